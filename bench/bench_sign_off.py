"""`scan` over aims and a band, and the trials of a coupled panel, against a user's loops."""

from __future__ import annotations

import time

import numpy as np
import pytest

import farfield as ff
from bench_coupled import MODEL, read
from bench_elements import ELEMENTS
from race import AddRow, duration
from timing import best_seconds

HZ = 29e9
FREQUENCIES = np.linspace(27.5e9, 30e9, 5)
AIMS = ff.Directions.theta_phi(55 * np.sqrt((np.arange(200) + 0.5) / 200), 137.5 * np.arange(200))
MASKS = {
    "relative": ff.Envelope(None, -25).cone(-20, 25).cone(np.inf, 12),
    "25.209, in dBi": ff.Envelope.standard("47 CFR 25.209(a)(1)"),
}
# The loop measures every so many aims, since all of them would take minutes.
STRIDE = 10
SCAN_COLUMNS = ("Mask", "1,000 cases", "Loop, a case", "Ratio", "Largest difference")
TRIAL_COLUMNS = ("Array", "One trial", "Loop over `analyze`", "Ratio", "Largest difference")
ERRORS = {"amplitude_db": 0.5, "phase_deg": 5}


@pytest.mark.parametrize("mask", MASKS)
def test_scan(mask: str, add_row: AddRow) -> None:
    panel = ff.rectangular(32, 32, element=ELEMENTS["table"][0], frequency=HZ)
    panel = ff.quantize(ff.tapers.taylor(panel, 30), phase_bits=6, amplitude_step_db=0.5)
    panel = panel.steer(AIMS[0], true_time_delay=(8, 8))

    def ours() -> ff.Scan:
        return ff.scan(panel, AIMS, frequencies=FREQUENCIES, envelope=MASKS[mask])

    def case(number: int, hz: float) -> list[float | None]:
        aim = AIMS[number]
        beam = panel.steer(aim, true_time_delay=(8, 8)).at_frequency(hz)
        found = ff.analyze(beam)
        excess = ff.check_envelope(beam, MASKS[mask].about(aim)).excess_db
        levels = [float(found.pattern_dbi(aim)), found.peak_sidelobe_db, excess]
        return [*levels, *found.beamwidth_deg, found.axial_ratio_db, found.cross_polar_db]

    seconds, result = best_seconds(ours, 8), ours()
    start = time.perf_counter()
    looped = np.array([[case(k, hz) for k in range(0, 200, STRIDE)] for hz in FREQUENCIES])
    each = (time.perf_counter() - start) / looped[..., 0].size
    figures = np.stack([result.gain_dbi, result.peak_sidelobe_db, result.excess_db], -1)
    difference = np.abs(figures[:, ::STRIDE] - looped[..., :3]).max()
    ratio = f"{1000 * each / seconds:.1f}×"
    add_row(SCAN_COLUMNS, mask, duration(seconds), duration(each), ratio, f"{difference:.1g} dB")
    assert difference < 0.02


@pytest.mark.parametrize("name", ["64 embedded patterns", "64 coupled dipoles", "cylinder of 128"])
def test_trials(name: str, add_row: AddRow) -> None:
    array = read() if "embedded" in name else MODEL
    if "cylinder" in name:
        array = ff.cylindrical(32, 4, element=ff.elements.Patch()).steer(AIMS[30])
    else:
        array = ff.tapers.taylor(array, 25).steer(AIMS[30])

    def study() -> ff.ToleranceStudy:
        return ff.tolerance_study(array, trials=1000, seed=0, **ERRORS)

    def loop() -> list[float | None]:
        arrays = (ff.add_errors(array, seed=0, trial=t, **ERRORS) for t in range(30))
        return [ff.analyze(each).peak_sidelobe_db for each in arrays]

    ours, theirs = best_seconds(study, 2) / 1000, best_seconds(loop, 2) / 30
    difference = np.abs(study().peak_sidelobe_db[:30] - loop()).max()
    cells = duration(ours), duration(theirs), f"{theirs / ours:.1f}×", f"{difference:.1g} dB"
    add_row(TRIAL_COLUMNS, name, *cells)
    assert difference < 0.02
