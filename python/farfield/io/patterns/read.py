"""`read_element`."""

from __future__ import annotations

import numpy as np

from ... import _checks
from ...model.elements.table import Table, annotated, phase_centre, shown_centre, theta_coverage
from ...model.ports import SAME_FREQUENCY
from ..source import ContentError, PathLike, checked_path, decoded, extension, lines_of, reading
from ..units import show_frequency
from . import cst
from .block import Block, require_sane_size
from .coverage import completed
from .feko import read_ffe
from .folding import fold, sample_grid
from .foreign import refuse_foreign
from .grasp import is_cut_header, read_cut
from .hfss import read_ffd
from .lines import numbers_in
from .nec import BANNER, read_nec
from .report import read_report

_READERS = {".ffd": read_ffd, ".ffs": cst.read_ffs, ".ffe": read_ffe, ".cut": read_cut}
_MOST_LISTED = 12
_NOTED_OFFSET = 0.25  # wavelengths


def _blocks(text: str, suffix: str) -> list[Block]:
    start = [line.strip() for line in text[:20_000].split("\n")[:200]]
    filled = [line for line in start if line]
    if not filled:
        raise ContentError("the file is empty")
    if BANNER in text[:20_000]:
        return read_nec(lines_of(text))
    if any(
        cst.HEADER.match(line[:400].lstrip("#"))
        and "," not in line
        and ";" not in line
        and '"' not in line
        for line in filled
    ):
        return cst.read_ascii(text)
    if suffix in _READERS:
        return _READERS[suffix](text)
    if filled[0].startswith("##"):
        return read_ffe(text)
    if filled[0].startswith("//") and "farfield" in text[:2000].lower():
        return cst.read_ffs(text)
    if [len(numbers_in(line) or []) for line in filled[:2]] == [3, 3]:
        return read_ffd(text)
    if len(start) > 2 and is_cut_header(start[1]) and len(numbers_in(start[2]) or []) == 4:
        return read_cut(text)
    return read_report(text)


def blocks_in(data: bytes, path: str) -> list[Block]:
    text = decoded(data)
    try:
        return _blocks(text, extension(path))
    except ContentError:
        refuse_foreign(text)
        raise


def _listing(blocks: list[Block], numbers: list[int]) -> str:
    def name(block: Block) -> str:
        frequency = show_frequency(block.frequency) if block.frequency else ""
        return f"{frequency} {block.label[:80]}".strip()

    names = [
        f"{k} ({name(blocks[k])})" if name(blocks[k]) else str(k) for k in numbers[:_MOST_LISTED]
    ]
    return ", ".join(names) + (", …" if len(numbers) > _MOST_LISTED else "")


def _chosen(
    blocks: list[Block], frequency: float | None, number: int | None, any_if_one: bool
) -> Block:
    everything = list(range(len(blocks)))
    if number is not None and number >= len(blocks):
        raise ContentError(f"block must be below {len(blocks)}, not {number}")
    numbers = everything if number is None else [number]
    if (
        frequency is not None
        and any(blocks[k].frequency for k in numbers)
        and not (any_if_one and len(numbers) == 1)
    ):
        misses = {k: abs((blocks[k].frequency or 0) / frequency - 1) for k in numbers}
        nearest = min(min(misses.values()), SAME_FREQUENCY)
        if not (matches := [k for k in numbers if misses[k] <= nearest]):
            raise ContentError(
                f"it has no pattern at {show_frequency(frequency)}, "
                f"only blocks {_listing(blocks, numbers)}"
            )
        numbers = matches
    if len(numbers) > 1:
        # Rows of single directions are no patterns to choose among.
        sample_grid(blocks[numbers[0]])
        distinct = len({blocks[k].frequency for k in numbers}) > 1
        raise ContentError(
            f"it has {len(numbers)} patterns, in blocks {_listing(blocks, numbers)}; "
            + (
                "pass frequency or block"
                if distinct
                else "no frequency tells them apart, so pass block"
            )
        )
    return blocks[numbers[0]]


def _table(block: Block, partial: bool) -> Table:
    require_sane_size(block)
    grid = fold(block)
    whole = completed(grid.phi, grid.values)
    if whole.sector is not None and not (partial or block.counted):
        raise ContentError(
            f"the file may be cut short: {whole.note}. If that is meant, pass partial=True",
            block.line,
        )
    if not whole.values.any():
        raise ContentError("its field is zero everywhere", block.line)
    try:
        table = Table(grid.theta, whole.phi, *whole.values)
    except ValueError as error:
        raise ContentError(f"its angles form no usable grid: {error}", block.line) from None
    notes = [*block.notes, *filter(None, [whole.note])]
    first, last = theta_coverage(table)
    if (first, last) != (0, 180):
        notes.append(f"it covers θ from {first:g} to {last:g}; the field is zero at any other")
    if grid.has_gaps:
        notes.append(
            "its θ reaches further on one side; the field is zero where the other side ends"
        )
    if block.basis == "scalar" and not block.values.imag.any():
        notes.append("it has no phase or polarisation; the field is real and unpolarised")
    table = annotated(table, block.frame, whole.sector, block.frequency, ())
    if np.linalg.norm(centre := phase_centre(table)) > _NOTED_OFFSET:
        notes.append(
            f"its phase centre is near {shown_centre(centre)} from the file's origin; "
            "centered() puts the origin there"
        )
    return annotated(table, block.frame, whole.sector, block.frequency, tuple(notes))


def element_in(
    path: PathLike,
    frequency: float | None,
    block: int | None,
    partial: bool,
    *,
    any_if_one: bool = False,
) -> Table:
    """With `any_if_one`, a file's only pattern is taken whatever its frequency."""
    name = checked_path(path)
    hz = None if frequency is None else _checks.positive("frequency", frequency)
    number = None if block is None else _checks.integer("block", block, 0)
    with reading(name) as data:
        chosen = _chosen(blocks_in(data, name), hz, number, any_if_one)
        return _table(chosen, bool(partial))


def read_element(
    path: PathLike,
    *,
    frequency: float | None = None,
    block: int | None = None,
    partial: bool = False,
) -> Table:
    """An element from HFSS (.ffd, CSV), CST (.ffs, ASCII), FEKO (.ffe), GRASP (.cut) or NEC.

    The field keeps the file's scale; a gain becomes its square root. The result's `notes` say what
    was assumed where the file has no samples.

    Args:
        frequency: in hertz; chooses among several patterns. It must be one that the file has, to
            0.01 %, unless the file names none.
        block: chooses by number from 0, as unlabelled sets of cuts and design variations need.
        partial: accepts an odd range of φ in a format that cannot show whether it was cut short.
    """
    return element_in(path, frequency, block, partial)
