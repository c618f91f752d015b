"""The jitter study of Podkopaev et al. (2026), doi:10.30898/1684-1719.2026.1.15."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._frozen import read_only
from .._progress import Progress, ProgressOption
from .._random import checked_key
from .._types import Floats, Integers
from ..analysis.metrics import analyze
from ..board.guard import GuardLike
from ..design.executors import checked_executor
from ..design.layout.jitter import Pinned, acceptance_rates, read_movable_board, read_sampler
from ..model.arrays.mimo import A
from ..model.directions.region import Region
from .batches import run_study
from .jitter_result import JitterStudy
from .jitter_trials import JitterTrials

if TYPE_CHECKING:
    from concurrent.futures import Executor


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
    peak_only: bool = False,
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
        peak_only: measures the peak sidelobe alone, which is quicker. The other figures are NaN.

    Example:
        >>> study = ff.jitter_study(ff.linear(16, 2.0), [0.1, 0.5], trials=20, seed=1)
        >>> study.peak_sidelobe_db.shape
        (2, 20)
    """
    given, count = _checked_amplitudes(amplitudes), _checks.integer("trials", trials)
    source = JitterTrials(
        read_sampler(array, read_movable_board(array, guard, pinned, outline), sampler, sweeps),
        [_checks.size_pair("amplitudes", amplitude) for amplitude in given],
        analyze(array, region=region).region,
        checked_key(seed, 0)[0],
        bool(peak_only),
    )
    executor, report = checked_executor(executor), Progress("jitter study", progress)
    rates = read_only(acceptance_rates(source.samplers))

    def result(figures: Floats, numbers: Integers) -> JitterStudy:
        peak, mean, az, el = figures
        return JitterStudy(given, peak, mean, az, el, rates, numbers, source)

    return run_study(source, count, executor, report, result)
