"""Timing for the studies that are too wide for pytest-benchmark."""

from __future__ import annotations

import time
from collections.abc import Callable


def best_seconds(call: Callable[[], object], budget: float = 0.1) -> float:
    """The least time of the calls that fit in the budget; of two at least, unless one is long."""
    times: list[float] = []
    while sum(times) < budget or (len(times) < 2 and sum(times) < 0.5):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)
