"""Decides where an envelope without samples of its own must hold; see docs/synthesis.md."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import _core
from ..._types import Booleans, Floats
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region, bounds_of
from ...model.directions.where import Directions, directions_of
from ...model.element_fields import ElementFields
from ..planes import cut_middle, named_as_on_cut
from .area import WIDEST_OUTLINE_STEP, SearchArea
from .envelope import Envelope
from .zones import SectorZone, Zone, circle_about

_BEHIND = Region.az_el((90, 270), (-90, 90))


def _ranges(zone: Zone) -> set[str]:
    """The names of the coordinates that bound a sector; none for any other zone."""
    return set(dict(zone.ranges)) if isinstance(zone, SectorZone) else set()


def _only(envelope: Envelope, kept: Sequence[bool]) -> Envelope:
    """The envelope with no limits except those of the `kept` zones."""
    pairs = zip(envelope._zones, kept, strict=True)
    zones = tuple(
        zone if keep else replace(zone, limit_db=math.inf, lower_db=-math.inf)
        for zone, keep in pairs
    )
    return envelope._replace(_base=np.array(math.inf), _zones=zones)


def _rules_any(envelope: Envelope, where: Directions) -> list[bool]:
    """For each zone, whether it sets the limit in any of the directions."""
    rules: list[bool] = []
    taken: Booleans = np.zeros(where.shape, bool)
    for zone in reversed(envelope._zones):
        held = zone.holds(where)
        rules.insert(0, bool((held & ~taken).any()))
        taken |= held
    return rules


def _default_region(fields: ElementFields) -> Region:
    return ArrayView(fields.array).default_region if fields.aim[2] >= 0 else Region.cone(180)


def _off_the_cut(
    fields: ElementFields, envelope: Envelope, axis: Floats, cut: SearchArea
) -> list[SearchArea]:
    """The area for those zones of a line's envelope that its one cut does not cover."""
    region = _default_region(fields)
    if callable(envelope._base) and not cut.limits.has_limits:
        return [SearchArea(fields, envelope, region)]
    cone = circle_about(axis, math.acos(np.clip(fields.aim @ axis, -1, 1)), WIDEST_OUTLINE_STEP)
    beam = named_as_on_cut(cone[region.contains(directions_of(cone))], axis, fields.aim)
    whole = []
    for number, in_beam in enumerate(_rules_any(envelope, beam)):
        zone = envelope._zones[number]
        ranges = _ranges(zone)
        plain = bool(ranges) and ranges <= {"theta", "az"}
        on_cut_only = plain or (in_beam and not ranges & {"el", "phi"})
        whole.append(number not in cut.limits.zones_met or not (zone.is_free or on_cut_only))
    return [SearchArea(fields, _only(envelope, whole), region)] if any(whole) else []


def _whole_back(fields: ElementFields, envelope: Envelope) -> list[SearchArea]:
    """The area behind the array, which an envelope in dBi covers too."""
    if ArrayView(fields.array).is_silent_behind and fields.aim[2] >= 0:
        return []
    if (axis := fields.shape.line) is not None:
        rear_cut = np.array([0 * axis, -axis, -cut_middle(axis, fields.aim)])
        return [SearchArea(fields, envelope, Region.cone(180), rear_cut)]
    return (
        [SearchArea(fields, envelope, _BEHIND)]
        if _default_region(fields) == Region.cone(90)
        else []
    )


def _zones_behind(fields: ElementFields, envelope: Envelope) -> list[SearchArea]:
    """The area for those zones that were made to reach behind a planar array."""
    if _default_region(fields) != Region.cone(90):
        return []
    # A zone that includes the beam's mirror image is only an open-ended range of the front.
    mirrored = _rules_any(envelope, directions_of(fields.aim[None] * (1, 1, -1)))
    kept = []
    for zone, has_mirror in zip(envelope._zones, mirrored, strict=True):
        edge = zone.outline(WIDEST_OUTLINE_STEP)
        edge = edge[edge[:, 2] < -1e-6]
        named = not _ranges(zone) or bool(_ranges(zone) & {"theta", "az"})
        reaches = named and len(edge) > 0 and bool(zone.holds(directions_of(edge)).any())
        kept.append(reaches and not has_mirror and not zone.is_free)
    return [SearchArea(fields, _only(envelope, kept), _BEHIND)] if any(kept) else []


def _visible_areas(
    fields: ElementFields, envelope: Envelope, region: Region | None, *, cut_only: bool = False
) -> list[SearchArea]:
    if (axis := fields.shape.line) is None:
        return [SearchArea(fields, envelope, region or _default_region(fields))]
    half_circle = np.array([0 * axis, -axis, cut_middle(axis, fields.aim)])
    cut = SearchArea(fields, envelope, region or Region.cone(180), half_circle)
    if region is None:
        return [cut, *_off_the_cut(fields, envelope, axis, cut)]
    return [cut] if cut_only else [cut, SearchArea(fields, envelope, region)]


def _past_the_horizon(
    fields: ElementFields, envelope: Envelope, inner: float, outer: float
) -> list[SearchArea]:
    """The areas for a ring in u and v that reaches into invisible space.

    Only a flat array of isotropic elements has a factor there.
    """
    bare = ArrayView(fields.array).isotropic and _core.has_invisible_factor(
        ((fields.offsets, fields.beam),), 1.0
    )
    areas = []
    if bare:
        across = None
        if (axis := fields.shape.line) is not None:
            centre = fields.aim * (1, 1, 0) - (fields.aim @ axis) * axis
            across = np.array([centre, outer * axis, 0 * axis])
        # The core takes the array as flat here, so a warped one's front is searched apart.
        ring = Region.uv_ring(inner if fields.planar else max(inner, 1), outer)
        areas.append(SearchArea(fields, envelope, ring, across))
    if inner < 1 and not (bare and fields.planar):
        areas += _visible_areas(fields, envelope, Region.uv_ring(inner, 1), cut_only=bare)
    return areas


def areas_for(fields: ElementFields, envelope: Envelope, region: Region | None) -> list[SearchArea]:
    """All the areas in which the envelope must be checked for this array."""
    if region is None:
        areas = _visible_areas(fields, envelope, None) + _zones_behind(fields, envelope)
        # Isotropic elements stand for a factor alone, and its back is the mirror of its front.
        if envelope._holds_behind and ArrayView(fields.array).has_element_pattern:
            areas += _whole_back(fields, envelope)
        return areas
    if bounds_of(region).reach() > 1:
        return _past_the_horizon(fields, envelope, *bounds_of(region).limits)
    return _visible_areas(fields, envelope, region)
