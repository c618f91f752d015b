"""HFSS reports in CSV, long or wide, and tables like them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._types import Floats
from ..cells import Column, decimal_mark, numbers
from ..delimited import split_text
from ..source import ContentError, quoted, require_rows
from ..units import frequency_of, hertz_per, split_quantity
from .block import Block, require_whole_last_number
from .traces import Heading, field_of, read_heading, settings_in

_ANGLES = ("theta", "phi")
_HEADING_ROWS = 200
_MOST_BLOCKS = 10_000

_Settings = tuple[tuple[str, str], ...]
_Traces = list[tuple[Heading, Floats]]


def _degrees(values: Floats, unit: str, line: int) -> Floats:
    if unit not in ("", "deg", "°", "rad"):
        raise ContentError(f"{unit!r} is not a unit of angle", line)
    return np.degrees(np.clip(values, -1e9, 1e9)) if unit == "rad" else values


def _split_pairs(headings: list[Heading], columns: list[Column]) -> list[tuple[Heading, Column]]:
    """A field export has two numbers to a cell."""
    split = []
    for heading, column in zip(headings, columns, strict=True):
        if heading.unit not in ("mag ang", "re im"):
            split.append((heading, column))
            continue
        pairs = [cell.partition(" ") for cell in column.cells]
        functions = ("mag", "ang_rad") if heading.unit == "mag ang" else ("re", "im")
        for k, function in zip((0, 2), functions, strict=True):
            half = replace(column, cells=[pair[k].strip() for pair in pairs])
            split.append((replace(heading, unit="", function=function), half))
    return split


def _table(text: str) -> tuple[int, list[tuple[Heading, Column]]]:
    sheet = split_text(
        text, "," if "(mag ang)" in text[:2000] or "(re im)" in text[:2000] else None
    )
    for number, row in enumerate(sheet.rows[:_HEADING_ROWS]):
        headings = [read_heading(cell) for cell in row]
        if any(heading.name in _ANGLES for heading in headings):
            line = sheet.lines[number]
            break
    else:
        raise ContentError(
            "no column is named Theta or Phi, and the file is in no other format of patterns",
            sheet.lines[0],
        )
    rows, lines = sheet.rows[number + 1 :], sheet.lines[number + 1 :]
    if not rows:
        raise ContentError("the header has no rows under it", line)
    for each, at in zip(rows, lines, strict=True):
        if len(each) != len(headings):
            raise ContentError(f"the row has {len(each)} cells, and the header {len(headings)}", at)
    if not text.endswith("\n"):
        require_whole_last_number([each[-1] for each in rows[-30:]], lines[-1])
    columns = [
        Column(f"column {quoted(name)}", cells, lines)
        for name, cells in zip(row, zip(*rows, strict=True), strict=True)
    ]
    return line, _split_pairs(headings, columns)


def _variations(
    variables: Sequence[tuple[Heading, Column]], count: int
) -> dict[_Settings, list[int]]:
    """The rows of each setting of the frequency and the design variables."""
    if not variables:
        return {(): list(range(count))}
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(zip(*(column.cells for _, column in variables), strict=True)):
        groups.setdefault(cells, []).append(row)
        if len(groups) > _MOST_BLOCKS:
            raise variables[0][1].fault(row, f"and its like take more than {_MOST_BLOCKS:,} values")
    named: dict[_Settings, list[int]] = {}
    for cells, rows in groups.items():
        settings: _Settings = ()
        for (heading, _), cell in zip(variables, cells, strict=True):
            name = (
                "freq"
                if heading.name.startswith("freq") and hertz_per(heading.unit or "hz")
                else heading.name
            )
            settings += settings_in(cell) or ((name, cell.replace(",", ".") + heading.unit),)
        named.setdefault(settings, []).extend(rows)
    return named


def _fixed_angle(settings: _Settings, name: str, count: int, line: int) -> Floats:
    text = dict(settings).get(name)
    if text is None and name == "theta":
        raise ContentError("nothing gives θ, so it is not a pattern", line)
    quantity = split_quantity(text or "0")
    if quantity is None:
        raise ContentError(f"{quoted(text or '')} is not an angle", line)
    return _degrees(np.full(count, quantity[0]), quantity[1], line)


def read_report(text: str) -> list[Block]:
    line, table = _table(text)
    last = table[0][1].lines[-1]
    measured = [k for k, (heading, _) in enumerate(table) if heading.part is not None]
    if not measured:
        raise ContentError("no column holds a field or a gain, so it is not a pattern", line)
    swept = {
        heading.name: (heading, column) for heading, column in table if heading.name in _ANGLES
    }
    variables = [
        (heading, column)
        for k, (heading, column) in enumerate(table)
        if heading.name not in _ANGLES
        and heading.name
        and (k < measured[0] or heading.name.startswith("freq"))
    ]
    decimal = decimal_mark(
        [table[k][1] for k in measured] + [column for _, column in swept.values()], ","
    )
    angles = {
        name: _degrees(numbers(column, decimal)[0], heading.unit, line)
        for name, (heading, column) in swept.items()
    }

    # A wide table has traces for each setting, of which an angle is one.
    by_setting: dict[_Settings, _Traces] = {}
    for heading, column in (table[k] for k in measured):
        values = numbers(column, decimal, minus_infinity=heading.in_decibels)[0]
        by_setting.setdefault(heading.settings, []).append((heading, values))
    pieces: dict[_Settings, list[Block]] = {}
    variations = _variations(variables, len(table[0][1].cells))
    for own, traces in by_setting.items():
        field, basis, notes = field_of(traces, line)
        for shared, rows in variations.items():
            theta, phi = (
                angles[n][rows] if n in angles else _fixed_angle(own, n, len(rows), line)
                for n in _ANGLES
            )
            key = tuple(item for item in shared + own if item[0] not in _ANGLES)
            pieces.setdefault(key, []).append(
                Block(theta, phi, field[:, rows], basis, last, notes=notes)
            )

    blocks = []
    for key, parts in pieces.items():
        if len({part.basis for part in parts}) > 1:
            raise ContentError("the traces do not all have the same components", line)
        theta, phi = np.hstack([p.theta for p in parts]), np.hstack([p.phi for p in parts])
        require_rows(len(theta), "samples", last)
        blocks.append(
            replace(
                parts[0],
                theta=theta,
                phi=phi,
                values=np.hstack([part.values for part in parts]),
                frequency=frequency_of(dict(key).get("freq", "")),
                label=" ".join(f"{name}={value}" for name, value in key if name != "freq"),
            )
        )
    if len(blocks[-1].theta) < len(blocks[0].theta):
        raise ContentError(
            "the file is cut short: its last pattern has fewer rows than its first", last
        )
    return blocks
