import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import farfield as ff
from pairs import plane_waves, unit_vectors, worst_difference_db, worst_pair_db

VIEW = ff.Region.az_el((-35, 35), (-12, 12))


def radar(seed, **options):
    rng = np.random.default_rng(seed)
    tx, rx = (ff.Array(rng.uniform(-1.6, 1.6, (n, 2)), **options) for n in (4, 5))
    return ff.MimoArray(tx, rx)


@pytest.mark.parametrize("seed", range(3))
def test_a_flat_array_against_all_pairs(seed):
    array = radar(seed)
    found = ff.ambiguity(array, VIEW)
    exact = worst_pair_db(plane_waves(array.positions), (-35, 35), (-12, 12), 1.5)
    assert found.peak_db == pytest.approx(exact, abs=0.01)
    first, second = plane_waves(array.positions)(found.pair.xyz)
    assert 20 * np.log10(abs(first @ second.conj()) / 20) == pytest.approx(exact, abs=0.01)
    assert VIEW.contains(found.pair).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_lopsided_field_of_view(seed):
    array, az, el = radar(seed), (-10, 55), (-5, 25)
    exact = worst_pair_db(plane_waves(array.positions), az, el, 1.5)
    assert ff.ambiguity(array, ff.Region.az_el(az, el)).peak_db == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_elements_that_face_different_ways_on_a_curved_board(seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(-2, 2, (14, 3)) * (1, 1, 0.3)
    turns = Rotation.from_rotvec(rng.normal(0, 0.25, (14, 3))).as_matrix()
    array = ff.Array(places, element=ff.elements.Cosine(2), orientations=turns)

    def responses(xyz):
        return plane_waves(places)(xyz) * np.maximum(xyz @ turns[:, :, 2].T, 0) ** 2

    exact = worst_pair_db(responses, (-35, 35), (-12, 12), 1.5)
    assert ff.ambiguity(array, VIEW).peak_db == pytest.approx(exact, abs=0.01)


def test_a_shared_element_and_the_steering_hide_no_lobe():
    plain = ff.ambiguity(radar(0), VIEW).peak_db
    array = radar(0, element=ff.elements.Cosine(30)).steer(ff.Directions.az_el(20, 5))
    assert ff.ambiguity(array, VIEW).peak_db == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize("az", [(-40, 40), (-20, 50)])
def test_a_line_at_one_wavelength_confuses_directions_one_apart_in_u(az):
    found = ff.ambiguity(ff.linear(8, 1), ff.Region.az_el(az, (-5, 5)))
    assert found.peak_db == pytest.approx(0, abs=0.01)
    assert abs(np.diff(found.pair.u)[0]) == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("az", [(-30, 30), (-20, 40)])
def test_a_filled_line_has_its_first_sidelobe(az):
    found = ff.ambiguity(ff.linear(16), ff.Region.az_el(az, (-5, 5)))
    assert found.peak_db == pytest.approx(-13.147, abs=0.01)


def test_the_top_of_the_band_is_measured(rng):
    tx, rx = (ff.Array(rng.uniform(-0.02, 0.02, (n, 2)), frequency=77e9) for n in (6, 8))
    array = ff.MimoArray(tx, rx)
    found = ff.ambiguity(array, VIEW, band_hz=(76e9, 81e9))
    exact = worst_difference_db(array.positions * 81e9 / 299_792_458, 35, 12)
    assert found.peak_db == pytest.approx(exact, abs=0.01)
    assert pickle.loads(pickle.dumps(found)).peak_db == found.peak_db


def test_one_lobe_can_fill_the_field_of_view():
    for view in (ff.Region.cone(5), ff.Region.az_el((0, 8), (0, 5))):
        found = ff.ambiguity(ff.rectangular(3, 3), view)
        assert (found.peak_db, found.pair) == (-np.inf, None)
        assert "one lobe" in str(found)


def test_the_bound_of_a_line_has_its_closed_form():
    az = np.array([0.0, 30, 60])
    found = ff.ambiguity(ff.linear(10), VIEW).cramer_rao_deg(ff.Directions.az_el(az, 0), 20)
    exact = np.sqrt(6 / (100 * 10 * 99)) / (np.pi * np.cos(np.radians(az)))
    assert found[0] == pytest.approx(np.degrees(exact), rel=1e-5)
    assert np.isinf(found[1]).all()


def test_the_bound_is_the_inverse_of_fisher_s_information():
    array, angles = radar(1), np.array([25.0, -8])

    def echo(p):
        return (p[2] + 1j * p[3]) * plane_waves(array.positions)(unit_vectors(*p[:2]))

    truth = np.array([*angles, 1, 0])
    slopes = np.array([(echo(truth + h) - echo(truth - h)) / 2e-5 for h in 1e-5 * np.eye(4)])
    exact = np.sqrt(np.diag(np.linalg.inv(2 * 10 * (slopes.conj() @ slopes.T).real)))[:2]
    found = ff.ambiguity(array, VIEW).cramer_rao_deg(ff.Directions.az_el(*angles), 10)
    assert np.array(found) == pytest.approx(exact, rel=1e-5)


def test_distinct_channels(radars):
    board = radars["MMWCAS-RF-EVM"]
    sums = {tuple(np.add(a, b).round(6)) for a in board["tx"] for b in board["rx"]}
    array = ff.MimoArray(ff.Array(board["tx"]), ff.Array(board["rx"]))
    assert array.distinct_channels == len(sums) < len(array)


def test_channels_that_cad_has_rounded_apart_are_one():
    side = ff.Array((np.arange(4)[:, None] * (1.94670, 0)).round(3) * 1e-3, frequency=77e9)
    assert ff.MimoArray(side, side).distinct_channels == 7


@pytest.mark.parametrize(
    ("view", "options", "message"),
    [
        (50, {}, "field_of_view"),
        (ff.Region.uv_ring(0, 2), {}, "invisible"),
        (VIEW, {"band_hz": (76e9, 81e9)}, "frequency"),
    ],
)
def test_bad_input(view, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ff.ambiguity(radar(0), view, **options)
