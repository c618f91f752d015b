"""Meets an envelope in dBi, by a search for the beam's level that makes its limits relative."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from ...analysis.gain import level_dbi
from ...analysis.mask.envelope import TOLERANCE_DB
from ...model.element_fields import ElementFields
from .result import Synthesis

# Each step of the search is a whole synthesis, so their number is limited.
_MOST_SOLVES = 14
# The assumed level should end this far above the resulting one, so that the limits hold.
_MARGIN_DB = 0.005
# Until the envelope has been met once, the assumed level falls by steps that double from the first.
_FIRST_RETREAT_DB, _MOST_RETREAT_DB = 1.0, 64
# A secant that is flatter than this would throw the next guess too far.
_FLATTEST_SLOPE = -0.5


def meet_in_dbi(fields: ElementFields, solve: Callable[[float], Synthesis]) -> Synthesis:
    """Calls `solve` with an assumed level of the beam in dBi, until that is right.

    A higher assumed level makes the limits stricter, and so the resulting beam lower. The best
    weights are those for which the two levels are equal.
    """
    assumed = level_dbi(fields.steered_array(fields.beam), 1)
    low, high, retreat = -math.inf, math.inf, _FIRST_RETREAT_DB
    tried: list[Synthesis] = []
    last: tuple[float, float] | None = None
    for _ in range(_MOST_SOLVES):
        result = solve(assumed)
        level = level_dbi(result.array, 1)
        excess = result.excess_db + level - assumed
        tried.append(replace(result, excess_db=excess, beam_dbi=level))
        miss = level + _MARGIN_DB - assumed
        unbound = result.loss_db < 1e-6 and excess <= TOLERANCE_DB
        if result.met and (abs(miss) <= _MARGIN_DB or unbound) and excess <= TOLERANCE_DB:
            return tried[-1]
        low, high = (assumed, high) if result.met and miss > 0 else (low, assumed)
        if high - low < _MARGIN_DB:
            break
        guess = math.nan
        if result.met:
            slope = (
                -1 if last is None else min((miss - last[1]) / (assumed - last[0]), _FLATTEST_SLOPE)
            )
            guess, last = assumed - miss / slope, (assumed, miss)
        if low < guess < high:
            assumed = guess
        elif math.isfinite(low):
            assumed = (low + high) / 2
        elif (retreat := 2 * retreat) > _MOST_RETREAT_DB:
            break
        else:
            assumed = high - retreat / 2
    best = min(tried, key=lambda each: (max(each.excess_db, TOLERANCE_DB), each.loss_db))
    if best.met and best.optimum == "local":
        return replace(best, status="met")
    # What was proved holds for one level of the beam alone.
    return replace(best, status="unfinished", gap_db=math.inf, least_excess_db=None, optimum=None)
