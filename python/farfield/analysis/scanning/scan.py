"""Steers an array to many aims at many frequencies, and measures every case."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._progress import Progress, ProgressOption
from ..._types import Floats
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.arrays.radiator import checked_array
from ...model.arrays.samples.beam_power import row_powers
from ...model.arrays.steering import DelayOption
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region
from ...model.directions.where import Directions, Where, holds_invisible, place_text
from ...model.elements.function import Function
from ...model.frequencies import show_frequency
from ...weights.codebook import Codebook
from ..grating import steered_lattices
from ..mask.envelope import Envelope, checked_envelopes, has_function
from ..metrics import Analysis, analyze
from .case import Case, CaseMeter
from .result import Scan, scan_of

Envelopes = Envelope | Sequence[Envelope]
_BORESIGHT = Directions.uv(0, 0)
# Beams are steered and measured so many at a time, which bounds the memory.
_BEAMS_AT_ONCE = 256
# Beyond so many elements one case keeps all threads busy, and takes long enough to want Ctrl-C.
_MOST_ELEMENTS_SIDE_BY_SIDE = 20_000


def _aims_in_plane(angles_deg: object, phi_deg: object, ahead: Any) -> tuple[Floats, Directions]:
    angles = _checks.real_array("angles_deg", angles_deg)
    if angles.ndim > 1:
        raise ValueError(
            f"angles_deg must be one axis, not an array of shape {angles.shape}; for more, pass "
            "Directions or a Grid"
        )
    if ArrayView(ahead).default_region == Region.cone(90) and (abs(angles) > 90).any():
        raise ValueError("angles_deg must lie within ±90 for a planar array")
    return angles.reshape(-1), Directions.theta_phi(
        angles.reshape(-1), _checks.number("phi_deg", phi_deg)
    )


def _codebook(
    array: Any, aims: Any, delays: DelayOption | None
) -> tuple[Codebook[Any], Directions]:
    """The beams to measure, and their aims in the shape of the figures."""
    if not isinstance(aims, Codebook):
        if holds_invisible(aims):
            raise ValueError(
                "aims holds invisible directions (u² + v² > 1); keep aims[aims.visible]"
            )
        beams = Codebook(array, aims, true_time_delay=delays)
        return beams, beams.beams[np.arange(len(beams)).reshape(beams.counts)]
    if delays is not None:
        raise ValueError("true_time_delay is for directions; a Codebook brings its own delays")
    if array is not aims.array:
        raise ValueError("array is not the one that the Codebook was made for: pass codebook.array")
    if not (visible := aims.beams.visible).all():
        aims = Codebook(array, [aims[number] for number in np.flatnonzero(visible).tolist()])
    return aims, aims.beams


def _checked_frequencies(frequencies: object) -> Floats:
    hertz = np.atleast_1d(_checks.real_array("frequencies", frequencies))
    if hertz.ndim > 1:
        raise ValueError(f"frequencies must be one axis, not an array of shape {hertz.shape}")
    return hertz


class _Frequency:
    """What the cases at one frequency share. `hz` is None for the array's own."""

    def __init__(
        self, ahead: Analysis, hz: float | None, polarization: str | None, with_mask: bool
    ) -> None:
        self._hz, self._region, self._polarization = hz, ahead.region, polarization
        array: Any = ahead.array if hz is None else ahead.array.at_frequency(hz)
        self._array = array
        tuned = analyze(self._array, region=ahead.region)
        self._meter = CaseMeter(tuned, steered_lattices(array), with_mask=with_mask)

    def analyses(self, beams: Sequence[Any]) -> list[Analysis]:
        if self._hz is not None:
            beams = [ArrayView(beam).tuned_like(self._array) for beam in beams]
        found = [
            analyze(beam, region=self._region, polarization=self._polarization) for beam in beams
        ]
        if ArrayView(self._array).level is not None:
            return found
        powers = row_powers(self._array, np.array([beam.weights for beam in beams]))
        return [
            replace(each, _known_power=power)
            for each, power in zip(found, powers.tolist(), strict=True)
        ]

    def measure(self, analysis: Analysis, aim: Directions, envelopes: Sequence[Envelope]) -> Case:
        centre = ArrayView(analysis.array).aim
        try:
            return self._meter.measure(
                analysis, aim, aim.xyz if centre is None else centre, envelopes
            )
        except ValueError as error:
            hz = "" if self._hz is None else f", {show_frequency(self._hz)}"
            raise ValueError(f"the beam at {place_text(aim)}{hz}: {error}") from error


def _envelopes_about(envelope: Any, aim: Directions) -> Sequence[Envelope]:
    if envelope is None:
        return ()
    if callable(envelope):
        return checked_envelopes(envelope(aim))
    return [each.about(aim) for each in checked_envelopes(envelope)]


def _measured(
    beams: Codebook[Any], tunings: Sequence[_Frequency], envelope: Any, report: Progress
) -> list[Case]:
    """The cases, by frequency and then by beam. Each thread measures whole cases."""
    cases: list[list[Case]] = [[] for _ in tunings]
    threads, total = _core.usable_threads(0), len(beams) * len(tunings)
    # A user's function is called from the user's own thread alone.
    calls_back = any(isinstance(part, Function) for part in ArrayView(beams.array).parts)
    calls_back |= envelope is not None and any(
        map(has_function, _envelopes_about(envelope, beams.beams[0]))
    )
    is_shared = (
        1 < threads <= total and len(beams.array) <= _MOST_ELEMENTS_SIDE_BY_SIDE and not calls_back
    )
    pool = ThreadPoolExecutor(threads, initializer=_core.keep_calls_on_this_thread)
    try:
        for first in range(0, len(beams), _BEAMS_AT_ONCE):
            numbers = range(first, min(first + _BEAMS_AT_ONCE, len(beams)))
            arrays, aims = [beams[k] for k in numbers], [beams.beams[k] for k in numbers]
            masks = [_envelopes_about(envelope, aim) for aim in aims]
            for tuning, own in zip(tunings, cases, strict=True):
                each: Any = pool.map if is_shared else map
                for case in each(tuning.measure, tuning.analyses(arrays), aims, masks):
                    own.append(case)
                    report(sum(map(len, cases)) / total)
    finally:
        pool.shutdown(cancel_futures=True)
    return [case for own in cases for case in own]


def scan(
    array: Array | MimoArray,
    aims: ArrayLike | Where | Codebook[Any] | None = None,
    *,
    frequencies: ArrayLike | None = None,
    envelope: Envelopes | Callable[[Directions], Envelopes] | None = None,
    true_time_delay: DelayOption | None = None,
    polarization: str | None = None,
    region: Region | None = None,
    phi_deg: float = 0.0,
    angles_deg: ArrayLike | None = None,
    progress: ProgressOption = None,
) -> Scan:
    """Steers to each aim through the hardware, and measures that beam at each frequency.

    Args:
        aims: `Directions` or a `Grid`; or the θ to steer to in one plane, which may be negative; or
            a `Codebook` of the array, of whose beams the visible ones are measured.
        frequencies: in hertz. Each beam is set at the array's own frequency, and stays as it is.
        envelope: a mask, or a list of them, for a beam at boresight. It follows the beam as
            `Envelope.about` moves it. Or a function that gives the mask for an aim.
        true_time_delay: as for `steer`. By default as the array was last steered.
        polarization, region: as for `analyze`.
        phi_deg: the plane, where the aims are angles.
        angles_deg: the same as `aims` that are angles.
        progress: True or False forces the bar on or off; a callable gets the share done instead.

    Example:
        >>> array = ff.linear(16, element=ff.elements.Cosine(0.5))
        >>> print(ff.scan(array, [45, 60]).commanded_loss_db.round(2))
        [1.51 3.01]
    """
    checked_array(array)
    if (aims is None) == (angles_deg is None):
        raise TypeError("give the aims once: as aims or as angles_deg")
    angles = None
    if not isinstance(aims, (Where, Codebook)):
        angles, aims = _aims_in_plane(angles_deg if aims is None else aims, phi_deg, array)
    elif phi_deg != 0:
        raise ValueError("phi_deg is for aims that are angles")
    beams, shaped_aims = _codebook(array, aims, true_time_delay)
    hertz = None if frequencies is None else _checked_frequencies(frequencies)
    ahead = analyze(array.steer(_BORESIGHT), region=region, polarization=polarization)
    # Elements that face other ways have no one polarisation for all beams.
    polarization = ahead.polarization if ArrayView(array).faces_forward else polarization
    with Progress("scan", progress) as report:
        tunings = [
            _Frequency(ahead, hz, polarization, envelope is not None)
            for hz in ([None] if hertz is None else hertz.tolist())
        ]
        cases = _measured(beams, tunings, envelope, report)
    coupled, is_steered = ArrayView(array).coupled, hertz is None and isinstance(aims, Where)
    active = coupled.active_scan(shaped_aims) if coupled is not None and is_steered else None
    return scan_of(cases, shaped_aims, hertz, angles_deg=angles, active=active, _beams=beams)


def measure_scan(
    measured: Callable[[Directions], Analysis],
    straight_ahead: Directions,
    lattices: list[Floats],
    angles_deg: ArrayLike,
    phi_deg: float,
    progress: ProgressOption,
) -> Scan:
    """The `Scan` of any beamformer. `measured` steers it to a direction and analyses it."""
    ahead = measured(straight_ahead)
    (angles, aims), meter = (
        _aims_in_plane(angles_deg, phi_deg, ahead.array),
        CaseMeter(ahead, lattices),
    )
    cases = []
    with Progress("scan", progress) as report:
        for number in range(len(angles)):
            cases.append(meter.measure(measured(aims[number]), aims[number], aims[number].xyz))
            report(len(cases) / len(angles))
    return scan_of(cases, aims, None, angles_deg=angles)
