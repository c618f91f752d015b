"""Runs the commands. Each returns its result as a dict for JSON, or as text."""

from __future__ import annotations

import argparse
import importlib.util
import os
import platform
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from .. import __version__, _core
from ..analysis.lobes import fixed
from ..analysis.metrics import Analysis, analyze
from ..analysis.noise.temperature import noise_temperature
from ..board.drawing import drawing_of
from ..cli import reports
from ..design.layout.optimize_positions import optimize_positions
from ..io.saved.archive import save
from ..io.source import extension
from ..io.writing import write_layout
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.arrays.view import ArrayView
from ..model.frequencies import show_frequency
from ..report.write import measure, require_report_extra, write_page
from ..studies.jitter import jitter_study
from .design import run_design
from .sign_off import is_asked_for, sign_off, with_beamformer
from .subject import guard_of, in_array_units, read_subject, region_of

Result = dict[str, Any] | str
# A printed analysis lists so many sidelobes, to fit on one screen.
_LISTED_SIDELOBES = 9
_INPUTS = ("file", "element", "beams", "calibration", "positions")


def _check_outputs(options: argparse.Namespace, *outputs: str | None) -> None:
    """Refuses output paths that cannot be written, before the work, which may be long."""
    if options.plot is not None:
        if extension(options.plot) not in reports.FIGURE_ENDINGS:
            raise ValueError(f"--plot must end in one of {', '.join(reports.FIGURE_ENDINGS)}")
        if importlib.util.find_spec("matplotlib") is None:
            raise ValueError("--plot needs matplotlib: install farfield's extra [plot]")
    for path in filter(None, (options.plot, *outputs)):
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            raise ValueError(f"{path} cannot be written: it is a folder, or its folder is missing")
        for source in filter(None, (getattr(options, name, None) for name in _INPUTS)):
            if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
                raise ValueError(f"{path} is an input, and would be overwritten")


def _described(array: Array | MimoArray, reading: str) -> tuple[dict[str, Any], str]:
    """The array's size and how its file was read: as a dict for JSON, and as text."""
    hz, extent = ArrayView(array).frequency, np.ptp(array.positions, axis=0) / array.wavelength
    facts: dict[str, Any] = {
        "read": reading,
        "elements": len(array),
        "frequency_hz": hz,
        "extent_wavelengths": extent,
    }
    count = f"{len(array)} elements"
    if (view := ArrayView(array)).is_mimo:
        tx, rx = map(len, view.sides)
        facts |= {"tx": tx, "rx": rx}
        count = f"{tx} Tx and {rx} Rx, {len(array)} channels"
    size = " × ".join(f"{span:.4g}" for span in extent)
    return (
        facts,
        f"{'Read':<18}{reading}\n"
        f"{'Array':<18}{count}, {size} wavelengths{f' at {show_frequency(hz)}' if hz else ''}\n",
    )


def _budget(analysis: Analysis, options: argparse.Namespace) -> tuple[dict[str, Any], str]:
    """The EIRP and G/T, if they are asked for: as a dict for JSON, and as text."""
    facts, text = {}, ""
    total, each = options.power_w, options.amplifier_w
    if total is not None and each is not None:
        raise ValueError("give --power-w or --amplifier-w, not both")
    if total is not None or each is not None:
        facts["eirp_dbm"] = eirp = analysis.eirp_dbm(total, amplifier_w=each)
        text += (
            f"{'EIRP':<18}{eirp:.2f} dBm for {total or each:g} W{' an amplifier' * (not total)}\n"
        )
    if options.receiver_k is not None:
        array: Any = analysis.array
        tilt = 90 if options.tilt is None else options.tilt
        sky, source = options.antenna_k, "as given"
        if sky is None:
            hz = ArrayView(array).frequency
            if hz is not None and not 1e9 <= hz <= 1e12:
                raise ValueError(
                    "the clear sky is known from 1 to 1,000 GHz; give the antenna's noise "
                    "temperature as --antenna-k"
                )
            sky = float(noise_temperature(array, tilt_deg=tilt))
            model = "near 5 GHz" if hz is None else "by ITU-R P.676"
            source = f"from the ground and a clear sky {model}"
        elif options.tilt is not None:
            raise ValueError("--tilt has no effect with --antenna-k")
        facts["antenna_k"] = sky
        facts["g_over_t_db"] = ratio = analysis.g_over_t_db(
            antenna_k=sky, receiver_k=options.receiver_k
        )
        text += f"{'G/T':<18}{ratio:.2f} dB/K, with {sky:.1f} K {source}\n"
    elif options.tilt is not None or options.antenna_k is not None:
        raise ValueError("--tilt and --antenna-k apply only with --receiver-k")
    return facts, text


def run_analyze(options: argparse.Namespace) -> Result:
    _check_outputs(options, options.report, options.write_beams)
    if options.report:
        if extension(options.report) not in (".html", ".htm"):
            raise ValueError("--report must end in .html")
        require_report_extra()
    elif options.band and not options.field_of_view and not is_asked_for(options):
        raise ValueError("--band applies only with --field-of-view, --report or a sign-off")
    array, reading = read_subject(options)
    array = with_beamformer(array, options)
    analysis = analyze(
        array,
        region=region_of(options),
        max_lobes=_LISTED_SIDELOBES,
        polarization=options.polarization,
    )
    facts, heading = _described(array, reading)
    budget, lines = _budget(analysis, options)
    band = options.band if options.report or options.field_of_view else None
    findings = measure(analysis, options.field_of_view, band, None, {})
    if (signed := sign_off(array, analysis.region, options)) is not None:
        findings = replace(findings, scan=signed.scan, sign_off=signed.verdict)
        options.missed = signed.verdict is not None and not signed.verdict.met
    if findings.ambiguity is not None:
        lines += f"{findings.ambiguity}\n"
    if options.report:
        title, board = os.path.basename(options.file), drawing_of(array)
        write_page(options.report, title, findings, board)
    result = (
        facts | reports.metrics(analysis) | budget | reports.ambiguity(findings.ambiguity)
        if options.json
        else heading + str(analysis).replace("\n\n", f"\n{lines}\n", 1)
    )
    if options.plot and signed is not None and signed.scan.gain_dbi.size > 1:
        reports.draw_scan(options.plot, array, signed.scan)
    elif options.plot:
        reports.draw_analysis(options.plot, array, analysis)
    if signed is None:
        return result
    return result | signed.facts() if isinstance(result, dict) else f"{result}\n\n{signed}"


def run_jitter(options: argparse.Namespace) -> Result:
    _check_outputs(options, options.output)
    if options.output and extension(options.output) != ".farfield":
        raise ValueError("--output must end in .farfield")
    array, reading = read_subject(options)
    try:
        study = jitter_study(
            array,
            [in_array_units(each, array) for each in options.amplitude],
            trials=options.trials,
            guard=guard_of(options, array),
            region=region_of(options),
            seed=options.seed,
        )
    except KeyboardInterrupt as stop:
        if options.output and (finished := getattr(stop, "study", None)):
            save(options.output, finished)
            print(f"farfield: saved the finished trials to {options.output}", file=sys.stderr)
        raise
    if options.output:
        save(options.output, study)
    if options.plot:
        reports.draw_study(options.plot, study)
    facts, heading = _described(array, reading)
    if options.json:
        return facts | reports.statistics(study, array.wavelength)
    unit = (
        "metres"
        if ArrayView(array).frequency
        else "the array's unit"
        if array.wavelength != 1
        else "wavelengths"
    )
    trials = f"{'Trials':<18}{options.trials} each, seed {study.seed}; amplitudes in {unit}"
    return f"{heading}{trials}\n\n{study}"


def run_optimize(options: argparse.Namespace) -> Result:
    output = options.output or os.path.splitext(options.file)[0] + "-optimized.csv"
    _check_outputs(options, output)
    if extension(output) not in (".csv", ".txt", ".farfield"):
        raise ValueError("--output must end in .csv, .txt or .farfield")
    if options.output is None and os.path.exists(output):
        raise ValueError(f"{output} exists; name it with --output to replace it")
    array, reading = read_subject(options)
    best = optimize_positions(
        array,
        in_array_units(options.amplitude, array),
        guard=guard_of(options, array),
        region=region_of(options),
        seed=options.seed,
        starts=options.starts,
        field_of_view=options.field_of_view,
        band_hz=options.band,
    )
    if extension(output) == ".farfield":
        save(output, best.array)
    else:
        write_layout(output, best.array)
    before = analyze(
        array, region=options.field_of_view or region_of(options), max_lobes=_LISTED_SIDELOBES
    )
    if options.plot:
        reports.draw_analysis(options.plot, best.array, best.metrics, before)
    facts, heading = _described(best.array, reading)
    if options.json:
        changes = {"before": reports.metrics(before), "after": reports.metrics(best.metrics)}
        return (
            facts
            | {"output": output, "seed": best.seed}
            | changes
            | reports.ambiguity(best.ambiguity)
        )
    was = "none" if before.peak_sidelobe_db is None else f"{fixed(before.peak_sidelobe_db, 2)} dB"
    return f"{heading}{best}\n\nThe peak sidelobe was {was}. Wrote {output}; seed {best.seed}."


def run_info(options: argparse.Namespace) -> Result:
    from importlib import metadata

    def version(package: str) -> str | None:
        return metadata.version(package) if importlib.util.find_spec(package) else None

    facts: dict[str, Any] = {
        "version": __version__,
        "instruction_set": _core.active_isa(),
        "threads": _core.usable_threads(0),
        "threading": (
            f"its own pool, since {obstacle}"
            if (obstacle := _core.team_obstacle())
            else f"OpenMP; its own pool for calls under {1e3 * _core.least_team_seconds():g} ms"
        ),
        "python": platform.python_version(),
        **{package: version(package) for package in ("numpy", "scipy", "finufft", "matplotlib")},
    }
    if options.json:
        return facts
    return "\n".join(
        f"{key.replace('_', ' '):<18}{value or 'not installed'}" for key, value in facts.items()
    )


COMMANDS = {
    "analyze": run_analyze,
    "design": run_design,
    "jitter": run_jitter,
    "optimize": run_optimize,
    "info": run_info,
}
