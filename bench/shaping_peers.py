"""Beam shaping as a user of NumPy and SciPy would write it, for lattices at λ/2."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog, minimize

from peers import Values

Limits = Callable[[Values, Values], tuple[Values, Values]]
# The seconds so far, and the weights then.
Trace = list[tuple[float, Values]]


def line_programme(count: int, flat_deg: float, stop_deg: float, ripple_db: float) -> Values:
    """The power's cosine and sine terms, and its level in the stop band."""
    flat, stop = np.pi * np.sin(np.radians([flat_deg, stop_deg]))
    psi = np.r_[np.linspace(-np.pi, np.pi, 24 * count, endpoint=False), flat, -flat, stop, -stop]
    phases = np.outer(psi, np.arange(1, count))
    rows = np.c_[np.ones(len(psi)), 2 * np.cos(phases), 2 * np.sin(phases)]
    low = 1.0 * (np.abs(psi) >= stop)
    return linprog(
        np.r_[np.zeros(2 * count - 1), 1],
        np.r_[np.c_[rows, -low], np.c_[-rows, 0 * low]],
        np.r_[1 - low, (np.abs(psi) <= flat) * -(10 ** (-ripple_db / 10))],
        bounds=(None, None),
        method="highs-ds",
    ).x


@dataclass
class Sampled:
    """One period of the factor, by two matrix products."""

    shape: tuple[int, int]
    limits: Limits
    per_lobe: int

    def __post_init__(self) -> None:
        counts = [n * self.per_lobe if n > 1 else 1 for n in self.shape]
        axes = [2 * np.fft.fftfreq(n) for n in counts]
        self.places = [np.arange(n) - (n - 1) / 2 for n in self.shape]
        self.left = np.exp(1j * np.pi * np.outer(axes[0], self.places[0]))
        self.right = np.exp(1j * np.pi * np.outer(self.places[1], axes[1]))
        self.lower, self.upper = self.limits(axes[0][:, None], axes[1][None])

    def field(self, weights: Values) -> Values:
        return self.left @ weights.reshape(self.shape) @ self.right

    def back(self, field: Values) -> Values:
        return self.left.conj().T @ field @ self.right.conj().T / field.size

    def excess_db(self, weights: Values) -> float:
        """Over and under the limits, at the level that makes the two alike."""
        sizes = np.abs(self.field(weights))
        return 10 * np.log10((sizes / self.upper).max() * (self.lower / (sizes + 1e-30)).max())

    def starts(self, width: float, phase_only: bool) -> Iterator[Values]:
        """Defocused beams, of about this half width in u."""
        rng, (x, y) = np.random.default_rng(0), self.places
        lens = np.pi * width * (x[:, None] ** 2 + y**2) / self.shape[0]
        yield np.exp(1j * lens) if phase_only else self.back(self.lower + 0j)
        while True:
            noise = 0.1 * rng.normal(size=self.shape)
            weights = np.exp(1j * (rng.uniform(0.7, 1.3) * lens + noise))
            yield (
                weights
                if phase_only
                else self.back(self.lower * np.exp(1j * np.angle(self.field(weights))))
            )


def projections(grid: Sampled, width: float, phase_only: bool, seconds: float) -> Trace:
    trace, begin = [], time.perf_counter()
    for weights in grid.starts(width, phase_only):
        for step in range(2000):
            field = grid.field(weights)
            sizes = np.abs(field) + 1e-30
            weights = grid.back(field * (np.clip(sizes, grid.lower, grid.upper) / sizes))
            if phase_only:
                weights *= np.abs(weights).mean() / np.abs(weights)
            if step % 50 == 49:
                trace.append((time.perf_counter() - begin, weights))
                if trace[-1][0] > seconds:
                    return trace
    return trace


def quasi_newton(grid: Sampled, width: float, phase_only: bool, seconds: float) -> Trace:
    """On a rising p-norm of the ratios to both limits, in which the level cancels."""
    trace, begin, count = [], time.perf_counter(), grid.left.shape[1] * grid.right.shape[0]
    over, shaped = grid.upper**-2, grid.lower > 0
    under = grid.lower[shaped] ** 2

    def weights_of(x: Values) -> Values:
        return np.exp(1j * x) if phase_only else x[:count] + 1j * x[count:]

    def cost(x: Values, squarings: int) -> tuple[float, Values]:
        field = grid.field(weights := weights_of(x))
        powers = field.real**2 + field.imag**2 + 1e-30
        value, slopes = 0.0, np.zeros(field.shape)
        for ratios, where, sign in ((powers * over, ..., 1), (under / powers[shaped], shaped, -1)):
            terms = np.maximum(ratios / (most := ratios.max()), 1e-200 ** (0.5**squarings))
            for _ in range(squarings):
                terms *= terms
            value += np.log(most) + np.log(total := terms.sum()) / 2**squarings
            slopes[where] += terms * (sign / total)
        pull = 2 * field.size * grid.back(slopes / powers * field).ravel()
        return value, (pull * weights.conj()).imag if phase_only else np.r_[pull.real, pull.imag]

    for start in grid.starts(width, phase_only):
        start = start.ravel() / np.abs(start).max()
        x = np.angle(start) if phase_only else np.r_[start.real, start.imag]
        for squarings in (1, 3, 5, 7):
            x = minimize(cost, x, (squarings,), "L-BFGS-B", True, options={"maxiter": 400}).x
            trace.append((time.perf_counter() - begin, weights_of(x)))
            if trace[-1][0] > seconds:
                return trace
    return trace
