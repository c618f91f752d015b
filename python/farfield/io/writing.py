"""Writes layouts and patterns in formats that other programs read."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO

import numpy as np

from .. import _checks
from .._progress import Progress
from .._types import Floats, Values
from ..engine.even_spacing import even_step
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.arrays.radiator import checked_array
from ..model.arrays.view import ArrayView
from ..model.directions.where import AXIS_NAMES, Grid, as_given
from ..model.pattern import Pattern, frequency_of_pattern, source_of_pattern
from .atomic import replacing
from .layouts.names import side_of
from .patterns.formats.msi import msi_text
from .source import PathLike, checked_path, extension
from .units import METRES, WAVELENGTH, length_unit

# Rows are turned into text in parts, to bound the memory.
_ROWS_AT_ONCE = 20_000
_OTHER_FORMATS = re.compile(
    r"\.(xls[xm]?|ods|np[yz]|mat|xml|json|ya?ml|toml|h5|hdf5|parquet|pkl|farfield|dxf|dwg|ste?p|ige?s"
    r"|stl|gbr|svg|png|jpg|pdf|html|zip|gz|ff[dse]|cut|msi|pln)"
)
_FORMULA = re.compile(r"\s*[-+=@\uff0d\uff0b\uff1d\uff20]")  # also in their full-width forms


def _text_cell(label: object) -> str:
    """A label as a quoted cell, with an apostrophe where a spreadsheet would see a formula."""
    text = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", str(label))
    # A spreadsheet that splits at semicolons starts a cell after each.
    text = ";".join(
        "'" + part if _FORMULA.match(part.lstrip('"')) else part for part in text.split(";")
    )
    return '"' + text.replace('"', '""') + '"'


def _write_rows(file: BinaryIO, columns: Sequence[Values], separator: str) -> None:
    """Writes columns as rows. Numbers get the shortest digits that read back as they were."""
    count = len(columns[0])
    with Progress("writing") as progress:
        for begin in range(0, count, _ROWS_AT_ONCE):
            cells = [map(str, column[begin : begin + _ROWS_AT_ONCE].tolist()) for column in columns]
            rows = map(separator.join, zip(*cells, strict=True))
            file.write(("\n".join(rows) + "\n").encode("utf-8", "replace"))
            progress(min(1, (begin + _ROWS_AT_ONCE) / count))


def write_csv(file: BinaryIO, columns: dict[str, Values], separator: str = ",") -> None:
    file.write((separator.join(columns) + "\n").encode())
    _write_rows(file, list(columns.values()), separator)


def _rounded(values: Floats, digits: int) -> Floats:
    """The values, rounded to so many digits of the largest."""
    largest = float(np.abs(values).max())
    if not 1e-9 < largest < 1e9:
        return values
    return np.round(values, digits - 1 - math.floor(math.log10(largest))) + 0.0


def _tidy(values: Floats) -> Floats:
    """The values without the last bits of a short number: 0.3, not 0.30000000000000004."""
    short = _rounded(values, 9)
    return np.where(np.abs(short - values) <= 1e-15 * np.abs(values).max(), short, values)


def _layout_unit(unit: object, hz: float | None, wavelength: float) -> tuple[str, float]:
    """The name of the unit to write, and its length in the unit of the positions."""
    default = WAVELENGTH if hz is None else "m"
    known = default if unit is None else length_unit(_checks.instance("unit", unit, str))
    if known == WAVELENGTH:
        return "wavelengths", wavelength
    if known not in METRES:
        raise ValueError(f"unit must be 'wavelength' or one of {', '.join(METRES)}, not {unit!r}")
    if hz is None:
        raise ValueError(f"unit {unit!r} needs an array in metres: build it with frequency=")
    return known, METRES[known]


def write_layout(
    path: PathLike,
    array: Array | MimoArray,
    *,
    labels: Iterable[object] | None = None,
    unit: str | None = None,
) -> None:
    """Writes positions and weights, but no element patterns, as text that `read_array` reads.

    The cells are parted by commas, or by tabs in a .tsv file. An ending that names another format
    is refused.

    Args:
        labels: a name for each element, transmitters first.
        unit: such as "mm" or "wavelength". By default metres for an array built with a frequency,
            and wavelengths for any other, with every digit. With a unit, positions get 12 digits.

    Example:
        >>> ff.write_layout("line.csv", ff.linear(4, frequency=10e9), unit="mm")
        >>> len(ff.read_array("line.csv"))
        4
    """
    name = checked_path(path)
    checked_array(array)
    if _OTHER_FORMATS.fullmatch(extension(name)):
        raise ValueError(f"path ends in {extension(name)}, and a layout is written as CSV")
    hz = ArrayView(array).frequency
    unit_name, size = _layout_unit(unit, hz, array.wavelength)
    sides = ArrayView(array).sides
    positions = np.vstack([side.positions for side in sides]) / size
    if unit is not None:
        positions = _rounded(positions, 12)
    weights = np.hstack([side.weights for side in sides])
    columns: dict[str, Values] = {}
    if labels is not None:
        cells = [_text_cell(label) for label in _checks.listed("labels", labels)]
        if len(cells) != len(weights):
            raise ValueError(f"labels must name each of {len(weights)} elements, not {len(cells)}")
        columns["name"] = np.array(cells, object)
    for axis, values in zip("xyz", positions.T + 0.0, strict=True):
        columns[f"{axis} ({unit_name})"] = values
    columns |= {
        "amplitude": _tidy(np.abs(weights)),
        "phase (deg)": _tidy(np.angle(weights, deg=True)),
    }
    if len(sides) == 2:
        columns["role"] = np.repeat(["Tx", "Rx"], [len(side) for side in sides])
    elif labels is not None and side_of(cells[0].strip('"')):
        # Its labels would otherwise read back as those of a MIMO array.
        columns["role"] = np.full(len(weights), "both")
    if (tiled := ArrayView(array).tiled) is not None:
        columns["block"] = tiled.block_index
    with replacing(name) as file:
        if labels is not None and not "".join(cells).isascii():
            # Without the mark, Excel takes the text for a legacy code page.
            file.write("\ufeff".encode())
        if hz is not None:
            file.write(f"# frequency: {hz:.15g} Hz\n".encode())
        write_csv(file, columns, "\t" if extension(name) in (".tsv", ".tab") else ",")


def _coordinates(pattern: Pattern) -> dict[str, Values]:
    where = pattern.where
    names = AXIS_NAMES.get(as_given(where)[0], AXIS_NAMES["theta_phi"])
    keys = names if names == ("u", "v") else [f"{name}_deg" for name in names]
    return {key: np.asarray(getattr(where, key)) for key in keys}


def _fields(pattern: Pattern) -> dict[str, Values]:
    if pattern.polarized:
        return {"e_theta": pattern.e_theta, "e_phi": pattern.e_phi}
    return {"field": pattern.field}


def _write_ffd(file: BinaryIO, pattern: Pattern, frequency: float | None) -> None:
    where = pattern.where
    if not isinstance(where, Grid) or as_given(where)[0] != "theta_phi":
        raise ValueError("pattern must be on a Grid.theta_phi to be written as .ffd")
    if any(even_step(axis, 1e-9) is None for axis in where.axes):
        raise ValueError("pattern must have evenly spaced θ and φ to be written as .ffd")
    if pattern.polarized:
        fields = [pattern.e_theta, pattern.e_phi]
    else:
        phi = np.radians(where.axes[1])
        fields = [pattern.field * np.cos(phi), -pattern.field * np.sin(phi)]
    header = [f"{axis[0]:.15g} {axis[-1]:.15g} {len(axis)}\n" for axis in where.axes]
    if frequency is not None:
        header.append(f"Frequencies 1\nFrequency {frequency:.15g}\n")
    file.write("".join(header).encode())
    _write_rows(file, [part.ravel() for field in fields for part in (field.real, field.imag)], " ")


def _array_of(pattern: Pattern) -> Array:
    if (source := source_of_pattern(pattern)) is None or ArrayView(source[0]).is_mimo:
        raise ValueError("pattern must come straight from an Array to be written as .msi")
    array: Array = source[0]
    return array if source[1] is None else array.with_weights(source[1])


def write_pattern(path: PathLike, pattern: Pattern, *, frequency: float | None = None) -> None:
    """Writes a pattern as CSV, MATLAB's .mat, HFSS's .ffd or Planet's .msi, by its ending.

    An .ffd needs an even θ/φ grid, and gives an unpolarised pattern the Ludwig-3 polarisation x. An
    .msi or .pln, for planning tools, has the array's gain and two cuts through its beam, with +y
    up, whatever the pattern's own directions are.

    Args:
        frequency: in hertz, to be recorded. An .ffd or an .msi gets the array's by default.

    Example:
        >>> cut = ff.linear(8).pattern(ff.Directions.az_el(np.arange(-90, 91), 0))
        >>> ff.write_pattern("cut.csv", cut)
        >>> np.loadtxt("cut.csv", delimiter=",", skiprows=1).shape
        (181, 5)
    """
    name = checked_path(path)
    if _checks.instance("pattern", pattern, Pattern).field.shape != pattern.where.shape:
        raise ValueError("pattern is of a batch of weights, and a file holds one: write each row's")
    kind = _checks.choice(
        "the ending of path", extension(name), (".csv", ".mat", ".ffd", ".msi", ".pln")
    )
    hz = None if frequency is None else _checks.positive("frequency", frequency)
    with replacing(name) as file:
        if kind == ".ffd":
            _write_ffd(file, pattern, hz or frequency_of_pattern(pattern))
            return
        if kind in (".msi", ".pln"):
            title = os.path.splitext(os.path.basename(name))[0]
            text = msi_text(_array_of(pattern), title, hz or frequency_of_pattern(pattern))
            file.write(text.encode())
            return
        arrays = _coordinates(pattern)
        if kind == ".mat":
            from scipy.io import savemat

            stated = {} if hz is None else {"frequency_hz": hz}
            savemat(
                file,
                arrays | _fields(pattern) | {"level_db": pattern.db} | stated,
                oned_as="column",
            )
            return
        if hz is not None:
            arrays = {"frequency_hz": np.full(pattern.where.shape, hz)} | arrays
        for key, field in _fields(pattern).items():
            arrays |= {f"re({key})": field.real, f"im({key})": field.imag}
        arrays["level_db"] = pattern.db
        write_csv(file, {key: np.ravel(values) for key, values in arrays.items()})
