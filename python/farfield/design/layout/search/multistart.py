"""Searches a space of layouts by descents from random starts, and from changed copies of the best.

A descent lowers a norm of the sidelobes' samples, whose order rises from stage to stage until the
norm is nearly their maximum. The last stages add the exact tops of the highest lobes as samples.
The constants trade time against the result, and changing one changes what a seed finds.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from ...._random import START_PURPOSE, Stream
from ...._tuning import START_MULTIPLE
from ...._types import Booleans, Floats
from ...executors import Poll, in_parts
from .driver import Candidate, Optimization
from .objective import NO_PROBES, DescentStage, SidelobeObjective

R = TypeVar("R")

# Each stage has its samples to a lobe, log₂ of its norm's order, and iterations for a small layout.
_EXPLORE = [(2.0, 1, 15), (2.0, 2, 25), (3.0, 4, 40)]
_SHARPEN = [(4.5, 5, 40), (4.5, 6, 50)]
_REFINE = [(6.0, 7, 100), (6.0, 8, 100)]
_EXCHANGE = [(6.0, 9, 100), (6.0, 10, 100), (6.0, 11, 100), (6.0, 12, 100), (6.0, 13, 60)]
# A layout with more moving parts than this gets longer descents.
_SMALL_LAYOUT = 20
# This share of the starts is random. The rest are changed copies, in up to so many generations.
_RANDOM_SHARE, _GENERATIONS = 0.2, 40
# Past so many generations, the broods first grow to this size, which keeps 16 threads busy. On the
# benchmark's radar, 10 such generations end as low as 40 of a quarter of the size.
_ENOUGH_GENERATIONS, _FULL_BROOD = 10, 64
# The best layouts are the parents. They fall by this share, to spend the end on the best valleys.
_PARENTS, _PARENTS_LOST = 12, 0.7
# A copy changes up to one part in so many, but that number is kept within this range.
_PARTS_PER_CHANGE, _CHANGES = 5, (2, 4)
# One start in so many goes on to the high-order norm, if there are enough starts to choose among.
_CULLED = 4
_LEAST_STARTS_TO_CULL = 8 * START_MULTIPLE * _CULLED
# At most so many of the best layouts are refined, and so many finished on their exact lobes.
_REFINED, _FINISHED = 16, 4
# A beam that is still too wide gets so many more rounds. Each tightens its limits by this factor
# times the excess, plus a little, and by at most this share.
_WIDTH_ATTEMPTS, _NARROWING, _LEAST_NARROWING, _MOST_NARROWING = 4, 1.2, 2e-5, 0.1
# Shares of the work: for all the starts, for refining the best, and at most for finishing one.
_EXPLORING_SHARE, _REFINING_SHARE, _MOST_ENDING_SHARE = 0.7, 0.15, 0.25
# A descent is never cut to less than this share of its iterations.
_SHORTEST_LENGTH = 0.1
# Fewer layouts are finished where one takes more of the work than this, or where starts are few.
_COSTLY_ENDING_SHARE, _FEW_STARTS = 0.05, 40
# Layouts that differ by fewer wavelengths than this would descend to the same one.
_SAME_VALLEY = 0.2
# With more parts than this the leaders are measured as they come, so that Ctrl-C need not wait.
_SLOW_TO_ASSESS = 1500


class LayoutSpace(Protocol):
    """The layouts among which to search. An executor is sent it, so it must pickle."""

    # The penalties' stiffness is this times the norm's order, over the number of parts.
    stiffness: ClassVar[float]

    @property
    def parts(self) -> int:
        """The number of elements or blocks that move."""

    def random(self, stream: Stream, count: int) -> Floats:
        """`count` random starts, of which the first is near the given layout."""

    def changed(self, parents: Floats, stream: Stream, count: int) -> Floats:
        """`count` copies of the parents, each with a few parts moved."""

    def distances(self, layouts: Floats, other: Floats) -> Floats:
        """About the farthest that any element lies from its place in the other, in wavelengths."""

    def narrowed(self, share: float) -> LayoutSpace:
        """The same space with the limits on the beamwidth tighter by this share."""

    def improve(
        self,
        stages: Sequence[DescentStage],
        layouts: Floats,
        lobes: Floats,
        threads: int = 1,
        poll: Poll | None = None,
    ) -> tuple[Floats, Floats]:
        """The improved layouts and their scores. Each has a row of probes in `lobes`."""


def _whole_starts(count: float) -> int:
    return START_MULTIPLE * max(1, round(count / START_MULTIPLE))


def parts_to_change(stream: Stream, count: int, movable: Booleans) -> Booleans:
    """For each of `count` layouts, which of the movable parts to change."""
    draws = stream.uniform(count * len(movable)).reshape(count, -1) + ~movable
    ranks = draws.argsort(axis=1, kind="stable").argsort(axis=1)
    numbers = 1 + stream.uniform(count) * np.clip(movable.sum() / _PARTS_PER_CHANGE, *_CHANGES)
    chosen: Booleans = (ranks < numbers[:, None]) & movable
    return chosen


class MultistartSearch(Generic[R]):
    """One search of a space. `assess` measures a layout, or gives None if it breaks a rule."""

    def __init__(
        self,
        space: LayoutSpace,
        objective: SidelobeObjective,
        assess: Callable[[Floats], Candidate[R] | None],
        run: Optimization[R],
        report: Poll | None = None,
        candidates: list[Candidate[R]] | None = None,
    ) -> None:
        self._space, self._objective, self._assess = space, objective, assess
        self._seed, self._executor, self._report = run.seed, run.executor, report or run.report
        self._done = 0.0
        self._leaders: list[Callable[[], Candidate[R] | None]] = []  # the best of each phase
        self._starts = run.starts
        self.candidates = run.candidates if candidates is None else candidates

    def _stages(
        self, schedule: Sequence[tuple[float, int, int]], length: float
    ) -> list[DescentStage]:
        softness = self._space.stiffness / max(self._space.parts, _SMALL_LAYOUT)
        return [
            self._objective.stage(
                per_lobe, log2_norm_order, math.ceil(steps * length), softness * 2**log2_norm_order
            )
            for per_lobe, log2_norm_order, steps in schedule
        ]

    def _work(self, schedule: Sequence[tuple[float, int, int]], length: float) -> float:
        stages = self._stages(schedule, length)
        return sum(each.iterations * self._objective.step_work(each) for each in stages)

    def run(self, work: float) -> None:
        """Fills `candidates`. After Ctrl-C they are the best so far, and the interrupt goes on."""
        length = max(1.0, self._space.parts / _SMALL_LAYOUT) ** 0.5
        ending = self._work([*_REFINE, *_EXCHANGE, *_EXCHANGE], length) / work
        # A layout so large that its last steps alone would take the work gets shorter descents.
        length *= float(np.clip(_MOST_ENDING_SHARE / ending, _SHORTEST_LENGTH, 1))
        each = self._work(_EXPLORE, length) + self._work(_SHARPEN, length) / _CULLED
        count = self._starts or _whole_starts(_EXPLORING_SHARE * work / each)
        try:
            layouts = self._explored(count, length)
            most = _whole_starts(_REFINING_SHARE * work / self._work(_REFINE, length))
            layouts = layouts[: min(_REFINED, most, max(START_MULTIPLE, count // _CULLED))]
            layouts, _ = self._best(self._stages(_REFINE, length), layouts, 0.1, _FINISHED)
            few = ending > _COSTLY_ENDING_SHARE or count < _FEW_STARTS
            self._finish(layouts[: START_MULTIPLE if few else _FINISHED], length)
        except KeyboardInterrupt:
            self.candidates += filter(None, (assess() for assess in self._leaders[-3:]))
            raise

    def _explored(self, starts: int, length: float) -> Floats:
        """The best distinct layouts from so many starts: random ones, then changed copies."""
        least = START_MULTIPLE * _CULLED if starts >= _LEAST_STARTS_TO_CULL else START_MULTIPLE
        copies = int(starts * (1 - _RANDOM_SHARE))
        full_broods = max(copies // _FULL_BROOD, _ENOUGH_GENERATIONS)
        generations = min(_GENERATIONS, full_broods, copies // least)
        brood = generations and copies // generations // least * least
        explore, sharpen = self._stages(_EXPLORE, length), self._stages(_SHARPEN, length)

        def best_of(
            stages: list[DescentStage], layouts: Floats, others: Any
        ) -> tuple[Floats, Floats]:
            share = 0.75 * len(layouts) / starts
            if least == START_MULTIPLE:
                return self._best(stages + sharpen, layouts, share, _REFINED, others)
            # A low-order norm is cheap, so it ranks the starts, and only the best get a high order.
            better, _ = self._best(stages, layouts, share / 2, len(layouts) // _CULLED)
            return self._best(sharpen, better, share / 2, _REFINED, others)

        stream = Stream(self._seed, 0, START_PURPOSE)
        pool = best_of(explore, self._space.random(stream, starts - brood * generations), None)
        for generation in range(1, 1 + generations):
            left = 1 - _PARENTS_LOST * generation / generations
            parents = math.ceil(min(_PARENTS, brood) * left)
            stream = Stream(self._seed, generation, START_PURPOSE)
            pool = best_of(explore[1:], self._space.changed(pool[0][:parents], stream, brood), pool)
        return pool[0]

    def settle(self, layouts: Floats) -> None:
        """Runs only the last stages of the search, on layouts that were found another way."""
        self._finish(
            self._best(self._stages([*_SHARPEN, *_REFINE], 1), layouts, 0, START_MULTIPLE)[0], 1
        )

    def _finish(self, layouts: Floats, length: float) -> None:
        """Lowers the exact lobes: each round adds their tops as samples, and raises the order."""
        stages = self._stages(_EXCHANGE, length)
        lobes, current = [NO_PROBES] * len(layouts), self._record(layouts)
        for number in range(len(stages) + _WIDTH_ATTEMPTS):
            found = [each for each in current if each is not None]
            too_wide = min(found, key=lambda each: each.level_db).too_wide if found else 0
            if number >= len(stages) and too_wide <= 0:
                break
            # The limits are about the nominal beam. If the beam moves they need tightening.
            if number >= len(stages) - 1 and too_wide > 0:
                share = min(_NARROWING * too_wide + _LEAST_NARROWING, _MOST_NARROWING)
                self._space = self._space.narrowed(share)
            for k, each in enumerate(current):
                if each is not None:
                    newest = self._objective.highest_lobes(each.measured)
                    lobes[k] = np.vstack([newest, lobes[k][: 2 * len(newest)]])
            stage = stages[min(number, len(stages) - 1)]
            most = max(map(len, lobes))
            padded = np.array([np.pad(each, ((0, most - len(each)), (0, 0))) for each in lobes])
            layouts, _ = self._improved([stage], layouts, 0.15 / len(stages), padded)
            current = self._record(layouts)

    def _record(self, layouts: Floats) -> list[Candidate[R] | None]:
        found = [self._assess(layout) for layout in layouts]
        self.candidates += filter(None, found)
        return found

    def _improved(
        self,
        stages: Sequence[DescentStage],
        layouts: Floats,
        share: float,
        lobes: Floats | None = None,
    ) -> tuple[Any, ...]:
        """The layouts after these stages, and their scores. `share` is of the progress bar."""
        before, self._done = self._done, self._done + share

        def poll(done: float) -> None:
            self._report(min(before + share * done, 0.999))

        rows = [layouts, np.empty((len(layouts), 0, 3)) if lobes is None else lobes]
        return in_parts(self._executor, self._space.improve, stages, rows, poll)

    def _best(
        self,
        stages: Sequence[DescentStage],
        starts: Floats,
        share: float,
        count: int,
        others: tuple[Floats, Floats] | None = None,
    ) -> tuple[Floats, Floats]:
        """Improves the starts, and returns the best `count` of them and of `others`, with scores.

        Near copies of a better layout are dropped, since they would crowd out the other valleys.
        """
        layouts, scores = self._improved(stages, starts, share)
        if others is not None:
            layouts, scores = np.concatenate([others[0], layouts]), np.append(others[1], scores)
        kept: list[int] = []
        for k in np.argsort(scores, kind="stable"):
            if not kept or self._space.distances(layouts[kept], layouts[k]).min() > _SAME_VALLEY:
                kept.append(k)
            if len(kept) == count:
                break
        self._leaders.append(functools.cache(functools.partial(self._assess, layouts[kept[0]])))
        if self._space.parts > _SLOW_TO_ASSESS:
            self._leaders[-1]()
        return layouts[kept], scores[kept]
