"""The iterative method of `synthesize`, from Zhurnal Radioelektroniki, 2018, no. 8.

It raises an imagined interference wherever the pattern exceeds its limit, and takes the weights
with the best SINR against that.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._types import Floats
from ...analysis.mask.envelope import TOLERANCE_DB, Envelope
from ...analysis.mask.samples import MaskChecker, SampleExchange, Samples, beam_sample
from ...analysis.planes import plane_rule
from ...model.arrays.power import sphere_rule
from ...model.directions.where import cosines_of
from ...model.element_fields import ElementFields
from .result import CheckedWeights, Synthesis, history_of

# The statuses, in the order of the core's `IterationEnd`.
_ENDS = ("met", "steps", "directivity")
# The default step, times the power of an element's field summed over the samples.
_USUAL_STRENGTH = 0.8
# The elements' mean power is estimated from about so many samples.
_STEP_SAMPLES = 64
# The samples may use this share of the tolerance, which leaves the rest for the peaks between them.
_TOLERANCE_ON_SAMPLES = 0.9


@dataclass(frozen=True)
class Schedule:
    """The options of the iterative method, as `synthesize` describes them."""

    step: float | None
    steps: int
    proportional: bool
    min_directivity_db: float | None


def _radiation(fields: ElementFields) -> Samples:
    """Samples whose powers add up to the inverse of the directivity."""
    axis = fields.shape.line
    where, shares = (
        sphere_rule(fields.array) if axis is None else plane_rule(fields.array, axis, fields.aim)
    )
    xyz = cosines_of(where).reshape(3, -1)
    gains = fields.gains(xyz) * np.sqrt(shares.reshape(-1))
    return Samples(xyz, np.ones(len(gains)), 0 * gains, gains)[gains > 0]


def _default_step(fields: ElementFields, samples: Samples) -> float:
    some = samples[:: len(samples) // _STEP_SAMPLES + 1]
    power = (np.abs(fields.rows(some.xyz)) ** 2).sum() / (len(some) * len(fields))
    return _USUAL_STRENGTH / (float(power) * len(samples)) if power > 0 else 1.0


def iterate(
    fields: ElementFields,
    envelope: Envelope,
    checker: MaskChecker,
    floor_db: float,
    schedule: Schedule,
    progress: Callable[[float], None],
) -> Synthesis:
    """Iterates on the samples, and adds any peaks between them that exceed the envelope."""
    floor, allowed = 10 ** (floor_db / 20), 10 ** (TOLERANCE_DB / 20)
    samples, density = checker.first_samples(dense=True), np.empty(0)
    if len(samples) == 0:
        # The core needs a sample. This one holds whatever the weights.
        samples = beam_sample(fields, 1e300, 0)
    step = (
        _default_step(fields, samples) if schedule.step is None else schedule.step * fields.scale**2
    )
    least = schedule.min_directivity_db
    radiation = _radiation(fields).response(fields, lambda _: progress(0))
    tables: list[Floats] = []
    done = 0

    def report(share: float) -> None:
        progress((done + share * (schedule.steps - done)) / schedule.steps)

    exchange = SampleExchange(samples)
    for _ in exchange.rounds(sys.maxsize):
        samples = exchange.samples
        problem = (
            samples.response(fields, lambda _: report(0)),
            fields.beam,
            np.where(samples.nulls, floor, samples.limits),
            samples.nulls.astype(np.uint8),
        )
        most_power = math.inf if least is None else 10 ** (-least / 10)
        options = (
            step,
            schedule.proportional,
            schedule.steps - done,
            allowed**_TOLERANCE_ON_SAMPLES,
            most_power,
            radiation,
        )
        weights, density, least_loss, end, table = _core.iterate_density(
            problem, density, options, report
        )
        peaks = checker.peaks(weights, 1, floor)
        missed = peaks.samples[peaks.ratios(1, floor) > allowed]
        status = _ENDS[end]
        if status == "met" and len(missed):
            # The next run starts with these same weights.
            tables.append(table[:-1])
            done += len(table) - 1
            exchange.add(missed)
    outcome = CheckedWeights(weights, peaks, least_loss)
    return outcome.result(fields, envelope, status, history_of([*tables, table], True))
