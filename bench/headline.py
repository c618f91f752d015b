"""Races the README's rows against NumPy on this machine, checks the values, and draws speed.png.

It takes about a minute. Every contender has all the cores, or OMP_NUM_THREADS of them, except in
the simulator's rows, where each has one.
"""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

# Before any library reads them.
THREADS = os.environ.setdefault(
    "OMP_NUM_THREADS",
    str(len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()),
)
os.environ["OPENBLAS_NUM_THREADS"] = THREADS

import matplotlib.pyplot as plt  # noqa: E402
import numpy as np  # noqa: E402
from threadpoolctl import threadpool_limits  # noqa: E402

import bench_elements as elements  # noqa: E402
import bench_simulator as simulator  # noqa: E402
import farfield as ff  # noqa: E402
import peers  # noqa: E402
from race import duration  # noqa: E402
from stand_in import RX, TX, stand_in_radar  # noqa: E402
from timing import best_seconds  # noqa: E402

# Long enough for the last contender's idle threads to stop spinning.
SETTLE_SECONDS, SECONDS_EACH = 0.3, 1.5


class Race(NamedTuple):
    name: str
    ours: Callable[[], Any]
    numpy: Callable[[], Any]
    difference: Callable[[Any, Any], float] = simulator.field_difference
    most_difference: float = 1e-8
    repeats: tuple[int, int] = (1, 1)  # of the workload, in our call and in NumPy's
    threads: int | None = None


def of_case(name: str, case: elements.Case) -> Race:
    return Race(name, case.ours, case.peer, case.error, case.error_limit, case.repeats)


def patterns(rng: np.random.Generator) -> Iterator[Race]:
    cube = rng.uniform(-10, 10, (1024, 3)), np.exp(2j * np.pi * rng.random(1024))
    vectors = peers.unit_vectors(elements.THETA, elements.PHI)
    yield Race(
        "1,024 elements in a volume, 65,341 directions",
        lambda: ff.Array(*cube).factor(ff.Grid.theta_phi(elements.THETA, elements.PHI)).ravel(),
        partial(peers.numpy_chunked, *cube, vectors),
    )
    frame, axis = ff.mimo_frame(), np.sin(np.radians(np.linspace(-60, 60, 1201)))
    sides = [(side.positions, side.weights) for side in (frame.tx, frame.rx)]
    yield Race(
        "200 MIMO channels, 1.4 million directions",
        lambda: ff.MimoArray(*(ff.Array(*side) for side in sides)).factor(ff.Grid.uv(axis, axis)),
        partial(peers.numpy_two_products, sides, axis, axis),
    )
    yield of_case("32×32 polarised elements, pattern in dB", next(elements.panel("rippled table")))


def simulator_calls(rng: np.random.Generator) -> Iterator[Race]:
    angles = simulator.paired_angles(rng)
    yield Race(
        "A million gains of an 8×8 panel, a beam each",
        simulator.paired(simulator.panel(simulator.STANDARD), angles),
        partial(simulator.plain.paired_dbi, *angles),
        simulator.gain_difference,
        threads=1,
    )
    ours, theirs = simulator.satellites(rng)
    yield Race("1,500 satellites of 512 elements, 200 stations", ours(None), theirs, threads=1)


def analyses() -> Iterator[Race]:
    def figures() -> tuple[float | None, ...]:
        result = ff.analyze(stand_in_radar())
        return result.peak_sidelobe_db, result.mean_sidelobe_db, *result.beamwidth_deg

    # These differences are in dB, and they are the error of NumPy's grid.
    search = partial(peers.numpy_search, [(TX, np.ones(10)), (RX, np.ones(10))])
    yield Race(
        "A radar's sidelobes and beamwidths", figures, search, lambda a, b: abs(a[0] - b[0]), 0.1
    )
    yield of_case("One random layout of it, polarised elements", elements.study("rippled table"))


def timed(race: Race) -> tuple[float, float]:
    """The seconds of farfield and of NumPy. It stops the program if their values differ."""
    with threadpool_limits(race.threads):
        difference = race.difference(race.ours(), race.numpy())
        if not difference <= race.most_difference:
            sys.exit(f"{race.name}: farfield and NumPy differ by {difference:.1e}")
        seconds = []
        for call, repeats in zip((race.ours, race.numpy), race.repeats, strict=True):
            time.sleep(SETTLE_SECONDS)
            seconds.append(best_seconds(call, SECONDS_EACH) / repeats)
    ours, theirs = seconds
    print(
        f"{race.name:48}{duration(ours):>10}{duration(theirs):>11}"
        f"{theirs / ours:7.1f}×{difference:12.0e}",
        flush=True,
    )
    return ours, theirs


def draw(names: list[str], seconds: list[tuple[float, float]]) -> None:
    ratios = [theirs / ours for ours, theirs in seconds]
    figure, axes = plt.subplots(figsize=(9, 3.4), layout="constrained")
    bars = axes.barh(names, np.subtract(ratios, 1), left=1, height=0.6)
    labels = [
        f"{ratio:.{0 if ratio >= 10 else 1}f}×  ({duration(ours)})"
        for ratio, (ours, _) in zip(ratios, seconds, strict=True)
    ]
    axes.bar_label(bars, labels, padding=4)
    axes.set(xscale="log", xlim=(1 if min(ratios) > 1 else min(ratios) / 10, 6 * max(ratios)))
    axes.set_xlabel(f"Speed-up over NumPy, and farfield's time ({THREADS} cores)")
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.spines[["top", "right"]].set_visible(False)
    axes.invert_yaxis()
    figure.savefig("speed.png", dpi=110)


def main() -> None:
    rng = np.random.default_rng(0)
    races = [*patterns(rng), *simulator_calls(rng), *analyses()]
    print(f"{'':48}{'farfield':>10}{'NumPy':>11}{'ratio':>8}{'difference':>12}")
    draw([race.name for race in races], [timed(race) for race in races])
    print("All values agree. Wrote speed.png.")


if __name__ == "__main__":
    main()
