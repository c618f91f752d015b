"""Searches a part of the sphere, with the core, for lobes that come near an envelope."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from ... import _core
from ..._types import Complexes, Floats
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region, bounds_of
from ...model.directions.where import Directions, directions_of
from ...model.element_fields import ElementFields
from ..planes import named_as_on_cut
from .envelope import Envelope, cone_rows, has_lower
from .samples import HIGHEST_DB, Samples, field_limits, lower_limits

# A limit this low or lower counts as a null.
_LOWEST_DB = -200.0
# The points of a zone's outline lie this share of a lobe's width apart, and at most so many
# radians, since a pattern often exceeds its limit most at a zone's edge.
_OUTLINE_STEP, WIDEST_OUTLINE_STEP = 1 / 12, 4e-3
_NO_POINTS = np.empty((0, 3))
# A cut has so few samples that it can afford them this many times as dense.
_CUT_OVERSAMPLING = 3


class _Limits:
    """Gives an envelope's limits at the core's unit vectors, and notes which zones those lay in."""

    def __init__(self, envelope: Envelope, named: Callable[[Floats], Directions]) -> None:
        self._envelope, self._named = envelope, named
        self.zones_met: set[int] = set()
        self.has_limits = self.has_nulls = False

    def at(self, xyz: Floats) -> Floats:
        if len(xyz) == 0:
            return np.empty(0)
        limit_db = self._envelope._limits(self._named(xyz), self.zones_met)
        self.has_limits |= bool((limit_db < HIGHEST_DB).any())
        self.has_nulls |= bool((limit_db <= _LOWEST_DB).any())
        return limit_db

    def lower_weights(self, xyz: Floats) -> Floats:
        if len(xyz) == 0 or not has_lower(self._envelope):
            return np.zeros(len(xyz))
        return lower_limits(self._envelope._lower_limits(self._named(xyz)))

    def finite_weights(self, xyz: Floats) -> Floats:
        limit_db = self.at(xyz)
        weights = np.exp(np.clip(limit_db, _LOWEST_DB, HIGHEST_DB) * (-math.log(10) / 20))
        return np.where((limit_db > _LOWEST_DB) & (limit_db < HIGHEST_DB), weights, 0)

    def null_weights(self, xyz: Floats) -> Floats:
        return (self.at(xyz) <= _LOWEST_DB).astype(np.float64)


def _cone_masks(envelope: Envelope) -> tuple[Floats, Floats, Floats]:
    """The three weightings of `_Limits` as the core's cones, where the envelope is made of them."""
    finite, nulls, dips = (
        cone_rows(envelope, name) for name in ("limit_db", "limit_db", "lower_db")
    )
    is_null = finite[:, 4] <= _LOWEST_DB
    finite[is_null | (finite[:, 4] >= HIGHEST_DB), 4] = np.inf
    nulls[:, 4], nulls[:, 5] = np.where(is_null, 0, np.inf), 0
    dips[:, 4:] *= -1
    return finite, nulls, dips


class SearchArea:
    """A region, or a cut within it, with a search each for nulls, upper limits and lower limits."""

    def __init__(
        self, fields: ElementFields, envelope: Envelope, region: Region, cut: Floats | None = None
    ) -> None:
        self._fields, self._is_cut = fields, cut is not None
        axis, invisible = fields.shape.line, bounds_of(region).reach() > 1
        named: Callable[[Floats], Directions] = directions_of
        if axis is not None and not invisible:
            named = functools.partial(named_as_on_cut, axis=axis, beam=fields.aim)
        self.limits = _Limits(envelope, named)

        marks = [_NO_POINTS]
        if cut is None:
            lobe = 1 / (ArrayView(fields.array).pattern_diameter + 1)
            step = min(_OUTLINE_STEP * lobe, WIDEST_OUTLINE_STEP)
            for zone in envelope._zones:
                points = zone.outline(step)
                if len(points) and not zone.is_free:
                    marks.append(points[zone.holds(directions_of(points))])
        places = fields.offsets * (1, 1, not invisible)
        mounting = ArrayView(fields.array).mountings[0].native
        area = bounds_of(region).native(), None if cut is None else cut.tolist(), np.vstack(marks)

        def search(
            weigh: Callable[[Floats], Floats], cones: Floats, dips: bool = False
        ) -> _core.WeightedSearch:
            # The core's cones know neither invisible space nor the names of a line's directions.
            cones = cones if named is directions_of and not invisible else cones[:0]
            return _core.WeightedSearch(places, mounting, (*area, dips, cones), weigh)

        finite, nulls, dips = _cone_masks(envelope)
        self._finite = search(self.limits.finite_weights, finite)
        self._nulls = search(self.limits.null_weights, nulls) if self.limits.has_nulls else None
        self._dips = search(self.limits.lower_weights, dips, True) if has_lower(envelope) else None

    def _samples(self, *found: Floats) -> Samples:
        xyz = np.vstack(found)
        gains = self._fields.gains(xyz.T) if len(xyz) else np.empty(0)
        limits = field_limits(self._fields, self.limits.at(xyz), gains)
        return Samples(xyz.T, limits, self.limits.lower_weights(xyz), gains).limited()

    def first_samples(self, per_lobe: float) -> Samples:
        per_lobe *= _CUT_OVERSAMPLING if self._is_cut else 1
        searches = filter(None, (self._finite, self._nulls))
        samples = self._samples(*(each.samples(per_lobe) for each in searches))
        if self._dips is None:
            return samples
        return samples[samples.lower == 0] + self._samples(self._dips.samples(per_lobe))

    def peaks(
        self, weights: Complexes, relaxation: float, null_limit: float, thorough: bool
    ) -> Samples:
        scale, given = self._fields.scale, np.ascontiguousarray(self._fields.fed(weights))
        searches = (
            (self._finite, relaxation * scale),
            (self._nulls, null_limit * scale),
            (self._dips, 1 / scale),
        )
        # The empty monitor lets Ctrl-C through.
        return self._samples(
            *(
                each.maxima(given, enough, thorough, lambda _: None)
                for each, enough in searches
                if each
            )
        )
