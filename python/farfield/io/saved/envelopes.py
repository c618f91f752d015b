"""Turns regions and envelopes into trees of JSON values and NumPy arrays, and back."""

from __future__ import annotations

from typing import Any

import numpy as np

from ... import _checks
from ...analysis.mask.envelope import Envelope, record_of, with_allowance
from ...analysis.mask.standards import Allowance
from ...analysis.mask.zones import ConeZone, RingZone, SectorZone, SlopedLimit, Zone
from ...model.directions.region import Region, bounds_of
from ...model.directions.where import Directions, Where, directions_of

Tree = dict[str, Any]


def region_tree(region: Region | None) -> Tree | None:
    return None if region is None else bounds_of(region)._asdict()


def region_of(tree: Tree | None) -> Region | None:
    if tree is None:
        return None
    kind, limits = (
        _checks.choice("kind", tree["kind"], ("cone", "az_el", "uv_ring")),
        tree["limits"],
    )
    region: Region = (
        Region.az_el(limits[:2], limits[2:]) if kind == "az_el" else getattr(Region, kind)(*limits)
    )
    return region


def _numbers(limit: Any) -> Any:
    """Limits are kept as arrays, since JSON has no infinity."""
    if callable(limit):
        raise ValueError(
            "an envelope with a Python function cannot be saved; build it from zones with numbers, "
            "such as cone(29, 7, slope_db=25)"
        )
    return np.asarray(limit, np.float64)


def _zone_tree(zone: Zone) -> Tree:
    limit, tree = zone.limit_db, {"lower_db": _numbers(zone.lower_db)}
    if isinstance(zone, SectorZone):
        return tree | {"limit_db": _numbers(limit), "sector": dict(zone.ranges)}
    tree["center"] = None if zone.follows_beam else zone.centre
    if isinstance(zone, RingZone):
        return tree | {"limit_db": _numbers(limit), "ring": _numbers(zone.radii)}
    assert isinstance(zone, ConeZone)
    limit, slope = (
        (limit.at_1_deg, limit.slope_db) if isinstance(limit, SlopedLimit) else (limit, 0)
    )
    return tree | {"limit_db": _numbers(limit), "cone": zone.half_angle, "slope_db": slope}


def _with_zone(envelope: Envelope, tree: Tree) -> Envelope:
    limit, lower = float(tree["limit_db"]), float(tree["lower_db"])
    if "sector" in tree:
        return envelope.sector(limit, lower_db=lower, **tree["sector"])
    center = tree["center"] and Directions.vectors(tree["center"])
    if "ring" in tree:
        return envelope.ring(limit, *tree["ring"].tolist(), center=center, lower_db=lower)
    return envelope.cone(
        limit, tree["cone"], center=center, lower_db=lower, slope_db=tree["slope_db"]
    )


def envelope_tree(envelope: Envelope) -> Tree:
    """The tree of an envelope that lies about its beam already."""
    record, where = record_of(envelope), envelope.where
    return {
        "samples": where.xyz if isinstance(where, Where) else None,
        "region": region_tree(where) if isinstance(where, Region) else None,
        "limit_db": _numbers(record.base),
        "zones": [_zone_tree(each) for each in record.zones],
        "options": record.options,
        "allowance": record.allowance,
    }


def envelope_from(tree: Tree) -> Envelope:
    samples = tree["samples"]
    where = (
        region_of(tree["region"])
        if samples is None
        else directions_of(_checks.real_array("samples", samples))
    )
    envelope = Envelope(where, tree["limit_db"], **tree["options"])
    for zone in tree["zones"]:
        envelope = _with_zone(envelope, zone)
    return with_allowance(envelope, tree["allowance"] and Allowance(*map(float, tree["allowance"])))
