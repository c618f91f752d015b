"""A long table of plain numbers, which is understood from its start and then parsed in one go."""

from __future__ import annotations

from dataclasses import replace

from ..delimited import split_text
from ..rows import plain_rows, start_of
from ..source import ContentError, decoded
from .columns import sheet_layout, table_in
from .layout import Layout, Request
from .names import side_of
from .sides import transmitters

_TELLING_ROWS = 50


def plain_layout(data: bytes, request: Request) -> Layout | None:
    """None for any other file, which then is read cell by cell."""
    text = decoded(data)
    if (start := start_of(text)) is None or request.decimal == ",":
        return None
    try:
        sheet = split_text(start, request.separator)
        table = table_in(sheet, request)
        # Sides are read from the cells' text, of which only the first rows would be at hand.
        if request.with_weights and transmitters(table, set(), sheet.comments) is not None:
            return None
    except ContentError:
        return None
    texts = [*(table.header or []), *(comment for _, comment in sheet.comments)]
    if len(table.rows) < _TELLING_ROWS or any(map(side_of, texts)):
        return None
    matrix = plain_rows(text, table.lines[0], table.width, sheet.separator)
    del text
    return None if matrix is None else sheet_layout(sheet, request, replace(table, matrix=matrix))
