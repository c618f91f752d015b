"""The jitter study of Podkopaev et al. (2026), doi:10.30898/1684-1719.2026.1.15."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Generator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._frozen import read_only
from ..._memory import require_memory
from ..._progress import Progress, ProgressOption
from ..._random import checked_key
from ..._types import Floats
from ...analysis.metrics import analyze
from ...model.guard import GuardLike
from ...model.mimo import A
from ...model.region import Region
from ..placement.board import read_board
from ..placement.jitter import Pinned, acceptance_rate, read_drawing
from ..remote import checked_executor, completed
from .study_result import JitterStudy
from .trials import FIGURES, Trials, run_remotely

if TYPE_CHECKING:
    from concurrent.futures import Executor

# An interrupt loses the batch under way, so local batches are kept this short.
_BATCH_SECONDS = 0.25
# An executor gets at least this many tasks where it can, of at most this many layouts each.
_LEAST_TASKS, _MOST_TASK_LAYOUTS, _MOST_TASKS = 32, 2000, 10_000

Batches = Generator[tuple[range, Floats], None, None]


def _local_batches(
    trials: Trials[A],
    samplers: Sequence[_core.Sampler],
    count: int,
    report: Callable[[float], None],
) -> Batches:
    begin: int = 0
    size = least = _core.usable_threads(0)

    def poll(_: float) -> None:
        report(begin / count)

    while begin < count:
        numbers, start = range(begin, min(begin + size, count)), time.monotonic()
        yield numbers, trials.run(samplers, numbers, 0, poll)
        growth = _BATCH_SECONDS / max(time.monotonic() - start, _BATCH_SECONDS / 4)
        begin, size = numbers.stop, max(least, int(size * growth))


def _remote_batches(trials: Trials[A], count: int, executor: Executor) -> Batches:
    size = min(math.ceil(count / _LEAST_TASKS), _MOST_TASK_LAYOUTS // len(trials.amplitudes))
    size = max(size, math.ceil(count / _MOST_TASKS))
    ranges = [range(begin, min(begin + size, count)) for begin in range(0, count, size)]
    with contextlib.closing(
        completed(executor, run_remotely, [(trials, r) for r in ranges])
    ) as results:
        for number, figures in results:
            yield ranges[number], figures


def _checked_amplitudes(amplitudes: ArrayLike) -> Floats:
    given = np.atleast_1d(_checks.real_array("amplitudes", amplitudes))
    if given.shape[1:] not in ((), (2,)):
        raise ValueError(
            f"amplitudes must have shape (A,), or (A, 2) for σx and σy, not {given.shape}"
        )
    return given


def jitter_study(
    array: A,
    amplitudes: ArrayLike,
    *,
    trials: int,
    guard: GuardLike = None,
    region: Region | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
    pinned: Pinned = None,
    outline: ArrayLike | None = None,
    sampler: str = "auto",
    sweeps: int | None = None,
) -> JitterStudy:
    """Measures `trials` random layouts at each amplitude, as `analyze` would.

    Trial t of amplitude σ is `jitter(array, σ, seed=seed, trial=t)`, whose other options these are.
    If Ctrl-C or a failure ends it, the exception's `study` holds the finished trials, or None.

    Args:
        amplitudes: values of σ, or rows of (σx, σy).
        region: where sidelobes are sought.
        executor: any `concurrent.futures.Executor`, or a Dask client. The result is the same.
        progress: True or False for a bar, or a callable that gets the share done. By default a
            bar appears on a terminal or in a notebook.
    """
    given, count = _checked_amplitudes(amplitudes), _checks.integer("trials", trials)
    plan = Trials(
        read_drawing(read_board(array, guard, pinned, outline), sampler, sweeps),
        [_checks.size_pair("amplitudes", amplitude) for amplitude in given],
        analyze(array, region=region).region,
        checked_key(seed, 0)[0],
    )
    executor, report = checked_executor(executor), Progress("jitter study", progress)
    require_memory("the results", 8 * len(FIGURES) * len(given) * count)
    samplers = plan.samplers()
    rates = read_only(np.array([acceptance_rate(each) for each in samplers]))
    figures = np.empty((len(FIGURES), len(given), count))
    finished = np.zeros(count, bool)

    def result() -> JitterStudy:
        peak, mean, az, el = read_only(figures if finished.all() else figures[..., finished])
        return JitterStudy(
            given, peak, mean, az, el, rates, read_only(np.flatnonzero(finished)), plan
        )

    batches = (
        _local_batches(plan, samplers, count, report)
        if executor is None
        else _remote_batches(plan, count, executor)
    )
    done = 0
    try:
        with report, contextlib.closing(batches):
            for numbers, values in batches:
                figures[..., numbers.start : numbers.stop] = np.moveaxis(values, -1, 0)
                finished[numbers.start : numbers.stop] = True
                done += len(numbers)
                report(done / count)
    except BaseException as error:
        error.study = result() if finished.any() else None  # type: ignore[attr-defined]
        if finished.any():
            note = f"The {finished.sum():,} finished trials are in this exception's `study`"
            error.__notes__ = [f"{note}: at a prompt, sys.last_value.study."]
        raise
    return result()
