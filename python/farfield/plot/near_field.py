"""Draws the field on a plane near an array."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..analysis.focal_spot import field_sizes, focal_spot, focus_of
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.arrays.radiator import checked_array
from ..model.arrays.samples.near_elements import clear_of, middle_of
from ..model.arrays.view import ArrayView
from .common import MARK_COLOUR, axes_for, checked_floor, length_unit

_PIXELS = 401
_PLANES = ("xz", "yz", "xy")


def near_field(
    array: Array | MimoArray,
    plane: str = "xz",
    *,
    at: float | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    floor_db: float = -30,
    ax: Any = None,
) -> Any:
    """The field's level on a plane. A focused array's focus and half-power depth are marked.

    Levels are relative to the spot's peak, or to the highest in view. Points that are too near to
    an element stay blank.

    Args:
        plane: "xz" or "yz" along the way out, or "xy" across it.
        at: the plane's third coordinate; by default that of the focus, or of the array's middle.
        x, y, z: (low, high) along the plane's two axes. By default they show the array and the
            focus.
    """
    focus, middle = focus_of(checked_array(array)), middle_of(array)  # type: ignore[arg-type]
    spot, floor = None if focus is None else focal_spot(array), checked_floor(floor_db)
    shown = ["xyz".index(name) for name in _checks.choice("plane", plane, _PLANES)]
    (hidden,), given = {0, 1, 2} - {*shown}, (x, y, z)
    if given[hidden] is not None:
        raise ValueError(f"{'xyz'[hidden]} is no axis of the plane {plane!r}; give it as at")
    if plane == "xy" and at is None and focus is None:
        raise ValueError(
            "the plane 'xy' needs at, its distance along z, unless the array is focused"
        )
    places = np.vstack([side.positions for side in ArrayView(array).sides])
    size = max(float(np.ptp(places, axis=0).max()), 4 * array.wavelength)
    if spot is not None and plane == "xy":
        centre, half = spot.focus.xyz, 5 * max(each or size / 5 for each in spot.width)
        corners = np.array([centre - half, centre + half])
    else:
        end = middle + np.array([0, 0, max(array.far_field_distance / 4, 2 * size)])
        if spot is not None:
            way = spot.focus.xyz - middle
            end = middle + way * min(max(1.3 * spot.depth[1] / np.linalg.norm(way), 1.3), 3)
        corners = np.array([middle, middle if plane == "xy" else end])
        corners = np.vstack([corners + side * 0.6 * size * np.array([1, 1, 0]) for side in (-1, 1)])
    spans = [
        (corners[:, k].min(), corners[:, k].max())
        if given[k] is None
        else _checks.rising_pair("xyz"[k], given[k])
        for k in shown
    ]
    xyz = np.empty((_PIXELS, _PIXELS, 3))
    xyz[..., hidden] = (
        (middle if focus is None else focus)[hidden] if at is None else _checks.number("at", at)
    )
    xyz[..., shown[0]], xyz[..., shown[1]] = np.meshgrid(
        *(np.linspace(low, high, _PIXELS) for low, high in spans), indexing="ij"
    )
    if not (clear := clear_of(array, xyz)).any():
        raise ValueError("the whole plane is too near to the elements")
    sizes = np.full(clear.shape, math.nan)
    sizes[clear] = field_sizes(array, xyz[clear])
    top = (np.nanmax(sizes) if spot is None else spot.peak_field) or 1
    levels = 20 * np.log10(np.maximum(sizes / top, 10 ** (floor / 20)))

    # The way out runs to the right.
    order = shown if plane == "xy" else shown[::-1]
    unit, scale = length_unit(ArrayView(array).sides[0], float(np.ptp(spans)))
    ax, extent = axes_for(ax), np.ravel(spans if plane == "xy" else spans[::-1]) / scale
    style = {
        "vmin": floor,
        "vmax": 0,
        "origin": "lower",
        "aspect": "equal" if plane == "xy" else "auto",
    }
    image = ax.imshow(levels.T if plane == "xy" else levels, extent=extent, **style)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label="Field (dB)")
    ax.set(**{f"{name}label": f"{'xyz'[k]} ({unit})" for name, k in zip("xy", order, strict=True)})
    if spot is not None:
        ax.plot(
            *spot.focus.xyz[order] / scale, "+", color=MARK_COLOUR, ms=11, mew=1.8, label="Focus"
        )
        if plane != "xy" and (near := spot.depth[0]) is not None:
            way = (spot.focus.xyz - middle) / np.linalg.norm(spot.focus.xyz - middle)
            ends = (middle + np.outer([near, spot.depth[1]], way))[:, order] / scale
            label = f"Half power from {near / scale:.4g} to {spot.depth[1] / scale:.4g} {unit}"
            ax.plot(*ends.T, "|", color=MARK_COLOUR, ms=16, mew=1.8, label=label)
        ax.set(xlim=extent[:2], ylim=extent[2:])
        ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize="small", frameon=False
        )
    return ax
