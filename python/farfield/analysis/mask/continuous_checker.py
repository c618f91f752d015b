"""Checks an envelope that has no samples of its own, everywhere, with the core's lobe search."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._types import Complexes
from ...model.directions.region import Region
from ...model.directions.where import Where
from ...model.element_fields import ElementFields
from .coverage import areas_for
from .envelope import Envelope
from .samples import (
    MaskChecker,
    Peaks,
    SampledMaskChecker,
    Samples,
    room_for_samples,
    thinned_evenly,
)

# More first samples make each solve slower, and fewer need more rounds of added peaks.
_FIRST_SAMPLES_PER_LOBE = 2.9


class ContinuousMaskChecker:
    """A `MaskChecker` that climbs to every lobe that comes near its limit."""

    def __init__(
        self, fields: ElementFields, envelope: Envelope, region: Region | None, strict: bool
    ) -> None:
        self._fields, self._areas = fields, areas_for(fields, envelope, region)
        for number, zone in enumerate(envelope._zones if strict else ()):
            if not any(number in area.limits.zones_met for area in self._areas):
                raise ValueError(
                    f"envelope has a {zone!r} that holds none of the directions checked for this "
                    "array: it lies outside them or is too narrow. Widen it, or give the envelope "
                    "its own samples. (θ has a sign only for a line; else use phi.)"
                )

    def first_samples(self, *, dense: bool = False) -> Samples:
        samples = self.samples(_FIRST_SAMPLES_PER_LOBE * (2 if dense else 1))
        return samples if dense else thinned_evenly(samples, room_for_samples(self._fields))

    def samples(self, per_lobe: float) -> Samples:
        return _joined([area.first_samples(per_lobe) for area in self._areas])

    def peaks(
        self, weights: Complexes, relaxation: float, null_limit: float, thorough: bool = True
    ) -> Peaks:
        samples = _joined(
            [area.peaks(weights, relaxation, null_limit, thorough) for area in self._areas]
        )
        return Peaks.at(samples, self._fields, weights)


class JointMaskChecker:
    """A `MaskChecker` for an envelope on each of the fields' variants."""

    def __init__(self, fields: ElementFields, envelopes: Sequence[Envelope]) -> None:
        self._fields, self._checkers = fields, list(map(checker_for, fields.variants, envelopes))

    @staticmethod
    def _numbered(parts: list[Samples]) -> Samples:
        return _joined(
            [
                replace(part, grid=None, variants=np.full(len(part), k))
                for k, part in enumerate(parts)
            ]
        )

    def first_samples(self, *, dense: bool = False) -> Samples:
        samples = self._numbered([each.first_samples(dense=dense) for each in self._checkers])
        # Neighbouring frequencies limit nearly the same lobes, so a few of their samples will do.
        most = min(room_for_samples(self._fields), 2 * len(samples) / len(self._checkers))
        return samples if dense else thinned_evenly(samples, most)

    def samples(self, per_lobe: float) -> Samples:
        samples = self._numbered([each.samples(per_lobe) for each in self._checkers])
        return thinned_evenly(samples, 3 * len(samples) / len(self._checkers))

    def peaks(
        self, weights: Complexes, relaxation: float, null_limit: float, thorough: bool = True
    ) -> Peaks:
        parts = [each.peaks(weights, relaxation, null_limit, thorough) for each in self._checkers]
        levels = np.concatenate([part.levels for part in parts])
        return Peaks(self._numbered([part.samples for part in parts]), levels)


def _joined(parts: list[Samples]) -> Samples:
    return functools.reduce(operator.add, parts, Samples(np.empty((3, 0)), *np.empty((3, 0))))


def checker_for(fields: ElementFields, envelope: Envelope, *, strict: bool = True) -> MaskChecker:
    """If `strict`, a zone that holds none of the checked directions is an error."""
    where = envelope.where
    if isinstance(where, Where):
        return SampledMaskChecker(fields, where, envelope)
    return ContinuousMaskChecker(fields, envelope, where, strict)
