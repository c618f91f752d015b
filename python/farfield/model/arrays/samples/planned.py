"""A field whose beams all share their directions, where one plan serves both ways."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

import numpy as np

from ...._progress import call_core
from ...._types import Values
from ....engine.output import exact_output
from ....engine.sampler import Quantity
from ...directions.where import Where
from .adjoint import has_no_factor, plan_of
from .request import Request


def takes_one_plan(request: Request, names: Collection[str]) -> bool:
    """The weights must be one row, or rows whose axes all come before those of `where`."""
    array, options, samples, where = request
    return (
        options.quantity is Quantity.FIELD
        and isinstance(where, Where)
        and (rows := samples.weights) is not None
        and samples.steer is None
        and samples.attitude is samples.frequency is samples.mask is None
        and math.prod(samples.shape) > 0
        and math.prod(rows.shape[-1 - len(where.shape) : -1]) == 1
        and (rows.size == len(array) or "positions" not in names)
        and not has_no_factor(request)
    )


def planned_field(
    request: Request, names: Collection[str], position_shape: tuple[int, ...]
) -> tuple[Values, Callable[[Values], dict[str, Values]]]:
    array, _, samples, where = request
    assert samples.weights is not None
    weight_shape, count, plan = samples.weights.shape, len(array), plan_of(request)
    rows, length = array._alive(samples.weights.reshape(-1, count)), math.prod(where.shape)
    components = math.prod(request.component_shape)
    fields = exact_output((len(rows), components, length), rows.dtype, None)
    terms = rows.size * length
    call_core(
        "samples", terms, plan.field, np.ascontiguousarray(array._radiating_weights(rows)), fields
    )

    def backward(values: Values) -> dict[str, Values]:
        given = values.reshape(len(rows), length, components).swapaxes(1, 2)
        given, found = np.ascontiguousarray(given, np.complex128), dict[str, Values]()
        if "weights" in names:
            call_core("samples", terms, plan.field_adjoint, given, sums := np.empty_like(rows))
            found["weights"] = np.array(array._alive(array._radiating_adjoint(sums))).reshape(
                weight_shape
            )
        if "positions" in names:
            call_core(
                "samples", terms, plan.position_gradient, rows, given, moves := np.empty((count, 3))
            )
            used = array._by_real_element(moves)[:, : math.prod(position_shape[1:])]
            found["positions"] = used.reshape(position_shape)
        return found

    return np.ascontiguousarray(fields.swapaxes(1, 2)).reshape(request.shape), backward
