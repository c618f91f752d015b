"""`optimize_positions` and its result."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Generic

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._progress import Progress, ProgressOption
from ..._random import checked_key
from ..._types import Floats
from ...analysis.metrics import Analysis, analyze
from ...model.changes import unsteered
from ...model.guard import GuardLike
from ...model.mimo import A, map_sides
from ...model.region import Region, bounds_of
from ..remote import checked_executor
from .board import Board, read_board
from .element_space import ElementSpace
from .goal import Goal
from .jitter import Drawing, Pinned
from .judge import Judge
from .search import Search

if TYPE_CHECKING:
    from concurrent.futures import Executor

_ATTEMPTS = 4


@dataclass(frozen=True, eq=False)
class OptimizedLayout(Generic[A]):
    """The moved `array`, its `metrics` from `analyze`, and the `seed` that repeats the search."""

    array: A
    metrics: Analysis
    seed: int


def _scan_region(region: Region | None, scan_deg: object) -> Region:
    """The offsets from the beam that some steering brings into the region."""
    sine = math.sin(math.radians(_checks.within("scan_deg", scan_deg, 0, 90)))
    if region is None:
        return Region.uv_ring(0, 1 + sine)
    kind, limits = bounds_of(_checks.instance("region", region, Region))
    if kind != "cone" or limits[0] > 90:
        raise ValueError("with scan_deg, region must be a cone of at most 90°")
    return Region.uv_ring(0, math.sin(math.radians(limits[0])) + sine)


def _bare(array: A) -> A:
    """Isotropic and unsteered."""
    return map_sides(array, lambda side: unsteered(side).with_element(None))


def _within_reach(board: Board[A], amplitude: tuple[float, float], places: Floats) -> Floats:
    """Takes off the rounding by which a place at its limit can pass it."""
    limits, nominal = board.amplitudes(amplitude), board.nominal
    places = np.clip(places, nominal - limits, nominal + limits)
    return np.where(np.abs(places - nominal) > limits, np.nextafter(places, nominal), places)


def _widening(result: Analysis, nominal: Analysis) -> float:
    """The larger share by which a half-power width has grown."""
    pairs = zip(nominal.beamwidth_deg, result.beamwidth_deg, strict=True)
    return max(((after or math.inf) / before - 1 for before, after in pairs if before), default=0)


def optimize_positions(
    array: A,
    amplitude: ArrayLike,
    *,
    guard: GuardLike = None,
    region: Region | None = None,
    seed: int | None = None,
    pinned: Pinned = None,
    outline: ArrayLike | None = None,
    scan_deg: float | None = None,
    max_widening: float | None = 0.06,
    starts: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> OptimizedLayout[A]:
    """Moves the elements, within the limits of `jitter`, to lower the peak sidelobe in a region.

    The result is the best of many local searches, and is not proved to be the best possible. It is
    never worse than the given layout, if that keeps the rules. The twin of a difference beam is
    kept, and does not count as a sidelobe here.

    Args:
        scan_deg: lowers the worst sidelobe for any steering up to this far from boresight. That
            goal, and `metrics`, are of the unsteered factor alone, out into invisible space.
        max_widening: the share by which either half-power width may grow; None for no limit.
        starts: the number of local searches. By default, about ten seconds' worth on two cores.
        executor: any `concurrent.futures.Executor`, or a Dask client. The result is the same.
        progress: as for `jitter_study`.
    """
    board = read_board(array, guard, pinned, outline)
    reach = _checks.size_pair("amplitude", amplitude)
    key = checked_key(seed, 0)[0]
    widening = None if max_widening is None else _checks.within("max_widening", max_widening, 0)
    count = None if starts is None else _checks.integer("starts", starts)
    executor, report = checked_executor(executor), Progress("optimising", progress)
    if scan_deg is not None:
        region = _scan_region(region, scan_deg)

    def measure(candidate: A) -> Analysis:
        return analyze(candidate if scan_deg is None else _bare(candidate), region=region)

    nominal = measure(array)
    # This refuses a board that has no allowed layout, and names the elements.
    Drawing(board, "auto", 0).sampler(reach)
    judge = Judge(nominal)
    goal = Goal(nominal, judge.beams, board.amplitudes(reach))
    space = ElementSpace(
        board, reach, goal.weights, goal.leans, goal.beam, goal.beam_limits(widening)
    )
    rules, most = board.native(reach), math.inf if widening is None else widening

    @functools.cache
    def level(result: OptimizedLayout[A]) -> float:
        return judge.level_db(result.metrics)

    def results_of(places: Iterable[Floats]) -> list[OptimizedLayout[A]]:
        arrays = (board.with_places(each) for each in places if rules.allows(each))
        return [OptimizedLayout(each, measure(each), key) for each in arrays]

    found: list[OptimizedLayout[A]] = []
    with report:
        search = Search(space, goal, key, executor, report)
        layouts = search.best_layouts(count or search.default_starts(len(board.nominal), 10))
        # The search's limits are about the nominal beam. If the beam moves they need tightening.
        aimed_at = most
        for attempt in range(_ATTEMPTS):
            results = results_of(
                _within_reach(board, reach, each * array.wavelength) for each in layouts
            )
            found += results
            excess = _widening(min(results, key=level).metrics, nominal) - most if results else 0
            if excess <= 0 or attempt + 1 == _ATTEMPTS:
                break
            aimed_at -= min(1.2 * excess + 1e-3, 0.1)
            layouts = search.settled_in(replace(space, limits=goal.beam_limits(aimed_at)), layouts)
        report(1)

    unmoved = [OptimizedLayout(array, nominal, key)] if rules.allows(board.nominal) else []
    kept = [result for result in found if _widening(result.metrics, nominal) <= most]
    if not kept:
        cause = "max_widening" if found else "the guards and the outline"
        if not unmoved:
            raise ValueError(f"the search found no layout that keeps {cause}")
        warnings.warn(
            f"the array is unmoved: the search found no layout that keeps {cause}", stacklevel=2
        )
    return min(unmoved + kept, key=level)
