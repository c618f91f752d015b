"""Measures an array, and writes its HTML report."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._progress import Progress
from ..analysis.ambiguity.worst_pair import ambiguity
from ..analysis.band import array_band, band_frequencies
from ..analysis.metrics import Analysis, analyze
from ..analysis.scanning.result import Scan, scanned_array
from ..analysis.scanning.verdict import Verdict
from ..board.drawing import BoardDrawing, LayoutLike, drawing_of
from ..board.guard import GuardLike
from ..design.layout.optimize_positions import OptimizedLayout, field_of_view_and_band
from ..io.atomic import replacing
from ..io.source import PathLike, checked_path
from ..model.arrays.view import ArrayView
from ..model.directions.region import Region
from ..model.directions.where import Directions, directions_of
from ..model.frequencies import Band, is_vouched_for
from ..studies.tolerance import ToleranceStudy, ranked_values, tolerance_trials_of, worst_across
from ..studies.tolerance_trials import MONOPULSE_FIGURES
from ..weights.codebook import Codebook
from .findings import Findings, checked_limits
from .page import page

# Two arrays whose patterns agree in these irregular directions are one design.
_PROBES = Directions.theta_phi(np.linspace(0.7, 171, 40), 137.5 * np.arange(40))


def require_report_extra() -> None:
    for package in ("plotly", "jinja2"):
        if importlib.util.find_spec(package) is None:
            raise ImportError(f"a report needs {package}: install farfield's extra [report]")


def _is_same_design(first: Any, second: Any) -> bool:
    if len(first) != len(second) or not np.allclose(
        first.positions / first.wavelength, second.positions / second.wavelength, atol=1e-6
    ):
        return False
    a, b = (each.pattern(_PROBES).field for each in (first, second))
    sizes = float(np.linalg.norm(a) * np.linalg.norm(b))
    return abs(complex(np.vdot(a, b))) >= (1 - 1e-9) * sizes


def _check_study(
    study: ToleranceStudy,
    analysis: Analysis,
    field_of_view: Region | None,
    band: Band | None,
    limits: Mapping[str, Any],
    any_beam: bool,
) -> None:
    """Refuses a study of another array, or in other directions than those that are limited."""
    plan, array = tolerance_trials_of(study), cast("Any", analysis.array)
    if (hz := ArrayView(plan.array).frequency) and is_vouched_for(hz, band):
        array = array.at_frequency(hz)
    for name in limits.keys() & MONOPULSE_FIGURES:
        ranked_values(study, name)
    # Beside a scan, the study may be of any of the array's beams.
    if (
        any_beam
        and (aim := ArrayView(plan.array).aim) is not None
        and not _is_same_design(array, plan.array)
    ):
        array = Codebook(array, directions_of(aim.copy()))[0]
    if not _is_same_design(array, plan.array):
        raise ValueError(
            "study is of another array, or of another frequency or steering; run tolerance_study "
            "on the array of this report"
        )
    regions = {each or ArrayView(array).default_region for each in (plan.region, analysis.region)}
    if "peak_sidelobe_db" in limits and len(regions) > 1:
        raise ValueError(
            f"study sought sidelobes in another region; give it region={analysis.region!r}"
        )
    needs_view = plan.field_of_view is not None or limits.keys() & {"yield", "margin_db"}
    if "ambiguity_db" in limits and needs_view and plan.field_of_view != field_of_view:
        raise ValueError(
            "study did not measure the ambiguity that is limited; give it "
            f"field_of_view={field_of_view!r}"
        )


def measure(
    analysis: Analysis,
    field_of_view: Region | None,
    band_hz: object,
    study: ToleranceStudy | None,
    limits: Mapping[str, Any],
    any_beam: bool = False,
) -> Findings:
    """Adds to an analysis the ambiguity, the figures across the band and the checked limits."""
    checked = checked_limits(
        limits,
        field_of_view is not None,
        study is not None,
        study is not None and study.excess_db is not None,
    )
    array: Any = analysis.array
    ends, band = array_band(array, band_hz), {}
    frequencies = [] if ends is None else band_frequencies(array, ends)
    if study is not None:
        _check_study(study, analysis, field_of_view, ends, checked, any_beam)
    with Progress("band") as progress:
        for done, hz in enumerate(frequencies, 1):
            retuned = array.at_frequency(hz)
            band[hz] = (
                analyze(retuned, region=analysis.region),
                None if field_of_view is None else ambiguity(retuned, field_of_view),
            )
            progress(done / len(frequencies))
    worst = None
    if field_of_view is not None:
        found = [each for _, each in band.values() if each] or [ambiguity(array, field_of_view)]
        worst = max(found, key=lambda each: each.peak_db)
    findings = Findings(analysis, worst, band, study, checked)
    if study is None or ends is None:
        return findings
    return replace(findings, study=worst_across(study, findings.studied_frequencies()))


def with_scan(findings: Findings, given: Scan | Verdict) -> Findings:
    """Adds a scan of the same array. One that has an envelope is held to it."""
    if not isinstance(given, (Scan, Verdict)):
        raise TypeError(f"scan must be a Scan or its Verdict, not {type(given).__name__}")
    scan: Scan = given.scan if isinstance(given, Verdict) else given
    arrays: Any = findings.analysis.array, scanned_array(scan)
    if not _is_same_design(*(each.steer(Directions.uv(0, 0)) for each in arrays)):
        raise ValueError("scan is of another array; run scan on the array of this report")
    verdict = (
        given if isinstance(given, Verdict) else None if scan.excess_db is None else scan.check()
    )
    return replace(findings, scan=scan, sign_off=verdict)


def write_page(path: str, title: str, findings: Findings, board: BoardDrawing) -> None:
    text = page(title, findings, board)
    with replacing(path) as file:
        file.write(text.encode("utf-8", "replace"))


def write_report(
    path: PathLike,
    array: LayoutLike | Analysis,
    *,
    title: str = "Antenna array",
    limits: Mapping[str, Any] | None = None,
    field_of_view: Region | None = None,
    band_hz: ArrayLike | None = None,
    study: ToleranceStudy | None = None,
    scan: Scan | Verdict | None = None,
    guard: GuardLike = None,
    outline: ArrayLike | None = None,
    keep_out: Any = None,
    labels: Iterable[object] | None = None,
) -> None:
    """Writes one HTML file that works offline: a verdict, the figures, and charts that zoom.

    It needs plotly and Jinja2, from the extra `report`.

    Args:
        array: an array; its `Analysis`, for a region; or the result of `design_layout`, which
            brings its board, field of view and band.
        limits: the requirements, which are the highest "ambiguity_db", "peak_sidelobe_db" and
            "beamwidth_deg". With a study they may also have the highest "gain_loss_db",
            "pointing_error_deg", "boresight_error_deg" and "null_depth_db" of a built array, the
            "margin_db" by which its ambiguity and sidelobe may exceed their limits, and the least
            "yield", from 0 to 1, which the whole 95 % interval must reach. Without a "yield", every
            trial must keep the limits on a built array, the margin and the study's envelope.
        field_of_view: adds its `ambiguity`. The limited widths are then those of the match.
        band_hz: (lowest, highest). It adds the figures across the band, and the two levels and
            the yield must then hold throughout. The widths are those at the array's frequency.
        study: a `tolerance_study` of this array, region and field of view. It adds the yield.
            Beside a scan it may be of any of the array's beams.
        scan: a `scan` of this array, which adds its worst cases and its maps; or the verdict from
            its `check`, whose limits become requirements too.
        guard, outline, keep_out, labels: as for `plot.layout`.

    Example:
        >>> ff.write_report("line.html", ff.linear(8), limits={"peak_sidelobe_db": -12})
        >>> from pathlib import Path
        >>> "Meets its requirement" in Path("line.html").read_text("utf-8")
        True
    """
    name = checked_path(path)
    _checks.instance("title", title, str)
    if study is not None:
        _checks.instance("study", study, ToleranceStudy)
    subject: Any = array.array if isinstance(array, Analysis) else array
    board = drawing_of(subject, guard, outline, keep_out, labels)
    require_report_extra()
    analysis = array if isinstance(array, Analysis) else analyze(board.array)
    if isinstance(array, OptimizedLayout):
        own_view, own_band = field_of_view_and_band(array)
        field_of_view, band_hz = field_of_view or own_view, own_band if band_hz is None else band_hz
        analysis = array.metrics if array.metrics.array is array.array else analysis
    findings = measure(
        analysis, field_of_view, band_hz, study, {} if limits is None else limits, scan is not None
    )
    write_page(name, title, findings if scan is None else with_scan(findings, scan), board)
