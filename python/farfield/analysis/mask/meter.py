"""Measures by how much an analysed beam misses its envelopes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._progress import Progress
from ..._types import Floats
from ...model.arrays.array import Array
from ...model.arrays.radiator import Radiator
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region, bounds_of
from ...model.directions.where import Where
from ...model.element_fields import ElementFields
from ..gain import gain_dbi
from ..metrics import Analysis, analyze, main_beam, relative_db
from ..polarization import component_mounting
from .continuous_checker import checker_for
from .envelope import Envelope, cone_rows, has_lower, lowered
from .samples import Peaks
from .standards import Allowance

_FRONT = Region.cone(90)
_HALF_TURN = np.array([-1.0, 1, -1])  # about y
# A limit this low is a null, whose depth only the general search reports.
_NULL_DB = -200


class MaskReading(NamedTuple):
    """How a pattern lies against one envelope. Directions are unit vectors."""

    zero_db: float  # the pattern's magnitude at which the envelope has 0 dB
    over_db: float = -math.inf  # the most above a finite upper limit
    over_at: Floats | None = None
    under_db: float = -math.inf  # the most below a lower limit
    under_at: Floats | None = None
    null_db: float | None = None  # the highest level where the limit is −inf

    @property
    def excess_db(self) -> float:
        return max(self.over_db, self.under_db)

    @property
    def worst(self) -> Floats | None:
        return self.over_at if self.over_db >= self.under_db else self.under_at


def _decibels(ratio: float) -> float:
    return 20 * math.log10(ratio) if ratio > 0 else -math.inf


def absolute_level_db(analysis: Analysis, envelope: Envelope) -> float:
    """The beam's level in the unit of an absolute envelope: dBi, or that of its EIRP density."""
    if (density := envelope._input_density_db) is not None:
        return density + analysis._one_way_dbi("input_density_db", ("realized_gain",))
    gains = (gain_dbi(analysis.array, main_beam(analysis)[1], realized=r) for r in (False, True))
    known = [gain for gain in gains if gain is not None]
    return known[0] if known else analysis.directivity_dbi


def is_plainly_relative(envelope: Envelope) -> bool:
    """Whether its 0 dB is the beam's level or 0 dBi, with no power and no allowance."""
    return envelope._input_density_db is None and envelope._allowance is None


def limited_part(analysis: Analysis, envelope: Envelope) -> tuple[str, str] | None:
    """The polarisation and its component that the envelope limits; None for the whole field."""
    if envelope.component == "total":
        return None
    if (name := analysis.polarization) is None:
        if envelope.component == "cross" or envelope._polarization is not None:
            raise ValueError(
                "envelope limits one polarisation, and this array's pattern is a scalar. Give the "
                "array polarised elements"
            )
        return None
    return envelope._polarization or name, envelope.component


def limited_fields(fields: ElementFields, part: tuple[str, str] | None) -> ElementFields:
    return fields if part is None else fields.with_mounting(component_mounting(fields.array, *part))


def limited_levels(
    array: Radiator, envelope: Envelope, where: Where, is_scaled: bool
) -> tuple[Floats, float]:
    """The part of the pattern that the envelope limits, and the beam's level, in its own unit.

    If `is_scaled`, the pattern is 1 where a relative envelope has 0 dB.
    """
    analysis = analyze(array, polarization=envelope._polarization)
    part, beam_db = limited_part(analysis, envelope), 0.0
    levels = relative_db(analysis, where, "total" if part is None else part[1])
    if envelope.dbi:
        beam_db = absolute_level_db(analysis, envelope)
    elif is_scaled or has_lower(envelope):
        zero_db = 1 if is_scaled else read_envelope(analysis, envelope).zero_db
        levels += _decibels(main_beam(analysis)[1] / zero_db)
    return levels + beam_db, beam_db


def _cones(envelope: Envelope) -> Floats | None:
    """The rows of the core's mask of cones, if the envelope is one."""
    where = envelope.where
    if isinstance(where, Where) or has_lower(envelope) or (where and bounds_of(where).reach() > 1):
        return None
    cones = cone_rows(envelope, "limit_db")
    return cones if len(cones) and cones[:, 4].min() > _NULL_DB else None


def _allowed_excess(peaks: Peaks, aim: Floats, allowance: Allowance) -> Floats:
    """The levels over their limits along an arc, less what the allowance forgives."""
    ratios = peaks.ratios(1, np.inf)
    past = np.flatnonzero(aim @ peaks.samples.xyz < math.cos(math.radians(allowance.past_deg)))
    forgiven = past[np.argsort(-ratios[past])[: int(allowance.share * len(past))]]
    ratios[forgiven] /= 10 ** (allowance.excess_db / 20)
    return ratios


def read_envelope(analysis: Analysis, envelope: Envelope, *, strict: bool = True) -> MaskReading:
    """Measures any envelope. One with lower limits, unless absolute, is at the level that fits."""
    fields = ElementFields(analysis._radiating, analysis.beam, as_driven=True)  # type: ignore[arg-type]
    weights, peak = fields.array.weights, main_beam(analysis)[1]
    fields = limited_fields(fields, limited_part(analysis, envelope))
    level_db = absolute_level_db(analysis, envelope) if envelope.dbi else 0
    checker = checker_for(fields, lowered(envelope, level_db, level_db), strict=strict)
    peaks = checker.peaks(weights * (fields.scale / peak), 1, 1e-9)
    over, under, xyz = peaks.ratios(1, np.inf), peaks.shortfalls, peaks.samples.xyz
    if envelope._allowance is not None:
        over = _allowed_excess(peaks, np.array(envelope._zones[0].centre), envelope._allowance)  # type: ignore[union-attr]
    over_db, under_db = _decibels(over.max(initial=0)), _decibels(under.max(initial=0))
    raised_db = 0.0
    if has_lower(envelope) and not envelope.dbi and under.any():
        raised_db = (under_db - over_db) / 2 if over.any() else under_db
    nulls = peaks.levels[peaks.samples.nulls]
    return MaskReading(
        peak / 10 ** ((level_db + raised_db) / 20),
        over_db + raised_db,
        xyz[:, over.argmax()].copy() if over.any() else None,
        under_db - raised_db,
        xyz[:, under.argmax()].copy() if under.any() else None,
        _decibels(nulls.max()) + raised_db if len(nulls) else None,
    )


class MaskMeter:
    """Measures many beams of the same elements at one frequency. Threads may share it.

    A mask of cones, as most are that follow a beam, is searched in the core on one kept grid.
    """

    def __init__(self, array: Radiator) -> None:
        self._view = view = ArrayView(ArrayView(ArrayView(array).radiating).plain)
        self._is_line, self._default_region = view.shape.line is not None, view.default_region
        self._radiates_behind = not view.is_silent_behind
        self._has_pattern = view.has_element_pattern
        self._searches: dict[Any, _core.ConeMaskSearch] = {}

    def _search(
        self, part: tuple[str, str] | None, region: Region, behind: bool
    ) -> _core.ConeMaskSearch:
        if (key := (part, region, behind)) not in self._searches:
            array: Array = self._view.phased
            places = array.positions / array.wavelength
            places = places - (places.min(axis=0) + places.max(axis=0)) / 2
            mounting = self._view.mounting if part is None else component_mounting(array, *part)
            if behind:
                # The search is much quicker in front of a flat array, so the array is turned round.
                places, mounting = places * _HALF_TURN, mounting.rotated(np.diag(_HALF_TURN))
            self._searches[key] = _core.ConeMaskSearch(
                places, mounting.native, bounds_of(region).native()
            )
        return self._searches[key]

    def _cones_behind(self, envelope: Envelope, cones: Floats, beam: Floats) -> Floats | None:
        """Those that hold behind a flat array, by the rules of `areas_for`."""
        if not self._radiates_behind:
            return None
        if envelope.dbi and self._has_pattern:
            return cones
        angles = np.radians(cones[:, 3])
        kept = np.arccos(np.clip(cones[:, 2], -1, 1)) + angles > np.pi / 2 + 1e-6
        has_mirror = np.flatnonzero(cones[:, :3] @ (beam * (1, 1, -1)) >= np.cos(angles) - 1e-12)
        kept[[0, has_mirror[-1]]] = False
        cones = cones.copy()
        cones[~kept, 4:] = np.inf, 0
        return cones if np.isfinite(cones[:, 4]).any() else None

    def _read(self, analysis: Analysis, envelope: Envelope) -> MaskReading:
        beam, peak = main_beam(analysis)
        if self._is_line or beam[2] < 0 or (cones := _cones(envelope)) is None:
            return read_envelope(analysis, envelope, strict=False)
        zero_db = (
            peak / 10 ** (absolute_level_db(analysis, envelope) / 20) if envelope.dbi else peak
        )
        part, weights = limited_part(analysis, envelope), analysis._radiating.weights / zero_db
        region = envelope.where if isinstance(envelope.where, Region) else self._default_region
        with Progress("envelope") as progress:
            at, level = self._search(part, region, False).highest(weights, cones, 0, progress) or (
                None,
                0,
            )
            looks_behind = envelope.where is None and region == _FRONT
            if looks_behind and (rear := self._cones_behind(envelope, cones, beam)) is not None:
                rear = rear * [*_HALF_TURN, 1, 1, 1]
                if found := self._search(part, region, True).highest(
                    weights, rear, level, progress
                ):
                    at, level = (_HALF_TURN * found[0]).tolist(), found[1]
        return MaskReading(zero_db, _decibels(level), None if at is None else np.array(at))

    def worst(self, analysis: Analysis, envelopes: Sequence[Envelope]) -> MaskReading:
        """The reading of the envelope that is missed most. A limit of −inf cannot be judged."""
        for each in envelopes:
            is_level = not (each.dbi or has_lower(each) or callable(each._base))
            if is_level and 0 < np.min(each._base) < np.inf:  # type: ignore[arg-type]
                raise ValueError(
                    "envelope's limit is above the main beam; levels below it are negative, and "
                    "absolute ones need dbi=True"
                )
        readings = [self._read(analysis, each) for each in envelopes]
        if any(each.null_db is not None for each in readings):
            raise ValueError(
                "envelope has a limit of -inf, which no pattern meets: give that zone the depth "
                "that it must have"
            )
        return max(readings, key=lambda each: each.excess_db)
