import numpy as np
import pytest

import farfield as ff
from farfield.engine.lapack import lend_lapack
from reference import random_weights


def covariance(rng, *shape):
    snapshots = random_weights(rng, (*shape, shape[-1] + 3))
    return snapshots @ snapshots.conj().swapaxes(-1, -2)


def test_scipy_lends_its_lapack():
    assert lend_lapack()


@pytest.mark.parametrize("size", [1, 2, 17, 32, 100])
@pytest.mark.parametrize("noise", [0.0, 1, 2.5])
def test_it_solves(rng, size, noise):
    matrix, vector = covariance(rng, size), random_weights(rng, size)
    kept = matrix.copy(), vector.copy()
    solution = ff.solve_hermitian(matrix, vector, noise=noise)
    assert np.allclose(matrix @ solution + noise * solution, vector, rtol=0, atol=1e-10)
    assert np.array_equal(matrix, kept[0])
    assert np.array_equal(vector, kept[1])


def test_a_large_matrix_is_factored_in_blocks(rng):
    a = random_weights(rng, (2100, 3))
    matrix, vector = a @ a.conj().T, random_weights(rng, 2100)
    by_woodbury = vector - a @ np.linalg.solve(a.conj().T @ a + np.eye(3), a.conj().T @ vector)
    assert np.allclose(ff.solve_hermitian(matrix, vector), by_woodbury, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("batch", "shape"),
    [((), (5, 3)), ((4,), (4, 5, 2)), ((2, 300), (1, 1, 5, 2)), ((), (3, 5, 2)), ((1,), (4, 5, 1))],
)
def test_columns_and_batches(rng, batch, shape):
    matrices, vectors = covariance(rng, *batch, 5), random_weights(rng, shape)
    expected = np.linalg.solve(matrices + np.eye(5), vectors)
    solutions = ff.solve_hermitian(matrices, vectors)
    assert solutions.shape == expected.shape
    assert np.allclose(solutions, expected)


@pytest.mark.parametrize("shape", [(5,), (5, 5)])
def test_a_vector_for_each_matrix(rng, shape):
    matrices, vectors = covariance(rng, 5, 5), random_weights(rng, shape)
    expected = np.linalg.solve(matrices + np.eye(5), np.broadcast_to(vectors, (5, 5))[..., None])
    assert np.allclose(ff.solve_hermitian(matrices, vectors), expected[..., 0])


def test_layout_and_precision_of_the_input_do_not_matter(rng):
    matrix, vector = covariance(rng, 6), random_weights(rng, 12)[::2]
    expected = np.linalg.solve(matrix + np.eye(6), vector)
    assert np.allclose(ff.solve_hermitian(np.asfortranarray(matrix), vector), expected)
    single = matrix.astype(np.complex64)
    single[0, 1] *= 1 + 3e-7
    assert np.allclose(ff.solve_hermitian(single, vector), expected, atol=1e-5)
    real = ff.solve_hermitian([[1, 1], [1, 1]], [3, 3])
    assert real.dtype == np.float64
    assert real == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("matrix", "vector", "options", "message"),
    [
        ([[1, 2], [0, 1]], [1, 1], {}, r"S is not Hermitian: entry \[0, 1\]"),
        ([[1, 1j], [1j, 1]], [1, 1], {}, "not Hermitian"),
        ([[1j, 0], [0, 1]], [1, 1], {}, "not Hermitian"),
        ([[1, 0], [np.nan, 1]], [1, 1], {}, r"S must be finite, but entry \[1, 0\]"),
        ([[np.inf, 0], [0, 1]], [1, 1], {}, "S must be finite"),
        ([[1, 0], [0, -2]], [1, 1], {}, "not positive definite.*row 1"),
        ([[0.1, 0.3], [0.3, 0.9]], [1, 1], {"noise": 0}, "singular"),
        ([np.eye(2), -2 * np.eye(2)], [1, 1], {}, r"S\[1\] \+ noise"),
        ([[1e-300]], [1e300], {"noise": 0}, "overflows"),
        (np.eye(2), [1, np.nan], {}, "a0 must be finite"),
        (np.eye(2, dtype=complex), np.array([1j, np.nan]), {}, "a0 must be finite"),
        (np.eye(2, dtype=complex), np.array([1j, 1]), {"noise": np.nan}, "noise"),
        (np.eye(2), [1, 1, 1], {}, "a0 must have shape"),
        (np.eye(2), 1, {}, "a0 must be a vector"),
        (np.ones((2, 3)), [1, 1], {}, "S must have shape"),
        (np.ones((3, 2, 2)), np.ones((4, 2)), {}, "do not broadcast"),
        (np.eye(2), [1, 1], {"noise": -1}, "noise"),
    ],
)
def test_bad_input(matrix, vector, options, message):
    with pytest.raises(ValueError, match=message):
        ff.solve_hermitian(matrix, vector, **options)
