"""The part of a simulator's call whose `where` is points, once its beams are rows of weights."""

from __future__ import annotations

import math

import numpy as np

from ...._progress import Progress
from ...._tuning import VALUES_AT_ONCE
from ...._types import Complexes, Floats, Values
from ....engine.sampler import Quantity
from ..radiator import Radiator
from .arguments import Samples
from .gain_terms import Beams, gain_terms
from .near_elements import middle_of, near_side
from .prepared import Options

# With fewer points to a row of weights, a call of the core for each row costs more than it saves.
_LEAST_POINTS_FOR_A_ROW = 16
# With more rows than this at the same points, the elements' responses are worth sharing.
_MOST_ROWS_APART = 3


def _two_way(first: Complexes, second: Complexes) -> Complexes:
    """The product of Tx's and Rx's fields. Two polarised ones give their scalar product."""
    both = first.shape[-1] == second.shape[-1] == 3
    product: Complexes = (first * second).sum(axis=-1, keepdims=True) if both else first * second
    return product


def _responses(
    array: Radiator, options: Options, points: Floats, out: Complexes | None = None
) -> Complexes:
    """Each element's or channel's, of shape (M, N, components)."""
    sides = [
        near_side(side, options.tol / len(array._real_sides())) for side in array._real_sides()
    ]
    if len(sides) == 1:
        return sides[0].response(points, options.threads, out)
    tx, rx = (side.response(points, options.threads) for side in sides)
    return _two_way(tx[:, :, None], rx[:, None]).reshape(len(points), len(array), -1)


def _own_field(array: Radiator, options: Options, points: Floats, out: Complexes) -> None:
    sides, threads = array._real_sides(), options.threads
    if len(sides) == 1:
        near_side(array, options.tol).field(array.weights, points, threads, out)
    else:
        out[...] = _two_way(
            *(
                near_side(each, options.tol / 2).field(each.weights, points, threads)
                for each in sides
            )
        )


def _weighted_fields(
    array: Radiator, options: Options, rows: Complexes, points: Floats, out: Complexes
) -> None:
    """For rows (G, K, N) and points (G, M, 3), fills `out` of shape (G, K, M, components)."""
    (groups, beams, count), length = rows.shape, points.shape[1]
    is_apart = (
        beams <= _MOST_ROWS_APART
        and length >= _LEAST_POINTS_FOR_A_ROW
        and len(array._real_sides()) == 1
    )
    step = max(1, VALUES_AT_ONCE // count)
    with Progress("near field") as progress:
        if is_apart:
            for g, k in np.ndindex(groups, beams):
                near_side(array, options.tol).field(
                    rows[g, k], points[g], options.threads, out[g, k]
                )
                progress((g + 1) / groups)
            return
        for g in range(0, groups, many := max(1, step // length)):
            for m in range(0, length, step):
                some = points[g : g + many, m : m + step]
                terms = _responses(array, options, np.ascontiguousarray(some).reshape(-1, 3))
                terms = terms.reshape(*some.shape[:2], count, -1).transpose(0, 3, 2, 1)
                out[g : g + many, :, m : m + step] = (rows[g : g + many, None] @ terms).transpose(
                    0, 2, 3, 1
                )
                progress((g + min(many, (m + step) / length)) / groups)


def _broadcast_fields(
    array: Radiator, options: Options, rows: Complexes, points: Floats, components: int
) -> Complexes:
    """The fields of rows (..., N) at points (..., 3). What either repeats is computed once."""
    shape = np.broadcast_shapes(rows.shape[:-1], points.shape[:-1])
    rows = rows.reshape((1,) * (len(shape) + 1 - rows.ndim) + rows.shape)
    points = points.reshape((1,) * (len(shape) + 1 - points.ndim) + points.shape)
    # The axes are sorted: those of both, then of the rows alone, and then of the points alone.
    kinds = [
        2 if a == 1 else int(b == 1) for a, b in zip(rows.shape, points.shape[:-1], strict=False)
    ]
    order = [*np.argsort(kinds, kind="stable").tolist(), len(shape)]
    sizes = [
        math.prod(n for n, own in zip(shape, kinds, strict=True) if own == kind)
        for kind in range(3)
    ]
    fields = np.empty((*sizes, components), np.complex128)
    _weighted_fields(
        array,
        options,
        np.ascontiguousarray(rows.transpose(order)).reshape(sizes[0], sizes[1], -1),
        np.ascontiguousarray(points.transpose(order)).reshape(sizes[0], sizes[2], 3),
        fields,
    )
    return fields.reshape(*(shape[axis] for axis in order[:-1]), components).transpose(
        np.argsort(order)
    )


def _own_points(array: Radiator, samples: Samples) -> Floats:
    """The points in the array's frame. Those that are only padding move far away."""
    assert samples.where is not None
    points: Floats = samples.where[1]
    if (turns := samples.attitude) is not None:
        squares = turns.swapaxes(-1, -2) @ turns
        if not (np.allclose(squares, np.eye(3), 0, 1e-4) and (np.linalg.det(turns) > 0).all()):
            raise ValueError("attitude must hold rotation matrices: orthonormal and right-handed")
        points = np.einsum("...ji,...j->...i", turns, points)
    if samples.mask is not None:
        points = np.where(
            samples.mask[..., None] > 0, points, middle_of(array) + 1e9 * array.wavelength
        )
    return np.ascontiguousarray(points)


def _fill_responses(array: Radiator, options: Options, points: Floats, out: Complexes) -> None:
    step = (
        len(points)
        if near_side(array._real_sides()[0]).is_plain and len(array._real_sides()) == 1
        else max(1, VALUES_AT_ONCE // len(array))
    )
    with Progress("near field") as progress:
        for first in range(0, len(points), step):
            part = out[first : first + step]
            if (
                found := _responses(array, options, points[first : first + step], part)
            ) is not part:
                part[...] = found
            progress(first / len(points))
    out[:, array._alive(np.ones(len(array), np.complex128)) == 0] = 0


def fill_near(array: Radiator, options: Options, samples: Samples, out: Values) -> None:
    """The array is at the call's frequency, and the samples have no `steer`."""
    if options.correlation != 1:
        raise ValueError("correlation is for directions, and where is Points")
    points, is_gain = _own_points(array, samples), options.quantity is Quantity.GAIN_DBI
    components = 3 if array._has_polarized_field() else 1
    own_axes = (len(array), components) if options.quantity is Quantity.RESPONSE else (components,)
    target = None if is_gain else out.reshape(*samples.shape, *own_axes)
    if samples.weights is not None:
        samples = samples._replace(weights=array._alive(samples.weights))
        assert samples.weights is not None
        fields = _broadcast_fields(array, options, samples.weights, points, components)
    else:
        shape = (*points.shape[:-1], *own_axes)
        fields = (
            target if target is not None and target.shape == shape else np.empty(shape, complex)
        )
        fill = _fill_responses if options.quantity is Quantity.RESPONSE else _own_field
        fill(array, options, points.reshape(-1, 3), fields.reshape(-1, *own_axes))
    if target is None:
        scale = gain_terms(Beams(array, array, 1.0, None, None), options, samples, np.empty(()))[0]
        ranges = [((points - middle_of(side)) ** 2).sum(axis=-1) for side in array._real_sides()]
        kept = 1 if samples.mask is None else samples.mask
        with np.errstate(divide="ignore"):
            out[...] = 10 * np.log10(
                (np.abs(fields) ** 2).sum(axis=-1) * scale * math.prod(ranges) * kept
            )
        return
    if components == 3 and (turns := samples.attitude) is not None:
        for part in np.ndindex(own_axes[:-1]):
            target[(..., *part, slice(None))] = np.einsum(
                "...ij,...j->...i", turns, fields[(..., *part, slice(None))]
            )
    elif fields is not target:
        target[...] = fields
    if samples.mask is not None:
        target[np.broadcast_to(samples.mask == 0, samples.shape)] = 0
