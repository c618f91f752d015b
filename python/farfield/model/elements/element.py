"""What every element pattern is, and the ways to combine them. The core computes their fields."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ... import _checks, _core
from ..._types import Complexes, Floats
from ...engine.output import output_array
from ..directions.where import Where, checked_where
from ..frequencies import OperatingPoint
from .level import (
    UNIT_LEVEL,
    Level,
    displaced,
    field_on_grid,
    peak_magnitude,
    product_of,
    radiated_power,
)

# No antenna comes near this gain, so a larger number is a slip, such as a ratio given for dBi.
_MOST_GAIN_DBI = 100
_QUARTER_TURN = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
# Near boresight, a crossed copy may receive at most this share of the element's own field.
_NEAR_BORESIGHT = np.arange(0, 31, 10.0), np.arange(0, 360, 30.0)
_MOST_CROSSED_SHARE = 0.7


class Element(ABC):
    """The far field of one radiator, whose boresight is its own +z. Not for subclassing."""

    def with_gain(self, dbi: float) -> Element:
        """The same pattern with this gain at its peak, which gives its arrays a gain too.

        An array's gain is then |Σ wₙ Eₙ exp(+jk rₙ·d)|² / Σ|wₙ|², with |Eₙ|² as the element's gain.
        Under `at_frequency` the element keeps its efficiency.

        Example:
            >>> array = ff.linear(10, element=ff.elements.Cosine().with_gain(5))
            >>> print(f"{ff.analyze(array).gain_dbi:.1f}")
            15.0
        """
        return WithGain(self, checked_gain("dbi", dbi))

    def circular(self, hand: str = "right") -> Element:
        """This linearly polarised element and a crossed copy, fed in quadrature with equal power.

        Args:
            hand: "right" or "left", in the IEEE's sense and at boresight.

        Example:
            >>> right, left = ff.linear(1, element=ff.elements.Patch().circular()).pattern(
            ...     ff.Directions.theta_phi(0, 0)
            ... ).circular()
            >>> print(f"{abs(right):.3f} {abs(left):.3f}")
            1.000 0.000
        """
        _require_crossable(self)
        return Circular(self, _checks.choice("hand", hand, ("right", "left")))

    def __call__(self, where: Where) -> Complexes:
        """The field in these directions, with a last axis of Eθ and Eφ if it is polarised.

        An element that was not taken from an array has its sizes in wavelengths.

        Example:
            >>> print(f"{ff.elements.Cosine()(ff.Directions.az_el(60, 0)).real:.2f}")
            0.50
        """
        native = self._native
        fields = output_array((1 + native.polarized, *checked_where(where).shape), np.complex128)
        _core.apply_element(native, where._native, None, 0, fields, None)
        return np.moveaxis(fields, 0, -1) if native.polarized else fields[0]

    @abstractmethod
    def _to_native(self) -> _core.ElementPattern: ...

    @cached_property
    def _native(self) -> _core.ElementPattern:
        return self._to_native()

    def _is_polarized(self) -> bool:
        return self._native.polarized

    def _level(self) -> Level | None:
        """The fields that are 0 dBi; None if the field has no absolute scale."""
        return None

    def _phase_centre(self) -> Floats:
        """The point from which it seems to radiate, in wavelengths along its own axes."""
        return np.zeros(3)

    def _parts(self) -> tuple[Element, ...]:
        """The patterns of which it is made."""
        return ()

    def _mounted_at(self, point: OperatingPoint) -> Element:
        """The element in an array, whose unit of length and whose frequency it takes."""
        return self

    def _follows_frequency(self) -> bool:
        """Whether its pattern may change under `at_frequency`."""
        return any(part._follows_frequency() for part in self._parts())

    def _quarter_turned(self) -> Element:
        """The element with its polarisation turned by 90°, from x toward y."""
        return Turned(self, _QUARTER_TURN)

    def _crossed(self) -> Element:
        """The element with the orthogonal polarisation, as the second port of a pair has it."""
        _require_crossable(self)
        return self._quarter_turned()

    def _with_fixed_size(self) -> Element:
        """The element with its default sizes fixed, so they no longer follow the wavelength."""
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_native"}


def checked_gain(name: str, dbi: object) -> float:
    return _checks.within(name, dbi, -_MOST_GAIN_DBI, _MOST_GAIN_DBI)


def _require_crossable(element: Element) -> None:
    if not element._is_polarized():
        raise ValueError(
            f"{element!r} has no polarisation to cross. Take a polarised element, such as Patch(), "
            "HalfWaveDipole() or TR38901(slant_deg=45)"
        )
    own, turned = (
        field_on_grid(each._native, *_NEAR_BORESIGHT)
        for each in (element, element._quarter_turned())
    )
    if not abs(np.vdot(own, turned)) < _MOST_CROSSED_SHARE * np.vdot(own, own).real:
        raise ValueError(
            f"{element!r} is not linearly polarised across its boresight, so turning it does not "
            "cross it. Give the second element yourself, and join the two arrays"
        )


def all_parts(element: Element) -> list[Element]:
    """The element, and every pattern inside it."""
    return [element, *(inner for part in element._parts() for inner in all_parts(part))]


@dataclass(frozen=True)
class WithGain(Element):
    """A pattern that is scaled so that its square is its gain."""

    element: Element
    gain_dbi: float  # at its peak
    # The share of the power that it radiates. Once set, this holds in place of the peak gain.
    efficiency: float | None = None

    def with_gain(self, dbi: float) -> Element:
        return self.element.with_gain(dbi)

    def _to_native(self) -> _core.ElementPattern:
        inner = self.element._native
        if self.efficiency is None:
            factor = 10 ** (self.gain_dbi / 20) / peak_magnitude(inner)
        else:
            factor = (self.efficiency / radiated_power(inner)) ** 0.5
        return displaced(inner, factor, np.zeros(3))

    def _is_polarized(self) -> bool:
        return self.element._is_polarized()

    def _level(self) -> Level:
        return UNIT_LEVEL

    def _phase_centre(self) -> Floats:
        return self.element._phase_centre()

    def _parts(self) -> tuple[Element, ...]:
        return (self.element,)

    def _mounted_at(self, point: OperatingPoint) -> Element:
        inner = self.element._mounted_at(point)
        return self if inner is self.element else replace(self, element=inner)

    def _crossed(self) -> Element:
        return replace(self, element=self.element._crossed())

    def _with_fixed_size(self) -> Element:
        efficiency = self.efficiency or radiated_power(self._native)
        return replace(self, element=self.element._with_fixed_size(), efficiency=efficiency)

    def __repr__(self) -> str:
        return f"{self.element!r}.with_gain({self.gain_dbi:g})"


@dataclass(frozen=True)
class Isotropic(Element):
    """A field of 1 in every direction.

    Example:
        >>> ff.linear(4).element == ff.elements.Isotropic()
        True
    """

    def _to_native(self) -> _core.ElementPattern:
        return _core.ElementPattern()


@dataclass(frozen=True, eq=False)
class Turned(Element):
    """An element whose own x, y and z axes are the columns of `rotation`."""

    element: Element
    rotation: Floats

    def _to_native(self) -> _core.ElementPattern:
        return self.element._native.turned(self.rotation.tolist())

    def _level(self) -> Level | None:
        return self.element._level()

    def _phase_centre(self) -> Floats:
        return self.rotation @ self.element._phase_centre()

    def _parts(self) -> tuple[Element, ...]:
        return (self.element,)

    def _mounted_at(self, point: OperatingPoint) -> Element:
        return Turned(self.element._mounted_at(point), self.rotation)

    def _with_fixed_size(self) -> Element:
        return Turned(self.element._with_fixed_size(), self.rotation)


@dataclass(frozen=True)
class Circular(Element):
    """A linear element and its copy turned by 90°, which lags it for the right hand."""

    element: Element
    hand: str

    def _to_native(self) -> _core.ElementPattern:
        pair = _core.Mounting(
            [self.element._native, self.element._quarter_turned()._native], None, None
        )
        feeds = np.array([1, -1j if self.hand == "right" else 1j]) / np.sqrt(2)
        return _core.ElementPattern.array((np.zeros((2, 3)), feeds), pair, 1.0)

    def _level(self) -> Level | None:
        return self.element._level()

    def _phase_centre(self) -> Floats:
        return (self.element._phase_centre() + self.element._quarter_turned()._phase_centre()) / 2

    def _parts(self) -> tuple[Element, ...]:
        return (self.element,)

    def _crossed(self) -> Element:
        return Circular(self.element, "left" if self.hand == "right" else "right")

    def _mounted_at(self, point: OperatingPoint) -> Element:
        return Circular(self.element._mounted_at(point), self.hand)

    def _with_fixed_size(self) -> Element:
        return Circular(self.element._with_fixed_size(), self.hand)

    def __repr__(self) -> str:
        return f"{self.element!r}.circular({self.hand!r})"


@dataclass(frozen=True)
class TwoWay(Element):
    """The element of a virtual channel."""

    tx: Element
    rx: Element

    def _to_native(self) -> _core.ElementPattern:
        # Told that both sides have one pattern, the core computes it once.
        rx = self.tx if self.rx == self.tx else self.rx
        return _core.ElementPattern.two_way(self.tx._native, rx._native)

    def _level(self) -> Level | None:
        return product_of([self.tx._level(), self.rx._level()])

    def _phase_centre(self) -> Floats:
        return self.tx._phase_centre() + self.rx._phase_centre()

    def _parts(self) -> tuple[Element, ...]:
        return self.tx, self.rx

    def _mounted_at(self, point: OperatingPoint) -> Element:
        return TwoWay(self.tx._mounted_at(point), self.rx._mounted_at(point))

    def _with_fixed_size(self) -> Element:
        return TwoWay(self.tx._with_fixed_size(), self.rx._with_fixed_size())


def two_way(tx: Element, rx: Element) -> Element:
    if isinstance(tx, Isotropic):
        return rx
    return tx if isinstance(rx, Isotropic) else TwoWay(tx, rx)


@dataclass(frozen=True, eq=False)
class Component(Element):
    """One polarisation of a pattern: a sum of its Ludwig-3 parts along x and y, or of Eθ and Eφ."""

    element: Element
    ludwig3: bool
    shares: tuple[complex, complex]

    def _to_native(self) -> _core.ElementPattern:
        return self.element._native.component(self.ludwig3, self.shares)

    def _phase_centre(self) -> Floats:
        return self.element._phase_centre()

    def _parts(self) -> tuple[Element, ...]:
        return (self.element,)
