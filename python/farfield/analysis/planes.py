"""Plane directivity: π·|F(beam)|² over the integral of |F|² along half a great circle."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._types import Floats
from ..model.directions import Directions
from ..model.makeup import Makeup
from ..model.pattern import magnitude
from ..model.radiator import Radiator
from .power import angle_rule, pattern_bandwidth

# Nodes to spare, for element patterns with kinks and steps.
_ROUGH_BANDWIDTH = 3000


def half_circle(axis: Floats, beam: Floats) -> Callable[[Floats], Directions]:
    """From angles of −90° to 90°, to the directions from −axis through the beam to +axis."""
    middle = beam - (beam @ axis) * axis
    if np.linalg.norm(middle) < 1e-9:
        spare = np.eye(3)[2 if abs(axis[2]) < 0.9 else 0]
        middle = spare - (spare @ axis) * axis
    middle = middle / np.linalg.norm(middle)
    if middle[2] > 1 - 1e-15:
        # An upright cut has its angles as an engineer writes them: θ with a sign, at one φ.
        phi = math.degrees(math.atan2(axis[1], axis[0]))
        return lambda angles: Directions.theta_phi(angles, phi)

    def toward(angles: Floats) -> Directions:
        radians = np.radians(angles)[:, None]
        return Directions.vectors(np.sin(radians) * axis + np.cos(radians) * middle)

    return toward


def plane_rule(
    array: Radiator, axis: Floats, beam: Floats, least_bandwidth: float = 0
) -> tuple[Directions, Floats]:
    """Directions and shares that give the mean power along the half circle."""
    angles, shares = angle_rule(max(pattern_bandwidth(array), least_bandwidth))
    return half_circle(axis, beam)(angles - 90), shares


def mean_plane_power(array: Radiator, axis: Floats, beam: Floats) -> float:
    """Over (Σ|w|)²."""
    where, shares = plane_rule(array, axis, beam, _ROUGH_BANDWIDTH)
    levels = magnitude(array.pattern(where)) / Makeup(array).total_weight
    return float((shares * levels**2).sum())
