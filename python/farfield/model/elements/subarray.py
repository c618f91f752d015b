"""An array used as an element."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _core
from ..._types import Floats, Values
from .element import Element

# The analysis takes differences of an element's field, so it must be smooth to rounding.
EXACT = 1e-15


class Nestable:
    """An array that can be the element of another."""

    _wavelength: float


@dataclass(frozen=True, eq=False)
class Subarray(Element):
    """The pattern of `array`, about its own origin."""

    array: Any

    def _field(self, cosines: Floats) -> Values:
        directions = _core.Directions.vectors(np.ascontiguousarray(cosines.reshape(3, -1).T))
        field: Values = self.array._field(directions, np.empty(directions.size, complex), EXACT, None)
        return field.reshape(-1, *cosines.shape[1:])

    def _polarized(self) -> bool:
        return bool(self.array._mounting.polarized)

    def _diameter(self) -> float:
        return float(self.array._diameter() + self.array._element_diameter())

    def _peak(self) -> float:
        return float(self.array._total_weight() * self.array._element_peak())

    def _faces_forward(self) -> bool:
        return bool(self.array._faces_forward())

    def _at_wavelength(self, wavelength: float) -> Element:
        return (
            self
            if wavelength == self.array.wavelength
            else Subarray(self.array._retuned(wavelength))
        )
