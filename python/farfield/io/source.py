"""The one place where a file's bytes are read and decoded."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
from collections.abc import Iterator

PathLike = str | os.PathLike[str]

MOST_BYTES = 1 << 30
MOST_ROWS = 5_000_000  # elements of a layout, or samples of one pattern
_MOST_LINES = 30_000_000
_LONGEST_QUOTE = 60

_CONTROL = re.compile(r"[\0-\x08\x0b\x0e-\x19\x1c-\x1f]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class ContentError(Exception):
    """A fault in a file. `reading` turns it into a ValueError that names the file."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


def checked_path(path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a string or a path, not {type(path).__name__}")
    return os.fsdecode(path)


def extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def quoted(text: str) -> str:
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")


def require_rows(count: float, what: str, line: int | None = None) -> None:
    if count > MOST_ROWS:
        raise ContentError(f"{count:,.0f} {what} are more than the limit of {MOST_ROWS:,}", line)


def require_bytes(count: int, what: str) -> None:
    if count > MOST_BYTES:
        raise ContentError(f"{what} is larger than the limit of {MOST_BYTES >> 30} GiB")


@contextlib.contextmanager
def reading(path: str) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            require_bytes(status.st_size, "the file")
            data = file.read() if stat.S_ISREG(status.st_mode) else file.read(MOST_BYTES + 1)
        require_bytes(len(data), "the file")
        if not data:
            raise ContentError("the file is empty")
        yield data
    except ContentError as error:
        place = path if error.line is None else f"{path}, line {error.line}"
        raise ValueError(f"{place}: {error}") from error.__cause__


def _narrow_text(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Numbers and the names of columns are the same in every legacy code page, but for µ and °.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def decoded(data: bytes) -> str:
    """With line ends of \\n."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:4096]
    if encoding is None and 3 * start.count(0) > len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = _narrow_text(data) if encoding is None else data.decode(encoding, "replace")
    if 20 * len(_CONTROL.findall(text[:4096])) > len(text[:4096]) + 20:
        raise ContentError("the file is binary, and not of a kind that can be read")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a\0")


def lines_of(text: str) -> list[str]:
    """Line n is at index n − 1. The last is empty unless the final line end is missing."""
    if text.count("\n") > _MOST_LINES:
        raise ContentError(f"the file has more than the limit of {_MOST_LINES:,} lines")
    return text.split("\n")
