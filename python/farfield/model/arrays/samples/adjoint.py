"""The conjugate transpose of `field`, from values at the samples to rows of weights."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .... import _core
from ...._progress import Progress, call_core
from ...._tuning import VALUES_AT_ONCE
from ...._types import Complexes, Values
from ....engine.sampler import Quantity
from ...directions.where import Where, directions_of, holds_invisible
from .arguments import Samples, Shape, pieces, varying_axes, view_of
from .request import Request

# With fewer elements times directions to a beam, a plan for each costs more than it saves.
_LEAST_TERMS_FOR_A_PLAN = 1 << 15


def summed_to(values: Values, shape: Shape) -> Values:
    """The sum over the axes along which an argument of this shape was broadcast."""
    padded = (1,) * (values.ndim - len(shape)) + shape
    axes = tuple(axis for axis, n in enumerate(padded) if n < values.shape[axis])
    return (values.sum(axis=axes) if axes else values).reshape(shape)


def _gathered(values: Complexes, *groups: Sequence[int]) -> Complexes:
    """Each group of axes as one axis."""
    sizes = [math.prod(values.shape[axis] for axis in group) for group in groups]
    return values.transpose([axis for group in groups for axis in group]).reshape(sizes)


def plan_of(request: Request) -> _core.Plan:
    """The engine's operator, for a request with at most one attitude. It is used only once."""
    (array, options, samples, where), places = request, request.array.positions
    assert isinstance(where, Where)
    mounting = array._radiating()._channel_mounting()
    if samples.attitude is not None:
        turn = samples.attitude.reshape(3, 3)
        places, mounting = places @ turn.T, mounting.rotated(turn)
    plan = _core.Plan(places, where._native, array.wavelength, options.tol, options.threads, False)
    return plan.with_elements(mounting.native)


def has_no_factor(request: Request) -> bool:
    """The engine takes invisible directions only for a plane at z = 0."""
    return (
        isinstance(request.where, Where)
        and holds_invisible(request.where)
        and (request.samples.attitude is not None or bool(request.array.positions[:, 2].any()))
    )


def _by_plan(request: Request, values: Complexes) -> Complexes:
    """Sums values (..., components) over the axes of `where`."""
    array, shape = request.array, values.shape[:-1]
    own, where = sorted(varying_axes(request.where.shape, shape)), request.where
    assert isinstance(where, Where)
    if has_no_factor(request):
        visible = where.visible[..., None]
        values = values * visible
        request = request._replace(where=directions_of(np.where(visible, where.xyz, (0, 0, 1.0))))
    others = [axis for axis in range(len(shape)) if axis not in own]
    given = np.ascontiguousarray(_gathered(values, others, [len(shape)], own))
    rows = np.empty((len(given), len(array)), np.complex128)
    call_core("samples", given.size * len(array), plan_of(request).field_adjoint, given, rows)
    left = (1 if axis in own else n for axis, n in enumerate(shape))
    return array._radiating_adjoint(rows).reshape(*left, -1)


def responses_of(request: Request) -> Complexes:
    """Of shape (..., N, components), for only the axes along which they change."""
    samples, turns = request.samples, request.samples.attitude
    shape = np.broadcast_shapes(request.where.shape, () if turns is None else turns.shape[:-2])
    geometry = Samples(shape, samples.where, attitude=turns, mask=None)
    if samples.mask is not None and not isinstance(request.where, Where):
        # A point that is only padding may lie on an element.
        geometry = geometry._replace(
            shape=np.broadcast_shapes(shape, samples.mask.shape), mask=samples.mask
        )
    rows = request.asking_for(Quantity.RESPONSE, geometry).result()
    return rows.reshape(*geometry.shape, len(request.array), -1)


def _by_responses(request: Request, values: Complexes, beam_axes: set[int]) -> Complexes:
    """Sums over the axes along which only the responses change."""
    shape, terms = values.shape[:-1], responses_of(request)
    terms = terms.reshape((1,) * (len(shape) + 2 - terms.ndim) + terms.shape)
    own, last = varying_axes(terms.shape[:-2], shape), len(shape)
    both, summed = sorted(own & beam_axes), sorted(own - beam_axes)
    rest = [axis for axis in range(last) if axis not in own]
    left = _gathered(values, both, rest, [*summed, last]).conj()
    right = _gathered(terms, both + rest, [*summed, last + 1], [last])
    product = left * right if left.shape[2] == 1 else left @ right
    order = both + rest + summed
    sums = np.conj(product, out=product).reshape(
        *(1 if axis in summed else shape[axis] for axis in order), -1
    )
    return sums.transpose(*np.argsort(order), last)


def field_adjoint(request: Request, values: Complexes, beam_shape: Shape) -> Complexes:
    """Σ conj(response)·values over the samples that share a beam, of shape (K, *beam_shape, N).

    The request has no frequency, and its beams are not used. `values` has the shape
    (K, *samples.shape, components), and `beam_shape` has as many axes as the samples.
    """
    array, _, samples, where = request
    shape, count = samples.shape, len(array)
    beam_axes, own = varying_axes(beam_shape, shape), varying_axes(where.shape, shape)
    turning = (
        set() if samples.attitude is None else varying_axes(samples.attitude.shape[:-2], shape)
    )
    apart = (beam_axes & own) | turning
    terms = count * math.prod(shape[axis] for axis in own - apart)
    result_shape = len(values), *beam_shape, count
    takes_plans = isinstance(where, Where) and (not apart or terms >= _LEAST_TERMS_FOR_A_PLAN)
    if takes_plans and not apart:
        return summed_to(_by_plan(request, values), result_shape)
    most = 1 if takes_plans else VALUES_AT_ONCE // (4 * count)
    parts = pieces(shape, sorted(apart if takes_plans else own | turning), most)
    rows = np.zeros(result_shape, np.complex128)
    with Progress("gradient") as progress:
        for done, piece in enumerate(parts, 1):
            part, some = request.cut(piece), values[(slice(None), *piece)]
            sums = (
                _by_plan(part, some)
                if takes_plans
                else _by_responses(part, some, {axis + 1 for axis in beam_axes})
            )
            target = view_of(rows, (slice(None), *piece), 1)
            target += summed_to(sums, target.shape)
            progress(done / len(parts))
    return rows
