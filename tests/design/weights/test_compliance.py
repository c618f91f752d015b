"""`check_envelope` against dense NumPy sums."""

import numpy as np
import pytest

import farfield as ff

THETA, PHI = np.meshgrid(np.radians(np.linspace(0, 90, 451)), np.radians(np.arange(0, 360, 0.4)))
XYZ = np.stack([np.sin(THETA) * np.cos(PHI), np.sin(THETA) * np.sin(PHI), np.cos(THETA)], -1)


@pytest.mark.parametrize(("seed", "dbi", "base"), [(0, False, 0), (1, True, 5), (2, True, 40)])
def test_a_built_panel_against_a_sloping_mask(seed, dbi, base):
    aim = ff.Directions.az_el(25, -10)
    panel = ff.rectangular(7, 6, element=ff.elements.Cosine(), frequency=12e9)
    panel = ff.tapers.taylor(panel, 25).steer(aim)
    panel = ff.add_errors(panel, amplitude_db=1, phase_deg=8, seed=seed)
    mask = ff.Envelope(None, lambda where: base - 0.3 * where.off_axis_deg(aim), dbi=dbi)
    result = ff.check_envelope(panel, mask.cone(np.inf, 30, center=aim))
    excess_db, worst = result.excess_db, result.worst
    assert result.status == ("met" if excess_db < 0 else "unmet")

    def power(xyz):
        phases = 2j * np.pi / panel.wavelength * (xyz @ panel.positions.T)
        return np.abs(np.exp(phases) @ panel.weights * xyz[..., 2]) ** 2

    powers = np.array([power(row) for row in XYZ])
    unit = (powers * np.sin(THETA)).mean() * np.pi / 4 if dbi else powers.max()

    def over(xyz, powers):
        angle = np.degrees(np.arccos(np.clip(xyz @ aim.xyz, -1, 1)))
        levels = 10 * np.log10(powers / unit + 1e-30)
        return np.where(angle > 30 - 1e-6, levels - base + 0.3 * angle, -np.inf)

    assert excess_db == pytest.approx(over(XYZ, powers).max(), abs=0.05)
    assert excess_db == pytest.approx(over(worst.xyz, power(worst.xyz)), abs=0.02)


def test_a_radar_and_a_chebyshev_line_have_their_known_levels():
    mask = ff.Envelope(None, -20).cone(np.inf, 12)
    line = ff.tapers.chebyshev(ff.linear(24), 32)
    assert ff.check_envelope(line, mask).excess_db == pytest.approx(-12, abs=0.01)
    radar = ff.MimoArray(ff.linear(3, 2), ff.linear(4))  # a uniform line of 12, at −13.06 dB
    assert ff.check_envelope(radar, mask).excess_db == pytest.approx(6.94, abs=0.01)


def test_no_limits_and_lower_limits():
    assert ff.check_envelope(ff.linear(8), ff.Envelope(None, np.inf)).worst is None
    # Five degrees off, a line of 8 has fallen this far. The level that fits best halves the miss.
    sine = np.pi * np.sin(np.radians(5)) / 2
    fall_db = -20 * np.log10(np.sin(8 * sine) / (8 * np.sin(sine)))
    result = ff.check_envelope(ff.linear(8), ff.Envelope(None, 0).cone(0, 5, lower_db=-1))
    assert result.excess_db == pytest.approx((fall_db - 1) / 2, abs=1e-3)
    assert result.shortfall_db == pytest.approx(result.excess_db)
    absolute = ff.Envelope(None, np.inf, dbi=True).cone(np.inf, 5, lower_db=8)
    result = ff.check_envelope(ff.linear(8), absolute)
    assert result.excess_db == pytest.approx(8 - 10 * np.log10(8) + fall_db, abs=1e-3)
    assert abs(result.weakest.az_deg) == pytest.approx(5, abs=1e-3)


def test_off_axis_angles():
    axis = ff.Directions.az_el(30, 0)
    cut = ff.Directions.az_el([30, 30 + 1e-7, -60, -150], 0)
    assert cut.off_axis_deg(axis) == pytest.approx([0, 1e-7, 90, 180], rel=1e-6)
    angles = ff.Grid.uv([0, 2], 0).off_axis_deg(axis)
    assert angles[0, 0] == pytest.approx(30)
    assert np.isnan(angles[1, 0])


def test_an_envelope_that_is_not_met_warns_and_is_false():
    ahead, line = ff.Directions.az_el(0, 0), ff.linear(8)
    with pytest.warns(UserWarning, match="envelope is not met"):
        assert not ff.synthesize(line, ahead, ff.Envelope(None, -40).cone(np.inf, 5))
    with pytest.warns(UserWarning, match="envelope is not met"):
        assert not ff.shape_beam(line, ff.Envelope(None, -40).cone(0, 12).cone(0, 10, lower_db=-1))
    assert ff.synthesize(line, ahead, ff.Envelope(None, -15).cone(np.inf, 20))


def test_a_random_search_keeps_the_seed_that_repeats_it():
    flat = ff.Envelope(None, -6).cone(0, 45).cone(0, 12, lower_db=-3)
    first = ff.shape_beam(ff.rectangular(5, 5), flat, amplitude_range_db=20)
    again = ff.shape_beam(ff.rectangular(5, 5), flat, amplitude_range_db=20, seed=first.seed)
    assert np.array_equal(again.array.weights, first.array.weights)
