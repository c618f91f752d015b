"""A progress bar that appears only for long work, and only where someone is watching."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Any

from ._tuning import PROGRESS_DELAY_SECONDS, QUICK_TERMS

ProgressOption = bool | Callable[[float], object] | None


def _someone_is_watching() -> bool:
    if "ipykernel" in sys.modules:
        return True
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, ValueError):
        return False


class Progress:
    """A context manager to be called with the share of the work done."""

    def __init__(self, label: str, option: ProgressOption = None) -> None:
        """`option` forces the bar on or off, or is a callable to report to instead."""
        if option is not None and not isinstance(option, bool) and not callable(option):
            raise TypeError(f"progress must be a bool or a callable, not {type(option).__name__}")
        self._option = option
        self._label = label
        self._start = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def _is_due(self) -> bool:
        return time.monotonic() - self._start >= PROGRESS_DELAY_SECONDS and _someone_is_watching()

    def __call__(self, done: float) -> None:
        if callable(self._option):
            self._option(done)
            return
        if self._bar is None:
            if not (self._is_due() if self._option is None else self._option):
                return
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._label,
                total=1.0,
                initial=done,
                leave=False,
                bar_format="{l_bar}{bar}| {remaining} left",
            )
        self._bar.update(min(done, 1.0) - self._bar.n)


def call_core(label: str, terms: int, method: Callable[..., None], *arguments: object) -> None:
    """Calls a method whose last argument is a progress bar, which a quick call goes without."""
    if terms < QUICK_TERMS:
        method(*arguments, None)
        return
    with Progress(label) as progress:
        method(*arguments, progress)
