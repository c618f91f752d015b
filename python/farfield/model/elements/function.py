"""An element pattern given as a Python callable."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _checks, _core
from ..._types import Complexes, Floats, Values
from .element import Element


@dataclass(frozen=True, eq=False)
class Function(Element):
    """Any pattern, as `function(theta_deg, phi_deg)`. A bare callable is accepted in its place.

    The function gets two flat arrays, θ from 0 to 180 and φ from −180 to 180. It returns the field,
    real or complex, or a tuple (Eθ, Eφ) for a polarised element.
    """

    function: Callable[[Floats, Floats], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"function must be callable, not {type(self.function).__name__}")

    def _to_native(self) -> _core.ElementPattern:
        # Not a method: the garbage collector cannot see a circle that runs through the core.
        sample = functools.partial(_sample, self.function)
        rows = len(sample(np.array([37.0, 37.0]), np.array([53.0, 90.0])))
        return _core.ElementPattern.function(sample, rows == 2)


def _sample(function: Callable[[Floats, Floats], Any], theta: Floats, phi: Floats) -> Complexes:
    """One row, or rows of Eθ and Eφ."""
    result = function(theta.copy(), phi.copy())
    parts = result if isinstance(result, tuple) and len(result) == 2 else (result,)
    return np.stack([_checked(part, theta, phi) for part in parts])


def _checked(result: object, theta: Floats, phi: Floats) -> Values:
    values = np.asarray(result)
    if values.shape not in ((), theta.shape):
        raise ValueError(
            f"the element's function must return shape {theta.shape}, as it was given, or a tuple "
            f"(Eθ, Eφ) of two such, not {values.shape}"
        )
    values = np.broadcast_to(values, theta.shape)
    if values.dtype.kind in "fc" and not np.isfinite(values).all():
        at = np.flatnonzero(~np.isfinite(values))[0]
        raise ValueError(
            f"the element's function gave {values[at]} at θ = {theta[at]:g}°, φ = {phi[at]:g}°"
        )
    return _checks.complex_array("the element's function's result", values)
