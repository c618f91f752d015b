"""A set of directions in which sidelobes are measured."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._frozen import Frozen
from ..._types import Booleans, Floats
from .where import Directions, Where, checked_where


class RegionBounds(NamedTuple):
    """The name of the constructor that made a region, and its numbers in order."""

    kind: str
    limits: tuple[float, ...]

    def native(self) -> _core.Region:
        return _core.Region(self.kind, (*self.limits, 0, 0, 0)[:4])

    def reach(self) -> float:
        """An upper bound on √(u² + v²) in the region."""
        if self.kind == "az_el":
            az, el = (min(max(map(abs, self.limits[i : i + 2])), 90) for i in (0, 2))
            return math.sqrt(1 - (math.cos(math.radians(az)) * math.cos(math.radians(el))) ** 2)
        cone = self.kind == "cone"
        return math.sin(math.radians(min(self.limits[0], 90))) if cone else self.limits[1]

    def front_edge(self, step: float) -> Floats:
        """The u and v of points along the edge of the part in front, at most `step` apart."""
        if self.kind == "az_el":
            left, right, low, high = self.limits
            shares = np.linspace(0, 1, math.ceil(2 * math.pi / step))
            az, el = left + (right - left) * shares, low + (high - low) * shares
            sides = [Directions.az_el(az, [[low], [high]]), Directions.az_el([[left], [right]], el)]
            xyz = np.concatenate([side.xyz.reshape(-1, 3) for side in sides])
            return xyz[xyz[:, 2] >= 0, :2].T
        radii = (
            self.limits
            if self.kind == "uv_ring"
            else [math.sin(math.radians(min(self.limits[0], 90)))]
        )
        angles = np.linspace(0, 2 * math.pi, math.ceil(2 * math.pi * max(radii) / step) + 8)
        return np.hstack([radius * np.stack([np.cos(angles), np.sin(angles)]) for radius in radii])


class Region(Frozen):
    """The directions in which sidelobes count, including the edge.

    Make one with `cone`, `az_el` or `uv_ring`.

    Example:
        >>> print(ff.Region.cone(45).contains(ff.Directions.az_el([0, 60], 0)))
        [ True False]
    """

    _EXAMPLE = "Region.az_el((-45, 45), (-20, 20))"

    _bounds: RegionBounds

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("make a Region with Region.cone, Region.az_el or Region.uv_ring")

    @classmethod
    def _make(cls, kind: str, *limits: float) -> Region:
        self = object.__new__(cls)
        self._set(_bounds=RegionBounds(kind, limits))
        return self

    @classmethod
    def cone(cls, half_angle: float) -> Region:
        """The directions within `half_angle` degrees of boresight: 180 is the whole sphere."""
        return cls._make(
            "cone", _checks.within("half_angle", _checks.positive("half_angle", half_angle), 0, 180)
        )

    @classmethod
    def az_el(cls, az: ArrayLike, el: ArrayLike) -> Region:
        """The directions between (low, high) azimuths and (low, high) elevations, in degrees."""
        left, right = _checks.rising_pair("az", az)
        low, high = _checks.rising_pair("el", el)
        if right - left > 360:
            raise ValueError(f"az must span at most 360, not {right - left:g}")
        if low < -90 or high > 90:
            raise ValueError(f"el must lie between -90 and 90, not ({low:g}, {high:g})")
        return cls._make("az_el", left, right, low, high)

    @classmethod
    def uv_ring(cls, inner: float, outer: float) -> Region:
        """The directions in front with inner ≤ √(u² + v²) ≤ outer.

        Past 1 it takes in the invisible factor of a planar array of isotropic elements.
        """
        inner, outer = _checks.within("inner", inner, 0), _checks.number("outer", outer)
        if outer <= inner:
            raise ValueError(f"outer must be larger than inner, {inner:g}, not {outer:g}")
        return cls._make("uv_ring", inner, outer)

    def contains(self, where: Where) -> Booleans:
        """Whether each direction lies in the region."""
        xyz = np.ascontiguousarray(checked_where(where).xyz)
        return self._bounds.native().contains(xyz).reshape(where.shape)[()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self._bounds == other._bounds

    def __hash__(self) -> int:
        return hash(self._bounds)

    def __repr__(self) -> str:
        kind, limits = self._bounds
        form = (
            "({:g}, {:g}), ({:g}, {:g})" if kind == "az_el" else ", ".join(["{:g}"] * len(limits))
        )
        return f"Region.{kind}({form.format(*limits)})"


def region_text(region: Region) -> str:
    """The region in an engineer's words."""
    kind, limits = region._bounds

    def span(low: float, high: float) -> str:
        return f"±{high:g}°" if low == -high else f"{low:g}° to {high:g}°"

    if kind == "az_el":
        return f"azimuth {span(*limits[:2])}, elevation {span(*limits[2:])}"
    if kind == "cone":
        return "the whole sphere" if limits[0] == 180 else f"within {limits[0]:g}° of boresight"
    return "√(u² + v²) from {:g} to {:g}".format(*limits)


def outline_deg(region: Region) -> tuple[Floats, Floats]:
    """Azimuths and elevations along the region's edge, for drawing. NaN parts its pieces."""
    kind, limits = region._bounds
    if kind == "az_el":
        return np.take(limits, [0, 1, 1, 0, 0]), np.take(limits, [2, 2, 3, 3, 2])
    thetas = limits if kind == "cone" else np.degrees(np.arcsin(np.minimum(limits, 1)))
    rings = Directions.theta_phi(np.reshape(thetas, (-1, 1)), np.arange(0.5, 361))
    az, el = rings.az_deg.copy(), rings.el_deg.copy()
    az[:, 1:][np.abs(np.diff(az)) > 180] = np.nan
    return tuple(
        np.pad(each, ((0, 0), (0, 1)), constant_values=np.nan).ravel() for each in (az, el)
    )  # type: ignore[return-value]


def view_spans(region: Region) -> list[tuple[float, float]]:
    """The ranges of azimuth and of elevation that contain a region."""
    kind, limits = bounds_of(region)
    if kind == "az_el":
        return [(limits[0], limits[1]), (limits[2], limits[3])]
    half = limits[0] if kind == "cone" else math.degrees(math.asin(min(limits[1], 1)))
    return [(-180, 180), (-90, 90)] if half > 90 else [(-half, half)] * 2


def bounds_of(region: Region) -> RegionBounds:
    return region._bounds


def native_region(region: Region | None) -> _core.Region | None:
    return None if region is None else region._bounds.native()
