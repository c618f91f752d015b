"""One pattern as a file has it, and the rows of numbers that most formats are made of."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._progress import Progress
from ..._types import Complexes, Floats
from ..source import ContentError, quoted, require_rows

_SEPARATORS = str.maketrans(",;Dd\N{NO-BREAK SPACE}", "  ee ")
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Block:
    """Samples in any order, with their angles in degrees as written."""

    theta: Floats
    phi: Floats
    values: Complexes  # (components, samples)
    basis: str  # "scalar", "spherical", "ludwig3", or "circular", which is right then left
    line: int  # its last
    frequency: float | None = None
    label: str = ""
    counted: bool = False  # whether the file says how many samples there are
    frame: Floats | None = None  # the axes about which θ and φ are counted, as columns
    notes: tuple[str, ...] = ()
    magnetic: bool = False  # the components are those of H, times the impedance of space


def numbers_in(line: str) -> list[float] | None:
    """None if it holds anything else."""
    try:
        return [
            float(_BARE_EXPONENT.sub("e", word))
            for word in line[:2000].translate(_SEPARATORS).split()
        ]
    except ValueError:
        return None


def count_in(value: float, what: str, line: int) -> int:
    if not (math.isfinite(value) and value >= 1 and value % 1 == 0):
        raise ContentError(
            f"the number of {what} must be a whole number from 1 up, not {value:g}", line
        )
    require_rows(value, what, line)
    return int(value)


class Lines:
    """The lines that hold something, taken in turn."""

    def __init__(
        self, lines: Sequence[str], comment: str | None = None, *, blanks: bool = False
    ) -> None:
        self._unended = bool(lines[-1].strip())
        texts = lines if comment is None else [line.partition(comment)[0] for line in lines]
        filled = [k for k, text in enumerate(texts) if text and not text.isspace()]
        self._numbers = range(filled[-1] + 1) if blanks and filled else filled
        self._texts = [texts[k] for k in self._numbers]
        self._at = 0

    def __len__(self) -> int:
        return len(self._texts) - self._at

    def peek(self, ahead: int = 0) -> str:
        return self._texts[self._at + ahead].strip() if ahead < len(self) else ""

    @property
    def line(self) -> int:
        """Of the next, or of the last at the end."""
        return self._numbers[min(self._at, len(self._texts) - 1)] + 1 if self._texts else 1

    @property
    def last_line(self) -> int:
        return self._numbers[self._at - 1] + 1

    def take(self, what: str) -> str:
        if not len(self):
            raise ContentError(f"the file is cut short before {what}", self.line)
        self._at += 1
        return self._texts[self._at - 1].strip()

    def numbers(self, count: int, what: str) -> list[float]:
        text = self.take(what)
        values = numbers_in(text)
        if values is None or len(values) != count or not all(map(math.isfinite, values)):
            raise ContentError(f"expected {what}, not {quoted(text)}", self.last_line)
        return values

    def rows(self, count: int, width: int, *, finite: int | None = None) -> Floats:
        """The first `finite` columns, or all, must be finite."""
        require_rows(count, "samples", self.line)
        if count > len(self):
            raise ContentError(
                f"the file is cut short: it has {len(self):,} more lines, and needs {count:,}",
                self._numbers[-1] + 1,
            )
        values = np.empty((count, width))
        with Progress("reading") as progress:
            for begin in range(0, count, _ROWS_AT_ONCE):
                part = values[begin : begin + _ROWS_AT_ONCE]
                self._fill(part, self._at + begin)
                progress((begin + len(part)) / count)
        bad = np.flatnonzero(~np.isfinite(values[:, :finite]).all(axis=1))
        if len(bad):
            raise ContentError("a value is not finite", self._numbers[self._at + int(bad[0])] + 1)
        self._at += count
        if self._unended and not len(self):
            require_whole_last_number(self._texts[-min(count, 30) :], self.last_line)
        return values

    def _fill(self, out: Floats, first: int) -> None:
        texts = self._texts[first : first + len(out)]
        if all(map(str.strip, texts)):
            with contextlib.suppress(ValueError):
                values = np.loadtxt(
                    texts, comments=None, ndmin=2, delimiter="," if "," in texts[0] else None
                )
                if values.shape == out.shape:
                    out[...] = values
                    return
        for row, text in enumerate(texts):
            found = numbers_in(text)
            if found is None or len(found) != out.shape[1]:
                raise ContentError(
                    f"expected {out.shape[1]} numbers, not {quoted(text.strip())}",
                    self._numbers[first + row] + 1,
                )
            out[row] = found


def require_whole_last_number(rows: Sequence[str], line: int) -> None:
    """For a file with no final line end: a number that is shorter than all before it was cut."""
    forms = [
        re.sub(r"\d", "0", re.split(r"[\s,;]+", row.strip())[-1].replace("+", "-")).lstrip("-0")
        for row in rows
    ]
    if (
        len(forms) > 5
        and len(set(forms[:-1])) == 1
        and forms[0] != forms[-1]
        and forms[0].startswith(forms[-1])
    ):
        raise ContentError("the file is cut short in its last number", line)


def complex_pairs(columns: Floats) -> Complexes:
    """Rows of real and imaginary parts in turn, as (components, samples)."""
    values: Complexes = (columns[:, 0::2] + 1j * columns[:, 1::2]).T
    return values
