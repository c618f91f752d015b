"""The parts of an envelope that have a level of their own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._types import Booleans, Floats
from ...model.directions import Where, cosines_of

Range = tuple[float, float]

# An edge belongs to its zone, also when rounding has put a sample just outside it.
_SLACK = 1e-10


def _between(values: Floats, span: Range) -> Booleans:
    return (values >= span[0] - _SLACK) & (values <= span[1] + _SLACK)


def _on_arc(angles: Floats, span: Range) -> Booleans:
    return (angles - span[0] + _SLACK) % 360 <= span[1] - span[0] + 2 * _SLACK


@dataclass(frozen=True)
class SectorZone:
    limit_db: float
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

    def __repr__(self) -> str:
        ranges = "".join(f", {name}=({low:g}, {high:g})" for name, (low, high) in self.ranges)
        return f"sector({self.limit_db:g}{ranges})"


@dataclass(frozen=True)
class RingZone:
    limit_db: float
    radii: Range
    centre: tuple[float, ...]

    def holds(self, where: Where) -> Booleans:
        u, v, w = cosines_of(where)
        distances = np.hypot(u - self.centre[0], v - self.centre[1])
        side = -1 if self.centre[2] < -_SLACK else 1
        inside: Booleans = _between(distances, self.radii) & (side * w >= -_SLACK)
        return inside

    def __repr__(self) -> str:
        about = f", about u={self.centre[0]:.4g}, v={self.centre[1]:.4g}"
        radii = f"{self.radii[0]:g}, {self.radii[1]:g}"
        return f"ring({self.limit_db:g}, {radii}{about if any(self.centre[:2]) else ''})"


@dataclass(frozen=True)
class ConeZone:
    limit_db: float
    half_angle: float
    centre: tuple[float, ...]

    def holds(self, where: Where) -> Booleans:
        chords = np.linalg.norm(where.xyz - self.centre, axis=-1)
        inside: Booleans = chords <= 2 * np.sin(np.radians(self.half_angle / 2)) + _SLACK
        return inside & where.visible

    def __repr__(self) -> str:
        about = ", about ({:.4g}, {:.4g}, {:.4g})".format(*self.centre)
        return f"cone({self.limit_db:g}, {self.half_angle:g}{about if self.centre[2] < 1 else ''})"


Zone = SectorZone | RingZone | ConeZone
