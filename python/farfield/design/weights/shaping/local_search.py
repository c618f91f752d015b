"""Searches for weights where the problem is not convex: with lower limits, or limited hardware.

The search makes many short descents from random starts, and then polishes the best by the method of
multipliers, adding the peaks between its samples as they appear. A *relaxation* is the factor by
which the upper limits are raised, so it is at most 1 where the envelope is met. A *stiffness* is
the weight of a penalty: a higher one leaves smaller violations, but makes a descent slower.

The constants below trade time against the quality of the optimum. Changing any of them changes what
a seed finds.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._random import SHAPE_PURPOSE, Stream
from ...._tuning import SHAPING_WORK, separable_shaping_step_work, shaping_step_work
from ...._types import Complexes, Floats
from ....analysis.mask.samples import (
    ROOM_FOR_NULLS,
    Peaks,
    SampleExchange,
    Samples,
    is_plain_factor,
)
from ..result import field_ratio_to_db
from .fit import GAIN_FOR_NULLS, ScaledWeights, ShapingProblem
from .starts import RandomStarts

# Samples to a lobe. A large array gets fewer, since each one costs it more.
_PER_LOBE, _PER_LOBE_IF_LARGE, _LARGE_ARRAY = 4.5, 3.5, 400
# A planar array's field is found by two matrix products, if so many samples share each u and the
# elements lie in at most so many rows.
_LEAST_SAMPLES_PER_U, _MOST_ROWS = 3, 600
# Single precision errs by about 1e-7 of the beam, and serves if every limit is above this share.
_SINGLE_DEPTH = 2e-3
# With more unknowns than the first, factorising the Gauss–Newton matrix costs too much. With no
# more than the second, it is always worth it.
_LARGEST_MATRIX, _FEW_UNKNOWNS = 700, 128
# A preconditioned stage needs far fewer iterations than a plain one.
_FACTORISED_ITERATIONS, _PLAIN_ITERATIONS = 15, 100
# Gain is quicker to raise by one plain stage. Once it has stalled with the samples near their
# limits that stage is short, so that the peaks stay near the samples that were added for them.
_GAINING_ITERATIONS, _CLOSING_ITERATIONS = 140, 30

# The limits at the samples are this fraction tighter, to leave room for the peaks between them.
_LINE_MARGIN, _PLANE_MARGIN = 0.002, 0.01
# The margin grows by this factor, up to this size, while those peaks still exceed the limits.
_MARGIN_GROWTH, _MOST_MARGIN = 1.4, 0.2
# Half the relative gap between the two limits is kept in this range, so no penalty is extreme.
_LEAST_HALF_GAP, _MOST_HALF_GAP = 0.003, 0.3
# Penalties are divided by the number of samples of their kind plus this, so that a kind with very
# few samples does not become very stiff.
_COUNT_OFFSET = 10
# A descent aims this far inside a limit, since a penalty is approached from the outside.
_AIM, _EXPLORING_AIM = 0.97, 0.98
# The cost of a neper of ‖w‖ where gain is the only aim, where it ranks starts together with their
# relaxation, and where it only breaks ties.
_GAIN_ALONE, _GAIN_IN_HEATS, _GAIN_FOR_TIES = 5, 0.4, 1e-4
# A start's amplitudes keep inside their range, at whose ends their gradient vanishes.
_START_AMPLITUDES = 0.01, 0.99

# The starts share a fixed amount of work, of which each takes about so many steps.
_STEPS_PER_START, _LEAST_STARTS, _MOST_STARTS = 200, 3, 48
# Given weights are likely to win, so the random starts beside them are fewer by this factor.
_FEWER_IF_GIVEN = 4
# The stiffness and the iterations of each heat. One start in so many goes on to the next heat.
_HEATS, _STARTS_PER_SURVIVOR = ((3, 60), (10, 120), (30, 240)), 3
# A slack that has shrunk further has too little gradient to grow again.
_LEAST_LOG_SLACK, _LEAST_TIGHTENING_SLACK = -3, 0.01

# To meet the other limits the nulls may first rise a little, and then without bound.
_NULL_RISE, _NO_NULL_LIMIT = 1.2, 1e9
# Tightening ends after so many descents, at this relaxation, or when a descent gains this little.
_MOST_TIGHTENINGS, _TIGHT_ENOUGH, _LEAST_TIGHTENING_DB = 12, 0.995, 0.005
# Tightening is stiffer than polishing: this stiff at first, and later by this factor.
_FIRST_TIGHTENING_STIFFNESS, _TIGHTENING_FACTOR = 50, 3

# Polishing takes at most so many rounds. The last few count as stalled, so that it winds up.
_MOST_ROUNDS, _CLOSING_ROUNDS = 40, 12
# Polishing starts softer with nulls, whose depth a stiff penalty would be slow to reach.
_STIFFNESS, _STIFFNESS_WITH_NULLS, _MOST_STIFFNESS = 60.0, 15.0, 3000
# The stiffness grows in each round, and faster once the cost has stalled.
_STIFFENING, _STIFFENING_IF_STALLED = 1.1, 1.5
# A round that gains less than this has stalled. Where steps are cheap, less gain is worth a round.
_STALL_DB, _STALL_DB_IF_CHEAP, _CHEAP_STEP_WORK = 0.03, 0.005, 50_000
# After more stalled rounds than these, polishing may end or widen its margin, and keep each result.
_STALLS_TO_END, _STALLS_TO_KEEP = 1, 6
# Between the samples the nulls may be higher by so many times the gain that counts as a stall.
_NULL_TOLERANCE_IN_STALLS = 5
# The relaxation may drift up by this factor before it is tightened again, which takes many
# descents. Every so many rounds only a small drift is allowed, so that it does not persist. The
# soft penalty of the heats leaves about the last drift, which polishing removes by itself.
_USUAL_DRIFT, _STRICT_DRIFT, _STRICT_PERIOD, _FIRST_DRIFT = 1.3, 1.02, 8, 1.05
# For an envelope that cannot be met, the peaks between samples may add this factor.
_RELAXATION_TOLERANCE = 1.01
# Idle samples are dropped beyond this factor on their first number, plus this many.
_SAMPLE_GROWTH, _SPARE_SAMPLES = 1.15, 300

# The roundings of the phases share a fixed amount of work, as the starts do.
_STEPS_PER_ROUNDING, _LEAST_ROUNDINGS, _MOST_ROUNDINGS = 300, 3, 24
# The pull toward the phase states grows by stages, so that the phases have time to adapt.
_PULLS, _PULL_STIFFNESS, _PULL_ITERATIONS = np.geomspace(1e-3, 3, 25), 30, 25
# The margin that rounding needs is not known beforehand, so these are tried in turn.
_ROUNDING_MARGINS = 0.03, 0.1, 0.25
# So many searches among the states follow. Their margin grows by this factor after each failure.
_STATE_SEARCHES, _STATE_MARGIN, _STATE_MARGIN_GROWTH = 4, 0.02, 4
# One such search has this many sweeps times elements times samples, within these counts of sweeps.
_STATE_WORK, _LEAST_SWEEPS, _MOST_SWEEPS = 1e8, 10, 3000

_NO_MULTIPLIERS = np.zeros((0, 2))


class _Drive(IntEnum):
    """What a descent may change in the weights. The values are those of the core's `Drive`."""

    FREE = 0
    PHASES = 1
    POLAR = 2  # the phases, and the amplitudes within a range
    AMPLITUDES = 3


class _Slack(NamedTuple):
    """A limit that a descent may raise above `least`, at a `cost` for each neper; 0 holds it."""

    least: float
    cost: float


class _Goal(NamedTuple):
    """What a descent lowers: the level of the nulls, the relaxation and ‖w‖, each at its cost."""

    null: _Slack
    relaxation: _Slack
    gain_cost: float


class _Stage(NamedTuple):
    """One stage of a descent, with the fields of the core's `ShapeStage`."""

    stiffness: float
    iterations: int
    factorise: bool = False  # precondition with the whole Gauss–Newton matrix
    learn: bool = False  # update the multipliers afterwards
    snap: float = 0  # the pull toward the phase states


@dataclass(eq=False)
class _Descent:
    """The state of one descent, which the core updates in place.

    `point` holds the logarithms of the weights' scale, of the nulls' slack and of the relaxation's
    slack, and then two numbers for each element. `value` is that of the Lagrangian there.
    """

    point: Floats
    weights: Complexes
    multipliers: Floats = field(default_factory=_NO_MULTIPLIERS.copy)
    value: float = math.inf

    @property
    def log_relaxation_slack(self) -> float:
        return float(self.point[2])

    @log_relaxation_slack.setter
    def log_relaxation_slack(self, value: float) -> None:
        self.point[2] = value


class LocalSearch:
    """One search. `steps` collects its results, each checked against the whole envelope."""

    def __init__(
        self,
        problem: ShapingProblem,
        samples: Samples,
        seed: int,
        progress: Callable[[float], None],
    ) -> None:
        self._problem, self._seed, self._progress, self._done = problem, seed, progress, 0.0
        least = problem.drive.least_amplitude
        self._drive = _Drive.FREE if least == 0 else _Drive.PHASES if least == 1 else _Drive.POLAR
        self._relaxation = 1.0
        self._margin = _PLANE_MARGIN if problem.fields.shape.line is None else _LINE_MARGIN
        self._exchange = SampleExchange(problem.with_beam(samples))
        self._build_operator()
        in_beam = self._samples.lower > 0
        self._beam_count = int(in_beam.sum()) + _COUNT_OFFSET
        self._sidelobe_count = max(int((~in_beam).sum()), 1) + _COUNT_OFFSET
        self._first_count = len(self._samples)
        self.steps: list[ScaledWeights] = []

    def _poll(self, _done: float = 0) -> None:
        self._progress(self._done)

    def _advance(self, share: float) -> None:
        """Moves the progress bar on by this share of what is left."""
        self._done += share * (1 - self._done)
        self._poll()

    @property
    def _samples(self) -> Samples:
        return self._exchange.samples

    def _build_operator(self) -> None:
        """Prepares the map from the weights to the field at the present samples."""
        fields, samples, count = self._problem.fields, self._samples, len(self._samples)
        self._step_work = shaping_step_work(count, len(fields) * fields.components)
        is_one_factor = is_plain_factor(fields) and not fields.variants
        if is_one_factor and fields.planar and fields.shape.line is None:
            lines, rows = (len(np.unique(each)) for each in (samples.xyz[0], fields.offsets[:, 1]))
            if lines < count / _LEAST_SAMPLES_PER_U and rows <= _MOST_ROWS:
                xyz = np.ascontiguousarray(samples.xyz.T)
                is_shallow = bool(samples.limits.min() > _SINGLE_DEPTH * samples.lower.max())
                self._response = fields.through_factors(
                    _core.SampledOperator.of_plane(fields.offsets, xyz, samples.gains, is_shallow)
                )
                self._step_work = separable_shaping_step_work(count, len(fields), rows, lines)
                return
        self._response = samples.response(fields, self._poll, keep=True)

    def _limits(self, relaxation: float, margin: float | None = None) -> Floats:
        """A row for each sample: its upper limit, its lower limit and its penalty's stiffness.

        In the beam, a violation counts relative to the gap between the two limits. The beam and
        the sidelobes weigh alike, however many samples each has.
        """
        upper, lower = self._samples.limits, self._samples.lower
        in_beam = lower > 0
        half_gaps = (relaxation * upper / (lower + ~in_beam) - 1) / 2
        widths = np.where(in_beam, np.clip(half_gaps, _LEAST_HALF_GAP, _MOST_HALF_GAP), 1)
        counts = np.where(in_beam, self._beam_count, self._sidelobe_count)
        stiffness, margins = _COUNT_OFFSET / (counts * widths**2), (margin or self._margin) * widths
        return np.column_stack([upper * (1 - margins), lower * (1 + margins), stiffness])

    def _on_samples(self, weights: Complexes) -> ScaledWeights:
        """Measures weights at the present samples only, which is quick."""
        levels = np.sqrt(self._response.powers(weights))
        return ScaledWeights.of(weights, Peaks(self._samples, levels))

    def _start_from(self, weights: Complexes) -> _Descent:
        """Starts from the nearest weights that the hardware can set, scaled to the lower limits."""
        least, sizes = self._problem.drive.least_amplitude, np.abs(weights)
        if self._drive == _Drive.FREE:
            weights = weights / np.sqrt(np.mean(sizes**2))
            numbers = [weights.real, weights.imag]
        else:
            heights = (sizes / sizes.max() - least) / max(1 - least, 1e-9)
            heights = np.clip(heights, *_START_AMPLITUDES)
            numbers = [np.angle(weights), np.arcsin(2 * heights - 1)]
            weights = (least + (1 - least) * heights) * np.exp(1j * numbers[0])
        levels, lower = np.sqrt(self._response.powers(weights)), self._samples.lower
        scale = math.sqrt((lower**2).sum() / ((levels[lower > 0] ** 2).sum() + 1e-300))
        null = scale * levels[self._samples.nulls].max(initial=0) / 2 + self._problem.floor
        return _Descent(np.hstack([math.log(scale), math.log(null), 0, *numbers]), weights * scale)

    def _improve(
        self,
        descents: Sequence[_Descent],
        stages: Sequence[_Stage],
        limits: Sequence[Floats],
        goal: _Goal,
        until_met: bool = False,
    ) -> None:
        """Runs these stages of the descents side by side in the core, and deals them the limits.

        With `until_met`, only the first that meets its limits is of use. Its value is −∞.
        """
        for descent in descents:
            added = np.zeros((len(self._samples) - len(descent.multipliers), 2))
            descent.multipliers = np.vstack([descent.multipliers, added])
            descent.weights = descent.weights.copy()
        least, states = self._problem.drive
        values = _core.improve_shapes(
            self._response,
            (*goal, int(self._drive), least, states or 1),
            stages,
            [
                (own, d.point, d.multipliers, d.weights)
                for d, own in zip(descents, itertools.cycle(limits))
            ],
            until_met,
            self._poll,
        )
        for descent, value in zip(descents, values, strict=True):
            descent.value = value

    def _goal(self) -> _Goal:
        """The goal of the deepest nulls and then the most gain, at the present relaxation."""
        has_nulls = bool(self._samples.nulls.any())
        return _Goal(
            null=_Slack(_AIM * self._problem.floor, float(has_nulls)),
            relaxation=_Slack(self._relaxation, 0),
            gain_cost=GAIN_FOR_NULLS if has_nulls else _GAIN_ALONE,
        )

    def explore(self, given: Sequence[Complexes]) -> _Descent:
        """Races short descents from the `given` and from random weights, and returns the best."""
        stream = Stream(self._seed, 0, SHAPE_PURPOSE)
        starts = RandomStarts(self._problem.fields, self._samples, self._response)
        affordable = SHAPING_WORK / (_STEPS_PER_START * self._step_work)
        count = int(np.clip(affordable, _LEAST_STARTS, _MOST_STARTS))
        count //= _FEWER_IF_GIVEN if given else 1
        drawn = [starts.draw(stream, k, self._problem.drive.least_amplitude) for k in range(count)]
        descents = [self._start_from(weights) for weights in (*given, *drawn) if weights.any()]
        limits, has_nulls = self._limits(1), self._samples.nulls.any()
        # The upper limits give way, or a start that cannot meet them gives up part of the beam.
        beam_stiffness = np.median(limits[self._samples.lower > 0, 2])
        cost = math.sqrt(beam_stiffness * self._beam_count / _COUNT_OFFSET) if has_nulls else 1
        is_easy = not has_nulls
        for heat, (stiffness, iterations) in enumerate(_HEATS):
            # Where the limits are within reach, the gain is what tells the starts apart.
            gain_cost = _GAIN_IN_HEATS if is_easy else GAIN_FOR_NULLS
            goal = _Goal(self._goal().null, _Slack(_EXPLORING_AIM, cost), gain_cost)
            for descent in descents:
                descent.log_relaxation_slack = max(descent.log_relaxation_slack, _LEAST_LOG_SLACK)
            self._improve(descents, [_Stage(stiffness, iterations)], [limits], goal, not has_nulls)
            self._advance(0.15)
            descents.sort(key=lambda each: each.value)
            del descents[math.ceil(len(descents) / _STARTS_PER_SURVIVOR) :]
            best = descents[0]
            is_easy = not has_nulls and self._on_samples(best.weights).relaxation < _USUAL_DRIFT
            if best.value == -math.inf or (is_easy and heat > 0 and len(descents) == 1):
                break
        return descents[0]

    def _stages(self, stiffness: float, plain_iterations: int = 0) -> list[_Stage]:
        """The stages of one round. With `plain_iterations`, an easy problem gets one such stage."""
        per_element = 2 if self._drive in (_Drive.FREE, _Drive.POLAR) else 1
        unknowns = len(self._problem.fields) * per_element
        if plain_iterations and unknowns > _FEW_UNKNOWNS and not self._samples.nulls.any():
            return [_Stage(stiffness, plain_iterations, learn=True)]
        if unknowns > _LARGEST_MATRIX:
            return [_Stage(stiffness, _PLAIN_ITERATIONS, learn=True)] * 2
        stage = _Stage(stiffness, _FACTORISED_ITERATIONS, factorise=True)
        return [stage, stage._replace(learn=True)] * 2

    def _tighten(self, descent: _Descent, stiffness: float) -> ScaledWeights:
        """Descends to the least relaxation on the samples, and sets that for the later descents."""
        fit = self._on_samples(descent.weights)
        # The nulls are given up only if a little of their depth is not enough.
        for null in (_NULL_RISE * fit.null, _NO_NULL_LIMIT) if fit.null else (1,):
            descent.multipliers = _NO_MULTIPLIERS
            slack = max(fit.relaxation - _AIM, _LEAST_TIGHTENING_SLACK)
            descent.log_relaxation_slack = math.log(slack)
            goal = _Goal(_Slack(null, 0), _Slack(_AIM, 1), _GAIN_FOR_TIES)
            for _ in range(_MOST_TIGHTENINGS if fit.relaxation > 1 else 0):
                limits, before = self._limits(max(fit.relaxation, 1)), fit
                self._improve([descent], self._stages(stiffness), [limits], goal)
                fit = self._on_samples(descent.weights)
                change_db = abs(field_ratio_to_db(fit.relaxation / before.relaxation))
                if fit.relaxation < _TIGHT_ENOUGH or change_db < _LEAST_TIGHTENING_DB:
                    break
        descent.multipliers = _NO_MULTIPLIERS
        self._relaxation = fit.relaxation * ROOM_FOR_NULLS if fit.relaxation > 1 else 1
        return fit

    def _add_peaks(self, descent: _Descent, fit: ScaledWeights, rough: ScaledWeights) -> None:
        """Adds as samples the peaks of `fit` that are worse than `rough` showed on the samples.

        Once there are many, those added earlier are dropped unless they have a multiplier.
        """
        found = fit.peaks.samples
        # The levels take the scale of `rough`, whose own samples just reach their lower limits.
        levels = fit.peaks.levels * math.sqrt(rough.power / fit.power)
        limits = max(rough.relaxation, 1), max(rough.null, self._problem.floor)
        near = (Peaks(found, levels).ratios(*limits) > 1) | (levels < found.lower * (1 - 1e-9))
        kept, first = np.ones(len(self._samples), bool), self._first_count
        if len(descent.multipliers) == len(kept) > _SAMPLE_GROWTH * first + _SPARE_SAMPLES:
            kept[first:] = descent.multipliers[first:].any(axis=1)
            descent.multipliers = descent.multipliers[kept]
        self._exchange.add(found[near], kept)
        self._build_operator()

    def _keeps_limits(self, fit: ScaledWeights) -> bool:
        """Whether weights meet the envelope, or the relaxed one if it cannot be met."""
        relaxed = self._relaxation
        return fit.met or (relaxed > 1 and fit.relaxation < _RELAXATION_TOLERANCE * relaxed)

    def polish(self, descent: _Descent) -> None:
        """Descends and adds the missed peaks in turn, until that stalls. Results go to `steps`."""
        problem, has_nulls = self._problem, self._samples.nulls.any()
        stiffness = _STIFFNESS_WITH_NULLS if has_nulls else _STIFFNESS
        stall_db = _STALL_DB_IF_CHEAP if self._step_work < _CHEAP_STEP_WORK else _STALL_DB
        rough = self._on_samples(descent.weights)
        if has_nulls or rough.relaxation > _FIRST_DRIFT:
            rough = self._tighten(descent, _FIRST_TIGHTENING_STIFFNESS)
        cost, stalls = math.inf, int(not has_nulls)
        for number in self._exchange.rounds(_MOST_ROUNDS):
            # Without nulls, an envelope that cannot be met leaves only the relaxation to lower.
            only_tightens = not has_nulls and self._relaxation > 1
            if not only_tightens:
                iterations = _GAINING_ITERATIONS
                if stalls > _STALLS_TO_END:
                    is_near = rough.relaxation < self._relaxation * _STRICT_DRIFT
                    iterations = _CLOSING_ITERATIONS if is_near else 0
                stages, limits = self._stages(stiffness, iterations), self._limits(self._relaxation)
                self._improve([descent], stages, [limits], self._goal())
                rough = self._on_samples(descent.weights)
            drift = _USUAL_DRIFT if (number + 1) % _STRICT_PERIOD else _STRICT_DRIFT
            if only_tightens or rough.relaxation > self._relaxation * drift:
                rough = self._tighten(descent, _TIGHTENING_FACTOR * stiffness)
            null = max(rough.null, problem.floor)
            loss_db = field_ratio_to_db(rough.power) / 2
            before, cost = (
                cost,
                field_ratio_to_db(null) + loss_db / (1 / GAIN_FOR_NULLS if has_nulls else 1),
            )
            stalls += cost > before - stall_db or number > _MOST_ROUNDS - _CLOSING_ROUNDS
            # The quick check comes first. Only weights that may be kept get the thorough one.
            for thorough in (False, True):
                fit = problem.measured(rough, thorough)
                kept = self._keeps_limits(fit)
                done = number == _MOST_ROUNDS - 1 or (
                    kept
                    and stalls > _STALLS_TO_END
                    and field_ratio_to_db(fit.null / null) < _NULL_TOLERANCE_IN_STALLS * stall_db
                )
                if thorough:
                    self.steps.append(fit)
                if not (done or (kept and stalls > _STALLS_TO_KEEP)):
                    break
            if done and thorough:
                return
            self._advance(0.1)
            self._add_peaks(descent, fit, rough)
            if stalls > _STALLS_TO_END and not kept and self._relaxation == 1 > rough.relaxation:
                self._margin = min(_MARGIN_GROWTH * self._margin, _MOST_MARGIN)
            stiffening = _STIFFENING_IF_STALLED if stalls else _STIFFENING
            stiffness = min(stiffness * stiffening, _MOST_STIFFNESS)

    def best(self) -> ScaledWeights:
        return min(self.steps, key=lambda each: each.cost(self._problem.floor))

    def round_phases(self, states: int) -> None:
        """Replaces `steps` by weights near the best of them, with each phase at one of `states`."""
        problem, exact = self._problem, self.best().weights
        is_phase_only = problem.drive.least_amplitude == 1
        self.steps, self._drive = [], _Drive.PHASES if is_phase_only else _Drive.POLAR
        stages = [_Stage(_PULL_STIFFNESS, _PULL_ITERATIONS, snap=pull) for pull in _PULLS]

        def rounded(weights: Complexes) -> ScaledWeights:
            steps = np.rint(np.angle(weights) / (2 * np.pi) * states)
            return self._on_samples(np.abs(weights) * _core.phasors(steps / states))

        affordable = SHAPING_WORK / (_STEPS_PER_ROUNDING * self._step_work)
        count = int(np.clip(affordable, _LEAST_ROUNDINGS, _MOST_ROUNDINGS))
        # Each descent adds its own share of a state to every phase.
        turns = np.exp(2j * np.pi * np.arange(count) / (count * states))
        descents = [self._start_from(exact * turn) for turn in turns]
        limits = [self._limits(self._relaxation, margin) for margin in _ROUNDING_MARGINS]
        self._improve(descents, stages, limits, self._goal())
        tried = [rounded(descent.weights) for descent in descents]
        rough = min(tried, key=lambda each: each.cost(problem.floor))
        self._margin = _STATE_MARGIN
        for number in range(_STATE_SEARCHES):
            weights = rough.weights.copy()
            affordable = _STATE_WORK / (len(weights) * len(self._samples))
            sweeps = int(np.clip(affordable, _LEAST_SWEEPS, _MOST_SWEEPS))
            options = states, problem.floor, sweeps, (self._seed + number) % 2**64
            _core.search_states((self._response, self._limits(1)), options, weights, self._poll)
            rough = self._on_samples(weights)
            self.steps.append(fit := problem.measured(rough))
            self._add_peaks(_Descent(np.empty(0), weights), fit, rough)
            self._margin *= 1 if fit.met else _STATE_MARGIN_GROWTH
            if not is_phase_only:
                self._drive, self._relaxation = _Drive.AMPLITUDES, 1
                self.polish(self._start_from(weights))
            rough = self._on_samples(self.best().weights)
            self._advance(0.4)


def local_optimum(
    problem: ShapingProblem,
    given: Sequence[Complexes],
    seed: int,
    progress: Callable[[float], None],
) -> tuple[ScaledWeights, list[ScaledWeights]]:
    """The best weights, and the steps to them. `given` are starts besides the random ones."""
    per_lobe = _PER_LOBE if len(problem.fields) <= _LARGE_ARRAY else _PER_LOBE_IF_LARGE
    search = LocalSearch(problem, problem.checker.samples(per_lobe), seed, progress)
    search.polish(search.explore(given))
    if problem.drive.states is not None:
        search.round_phases(problem.drive.states)
    return search.best(), search.steps
