"""Measures the spot on which a focused array brings its field together."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._types import Floats
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.arrays.radiator import checked_array
from ..model.arrays.samples.near_elements import middle_of, nearest_allowed
from ..model.arrays.view import ArrayView
from ..model.beam.main_beam import HALF_POWER
from ..model.directions.points import Points
from .lobes import labelled
from .mask.following import turn_to

# Each line is sampled so often, and then once more as finely about what is sought.
_SAMPLES = 801
# Across the axis, the spot is sought within so many times the width of a uniform aperture's.
_WIDTHS_SEARCHED = 4


@dataclass(frozen=True, eq=False, repr=False)
class FocalSpot:
    """A focused array's spot. Lengths are in the unit of its positions, and from its middle.

    Attributes:
        focus: the point on which it is focused.
        peak: the highest point of the spot on the axis. The field's fall with distance, and a
            change of frequency, move it off the focus.
        peak_field: the field's magnitude there.
        depth: the distances along the axis at which the power is half of that. The nearer is None
            if it does not fall so far before the elements.
        width: between the half-power points across the axis through the peak, along x and along y;
            None where the spot has no such width.
    """

    focus: Points
    peak: Points
    peak_field: float
    depth: tuple[float | None, float]
    width: tuple[float | None, float | None]
    _middle: Floats

    def __repr__(self) -> str:
        def lengths(*values: float | None) -> list[str]:
            return ["none" if each is None else f"{each:.5g}" for each in values]

        focus, peak = (
            float(np.linalg.norm(each.xyz - self._middle)) for each in (self.focus, self.peak)
        )
        rows = {
            "Focus": f"{focus:.5g} away",
            "Peak": f"{peak:.5g} away, with a field of {self.peak_field:.5g}",
            "Half-power depth": "from {} to {}".format(*lengths(*self.depth)),
            "Half-power width": "{} along x, {} along y".format(*lengths(*self.width)),
        }
        return labelled(rows)


def field_sizes(array: Array | MimoArray, xyz: Floats) -> Floats:
    fields = array.field(Points(xyz))
    sizes: Floats = np.linalg.norm(fields.reshape(*xyz.shape[:-1], -1), axis=-1)
    return sizes


def focus_of(array: Array | MimoArray) -> Floats | None:
    """The point toward which all the elements are steered, if there is one."""
    view = ArrayView(ArrayView(array).sides[0])
    ways = view.steering_gradients
    if view.steering is None or view.steering.gradient is not None or not ways.any(axis=1).all():
        return None
    ways = ways / np.linalg.norm(ways, axis=1, keepdims=True)
    across = np.eye(3) - ways[:, :, None] * ways[:, None]
    places = view.steering_places
    focus = np.linalg.lstsq(across.sum(axis=0), np.einsum("nij,nj->i", across, places), rcond=None)[
        0
    ]
    misses = np.linalg.norm(np.einsum("nij,nj->ni", across, focus - places), axis=1)
    return focus if misses.max() < array.wavelength else None


def _half_power_point(levels: Callable[[Floats], Floats], line: Floats, top: float) -> float | None:
    """The first place along the line at which the level has fallen to half power."""
    for _ in range(2):
        found = levels(line)
        if not (fallen := int((found < HALF_POWER * top).argmax())):
            return None
        ends, sizes = line[fallen - 1 : fallen + 1], found[fallen - 1 : fallen + 1]
        line = np.linspace(ends[0], ends[1], _SAMPLES)
    return float(np.interp(-HALF_POWER * top, -sizes, ends))


def focal_spot(array: Array | MimoArray) -> FocalSpot:
    """Measures the spot of an array that was steered to a point, along its axis and across it.

    Example:
        >>> spot = ff.focal_spot(ff.rectangular(100, 100).steer(ff.Points([0, 0, 250])))
        >>> print(f"{spot.peak_field:.3f} at {spot.peak.xyz[2]:.1f}")
        41.590 at 230.4
    """
    if (focus := focus_of(checked_array(array))) is None:  # type: ignore[arg-type]
        raise ValueError("array is not focused: steer it to one of Points first")
    middle = middle_of(array)
    axis = (focus - middle) / (distance := float(np.linalg.norm(focus - middle)))

    def on_axis(distances: Floats) -> Floats:
        return field_sizes(array, middle + distances[:, None] * axis)

    # A lobe along the axis has one width in the inverse of the distance.
    diameter = max(ArrayView(array).diameter, 1) * array.wavelength
    lobe, nearest = 8 * array.wavelength / diameter**2, nearest_allowed(array, middle, focus)
    inverses = np.linspace(
        max(1 / distance - 4 * lobe, 0.1 / distance),
        min(1 / distance + 4 * lobe, 1 / nearest),
        _SAMPLES,
    )
    levels, top = on_axis(1 / inverses), int(np.abs(inverses - 1 / distance).argmin())
    while (higher := max(top - 1, 0) + int(levels[max(top - 1, 0) : top + 2].argmax())) != top:
        top = higher
    fine = np.linspace(inverses[max(top - 1, 0)], inverses[min(top + 1, _SAMPLES - 1)], _SAMPLES)
    peak, field = 1 / float(fine[(levels := on_axis(1 / fine)).argmax()]), float(levels.max())
    near, far = (
        _half_power_point(on_axis, np.geomspace(peak, end, _SAMPLES), field)
        for end in (nearest, 100 * peak)
    )
    at, reach = middle + peak * axis, _WIDTHS_SEARCHED * array.wavelength * (1 + peak / diameter)

    def width(way: Floats) -> float | None:
        ends = [
            _half_power_point(
                lambda by: field_sizes(array, at + by[:, None] * way),
                np.linspace(0, end, _SAMPLES),
                field,
            )
            for end in (-min(reach, peak / 2), min(reach, peak / 2))
        ]
        return None if ends[0] is None or ends[1] is None else ends[1] - ends[0]

    x, y, _ = turn_to(axis).T
    return FocalSpot(
        Points(focus), Points(at), field, (near, far or math.inf), (width(x), width(y)), middle
    )
