"""Checks an array's own weights against an envelope, at its frequency or over a band."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..._progress import Progress
from ...analysis.band import array_band, band_frequencies
from ...analysis.gain import level_dbi
from ...analysis.mask.envelope import Envelope, checked_envelopes, has_lower, placed
from ...analysis.mask.meter import MaskReading, read_envelope
from ...analysis.metrics import analyze, commanded_beam, main_beam
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.directions.where import Directions, directions_of
from ...model.element_fields import ElementFields
from ...model.frequencies import Band
from .result import Synthesis, history_of

# The step of frequency about the worst one is halved so often.
_REFINEMENTS = 3

# For each frequency, which is None for the array's own, a reading for each envelope.
Readings = dict[float | None, list[MaskReading]]


def _worst_frequency(readings: Readings) -> float | None:
    return max(readings, key=lambda hz: max(each.excess_db for each in readings[hz]))


def readings_at(
    array: Array | MimoArray,
    envelopes: Sequence[Envelope],
    frequencies: Sequence[float | None],
    polarization: str | None,
) -> Readings:
    readings: Readings = {}
    with Progress("envelope") as progress:
        for hz in frequencies:
            tuned = array if hz is None else array.at_frequency(hz)
            analysis = analyze(tuned, polarization=polarization)
            readings[hz] = [read_envelope(analysis, each) for each in envelopes]
            progress(len(readings) / len(frequencies))
    return readings


def readings_over(
    array: Array | MimoArray,
    envelopes: Sequence[Envelope],
    band: Band | None,
    polarization: str | None,
) -> Readings:
    """The readings at steps over the band, and more closely about the worst of them."""
    if band is None:
        return readings_at(array, envelopes, [None], polarization)
    frequencies = band_frequencies(array, band, by_lobe=True)
    readings = readings_at(array, envelopes, frequencies, polarization)
    for step in np.diff(frequencies).max() / 2 ** np.arange(1, _REFINEMENTS + 1):
        worst = _worst_frequency(readings) or 0
        beside = [float(hz) for hz in (worst - step, worst + step) if band[0] < hz < band[1]]
        readings |= readings_at(array, envelopes, beside, polarization)
    return readings


def judged(result: Synthesis, readings: Readings) -> Synthesis:
    """The result with the figures and the status that these readings give."""
    every = [each for listed in readings.values() for each in listed]
    over, under = (
        max(every, key=lambda each: getattr(each, name)) for name in ("over_db", "under_db")
    )
    worst, weakest = (
        None if at is None else directions_of(at) for at in (over.over_at, under.under_at)
    )
    nulls = [each.null_db for each in every if each.null_db is not None]
    result = replace(
        result,
        excess_db=max(over.over_db, under.under_db),
        worst=weakest if weakest is not None and under.under_db > over.over_db + 1e-9 else worst,
        shortfall_db=None if weakest is None else under.under_db,
        weakest=weakest,
        null_db=max(nulls, default=None),
        worst_hz=_worst_frequency(readings),
        gap_db=math.inf,
        optimum="local" if result.optimum == "local" else None,
    )
    return replace(result, status="met" if result.met else "unmet")


def placed_envelopes(envelope: object, beam: Directions) -> tuple[Envelope, ...]:
    return tuple(placed(each, beam) for each in checked_envelopes(envelope))


def check_envelope(
    array: Array | MimoArray,
    envelope: Envelope | Sequence[Envelope],
    *,
    band_hz: ArrayLike | None = None,
) -> Synthesis:
    """Checks whether an array's pattern, with its present weights, keeps within an envelope.

    Limits that are not in dBi are relative to the main beam; or, if there are lower limits, to the
    level that fits them best. The result can be printed or plotted, and its status is "met" or
    "unmet".

    Args:
        envelope: one, or a list of some that must all hold.
        band_hz: the lowest and the highest frequency at which it must hold.

    Example:
        >>> envelope = ff.Envelope(None, -20).cone(np.inf, 8)
        >>> print(f"{ff.check_envelope(ff.linear(16), envelope).excess_db:.2f}")
        6.85
    """
    analysis = analyze(array)
    envelopes = placed_envelopes(envelope, commanded_beam(analysis))
    readings = readings_over(array, envelopes, array_band(array, band_hz), analysis.polarization)
    fields, level = ElementFields(array, analysis.beam, as_driven=True), main_beam(analysis)[1]
    weights, first = fields.array.weights * (fields.scale / level), envelopes[0]
    shown = 1.0
    if has_lower(first) and not first.dbi:
        shown = level / (readings.get(None) or [read_envelope(analysis, first)])[0].zero_db
    unjudged = Synthesis(
        array=fields.driven_array(weights * shown),
        beam=analysis.beam,
        envelope=first if isinstance(envelope, Envelope) else envelopes,
        status="",
        excess_db=math.nan,
        worst=None,
        gap_db=math.inf,
        least_excess_db=None,
        null_db=None,
        loss_db=max(0.0, 10 * math.log10((np.abs(weights) ** 2).sum())),
        history=history_of([], False),
        beam_dbi=level_dbi(array, level) if any(each.dbi for each in envelopes) else None,
    )
    return judged(unjudged, readings)
