"""Complex weights from the columns that hold their parts."""

from __future__ import annotations

import cmath
import contextlib
import re
import warnings

import numpy as np

from ..._types import Complexes, Floats
from ..cells import Column, is_number
from ..source import quoted
from ..units import folded
from .layout import Request
from .table import FoundTable

_LIKE_A_WEIGHT = re.compile(r"ampl|magn|phas|weight|taper|atten|gain|power|excit|\bimag|\breal\b")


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


def weights_of(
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
        if unit is None and values.max() <= 0 > values.min():
            raise column.fault(0, "may be in dB; put (dB) or (linear) after its name")
        if unit == "db" and values.max() > 1000:
            raise column.fault(int(values.argmax()), "is too large to be in dB")
        weights *= 10 ** (values / 20) if unit == "db" else values / (100 if unit == "%" else 1)
    if "phase" in parts:
        weights *= np.exp(1j * _radians(*parts["phase"], request.phase_unit))
    return weights


def complex_cells(column: Column) -> Complexes | None:
    """If some are written as complex numbers, such as 0.5-0.5j."""
    if not any(cell.endswith(("i", "j", "j)")) for cell in column.cells):
        return None
    values = np.empty(len(column.cells), np.complex128)
    for row, cell in enumerate(column.cells):
        value = complex(cmath.nan)
        with contextlib.suppress(ValueError):
            value = complex(folded(cell).replace(" ", "").replace("i", "j"))
        if not cmath.isfinite(value):
            raise column.fault(row, f"is {quoted(cell)}, not a finite complex number")
        values[row] = value
    return values


def warn_of_unread_weights(table: FoundTable, used: set[int]) -> None:
    for k, (title, cell) in enumerate(zip(table.header or [], table.rows[0], strict=False)):
        if k not in used and _LIKE_A_WEIGHT.search(folded(title)) and is_number(cell):
            warnings.warn(
                f"column {quoted(title)} is not read as part of the weights; "
                "pass columns to say what is",
                stacklevel=5,
            )
