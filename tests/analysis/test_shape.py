"""Arrays that are nearly a line or a plane."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import brute_force as brute
import farfield as ff
import reference
from farfield.elements import Cosine, Patch

D = ff.Directions


def warped(array, height, seed=0):
    """With heights anywhere within ±height."""
    z = np.random.default_rng(seed).uniform(-height, height, len(array))
    return ff.Array(array.positions + np.outer(z, [0, 0, 1]), array.weights, element=array.element)


def test_a_tilt_and_its_undoing_keep_the_grating_lobes():
    array = ff.rectangular(8, 8, 1.0, element=Cosine()).rotate(10, axis="x").rotate(-10, axis="x")
    result = ff.scan(array, [20])
    assert_allclose([result.grating_db, result.sidelobe_db], [[-1.90], [-12.38]], atol=0.01)


def test_a_tilted_panel_has_the_grating_lobes_of_the_level_one():
    panel = ff.rectangular(8, 8, 1.0, element=Cosine())
    tilted, level = ff.scan(panel.rotate(15, axis="y"), [35]), ff.scan(panel, [20])
    assert_allclose(tilted.grating_db, level.grating_db, atol=0.01)
    assert_allclose(tilted.sidelobe_db, level.sidelobe_db, atol=0.01)


@pytest.mark.parametrize("error", [1e-3, 0.02])
@pytest.mark.parametrize("turn", [0, 17])
def test_a_measured_lattice_keeps_its_grating_lobes(rng, turn, error):
    exact = ff.rectangular(20, 12, 0.9, element=Cosine()).rotate(turn)
    measured = ff.Array(exact.positions + rng.uniform(-error, error, (240, 3)), element=Cosine())
    found, expected = (ff.scan(each, [25], phi_deg=turn) for each in (measured, exact))
    assert_allclose(found.grating_db, expected.grating_db, atol=0.1)
    assert_allclose(found.sidelobe_db, expected.sidelobe_db, atol=0.2)
    if error < 2e-3:
        places = (ff.grating_lobes(each, reach=1.2).u for each in (measured, exact))
        assert_allclose(*map(np.sort, places), atol=1e-3)


@pytest.mark.parametrize("height", [1e-9, 1e-6, 1e-3])
def test_one_raised_element_changes_nothing(height):
    positions = ff.rectangular(8, 8).positions.copy()
    positions[19, 2] = height
    patches = ff.analyze(ff.Array(positions, element=Patch()))
    assert patches.mean_sidelobe_db == pytest.approx(-30.54, abs=0.05)
    assert ff.analyze(ff.Array(positions)).peak_sidelobe_db == pytest.approx(-12.8, abs=0.01)


@pytest.mark.parametrize("element", [Cosine(), Patch(), ff.elements.Sector(60)])
def test_figures_change_smoothly_as_a_panel_bends_into_a_volume(element):
    flat = ff.rectangular(8, 8).positions
    sags = np.linspace(0, 0.16, 9)
    results = [
        ff.analyze(
            ff.Array(flat + np.outer((flat[:, 0] / 1.75) ** 2, [0, 0, sag]), element=element)
        )
        for sag in sags
    ]
    for figure, step in [("mean_sidelobe_db", 0.35), ("peak_sidelobe_db", 0.6)]:
        assert np.abs(np.diff([getattr(each, figure) for each in results])).max() < step


@pytest.mark.parametrize("seed", range(12))
def test_a_warped_board_is_measured_at_its_true_positions(seed):
    rng = np.random.default_rng(seed)
    array = ff.tapers.chebyshev(ff.rectangular(7, 6, rng.uniform(0.5, 0.6)), rng.uniform(25, 50))
    if seed % 2:
        array = ff.Array(rng.uniform(-4, 4, (14, 2)))
    array = warped(array, [2e-4, 3e-3, 0.045][seed % 3], seed)
    aim, gain = D.az_el(*rng.uniform(-30, 30, 2)), None
    if seed >= 6:
        array, gain = array.with_element(Cosine(0.5)), lambda xyz: np.maximum(xyz[:, 2:], 0) ** 0.5
    array = array.steer(aim)
    result, pattern = ff.analyze(array), brute.Pattern(array.positions, array.weights, gain)
    beam = brute.uphill(pattern, aim.xyz, False)
    assert_allclose(result.beam.xyz, beam, atol=1e-5)
    expected = brute.peak_sidelobe_db(pattern, brute.Box("ring", (0, 1)), beam, False)
    assert result.peak_sidelobe_db == pytest.approx(expected, abs=0.005)
    expected = brute.mean_sidelobe_db(pattern, beam, lambda u, v: np.hypot(u, v) <= 1, samples=401)
    assert result.mean_sidelobe_db == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("element", [None, Cosine()])
@pytest.mark.parametrize("error", [1e-6, 1e-4, 0.01])
def test_a_crooked_line_has_one_lobe_for_each_cone(rng, element, error):
    line, aim = ff.linear(16, element=element), D.az_el(20, 0)
    crooked = ff.Array(line.positions + rng.uniform(-error, error, (16, 3)), element=element)
    found, expected = (ff.analyze(each.steer(aim), max_lobes=6) for each in (crooked, line))
    assert_allclose(found.lobes.level_db, expected.lobes.level_db, atol=0.01 + 150 * error)
    assert_allclose(found.beam.xyz, expected.beam.xyz, atol=1e-5 + error)
    assert (found.beamwidth_deg.el is None) == (expected.beamwidth_deg.el is None)


@pytest.mark.parametrize("height", [1e-6, 1e-3, 0.01])
@pytest.mark.parametrize("element", [None, ff.elements.ShortDipole(axis="y")])
def test_a_beam_s_skirt_at_the_horizon_of_a_warped_board_is_no_lobe(element, height):
    flat = ff.rectangular(4, 4, 0.4, element=element).steer(D.az_el(45, 0))
    for seed in range(4):
        found, expected = (
            ff.analyze(each, max_lobes=3) for each in (warped(flat, height, seed), flat)
        )
        assert_allclose(found.lobes.level_db, expected.lobes.level_db, atol=0.001 + 60 * height)


@pytest.mark.parametrize("height", [1e-6, 5e-4])
def test_of_a_crooked_line_s_equal_lobes_the_beam_is_the_nearest_to_boresight(height):
    line = ff.linear(12, 0.95).rotate(60).steer(D.az_el(-40, 0))
    for seed in range(6):
        beam = ff.analyze(warped(line, height, seed)).beam
        assert beam.theta_deg == pytest.approx(
            np.degrees(np.arcsin(np.sin(np.radians(40)) / 2)), abs=0.02
        )


@pytest.mark.parametrize("turn", [0.02, 0.1, 0.5, 1, 2])
def test_a_slightly_turned_lattice_is_tapered_by_its_rows(turn):
    lattice = ff.rectangular(8, 8)
    found, expected = (ff.tapers.chebyshev(each, 50) for each in (lattice.rotate(turn), lattice))
    assert_allclose(found.weights, expected.weights)


def test_a_slightly_tilted_lattice_has_subarrays():
    lattice = ff.rectangular(8, 6, 0.9)
    tilted, level = (
        ff.multibeam.Network(each, 2) for each in (lattice.rotate(0.3, axis="y"), lattice)
    )
    assert_allclose(tilted.members, level.members)


def test_a_warped_board_can_be_tapered_jittered_and_studied(rng):
    exact = ff.rectangular(6, 5, 0.8, element=Cosine()).rotate(17)
    board = ff.Array(exact.positions + rng.uniform(-1e-3, 1e-3, (30, 3)), element=Cosine())
    assert_allclose(ff.tapers.taylor(board, 30).weights, ff.tapers.taylor(exact, 30).weights)
    board = warped(exact, 0.03).steer(D.az_el(20, 5))
    study = ff.jitter_study(board, [0.1], trials=2, guard=0.3, seed=1)
    layout = study.layout(0, 1)
    assert_allclose(layout.positions[:, 2], board.positions[:, 2])
    pattern = brute.Pattern(layout.positions, layout.weights, lambda xyz: np.maximum(xyz[:, 2:], 0))
    beam = brute.uphill(pattern, D.az_el(20, 5).xyz, False)
    expected = brute.peak_sidelobe_db(pattern, brute.Box("ring", (0, 1)), beam, False)
    assert study.peak_sidelobe_db[0, 1] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("path", ["auto", "direct", "nufft"])
def test_the_factor_of_a_warped_board_keeps_its_tolerance(path):
    array, axis = warped(ff.rectangular(9, 7), 5e-3), np.linspace(-1.3, 1.3, 41)
    grid = ff.Grid.uv(axis, axis)
    exact = reference.factor(array.positions, array.weights, grid.xyz)
    assert reference.relative_error(array.factor(grid, path=path), exact, array.weights) < 1e-9


def test_a_warped_board_shows_its_invisible_lobes():
    array = warped(ff.rectangular(10, 10, 0.9), 0.01).steer(D.uv(0, 0))
    result = ff.analyze(array, region=ff.Region.uv_ring(0.7, 1.25))
    assert result.peak_sidelobe_db == pytest.approx(0, abs=0.02)
