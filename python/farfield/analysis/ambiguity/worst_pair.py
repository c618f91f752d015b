"""`ambiguity`: the two directions in a field of view that an array tells apart worst."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._progress import Progress
from ..._types import Floats
from ...model.arrays.array import Array
from ...model.arrays.beamformer import without_errors
from ...model.arrays.mimo import MimoArray, map_sides
from ...model.arrays.radiator import checked_array
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region, bounds_of, region_text, view_spans
from ...model.directions.where import (
    Directions,
    Grid,
    Where,
    checked_where,
    directions_of,
    single_direction,
)
from ..band import array_band, band_frequencies
from ..lobes import fixed, labelled
from ..metrics import analyze
from .channels import Channels
from .cramer_rao import cramer_rao_deg
from .flat_match import is_flat, suits_flat_search, worst_flat_pair
from .pair_search import worst_pair

# Two passes of this many samples find a half-power point to about 1e-4 of its offset.
_WIDTH_SAMPLES = 400
# A target's own peak changes slowly with its direction, so these few each way will do.
_MATCH_SAMPLES = 7


@dataclass(frozen=True, eq=False, repr=False)
class Ambiguity:
    """How well an array's channels tell directions apart. Print it for a table.

    For channel responses a(d), χ(d₁, d₂) = |a(d₁)ᴴa(d₂)| / (‖a(d₁)‖·‖a(d₂)‖). It is 1, or 0 dB, for
    two directions that cannot be told apart. For an array with errors, a(d₁) is its echo as built,
    a(d₂) is the nominal response, and χ is relative to the target's own peak.

    Attributes:
        array: as it was measured: with a band, at the frequency that is worst.
        field_of_view: as given.
        peak_db: 20 lg χ at its highest maximum other than the target's own; −inf if there is none.
        pair: the target and the direction that it is taken for, or None.
        distance: that of the targets, or None if they are far away.
    """

    array: Array | MimoArray
    field_of_view: Region
    peak_db: float
    pair: Directions | None
    distance: float | None = None

    @cached_property
    def _channels(self) -> Channels:
        return Channels(self.array, self.distance)

    @cached_property
    def _own_matches(self) -> tuple[float, float]:
        if not self._channels.has_errors:
            return 0.0, 0.0
        spans = (
            np.linspace(low, high, _MATCH_SAMPLES) for low, high in view_spans(self.field_of_view)
        )
        targets = Grid.az_el(*spans)
        xyz, line = targets.xyz[self.field_of_view.contains(targets)], self._channels.line
        xyz = xyz[self._channels.between(xyz, xyz) > 0]
        levels, tops = map(np.array, zip(*map(self._channels.own_top, xyz), strict=True))
        if line is None:
            errors = 2 * np.arcsin(np.linalg.norm(tops - xyz, axis=1) / 2)
        else:
            errors = np.abs(
                np.arccos(np.clip(tops @ line, -1, 1)) - np.arccos(np.clip(xyz @ line, -1, 1))
            )
        return max(0.0, -20 * math.log10(levels.min())), math.degrees(errors.max())

    @property
    def loss_db(self) -> float:
        """The most by which a target's own peak falls, through its distance or the array's errors.

        It and `angle_error_deg` are the worst of 7 × 7 targets that span the field of view.
        """
        return self._own_matches[0]

    @property
    def angle_error_deg(self) -> float:
        """The most by which that peak lies off the target."""
        return self._own_matches[1]

    @cached_property
    def beamwidth_deg(self) -> tuple[float | None, float | None]:
        """The half-power widths of χ in azimuth and elevation, for a target at boresight.

        An element pattern that all channels share does not narrow them. For an array that is not
        flat, a field of view without boresight has the target in its middle.
        """
        return match_widths(self.array, self.field_of_view)

    def level_db(self, where: Where, target: Where) -> Floats:
        """20 lg χ between one direction `target` and each of `where`."""
        aim = single_direction("target", target)
        match = self._channels.correlation(checked_where(where), aim)
        with np.errstate(divide="ignore"):
            levels: Floats = 20 * np.log10(match / self._channels.own_peak(aim))
        return levels

    def cramer_rao_deg(self, where: Where, snr_db: float) -> tuple[Floats, Floats]:
        """The least standard deviations of one target's azimuth and elevation, in each direction.

        The target's amplitude and phase are unknown, and so is its other angle if the array can
        sense that. An angle that it cannot sense has inf: for a line, the one across it. A taper
        does not count, since it is applied after the noise; dead elements do.

        Args:
            snr_db: in one channel, on average, after all integration.
        """
        snr = 10 ** (_checks.within("snr_db", snr_db, -300, 300) / 10)
        return cramer_rao_deg(self._channels, checked_where(where), snr)

    def __str__(self) -> str:
        rows = {
            "Field of view": region_text(self.field_of_view),
            "Ambiguity": "none: one lobe fills it",
        }
        if self.pair is not None:
            places = zip(self.pair.az_deg, self.pair.el_deg, strict=True)
            rows["Ambiguity"] = f"{fixed(self.peak_db, 2)} dB"
            rows["Between"] = " and ".join(
                f"az {fixed(a, 2)}°, el {fixed(e, 2)}°" for a, e in places
            )
        if self.distance is not None:
            rows["Distance"] = (
                f"{self.distance:g}; the far field is from {self.array.far_field_distance:.3g} on"
            )
            rows["Own peak"] = (
                f"{fixed(self.loss_db, 2)} dB lower, and {self.angle_error_deg:.3f}° off"
            )
        if (view := ArrayView(self.array)).is_mimo:
            distinct = MimoArray(*view.sides).distinct_channels
            rows["Channels"] = f"{len(self.array)}, {distinct} distinct"
        if note := ArrayView(self.array).frequency_note:
            rows["Frequency"] = note
        return labelled(rows)

    def __repr__(self) -> str:
        return f"<Ambiguity of {fixed(self.peak_db, 2)} dB in {self.field_of_view!r}>"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_channels"}


def match_widths(
    array: Array | MimoArray, field_of_view: Region
) -> tuple[float | None, float | None]:
    """The half-power widths of the nominal χ, as `Ambiguity.beamwidth_deg` describes them."""
    channels = Channels(map_sides(cast("Any", array), without_errors))
    if is_flat(channels):
        sides = [
            Array(side.channels.positions / array.wavelength, weights=side.window)
            for side in channels.sides
        ]
        return analyze(sides[0] if len(sides) == 1 else MimoArray(*sides)).beamwidth_deg
    kind, limits = bounds_of(field_of_view)
    middle = np.zeros(2)
    if kind == "az_el" and not field_of_view.contains(Directions.az_el(0, 0)):
        middle = np.reshape(limits, (2, 2)).mean(axis=1)
    az, el = (
        [_half_power_offset(channels, middle, way * cut) for way in (-1, 1)] for cut in np.eye(2)
    )
    return tuple(None if None in ends else sum(ends) for ends in (az, el))  # type: ignore[return-value, arg-type]


def _half_power_offset(channels: Channels, target: Floats, heading: Floats) -> float | None:
    """The degrees from the target along a heading in (az, el) to where χ² is ½, or None."""
    reach = np.geomspace(1e-3, 180 if heading[0] else 90, _WIDTH_SAMPLES)
    for _ in range(2):
        others = Directions.az_el(*(target + reach[:, None] * heading).T)
        levels = channels.correlation(others, Directions.az_el(*target).xyz)
        if not (fallen := int((levels**2 < 0.5).argmax())):
            return None
        reach = np.linspace(reach[fallen - 1], reach[fallen], _WIDTH_SAMPLES)
    return float(reach.mean())


def checked_view(field_of_view: object) -> Region:
    view = _checks.instance("field_of_view", field_of_view, Region)
    if (bounds := bounds_of(view)).kind == "uv_ring" and bounds.limits[1] > 1:
        raise ValueError("field_of_view reaches into invisible space, where there are no targets")
    return view


def _at_own_frequency(
    array: Array | MimoArray, field_of_view: Region, distance: float | None = None
) -> Ambiguity:
    channels = Channels(array, distance)
    search = worst_flat_pair if suits_flat_search(channels, field_of_view) else worst_pair
    if (found := search(channels, field_of_view)) is None:
        return Ambiguity(array, field_of_view, -math.inf, None, distance)
    # With errors, a false match can be higher than the true one.
    level = found[0] if channels.has_errors else min(found[0], 1)
    return Ambiguity(
        array, field_of_view, 20 * math.log10(level), directions_of(found[1]), distance
    )


def ambiguity(
    array: Array | MimoArray,
    field_of_view: Region,
    *,
    band_hz: ArrayLike | None = None,
    distance: float | None = None,
) -> Ambiguity:
    """Finds the two directions in a field of view whose echoes are most alike, to 0.01 dB.

    This is not a sidelobe level: the two may be twice as far apart as any lobe of one beam, and an
    element pattern that all channels share cancels. The weights' phases do not count, and their
    amplitudes act as the window of the correlation. A block with one feed is one channel. The
    errors of `add_errors`, and of a study's `trial`, count as unknown to the receiver.

    Args:
        field_of_view: where targets may be.
        band_hz: (lowest, highest). The result is that of the worst frequency in it.
        distance: of the targets from the array's middle, in the unit of its positions. Their curved
            wavefronts are then matched to the far field's responses, as a calibration there would
            be.

    Example:
        >>> sparse = ff.linear(8, spacing=1.0)
        >>> result = ff.ambiguity(sparse, ff.Region.az_el((-20, 20), (-5, 5)))
        >>> print(f"{result.peak_db:.1f}")
        -12.8
    """
    if not all(weights.any() for _, weights in ArrayView(checked_array(array)).sources):
        raise ValueError("array has weights that are all zero, so it has no channel")
    view, band = checked_view(field_of_view), array_band(array, band_hz)
    distance = None if distance is None else _checks.positive("distance", distance)
    if band is None:
        return _at_own_frequency(array, view, distance)
    if not (channels := Channels(array, distance)).has_errors and is_flat(channels):
        # A higher frequency only brings more of the same lobes into view.
        return _at_own_frequency(array.at_frequency(band[1]), view)
    frequencies, found = band_frequencies(array, band), []
    with Progress("band") as progress:
        for hz in frequencies:
            found.append(_at_own_frequency(array.at_frequency(hz), view, distance))
            progress(len(found) / len(frequencies))
    return max(found, key=lambda each: each.peak_db)
