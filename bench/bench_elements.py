"""Real elements, as multiples of the same call with isotropic ones, and against NumPy and SciPy.

Each call builds its array. Tables, and the peers' splines, are fitted beforehand. The two calls of
farfield take turns, so that both see the same state of the machine.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

import element_peers as plain
import farfield as ff
import peers
from peers import Values
from race import AddRow, duration
from stand_in import RX, TX, stand_in_radar
from timing import best_seconds

THETA, PHI = np.linspace(0, 90, 181), np.linspace(0, 360, 361)
HEMISPHERE = ff.Grid.theta_phi(THETA, PHI)
AIM = ff.Directions.az_el(20, 10)
AMPLITUDES = [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4]
TRIALS = 500
TURNS, SECONDS_A_TURN = 5, 0.3
COLUMNS = ("Call", "Element", "Isotropic", "Ours", "Multiple", "NumPy and SciPy", "Difference")


def lopsided(centre: Values) -> plain.Element:
    """A broad, elliptically polarised beam, as a solver might give it."""

    def field(xyz: Values) -> Values:
        level = (0.55 + 0.45 * xyz[2]) ** 2 * np.exp(0.15 * xyz[0] + 1j * peers.TURN * centre @ xyz)
        return level * plain.across(np.outer([1, 0.2j, 0], np.ones(len(level))), xyz)

    return field


def horn(xyz: Values) -> Values:
    """A directive antenna half a wavelength off its phase centre, whose edges leave ripple."""
    u, v, w = xyz
    beam = np.exp(-2.5 * (1 - w) * (1 + 0.4 * u**2) + 0.2 * u) * np.exp(1j * peers.TURN * 0.5 * w)
    edges = 0.03 * np.exp(1j * peers.TURN * 1.1 * u) + 0.02 * np.exp(
        -1j * peers.TURN * (0.9 * v + 0.3 * w)
    )
    return (beam + edges) * plain.across(np.outer([1, 0.1j, 0], np.ones(len(w))), xyz)


def table(field: plain.Element, step: float) -> tuple[ff.elements.Table, plain.Table]:
    theta, phi = np.arange(0, 180.1, step), np.arange(0, 360, step)
    values = field(peers.unit_vectors(theta, phi))
    axes = peers.unit_vectors(theta + 90, phi), peers.unit_vectors(0 * theta + 90, phi + 90)
    parts = ((values * axis).sum(axis=0).reshape(len(theta), -1) for axis in axes)
    return ff.elements.Table(theta, phi, *parts), plain.Table(step, field)


ELEMENTS: dict[str, tuple[Any, plain.Element]] = {
    "Cosine": (ff.elements.Cosine(), plain.cosine),
    "Patch": (ff.elements.Patch(), plain.patch),
    "table": table(lopsided(np.array([0.05, 0, 0.1])), 5),
    "rippled table": table(horn, 5),
    # A ground plane's edge leaves ripple in the spline, which makes the search finer.
    "table with a step": table(lambda xyz: plain.patch(xyz + 1e-12), 5),
    "column of 8": (ff.linear(8).rotate(90), plain.column),
}


@dataclass(frozen=True)
class Case:
    call: str
    element: str
    isotropic: Callable[[], Any]
    ours: Callable[[], Any]
    peer: Callable[[], Any]
    error: Callable[[Any, Any], float]  # between our result and the peer's
    error_limit: float
    repeats: tuple[int, int] = (1, 1)  # in our calls, and in the peer's


def field_error(ours: Values, theirs: Values) -> float:
    """The peer does not seek the true peak, so both are taken relative to the highest sample."""
    ours = ours - ours.max()
    return np.abs(10 ** (ours.ravel() / 20) - 10 ** (theirs.ravel() / 20)).max()


def figure_error(ours: ff.Analysis, theirs: tuple[float, float]) -> float:
    return np.abs(np.subtract([ours.peak_sidelobe_db, ours.directivity_dbi], theirs)).max()


def every_figure(array: ff.Array) -> ff.Analysis:
    result = ff.analyze(array)
    for name, member in vars(ff.Analysis).items():
        if isinstance(member, (property, functools.cached_property)) and name[0] != "_":
            getattr(result, name)
    return result


def frame(name: str, steered: bool = False) -> Case:
    element, field = ELEMENTS[name]
    axis = np.sin(np.radians(np.linspace(-60, 60, 1201)))
    grid, x, y = ff.Grid.uv(axis, axis), np.arange(20) / 2, np.arange(10) / 2
    aim = AIM if steered else ff.Directions.uv(0, 0)

    def build(element: Any) -> ff.MimoArray:
        radar = ff.mimo_frame(tx_element=element, rx_element=element)
        return radar.steer(aim) if steered else radar

    return Case(
        f"MIMO frame{', steered' if steered else ''}, `.db` on 1201×1201",
        name,
        lambda: build(None).factor(grid),
        lambda: build(element).pattern(grid).db,
        lambda: plain.decibels(plain.frame_power(x, y, field, axis, aim.xyz)),
        field_error,
        1e-8,
    )


def pattern_and_figures(
    label: str,
    name: str,
    isotropic: Callable[[], ff.Array],
    build: Callable[[], ff.Array],
    powers: Callable[[Values, Values], Values],
    search: tuple[float, float],
    own_tables: bool = False,
) -> Iterator[Case]:
    """`search` is the step of the peer's grid, and the θ up to which lobes count.

    With `own_tables`, both calls are set against the direct sum of the factor.
    """

    def factor() -> Values:
        return isotropic().factor(HEMISPHERE, path="direct" if own_tables else "auto")

    yield Case(
        f"{label}, `.db` on 181×361",
        name,
        factor,
        lambda: build().pattern(HEMISPHERE).db,
        lambda: plain.decibels(powers(THETA, PHI)),
        field_error,
        1e-8,
    )
    yield Case(
        f"{label}, every figure",
        name,
        factor if own_tables else lambda: every_figure(isotropic()),
        lambda: every_figure(build()),
        lambda: plain.grid_figures(powers, *search),
        figure_error,
        0.2,
    )


def panel(name: str) -> Iterator[Case]:
    element, field = ELEMENTS[name]

    def build(element: Any) -> ff.Array:
        return ff.rectangular(32, 32, element=element).steer(AIM)

    powers = functools.partial(plain.panel_power, 32, AIM.xyz, field)
    arrays = functools.partial(build, None), functools.partial(build, element)
    return pattern_and_figures("32×32, steered", name, *arrays, powers, (0.4, 90))


def dome(name: str) -> Iterator[Case]:
    element, field = ELEMENTS[name]

    def build(element: Any) -> ff.Array:
        return ff.spherical(256, cap_deg=90, element=element).steer(AIM)

    array = build(element)
    powers = functools.partial(
        plain.conformal_power, array.positions, array.weights, array.orientations, field
    )
    arrays = functools.partial(build, None), functools.partial(build, element)
    return pattern_and_figures("dome of 256", name, *arrays, powers, (1, 180))


def own_tables() -> Iterator[Case]:
    centres = np.random.default_rng(1).uniform(-0.05, 0.05, (64, 3))
    elements, splines = zip(*(table(lopsided(centre), 2) for centre in centres), strict=True)
    axis = (np.arange(8) - 3.5) / 2
    positions = np.column_stack([np.repeat(axis, 8), np.tile(axis, 8)])

    def build(element: Any) -> ff.Array:
        return ff.Array(positions, element=element).steer(AIM)

    powers = functools.partial(plain.own_tables_power, axis, build(None).weights, splines)
    arrays = functools.partial(build, None), functools.partial(build, elements)
    return pattern_and_figures("8×8", "own 2° tables", *arrays, powers, (1, 90), own_tables=True)


def study(name: str) -> Case:
    element, field = ELEMENTS[name]
    levels = plain.two_way_level(field, peers.SEARCH_AXIS, peers.SEARCH_AXIS)

    def ours(element: Any) -> ff.JitterStudy:
        return ff.jitter_study(stand_in_radar(element), AMPLITUDES, trials=TRIALS, seed=1)

    def measure(places: Values) -> float:
        return peers.numpy_peak([(part, np.ones(10)) for part in np.split(places, 2)], levels)

    def loop() -> list[float]:
        rng, places = np.random.default_rng(1), np.concatenate([TX, RX])
        return [measure(peers.numpy_jitter(rng, places, each)) for each in AMPLITUDES]

    def error(result: ff.JitterStudy, _: object) -> float:
        layouts = (result.layout(i, 0) for i in range(len(AMPLITUDES)))
        found = [
            measure(np.concatenate([each.tx.positions, each.rx.positions])) for each in layouts
        ]
        return np.abs(result.peak_sidelobe_db[:, 0] - found).max()

    calls = functools.partial(ours, None), functools.partial(ours, element), loop
    repeats = TRIALS * len(AMPLITUDES), len(AMPLITUDES)
    return Case("jitter study, one trial", name, *calls, error, 0.3, repeats)


def cases() -> list[Case]:
    found = [frame("Cosine"), frame("table"), frame("Cosine", steered=True)]
    for group in (
        [panel("Patch"), panel("table"), panel("rippled table"), panel("table with a step")],
        [dome("Cosine"), dome("Patch"), dome("table")],
        [own_tables()],
    ):
        found += [case for same_call in zip(*group, strict=True) for case in same_call]
    return found + [study(name) for name in ELEMENTS]


@pytest.mark.parametrize("case", cases(), ids=lambda case: f"{case.call}: {case.element}")
def test_elements(case: Case, add_row: AddRow) -> None:
    error = case.error(case.ours(), case.peer())
    peer = best_seconds(case.peer, 10 * SECONDS_A_TURN) / case.repeats[1]
    time.sleep(SECONDS_A_TURN)
    turns = [
        [best_seconds(call, SECONDS_A_TURN) for call in (case.isotropic, case.ours)]
        for _ in range(TURNS)
    ]
    isotropic, ours = np.min(turns, axis=0) / case.repeats[0]
    cells = [
        case.call,
        case.element,
        duration(isotropic),
        duration(ours),
        f"{ours / isotropic:.{1 if ours < 20 * isotropic else 0}f}×",
        f"{duration(peer)}, {peer / ours:.{1 if peer < 20 * ours else 0}f}×",
        f"{error:.0e}",
    ]
    add_row(COLUMNS, *cells)
    assert error <= case.error_limit
