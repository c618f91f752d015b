"""Turns a table into a layout."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..._types import Booleans, Complexes, Floats
from ..cells import Column, decimal_mark, is_number, numbers
from ..delimited import MIXED, WHITESPACE, Sheet
from ..source import ContentError, quoted
from ..units import folded, frequency_of, length_unit
from .layout import Layout, Request, both_sides, placed
from .names import AXES, Name, read_name, read_names, side_of, unit_of
from .table import FoundTable, find_table
from .unnamed import unnamed_axes

_STATED_UNIT = re.compile(r"\bunits?\W{1,5}(?:are |is |in )*([^\W\d_]+)")
_TITLE_UNIT = re.compile(r"(?:\bin |[(\[])([^\W\d_]+)(?:[)\].]|$)")
_STATED_FREQUENCY = re.compile(r"\W*frequency\W+(.*hz)")
_FLAGS = dict.fromkeys(["1", "1.0", "true", "yes", "y", "x"], True) | dict.fromkeys(
    ["0", "0.0", "false", "no", "n", ""], False
)
_SIDE_HEADERS = re.compile(r"(tx\W*rx|rx\W*tx|t/r|role|side)")


def _named_by_caller(table: FoundTable, request: Request) -> dict[int, Name]:
    header = [folded(cell) for cell in table.header or []]
    names = {}
    for role, column in request.columns.items():
        if isinstance(column, str) and header.count(folded(column)) != 1:
            raise ContentError(
                f"columns names {column!r}, and not exactly one column has that name",
                table.header_line,
            )
        index = header.index(folded(column)) if isinstance(column, str) else column
        if index >= max(table.width, len(header)):
            raise ContentError(
                f"columns names column {index}, and they run from 0 to {table.width - 1}",
                table.lines[0],
            )
        own = read_name(re.sub(r"^[^(\[]*", "x", header[index])) if index < len(header) else None
        known = read_name(header[index]) if index < len(header) else None
        names[index] = Name(role, (known and known.unit) or (own.unit if own else None))
    found = read_names(table.header or [])
    taken = {*request.columns, *AXES, "up"}
    return {k: name for k, name in found.items() if name.role not in taken} | names


def _names(table: FoundTable, request: Request) -> dict[int, Name]:
    if request.columns:
        return _named_by_caller(table, request)
    if table.header is None:
        return {k: Name(axis) for k, axis in zip(unnamed_axes(table), AXES, strict=False)}
    names = read_names(table.header)
    if not any(name.role in AXES for name in names.values()):
        raise ContentError(
            f"no column is named x, y, z or E, N, U in {quoted(', '.join(table.header))}; "
            "pass columns",
            table.header_line,
        )
    seen: dict[tuple[str, str | None], int] = {}
    for k, name in names.items():
        if name.role == "up":
            raise ContentError(
                f"column {table.header[k]!r} may or may not be z; pass columns", table.header_line
            )
        other = seen.setdefault((name.role, name.side), k)
        if other != k and (request.with_weights or name.role in AXES):
            raise ContentError(
                f"both {table.header[other]!r} and {table.header[k]!r} could be {name.role}; "
                "pass columns",
                table.header_line,
            )
    return names


def _check_widths(table: FoundTable, spaced: bool) -> None:
    """A row of another width has shifted cells, unless it only lacks the last ones."""
    width = table.width if table.header is None else len(table.header)
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) > width or (len(row) < width and (spaced or table.header is None)):
            if (
                not spaced
                and len(row) > width
                and table.header
                and not any(map(is_number, row[width:]))
            ):
                continue
            raise ContentError(
                f"the row has {len(row)} cells, and the table {width}; check it, or pass separator",
                line,
            )


def _stated_unit(preamble: list[str]) -> str | None:
    units = set()
    for text in map(folded, preamble):
        words = _STATED_UNIT.findall(text)
        if re.search(r"\b(positions?|coordinates?|dimensions|layout)\b", text):
            words += _TITLE_UNIT.findall(text)
        units |= {length_unit(word) for word in words} - {None}
    return units.pop() if len(units) == 1 else None


def _stated_frequency(preamble: list[str]) -> float | None:
    stated = {
        frequency_of(match[1])
        for text in preamble
        if (match := _STATED_FREQUENCY.fullmatch(folded(text[:200])))
    }
    return stated.pop() if len(stated) == 1 else None


def _transmits(table: FoundTable, used: set[int]) -> Booleans | None:
    """From a column of Tx and Rx, of names such as TX1, or of flags headed Tx or Rx."""
    header = [folded(cell) for cell in table.header or []]
    titles = (header + [""] * (table.width - len(header)))[:1000]
    # A column headed as the role counts before one of names.
    for k, title in sorted(
        enumerate(titles), key=lambda each: not _SIDE_HEADERS.fullmatch(each[1])
    ):
        first = table.rows[0][k] if k < len(table.rows[0]) else ""
        flagged = title.removeprefix("is").strip("_ ?")
        if k in used or not (
            side_of(first) or flagged in ("tx", "rx") or _SIDE_HEADERS.fullmatch(title)
        ):
            continue
        column = table.column(k)
        if flagged in ("tx", "rx") and all(folded(cell) in _FLAGS for cell in column.cells):
            return np.array([_FLAGS[folded(cell)] == (flagged == "tx") for cell in column.cells])
        sides = [side_of(cell) for cell in column.cells]
        if None not in sides:
            return np.array([side == "tx" for side in sides])
        if {"tx", "rx"} <= set(sides) or "x" in title:
            row = sides.index(None)
            raise column.fault(row, f"is {quoted(column.cells[row])}, neither Tx nor Rx")
    return None


def _radians(column: Column, values: Floats, unit: str | None, asked: str | None) -> Floats:
    if unit in ("deg", "rad") and asked not in (None, unit):
        raise column.fault(0, f"is in {unit}, but phase_unit is {asked}")
    if unit not in (None, "deg", "rad") and asked is None:
        raise column.fault(0, f"is in {unit!r}, neither deg nor rad; pass phase_unit")
    if (unit, asked) == (None, None) and np.abs(values).max() <= 6.2832 and (values % 1).any():
        raise column.fault(
            int(np.argmax(values % 1 > 0)), "may be in degrees or in radians; pass phase_unit"
        )
    return values if (asked or unit) == "rad" else np.radians(values)


def _weights(
    parts: dict[str, tuple[Column, Floats, str | None]], request: Request
) -> Complexes | None:
    if "real" in parts and "imaginary" in parts:
        return parts["real"][1] + 1j * parts["imaginary"][1]
    if not parts.keys() & {"amplitude", "phase"}:
        return None
    weights = np.ones(len(next(iter(parts.values()))[1]), np.complex128)
    if "amplitude" in parts:
        column, values, unit = parts["amplitude"]
        if unit not in (None, "db", "linear", "%"):
            raise column.fault(0, f"is in {unit!r}, and an amplitude must be linear or in dB")
        if unit == "db" and values.max() > 1000:
            raise column.fault(int(values.argmax()), "is too large to be in dB")
        weights *= 10 ** (values / 20) if unit == "db" else values / (100 if unit == "%" else 1)
    if "phase" in parts:
        weights *= np.exp(1j * _radians(*parts["phase"], request.phase_unit))
    return weights


def _side(table: FoundTable, names: dict[int, Name], request: Request, decimal: str) -> Layout:
    axes, parts = {}, {}
    for k, name in names.items():
        column = table.column(k)
        if name.role not in ("x", "y") and not any(column.cells):
            continue
        unit = name.unit or (unit_of(table.units[k]) if k < len(table.units) else None)
        values, typed = numbers(column, decimal, minus_infinity=unit == "db")
        if typed is not None and unit not in (None, unit_of(typed)):
            raise column.fault(0, f"is in {unit}, and its cells in {typed}")
        unit = unit if typed is None else unit_of(typed)
        if name.role in AXES:
            axes[AXES.index(name.role)] = values, unit
        else:
            parts[name.role] = column, values, unit
    if not axes:
        raise ContentError("the columns of positions are empty", table.lines[0])
    if all(unit is None for _, unit in axes.values()):
        axes = {axis: (values, _stated_unit(table.preamble)) for axis, (values, _) in axes.items()}
    layout = placed(axes, request.unit, table.header_line)
    return replace(
        layout, weights=_weights(parts, request), frequency=_stated_frequency(table.preamble)
    )


def sheet_layout(sheet: Sheet, request: Request) -> Layout:
    table = find_table(
        sheet, [folded(each) for each in request.columns.values() if isinstance(each, str)]
    )
    if sheet.separator is not None:
        _check_widths(table, sheet.separator in (WHITESPACE, MIXED))
    names = {
        k: n for k, n in _names(table, request).items() if request.with_weights or n.role in AXES
    }
    likely = "," if sheet.separator == ";" else None
    decimal = request.decimal or decimal_mark(map(table.column, names), likely)

    if {"tx", "rx"} <= {name.side for name in names.values() if name.role in AXES}:
        # Side by side, where the shorter list ends in empty cells.
        sides = []
        for side in ("tx", "rx"):
            own = {k: name for k, name in names.items() if name.side == side}
            kept = [
                n for n, row in enumerate(table.rows) if any(row[k] for k in own if k < len(row))
            ]
            if not kept:
                raise ContentError(f"the columns of {side} are empty", table.lines[0])
            part = replace(
                table, rows=[table.rows[n] for n in kept], lines=[table.lines[n] for n in kept]
            )
            sides.append(_side(part, own, request, decimal))
        return both_sides(*sides)
    layout = _side(table, names, request, decimal)
    return (
        replace(layout, transmits=_transmits(table, set(names))) if request.with_weights else layout
    )
