"""Element patterns in plain NumPy and SciPy, sharing no code with the core.

Each maker gives the library's element and its field: a function from unit vectors of shape (..., 3)
to shape (..., 1), or (..., 3) if polarised.
"""

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline
from scipy.special import j1, jv

import farfield as ff
from farfield import elements


def angles(xyz):
    u, v, w = np.moveaxis(xyz, -1, 0)
    return np.arctan2(np.hypot(u, v), w), np.arctan2(v + 0.0, u + 0.0)


def spherical_axes(theta, phi):
    """θ̂ and φ̂, for radians."""
    theta, phi = np.broadcast_arrays(theta, phi)
    return (
        np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], -1),
        np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1),
    )


def isotropic():
    return elements.Isotropic(), lambda xyz: np.ones_like(xyz[..., :1])


def cosine(exponent):
    def field(xyz):
        return np.where(xyz[..., 2:] >= 0, np.abs(xyz[..., 2:]) ** exponent, 0)

    return elements.Cosine(exponent), field


def sector(half_angle, rolloff):
    def field(xyz):
        fallen = np.clip((np.degrees(angles(xyz)[0]) - half_angle) / rolloff, 0, 1)
        return np.cos(np.pi / 2 * fallen[..., None]) ** 2

    return elements.Sector(half_angle, rolloff_deg=rolloff), field


def dish(diameter, edge_db):
    def field(xyz):
        x = np.maximum(np.pi * diameter * np.hypot(xyz[..., :1], xyz[..., 1:2]), 1e-30)
        edge = 10 ** (-edge_db / 20)
        level = edge * 2 * j1(x) / x + (1 - edge) * 4 * jv(2, x) / x**2
        return level * (1 + xyz[..., 2:]) / (1 + edge)

    return elements.CircularAperture(diameter, edge_db=edge_db), field


def tr38901(slant_deg):
    def field(xyz):
        u, v, w = np.moveaxis(xyz, -1, 0)
        az, el = np.arctan2(u, w), np.arctan2(v, np.hypot(u, w))
        fall = np.minimum(12 * (np.degrees(np.hypot(az, el)) / 65) ** 2, 30)
        level = 10 ** ((8 - fall[..., None]) / 20)
        if slant_deg is None:
            return level
        down = np.stack([np.sin(el) * np.sin(az), -np.cos(el), np.sin(el) * np.cos(az)], -1)
        across = np.stack([np.cos(az), 0 * az, -np.sin(az)], -1)
        slant = np.radians(slant_deg)
        return level * (np.cos(slant) * down + np.sin(slant) * across)

    return elements.TR38901(slant_deg=slant_deg), field


def dipole(axis, *, half_wave=False, height=None):
    def alone(unit, xyz):
        along = (xyz @ unit)[..., None]
        current = np.pi / 2 * np.sinc((1 - abs(along)) / 2) / (1 + abs(along)) if half_wave else 1
        return (unit - along * xyz) * current

    def field(xyz):
        unit = np.array(axis) / np.linalg.norm(axis)
        if height is None:
            return alone(unit, xyz)
        raised = np.exp(2j * np.pi * height * xyz[..., 2:])
        both = alone(unit, xyz) * raised + alone(unit * (-1, -1, 1), xyz) / raised
        return both * (xyz[..., 2:] >= 0)

    kind = elements.HalfWaveDipole if half_wave else elements.ShortDipole
    return kind(axis=axis, height=height), field


def patch(length, width):
    def field(xyz):
        theta, phi = angles(xyz)
        along_theta, along_phi = spherical_axes(theta, phi)
        slots = np.cos(np.pi * length * xyz[..., :1]) * np.sinc(width * xyz[..., 1:2])
        e_theta, e_phi = np.cos(phi)[..., None], -(np.cos(theta) * np.sin(phi))[..., None]
        return slots * (xyz[..., 2:] >= 0) * (e_theta * along_theta + e_phi * along_phi)

    return elements.Patch(length, width), field


def lopsided(rng):
    """A smooth, elliptically polarised antenna with no symmetry, as a user's function."""
    lean, centre, cross = rng.uniform(-0.3, 0.3, (3, 3))

    def field(xyz):
        moment = np.array([1, 0, 0]) + 1j * cross
        level = (0.55 + 0.45 * xyz[..., 2]) ** 2 * np.exp(xyz @ (lean + 2j * np.pi * centre))
        return level[..., None] * (moment - (xyz @ moment)[..., None] * xyz)

    def function(theta_deg, phi_deg):
        axes = spherical_axes(np.radians(theta_deg), np.radians(phi_deg))
        return tuple((field(np.cross(*axes)) * axis).sum(-1) for axis in axes)

    return elements.Function(function), field


def table(theta, phi, *samples):
    """Of one set of samples, or of Eθ and Eφ. The angles rise, and φ has no repeated seam."""
    theta, phi = np.asarray(theta, float), np.asarray(phi, float)
    values = np.stack(samples, -1).astype(complex)
    if len(samples) == 2:
        axes = spherical_axes(np.radians(theta)[:, None], np.radians(phi))
        values = values[..., :1] * axes[0] + values[..., 1:] * axes[1]
    values = np.ascontiguousarray(values).view(float)
    low = 0 if theta[0] <= theta[1] - theta[0] else theta[0]
    high = 180 if 180 - theta[-1] <= theta[-1] - theta[-2] else theta[-1]

    def round_phi(rows):
        closed = np.concatenate([rows, rows[:, :1]], axis=1)
        return make_interp_spline(np.r_[phi, phi[0] + 360], closed, axis=1, bc_type="periodic")

    # Over a pole, up to 20 rows go on at the opposite φ.
    nodes, rows = theta, values
    opposite = round_phi(values)(phi + 180)
    if low == 0:
        some = np.flatnonzero(theta > 0)[:20][::-1]
        nodes, rows = np.r_[-theta[some], nodes], np.concatenate([opposite[some], rows])
    if high == 180:
        some = np.flatnonzero(theta < 180)[::-1][:20]
        nodes, rows = np.r_[nodes, 360 - theta[some]], np.concatenate([rows, opposite[some]])
    along, degree = round_phi(rows), min(3, len(nodes) - 1)
    down = make_interp_spline(nodes, along.c, k=degree, axis=1)
    spline = NdBSpline((down.t, along.t), down.c, (degree, 3))

    def field(xyz):
        t, p = np.degrees(angles(xyz))
        found = spline(np.stack([np.clip(t, low, high), (p - phi[0]) % 360 + phi[0]], -1))
        found = found.view(complex)
        found *= ((t >= low - 1e-9) & (t <= high + 1e-9))[..., None]
        return found if len(samples) == 1 else found - xyz * (found * xyz).sum(-1, keepdims=True)

    return elements.Table(theta, phi, *samples), field


def sampled(known, theta, phi):
    """A table of a polarised element."""
    axes = spherical_axes(np.radians(theta)[:, None], np.radians(phi))
    values = known[1](ff.Grid.theta_phi(theta, phi).xyz)
    return table(theta, phi, *((values * axis).sum(-1) for axis in axes))


def turned(field, rotation):
    def result(xyz):
        own = field(xyz @ rotation)
        return own if own.shape[-1] == 1 else own @ rotation.T

    return result


def array_field(positions, weights, fields, xyz):
    """With one field for each element."""
    terms = np.exp(2j * np.pi * xyz @ np.transpose(positions)) * weights
    return sum(field(xyz) * terms[..., n, None] for n, field in enumerate(fields))


def subarray(positions, weights, known):
    def field(xyz):
        factor = np.exp(2j * np.pi * xyz @ np.transpose(positions)) @ weights
        return known[1](xyz) * factor[..., None]

    return ff.Array(positions, weights, element=known[0]), field


def two_way(tx, rx):
    product = tx * rx
    return product.sum(-1, keepdims=True) if tx.shape[-1] == rx.shape[-1] else product
