"""Measures one case of a scan: one beam at one frequency."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Floats
from ...model.arrays.view import ArrayView
from ...model.directions.where import Directions
from ...model.pattern import magnitude
from ..gain import full_amplifiers, gain_dbi
from ..mask.envelope import Envelope
from ..mask.meter import MaskMeter
from ..metrics import Analysis, main_beam
from ..polarization import axial_ratio_db, co_and_cross, ratio_db
from .grating_split import GratingSplit


class Case(NamedTuple):
    figures: dict[str, float]  # by the names of a `Scan`'s attributes
    places: dict[str, Floats | None]  # where in the pattern some of them lie


class CaseMeter:
    """Measures the beams of one array at one frequency. `ahead` is its beam at boresight."""

    def __init__(self, ahead: Analysis, lattices: list[Floats], *, with_mask: bool = False) -> None:
        view = ArrayView(ahead.array)
        self._straight, self._is_difference = main_beam(ahead)[1], ahead.twins is not None
        self._split, self._line = GratingSplit(lattices), view.shape.line
        self._mask = MaskMeter(ahead.array) if with_mask else None

    def _squint_deg(self, analysis: Analysis, aim: Floats) -> float:
        """A line's beam is a cone, and a difference beam points between its lobes."""
        lobes = [analysis._main, *analysis._analyzer.twins()]
        beam = np.sum([direction for direction, _ in lobes], axis=0)

        def angle(a: Floats, b: Floats) -> float:
            a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
            return math.degrees(2 * math.atan2(math.dist(a, b), math.dist(a, -b)))

        line = self._line
        return angle(beam, aim) if line is None else abs(angle(beam, line) - angle(aim, line))

    def measure(
        self,
        analysis: Analysis,
        aim: Directions,
        centre: Floats,
        envelopes: Sequence[Envelope] = (),
    ) -> Case:
        """`centre` is where the factor's beam lies, from which the grating lobes count."""
        array, peak = analysis.array, main_beam(analysis)[1]
        pattern = array.pattern(aim)
        at_aim = magnitude(pattern).item()
        fall_db = 20 * math.log10(peak / at_aim) if at_aim > 0 else math.inf
        loss_db = 20 * math.log10(self._straight / peak)
        if (peak_dbi := gain_dbi(array, peak, realized=True)) is None:
            peak_dbi = analysis.directivity_dbi
        grating_db, sidelobe_db, sidelobe = self._split.levels(analysis, centre)
        az, el = (math.nan if width is None else width for width in analysis.beamwidth_deg)
        figures = {
            "gain_dbi": peak_dbi - fall_db,
            "peak_gain_dbi": peak_dbi,
            "loss_db": loss_db,
            "commanded_loss_db": math.nan if self._is_difference else loss_db + fall_db,
            "peak_sidelobe_db": max(grating_db, sidelobe_db),
            "grating_db": grating_db,
            "sidelobe_db": sidelobe_db,
            "squint_deg": self._squint_deg(analysis, aim.xyz),
            "beamwidth_az_deg": az,
            "beamwidth_el_deg": el,
            "amplifiers": full_amplifiers(array),
        }
        places = {"peak_sidelobe_db": sidelobe}
        if (name := analysis.polarization) is not None:
            if self._is_difference or at_aim == 0:
                pattern = array.pattern(analysis.beam)
            co, cross = (float(abs(part)) for part in co_and_cross(array, pattern, name))
            figures |= {
                "axial_ratio_db": axial_ratio_db(pattern),
                "cross_polar_db": ratio_db(cross, co),
            }
        if (coupled := ArrayView(array).coupled) is not None and coupled.scattering is not None:
            worst = float(coupled.active_vswr[coupled.weights != 0].max())
            figures |= {"active_vswr": worst, "tarc": coupled.tarc}
        if self._mask is not None:
            reading = self._mask.worst(analysis, envelopes)
            figures["excess_db"], places["excess_db"] = reading.excess_db, reading.worst
        return Case(figures, places)
