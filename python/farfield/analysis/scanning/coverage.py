"""The gain of the best of many beams, over a region."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._frozen import ReadOnlyArrays, read_only
from ..._progress import Progress
from ..._tuning import VALUES_AT_ONCE
from ..._types import Complexes, Floats, Integers
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region, bounds_of
from ...model.directions.where import Directions, Grid, Where, place_text
from ..lobes import fixed

# The grid has so many samples to a lobe, within these steps in degrees.
_PER_LOBE, _FINEST_DEG, _COARSEST_DEG = 8, 0.1, 1.0
# The least gain lies in a crease between samples. So many of the lowest dips are followed down,
# each on so many ever finer squares of samples.
_DIPS, _ZOOMS, _SQUARE = 24, 9, np.linspace(-1, 1, 5)

# An array at one frequency, with each beam's weights.
Beams = tuple[Array | MimoArray, Complexes]


@dataclass(frozen=True, eq=False, repr=False)
class Coverage(ReadOnlyArrays):
    """The best beam's gain over a region; with several frequencies, its least at any of them.

    Attributes:
        where: the `Grid` that spans the region.
        gain_dbi: with the grid's shape.
        beam: the number of the best beam there.
        worst_dbi, worst: the least gain in the region, also between the samples, and its direction.
    """

    where: Grid
    gain_dbi: Floats
    beam: Integers
    worst_dbi: float
    worst: Directions
    _shares: Floats  # of the region's solid angle

    def quantile(self, q: ArrayLike) -> Floats:
        """The gain in dBi under which this share of the region's solid angle lies."""
        shares, order = _checks.real_array("q", q), np.argsort(self.gain_dbi, axis=None)
        if shares.min() < 0 or shares.max() > 1:
            raise ValueError("q must be between 0 and 1")
        own, gains = self._shares.flat[order], np.append(self.worst_dbi, self.gain_dbi.flat[order])
        found: Floats = gains[np.searchsorted(np.append(0, own.cumsum()[:-1]), shares)]
        return found

    def __repr__(self) -> str:
        shares = 0.05, 0.5, 0.95
        spread = ", ".join(
            f"{share:.0%} under {fixed(gain, 2)} dBi".replace("%", " %")
            for share, gain in zip(shares, self.quantile(shares), strict=True)
        )
        return (
            f"Best beam's gain: least {fixed(self.worst_dbi, 2)} dBi at {place_text(self.worst)}, "
            f"most {fixed(self.gain_dbi.max(), 2)} dBi\nOf the region: {spread}"
        )


def _spans(region: Region) -> tuple[str, Floats]:
    """The coordinates in which the region is a rectangle, and its (low, high) in each."""
    kind, limits = bounds_of(region)
    if kind == "az_el":
        return kind, np.reshape(limits, (2, 2))
    if kind == "uv_ring" and limits[1] > 1:
        raise ValueError("region reaches into invisible space, where there is no gain")
    theta = (0, limits[0]) if kind == "cone" else np.degrees(np.arcsin(limits))
    return "theta_phi", np.array([theta, (0, 360)], float)


def _best(
    beams: Sequence[Beams], where: Where, progress: Callable[[float], None]
) -> tuple[Floats, Integers]:
    """The beam whose least gain over the frequencies is highest, and that gain."""
    best, number = np.full(where.shape, -np.inf), np.zeros(where.shape, np.intp)
    count, step = len(beams[0][1]), max(1, 4 * VALUES_AT_ONCE // math.prod(where.shape))
    for first in range(0, count, step):
        chosen = (slice(first, first + step), *[None] * len(where.shape))
        gains = np.min(
            [array.gain_dbi(where, weights=rows[chosen]) for array, rows in beams], axis=0
        )
        number = np.where(gains.max(axis=0) > best, first + gains.argmax(axis=0), number)
        best = np.maximum(best, gains.max(axis=0))
        progress((first + step) / count)
    return best, number


def coverage_of(beams: Sequence[Beams], region: Region) -> Coverage:
    from scipy.ndimage import minimum_filter

    kind, spans = _spans(_checks.instance("region", region, Region))
    diameter = max(ArrayView(array).pattern_diameter for array, _ in beams)
    step = np.clip(math.degrees(1 / (_PER_LOBE * diameter + 1)), _FINEST_DEG, _COARSEST_DEG)
    axes = [np.linspace(low, high, math.ceil((high - low) / step) + 1) for low, high in spans]
    grid: Grid = getattr(Grid, kind)(*axes)
    widths = [np.gradient(axis) * np.r_[0.5, np.ones(len(axis) - 2), 0.5] for axis in axes]
    area = np.cos(np.radians(axes[1])) if kind == "az_el" else np.sin(np.radians(axes[0]))[:, None]
    shares = np.outer(*widths) * np.abs(area)
    with Progress("coverage") as progress:
        gains, numbers = _best(beams, grid, progress)

    dips = np.flatnonzero(gains == minimum_filter(gains, 3, mode="nearest"))
    dips = dips[np.argsort(gains.flat[dips])[:_DIPS]]
    places = np.column_stack(
        [axis[k] for axis, k in zip(axes, np.unravel_index(dips, gains.shape), strict=True)]
    )
    square = np.stack(np.meshgrid(_SQUARE, _SQUARE), -1).reshape(-1, 2)
    for size in step / 2.0 ** np.arange(_ZOOMS):
        near = np.clip(places[:, None] + size * square, *spans.T)
        levels = _best(
            beams, getattr(Directions, kind)(near[..., 0], near[..., 1]), lambda _: None
        )[0]
        places = near[np.arange(len(near)), levels.argmin(axis=1)]
    worst = getattr(Directions, kind)(*places[levels.min(axis=1).argmin()])
    least = min(float(levels.min()), float(gains.min()))
    return Coverage(grid, read_only(gains), read_only(numbers), least, worst, shares / shares.sum())
