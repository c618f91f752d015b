import json
import os
import subprocess
import sys

import numpy as np
import pytest

import farfield as ff
from farfield.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In a folder with a line of 16 elements, half a wavelength apart at 74.9481145 GHz."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text("x\n" + "".join(f"{2 * k}\n" for k in range(16)))
    ff.write_layout("sparse.csv", ff.linear(6, 1.5))

    def command(line):
        return main(line.split()), *capsys.readouterr()

    return command


LINE = "line.csv --unit mm --frequency 74.9481145GHz"


def test_analyze(run):
    status, text, errors = run(f"analyze {LINE} --steer -20 --json")
    figures = json.loads(text)
    assert (status, errors) == (0, "")
    assert figures["directivity_dbi"] == pytest.approx(10 * np.log10(16))
    assert figures["peak_sidelobe_db"] == pytest.approx(-13.15, abs=0.01)
    assert figures["beam"]["az_deg"] == pytest.approx(-20)
    assert "-13.15 dB" in run(f"analyze {LINE}")[1].replace("\N{MINUS SIGN}", "-")


def test_analyze_says_how_it_read_the_file(run, tmp_path):
    (tmp_path / "a.csv").write_text("id,x (mm),y (mm),mass\n1,0,0,7\n2,2,0,8\n3,4,0,7\n")
    line = "analyze a.csv --frequency 74.9481145GHz"
    assert "pass --ignore 'mass'" in run(line)[2]
    read, array = run(f"{line} --ignore mass")[1].splitlines()[:2]
    assert "x from 'x (mm)', y from 'y (mm)'; left out: 'id', 'mass'; unit mm" in read
    assert "3 elements, 1 × 0 × 0 wavelengths" in array


def test_analyze_with_an_element_and_a_figure(run, tmp_path):
    dipole = ff.Array([(0, 0)], element=ff.elements.ShortDipole())
    ff.write_layout("one.csv", dipole)
    sphere = ff.Grid.theta_phi(np.arange(0, 181, 10), np.arange(0, 361, 10))
    ff.write_pattern("dipole.ffd", dipole.pattern(sphere))
    text = run("analyze one.csv --element dipole.ffd --json --plot a.png")[1]
    assert json.loads(text)["directivity_dbi"] == pytest.approx(10 * np.log10(1.5), abs=0.01)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_jitter(run):
    text = run("jitter sparse.csv --amplitude 0.1,0.4 --trials 20 --seed 1 --json -o a.farfield")[1]
    expected = ff.jitter_study(ff.linear(6, 1.5), [0.1, 0.4], trials=20, seed=1)
    assert json.loads(text)["peak_sidelobe_db"]["mean"] == pytest.approx(expected.mean())
    assert np.array_equal(ff.load("a.farfield").peak_sidelobe_db, expected.peak_sidelobe_db)
    assert run("jitter sparse.csv --trials 20 --plot a.svg")[0] == 0


def test_optimize(run):
    command = "optimize sparse.csv --starts 4 --seed 1 --json"
    figures = json.loads(run(command)[1])
    written = ff.analyze(ff.read_array("sparse-optimized.csv")).peak_sidelobe_db
    assert written == pytest.approx(figures["after"]["peak_sidelobe_db"], abs=0.01)
    assert written < figures["before"]["peak_sidelobe_db"] - 1
    assert "exists" in run(command)[2]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("analyze missing.csv", "missing.csv: No such file"),
        ("analyze line.csv --unit mm", "pass --frequency"),
        ("analyze line.csv --frequency fast", "not a frequency"),
        ("analyze line.csv --element line.csv", "line 1"),
        ("analyze line.csv --plot nowhere/a.png", "cannot be written"),
        ("analyze line.csv --block 3", "only to the file of --element"),
        ("jitter line.csv --trials 0", "trials"),
        ("jitter line.csv --amplitude 2mm", "needs --frequency"),
        ("optimize line.csv -o line.csv", "would be overwritten"),
    ],
)
def test_an_error_is_one_line(run, line, cause):
    status, text, errors = run(line)
    assert (status > 0, text, errors.count("\n")) == (True, "", 1)
    assert cause in errors


def test_info_as_a_program():
    command = [sys.executable, "-m", "farfield", "info", "--json"]
    facts = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert facts["version"] == ff.__version__
    assert facts["instruction_set"] in ff._core.supported_isas()
    assert facts["threads"] >= 1
    assert facts["threading"].startswith("OpenMP") == (ff._core.team_obstacle() == "")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.parametrize(
    "line", ["jitter --help", "analyze line.csv", "jitter line.csv --trials 3"]
)
def test_no_symbol_is_lost_in_a_narrow_code_page(tmp_path, encoding, line):
    (tmp_path / "line.csv").write_text("x\n0\n1\n2.5\n")
    command, environment = (
        [sys.executable, "-m", "farfield", *line.split()],
        {"PYTHONIOENCODING": encoding},
    )
    done = subprocess.run(
        command, capture_output=True, check=True, cwd=tmp_path, env=os.environ | environment
    )
    assert done.stdout
    assert b"?" not in done.stdout + done.stderr


def test_rectangular_guards_and_az_el_regions(run):
    ff.write_layout("rows.csv", ff.rectangular(3, 2, (1.2, 3)))
    assert run("optimize rows.csv --guard 1,2.5 --region 40,-5:10 --starts 4 --seed 0")[0] == 0
    xy = ff.read_positions("rows-optimized.csv")[:, :2]
    gaps = np.abs(xy[:, None] - xy)[np.triu_indices(6, 1)]
    assert (gaps >= (1 - 1e-9, 2.5 - 1e-9)).any(axis=1).all()
    lobe = json.loads(run(f"analyze {LINE} --region -60:-30,5 --json")[1])["peak_sidelobe"]
    assert -60 <= lobe["az_deg"] <= -30
    assert (
        run(f"analyze {LINE} --region 50")[0]
        == run(f"analyze {LINE} --region 5,5 --cone 9")[0]
        == 2
    )


SIGN_OFF = f"analyze {LINE} --scan 30 --scan-step 15 --band 72GHz,78GHz --phase-bits 7"


def test_a_sign_off_gives_its_verdict_and_its_status(run):
    status, text, _ = run(f"{SIGN_OFF} --mask 12:-12,60:-15 --limit squint_deg=1 --json")
    found = json.loads(text)
    squint = np.degrees(np.arcsin(0.5 * 74.9481145 / 72)) - 30
    assert (status, found["met"]) == (3, False)
    assert found["limits"]["squint_deg"]["margin"] == pytest.approx(1 - squint, abs=0.03)
    assert found["limits"]["squint_deg"]["frequency_hz"] == 72e9
    assert found["limits"]["excess_db"]["margin"] > 0
    status, text, _ = run(
        f"{SIGN_OFF} --delays 4x1 --limit squint_deg=1 --limit eirp_dbm=53 --amplifier-w 1"
    )
    assert status == 0
    assert text.endswith("All limits are met.\n")


def test_a_sign_off_writes_a_beam_table_that_it_can_sign_off_again(run, tmp_path):
    first = run(
        f"{SIGN_OFF} --write-beams beams.csv --report a.html --plot a.png --limit gain_dbi=20"
    )
    again = run(
        f"analyze {LINE} --band 72GHz,78GHz --phase-bits 7 --beams beams.csv --limit gain_dbi=20"
    )
    assert first[0] == again[0] == 3
    assert [line[:35] for line in first[1].splitlines()] == [
        line[:35] for line in again[1].splitlines()
    ]
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Misses 1 of 1 requirements: gain at the aim." in page
    assert "The worst of 5 beams at 6 frequencies" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--mask 30:-20,8:-10", "angles that rise"),
        ("--mask S.465", "47 CFR"),
        ("--limit gain=3", "gain_dbi"),
        ("--limit eirp_dbm=3", "--amplifier-w"),
        ("--scan 20 --scan-step 0", "--scan-step"),
        ("--scan-step 5", "only with --scan"),
        ("--mask 8:-20 --arc 0", "standard"),
        ("--scan-cone 20 --write-beams b.csv", "phase_bits"),
        ("--scan 20 --phase-bits 3 --write-beams line.csv", "is an input"),
    ],
)
def test_a_sign_off_refuses_mistakes(run, options, message):
    status, _, errors = run(f"analyze {LINE} {options}")
    assert status in (1, 2)
    assert message in errors
