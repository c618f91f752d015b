"""Array factors as a skilled user would write them with numba, FINUFFT and ducc0."""

from __future__ import annotations

import ducc0
import finufft
import numba
import numpy as np

from peers import THREADS, TURN, Values


@numba.njit(parallel=True, fastmath=True)
def numba_sum(positions: Values, weights: Values, vectors: Values) -> Values:
    out = np.empty(vectors.shape[1], np.complex128)
    for m in numba.prange(len(out)):
        u, v, w = TURN * vectors[0, m], TURN * vectors[1, m], TURN * vectors[2, m]
        total = 0j
        for n in range(len(weights)):
            phase = positions[n, 0] * u + positions[n, 1] * v + positions[n, 2] * w
            total += weights[n] * complex(np.cos(phase), np.sin(phase))
        out[m] = total
    return out


def finufft_type3(positions: Values, weights: Values, vectors: Values, eps: float) -> Values:
    dimensions = positions.shape[1]
    transform = finufft.nufft3d3 if dimensions == 3 else finufft.nufft2d3
    points = np.ascontiguousarray(TURN * positions.T)
    return transform(*points, weights, *vectors[:dimensions], eps=eps, isign=1, nthreads=THREADS)


def finufft_type2(weights: Values, pitch: float, vectors: Values, eps: float) -> Values:
    """For a lattice whose element [nx // 2, ny // 2] is at the origin."""
    u, v = TURN * pitch * vectors[:2]
    return finufft.nufft2d2(u, v, weights, eps=eps, isign=1, nthreads=THREADS)


def finufft_type1(
    positions: Values, weights: Values, step: float, size: int, eps: float, oversampling: float
) -> Values:
    """For the axes step·(−size/2 … size/2 − 1)."""
    x, y = np.ascontiguousarray(TURN * step * positions.T)
    return finufft.nufft2d1(
        x, y, weights, (size, size), eps=eps, isign=1, nthreads=THREADS, upsampfac=oversampling
    )


def ducc_type1(positions: Values, weights: Values, step: float, size: int, eps: float) -> Values:
    return ducc0.nufft.nu2u(
        points=weights,
        coord=TURN * step * positions,
        forward=False,
        epsilon=eps,
        nthreads=THREADS,
        out=np.empty((size, size), complex),
    )
