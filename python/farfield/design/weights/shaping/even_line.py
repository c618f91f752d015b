"""The global optimum of an evenly spaced line, whose power is linear in its autocorrelation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .... import _core
from ...._types import Complexes, Floats, Integers
from ....analysis.mask.envelope import TOLERANCE_DB
from ....analysis.mask.samples import ROOM_FOR_NULLS, Peaks, SampleExchange, Samples
from ....model.element_fields import ElementFields
from ..result import Synthesis, field_ratio_to_db
from .fit import ScaledWeights, ShapingProblem
from .spectral_factor import minimum_phase, most_even

# Rounding ends the programme about here, relative to the beam's power.
_LOWEST_POWER = 1e-6
# In free and invisible directions, which would otherwise let the weights grow without bound.
_HIGHEST_POWER = 1e3
_MOST_ELEMENTS = 1500
_NEARLY_EVEN = 0.05  # of the pitch
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class EvenLine:
    step: Floats
    order: Integers  # each element's place along it
    exact: bool  # or else its optimum is only a start

    @classmethod
    def of(cls, fields: ElementFields) -> EvenLine | None:
        if (axis := fields.shape.line) is None or not 1 < len(fields) <= _MOST_ELEMENTS:
            return None
        if fields.variants or fields.factors is not None:
            return None
        order = (fields.offsets @ axis).argsort().argsort()
        places = order - order.mean()
        step = places @ fields.offsets / (places @ places)
        misses = fields.offsets - fields.offsets.mean(axis=0) - np.outer(places, step)
        if (miss := np.abs(misses).max()) > _NEARLY_EVEN * np.linalg.norm(step):
            return None
        return cls(step, order, bool(miss < 1e-5) and fields.element is not None)

    def evened(self, problem: ShapingProblem, fit: ScaledWeights) -> ScaledWeights:
        """The same pattern from the most even amplitudes, where other weights can give it."""
        if not (self.exact and problem.drive.is_ideal):
            return fit
        weights = most_even(fit.weights[self.order.argsort()])[self.order]
        other = problem.measured(ScaledWeights(weights, fit.peaks))
        return other if other.cost(problem.floor) <= fit.cost(problem.floor) + 0.1 else fit


@dataclass(frozen=True)
class ProvedBounds:
    """The least relaxation, null and power that any weights can have; 0 where unknown."""

    relaxation: float = 0
    null: float = 0
    power: float = 0

    def proved(self, result: Synthesis, fit: ScaledWeights, floor: float) -> Synthesis:
        """With as much as they show."""
        if not result.met:
            if field_ratio_to_db(self.relaxation) / 2 <= TOLERANCE_DB:
                return result
            least = field_ratio_to_db(self.relaxation) / 2
            optimum = "global" if result.excess_db <= least + 0.1 else "local"
            return replace(result, status="infeasible", least_excess_db=least, optimum=optimum)
        gap_db = max(0.0, 10 * math.log10(fit.power / self.power)) if self.power else math.inf
        deepest = field_ratio_to_db(max(fit.null, floor) / max(self.null, floor)) <= 0.1
        optimum = "global" if deepest and gap_db <= 0.1 else "local"
        return replace(result, gap_db=gap_db, optimum=optimum)


class _LinearProgramme:
    def __init__(
        self, fields: ElementFields, line: EvenLine, samples: Samples, poll: Callable[[float], None]
    ) -> None:
        self._count, self._poll = len(fields), poll
        phases = 2 * math.pi * (line.step @ samples.xyz % 1)
        gains = samples.gains**2
        if fields.element is None:
            gains = (np.abs(fields.rows(samples.xyz)) ** 2).sum(axis=(1, 2)) / len(fields)
        order = phases.argsort()
        order = order[gains[order] > 1e-12 * gains.max()]
        self._phases, gains = phases[order], gains[order]
        upper, lower = samples.limits[order] ** 2 / gains, samples.lower[order] ** 2 / gains
        self._beam = float(samples.lower.max()) ** 2
        self.unit = float(lower.max())  # of the factor's power
        self._upper, self._lower = upper / self.unit, lower / self.unit
        self._by_null = self._beam / (self.unit * gains)
        self.has_nulls = bool((upper == 0).any())

    def _solve(
        self, bounds: Floats, slopes: Floats, least_z: float
    ) -> tuple[Complexes, float, float, bool]:
        """For upper limits of bound + slope·z."""
        count, ones = 16 * self._count, np.ones(len(bounds))
        cap = np.tile([0, 1, _HIGHEST_POWER, 0], (count, 1))
        cap[:, 0] = np.arange(count) * 2 * math.pi / count
        upper = np.column_stack([self._phases, ones, bounds, slopes])
        lower = np.column_stack([self._phases, -ones, -self._lower, 0 * ones])
        binds = bounds + slopes * least_z < _HIGHEST_POWER
        rows = np.vstack([upper[binds], cap, lower[self._lower > 0]])
        return _core.solve_line_power(self._count, rows, least_z, self._poll)

    def optimum(self, floor: float) -> tuple[Complexes, ProvedBounds] | None:
        """The autocorrelation with the least relaxation, then lowest nulls, then most gain."""
        nulls, relaxation, bounds = self._upper == 0, 1.0, ProvedBounds()
        deepest = max(floor**2 / self._beam, _LOWEST_POWER)
        # Limits beyond the programme's reach are left to the local search.
        upper = np.where(nulls, 0, np.maximum(self._upper, _LOWEST_POWER * self._by_null))
        for first_try in (True, False):
            found, level, least, solved = self._solve(
                relaxation * upper, nulls * self._by_null, deepest
            )
            if solved:
                break
            finite = np.where(nulls, np.inf, upper)
            found, relaxation, least, solved = self._solve(0 * self._lower, finite, 0.5)
            if not (solved and first_try):
                return (found, bounds) if solved else None
            bounds = ProvedBounds(relaxation=math.sqrt(max(least, 0)))
            relaxation = max(relaxation, 1) * ROOM_FOR_NULLS**2
        if not self.has_nulls:
            return found, replace(bounds, power=least * self.unit)
        if level > 1.01 * deepest:
            bounds = replace(bounds, null=math.sqrt(max(least, 0) * self._beam))
        limits = relaxation * upper + nulls * self._by_null * max(level * 1.003, deepest)
        gainful, _, least, solved = self._solve(limits, 0 * self._lower, 1)
        return (gainful, replace(bounds, power=least * self.unit)) if solved else (found, bounds)


def line_optimum(
    problem: ShapingProblem, line: EvenLine, samples: Samples, poll: Callable[[float], None]
) -> tuple[list[ScaledWeights], ProvedBounds]:
    """A fit for each round, of which each adds the peaks between the samples. There may be none."""
    fits: list[ScaledWeights] = []
    bounds, exchange = ProvedBounds(), SampleExchange(samples)
    for _ in exchange.rounds(_ROUNDS if line.exact else 1):
        samples = exchange.samples
        if (
            found := _LinearProgramme(problem.fields, line, samples, poll).optimum(problem.floor)
        ) is None:
            break
        weights, bounds = most_even(minimum_phase(found[0]))[line.order], found[1]
        rough = ScaledWeights.of(weights, Peaks.at(samples, problem.fields, weights))
        fits.append(fit := problem.measured(rough))
        near = (
            fit.met
            or field_ratio_to_db(fit.relaxation / max(rough.relaxation, 1)) < 0.5 * TOLERANCE_DB
        )
        if not near or fit.null > 1.005 * rough.null:
            exchange.add(fit.peaks.samples)
    return fits, bounds if line.exact else ProvedBounds()
