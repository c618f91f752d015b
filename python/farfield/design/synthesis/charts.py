"""Coordinates over the directions that an envelope covers, in which lobes are evenly wide."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._memory import require_memory
from ..._types import Floats
from ...analysis.planes import half_circle
from ...model.directions import Directions, Grid, directions_of
from ...model.element_fields import ElementFields
from ...model.elements.element import Isotropic
from ...model.makeup import Makeup
from ...model.region import Region, bounds_of

# Cells to the width of a sidelobe, and the fewest across a chart.
_PLANE_CELLS, _FEWEST_PLANE_CELLS = 6, 256
_LINE_CELLS, _FEWEST_LINE_CELLS = 24, 3600
_BYTES_PER_POINT = 200


@dataclass(frozen=True, eq=False)
class Chart:
    """Places are of shape (dimensions, K), in cells from the grid's first point."""

    shape: tuple[int, ...]
    directions: Callable[[Floats], Directions]
    cells_per_lobe: tuple[float, ...]
    invisible: bool = False  # whether limits hold past the horizon
    grid: _core.Directions | None = None  # all its points, where that is faster

    def places(self) -> Floats:
        require_memory("the samples of this envelope", _BYTES_PER_POINT * math.prod(self.shape))
        return np.indices(self.shape, np.float64).reshape(len(self.shape), -1)


def _cells(lobes: float, per_lobe: int, fewest: int) -> int:
    return 2 * math.ceil(max(per_lobe * lobes, fewest) / 2)


def _line(fields: ElementFields, axis: Floats, diameter: float) -> Chart:
    cells = _cells(math.pi * diameter, _LINE_CELLS, _FEWEST_LINE_CELLS)
    toward = half_circle(axis, fields.aim)

    def directions(places: Floats) -> Directions:
        return toward(np.clip(places[0] / cells, 0, 1) * 180 - 90)

    return Chart((cells + 1,), directions, (cells / (math.pi * diameter),))


def _front(fields: ElementFields, reach: float) -> Chart:
    spans = np.ptp(fields.offsets, axis=0)[:2] + Makeup(fields.array).element_diameter + 1
    lobes = 2 * reach * spans
    # One cell more at either end puts the horizon inside the grid, as an edge like any other.
    cells = np.array([_cells(each, _PLANE_CELLS, _FEWEST_PLANE_CELLS) for each in lobes])
    require_memory("the samples of this envelope", _BYTES_PER_POINT * float(cells[0]) * cells[1])

    def cosines(places: Floats, axis: int) -> Floats:
        values: Floats = reach * (2 * (places - 1) / cells[axis] - 1)
        return values

    def directions(places: Floats) -> Directions:
        return Directions.uv(cosines(places[0], 0), cosines(places[1], 1))

    shape = tuple((cells + 3).tolist())
    axes = [cosines(np.arange(shape[axis], dtype=np.float64), axis) for axis in (0, 1)]
    grid = _core.Directions.grid("uv", *axes) if fields.element is not None else None
    return Chart(shape, directions, tuple(cells / lobes), reach > 1, grid)


def _hemisphere(diameter: float, side: int) -> Chart:
    """Distance from the middle is the angle from the pole, so there is no singular point."""
    cells = _cells(math.pi * diameter, _PLANE_CELLS, _FEWEST_PLANE_CELLS // 2)

    def directions(places: Floats) -> Directions:
        x, y = math.pi * ((places - 1) / cells - 0.5)
        angle = np.hypot(x, y)
        shrink = np.sinc(angle / math.pi)
        xyz = np.stack([x * shrink, y * shrink, side * np.cos(angle)], axis=-1)
        return directions_of(xyz)

    return Chart((cells + 3, cells + 3), directions, (cells / (math.pi * diameter),) * 2)


def _reaches_behind(region: Region) -> bool:
    if bounds_of(region).kind == "az_el":
        return (bounds_of(region).limits[0] + 90) % 360 + bounds_of(region).limits[1] - bounds_of(
            region
        ).limits[0] > 180
    return bounds_of(region).kind == "cone" and bounds_of(region).limits[0] > 90


def _cut_spans(region: Region | None, axis: Floats, aim: Floats) -> bool:
    """Whether a line's cut crosses the region from the first cone that meets it to the last."""
    if region is None:
        return True
    limits = bounds_of(region).limits
    if bounds_of(region).kind == "az_el":
        left, right, low, high = limits
        inside = Grid.az_el(np.linspace(left, right, 181), np.linspace(low, high, 181)).xyz
    else:
        edge = (
            limits[0]
            if bounds_of(region).kind == "cone"
            else math.degrees(math.asin(min(limits[1], 1)))
        )
        inside = Grid.theta_phi(np.linspace(0, edge, 91), np.arange(360)).xyz
    cosines = (inside * axis).sum(axis=-1)
    ends = np.degrees(np.arcsin([cosines.min() + 1e-7, cosines.max() - 1e-7]))
    return bool(np.all(region.contains(half_circle(axis, aim)(ends))))


def charts_for(fields: ElementFields, region: Region | None) -> list[Chart]:
    array = fields.array
    diameter = Makeup(array).pattern_diameter + 1
    outer = (
        bounds_of(region).limits[1]
        if region is not None and bounds_of(region).kind == "uv_ring"
        else 1
    )
    reach = max(outer, 1) if fields.planar and isinstance(fields.element, Isotropic) else 1
    axis = fields.shape.line
    if axis is not None and reach > 1:
        cells = _cells(2 * reach * diameter, _LINE_CELLS, _FEWEST_LINE_CELLS)

        def directions(places: Floats) -> Directions:
            along = reach * (2 * np.clip(places[0] / cells, 0, 1) - 1) - fields.aim @ axis
            return Directions.uv(*(fields.aim[:2, None] + along * axis[:2, None]))

        return [Chart((cells + 1,), directions, (cells / (2 * reach * diameter),), True)]
    if axis is not None and _cut_spans(region, axis, fields.aim):
        return [_line(fields, axis, diameter)]
    if region is None:
        behind = not (fields.planar and Makeup(array).faces_forward and fields.aim[2] >= 0)
    else:
        behind = _reaches_behind(region)
    if fields.planar and not behind:
        return [_front(fields, reach)]
    return [_hemisphere(diameter, side) for side in ((1, -1) if behind else (1,))]
