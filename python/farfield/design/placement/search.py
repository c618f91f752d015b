"""Many descents: from random starts, then from changed copies of the best layouts so far."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..._random import START_PURPOSE, Stream
from ..._types import Booleans, Floats
from ..remote import completed
from .goal import Goal, Stage

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Samples to a lobe, log₂ of the norm's order, iterations and the penalties' stiffness.
_EXPLORE = [(2.0, 2, 30, 3.0), (3.0, 4, 30, 30.0), (4.5, 6, 50, 100.0)]
_REFINE = [(6.0, 7, 100, 300.0)]
_POLISH = [(10.0, 8, 150, 3e3), (10.0, 10, 100, 3e4)]
_RANDOM_SHARE = 0.25  # of the starts; the rest are changed copies
_GENERATIONS = 24
_PARENTS = 12
_REFINED, _POLISHED = 16, 4
_TASKS = 16  # for an executor, in each round
# Starts times the samples of their grids times the elements, on two cores.
_WORK_PER_SECOND = 1.5e8
_DEFAULT_STARTS = (8, 1500)


class Space(Protocol):
    """The layouts among which to search. An executor is sent it, so it must pickle."""

    def random(self, stream: Stream, count: int) -> Floats:
        """Starts, of which the first is near the given layout."""

    def changed(self, parents: Floats, stream: Stream, count: int) -> Floats: ...

    def distances(self, layouts: Floats, other: Floats) -> Floats:
        """About the farthest that any element lies from its place in the other, in wavelengths."""

    def improve(
        self,
        stages: Sequence[Stage],
        layouts: Floats,
        threads: int = 1,
        poll: Callable[[float], None] | None = None,
    ) -> tuple[Floats, Floats]:
        """The improved layouts and their scores."""


def chosen_few(stream: Stream, count: int, movable: Booleans) -> Booleans:
    """For each of `count` layouts, which of the movable parts to change."""
    draws = stream.uniform(count * len(movable)).reshape(count, -1) + ~movable
    ranks = draws.argsort(axis=1, kind="stable").argsort(axis=1)
    numbers = 1 + stream.uniform(count) * max(2, movable.sum() / 5)
    chosen: Booleans = ranks < numbers[:, None]
    return chosen


class Search:
    def __init__(
        self,
        space: Space,
        goal: Goal,
        seed: int,
        executor: Executor | None,
        report: Callable[[float], None],
    ) -> None:
        self._space, self._seed, self._executor, self._report = space, seed, executor, report
        self._explore, self._refine, self._polish = (
            [goal.stage(*settings) for settings in schedule]
            for schedule in (_EXPLORE, _REFINE, _POLISH)
        )
        self._done = 0.0

    def default_starts(self, elements: int, seconds: float) -> int:
        work = (sum(stage.scale.size for stage in self._explore) + 4000) * (elements + 10)
        return int(np.clip(seconds * _WORK_PER_SECOND / work, *_DEFAULT_STARTS))

    def best_layouts(self, starts: int) -> Floats:
        """A few of the best that the board allows."""
        brood = int(starts * (1 - _RANDOM_SHARE)) // _GENERATIONS
        first = starts - brood * _GENERATIONS
        fresh = self._space.random(Stream(self._seed, 0, START_PURPOSE), first)
        layouts, scores = self._improve(self._explore, fresh, 0.8 * first / starts)
        for generation in range(1, 1 + (_GENERATIONS if brood else 0)):
            layouts, scores = self._distinct_best(layouts, scores, _REFINED)
            children = self._space.changed(
                layouts[:_PARENTS], Stream(self._seed, generation, START_PURPOSE), brood
            )
            children, marks = self._improve(self._explore, children, 0.8 * brood / starts)
            layouts, scores = np.concatenate([layouts, children]), np.concatenate([scores, marks])
        chosen, _ = self._distinct_best(layouts, scores, min(_REFINED, math.ceil(starts / 4)))
        layouts, scores = self._improve(self._refine, chosen, 0.1)
        return self._polished(self._distinct_best(layouts, scores, _POLISHED)[0], 0.1)

    def settled_in(self, space: Space, layouts: Floats) -> Floats:
        """The same layouts, settled again under other rules."""
        self._space = space
        return self._polished(self._improve(self._refine, layouts, 0)[0], 0)

    def _polished(self, layouts: Floats, share: float) -> Floats:
        layouts, scores = self._improve(self._polish, layouts, share)
        allowed: Floats = layouts[np.isfinite(scores)]
        return allowed

    def _improve(
        self, stages: Sequence[Stage], layouts: Floats, share: float
    ) -> tuple[Floats, Floats]:
        before, self._done = self._done, self._done + share

        def poll(done: float) -> None:
            self._report(min(before + share * done, 1))

        poll(0)
        if self._executor is None:
            return self._space.improve(stages, layouts, 0, poll)
        parts = np.array_split(layouts, min(_TASKS, len(layouts)))
        results = {}
        tasks = [(stages, part) for part in parts]
        with contextlib.closing(completed(self._executor, self._space.improve, tasks)) as finished:
            for number, result in finished:
                results[number] = result
                poll(len(results) / len(parts))
        improved, scores = zip(*(results[number] for number in range(len(parts))), strict=True)
        return np.concatenate(improved), np.concatenate(scores)

    def _distinct_best(self, layouts: Floats, scores: Floats, count: int) -> tuple[Floats, Floats]:
        """Without near copies, which would crowd out the other valleys."""
        kept: list[int] = []
        for k in np.argsort(scores, kind="stable"):
            if not kept or self._space.distances(layouts[kept], layouts[k]).min() > 0.2:
                kept.append(k)
            if len(kept) == count:
                break
        return layouts[kept], scores[kept]
