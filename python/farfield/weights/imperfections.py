"""What real hardware does to the weights. On a MIMO array each acts on Tx and on Rx."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._random import FAILURE_PURPOSE, Stream, checked_key
from ..model.arrays.array import Array
from ..model.arrays.beamformer import (
    aimed,
    delays_of,
    seeded,
    with_dead,
    with_errors,
    with_hardware,
    with_phase_states,
    with_rounded_amplitudes,
)
from ..model.arrays.mimo import A, map_sides
from ..model.arrays.radiator import Radiator, checked_array
from ..model.arrays.view import ArrayView

# Larger errors have no meaning, and their random gains could overflow.
MOST_AMPLITUDE_DB, MOST_PHASE_DEG = 100, 1e6
# A double cannot hold finer steps.
_MOST_BITS = 52
# A longer delay was almost surely meant as picoseconds or nanoseconds.
_LONGEST_DELAY_S = 1e-3


def state_count(name: str, bits: object) -> int:
    count = _checks.integer(name, bits)
    if count > _MOST_BITS:
        raise ValueError(f"{name} must be at most {_MOST_BITS}, not {count}")
    return 1 << count


def quantize(
    array: A,
    *,
    phase_bits: int | None = None,
    amplitude_bits: int | None = None,
    amplitude_step_db: float | None = None,
    amplitude_range_db: float | None = None,
    delay_step_s: float | None = None,
    delay_range_s: float | None = None,
) -> A:
    """Gives the array its beamformer's steps, and rounds each weight to the nearest of them.

    The array keeps the steps, so that `steer`, `scan`, the tapers and the syntheses use them too.

    Args:
        phase_bits: phases become multiples of 360°/2ᵇ.
        amplitude_bits: amplitudes take 2ᵇ even levels from zero to the largest.
        amplitude_step_db: instead, an attenuator's steps down from the largest.
        amplitude_range_db: the most that it attenuates. A weight of zero switches a channel off.
        delay_step_s, delay_range_s: of the delay lines that `true_time_delay` uses, in seconds.
            The phase shifters supply what the delays leave over.

    Example:
        >>> array = ff.Array([0, 0.5], np.exp(1j * np.radians([40, 100])))
        >>> print(np.angle(ff.quantize(array, phase_bits=3).weights, deg=True).round(6))
        [45. 90.]
    """
    checked_array(array)
    if amplitude_bits is not None and amplitude_step_db is not None:
        raise ValueError("give amplitude_bits or amplitude_step_db, not both")
    attenuators: dict[str, float | None] = {}
    if amplitude_bits is not None:
        steps = state_count("amplitude_bits", amplitude_bits) - 1
        attenuators |= {"amplitude_steps": steps, "attenuator_step_db": None}
    if amplitude_step_db is not None:
        step = _checks.within("amplitude_step_db", amplitude_step_db, 1e-9)
        attenuators |= {"amplitude_steps": None, "attenuator_step_db": step}
    if amplitude_range_db is not None:
        attenuators["attenuator_range_db"] = _checks.positive(
            "amplitude_range_db", amplitude_range_db
        )
    given = {"delay_step": delay_step_s, "delay_range": delay_range_s}
    delays = {name: _path(f"{name}_s", s, array) for name, s in given.items() if s is not None}
    if phase_bits is None and not attenuators and not delays:
        raise ValueError("give phase_bits, amplitude_bits, amplitude_step_db or delay_step_s")

    def change(side: Array) -> Array:
        rows = {
            name: None if value is None else np.full(len(side), float(value))
            for name, value in (attenuators | delays).items()
        }
        side = with_hardware(side, **rows)
        if attenuators:
            # The weights are rounded as they are, with whatever errors they hold.
            side = with_hardware(side, gain_errors=None, amplitude_rounding=None)
            side = with_rounded_amplitudes(side)
        if delays and delays_of(side) is not False and (aim := ArrayView(side).aim) is not None:
            side = aimed(side, aim)
        if phase_bits is None:
            return side
        return with_phase_states(side, state_count("phase_bits", phase_bits))

    return map_sides(array, change)


def _path(name: str, seconds: object, array: Radiator) -> float:
    """The distance in metres that light goes in so many seconds."""
    if ArrayView(array).frequency is None:
        raise ValueError(f"{name} needs positions in metres: build the array with frequency=")
    if _checks.positive(name, seconds) > _LONGEST_DELAY_S:
        raise ValueError(f"{name} is in seconds, and is {seconds}; for 5 ps write 5e-12")
    return _checks.SPEED_OF_LIGHT * _checks.number(name, seconds)


def add_errors(
    array: A,
    *,
    amplitude_db: float = 0,
    phase_deg: float = 0,
    seed: int | None = None,
    trial: int = 0,
) -> A:
    """Multiplies each weight by an independent error, Gaussian in dB and in phase.

    `amplitude_db` and `phase_deg` are standard deviations. Each (seed, trial) gives its own errors,
    the same on every machine. The result's `seed` is the one that was given or drawn.

    Example:
        >>> built = ff.add_errors(ff.linear(10_000), phase_deg=5, seed=1)
        >>> print(f"{np.angle(built.weights, deg=True).std():.0f}")
        5
    """
    amplitude = _checks.within("amplitude_db", amplitude_db, 0, MOST_AMPLITUDE_DB)
    tolerances = (
        (0, 0, 0),
        amplitude,
        _checks.within("phase_deg", phase_deg, 0, MOST_PHASE_DEG),
        0,
        (),
    )
    key = checked_key(seed, trial)
    counts = [len(side) for side in ArrayView(checked_array(array)).sides]
    gains = iter(np.split(_core.draw_errors(tolerances, counts, *key)[1], counts[:1]))
    return map_sides(array, lambda side: seeded(with_errors(side, next(gains)), key[0]))


def fail_elements(
    array: A,
    which: ArrayLike | None = None,
    *,
    fraction: float | None = None,
    seed: int | None = None,
    trial: int = 0,
) -> A:
    """Makes some elements dead: their weights are zero, and stay so whatever sets weights later.

    Args:
        which: indices or a boolean mask, for an `Array`.
        fraction: instead, this share of the elements, rounded, drawn by (seed, trial).

    Example:
        >>> print(abs(ff.fail_elements(ff.linear(4), [2]).weights))
        [1. 1. 0. 1.]
    """
    if (which is None) == (fraction is None):
        raise ValueError("give either which or fraction")
    if which is not None and ArrayView(array).is_mimo:
        raise TypeError("which needs an Array: fail the elements of array.tx or array.rx")
    if which is not None:
        _checks.warn_ignored("seed and trial", seed is not None or trial != 0, "which is given")
    stream = Stream(seed, trial, FAILURE_PURPOSE)

    def failed(side: Array) -> Array:
        if which is not None:
            return with_dead(side, _checks.selection("which", which, len(side)))
        count = round(_checks.within("fraction", fraction, 0, 1) * len(side))
        dead = np.zeros(len(side), bool)
        dead[np.argsort(stream.uniform(len(side)), kind="stable")[:count]] = True
        return seeded(with_dead(side, dead), stream.seed)

    checked_array(array)
    return map_sides(array, failed)
