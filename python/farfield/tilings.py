"""Aperiodic layouts of periodic subarrays, which lower grating lobes. Each gives a `TiledArray`.

The defaults are the design rules of Krivosheev, Denisenko and Shishlov, Antenny, 2011, no. 2.
"""

from .geometry.tilings.polyominoes import polyominoes
from .geometry.tilings.shifts import gapped, pinwheel, shifted_rows, sixteen, strips
from .geometry.tilings.turns import quarter_turns, rings, turned, two_pitches
from .geometry.tilings.woven import interlaced, spirals

__all__ = [
    "gapped",
    "interlaced",
    "pinwheel",
    "polyominoes",
    "quarter_turns",
    "rings",
    "shifted_rows",
    "sixteen",
    "spirals",
    "strips",
    "turned",
    "two_pitches",
]
