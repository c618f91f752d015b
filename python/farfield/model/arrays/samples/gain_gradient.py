"""The part of a gain's gradient that comes from the power by which the gain is divided."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...._tuning import MOST_MATRIX_ELEMENTS, VALUES_AT_ONCE
from ...._types import Complexes, Floats, Values
from ....engine.sampler import Quantity
from .arguments import Samples
from .beam_power import beam_power_rule, power_matrix
from .gain_terms import level_powers
from .prepared import kept
from .request import Request

DB_PER_NEPER = 10 / math.log(10)
# Up to so many elements, their power matrix is soon repaid in an optimiser's loop.
_FEW_ELEMENTS = 256
# From a request and the gradient by its fields to that by its weights. It also notes the moves.
FieldGradient = Callable[[Request, Complexes], Complexes]


def _share(totals: Floats, powers: Floats) -> Floats:
    """The factor of half a power's gradient. Padding may have no power."""
    return -2 * DB_PER_NEPER * totals / np.where(powers > 0, powers, 1)


def _over_the_sphere(
    request: Request, rows: Complexes, totals: Floats, by_fields: FieldGradient
) -> Complexes:
    """For rows (K, N), by the rule with which their powers were integrated."""
    array = request.array
    grid, shares = kept(array, "power rule", lambda: beam_power_rule(array))
    found, step = np.empty_like(rows), max(1, VALUES_AT_ONCE // shares.size)
    for first in range(0, len(rows), step):
        some = slice(first, first + step)
        beams = Samples(
            (len(rows[some]), *grid.shape), grid._operand(), weights=rows[some, None, None]
        )
        part = request._replace(where=grid).asking_for(Quantity.FIELD, beams)
        fields = part.result().reshape(*beams.shape, -1)
        weighted: Values = fields * shares[..., None]
        powers = np.einsum("kijc,kijc->k", weighted.view(np.float64), fields.view(np.float64))
        weighted *= _share(totals[some, 0], powers)[:, None, None, None]
        found[some] = by_fields(part, weighted)[:, 0, 0]
    return found


def scale_gradients(
    request: Request, totals: Floats, by_fields: FieldGradient, *, moves: bool
) -> Complexes:
    """The gradient by the request's rows of weights. `totals` (..., 1) sums each one's values."""
    array, options, samples, _ = request
    assert samples.weights is not None
    rows, totals = samples.weights.reshape(-1, len(array)), totals.reshape(-1, 1)
    if not options.normalized and (levels := level_powers(array)) is not None:
        halves = rows * levels
    elif not moves and len(array) <= min(max(_FEW_ELEMENTS, 4 * len(rows)), MOST_MATRIX_ELEMENTS):
        # The choice may not depend on earlier calls, since gradcheck wants the same digits twice.
        matrix = power_matrix(array)
        halves = array._radiating_adjoint(array._radiating_weights(rows) @ matrix.T)
    else:
        halves = None
    if halves is None:
        found = _over_the_sphere(request, rows, totals, by_fields)
    else:
        found = halves * _share(totals, (rows.conj() * halves).real.sum(axis=1, keepdims=True))
    if array._is_lit() and not options.normalized:
        found += DB_PER_NEPER * totals * array._feed_efficiency_gradient(rows)
    return found.reshape(samples.weights.shape)
