"""Positions in workbooks and NumPy files."""

from __future__ import annotations

import contextlib
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..._progress import Progress
from ..._types import Values
from ..delimited import Sheet
from ..source import ContentError, require_bytes, require_rows
from .columns import sheet_layout
from .layout import Layout, Request, both_sides, placed
from .names import AXES, read_names, side_of

_MOST_COLUMNS = 1000
_COMPUTE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(1|true)"')
_ZERO_FORMULA = re.compile(rb"(</f>|/>)<v>0</v>")
_UNSAVED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


@contextlib.contextmanager
def damaged_as(kind: str) -> Iterator[None]:
    """Other libraries fail on a damaged file in too many ways to list."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (ContentError, ImportError):
        raise
    except Exception as error:
        raise ContentError(f"it is damaged, or not {kind}: {error}") from error


def _cell(value: object) -> str:
    # With an exponent, the point of a true number cannot be taken for a mark of thousands.
    if isinstance(value, float):
        return f"{value:.17e}" if value % 1 else f"{value:.0f}"
    return "" if value is None else str(value).strip()


def _sheet(rows: Any) -> Sheet:
    sheet = Sheet()
    with Progress("reading") as progress:
        for line, row in enumerate(rows, 1):
            require_rows(line - _MOST_COLUMNS, "rows")
            sheet.add(line, [_cell(value) for value in row[:_MOST_COLUMNS]])
            if line % 10_000 == 0:
                progress(line / (line + 100_000))
    return sheet


def _rows(page: Any) -> Any:
    # Some writers give a wrong size, by which rows would be lost.
    page.reset_dimensions()
    return page.iter_rows(values_only=True)


def _with_formulas(values: Iterable[Any], texts: Iterable[Any], deferred: bool) -> list[Any]:
    """Rows in which a formula that has no value of its own stands as text."""
    rows = [list(zip(*pair, strict=True)) for pair in zip(values, texts, strict=True)]
    if deferred and not any(value for row in rows for value, text in row if value != text):
        return [[text for _, text in row] for row in rows]
    return [[text if value is None else value for value, text in row] for row in rows]


def workbook_layout(data: bytes, request: Request) -> Layout:
    """The one sheet that holds positions, or two named Tx and Rx."""
    import openpyxl

    with damaged_as("an xlsx workbook"):
        parts = zipfile.ZipFile(io.BytesIO(data))
        require_bytes(sum(part.file_size for part in parts.infolist()), "the unpacked workbook")
        if any(name.endswith(".npy") for name in parts.namelist()):
            raise ContentError("it is an npz, or a file for farfield.load; an npy can be read")
        # A formula that was never computed is kept as text, so that it is not taken for a blank.
        unsaved = any(_UNSAVED_FORMULA.search(parts.read(name)) for name in parts.namelist())
        # Some writers store 0 for every formula, and ask the spreadsheet to compute them all.
        deferred = any(
            _COMPUTE_ON_LOAD.search(parts.read(name))
            for name in parts.namelist()
            if name.endswith("workbook.xml")
        ) and any(_ZERO_FORMULA.search(parts.read(name)) for name in parts.namelist())
        formulas = (unsaved or deferred) and openpyxl.load_workbook(
            io.BytesIO(data), read_only=True
        )
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        if request.sheet is not None and request.sheet not in pages:
            raise ContentError(f"sheet must be one of {', '.join(map(repr, pages))}")
        sheets = {}
        for title in pages if request.sheet is None else [request.sheet]:
            rows = _rows(pages[title])
            if formulas:
                rows = _with_formulas(rows, _rows(formulas[title]), deferred)
            sheets[title] = _sheet(rows)
    sheets = {title: sheet for title, sheet in sheets.items() if sheet.rows}
    named = {
        t: s
        for t, s in sheets.items()
        if any(n.role in AXES for row in s.rows[:50] for n in read_names(row).values())
    }
    if not named:
        numeric = {
            t: s
            for t, s in sheets.items()
            if any(
                cell[-1:].isdigit() and cell.lstrip("-")[0].isdigit()
                for row in s.rows[-2:]
                for cell in row
                if cell.lstrip("-")
            )
        }
        named = numeric or sheets

    def layout(title: str) -> Layout:
        try:
            return sheet_layout(named[title], request)
        except ContentError as error:
            raise ContentError(f"{error} (sheet {title!r})", error.line) from None

    sides = {side_of(title): title for title in named}
    if len(named) == 2 and sides.keys() == {"tx", "rx"}:
        return both_sides(layout(sides["tx"]), layout(sides["rx"]))
    if len(named) != 1:
        raise ContentError(
            f"sheets {', '.join(map(repr, named))} may each hold positions; pass sheet"
            if named
            else "the workbook is empty"
        )
    return layout(next(iter(named)))


def matrix_layout(
    matrix: Values, request: Request, by_columns: bool = False, unit: str | None = None
) -> Layout:
    if matrix.dtype.kind not in "fiu" or matrix.ndim not in (1, 2) or matrix.size == 0:
        raise ContentError(
            f"positions must be a matrix of real numbers, "
            f"not {matrix.dtype} of shape {matrix.shape}"
        )
    rows = matrix.reshape(len(matrix), -1).astype(np.float64)
    if by_columns or (not request.columns and len(rows) <= 3 < rows.shape[1]):
        rows = rows.T
    require_rows(len(rows), "elements")
    if not request.columns and rows.shape[1] > 3:
        raise ContentError(f"the matrix has shape {matrix.shape}; pass columns")
    chosen = request.columns or dict(zip(AXES, range(rows.shape[1]), strict=False))
    if not all(
        role in AXES and isinstance(k, int) and k < rows.shape[1] for role, k in chosen.items()
    ):
        raise ContentError(f"columns must give x, y and z as numbers below {rows.shape[1]}")
    return placed(
        {AXES.index(role): (rows[:, int(k)], unit) for role, k in chosen.items()},
        request.unit,
        None,
    )


def numpy_array(data: bytes) -> Values:
    """Of an .npy file, whose header is not trusted."""
    file = io.BytesIO(data)
    with damaged_as("an npy file"):
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(file)
        if dtype.hasobject:
            raise ContentError("it holds Python objects, which are not loaded")
        if math.prod(shape) * max(dtype.itemsize, 1) > len(data) - file.tell():
            raise ContentError(f"it is cut short: its header claims shape {shape}")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def numpy_layout(data: bytes, request: Request) -> Layout:
    matrix = numpy_array(data)
    if matrix.dtype.names is None:
        return matrix_layout(matrix, request)
    require_rows(matrix.size, "elements")
    return sheet_layout(_sheet([matrix.dtype.names, *matrix.reshape(-1).tolist()]), request)
