"""`read_positions` and `read_array`."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ... import _checks
from ..._types import Floats
from ...model.array import Array
from ...model.elements.arguments import ElementLike
from ...model.mimo import MimoArray
from ..delimited import split_text
from ..source import ContentError, PathLike, checked_path, decoded, reading
from ..units import METRES, WAVELENGTH, length_unit
from .acoular import acoular_layout
from .binary import numpy_layout, workbook_layout
from .columns import sheet_layout
from .layout import Columns, Layout, Request
from .matlab import matlab_layout
from .names import AXES, WEIGHT_PARTS
from .plain import plain_layout

_EARTH_RADII = (6.35e6, 6.39e6)  # metres


def _checked_columns(columns: Columns) -> dict[str, str | int]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        listed = _checks.listed("columns", columns)
        if len(listed) > 3:
            raise ValueError(f"columns must list x, y and z at most, not {len(listed)} columns")
        columns = dict(zip(AXES, listed, strict=False))
    checked = {
        _checks.choice("a key of columns", role, (*AXES, *WEIGHT_PARTS)): (
            column if isinstance(column, str) else _checks.integer("each of columns", column, 0)
        )
        for role, column in columns.items()
    }
    if not checked.keys() & set(AXES) or len(set(checked.values())) < len(checked):
        raise ValueError("columns must name at least one of x, y and z, and no column twice")
    return checked


def _request(
    unit: str | None,
    columns: Columns,
    sheet: str | None,
    separator: str | None,
    decimal: str | None,
    phase_unit: str | None,
    with_weights: bool,
) -> Request:
    if unit is not None and length_unit(_checks.instance("unit", unit, str)) is None:
        raise ValueError(f"unit must be 'wavelength' or one of {', '.join(METRES)}, not {unit!r}")
    if separator is not None and (
        len(_checks.instance("separator", separator, str)) != 1 or separator in '"\r\n'
    ):
        raise ValueError(f"separator must be one character, not {separator!r}")
    return Request(
        None if unit is None else length_unit(unit),
        _checked_columns(columns),
        None if sheet is None else _checks.instance("sheet", sheet, str),
        separator,
        None if decimal is None else _checks.choice("decimal", decimal, (".", ",")),
        None if phase_unit is None else _checks.choice("phase_unit", phase_unit, ("deg", "rad")),
        with_weights,
    )


def _layout(data: bytes, request: Request) -> Layout:
    """The kind of file is known by its content, since names mislead."""
    if data.startswith(b"PK\3\4"):
        return workbook_layout(data, request)
    if data.startswith(b"\x93NUMPY"):
        return numpy_layout(data, request)
    if data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
        return matlab_layout(data, request)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ContentError("an old or encrypted Excel file cannot be read; save it as xlsx or CSV")
    if (plain := plain_layout(data, request)) is not None:
        return plain
    text = decoded(data)
    if text[:1000].lstrip().startswith("<"):
        return acoular_layout(text, request)
    return sheet_layout(split_text(text, request.separator), request)


def read_positions(
    path: PathLike,
    *,
    unit: str | None = None,
    columns: Columns = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Floats:
    """The positions in delimited text, an xlsx workbook, an npy or MATLAB file, or acoular's XML.

    They are in metres if the file or `unit` names a unit of length, and otherwise as written. The
    options are needed only where an error asks for one.

    Args:
        unit: of numbers that have none in the file, such as "mm" or "wavelength".
        columns: those of x, y and z, by name or by number from 0; or a dict with these keys.
        sheet: a workbook's sheet, or a MATLAB file's variable.
        separator: of the cells; " " stands for any white space.
        decimal: "." or ",".

    Returns:
        An array of shape (N, 3).
    """
    return positions_in(path, unit, columns, sheet, separator, decimal).positions


def positions_in(
    path: PathLike,
    unit: str | None,
    columns: Columns,
    sheet: str | None,
    separator: str | None,
    decimal: str | None,
) -> Layout:
    """As `read_positions`, with their unit."""
    request = _request(unit, columns, sheet, separator, decimal, None, False)
    with reading(checked_path(path)) as data:
        return _layout(data, request)


def read_array(
    path: PathLike,
    *,
    frequency: float | None = None,
    element: ElementLike = None,
    unit: str | None = None,
    columns: Columns = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    phase_unit: str | None = None,
) -> Array | MimoArray:
    """An array and its weights from any file of `read_positions`; with Tx and Rx, a `MimoArray`.

    Numbers with no unit are metres if there is a frequency, and otherwise wavelengths.

    Args:
        frequency: in hertz. A file in a unit of length needs it, unless it states one.
        element: as for `Array`.
        columns: as a dict, also "amplitude", "phase", "real" and "imaginary".
        phase_unit: "deg" or "rad", for a column of phases that names neither.
    """
    options = unit, columns, sheet, separator, decimal, phase_unit
    return array_in(path, frequency, element, *options)[0]


def array_in(
    path: PathLike,
    frequency: float | None,
    element: ElementLike,
    unit: str | None,
    columns: Columns,
    sheet: str | None,
    separator: str | None,
    decimal: str | None,
    phase_unit: str | None,
) -> tuple[Array | MimoArray, str]:
    """As `read_array`, and in words how the file was read."""
    request = _request(unit, columns, sheet, separator, decimal, phase_unit, True)
    given = None if frequency is None else _checks.positive("frequency", frequency)
    with reading(checked_path(path)) as data:
        layout = _layout(data, request)
        hz = given or (layout.frequency if layout.unit is not None else None)
        if hz is None and layout.unit == "m":
            raise ContentError(
                "the positions are lengths, so the array needs a frequency; pass frequency"
            )
    if (
        layout.unit != WAVELENGTH
        and _EARTH_RADII[0] < math.hypot(*layout.positions[0]) < _EARTH_RADII[1]
    ):
        _checks.warn(
            "the positions seem to be Earth-centred, so +z is the Earth's axis and not the array's "
            "boresight; convert them to east, north and up"
        )
    unit_read = layout.read_unit or f"{'metres' if hz else 'wavelengths'}, as the file names none"
    return _array_of(layout, hz, element), "; ".join(
        filter(None, [layout.columns, f"unit {unit_read}"])
    )


def _array_of(layout: Layout, hz: float | None, element: ElementLike) -> Array | MimoArray:
    positions, weights, transmits = layout.positions, layout.weights, layout.transmits
    if hz is not None and layout.unit == WAVELENGTH:
        positions = positions * _checks.wavelength_at("frequency", hz)
    if transmits is None or transmits.all() or not transmits.any():
        return Array(positions, weights, element=element, frequency=hz)
    if isinstance(element, (list, tuple)):
        raise TypeError("element must be one pattern for a file with Tx and Rx")
    weights = np.ones(len(positions), np.complex128) if weights is None else weights
    tx, rx = (
        Array(positions[side], weights[side], element=element, frequency=hz)
        for side in (transmits, ~transmits)
    )
    return MimoArray(tx, rx)
