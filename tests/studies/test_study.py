import multiprocessing
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

import brute_force as brute
import element_reference as known
import farfield as ff
import reference
from farfield.elements import Cosine, Patch, Sector

AMPLITUDES = [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def figures(study):
    return np.array(
        [
            study.peak_sidelobe_db,
            study.mean_sidelobe_db,
            study.beamwidth_az_deg,
            study.beamwidth_el_deg,
        ]
    )


def test_the_check_row(stand_in):
    study = ff.jitter_study(stand_in, [0, *AMPLITUDES], trials=2000, seed=1)
    expected = [-1.18, -2.24, -2.76, -3.56, -4.68, -6.06, -6.21, -6.16, -6.10]
    np.testing.assert_allclose(study.mean(), expected, atol=0.15)
    for name in ("beamwidth_az_deg", "beamwidth_el_deg"):
        assert np.abs(study.mean(name) / study.mean(name)[0] - 1).max() < 0.06
    assert np.ptp(study.mean("mean_sidelobe_db")) == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("amplitude", [0.5, 2])
def test_trials_agree_with_brute_force(isa, stand_in, amplitude):
    study = ff.jitter_study(stand_in, amplitude, trials=1, seed=2)
    radar = study.layout(0, 0)
    axis = np.linspace(-1, 1, 2001)
    levels = np.ones((2001, 2001))
    for side in (radar.tx, radar.rx):
        x, y = (np.exp(2j * np.pi * np.outer(axis, side.positions[:, k])) for k in (0, 1))
        levels *= np.abs(x @ y.T) / 10
    radius = np.hypot(axis[:, None], axis)
    outside = levels[(radius <= 1) & (radius > 0.035)]
    assert study.peak_sidelobe_db[0, 0] == pytest.approx(20 * np.log10(outside.max()), abs=0.01)
    assert study.mean_sidelobe_db[0, 0] == pytest.approx(20 * np.log10(outside.mean()), abs=0.02)
    widths = brute.half_power_widths_deg(
        brute.Pattern(radar.positions, radar.weights), np.eye(3)[2]
    )
    np.testing.assert_allclose(figures(study)[2:, 0, 0], widths, rtol=1e-3)


def test_the_short_survey_agrees_with_the_careful_one(stand_in):
    """A virtual array has too many elements for the short one."""
    for region in (None, ff.Region.az_el((-70, 60), (-60, 60))):
        study = ff.jitter_study(stand_in, [0.25, 1, 4], trials=60, seed=3, region=region)
        for i, trial in np.ndindex(3, 60):
            careful = ff.analyze(study.layout(i, trial).virtual(), region=region)
            assert study.peak_sidelobe_db[i, trial] == pytest.approx(
                careful.peak_sidelobe_db, abs=1e-6
            )
            assert study.mean_sidelobe_db[i, trial] == pytest.approx(
                careful.mean_sidelobe_db, abs=0.02
            )


@pytest.mark.parametrize(
    "element", [None, Cosine(), Sector(40, rolloff_deg=50), Patch(), lambda theta, phi: 200 - theta]
)
@pytest.mark.parametrize("steered", [False, True])
def test_each_trial_is_what_analyze_gives_for_its_layout(element, steered):
    array = ff.tapers.cosine(ff.rectangular(4, 3, 0.04, element=element, frequency=1e10), 0.4)
    array = array.steer(ff.Directions.az_el(20, 5)) if steered else array
    region = ff.Region.cone(70)
    study = ff.jitter_study(array, [(0.01, 0.005)], trials=3, region=region, pinned=[0])
    for trial in range(3):
        layout = ff.jitter(array, (0.01, 0.005), seed=study.seed, trial=trial, pinned=[0])
        np.testing.assert_array_equal(layout.positions, study.layout(0, trial).positions)
        result = ff.analyze(layout, region=region)
        expected = [result.peak_sidelobe_db, result.mean_sidelobe_db, *result.beamwidth_deg]
        np.testing.assert_allclose(figures(study)[:, 0, trial], expected, atol=1e-3)


@pytest.mark.parametrize("kind", ["table", "patch", "column"])
@pytest.mark.parametrize("aim", [None, (20, 5)])
def test_trials_with_real_elements_agree_with_a_plain_search(stand_in, kind, aim):
    rng = np.random.default_rng(4)
    element, field = {
        "table": known.sampled(known.lopsided(rng), np.arange(0, 181, 5), np.arange(0, 360, 5)),
        "patch": known.patch(0.33, 0.4),
        "column": known.subarray(np.outer(np.arange(8), [0, 0.5, 0]), np.ones(8), known.cosine(1)),
    }[kind]
    radar = ff.MimoArray(stand_in.tx.with_element(element), stand_in.rx.with_element(element))
    radar = radar if aim is None else radar.steer(ff.Directions.az_el(*aim))
    study = ff.jitter_study(radar, [0.5, 3], trials=20, seed=2)
    for i, trial in np.ndindex(2, 20):
        result = ff.analyze(study.layout(i, trial))
        expected = [result.peak_sidelobe_db, result.mean_sidelobe_db, *result.beamwidth_deg]
        np.testing.assert_allclose(figures(study)[:, i, trial], expected, atol=1e-4)
        careful = ff.analyze(study.layout(i, trial).virtual())
        assert result.peak_sidelobe_db == pytest.approx(careful.peak_sidelobe_db, abs=1e-4)
        assert result.mean_sidelobe_db == pytest.approx(careful.mean_sidelobe_db, abs=0.03)

    def levels(u, v):
        xyz = reference.grid_vectors("uv", u, v).astype(float)
        total = np.abs((field(xyz) ** 2).sum(axis=-1)) * (np.add.outer(u**2, v**2) <= 1)
        for side in (result.array.tx, result.array.rx):
            x, y, _ = 2j * np.pi * side.positions.T
            total *= np.abs((np.exp(np.outer(u, x)) * side.weights) @ np.exp(np.outer(y, v)))
        return total

    axis, near = np.linspace(-1, 1, 501), np.linspace(-0.004, 0.004, 81)
    coarse = levels(axis, axis)
    rows, columns = np.nonzero(coarse == maximum_filter(coarse, 3))
    best = np.argsort(-coarse[rows, columns])[:12]
    peaks = sorted(levels(axis[rows[k]] + near, axis[columns[k]] + near).max() for k in best)
    assert study.peak_sidelobe_db[1, -1] == pytest.approx(
        20 * np.log10(peaks[-2] / peaks[-1]), abs=0.01
    )


def test_a_users_function_is_called_on_the_callers_thread_alone(stand_in):
    threads = set()

    def element(theta, phi):
        threads.add(threading.get_ident())
        return np.cos(np.radians(theta) / 2)

    radar = ff.MimoArray(stand_in.tx.with_element(element), stand_in.rx)
    ff.jitter_study(radar, [1], trials=30, seed=1)
    radar.pattern(ff.Grid.theta_phi(np.arange(181), np.arange(361)))
    assert threads == {threading.get_ident()}


def test_statistics(stand_in):
    study = pickle.loads(pickle.dumps(ff.jitter_study(stand_in, [0, 1], trials=300, seed=0)))
    levels = study.peak_sidelobe_db
    assert not levels.flags.writeable
    np.testing.assert_allclose(
        study.quantile([0, 0.5]), [levels.min(axis=1), np.median(levels, axis=1)]
    )
    centres, densities = study.density()
    widths = centres[:, 1:2] - centres[:, :1]
    np.testing.assert_allclose((densities * widths).sum(axis=1), 1)
    np.testing.assert_allclose((centres * densities * widths).sum(axis=1), study.mean(), atol=0.01)
    assert ff.analyze(study.best(1)).peak_sidelobe_db == pytest.approx(levels[1].min())
    assert study.acceptance_rate[0] == 1
    assert "-1.183" in str(study)


def test_a_missing_figure_is_nan_and_says_so():
    study = ff.jitter_study(ff.linear(6, 1), [(0.2, 0)], trials=5, seed=0)
    assert np.isnan(study.beamwidth_el_deg).all()
    assert np.isnan(study.mean("beamwidth_el_deg")).all()
    assert "none" in str(study)


@pytest.mark.parametrize(
    "pool",
    [
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    ],
)
def test_an_executor_gives_the_local_result(stand_in, pool):
    local = ff.jitter_study(stand_in, [0.5, 2], trials=101, seed=4)
    with pool() as executor:
        remote = ff.jitter_study(stand_in, [0.5, 2], trials=101, seed=4, executor=executor)
    np.testing.assert_array_equal(figures(remote), figures(local))


@posix
@pytest.mark.filterwarnings("ignore")
def misaligned(thing):
    buffers = []
    data = pickle.dumps(thing, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[memoryview(b" " + bytes(b.raw()))[1:] for b in buffers])


class Misaligning(ThreadPoolExecutor):
    def submit(self, *call):
        return super().submit(*misaligned(call))


def test_arrays_may_arrive_misaligned_as_from_dask(stand_in):
    where, ring = ff.Directions.uv([0, 0.1], 0), ff.Region.uv_ring(0, 1.2)
    assert np.array_equal(misaligned(stand_in).factor(misaligned(where)), stand_in.factor(where))
    blocks, room = [ff.rectangular(2, 2, 1)] * 3, {"aperture": 6, "min_distance": 1, "region": ring}
    for run in (
        lambda **how: ff.jitter_study(stand_in, 1, trials=9, **how).peak_sidelobe_db,
        lambda **how: ff.optimize_positions(stand_in, 1, starts=2, **how).array.positions,
        lambda **how: ff.optimize_tiling(blocks, starts=2, **room, **how).array.positions,
    ):
        with Misaligning() as executor:
            assert np.array_equal(run(seed=1, executor=executor), run(seed=1))


def test_dask_gives_it_too_and_survives_a_killed_worker(stand_in):
    from distributed import Client, LocalCluster

    local = ff.jitter_study(stand_in, [0.5, 2], trials=4000, seed=4)
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_part_way(done):
            if done > 0.2 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        remote = ff.jitter_study(
            stand_in,
            [0.5, 2],
            trials=4000,
            seed=4,
            executor=client.get_executor(),
            progress=kill_part_way,
        )
        assert not victims
        np.testing.assert_array_equal(figures(remote), figures(local))
        runs = [
            ff.optimize_positions(stand_in, 0.5, seed=0, starts=6, executor=e)
            for e in (None, client)
        ]
        np.testing.assert_array_equal(runs[0].array.positions, runs[1].array.positions)


@posix
@pytest.mark.parametrize("remote", [False, True])
def test_ctrl_c_keeps_the_finished_trials(stand_in, remote):
    def interrupt_soon(done):
        if done > 0 and signal.getitimer(signal.ITIMER_REAL)[0] == 0:
            signal.setitimer(signal.ITIMER_REAL, 0.05)

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt) as caught:
            ff.jitter_study(
                stand_in,
                [1, 2],
                trials=10**6,
                seed=0,
                executor=pool if remote else None,
                progress=interrupt_soon,
            )
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    study = caught.value.study
    assert 0 < len(study.trial_numbers) < 10**6
    assert np.isfinite(figures(study)).all()
    assert ff.analyze(study.layout(1, -1)).peak_sidelobe_db == pytest.approx(
        study.peak_sidelobe_db[1, -1]
    )


def test_progress(stand_in, capsys):
    shares = []
    ff.jitter_study(stand_in, 1, trials=100, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    ff.jitter_study(stand_in, 1, trials=100, progress=True)
    assert "jitter study" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"trials": 0}, ValueError, "trials must be at least 1"),
        ({"trials": 10**13}, ValueError, "GiB"),
        ({"amplitudes": []}, ValueError, "amplitudes is empty"),
        ({"amplitudes": [[1, 2, 3]]}, ValueError, "amplitudes must have shape"),
        ({"amplitudes": [1, -1]}, ValueError, "amplitudes must be at least 0"),
        ({"guard": 9}, ValueError, "guard cannot be kept"),
        ({"executor": 4}, TypeError, "executor must be"),
        ({"progress": "yes"}, TypeError, "progress must be"),
        ({"region": 60}, TypeError, "region must be"),
    ],
)
def test_bad_input(stand_in, options, error, message):
    with pytest.raises(error, match=message):
        ff.jitter_study(stand_in, **{"amplitudes": [1], "trials": 2, **options})


@pytest.mark.parametrize("element", [None, Patch()])
@pytest.mark.parametrize("region", [None, ff.Region.az_el((-40, 55), (-20, 15))])
def test_the_peak_alone_is_the_same_peak(stand_in, tmp_path, element, region):
    radar = ff.MimoArray(stand_in.tx.with_element(element), stand_in.rx.with_element(element))
    options = {"trials": 150, "seed": 3, "region": region}
    full = ff.jitter_study(radar, [0.3, 3], **options)
    ff.save(tmp_path / "a.farfield", ff.jitter_study(radar, [0.3, 3], peak_only=True, **options))
    study = ff.load(tmp_path / "a.farfield")
    assert study.peak_sidelobe_db == pytest.approx(full.peak_sidelobe_db, abs=1e-6)
    assert "az °" in str(full)
    assert "az °" not in str(study)
    with pytest.raises(ValueError, match="without peak_only"):
        study.mean("mean_sidelobe_db")


def test_no_lobe_that_rises_into_the_edge_is_passed_over(stand_in):
    rim = np.exp(1j * np.linspace(0, np.pi, 6000)) * np.sin(np.radians(25))
    study = ff.jitter_study(stand_in, [3], trials=200, seed=5, region=ff.Region.cone(25))
    margins = []
    for trial, level in enumerate(study.peak_sidelobe_db[0]):
        radar, field = study.layout(0, trial), 1
        for x, y, _ in (radar.tx.positions.T, radar.rx.positions.T):
            field *= np.exp(2j * np.pi * (np.outer(rim.real, x) + np.outer(rim.imag, y))).mean(1)
        margins.append(level - 20 * np.log10(abs(field).max()))
    assert min(margins) > -1e-6
    assert sum(margin < 0.01 for margin in margins) >= 3


def test_the_higher_of_two_humps_that_share_a_sampled_maximum_is_found(stand_in):
    radar = ff.jitter(stand_in, 4, seed=5, trial=2562)
    u, v = np.meshgrid(*[np.linspace(0.62, 0.68, 601)] * 2)
    pattern = brute.Pattern(radar.positions, radar.weights)
    highest = pattern(np.stack([u, v, 0 * u], axis=-1)).max() / 100
    assert ff.analyze(radar).peak_sidelobe_db == pytest.approx(20 * np.log10(highest), abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_short_survey_agrees_with_the_careful_one_in_any_sector(stand_in, seed):
    rng = np.random.default_rng(seed)
    az, el = (np.sort(rng.choice([-90, 0, 90, *rng.uniform(-70, 70, 4)], 2, False)) for _ in "ae")
    region, radar = ff.Region.az_el(az, el), ff.jitter(stand_in, 2, seed=seed)
    short, careful = (ff.analyze(each, region=region) for each in (radar, radar.virtual()))
    assert short.peak_sidelobe_db == pytest.approx(careful.peak_sidelobe_db, abs=1e-6)
    assert short.mean_sidelobe_db == pytest.approx(careful.mean_sidelobe_db, abs=0.02)
