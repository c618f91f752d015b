"""Plain NumPy beside the layout designers: a measurement, and the iterative Fourier technique."""

from __future__ import annotations

import time

import numpy as np
from scipy import fft, ndimage, optimize

from peers import Values


def _power(sides: list[Values], u: Values, v: Values) -> Values:
    """On the grid of u and v."""
    tables = [[np.exp(2j * np.pi * np.outer(a, x)) for a, x in zip((u, v), s.T)] for s in sides]  # noqa: B905
    return np.prod([abs(a @ b.T / a.shape[1]) ** 2 for a, b in tables], axis=0)


def measured(sides: list[Values]) -> tuple[float, list[float]]:
    """The peak sidelobe in dB over visible space, and the half-power widths of the two cuts, for
    equal weights. A side is an array's or Tx's or Rx's x and y in wavelengths."""
    spans = sum(np.ptp(side[:, :2], axis=0) for side in sides)
    steps = 1 / (8 * np.maximum(spans, 1))
    u, v = (np.arange(-n, n + 1) / max(n, 1) for n in np.ceil((spans > 0) / steps))
    power = _power(sides, u, v) * (np.hypot(u[:, None], v) <= 1)
    tops = (power == ndimage.maximum_filter(power, 3)) & (power < 1 - 1e-9)
    peak = 0.0
    for i, j in np.argwhere(tops & (power > 0.7 * power[tops].max()) & (v >= 0)):
        at, reach = np.array([u[i], v[j]]), steps * (spans > 0)
        for _ in range(5):
            around = at[:, None] + np.outer(reach, np.linspace(-1, 1, 7))
            near = _power(sides, *around) * (np.hypot(around[0][:, None], around[1]) <= 1)
            best = np.unravel_index(near.argmax(), near.shape)
            at, reach = around[[0, 1], best], reach / 3
        peak = max(peak, near.max())

    def width(axis: int) -> float:
        def excess(sine: float) -> float:
            return _power(sides, *np.eye(2)[axis, :, None] * sine).item() - 0.5

        end = next(s for s in np.arange(1, 999) * steps[axis] if excess(s) < 0)
        return 2 * np.degrees(np.arcsin(optimize.brentq(excess, 0, end)))

    return 10 * np.log10(peak), [width(axis) for axis in (0, 1) if spans[axis]]


def fourier_thinning(
    shape: tuple[int, ...], count: int, widest_deg: float, seconds: float
) -> tuple[float, list[float]]:
    """Keizer's iterative Fourier technique (2008) on a lattice of pitch λ/2, in which the fill
    falls gradually. Its level and its beam's room are drawn for each trial,
    and then kept near the best so far."""
    rng, size = np.random.default_rng(0), [8 * n if len(shape) == 1 else 4 * n for n in shape]
    axes = [*(2 * fft.fftfreq(n) for n in size[:-1]), 2 * fft.rfftfreq(size[-1])]
    radius = np.sqrt(sum(each**2 for each in np.meshgrid(*axes, indexing="ij")))
    cells = np.stack(np.meshgrid(*map(np.arange, shape), indexing="ij"), -1).reshape(-1, len(shape))
    places = np.pad(cells / 2, ((0, 0), (0, 2 - len(shape))))
    half_power, part = np.sin(np.radians(widest_deg / 2)), tuple(map(slice, shape))
    found, end = [], time.perf_counter() + seconds
    while time.perf_counter() < end:
        level, room = rng.uniform((-45, 1.8), (-22, 3.2))
        if len(found) > 20 and rng.uniform() < 0.7:
            level, room = np.add(min(found)[1], rng.normal(size=2) * (1, 0.05))
        sidelobes = (radius > room * half_power) & (radius <= 1)
        on = (rng.uniform(size=shape) < 0.9).astype(np.float32)
        for fill in [*np.linspace(0.99 * on.size, count, 60).astype(int), *[count] * 10]:
            field = fft.rfftn(on, size, workers=2)
            limit, sizes = 10 ** (level / 20) * on.sum(), abs(field)
            field *= np.where(sidelobes & (sizes > limit), limit / (sizes + 1e-9), 1)
            weights = fft.irfftn(field, size, workers=2)[part]
            on = (weights >= np.partition(weights.ravel(), -fill)[-fill]).astype(np.float32)
        chosen, sizes = places[on.ravel() > 0], abs(fft.rfftn(on, size))
        cuts = abs(np.exp(2j * np.pi * half_power * chosen[:, : len(shape)]).mean(axis=0))
        if len(chosen) == count and (cuts**2 <= 0.5).all():
            tops = (sizes == ndimage.maximum_filter(sizes, 3)) & (radius > half_power)
            found.append((sizes[tops & (radius <= 1)].max(), (level, room), len(found), chosen))
    return min(measured([each[-1]]) for each in sorted(found)[:5])
