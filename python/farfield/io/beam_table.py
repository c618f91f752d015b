"""Writes a codebook's integer states as a table for firmware, and reads them back."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _checks
from .._types import Integers, Values
from ..model.arrays.mimo import A
from ..model.arrays.radiator import checked_array
from ..model.arrays.states import BeamStates, highest_states
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions, holds_invisible
from ..weights.codebook import Codebook, codebook_of_states
from .atomic import replacing
from .named_columns import NamedColumns, named_columns
from .source import ContentError, PathLike, checked_path, extension, reading
from .writing import write_csv

_ROLES = {name: name for name in ("beam", "u", "v", "element", *BeamStates.__annotations__)} | {
    "az (deg)": "az(?: deg)?",
    "el (deg)": "el(?: deg)?",
}


def _steps(array: Any) -> list[str]:
    """What the states mean, as the table's comments state it."""
    view, lines = ArrayView(array), []
    if view.frequency is not None:
        lines.append(f"frequency: {view.frequency:.12g} Hz")
    hardware = [ArrayView(side).hardware for side in view.sides]
    parts: dict[str, list[Any]] = {
        "phase step: {} deg": [360 / h.shifters.states for h in hardware if h.shifters],
        "attenuation step: {} dB": [h.attenuator_step_db for h in hardware],
        "amplitude steps: {}": [h.amplitude_steps for h in hardware],
        "delay step: {} ps": [
            h.delay_step * 1e12 / _checks.SPEED_OF_LIGHT
            for h in hardware
            if h.delay_step is not None
        ],
    }
    for form, rows in parts.items():
        if known := [each for each in rows if each is not None]:
            sizes = np.unique(np.concatenate(known))
            lines.append(form.format(" or ".join(f"{size:.12g}" for size in sizes)))
    return lines + ["calibration: included"] * any(h.calibration is not None for h in hardware)


def write_beam_table(path: PathLike, codebook: Codebook[Any]) -> None:
    """Writes a CSV file with a row for each beam and element, and its integer states.

    The columns are "beam", "az (deg)", "el (deg)", "element", and those of `Codebook.states`.
    Comments above them give the frequency and the size of each step.

    Example:
        >>> array = ff.quantize(ff.linear(8), phase_bits=5)
        >>> ff.write_beam_table("beams.csv", ff.Codebook(array, ff.Directions.az_el([0, 20], 0)))
        >>> ff.read_beam_table("beams.csv", array)
        <Codebook of 2 beams, for 8 elements>
    """
    if extension(name := checked_path(path)) not in (".csv", ".txt"):
        raise ValueError("path must end in .csv or .txt, since a beam table is written as CSV")
    states, beams = _checks.instance("codebook", codebook, Codebook).states, codebook.beams
    beam, element = np.divmod(np.arange(states.phase.size), states.phase.shape[1])
    aims = {"az (deg)": beams.az_deg.round(9) + 0.0, "el (deg)": beams.el_deg.round(9) + 0.0}
    if holds_invisible(beams):
        aims = {"u": beams.u, "v": beams.v}
    columns: dict[str, Values] = {"beam": beam, **{key: aims[key][beam] for key in aims}}
    columns["element"] = element
    columns |= {key: 1 * each for key, each in states._asdict().items() if each is not None}
    with replacing(name) as file:
        file.write("".join(f"# {line}\n" for line in _steps(codebook.array)).encode())
        write_csv(file, {key: each.reshape(-1) for key, each in columns.items()})


def _rows(table: NamedColumns, count: int) -> tuple[Integers, Integers]:
    """The beams' numbers, and the row of the file for each of those and each element."""
    names, beams = np.unique(table.integers("beam"), return_inverse=True)
    elements = table.integers("element")
    if elements[row := int(elements.argmax())] >= count:
        raise table.columns["element"].fault(
            row,
            f"is {elements[row]} in beam {names[beams[row]]}, and the array has 0 to {count - 1}",
        )
    places = beams * count + elements
    times = np.bincount(places[places <= len(places)], minlength=len(places) + 1)
    if (faulty := np.flatnonzero(times[: len(names) * count] != 1)).size:
        beam, element = divmod(int(faulty[0]), count)
        found = times[faulty[0]] or "no"
        raise ContentError(f"beam {names[beam]} has {found} rows for element {element}")
    return names, np.argsort(places).reshape(-1, count)


def read_beam_table(path: PathLike, array: A, *, encoding: str | None = None) -> Codebook[A]:
    """The beams that a table from `write_beam_table` sets on this array, in the order of number.

    The array must have the steps that the table was written for. Its calibration and its errors
    apply, and the table replaces its steering; with attenuators, also its taper.
    """
    sides = ArrayView(checked_array(array)).sides
    highest = [highest_states(side) for side in sides]
    parts = [name for name in BeamStates.__annotations__ if any(name in each for each in highest)]
    with reading(checked_path(path)) as data:
        table = named_columns(data, _ROLES, encoding)
        angles = ("u", "v") if "u" in table.columns else ("az (deg)", "el (deg)")
        needed = {"beam", "element", *angles, *parts}
        if missing := sorted(needed - table.columns.keys()):
            raise ContentError(f"it has no column {missing[0]!r}, which this array needs")
        if extra := sorted(table.columns.keys() - needed - {"on"}):
            raise ContentError(f"it has a column {extra[0]!r}, for which the array has no steps")
        own = dict(line.split(": ") for line in _steps(array))
        is_ideal = all(ArrayView(side).hardware.gain_errors is None for side in sides)
        for comment in table.comments:
            key, _, value = comment.strip(' ,;\t"').partition(": ")
            if key == "calibration" and key not in own and is_ideal:
                raise ContentError("its states include a calibration; calibrate the array likewise")
            if own.get(key, value) != value:
                raise ContentError(f"its {key} is {value}, and the array's is {own[key]}")
        names, rows = _rows(table, sum(map(len, sides)))
        states: dict[str, Any] = {"attenuation": None, "delay": None, "on": rows >= 0}
        for name in [*parts, *table.columns.keys() & {"on"}]:
            states[name] = table.integers(name)[rows]
            most = np.concatenate(
                [
                    h.get(name, np.full(len(s), int(name == "on")))
                    for h, s in zip(highest, sides, strict=True)
                ]
            )
            for beam, element in np.argwhere(states[name] > most)[:1]:
                raise table.columns[name].fault(
                    rows[beam, element],
                    f"is {states[name][beam, element]} for element {element} in beam "
                    f"{names[beam]}, and the hardware's states end at {most[element]:.0f}",
                )
        first, second = (table.values(name)[rows] for name in angles)
        if (mixed := np.flatnonzero(np.ptp(first, axis=1) + np.ptp(second, axis=1))).size:
            raise ContentError(f"beam {names[mixed[0]]} has more than one direction")
    beams = (Directions.uv if "u" in angles else Directions.az_el)(first[:, 0], second[:, 0])
    return codebook_of_states(array, beams, BeamStates(**states))
