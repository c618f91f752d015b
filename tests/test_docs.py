"""The manual's code and the examples run as written."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest

import farfield as ff

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
API = runpy.run_path(str(ROOT / "tools" / "api_reference.py"))
EXAMPLES = re.findall(r"(?ms)^#+ `([\w.]+)(?:(?!^#).)*?^```pycon\n(.*?)^```", API["page"]())
DRAWINGS = sorted(path for path in ROOT.glob("examples/*.py") if path.stem != "reproduce")


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    mpl.use("Agg")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_page(page):
    if "import torch" in page.read_text("utf-8"):
        pytest.importorskip("torch")
    exec(compile("\n".join(BLOCK.findall(page.read_text("utf-8"))), str(page), "exec"), {})


@pytest.mark.parametrize(("name", "text"), EXAMPLES, ids=[name for name, _ in EXAMPLES])
def test_a_docstrings_example_prints_what_it_shows(name, text):
    example = doctest.DocTestParser().get_doctest(text, {"ff": ff, "np": np}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_lists_every_page():
    index = (ROOT / "docs" / "index.md").read_text("utf-8")
    names = {page.name for page in PAGES} - {"index.md"}
    assert {name for name in names if not re.search(rf"[(/]{name}\)", index)} == set()


@pytest.mark.parametrize("script", DRAWINGS, ids=lambda path: path.name)
def test_example_draws_its_figure(script, monkeypatch):
    short = ["--trials", "200", "--starts", "8"] if script.stem == "jitter_study" else []
    monkeypatch.setattr(sys, "argv", [script.name, *short])
    runpy.run_path(str(script), run_name="__main__")
    assert plt.imread(f"{script.stem}.png").std() > 0.05


def test_the_reproduction_page_has_what_its_command_prints(monkeypatch, capsys):
    def figures(text):
        rows = re.findall(r"^\| (.*) \| (.*) \| ([-\d., ]+) \|$", text, re.MULTILINE)
        return {(name, paper): [*map(float, ours.split(","))] for name, paper, ours in rows}

    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(sys, "argv", ["reproduce.py", "--trials", "2000"])
    runpy.run_path(str(ROOT / "examples" / "reproduce.py"), run_name="__main__")
    printed = figures(capsys.readouterr().out)
    page = figures((ROOT / "docs" / "reproduction.md").read_text("utf-8"))
    assert len(printed) > 30
    for key, values in printed.items():
        from_trials = re.match("Best trial|Mean gain|Further gain|Largest change", key[0])
        assert page[key] == pytest.approx(values, abs=0.5 if from_trials else 0.05), key


def test_the_api_reference_is_current():
    """It also lists every public name and argument, so that none goes unnoticed."""
    assert API["page"]() == API["PAGE"].read_text("utf-8"), "run tools/api_reference.py"


def test_the_cascade_example_has_the_published_coordinates(radars):
    example = runpy.run_path(str(ROOT / "examples" / "ti_cascade.py"))
    board = radars["MMWCAS-RF-EVM"]
    assert [list(site) for site in example["TX"]] == board["tx"]
    assert [list(site) for site in example["RX"]] == board["rx"]
    assert example["FREQUENCY"] == board["design_frequency_hz"]
