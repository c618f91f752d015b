import numpy as np
import pytest
from scipy.spatial.distance import pdist

import farfield as ff
from farfield import Directions, tilings

SQUARE, BLOCK = ff.rectangular(20, 20, 1), ff.rectangular(10, 10, 1)


@pytest.mark.parametrize(
    ("build", "grating", "sidelobe"),
    [
        (lambda: SQUARE, 0, -13.2),
        (lambda: tilings.pinwheel(SQUARE), -2.8, -13.1),
        (lambda: tilings.gapped(SQUARE), -2.6, -12.1),
        (lambda: tilings.pinwheel(SQUARE, gap=None), -5.1, -12.0),
        (lambda: tilings.two_pitches(BLOCK, 1.1), -5.6, -13.3),
        (lambda: tilings.quarter_turns(ff.rectangular(10, 9, (1, 1.1))), -5.4, -13.2),
        (lambda: tilings.strips(ff.triangular(24, 24, 1).rotate(90)), -4.7, -11.4),
        (lambda: tilings.sixteen(SQUARE), -7.0, -11.9),
        (lambda: tilings.sixteen(SQUARE, shift=1.5, gap=2.5), -8.5, -8.7),
        (lambda: tilings.quarter_turns(ff.triangular(10, 12, 1)), -5.9, -13.2),
    ],
)
def test_the_published_table(build, grating, sidelobe):
    levels = ff.grating_levels(build())
    assert (levels.grating_db, levels.sidelobe_db) == pytest.approx((grating, sidelobe), abs=0.1)


def test_the_circle_of_dishes():
    dishes = ff.crop_circle(ff.rectangular(32, 32, 20), 311)
    assert len(dishes) == 756
    levels = [ff.grating_levels(tilings.pinwheel(dishes, gap=gap)).grating_db for gap in (0, None)]
    assert levels == pytest.approx([-3.20, -5.99], abs=0.02)


@pytest.mark.parametrize(
    "lattice",
    [
        ff.triangular(20, 24, 1),
        ff.triangular(20, 24, 1).rotate(90),
        ff.rectangular(20, 16, (1, 1.2)),
    ],
)
@pytest.mark.parametrize("build", [tilings.pinwheel, tilings.gapped])
def test_the_half_pitch_rule_holds_on_other_lattices(lattice, build):
    assert ff.grating_levels(build(lattice)).grating_db == pytest.approx(-2.7, abs=0.2)


def first_step_deg(tiled):
    rows = [np.diff(block.positions[:2, :2], axis=0)[0] @ (1, 1j) for block in tiled.blocks[:2]]
    return np.angle(rows[1] / rows[0], deg=True)


@pytest.mark.parametrize(
    ("block", "share"),
    [(BLOCK, 1 / 10), (ff.rectangular(10, 5, 1), 1 / 5), (ff.triangular(10, 12, 1), 3**0.5 / 20)],
)
def test_the_design_rules_are_the_defaults(block, share):
    turned = tilings.turned(block)
    assert first_step_deg(turned) == pytest.approx(np.degrees(share))
    assert pdist(turned.positions).min() == pytest.approx(1)
    small, large = (np.ptp(each.positions[:, 0]) for each in tilings.two_pitches(block).blocks[:2])
    assert large / small == pytest.approx(1 / (1 - share))


def test_turned_blocks_keep_their_elements_and_their_aim():
    beam, element = Directions.az_el(20, 5), ff.elements.Patch()
    tiled = tilings.turned(BLOCK.with_element(element).steer(beam), 10)
    assert tiled.factor(beam) == pytest.approx(400)
    assert np.allclose(tiled.orientations, np.eye(3))
    assert ff.grating_levels(tiled).grating_db == pytest.approx(-10.3, abs=0.4)


def test_rings_of_blocks():
    tiled = tilings.rings(ff.rectangular(3, 3, 1), [1, 5, 9])
    radii = np.hypot(*tiled.centers[:, :2].T)
    assert np.unique(radii.round(6), return_counts=True)[1].tolist() == [1, 5, 9]
    assert pdist(tiled.positions).min() == pytest.approx(1)
    assert ff.grating_levels(tiled).grating_db < -6


@pytest.mark.parametrize("axis", ["x", "y"])
def test_shifted_rows_spread_the_lobe_of_their_own_plane(axis):
    tiled, across = tilings.shifted_rows(SQUARE, axis=axis), np.linspace(-0.5, 0.5, 401)
    line = Directions.uv(1, across) if axis == "x" else Directions.uv(across, 1)
    assert abs(tiled.factor(line)).max() / 400 < 1.4 / 20**0.5
    assert tilings.shifted_rows(SQUARE, [0, 0.5], rows_each=10).centers[:, 0] == pytest.approx(
        [0, 0.5]
    )


def test_spiral_strips_are_evenly_spaced_and_have_no_grating_lobe():
    tiled = tilings.spirals(12, 30, 1)
    steps = np.linalg.norm(np.diff(tiled.blocks[3].positions, axis=0), axis=1)
    assert steps[2:] == pytest.approx(1, abs=0.01)
    assert ff.grating_levels(tiled, pitch=1).grating_db < -10


@pytest.mark.parametrize(
    ("shape", "size", "perimeter"),
    [
        ("domino", 2, 6),
        ("L-tromino", 3, 8),
        ("L-tetromino", 4, 10),
        ("T-tetromino", 4, 10),
        ("L-octomino", 8, 14),
        ([(0, 0), (0, 1), (0, 2)], 3, 8),
    ],
)
def test_polyominoes_cover_the_lattice_with_whole_tiles(shape, size, perimeter):
    lattice = ff.rectangular(12, 24, 1)
    tiled = tilings.polyominoes(lattice, shape, seed=3)
    assert np.array_equal(np.unique(tiled.positions, axis=0), lattice.positions)
    for block in tiled.blocks:
        assert (len(block), 4 * size - 2 * np.isclose(pdist(block.positions), 1).sum()) == (
            size,
            perimeter,
        )
    assert np.array_equal(tiled.positions, tilings.polyominoes(lattice, shape, seed=3).positions)
    assert not np.array_equal(
        tiled.positions, tilings.polyominoes(lattice, shape, seed=4).positions
    )


@pytest.mark.parametrize(
    "build",
    [
        lambda a: tilings.polyominoes(a, "L-tetromino", seed=1),
        lambda a: tilings.interlaced(a, 12, 12, seed=1),
    ],
)
def test_irregular_tiles_break_up_the_lobes_of_steering_by_blocks(build):
    beam, lattice = Directions.az_el(20, 0), ff.rectangular(24, 24)
    periodic = ff.TiledArray(
        ff.rectangular(2, 2), ff.rectangular(12, 12, 1).positions, steer_by="block"
    )
    irregular = build(lattice.steer(beam))
    assert all(np.ptp(np.angle(block.weights)) < 1e-9 for block in irregular.blocks)
    levels = [ff.analyze(a).peak_sidelobe_db for a in (periodic.steer(beam), irregular)]
    assert levels[1] < levels[0] - 4


def test_tiles_are_cut_only_at_the_rim():
    tiled = tilings.polyominoes(ff.crop_circle(SQUARE, 9), "L-tromino", seed=0)
    cut = np.bincount(tiled.block_index) < 3
    assert np.hypot(*tiled.centers[cut, :2].T).min() > 7.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tilings.gapped(SQUARE, -0.8), "blocks overlap: 0 and 1"),
        (lambda: tilings.pinwheel(ff.sunflower(50)), "must be a lattice"),
        (lambda: tilings.pinwheel(ff.spherical(20)), "plane"),
        (lambda: tilings.pinwheel(SQUARE, [1, 2, 3]), "shift"),
        (lambda: tilings.strips(ff.rectangular(3, 3)), "room for 2 gaps"),
        (lambda: tilings.strips(SQUARE, axis="z"), "axis"),
        (lambda: tilings.two_pitches(BLOCK, 0), "ratio"),
        (lambda: tilings.rings(BLOCK, []), "counts"),
        (lambda: tilings.interlaced(BLOCK, 11, 10), "at most"),
        (lambda: tilings.polyominoes(BLOCK, "square"), "shape"),
        (lambda: tilings.polyominoes(BLOCK, [(0, 0), (1, 0), (1, 1), (2, 1)]), "no rectangle"),
        (lambda: tilings.polyominoes(ff.sunflower(50)), "lattice"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
