"""Climbs to the maxima of a pattern's excess, inside an envelope's zones and along their edges.

The lobe search of `analyze` needs a smooth pattern in one region, which a ratio to a stepped
envelope is not. This search looks round a shrinking circle, at the points where the circle crosses
a step, and at the top of the quadratic through the circle.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..._types import Floats
from .edges import LimitsAt, find_steps

# From places and their limits in dB, to the excess in dB.
ExcessAt = Callable[[Floats, Floats], Floats]

_SETTLED_DB = 1e-3
_MOST_ROUNDS = 45
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_LONGEST_LEAP = 1.5


def _circle(dimensions: int, turn: float) -> Floats:
    if dimensions == 1:
        return np.array([[-1.0, 1.0]])
    angles = turn + np.arange(8) * math.pi / 4
    return np.array([np.cos(angles), np.sin(angles)])


def _leap(circle: Floats, rises: Floats, radii: Floats) -> Floats:
    """Newton's step, from the rises (points, K) round the circle, kept short where it is flat."""
    dimensions = len(circle)
    slope = dimensions * np.einsum("ip,pk->ki", circle, rises) / len(rises)
    if dimensions == 1:
        bends, axes = rises.sum(axis=0)[:, None], np.ones((len(radii), 1, 1))
    else:
        moments = np.einsum("ip,jp,pk->kij", circle, circle, rises)
        bends, axes = np.linalg.eigh(moments - rises.sum(axis=0)[:, None, None] * np.eye(2) / 4)
    along = np.einsum("kij,ki->kj", axes, slope)
    longest = np.minimum(_LONGEST_LEAP / radii, 6)[:, None]
    steps = along / np.maximum(-bends, np.abs(along) / longest + 1e-300)
    leap: Floats = np.einsum("kij,kj->ik", axes, steps) * radii
    return leap


def climb(
    limits_at: LimitsAt, excess_at: ExcessAt, places: Floats, excess: Floats, wanted: float
) -> Floats:
    """The maxima near the places. One that cannot reach the `wanted` excess is left half way."""
    places, excess = places.copy(), excess.copy()
    dimensions = len(places)
    active, radii = np.arange(len(excess)), np.full(len(excess), 0.5)
    for number in range(_MOST_ROUNDS):
        if len(active) == 0:
            break
        circle = _circle(dimensions, number * _GOLDEN_ANGLE)
        here, count, points = places[:, active], len(active), circle.shape[1]
        around = here[:, None] + circle[:, :, None] * radii
        flat = around.reshape(dimensions, -1)
        limits = limits_at(flat)
        owners = np.tile(np.arange(count), points)
        values = excess_at(flat, limits)
        rises = values.reshape(points, count) - excess[active]

        extra, extra_owners = here + _leap(circle, rises, radii), np.arange(count)
        if dimensions == 2:
            ends = flat, np.roll(flat, count, axis=1)
            crossed, edge, _ = find_steps(limits_at, ends, (limits, np.roll(limits, count)), 5)
            extra, extra_owners = np.hstack([extra, edge]), np.append(extra_owners, owners[crossed])
        extra_values = excess_at(extra, limits_at(extra))

        # On an edge only the change along it tells how much is left to gain.
        along_edge = np.full(count, -1.0)
        on_edge = extra_owners[count:]
        np.maximum.at(along_edge, on_edge, np.abs(extra_values[count:] - excess[active][on_edge]))
        spread = np.where(along_edge < 0, np.abs(rises).max(axis=0), along_edge)

        tried, owners = np.hstack([flat, extra]), np.append(owners, extra_owners)
        values = np.append(values, extra_values)
        order = np.lexsort((values, owners))
        best = order[np.cumsum(np.bincount(owners)) - 1]
        gain = values[best] - excess[active]
        moved = np.linalg.norm(tried[:, best] - here, axis=0) * (gain > 0)
        places[:, active[gain > 0]] = tried[:, best[gain > 0]]
        excess[active] += np.maximum(gain, 0)

        leapt = (best >= flat.shape[1]) & (best < flat.shape[1] + count) & (moved < radii / 2)
        radii = radii * np.where(leapt, 0.2, np.where(gain > 0, 0.8, 0.4))
        left = np.maximum(spread, gain)
        going = (left > 4 * _SETTLED_DB) & (excess[active] + 3 * left > wanted)
        going = (going | (gain > _SETTLED_DB)) & (radii > 1e-7)
        active, radii = active[going], radii[going]
    return places
