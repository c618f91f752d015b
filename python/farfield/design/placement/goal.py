"""What the position optimiser lowers: power on grids around the beam, and limits on its width."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, cast

import numpy as np

from ... import _core
from ..._frozen import aligned
from ..._types import Booleans, Complexes, Floats, Values
from ...analysis.metrics import Analysis
from ...model.array import Array
from ...model.changes import gradients_of, hardware_of, relocated, with_exact_phases
from ...model.directions import Directions, Grid
from ...model.elements.element import Isotropic
from ...model.makeup import Makeup
from ...model.mimo import MimoArray, map_sides, sides_of
from ...model.pattern import element_pattern, magnitude
from ...model.region import Region, bounds_of
from ...model.tiled import is_steered_by_block

_MOST_SAMPLES = 3e7
# The limits on the beam's width are set this much inside those asked for.
_WIDTH_MARGIN = 1e-3
# The first null of a uniform line, as the root-mean-square phase across it.
_UNIFORM_NULL_PHASE = math.pi / math.sqrt(3)

# The first three fields of a Stage.
_Grid = tuple[tuple[float, float], int, Values]


class Stage(NamedTuple):
    """As the core takes it."""

    step: tuple[float, float]
    first_column: int
    scale: Values
    sharpness: int
    iterations: int
    stiffness: float

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled_stage, tuple(self)


def _unpickled_stage(*fields: Any) -> Stage:
    stage = Stage(*fields)
    return stage._replace(scale=aligned(stage.scale))


def _covariance(side: Array) -> Floats:
    return np.cov(
        side.positions[:, :2].T / side.wavelength, aweights=np.abs(side.weights), bias=True
    )


class Goal:
    """Directions are offsets in u and v from the aim, and lengths are wavelengths."""

    def __init__(
        self, nominal: Analysis, beams: Floats, amplitudes: Floats, beam_room: float = 1
    ) -> None:
        """`beam_room` times the way to the nominal first null is left to each of the `beams`."""
        self._nominal = nominal
        array = cast("Array | MimoArray", nominal.array)
        sides = sides_of(array)
        element = Makeup(array).element
        if element is None or not Makeup(array).faces_forward:
            raise ValueError("array's elements must share one pattern that faces +z, on each side")
        self._element = element
        self._grids: dict[float, _Grid] = {}
        self._region = nominal.region or Region.cone(90)
        aim = Makeup(array).aim
        # Steering follows the elements, so the factor about the aim is that of the taper alone.
        self._centre = np.zeros(2) if aim is None else aim[:2]
        self._beams = beams[:, :2] - self._centre
        self.beam: Floats = self._beams[0]
        positions = np.concatenate([side.positions for side in sides]) / array.wavelength
        # A steered array's phases are rounded anew wherever it moves.
        weights = np.concatenate(
            [
                (side if hardware_of(side).steering is None else with_exact_phases(side)).weights
                for side in sides
            ]
        )
        self.weights: Complexes = weights * _core.phasors(positions @ [*self._centre, beams[0, 2]])
        leans = (
            np.concatenate(
                [gradients_of(side)[:, :2] * (not is_steered_by_block(side)) for side in sides]
            )
            - self._centre
        )
        self.leans: Floats = leans if np.abs(leans).max() > 1e-9 else leans[:0]
        parts = np.split(self.weights, [len(sides[0])])[: len(sides)]
        self._even = not len(self.leans) and all(_in_phase(part) for part in parts)

        moves = amplitudes.max(axis=0) / array.wavelength
        self._extents = sum(
            np.ptp(side.positions[:, :2], axis=0) / array.wavelength + moves for side in sides
        )
        spread = sum(_covariance(side) for side in sides)
        self._spread = spread + len(sides) * np.diag(moves**2 / 3)
        self._null_phase = beam_room * self._first_null_phase(np.asarray(spread))

    def _first_null_phase(self, spread: Floats) -> float:
        """The median over rays from the beam of the array's rms phase at the first null."""
        variances, axes = np.linalg.eigh(spread)
        wide = variances > 1e-6
        if not wide.any():
            return _UNIFORM_NULL_PHASE
        angles = (np.arange(16) + 0.5) * math.pi / 16
        headings = np.stack([np.cos(angles), np.sin(angles)]) if wide.all() else np.ones((1, 1))
        # Toward its twin a beam ends sooner than away from it.
        sides = (1, -1) if len(self._beams) > 1 else (1,)
        phases = np.linspace(0, 8, 161)
        rays = (axes[:, wide] / np.sqrt(variances[wide])) @ headings / (2 * math.pi)
        offsets = np.multiply.outer(sides, rays[..., None] * phases).swapaxes(0, 1)
        u, v = self._nominal.beam.xyz[:2, None, None, None] + offsets
        array = cast("Array", self._nominal.array)
        flat = map_sides(array, lambda side: relocated(side, side.positions * (1, 1, 0)))
        levels = np.abs(flat.factor(Directions.uv(u, v)))
        # A minimum above half power is ripple on the beam's top.
        rising = (np.diff(levels) > 0) & (levels[..., :-1] < levels[..., :1] / math.sqrt(2))
        rising[..., phases[:-1] < 1] = False
        nulls = np.where(rising.any(axis=-1), phases[rising.argmax(axis=-1)], 8)
        return float(np.median(nulls.max(axis=0)))

    def _element_power(self, where: Directions | Grid) -> Floats:
        if isinstance(self._element, Isotropic):
            return np.ones(where.shape)
        # An invisible direction takes the level of the horizon.
        return magnitude(element_pattern(self._element, Directions.vectors(where.xyz))) ** 2

    def _in_region(self, u: Floats, v: Floats) -> Booleans:
        """The samples inside, and those nearest to the edge, which a thin region alone may have."""
        grid = Grid.uv(self._centre[0] + u, self._centre[1] + v)
        inside = self._region.contains(grid)
        steps = np.array([[u[1] - u[0]], [v[1] - v[0]]])
        edge = bounds_of(self._region).front_edge(float(steps.min()) / 2) - self._centre[:, None]
        rows, columns = np.rint((edge - [[u[0]], [v[0]]]) / steps).astype(np.intp)
        inside[rows, columns] = True
        return inside if isinstance(self._element, Isotropic) else inside & grid.visible

    def stage(self, per_lobe: float, sharpness: int, iterations: int, stiffness: float) -> Stage:
        if per_lobe not in self._grids:
            self._grids[per_lobe] = self._grid(per_lobe)
        return Stage(*self._grids[per_lobe], sharpness, iterations, stiffness)

    def _grid(self, per_lobe: float) -> _Grid:
        steps = 1 / np.maximum(per_lobe * self._extents, 4 * per_lobe)
        reach = bounds_of(self._region).reach()
        halves = np.ceil((reach + np.abs(self._centre)) / steps) + 1
        if 4 * halves.prod() > _MOST_SAMPLES:
            raise ValueError("the layout may span too many wavelengths to be optimised")
        u, v = (step * np.arange(-half, half + 1) for step, half in zip(steps, halves, strict=True))

        inside = self._in_region(u, v)
        (xx, xy), (_, yy) = self._spread
        for beam in self._beams:
            du, dv = u[:, None] - beam[0], v - beam[1]
            variance = xx * du**2 + 2 * xy * du * dv + yy * dv**2
            inside = inside & (variance > (self._null_phase / (2 * math.pi)) ** 2)
        element = self._element_power(Grid.uv(self._centre[0] + u, self._centre[1] + v))
        scale = element / self._element_power(self._nominal.beam) * inside
        if not scale.any():
            raise ValueError(
                "region holds nothing but the main beam, so there is no sidelobe to lower"
            )

        # Real weights make the factor's magnitude even, so half of the plane will do.
        first = -int(halves[1])
        if self._even:
            scale, first = np.maximum(scale, scale[::-1, ::-1])[:, -first:], 0
        rows, columns = np.nonzero(scale)
        spare = min(rows.min(), len(u) - 1 - rows.max())
        scale = scale[spare : len(u) - spare, columns.min() : columns.max() + 1]
        scale = np.ascontiguousarray(scale, np.float32)
        return (steps[0], steps[1]), first + int(columns.min()), scale

    def beam_limits(self, widening: float | None) -> Floats:
        """Rows of (Δu, Δv, share): the most power that the widest allowed beam has there."""
        rows = []
        array, beam = self._nominal.array, self._nominal.beam
        peak = abs(array.pattern(beam).field)

        def along(cut: int, offsets: Floats) -> Directions:
            return Directions.az_el(
                beam.az_deg + offsets * (cut == 0), beam.el_deg + offsets * (cut == 1)
            )

        for cut, width in enumerate(self._nominal.beamwidth_deg):
            if width is None or widening is None:
                continue
            # A steered beam is lopsided, so each side has its own half-power point.
            offsets = np.outer([-1, 1], np.linspace(0, width, 8001))
            fallen = np.abs(array.pattern(along(cut, offsets)).field) < peak / math.sqrt(2)
            ends = offsets[[0, 1], fallen.argmax(axis=1)]
            widest = along(cut, ends * (1 + widening - _WIDTH_MARGIN))
            elements = self._element_power(widest) / self._element_power(beam)
            shares = 0.5 / np.maximum(elements, 1e-9)
            rows.append(np.column_stack([widest.xyz[:, :2] - self._centre, shares])[ends != 0])
        return np.concatenate(rows) if rows else np.empty((0, 3))


def _in_phase(weights: Complexes) -> bool:
    """Whether they are real, but for a common phase."""
    largest = weights[np.abs(weights).argmax()]
    return bool(np.abs((weights / largest).imag).max() < 1e-7)
