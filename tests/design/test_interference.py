import numpy as np
import pytest

import farfield as ff
from farfield import Directions

BEAM = Directions.theta_phi(10, 0)


def rows(array, where):
    return np.exp(2j * np.pi * where.xyz.reshape(-1, 3) @ array.positions.T)


def test_without_interference_the_gain_is_the_number_of_elements():
    array = ff.maximize_sinr(ff.linear(16), BEAM, [])
    assert np.allclose(16 * array.weights, ff.linear(16).steer(BEAM).weights)
    assert ff.sinr_db(array, BEAM, snr_db=3) == pytest.approx(3 + 10 * np.log10(16))


def test_one_interferer_has_the_textbook_sinr():
    array, jammer = ff.linear(12), Directions.theta_phi(17, 0)
    overlap = abs(np.vdot(rows(array, BEAM), rows(array, jammer))) ** 2
    expected = 12 - 1000 * overlap / (1 + 12 * 1000)
    source = ff.Interference(jammer, 30)
    best = ff.maximize_sinr(array, BEAM, source)
    assert ff.sinr_db(best, BEAM, source) == pytest.approx(10 * np.log10(expected))
    assert best.pattern(BEAM).field == pytest.approx(1)


@pytest.mark.parametrize("count", [3, 40])
def test_weights_match_a_plain_solve(rng, count):
    array = ff.Array(rng.uniform(-1, 1, (10, 3)) + 50, element=ff.elements.Cosine(2))
    where, inr = Directions.theta_phi(*rng.uniform(0, 80, (2, count))), rng.uniform(0, 30, count)
    f = rows(array, where) * where.xyz[:, 2:] ** 2
    beam = rows(array, BEAM)[0] * BEAM.xyz[2] ** 2
    expected = np.linalg.solve((f.conj().T * 10 ** (inr / 10)) @ f + np.eye(10), beam.conj())
    found = ff.maximize_sinr(array, BEAM, ff.Interference(where, inr))
    assert np.allclose(found.weights, expected / (beam @ expected))


@pytest.mark.parametrize(
    "source",
    [
        ff.Interference(ff.Region.cone(180), 20),
        ff.Interference(ff.Region.az_el((-180, 180), (-90, 90)), 20),
        ff.Interference(Directions.theta_phi(70, 40), 20, radius_deg=180),
    ],
)
def test_interference_from_everywhere_is_received_as_the_mean_power(rng, source):
    array = ff.Array(rng.uniform(-2, 2, (9, 3))).steer(BEAM)
    distances = np.linalg.norm(array.positions[:, None] - array.positions, axis=-1)
    mean = (array.weights @ np.sinc(2 * distances) @ array.weights.conj()).real
    assert ff.sinr_db(array, BEAM, source) == pytest.approx(10 * np.log10(81 / (100 * mean + 9)))


def test_an_extended_source_gets_a_wide_null():
    array, centre = ff.rectangular(10, 10), Directions.theta_phi(40, 30)
    rim = Directions.theta_phi([37.5, 42.5], 30)
    point, disc = (
        abs(ff.maximize_sinr(array, BEAM, ff.Interference(centre, 50, radius_deg=r)).factor(rim))
        for r in (0, 3)
    )
    assert disc.max() < point.min() / 30


def test_nulls_are_the_least_change_of_the_taper():
    array, nulls = ff.tapers.taylor(ff.linear(24), 30), Directions.theta_phi([-40, 30, 30.1, 30], 0)
    found = ff.steer_nulls(array, BEAM, nulls)
    assert abs(found.factor(nulls, tol=1e-14)).max() < 1e-12
    start, f = array.steer(BEAM).weights, rows(array, nulls)[:3]
    expected = start - f.conj().T @ np.linalg.solve(f @ f.conj().T, f @ start)
    assert np.allclose(found.weights, expected / (rows(array, BEAM) @ expected))


def test_a_null_takes_both_polarisations_of_a_conformal_array():
    array, null = ff.spherical(40, 1.0, element=ff.elements.ShortDipole()), Directions.az_el(50, 20)
    assert abs(ff.steer_nulls(array, BEAM, null).pattern(null).field) < 1e-8


def test_a_mimo_array_gets_a_weight_for_each_channel():
    radar, null = ff.mimo_frame(), Directions.az_el(-30, 5)
    found = ff.steer_nulls(radar, BEAM, null)
    assert len(found) == len(radar)
    assert abs(found.factor(null)) < 1e-8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.steer_nulls(ff.linear(8), BEAM, BEAM), "no beam"),
        (lambda: ff.steer_nulls(ff.linear(4), BEAM, Directions.az_el([40, 50, 60, 70], 0)), "many"),
        (lambda: ff.Interference(Directions.uv(2, 0), 10), "invisible"),
        (lambda: ff.Interference(BEAM, [1, 2]), "inr_db"),
        (lambda: ff.Interference(BEAM, 500), "inr_db"),
        (lambda: ff.Interference(ff.Region.cone(5), 1, radius_deg=1), "radius_deg"),
        (lambda: ff.Interference(30, 1), "where"),
        (lambda: ff.maximize_sinr(ff.linear(4), BEAM, BEAM), "interference"),
        (lambda: ff.sinr_db(ff.linear(2).with_weights([0, 0]), BEAM), "all zero"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
