"""What every element pattern is, and the ways to combine them. The core computes their fields."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ... import _core
from ..._types import Floats


class Element(ABC):
    """The far field of one radiator, whose boresight is its own +z. Not for subclassing."""

    @abstractmethod
    def _to_native(self) -> _core.ElementPattern: ...

    @cached_property
    def _native(self) -> _core.ElementPattern:
        return self._to_native()

    def _is_polarized(self) -> bool:
        return self._native.polarized

    def _at_wavelength(self, wavelength: float) -> Element:
        """The element in an array of this wavelength, in whose unit its lengths are."""
        return self

    def _built(self) -> Element:
        """With the sizes that it has now in place of those that would follow the wavelength."""
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_native"}


@dataclass(frozen=True)
class Isotropic(Element):
    """A field of 1 in every direction."""

    def _to_native(self) -> _core.ElementPattern:
        return _core.ElementPattern()


@dataclass(frozen=True, eq=False)
class Turned(Element):
    """An element whose own x, y and z axes are the columns of `rotation`."""

    element: Element
    rotation: Floats

    def _to_native(self) -> _core.ElementPattern:
        return self.element._native.turned(self.rotation.tolist())

    def _at_wavelength(self, wavelength: float) -> Element:
        return Turned(self.element._at_wavelength(wavelength), self.rotation)

    def _built(self) -> Element:
        return Turned(self.element._built(), self.rotation)


@dataclass(frozen=True)
class TwoWay(Element):
    """The element of a virtual channel."""

    tx: Element
    rx: Element

    def _to_native(self) -> _core.ElementPattern:
        # Told that both sides have one pattern, the core computes it once.
        rx = self.tx if self.rx == self.tx else self.rx
        return _core.ElementPattern.two_way(self.tx._native, rx._native)

    def _at_wavelength(self, wavelength: float) -> Element:
        return TwoWay(self.tx._at_wavelength(wavelength), self.rx._at_wavelength(wavelength))

    def _built(self) -> Element:
        return TwoWay(self.tx._built(), self.rx._built())


def two_way(tx: Element, rx: Element) -> Element:
    if isinstance(tx, Isotropic):
        return rx
    return tx if isinstance(rx, Isotropic) else TwoWay(tx, rx)
