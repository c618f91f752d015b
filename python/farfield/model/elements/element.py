"""What every element pattern is, and the ways to combine them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..._types import Floats, Values
from ..rotations import turned


class Element(ABC):
    """The far field of one radiator, whose boresight is its own +z. Not for subclassing."""

    @abstractmethod
    def _field(self, cosines: Floats) -> Values:
        """For unit vectors of shape (3, ...): shape (1, ...), or x, y and z if polarised."""

    def _polarized(self) -> bool:
        return False

    def _diameter(self) -> float:
        """Of an aperture whose pattern has as fine a structure, in wavelengths."""
        return 0.5

    def _peak(self) -> float:
        """About the greatest magnitude of the field."""
        return 1.0

    def _faces_forward(self) -> bool:
        return True

    def _cosine_exponent(self) -> float | None:
        """n, if the field is cosⁿθ with n > 0, which the core can evaluate itself."""
        return None

    def _at_wavelength(self, wavelength: float) -> Element:
        """The element in an array of this wavelength, in whose unit its lengths are."""
        return self


@dataclass(frozen=True)
class Isotropic(Element):
    """A field of 1 in every direction."""

    def _field(self, cosines: Floats) -> Values:
        return np.ones_like(cosines[:1])

    def _diameter(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Turned(Element):
    """An element whose own x, y and z axes are the columns of `rotation`."""

    element: Element
    rotation: Floats

    def _field(self, cosines: Floats) -> Values:
        field = self.element._field(turned(self.rotation.T, cosines))
        return field if len(field) == 1 else turned(self.rotation, field)

    def _polarized(self) -> bool:
        return self.element._polarized()

    def _diameter(self) -> float:
        return self.element._diameter()

    def _peak(self) -> float:
        return self.element._peak()

    def _faces_forward(self) -> bool:
        return keeps_boresight(self.rotation) and self.element._faces_forward()

    def _cosine_exponent(self) -> float | None:
        return self.element._cosine_exponent() if self.rotation[2, 2] == 1 else None

    def _at_wavelength(self, wavelength: float) -> Element:
        return Turned(self.element._at_wavelength(wavelength), self.rotation)


@dataclass(frozen=True)
class TwoWay(Element):
    """The element of a virtual channel."""

    tx: Element
    rx: Element

    def _field(self, cosines: Floats) -> Values:
        return two_way_field(self.tx._field(cosines), self.rx._field(cosines))

    def _polarized(self) -> bool:
        return self.tx._polarized() != self.rx._polarized()

    def _diameter(self) -> float:
        return self.tx._diameter() + self.rx._diameter()

    def _peak(self) -> float:
        return self.tx._peak() * self.rx._peak()

    def _faces_forward(self) -> bool:
        return self.tx._faces_forward() and self.rx._faces_forward()

    def _cosine_exponent(self) -> float | None:
        tx, rx = self.tx._cosine_exponent(), self.rx._cosine_exponent()
        return tx + rx if tx and rx else None

    def _at_wavelength(self, wavelength: float) -> Element:
        return TwoWay(self.tx._at_wavelength(wavelength), self.rx._at_wavelength(wavelength))


def keeps_boresight(rotations: Floats) -> bool:
    return bool((rotations[..., 2, 2] > 1 - 1e-12).all())


def two_way_field(tx: Values, rx: Values) -> Values:
    """Two polarised fields give the echo of a target that keeps polarisation, such as a sphere."""
    product: Values = tx * rx
    return product.sum(axis=0, keepdims=True) if len(tx) == len(rx) == 3 else product


def two_way(tx: Element, rx: Element) -> Element:
    if isinstance(tx, Isotropic):
        return rx
    return tx if isinstance(rx, Isotropic) else TwoWay(tx, rx)


def magnitude(field: Values) -> Floats:
    """Of a field with one row for each component."""
    sizes: Floats = np.abs(field)
    return sizes[0, ...] if len(field) == 1 else np.hypot(np.hypot(sizes[0], sizes[1]), sizes[2])
