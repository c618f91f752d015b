"""Ripple on the main beam, and noise in a table, are not lobes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import brute_force as brute
import farfield as ff
from farfield.elements import Sector, Table

D = ff.Directions
THETA, PHI = np.arange(181), np.arange(0, 360, 2)
CLEAN_DB = 40 * np.log10(np.maximum((1 + np.cos(np.radians(THETA))) / 2, 1e-6))[:, None] + 0 * PHI


def table(flaw):
    noise = np.random.default_rng(1).normal(size=CLEAN_DB.shape)
    levels_db = {
        "clean": CLEAN_DB,
        "rounded": CLEAN_DB.round(1),
        "noisy": CLEAN_DB + 0.02 * noise,
        "very noisy": CLEAN_DB + 0.08 * noise,
        "drifting": CLEAN_DB + 0.03 * noise[0],
    }[flaw]
    return Table(THETA, PHI, 10 ** (levels_db / 20))


FLAWS = ["rounded", "noisy", "very noisy", "drifting"]


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize(
    "array",
    [
        ff.rectangular(4, 4).steer(D.az_el(20, 0)),
        ff.rectangular(3, 2, 0.7).steer(D.az_el(-12, 9)),
        ff.linear(8),
    ],
    ids=["square", "small", "line"],
)
def test_a_flawed_table_has_the_lobes_of_the_clean_one(array, flaw):
    found, clean = (ff.analyze(array.with_element(table(k)), max_lobes=3) for k in (flaw, "clean"))
    slack = 0.4 if flaw == "very noisy" else 0.12
    assert_allclose(found.lobes.level_db, clean.lobes.level_db, atol=slack)
    assert found.mean_sidelobe_db == pytest.approx(clean.mean_sidelobe_db, abs=slack)
    assert_allclose(found.beamwidth_deg, clean.beamwidth_deg, rtol=slack / 4)
    assert found.null_beamwidth_deg.az == pytest.approx(clean.null_beamwidth_deg.az, rel=0.02)
    if len(array) == 16:
        assert found.peak_sidelobe_db == pytest.approx(-11.5, abs=slack + 0.1)


@pytest.mark.parametrize("flaw", FLAWS)
def test_one_flawed_element_has_no_sidelobe(flaw):
    assert ff.analyze(ff.Array([0.0], element=table(flaw))).peak_sidelobe_db is None


@pytest.mark.parametrize("step", [0.5, 1])
def test_a_coarsely_rounded_table_has_no_lobes_of_its_own(step):
    element = Table(THETA, 0, 10 ** (np.round(CLEAN_DB[:, 0] / step) * step / 20))
    line = ff.linear(8, element=element).steer(D.az_el(20, 0))
    assert ff.analyze(line).peak_sidelobe_db == pytest.approx(-12.28, abs=step)
    assert ff.analyze(ff.rectangular(2, 2, element=element)).peak_sidelobe_db is None


def test_a_clean_table_keeps_its_own_fine_ripple():
    """Scallops of 0.5 dB round a ring, with under five samples to each."""
    theta, phi = np.arange(181)[:, None], np.arange(0, 360, 5)
    ring = 0.1 * np.exp(-(((theta - 65) / 12) ** 2)) * (1 + 0.03 * np.cos(np.radians(15 * phi)))
    element = Table(theta[:, 0], phi, np.exp(-((theta / 25) ** 2)) + ring)
    assert len(ff.analyze(ff.Array([0.0], element=element)).lobes) == 16


def test_a_table_of_a_small_sector_has_no_sidelobe(tmp_path):
    phi, theta = np.mgrid[0:46:5, 0:46:5].reshape(2, -1)
    gain = 1 - (np.sin(np.radians(theta)) * np.sin(np.radians(phi))) ** 2
    path, header = tmp_path / "sector.csv", "Phi [deg],Theta [deg],GainTotal []"
    np.savetxt(path, np.column_stack([phi, theta, gain]), "%.6f", ",", header=header, comments="")
    element = ff.read_element(path, partial=True)
    assert ff.analyze(ff.Array([0.0], element=element)).peak_sidelobe_db is None


def flat_topped(count, half_width):
    """A line's weights for a sector beam, with the ripple of a truncated series."""
    return np.sinc(half_width * (np.arange(count) - (count - 1) / 2))


def cut_figures(weights):
    """The half-power width in degrees, and the highest level past the beam's first null."""
    angles = np.linspace(0, 90, 90_001)
    x = 0.5 * np.arange(len(weights))
    levels = np.abs(np.exp(2j * np.pi * np.outer(np.sin(np.radians(angles)), x)) @ weights)
    levels /= levels.max()
    edge = np.flatnonzero(levels > 0.5**0.5)[-1]
    null = edge + np.argmax(np.diff(levels[edge:]) > 0)
    return 2 * angles[edge], 20 * np.log10(levels[null:].max())


@pytest.mark.parametrize("count", [24, 41, 200])
def test_the_ripple_of_a_flat_topped_line(count):
    weights = flat_topped(count, 0.35)
    result, (width, sidelobe) = (
        ff.analyze(ff.linear(count).with_weights(weights)),
        cut_figures(weights),
    )
    assert result.beamwidth_deg.az == pytest.approx(width, rel=1e-3)
    assert result.peak_sidelobe_db == pytest.approx(sidelobe, abs=0.01)
    assert result.mean_sidelobe_db < sidelobe - 3


@pytest.mark.parametrize("element", [None, ff.elements.Cosine(0.2)])
def test_a_round_flat_top_has_its_full_width(element):
    from scipy.special import j1

    array = ff.crop_circle(ff.rectangular(24, 24, element=element), 6)
    x = 2 * np.pi * 0.165 * np.hypot(*array.positions[:, :2].T)
    array = array.with_weights(j1(x) / x)
    result = ff.analyze(array)
    assert result.beam.theta_deg > 3, "the peak is on a ring"
    gain = element and (lambda xyz: np.maximum(xyz[:, 2:], 0) ** 0.2)
    pattern, angles = brute.Pattern(array.positions, array.weights, gain), np.arange(0, 40, 0.002)
    above = pattern(D.az_el(angles, 0).xyz) > pattern(result.beam.xyz) / 2**0.5
    assert_allclose(result.beamwidth_deg, 2 * angles[above][-1], rtol=2e-3)
    assert result.peak_sidelobe_db < -15
    assert result.mean_sidelobe_db < -25


def test_a_plateau_has_its_full_width_wherever_it_was_steered():
    element = ff.Array([0.0], element=Sector(30))
    widths = (ff.analyze(each).beamwidth_deg for each in (element.steer(D.az_el(20, 15)), element))
    assert_allclose(*widths, rtol=1e-3)


@pytest.mark.parametrize(("apart", "merged"), [(0.17, True), (0.26, False)])
def test_two_beams_are_one_only_while_the_dip_between_is_above_half_power(apart, merged):
    line = ff.linear(16)
    weights = np.cos(np.pi * apart * line.positions[:, 0])
    levels = np.abs(
        np.exp(2j * np.pi * np.outer(np.linspace(0, 0.3, 999), line.positions[:, 0])) @ weights
    )
    assert levels[0] < 0.99 * levels.max()
    assert (levels[0] > levels.max() / 2**0.5) == merged
    assert (ff.analyze(line.with_weights(weights)).peak_sidelobe_db < -5) == merged


@pytest.mark.parametrize("step", [1, 3])
def test_a_table_s_overshoot_at_the_horizon_is_part_of_a_line_s_beam(step):
    grid = ff.Grid.theta_phi(np.arange(0, 181, step), np.arange(0, 361, step))
    line = ff.linear(8, element=ff.elements.Patch()).steer(ff.Directions.az_el(45, 0))
    samples = ff.Array([0.0], element=line.element).pattern(grid)
    table = ff.elements.Table(*grid.axes, samples.e_theta, samples.e_phi)
    assert ff.analyze(line.with_element(table)).peak_sidelobe_db == pytest.approx(-10.82, abs=0.01)


@pytest.mark.parametrize("trial", range(3))
def test_a_few_outriggers_ripple_the_beam_without_ending_it(trial):
    """Each element thrice gives the same pattern, and too many elements for the short survey."""
    core, outriggers = ff.rectangular(5, 5, 1.0), ff.rectangular(2, 2, 24.0)
    array = ff.Array(np.vstack([core.positions, outriggers.positions]))
    places = ff.jitter(array, 0.2, seed=5, trial=trial).positions
    tripled = ff.Array(
        np.vstack([places] * 3) + np.repeat([0, 1e-6, 2e-6], 29)[:, None] * [1, 0, 0]
    )
    assert ff.analyze(ff.Array(places)).mean_sidelobe_db == pytest.approx(
        ff.analyze(tripled).mean_sidelobe_db, abs=0.03
    )
