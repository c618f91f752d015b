"""The co-polar and the cross-polar part of a field, for a polarisation that has a name."""

from __future__ import annotations

import math

import numpy as np

from .._types import Values
from ..model.arrays.array import Array
from ..model.arrays.beamformer import reweighted
from ..model.arrays.mimo import map_sides
from ..model.arrays.radiator import Radiator
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions
from ..model.elements.mounting import Mounting
from ..model.elements.shapes import TR38901
from ..model.pattern import Pattern, magnitude

_LUDWIG3 = {"x": 0, "y": 90, "+45": 45, "-45": -45}
POLARIZATIONS = ("theta", "phi", *_LUDWIG3, "rhcp", "lhcp")
# A part that is this much smaller than the other is rounding.
_NOTHING = 1e-7
# Elements with less than this fraction of the beam's field at boresight do not face that way.
_LEAST_FIELD_AHEAD = 0.1
# Within 2.6° of the z axis, θ̂ and φ̂ turn too fast to name a polarisation.
_AT_POLE = 0.999
# Of the polarisations that match this nearly as well as the best, the first is named.
_TIE = 0.999


def _reference_deg(array: Radiator, name: str) -> float:
    """The angle of a linear polarisation, from x toward y."""
    is_slant = name in ("+45", "-45")
    # The standard counts its slant from the vertical, y, toward −x.
    by_standard = is_slant and any(isinstance(each, TR38901) for each in ArrayView(array).parts)
    return -_LUDWIG3[name] if by_standard else _LUDWIG3[name]


def co_and_cross(array: Radiator, pattern: Pattern, name: str) -> tuple[Values, Values]:
    """The co-polar and cross-polar parts of the array's pattern, for a named polarisation."""
    if name in _LUDWIG3:
        return pattern.ludwig3(_reference_deg(array, name))
    first, second = pattern.circular() if "cp" in name else (pattern.e_theta, pattern.e_phi)
    return (first, second) if name in ("rhcp", "theta") else (second, first)


def component_mounting(array: Array, name: str, component: str) -> Mounting:
    """The "co" or "cross" part of each element's pattern, for a named polarisation."""
    shares: tuple[complex, complex]
    if name in _LUDWIG3:
        angle = math.radians(_reference_deg(array, name) + 90 * (component == "cross"))
        shares = math.cos(angle), math.sin(angle)
    elif "cp" in name:
        hand = 1j if (name == "rhcp") == (component == "co") else -1j
        shares = math.sqrt(0.5), math.sqrt(0.5) * hand
    else:
        shares = (1, 0) if (name == "theta") == (component == "co") else (0, 1)
    return ArrayView(array).mounting.component(name not in ("theta", "phi"), shares, len(array))


def nominal_polarization(array: Radiator, beam: Directions) -> str:
    """The polarisation nearest to the field at boresight, since scanning turns the beam's."""
    at_beam, ahead = array.pattern(beam), Directions.uv(0, 0)

    def with_beam_ahead(side: Array) -> Array:
        # The elements add up as in the beam: the array's own field at boresight may be a null.
        cycles = side.positions @ (beam.xyz - ahead.xyz) / side.wavelength
        return reweighted(side, side.weights * np.exp(2j * np.pi * cycles))

    radiating = ArrayView(array).radiating
    straight = map_sides(radiating, with_beam_ahead).pattern(ahead)  # type: ignore[type-var]
    least = _LEAST_FIELD_AHEAD * magnitude(at_beam)
    faces_ahead = ArrayView(array).faces_forward and magnitude(straight) > least
    pattern, names = (straight, POLARIZATIONS[2:]) if faces_ahead else (at_beam, POLARIZATIONS)
    if abs(beam.xyz[2]) > _AT_POLE:
        names = POLARIZATIONS[2:]
    shares = np.array([abs(co_and_cross(array, pattern, name)[0]) for name in names])
    return names[int(np.argmax(shares >= _TIE * shares.max()))]


def ratio_db(first: float, second: float) -> float:
    if min(first, second) <= _NOTHING * max(first, second):
        return math.inf if first > second else -math.inf
    return 20 * math.log10(first / second)


def axial_ratio_db(pattern: Pattern) -> float:
    right, left = (float(abs(part)) for part in pattern.circular())
    return ratio_db(right + left, abs(right - left))
