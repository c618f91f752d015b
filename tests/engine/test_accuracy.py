"""Every path, on every instruction set, against the extended-precision sum."""

import numpy as np
import pytest

import farfield as ff
import reference
from reference import random_weights

AXES = {
    "even": ("uv", np.linspace(-1, 1, 37), np.linspace(-1, 1, 30)),
    "uneven": ("uv", np.sin(np.linspace(-1, 0.4, 21)), np.sin(np.linspace(0.2, 1.1, 35))),
    "sphere": ("theta_phi", np.linspace(-30, 180, 15), np.linspace(0, 360, 73)),
    "az_el": ("az_el", np.linspace(-170, 100, 23), np.linspace(-90, 80, 19)),
}
PLANAR_PATHS = {"direct", "separable", "gridding", "nufft", "auto"}
SPATIAL_PATHS = {"direct", "nufft", "auto"}


def arrays():
    """Each with the paths it can take."""
    rng = np.random.default_rng(1)

    def scattered(count, dimensions, size=6):
        positions = rng.uniform(-size, size, (count, dimensions))
        return ff.Array(positions, random_weights(rng, count))

    lattice = ff.rectangular(12, 9, (0.6, 0.45))
    tapered = lattice.with_weights(np.outer(np.hamming(12), np.hamming(9)).ravel())
    steered = tapered.steer(ff.Directions.az_el(20, -35))
    order = rng.permutation(len(lattice))
    block, disc = scattered(7, 2, 1), ff.crop_circle(ff.triangular(17, 17), 3.3)
    rows = np.column_stack([rng.uniform(-9, 9, 150), rng.choice([-1.3, 0.4, 2], 150)])
    product = PLANAR_PATHS | {"product"}
    return {
        "one element": (ff.Array([[0.3, -1.7]], [2j]), PLANAR_PATHS),
        "line": (ff.linear(150, 0.3).with_weights(random_weights(rng, 150)), PLANAR_PATHS),
        "scattered": (scattered(200, 2), PLANAR_PATHS),
        "real weights": (scattered(70, 2).with_weights(rng.normal(size=70)), PLANAR_PATHS),
        "three rows": (ff.Array(rows, random_weights(rng, 150)), PLANAR_PATHS),
        "three real rows": (ff.Array(rows), PLANAR_PATHS),
        "cropped": (disc.with_weights(random_weights(rng, len(disc))), PLANAR_PATHS),
        "lattice": (lattice.with_weights(random_weights(rng, len(lattice))), PLANAR_PATHS),
        "separable": (steered, product),
        "shuffled": (ff.Array(steered.positions[order], steered.weights[order]), product),
        "turned": (steered.rotate(17), product),
        "far": (steered.translate((300, -170)), product),
        "subarrays": (ff.join(block.translate(c) for c in rng.uniform(-8, 8, (5, 2))), product),
        "frame": (ff.mimo_frame(), product),
        "mimo": (ff.MimoArray(scattered(5, 2), scattered(9, 2)), product),
        "volume": (scattered(140, 3, 3), SPATIAL_PATHS),
        "tilted": (steered.rotate(40, axis="y"), SPATIAL_PATHS | {"product"}),
        "raised": (scattered(40, 2).translate((0, 0, 2.3)), SPATIAL_PATHS | {"gridding"}),
    }


def cases():
    for name, (array, paths) in arrays().items():
        for label, (system, first, second) in AXES.items():
            usable = paths - ({"separable"} if system != "uv" else set())
            if system == "uv" and array.positions[:, 2].any():
                first, second, usable = 0.7 * first, 0.7 * second, usable - {"gridding"}
            yield pytest.param(array, (system, first, second), usable, id=f"{name}-{label}")


@pytest.mark.parametrize(("array", "axes", "paths"), list(cases()))
def test_every_path_meets_every_tolerance(isa, array, axes, paths):
    grid = getattr(ff.Grid, axes[0])(*axes[1:])
    exact = reference.factor(array.positions, array.weights, reference.grid_vectors(*axes))
    for path in sorted(paths):
        for tol in (1e-2, 1e-4, 1e-7, 1e-9, 1e-11):
            computed = array.factor(grid, tol=tol, path=path)
            assert reference.relative_error(computed, exact, array.weights) <= tol, (path, tol)
        single = array.factor(grid, dtype=np.complex64, path=path)
        assert single.dtype == np.complex64
        assert reference.relative_error(single, exact, array.weights) <= 2e-7, path


@pytest.mark.parametrize("path", ["direct", "separable", "gridding", "nufft"])
@pytest.mark.parametrize("size", [3, 150])
def test_a_lone_corner_element_meets_the_tolerance(isa, path, size):
    """The worst case: no other element's error averages it out."""
    positions = size / 2 * np.array([[1, 1, 0], [-1, -1, 0], [0.993, -0.997, 0]])
    for axis in (np.linspace(-1, 1, 41), np.sin(np.linspace(-np.pi / 2, np.pi / 2, 41))):
        exact = reference.factor(positions, np.eye(3), reference.grid_vectors("uv", axis, axis))
        for tol in (1e-3, 1e-4, 1.5e-5, 2e-6, 3e-7, 5e-8, 9e-9, 1.7e-9, 1e-9, 3e-10, 1e-11):
            computed = ff.Array(positions).factor(
                ff.Grid.uv(axis, axis), weights=np.eye(3), tol=tol, path=path
            )
            assert np.abs(computed - exact).max() <= tol, tol


def test_every_polynomial_meets_the_tolerances_it_is_used_for(isa):
    u = np.linspace(-1, 1, 4001)
    exact = reference.factor([[1, 0, 0]], [1], reference.vectors("uv", u, 0))
    for tol in np.geomspace(1e-2, 1e-14, 100):
        computed = ff.Array([1]).factor(ff.Directions.uv(u, 0), tol=tol)
        assert np.abs(computed - exact).max() <= tol, tol


@pytest.mark.parametrize("radius", [1, 30, 1000])
def test_the_documented_rounding_floor(isa, rng, radius):
    where = ("theta_phi", np.linspace(0, 180, 20), np.linspace(0, 360, 41))
    line = ff.linear(200, radius / 100).rotate(30).steer(ff.Directions.uv(0.3, 0.1))
    for array in (line, ff.Array([[0.6 * radius, 0, 0.8 * radius], [0, 0, 0]], [1, 0])):
        exact = reference.factor(array.positions, array.weights, reference.grid_vectors(*where))
        computed = array.factor(ff.Grid.theta_phi(*where[1:]), tol=1e-300)
        assert reference.relative_error(computed, exact, array.weights) <= 2e-14 * (1 + radius)


@pytest.mark.parametrize("path", ["auto", "direct", "separable", "product", "gridding", "nufft"])
def test_a_beam_steered_to_positive_u_peaks_there(isa, path):
    array = ff.rectangular(16, 12).steer(ff.Directions.uv(0.5, -0.25))
    axis = np.linspace(-1, 1, 81)
    magnitude = np.abs(array.factor(ff.Grid.uv(axis, axis), path=path))
    row, column = np.unravel_index(magnitude.argmax(), magnitude.shape)
    assert (axis[row], axis[column]) == pytest.approx((0.5, -0.25))
    assert magnitude.max() == pytest.approx(192)


@pytest.mark.parametrize("path", ["auto", "direct", "separable", "product", "gridding", "nufft"])
def test_magnitude_survives_a_distant_origin(isa, path):
    near = ff.rectangular(8, 6).with_weights(np.outer(np.arange(1, 9), np.arange(2, 8)).ravel())
    axis = np.linspace(-0.7, 0.7, 25)
    exact = reference.factor(near.positions, near.weights, reference.grid_vectors("uv", axis, axis))
    computed = near.translate((2.0**40, -(2.0**37))).factor(ff.Grid.uv(axis, axis), path=path)
    assert reference.relative_error(np.abs(computed), np.abs(exact), near.weights) <= 1e-9


@pytest.mark.parametrize("path", ["auto", "direct", "separable", "product", "gridding", "nufft"])
@pytest.mark.parametrize("batch", [1, 2, 100])
def test_a_batch_equals_its_rows(isa, rng, path, batch):
    array = ff.rectangular(10, 8)
    if path in ("direct", "gridding"):
        array = ff.Array(array.positions[:, :2] + rng.normal(0, 0.1, (80, 2)))
    weights = random_weights(rng, (batch, 10, 1)) * random_weights(rng, (batch, 1, 8))
    weights = weights.reshape(batch, -1) * 10.0 ** rng.integers(-8, 8, (batch, 1))
    u, v = np.linspace(-1, 1, 11), np.linspace(-0.5, 1, 19)
    exact = reference.factor(array.positions, weights, reference.grid_vectors("uv", u, v))
    for tol in (1e-3, 1e-9):
        computed = array.factor(ff.Grid.uv(u, v), weights=weights, path=path, tol=tol)
        assert reference.relative_error(computed, exact, weights) <= tol


@pytest.mark.parametrize("flaw", ["weight", "position"])
@pytest.mark.parametrize("size", [1e-4, 1e-7])
def test_a_nearly_regular_array_is_not_taken_for_a_regular_one(flaw, size):
    lattice = ff.rectangular(6, 6)
    positions, weights = lattice.positions.copy(), lattice.weights.copy()
    (weights if flaw == "weight" else positions[:, 1])[22] += size
    axis = np.linspace(-1, 1, 60)
    exact = reference.factor(positions, weights, reference.grid_vectors("uv", axis, axis))
    for where in (ff.Grid.uv(axis, axis), ff.Directions.uv(axis[:, None], axis)):
        computed = ff.Array(positions, weights).factor(where)
        assert reference.relative_error(computed, exact, weights) <= 1e-9


@pytest.mark.parametrize("seed", range(150))
def test_random_shapes(seed):
    """Sizes on either side of every tile and block, with each symmetry on and off."""
    rng = np.random.default_rng(seed)

    def side():
        count = rng.choice([1, 2, 3, 17, 66, 131])
        positions = rng.uniform(-4, 4, (count, 2))
        positions = np.where(rng.random(2) < 0.5, np.round(2 * positions) / 2, positions)
        weights = rng.normal(size=count) if rng.random() < 0.5 else random_weights(rng, count)
        return ff.Array(positions * (rng.random(2) < 0.85), weights)

    def axis(limit):
        low = -limit if rng.random() < 0.7 else rng.uniform(-limit, 0)
        return np.linspace(low, limit, rng.choice([1, 2, 15, 33, 96, 193, 194, 401]))

    sides = [side() for _ in range(rng.integers(1, 3))]
    array = sides[0] if len(sides) == 1 else ff.MimoArray(*sides)
    system, limit = [("uv", 1.2), ("theta_phi", 180)][seed % 3 == 0]
    first, second = axis(limit), axis(limit)
    picks = rng.integers(len(first) * len(second), size=300)
    directions = reference.grid_vectors(system, first, second).reshape(-1, 3)[picks]
    exact = np.prod([reference.factor(s.positions, s.weights, directions) for s in sides], axis=0)
    grid = getattr(ff.Grid, system)(first, second)
    for path in ["auto", "gridding", "nufft"] + ["separable"] * (system == "uv"):
        tol = float(rng.choice([1e-3, 1e-9]))
        out = np.full(grid.shape, np.nan, complex)
        array.factor(grid, path=path, tol=tol, out=out, threads=int(rng.integers(1, 3)))
        assert np.isfinite(out).all(), path
        assert reference.relative_error(out.ravel()[picks], exact, array.weights) <= tol, path


@pytest.mark.parametrize("scale", [1e-200, 1e-35, 1e35, 1e200])
def test_extreme_weights_keep_their_relative_accuracy(scale):
    array, axis = ff.rectangular(8, 8), np.linspace(-1, 1, 40)
    exact = reference.factor(
        array.positions, array.weights, reference.grid_vectors("uv", axis, axis)
    )
    computed = array.with_weights(scale * array.weights).factor(ff.Grid.uv(axis, axis), tol=1e-3)
    assert reference.relative_error(computed / scale, exact, array.weights) <= 1e-3


@pytest.mark.parametrize("path", ["direct", "separable", "product", "gridding", "nufft"])
def test_zero_weights_give_zero(path):
    array = ff.rectangular(4, 4).with_weights(np.zeros(16))
    assert not array.factor(ff.Grid.uv([0, 0.3], [0.1, 0.2]), path=path).any()


@pytest.mark.parametrize("path", ["auto", "nufft"])
def test_a_long_line_at_a_tolerance_near_its_rounding(rng, path):
    array = ff.Array(rng.uniform(-1500, 1500, 5000))
    where = ff.Directions.theta_phi(np.linspace(-90, 90, 20_001), 0)
    computed = array.factor(where, tol=1e-11, path=path)[::97]
    exact = reference.factor(array.positions, array.weights, where.xyz[::97])
    assert reference.relative_error(computed, exact, array.weights) < 1e-11


@pytest.mark.parametrize("seed", range(12))
def test_gridding_on_even_axes_that_sample_the_lobes_coarsely(isa, seed):
    """The FFT then gives the axes itself, and a wide aperture wraps round its lattice."""
    rng = np.random.default_rng(seed)
    tol, half = rng.choice([1e-3, 1e-6, 1e-9, 1e-11]), 10 ** rng.uniform(0.7, 2.5, 2)
    axes = [np.linspace(*rng.uniform(-1, 1, 2), rng.integers(2, 120)) for _ in range(2)]
    axes[0] += rng.choice([0, 0, 1e-14, 1e-9]) * rng.normal(size=len(axes[0]))
    positions = np.vstack([half, -half, rng.uniform(-half, half, (60, 2))]) + rng.uniform(-9, 9, 2)
    weights = np.vstack([np.eye(62)[:2], random_weights(rng, 62)])
    tables = [np.exp(2j * np.pi * np.outer(axes[k], positions[:, k])) for k in (0, 1)]
    exact = np.einsum("in,jn,kn->kij", *tables, weights)
    for threads in (1, 2):
        found = ff.Array(positions).factor(
            ff.Grid.uv(*axes), weights=weights, tol=tol, path="gridding", threads=threads
        )
        errors = np.abs(found - exact).max(axis=(1, 2)) / np.abs(weights).sum(axis=1)
        assert errors.max() < tol + 2e-14 * half.max()
