"""Draws the ambiguity between directions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from ..analysis.ambiguity.worst_pair import Ambiguity
from ..model.directions.region import view_spans
from ..model.directions.where import Directions, Grid, Where, directions_of, single_direction
from .common import MARK_COLOUR, axes_for, checked_floor, sample_count, signed

_LABEL = "χ (dB)"
# Each axis has so many samples to a lobe, within a range that looks smooth and draws quickly.
_PER_LOBE, _LEAST_SAMPLES, _MOST_SAMPLES = 5, 101, 601


def _axes(result: Ambiguity) -> list[Floats]:
    sampling = _PER_LOBE, _LEAST_SAMPLES, _MOST_SAMPLES
    return [
        np.linspace(a, b, sample_count(result.array, math.radians(b - a), *sampling))
        for a, b in view_spans(result.field_of_view)
    ]


def worst_target(result: Ambiguity) -> Directions:
    if result.pair is None:
        return Directions.az_el(*np.mean(view_spans(result.field_of_view), axis=1))
    return directions_of(result.pair.xyz[0])


def target_map(result: Ambiguity, target: Where) -> tuple[Floats, Floats, Floats]:
    """Azimuths, elevations, and χ in dB; NaN outside the field of view."""
    az, el = _axes(result)
    grid = Grid.az_el(az, el)
    levels = np.maximum(result.level_db(grid, target), -200)
    return az, el, np.where(result.field_of_view.contains(grid), levels, np.nan)


def ambiguity(
    result: Ambiguity,
    sweep: str | None = None,
    *,
    target: Where | None = None,
    floor_db: float = -20,
    ax: Any = None,
) -> Any:
    """How much a target's echo resembles that from each direction in the field of view.

    Args:
        sweep: "az" or "el" draws every pair of directions along that angle instead.
        target: by default one of the worst pair, whose other is then circled. With `sweep`, it
            sets the other angle, which by default is the middle of the field of view.
        floor_db: the lowest level shown.
    """
    _checks.instance("result", result, Ambiguity)
    floor, names = checked_floor(floor_db), ["Azimuth (°)", "Elevation (°)"]
    aim = None if target is None else directions_of(single_direction("target", target))
    if sweep is None:
        x, y, levels = target_map(result, aim := aim or worst_target(result))
    else:
        k = ("az", "el").index(_checks.choice("sweep", sweep, ("az", "el")))
        middle = np.mean(view_spans(result.field_of_view), axis=1)
        other = middle[1 - k] if aim is None else float((aim.el_deg, aim.az_deg)[k])
        x = y = _axes(result)[k]
        line = Directions.az_el(*((x, other) if k == 0 else (other, x)))
        levels = np.array([result.level_db(line, directions_of(each)) for each in line.xyz])
        names = [f"{which} {names[k].lower()}" for which in ("Target's", "Other")]
    ax = axes_for(ax, size=(6.4, 4.2))
    limits = (x[0], x[-1], y[0], y[-1])
    pixels = np.maximum(levels.T, floor)
    image = ax.imshow(pixels, origin="lower", extent=limits, vmin=floor, vmax=0, aspect="auto")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=_LABEL)
    ax.set(xlabel=names[0], ylabel=names[1])
    if sweep is None and aim is not None:
        style = {"ms": 10, "mfc": "none", "mec": MARK_COLOUR, "mew": 1.5, "clip_on": False}
        ax.plot(aim.az_deg, aim.el_deg, "+", label="Target", **style)
        if target is None and result.pair is not None:
            label = f"Worst match {signed(result.peak_db, 2)} dB"
            ax.plot(result.pair.az_deg[1], result.pair.el_deg[1], "o", label=label, **style)
        ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize="small", frameon=False
        )
    return ax
