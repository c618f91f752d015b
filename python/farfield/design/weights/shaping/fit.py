"""Measures how well weights keep between two limits, at the level that suits them best."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...._types import Complexes, Floats
from ....analysis.mask.envelope import TOLERANCE_DB, Envelope
from ....analysis.mask.samples import MaskChecker, Peaks, Samples, beam_sample
from ....model.arrays.beamformer import with_phase_states
from ....model.directions.where import directions_of
from ....model.element_fields import ElementFields
from ..result import Synthesis, field_ratio_to_db, history_of
from .drive import DriveLimits

# A decibel of gain is worth this many decibels of the nulls' depth. If gain counted for nothing,
# the weights would be superdirective.
GAIN_FOR_NULLS = 0.05
# Missing the envelope costs this much, and more for each decibel, so that it outweighs the nulls.
_COST_OF_MISSING, _COST_PER_EXCESS_DB = 100, 30
# A search uses only this share of the tolerance, so that its result is safely within it.
_TOLERANCE_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class ScaledWeights:
    """Weights and their peaks, scaled so that the pattern just reaches its lower limits."""

    weights: Complexes
    peaks: Peaks

    @classmethod
    def of(cls, weights: Complexes, peaks: Peaks) -> ScaledWeights:
        scale = float(peaks.shortfalls.max())
        return cls(weights * scale, Peaks(peaks.samples, peaks.levels * scale))

    @property
    def ratios(self) -> Floats:
        return self.peaks.ratios(1, np.inf)

    @property
    def relaxation(self) -> float:
        """The factor by which the upper limits must be raised for these weights to meet them."""
        return float(self.ratios.max())

    @property
    def null(self) -> float:
        """The highest field where the limit is −inf."""
        return float(self.peaks.levels[self.peaks.samples.nulls].max(initial=0))

    @property
    def power(self) -> float:
        return float((np.abs(self.weights) ** 2).sum())

    @property
    def met(self) -> bool:
        return field_ratio_to_db(self.relaxation) <= _TOLERANCE_SHARE * TOLERANCE_DB

    def cost(self, floor: float) -> float:
        """A figure in dB that ranks weights: by the limits first, then the nulls, then the gain."""
        excess = (
            0
            if self.met
            else _COST_OF_MISSING + _COST_PER_EXCESS_DB * field_ratio_to_db(self.relaxation)
        )
        return (
            excess
            + field_ratio_to_db(max(self.null, floor))
            + GAIN_FOR_NULLS * field_ratio_to_db(self.power) / 2
        )


@dataclass(frozen=True, eq=False)
class ShapingProblem:
    """An array, its envelope and its hardware's limits. `floor` is the field sought in nulls."""

    fields: ElementFields
    envelope: Envelope
    checker: MaskChecker
    drive: DriveLimits
    floor: float
    shaped: bool  # lower limits, and not the beam, hold the pattern's level

    def with_beam(self, samples: Samples) -> Samples:
        """Adds a sample that holds the beam's level, unless lower limits do that."""
        return samples if self.shaped else samples + beam_sample(self.fields, np.inf, 1)

    def measured(self, rough: ScaledWeights, thorough: bool = True) -> ScaledWeights:
        """Measures weights against the whole envelope, also between the samples."""
        found = self.checker.peaks(
            rough.weights, max(rough.relaxation, 1), max(rough.null, 1e-9), thorough
        )
        samples = self.with_beam(found.samples)
        if samples is not found.samples:
            found = Peaks.at(samples, self.fields, rough.weights)
        return ScaledWeights.of(rough.weights, found)

    def result(self, fit: ScaledWeights, steps: list[ScaledWeights]) -> Synthesis:
        """The `Synthesis` for these weights, which claims only a local optimum."""
        fields, samples, shaped = self.fields, fit.peaks.samples, self.shaped
        # A shaped beam that does not fit is scaled to violate both limits by the same amount.
        scale = max(fit.relaxation, 1) ** (-0.5 if shaped else 0)
        array = fields.driven_array(fit.weights * scale)
        if self.drive.states is not None:
            array = with_phase_states(array, self.drive.states)
        over = directions_of(samples.xyz[:, fit.ratios.argmax()].copy()) if fit.relaxation else None
        weakest = fit.peaks.shortfalls.argmax()
        under = directions_of(samples.xyz[:, weakest].copy()) if shaped else None
        roomy = shaped and fit.relaxation < 1
        excess_db = 0.0 if roomy else field_ratio_to_db(fit.relaxation * scale)
        at_beam = max(beam_sample(fields, 1, 1).levels(fields, fit.weights).item(), 1e-15) ** 2
        table = [
            (each.relaxation ** (0.5 if shaped else 1), each.power / at_beam, 1) for each in steps
        ]
        return Synthesis(
            array=array,
            beam=directions_of(fields.aim.copy()),
            envelope=self.envelope,
            status="met" if excess_db <= TOLERANCE_DB else "unmet",
            excess_db=excess_db,
            worst=under if roomy else over,
            gap_db=math.inf,
            least_excess_db=None,
            null_db=field_ratio_to_db(fit.null * scale) if samples.nulls.any() else None,
            loss_db=max(0.0, 10 * math.log10(fit.power / at_beam)),
            history=history_of([np.array(table)], False),
            optimum="local",
            shortfall_db=0.0 - field_ratio_to_db(scale) if shaped else None,
            weakest=under,
        )
