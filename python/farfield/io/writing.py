"""Layouts and patterns, in formats that other programs read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO

import numpy as np

from .. import _checks
from .._progress import Progress
from .._types import Values
from ..engine.lattice import even_step
from ..model.array import Array
from ..model.changes import hardware_of
from ..model.directions import AXIS_NAMES, Grid, as_given
from ..model.mimo import MimoArray, sides_of
from ..model.pattern import Pattern
from ..model.radiator import checked_array
from ..model.tiled import TiledArray
from .atomic import replacing
from .layouts.names import side_of
from .source import PathLike, checked_path, extension

_ROWS_AT_ONCE = 20_000
_FORMULA = re.compile(r"\s*[-+=@\uff0d\uff0b\uff1d\uff20]")  # also in their full-width forms


def _text_cell(label: object) -> str:
    """Quoted, on one line, and with an apostrophe where a spreadsheet would see a formula."""
    text = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", str(label))
    # A spreadsheet that splits at semicolons starts a cell after each.
    text = ";".join(
        "'" + part if _FORMULA.match(part.lstrip('"')) else part for part in text.split(";")
    )
    return '"' + text.replace('"', '""') + '"'


def _write_rows(file: BinaryIO, columns: Sequence[Values], separator: str) -> None:
    """Numbers get the shortest digits that read back as they were."""
    count = len(columns[0])
    with Progress("writing") as progress:
        for begin in range(0, count, _ROWS_AT_ONCE):
            cells = [map(str, column[begin : begin + _ROWS_AT_ONCE].tolist()) for column in columns]
            rows = map(separator.join, zip(*cells, strict=True))
            file.write(("\n".join(rows) + "\n").encode("utf-8", "replace"))
            progress(min(1, (begin + _ROWS_AT_ONCE) / count))


def _write_csv(file: BinaryIO, columns: dict[str, Values]) -> None:
    file.write((",".join(columns) + "\n").encode())
    _write_rows(file, list(columns.values()), ",")


def write_layout(
    path: PathLike, array: Array | MimoArray, *, labels: Iterable[object] | None = None
) -> None:
    """Writes positions and weights as CSV, which `read_array` reads back. Elements are not in it.

    An array built with a frequency is written in metres, and any other in wavelengths.

    Args:
        labels: a name for each element, transmitters first.
    """
    name = checked_path(path)
    checked_array(array)
    if extension(name) in (".xlsx", ".xls", ".npy", ".mat", ".xml"):
        raise ValueError(f"path ends in {extension(name)}, and a layout is written as CSV")
    sides = sides_of(array)
    metric = hardware_of(sides[0]).unit == "metre"
    positions = np.vstack([side.positions for side in sides]) / (1 if metric else array.wavelength)
    weights = np.hstack([side.weights for side in sides])
    columns: dict[str, Values] = {}
    if labels is not None:
        cells = [_text_cell(label) for label in _checks.listed("labels", labels)]
        if len(cells) != len(weights):
            raise ValueError(f"labels must name each of {len(weights)} elements, not {len(cells)}")
        columns["name"] = np.array(cells, object)
    for axis, values in zip("xyz", positions.T + 0.0, strict=True):
        columns[f"{axis} ({'m' if metric else 'wavelengths'})"] = values
    columns |= {"amplitude": np.abs(weights), "phase (deg)": np.angle(weights, deg=True) + 0.0}
    if len(sides) == 2:
        columns["role"] = np.repeat(["Tx", "Rx"], [len(side) for side in sides])
    elif labels is not None and side_of(cells[0].strip('"')):
        # Its labels would otherwise read back as those of a MIMO array.
        columns["role"] = np.full(len(weights), "both")
    if isinstance(array, TiledArray):
        columns["block"] = array.block_index
    with replacing(name) as file:
        if labels is not None and not "".join(cells).isascii():
            # Without the mark, Excel takes the text for a legacy code page.
            file.write("\ufeff".encode())
        if metric:
            file.write(
                f"# frequency: {_checks.SPEED_OF_LIGHT / array.wavelength:.15g} Hz\n".encode()
            )
        _write_csv(file, columns)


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


def write_pattern(path: PathLike, pattern: Pattern, *, frequency: float | None = None) -> None:
    """Writes a pattern as CSV, as a MATLAB .mat or as an HFSS .ffd, by the ending of `path`.

    An .ffd needs an even θ/φ grid, and gives an unpolarised pattern the Ludwig-3 polarisation x.

    Args:
        frequency: in hertz, to be recorded in the file.
    """
    name = checked_path(path)
    if _checks.instance("pattern", pattern, Pattern).field.shape != pattern.where.shape:
        raise ValueError("pattern is of a batch of weights, and a file holds one: write each row's")
    kind = _checks.choice("the ending of path", extension(name), (".csv", ".mat", ".ffd"))
    hz = None if frequency is None else _checks.positive("frequency", frequency)
    with replacing(name) as file:
        if kind == ".ffd":
            _write_ffd(file, pattern, hz)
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
        _write_csv(file, {key: np.ravel(values) for key, values in arrays.items()})
