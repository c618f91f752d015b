"""The folder of reference data, which is kept beside the repository; None without it."""

from pathlib import Path

_FOUND = sorted(Path(__file__).parents[2].glob("*/data/radars.json"))
DATA = _FOUND[0].parent if _FOUND else None
