"""Makes a solver's weights hold over a band, in each polarisation, and through the hardware.

A solver takes limits that are relative to one field at one frequency, and sets any amplitude. So
its weights are built, measured against the whole request, and solved for again with what that
showed: the beam's level at each frequency, and a margin for the attenuators' rounding.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.band import band_frequencies
from ...analysis.gain import level_dbi
from ...analysis.mask.continuous_checker import JointMaskChecker, checker_for
from ...analysis.mask.envelope import Envelope, has_lower, lowered
from ...analysis.mask.meter import is_plainly_relative, limited_fields, limited_part
from ...analysis.mask.samples import MaskChecker
from ...analysis.metrics import analyze
from ...model.arrays.array import Array
from ...model.arrays.beamformer import as_set_by_hardware
from ...model.arrays.view import ArrayView
from ...model.element_fields import ElementFields
from ...model.frequencies import Band
from .absolute_envelope import meet_in_dbi
from .check_envelope import Readings, judged, readings_at, readings_over
from .hardware_states import least_amplitude, on_shifter_states
from .result import Synthesis
from .shaping.drive import DriveLimits

# Each round is a whole synthesis, so their number is limited.
_MOST_ROUNDS = 8
# The beam's levels have settled once none moves by more than this.
_SETTLED_DB = 0.05
# A margin grows by the excess and this much more, which saves rounds that would gain little.
_SPARE_DB = 0.02
# Rounding errs anew in each round, so the margin for it grows by this factor more than the excess.
_ROUNDING_FACTOR = 1.3
# Phase shifters with at least so many states count as fine.
_FINE_STATES = 32

Solver = Callable[[ElementFields, MaskChecker, DriveLimits], Synthesis]
# For each frequency and envelope, the field at which it has 0 dB, in dB over the solver's own.
_Levels = dict[float | None, list[float]]


@dataclass(frozen=True, eq=False)
class Request:
    """Envelopes that must all hold, at the array's own frequency or over a band."""

    envelopes: Sequence[Envelope]
    band: Band | None

    def __post_init__(self) -> None:
        if len({each.dbi for each in self.envelopes}) > 1:
            raise ValueError("the envelopes must be all in dBi or all relative to the beam")

    @property
    def dbi(self) -> bool:
        return self.envelopes[0].dbi

    @property
    def shaped(self) -> bool:
        return any(map(has_lower, self.envelopes))


class _Rounds:
    """The fields and the levels with which each round solves."""

    def __init__(self, fields: ElementFields, request: Request, solver: Solver) -> None:
        self._request, self._solver = request, solver
        self._parts: list[tuple[str, str] | None] = [None] * len(request.envelopes)
        self.polarization: str | None = None
        if any(each.component != "total" for each in request.envelopes):
            analysis = analyze(fields.whole)
            self._parts = [limited_part(analysis, each) for each in request.envelopes]
            self.polarization = analysis.polarization
        if fields.element is None and (named := next(filter(None, self._parts), None)):
            fields = fields.with_beam_in(limited_fields(fields, (named[0], "co")))
        self.fields = fields
        self.is_plain = request.band is None and self._parts == [None]
        self.is_plain &= is_plainly_relative(request.envelopes[0])
        self._variants: dict[float | None, list[ElementFields]] = {}
        self._beam_db: float | None = None

    def _checked(
        self, levels: _Levels, beam_db: float, margin_db: float
    ) -> tuple[ElementFields, MaskChecker]:
        limits = [
            lowered(envelope, beam_db + margin_db - level, -level)
            for listed in levels.values()
            for envelope, level in zip(self._request.envelopes, listed, strict=True)
        ]
        if self.is_plain:
            return self.fields, checker_for(self.fields, limits[0])
        for hz in levels.keys() - self._variants.keys():
            tuned = self.fields if hz is None else self.fields.at_frequency(hz)
            self._variants[hz] = [limited_fields(tuned, part) for part in self._parts]
        fields = self.fields.with_variants([each for hz in levels for each in self._variants[hz]])
        return fields, JointMaskChecker(fields, limits)

    def solved(self, levels: _Levels, margin_db: float, drive: DriveLimits) -> Synthesis:
        def solve(beam_db: float) -> Synthesis:
            return self._solver(*self._checked(levels, beam_db, margin_db), drive)

        if not self._request.dbi or self._request.shaped:
            return solve(0)
        # After the first search the level moves little, and the rounds follow it.
        result = meet_in_dbi(self.fields, solve) if self._beam_db is None else solve(self._beam_db)
        self._beam_db = level_dbi(result.array, 1) + _SPARE_DB
        return result

    def levels(
        self, array: Array, readings: Readings, frequencies: Sequence[float | None]
    ) -> _Levels:
        own_db = level_dbi(array, 1) if self._request.dbi else 0
        if self._request.shaped and not self._request.dbi:
            # The common level of a shaped beam is free, and would drift from round to round.
            shaped = [has_lower(each) for each in self._request.envelopes].index(True)
            own_db = -20 * math.log10(readings[frequencies[0]][shaped].zero_db)
        return {
            hz: [own_db + 20 * math.log10(each.zero_db) for each in readings[hz]]
            for hz in frequencies
        }

    def first_levels(self) -> _Levels:
        request, band = self._request, self._request.band
        frequencies: Sequence[float | None] = (
            [None] if band is None else band_frequencies(self.fields.whole, band)
        )
        if self.is_plain or (request.shaped and not request.dbi):
            return {hz: [0.0] * len(request.envelopes) for hz in frequencies}
        array = self.fields.steered_array(self.fields.beam)
        readings = readings_at(array, request.envelopes, frequencies, self.polarization)
        return self.levels(array, readings, frequencies)


def _exceeds_range(array: Array, least: float) -> bool:
    sizes = np.abs(array.weights[array.weights != 0])
    return bool(sizes.min() < least * sizes.max() * (1 - 1e-9))


def meet_whole(
    fields: ElementFields, request: Request, drive: DriveLimits, solver: Solver
) -> Synthesis:
    """The best weights that `solver` finds, as the hardware sets them, with a verdict on those."""
    takes_rounds = request.band or request.dbi or ArrayView(fields.whole).hardware.has_attenuators
    is_fine = drive == (0, fields.phase_states) and (drive.states or 0) >= _FINE_STATES
    if takes_rounds and is_fine and not request.shaped:
        # A margin covers the rounding of fine phases far sooner than a search among the states.
        result = _in_rounds(fields, request, DriveLimits(0, None), solver)
        if result.met or result.status == "infeasible":
            return result
    return _in_rounds(fields, request, drive, solver)


def _in_rounds(
    fields: ElementFields, request: Request, drive: DriveLimits, solver: Solver
) -> Synthesis:
    is_rounded = ArrayView(fields.whole).hardware.has_attenuators
    is_rounded |= drive.states is None and fields.phase_states is not None
    in_range = drive._replace(
        least_amplitude=max(drive.least_amplitude, least_amplitude(fields.whole))
    )
    drive = drive if drive.is_ideal else in_range
    rounds = _Rounds(fields if drive.is_ideal else on_shifter_states(fields), request, solver)
    levels, margin_db, tried = rounds.first_levels(), 0.0, []
    is_absolute_shape = request.dbi and request.shaped
    for _ in range(_MOST_ROUNDS):
        result = rounds.solved(levels, margin_db, drive)
        if rounds.is_plain and not (is_rounded or is_absolute_shape):
            return result
        if drive != in_range and _exceeds_range(result.array, in_range.least_amplitude):
            result = rounds.solved(levels, margin_db, drive := in_range)
        built = as_set_by_hardware(result.array)
        readings = readings_over(built, request.envelopes, request.band, rounds.polarization)
        beam_dbi = level_dbi(built, 1) if request.dbi else None
        tried.append(verdict := judged(replace(result, array=built, beam_dbi=beam_dbi), readings))
        if not verdict.met and result.status == "infeasible" and margin_db == 0:
            tried[-1] = replace(verdict, status="infeasible")
        shared = levels.keys() & readings.keys()
        wanted = [*levels, *([] if verdict.worst_hz in levels else [verdict.worst_hz])]
        readings |= readings_at(
            built, request.envelopes, [hz for hz in levels if hz not in shared], rounds.polarization
        )
        before, levels = levels, rounds.levels(built, readings, wanted)
        moved_db = max(np.abs(np.subtract(levels[hz], before[hz])).max() for hz in before)
        if verdict.met and (moved_db < _SETTLED_DB or margin_db):
            break
        if is_absolute_shape:
            # The pattern lies this far above its lower limits, and so nearer to its upper ones.
            margin_db = max(-(verdict.shortfall_db or 0), margin_db + min(verdict.excess_db, 0))
            margin_db += _SPARE_DB + max(verdict.excess_db, 0) * (result.met and is_rounded)
        elif not result.met and moved_db < max(_SETTLED_DB, result.excess_db):
            break
        elif result.met and not verdict.met:
            explained_db = moved_db if len(levels) == len(before) else verdict.excess_db / 2
            unexplained_db = max(verdict.excess_db - explained_db, 0)
            margin_db += unexplained_db * (_ROUNDING_FACTOR if is_rounded else 1) + _SPARE_DB
    return min(tried, key=lambda each: (0 if each.met else each.excess_db, each.loss_db))
