"""A simulator's call as a step of PyTorch's autograd. It is imported when a tensor arrives."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch

from ...._tensors import values_of
from ....engine.sampler import Quantity
from ...directions.tracked import TrackedDirections
from ...directions.where import Directions
from ..radiator import Radiator
from .gradients import DIFFERENTIABLE
from .vjp import differentiated

_DOUBLE = {torch.float64, torch.complex128}


class _Call(torch.autograd.Function):  # type: ignore[misc]
    """Hangs a finished result on the tensors from which it was computed."""

    @staticmethod
    def forward(context: Any, finished: tuple[Any, ...], *_: Any) -> Any:
        result, context.gradients, context.names = finished
        return torch.from_numpy(result)

    @staticmethod
    def backward(context: Any, by_result: Any) -> Any:
        if torch.is_grad_enabled():
            raise ValueError("farfield gives no second derivatives, so create_graph must be False")
        given = by_result.numpy(force=True)
        found = context.gradients(given.astype(np.promote_types(given.dtype, float), copy=False))
        return None, *(
            torch.from_numpy(found[name]) if name in found else None for name in context.names
        )


def _directions(coordinates: str, tensor: Any) -> Directions:
    given = values_of("steer", tensor)
    if coordinates == "vectors":
        return Directions.vectors(given)
    return Directions._points(coordinates, given[..., 0], given[..., 1])


def _is_single(given: list[Any]) -> bool:
    """Whether the tensors ask for single precision, as they would in PyTorch's own functions."""
    types = {kind for each in given for kind in getattr(each, "_tensor_types", ())}
    tracked = (part for each in given if isinstance(each, TrackedDirections) for part in each.given)
    types |= {each.dtype for each in (*given, *tracked) if isinstance(each, torch.Tensor)}
    return types.isdisjoint(_DOUBLE) and any(
        kind.is_floating_point or kind.is_complex for kind in types
    )


def tensor_result(
    array: Radiator, quantity: Quantity, where: Any, out: object, arguments: dict[str, Any]
) -> Any:
    if out is not None:
        raise TypeError("out is for NumPy's arrays, and this call was given a tensor")
    is_single, tensors = _is_single([where, *arguments.values()]), {}
    if isinstance(where, TrackedDirections) and not torch.is_grad_enabled():
        where = _directions(where.coordinates, where.stacked())
    for name in DIFFERENTIABLE:
        if isinstance(given := arguments.get(name), TrackedDirections) and name == "steer":
            tensors[name] = stacked = given.stacked()
            arguments[name] = _directions(given.coordinates, stacked)
            if given.coordinates == "vectors":
                tensors[name] = stacked / torch.linalg.vector_norm(stacked, dim=-1, keepdim=True)
        elif isinstance(given, torch.Tensor) and name != "steer":
            arguments[name] = values_of(name, given)
            # PyTorch then takes the real part of the gradient itself.
            is_real = name == "weights" and not given.is_complex()
            tensors[name] = given.to(torch.complex128) if is_real else given
    wanted = [
        name for name, each in tensors.items() if each.requires_grad and torch.is_grad_enabled()
    ]
    result, backward = differentiated(array, quantity, where, wanted, arguments)
    if is_single:
        result = result.astype(np.complex64 if result.dtype.kind == "c" else np.float32)
    return _Call.apply((result, backward, tuple(tensors)), *tensors.values())
