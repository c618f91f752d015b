"""Checks an array's own weights against an envelope."""

from __future__ import annotations

import math
from dataclasses import replace

from ... import _checks
from ...analysis.gain import level_dbi
from ...analysis.mask.continuous_checker import checker_for
from ...analysis.mask.envelope import Envelope
from ...analysis.metrics import analyze, main_beam
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.element_fields import ElementFields
from .result import TOLERANCE_DB, CheckedWeights, Synthesis, history_of


def check_envelope(array: Array | MimoArray, envelope: Envelope) -> Synthesis:
    """Checks whether an array's pattern, with its present weights, stays under an envelope.

    Limits that are not in dBi are relative to the main beam. The result can be printed or plotted,
    and its status is "met" or "unmet".

    Example:
        >>> envelope = ff.Envelope(None, -20).cone(np.inf, 8)
        >>> print(f"{ff.check_envelope(ff.linear(16), envelope).excess_db:.2f}")
        6.85
    """
    if _checks.instance("envelope", envelope, Envelope)._has_lower:
        raise ValueError("envelope must have no lower_db, since only upper limits are checked")
    analysis = analyze(array)
    fields, level = ElementFields(array, analysis.beam, as_driven=True), main_beam(analysis)[1]
    beam_dbi = level_dbi(array, level) if envelope.dbi else None
    checker = checker_for(fields, envelope if beam_dbi is None else envelope._relative_to(beam_dbi))
    weights = fields.array.weights * (fields.scale / level)
    outcome = CheckedWeights(weights, checker.peaks(weights, 1, 1e-9), 1)
    status = "met" if outcome.excess_db <= TOLERANCE_DB else "unmet"
    return replace(
        outcome.result(fields, envelope, status, history_of([], False)),
        array=fields.driven_array(weights),
        gap_db=math.inf,
        beam_dbi=beam_dbi,
        optimum=None,
    )
