"""Pattern metrics by very fine grids in plain NumPy, sharing no code with the library."""

import numpy as np
from scipy.ndimage import maximum_filter

from reference import vectors


class Pattern:
    """|element·factor| as a function of vectors of shape (..., 3).

    `element` gives shape (M, 1 or N), after an axis of components if it has several.
    """

    def __init__(self, positions, weights, element=None):
        self.positions, self.weights, self.element = positions, weights, element
        self.extent = max(2, np.linalg.norm(np.ptp(positions, axis=0)))

    def __call__(self, xyz):
        flat = xyz.reshape(-1, 3)
        levels = np.empty(len(flat))
        for start in range(0, len(flat), 20_000):
            part = flat[start : start + 20_000]
            terms = np.exp(2j * np.pi * (part @ self.positions.T))
            if self.element is not None:
                terms = terms * self.element(part)
            fields = (terms @ self.weights).reshape(-1, len(part))
            levels[start : start + 20_000] = np.linalg.norm(fields, axis=0)
        return levels.reshape(xyz.shape[:-1])


def ring(radius, phi):
    return vectors("uv", radius * np.cos(np.radians(phi)), radius * np.sin(np.radians(phi)))


class Box:
    """A region as a box in two coordinates, each of which is limited or free."""

    def __init__(self, system, first, second=(0, 360)):
        self.system, self.spans = system, np.array([first, second], float)
        self.limits = self.spans.copy()
        if system != "az_el":
            self.limits[1] = -np.inf, np.inf
            if first[0] == 0:
                self.limits[0, 0] = -first[1]
            if first[1] == 180:
                self.limits[0] = -np.inf, np.inf
        self.per_radian = np.array([1 if system == "ring" else 57.3, 57.3])

    def xyz(self, first, second):
        points = (
            ring(first, second) if self.system == "ring" else vectors(self.system, first, second)
        )
        return points.astype(float)

    def zoom(self, pattern, at, step):
        """Climbs by ever finer grids."""
        offsets = np.linspace(-1, 1, 9)
        for _ in range(2000):
            axes = [np.clip(at[k] + step[k] * offsets, *self.limits[k]) for k in range(2)]
            levels = pattern(self.xyz(axes[0][:, None], axes[1]))
            i, j = np.unravel_index(levels.argmax(), levels.shape)
            if levels[i, j] <= levels[4, 4] * (1 + 1e-10) or {i, j}.isdisjoint({0, 8}):
                step = step / 3
            at = axes[0][i], axes[1][j]
            if step[1] < 1e-5:
                break
        return self.xyz(*at), levels.max()

    def maxima(self, pattern, count=10):
        """The highest, as (vector, level)."""
        step = self.per_radian / (12 * pattern.extent)
        sizes = np.maximum(60, np.diff(self.spans)[:, 0] / step).astype(int)
        first, second = (np.linspace(*span, n) for span, n in zip(self.spans, sizes, strict=True))
        levels = pattern(self.xyz(first[:, None], second))
        modes = ["nearest", "nearest" if self.system == "az_el" else "wrap"]
        peaks = (levels == maximum_filter(levels, 3, mode=modes)) & (levels > 0)
        for row in (0, -1):  # a pole is one point
            if self.system != "az_el" and first[row] in (0, 180):
                peaks[row] = np.arange(len(second)) == levels[1 if row == 0 else -2].argmax()
        rows, columns = np.nonzero(peaks)
        step = np.array([first[1] - first[0], second[1] - second[0]])
        order = np.argsort(-levels[rows, columns])[:count]
        return [self.zoom(pattern, (first[rows[k]], second[columns[k]]), step) for k in order]


def uphill(pattern, start, flat):
    """Small steps on the sphere, or in the u/v plane, to the maximum above a point."""
    point, step = np.array(start, float), 1 / (20 * pattern.extent)
    turn = np.exp(2j * np.pi * np.arange(24) / 24)
    for _ in range(5000):
        normal = np.array([0, 0, 1.0]) if flat else point
        first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
        first /= np.linalg.norm(first)
        around = point + step * (
            np.outer(turn.real, first) + np.outer(turn.imag, np.cross(normal, first))
        )
        if not flat:
            around /= np.linalg.norm(around, axis=1, keepdims=True)
        levels = pattern(np.vstack([point, around]))
        if levels.argmax() > 0:
            point = around[levels.argmax() - 1]
        elif (step := step / 2) < 1e-8:
            break
    return point


def peak_sidelobe_db(pattern, box, beam, flat):
    summit, levels = uphill(pattern, beam, flat), []
    for point, level in sorted(box.maxima(pattern, 14), key=lambda found: -found[1]):
        apart = (uphill(pattern, point, flat) - summit)[: 2 if flat else 3]
        way = np.linspace(beam, point, 200)
        way /= 1 if flat else np.linalg.norm(way, axis=1, keepdims=True)
        ripple = point @ beam > 0 and pattern(way).min() > pattern(beam) / 2**0.5 > level / 2
        if np.linalg.norm(apart) > 0.02 / pattern.extent and not ripple:
            levels.append(level)
            break
    return 20 * np.log10(levels[0] / pattern(beam)) if levels else None


def mean_sidelobe_db(pattern, beam, inside, limit=1.0, samples=701):
    """For the front of a planar array. `inside` takes u and v."""
    angles = np.linspace(-np.pi, np.pi, 721)[:, None]
    radii = np.linspace(0, min(2.2 * limit, 8 / pattern.extent), 700)
    u, v = beam[0] + radii * np.cos(angles), beam[1] + radii * np.sin(angles)
    levels = pattern(vectors("uv", u, v).astype(float)) / pattern(beam)
    rises, levels = np.diff(levels) > 0, levels[:, :-1]
    ended = (levels < 0.1) | (rises & (levels < 0.5**0.5))
    for ray in np.flatnonzero((levels > 2**0.5).any(axis=1)):
        ended[ray, levels[ray, : np.argmax(levels[ray] > 2**0.5)].argmin()] = True
    ends = np.where(ended.any(axis=1), radii[ended.argmax(axis=1)] - radii[1] / 2, np.inf)

    # Jittered samples cannot beat against the lobes.
    cells = np.stack(np.meshgrid(np.arange(samples), np.arange(samples))).reshape(2, -1)
    u, v = limit * (2 * (cells + np.random.default_rng(0).random(cells.shape)) / samples - 1)
    nearest = np.rint((np.arctan2(v - beam[1], u - beam[0]) + np.pi) * 360 / np.pi).astype(int)
    keep = inside(u, v) & (np.hypot(u - beam[0], v - beam[1]) > ends[nearest])
    if not keep.any():
        return None
    return 20 * np.log10(
        pattern(vectors("uv", u[keep], v[keep]).astype(float)).mean() / pattern(beam)
    )


def half_power_widths_deg(pattern, beam):
    az, el = np.degrees([np.arctan2(beam[0], beam[2]), np.arcsin(beam[1])])
    offsets, widths = np.geomspace(1e-3, 360, 6000), []
    for cut in (lambda t: vectors("az_el", az + t, el), lambda t: vectors("az_el", az, el + t)):
        sides = []
        for sign in (1, -1):
            levels = pattern(cut(sign * offsets).astype(float)) / pattern(beam)
            if (k := np.argmax(levels < 0.5**0.5)) > 0:
                # Finer, since an element may cross half power in a step.
                near = np.linspace(offsets[k - 1], offsets[k], 1000)
                levels = pattern(cut(sign * near).astype(float)) / pattern(beam)
                sides.append(near[np.argmax(levels < 0.5**0.5)])
        widths.append(sum(sides) if len(sides) == 2 else None)
    return widths


def directivity_dbi(pattern, beam):
    count = int(8 * pattern.extent) + 100
    nodes, weights = np.polynomial.legendre.leggauss(count)
    theta = np.degrees(np.arccos(np.r_[nodes - 1, nodes + 1] / 2))
    power = (
        pattern(vectors("theta_phi", theta[:, None], np.arange(count) * 360 / count).astype(float))
        ** 2
    )
    return 10 * np.log10(pattern(beam) ** 2 / (power.mean(axis=1) @ np.tile(weights, 2) / 4))
