import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from scipy.stats import binomtest

import farfield as ff
from pairs import plane_waves, unit_vectors, worst_false_match_db

ERRORS = {"amplitude_db": 0.7, "phase_deg": 6, "failure_rate": 0.03}
AIM = ff.Directions.az_el(30, 10)


def table():
    grid = ff.Grid.theta_phi(np.arange(0, 181, 5), np.arange(0, 360, 5))
    pattern = ff.Array([(0, 0)], element=ff.elements.Patch()).pattern(grid)
    return ff.elements.Table(*grid.axes, pattern.e_theta, pattern.e_phi)


def radar():
    rng = np.random.default_rng(3)
    return ff.MimoArray(*(ff.Array(rng.uniform(-4, 4, (n, 2))) for n in (6, 8)))


def coupled():
    dipole = ff.elements.HalfWaveDipole(axis="y", height=0.25)
    return ff.couple(ff.rectangular(5, 4, (0.5, 0.6), element=dipole))


CASES = {
    "panel": lambda: (ff.tapers.taylor(ff.rectangular(16, 16, element=table()), 30).steer(AIM), {}),
    "moved": lambda: (ff.rectangular(10, 8, frequency=28e9).steer(AIM), {"position": 3e-4}),
    "region": lambda: (ff.hexagonal(4, element=table()), {"region": ff.Region.cone(25)}),
    "radar": lambda: (radar(), {"position": 0.03, "region": ff.Region.az_el((-50, 50), (-9, 9))}),
    "grating": lambda: (ff.rectangular(6, 6, 0.9).steer(AIM), {}),
    "small": lambda: (ff.rectangular(3, 3, element=ff.elements.Cosine()), {"position": 0.1}),
    "line": lambda: (ff.linear(24).steer(AIM), {}),
    "crooked": lambda: (ff.linear(16), {"position": 0.01}),
    "height": lambda: (
        ff.rectangular(6, 6),
        {"position": (0, 0, 0.02), "region": ff.Region.cone(90)},
    ),
    "cylinder": lambda: (ff.cylindrical(12, 2, element=ff.elements.Cosine()).steer(AIM), {}),
    "dome": lambda: (ff.spherical(40, 1.2, element=table()).steer(AIM), {"position": 0.01}),
    "coupled": lambda: (coupled().steer(AIM), {}),
    "chips": lambda: (
        ff.rectangular(8, 8).steer(AIM),
        {"shared": ff.SharedErrors((2, 2), phase_deg=9)},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_trial_has_the_figures_of_its_array(case):
    array, options = CASES[case]()
    count = 12 if case in ("cylinder", "crooked", "dome", "coupled") else 60
    study = ff.tolerance_study(array, trials=count, seed=1, **ERRORS, **options)
    nominal = ff.analyze(array).beam
    for n in range(count):
        found = ff.analyze(study.trial(n), region=options.get("region"))
        assert study.peak_sidelobe_db[n] == pytest.approx(found.peak_sidelobe_db, abs=0.01)
        if case not in ("line", "crooked"):
            off = np.degrees(np.arccos(min(1, found.beam.xyz @ nominal.xyz)))
            assert study.pointing_error_deg[n] == pytest.approx(off, abs=2e-3)


def test_the_peak_sidelobe_against_a_padded_fft():
    study = ff.tolerance_study(ff.rectangular(12, 12), trials=8, seed=2, **ERRORS)
    u = 2 * np.fft.fftfreq(1024)
    for n, found in enumerate(study.peak_sidelobe_db):
        levels = np.abs(np.fft.fft2(study.trial(n).weights.reshape(12, 12), (1024, 1024)))
        levels *= np.hypot(u, u[:, None]) <= 1
        tops = np.sort(levels[levels == maximum_filter(levels, 3, mode="wrap")])
        assert found == pytest.approx(20 * np.log10(tops[-2] / tops[-1]), abs=0.01)


def test_the_mean_loss_and_the_mean_sidelobe_power_have_their_closed_forms():
    array, count = ff.tapers.taylor(ff.rectangular(16, 16), 40).steer(AIM), 4000
    study = ff.tolerance_study(
        array, trials=count, position=0.02, amplitude_db=1, phase_deg=10, failure_rate=0.1, seed=0
    )
    weights, nepers = array.weights, np.log(10) / 20

    def mean_power(xyz):
        phases = np.radians(10) ** 2 + (2 * np.pi * 0.02) ** 2 * (xyz[:2] ** 2).sum()
        coherent, total = 0.9**2 * np.exp(nepers**2 - phases), 0.9 * np.exp(2 * nepers**2)
        nominal = abs(plane_waves(array.positions)(xyz) @ weights) ** 2
        return coherent * nominal + (total - coherent) * (abs(weights) ** 2).sum(), total, nominal

    power, total, nominal = mean_power(AIM.xyz)
    assert np.mean(10 ** (-study.gain_loss_db / 10)) == pytest.approx(power / total / nominal, 2e-3)
    far = unit_vectors(np.linspace(-70, -10, 13), -20)
    trials = (study.trial(n) for n in range(600))
    found = np.mean([abs(plane_waves(t.positions)(far) @ t.weights) ** 2 for t in trials])
    assert found == pytest.approx(np.mean([mean_power(xyz)[0] for xyz in far]), rel=0.04)


def test_the_pointing_error_of_a_line_has_its_closed_form():
    study = ff.tolerance_study(ff.linear(32), trials=1000, phase_deg=5, seed=0)
    exact = 5 / np.pi * np.sqrt(12 / (32**3 - 32))
    assert np.sqrt(np.mean(study.pointing_error_deg**2)) == pytest.approx(exact, rel=0.07)


def test_the_draws_are_those_of_add_errors_and_the_weights_do_not_follow_the_positions():
    array = radar().steer(AIM)
    study = ff.tolerance_study(array, trials=4, position=0.05, amplitude_db=1, phase_deg=9, seed=7)
    same = ff.add_errors(array, amplitude_db=1, phase_deg=9, seed=7, trial=3)
    assert study.trial(3).weights == pytest.approx(same.weights, abs=1e-12)
    shifts = study.trial(3).rx.positions - array.rx.positions
    assert 0.02 < shifts[:, :2].std() < 0.1
    assert not shifts[:, 2].any()


def test_the_ambiguity_is_that_of_a_faulty_echo_with_the_nominal_responses():
    array, view = radar(), ff.Region.az_el((-40, 40), (-10, 10))
    study = ff.tolerance_study(array, trials=3, position=0.02, field_of_view=view, seed=0, **ERRORS)
    for n, found in enumerate(study.ambiguity_db):
        built = study.trial(n)
        exact = worst_false_match_db(built.positions, built.weights, array.positions, 40, 10)
        assert found == pytest.approx(exact, abs=0.02)
        assert ff.ambiguity(built, view).peak_db == pytest.approx(found, abs=1e-3)


def test_the_yield_and_its_interval():
    study = ff.tolerance_study(ff.rectangular(8, 8), trials=500, seed=0, **ERRORS)
    good = int(((study.peak_sidelobe_db <= -12) & (study.gain_loss_db <= 0.3)).sum())
    found = study.yield_within(peak_sidelobe_db=-12, gain_loss_db=0.3, confidence=0.9)
    assert 0 < good < 500
    assert found == pytest.approx((good / 500, *binomtest(good, 500).proportion_ci(0.9)))
    assert study.yield_within(gain_loss_db=50) == pytest.approx((1, 0.025 ** (1 / 500), 1))
    assert study.quantile(0.99) == np.sort(study.peak_sidelobe_db)[494]


def test_a_dead_array_fails_every_limit():
    study = ff.tolerance_study(ff.rectangular(2, 2), trials=400, failure_rate=0.8, seed=0)
    dead = np.isinf(study.gain_loss_db)
    assert dead.mean() == pytest.approx(0.8**4, abs=0.07)
    assert study.yield_within(peak_sidelobe_db=0).share == pytest.approx(1 - dead.mean())
    assert "inf" in str(study)


def test_executors_saving_and_pickling_change_nothing(tmp_path):
    options = {"trials": 70, "position": 0.02, "field_of_view": ff.Region.cone(30), **ERRORS}
    study = ff.tolerance_study(radar(), **options)
    with ThreadPoolExecutor(2) as pool:
        remote = ff.tolerance_study(radar(), seed=study.seed, executor=pool, **options)
    ff.save(tmp_path / "study.farfield", study)
    for other in (remote, ff.load(tmp_path / "study.farfield"), pickle.loads(pickle.dumps(study))):
        for name in ("peak_sidelobe_db", "gain_loss_db", "pointing_error_deg", "ambiguity_db"):
            assert np.array_equal(getattr(other, name), getattr(study, name))
        assert np.array_equal(other.trial(69).positions, study.trial(69).positions)


def test_an_interrupt_keeps_the_finished_trials():
    def interrupt(done):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        ff.tolerance_study(radar(), trials=10**6, phase_deg=5, progress=interrupt)
    assert 0 < len(stop.value.study.peak_sidelobe_db) < 10**6


@pytest.mark.parametrize(
    "options",
    [
        {"trials": 0},
        {"position": -1},
        {"position": 25},
        {"position": [1, 1, 1, 1]},
        {"failure_rate": 2},
        {"phase_deg": "5"},
        {"field_of_view": ff.Region.uv_ring(0, 2)},
    ],
    ids=str,
)
def test_bad_input(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        ff.tolerance_study(radar(), **{"trials": 5} | options)
