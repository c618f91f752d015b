"""Syntheses that hold over a band, in one polarisation, and through the hardware."""

import numpy as np
import pytest

import farfield as ff
from sample_reference import HZ, table

BEAM, BAND = ff.Directions.az_el(25, 0), (0.96 * HZ, 1.04 * HZ)
CUT = ff.Directions.az_el(np.linspace(-90, 90, 7201), 0)
FRONT = ff.Grid.az_el(*[np.linspace(-90, 90, 361)] * 2)
LINE = ff.linear(24, element=ff.elements.Cosine(0.5), frequency=HZ)
MASK = ff.Envelope(None, -25).cone(np.inf, 10, center=BEAM).sector(-45, az=(-31, -28))


def sampled_excess(array, mask, where=CUT, band=BAND):
    tuned = [array] if band is None else map(array.at_frequency, np.linspace(*band, 17))
    return max((each.pattern(where).db - mask.at(where)).max() for each in tuned)


def assert_on_states(array):
    book = ff.Codebook(array, [array])
    ff.write_beam_table("beam.csv", book)
    ratios = ff.read_beam_table("beam.csv", array)[0].weights / array.weights
    assert ratios == pytest.approx(ratios[0], abs=1e-9)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("delays", [False, True, (6, 1)])
def test_a_mask_holds_over_the_band(delays):
    line = LINE.steer(BEAM, true_time_delay=delays)
    narrow, wide = (ff.synthesize(line, BEAM, MASK, band_hz=band) for band in (None, BAND))
    missed = ff.check_envelope(narrow.array, MASK, band_hz=BAND)
    assert missed.excess_db == pytest.approx(sampled_excess(narrow.array, MASK), abs=0.3)
    assert missed.excess_db > 3
    assert "GHz" in repr(missed)
    assert wide.met
    assert -0.3 < sampled_excess(wide.array, MASK) <= 0.02
    assert narrow.loss_db <= wide.loss_db < narrow.loss_db + 0.5


def test_a_panel_with_a_table_meets_a_mask_in_dbi_over_the_band():
    panel = ff.rectangular(10, 10, element=table(0).with_gain(5), frequency=HZ)
    mask = ff.Envelope(ff.Region.cone(90), 3, dbi=True).cone(np.inf, 22, center=BEAM)
    result = ff.synthesize(panel, BEAM, mask, band_hz=BAND)
    gains = result.array.gain_dbi(FRONT, frequency=np.linspace(*BAND, 7)[:, None, None])
    assert result.met
    assert -0.3 < (gains - mask.at(FRONT)).max() <= 0.02


@pytest.mark.parametrize("rotated", [False, True])
def test_a_mask_on_each_polarisation(rotated):
    panel = ff.rectangular(8, 8, element=ff.elements.Patch().circular())
    panel = ff.sequential_rotation(panel.with_element(ff.elements.Patch())) if rotated else panel
    beam, depth_db = ff.Directions.az_el(8, 0), -20 if rotated else -36
    region = ff.Region.cone(35 if rotated else 90)
    masks = [
        ff.Envelope(region, level, component=part, polarization="rhcp").cone(
            np.inf, 24, center=beam
        )
        for part, level in (("co", -18), ("cross", depth_db))
    ]
    result = ff.synthesize(panel, beam, masks)
    found = ff.analyze(result.array, polarization="rhcp")
    assert result.met
    assert result.loss_db < 3
    over = [
        (
            found.pattern_dbi(FRONT, component=each.component)
            - found.directivity_dbi
            - each.at(FRONT)
        ).max()
        for each in masks
    ]
    assert -0.3 < max(over) <= 0.02


@pytest.mark.parametrize("band", [None, BAND])
def test_the_verdict_is_on_what_the_hardware_sets(band):
    rng = np.random.default_rng(0)
    line = ff.quantize(
        LINE, phase_bits=6, amplitude_step_db=0.5, amplitude_range_db=15, delay_step_s=4e-11
    )
    line = ff.calibrate(line, 10 ** (rng.normal(0, 0.02, 24)) * np.exp(2j * np.pi * rng.random(24)))
    mask = ff.Envelope(None, -24).cone(np.inf, 10, center=BEAM)
    result = ff.synthesize(
        line.steer(BEAM, true_time_delay=(4, 1)), BEAM, mask, band_hz=band, seed=1
    )
    assert result.met
    assert sampled_excess(result.array, mask, band=band) == pytest.approx(
        result.excess_db, abs=0.05
    )
    assert_on_states(result.array)


def test_the_attenuators_range_is_kept():
    mask = ff.Envelope(None, -27).cone(np.inf, 12, center=BEAM)
    free = np.abs(ff.synthesize(LINE, BEAM, mask).array.weights)
    assert free.min() < free.max() / 10 ** (4 / 20)
    result = ff.synthesize(ff.quantize(LINE, amplitude_range_db=4), BEAM, mask, seed=1)
    sizes = np.abs(result.array.weights)
    assert sizes.min() >= sizes.max() / 10 ** (4.001 / 20)
    assert result.excess_db == pytest.approx(
        sampled_excess(result.array, mask, band=None), abs=0.02
    )


def test_a_shaped_beam_with_room_keeps_its_level_over_the_band():
    flat = ff.Envelope(None, -12).sector(0, az=(-35, 35)).sector(0, az=(-18, 18), lower_db=-3)
    result = ff.shape_beam(LINE, flat, band_hz=BAND, seed=1)
    field = abs(result.array.at_frequency(BAND[0]).field(CUT))[abs(CUT.az_deg) <= 18]
    assert result.met
    assert -3.01 <= 20 * np.log10(field.min()) <= 20 * np.log10(field.max()) <= 0.01


def test_a_shaped_beam_over_the_band_and_in_dbi():
    flat = ff.Envelope(None, -18).sector(1, az=(-30, 30)).sector(1, az=(-18, 18), lower_db=-1)
    inside = abs(CUT.az_deg) <= 18
    result = ff.shape_beam(LINE, flat, band_hz=BAND, seed=1)
    assert result.met
    for hz in np.linspace(*BAND, 9):
        levels = result.array.at_frequency(hz).pattern(CUT).db
        assert np.ptp(levels[inside]) <= 2.02
        assert (levels - flat.at(CUT)).max() - levels[inside].min() <= 1.02
    floor = ff.Envelope(None, -8, dbi=True).sector(np.inf, az=(-30, 30))
    floor = floor.sector(np.inf, az=(-18, 18), lower_db=7)
    result = ff.shape_beam(LINE, floor, seed=1)
    levels = ff.analyze(result.array).pattern_dbi(CUT)
    assert result.met
    assert levels[inside].min() >= 6.99
    assert (levels - floor.at(CUT)).max() <= 0.02


@pytest.mark.parametrize("delays", [False, (6, 1)])
def test_nulls_over_the_band(delays):
    nulls, line = (
        ff.Directions.az_el([-40, 3], 0),
        ff.tapers.taylor(LINE, 25).steer(BEAM, true_time_delay=delays),
    )

    def depth_db(array):
        return max(array.at_frequency(hz).pattern(nulls).db.max() for hz in np.linspace(*BAND, 41))

    wide = ff.steer_nulls(line, BEAM, nulls, band_hz=BAND)
    assert depth_db(ff.steer_nulls(line, BEAM, nulls)) > -45
    assert depth_db(wide) < -80
    assert wide.gain_dbi(BEAM) > line.gain_dbi(BEAM) - 0.3


@pytest.mark.parametrize(
    "steps", [{"amplitude_step_db": 0.5, "amplitude_range_db": 20}, {"amplitude_bits": 5}]
)
def test_nulls_through_the_attenuators(steps):
    nulls, exact = ff.Directions.az_el([-40, 3], 0), ff.tapers.taylor(LINE, 25)
    line = ff.calibrate(
        ff.quantize(exact, phase_bits=5, **steps), np.exp(1j * np.arange(24.0) ** 2)
    )
    rounded = ff.quantize(ff.steer_nulls(exact, BEAM, nulls), phase_bits=5, **steps)
    jammers = ff.Interference(nulls, 40)
    for chosen in (ff.steer_nulls(line, BEAM, nulls), ff.maximize_sinr(line, BEAM, jammers)):
        assert chosen.pattern(nulls).db.max() < min(rounded.pattern(nulls).db.max() - 8, -52)
        assert chosen.gain_dbi(BEAM) > exact.steer(BEAM).gain_dbi(BEAM) - 0.5
        assert_on_states(chosen)


def test_bad_input():
    with pytest.raises(ValueError, match="all in dBi"):
        ff.synthesize(LINE, BEAM, [MASK, ff.Envelope(None, 0, dbi=True)])
    with pytest.raises(ValueError, match="band_hz"):
        ff.synthesize(LINE, BEAM, MASK, band_hz=(2.9, 3.1))
    with pytest.raises(ValueError, match="component"):
        ff.Envelope(None, 0, polarization="x")
