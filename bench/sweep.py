"""The automatic path against every forced one and against NumPy, over sizes and geometries.

Everyone keeps the array and the directions. A path that the cost model puts at over 4 times the
automatic one is not run. Past two million terms NumPy's time is scaled up from a part.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections.abc import Callable

import numpy as np

import farfield as ff
from farfield.engine.evaluate import PATHS, prepare
from timing import best_seconds

ELEMENTS = (4, 36, 256, 2025, 16_384, 100_000)
DIRECTIONS = (1, 36, 1024, 32_761, 1_000_000)
RNG = np.random.default_rng(0)


def scattered(count: int, axes: int) -> ff.Array:
    side = count ** (1 / axes)
    weights = RNG.normal(size=count) + 1j * RNG.normal(size=count)
    return ff.Array(RNG.uniform(-side / 2, side / 2, (count, axes)), weights)


def lattice(count: int) -> ff.Array:
    side = math.isqrt(count)
    return ff.rectangular(side, side).steer(ff.Directions.uv(0.2, 0.1))


def hemisphere(side: int) -> ff.Grid:
    return ff.Grid.theta_phi(np.linspace(0, 90, side), np.linspace(0, 360, side))


def plane(side: int) -> ff.Grid:
    return ff.Grid.uv(np.linspace(-1, 1, side), np.linspace(-1, 1, side))


def listed(side: int) -> ff.Directions:
    return ff.Directions.theta_phi(*RNG.uniform(0, 360, (2, side * side)))


CASES: dict[str, tuple[Callable[[int], ff.Array], Callable[[int], ff.Grid | ff.Directions]]] = {
    "plane, θ/φ grid": (lambda count: scattered(count, 2), hemisphere),
    "plane, u/v grid": (lambda count: scattered(count, 2), plane),
    "volume, list": (lambda count: scattered(count, 3), listed),
    "lattice, θ/φ grid": (lattice, hemisphere),
}


def numpy_seconds(array: ff.Array, where: ff.Grid | ff.Directions, separable: bool) -> float:
    side = where.shape[0]
    part = min(len(array), max(4, 2_000_000 // (2 * side if separable else math.prod(where.shape))))
    turns, weights = 2 * np.pi * array.positions[:part].T.copy(), array.weights[:part]
    if separable:
        u = np.linspace(-1, 1, side)[:, None]
        seconds = best_seconds(
            lambda: (np.exp(1j * (u * turns[0])) * weights) @ np.exp(1j * (u * turns[1])).T, 0.02
        )
    else:
        vectors = where.xyz.reshape(-1, 3)
        seconds = best_seconds(lambda: np.exp(1j * (vectors @ turns)) @ weights, 0.02)
    return seconds * len(array) / part


def path_seconds(array: ff.Array, where: ff.Grid | ff.Directions) -> dict[str, float]:
    def timed(path: str) -> float:
        return best_seconds(lambda: array.factor(where, path=path), 0.01)

    times, chosen = {"auto": timed("auto")}, array.evaluation_path(where)
    long = times["auto"] > 0.3
    for path in PATHS[1:]:
        with contextlib.suppress(ValueError, MemoryError):
            estimate = prepare(array._sources(), where._native, 1.0, 1e-9, 0, path).seconds
            if estimate < 8 * times["auto"] + 1e-3:
                times[path] = times["auto"] if long and path == chosen else timed(path)
    # In turn, so that a slow spell of the machine falls on all alike.
    for _ in range(0 if long else 3):
        least = min(times.values())
        times = {p: min(t, timed(p)) if t < 2.5 * least else t for p, t in times.items()}
    return times


def main() -> None:
    sizes = list(itertools.product(CASES, ELEMENTS, DIRECTIONS))
    inputs = {
        (name, n, m): (CASES[name][0](n), CASES[name][1](math.isqrt(m))) for name, n, m in sizes
    }
    # NumPy goes first and apart, since its idle threads would slow the others.
    theirs = {key: numpy_seconds(*inputs[key], "u/v" in key[0]) for key in sizes}
    time.sleep(0.5)
    print("| Case | Elements | Directions | Path | Time, ms | Over the best | NumPy |")
    print("|---" * 7 + "|")
    for key in sizes:
        array, where = inputs[key]
        times = path_seconds(array, where)
        ours = times.pop("auto")
        best = min(times, key=times.__getitem__)
        print(
            f"| {key[0]} | {len(array)} | {key[2]} | {array.evaluation_path(where)} "
            f"| {1e3 * ours:.3f} | {ours / times[best]:.2f}× {best} | {theirs[key] / ours:.2f}× |",
            flush=True,
        )


if __name__ == "__main__":
    main()
