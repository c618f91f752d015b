"""`shape_beam` against SciPy's linear programme, alternating projections and L-BFGS."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import farfield as ff
import shaping_peers as plain
from peers import THREADS, Values
from race import AddRow, duration, signed
from timing import best_seconds

Remark = Callable[[str], None]
PEER_SECONDS = 10
LINE_COLUMNS = ("Shaped beam", "Sidelobes (dB)", "Optimum (dB)", "Time", "Ratio to HiGHS")
SEARCH_COLUMNS = (
    "Shaped beam",
    "farfield",
    "Alternating projections",
    "SciPy's L-BFGS",
    "Ratio at equal excess",
)


def test_flat_line(add_row: AddRow) -> None:
    def ours() -> ff.Synthesis:
        envelope = ff.Envelope(None, -np.inf).sector(0, theta=(-27, 27))
        return ff.shape_beam(ff.linear(24), envelope.sector(0, lower_db=-0.5, theta=(-20, 20)))

    seconds = best_seconds(ours, 2)
    peer = best_seconds(lambda: plain.line_programme(24, 20, 27, 0.5), 2)
    u = np.linspace(np.sin(np.radians(27)), 1, 20001)
    sizes = np.abs(np.exp(1j * np.pi * np.outer([*u, *-u], range(24))) @ ours().array.weights)
    level = 20 * np.log10(sizes.max())
    ratio = f"{peer / seconds:.1f}×"
    add_row(
        LINE_COLUMNS, "flat-topped line of 24", signed(level), "−36.73", duration(seconds), ratio
    )
    assert level < -36.63


def _sine(degrees: float) -> float:
    return float(np.sin(np.radians(degrees)))


def cosecant(u: Values, _v: Values) -> tuple[Values, Values]:
    shaped, beam = (u >= _sine(8)) & (u <= _sine(40)), (u >= _sine(-2)) & (u <= _sine(50))
    wanted = _sine(8) / np.maximum(u, 0.01)
    upper = np.where(shaped, wanted * 10**0.025, np.where(beam, 10**0.05, 10**-1.6))
    return shaped * wanted * 10**-0.025, upper


def cosecant_envelope(room_db: float) -> ff.Envelope:
    def wanted(where: ff.Directions) -> Values:
        return 20 * np.log10(_sine(8) / where.u)

    envelope = ff.Envelope(None, -32 + room_db).sector(1 + room_db, theta=(-2, 50))
    return envelope.sector(
        lambda d: wanted(d) + 0.5 + room_db, lower_db=lambda d: wanted(d) - 0.5, theta=(8, 40)
    )


def disc(flat: float, stop: float, ripple: float, low: float) -> tuple[plain.Limits, Callable]:
    def limits(u: Values, v: Values) -> tuple[Values, Values]:
        rho = np.hypot(u, v)
        upper = np.where(rho <= _sine(stop), 1, np.where(rho <= 1, 10 ** (low / 20), np.inf))
        return (rho <= _sine(flat)) * 10 ** (-ripple / 20), upper

    def envelope(room_db: float) -> ff.Envelope:
        beam = ff.Envelope(None, low + room_db).cone(room_db, stop)
        return beam.cone(room_db, flat, lower_db=-ripple)

    return limits, envelope


# Each envelope is slightly too strict for every method, so the excess over it ranks the methods.
CASES = {
    "cosecant-squared line of 16": ((16, 1), cosecant, cosecant_envelope, 0.3, False),
    "flat-topped disc of 32×32": ((32, 32), *disc(15, 20, 0.5, -40), 0.26, False),
    "16×16 widened by phases": ((16, 16), *disc(30, 42, 3, -13), 0.55, True),
}


@pytest.mark.parametrize("name", CASES)
def test_local_searches(add_row: AddRow, remark: Remark, name: str) -> None:
    shape, limits, envelope, width, phase_only = CASES[name]
    array, line = ff.rectangular(*shape), shape[1] == 1
    check = plain.Sampled(shape, limits, 4096 if line else 1024 // shape[0])
    grid = plain.Sampled(shape, limits, 32 if line else 6)

    def end_of(peer: Callable[..., plain.Trace], threads: int) -> tuple[float, float]:
        """The least excess, and the time at which the peer came within 0.05 dB of it."""
        with threadpool_limits(threads, "blas"):
            trace = peer(grid, width, phase_only, PEER_SECONDS)[:400]
        levels = np.array([check.excess_db(weights) for _, weights in trace])
        return levels.min(), trace[(levels <= levels.min() + 0.05).argmax()][0]

    # A second thread of BLAS can slow products as small as these, so each peer gets its better run.
    reached = [
        min(
            (end_of(peer, threads) for threads in (1, THREADS)),
            key=lambda end: (round(end[0], 2), end[1]),
        )
        for peer in (plain.projections, plain.quasi_newton)
    ]
    level, peer_seconds = min(reached)

    def ours(room_db: float) -> tuple[float, float]:
        start = time.perf_counter()
        result = ff.shape_beam(array, envelope(room_db), phase_only=phase_only, seed=0)
        return time.perf_counter() - start, check.excess_db(result.array.weights)

    (best_time, best), (seconds, relaxed) = ours(0), ours(2 * (level + 0.05))
    results = [(best, best_time), *reached]
    cells = [f"{excess:.2f} dB in {duration(taken)}" for excess, taken in results]
    add_row(SEARCH_COLUMNS, name, *cells, f"{peer_seconds / seconds:.1f}×")
    remark(f"{name}: with the relaxed envelope, {relaxed:.2f} dB in {duration(seconds)}.")
    assert best <= level + 0.01
