"""Applies a measured calibration of an array's channels, from a table or from numbers."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Complexes, Integers
from ..model.arrays.array import Array
from ..model.arrays.beamformer import calibrated, with_errors
from ..model.arrays.mimo import MimoArray, map_sides
from ..model.arrays.radiator import checked_array
from ..model.arrays.view import ArrayView
from .layouts.names import side_of
from .named_columns import NamedColumns, named_columns
from .source import ContentError, PathLike, checked_path, quoted, reading

_MEASURED = r"(?:(?:measured|relative|s21) )?"
_NUMBER = r"(?: (?:no|number|index|id))?"
_ROLES = {
    "channel": rf"(?:channel|ch|element|port|antenna){_NUMBER}|index|n",
    "tx": f"tx{_NUMBER}",
    "rx": f"rx{_NUMBER}",
    "role": "role|side|type",
    "gain (dB)": rf"{_MEASURED}(?:(?:gain|amplitude|amp|magnitude|mag|level)(?: error)? ?)?db",
    "amplitude": rf"{_MEASURED}(?:amplitude|amp|magnitude|mag)(?: lin| linear)?",
    "phase (deg)": rf"{_MEASURED}(?:phase|angle|ang)(?: error)? ?deg(?:rees?)?",
    "phase (rad)": rf"{_MEASURED}(?:phase|angle|ang)(?: error)? ?rad(?:ians?)?",
    "re": rf"{_MEASURED}(?:re|real)",
    "im": rf"{_MEASURED}(?:im|imag|imaginary)",
}
# No channel that works differs from the others by nearly as much, so the unit is another.
_MOST_GAIN_DB = 200
# A channel more than 10 dB under the median has more likely failed than drifted.
_WEAKEST = 10**-0.5


def _responses(table: NamedColumns) -> Complexes:
    given = table.columns.keys() - {"channel", "tx", "rx", "role"}
    if given == {"re", "im"}:
        return table.values("re") + 1j * table.values("im")
    twice = {"gain (dB)", "amplitude"} <= given or {"phase (deg)", "phase (rad)"} <= given
    if not given or twice or given & {"re", "im"}:
        raise ContentError("it must have the columns 'gain (dB)' and 'phase (deg)', or re and im")
    responses = np.ones(len(table.columns[min(given)].cells), np.complex128)
    if "gain (dB)" in given:
        if (gains := table.values("gain (dB)", minus_infinity=True)).max() > _MOST_GAIN_DB:
            raise table.columns["gain (dB)"].fault(int(gains.argmax()), "is too high for decibels")
        responses *= 10 ** (gains / 20)
    if "amplitude" in given:
        if (sizes := table.values("amplitude")).min() < 0:
            raise table.columns["amplitude"].fault(
                int(sizes.argmin()), "is negative; if it is in decibels, name it 'gain (dB)'"
            )
        responses *= sizes
    for role, unit in (("phase (deg)", np.pi / 180), ("phase (rad)", 1)):
        if role in given:
            responses *= np.exp(1j * unit * table.values(role))
    return responses


def _from_zero(name: str, numbers: Integers, count: int) -> Integers:
    """Numbers that start at 0 or at 1, as indices of `count` elements."""
    first = int(numbers.min() > 0)
    if (beyond := numbers[numbers >= count + first]).size:
        raise ContentError(f"it names {name} {beyond[0]}, and the array has only {count}")
    if (missing := np.setdiff1d(np.arange(count) + first, numbers)).size:
        raise ContentError(
            f"it has no row for {name} {missing[0]} of the array's {count}"
            + f", nor for {len(missing) - 1} more" * (len(missing) > 1)
        )
    return numbers - first


def _order(table: NamedColumns, rows: int, counts: list[int]) -> tuple[Integers, bool]:
    """The channel of each row, and whether those are a MIMO array's virtual ones."""
    given = table.columns
    if "tx" in given or "rx" in given:
        if len(counts) < 2 or not given.keys() >= {"tx", "rx"}:
            raise ContentError("the columns tx and rx go together, and are for a MimoArray")
        tx, rx = (
            _from_zero(name.title(), table.integers(name), count)
            for name, count in zip(("tx", "rx"), counts, strict=True)
        )
        return tx * counts[1] + rx, True
    numbers = table.integers("channel") if "channel" in given else None
    if len(counts) < 2 or "role" not in given:
        virtual = len(counts) == 2 and _is_virtual(rows, counts)
        count = int(np.prod(counts) if virtual else np.sum(counts))
        return np.arange(rows) if numbers is None else _from_zero(
            "element", numbers, count
        ), virtual
    sides = [side_of(cell) for cell in given["role"].cells]
    if None in sides:
        row = sides.index(None)
        raise given["role"].fault(row, f"is {quoted(given['role'].cells[row])}, not Tx or Rx")
    order, is_rx = np.zeros(rows, np.intp), np.array([str(s).lower() == "rx" for s in sides])
    for name, own, first, count in zip(
        ("Tx", "Rx"), (~is_rx, is_rx), (0, counts[0]), counts, strict=True
    ):
        if not own.any():
            raise ContentError(f"it has no row for any {name}")
        listed = np.arange(own.sum()) if numbers is None else numbers[own]
        order[own] = first + _from_zero(name, listed, count)
    return order, False


def _is_virtual(rows: int, counts: list[int]) -> bool:
    if rows == counts[0] * counts[1] == sum(counts):
        raise ValueError(
            "measured could be of 2 Tx and 2 Rx, or of their 4 channels: give it the shape (2, 2) "
            "or the columns tx and rx for the channels, or calibrate array.tx and array.rx"
        )
    return rows == counts[0] * counts[1]


def _read(path: str, counts: list[int], encoding: str | None) -> tuple[Complexes, bool]:
    with reading(path) as data:
        table = named_columns(data, _ROLES, encoding)
        responses = _responses(table)
        order, virtual = _order(table, len(responses), counts)
        count = int(np.prod(counts) if virtual else np.sum(counts))
        times = np.bincount(order, minlength=count)
        if (faulty := np.flatnonzero(times != 1)).size:
            k = int(faulty[0])
            name = "Tx {} with Rx {}".format(*divmod(k, counts[-1])) if virtual else f"element {k}"
            raise ContentError(f"it has {times[k] or 'no'} rows for {name}, counted from 0")
        if len(order) > count:
            raise ContentError(f"it has {len(order)} rows, and the array has no element {count}")
    return responses[np.argsort(order)], virtual


def calibrate(
    array: Array | MimoArray,
    measured: PathLike | ArrayLike,
    *,
    correct: bool = True,
    encoding: str | None = None,
) -> Any:
    """The array whose channels have these measured responses, and whose beamformer corrects them.

    The correction goes through the phase shifters and attenuators, so it is as fine as their steps.
    It replaces an earlier calibration. A channel that measures zero is dead.

    Args:
        array: as designed. A `MimoArray` takes a response for each Tx and then each Rx; or one for
            each virtual channel, and then comes back as its virtual array.
        measured: a complex number for each channel; or a table with the columns "channel",
            "gain (dB)" and "phase (deg)". Only their ratios matter.
        correct: False gives the array before its calibration, with the responses as errors.
        encoding: of the table, if that is not Unicode or Western European.

    Example:
        >>> array = ff.calibrate(ff.quantize(ff.linear(2), phase_bits=2), [1, 1j])
        >>> print(ff.Codebook(array, ff.Directions.uv(0, 0)).states.phase)
        [[0 3]]
    """
    view = ArrayView(checked_array(array))
    counts = [len(side) for side in view.sides]
    if isinstance(measured, (str, os.PathLike)):
        responses, virtual = _read(checked_path(measured), counts, encoding)
    else:
        _checks.warn_ignored("encoding", encoding is not None, "measured is no file")
        responses = _checks.complex_array("measured", measured)
        virtual = view.is_mimo and (
            responses.shape == tuple(counts)
            or (responses.ndim == 1 and _is_virtual(len(responses), counts))
        )
        if not virtual and responses.shape != (sum(counts),):
            lacking = responses.ndim == 1 and len(responses) < sum(counts)
            raise ValueError(
                f"measured must have a response for each of {sum(counts)} elements, not shape "
                f"{responses.shape}" + f": element {len(responses)} has none" * lacking
            )
    if not responses.any():
        raise ValueError("measured is zero for every channel")
    subject = view.phased if virtual else array
    parts = iter([responses.reshape(-1)] if virtual else np.split(responses, counts[:1]))

    def change(side: Array) -> Array:
        own = next(parts)
        own = own / (np.median(np.abs(own[own != 0])) if own.any() else 1)
        if correct and (weak := np.flatnonzero((own != 0) & (np.abs(own) < _WEAKEST))).size:
            _checks.warn(
                f"element {weak[0]} measures {-20 * np.log10(abs(own[weak[0]])):.1f} dB under "
                "the median, and its correction attenuates all the others as much. If it has "
                "failed, give it a response of 0, or a gain of -inf dB"
            )
        if (blocks := ArrayView(side).hardware.blocks) is not None and correct:
            # A block's one shifter corrects what its elements share, and the rest stays an error.
            shared = (np.bincount(blocks, own.real) + 1j * np.bincount(blocks, own.imag))[blocks]
            shared /= np.bincount(blocks)[blocks]
            return with_errors(calibrated(side, shared), own / np.where(shared == 0, 1, shared))
        return calibrated(side, own) if correct else with_errors(side, own)

    return map_sides(subject, change)
