import numpy as np
import pytest
from scipy.integrate import quad

import farfield as ff
from farfield import Directions

COSINE = ff.elements.Cosine()


@pytest.mark.parametrize(
    ("array", "count"),
    [
        (ff.rectangular(6, 5, (1.1, 0.8)), 6),
        (ff.triangular(6, 6, 1).rotate(17), 6),
        (ff.Array(ff.hexagonal(3, 1).positions.round(4)), 6),
        (ff.crop_circle(ff.rectangular(9, 9, 1), 4), 6),
        (ff.linear(8, 1.25), 4),
        (ff.MimoArray(ff.linear(3, 4), ff.linear(4, 1)), 3),
    ],
)
def test_grating_lobes_are_where_the_factor_repeats_the_beam(array, count):
    steered = array.steer(Directions.uv(0.35, 0.1))
    lobes = ff.grating_lobes(steered, reach=1.65)
    assert abs(steered.factor(lobes)) == pytest.approx(len(array), rel=1e-5)
    assert lobes.shape[0] >= count - 1
    assert (np.diff(np.hypot(lobes.u - 0.35, lobes.v - 0.1)) > -1e-8).all()


def test_grating_lobes_of_known_lattices():
    assert ff.grating_lobes(ff.rectangular(4, 4)) is None
    hexagonal = ff.grating_lobes(ff.triangular(8, 8, 1), reach=1.9)
    assert np.hypot(hexagonal.u, hexagonal.v) == pytest.approx([2 / 3**0.5] * 6)
    two = ff.grating_lobes(ff.tilings.two_pitches(ff.rectangular(4, 4, 1), 1.25))
    assert np.hypot(two.u, two.v) == pytest.approx([0.8] * 4 + [1] * 4)
    with pytest.raises(ValueError, match="no lattice"):
        ff.grating_lobes(ff.sunflower(30))


def test_a_scan_has_the_element_pattern():
    angles = np.array([0, 20, 40.0])
    result = ff.scan(ff.rectangular(40, 8, (0.8, 0.5), element=COSINE), angles)
    cos, lobe = np.cos(np.radians(angles)), np.sin(np.radians(angles[1:])) - 1.25
    assert result.loss_db == pytest.approx(-20 * np.log10(cos), abs=0.01)
    assert result.grating_db[1:] == pytest.approx(
        20 * np.log10((1 - lobe**2) ** 0.5 / cos[1:]), abs=0.1
    )
    assert result.grating_db[0] < -30
    assert result.sidelobe_db == pytest.approx(-13, abs=0.5)
    assert ff.scan(ff.sunflower(40), 10).grating_db.tolist() == [-np.inf]


def test_a_uniform_sky_gives_its_own_temperature():
    array = ff.rectangular(7, 5, 0.9, element=ff.elements.Patch())
    assert ff.noise_temperature(array, 20, tilt_deg=35, sky=77, ground_k=77) == pytest.approx(77)


@pytest.mark.parametrize("tilt", [0, 30, 90])
def test_an_isotropic_antenna_sees_half_sky_and_half_ground(tilt):
    one = ff.Array([0.0])
    assert ff.noise_temperature(one, tilt_deg=tilt, sky=10) == pytest.approx(150, rel=1e-6)
    mean_sky = quad(lambda el: ff.Sky()(np.degrees(el)) * np.cos(el), 0, np.pi / 2, points=[0.1])[0]
    assert ff.noise_temperature(one, tilt_deg=tilt) == pytest.approx(145 + mean_sky / 2, rel=1e-6)


def test_a_cosine_element_has_its_closed_form():
    """The share of cos²θ in the lune that lies on the ground."""
    tilts = np.array([0, 10, 30, 75, 90])
    ground = (np.radians(90 - tilts) - np.sin(np.radians(2 * tilts)) / 2) / np.pi
    found = ff.noise_temperature(ff.Array([0.0], element=COSINE), tilt_deg=tilts, sky=0)
    assert found == pytest.approx(290 * ground, abs=0.01)


def test_an_upright_line_against_a_plain_integral():
    line, table = ff.linear(40).rotate(90), ([0, 5, 90], [100, 30, 4])
    elevation = (np.arange(180_000) + 0.5) / 1000 - 90
    steered = line.steer(Directions.az_el(0, 3))
    power = abs(steered.factor(Directions.az_el(0, elevation))) ** 2 * np.cos(np.radians(elevation))
    kelvin = np.where(elevation < 0, 290, np.interp(elevation, *table))
    expected = (power * kelvin).sum() / power.sum()
    assert ff.noise_temperature(line, 3, tilt_deg=0, sky=table) == pytest.approx(expected, rel=1e-4)
    radar = ff.MimoArray(ff.linear(3), steered)
    assert ff.noise_temperature(radar, tilt_deg=0, sky=table) == pytest.approx(expected, rel=1e-4)


def test_the_published_findings_on_noise():
    element = ff.elements.Sector(25, rolloff_deg=13)
    arrays = (
        ff.triangular(20, 23, 1.14, element=element),
        ff.tilings.quarter_turns(ff.triangular(10, 12, 1.14, element=element)),
    )
    periodic, turned = (
        ff.noise_temperature(a, [[-10], [0], [15], [30]], tilt_deg=[10, 30]) for a in arrays
    )
    assert periodic[0, 0] > 100 > 30 > periodic[1, 0] > 1.5 * periodic[1, 1]
    assert periodic[3, 0] > 5 * periodic[2, 0]
    assert turned[:3] == pytest.approx(periodic[:3], rel=0.15)


def test_the_default_sky():
    assert ff.Sky()([90, 0]) == pytest.approx([5.2, 83], abs=0.5)
    assert ff.Sky(zenith_loss_db=100)(45) == pytest.approx(275)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sky": [(0, 100), (10, 20), (90, 5)]}, "pair"),
        ({"sky": ([0, 100], [90, 5])}, "rise within"),
        ({"sky": -1}, "at least 0 K"),
        ({"sky": lambda el: el[:3]}, "result of sky"),
        ({"ground_k": -1}, "ground_k"),
        ({"scan_deg": [1, 2, 3], "tilt_deg": [1, 2]}, "broadcast"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        ff.noise_temperature(ff.linear(4), **{"tilt_deg": 10} | options)


def test_blocks_steered_as_one_have_the_grating_lobes_of_their_centres():
    tiled = ff.TiledArray(ff.linear(4), [(2 * i, 0) for i in range(4)], steer_by="block")
    steered = tiled.steer(ff.Directions.uv(0.2, 0))
    assert np.allclose(sorted(ff.grating_lobes(steered).u), [-0.8, -0.3, 0.7])
    u = np.linspace(-0.45, 0.3, 3001)
    level = steered.pattern(ff.Directions.uv(u, 0)).db
    found = ff.scan(tiled, np.degrees(np.arcsin(0.2))).grating_db[0]
    assert found == pytest.approx(level[u < -0.15].max(), abs=0.01)


def test_angles_and_pitches_that_make_no_sense_are_refused():
    array = ff.rectangular(8, 8, 1.0)
    with pytest.raises(ValueError, match="angles_deg"):
        ff.scan(array, [60, 120])
    for pitch in (0.0039, 250):
        with pytest.raises(ValueError, match="pitch"):
            ff.grating_levels(array, pitch=pitch)
