"""The zones of an envelope, which are its parts that have limits of their own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._types import Booleans, Floats
from ...model.directions.where import Grid, Where, cosines_of, is_visible

Range = tuple[float, float]
LimitFunction = Callable[[Any], ArrayLike]
Limit = float | LimitFunction

# An edge belongs to its zone, also when rounding has put a sample just outside it.
_SLACK = 1e-10
BORESIGHT = (0.0, 0.0, 1.0)


def _between(values: Floats, span: Range) -> Booleans:
    return (values >= span[0] - _SLACK) & (values <= span[1] + _SLACK)


def _on_arc(angles: Floats, span: Range) -> Booleans:
    return (angles - span[0] + _SLACK) % 360 <= span[1] - span[0] + 2 * _SLACK


def _circle(radius: float, step: float) -> Floats:
    """Cosines and sines, for points `step` apart at this radius."""
    angles = np.linspace(0, 2 * math.pi, math.ceil(2 * math.pi * radius / step) + 16, False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def circle_about(axis: Floats, angle: float, step: float) -> Floats:
    """Unit vectors so many radians from an axis, and `step` apart."""
    across = np.linalg.svd(axis[None])[2][1:]
    around = np.einsum("ki,ij->kj", _circle(math.sin(angle), step), across)
    points: Floats = math.cos(angle) * axis + math.sin(angle) * around
    return points


@dataclass(frozen=True)
class SlopedLimit:
    """A limit of at_1_deg − slope_db·lg θ, with θ in degrees from the centre."""

    at_1_deg: float
    slope_db: float
    centre: tuple[float, ...]

    def __call__(self, where: Where) -> Floats:
        chords = np.linalg.norm(where.xyz - self.centre, axis=-1)
        angles = np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1)))
        levels: Floats = self.at_1_deg - self.slope_db * np.log10(np.maximum(angles, 1e-300))
        return levels


def limit_text(limit: Limit) -> str:
    if isinstance(limit, SlopedLimit):
        return f"{limit.at_1_deg:g} − {limit.slope_db:g} lg θ"
    return getattr(limit, "__name__", "a function") if callable(limit) else f"{limit:g}"


@dataclass(frozen=True)
class _Limited:
    """The limits of a zone. Each kind of zone adds `holds(where)` and `outline(step)`."""

    limit_db: Limit
    lower_db: Limit = field(default=-math.inf, kw_only=True)
    follows_beam: bool = field(default=False, kw_only=True)  # it was given no centre

    @property
    def has_lower(self) -> bool:
        return callable(self.lower_db) or self.lower_db > -math.inf

    @property
    def is_free(self) -> bool:
        return self.limit_db == math.inf and not self.has_lower

    def _call(self, name: str, place: str) -> str:
        """The zone as the call that makes it, for the envelope's repr."""
        lower = f", lower_db={limit_text(self.lower_db)}" * self.has_lower
        return f"{name}({limit_text(self.limit_db)}{place}{lower})"


@dataclass(frozen=True)
class SectorZone(_Limited):
    ranges: tuple[tuple[str, Range], ...]

    def holds(self, where: Where) -> Booleans:
        ranges = dict(self.ranges)
        inside = np.ones(where.shape, bool)
        if "phi" in ranges:
            # (θ, φ) and (−θ, φ + 180°) are one direction.
            theta, phi = where.theta_deg, where.phi_deg
            thetas = ranges.get("theta", (0, 180))
            inside = _between(theta, thetas) & _on_arc(phi, ranges["phi"])
            inside |= _between(-theta, thetas) & _on_arc(phi + 180, ranges["phi"])
        elif "theta" in ranges:
            inside = _between(where.theta_deg, ranges["theta"])
        if "az" in ranges:
            inside &= _on_arc(where.az_deg, ranges["az"])
        if "el" in ranges:
            inside &= _between(where.el_deg, ranges["el"])
        if "rho" in ranges:
            inside &= _between(np.hypot(*cosines_of(where)[:2]), ranges["rho"])
        return inside

    def outline(self, step: float) -> Floats:
        """Unit vectors, `step` radians apart, along curves of which its edges are parts."""
        ranges = dict(self.ranges)

        def across(name: str, whole: Range) -> Floats:
            low, high = np.clip(ranges.get(name, whole), -720, 720)
            return np.linspace(low, high, math.ceil(math.radians(high - low) / step) + 1)

        thetas = [*ranges.get("theta", ())]
        for rho in ranges.get("rho", ()):
            thetas += [angle := math.degrees(math.asin(min(max(rho, 0), 1))), 180 - angle]
        grids = [Grid.theta_phi(thetas, across("phi", (0, 360)))] if thetas else []
        if "phi" in ranges:
            grids.append(Grid.theta_phi(across("theta", (0, 180)), ranges["phi"]))
        if "az" in ranges:
            grids.append(Grid.az_el(ranges["az"], across("el", (-90, 90))))
        if "el" in ranges:
            grids.append(Grid.az_el(across("az", (-180, 180)), ranges["el"]))
        return np.vstack([grid.xyz.reshape(-1, 3) for grid in grids])

    def __repr__(self) -> str:
        ranges = "".join(f", {name}=({low:g}, {high:g})" for name, (low, high) in self.ranges)
        return self._call("sector", ranges)


@dataclass(frozen=True)
class RingZone(_Limited):
    radii: Range
    centre: tuple[float, ...]

    def holds(self, where: Where) -> Booleans:
        u, v, w = cosines_of(where)
        distances = np.hypot(u - self.centre[0], v - self.centre[1])
        side = -1 if self.centre[2] < -_SLACK else 1
        inside: Booleans = _between(distances, self.radii) & (side * w >= -_SLACK)
        return inside

    def outline(self, step: float) -> Floats:
        circles = [radius * _circle(radius, step) for radius in self.radii if radius <= 2]
        u, v = (np.vstack([np.empty((0, 2)), *circles]) + self.centre[:2]).T
        w = np.sqrt(np.maximum(1 - u * u - v * v, 0)) * (-1 if self.centre[2] < -_SLACK else 1)
        return np.column_stack([u, v, w])

    def __repr__(self) -> str:
        about = f", about u={self.centre[0]:.4g}, v={self.centre[1]:.4g}"
        radii = f"{self.radii[0]:g}, {self.radii[1]:g}"
        return self._call("ring", f", {radii}{about if any(self.centre[:2]) else ''}")


@dataclass(frozen=True)
class ConeZone(_Limited):
    half_angle: float
    centre: tuple[float, ...]

    @property
    def _chord(self) -> float:
        return 2 * math.sin(math.radians(self.half_angle / 2)) + _SLACK

    @property
    def edge_deg(self) -> float:
        """The half angle with the slack that `holds` allows."""
        return 2 * math.degrees(math.asin(min(self._chord / 2, 1)))

    def holds(self, where: Where) -> Booleans:
        (u, v, w), (x, y, z) = cosines_of(where), self.centre
        inside: Booleans = (u - x) ** 2 + (v - y) ** 2 + (w - z) ** 2 <= self._chord**2
        return inside & is_visible(u, v)

    def outline(self, step: float) -> Floats:
        return circle_about(np.array(self.centre), math.radians(self.half_angle), step)

    def __repr__(self) -> str:
        about = ", about ({:.4g}, {:.4g}, {:.4g})".format(*self.centre)
        return self._call("cone", f", {self.half_angle:g}{about if self.centre[2] < 1 else ''}")


Zone = SectorZone | RingZone | ConeZone
