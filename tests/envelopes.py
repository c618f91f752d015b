"""Envelope problems, and their plain-NumPy form."""

import numpy as np

import farfield as ff

TENTHS = np.arange(-900, 901)


def decibels(level):
    with np.errstate(divide="ignore"):
        return 20 * np.log10(level)


def published_line(null):
    limits = np.where(abs(TENTHS - 200) <= 117, 0.07, 0.02) * np.cos(np.radians(TENTHS / 10))
    limits[abs(TENTHS + 500) <= 50] = null
    limits[abs(TENTHS - 200) <= 58] = np.inf
    envelope = ff.Envelope(ff.Directions.theta_phi(TENTHS / 10, 0), decibels(limits))
    return (
        ff.linear(32, 0.55, element=ff.elements.Cosine()),
        ff.Directions.theta_phi(20, 0),
        envelope,
    )


def element_fields(array, where):
    """Of shape (components, directions, elements), from one element's pattern at a time."""
    array = array.virtual() if isinstance(array, ff.MimoArray) else array
    fields = [
        array.with_weights(w).pattern(where, tol=1e-13)._components for w in np.eye(len(array))
    ]
    return np.stack(fields, -1).reshape(len(fields[0]), -1, len(array))


def random_problem(rng, kind, level_db):
    """A small array, a beam, and uneven limits at random directions away from it."""
    count = int(rng.integers(9, 15))
    array = {
        "line": lambda: ff.linear(count, rng.uniform(0.4, 0.6), element=ff.elements.Cosine()),
        "gapped line": lambda: ff.Array(0.4 * np.delete(np.arange(count + 2), [2, 7])),
        "uneven line": lambda: ff.Array(0.45 * np.arange(count) + rng.uniform(-0.1, 0.1, count)),
        "mimo": lambda: ff.MimoArray(ff.linear(3, 1.5), ff.linear(5)),
        "lattice": lambda: ff.triangular(4, 4).rotate(rng.uniform(0, 90)).translate((3, 1, 2)),
        "volume": lambda: ff.Array(rng.uniform(-0.8, 0.8, (count + 6, 3))),
        "conformal": lambda: ff.spherical(count + 8, 0.7, element=ff.elements.Cosine()),
        "polarised": lambda: ff.spherical(count + 8, 0.7, element=ff.elements.ShortDipole()),
    }[kind]()
    beam = ff.Directions.theta_phi(rng.uniform(-20, 20), 0)
    if "line" in kind or kind == "mimo":
        where, free = ff.Directions.theta_phi(rng.uniform(-90, 90, 70), 0), 17
    else:
        xyz = rng.normal(size=(70, 3))
        xyz[:, 2] = abs(xyz[:, 2]) if kind == "lattice" else xyz[:, 2]
        where, free = ff.Directions.vectors(xyz), 48
    near = where.xyz @ beam.xyz > np.cos(np.radians(free))
    return (
        array,
        beam,
        ff.Envelope(where, np.where(near, np.inf, level_db + rng.uniform(-2, 2, 70))),
    )


KINDS = [
    "line",
    "gapped line",
    "uneven line",
    "mimo",
    "lattice",
    "volume",
    "conformal",
    "polarised",
]
