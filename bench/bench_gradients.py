"""A forward and a backward pass, on one thread: against the same sum in eager PyTorch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pytest
import torch
from threadpoolctl import threadpool_limits

import farfield as ff
from bench_elements import ELEMENTS
from race import AddRow, duration
from timing import best_seconds

RANDOM = np.random.default_rng(0)
COLUMNS = ("Gradient", "By", "farfield", "PyTorch", "Ratio", "Largest difference")
AXIS = np.linspace(-0.7, 0.7, 256)
Sum = Callable[[Any, Any], Any]


@pytest.fixture(autouse=True)
def _one_thread() -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    with threadpool_limits(1):
        yield
    torch.set_num_threads(before)


def phasors(phases: Any) -> Any:
    # This is about twice as quick as torch.exp of a complex tensor.
    return torch.complex(phases.cos(), phases.sin())


def plain_sum(where: ff.Directions, places: Any, moves: bool) -> Sum:
    """For fixed positions it keeps its matrix. With the weights on the right it is far slower."""
    waves = 2 * torch.pi * torch.tensor(where.xyz[:, :2].T.copy())
    if not moves:
        kept = phasors(places @ waves)
        return lambda weights, _: weights @ kept
    if waves.shape[1] * len(places) < 10**5:
        return lambda weights, at: weights @ phasors(at @ waves)

    def in_parts(weights: Any, at: Any) -> Any:
        """Real matrices that fit in the cache are several times quicker than one complex one."""
        parts, turned = (
            torch.view_as_real(each).T.contiguous() for each in (weights, 1j * weights)
        )
        phases = (at @ some for some in waves.split(100, dim=1))
        return torch.complex(
            *torch.cat([parts @ each.cos() + turned @ each.sin() for each in phases], 1)
        )

    return in_parts


def separable_sum(places: Any, moves: bool, side: int | None) -> Sum:
    """A lattice that stays one needs only its rows and columns."""
    waves = 2 * torch.pi * torch.tensor(AXIS)[:, None]
    if moves:
        return lambda weights, at: (
            (phasors(waves * at[:, 0]) * weights) @ phasors(waves * at[:, 1]).T
        )
    if side is None:
        along_x, along_y = phasors(waves * places[:, 0]), phasors(waves * places[:, 1]).T
        return lambda weights, _: (along_x * weights) @ along_y
    sites = places.reshape(side, side, 2)
    along_x, along_y = phasors(waves * sites[:, 0, 0]), phasors(waves * sites[0, :, 1]).T
    return lambda weights, _: along_x @ weights.reshape(side, side) @ along_y


def race(name: str, ours: Sum, theirs: Sum, places: Any, moves: bool, add_row: AddRow) -> None:
    weights = torch.tensor(np.exp(2j * np.pi * RANDOM.random(len(places))), requires_grad=True)
    leaves = (weights, places.requires_grad_()) if moves else (weights,)
    pull = torch.randn_like(ours(weights, places))

    def step(function: Sum) -> Callable[[], Any]:
        return lambda: torch.autograd.grad(function(weights, places), leaves, pull)

    seconds, peer = best_seconds(step(ours), 1), best_seconds(step(theirs), 1)
    pairs = zip(step(ours)(), step(theirs)(), strict=True)
    difference = max(float((a - b).abs().max() / b.abs().max()) for a, b in pairs)
    by = "weights and positions" if moves else "weights"
    add_row(
        COLUMNS,
        name,
        by,
        duration(seconds),
        duration(peer),
        f"{peer / seconds:.1f}×",
        f"{difference:.0e}",
    )
    assert difference < 1e-6


def field_of(array: ff.Array, where: Any, moves: bool) -> Sum:
    return lambda weights, places: array.field(
        where, weights=weights, positions=places if moves else None, threads=1
    )


def panel(kind: str) -> ff.Array:
    if kind == "32×32":
        return ff.Array(np.mgrid[:32, :32].reshape(2, -1).T / 2)
    return ff.linear(16) if kind == "16 in line" else ff.Array(RANDOM.uniform(-8, 8, (1024, 2)))


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize(
    ("kind", "count"), [("1,024 in a plane", 20_000), ("32×32", 20_000), ("16 in line", 181)]
)
def test_scattered(kind: str, count: int, moves: bool, add_row: AddRow) -> None:
    array, where = panel(kind), ff.Directions.az_el(*RANDOM.uniform(-60, 60, (2, count)))
    places = torch.tensor(array.positions[:, :2].copy())
    sums = field_of(array, where, moves), plain_sum(where, places, moves)
    race(f"{kind}, {count:,} directions", *sums, places, moves, add_row)


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize("kind", ["1,024 in a plane", "32×32"])
def test_grid(kind: str, moves: bool, add_row: AddRow) -> None:
    places = torch.tensor((array := panel(kind)).positions[:, :2].copy())
    theirs = separable_sum(places, moves, 32 if kind == "32×32" else None)
    race(
        f"{kind}, u/v 256×256",
        field_of(array, ff.Grid.uv(AXIS, AXIS), moves),
        theirs,
        places,
        moves,
        add_row,
    )


@pytest.mark.parametrize("moves", [False, True])
def test_table(moves: bool, add_row: AddRow) -> None:
    """PyTorch is given the element's field ready made."""
    element, where = (
        ELEMENTS["table"][0],
        ff.Directions.az_el(*RANDOM.uniform(-60, 60, (2, 20_000))),
    )
    array = panel("1,024 in a plane").with_element(element)
    places = torch.tensor(array.positions[:, :2].copy())
    alone, factor = (
        torch.tensor(ff.linear(1, element=element).field(where)),
        plain_sum(where, places, moves),
    )
    race(
        "1,024 polarised tables, 20,000 directions",
        field_of(array, where, moves),
        lambda weights, at: factor(weights, at)[:, None] * alone,
        places,
        moves,
        add_row,
    )
