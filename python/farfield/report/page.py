"""Fills the report's template, page.html.jinja, with the findings and the charts."""

from __future__ import annotations

from importlib import resources
from typing import Any, cast

from .. import __version__
from ..analysis.scanning.result import cases_text, worst_cases
from ..board.drawing import BoardDrawing
from ..model.arrays.view import ArrayView
from ..model.frequencies import show_frequency
from ..plot.common import length_unit
from ..studies.tolerance import LABELS, figures_in, tolerance_trials_of
from . import charts
from .findings import Findings

# A longer table of positions is left out, since it would be too long to read.
_MOST_POSITIONS = 2000
# A printed result has the name of each figure in so many columns, and then its value.
_NAME_COLUMNS = 18


def _figure_rows(findings: Findings, printed: str) -> list[tuple[str, str]]:
    """Rows of (name, value): the array, its ambiguity, and the `printed` lines of its analysis."""
    array = findings.analysis.array
    count = f"{len(array)} elements"
    if (view := ArrayView(array)).is_mimo:
        count = "{} Tx and {} Rx".format(*map(len, view.sides))
    lines = [*str(findings.ambiguity or "").splitlines(), *printed.splitlines()]
    rows = [("Array", count + (f" at {show_frequency(view.frequency)}" if view.frequency else ""))]
    rows += [("Seed", str(seed)) for seed in [cast("Any", array).seed] if seed is not None]
    return rows + [(line[:_NAME_COLUMNS].strip(), line[_NAME_COLUMNS:]) for line in lines]


def _position_rows(board: BoardDrawing) -> list[tuple[str, ...]]:
    """A row of headings and then one for each element, or no rows for a very large array."""
    unit, scale = length_unit(board.sides[0].array, float(abs(board.array.positions).max()))
    rows = [
        (name, *(f"{each + 0:.4f}" for each in place / scale))
        for side in board.sides
        for name, place in zip(side.names, side.array.positions, strict=True)
    ]
    headings = ("Name", *(f"{axis} ({unit})" for axis in "xyz"))
    return [headings, *rows] if len(rows) <= _MOST_POSITIONS else []


def _yield_text(findings: Findings, board: BoardDrawing) -> str:
    """A paragraph on the tolerance study's errors and its yield."""
    assert findings.study is not None
    trials = tolerance_trials_of(findings.study)
    errors, (unit, scale) = trials.tolerances, length_unit(board.sides[0].array, 0)
    hz = ArrayView(trials.array).frequency
    at = f"; at {show_frequency(hz)}" if hz else ""
    if trials.frequencies:
        listed = ", ".join(map(show_frequency, trials.frequencies))
        at = f"; each trial at its worst of {listed}"
    text = (
        f"Standard deviations: {' × '.join(f'{each / scale:.3g}' for each in errors.position)} "
        f"{unit}, {errors.amplitude_db:g} dB and {errors.phase_deg:g}°; "
        f"{100 * errors.failure_rate:g} % of the elements fail{at}. The seed is {trials.seed}."
    )
    for groups, amplitude_db, phase_deg, rate in errors.shared:
        text += (
            f" Each of {max(groups) + 1} groups has {amplitude_db:g} dB and {phase_deg:g}° more, "
            f"and {100 * rate:g} % of them fail."
        )
    if (share := findings.built_yield()) is not None:
        limits = " and ".join(
            f"{LABELS[name].lower().replace('db', 'dB')} ≤ {limit:g}"
            for name, limit in findings.trial_limits().items()
        )
        text += f" The yield for {limits} is {share}, at 95 % confidence."
    return text


def _charts_by_section(findings: Findings, board: BoardDrawing) -> dict[str, list[charts.Chart]]:
    """The charts of each section that the report has, in the order of the page."""
    analysis, view = (
        findings.analysis,
        None if findings.ambiguity is None else findings.ambiguity.field_of_view,
    )
    drawn = {"board": charts.board_charts(board, ArrayView(board.array).shape.horizontal)}
    if findings.ambiguity is not None:
        drawn["ambiguity"] = [charts.ambiguity_map(findings.ambiguity)]
    drawn["pattern"] = [charts.pattern_map(analysis, view), charts.cuts(analysis)]
    drawn["solid"] = [charts.solid(analysis)]
    if findings.band:
        drawn["band"] = charts.band_charts(findings)
    if findings.scan is not None:
        drawn["scan"] = charts.scan_charts(
            findings.scan, {} if findings.sign_off is None else findings.sign_off.limits
        )
    if (study := findings.study) is not None:
        limits = findings.trial_limits()
        drawn["study"] = [
            charts.yield_chart(study, name, limits.get(name)) for name in figures_in(study)
        ]
    return drawn


def page(title: str, findings: Findings, board: BoardDrawing) -> str:
    """The whole HTML text of a report."""
    from jinja2 import Environment, StrictUndefined
    from plotly.io import to_json
    from plotly.offline import get_plotlyjs

    source = resources.files(__package__).joinpath("page.html.jinja").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    drawn = _charts_by_section(findings, board)
    data = ",".join(to_json(each, validate=True) for group in drawn.values() for each in group)
    printed, _, lobes = str(findings.analysis).partition("\n\n")
    return environment.from_string(source).render(
        title=title,
        verdict=findings.verdict(),
        requirements=findings.requirements(),
        figures=_figure_rows(findings, printed),
        lobes=lobes,
        positions=_position_rows(board),
        scan_rows=[]
        if findings.scan is None
        else [each.cells() for each in worst_cases(findings.scan)],
        scan_cases="" if findings.scan is None else cases_text(findings.scan),
        study=findings.study,
        yield_text=None if findings.study is None else _yield_text(findings, board),
        charts=drawn,
        # A "<" could end the script. JSON has one only in a string, where this means the same.
        charts_json=data.replace("<", "\\u003c"),
        plotly_js=get_plotlyjs(),
        version=__version__,
    )
