"""A long table of plain numbers, which is understood from its start and then parsed in one go."""

from __future__ import annotations

import io
import re
from dataclasses import replace

import numpy as np

from ..delimited import WHITESPACE, split_text
from ..source import ContentError, decoded, require_rows
from .columns import sheet_layout, table_in
from .layout import Layout, Request
from .names import side_of

_START_BYTES = 1 << 14
_PLAIN_ROW = re.compile(r"[-+.\deE ]*", re.ASCII)


def plain_layout(data: bytes, request: Request) -> Layout | None:
    """None for any other file, which then is read cell by cell."""
    start = data[: data.rfind(b"\n", 0, _START_BYTES) + 1]
    lone_return = start.count(b"\r") != start.count(b"\r\n")
    if len(data) < 2 * _START_BYTES or b"\0" in start or lone_return or request.decimal == ",":
        return None
    try:
        sheet = split_text(decoded(start), request.separator)
        table = table_in(sheet, request)
        texts = [*(table.header or []), *(text for _, text in sheet.comments)]
        is_plain = all(
            len(row) == table.width and _PLAIN_ROW.fullmatch("".join(row)) for row in table.rows
        )
        if not is_plain or len(table.rows) < 50 or any(map(side_of, texts)):
            return None
        stream = io.BytesIO(data)
        for _ in range(table.lines[0] - 1):
            stream.readline()
        separator = None if sheet.separator == WHITESPACE else sheet.separator
        matrix = np.loadtxt(
            io.TextIOWrapper(stream, "ascii"), delimiter=separator, comments=None, ndmin=2
        )
    except (ContentError, ValueError, TypeError):
        return None
    if matrix.shape[1] != table.width or not np.isfinite(matrix).all():
        return None
    require_rows(len(matrix), "rows")
    return sheet_layout(sheet, request, replace(table, matrix=matrix))
