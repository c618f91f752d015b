import itertools
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial.distance import cdist, pdist

import farfield as ff
from layouts import places

CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
HALF = ff.RoundGuard(0.5)


def design(count=12, aperture=(6, 5), **options):
    defaults = {"beamwidth_deg": 14, "seed": 0, "starts": 16}
    return ff.design_layout(count, aperture, **defaults | options)


def line_figures(x):
    """The peak sidelobe and the half-power width, by a NumPy sum."""
    u = np.linspace(0, 1, 20_001)
    power = np.abs(np.exp(2j * np.pi * np.outer(u, x)).mean(axis=1)) ** 2
    null = np.argmax(np.diff(power) > 0)
    half = np.interp(-0.5, -power[:null], u[:null])
    return 10 * np.log10(power[null:].max()), 2 * np.degrees(np.arcsin(half))


def boxes_apart(xy, sizes):
    gaps = np.abs(xy[:, None] - xy) - (sizes[:, None] + sizes) / 2
    return (gaps.max(axis=2)[np.triu_indices(len(xy), 1)] >= -1e-9).all()


def guard_points(xy, size):
    shares = np.stack(np.meshgrid(*[np.linspace(-0.4999, 0.4999, 9)] * 2), -1).reshape(-1, 2)
    return (xy[:, None] + shares * size).reshape(-1, 2)


def test_a_standard_line_reaches_the_best_known_level():
    result = design(17, (9.744 + 0.5, 0), beamwidth_deg=5.35, starts=400)
    x = np.sort(result.array.positions[:, 0])
    level, width = line_figures(x)
    assert result.metrics.peak_sidelobe_db == pytest.approx(level, abs=1e-3)
    assert level < -20.1
    assert width <= 5.35 + 1e-5
    assert np.diff(x).min() >= 0.5 - 1e-9
    assert np.abs(x).max() <= 9.744 / 2 + 1e-9
    assert not result.array.positions[:, 1:].any()


def test_the_end_is_a_minimax_of_the_exact_lobes():
    result = design(9, (8, 0), beamwidth_deg=8, starts=100)
    levels = result.metrics.lobes.level_db[1:]
    assert np.count_nonzero(levels > levels[0] - 0.01) >= 6


def test_a_disc_keeps_its_round_guards():
    rim = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    disc = 2.75 * np.column_stack([np.cos(rim), np.sin(rim)])
    result = design(30, disc, guard=HALF, beamwidth_deg=15)
    xy = places(result.array)
    assert pdist(xy).min() >= 0.5 - 1e-9
    assert np.hypot(*xy.T).max() <= 2.5 + 1e-9
    assert max(result.metrics.beamwidth_deg) <= 15
    assert result.metrics.peak_sidelobe_db < -19


def test_every_rule_of_a_radar_in_metres_is_kept():
    outline = np.array([(0, 0), (60, 0), (60, 30), (45, 45), (0, 45)]) * 1e-3
    chip, screw = (0.03, 0.006) + 0.006 * CORNERS, (0.012, 0.03) + 0.008 * CORNERS
    tx_size, rx_size, placed = (0.004, 0.008), (0.002, 0.006), [(0.005, 0.005), (0.05, 0.02)]
    result = design(
        (4, 5),
        outline,
        beamwidth_deg=(3.5, 5),
        guard={"tx": tx_size, "rx": rx_size},
        keep_out={"tx": [chip, screw], "rx": [chip]},
        fixed={"rx": placed},
        tx_rx_distance=0.012,
        element=ff.elements.Patch(),
        region=ff.Region.az_el((-50, 50), (-15, 15)),
        frequency=77e9,
        starts=200,
    )
    tx, rx = (side.positions[:, :2] for side in (result.array.tx, result.array.rx))
    covered = np.vstack([guard_points(tx, tx_size), guard_points(rx, rx_size)])
    assert Path(outline).contains_points(covered).all()
    assert not Path(chip).contains_points(covered).any()
    assert not Path(screw).contains_points(guard_points(tx, tx_size)).any()
    assert boxes_apart(np.vstack([tx, rx]), np.array([tx_size] * 4 + [rx_size] * 5))
    assert cdist(tx, rx).min() >= 0.012 - 1e-12
    np.testing.assert_allclose(rx[:2], placed, atol=1e-15)
    assert np.less_equal(result.metrics.beamwidth_deg, (3.5, 5)).all()
    assert result.metrics.peak_sidelobe_db < -9


def test_a_grid_reaches_the_best_of_all_choices():
    result = design(6, (7.5, 0), beamwidth_deg=8, grid=0.5, starts=None)
    x = result.array.positions[:, 0]
    np.testing.assert_allclose(2 * x, np.rint(2 * x), atol=1e-9)
    u = np.linspace(0, 1, 1001)
    terms = np.exp(1j * np.pi * np.outer(np.arange(15), u))
    choices = [(0, *rest) for rest in itertools.combinations(range(1, 15), 5)]
    power = np.abs(terms[choices].mean(axis=1)) ** 2
    past_null = np.maximum.accumulate(np.diff(power) > 0, axis=1)
    narrow = power[:, int(1000 * np.sin(np.radians(4)))] <= 0.5
    best = 10 * np.log10((power[:, 1:] * past_null).max(axis=1)[narrow].min())
    assert line_figures(x)[0] == pytest.approx(best, abs=0.02)


@pytest.mark.parametrize(
    ("symmetry", "count", "matrix"),
    [
        ("x", 11, [(-1, 0), (0, 1)]),
        ("y", 12, [(1, 0), (0, -1)]),
        ("xy", 14, [(-1, 0), (0, 1)]),
        (4, 13, [(0, -1), (1, 0)]),
    ],
)
def test_symmetry(symmetry, count, matrix):
    xy = places(design(count, (6, 6), symmetry=symmetry).array)
    assert cdist(xy, xy @ matrix).min(axis=1).max() < 1e-9
    assert boxes_apart(xy, np.full((count, 2), 0.5))
    assert np.abs(xy).max() <= 2.75 + 1e-9


def test_a_board_that_is_exactly_full():
    result = design((12, 16), (14, 10), guard=(1, 5), beamwidth_deg=(4, None), starts=4)
    xy = places(result.array)
    assert boxes_apart(xy, np.tile((1, 5), (28, 1)))
    assert (np.abs(xy) <= (6.5 + 1e-9, 2.5 + 1e-9)).all()


def test_the_narrowest_beam_for_a_level():
    result = design(10, (16, 0), beamwidth_deg=None, sidelobe_db=-13, starts=40)
    level, width = line_figures(result.array.positions[:, 0])
    assert level <= -13
    narrower = design(10, (16, 0), beamwidth_deg=0.9 * width, starts=100)
    assert narrower.metrics.peak_sidelobe_db > -13


def test_more_freedom_is_no_worse():
    radar = ff.MimoArray(
        ff.Array([(x, -2.8) for x in (-7, -5, -3, 3, 5, 7)]),
        ff.Array([(x, 2.8) for x in np.linspace(-7, 7, 8)]),
    )
    rules = {
        "guard": (1, 5),
        "outline": CORNERS * (7.2, 3.3),
        "region": ff.Region.az_el((-50, 50), (-12, 12)),
        "max_widening": None,
    }
    little, much = (
        ff.optimize_positions(radar, reach, starts=150, seed=0, **rules).metrics.peak_sidelobe_db
        for reach in (3, 15)
    )
    assert much < min(little + 0.7, -13)


def test_the_seed_fixes_the_result_on_any_executor():
    local = pickle.loads(pickle.dumps(design(seed=None, starts=8)))
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            remote = design(seed=local.seed, starts=8, executor=pool)
        np.testing.assert_array_equal(local.array.positions, remote.array.positions)


@pytest.mark.parametrize(
    "search",
    [
        lambda **more: design(starts=100, **more),
        lambda **more: ff.optimize_positions(ff.rectangular(4, 3, 1.5), 1, starts=100, **more),
        lambda **more: ff.thin(ff.linear(30), 22, **more),
    ],
)
def test_an_interrupt_keeps_the_best_so_far(search):
    def interrupt(done):
        if done > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        search(progress=interrupt)
    assert caught.value.result.metrics.peak_sidelobe_db < -6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 1}, "count"),
        ({"count": (2, 3, 4)}, "count"),
        ({"count": 200}, "guards need 1.67 times"),
        ({"count": 5, "aperture": (5.9, 5.9), "guard": 2.1}, "room for 4 of 5"),
        ({"aperture": (0, 5)}, "aperture"),
        ({"aperture": (0.06, 0.05)}, "one unit"),
        ({"beamwidth_deg": 1}, "no layout on this aperture"),
        ({"beamwidth_deg": None}, "give beamwidth_deg"),
        ({"beamwidth_deg": (1, 2, 3)}, "beamwidth_deg"),
        ({"keep_out": [CORNERS * 9]}, "room for 0"),
        ({"keep_out": "chip"}, "keep_out"),
        ({"fixed": [(9, 0)]}, "off the board"),
        ({"fixed": [(0, 0), (0.1, 0)]}, "too near"),
        ({"tx_rx_distance": 1}, "MIMO"),
        ({"symmetry": 5}, "multiple"),
        ({"grid": 0.5, "symmetry": "x"}, "not both"),
        ({"grid": 0}, "grid"),
        ({"sidelobe_db": -60}, "cannot be met"),
        ({"band_hz": (1e9, 2e9)}, "pass frequency"),
        ({"field_of_view": ff.Region.cone(30), "region": ff.Region.cone(30)}, "leave out"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        design(**options)
