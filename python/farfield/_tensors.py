"""Recognises PyTorch's tensors, without importing PyTorch."""

from __future__ import annotations

import sys
from typing import Any

from ._types import Values


def is_tensor(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))


def needs_gradient(value: Any) -> bool:
    return is_tensor(value) and bool(value.requires_grad)


def require_on_host(name: str, value: Any) -> None:
    if not value.is_cpu if is_tensor(value) else hasattr(value, "__cuda_array_interface__"):
        raise TypeError(
            f"{name} is not in the CPU's memory, and farfield runs only on the CPU. Copy it there, "
            "by .cpu() in PyTorch or .get() in CuPy"
        )


def values_of(name: str, tensor: Any) -> Values:
    """The tensor's numbers, without its gradient. They may share its memory."""
    require_on_host(name, tensor)
    values: Values = tensor.numpy(force=True)
    return values


def constant(name: str, value: Any) -> Any:
    """What NumPy can read of an argument by which nothing is differentiated."""
    if not is_tensor(value):
        require_on_host(name, value)
        return value
    if value.requires_grad and sys.modules["torch"].is_grad_enabled():
        raise TypeError(
            f"{name} needs a gradient, which farfield gives only by the weights, positions and "
            f"steer arguments of field, gain_dbi and response. Pass it there, or use .detach()"
        )
    return values_of(name, value)
