"""Moves the parts of an envelope that are round about boresight to a beam's direction."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._types import Floats
from ...model.directions.where import Grid, Where, directions_of
from .zones import ConeZone, LimitFunction, SectorZone, SlopedLimit, Zone

# A function is round if it has one value on each of these rings. Their angles avoid whole degrees,
# at which masks have their steps.
_RINGS = directions_of(Grid.theta_phi(np.arange(0.2713, 180, 0.97), np.arange(3, 360, 11)).xyz)


def turn_to(aim: Floats) -> Floats:
    """The least rotation that takes boresight to the aim."""
    u, v, w = aim
    if w <= -1 + 1e-12:
        return np.diag([-1.0, 1, -1])
    skew = np.array([[0, 0, u], [0, 0, v], [-u, -v, 0]])
    turn: Floats = np.eye(3) + skew + skew @ skew / (1 + w)
    return turn


@dataclass(frozen=True, eq=False)
class _TurnedFunction:
    """A limit's function that sees directions as if the beam were at boresight."""

    function: LimitFunction
    turn: Floats

    def __call__(self, where: Where) -> ArrayLike:
        return self.function(directions_of(np.einsum("...j,jk->...k", where.xyz, self.turn)))


def _is_round(function: LimitFunction) -> bool:
    with np.errstate(all="ignore"):
        limits = np.broadcast_to(np.asarray(function(_RINGS), float), _RINGS.shape)
    return bool(np.allclose(limits, limits[:, :1], 0, 1e-6, equal_nan=True))


def function_about(limit: Any, aim: Floats) -> Any:
    """A limit about the aim, if it is a function of the angle from boresight alone."""
    if not callable(limit) or isinstance(limit, SlopedLimit) or not _is_round(limit):
        return limit
    return _TurnedFunction(limit, turn_to(aim))


def zone_about(zone: Zone, aim: Floats) -> Zone:
    if isinstance(zone, SectorZone):
        (name, (low, high)), *others = zone.ranges
        if others or name != "theta" or low != -high or math.isclose(aim[2], 1, abs_tol=1e-15):
            return zone
        zone = ConeZone(zone.limit_db, min(high, 180), (), lower_db=zone.lower_db)
    elif not zone.follows_beam:
        return zone
    centre = tuple(aim.tolist())
    upper, lower = (
        replace(limit, centre=centre)
        if isinstance(limit, SlopedLimit)
        else function_about(limit, aim)
        for limit in (zone.limit_db, zone.lower_db)
    )
    return replace(zone, limit_db=upper, lower_db=lower, centre=centre, follows_beam=False)
