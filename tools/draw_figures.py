"""Redraws the pictures in docs/images, by running the pages and examples that they belong to.

Name pages or examples to run only those. The report's picture needs Chromium.
"""

from __future__ import annotations

import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WIDEST = 1000  # pixels


def code_of(page: Path) -> str:
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return "\n".join(blocks)


def pictures_of(page: Path) -> list[str]:
    return re.findall(r"\]\((?:docs/)?images/([^)]+)\)", page.read_text("utf-8"))


def photograph_report(board: Path) -> None:
    from playwright.sync_api import sync_playwright

    subprocess.run([sys.executable, "-m", "farfield", "design", board, "-o", "design"], check=True)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(viewport={"width": 1000, "height": 1380})
        page.goto(Path("design/report.html").resolve().as_uri())
        page.wait_for_function("[...document.querySelectorAll('.chart')].every(c => c._fullLayout)")
        page.screenshot(path=f"{board.stem}.png")


def run(source: Path) -> None:
    if source.suffix == ".toml":
        photograph_report(source)
    elif source.suffix == ".md":
        exec(compile(code_of(source), str(source), "exec"), {})
    elif source.parent.name == "bench":
        # It sets the threads before it imports NumPy.
        subprocess.run([sys.executable, source], check=True)
    else:
        sys.argv = [source.name]
        runpy.run_path(str(source), run_name="__main__")
    plt.close("all")


def sources_of(picture: str) -> list[Path]:
    examples = list(ROOT.glob(f"examples/{Path(picture).stem}.*"))
    if picture == "speed.png":
        return [ROOT / "bench" / "headline.py"]
    return [page for page in PAGES if f'"{picture}"' in code_of(page)] or examples


def main(names: list[str]) -> None:
    mpl.use("Agg")
    shown = {picture: sources_of(picture)[0] for page in PAGES for picture in pictures_of(page)}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for picture, source in shown.items():
            if names and source.name not in {Path(name).name for name in names}:
                continue
            if not Path(picture).exists():
                run(source)
            image = Image.open(picture).convert("RGB")
            image.thumbnail((WIDEST, WIDEST), Image.Resampling.LANCZOS)
            small = image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(ROOT / "docs" / "images" / picture, optimize=True)
        os.chdir(ROOT)


if __name__ == "__main__":
    main(sys.argv[1:])
