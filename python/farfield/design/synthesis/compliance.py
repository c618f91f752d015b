"""Checks an array's own weights against an envelope."""

from __future__ import annotations

from ... import _checks
from ...analysis.gain import level_dbi
from ...analysis.metrics import analyze, main_beam
from ...model.array import Array
from ...model.directions import Directions, directions_of
from ...model.element_fields import ElementFields
from ...model.mimo import MimoArray
from .envelope import Envelope
from .result import field_db
from .survey import watch_for


def envelope_excess(
    array: Array | MimoArray, envelope: Envelope
) -> tuple[float, Directions | None]:
    """The most by which an array, with the weights it has, passes a finite limit; and where.

    It is in dB and negative where there is room, or −inf and None if there is no such limit. Limits
    that are not in dBi are relative to the main beam.
    """
    if _checks.instance("envelope", envelope, Envelope)._has_lower:
        raise ValueError("envelope must have no lower_db, since only upper limits are checked")
    analysis = analyze(array)
    fields, level = ElementFields(array, analysis.beam), main_beam(analysis)[1]
    if envelope.dbi:
        envelope = envelope._below(level_dbi(array, level))
    weights = fields.array.weights * (fields.scale / level)
    peaks = watch_for(fields, envelope).peaks(weights, 1, 1)
    ratios = peaks.ratios(1, float("inf"))
    worst = directions_of(peaks.samples.xyz[:, ratios.argmax()].copy()) if ratios.any() else None
    return field_db(ratios.max(initial=0)), worst
