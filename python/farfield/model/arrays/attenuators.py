"""The states of the attenuators that set the channels' amplitudes."""

from __future__ import annotations

import numpy as np

from ..._types import Floats
from .hardware import Hardware


def attenuator_states(hardware: Hardware, asked: Floats, *, clip: bool = False) -> Floats:
    """The steps down from the strongest channel that come nearest to these amplitudes.

    They are inf for a channel that is off, and decibels for one that has no steps.
    """
    count, shares = len(asked), asked / (asked.max() or 1)
    steps = hardware.rows("amplitude_steps", count)
    step_db = hardware.rows("attenuator_step_db", count)
    range_db = hardware.rows("attenuator_range_db", count)
    with np.errstate(divide="ignore"):
        states = -20 * np.log10(shares) / np.where(step_db > 0, step_db, 1)
    states = np.where(step_db > 0, np.rint(states), states)
    states = np.where(steps > 0, steps - np.rint(shares * steps), states)
    states[(steps > 0) & (states == steps)] = np.inf
    if (over := (states > (most := last_states(hardware, count)) + 1e-9) & (states < np.inf)).any():
        if not clip:
            worst = int(np.where(over, shares, np.inf).argmin())
            raise ValueError(
                f"element {worst} needs {-20 * np.log10(shares[worst]):.1f} dB of attenuation, and "
                f"amplitude_range_db is {range_db[worst]:g}; element {shares.argmax()} needs "
                "the least. Use a shallower taper, or switch one of the two off with fail_elements"
            )
        states[over] = most[over]
    return np.asarray(states, np.float64)


def last_states(hardware: Hardware, count: int) -> Floats:
    """Each attenuator's highest state, which is inf if its range has no end."""
    steps = hardware.rows("amplitude_steps", count)
    step_db = hardware.rows("attenuator_step_db", count)
    given = hardware.rows("attenuator_range_db", count)
    range_db = np.where(given > 0, given, np.inf)
    last = np.where(
        step_db > 0, np.floor(range_db / np.where(step_db > 0, step_db, 1) + 1e-9), range_db
    )
    return np.where(steps > 0, np.floor(steps * (1 - 10 ** (-range_db / 20)) + 1e-9), last)


def amplitudes_of(hardware: Hardware, states: Floats) -> Floats:
    """The amplitudes that states give, relative to the strongest channel's."""
    steps = hardware.rows("amplitude_steps", len(states))
    step_db = hardware.rows("attenuator_step_db", len(states))
    even = np.maximum(steps - states, 0) / np.maximum(steps, 1)
    return np.where(steps > 0, even, 10 ** (states * np.where(step_db > 0, step_db, 1) / -20))
