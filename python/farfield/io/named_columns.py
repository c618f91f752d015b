"""Reads a table whose first row names its columns, from text or a workbook."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._types import Floats, Integers
from .cells import Column, decimal_mark, is_number, numbers
from .delimited import WHITESPACE, Sheet, split_text
from .source import ContentError, checked_encoding, decoded, quoted
from .units import folded
from .workbook import ZIP_START, workbook_sheets

# Between spaces, a unit belongs to the name before it.
_NAME_AND_UNIT = r"\S+(?: (?:[(\[]\S*|db|deg|rad)(?!\S))?"


class NamedColumns(NamedTuple):
    """The columns by their roles, with the decimal mark of the file and its comments."""

    columns: dict[str, Column]
    decimal: str
    comments: list[str]

    def values(self, role: str, *, minus_infinity: bool = False) -> Floats:
        return numbers(self.columns[role], self.decimal, minus_infinity=minus_infinity)[0]

    def integers(self, role: str) -> Integers:
        values, column = self.values(role), self.columns[role]
        if (faulty := (values % 1 != 0) | (values < 0) | (values > 2**53)).any():
            row = int(faulty.argmax())
            raise column.fault(row, f"is {quoted(column.cells[row])}, not a whole number from 0 up")
        return values.astype(np.intp)


def _only_sheet(data: bytes, encoding: object) -> Sheet:
    if not data.startswith(ZIP_START):
        return split_text(decoded(data, checked_encoding(encoding)))
    if len(sheets := workbook_sheets(data, None)) > 1:
        raise ContentError("the workbook has several sheets; save the table by itself")
    return next(iter(sheets.values()))


def named_columns(data: bytes, roles: Mapping[str, str], encoding: object) -> NamedColumns:
    """Gives each column the first role whose pattern matches the words of its name.

    A column without a role is refused if it holds numbers that differ.
    """
    sheet = _only_sheet(data, encoding)
    first = next((k for k, row in enumerate(sheet.rows) if any(map(is_number, row))), 0)
    if first == 0:
        raise ContentError(f"it needs a row that names its columns, such as {', '.join(roles)}")
    names, rows, lines = sheet.rows[first - 1], sheet.rows[first:], sheet.lines[first:]
    if sheet.separator == WHITESPACE:
        names = re.findall(_NAME_AND_UNIT, " ".join(names), re.IGNORECASE)
    for row, line in zip(rows, lines, strict=True):
        if len(row) > len(names):
            raise ContentError(f"it has {len(row)} cells, and the header has {len(names)}", line)
    found: dict[str, Column] = {}
    for k, name in enumerate(names):
        cells = [row[k] if k < len(row) else "" for row in rows]
        column = Column(f"column {quoted(name)}", cells, lines)
        words = " ".join(re.findall(r"[^\W_]+", folded(name).replace("°", " deg")))
        role = next((role for role, text in roles.items() if re.fullmatch(text, words)), None)
        if role in found:
            raise ContentError(f"{found[role].name} and {column.name} both give the {role}")
        if role is not None:
            found[role] = column
        elif column.is_numeric and column.varies:
            raise ContentError(
                f"{column.name} cannot be applied; name it as one of "
                f"{', '.join(roles)}; or delete it"
            )
    decimal = decimal_mark(found.values(), "," if sheet.separator == ";" else None)
    return NamedColumns(found, decimal, [text for _, text in sheet.comments])
