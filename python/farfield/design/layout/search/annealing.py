"""Chooses a layout among a finite set of places, called sites, by simulated annealing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .... import _core
from ...._frozen import ReadOnlyArrays
from ...._random import START_PURPOSE, Stream
from ...._tuning import START_MULTIPLE, annealing_move_work
from ...._types import Booleans, Complexes, Floats, Integers
from ....board.board import TOUCHING_SLACK, Board
from ...executors import Poll, in_parts
from .driver import Optimization
from .objective import NO_PROBES, BeamLimits, DescentStage, SidelobeObjective

# Each stage has its samples to a lobe, log₂ of its norm's order, and its share of the work.
_SCHEDULE = [(2.5, 2, 0.4), (3.5, 3, 0.35), (6.0, 5, 0.25)]
# The share of moves that is accepted, at the start of each stage and at the end.
_RATES = [0.07, 0.01, 0.002, 0.0005]
# Limits on the beamwidth are only penalties here, so they are set this share inside those wanted.
ANNEALED_WIDTH_MARGIN = 1e-3
# A short move goes to one of so many nearest sites, as a square grid's point has.
_NEIGHBOURS = 8
# A run with more moves than this for each site gains less than a second run would.
_ENOUGH_MOVES = 20_000
# In that count an element has at most so many sites, and few sites need still fewer moves each.
_SITES_PER_ELEMENT, _FEW_SITES = 4, 100
# By default there are at most so many times START_MULTIPLE runs.
_MOST_RUN_GROUPS = 16
# A run with `_ENOUGH_MOVES` does no better than so many shorter ones, which fill more cores. Runs
# are cut up until there are `_MANY_RUNS`.
_MOST_PIECES, _MANY_RUNS = 8, 16
# The samples of a line are so few that it can afford them this many times as dense.
_LINE_OVERSAMPLING = 1.7
# Every stage gets these moves besides its share, so that none of the core's rounds is empty.
_LEAST_MOVES = 240


@dataclass(frozen=True, eq=False)
class CandidateSites(ReadOnlyArrays):
    """The places among which annealing chooses, in wavelengths, and the weight that each has."""

    places: Floats
    weights: Complexes
    open_to: Booleans  # whether a Tx, and whether an Rx, may take each site
    board: Board
    beams: BeamLimits

    def anneal(
        self,
        setting: tuple[Sequence[DescentStage], Sequence[float]],
        seeds: Integers,
        starts: Integers,
        threads: int = 1,
        poll: Poll | None = None,
    ) -> tuple[Integers, Floats]:
        """Anneals each row of `starts`, which has each element's site. Returns sites and scores."""
        from scipy.spatial import KDTree

        near = KDTree(self.places).query(self.places, min(_NEIGHBOURS + 1, len(self.places)))[1]
        sides = (self.open_to.T @ (1, 2)[: len(self.open_to)]).astype(np.uint8)
        sites = (
            np.ascontiguousarray(self.places),
            sides,
            np.ascontiguousarray(near[:, 1:], np.uint32),
        )
        reach = np.outer(self.board.movable, np.abs(self.places).max(axis=0) + 1)
        rules = self.board.rules(0 * reach, reach, slack=TOUCHING_SLACK)
        goal, rates = (self.weights, setting[0], self.beams, NO_PROBES), setting[1]
        choices = np.array(starts, np.uint32, order="C")
        scores = _core.anneal_sites(
            rules, sites, goal, np.array(rates), seeds.tolist(), choices, threads, poll
        )
        return choices.astype(np.intp), scores


class Annealing:
    """Anneals stage by stage. `choices` has the sites so far, best first, also after Ctrl-C."""

    def __init__(
        self, sites: CandidateSites, objective: SidelobeObjective, run: Optimization[Any]
    ) -> None:
        self._sites, self._objective, self._executor = sites, objective, run.executor
        self._stream = Stream(run.seed, 1 << 32, START_PURPOSE)
        self.choices: Integers = np.empty((0, len(sites.board.movable)), np.intp)

    def run(
        self,
        starts: Integers,
        count: int | None,
        work: float,
        report: Poll,
        *,
        warm: bool = False,
    ) -> None:
        """Makes `count` runs. For `warm` starts, which are good already, it skips the hottest
        stage.
        """
        schedule, rates = _SCHEDULE[warm:], _RATES[warm:]
        whole, sides = sum(share for *_, share in schedule), len(self._sites.open_to)
        finer = _LINE_OVERSAMPLING if self._objective.is_line else 1
        stages = [
            self._objective.stage(finer * per_lobe, log2_norm_order, 0, 0)
            for per_lobe, log2_norm_order, _ in schedule
        ]
        moves = np.array(
            [
                work * share / whole / annealing_move_work(stage.scale.size, sides, stage.rows == 1)
                for stage, (*_, share) in zip(stages, schedule, strict=True)
            ]
        )
        free = min(len(self._sites.places), _SITES_PER_ELEMENT * self._sites.board.movable.sum())
        enough = _ENOUGH_MOVES * free * min(1, free / _FEW_SITES)
        usual = START_MULTIPLE * int(
            np.clip(moves.sum() / enough / START_MULTIPLE, 1, _MOST_RUN_GROUPS)
        )
        moves *= min(1 / usual, enough / moves.sum())
        if count is None:
            pieces = int(
                np.clip(_MOST_PIECES * moves.sum() / enough, 1, max(_MANY_RUNS / usual, 1))
            )
            usual, moves = usual * pieces, moves / pieces
        self.choices, done = starts[np.arange(count or usual) % len(starts)], 0.0
        for k, (stage, (*_, share)) in enumerate(zip(stages, schedule, strict=True)):

            def poll(part: float, before: float = done, span: float = share / whole) -> None:
                report(before + span * part)

            seeds = (self._stream.uniform(len(self.choices)) * 2**53).astype(np.int64)
            iterations = math.ceil(moves[k]) + _LEAST_MOVES
            setting = [stage._replace(iterations=iterations)], rates[k : k + 2]
            runs = [seeds, self.choices]
            choices, scores = in_parts(self._executor, self._sites.anneal, setting, runs, poll)
            self.choices, done = choices[np.argsort(scores, kind="stable")], done + share / whole
