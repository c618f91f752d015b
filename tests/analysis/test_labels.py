"""Each figure says what it is, and means what it says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import farfield as ff
from farfield.elements import TR38901, Cosine, Patch, Sector, ShortDipole

D = ff.Directions


def test_a_radar_s_directivity_is_called_two_way():
    assert "two-way" in str(ff.analyze(ff.MimoArray(ff.linear(3, 2.0), ff.linear(4))))
    assert "two-way" not in str(ff.analyze(ff.linear(4)))


def test_a_study_names_its_tail():
    assert "lowest 0.1 %" in str(ff.jitter_study(ff.linear(4, 1.0), [0.1], trials=3, seed=0))


def test_scan_loss_at_the_peak_and_at_the_commanded_angle():
    line = ff.linear(6, element=Cosine(1.5))
    result, u = ff.scan(line, [0, 60]), np.linspace(0, 1, 100_001)
    factor = np.exp(2j * np.pi * np.outer(u - 0.75**0.5, line.positions[:, 0])).mean(axis=1)
    peak = (np.abs(factor) * (1 - u * u) ** 0.75).max()
    assert_allclose(result.loss_db, [0, -20 * np.log10(peak)], atol=1e-4)
    assert_allclose(result.commanded_loss_db, [0, -30 * np.log10(0.5)], atol=1e-6)
    assert "commanded" in str(result)


def test_the_loss_of_overlapped_subarrays_is_their_own_pattern():
    network = ff.multibeam.Network(ff.linear(64), 8, step=4)
    subarray = np.exp(1j * np.pi * np.sin(np.radians(5)) * np.arange(8)).mean()
    loss = ff.multibeam.digital_scan(network, [5]).commanded_loss_db
    assert_allclose(loss, -20 * np.log10(abs(subarray)), atol=1e-6)


def test_options_that_have_no_effect_are_reported():
    line = ff.linear(4, 1.0)
    with pytest.warns(UserWarning, match="sweeps ignored") as caught:
        ff.jitter(line, 0.1, sampler="rejection", sweeps=5)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="seed and trial ignored"):
        ff.fail_elements(line, [1], seed=3)
    with pytest.warns(UserWarning, match="analog_taper ignored"):
        ff.multibeam.Network(line, analog_taper=lambda array: array)
    with pytest.warns(UserWarning, match="digital_taper ignored"):
        ff.multibeam.Network(line, 4, digital_taper=lambda array: array)
    with pytest.warns(UserWarning, match="clusters ignored"):
        ff.multibeam.Beams(line, D.uv(0.1, 0), clusters=D.uv(0, 0))
    with pytest.warns(UserWarning, match="floor_db ignored"):
        ff.synthesize(line, D.uv(0, 0), ff.Envelope(D.uv(0.4, 0), -20), floor_db=-40)


def test_taper_efficiency_is_that_of_the_weights_wherever_the_element_points():
    array = ff.rectangular(8, 8, element=Sector(30)).steer(D.az_el(50, 0))
    assert ff.analyze(array).taper_efficiency == pytest.approx(1)
    assert ff.analyze(array.with_weights(array.weights)).taper_efficiency == pytest.approx(1)


@pytest.mark.parametrize("second", [1, 1j, -1, 0])
@pytest.mark.parametrize("steered", [False, True])
def test_taper_efficiency_of_a_dual_polarised_panel(second, steered):
    taper = np.outer([1, 2, 2, 1], np.ones(4)).ravel()
    for weights, expected in [(np.ones(16), 1), (taper, 0.9)]:
        panel = ff.join(
            ff.rectangular(4, 4, element=TR38901(slant_deg=slant)).with_weights(share * weights)
            for slant, share in [(45, 1), (-45, second)]
        )
        result = ff.analyze(panel.steer(D.az_el(35, 10)) if steered else panel)
        assert result.taper_efficiency == pytest.approx(expected)


def test_taper_efficiency_of_sequentially_turned_patches():
    patch = ff.Array([(0.35, 0)], element=Patch())
    array = ff.join(patch.rotate(90 * k).with_weights([1j**k]) for k in range(4))
    assert ff.analyze(array).taper_efficiency == pytest.approx(1)


@pytest.mark.parametrize("tilt", [90, 89, 60, 20, -35])
def test_noise_temperature_of_a_monopole_whose_peak_is_at_its_own_horizon(tilt):
    from scipy.integrate import quad

    def below(theta):
        """The share of the ring at θ that sees the ground."""
        ratio = np.tan(np.radians(tilt)) / np.tan(theta)
        return np.arccos(np.clip(ratio, -1, 1)) / np.pi

    kink = [np.radians(min(abs(tilt), 89.9))]
    ground = (
        1.5 * quad(lambda theta: np.sin(theta) ** 3 * below(theta), 0, np.pi / 2, points=kink)[0]
    )
    monopole = ff.Array([0.0], element=ShortDipole(axis="z", height=0))
    kelvin = ff.noise_temperature(monopole, tilt_deg=tilt, sky=5)
    assert kelvin == pytest.approx(5 + 285 * ground, rel=1e-6 if tilt == 90 else 1e-3)


@pytest.mark.parametrize("live", [0, 3])
def test_the_beams_of_one_live_element_coincide(live):
    array = ff.linear(8).with_weights(np.arange(8) == live)
    assert_allclose(ff.multibeam.coupling(array, [0, 5, 30]), 1)
