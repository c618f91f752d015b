"""`ambiguity`: the two directions in a field of view that an array tells apart worst."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats
from ..model.array import Array
from ..model.changes import relocated, unsteered, untiled
from ..model.directions import Directions, Where, checked_where, directions_of, single_direction
from ..model.makeup import Makeup
from ..model.mimo import MimoArray, map_sides
from ..model.radiator import checked_array
from ..model.region import Region, bounds_of
from .channels import Channels
from .lobes import fixed
from .metrics import analyze
from .pair_search import worst_pair

# A board warped by less, in wavelengths, changes no level by 0.01 dB.
_FLAT = 1e-5


def highest_frequency_ratio(
    array: Array | MimoArray, band_hz: object
) -> tuple[tuple[float, float] | None, float]:
    """The band, and its top over the array's frequency."""
    if band_hz is None:
        return None, 1.0
    low, high = _checks.rising_pair("band_hz", band_hz)
    if (hz := Makeup(array).frequency) is None:
        raise ValueError("band_hz needs lengths in metres: pass frequency")
    if not (low > 0 and 0.1 < high / hz < 10):
        raise ValueError(f"band_hz must be in hertz, and near the frequency, {hz:g}")
    return (low, high), high / hz


def _is_symmetric(field_of_view: Region) -> bool:
    kind, limits = bounds_of(field_of_view)
    if kind == "az_el":
        return limits[0] == -limits[1] >= -90 and limits[2] == -limits[3]
    return limits[0] <= 90 if kind == "cone" else limits[0] == 0


def difference_region(field_of_view: Region) -> Region:
    """Half the differences between its directions in u and v: exactly, if it is symmetric."""
    kind, limits = bounds_of(field_of_view)
    if kind != "az_el":
        return Region.cone(math.degrees(math.asin(min(bounds_of(field_of_view).reach(), 1))))
    if _is_symmetric(field_of_view):
        return field_of_view
    sines = np.sin(np.radians(np.clip(limits, -90, 90)))
    az, el = np.degrees(np.arcsin((sines[1::2] - sines[::2]) / 2))
    if not az > 0:
        raise ValueError("field_of_view lies behind the array")
    return Region.az_el((-az, az), (-el, el))


def difference_array(array: Array | MimoArray) -> Array | MimoArray:
    """Its factor at (u, v) is χ between (u, v) and (−u, −v)."""

    def doubled(side: Array) -> Array:
        plain = unsteered(untiled(side)).with_element(None)
        return relocated(plain, plain.positions * (2, 2, 0)).with_weights(np.abs(side.weights))

    return map_sides(array, doubled) if isinstance(array, MimoArray) else doubled(array)


def _by_differences(array: Array | MimoArray, field_of_view: Region) -> tuple[float, Floats] | None:
    result = analyze(difference_array(array), region=difference_region(field_of_view))
    if result.peak_sidelobe is None or result.peak_sidelobe_db is None:
        return None
    return result.peak_sidelobe_db, result.peak_sidelobe.xyz * [(-1, -1, 1), (1, 1, 1)]


@dataclass(frozen=True, eq=False, repr=False)
class Ambiguity:
    """How well an array's channels tell directions apart. Print it for a table.

    For channel responses a(d), χ(d₁, d₂) = |a(d₁)ᴴa(d₂)| / (‖a(d₁)‖·‖a(d₂)‖). It is 1, or 0 dB, for
    two directions that cannot be told apart.

    Attributes:
        array: as it was measured: with a band, at the frequency that is worst.
        field_of_view: as given.
        peak_db: 20 lg χ at its highest maximum other than d₁ = d₂; −inf if there is none.
        pair: those two directions, or None.
    """

    array: Array | MimoArray
    field_of_view: Region
    peak_db: float
    pair: Directions | None

    @cached_property
    def _channels(self) -> Channels:
        return Channels(self.array)

    def level_db(self, where: Where, target: Where) -> Floats:
        """20 lg χ between one direction `target` and each of `where`."""
        aim = single_direction("target", target)
        with np.errstate(divide="ignore"):
            levels: Floats = 20 * np.log10(self._channels.correlation(checked_where(where), aim))
        return levels

    def cramer_rao_deg(self, where: Where, snr_db: float) -> tuple[Floats, Floats]:
        """The least standard deviations of one target's azimuth and elevation, in each direction.

        The target's amplitude and phase are unknown, and so is its other angle if the array can
        sense that. An angle that it cannot sense has inf.

        Args:
            snr_db: in one channel, on average, after all integration.
        """
        snr = 10 ** (_checks.within("snr_db", snr_db, -300, 300) / 10)
        return self._channels.cramer_rao_deg(checked_where(where), snr)

    def __str__(self) -> str:
        rows = {"Field of view": repr(self.field_of_view), "Ambiguity": "none: one lobe fills it"}
        if self.pair is not None:
            places = zip(self.pair.az_deg, self.pair.el_deg, strict=True)
            rows["Ambiguity"] = f"{fixed(self.peak_db, 2)} dB"
            rows["Between"] = " and ".join(
                f"az {fixed(a, 2)}°, el {fixed(e, 2)}°" for a, e in places
            )
        if isinstance(self.array, MimoArray):
            rows["Channels"] = f"{len(self.array)}, {self.array.distinct_channels} distinct"
        return "\n".join(f"{name:<18}{text}" for name, text in rows.items())

    def __repr__(self) -> str:
        return f"<Ambiguity of {fixed(self.peak_db, 2)} dB in {self.field_of_view!r}>"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_channels"}


def is_shift_invariant(array: Array | MimoArray, field_of_view: Region) -> bool:
    """Whether χ is the factor at d₁ − d₂, in a region of the field of view's own shape."""
    makeup = Makeup(array)
    flat = all(np.ptp(xyz[:, 2]) <= _FLAT * array.wavelength for xyz, _ in makeup.sources)
    return flat and makeup.element is not None and _is_symmetric(field_of_view)


def ambiguity(
    array: Array | MimoArray, field_of_view: Region, *, band_hz: ArrayLike | None = None
) -> Ambiguity:
    """Finds the two directions in a field of view whose echoes are most alike, to 0.01 dB.

    This is not a sidelobe level: the two may be twice as far apart as any lobe of one beam, and an
    element pattern that all channels share cancels. The weights' phases do not count, and their
    amplitudes act as the window of the correlation.

    Args:
        field_of_view: where targets may be.
        band_hz: (lowest, highest). The highest is measured, which is the worst.
    """
    if not all(weights.any() for _, weights in Makeup(checked_array(array)).sources):
        raise ValueError("array has weights that are all zero, so it has no channel")
    bounds = bounds_of(_checks.instance("field_of_view", field_of_view, Region))
    if bounds.kind == "uv_ring" and bounds.limits[1] > 1:
        raise ValueError("field_of_view reaches into invisible space, where there are no targets")
    if (band := highest_frequency_ratio(array, band_hz)[0]) is not None:
        array = array.at_frequency(band[1])
    search = _by_differences if is_shift_invariant(array, field_of_view) else worst_pair
    if (found := search(array, field_of_view)) is None:
        return Ambiguity(array, field_of_view, -math.inf, None)
    return Ambiguity(array, field_of_view, min(found[0], 0.0), directions_of(found[1]))
