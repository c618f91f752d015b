"""Finds and proves the weights with the most gain under an envelope.

It solves on some samples, checks the whole envelope, and adds the peaks that the samples missed. A
*relaxation* is the factor by which limits that cannot be met are raised.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._types import Complexes, Floats
from ...analysis.mask.envelope import TOLERANCE_DB, Envelope
from ...analysis.mask.samples import (
    ROOM_FOR_NULLS,
    MaskChecker,
    SampledMaskChecker,
    SampleExchange,
    Samples,
    thinned_evenly,
)
from ...model.element_fields import ElementFields
from .result import CheckedWeights, Synthesis, field_ratio_to_db, history_of

# The solver's final tolerance, the excess accepted between the samples, and the part of it that an
# unproved relaxation may take. Each is inside TOLERANCE_DB, so that the result meets the envelope.
_SOLVER_TOLERANCE_DB, _ACCEPTED_DB, _MOST_UNPROVED_DB = 0.003, 0.008, 0.005
# Early rounds still lack samples, so they are solved loosely: to this tolerance at first, and then
# to the last excess over this factor.
_FIRST_TOLERANCE_DB, _EXCESS_PER_TOLERANCE = 0.2, 30
# After so many rounds of adding samples, the result is reported as unfinished.
_MOST_ROUNDS = 40
# A relaxation is proved to be this near its least: that of the envelope, and that of the nulls.
_EXCESS_SLACK_DB, _NULL_SLACK_DB = 0.1, 0.5
# A relaxation can be proved only to within several times the solver's tolerance.
_SLACK_PER_TOLERANCE = 5
# A round adds about a sample for each element and this many more, so the problem stays small.
_SPARE_VIOLATORS = 200
# The nulls may raise an excess by this much, which is ROOM_FOR_NULLS and the tolerance.
_ROOM_FOR_NULLS_DB = 0.06


@dataclass(frozen=True, eq=False)
class _Solution:
    """One stage's weights, the relaxation that they need, and a proved lower bound on that."""

    outcome: CheckedWeights
    relaxation: float
    least_relaxation: float
    converged: bool


class _Search:
    """The solver's samples and state, which each stage takes over from the one before."""

    def __init__(
        self,
        fields: ElementFields,
        checker: MaskChecker,
        most_loss: float,
        progress: Callable[[float], None],
    ) -> None:
        self._fields, self._checker, self._most_loss = fields, checker, most_loss
        self._progress = progress
        self.first = checker.first_samples()
        self._exchange = SampleExchange(self.first[:0])
        self._weights: Complexes = fields.beam
        self._multipliers: Complexes = np.empty(0, np.complex128)
        self._done = 0.0
        self.tables: list[Floats] = []

    def _report(self, share: float) -> Callable[[float], None]:
        """A progress callback for a part of the work that takes this share of what is left."""
        start = self._done
        span = share * (1 - start)
        self._done += span
        return lambda done: self._progress(start + span * done)

    def stage(self, more: Samples, raised: float, floor: float | None, share: float) -> _Solution:
        """Adds `more` samples, and solves with the finite limits multiplied by `raised`.

        If `floor` is None the finite limits may be relaxed. Otherwise the nulls may be, from that
        level up. `share` is the stage's part of the progress bar.
        """
        fields, complete = self._fields, self._is_complete()
        self._exchange.add(more)
        tolerance = _SOLVER_TOLERANCE_DB if complete else _FIRST_TOLERANCE_DB
        penalty, hard = 0.0, False
        relaxation, least_loss, least_relaxation, converged = 1.0, 1.0, 0.0, True
        for number in self._exchange.rounds(_MOST_ROUNDS):
            if samples := self._exchange.samples:
                report = self._report(share if complete else share / 4)
                marks = np.ones(len(samples), bool) if floor is None else samples.nulls
                problem = (
                    samples.response(fields, lambda _: report(0), keep=True),  # noqa: B023
                    fields.beam,
                    np.where(samples.nulls, floor or 1, raised * samples.limits),
                    marks.astype(np.uint8),
                )
                slack_db = _EXCESS_SLACK_DB if floor is None else _NULL_SLACK_DB
                slack_db = max(slack_db, _SLACK_PER_TOLERANCE * tolerance)
                state, least_loss, proved, converged, table = _core.find_optimum(
                    problem,
                    (self._weights, self._multipliers, penalty, hard, relaxation),
                    (tolerance, slack_db, self._most_loss, floor is None),
                    report,
                )
                self._weights, self._multipliers, penalty, hard, relaxation = state
                least_relaxation = max(least_relaxation, proved)
                self.tables.append(table)

            weights = fields.normalised(self._weights)
            limits = (relaxation, math.inf) if floor is None else (raised, floor * relaxation)
            # The quick check serves a round that is solved too loosely to be the last.
            is_loose = tolerance > _EXCESS_SLACK_DB / _SLACK_PER_TOLERANCE
            thorough = not (is_loose and converged) or number == _MOST_ROUNDS - 1
            # Nulls that are not yet held are still measured.
            peaks = self._checker.peaks(weights, limits[0], min(limits[1], 1e3), thorough)
            ratios = peaks.ratios(*limits)
            worst_db = field_ratio_to_db(ratios.max(initial=0))
            if floor is None and field_ratio_to_db(least_relaxation) > TOLERANCE_DB:
                finished = (
                    tolerance <= _EXCESS_SLACK_DB / _SLACK_PER_TOLERANCE
                    and worst_db <= _EXCESS_SLACK_DB / 2
                )
            else:
                # A relaxation too small to prove counts against the tolerance.
                unproved_db = (
                    min(field_ratio_to_db(relaxation), _MOST_UNPROVED_DB) if floor is None else 0
                )
                finished = tolerance == _SOLVER_TOLERANCE_DB
                finished &= worst_db + unproved_db <= _ACCEPTED_DB
            if converged and not (finished or complete):
                self._exchange.add(self._violators(peaks.samples, ratios))
                tolerance = min(tolerance, worst_db / _EXCESS_PER_TOLERANCE)
                if tolerance < 4 * _SOLVER_TOLERANCE_DB:
                    tolerance = _SOLVER_TOLERANCE_DB
        outcome = CheckedWeights(weights, peaks, least_loss)
        return _Solution(outcome, relaxation, least_relaxation, converged and finished)

    def _is_complete(self) -> bool:
        """Whether the first samples are the whole envelope, so that none can have been missed."""
        checker = self._checker
        return isinstance(checker, SampledMaskChecker) and len(
            checker.first_samples(dense=True)
        ) == len(self.first)

    def _violators(self, samples: Samples, ratios: Floats) -> Samples:
        """The samples to add, from those whose level exceeds its limit by these `ratios`."""
        over = np.flatnonzero(ratios > 10 ** (_SOLVER_TOLERANCE_DB / 20))
        if not isinstance(self._checker, SampledMaskChecker):
            return samples[over]
        # These are not only peaks: the worst of them may all lie on one lobe.
        most = len(self._fields) + _SPARE_VIOLATORS
        over = over[np.argsort(-ratios[over])]
        return samples[over[: most // 4]] + thinned_evenly(samples[over[most // 4 :]], most)


def optimum(
    fields: ElementFields,
    envelope: Envelope,
    checker: MaskChecker,
    floor_db: float,
    max_loss_db: float,
    progress: Callable[[float], None],
) -> Synthesis:
    """Meets the finite limits first, and then makes any nulls as deep as those allow."""
    search = _Search(fields, checker, 10 ** (max_loss_db / 10), progress)
    first = search.first
    stage = search.stage(first[~first.nulls], 1, None, 0.2 if first.nulls.any() else 1)
    outcome, converged = stage.outcome, stage.converged
    infeasible = stage.least_relaxation > 1 and outcome.excess_db > TOLERANCE_DB

    if outcome.null_db is not None and outcome.null_db > floor_db:
        raised = stage.relaxation * (ROOM_FOR_NULLS if outcome.excess_db > TOLERANCE_DB else 1)
        nulls = search.stage(first[first.nulls], raised, 10 ** (floor_db / 20), 1)
        allowed_db = outcome.excess_db + _ROOM_FOR_NULLS_DB if raised > stage.relaxation else 0
        usable = nulls.outcome.excess_db <= max(TOLERANCE_DB, allowed_db)
        outcome, converged = nulls.outcome if usable else outcome, usable and nulls.converged

    met = converged and max(outcome.excess_db, outcome.gap_db) <= TOLERANCE_DB
    return outcome.result(
        fields,
        envelope,
        "infeasible" if infeasible else "met" if met else "unfinished",
        history_of(search.tables, False),
        field_ratio_to_db(stage.least_relaxation) if infeasible else None,
    )
