"""Runs the solver nec2c, where it is installed."""

import shutil
import subprocess

import pytest

needs_nec = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
ONE_METRE_MHZ = 299.8  # NEC's speed of light


def solve(path, cards):
    """Writes the output to `path`, and returns its text."""
    deck = path.with_suffix(".nec")
    deck.write_text("\n".join(["CE", *cards, "EN", ""]))
    # It takes only short names.
    subprocess.run(["nec2c", "-i", deck.name, "-o", path.name], cwd=path.parent, check=True)
    deck.unlink()
    return path.read_text()


def pattern_rows(text):
    """Of the first pattern: θ, φ and the total gain in dBi."""
    lines = text.split("RADIATION PATTERNS")[1].split("DEGREES\n")[1].split("\n\n")[0].splitlines()
    return [[float(line.split()[k]) for k in (0, 1, 4)] for line in lines]
