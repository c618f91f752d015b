"""Models of real antennas. Their lengths are in the unit of the array that holds them."""

from __future__ import annotations

import copy
import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ... import _checks, _core
from ..._frozen import set_fields
from ..._types import Complexes, Floats, Values
from ..rotations import axis_vector
from .element import Element


def _phasors(cycles: Floats) -> Complexes:
    """exp(j2π·cycles), several times faster than NumPy's."""
    return _core.phasors(np.ascontiguousarray(cycles)).reshape(np.shape(cycles))


def _sinc(x: Floats) -> Floats:
    size = np.maximum(np.abs(x), 1e-30)
    ratio: Floats = _phasors(size / 2).imag / (np.pi * size)
    return ratio


class _Sized(Element):
    _wavelength = 1.0

    def _at_wavelength(self, wavelength: float) -> Element:
        mounted = copy.copy(self)
        set_fields(mounted, _wavelength=wavelength)
        return mounted


@dataclass(frozen=True, kw_only=True)
class _Dipole(_Sized):
    axis: Any = "x"
    height: float | None = None

    def __post_init__(self) -> None:
        direction = axis_vector("axis", self.axis)
        if not isinstance(self.axis, str):
            set_fields(self, axis=tuple(direction.tolist()))
        if self.height is not None:
            set_fields(self, height=_checks.within("height", self.height, 0))

    def _current(self, along: Floats) -> Floats | float:
        """The field over a short dipole's, by the cosine of the angle from the axis."""
        return 1.0

    def _alone(self, axis: Floats, cosines: Floats) -> Floats:
        along = np.einsum("i,i...->...", axis, cosines)
        across = axis.reshape(3, *[1] * along.ndim) - along * cosines
        field: Floats = across * self._current(along)
        return field

    def _field(self, cosines: Floats) -> Values:
        axis = axis_vector("axis", self.axis)
        field = self._alone(axis, cosines)
        if self.height is None:
            return field
        w = cosines[2]
        raised = _phasors(self.height / self._wavelength * w)
        image = self._alone(axis * (-1, -1, 1), cosines)
        total: Values = (field * raised + image * raised.conj()) * (w >= 0)
        return total

    def _polarized(self) -> bool:
        return True

    def _diameter(self) -> float:
        return 0.7 + 2 * (self.height or 0) / self._wavelength

    def _peak(self) -> float:
        return 1.0 if self.height is None else 2.0


@dataclass(frozen=True, kw_only=True)
class ShortDipole(_Dipole):
    """A Hertzian dipole: a polarised field of sinψ, at the angle ψ from its axis.

    Args:
        axis: "x", "y", "z" or a vector.
        height: above a perfect ground, which then lies at the element's position, across its z.
    """


@dataclass(frozen=True, kw_only=True)
class HalfWaveDipole(_Dipole):
    """A polarised field of cos(½π cosψ)/sinψ. The options are those of `ShortDipole`."""

    def _current(self, along: Floats) -> Floats:
        # cos(½πc)/(1 − c²), in a form that is finite on the axis.
        current: Floats = np.pi / 2 * _sinc((1 - np.abs(along)) / 2) / (1 + np.abs(along))
        return current


@dataclass(frozen=True)
class Patch(_Sized):
    """A rectangular patch on a thin substrate and an infinite ground, polarised along x.

    Its two radiating edges give (Eθ, Eφ) = (cosφ, −cosθ sinφ)·cos(πLu/λ)·sinc(Wv/λ).

    Args:
        length: L, along x, with the fringing; λ/3 by default, which is resonant for ε ≈ 2.25.
        width: W, along y; 0.4λ by default.
    """

    length: float | None = None
    width: float | None = None

    def __post_init__(self) -> None:
        for name in ("length", "width"):
            if (value := getattr(self, name)) is not None:
                set_fields(self, **{name: _checks.positive(name, value)})

    def _sizes(self) -> tuple[float, float]:
        return (
            1 / 3 if self.length is None else self.length / self._wavelength,
            0.4 if self.width is None else self.width / self._wavelength,
        )

    def _field(self, cosines: Floats) -> Values:
        u, v, w = cosines
        length, width = self._sizes()
        level = _phasors(length / 2 * u).real * _sinc(width * v) * (w >= 0)
        field: Values = level * np.stack([w, np.zeros_like(w), -u])
        return field

    def _polarized(self) -> bool:
        return True

    def _diameter(self) -> float:
        return 0.3 + math.hypot(*self._sizes())


@dataclass(frozen=True)
class CircularAperture(_Sized):
    """A dish or a horn: the transform of its illumination, times (1 + cosθ)/2.

    The illumination is a parabola on a pedestal, `edge_db` (of either sign) down at the rim. When
    it is uniform the transform is 2·J₁(x)/x, with x = π·diameter·sinθ/λ.
    """

    diameter: float
    _: KW_ONLY
    edge_db: float = 0.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            diameter=_checks.positive("diameter", self.diameter),
            edge_db=-abs(_checks.number("edge_db", self.edge_db)),
        )

    def _field(self, cosines: Floats) -> Values:
        from scipy.special import j1, jv

        sine = np.hypot(cosines[:1], cosines[1:2])
        x = np.maximum(np.pi * self.diameter / self._wavelength * sine, 1e-30)
        edge = 10 ** (self.edge_db / 20)
        level = edge * 2 * j1(x) / x
        if edge < 1:
            level += (1 - edge) * 4 * jv(2, x) / x**2
        field: Values = level * (1 + cosines[2:]) / (1 + edge)
        return field

    def _diameter(self) -> float:
        return 0.3 + self.diameter / self._wavelength
