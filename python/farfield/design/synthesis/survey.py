"""Checks an envelope that has no samples of its own, everywhere."""

from __future__ import annotations

import functools
import itertools
import operator

import numpy as np

from ..._types import Booleans, Complexes, Floats, Integers
from ...model.directions import cosines_of, native_directions
from ...model.element_fields import ElementFields
from ...model.region import Region
from .charts import Chart, charts_for
from .climb import climb
from .edges import grid_steps
from .envelope import Envelope
from .samples import Peaks, Samples, evenly, field_limits, room_for_samples

# A lobe may stand this far above its highest sample.
_SAMPLING_LOSS_DB = 4.0
# Lobes crowd against the edge of a deep zone. These look for them, in cells from the edge.
_SKIRT = np.array([0.08, 0.2, 0.45])
_NOTHING_DB = -500.0
_LOWEST_DB = -200.0
_FIRST_SAMPLES_PER_LOBE = 2.9


def _maxima(values: Floats) -> Integers:
    """The points that no neighbour exceeds, less all but the first of equal ones."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    highest = values > _NOTHING_DB
    for shift in itertools.product(range(3), repeat=values.ndim):
        beside = padded[tuple(slice(s, s + n) for s, n in zip(shift, values.shape, strict=True))]
        highest &= values > beside if shift < (1,) * values.ndim else values >= beside
    return np.flatnonzero(highest)


def _best_in_bins(places: Floats, values: Floats, size: float) -> Integers:
    order = np.argsort(-values, kind="stable")
    bins = np.floor(places[:, order] / size)
    return order[np.unique(bins[0] + 1j * bins[-1], return_index=True)[1]]


class ChartSurvey:
    def __init__(self, fields: ElementFields, envelope: Envelope, chart: Chart) -> None:
        self._fields, self._envelope, self._chart = fields, envelope, chart
        places = chart.places()
        limit_db = self._limits_at(places)
        grid = self._samples(places, limit_db)
        if chart.grid is not None:
            grid = Samples(grid.xyz, grid.limits, grid.gains, (chart.grid, np.arange(len(grid))))
        self._limited = np.flatnonzero(grid.limits < np.inf)
        self._grid = grid[self._limited]
        edge, inward = grid_steps(self._limits_at, places, limit_db.reshape(chart.shape))
        self._edge_count = edge.shape[1]
        self._edge_places = np.hstack([edge, *(edge + depth * inward for depth in _SKIRT)])
        self._edges = self._samples(self._edge_places, self._limits_at(self._edge_places))
        where = chart.directions(places)
        self.zones_seen = [bool(zone.holds(where).any()) for zone in envelope._zones]

    def _limits_at(self, places: Floats) -> Floats:
        if places.size == 0:
            return np.empty(0)
        where = self._chart.directions(places)
        if self._chart.invisible or native_directions(where).reach == 1:
            return self._envelope.at(where)
        visible, limits = where.visible, np.full(where.shape, np.inf)
        limits[visible] = self._limits_at(places[:, visible])
        return limits

    def _samples(self, places: Floats, limit_db: Floats) -> Samples:
        xyz = cosines_of(self._chart.directions(places)) if places.size else np.empty((3, 0))
        gains = self._fields.gains(xyz)
        return Samples(xyz, field_limits(self._fields, limit_db, gains), gains)

    def first_samples(self, dense: bool) -> Samples:
        wanted = (
            _FIRST_SAMPLES_PER_LOBE * (2 if dense else 1) * (1 if len(self._chart.shape) > 1 else 3)
        )
        strides = np.maximum(np.array(self._chart.cells_per_lobe) // wanted, 1)[:, None]
        indices = np.array(np.unravel_index(self._limited, self._chart.shape))
        edge = self._edge_places[:, : self._edge_count]
        thinned = _best_in_bins(edge, -self._edges.limits[: self._edge_count], float(strides.min()))
        edges = self._edges[thinned]
        return self._grid[(indices % strides == 0).all(axis=0)] + edges[edges.limits < np.inf]

    def peaks(self, weights: Complexes, stretch: float, null_limit: float) -> Peaks:
        def excess_db(samples: Samples) -> Floats:
            limited = samples.limits < np.inf
            ratios, some = np.zeros(len(samples)), samples if limited.all() else samples[limited]
            ratios[limited] = Peaks(some, some.levels(self._fields, weights)).ratios(
                stretch, null_limit
            )
            return 20 * np.log10(np.maximum(ratios, 10 ** (_NOTHING_DB / 20 - 1)))

        starts, excess, nulls = self._starts(excess_db(self._grid), excess_db(self._edges))

        # Nulls and finite limits are measured apart, so a climb may not pass from one to the other.
        def tops(of_nulls: bool) -> Floats:
            def limits_at(places: Floats) -> Floats:
                limit_db = self._limits_at(places)
                return np.where((limit_db <= _LOWEST_DB) == of_nulls, limit_db, np.inf)

            # Where the envelope is met with room to spare, the nearest lobe is still wanted.
            wanted = min(excess[nulls == of_nulls].max(initial=_NOTHING_DB), 0)
            near = (nulls == of_nulls) & (excess > max(wanted - _SAMPLING_LOSS_DB, _NOTHING_DB))
            return climb(
                limits_at,
                lambda places, limit_db: excess_db(self._samples(places, limit_db)),
                starts[:, near],
                excess[near],
                wanted - 0.1,
            )

        places = np.hstack([tops(False), tops(True)])
        found = self._samples(places, self._limits_at(places))
        levels = found.levels(self._fields, weights)
        apart = places + 1e6 * found.nulls
        distinct = _best_in_bins(apart, Peaks(found, levels).ratios(stretch, null_limit), 0.05)
        distinct = distinct[found.limits[distinct] < np.inf]
        return Peaks(found[distinct], levels[distinct])

    def _starts(self, on_grid: Floats, on_edges: Floats) -> tuple[Floats, Floats, Booleans]:
        shape, count = self._chart.shape, self._edge_count
        values = np.full(shape, _NOTHING_DB)
        values.flat[self._limited] = on_grid
        maxima = _maxima(values)
        profiles = on_edges.reshape(1 + len(_SKIRT), count)
        skirts = (profiles[1:].argmax(axis=0) + 1) * count + np.arange(count)
        skirts = skirts[on_edges[skirts] > profiles[0] - 1]
        by_edges = np.hstack(
            [
                some[
                    _best_in_bins(
                        self._edge_places[:, some], on_edges[some], 1.5 if len(shape) > 1 else 1e-3
                    )
                ]
                for some in (np.arange(count), skirts)
            ]
        )
        nulls = self._grid.nulls[np.searchsorted(self._limited, maxima)]
        return (
            np.hstack(
                [np.array(np.unravel_index(maxima, shape), float), self._edge_places[:, by_edges]]
            ),
            np.append(values.flat[maxima], on_edges[by_edges]),
            np.append(nulls, self._edges.nulls[by_edges]),
        )


class Survey:
    """A `Watch` that samples finely, then climbs to every lobe that comes near its limit."""

    def __init__(self, fields: ElementFields, envelope: Envelope, region: Region | None) -> None:
        self._fields = fields
        self._charts = [ChartSurvey(fields, envelope, each) for each in charts_for(fields, region)]
        for number, zone in enumerate(envelope._zones):
            if not any(chart.zones_seen[number] for chart in self._charts):
                raise ValueError(
                    f"envelope has a {zone!r} that holds none of the directions sampled for this "
                    "array: it lies outside them or is narrower than their spacing. Widen it, or "
                    "give the envelope its own samples. "
                    "(θ has a sign only for a line; else use phi.)"
                )

    def first_samples(self, *, dense: bool = False) -> Samples:
        parts = [chart.first_samples(dense) for chart in self._charts]
        samples: Samples = functools.reduce(operator.add, parts)
        return samples if dense else evenly(samples, room_for_samples(self._fields))

    def peaks(self, weights: Complexes, stretch: float, null_limit: float) -> Peaks:
        parts = [chart.peaks(weights, stretch, null_limit) for chart in self._charts]
        samples = functools.reduce(operator.add, [part.samples for part in parts])
        return Peaks(samples, np.hstack([part.levels for part in parts]))
