"""Yield against a mask and over a band, with errors that chips and tiles share."""

import numpy as np
import pytest

import farfield as ff
from sample_reference import HZ, array_of

AIM = ff.Directions.az_el(25, -10)
MASK = ff.Envelope(None, -12).cone(-3, 60, slope_db=4).cone(np.inf, 25)


@pytest.mark.parametrize("kind", ["tapered", "cylinder", "coupled", "quantised blocks", "mimo"])
def test_each_trial_is_at_its_worst_in_the_band(kind):
    array, band = array_of(kind).steer(AIM), (0.97 * HZ, 1.02 * HZ)
    study = ff.tolerance_study(
        array, trials=2, phase_deg=8, amplitude_db=1, envelope=MASK, band_hz=band, seed=4
    )
    for n in range(2):
        tuned = [study.trial(n).at_frequency(hz) for hz in np.linspace(*band, 6)]
        excess = max(ff.check_envelope(each, MASK.about(AIM)).excess_db for each in tuned)
        assert study.excess_db[n] == pytest.approx(excess, abs=0.02)
        level = max(ff.analyze(each).peak_sidelobe_db for each in tuned)
        assert study.peak_sidelobe_db[n] == pytest.approx(level, abs=0.01)


def test_the_envelope_counts_in_the_yield():
    panel, mask = (
        ff.tapers.taylor(ff.rectangular(12, 12), 28),
        ff.Envelope(None, -25).cone(np.inf, 17),
    )
    study = ff.tolerance_study(panel, trials=60, phase_deg=6, position=0.01, envelope=mask, seed=1)
    assert 0 < study.yield_within().share == np.mean(study.excess_db <= 0.01) < 1
    assert study.yield_within(gain_loss_db=9) == study.yield_within()
    assert study.yield_within(excess_db=9).share == 1


def test_a_chip_fails_and_errs_as_one():
    panel = ff.rectangular(8, 6)
    chips = ff.SharedErrors((2, 3), amplitude_db=1, phase_deg=10, failure_rate=0.2)
    study = ff.tolerance_study(panel, trials=200, shared=[chips], seed=2)
    gains = np.array([study.trial(n).weights for n in range(200)]).reshape(200, 4, 2, 2, 3)
    assert (gains == gains[:, :, :1, :, :1]).all()
    each = gains[:, :, 0, :, 0].ravel()
    assert np.mean(each == 0) == pytest.approx(0.2, abs=0.03)
    assert np.std(np.angle(each[each != 0], deg=True)) == pytest.approx(10, 0.07)
    assert np.std(20 * np.log10(abs(each[each != 0]))) == pytest.approx(1, 0.07)
    weights = gains.reshape(200, -1)
    loss = 48 * (abs(weights) ** 2).sum(axis=1) / abs(weights.sum(axis=1)) ** 2
    assert study.gain_loss_db == pytest.approx(10 * np.log10(loss))


def test_shared_errors_leave_each_elements_own_as_they_were():
    radar = ff.MimoArray(ff.linear(2, 2), ff.linear(4))
    plain, both = (
        ff.tolerance_study(radar, trials=1, phase_deg=5, shared=shared, seed=3).trial(0)
        for shared in ((), ff.SharedErrors([0, 1, 0, 0, 1, 1], phase_deg=20))
    )
    added = np.r_[both.tx.weights / plain.tx.weights, both.rx.weights / plain.rx.weights]
    assert added == pytest.approx(added[[0, 1, 0, 0, 1, 1]])
    assert abs(added[0] - added[1]) > 1e-3


@pytest.mark.parametrize(
    "mask",
    [
        [
            MASK,
            ff.Envelope(ff.Region.cone(70), 9, input_density_db=-3)
            .ring(20, 0, np.inf)
            .sector(5, el=(20, 60)),
        ],
        ff.Envelope.standard("47 CFR 25.209(a)(2)", arc_deg=20),
        ff.Envelope(ff.Grid.uv([0, 0.4], [-0.3, 0.8]), [[0, -3], [-9, -20]]),
    ],
)
def test_such_a_study_is_saved_whole(tmp_path, mask):
    array = array_of("blocks").steer(AIM)
    options = {
        "shared": ff.SharedErrors("blocks", phase_deg=5),
        "difference": ff.tapers.halves(array),
    }
    study = ff.tolerance_study(
        array, trials=2, envelope=mask, band_hz=(HZ, 1.01 * HZ), seed=1, **options
    )
    ff.save(tmp_path / "a.farfield", study)
    loaded = ff.load(tmp_path / "a.farfield")
    assert str(loaded) == str(study)
    assert loaded.trial(1).weights == pytest.approx(study.trial(1).weights)
    again = loaded._trials.run(range(2), 1, None)
    assert again == pytest.approx(study._trials.run(range(2), 1, None), abs=1e-6)


def test_bad_input(tmp_path):
    line = ff.linear(8)
    for options, message in (
        ({"shared": ff.SharedErrors("blocks")}, "has none"),
        ({"shared": ff.SharedErrors([0, 1])}, "each of 8"),
        ({"shared": {"by": (2, 2)}}, "SharedErrors"),
        ({"band_hz": (1e9, 2e9)}, "metres"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            ff.tolerance_study(line, trials=2, **options)
    with pytest.raises(ValueError, match="failure_rate"):
        ff.SharedErrors((2, 2), failure_rate=2)
    with pytest.raises(ValueError, match="an envelope"):
        ff.tolerance_study(line, trials=2).yield_within(excess_db=0)
    study = ff.tolerance_study(line, trials=1, envelope=ff.Envelope(None, lambda d: 0 * d.u))
    with pytest.raises(ValueError, match="function cannot be saved"):
        ff.save(tmp_path / "a.farfield", study)
