"""The weights of beams that the core does not steer: to points, by delay lines, or of a feed."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from .... import _core
from ...._progress import Progress
from ...._types import Complexes, Floats
from ...directions.points import Points
from ...directions.where import Directions
from ..radiator import Radiator
from ..steering import DelayOption
from .arguments import Samples, as_given
from .near_elements import near_side


def _phasors(cycles: Floats) -> Complexes:
    return _core.phasors(np.ascontiguousarray(cycles)).reshape(cycles.shape)


def _steering_cycles(array: Radiator, places: Floats, aims: Directions | Points) -> Floats:
    """For `places` of shape (N, stages, 3), the cycles of shape (*aims.shape, N, stages)."""
    if isinstance(aims, Directions):
        along: Floats = np.einsum("...j,nsj->...ns", aims.xyz, places)
        return along
    for side in array._real_sides():
        near_side(side).field(
            side.weights, np.array(aims.xyz).reshape(-1, 3)
        )  # refuses one too near
    ways = aims.xyz[..., None, None, :] / array.wavelength - places
    distances: Floats = np.sqrt(np.einsum("...j,...j->...", ways, ways))
    return -distances


def _rounding(own: Floats, cycles: Floats, states: Floats) -> Floats:
    asked = np.ascontiguousarray(own - cycles)
    if not states.any():
        return 0 * asked
    return _core.phase_rounding(
        asked.ravel(), np.broadcast_to(states, asked.shape).ravel()
    ).reshape(asked.shape)


def _one_at_a_time(
    array: Radiator, tuned: Radiator, delays: DelayOption, samples: Samples
) -> Complexes:
    assert samples.steer is not None
    aims, shape, given = as_given(samples.steer), samples.beams().shape, samples.weights
    if given is not None and isinstance(aims, Points) and len(array._real_sides()) > 1:
        raise ValueError(
            "a MimoArray with phase bits or delay lines cannot focus weights for its channels; "
            "give Tx and Rx their own"
        )
    numbers = np.broadcast_to(np.arange(math.prod(aims.shape)).reshape(aims.shape), shape)
    rows = np.empty((*shape, len(array)), np.complex128)
    with Progress("beams") as progress:
        for done, k in enumerate(np.ndindex(shape), 1):
            driven: Any = (
                array if given is None else array._commanded(np.broadcast_to(given, rows.shape)[k])
            )
            aim = aims[np.unravel_index(numbers[k], aims.shape)]
            if array._is_lit():
                beam = driven.steer(aim, true_time_delay=delays)
                rows[k] = (
                    beam if tuned is array else beam.at_frequency(tuned._frequency())
                ).weights
            else:
                weights, cycles = driven._weights_and_delays(aim, delays)
                rows[k] = weights * _phasors((1 - array.wavelength / tuned.wavelength) * cycles)
            progress(done / math.prod(shape))
    return rows


def steered_rows(
    array: Radiator, tuned: Radiator, delays: DelayOption, samples: Samples
) -> Complexes:
    """The weights, of shape (..., N), that the samples' beams have at the frequency of `tuned`."""
    if samples.steer is None:
        if samples.weights is None or not array._is_lit() or tuned is array:
            return tuned.weights if samples.weights is None else samples.weights
        # A feed's illumination is part of the weights, and it follows the frequency.
        driven = array._commanded(np.ones(len(array), np.complex128))
        return samples.weights * driven.at_frequency(cast(float, tuned._frequency())).weights
    taper, shifters = array._beamformer()
    own, states, given = shifters[..., 3], shifters[..., 4], samples.weights
    by_lines = array._steers_by_lines(delays)
    changes_feed = array._is_lit() and (given is not None or tuned is not array)
    if by_lines or changes_feed or (given is not None and states.any()):
        return _one_at_a_time(array, tuned, delays, samples)
    cycles = _steering_cycles(array, shifters[..., :3], as_given(samples.steer))
    ratio = array.wavelength / tuned.wavelength if delays else 1
    phases = _phasors((_rounding(own, cycles, states) - ratio * cycles).sum(axis=-1))
    return (taper if given is None else given) * phases
