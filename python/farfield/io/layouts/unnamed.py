"""Which columns hold the positions in a table that has no header."""

from __future__ import annotations

import numpy as np

from ..cells import Column, decimal_mark, has_unit, is_number, numbers
from ..source import ContentError
from .table import FoundTable

_SAMPLE = 2000
# Fewer rows than this count by chance too often.
_TELLING_ROWS = 4


def _is_numeric(column: Column) -> bool:
    cells = column.cells[:_SAMPLE]
    return 2 * sum(is_number(cell) or has_unit(cell) for cell in cells) >= len(cells)


def _counts(column: Column) -> bool:
    first = 0 if column.cells[0] == "0" else 1
    return len(column.cells) > 1 and all(
        cell == str(first + n) for n, cell in enumerate(column.cells)
    )


def unnamed_axes(table: FoundTable) -> list[int]:
    if table.width > 50:
        raise ContentError(
            f"there are {table.width} columns; each element needs a row", table.lines[0]
        )
    columns = {k: column for k in range(table.width) if _is_numeric(column := table.column(k))}
    if not columns:
        raise ContentError("no column holds numbers", table.lines[0])
    decimal = decimal_mark(columns.values(), ".")
    order = list(columns)
    values = np.column_stack([numbers(column, decimal)[0] for column in columns.values()])

    def doubt(what: str) -> ContentError:
        return ContentError(f"there is no header, and {what}; pass columns", table.lines[0])

    if len(order) > 3 and _counts(columns[order[0]]):
        order, values = order[1:], values[:, 1:]
    elif len(order) > 1 and len(values) >= _TELLING_ROWS and _counts(columns[order[0]]):
        others = np.unique(values[:, 1:], axis=0)
        if len(others) == len(values):
            raise doubt(f"column {order[0]} may be x or a count")
    if len(order) <= 3:
        return order
    # Further columns may be what never varies, or small errors of position as OSKAR lists them.
    with np.errstate(over="ignore"):
        extent = np.ptp(values[:, :3], axis=0).max()
    errors = len(order) == 6 and np.abs(values[:, 3:]).max() <= 0.1 * extent
    if errors or (values[:, 3:] == values[0, 3:]).all():
        return order[:3]
    raise doubt(f"{len(order)} columns hold numbers")
