"""Runs `farfield design`: from a board's file to a checked layout, its files and its report."""

from __future__ import annotations

import argparse
import importlib.util
import itertools
import os
import sys
from typing import TYPE_CHECKING, Any

from .. import _checks
from ..analysis.band import array_band
from ..board.drawing import drawing_of
from ..cli import reports
from ..design.layout.design_layout import design_layout
from ..io.atomic import replacing_together
from ..io.dxf import write_dxf
from ..io.saved.archive import save
from ..io.writing import write_layout
from ..model.arrays.array import Array
from ..report.findings import Findings
from ..report.write import measure, write_page
from ..studies.tolerance import ToleranceStudy, tolerance_study
from ..studies.tolerances import read_tolerances

if TYPE_CHECKING:
    from .board_file import BoardFile

_FILES = ("positions.csv", "board.dxf", "array.farfield", "report.html")
# The search does not weigh the yield, in which equally good layouts differ by a few per cent. So a
# yield that is missed by less than this share gets up to so many searches, with the seeds that
# follow.
_NEAR_YIELD, _MOST_SEARCHES = 0.05, 3


def _require_no_result(folder: str) -> None:
    if earlier := [name for name in _FILES if os.path.lexists(os.path.join(folder, name))]:
        raise ValueError(
            f"{folder} already holds {', '.join(earlier)}; name another folder with --output, or "
            "replace them with --overwrite"
        )


def _check(board: BoardFile, folder: str) -> None:
    """Refuses a faulty folder or tolerances before the search, which is long."""
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise ValueError(f"{folder} is a file; name a folder with --output")
    if (given := board.tolerances) is not None:
        errors = (given[key] for key in ("position", "amplitude_db", "phase_deg", "failure_rate"))
        read_tolerances(Array([(0, 0)], frequency=board.design["frequency"]), *errors)
        _checks.integer("trials", given["trials"])


def _study(board: BoardFile, best: Any) -> ToleranceStudy | None:
    """The tolerance study that the file asks for, at the top of the band."""
    if board.tolerances is None:
        return None
    band, view = array_band(best.array, board.design["band_hz"]), board.design["field_of_view"]
    array = best.array if band is None else best.array.at_frequency(band[1])
    return tolerance_study(
        array, region=best.metrics.region, field_of_view=view, seed=best.seed, **board.tolerances
    )


def _nearly_meets_yield(findings: Findings) -> bool:
    """Whether the yield alone is missed, and by little."""
    missed = [row.name for row in findings.requirements() if not row.met]
    if missed != ["Yield"] or (built := findings.built_yield()) is None:
        return False
    return bool(built.low > findings.limits["yield"] - _NEAR_YIELD)


def _keep_unfinished(folder: str, best: Any, names: list[str]) -> None:
    """Writes the best layout of a run that was cut short, without replacing any file."""
    os.makedirs(folder, exist_ok=True)
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (os.path.join(folder, f"interrupted{ending}.csv") for ending in endings)
    path = next(each for each in paths if not os.path.lexists(each))
    write_layout(path, best.array, labels=names, unit="mm")
    print(f"farfield: wrote the best layout so far to {path}; seed {best.seed}", file=sys.stderr)


def _write_files(folder: str, board: BoardFile, best: Any, findings: Findings) -> None:
    with replacing_together(folder, _FILES) as (positions, drawing, archive, report):
        write_layout(positions, best.array, labels=board.names, unit="mm")
        write_dxf(drawing, best, labels=board.names)
        save(archive, best.array)
        write_page(report, board.title, findings, drawing_of(best, labels=board.names))


def _summary(findings: Findings) -> str:
    rows = findings.requirements()
    width = max([32, *(len(row.name) for row in rows)]) + 2
    lines = [findings.verdict(), ""] + [
        f"{row.name:<{width}}{row.limit:<14}{row.found:<12} {'met' if row.met else 'MISSED'}"
        for row in rows
    ]
    figures = str(findings.analysis).partition("\n\n")[0]
    lines += ["", *([str(findings.ambiguity)] if findings.ambiguity else []), figures]
    if findings.study is not None:
        lines += ["", str(findings.study)]
    if (share := findings.built_yield()) is not None:
        lines.append(f"{'Yield':<20}{share}")
    return "\n".join(lines)


def run_design(options: argparse.Namespace) -> dict[str, Any] | str:
    extras = {"pydantic": "report", "plotly": "report", "jinja2": "report", "ezdxf": "dxf"}
    for module, extra in extras.items():
        if importlib.util.find_spec(module) is None:
            raise ImportError(f"farfield design needs {module}: install farfield's extra [{extra}]")
    from .board_file import read_board_file

    board = read_board_file(options.file, options.encoding)
    folder = options.output or os.path.splitext(options.file)[0] + "-design"
    _check(board, folder)
    if not options.overwrite:
        _require_no_result(folder)
    given = {key: getattr(options, key) for key in ("seed", "starts")}
    design = board.design | {key: value for key, value in given.items() if value is not None}
    best = None

    def checked(layout: Any) -> Findings:
        view, band = design["field_of_view"], design["band_hz"]
        return measure(layout.metrics, view, band, _study(board, layout), board.limits)

    try:
        best = design_layout(**design)
        findings = checked(best)
        for seed in range(best.seed + 1, best.seed + _MOST_SEARCHES):
            if not _nearly_meets_yield(findings):
                break
            design["seed"] = seed % 2**64
            its_findings = checked(other := design_layout(**design))
            if all(row.met for row in its_findings.requirements()):
                best, findings = other, its_findings
        if not options.overwrite:
            # Another run may have ended meanwhile.
            _require_no_result(folder)
        _write_files(folder, board, best, findings)
    except BaseException as stop:
        if (unfinished := best or getattr(stop, "result", None)) is not None:
            _keep_unfinished(folder, unfinished, board.names)
        raise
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
            "files": [os.path.join(folder, name) for name in _FILES],
            "seed": best.seed,
        }
    )
