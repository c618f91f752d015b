"""Measures a monopulse pair: the slope of Δ/Σ, and the depth and the place of its null."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._types import Complexes, Floats
from ..model.arrays.radiator import Radiator, checked_array
from ..model.arrays.view import ArrayView
from ..model.beam.main_beam import HALF_POWER
from ..model.directions.where import Directions, directions_of, place_text
from .lobes import fixed, labelled
from .mask.following import turn_to
from .metrics import analyze, main_beam

# The null is sought within this share of the angle to the sum's first null, and at most so many
# radians. Over that span a polynomial through so many samples is exact to rounding.
_SPAN, _WIDEST_SPAN, _NODES = 0.6, 0.6, 19
_NODE_PLACES = chebyshev.chebpts1(_NODES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODE_PLACES, _NODES - 1))
_PROBES = np.linspace(-1, 1, 65)
_AT_PROBES = chebyshev.chebvander(_PROBES, _NODES - 1)
_MOST_STEPS = 30
# A null this far below the sum is rounding.
_EXACT_NULL = 1e-12
# A minimum that is less deep than this, against the difference beside it, is no null.
_SHALLOWEST_NULL = 0.7
# Beside its null, a difference beam reaches at least this share of its highest field.
_LEAST_LOBE = 0.4


class TrackingCut(NamedTuple):
    """The great circle through the aim along which Δ/Σ changes fastest."""

    aim: Floats
    along: Floats
    half_span: float  # radians
    commanded: float  # the angle along it to which the beams were steered, before any squint

    def at(self, angles: Floats) -> Directions:
        turned = np.multiply.outer(np.cos(angles), self.aim)
        return directions_of(turned + np.multiply.outer(np.sin(angles), self.along))


class Null(NamedTuple):
    angle: float  # radians along the cut
    error_deg: float
    slope_per_deg: float
    depth_db: float


@dataclass(frozen=True, eq=False, repr=False)
class Monopulse:
    """The figures of a sum and a difference beam, in the plane in which they track.

    Attributes:
        slope_per_deg: the change of Δ/Σ in a degree, at the null.
        null_depth_db: |Δ/Σ| at the null; −inf if it is perfect.
        boresight_error_deg: the angle between the null and the direction that was steered to,
            in that plane. It includes the squint after `at_frequency`.
        null: the null's direction.
        sum_array, difference_array: as given.
    """

    slope_per_deg: float
    null_depth_db: float
    boresight_error_deg: float
    null: Directions
    sum_array: Radiator
    difference_array: Radiator
    _cut: TrackingCut

    def __repr__(self) -> str:
        rows = {
            "Slope of Δ/Σ": f"{self.slope_per_deg:#.5g} a degree",
            "Null depth": f"{fixed(self.null_depth_db, 2)} dB",
            "Boresight error": f"{fixed(self.boresight_error_deg, 4)}°, at {place_text(self.null)}",
        }
        return labelled(rows)


def cut_of(result: Monopulse) -> TrackingCut:
    return result._cut


def _fields(array: Radiator, where: Directions, origin: Floats) -> Complexes:
    """The field's components, (K, 1 or 2), with phases about `origin` so that they vary slowly."""
    pattern = array.pattern(where, tol=1e-12)
    parts = np.stack(pattern.ludwig3(), -1) if pattern.polarized else pattern.field[:, None]
    fields: Complexes = (
        parts * np.exp(-2j * np.pi * (where.xyz @ origin) / array.wavelength)[:, None]
    )
    return fields


def ratios(total: Radiator, difference: Radiator, where: Directions) -> Complexes:
    """Δ/Σ, with Δ taken in the polarisation of Σ."""
    origin = total.positions.mean(axis=0)
    sigma, delta = (_fields(each, where, origin) for each in (total, difference))
    with np.errstate(divide="ignore", invalid="ignore"):
        found: Complexes = (sigma.conj() * delta).sum(axis=1) / (np.abs(sigma) ** 2).sum(axis=1)
    return found


def _tracking_cut(total: Radiator, difference: Radiator) -> TrackingCut:
    analysis, view = analyze(total), ArrayView(total)
    (beam, peak), aim = main_beam(analysis), np.eye(3)[2] if view.aim is None else view.aim
    if analysis.twins is not None:
        raise ValueError("sum_array forms a difference beam: give the sum first")
    at_aim = np.linalg.norm(_fields(total, directions_of(aim[None].copy()), np.zeros(3)))
    commanded = aim if view.commanded_aim is None else view.commanded_aim
    if at_aim < HALF_POWER * peak:
        aim = commanded = beam
    axes, step = turn_to(aim).T[:2], 1e-3 / (view.pattern_diameter + 1)
    beside = ratios(total, difference, Directions.vectors(aim + step * np.vstack([axes, -axes])))
    gradient = beside[:2] - beside[2:]
    along = np.linalg.eigh(np.outer(gradient, gradient.conj()).real)[1][:, -1] @ axes
    along *= np.sign(along @ (axes[0] + 0.5 * axes[1]))
    extent = (
        np.ptp(total.positions @ along) / total.wavelength + view.pattern_diameter - view.diameter
    )
    return TrackingCut(
        aim,
        along,
        min(_SPAN / (extent + 0.5), _WIDEST_SPAN),
        math.atan2(commanded @ along, commanded @ aim),
    )


def find_null(total: Radiator, difference: Radiator, cut: TrackingCut) -> Null | None:
    """The deepest minimum of Δ/Σ along the cut; None if it has none within the sum beam."""
    where, origin = cut.at(cut.half_span * _NODE_PLACES), total.positions.mean(axis=0)
    sigma, delta = (_fields(each, where, origin) for each in (total, difference))
    # Both are taken in the polarisation that the sum has at the aim.
    if not (size := np.linalg.norm(middle := sigma[_NODES // 2])):
        return None
    series = _TO_SERIES @ np.column_stack([sigma @ middle.conj(), delta @ middle.conj()]) / size**2
    probed = np.abs(_AT_PROBES @ series)
    levels = probed[:, 1] / np.maximum(probed[:, 0], _EXACT_NULL)
    lowest = int(levels.argmin())
    if not levels[lowest] < _SHALLOWEST_NULL * min(levels[0], levels[-1]):
        return None
    place, both = (
        _PROBES[lowest],
        np.hstack([series, np.vstack([chebyshev.chebder(series), [0, 0]])]),
    )
    for _ in range(_MOST_STEPS):
        sum_field, field, sum_slope, slope = np.cos(np.arange(_NODES) * math.acos(place)) @ both
        ratio = field / sum_field
        slope = (slope - ratio * sum_slope) / sum_field
        step = (ratio / slope).real
        place = min(max(place - step, -1), 1)
        if abs(step) < 1e-13:
            break
    return Null(
        float(place * cut.half_span),
        abs(math.degrees(place * cut.half_span - cut.commanded)),
        float(abs(slope)) / math.degrees(cut.half_span),
        20 * math.log10(abs(ratio)) if abs(ratio) > _EXACT_NULL else -math.inf,
    )


def monopulse(sum_array: Radiator, difference_array: Radiator) -> Monopulse:
    """Measures the two beams of a monopulse antenna, each with the weights that it has.

    Their scales count as given, so that a hybrid's Δ/Σ comes out as it is. A polarised difference
    is taken in the sum's polarisation. The plane is that in which Δ/Σ changes fastest.

    Args:
        sum_array, difference_array: at one frequency, and steered to one direction.

    Example:
        >>> line = ff.linear(32)
        >>> print(f"{ff.monopulse(line, ff.tapers.halves(line)).slope_per_deg:.5f}")
        0.43865
    """
    first, second = (ArrayView(checked_array(each)) for each in (sum_array, difference_array))
    if not math.isclose(sum_array.wavelength, difference_array.wavelength, rel_tol=1e-9):
        raise ValueError("sum_array and difference_array must be at one frequency")
    if first.polarized != second.polarized:
        raise ValueError("sum_array and difference_array must be both polarised, or neither")
    cut = _tracking_cut(sum_array, difference_array)
    null = find_null(sum_array, difference_array, cut)
    beside = np.linalg.norm(
        _fields(difference_array, cut.at(cut.half_span * _PROBES), np.zeros(3)), axis=1
    )
    # The null between two sidelobes is no tracking null.
    if null is None or beside.max() < _LEAST_LOBE * main_beam(analyze(difference_array))[1]:
        middle = place_text(directions_of(cut.aim.copy()))
        raise ValueError(
            f"difference_array has no null inside the sum's beam, at {middle}. "
            "Steer both alike, and give it a taper such as tapers.bayliss or tapers.halves"
        )
    error, at = null.error_deg, cut.at(np.array(null.angle))
    return Monopulse(null.slope_per_deg, null.depth_db, error, at, sum_array, difference_array, cut)
