"""`scan` over aims and frequencies, against closed forms and against one case at a time."""

import pickle

import numpy as np
import pytest

import farfield as ff
from sample_reference import HZ, KINDS, array_of, table

AIMS = ff.Directions.az_el([[0, 20], [-35, 41]], [[0, -12], [9, 20]])
MASK = ff.Envelope(None, -15).cone(-9, 50).cone(np.inf, 28)
MASK_DBI = ff.Envelope(None, -2, dbi=True).cone(20, 70, slope_db=12).cone(np.inf, 25)


def test_a_delay_for_each_tile_keeps_the_gain():
    panel, aim = ff.rectangular(32, 32, frequency=29e9), ff.Directions.az_el(60, 0)
    for delays, loss_db in ((False, 3.546), ((8, 8), 0.202), (True, 0)):
        result = ff.scan(panel, aim, frequencies=[29e9, 30e9], true_time_delay=delays)
        assert result.commanded_loss_db[:, 0] == pytest.approx([0, loss_db], abs=1e-3)
    tiled = panel.steer(ff.Directions.uv(0, 0), true_time_delay=(8, 8))
    assert ff.scan(tiled, aim, frequencies=30e9).commanded_loss_db == pytest.approx(0.202, abs=1e-3)


def test_squint():
    result = ff.scan(ff.linear(64, frequency=1e9), [30], frequencies=[1.05e9])
    assert 30 - result.squint_deg[0, 0] == pytest.approx(28.4369, abs=1e-4)


@pytest.mark.parametrize(
    "kind", [k for k in KINDS if k not in ("one element", "parts delayed apart")]
)
def test_each_case_is_what_analyze_and_check_envelope_give(kind):
    array, frequencies = array_of(kind), [0.96 * HZ, 1.03 * HZ]
    masks = [MASK, MASK_DBI]
    result = ff.scan(array, AIMS, frequencies=frequencies, envelope=masks)
    assert result.gain_dbi.shape == (2, 2, 2)
    for f, i, j in ((0, 1, 0), (1, 1, 1)):
        aim, case = AIMS[i, j], (f, i, j)
        beam = array.steer(aim, true_time_delay="delayed" in kind).at_frequency(frequencies[f])
        found = ff.analyze(beam)
        assert result.gain_dbi[case] == pytest.approx(found.pattern_dbi(aim), abs=0.02)
        assert result.peak_gain_dbi[case] == pytest.approx(found.pattern_dbi(found.beam), abs=0.02)
        assert result.peak_sidelobe_db[case] == pytest.approx(
            found.peak_sidelobe_db or -np.inf, abs=0.01
        )
        widths = result.beamwidth_az_deg[case], result.beamwidth_el_deg[case]
        assert widths == pytest.approx(
            [w or np.nan for w in found.beamwidth_deg], abs=1e-3, nan_ok=True
        )
        checked = ff.check_envelope(beam, [each.about(aim) for each in masks])
        assert result.excess_db[case] == pytest.approx(checked.excess_db, abs=0.02)
        if found.polarization is not None:
            right, left = np.abs(beam.pattern(aim).circular())
            assert 10 ** (-result.axial_ratio_db[case] / 20) == pytest.approx(
                abs(right - left) / (right + left), abs=1e-6
            )


@pytest.mark.parametrize("seed", range(6))
def test_the_excess_against_a_dense_grid(seed):
    rng = np.random.default_rng(seed)
    array = ff.rectangular(*rng.integers(5, 12, 2), rng.uniform(0.4, 0.7), element=table(seed))
    array = ff.add_errors(array, amplitude_db=1, phase_deg=10, seed=seed)
    aim, component = (
        ff.Directions.az_el(*rng.uniform(-40, 40, 2)),
        ("total", "co", "cross")[seed % 3],
    )
    options = {"polarization": ("y", "rhcp")[seed % 2]} if component != "total" else {}
    mask = ff.Envelope(None, -5, dbi=True, component=component, **options)
    mask = mask.cone(rng.uniform(15, 30), rng.uniform(40, 80), slope_db=15).cone(
        np.inf, rng.uniform(8, 20)
    )
    result = ff.scan(array, aim, envelope=mask)
    found = ff.analyze(array.steer(aim), **options)
    grid = ff.Grid.theta_phi(np.linspace(0, 180, 901), np.linspace(0, 360, 1801))
    sampled = (found.pattern_dbi(grid, component=component) - mask.about(aim).at(grid)).max()
    assert sampled - 0.01 <= result.excess_db[0] <= sampled + 0.5
    where = result.worst("excess_db").where
    beside = ff.Directions.vectors(where.xyz + 1e-6 * np.vstack([np.eye(3), -np.eye(3)]))
    there = found.pattern_dbi(beside, component=component) - mask.about(aim).at(beside)
    assert there.max() == pytest.approx(result.excess_db[0], abs=0.01)


def test_the_directivity_of_many_beams_on_a_large_lattice():
    array = ff.quantize(ff.triangular(15, 16, element=table(1)).rotate(17), phase_bits=3)
    result = ff.scan(array, AIMS)
    found = ff.analyze(array.steer(AIMS[1, 1]))
    assert result.peak_gain_dbi[1, 1] == pytest.approx(found.directivity_dbi, abs=0.005)


def test_what_is_round_about_boresight_follows_the_beam():
    aim, ring = ff.Directions.az_el(40, 0), ff.Directions.az_el([0, 35, 60], 0)
    fixed = ff.Directions.uv(0, 0)
    for mask, limits in (
        (ff.Envelope(None, lambda d: -d.theta_deg), [-40, -5, -20]),
        (ff.Envelope(None, lambda d: -abs(d.az_deg)), [0, -35, -60]),
        (ff.Envelope(None, -9).sector(0, theta=(-8, 8)), [-9, 0, -9]),
        (ff.Envelope(None, -9).sector(0, az=(-8, 8)), [0, -9, -9]),
        (ff.Envelope(None, -9).ring(0, 0, 0.1), [-9, 0, -9]),
        (ff.Envelope(None, -9).cone(0, 8, center=fixed), [0, -9, -9]),
    ):
        assert mask.about(aim).at(ring) == pytest.approx(limits)
    panel = ff.rectangular(8, 8)
    by_function = ff.scan(
        panel, AIMS, envelope=lambda at: ff.Envelope(None, -15).cone(np.inf, 28, center=at)
    )
    rounded = ff.Envelope(None, lambda d: np.where(d.theta_deg > 28, -15, np.inf))
    assert ff.scan(panel, AIMS, envelope=rounded).excess_db == pytest.approx(
        by_function.excess_db, abs=0.01
    )


def test_the_standards_masks():
    angles = np.array([1.4, 1.6, 6.9, 7.1, 9.1, 9.3, 19, 19.2, 47, 49, 170])
    for name, last, beyond in (("(a)(1)", 48, -10), ("(a)(2)", 19.1, 0)):
        cases = [angles < 1.5, angles <= 7, angles <= 9.2, angles <= last]
        lg = np.log10(angles)
        limits = np.select(cases, [np.inf, 29 - 25 * lg, 8, 32 - 25 * lg], beyond)
        mask = ff.Envelope.standard(f"47 CFR 25.209{name}")
        assert mask.at(ff.Directions.az_el(angles, 0)) == pytest.approx(limits)
    with pytest.raises(ValueError, match="47 CFR"):
        ff.Envelope.standard("S.465")


def test_the_allowance_along_the_arc():
    array = ff.rectangular(120, 4, element=ff.elements.Cosine()).steer(ff.Directions.az_el(10, 0))
    angles = np.linspace(-180, 180, 72_001)
    strict = ff.Envelope.standard("47 CFR 25.209(a)(1)")
    over = ff.analyze(array).pattern_dbi(ff.Directions.az_el(10 + angles, 0))
    over -= strict.at(ff.Directions.az_el(angles, 0))
    past = abs(angles) > 7
    expected = max(
        over[~past].max(), over[past].max() - 3, np.quantile(over[past], 0.9, method="higher")
    )
    along = ff.Envelope.standard("47 CFR 25.209(a)(1)", arc_deg=0)
    assert expected < over.max() - 0.5
    assert ff.check_envelope(array, along).excess_db == pytest.approx(expected, abs=0.03)
    assert ff.scan(array, [10], envelope=along).excess_db == pytest.approx(expected, abs=0.03)
    assert ff.check_envelope(array, strict).excess_db > over.max()


def test_eirp_and_its_density():
    array = ff.Array(0.5 * np.arange(4), [1, 2, 2, 1], element=ff.elements.Isotropic().with_gain(5))
    # The amplitudes are 0.5, 1, 1 and 0.5 of an amplifier's 2 W, and add in phase.
    eirp = 10 * np.log10(2e3 * 3**2) + 5
    assert ff.analyze(array).eirp_dbm(amplifier_w=2) == pytest.approx(eirp)
    result = ff.scan(array, [0, 20], envelope=ff.Envelope(None, 0, input_density_db=-14))
    assert result.eirp_dbm(amplifier_w=2) == pytest.approx([eirp] * 2)
    assert result.excess_db == pytest.approx(5 + 10 * np.log10(3.6) - 14, abs=1e-3)
    assert result.check(eirp_dbm=eirp - 0.1, amplifier_w=2)
    assert not result.check(eirp_dbm=eirp + 0.1, amplifier_w=2)


def test_the_match_of_a_coupled_array():
    array = array_of("coupled")
    result = ff.scan(array, [0, 45])
    assert result.tarc == pytest.approx(result.active.tarc)
    assert result.active_vswr == pytest.approx(result.active.active_vswr.max(axis=1))
    assert result.gain_dbi == pytest.approx(result.active.realized_gain_dbi)


def test_the_worst_case_and_the_verdict():
    panel = ff.rectangular(8, 8, element=ff.elements.Patch(), frequency=HZ)
    result = pickle.loads(
        pickle.dumps(ff.scan(panel, AIMS, frequencies=[HZ, 1.1 * HZ], envelope=MASK_DBI))
    )
    worst = result.worst("squint_deg")
    assert (worst.value, worst.frequency) == (result.squint_deg.max(), 1.1 * HZ)
    assert (worst.aim.az_deg, worst.aim.el_deg) == pytest.approx((41, 20))
    assert result.worst("gain_dbi").value == result.gain_dbi.min()
    assert "Worst of 4 beams at 2 frequencies" in str(result)
    assert result.excess_db.max() > 0
    assert not result.check(gain_dbi=0), "the envelope counts too"
    verdict = result.check(gain_dbi=0, excess_db=20)
    assert verdict.margins["gain_dbi"] == result.gain_dbi.min()
    assert verdict
    assert "MISSED" in str(result.check(gain_dbi=40))


def test_the_coverage_of_a_codebook():
    line = ff.linear(16)
    result = ff.scan(line, ff.dft_codebook(line))
    covered = result.coverage(ff.Region.az_el((-50, 50), (-1, 1)))
    crossover_db = -20 * np.log10(16 * np.sin(np.pi / 32))
    assert covered.worst_dbi == pytest.approx(10 * np.log10(16) + crossover_db, abs=0.005)
    u = np.sin(np.radians(np.linspace(-50, 50, 20_001)))
    offsets = (u + 1 / 16) % (1 / 8) - 1 / 16
    gains = 10 * np.log10(16 * (np.sinc(8 * offsets) / np.sinc(offsets / 2)) ** 2)
    assert covered.quantile([0.2, 0.5]) == pytest.approx(np.quantile(gains, [0.2, 0.5]), abs=0.1)


def test_a_codebook_keeps_its_visible_beams_and_its_delays():
    panel = ff.rectangular(4, 4, element=ff.elements.Patch(), frequency=HZ)
    book = ff.dft_codebook(panel)
    assert ff.scan(panel, book).gain_dbi.shape == (book.beams.visible.sum(),)
    delayed = ff.Codebook(panel, AIMS, true_time_delay=True)
    result = ff.scan(panel, delayed, frequencies=[0.9 * HZ, 1.1 * HZ])
    covered = result.coverage(ff.Region.cone(30))
    gains = [
        [beam.gain_dbi(covered.worst, frequency=hz) for hz in result.frequencies]
        for beam in delayed
    ]
    assert covered.worst_dbi == pytest.approx(np.min(gains, axis=1).max(), abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: ff.scan(a), "give the aims"),
        (lambda a: ff.scan(a, ff.Directions.uv(1, 1)), "invisible"),
        (lambda a: ff.scan(a, AIMS, phi_deg=9), "phi_deg"),
        (lambda a: ff.scan(a, AIMS, frequencies=[[HZ]]), "one axis"),
        (lambda a: ff.scan(a, AIMS, envelope=-20), "envelope"),
        (lambda a: ff.scan(a, [0], envelope=ff.Envelope(None, -np.inf)), "no pattern meets"),
        (lambda a: ff.scan(a, [0], envelope=ff.Envelope(None, 0, component="cross")), "scalar"),
        (lambda a: ff.scan(a.rotate(5), ff.dft_codebook(a)), "codebook.array"),
        (lambda a: ff.scan(a, [0], envelope=ff.Envelope(None, 20)), "negative"),
        (lambda a: ff.scan(a, [0]).check(), "at least one limit"),
        (lambda a: ff.scan(a, [0]).check(gain=3), "gain_dbi"),
        (lambda a: ff.scan(a, [0]).check(axial_ratio_db=3), "without polarisation"),
        (lambda a: ff.scan(a, [0]).check(beamwidth_el_deg=9), "cannot be checked"),
        (lambda a: ff.scan(a, [0]).check(peak_sidelobe_db=20), "negative"),
        (lambda a: ff.scan(a, [0]).check(eirp_dbm=20), "amplifier_w"),
        (
            lambda a: ff.scan(ff.quantize(a, delay_range_s=1e-10), [0, 50], true_time_delay=True),
            r"element \d.*az 50|az 50.*element \d",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(ff.linear(8, frequency=HZ))


def test_a_codebook_and_its_table_are_the_beams_that_were_scanned(tmp_path):
    line = ff.quantize(ff.linear(16, frequency=HZ), phase_bits=6, delay_step_s=2e-11)
    built = ff.calibrate(line, np.exp(1j * np.arange(16))).steer(AIMS[0, 0], true_time_delay=(4, 1))
    ff.write_beam_table(path := tmp_path / "beams.csv", ff.Codebook(built, AIMS))
    direct, loaded = (
        ff.scan(built, aims, frequencies=1.1 * HZ)
        for aims in (AIMS, ff.read_beam_table(path, built))
    )
    assert loaded.squint_deg.ravel() == pytest.approx(direct.squint_deg.ravel(), abs=1e-6)
    with pytest.raises(ValueError, match="include a calibration"):
        ff.read_beam_table(path, line)
    with pytest.warns(UserWarning, match="element 15 measures 60.0 dB under"):
        ff.calibrate(line, [1] * 15 + [1e-3])


def test_a_report_holds_a_study_of_one_beam_to_its_mask(tmp_path):
    panel = ff.rectangular(6, 6)
    study = ff.tolerance_study(
        panel.steer(AIMS[1, 1]), trials=3, phase_deg=5, envelope=MASK, seed=0
    )
    ff.write_report(
        tmp_path / "a.html", panel, study=study, scan=ff.scan(panel, AIMS).check(gain_dbi=0)
    )
    assert study.yield_within().share == 0
    assert "Misses 1 of 2 requirements: over the mask" in (tmp_path / "a.html").read_text("utf-8")
