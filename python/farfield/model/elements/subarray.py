"""An array used as an element."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ... import _core
from .element import Element


class Nestable(ABC):
    """An array that can be the element of another."""

    @property
    @abstractmethod
    def wavelength(self) -> float: ...

    @abstractmethod
    def _as_element(self) -> _core.ElementPattern: ...

    @abstractmethod
    def _retuned(self, wavelength: float) -> Nestable: ...


@dataclass(frozen=True)
class Subarray(Element):
    """The pattern of `array`, about its own origin."""

    array: Nestable

    def _to_native(self) -> _core.ElementPattern:
        return self.array._as_element()

    def _at_wavelength(self, wavelength: float) -> Element:
        return (
            self
            if wavelength == self.array.wavelength
            else Subarray(self.array._retuned(wavelength))
        )
