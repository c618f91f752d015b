"""Finds where an envelope steps from one level to another."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._types import Floats, Integers

LimitsAt = Callable[[Floats], Floats]

_LEAST_STEP_DB = 0.002
_PARTS = 8
# Stands for an infinite limit, so that differences are finite.
_FAR_DB = 1000


def finite_db(limit_db: Floats) -> Floats:
    return np.clip(limit_db, -_FAR_DB, _FAR_DB)


def find_steps(
    limits_at: LimitsAt, ends: tuple[Floats, Floats], levels: tuple[Floats, Floats], rounds: int
) -> tuple[Integers, Floats, Floats]:
    """Narrows segments down on their steps. A slope, which narrowing flattens, is dropped.

    Returns:
        The segments that hold a step, the place on its lower side, and the way further down.
    """
    first, last = (finite_db(each) for each in levels)
    which = np.flatnonzero(np.abs(first - last) > _LEAST_STEP_DB)
    start, stride = ends[0][:, which], ends[1][:, which] - ends[0][:, which]
    first, last = first[which], last[which]
    for _ in range(rounds):
        if len(which) == 0:
            break
        stride = stride / _PARTS
        inner = start[:, None] + stride[:, None] * np.arange(1, _PARTS)[:, None]
        between = finite_db(limits_at(inner.reshape(len(start), -1))).reshape(_PARTS - 1, -1)
        profile = np.vstack([first, between, last])
        rises = np.abs(np.diff(profile, axis=0))
        part, column = rises.argmax(axis=0), np.arange(len(which))
        steps = rises[part, column] > np.maximum(_LEAST_STEP_DB, 2 * rises.mean(axis=0))
        first, last = profile[part, column][steps], profile[part + 1, column][steps]
        which, start, stride = which[steps], (start + part * stride)[:, steps], stride[:, steps]
    falls = last < first
    whole = ends[1][:, which] - ends[0][:, which]
    return which, start + falls * stride, np.where(falls, whole, -whole)


def grid_steps(limits_at: LimitsAt, places: Floats, limit_db: Floats) -> tuple[Floats, Floats]:
    """The steps between neighbours of a grid, to 1e-7 of a cell. `limit_db` has its shape."""
    numbers = np.arange(limit_db.size).reshape(limit_db.shape)
    flat = finite_db(limit_db).reshape(-1)
    before = np.hstack([np.delete(numbers, -1, axis).ravel() for axis in range(numbers.ndim)])
    after = np.hstack([np.delete(numbers, 0, axis).ravel() for axis in range(numbers.ndim)])
    differ = flat[before] != flat[after]
    before, after = before[differ], after[differ]
    ends = places[:, before], places[:, after]
    return find_steps(limits_at, ends, (flat[before], flat[after]), 8)[1:]
