"""A simulator's calls against NumPy, pycraf and quadriga-lib, with one thread each.

Each row is timed again with two threads, and with a lopsided polarised table as the element.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import farfield as ff
import simulator_peers as plain
from bench_elements import lopsided, table
from peers import TURN, Values
from race import AddRow, duration
from timing import best_seconds

COLUMNS = ("Workload", "Ours", "Peer", "Ratio", "Second thread", "With a table", "Difference")
STANDARD, SLANTED = ff.elements.TR38901(), ff.elements.TR38901(slant_deg=45)
TABLE = table(lopsided(np.array([0.05, 0, 0.1])), 5)[0].with_gain(6)
az_el, vectors = ff.Directions.az_el, ff.Directions.vectors

# Given an element, it builds the array and gives the call that is timed.
Ours = Callable[[Any], Callable[[], Any]]
Compare = Callable[..., None]


def field_difference(ours: Values, theirs: Values) -> float:
    return float(np.abs(ours - theirs).max() / np.abs(theirs).max())


def gain_difference(ours: Values, theirs: Values) -> float:
    return field_difference(10 ** (ours / 20), 10 ** (theirs / 20))


@pytest.fixture
def compare(add_row: AddRow) -> Compare:
    def run(
        name: str,
        ours: Ours,
        element: Any,
        peers: dict[str, Callable[[], Any]],
        difference: Callable[[Any, Any], float] | None = None,
        *,
        limit: float = 1e-8,
        calls: int = 1,
        has_table: bool = False,
    ) -> None:
        usual, with_table = ours(element), None if has_table else ours(TABLE)
        with threadpool_limits(1):
            error = difference and difference(usual(), next(iter(peers.values()))())
            one = best_seconds(usual, 1)
            theirs = {label: best_seconds(call, 1) for label, call in peers.items()}
            multiple = with_table and f"{best_seconds(with_table, 1) / one:.1f}×"
        with threadpool_limits(2, "openmp"):
            gain = f"{one / best_seconds(usual, 1):.2f}×"
        own, rest = (
            [name, duration(one / calls)],
            [gain, multiple or "", f"{error:.0e}" if error else ""],
        )
        for label, seconds in theirs.items():
            ratio = seconds / one
            add_row(COLUMNS, *own, label, f"{ratio:.{0 if ratio >= 20 else 1}f}×", *rest)
            own, rest = ["", ""], ["", "", ""]
        assert (error or 0) <= limit

    return run


@pytest.fixture
def rng() -> np.random.Generator:
    return np.random.default_rng(0)


def units(rng: np.random.Generator, *shape: int) -> Values:
    return vectors(rng.normal(size=(*shape, 3))).xyz.copy()


def panel(element: Any) -> ff.Array:
    return ff.rectangular(plain.SIDE, plain.SIDE, element=element)


def paired_angles(rng: np.random.Generator) -> Values:
    return rng.uniform(-1, 1, (4, 1_000_000)) * [[180], [90], [60], [15]]


def paired(array: ff.Array, angles: Any, **options: Any) -> Callable[[], Values]:
    az, el, beam_az, beam_el = angles
    return lambda: array.gain_dbi(az_el(az, el), steer=az_el(beam_az, beam_el), **options)


def test_paired(compare: Compare, rng: np.random.Generator) -> None:
    from astropy import units as unit
    from pycraf import antenna, conversions

    angles = paired_angles(rng)
    shape = [
        *([8, 30, 30] * conversions.dB),
        *([65, 65] * unit.deg),
        *([0.5, 0.5] * conversions.dimless),
    ]
    closed_form = {"NumPy's closed form": partial(plain.paired_dbi, *angles)}
    library = {
        "pycraf": partial(antenna.imt2020_composite_pattern, *(angles * unit.deg), *shape, 8, 8)
    }
    name = "10⁶ samples, each with its own beam, 8×8, from angles to dBi"
    compare(
        name, lambda e: paired(panel(e), angles), STANDARD, closed_form | library, gain_difference
    )
    # NumPy has no closed form for these, and still gets the plain row's work.
    for label, build, options in [
        ("the same, normalised to each beam's power", panel, {"normalized": True}),
        ("the same, with a Taylor taper", lambda e: ff.tapers.taylor(panel(e), 25), {}),
        ("the same, with 4 phase bits", lambda e: ff.quantize(panel(e), phase_bits=4), {}),
    ]:
        compare(
            label, lambda e, b=build, o=options: paired(b(e), angles, **o), STANDARD, closed_form
        )


def test_network(compare: Compare, rng: np.random.Generator) -> None:
    users, attitudes = units(rng, 57, 2000), ff.attitude(np.tile([30, 150, 270], 19), 12)
    beams = az_el(rng.uniform(-60, 60, (200, 57, 1)), rng.uniform(-15, 5, (200, 57, 1)))
    aims = beams.xyz[:, :, 0]

    def by_slot(array: ff.Array) -> Values:
        where = vectors(users)
        for slot in range(200):
            gains = array.gain_dbi(where, steer=beams[slot], attitude=attitudes[:, None])
        return gains

    def at_once(array: ff.Array) -> Values:
        return array.gain_dbi(vectors(users), steer=beams, attitude=attitudes[:, None])[-1]

    def last_slot() -> Values:
        for gains in plain.slots_dbi(users, attitudes, aims):  # noqa: B007
            pass
        return gains

    peer = {"NumPy, kept phasors": last_slot}
    name = "57 sectors, 2,000 users, 200 slots: a call a slot"
    compare(name, lambda e: partial(by_slot, panel(e)), STANDARD, peer, gain_difference)
    compare(
        "the same in one call",
        lambda e: partial(at_once, panel(e)),
        STANDARD,
        peer,
        gain_difference,
    )


def satellites(rng: np.random.Generator) -> tuple[Ours, Callable[[], Values]]:
    places = ff.sunflower(512).positions
    stations, beams = units(rng, 1500, 200), az_el(*rng.uniform(-45, 45, (2, 1500, 1)))
    attitudes = ff.attitude(*rng.uniform(-180, 180, (3, 1500)))

    def ours(element: Any) -> Callable[[], Values]:
        array = ff.Array(places, element=element)
        return lambda: array.field(vectors(stations), steer=beams, attitude=attitudes[:, None])

    return ours, partial(plain.satellite_factors, stations, attitudes, beams.xyz[:, 0], places)


def test_satellites(compare: Compare, rng: np.random.Generator) -> None:
    ours, peer = satellites(rng)
    name = "1,500 satellites of 512 irregular elements, 200 stations"
    compare(name, ours, None, {"NumPy": peer}, field_difference)


@pytest.mark.parametrize(("counts", "subcarriers"), [((8, 4), 0), ((2, 1), 64)])
def test_ports(
    compare: Compare, rng: np.random.Generator, counts: tuple[int, int], subcarriers: int
) -> None:
    links = 250 if subcarriers else 1000
    rays, attitudes = units(rng, links, 400), ff.attitude(*rng.uniform(-180, 180, (3, links)))
    ratios = 1 + np.arange(subcarriers) * 4e-4 if subcarriers else None
    more = (None,) * bool(subcarriers)
    ports = 2 * counts[0] * counts[1]

    def ours(element: Any) -> Callable[[], Values]:
        array = ff.dual_polarized(ff.rectangular(*counts, element=element, frequency=3.5e9))
        turns, hz = (
            attitudes[(slice(None), None, *more)],
            None if ratios is None else 3.5e9 * ratios,
        )
        return lambda: array.response(vectors(rays)[(..., *more)], attitude=turns, frequency=hz)

    peers = {
        "NumPy": partial(plain.port_responses, rays, attitudes, counts, ratios),
        "filling the output": partial(np.full, links * 400 * ports * 2 * (subcarriers or 1), 1j),
    }
    name = f"responses of {ports} ports, {links:,} links of 400 rays" + ", 64 subcarriers" * bool(
        subcarriers
    )
    compare(name, ours, SLANTED, peers, lambda a, b: field_difference(a[-9:], b[-9:]))


@pytest.mark.parametrize("count", [1024, 4096])
def test_many_elements(compare: Compare, rng: np.random.Generator, count: int) -> None:
    places, rays = rng.uniform(-8, 8, (count, 3)), units(rng, 1000)
    peer = {
        "NumPy's `exp`": lambda: np.exp(1j * (rays @ (TURN * places.T))),
        "filling the output": partial(np.full, count * len(rays), 1j),
    }
    name = f"responses of {count:,} elements, 1,000 rays"
    compare(
        name,
        lambda e: partial(ff.Array(places, element=e).response, vectors(rays)),
        None,
        peer,
        field_difference,
    )


def test_tables_that_differ(compare: Compare, rng: np.random.Generator) -> None:
    from quadriga_lib import arrayant

    tables = [table(lopsided(centre), 5)[0] for centre in rng.uniform(-0.1, 0.1, (64, 3))]
    az, el = rng.uniform(-1, 1, (2, 1, 20_000)) * [[[180]], [[90]]]
    antenna = arrayant.generate("xpol", 5.0)
    nodes = ff.Grid.theta_phi(
        90 - np.degrees(antenna["elevation_grid"]), np.degrees(antenna["azimuth_grid"])
    )
    samples = np.stack([each(nodes) for each in tables], axis=-1)
    for k, part in enumerate(("e_theta", "e_phi")):
        antenna[f"{part}_re"] = np.asfortranarray(samples[:, :, k].real)
        antenna[f"{part}_im"] = np.asfortranarray(samples[:, :, k].imag)
    antenna.update(
        element_pos=np.zeros((3, 64), order="F"),
        coupling_re=np.eye(64),
        coupling_im=np.zeros((64, 64)),
    )
    array = ff.rectangular(8, 8, element=tables)
    peer = partial(
        arrayant.interpolate,
        antenna,
        np.radians(az),
        np.radians(el),
        complex=True,
    )
    compare(
        "responses of 64 different 5° tables, 20,000 rays",
        lambda _: lambda: array.response(ff.Directions.theta_phi(90 - el[0], az[0])),
        None,
        {"quadriga-lib": peer},
        # The peer interpolates linearly, and leaves out the phases of the positions.
        lambda ours, theirs: field_difference(abs(ours[..., 0]), abs(theirs[0].T)),
        limit=0.05,
        has_table=True,
    )


@pytest.mark.parametrize("height_m", [0, 0.03])
def test_station(compare: Compare, rng: np.random.Generator, height_m: float) -> None:
    station = ff.sunflower(256).positions * 3.8 + np.outer(rng.uniform(0, height_m, 256), [0, 0, 1])
    sources, aim, hz = units(rng, 100_000), az_el(20, 30), np.linspace(100e6, 200e6, 128)
    sources[:, 2] = np.abs(sources[:, 2])

    def ours(element: Any) -> Callable[[], Values]:
        array = ff.Array(station, element=element, frequency=hz[0])
        return lambda: array.field(
            vectors(sources), steer=aim, frequency=hz[:, None], true_time_delay=True
        )

    places = station * hz[0] / 299_792_458
    peer = {
        "NumPy's recurrence": partial(plain.delayed_factors, sources, aim.xyz, places, hz / hz[0])
    }
    name = (
        "the same with 3 cm of heights"
        if height_m
        else "a station of 256, 100,000 sources, 128 frequencies"
    )
    compare(name, ours, None, peer, field_difference)


def test_one_direction(compare: Compare, rng: np.random.Generator) -> None:
    rows = (rng.uniform(-1, 1, (1000, 4)) * [180, 90, 60, 15]).tolist()

    def ours(element: Any) -> Callable[[], Values]:
        array = panel(element)
        return lambda: np.array(
            [array.gain_dbi(az_el(a, e), steer=az_el(b, f)) for a, e, b, f in rows]
        )

    peer = {"scalar NumPy": lambda: np.array([plain.paired_dbi(*row) for row in rows])}
    compare(
        "one direction a call, from Python floats",
        ours,
        STANDARD,
        peer,
        gain_difference,
        calls=len(rows),
    )
