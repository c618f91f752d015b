"""Checks an envelope that has no samples of its own, everywhere, with the core's lobe search."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ... import _core
from ..._types import Complexes, Floats
from ...analysis.planes import cut_middle, named_as_on_cut
from ...model.directions import Directions, directions_of
from ...model.element_fields import ElementFields
from ...model.makeup import Makeup
from ...model.region import Region, bounds_of
from .envelope import Envelope
from .samples import HIGHEST_DB, Peaks, Samples, evenly, field_limits, room_for_samples
from .zones import SectorZone, circle_about

_LOWEST_DB = -200.0
_FIRST_SAMPLES_PER_LOBE = 2.9
# Between the points of a zone's outline: in widths of a lobe, and at most in radians.
_OUTLINE_STEP, _WIDEST_OUTLINE_STEP = 1 / 12, 4e-3
_NO_POINTS = np.empty((0, 3))


class _Limits:
    """An envelope in the core's directions. It notes which of its parts it has been asked about."""

    def __init__(self, envelope: Envelope, named: Callable[[Floats], Directions]) -> None:
        self._envelope, self._named = envelope, named
        self.zones_met: set[int] = set()
        self.has_nulls = False

    def at(self, xyz: Floats) -> Floats:
        if len(xyz) == 0:
            return np.empty(0)
        limit_db = self._envelope._limits(self._named(xyz), self.zones_met)
        self.has_nulls |= bool((limit_db <= _LOWEST_DB).any())
        return limit_db

    def finite_weights(self, xyz: Floats) -> Floats:
        limit_db = self.at(xyz)
        weights = np.exp(np.clip(limit_db, _LOWEST_DB, HIGHEST_DB) * (-math.log(10) / 20))
        return np.where((limit_db > _LOWEST_DB) & (limit_db < HIGHEST_DB), weights, 0)

    def null_weights(self, xyz: Floats) -> Floats:
        return (self.at(xyz) <= _LOWEST_DB).astype(np.float64)


class _Area:
    """A region, or a cut within it. Nulls and finite limits have a search each."""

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
            lobe = 1 / (Makeup(fields.array).pattern_diameter + 1)
            step = min(_OUTLINE_STEP * lobe, _WIDEST_OUTLINE_STEP)
            for zone in envelope._zones:
                points = zone.outline(step)
                if len(points) and zone.limit_db < HIGHEST_DB:
                    marks.append(points[zone.holds(directions_of(points))])
        search = functools.partial(
            _core.WeightedSearch,
            fields.offsets * (1, 1, not invisible),
            Makeup(fields.array).mountings[0].native,
            bounds_of(region).native(),
            None if cut is None else cut.tolist(),
            np.vstack(marks),
        )
        self._finite = search(self.limits.finite_weights)
        self._nulls = search(self.limits.null_weights) if self.limits.has_nulls else None

    def _samples(self, *found: Floats) -> Samples:
        xyz = np.vstack(found)
        gains = self._fields.gains(xyz.T) if len(xyz) else np.empty(0)
        samples = Samples(xyz.T, field_limits(self._fields, self.limits.at(xyz), gains), gains)
        return samples[samples.limits < np.inf]

    def first_samples(self, per_lobe: float) -> Samples:
        searches = filter(None, (self._finite, self._nulls))
        return self._samples(
            *(each.samples(per_lobe * (3 if self._is_cut else 1)) for each in searches)
        )

    def peaks(self, weights: Complexes, stretch: float, null_limit: float) -> Samples:
        scale, given = self._fields.scale, np.ascontiguousarray(weights)
        searches = (self._finite, stretch), (self._nulls, null_limit)
        # The empty monitor lets Ctrl-C through.
        return self._samples(
            *(
                each.maxima(given, scale * enough, lambda _: None)
                for each, enough in searches
                if each
            )
        )


def _off_the_cut(
    fields: ElementFields, envelope: Envelope, axis: Floats, on_cut: set[int]
) -> Envelope:
    """Without a region, the limits that a line must also hold off its cut: those of its zones.

    A zone that only names a stretch of the cut is left out: a plain range of θ or of azimuth, or
    one that goes round into the beam's own cone, where a line can do nothing.
    """
    cone = circle_about(axis, math.acos(np.clip(fields.aim @ axis, -1, 1)), _WIDEST_OUTLINE_STEP)
    beam = named_as_on_cut(
        cone[_default_region(fields).contains(directions_of(cone))], axis, fields.aim
    )
    zones, covered = [], np.zeros(beam.shape, bool)
    for number, zone in reversed(list(enumerate(envelope._zones))):
        plain = isinstance(zone, SectorZone) and dict(zone.ranges).keys() <= {"theta", "az"}
        held = zone.holds(beam)
        cut_only = number in on_cut and (plain or (held & ~covered).any())
        zones.append(replace(zone, limit_db=math.inf) if cut_only else zone)
        covered |= held
    return envelope._replace(_base=np.array(math.inf), _zones=tuple(reversed(zones)))


def _default_region(fields: ElementFields) -> Region:
    front = fields.shape.level and Makeup(fields.array).faces_forward and fields.aim[2] >= 0
    return Region.cone(90 if front else 180)


def _areas(fields: ElementFields, envelope: Envelope, region: Region | None) -> list[_Area]:
    axis, areas = fields.shape.line, []
    past_horizon = False
    if region is not None and (reach := bounds_of(region).reach()) > 1:
        inner = bounds_of(region).limits[0]
        bare = Makeup(fields.array).isotropic
        past_horizon = bare and _core.has_invisible_factor(((fields.offsets, fields.beam),), 1.0)
        if past_horizon:
            across = None
            if axis is not None:
                along = axis * (1, 1, 0)
                across = np.array(
                    [
                        fields.aim * (1, 1, 0) - (fields.aim @ along) * along,
                        reach * along,
                        0 * along,
                    ]
                )
            # The core takes the array as flat here, so a warped one's front is searched apart.
            ring = region if fields.planar else Region.uv_ring(max(inner, 1), reach)
            areas.append(_Area(fields, envelope, ring, across))
        if inner >= 1 or (past_horizon and fields.planar):
            return areas
        region = Region.uv_ring(inner, 1)
    if axis is None:
        return [*areas, _Area(fields, envelope, region or _default_region(fields))]

    cut = np.array([0 * axis, -axis, cut_middle(axis, fields.aim)])
    areas.append(_Area(fields, envelope, region or Region.cone(180), cut))
    if region is None:
        envelope = _off_the_cut(fields, envelope, axis, areas[0].limits.zones_met)
        has_rest = any(
            zone.limit_db < math.inf or k not in areas[0].limits.zones_met
            for k, zone in enumerate(envelope._zones)
        )
    else:
        has_rest = not past_horizon
    return (
        [*areas, _Area(fields, envelope, region or _default_region(fields))] if has_rest else areas
    )


class Survey:
    """A `Watch` that climbs to every lobe that comes near its limit."""

    def __init__(self, fields: ElementFields, envelope: Envelope, region: Region | None) -> None:
        self._fields, self._areas = fields, _areas(fields, envelope, region)
        for number, zone in enumerate(envelope._zones):
            if not any(number in area.limits.zones_met for area in self._areas):
                raise ValueError(
                    f"envelope has a {zone!r} that holds none of the directions checked for this "
                    "array: it lies outside them or is too narrow. Widen it, or give the envelope "
                    "its own samples. (θ has a sign only for a line; else use phi.)"
                )

    def first_samples(self, *, dense: bool = False) -> Samples:
        per_lobe = _FIRST_SAMPLES_PER_LOBE * (2 if dense else 1)
        samples = _joined([area.first_samples(per_lobe) for area in self._areas])
        return samples if dense else evenly(samples, room_for_samples(self._fields))

    def peaks(self, weights: Complexes, stretch: float, null_limit: float) -> Peaks:
        samples = _joined([area.peaks(weights, stretch, null_limit) for area in self._areas])
        return Peaks(samples, samples.levels(self._fields, weights))


def _joined(parts: list[Samples]) -> Samples:
    return functools.reduce(operator.add, parts, Samples(_NO_POINTS.T, np.empty(0), np.empty(0)))
