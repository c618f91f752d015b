"""`factor` against its peers.

Each timed call of farfield starts from plain arrays: it builds the Array and the Grid. Peers get
their direction vectors ready made. The error is the worst at 200 directions, over Σ|w|, against a
sum in extended precision.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable

import numpy as np
import phased_array

import farfield as ff
import library_peers
import peers
from peers import Values
from race import OURS, Contender, Workload, each_contender
from timing import best_seconds

TOL = 1e-9
THETA, PHI = np.linspace(0, 90, 181), np.linspace(0, 360, 361)
HEMISPHERE = peers.unit_vectors(THETA, PHI)


def random_weights(rng: np.random.Generator, count: int) -> Values:
    return rng.normal(size=count) + 1j * rng.normal(size=count)


def grid_vectors(axis: Values) -> Values:
    return np.stack([np.repeat(axis, len(axis)), np.tile(axis, len(axis))])


def error_of(positions: Values, weights: Values, vectors: Values) -> Callable[[Values], float]:
    sample = np.random.default_rng(0).integers(vectors.shape[1], size=200)
    shared = min(positions.shape[1], len(vectors))
    cycles = vectors[:shared, sample].T.astype(np.longdouble) @ positions[:, :shared].T
    exact = np.exp(2j * np.pi * (cycles - np.rint(cycles)).astype(float)) @ weights
    return lambda result: np.abs(result.ravel()[sample] - exact).max() / np.abs(weights).sum()


def on_hemisphere(positions: Values, weights: Values) -> Contender:
    return Contender(
        OURS, lambda: ff.Array(positions, weights).factor(ff.Grid.theta_phi(THETA, PHI))
    )


def cube() -> Workload:
    rng = np.random.default_rng(1)
    case = rng.uniform(-10, 10, (1024, 3)), random_weights(rng, 1024), HEMISPHERE
    listed = HEMISPHERE.T.copy()
    contenders = [
        on_hemisphere(*case[:2]),
        Contender("NumPy, chunked", lambda: peers.numpy_chunked(*case)),
        Contender("numba, parallel", lambda: library_peers.numba_sum(*case)),
        Contender("FINUFFT type 3", lambda: library_peers.finufft_type3(*case, TOL)),
        Contender(
            "farfield, given a list of vectors",
            lambda: ff.Array(*case[:2]).factor(ff.Directions.vectors(listed)),
        ),
    ]
    return Workload("1,024 in a 20λ cube, θ/φ 181×361", error_of(*case), TOL, contenders)


def mimo(*, jittered: bool) -> Workload:
    rng = np.random.default_rng(2)
    frame = ff.mimo_frame()
    sides = [
        (
            side.positions + jittered * rng.uniform(-0.2, 0.2, (len(side), 3)) * (1, 1, 0),
            side.weights,
        )
        for side in (frame.tx, frame.rx)
    ]
    axis = np.sin(np.radians(np.linspace(-60, 60, 1201)))

    def radar() -> ff.MimoArray:
        return ff.MimoArray(*(ff.Array(*side) for side in sides))

    contenders = [
        Contender(OURS, lambda: radar().factor(ff.Grid.uv(axis, axis))),
        Contender(
            "NumPy, two matrix products",
            lambda: peers.numpy_two_products(sides, axis, axis),
        ),
        Contender(
            "NumPy, element by element",
            lambda: peers.numpy_by_element(sides, axis, axis),
        ),
        Contender(
            "farfield, direct sum of the virtual array",
            lambda: radar().virtual().factor(ff.Grid.uv(axis, axis), path="direct"),
        ),
    ]
    virtual = radar().virtual()
    error = error_of(virtual.positions, virtual.weights, grid_vectors(axis))
    name = "the same, jittered" if jittered else "MIMO frame, 10 Tx, 20 Rx, u/v 1201×1201"
    return Workload(name, error, TOL, contenders)


def lattice() -> Workload:
    axis = 0.5 * (np.arange(32) - 16)
    x, y = (values.ravel() for values in np.meshgrid(axis, axis, indexing="ij"))
    positions = np.column_stack([x, y])
    taper = np.outer(np.hamming(32), np.hamming(32)).ravel()
    weights = taper * np.exp(-2j * np.pi * (0.3 * x + 0.2 * y))
    theta, phi = np.meshgrid(np.radians(THETA), np.radians(PHI), indexing="ij")
    contenders = [
        on_hemisphere(positions, weights),
        Contender(
            "FINUFFT type 2",
            lambda: library_peers.finufft_type2(weights.reshape(32, 32), 0.5, HEMISPHERE, TOL),
        ),
        Contender(
            "phased-array-modeling",
            lambda: phased_array.array_factor_vectorized(theta, phi, x, y, weights, 2 * np.pi),
        ),
    ]
    error = error_of(positions, weights, HEMISPHERE)
    return Workload("32×32 lattice, tapered, steered, θ/φ 181×361", error, TOL, contenders)


def blocks() -> Workload:
    moves = np.random.default_rng(6).uniform(-1, 1, (64, 2))
    centres = ff.rectangular(8, 8, 10.5).positions[:, :2] + moves
    block, beam = ff.rectangular(16, 16), ff.Directions.az_el(20, 10)
    flat = ff.TiledArray(block, centres).steer(beam)
    case = flat.positions[:, :2], flat.weights, HEMISPHERE
    contenders = [
        Contender(OURS, lambda: flat.factor(ff.Grid.theta_phi(THETA, PHI))),
        Contender("FINUFFT type 3", lambda: library_peers.finufft_type3(*case, TOL)),
        Contender(
            "farfield, also placing and steering the blocks",
            lambda: ff.TiledArray(block, centres).steer(beam).factor(ff.Grid.theta_phi(THETA, PHI)),
        ),
    ]
    return Workload("64 blocks of 16×16, steered, θ/φ 181×361", error_of(*case), TOL, contenders)


def scattered() -> Workload:
    rng = np.random.default_rng(3)
    case = rng.uniform(-40, 40, (16384, 2)), random_weights(rng, 16384), HEMISPHERE
    contenders = [
        on_hemisphere(*case[:2]),
        Contender("FINUFFT type 3", lambda: library_peers.finufft_type3(*case, TOL)),
    ]
    return Workload("16,384 scattered in 80λ, θ/φ 181×361", error_of(*case), TOL, contenders)


def at_best(
    error: Callable[[Values], float], most: float, *ways: Callable[[float], Values]
) -> Callable[[], Values]:
    """The quickest of the ways, each at the loosest tolerance whose measured error is `most`."""

    @functools.cache
    def chosen() -> Callable[[], Values]:
        calls = []
        for way in ways:
            tolerances = (tol for tol in 10 ** np.arange(-3, -13, -0.5) if error(way(tol)) <= most)
            with contextlib.suppress(RuntimeError):  # FINUFFT's, for a tolerance out of reach
                if tol := next(tolerances, None):
                    calls.append(functools.partial(way, float(tol)))
        return min(calls, key=lambda call: best_seconds(call, 0.5))

    return lambda: chosen()()


def scattered_on_grid(aperture: float, most_error: float) -> Workload:
    rng = np.random.default_rng(4)
    array = rng.uniform(-aperture / 2, aperture / 2, (65536, 2)), random_weights(rng, 65536)
    size, step = 1024, 1 / 512
    axis = step * (np.arange(size) - size // 2)
    error = error_of(*array, grid_vectors(axis))
    best = functools.partial(at_best, error, most_error)
    finufft = functools.partial(library_peers.finufft_type1, *array, step, size)
    contenders = [
        Contender(OURS, best(lambda tol: ff.Array(*array).factor(ff.Grid.uv(axis, axis), tol=tol))),
        Contender(
            "FINUFFT type 1",
            best(*(functools.partial(finufft, oversampling=each) for each in (1.25, 1.5, 2))),
        ),
        Contender("ducc0", best(functools.partial(library_peers.ducc_type1, *array, step, size))),
    ]
    name = f"65,536 scattered in {aperture}λ, u/v 1024×1024, error {most_error:.0e}"
    return Workload(name, error, most_error, contenders)


def small() -> Workload:
    """A simulator keeps its array and its directions, and so does the peer."""
    x, weights = 0.5 * np.arange(16), random_weights(np.random.default_rng(5), 16)
    theta = np.linspace(-90, 90, 181)
    u = np.sin(np.radians(theta))
    array, cut = ff.Array(x, weights), ff.Directions.theta_phi(theta, 0)
    kx = 2j * np.pi * x
    contenders = [
        Contender(OURS, lambda: array.factor(cut)),
        Contender("NumPy", lambda: np.exp(u[:, None] * kx) @ weights),
        Contender("farfield, new weights each call", lambda: array.factor(cut, weights=weights)),
        Contender(
            "farfield, new Array and Directions each call",
            lambda: ff.Array(x, weights).factor(ff.Directions.theta_phi(theta, 0)),
        ),
    ]
    error = error_of(x[:, None], weights, u[None])
    return Workload("16 in line, 181 directions", error, TOL, contenders, iterations=50)


@each_contender(
    [
        cube(),
        mimo(jittered=False),
        mimo(jittered=True),
        lattice(),
        blocks(),
        scattered(),
        *(scattered_on_grid(size, error) for size in (80, 400) for error in (1e-12, 1e-9)),
        small(),
    ]
)
def test_factor(
    race: Callable[[Workload, Contender], None], workload: Workload, contender: Contender
) -> None:
    race(workload, contender)
