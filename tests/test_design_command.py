import csv
import itertools
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import farfield as ff
import solver_files
from farfield.cli import design as design_command
from farfield.cli.main import main
from pairs import worst_difference_db

ezdxf = pytest.importorskip("ezdxf")
pytest.importorskip("plotly")

EXAMPLE = Path(__file__).parents[1] / "examples" / "corner_radar.toml"
NAMES = ['</script><img src=x onerror="window.broken=1">', "<b>%%d & $x$</b>", "Ω^J"]
SMALL = f"""
name = {json.dumps(NAMES[0])}
frequency = "24 GHz"
band = ["24 GHz", "24.25 GHz"]
unit = "mm"
seed = 1
starts = 4
[board]
outline = [[0, 0], [90, 0], [90, 40], [60, 60], [0, 60]]
[[keep_out]]
center = [45, 10]
size = ["1 cm", 20]
side = "rx"
[tx]
count = 3
diameter = 8
names = {json.dumps(NAMES)}
fixed = [[10, 10]]
[rx]
count = 4
size = [6, "1 wavelength"]
[goal]
field_of_view_deg = {{ az = 30, el = 10 }}
beamwidth_deg = [9, 14]
ambiguity_db = -2
[tolerances]
position = 0.05
phase_deg = 3
trials = 50
"""


@pytest.fixture
def design(tmp_path, capsys):
    def run(text, *options):
        (tmp_path / "a.toml").write_text(text, "utf-8")
        return main(["design", str(tmp_path / "a.toml"), *options]), *capsys.readouterr()

    return run


def millimetres(folder):
    lines = (folder / "positions.csv").read_text("utf-8-sig").splitlines()[1:]
    return np.array([(float(row["x (mm)"]), float(row["y (mm)"])) for row in csv.DictReader(lines)])


def test_the_corner_radar(design, tmp_path):
    status, text, _ = design(EXAMPLE.read_text("utf-8"), "--json")
    xy, folder = millimetres(tmp_path / "a-design"), tmp_path / "a-design"
    virtual = (xy[:6, None] + xy[6:]).reshape(-1, 2)
    level = worst_difference_db(virtual * 81 / 299.792458, 50, 12)
    assert (status, json.loads(text)["met"]) == (0, True)
    assert level <= -10
    assert json.loads(text)["ambiguity_db"] == pytest.approx(level, abs=0.01)
    for along, width in zip(virtual.T * 77 / 299.792458, (2.25, 5.6), strict=True):
        assert abs(np.exp(2j * np.pi * along * np.sin(np.radians(width / 2))).mean()) ** 2 <= 0.5
    size = np.array([1, 5]) * 299.792458 / 77 - 1e-6
    assert (np.abs(xy) + size / 2 <= (30, 22.5)).all()
    assert (np.abs(xy - (0, -16.5)) >= size / 2 + 6).any(axis=1).all()
    assert all((np.abs(a - b) >= size).any() for a, b in itertools.combinations(xy, 2))
    assert ff.load(folder / "array.farfield").rx.positions[:, :2] * 1e3 == pytest.approx(xy[6:])


def test_the_drawing_has_the_board_in_millimetres_on_layers(design, tmp_path):
    assert design(SMALL)[0] == 0
    drawing = ezdxf.readfile(tmp_path / "a-design" / "board.dxf")
    space, xy = drawing.modelspace(), millimetres(tmp_path / "a-design")

    def corners(layer):
        return np.array(
            [each.get_points("xy") for each in space.query(f"LWPOLYLINE[layer=='{layer}']")]
        )

    assert drawing.units == ezdxf.units.MM
    assert not drawing.audit().has_errors
    assert corners("OUTLINE")[0] == pytest.approx(
        np.array([[0, 0], [90, 0], [90, 40], [60, 60], [0, 60]])
    )
    assert corners("KEEP_OUT_RX")[0].min(axis=0) == pytest.approx([40, 0])
    assert corners("RX").mean(axis=1) == pytest.approx(xy[3:])
    assert np.ptp(corners("RX")[0], axis=0) == pytest.approx([6, 299.792458 / 24])
    assert [each.dxf.radius for each in space.query("CIRCLE[layer=='TX']")] == pytest.approx(
        [4] * 3
    )
    assert xy[0] == pytest.approx([10, 10])
    texts = [each.dxf.text for each in space.query("TEXT[layer=='NAMES']")]
    assert texts[:4] == [NAMES[0], "<b>%%%%%%d & $x$</b>", "Ω^ J", "RX1"]


def test_a_missed_requirement_is_said_and_sets_the_status(design, tmp_path):
    status, text, _ = design(SMALL.replace("ambiguity_db = -2", "ambiguity_db = -30"))
    assert status == 3
    assert text.startswith("Misses 1 of 3 requirements: ambiguity.")
    assert 'class="missed"' in (tmp_path / "a-design" / "report.html").read_text("utf-8")


def files_in(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


def test_an_earlier_result_is_replaced_only_when_that_is_asked_for(design, tmp_path):
    unseeded, folder = SMALL.replace("seed = 1\n", ""), tmp_path / "a-design"
    seed = json.loads(design(unseeded, "--json")[1])["seed"]
    first = files_in(folder)
    assert ff.load(folder / "array.farfield").seed == seed
    assert f"<td>Seed</td><td>{seed}</td>".encode() in first["report.html"]
    status, _, errors = design(unseeded)
    assert (status, files_in(folder)) == (1, first)
    assert "--overwrite" in errors
    design(SMALL, "--overwrite")
    assert files_in(folder).keys() == first.keys()
    assert files_in(folder)["positions.csv"] != first["positions.csv"]
    design(unseeded, "--overwrite", "--seed", str(seed))
    assert files_in(folder)["positions.csv"] == first["positions.csv"]


@pytest.mark.parametrize("step", ["tolerance_study", "write_page", "replace"])
def test_an_interrupt_mixes_no_files_and_keeps_the_layout(design, tmp_path, monkeypatch, step):
    design(SMALL)
    folder, move = tmp_path / "a-design", os.replace
    first = files_in(folder)

    def interrupt(*arguments, **_):
        if step != "replace" or Path(arguments[0]).name == "array.farfield":
            raise KeyboardInterrupt
        move(*arguments)

    monkeypatch.setattr(os if step == "replace" else design_command, step, interrupt)
    for seed in ("2", "3"):
        status, _, errors = design(SMALL, "--overwrite", "--seed", seed)
        assert (status, f"seed {seed}" in errors) == (130, True)
    left = files_in(folder)
    assert left.pop("interrupted.csv") != left.pop("interrupted-2.csv")
    assert left == first


def test_the_yield_of_a_lopsided_view_counts_the_ambiguity(design, tmp_path):
    board = SMALL.replace("az = 30", "az = [-30, 31]").replace("phase_deg = 3", "phase_deg = 10")
    nominal = json.loads(design(board, "--json")[1])["ambiguity_db"]
    board = board.replace("ambiguity_db = -2", f"ambiguity_db = {nominal + 0.05}") + "yield = 0.9"
    status, text, _ = design(board, "--overwrite")
    assert status == 3
    assert text.startswith("Misses 1 of 4 requirements: yield (ambiguity exceeds")


@pytest.mark.parametrize(
    ("least", "lucky", "seeds", "status"),
    [(0.9, None, [1], 0), (0.95, 2, [1, 2], 0), (0.95, None, [1, 2, 3], 3), (0.99, 2, [1], 3)],
)
def test_a_nearly_met_yield_gets_more_searches(design, monkeypatch, least, lucky, seeds, status):
    """Fifty good trials show a yield of 93 %, and the lucky seed gets enough to show 98 %."""
    studied = []

    def study(array, *, seed, **options):
        studied.append(seed)
        return ff.tolerance_study(
            array, seed=seed, **options | {"trials": 200 if seed == lucky else 50}
        )

    monkeypatch.setattr("farfield.cli.design.tolerance_study", study)
    board = SMALL.replace("ambiguity_db = -2", "ambiguity_db = -0.1") + f"yield = {least}"
    found, text, _ = design(board, "--json")
    assert (found, studied) == (status, seeds)
    assert json.loads(text)["seed"] == (seeds[-1] if status == 0 else 1)


def test_a_line_with_an_element_file_and_a_sidelobe_goal(design, tmp_path):
    (tmp_path / "patch.ffd").write_text(solver_files.ffd(offset=np.zeros(3)))
    status, text, _ = design(
        'frequency = "10 GHz"\nstarts = 4\n[board]\nsize = ["8 wavelengths", 0]\n'
        '[elements]\ncount = 10\nsize = "15 mm"\nelement = "patch.ffd"\n'
        "[goal]\nregion_deg = { az = 60, el = 5 }\nbeamwidth_deg = 9\npeak_sidelobe_db = -12\n"
    )
    assert (status, text.splitlines()[0]) == (0, "Meets all 2 requirements.")
    assert "Polarisation" in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("beamwidth_deg", "beamwidht_deg", "did you mean 'beamwidth_deg'"),
        ("[tolerances]", "[tolerance]", "did you mean 'tolerances'"),
        ("az = 30", "azimuth = 30", "did you mean 'az'"),
        ('unit = "mm"', "", "not a length with its unit"),
        ('"24 GHz"\nband', "24\nband", "frequency with its unit"),
        ("count = 4", "count = 4.5", "count in [rx]"),
        ("count = 4", "count = 400", "times the aperture's area"),
        ("count = 3", "count = 2", "names in [tx]"),
        ("[rx]", "[elements]", "[tx] and [rx]"),
        ("phase_deg = 3", "phase_deg = -3", "phase_deg"),
        ("trials = 50", "yield = 95", "yield must be between 0 and 1"),
        ("seed = 1", "seed = ", "line 6"),
        ('["24 GHz", "24.25 GHz"]', '["76 GHz", "81 GHz"]', "the array's frequency is 24 GHz"),
        ("[90, 0], [90, 40]", '["90 m", 0], ["90 m", 40]', "check its unit"),
        ("[90, 0], [90, 40]", "[90, 40], [90, 0]", "crosses itself"),
        ("diameter = 8", 'diameter = 8\nelement = "none.ffd"', "none.ffd"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(design, tmp_path, old, new, message):
    status, _, errors = design(SMALL.replace(old, new))
    assert (status, errors.count("\n")) == (1, 1)
    assert message in errors
    assert not (tmp_path / "a-design").exists()


def test_the_report_in_a_browser(design, tmp_path):
    browsers = pytest.importorskip("playwright.sync_api")
    if (program := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not installed")
    design(SMALL)
    path, seen = tmp_path / "a-design" / "report.html", []
    with browsers.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=program, args=["--enable-unsafe-swiftshader"]
        )
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: seen.append(error))
        page.on("request", lambda sent: sent.url.startswith("http") and seen.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_function("[...document.querySelectorAll('.chart')].every(c => c._fullLayout)")
        assert page.locator("h1").inner_text() == page.title() == NAMES[0]
        assert page.locator("#verdict").inner_text() == "Meets all 3 requirements."
        assert page.locator("h2").all_inner_texts()[2:] == [
            "Ambiguity",
            "Pattern",
            "3-D pattern",
            "Band",
            "Yield",
        ]
        labels = page.locator(".chart").first.locator(".annotation-text")
        assert labels.all_text_contents()[:3] == NAMES
        buttons = page.eval_on_selector_all(".modebar-btn", "all => all.map(b => b.dataset.title)")
        assert {each.split()[0] for each in buttons} == {"Download", "Zoom", "Pan", "Reset"}

        chart = page.locator(".chart").nth(3)
        chart.scroll_into_view_if_needed()
        box = chart.locator(".nsewdrag").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x - 50, y - 40)
        shown = chart.locator(".hovertext").text_content().replace("−", "-")
        az, el, level = (float(word.strip("°,:")) for word in shown.split()[1:5] if word != "el")
        array = ff.load(tmp_path / "a-design" / "array.farfield")
        exact = abs(array.factor(ff.Directions.az_el(az, el))) / len(array)
        assert 10 ** (level / 20) == pytest.approx(exact, abs=0.003)
        page.mouse.down()
        page.mouse.move(x + 50, y + 40, steps=4)
        page.mouse.up()
        page.wait_for_function("document.querySelectorAll('.chart')[3].layout.xaxis.range[1] < 60")
        assert page.evaluate("window.broken") is None
        browser.close()
    assert seen == []


def test_a_report_from_python_and_from_analyze(tmp_path, capsys):
    cylinder = ff.cylindrical(12, 2, element=ff.elements.Cosine()).steer(ff.Directions.az_el(0, 0))
    ff.write_report(tmp_path / "a.html", cylinder, limits={"peak_sidelobe_db": -40})
    assert "Misses 1 of 1" in (tmp_path / "a.html").read_text("utf-8")
    ff.write_layout(tmp_path / "a.csv", ff.linear(8, 0.004, frequency=77e9))
    options = ["--field-of-view", "-40:40,5", "--band", "76GHz,81GHz", "--json"]
    assert (
        main(["analyze", str(tmp_path / "a.csv"), "--report", str(tmp_path / "b.html"), *options])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["ambiguity_db"] == pytest.approx(0, abs=0.01)
    assert "<h2>Band</h2>" in (tmp_path / "b.html").read_text("utf-8")
    with pytest.raises(ValueError, match="did you mean 'peak_sidelobe_db'"):
        ff.write_report(tmp_path / "a.html", cylinder, limits={"sidelobe_db": -40})
