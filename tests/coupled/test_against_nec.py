"""A dipole array solved port by port, against the solver's own run with all its ports driven."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import farfield as ff
from nec_solver import ONE_METRE_MHZ, needs_nec, pattern_rows, solve

pytestmark = needs_nec
POSITIONS = np.array([(0.45 * x, 0.6 * y, 0) for x in range(5) for y in range(2)])
PORTS = range(1, 11)


def run(path, volts, extra=""):
    """The output, and the current at each port."""
    cards = [
        f"GW {n} 11 {x:g} {y - 0.235:g} 0 {x:g} {y + 0.235:g} 0 0.001"
        for n, (x, y, _) in enumerate(POSITIONS, 1)
    ]
    cards += ["GE 0", *(f"LD 4 {n} 6 6 50 0" for n in PORTS), f"FR 0 1 0 0 {ONE_METRE_MHZ} 0"]
    cards += [f"EX 0 {n} 6 0 {v.real:.9f} {v.imag:.9f}" for n, v in enumerate(volts, 1) if v]
    text = solve(path, [*cards, f"RP 0 37 73 1000 0 0 5 5 {extra}"])
    rows = text.split("CURRENTS AND LOCATION")[1].split("PHASE\n")[1].splitlines()[5:110:11]
    return text, np.array([complex(*map(float, row.split()[6:8])) for row in rows])


def reflected(volts, currents):
    """Waves in the unit of the sources' voltages."""
    return volts - 2 * 50 * currents


@pytest.fixture(scope="module")
def array(tmp_path_factory):
    folder, columns = tmp_path_factory.mktemp("ports"), []
    for n, unit in zip(PORTS, np.eye(10), strict=True):
        # Sources and ranges of every kind must come to the same.
        volts = unit * n * np.exp(1j * n)
        currents = run(folder / f"port{n}.out", volts, "100.3" * (n % 2))[1]
        columns.append(reflected(volts, currents) / volts[n - 1])
    return ff.read_embedded(folder, POSITIONS, scattering=np.transpose(columns))


@pytest.mark.parametrize("aim", [(40, 0), (25, 130)])
def test_steered(tmp_path, array, aim):
    steered = array.steer(ff.Directions.theta_phi(*aim))
    text, currents = run(tmp_path / "all.out", volts := steered.weights)
    waves = reflected(volts, currents)
    assert_allclose(steered.active_reflection, waves / volts, atol=5e-4)

    theta, phi, gain = np.array(pattern_rows(text)).T
    # NEC's gain is for the sources' power, of which their own resistances take a part.
    supplied, incident = (volts * currents.conj()).real.sum() / 2, 10 / (8 * 50)
    realized, seen = gain + 10 * np.log10(supplied / incident), gain > gain.max() - 30
    analysis, where = ff.analyze(steered), ff.Directions.theta_phi(theta[seen], phi[seen])
    assert_allclose(analysis.pattern_dbi(where, kind="realized_gain"), realized[seen], atol=0.02)
    assert analysis.gain_dbi == pytest.approx(analysis.directivity_dbi, abs=0.05)


def test_the_known_figures(array):
    scan = array.active_scan(ff.Directions.theta_phi(40, 0))
    assert scan.realized_gain_dbi == pytest.approx(10.12, abs=0.01)
    assert_allclose(
        abs(scan.active_reflection[::2]), [0.182, 0.421, 0.435, 0.404, 0.524], atol=1e-3
    )


def test_the_model_with_one_isolated_element_comes_near(array):
    dipoles = ff.Array(POSITIONS, element=ff.elements.HalfWaveDipole(axis="y"), frequency=299.8e6)
    where = ff.Directions.theta_phi([0, 20, 40, 60], 0)
    modelled = ff.couple(dipoles, array.scattering).active_scan(where)
    assert_allclose(modelled.gain_dbi, array.active_scan(where).gain_dbi, atol=0.35)


def test_sources_without_a_load_are_taken_per_volt(tmp_path):
    def unloaded(path, volts):
        cards = [f"GW {n + 1} 11 {n / 2} -0.235 0 {n / 2} 0.235 0 0.001" for n in range(3)]
        cards += ["GE 0", f"FR 0 1 0 0 {ONE_METRE_MHZ} 0"]
        cards += [f"EX 0 {n} 6 0 {v.real} {v.imag}" for n, v in enumerate(volts, 1) if v]
        solve(path, [*cards, "RP 0 37 73 1000 0 0 5 5"])
        return path

    sources, volts = np.array([2, 0.5j, -3 + 1j]), np.array([1, -1j, 0.5])
    paths = [unloaded(tmp_path / f"{n}.out", row) for n, row in enumerate(np.diag(sources))]
    whole = ff.Array([0.0], element=ff.read_element(unloaded(tmp_path / "all.out", volts)))
    where = ff.Directions.theta_phi([0, 30, 70], [0, 180, 45])
    expected = whole.pattern(where).e_phi
    array = ff.read_embedded(paths, [0, 0.5, 1])
    assert_allclose(array.with_weights(volts).pattern(where).e_phi, expected, atol=1e-3)
    assert ff.analyze(array).realized_gain_dbi is None

    # A stated power sets the scale, and the source still sets the phase.
    with pytest.warns(UserWarning, match="in watts"):
        array = ff.read_embedded(paths, [0, 0.5, 1], incident_power_w=abs(sources) ** 2)
    found = array.with_weights(volts).pattern(where).e_phi * np.sqrt(376.730313 / (2 * np.pi))
    assert_allclose(found, expected, atol=1e-3)
