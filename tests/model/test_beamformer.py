"""Delay lines, attenuators and calibration, and the table of states that firmware gets."""

import pickle

import numpy as np
import pytest

import farfield as ff

HZ = 29e9
AIM = ff.Directions.az_el(60, 0)
AIMS = ff.Directions.az_el([0, 35, -50], [0, 10, -20])
PROBES = ff.Directions.az_el(np.linspace(-80, 80, 23), np.linspace(-30, 40, 23))
STEPS = {"phase_bits": 5, "amplitude_step_db": 0.5, "amplitude_range_db": 31.5}
DELAYS = {"delay_step_s": 4e-12, "delay_range_s": 508e-12}


def tiles(size=8, count=4, **options):
    block = ff.rectangular(size, size, frequency=HZ)
    offsets = ff.rectangular(count, count, size * block.wavelength / 2, frequency=HZ).positions
    return ff.TiledArray(block, offsets, **options)


def responses(rng, count):
    return 10 ** (rng.normal(0, 1, count) / 20) * np.exp(2j * np.pi * rng.random(count))


def test_a_delay_for_each_tile_holds_the_beam_over_the_band():
    def loss(array, delays):
        field = array.steer(AIM, true_time_delay=delays).at_frequency(30e9).factor(AIM)
        return 20 * np.log10(abs(field) / 1024)

    assert loss(tiles(), False) == pytest.approx(-3.546, abs=1e-3)
    assert loss(tiles(), "blocks") == pytest.approx(-0.202, abs=1e-3)
    assert loss(ff.rectangular(32, 32, frequency=HZ), (8, 8)) == pytest.approx(-0.202, abs=1e-3)
    assert loss(tiles(), True) == pytest.approx(0, abs=1e-9)


def hardware(kind, rng):
    if kind == "mimo":
        sides = (
            ff.tapers.taylor(ff.linear(n, d, frequency=HZ), 25) for n, d in ((6, 0.02), (8, 0.005))
        )
        array, delays = ff.MimoArray(*sides), (2, 1)
    elif kind == "coupled":
        dipole = ff.elements.HalfWaveDipole(axis="y", height=0.002)
        array, delays = (
            ff.couple(ff.rectangular(4, 4, 0.0056, element=dipole, frequency=HZ)),
            (2, 2),
        )
    else:
        array, delays = ff.tapers.bayliss(tiles(2, 3, steer_by=kind), 25), "blocks"
    count = 14 if kind == "mimo" else len(array)
    return ff.calibrate(ff.quantize(array, **STEPS, **DELAYS), responses(rng, count)), delays


@pytest.mark.parametrize("kind", ["element", "block", "mimo", "coupled"])
def test_a_beam_table_reads_back_to_the_same_pattern_over_the_band(kind, rng, tmp_path):
    array, delays = hardware(kind, rng)
    ff.save(tmp_path / "a.farfield", array.steer(AIM, true_time_delay=delays))
    codebook = pickle.loads(pickle.dumps(ff.Codebook(array, AIMS, true_time_delay=delays)))
    ff.write_beam_table(tmp_path / "beams.csv", codebook)
    read = ff.read_beam_table(tmp_path / "beams.csv", array)
    for part, again in zip(codebook.states, read.states, strict=True):
        np.testing.assert_array_equal(part, again)
    loaded = ff.load(tmp_path / "a.farfield")
    for k in range(3):
        expected = codebook[k].at_frequency(30e9).field(PROBES)
        for found in (
            read[k].at_frequency(30e9).field(PROBES),
            read[k].field(PROBES, frequency=30e9),
            array.field(PROBES, steer=AIMS[:, None], true_time_delay=delays, frequency=30e9)[k],
            loaded.steer(AIMS[k], true_time_delay=delays).at_frequency(30e9).field(PROBES),
        ):
            np.testing.assert_allclose(found, expected, atol=1e-7 * abs(expected).max())


def test_the_states_drive_the_measured_channels_to_the_wanted_beam(rng):
    ideal = ff.tapers.taylor(tiles(4, 2), 25)
    measured = responses(rng, 64)
    array = ff.calibrate(ff.quantize(ideal, **STEPS, **DELAYS), measured)
    codebook = ff.Codebook(array, AIMS, true_time_delay="blocks")
    phase, attenuation, delay, on = codebook.states
    assert on.all()
    assert attenuation.min() == delay.min() == 0
    assert all(np.ptp(delay[:, array.block_index == b], axis=1).max() == 0 for b in range(4))
    for hz in (HZ, 30e9):
        radiated = measured * 10 ** (-attenuation / 40)
        radiated = radiated * np.exp(2j * np.pi * (phase / 32 - hz * delay * 4e-12))
        ratios = radiated / [beam.at_frequency(hz).weights for beam in codebook]
        np.testing.assert_allclose(ratios, ratios[0, 0], rtol=1e-9)
    errors = codebook.weights / ff.Codebook(ideal, AIMS).weights
    assert np.abs(np.angle(errors)).max() <= np.pi / 32 + 1e-9
    assert np.ptp(20 * np.log10(abs(errors))) <= 0.5


def test_the_order_of_taper_steps_and_calibration_does_not_matter(rng):
    array, measured = ff.rectangular(8, 6), responses(rng, 48)
    first = ff.calibrate(ff.tapers.taylor(ff.quantize(array, **STEPS), 25), measured)
    second = ff.quantize(ff.calibrate(ff.tapers.taylor(array, 25), measured), **STEPS)
    np.testing.assert_allclose(first.steer(AIM).weights, second.steer(AIM).weights, atol=1e-12)


def test_what_the_hardware_cannot_set_is_refused_by_element_and_beam(tmp_path):
    short = ff.quantize(tiles(), phase_bits=6, delay_step_s=5e-12, delay_range_s=200e-12)
    with pytest.raises(ValueError, match=r"element \d+ needs a delay of 360 ps .* az 60.00°"):
        short.steer(AIM, true_time_delay="blocks")
    line = ff.quantize(ff.linear(16), phase_bits=4, amplitude_step_db=1, amplitude_range_db=7)
    with pytest.raises(ValueError, match=r"element 0 needs 1\d\.\d dB"):
        ff.tapers.taylor(line, 35)
    deep = line.with_weights(np.r_[np.ones(15), 0.01]).steer(AIM)
    with pytest.raises(ValueError, match=r"beam 1, at az 60.00°.*element 15 needs 40.0 dB"):
        ff.write_beam_table(tmp_path / "t.csv", ff.Codebook(line, [line, deep]))
    ff.write_beam_table(path := tmp_path / "t.csv", ff.Codebook(line, AIMS))
    text = path.read_text()
    for edited, message in (
        (text.replace("0,0.0,0.0,3,0,0,1", "0,0.0,0.0,3,0,8,1"), "8 for element 3 in beam 0"),
        (text.replace("0,0.0,0.0,3,0,0,1\n", ""), "beam 0 has no rows for element 3"),
        (text.replace("22.5 deg", "11.25 deg"), "phase step is 11.25 deg"),
    ):
        path.write_text(edited)
        with pytest.raises(ValueError, match=message):
            ff.read_beam_table(path, line)
    for call, message in (
        (lambda: ff.linear(4).steer(AIM, true_time_delay="blocks"), "TiledArray"),
        (lambda: ff.sunflower(30).steer(AIM, true_time_delay=(2, 2)), "evenly spaced"),
        (lambda: ff.quantize(tiles(), delay_step_s=5), "5e-12"),
        (lambda: ff.Codebook(ff.linear(4), AIMS).states, "phase_bits"),
        (lambda: ff.Codebook(line, AIMS, true_time_delay=True).states, "delay_step_s"),
        (lambda: ff.calibrate(line, np.ones(15)), "element 15 has none"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(
    "text",
    [
        "Channel,Gain (dB),Phase (deg)\n2,0,90\n1,0,0\n3,-6.0206,180\n",
        "\ufeffBench 4\r\nelement;mag dB;phase [°];note\r\n"
        "0;0,0;0;ok\r\n1;0,0;90;ok\r\n2;-6,0206;180;\r\n",
        "re\tim\n1\t0\n0\t1\n-0.5\t0\n",
    ],
)
def test_a_calibration_table_as_people_save_it(text, tmp_path):
    (path := tmp_path / "cal.csv").write_bytes(text.encode())
    found = ff.calibrate(ff.linear(3), path, correct=False).weights
    np.testing.assert_allclose(found, [1, 1j, -0.5], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("channel,phase deg\n1,0\n2,5\n4,9\n", "names element 4"),
        ("channel,phase deg\n0,0\n2,5\n", "no row for element 1"),
        ("channel,phase deg\n0,0\n1,5\n1,6\n2,0\n", "2 rows for element 1"),
        ("phase deg\n0\n1\n2\n3\n", "4 rows"),
        ("channel,phase\n0,0\n1,5\n2,9\n", "column 'phase' cannot be applied"),
        ("channel,phase deg,GHz\n0,0,28\n1,5,29\n2,9,30\n", "'GHz' cannot be applied"),
    ],
)
def test_a_calibration_that_does_not_match_the_channels(text, message, tmp_path):
    (path := tmp_path / "cal.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        ff.calibrate(ff.linear(3), path)


def test_a_radars_calibration_is_of_its_antennas_or_of_its_channels(tmp_path):
    radar, path = ff.MimoArray(ff.linear(2, 1.5), ff.linear(3)), tmp_path / "cal.csv"
    path.write_text("role,channel,phase deg\nRx,1,0\nRx,3,180\nRx,2,0\nTx,1,0\nTx,2,90\n")
    built = ff.calibrate(radar, path, correct=False)
    np.testing.assert_allclose(built.weights, [1, 1, -1, 1j, 1j, -1j], atol=1e-12)
    rows = "".join(f"{t},{r},{10 * t * r}\n" for r in range(3) for t in range(2))
    path.write_text("Tx,Rx,Phase (deg)\n" + rows)
    found = np.angle(ff.calibrate(radar, path, correct=False).weights, deg=True)
    np.testing.assert_allclose(found, [0, 0, 0, 0, 10, 20], atol=1e-9)
    np.testing.assert_allclose(ff.calibrate(radar, path).weights, 1)


@pytest.mark.parametrize("hand", ["right", "left"])
def test_sequential_rotation_keeps_the_hand_and_cancels_the_other(hand):
    plain = ff.rectangular(8, 8, element=ff.elements.Patch().circular(hand))
    aim = ff.Directions.theta_phi(45, 20)
    before, after = (ff.analyze(a.steer(aim)) for a in (plain, ff.sequential_rotation(plain)))
    assert after.polarization == before.polarization
    assert after.directivity_dbi == pytest.approx(before.directivity_dbi, abs=0.3)
    linear = ff.sequential_rotation(ff.rectangular(4, 4, element=ff.elements.Patch()), hand)
    parts = np.abs(linear.pattern(ff.Directions.uv(0, 0)).circular())
    np.testing.assert_allclose(parts[:: 1 if hand == "right" else -1], [16 / 2**0.5, 0], atol=1e-7)


@pytest.mark.parametrize("level", [20, 25, 30, 35])
def test_the_circular_bayliss_taper_reaches_its_level(level):
    disc = ff.crop_circle(ff.rectangular(64, 64), 16)
    result = ff.analyze(ff.tapers.circular_bayliss(disc, level, axis="y"))
    assert result.peak_sidelobe_db == pytest.approx(-level, abs=1)
    assert abs(result.beam.u) < 1e-6 < abs(result.beam.v)
