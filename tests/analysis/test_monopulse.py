import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import farfield as ff
from sample_reference import table

LINE = ff.linear(32)
UPPER = LINE.positions[:, 0] > 0


def pair(gain):
    built = LINE.with_weights(np.where(UPPER, gain, 1))
    return built, ff.tapers.halves(built)


def test_the_two_halves_of_a_line():
    result = ff.monopulse(*pair(1))
    assert result.slope_per_deg == pytest.approx(0.43865, abs=1e-5)
    assert (result.null_depth_db, result.boresight_error_deg) == pytest.approx(
        (-np.inf, 0), abs=1e-9
    )
    ahead = ff.monopulse(*pair(np.exp(1j * np.radians(4))))
    assert ahead.boresight_error_deg == pytest.approx(0.0796, abs=5e-5)
    assert ahead.null.az_deg == pytest.approx(-0.0796, abs=5e-5)
    assert ff.monopulse(*pair(10 ** (0.5 / 20))).null_depth_db == pytest.approx(-30.82, abs=5e-3)


@pytest.mark.parametrize("axis", ["x", "y"])
def test_a_steered_polarised_face_against_its_patterns(axis):
    face = ff.crop_circle(ff.rectangular(20, 20, element=table(2)), 5).translate((3, -2, 1))
    aim = ff.Directions.az_el(*((25, 0) if axis == "x" else (0, 25)))
    beams = ff.tapers.circular_taylor(face, 30), ff.tapers.circular_bayliss(face, 30, axis=axis)
    total, difference = (
        ff.add_errors(each.steer(aim), amplitude_db=0.3, phase_deg=4, seed=1) for each in beams
    )

    def ratio(angle):
        where = ff.Directions.az_el(*((angle, 0) if axis == "x" else (0, angle)))
        sigma, delta = (each.field(where, tol=1e-12) for each in (total, difference))
        return np.vdot(sigma, delta) / np.vdot(sigma, sigma)

    null = minimize_scalar(lambda x: abs(ratio(x)), bounds=(24, 26), options={"xatol": 1e-9}).x
    result = ff.monopulse(total, difference)
    assert result.boresight_error_deg == pytest.approx(abs(null - 25), abs=1e-3)
    assert result.null_depth_db == pytest.approx(20 * np.log10(abs(ratio(null))), abs=0.1)
    assert result.slope_per_deg == pytest.approx(
        abs(ratio(null + 1e-3) - ratio(null - 1e-3)) / 2e-3, 1e-3
    )


def test_in_a_tolerance_study():
    halves = ff.SharedErrors(UPPER.astype(int), phase_deg=3)
    study = ff.tolerance_study(LINE, trials=300, shared=halves, difference=pair(1)[1], seed=1)
    leads = [np.angle(w[-1] / w[0], deg=True) for w in (study.trial(n).weights for n in range(300))]
    assert study.boresight_error_deg == pytest.approx(0.0796 / 4 * np.abs(leads), abs=2e-4)
    assert np.std(leads) == pytest.approx(3 * 2**0.5, 0.15)
    assert study.slope_per_deg == pytest.approx(0.43865, abs=1e-4)
    share = study.yield_within(boresight_error_deg=0.1).share
    assert share == np.mean(study.boresight_error_deg <= 0.1)
    assert "Boresight error" in str(study)


def test_bad_input():
    difference = ff.tapers.halves(LINE)
    for arrays, message in (
        ((difference, LINE), "give the sum first"),
        ((LINE, LINE), "no null"),
        ((LINE.steer(ff.Directions.az_el(1, 0)), ff.tapers.taylor(LINE, 30)), "no null"),
        ((LINE, difference.with_element(ff.elements.Patch())), "polarised"),
        ((LINE, ff.tapers.halves(ff.linear(32, frequency=1e9))), "one frequency"),
    ):
        with pytest.raises(ValueError, match=message):
            ff.monopulse(*arrays)
    with pytest.raises(ValueError, match="same elements"):
        ff.tolerance_study(ff.linear(30), trials=2, difference=difference)


def test_the_boresight_error_includes_the_squint():
    line, aim = ff.linear(64, frequency=1e9), ff.Directions.az_el(30, 0)
    pair = [each.steer(aim) for each in (line, ff.tapers.halves(line))]
    error = ff.monopulse(*(each.at_frequency(1.05e9) for each in pair)).boresight_error_deg
    assert error == pytest.approx(30 - 28.4369, abs=1e-4)
    study = ff.tolerance_study(pair[0], difference=pair[1], trials=1, band_hz=(1e9, 1.05e9))
    assert study.boresight_error_deg == pytest.approx(error)
    assert study.yield_within(slope_per_deg=1).share == 0
    with pytest.raises(ValueError, match="Steer both alike"):
        ff.monopulse(pair[0], ff.tapers.halves(line))
