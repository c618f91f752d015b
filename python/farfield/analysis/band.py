"""The band over which a figure must hold, and the frequencies at which it is measured."""

from __future__ import annotations

import math

import numpy as np

from .. import _checks
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.arrays.view import ArrayView
from ..model.frequencies import SAME_FREQUENCY, Band, is_in_reach, show_band, show_frequency

# A band is sampled in steps of at most this fraction, and at so many frequencies or more. Finer
# steps would take longer, and coarser ones could miss a lobe that enters the region.
_WIDEST_STEP = 0.025
_LEAST_FREQUENCIES = 6
# A band with a greater ratio of its ends gets geometric steps, and a narrower one even steps.
_WIDE_BAND = 1.5


def array_band(array: Array | MimoArray, band_hz: object) -> Band | None:
    """The band in hertz, checked against the array's own frequency; or None."""
    if band_hz is None:
        return None
    low, high = _checks.rising_pair("band_hz", band_hz)
    if (hz := ArrayView(array).frequency) is None:
        raise ValueError("band_hz needs lengths in metres: pass frequency")
    if not (low > 0 and is_in_reach(hz, low, high)):
        raise ValueError(
            f"band_hz is {show_band((low, high))}, and the array's frequency is "
            f"{show_frequency(hz)}. Give the band in hertz, or the array a frequency within it"
        )
    return low, high


def band_frequencies(array: Array | MimoArray, band: Band, *, by_lobe: bool = False) -> list[float]:
    """Even steps over the band, and the frequencies of the elements' tables that lie in it.

    With `by_lobe`, no lobe moves by more than half its width from one to the next.
    """
    low, high = band
    step = min(_WIDEST_STEP, 1 / (4 * ArrayView(array).diameter + 1)) if by_lobe else _WIDEST_STEP
    count = max(math.ceil(math.log(high / low) / step) + 1, _LEAST_FREQUENCIES)
    steps = (
        np.geomspace(low, high, count) if high > _WIDE_BAND * low else np.linspace(low, high, count)
    )
    own = [
        hz
        for hz in ArrayView(array).table_frequencies
        if low < hz < high and np.abs(steps / hz - 1).min() > SAME_FREQUENCY
    ]
    return sorted({*steps.tolist(), *own})
