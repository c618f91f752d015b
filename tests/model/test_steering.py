"""Each part keeps its aim and its phase shifters through every change."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import farfield as ff
from farfield.elements import TR38901, Cosine, Patch

D = ff.Directions


def rounded(weights, bits):
    step = 2 * np.pi / 2**bits
    return np.abs(weights) * np.exp(1j * step * np.round(np.angle(weights) / step))


def test_a_retuned_cylinder_keeps_its_beam():
    array = ff.cylindrical(32, 8, element=Cosine(), frequency=10e9).steer(D.az_el(0, 0))
    above = ff.analyze(array.at_frequency(10.5e9))
    found = above.beam.el_deg, above.peak_sidelobe_db, above.directivity_dbi
    assert found == pytest.approx((0, -8.73, 20.98), abs=0.01)
    assert ff.analyze(array.at_frequency(9.9e9)).directivity_dbi == pytest.approx(21.11, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_retuned_curved_array_s_beam_is_its_highest_lobe(seed):
    rng, options = np.random.default_rng(seed), {"element": Cosine(), "frequency": 1e10}
    array = (
        ff.cylindrical(20, 4, **options) if seed % 2 else ff.spherical(70, cap_deg=75, **options)
    )
    array = array.steer(D.az_el(rng.uniform(-40, 40), rng.uniform(-25, 25)))
    array = array.rotate(rng.uniform(0, 180), axis=rng.normal(size=3))
    array = array.at_frequency(rng.uniform(9.2e9, 1.08e10))
    xyz = ff.Grid.theta_phi(np.arange(0, 181), np.arange(360)).xyz.reshape(-1, 3)
    terms = np.exp(2j * np.pi * xyz @ array.positions.T / array.wavelength)
    levels = np.abs(terms * np.maximum(xyz @ array.orientations[:, :, 2].T, 0) @ array.weights)
    assert ff.analyze(array).beam.xyz @ xyz[levels.argmax()] > np.cos(np.radians(1.5))


@pytest.mark.parametrize("ratio", [0.9, 1.2])
def test_a_tilted_line_squints_along_itself(ratio):
    line = ff.linear(12, 0.03, frequency=1e10).steer(D.az_el(35, 0))
    tilted = line.rotate(50, axis=(1, 2, 3))
    axis = (tilted.positions[1] - tilted.positions[0]) / 0.03
    beam = ff.analyze(tilted.at_frequency(ratio * 1e10)).beam.xyz
    assert beam @ axis == pytest.approx(np.sin(np.radians(35)) / ratio)


@pytest.mark.parametrize("virtual", [False, True])
def test_steering_one_side_of_a_radar(virtual):
    tx = ff.linear(8, 1.0, element=Cosine()).steer(D.az_el(40, 0))
    for radar in (ff.MimoArray(tx, ff.Array([0.0])), ff.MimoArray(ff.Array([0.0]), tx)):
        result = ff.analyze(radar.virtual() if virtual else radar)
        assert result.beam.az_deg == pytest.approx(39.6, abs=0.05)
        assert result.peak_sidelobe_db == pytest.approx(1.70, abs=0.01)


def test_a_side_steered_out_of_the_other_s_beam_leaves_the_highest_lobe():
    radar = ff.MimoArray(ff.linear(4, 2.0).steer(D.az_el(40, 0)), ff.linear(4, element=Cosine()))
    assert ff.analyze(radar).peak_sidelobe_db < 0


@pytest.mark.parametrize("angles", [(30, 30), (30, -20), (30, None)])
@pytest.mark.parametrize("delay", [False, True])
def test_joined_blocks_keep_their_aims_when_they_move(angles, delay):
    blocks = [ff.rectangular(4, 4, 1.0).translate((x, 0)) for x in (0, 5)]
    blocks = [
        block if angle is None else block.steer(D.az_el(angle, 0), true_time_delay=delay)
        for block, angle in zip(blocks, angles, strict=True)
    ]
    moved = ff.jitter(ff.join(blocks), 0.4, seed=0)
    sines = np.repeat(np.sin(np.radians([angle or 0 for angle in angles])), 16)
    assert_allclose(moved.weights, np.exp(-2j * np.pi * sines * moved.positions[:, 0]), atol=1e-12)
    if angles == (30, 30):
        assert abs(moved.factor(D.az_el(30, 0))) == pytest.approx(32)
        assert ff.analyze(moved).beam.az_deg == pytest.approx(30)


def test_moving_and_retuning_commute():
    parts = [
        ff.linear(4, 0.02, frequency=1e10)
        .translate((0, y))
        .steer(D.az_el(az, 5), true_time_delay=delay)
        for y, az, delay in [(0, 30, False), (0.05, -10, True)]
    ]
    array, options = ff.join(parts), {"amplitude": 3e-3, "guard": 0, "seed": 2}
    first = ff.jitter(array, **options).at_frequency(12e9)
    assert_allclose(ff.jitter(array.at_frequency(12e9), **options).weights, first.weights)


def test_a_block_with_one_phase_shifter_keeps_one_phase():
    block = ff.rectangular(2, 2, 1.0)
    array = ff.TiledArray(block, [(0, 0), (3, 0)], steer_by="block").steer(D.az_el(10, 0))
    moved = ff.jitter(array, 0.2, seed=0)
    phases = np.exp(-2j * np.pi * np.sin(np.radians(10)) * moved.centers[:, 0])
    assert_allclose(moved.weights, np.repeat(phases, 4))


def test_scan_rounds_the_phases_at_each_angle():
    array = ff.tapers.taylor(ff.rectangular(8, 8, element=TR38901()), 30)
    result = ff.scan(ff.quantize(array, phase_bits=3), [10, 20, 40])
    assert_allclose(result.sidelobe_db, [-16.9, -17.2, -11.3], atol=0.06)


def test_the_bits_stay_with_the_array():
    exact = ff.rectangular(5, 4, 0.02, frequency=1e10)
    coarse, aim = ff.quantize(exact.steer(D.az_el(11, 7)), phase_bits=3), D.az_el(-23, 4)
    for change in [
        lambda array: array.steer(aim),
        lambda array: ff.jitter(array.steer(aim), 2e-3, seed=1),
        lambda array: array.rotate(20).translate((0.1, 0)).at_frequency(11e9).steer(aim),
        lambda array: ff.crop_circle(array, 0.035).steer(aim),
        lambda array: ff.join([array, array.translate((0.2, 0))]).steer(aim),
        lambda array: array.with_weights(np.exp(1j * np.arange(20))).steer(aim),
        lambda array: ff.tapers.taylor(array, 25).steer(aim),
    ]:
        assert_allclose(change(coarse).weights, rounded(change(exact).weights, 3), atol=1e-12)
    assert_allclose(coarse.at_frequency(12e9).weights, coarse.weights)


def test_errors_added_after_the_phase_shifters_are_not_rounded_away():
    line, aim, errors = ff.linear(8), D.az_el(17, 0), {"phase_deg": 5, "seed": 3}
    steered = ff.add_errors(ff.quantize(line, phase_bits=2), **errors).steer(aim)
    expected = rounded(line.steer(aim).weights, 2) * ff.add_errors(line, **errors).weights
    assert_allclose(steered.weights, expected)


@pytest.mark.parametrize("kind", ["bits", "parts", "one side", "blocks"])
def test_a_study_steers_its_layouts_as_jitter_does(kind):
    panel, aim = ff.rectangular(4, 3, 1.1, element=Cosine()), D.az_el(20, 5)
    array = {
        "bits": ff.quantize(panel, phase_bits=2).steer(aim),
        "parts": ff.join([panel.steer(aim), panel.translate((6, 0)).steer(D.az_el(15, 0))]),
        "one side": ff.MimoArray(panel.steer(aim), ff.Array([(0, 4), (0.7, 4)])),
        "blocks": ff.TiledArray(panel, [(0, 0), (5, 0)], steer_by="block").steer(D.az_el(3, 0)),
    }[kind]
    study = ff.jitter_study(array, [0.2], trials=4, seed=5)
    each = [ff.analyze(ff.jitter(array, 0.2, seed=5, trial=t)).peak_sidelobe_db for t in range(4)]
    assert_allclose(study.peak_sidelobe_db[0], each, atol=1e-6)


@pytest.mark.parametrize("own_bits", [False, True])
def test_a_network_of_single_elements_rounds_its_phases(own_bits):
    line, aim = ff.linear(8), D.az_el(17, 0)
    network = (
        ff.multibeam.Network(ff.quantize(line, phase_bits=2))
        if own_bits
        else ff.multibeam.Network(line, phase_bits=2)
    )
    weights = ff.multibeam.Beams(network, aim).weights("beam")
    assert_allclose(weights, rounded(line.steer(aim).weights, 2), atol=1e-12)


@pytest.mark.parametrize("nested", [False, True])
def test_a_default_patch_keeps_its_size_when_retuned(nested):
    array = ff.Array([0.0], element=Patch(), frequency=10e9)
    array = ff.Array([0.0], element=array, frequency=10e9) if nested else array
    field = array.at_frequency(13e9).pattern(D.theta_phi(60, 0)).e_theta
    assert abs(field) == pytest.approx(np.cos(np.pi * 1.3 / 3 * np.sin(np.pi / 3)))
    assert abs(field) == pytest.approx(0.382, abs=1e-3)
