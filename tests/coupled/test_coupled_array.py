import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import farfield as ff
from coupled_files import Panel

WHERE = ff.Directions.theta_phi(*np.random.default_rng(0).uniform((0, 0), (80, 360), (9, 2)).T)
BEAM = ff.Directions.az_el(25, 5)


def dipoles(positions, **options):
    return ff.Array(positions, element=ff.elements.HalfWaveDipole(**options))


@pytest.fixture(scope="module", params=["solver", "model"])
def array(request, tmp_path_factory):
    panel = Panel(6, 2)
    if request.param == "model":
        element = ff.elements.HalfWaveDipole(axis="y", height=0.007)
        return ff.couple(ff.Array(panel.positions, element=element, frequency=10e9))
    paths = panel.write(tmp_path_factory.mktemp("panel"))
    return ff.read_embedded(paths, panel.positions, scattering=panel.scattering)


def components(array, where=WHERE, **options):
    pattern = array.pattern(where, **options)
    return np.array([pattern.e_theta, pattern.e_phi])


def impedances(array):
    identity = np.eye(len(array))
    return 50 * (identity + array.scattering) @ np.linalg.inv(identity - array.scattering)


@pytest.mark.parametrize(
    ("offset", "ohms"),
    [
        ((0.25, 0), 40.76 - 28.33j),
        ((0.5, 0), -12.52 - 29.91j),
        ((1, 0), 4.01 + 17.73j),
        ((0, 0.5), 26.40 + 20.15j),
    ],
)
def test_the_textbook_impedances_of_dipoles(offset, ohms):
    found = impedances(ff.couple(dipoles([(0, 0), offset], axis="y")))
    assert_allclose(found, [[73.08 + 42.52j, ohms], [ohms, 73.08 + 42.52j]], atol=0.015)


@pytest.mark.parametrize("seed", range(6))
def test_dipoles_radiate_what_they_accept(seed):
    rng = np.random.default_rng(seed)
    options = [{"axis": (1, 2, 3)}, {"axis": "x", "height": 0.2}, {"axis": "z", "height": 0.4}]
    positions = rng.uniform(-1, 1, (5, 3)) * (1, 1, seed % 3 == 0)
    array = dipoles(positions, **options[seed % 3]).rotate(40 * seed)
    array = array.with_weights(rng.normal(size=5) + 1j * rng.normal(size=5))
    lossless = ff.couple(array, reference_ohms=rng.uniform(30, 90, 5))
    analysis = ff.analyze(lossless)
    assert analysis.gain_dbi == pytest.approx(analysis.directivity_dbi, abs=0.003)
    if seed % 3 == 0:
        by_matrix = ff.couple(array, lossless.scattering, reference_ohms=lossless.reference_ohms)
        assert_allclose(components(by_matrix), components(lossless), atol=1e-3)


@pytest.mark.parametrize("drive", ["current", "voltage"])
def test_one_port_loses_its_mismatch_and_its_efficiency(drive):
    one = ff.Array([0.0], element=lambda theta, _: 7 * np.cos(np.radians(theta)) * (theta < 90))
    analysis = ff.analyze(ff.couple(one, [[0.3 + 0.4j]], drive=drive, efficiency=0.5))
    assert analysis.gain_dbi == pytest.approx(10 * np.log10(6 * 0.5), abs=0.005)
    assert analysis.realized_gain_dbi == pytest.approx(10 * np.log10(6 * 0.5 * 0.75), abs=0.005)
    assert analysis.eirp_dbm(2) == pytest.approx(10 * np.log10(2e3 * 2.25), abs=0.005)
    kelvin = 0.25 * 40 + 0.75 * 290 + 100
    found = analysis.g_over_t_db(antenna_k=40, receiver_k=100, loss_db=10 * np.log10(2))
    assert found == pytest.approx(10 * np.log10(1.5 / kelvin), abs=0.005)


def test_slots_follow_their_voltages():
    scattering = np.array([[0.1, 0.3j], [0.3j, 0.1]])
    pair = ff.couple(ff.Array([0, 0.5]), scattering, drive="voltage").with_weights([1, 0])
    found = pair.pattern(ff.Directions.uv([0, 0.5], 0)).field
    assert found[1] / found[0] == pytest.approx((1.1 + 0.3j * 1j) / (1.1 + 0.3j))


def test_the_ports_figures(array):
    steered = ff.fail_elements(array.steer(BEAM), [2])
    a, on = steered.weights, np.arange(12) != 2
    b = array.scattering @ a
    assert_allclose(steered.active_reflection[on], b[on] / a[on])
    assert steered.active_reflection[2] == steered.active_vswr[2] == np.inf
    assert_allclose(steered.active_impedance, 50 * (a + b) / (a - b))
    assert steered.tarc == pytest.approx(np.linalg.norm(b) / np.linalg.norm(a))
    assert steered.active_scan(BEAM).worst_reflection == pytest.approx(abs(b[on] / a[on]).max())


def test_a_scan_is_the_array_steered_each_way(array):
    rough = ff.quantize(ff.tapers.taylor(array.steer(BEAM), 25), phase_bits=3)
    scan = rough.active_scan(WHERE)
    for k, angles in enumerate(zip(WHERE.theta_deg, WHERE.phi_deg, strict=True)):
        steered = rough.steer(aim := ff.Directions.theta_phi(*angles))
        realized = (abs(components(steered, aim)) ** 2).sum() / (abs(steered.weights) ** 2).sum()
        assert scan.realized_gain_dbi[k] == pytest.approx(10 * np.log10(realized))
        assert scan.gain_dbi[k] == pytest.approx(10 * np.log10(realized / (1 - steered.tarc**2)))
        assert_allclose(scan.active_impedance[k], steered.active_impedance)
    assert array.active_scan(ff.Grid.az_el([0, 9], [0, 1, 2])).active_vswr.shape == (2, 3, 12)
    assert "TARC" in repr(ff.scan(array, [0, 30]))


def test_synthesis_gives_the_most_realized_gain(array):
    each = components(array, BEAM, weights=np.eye(12))
    most = 20 * np.log10(np.linalg.norm(each, 2))
    free = ff.synthesize(array, BEAM, ff.Envelope(None, np.inf)).array
    for best in (free, ff.maximize_sinr(array, BEAM, [])):
        assert ff.analyze(best).pattern_dbi(BEAM, kind="realized_gain") == pytest.approx(most)
    assert most > array.active_scan(BEAM).realized_gain_dbi


def test_a_mask_on_its_gain(array):
    mask = ff.Envelope(None, np.inf, dbi=True).sector(-8, az=(-80, -10), el=(-20, 20))
    result = ff.synthesize(array, BEAM, mask)
    grid = ff.Grid.az_el(np.linspace(-80, -10, 281), np.linspace(-20, 20, 81))
    highest = ff.analyze(result.array).pattern_dbi(grid, kind="gain").max()
    assert result.met
    assert -8.03 < highest < -7.99


def test_as_a_whole_it_can_be_moved_and_saved(array, tmp_path):
    moved = array.steer(BEAM).rotate(30).translate((0.1, 0.2))
    turned = ff.Directions.theta_phi(WHERE.theta_deg, WHERE.phi_deg + 30)
    assert_allclose(abs(components(moved, turned)), abs(components(array.steer(BEAM))), atol=1e-7)
    ff.save(path := tmp_path / "a.farfield", moved)
    for copy in (ff.load(path), pickle.loads(pickle.dumps(moved))):
        assert_array_equal(components(copy), components(moved))
        assert_array_equal(copy.steer(BEAM).active_impedance, moved.steer(BEAM).active_impedance)
        assert ff.analyze(copy).gain_dbi == ff.analyze(moved).gain_dbi


def test_it_serves_where_any_array_does(array, tmp_path):
    radar = ff.MimoArray(array, array)
    ff.save(path := tmp_path / "a.farfield", radar)
    assert ff.load(path).tx.tarc == array.tarc
    assert_allclose(radar.virtual().pattern(WHERE).field, radar.pattern(WHERE).field, atol=1e-6)
    twice = ff.Array([0.0, 0.0], element=array, frequency=10e9)
    assert_allclose(components(twice), 2 * components(array), atol=1e-6)
    assert 0 < ff.noise_temperature(array, tilt_deg=90) < 290
    assert ff.grating_levels(array).sidelobe_db < 0
    for draw in (ff.plot.layout, ff.plot.uv_map, ff.plot.cut):
        plt.close(draw(array).figure)


@pytest.mark.parametrize(
    "change",
    [
        lambda array: ff.jitter(array, 1e-3, guard=1e-3),
        lambda array: ff.jitter_study(ff.MimoArray(array, array), [1e-3], trials=2),
        lambda array: ff.optimize_positions(array, 1e-3),
        lambda array: ff.crop_circle(array, 0.02),
        lambda array: ff.join([array, array.translate((1, 0))]),
        lambda array: ff.TiledArray([array, array.translate((1, 0))]),
        lambda array: array.with_element(None),
    ],
)
def test_its_elements_stay_as_they_are(array, change):
    with pytest.raises(ValueError, match="coupling would no longer hold"):
        change(array)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.couple(ff.linear(3)), "scattering is needed"),
        (lambda: ff.couple(dipoles([0, 0.4])), "overlap: 0 and 1"),
        (lambda: ff.couple(dipoles([0, 1], axis="z", height=0.1)), "reach their ground"),
        (lambda: ff.couple(dipoles([0, 1], axis=(1, 0, 1), height=1)), "level or upright"),
        (lambda: ff.couple(ff.linear(2), np.eye(2)), "open or shorted"),
        (lambda: ff.couple(ff.linear(2), 73 * np.eye(2)), "not passive"),
        (lambda: ff.couple(ff.couple(dipoles([0, 1]))), "coupled already"),
        (lambda: ff.couple(dipoles([0, 1])).with_weights([0, 0]).tarc, "no port is driven"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
