"""Runs each contender with two threads, and prints the table of ratios and errors."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import Any

THREADS = 2
# Before any library reads them.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = str(THREADS)

import pytest  # noqa: E402

from race import Contender, Result, Workload, table  # noqa: E402

_results: list[Result] = []
_remarks: list[str] = []

# Long enough for the last contender's idle threads to stop spinning.
_SETTLE_SECONDS = 0.3
_SECONDS_EACH = 2.0


@pytest.fixture
def race(benchmark: Any) -> Callable[[Workload, Contender], None]:
    def run(workload: Workload, contender: Contender) -> None:
        contender.call()
        time.sleep(_SETTLE_SECONDS)
        start = time.perf_counter()
        error = workload.error(contender.call())
        rounds = min(max(int(_SECONDS_EACH / (time.perf_counter() - start)), 3), 500)
        benchmark.group = workload.name
        benchmark.pedantic(contender.call, rounds=rounds, iterations=workload.iterations)
        seconds = benchmark.stats.stats.min / contender.repeats
        _results.append(Result(workload, contender, seconds, error))
        assert error <= (contender.error_limit or workload.error_limit)

    return run


@pytest.fixture(scope="session")
def remark() -> Callable[[str], None]:
    """Adds a line under the table."""
    return _remarks.append


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter: Any) -> None:
    terminalreporter.section("ratios: a peer's best time over farfield's")
    terminalreporter.write_line("\n\n".join([table(_results), *_remarks]))
