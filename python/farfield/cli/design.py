"""`farfield design`: from a board's file to a checked layout, its hand-off files and its report."""

from __future__ import annotations

import argparse
import importlib.util
import os
import sys
import warnings
from typing import Any

from .. import _checks
from ..analysis.ambiguity import is_shift_invariant
from ..design.placement.layout import design_layout
from ..design.studies.tolerance import ToleranceStudy, read_tolerances, tolerance_study
from ..io.archive import save
from ..io.dxf import write_dxf
from ..io.report.findings import Findings
from ..io.report.write import measure, require_plotly, write_page
from ..io.writing import write_layout
from ..model.array import Array
from ..plot.board import read_board
from . import reports
from .board_file import BoardFile, read_board_file

_FILES = ("positions.csv", "board.dxf", "array.farfield", "report.html")


def _check(board: BoardFile, folder: str) -> None:
    """Before the search, which is long."""
    require_plotly()
    if importlib.util.find_spec("ezdxf") is None:
        raise ImportError("the DXF file needs ezdxf: install farfield's extra [dxf]")
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise ValueError(f"{folder} is a file; name a folder with --output")
    if (given := board.tolerances) is not None:
        errors = (
            given.get(key, 0) for key in ("position", "amplitude_db", "phase_deg", "failure_rate")
        )
        read_tolerances(Array([(0, 0)], frequency=board.design["frequency"]), *errors)
        _checks.integer("trials", given["trials"])


def _study(board: BoardFile, best: Any) -> ToleranceStudy | None:
    if board.tolerances is None:
        return None
    band, view = board.design["band_hz"], board.design["field_of_view"]
    array = best.array if band is None else best.array.at_frequency(band[1])
    if view is not None and not is_shift_invariant(array, view):
        warnings.warn(
            "the yield leaves out the ambiguity, since the field of view is not symmetric",
            stacklevel=1,
        )
        view = None
    return tolerance_study(
        array, region=best.metrics.region, field_of_view=view, seed=best.seed, **board.tolerances
    )


def _summary(findings: Findings) -> str:
    lines = [findings.verdict(), ""] + [
        f"{row.name:<34}{row.limit:<14}{row.found:<12} {'met' if row.met else 'MISSED'}"
        for row in findings.requirements()
    ]
    figures = str(findings.analysis).partition("\n\n")[0]
    lines += ["", *([str(findings.ambiguity)] if findings.ambiguity else []), figures]
    if findings.study is not None:
        lines += ["", str(findings.study)]
    if (share := findings.built_yield()) is not None:
        lines.append(f"{'Yield':<20}{share}")
    return "\n".join(lines)


def run_design(options: argparse.Namespace) -> dict[str, Any] | str:
    board = read_board_file(options.file)
    folder = options.output or os.path.splitext(options.file)[0] + "-design"
    _check(board, folder)
    given = {key: getattr(options, key) for key in ("seed", "starts")}
    design = board.design | {key: value for key, value in given.items() if value is not None}
    try:
        best = design_layout(**design)
    except KeyboardInterrupt as stop:
        if (unfinished := getattr(stop, "result", None)) is not None:
            os.makedirs(folder, exist_ok=True)
            path = os.path.join(folder, "interrupted.csv")
            write_layout(path, unfinished.array, labels=board.names, unit="mm")
            print(f"farfield: wrote the best layout so far to {path}", file=sys.stderr)
        raise
    os.makedirs(folder, exist_ok=True)
    positions, drawing, archive, report = paths = [os.path.join(folder, name) for name in _FILES]
    write_layout(positions, best.array, labels=board.names, unit="mm")
    write_dxf(drawing, best, labels=board.names)
    save(archive, best.array)
    study = _study(board, best)
    findings = measure(
        best.metrics, design["field_of_view"], design["band_hz"], study, board.limits
    )
    write_page(report, board.title, findings, read_board(best, None, None, None, board.names))
    rows = findings.requirements()
    options.missed = not all(row.met for row in rows)
    if not options.json:
        return f"{_summary(findings)}\n\nWrote {', '.join(_FILES)} in {folder}; seed {best.seed}."
    share = findings.built_yield()
    return (
        reports.metrics(best.metrics)
        | reports.ambiguity(findings.ambiguity)
        | {
            "met": not options.missed,
            "requirements": [row._asdict() for row in rows],
            "yield": share and share._asdict(),
            "files": paths,
            "seed": best.seed,
        }
    )
