"""The power that an array radiates. The core integrates it."""

from __future__ import annotations

import math

import numpy as np

from ... import _core
from ..._progress import Progress
from ..._types import Floats
from ..directions.where import Grid
from ..pattern import magnitude
from .radiator import Radiator

# A rule that is never refined needs this bandwidth to resolve the steps in an element pattern.
_LEAST_BANDWIDTH = 80


def pattern_bandwidth(array: Radiator) -> float:
    """The power pattern's fastest phase, in radians per radian, and the tail beyond it."""
    return _core.power_bandwidth(array._pattern_diameter())


def mean_power(array: Radiator) -> float:
    """The mean of |pattern|² over the sphere, over (Σ|w|)²."""
    sources = array._sources()
    total_weight = math.prod(float(np.abs(weights).sum()) for _, weights in sources)

    def ring_powers(theta: Floats, phi: Floats) -> Floats:
        # The core calls back, since only `pattern` can use FINUFFT and the sum over blocks.
        levels = magnitude(array.pattern(Grid.theta_phi(theta, phi)))
        levels /= total_weight
        powers: Floats = np.einsum("ij,ij->i", levels, levels) / len(phi)
        return powers

    mountings, diameter = [side.native for side in array._mountings()], array._pattern_diameter()
    with Progress("directivity") as progress:
        return _core.mean_power(
            ring_powers, sources, mountings, array.wavelength, diameter, progress
        )


def sphere_rule(array: Radiator) -> tuple[Grid, Floats]:
    """Directions and shares that give the mean power for any weights."""
    return rule_of(max(pattern_bandwidth(array), _LEAST_BANDWIDTH))


def rule_of(bandwidth: float) -> tuple[Grid, Floats]:
    """Directions and shares that give the mean of a power with this bandwidth."""
    (theta, shares), phi = _core.ring_rule(bandwidth), _core.ring_azimuths(bandwidth)
    grid = Grid.theta_phi(theta, phi)
    return grid, np.broadcast_to(shares[:, None] / len(phi), grid.shape)
