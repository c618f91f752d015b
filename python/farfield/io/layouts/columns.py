"""Turns a table into a layout."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace

from ... import _checks
from ..cells import Column, decimal_mark, is_number, numbers
from ..delimited import MIXED, WHITESPACE, Sheet
from ..source import ContentError, quoted
from ..units import folded, length_unit
from .layout import Layout, Request, both_sides, placed
from .names import AXES, Name, read_name, read_names, trailing_unit, unit_of
from .remarks import stated_frequency, stated_unit, states_decibels
from .sides import transmitters
from .table import FoundTable, find_table
from .unnamed import unnamed_axes
from .weights import complex_cells, warn_of_unread_weights, weights_of

_LIKE_AN_ORIENTATION = re.compile(
    r"(?<![^\W_])"
    r"(phi|theta|gamma|azimuth|tilt|yaw|roll|rot|rotation|orientation|normal|n[xyz])(?![a-z])"
)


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
        title = header[index] if index < len(header) else ""
        known = read_name(title)
        names[index] = Name(role, (known and known.unit) or trailing_unit(title))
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
    missing = set(AXES) - {name.role for name in names.values()}
    for k, (title, cell) in enumerate(zip(table.header, table.rows[0], strict=False)):
        axes = missing & set(re.findall(r"[^\W_]+", folded(title)))
        if axes and k not in names and is_number(cell):
            raise ContentError(
                f"column {quoted(title)} may or may not be {min(axes)}; pass columns",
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


def _common_unit(table: FoundTable) -> str | None:
    """From a column of units, or from the text around the table."""
    for k, title in enumerate(table.header or []):
        if folded(title) in ("unit", "units") and len(units := set(table.column(k).cells) - {""}):
            if any(map(length_unit, units)) and len(units) > 1:
                raise ContentError("the rows differ in their unit", table.header_line)
            if unit := length_unit(units.pop()):
                return unit
    return stated_unit(table.remarks, table.header_line)


def _side(table: FoundTable, names: dict[int, Name], request: Request, decimal: str) -> Layout:
    axes, parts, weights = {}, {}, None
    for k, name in names.items():
        column = table.column(k)
        if name.role not in ("x", "y") and not any(column.cells):
            continue
        if name.role == "amplitude" and (weights := complex_cells(column)) is not None:
            continue
        unit = name.unit or (unit_of(table.units[k]) if k < len(table.units) else None)
        if unit is None and name.role == "amplitude" and states_decibels(table.remarks):
            unit = "db"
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
    if request.unit is None and all(unit is None for _, unit in axes.values()):
        unit = _common_unit(table)
        axes = {axis: (values, unit) for axis, (values, _) in axes.items()}
    layout = placed(axes, request.unit, table.header_line)
    weights = weights_of(parts, request) if weights is None else weights
    return replace(layout, weights=weights, frequency=stated_frequency(table.remarks))


def _unread(table: FoundTable, used: Container[int]) -> list[int]:
    """The other columns of numbers."""
    return [k for k, cell in enumerate(table.rows[0][:1000]) if k not in used and is_number(cell)]


def _warn_of_orientations(table: FoundTable, used: Container[int]) -> None:
    def is_zero(column: Column) -> bool:
        return not re.search("[1-9]", "".join(column.cells)) and (
            column.values is None or not column.values.any()
        )

    named = [k for k in _unread(table, used) if _LIKE_AN_ORIENTATION.search(folded(table.title(k)))]
    if not all(is_zero(table.column(k)) for k in named):
        _checks.warn(
            f"columns {', '.join(quoted(table.title(k)) for k in named)} are not read, so every "
            "element faces +z; give Array their orientations"
        )


def _description(table: FoundTable, names: dict[int, Name]) -> str:
    read = ", ".join(f"{name.role} from {quoted(table.title(k))}" for k, name in names.items())
    unread = ", ".join(quoted(table.title(k)) for k in _unread(table, names)[:20])
    return read + (unread and f"; left out: {unread}")


def table_in(sheet: Sheet, request: Request) -> FoundTable:
    wanted = [folded(each) for each in request.columns.values() if isinstance(each, str)]
    return find_table(sheet, wanted)


def sheet_layout(sheet: Sheet, request: Request, found: FoundTable | None = None) -> Layout:
    table = found or table_in(sheet, request)
    if sheet.separator is not None:
        _check_widths(table, sheet.separator in (WHITESPACE, MIXED))
    names = {
        k: n for k, n in _names(table, request).items() if request.with_weights or n.role in AXES
    }
    likely = "," if sheet.separator == ";" else None
    decimal = request.decimal or decimal_mark(map(table.column, names), likely)

    side_by_side = {"tx", "rx"} <= {name.side for name in names.values() if name.role in AXES}
    if request.with_weights and not request.columns:
        warn_of_unread_weights(table, {k for k in names if names[k].side or not side_by_side})
        _warn_of_orientations(table, names)
    if side_by_side:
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
        return replace(both_sides(*sides), columns=_description(table, names))
    layout = replace(_side(table, names, request, decimal), columns=_description(table, names))
    return (
        replace(layout, transmits=transmitters(table, set(names), sheet.comments))
        if request.with_weights
        else layout
    )
