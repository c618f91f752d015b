"""Envelope synthesis as a skilled user of NumPy, SciPy or cvxpy would write it."""

from __future__ import annotations

import numpy as np
import scipy.linalg

from peers import Values


def cvxpy_optimum(rows: Values, beam: Values, limits: Values) -> Values:
    import cvxpy

    weights = cvxpy.Variable(len(beam), complex=True)
    constraints = [beam @ weights == 1, cvxpy.abs(rows @ weights) <= limits]
    cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(weights)), constraints).solve("CLARABEL")
    return weights.value


def _next_density(density: Values, levels: Values, limits: Values, step: float) -> Values:
    change = step * (levels > limits) - step * (levels < 0.7 * limits)
    return np.maximum(density + change, 0)


def numpy_iteration(rows: Values, beam: Values, limits: Values, step: float, steps: int) -> Values:
    """As published: S is the plain sum over the samples."""
    adjoint, identity = np.ascontiguousarray(rows.conj().T), np.eye(len(beam))
    density = np.zeros(len(limits))
    for _ in range(steps):
        weights = np.linalg.solve((adjoint * density) @ rows + identity, beam.conj())
        weights /= beam @ weights
        density = _next_density(density, np.abs(rows @ weights), limits, step)
    return weights


def toeplitz_iteration(
    rows: Values, beam: Values, limits: Values, step: float, steps: int
) -> Values:
    """The same for a user who knows that a filled line's S is Toeplitz."""
    lags = np.ascontiguousarray(rows.conj() * rows[:, :1]).view(float)
    density = np.zeros(len(limits))
    for _ in range(steps):
        column = (density @ lags).view(complex)
        column[0] += 1
        weights = scipy.linalg.solve_toeplitz(column, beam.conj(), check_finite=False)
        weights /= beam @ weights
        density = _next_density(density, np.abs(rows @ weights), limits, step)
    return weights


def numpy_admm(table: Values, gains: Values, limits: Values, penalty: float) -> Values:
    """For a square lattice and a broadside beam; `table` holds one axis's phasors.

    The matrix is factored once, products are separable, and the steps are over-relaxed. It stops
    within 0.01 dB of the limits.
    """
    size = table.shape[1]
    gains = np.where(np.isfinite(limits), gains, 0)
    back = np.ascontiguousarray(table.conj().T)
    pairs = (table.conj()[:, :, None] * table[:, None]).reshape(len(table), -1)
    gram = (pairs.T @ gains**2 @ pairs).reshape((size,) * 4).transpose(0, 2, 1, 3)
    matrix = penalty * gram.reshape(size**2, -1) + np.eye(size**2)
    # One product with the inverse is faster than two triangular solves.
    inverse = np.linalg.inv(matrix)
    toward = inverse.sum(axis=1)
    held, scaled = np.zeros((2, *limits.shape), complex)
    for number in range(100_000):
        pull = back @ (gains * (held - scaled)) @ back.T
        weights = inverse @ (penalty * pull.reshape(-1))
        weights += toward * (1 - weights.sum()) / toward.sum()
        field = gains * (table @ weights.reshape(size, size) @ table.T)
        if number % 10 == 9 and (np.abs(field) / limits).max() < 10 ** (0.01 / 20):
            break
        scaled += 1.8 * field - 0.8 * held
        held = scaled * np.minimum(1, limits / np.maximum(np.abs(scaled), 1e-300))
        scaled -= held
    return weights
