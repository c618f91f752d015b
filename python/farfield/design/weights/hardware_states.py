"""Fits weights to the states that an array's phase shifters and attenuators have."""

from __future__ import annotations

import numpy as np

from ... import _core
from ..._types import Complexes, Floats, Integers
from ...model.arrays.array import Array
from ...model.arrays.beamformer import as_set_by_hardware, reweighted
from ...model.arrays.view import ArrayView
from ...model.element_fields import ElementFields

# Exact phases move by these shares of a cycle.
_EXACT_STEPS = 1 / 64, 1 / 512, 1 / 4096
# A pair of moves starts with one of so many, those that are best alone.
_FIRST_MOVES = 256
# Polishing ends after so many moves, or with one that gains less than this share.
_MOST_MOVES, _LEAST_GAIN = 200, 1e-3


def on_shifter_states(fields: ElementFields) -> ElementFields:
    """The fields of weights whose phases can be set if they are multiples of 360°/2ᵇ.

    Delay lines, a calibration and a feed add a phase of their own to each channel.
    """
    ones, states = np.ones(len(fields), np.complex128), fields.phase_states
    if ArrayView(fields.whole).feed is not None:
        # The cells' own weights are the free ones, in the scale that keeps the beam's field at 1.
        lit = ArrayView(fields.whole).hardware.known_responses(len(fields.whole))
        factors = fields.free_weights(reweighted(fields.whole, lit))
        return fields.with_factors(factors / np.linalg.norm(fields.beam * factors))
    if states is None:
        return fields
    cycles = np.angle(fields.free_weights(as_set_by_hardware(fields.driven_array(ones)))) / (
        2 * np.pi
    )
    is_plain = np.abs(_core.phase_rounding(cycles, states)).max() < 1e-9
    return fields if is_plain else fields.with_factors(_core.phasors(cycles))


def least_amplitude(array: Array) -> float:
    """The least weight, over the largest, that is surely within the attenuators' range."""
    hardware = ArrayView(array).hardware
    if (ranges := hardware.attenuator_range_db) is None or not ranges.any():
        return 0.0
    sizes = np.abs(hardware.rows("calibration", len(array)))
    return min(1.0, float(10 ** (-ranges[ranges > 0].min() / 20) * sizes.max() / sizes.min()))


def _moves(fields: ElementFields, weights: Complexes) -> tuple[Integers, Complexes]:
    """Each change of one weight by one state: its number, and what is added to it."""
    view, count = ArrayView(fields.whole), len(fields.whole)
    settings = np.abs(weights)
    if len(fields) == len(fields.array) and view.hardware.blocks is None:
        settings = settings / np.abs(
            ArrayView(fields.array).hardware.rows("calibration", len(fields))
        )
    shares = np.maximum(settings / settings.max(), 1e-300)
    step_db, steps, range_db = (
        view.hardware.rows(name, count).max()
        for name in ("attenuator_step_db", "amplitude_steps", "attenuator_range_db")
    )
    cycles = np.array(_EXACT_STEPS if fields.phase_states is None else [1 / fields.phase_states])
    factors = [np.full(len(weights), each) for each in _core.phasors(np.append(cycles, -cycles))]
    for sign in (1, -1):
        scales: Floats = (
            1 + sign / (steps * shares) if steps else 0 * shares + 10 ** (sign * step_db / 20)
        )
        least = 10 ** (-range_db / 20) if range_db else 1e-9
        allowed = (scales * shares <= 1 + 1e-9) & (scales * shares >= least * (1 - 1e-9))
        # The states count from the strongest channel, so that one stays.
        allowed[shares.argmax()] = False
        factors.append(np.where(allowed, scales, 1))
    changes = ((np.array(factors) - 1) * weights).reshape(-1)
    return np.tile(np.arange(len(weights)), len(factors))[changes != 0], changes[changes != 0]


def polished(fields: ElementFields, array: Array, rows: Complexes, noise: float) -> Array:
    """The array as its hardware sets it, after steps of one or two states that deepen its nulls.

    They lower ‖rows·w‖² + noise·‖w‖², over the power toward the beam.
    """
    weights = fields.free_weights(as_set_by_hardware(array))
    for _ in range(_MOST_MOVES):
        which, changes = _moves(fields, weights)
        left, effects = rows @ weights, rows[:, which] * changes
        beam, beam_effects = np.vdot(fields.beam, weights), fields.beam.conj()[which] * changes
        power = np.vdot(left, left).real + noise * np.vdot(weights, weights).real
        rises = (2 * (left.conj() @ effects).real + (np.abs(effects) ** 2).sum(axis=0)) + noise * (
            np.abs(weights[which] + changes) ** 2 - np.abs(weights[which]) ** 2
        )
        alone = (power + rises) / np.maximum(np.abs(beam + beam_effects) ** 2, 1e-300)
        first = np.argsort(alone)[:_FIRST_MOVES]
        pairs = power + rises[first, None] + rises + 2 * (effects[:, first].conj().T @ effects).real
        pairs /= np.maximum(np.abs(beam + beam_effects[first, None] + beam_effects) ** 2, 1e-300)
        pairs[which[first, None] == which] = np.inf
        one, other = np.unravel_index(pairs.argmin(), pairs.shape)
        if min(alone.min(), pairs.min()) > (1 - _LEAST_GAIN) * power / abs(beam) ** 2:
            break
        chosen = [first[0]] if alone.min() <= pairs.min() else [first[one], other]
        weights[which[chosen]] += changes[chosen]
    return as_set_by_hardware(fields.driven_array(weights / abs(np.vdot(fields.beam, weights))))
