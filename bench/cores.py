"""Measures what calls gain from more threads, up to the machine's cores. Arguments name calls.

With `--share` it measures instead the share of each call's work that runs on one thread, which
bounds the gain from any number of cores. With two threads that sleep while they wait, the work is
the processor time, and one thread has run alone for twice the elapsed time less that.
"""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

if "--share" in sys.argv:
    # Before any library reads them. A thread that spins would count as working.
    os.environ.update(OMP_WAIT_POLICY="passive", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="2")
else:
    os.environ.setdefault("OMP_NUM_THREADS", str(os.cpu_count()))

import numpy as np
from threadpoolctl import threadpool_limits

import farfield as ff
from bench_elements import AIM, AMPLITUDES, ELEMENTS, HEMISPHERE, every_figure
from race import duration, markdown
from stand_in import stand_in_radar
from timing import best_seconds

TABLE = ELEMENTS["rippled table"][0]


def calls() -> Iterator[tuple[str, Callable[[], object]]]:
    rng = np.random.default_rng(0)
    cube, plane = ff.Array(rng.uniform(-10, 10, (1024, 3))), rng.uniform(-40, 40, (65536, 2))
    axis, panel = np.arange(-512, 512) / 512, ff.rectangular(8, 8, element=ff.elements.TR38901())
    users, beams = (ff.Directions.az_el(*rng.uniform(-60, 60, (2, 10**6))) for _ in range(2))
    dome = ff.spherical(256, cap_deg=90, element=TABLE).steer(AIM)
    points = ff.Points(rng.uniform((-20, -20, 30), (20, 20, 60), (20_000, 3)))
    square = ff.rectangular(32, 32, element=TABLE)
    yield "direct sum, 1,024 in a volume", lambda: cube.factor(HEMISPHERE)
    yield (
        "gridding, 65,536 on u/v 1024×1024",
        lambda: ff.Array(plane).factor(ff.Grid.uv(axis, axis)),
    )
    yield "pattern, dome of 256 tables", lambda: dome.pattern(HEMISPHERE).db
    yield "10⁶ gains, a beam each", lambda: panel.gain_dbi(users, steer=beams)
    yield "responses of 64 ports, 10⁵ rays", lambda: panel.response(users[:100_000])
    yield "near field, 1,024 at 20,000 points", lambda: cube.field(points)
    yield "analysis, 32×32 tables", lambda: every_figure(square.steer(AIM))
    yield "analysis, 10,000 scattered", lambda: str(ff.analyze(ff.Array(plane[:10_000])))
    yield (
        "jitter study, 8,000 trials",
        lambda: ff.jitter_study(stand_in_radar(), AMPLITUDES, trials=1000, seed=1),
    )
    yield (
        "tolerance study, 4,000 trials",
        lambda: ff.tolerance_study(
            ff.rectangular(16, 16, element=TABLE), phase_deg=5, trials=4000, seed=1
        ),
    )
    mask = ff.Envelope(None, -30).cone(np.inf, 9)
    yield (
        "synthesis, 24×24",
        lambda: ff.synthesize(ff.rectangular(24, 24), ff.Directions.uv(0, 0), mask),
    )
    flat = ff.Envelope(None, -25).cone(0, 27).cone(0, 15, lower_db=-1)
    yield "shaped beam, 16×16", lambda: ff.shape_beam(ff.rectangular(16, 16), flat, seed=0)
    yield "positions of the radar", lambda: ff.optimize_positions(stand_in_radar(), 1, seed=0)
    yield "thinning, 200 to 154", lambda: ff.thin(ff.linear(200), 154, seed=0)


def small_calls() -> Iterator[tuple[str, Callable[[], object]]]:
    rng = np.random.default_rng(0)
    for count, directions in ((16, 181), (64, 1000), (64, 4000), (256, 4000)):
        array = ff.Array(rng.uniform(-5, 5, (count, 3)))
        where = ff.Directions.az_el(*rng.uniform(-60, 60, (2, directions)))
        yield f"small: factor of {count} in {directions:,} directions", partial(array.factor, where)
    panel = ff.rectangular(8, 8, element=TABLE)
    for count in (1000, 10_000):
        users = ff.Directions.az_el(*rng.uniform(-60, 60, (2, count)))
        yield (
            f"small: {count:,} gains of 8×8 tables",
            partial(panel.gain_dbi, users, normalized=True),
        )
    yield "small: peak sidelobe of 8×8 tables", lambda: ff.analyze(panel).peak_sidelobe_db


def serial_share(call: Callable[[], object]) -> float:
    shares, end = [], time.perf_counter() + 1
    while time.perf_counter() < end:
        start, work = time.perf_counter(), -time.process_time()
        call()
        work += time.process_time()
        shares.append((2 * (time.perf_counter() - start) - work) / work)
    return min(1.0, float(np.median(shares)))


def gains(call: Callable[[], object], counts: list[int]) -> list[str]:
    """The time on one thread, and the gain from each of the other counts."""
    times = []
    for count in counts:
        with threadpool_limits(count):
            call()
            times.append(best_seconds(call, 0.4))
    return [duration(times[0]), *(f"{times[0] / each:.1f}×" for each in times[1:])]


def main(names: list[str], share: bool) -> None:
    chosen = (
        (name, call)
        for name, call in (calls() if share else chain(calls(), small_calls()))
        if not names or any(each in name for each in names)
    )
    if share:
        rows = [[name, f"{100 * serial_share(call):.0f} %"] for name, call in chosen]
        print(markdown(("Call", "Share on one thread"), rows))
        return
    counts = [2**k for k in range(int(os.environ["OMP_NUM_THREADS"]).bit_length())]
    columns = ("Call", "One thread", *(str(count) for count in counts[1:]))
    print(markdown(columns, [[name, *gains(call, counts)] for name, call in chosen]))


if __name__ == "__main__":
    main([each for each in sys.argv[1:] if each != "--share"], "--share" in sys.argv)
