"""Writes a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from typing import BinaryIO


def _put_in_place(draft: str, target: str) -> None:
    """Windows refuses while either file is open, as it is for a moment in a virus scanner."""
    for pause in (0.05, 0.2, 0.5) if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    try:
        return os.replace(draft, target)
    except PermissionError as error:
        cause = "it is read-only, or open in another program; it is unchanged"
        raise PermissionError(error.errno, cause, draft) from error


@contextlib.contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete, with the old one's permissions."""
    try:
        mode: int | None = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        # A pipe or a device cannot be replaced, and a folder gives its own error here.
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".farfield-{secrets.token_hex(8)}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            os.chmod(draft, stat.S_IMODE(mode))
        _put_in_place(draft, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            # Windows does not delete a file that is read-only.
            os.chmod(draft, stat.S_IREAD | stat.S_IWRITE)
        with contextlib.suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            error.filename = path
        raise
