"""An element pattern given as a Python callable."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ... import _checks
from ..._types import Floats, Values
from ..polarization import to_cartesian
from .probing import Probed


@dataclass(frozen=True, eq=False)
class Function(Probed):
    """Any pattern, as `function(theta_deg, phi_deg)`. A bare callable is accepted in its place.

    The function gets two flat arrays, θ from 0 to 180 and φ from −180 to 180. It returns the field,
    real or complex, or a tuple (Eθ, Eφ) for a polarised element.
    """

    function: Callable[[Floats, Floats], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"function must be callable, not {type(self.function).__name__}")

    def _field(self, cosines: Floats) -> Values:
        u, v, w = cosines.reshape(3, -1)
        theta, phi = np.arctan2(np.hypot(u, v), w), np.arctan2(v + 0.0, u + 0.0)
        result = self.function(np.degrees(theta), np.degrees(phi))
        if isinstance(result, tuple) and len(result) == 2:
            e_theta, e_phi = (_checked(part, theta, phi) for part in result)
            return to_cartesian(e_theta, e_phi, theta, phi).reshape(cosines.shape)
        return _checked(result, theta, phi).reshape(1, *cosines.shape[1:])

    @cached_property
    def _components(self) -> int:
        return len(self._field(np.array([[0.36, 0.0], [0.48, 0.6], [0.8, 0.8]])))

    def _polarized(self) -> bool:
        return self._components == 3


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
            f"the element's function gave {values[at]} at θ = {np.degrees(theta[at]):g}°, "
            f"φ = {np.degrees(phi[at]):g}°"
        )
    return _checks.complex_array("the element's function's result", values)
