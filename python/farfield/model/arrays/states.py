"""Turns a beam into the integers that a beamformer's firmware holds, and back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._frozen import read_only
from ..._types import Booleans, Complexes, Floats, Integers
from .array import Array
from .attenuators import amplitudes_of, attenuator_states, last_states
from .beamformer import Kind, reweighted
from .groups import renumbered
from .hardware import Hardware, leading_elements
from .shifters import nearest_state
from .steering import steering_toward

# Amplitudes that no attenuator sets must be the array's own to this share.
_SAME_AMPLITUDE = 1e-6


class BeamStates(NamedTuple):
    """What a beamformer is set to. A part that it does not have is None.

    Attributes:
        phase: the phase lead, in steps of 360°/2ᵇ.
        attenuation: steps down from the strongest channel.
        delay: steps of the element's delay line.
        on: False for a channel that is switched off or dead.
    """

    phase: Integers
    attenuation: Integers | None
    delay: Integers | None
    on: Booleans

    @classmethod
    def stacked(cls, rows: Sequence[Sequence[BeamStates]]) -> BeamStates:
        """The states of shape (K, N), from those of each beam's sides."""

        def part(k: int) -> Any:
            if all(side[k] is None for side in rows[0]):
                return None
            filled: Any = (
                [0 * side.phase if side[k] is None else side[k] for side in r] for r in rows
            )
            return read_only(np.array([np.concatenate(row) for row in filled]))

        return cls(*map(part, range(len(cls._fields))))

    def part(self, index: Any) -> BeamStates:
        return BeamStates._make(None if each is None else each[index] for each in self)


def _has_steps(hardware: Hardware) -> bool:
    return hardware.attenuator_step_db is not None or hardware.amplitude_steps is not None


def highest_states(array: Array) -> dict[str, Floats]:
    """For each part that the array has, each element's highest state; inf if there is none."""
    hardware, count = array._hardware, len(array)
    if hardware.shifters is None or not hardware.shifters.states.all():
        raise ValueError("array has exact phases, and so no states; give it phase_bits by quantize")
    highest = {"phase": hardware.shifters.states - 1}
    if _has_steps(hardware):
        highest["attenuation"] = last_states(hardware, count)
    if (step := hardware.delay_step) is not None:
        most = hardware.rows("delay_range", count) / np.where(step > 0, step, np.inf)
        highest["delay"] = np.where((most > 0) | (step == 0), np.floor(most + 1e-9), np.inf)
    return highest


def _feed(array: Array) -> tuple[Complexes, Integers]:
    """What the array's channels are set to, and the element whose shifter serves each."""
    settings = array.weights / array._hardware.responses(len(array))
    if (blocks := array._hardware.blocks) is None:
        return settings, np.arange(len(array))
    return settings, leading_elements(blocks, settings)[blocks]


def states_of(array: Array, beam: Array) -> BeamStates:
    """The states nearest to the weights of `beam`, which is `array` as it was set for one beam."""
    hardware, count, highest = array._hardware, len(array), highest_states(array)
    (own, leaders), settings = _feed(array), beam.weights / beam._hardware.responses(count)
    delays = np.zeros(count) if beam._steering is None else beam._steering.delay_cycles
    delay = attenuation = None
    if (step := hardware.delay_step) is not None:
        delay = nearest_state(delays * array.wavelength / np.where(step > 0, step, np.inf))
    if delays.any() and (step is None or beam._steering.delay_groups is None):  # type: ignore[union-attr]
        raise ValueError("its delays have no steps; give the array delay_step_s by quantize")
    on = settings != 0
    if "attenuation" in highest:
        steps = attenuator_states(hardware, np.abs(settings))
        on, attenuation = steps < np.inf, np.where(steps < np.inf, steps, 0).astype(np.intp)
    elif on.any():
        ratios = np.abs(own[on] / settings[on])
        if np.ptp(ratios) > _SAME_AMPLITUDE * ratios.max() or not ratios.all():
            raise ValueError(
                "its amplitudes are not the array's own, and the array has no attenuators to set "
                "them; give it amplitude_step_db by quantize"
            )
    cycles = (np.angle(settings) / (2 * np.pi) + delays)[leaders]
    phase = nearest_state(cycles * (highest["phase"] + 1)) % (highest["phase"] + 1) * on
    return BeamStates(
        phase.astype(np.intp), attenuation, None if delay is None else delay.astype(np.intp), on
    )


def set_to_states(array: Kind, aim: Floats, states: BeamStates) -> Kind:
    """The array with these states, whose beam is meant to point to `aim`."""
    hardware, count, highest = array._hardware, len(array), highest_states(array)
    own, leaders = _feed(array)
    sizes = np.abs(own)
    if states.attenuation is not None and "attenuation" in highest:
        sizes = sizes.max() * amplitudes_of(hardware, states.attenuation.astype(np.float64))
    steering = steering_toward(aim.copy(), array._steering_places(), array.wavelength, False)
    if states.delay is not None and states.delay.any():
        delays = states.delay * hardware.rows("delay_step", count) / array.wavelength
        steering = replace(
            steering,
            phase_cycles=steering.cycles - delays,
            delay_cycles=delays,
            delayed=np.ones(1, bool),
            delay_groups=renumbered(states.delay),
        )
    inside = (np.angle(own) - np.angle(own[leaders])) / (2 * np.pi)
    cycles = states.phase / (highest["phase"] + 1) + inside - steering.delay_cycles
    weights = states.on * sizes * _core.phasors(cycles) * hardware.known_responses(count)
    held = replace(
        hardware.commanded_to(weights, steering.cycles), gain_errors=hardware.gain_errors
    )
    driven = reweighted(array, weights * hardware.rows("gain_errors", count))
    return driven._replace(_steering=steering, _hardware=held)
