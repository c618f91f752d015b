"""The field at points, on one thread: against NumPy, the far field, and the plain sum."""

from __future__ import annotations

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import farfield as ff
from bench_elements import ELEMENTS
from farfield import _core
from peers import Values
from race import AddRow, duration
from timing import best_seconds

RANDOM = np.random.default_rng(0)
COLUMNS = ("Near field", "farfield", "Peer", "Ratio", "Largest difference")
TABLE = ELEMENTS["table"][0]


def plain_sum(points: Values, positions: Values, weights: Values) -> Values:
    """In parts that stay in the cache, with the distances from one matrix product."""
    fields, squares = np.empty(len(points), complex), (positions**2).sum(axis=1)
    for first in range(0, len(points), 16):
        some = points[first : first + 16]
        distances = np.sqrt((some**2).sum(axis=1)[:, None] + squares - 2 * some @ positions.T)
        fields[first : first + 16] = (np.exp(-2j * np.pi * distances) / distances) @ weights
    return fields


def test_isotropic(add_row: AddRow) -> None:
    panel = ff.rectangular(32, 32).steer(ff.Points([2, 1, 30]))
    xyz = RANDOM.uniform((-20, -20, 10), (20, 20, 60), (20_000, 3))

    def ours() -> Values:
        return panel.field(ff.Points(xyz), threads=1)

    def theirs() -> Values:
        return plain_sum(xyz, panel.positions, panel.weights)

    with threadpool_limits(1):
        seconds, peer = best_seconds(ours, 1), best_seconds(theirs, 2)
    difference = np.abs(ours() - theirs()).max() / np.abs(theirs()).max()
    name = "1,024 isotropic elements, 20,000 points"
    add_row(
        COLUMNS, name, duration(seconds), "NumPy", f"{peer / seconds:.1f}×", f"{difference:.0e}"
    )
    assert difference < 1e-8


@pytest.mark.parametrize("shape", ["panel", "dome"])
def test_tables(shape: str, add_row: AddRow) -> None:
    dome = ff.spherical(256, 4, element=TABLE)
    array = dome if shape == "dome" else ff.rectangular(16, 16, element=TABLE)
    where = ff.Directions.theta_phi(*RANDOM.uniform((0, 0), (80, 360), (20_000, 2)).T)
    points = ff.Points.toward(where, RANDOM.uniform(15, 60, 20_000))
    near = best_seconds(lambda: array.field(points, threads=1), 2)
    far = best_seconds(lambda: dome.field(where, threads=1), 2)
    name = f"a {shape} of 256 polarised tables, 20,000 points"
    add_row(COLUMNS, name, duration(near), "the dome's far field", f"{far / near:.2f}×", "")


@pytest.mark.parametrize(
    ("name", "element", "height", "tol"),
    [
        ("isotropic", None, 250, 1e-9),
        ("isotropic", None, 20, 1e-9),
        ("patches", ff.elements.Patch(), 100, 1e-9),
        ("tables", TABLE, 100, 1e-4),
    ],
)
def test_plane(name: str, element: object, height: float, tol: float, add_row: AddRow) -> None:
    """The elements and the points are both scattered. The plain sum is timed on a hundredth."""
    array = ff.Array(RANDOM.uniform(-25, 25, (10_000, 2)), element=element)  # type: ignore[arg-type]
    array = array.steer(ff.Points([5, 0, height]))
    xyz = np.column_stack([RANDOM.uniform(-50, 50, (10**6, 2)), np.full(10**6, height)])
    fields = array.field(points := ff.Points(xyz), tol=tol, threads=1).reshape(10**6, -1)
    seconds = best_seconds(lambda: array.field(points, tol=tol, threads=1), 2)
    direct, exact = (
        _core.NearField(array.positions, array._mounting.native, 1, tol),
        0 * fields[:10_000],
    )
    peer = 100 * best_seconds(
        lambda: direct.field(array.weights, xyz[:10_000], exact, 1, True, None), 1
    )
    difference = np.abs(fields[:10_000] - exact).max() / np.abs(fields).max()
    label = f"10,000 {name}, 10⁶ points on a plane {height}λ away" + f", at {tol:.0e}" * (
        tol > 1e-9
    )
    add_row(
        COLUMNS,
        label,
        duration(seconds),
        "its plain sum",
        f"{peer / seconds:.1f}×",
        f"{difference:.0e}",
    )
    assert difference < tol
