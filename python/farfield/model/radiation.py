"""Combines array factors with element patterns."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._memory import require_memory
from .._progress import Progress
from .._types import Complexes, Floats, Integers, Values
from ..engine.evaluate import evaluate_flat
from .directions import is_visible
from .elements.element import Element, Isotropic
from .elements.mounting import Mounting, oriented

_CHUNK = 1 << 14  # values of an element's field that stay in cache
# A call of the engine costs as much as this many values of an element's field.
_CALL_VALUES = 3000
# Elements that stand back to back share a horizon, on which both would count. This is off it.
HORIZON_NUDGE = 1e-14 * np.array([[0.6], [0.37], [0.71]])


def _chunks(directions: _core.Directions, size: int, nudge: bool) -> Iterator[tuple[slice, Floats]]:
    """Unit vectors, with boresight in place of invisible directions."""
    for begin in range(0, directions.size, size):
        end = min(begin + size, directions.size)
        cosines = directions.cosines(begin, end)
        if directions.reach > 1:
            cosines[:, ~is_visible(cosines[0], cosines[1])] = [[0], [0], [1]]
        yield slice(begin, end), cosines + HORIZON_NUDGE if nudge else cosines


def _silence_invisible(directions: _core.Directions, factor: Values) -> None:
    for begin in range(0, directions.size if directions.reach > 1 else 0, _CHUNK):
        u, v, _ = directions.cosines(begin, min(begin + _CHUNK, directions.size))
        factor[begin : begin + _CHUNK] *= is_visible(u, v)


def _zero_field(polarized: bool, size: int, dtype: np.dtype[np.generic]) -> Values:
    rows = 3 if polarized else 1
    require_memory("the pattern", rows * size * dtype.itemsize)
    return np.zeros((rows, size), dtype)


def apply_element(
    element: Element, directions: _core.Directions, factor: Values, nudge: bool = False
) -> Values:
    """The field, one row a component, from a factor of shape (M,) whose memory it may take over."""
    _silence_invisible(directions, factor)
    if isinstance(element, Isotropic):
        return factor[None]
    field = _zero_field(True, len(factor), factor.dtype) if element._polarized() else factor[None]
    for part, cosines in _chunks(directions, _CHUNK, nudge):
        field[:, part] = factor[part] * element._field(cosines)
    return field


def _add_one_by_one(
    total: Values,
    nudge: bool,
    pattern: Element,
    positions: Floats,
    weights: Complexes,
    rotations: Floats,
    directions: _core.Directions,
) -> None:
    """For elements that each face their own way. Positions are in wavelengths."""
    into_element = np.ascontiguousarray(rotations.transpose(2, 0, 1)).reshape(-1, 3)
    combine = weights[None]
    if pattern._polarized():
        combine = (rotations.transpose(1, 2, 0) * weights).reshape(3, -1)
    # The products are small enough for BLAS to keep them on one thread.
    for part, cosines in _chunks(directions, max(1, _CHUNK // 4 // len(positions)), nudge):
        local = (into_element @ cosines).reshape(3, len(positions), -1)
        phasors = _core.phasors(positions @ cosines).reshape(local.shape[1:])
        terms = pattern._field(local) * phasors
        total[:, part] += combine @ terms.reshape(-1, terms.shape[-1])


def mixed_field(
    positions: Floats,
    weights: Complexes,
    mounting: Mounting,
    wavelength: float,
    directions: _core.Directions,
    tol: float,
    threads: int | None,
) -> Complexes:
    """Σ element·factor over the groups of elements that have one pattern and face one way."""
    # The sums are about the first element. Its phase comes from the engine, which with the highest
    # element beside it also checks the input.
    pair = positions[[0, int(np.abs(positions[:, 2]).argmax())]]
    common = evaluate_flat(((pair, np.array([1, 0j])),), directions, wavelength, tol / 4, threads)
    _silence_invisible(directions, common)
    offsets = (positions - positions[0]) / wavelength
    if directions.reach > 1:
        offsets[:, 2] = 0
    rotations = mounting.all_rotations(len(positions))
    total = _zero_field(mounting.polarized, directions.size, common.dtype)

    def repays_engine(group: Integers) -> bool:
        return (len(group) - 1) * directions.size > _CALL_VALUES

    done = 0
    with Progress("pattern") as progress:
        for pattern, groups in mounting.groups:
            for group in filter(repays_engine, groups):
                factor = evaluate_flat(
                    ((offsets[group], weights[group]),), directions, 1.0, tol / 2, threads
                )
                total += apply_element(
                    oriented(pattern, rotations[group[0]]), directions, factor, mounting.has_steps
                )
                done += len(group)
                progress(done / len(positions))
            rest = [group for group in groups if not repays_engine(group)]
            members = np.concatenate(rest) if rest else np.empty(0, np.intp)
            step = max(64, _CHUNK // directions.size)
            for begin in range(0, len(members), step):
                some = members[begin : begin + step]
                _add_one_by_one(
                    total,
                    mounting.has_steps,
                    pattern,
                    offsets[some],
                    weights[some],
                    rotations[some],
                    directions,
                )
                done += len(some)
                progress(done / len(positions))
    total *= common
    return total
