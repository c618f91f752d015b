"""Runs the part of `farfield analyze` that signs an array off over its scan and its band."""

from __future__ import annotations

import argparse
import math
import re
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..analysis.band import array_band, band_frequencies
from ..analysis.mask.envelope import Envelope
from ..analysis.mask.standards import STANDARDS
from ..analysis.scanning.result import Scan, worst_cases
from ..analysis.scanning.scan import scan
from ..analysis.scanning.verdict import Verdict, WorstCase
from ..io.beam_table import read_beam_table, write_beam_table
from ..io.calibration import calibrate
from ..io.units import NUMBER
from ..model.arrays.view import ArrayView
from ..model.directions.region import Region
from ..model.directions.where import Directions, Grid, Where, directions_of
from ..weights.codebook import Codebook
from ..weights.imperfections import quantize
from .reports import direction

# Aims lie this many degrees apart unless --scan-step says otherwise.
_USUAL_STEP = 10.0
# More steps along one angle would take hours.
_MOST_STEPS = 360
_STEPS = ("phase_bits", "amplitude_step_db", "amplitude_range_db", "delay_step_s", "delay_range_s")
_STEP = rf" *({NUMBER}) *: *({NUMBER}) *(dbi?)? *"


class SignOff(NamedTuple):
    scan: Scan
    verdict: Verdict | None

    def __str__(self) -> str:
        return "\n\n".join(repr(each) for each in (self.scan, self.verdict) if each is not None)

    def facts(self) -> dict[str, Any]:
        """The worst cases and the verdict, for JSON."""

        def case(worst: WorstCase) -> dict[str, Any]:
            places = {"aim": direction(worst.aim), "where": direction(worst.where)}
            return {"value": worst.value, "frequency_hz": worst.frequency} | places

        facts: dict[str, Any] = {
            "scan": {each.figure: case(each) for each in worst_cases(self.scan)}
        }
        if (verdict := self.verdict) is not None:
            facts["met"] = verdict.met
            facts["limits"] = {
                name: {"limit": limit, "margin": verdict.margins[name]} | case(verdict.worst[name])
                for name, limit in verdict.limits.items()
            }
        return facts


def with_beamformer(array: Any, options: argparse.Namespace) -> Any:
    """The array with the steps, the calibration and the delays that the options give."""
    if steps := {name: given for name in _STEPS if (given := getattr(options, name)) is not None}:
        array = quantize(array, **steps)
    if options.calibration is not None:
        array = calibrate(array, options.calibration)
    if options.delays is None:
        return array
    return array.steer(_own_aim(array), true_time_delay=options.delays)


def _own_aim(array: Any) -> Directions:
    aim = ArrayView(array).aim
    return directions_of(np.array((0.0, 0, 1) if aim is None else aim))


def _mask(text: str, component: str, options: argparse.Namespace) -> Envelope:
    if text in STANDARDS and component != "cross":
        return Envelope.standard(text, arc_deg=options.arc)
    steps = [re.fullmatch(_STEP, part, re.IGNORECASE) for part in text.split(",")]
    if not all(steps):
        raise ValueError(
            f"the mask {text!r} is not steps of DEG:LEVEL, such as 8:-20,30:-25 or 8:12dBi, and is "
            f"none of {', '.join(map(repr, STANDARDS))}"
        )
    angles, levels = ([float(step[k]) for step in steps if step] for k in (1, 2))
    if angles != sorted(set(angles)) or angles[0] < 0:
        raise ValueError(f"the mask {text!r} must have angles that rise")
    mask = Envelope(None, levels[-1], dbi="dbi" in text.lower(), component=component)
    for angle, level in reversed([*zip(angles, [math.inf, *levels], strict=False)]):
        mask = mask.cone(level, angle) if angle > 0 else mask
    return mask


def _spaced(low: float, high: float, step: float) -> Floats:
    """Angles at most `step` apart, with both ends among them."""
    if not (step > 0 and (high - low) / step <= _MOST_STEPS):
        raise ValueError(f"--scan-step must be positive, and give at most {_MOST_STEPS} steps")
    return np.linspace(low, high, math.ceil((high - low) / step - 1e-9) + 1)


def _aims_in_cone(half_angle: float, step: float) -> Directions:
    """Rings of a multiple of eight aims, so that the principal and the diagonal planes are met."""
    if not 0 < half_angle <= 180:
        raise ValueError(f"--scan-cone must be above 0 and at most 180, not {half_angle:g}")
    aims = []
    for theta in _spaced(0, half_angle, step):
        count = 8 * math.ceil(45 * math.sin(math.radians(theta)) / step - 1e-9) or 1
        aims += [(theta, 360 * k / count) for k in range(count)]
    return Directions.theta_phi(*np.transpose(aims))


def _beams(array: Any, options: argparse.Namespace) -> Codebook[Any]:
    if options.beams is not None:
        return read_beam_table(options.beams, array)
    aims: Where = _own_aim(array)
    step = _USUAL_STEP if options.scan_step is None else options.scan_step
    if options.scan is not None:
        aims = Grid.az_el(*(_spaced(low, high, step) for low, high in options.scan))
    elif options.scan_cone is not None:
        aims = _aims_in_cone(options.scan_cone, step)
    return Codebook(array, aims)


def is_asked_for(options: argparse.Namespace) -> bool:
    names = ("scan", "scan_cone", "beams", "mask", "cross_mask", "limit", "write_beams")
    return any(getattr(options, name) is not None for name in names)


def sign_off(array: Any, region: Region | None, options: argparse.Namespace) -> SignOff | None:
    if options.scan_step is not None and options.scan is None and options.scan_cone is None:
        raise ValueError("--scan-step applies only with --scan or --scan-cone")
    if options.arc is not None and options.mask not in STANDARDS:
        raise ValueError("--arc applies only with a standard's --mask")
    if not is_asked_for(options):
        return None
    given = {"total": options.mask, "cross": options.cross_mask}
    masks = [_mask(text, part, options) for part, text in given.items() if text is not None]
    beams, band = _beams(array, options), array_band(array, options.band)
    result = scan(
        array,
        beams,
        frequencies=None if band is None else band_frequencies(array, band),
        envelope=masks or None,
        polarization=options.polarization,
        region=region,
    )
    limits, verdict = dict(options.limit or ()), None
    if "eirp_dbm" in limits:
        if options.power_w is None and options.amplifier_w is None:
            raise ValueError("a limit on eirp_dbm needs --power-w or --amplifier-w")
        limits |= {"power_w": options.power_w, "amplifier_w": options.amplifier_w}
    if limits or masks:
        verdict = result.check(**limits)
    if options.write_beams is not None:
        write_beam_table(options.write_beams, beams)
    return SignOff(result, verdict)
