"""Decides which lobe of a pattern is its main beam."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._progress import Progress
from ..._types import Floats
from ..directions.region import Region
from ..elements.element import Isotropic
from .difference_beam import twins_of
from .emitter import RadiatingArrays, coherence_of

_BORESIGHT = np.array([0.0, 0, 1])
# Elements that add this well form one plain beam: a difference beam's lobes reach about 0.9.
_PLAIN_COHERENCE = 0.95
# Where they add worse than this, the factor is at a null or on a minor lobe.
_POOR_COHERENCE = 0.3
HALF_POWER = math.sqrt(0.5)
# A peak this near the aim, in radians, is at the aim.
_SAME_DIRECTION = 1e-7


class MainBeam(NamedTuple):
    search: _core.Analyzer  # the search that found the beam, and can go on to its sidelobes
    misses_aim: bool = False  # the weights point elsewhere than the array was steered


def lobe_search(
    emitter: RadiatingArrays,
    region: Region | None,
    start: Floats | None,
    twins: Sequence[Floats] = (),
) -> _core.Analyzer:
    """A search whose beam is the lobe uphill from `start`, or without one the highest."""
    with Progress("main beam") as progress:
        return _core.Analyzer(
            emitter.sources, emitter.search_options(region, start, twins), progress
        )


def _is_isotropic(emitter: RadiatingArrays) -> bool:
    return all(isinstance(side.shared, Isotropic) for side in emitter.mountings)


def find_main_beam(
    emitter: RadiatingArrays, region: Region | None, block_coherence: Callable[[], float]
) -> MainBeam:
    """The lobe at the aim, unless the weights make that a minor lobe; or else the highest.

    `block_coherence` tells how well blocks that are steered as one add at the aim. Their lobe
    there is the beam, though the elements inside them may add better in a grating lobe.
    """
    aim = _BORESIGHT if emitter.aim is None else emitter.aim
    search, misses_aim = lobe_search(emitter, region, emitter.aim), False
    # With isotropic elements, the level of a beam at the aim is their coherence there already.
    peak, level = search.beam()
    is_aimed = math.dist(peak, aim.tolist()) < _SAME_DIRECTION
    if is_aimed and level >= _PLAIN_COHERENCE and _is_isotropic(emitter):
        return MainBeam(search)
    if (at_aim := coherence_of(emitter.terms(aim))) >= _PLAIN_COHERENCE:
        return MainBeam(search)

    def peak_of(found: _core.Analyzer) -> tuple[Floats, float, float]:
        direction, level = found.beam()
        return np.array(direction), level, coherence_of(emitter.terms(np.array(direction)))

    lobe, level, at_lobe = peak_of(search)
    if emitter.aim is not None and (aimed := max(at_aim, at_lobe)) < HALF_POWER:
        if (aimed := max(aimed, block_coherence())) >= HALF_POWER:
            return MainBeam(search)
        highest = lobe_search(emitter, region, None)
        other, other_level, at_other = peak_of(highest)
        # A grating lobe that the elements favour is higher, but no more coherent.
        misses_aim = aimed < HALF_POWER * at_other or (
            aimed < _POOR_COHERENCE and level < HALF_POWER * other_level
        )
        if misses_aim:
            search, lobe, at_lobe = highest, other, at_other
    is_plain = at_lobe >= _PLAIN_COHERENCE and at_aim > _POOR_COHERENCE
    if not is_plain and (twins := twins_of(emitter, lobe, aim)):
        search = lobe_search(emitter, region, lobe, twins)
    return MainBeam(search, misses_aim)


def peak_field(emitter: RadiatingArrays, block_coherence: Callable[[], float]) -> float:
    """The pattern's magnitude at the main beam; 0 if it radiates nothing."""
    total = emitter.total_weight
    if total == 0 or not all(side.native.traits().peak for side in emitter.mountings):
        return 0.0
    aim = _BORESIGHT if emitter.aim is None else emitter.aim
    if (
        _is_isotropic(emitter)
        and aim @ aim < 1 + 1e-12
        and coherence_of(emitter.terms(aim)) > 1 - 1e-13
    ):
        return total
    return find_main_beam(emitter, None, block_coherence).search.beam()[1] * total


def highest_peak_field(batch: RadiatingArrays) -> float:
    """The highest magnitude that any row of a batch of weights gives in any direction."""
    ((positions, weights),) = batch.sources
    rows = np.atleast_2d(weights)
    bounds = np.abs(rows).sum(axis=1) * batch.mountings[0].native.traits().peak
    highest = 0.0
    with Progress("main beams") as progress:
        for done, k in enumerate(np.argsort(-bounds, kind="stable")):
            if bounds[k] <= highest * (1 + 1e-12):
                break
            one = batch._replace(sources=((positions, rows[k]),))
            highest = max(highest, lobe_search(one, None, None).beam()[1] * one.total_weight)
            progress(done / len(rows))
    return highest
