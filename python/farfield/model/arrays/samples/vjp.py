"""The vector–Jacobian product of a simulator's call, for NumPy."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .... import _checks
from ...._types import Values
from ....engine.sampler import Quantity
from ...directions.points import Points
from ...directions.where import Where
from ..radiator import Radiator
from .gradients import DIFFERENTIABLE, gradients, require_gradients
from .planned import planned_field, takes_one_plan
from .request import read_request

_CALLS = {"gain_dbi": Quantity.GAIN_DBI, "field": Quantity.FIELD, "response": Quantity.RESPONSE}


def differentiated(
    array: Radiator,
    quantity: Quantity,
    where: Where | Points,
    names: Sequence[str],
    arguments: dict[str, Any],
) -> tuple[Values, Callable[[Values], dict[str, Values]]]:
    """The result, and the way from a gradient by it to those by the named arguments."""
    request = read_request(array, quantity, where, **arguments)
    require_gradients(request, names)
    # The caller may change these in place before it asks for the gradient.
    copies = {
        name: given.copy()
        for name in ("weights", "attitude", "frequency")
        if names and (given := getattr(request.samples, name)) is not None
    }
    request = request._replace(samples=request.samples._replace(**copies))
    position_shape = np.shape(arguments["positions"]) if "positions" in names else ()
    if takes_one_plan(request, names):
        return planned_field(request, names, position_shape)
    return request.result(), lambda values: gradients(request, values, names, position_shape)


def vjp(
    call: Callable[..., Values], where: Where | Points, *, by: str | Sequence[str], **arguments: Any
) -> tuple[Values, Callable[[ArrayLike], Any]]:
    """The result of `gain_dbi`, `field` or `response`, and a function that gives gradients.

    That function takes the gradient of a loss by the result, and gives the loss's gradient by the
    arguments: their vector–Jacobian product. A gradient by a complex z is ∂/∂Re z + j·∂/∂Im z.

    Args:
        call: one of those methods of an array, such as `panel.gain_dbi`.
        where: as for the call.
        by: "weights", "positions" or "steer". With several names, the function gives a tuple.
            The first two gradients have their arguments' shapes. The third has a last axis for the
            two angles of each beam, per degree; or for its u and v, or its unit vector.
        arguments: the call's own. They must include those that `by` names.

    Example:
        >>> target, beam = ff.Directions.az_el(10, 0), ff.Directions.az_el(5, 0)
        >>> gain, back = ff.vjp(ff.linear(8).gain_dbi, target, steer=beam, by="steer")
        >>> print(f"{gain:.2f} dBi, and {back(1.0)[0]:+.2f} dB for each degree of azimuth")
        7.27 dBi, and +0.74 dB for each degree of azimuth
    """
    array, name = getattr(call, "__self__", None), getattr(call, "__name__", "")
    if not isinstance(array, Radiator) or name not in _CALLS:
        raise TypeError(f"call must be an array's gain_dbi, field or response, not {call!r}")
    if unknown := arguments.keys() - (inspect.signature(call).parameters.keys() - {"out"}):
        raise TypeError(f"vjp of {name} takes no {', '.join(sorted(unknown))}")
    names = (by,) if isinstance(by, str) else tuple(by)
    if not names or not set(names) <= set(DIFFERENTIABLE):
        raise ValueError(f'by must name "weights", "positions" or "steer", not {by!r}')
    if missing := [each for each in names if arguments.get(each) is None]:
        raise ValueError(f"by names {missing[0]}, which the call was not given")
    result, backward = differentiated(array, _CALLS[name], where, names, arguments)
    shape, kind = result.shape, result.dtype

    def pull_back(values: ArrayLike) -> Any:
        given = _checks.numeric("values", values, "cfiub" if kind.kind == "c" else "fiub")
        found = backward(_checks.broadcast("values", given.astype(kind, copy=False), shape))
        return found[by] if isinstance(by, str) else tuple(found[each] for each in names)

    return result[()], pull_back
