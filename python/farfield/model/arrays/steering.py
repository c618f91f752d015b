"""The part of an array's weights that steers it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from ... import _core
from ..._checks import SPEED_OF_LIGHT
from ..._types import Booleans, Complexes, Floats, Integers
from ..directions.where import directions_of, place_text
from .groups import joined_groups, renumbered
from .hardware import Hardware, block_means
from .shifters import nearest_state

# Gradients that differ by less than this differ only by rounding.
_SAME_GRADIENT = 1e-9

# What `true_time_delay` takes: whether to use delays, or which elements share one.
DelayOption: TypeAlias = bool | str | Sequence[int] | Integers
_Rows = TypeVar("_Rows", Floats, Booleans)


def is_switch(option: object) -> bool:
    """Whether `true_time_delay` only says yes or no."""
    return option is None or isinstance(option, (int, np.integer, np.bool_))


def _compact(rows: _Rows) -> _Rows:
    """One row if all the rows are alike, and otherwise all of them."""
    return rows[:1].copy() if np.allclose(rows, rows[0], 0, _SAME_GRADIENT) else rows


@dataclass(frozen=True, eq=False)
class Steering:
    """The steering phases of an array, whose weights hold the factor exp(−j2π·cycles).

    An element's gradient is the change of its cycles for each wavelength that it moves. That is the
    direction to which it was steered, until phase shifters are retuned; zero if it was not steered.
    `gradients` and `delayed` have a row for each element, or one for all if they are alike.
    `delay_groups` numbers each element's delay line. With it, the phase shifters supply only what
    the delays leave over.
    """

    phase_cycles: Floats  # from phase shifters, the same at every frequency
    delay_cycles: Floats  # from true time delays, proportional to frequency
    gradients: Floats
    delayed: Booleans
    delay_groups: Integers | None = None
    retuning: float = 1.0  # the present frequency over that at which it was set

    @classmethod
    def none(cls, count: int) -> Steering:
        return cls(np.zeros(count), np.zeros(count), np.zeros((1, 3)), np.zeros(1, bool))

    @property
    def cycles(self) -> Floats:
        return self.phase_cycles + self.delay_cycles

    @property
    def shifter_cycles(self) -> Floats:
        """The part of the steering that the phase shifters' bits round."""
        return self.cycles if self.delay_groups is None else self.phase_cycles

    def group_numbers(self) -> Integers:
        return np.arange(len(self.cycles)) if self.delay_groups is None else self.delay_groups

    @property
    def gradient(self) -> Floats | None:
        """The gradient of all the elements, if they share one."""
        return self.gradients[0] if len(self.gradients) == 1 else None

    @property
    def commanded(self) -> Floats | None:
        """The direction for which all elements were set, from which retuning has made it squint."""
        if (gradient := self.gradient) is None or not gradient.any():
            return None
        return gradient if self.delayed.all() else gradient * self.retuning

    def each(self) -> tuple[Floats, Booleans]:
        """The gradients and `delayed`, with a row for each element."""
        count = len(self.phase_cycles)
        return np.broadcast_to(self.gradients, (count, 3)), np.broadcast_to(self.delayed, count)

    def retuned(self, ratio: float) -> Steering:
        """The steering at `ratio` times the frequency."""
        gradients = _compact(self.gradients / np.where(self.delayed, 1, ratio)[:, None])
        return replace(
            self,
            delay_cycles=ratio * self.delay_cycles,
            gradients=gradients,
            retuning=ratio * self.retuning,
        )

    def following(self, moves: Floats) -> Steering:
        """The same steering for elements that have moved by `moves`, in wavelengths."""
        extra = (moves * self.gradients).sum(axis=1)
        by_delay = self.delayed & (self.delay_groups is None)
        return replace(
            self,
            phase_cycles=self.phase_cycles + extra * ~by_delay,
            delay_cycles=self.delay_cycles + extra * by_delay,
        )

    def longer_by(self, cycles: Floats) -> Steering:
        """The steering that also makes up for these phases, by its delays if it has any."""
        if self.delayed.any():
            return replace(self, delay_cycles=self.delay_cycles + cycles)
        return replace(self, phase_cycles=self.phase_cycles + cycles)

    def rotated(self, rotation: Floats) -> Steering:
        return replace(self, gradients=np.einsum("ij,nj->ni", rotation, self.gradients))

    def selected(self, chosen: Integers) -> Steering:
        gradients, delayed = self.each()
        cycles = self.phase_cycles[chosen], self.delay_cycles[chosen]
        groups = None if self.delay_groups is None else renumbered(self.delay_groups[chosen])
        return Steering(
            *cycles, _compact(gradients[chosen]), _compact(delayed[chosen]), groups, self.retuning
        )


class Beamformer(NamedTuple):
    """All that the core needs to steer an array as its hardware does."""

    taper: Complexes  # the weights without steering and rounding
    # For each element, and for its Tx and its Rx if it is a MIMO channel: the x, y and z in
    # wavelengths for which it is steered, its own phase in cycles, and its states or 0.
    shifters: Floats  # (N, 1 or 2, 5)


def steering_toward(aim: Floats, positions: Floats, wavelength: float, delayed: bool) -> Steering:
    cycles = _core.steering_cycles(np.ascontiguousarray(positions), aim.tolist(), wavelength)
    zeros = np.zeros(len(positions))
    phases, delays = (zeros, cycles) if delayed else (cycles, zeros)
    return Steering(phases, delays, aim[None], np.array([delayed]))


def focusing_on(point: Floats, positions: Floats, wavelength: float, delayed: bool) -> Steering:
    ways = point - positions
    distances, zeros = np.linalg.norm(ways, axis=1), np.zeros(len(positions))
    gradients = _compact(ways / np.where(distances > 0, distances, 1)[:, None])
    cycles = -distances / wavelength
    phases, delays = (zeros, cycles) if delayed else (cycles, zeros)
    return Steering(phases, delays, gradients, np.array([delayed]))


def through_delay_lines(
    steering: Steering, groups: Integers, hardware: Hardware, wavelength: float
) -> Steering:
    """The same steering by one delay line for each group, set for its centre. The shortest is 0."""
    count, cycles = len(groups), steering.cycles
    delays = block_means(groups, cycles[:, None])[groups, 0]
    delays -= delays.min()
    step, most = (hardware.rows(name, count) / wavelength for name in ("delay_step", "delay_range"))
    stepped = step > 0
    delays[stepped] = (step * nearest_state(delays / np.where(stepped, step, 1)))[stepped]
    if (over := (most > 0) & (delays > most * (1 + 1e-9))).any():
        worst, picoseconds = int((delays * over).argmax()), 1e12 * wavelength / SPEED_OF_LIGHT
        aim = place_text(directions_of(steering.gradients[0].copy()))
        raise ValueError(
            f"element {worst} needs a delay of {delays[worst] * picoseconds:.4g} ps for the beam "
            f"at {aim}, and delay_range_s is {most[worst] * picoseconds:.4g} ps. "
            "Scan less far, or give the delay lines more range"
        )
    return replace(steering, phase_cycles=cycles - delays, delay_cycles=delays, delay_groups=groups)


def joined_steering(parts: Sequence[tuple[Steering | None, int]]) -> Steering | None:
    if all(part is None for part, _ in parts):
        return None
    filled = [part or Steering.none(count) for part, count in parts]
    has_lines = any(part.delay_groups is not None for part in filled)
    return Steering(
        np.concatenate([part.phase_cycles for part in filled]),
        np.concatenate([part.delay_cycles for part in filled]),
        _compact(np.concatenate([part.each()[0] for part in filled])),
        _compact(np.concatenate([part.each()[1] for part in filled])),
        joined_groups([part.group_numbers() for part in filled]) if has_lines else None,
    )
