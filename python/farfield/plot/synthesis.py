"""Draws a synthesised pattern against its envelope, and the steps that led to it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from ..analysis.mask.envelope import TOLERANCE_DB, Envelope, checked_envelopes, record_of
from ..analysis.mask.meter import limited_levels
from ..analysis.planes import half_circle
from ..design.weights.result import Synthesis
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions, Grid, Where, as_given, place_text
from ..model.frequencies import show_frequency
from .common import (
    LEVEL_LABEL,
    MARK_COLOUR,
    axes_for,
    checked_floor,
    curve,
    literal,
    sample_count,
    signed,
)

_AXIS_LABELS = {
    "theta_phi": ("θ (°)", "φ (°)"),
    "az_el": ("Azimuth (°)", "Elevation (°)"),
    "uv": ("u", "v"),
}
_FIGURES = {
    "excess_db": "Excess over the envelope (dB)",
    "loss_db": "Loss of gain (dB)",
    "directivity_db": "Directivity (dB)",
}

_PARTS = {"total": "", "co": ", co-polar", "cross": ", cross-polar"}

# The abscissa, its label, the directions and their limits.
_Cut = tuple[Floats, str, Where, Floats]


def _free_cut(result: Synthesis, limits: Envelope, second: bool) -> _Cut:
    """A cut through the beam, for an envelope that has no samples of its own."""
    array, beam = result.array, result.beam
    angles = np.linspace(-90, 90, sample_count(array, math.pi, 24, 3601, 400_001))
    shape = ArrayView(array).shape
    if (axis := shape.line) is not None:
        _checks.warn_ignored("second", second, "a line has one cut")
        where, label = half_circle(axis, beam.xyz, angles), "Angle from broadside (°)"
    elif second:
        where, label = Directions.az_el(beam.az_deg, angles), _AXIS_LABELS["az_el"][1]
    else:
        angles *= 1 if shape.horizontal and beam.xyz[2] >= 0 else 2
        where, label = Directions.az_el(angles, beam.el_deg), _AXIS_LABELS["az_el"][0]
    return angles, label, where, limits.at(where)


def _sampled_cut(
    result: Synthesis, where: Where, limits: Floats, second: bool, is_arc: bool
) -> _Cut:
    """A cut through an envelope's own samples. Its label is empty if they form no cut."""
    along = int(second)
    coordinates, given = as_given(where)
    if isinstance(where, Grid):
        along = along if min(where.shape) > 1 else int(where.shape[0] == 1)
        nearest = np.unravel_index((where.xyz @ result.beam.xyz).argmax(), where.shape)
        across = int(nearest[1 - along])
        axes = [where.axes[i] if i == along else where.axes[i][across] for i in (0, 1)]
        cut = getattr(Directions, coordinates)(*axes)
        label = _AXIS_LABELS[coordinates][along]
        return where.axes[along], label, cut, limits[across] if along else limits[:, across]
    varying = [np.ptp(each) > 0 for each in given]
    if coordinates in _AXIS_LABELS and not all(varying):
        along = int(varying[1])
        return given[along], _AXIS_LABELS[coordinates][along], where, limits
    if is_arc:
        return np.linspace(-180, 180, len(limits)), "Angle along the arc (°)", where, limits
    off_beam = np.degrees(np.arccos(np.clip(where.xyz @ result.beam.xyz, -1, 1)))
    return off_beam, "", where, limits


def _draw_cut(
    ax: Any, result: Synthesis, mask: Envelope, second: bool, name: str, with_legend: bool
) -> tuple[float, float, float]:
    """Draws one envelope and its pattern. Gives the beam's level, and the range worth showing."""
    x, x_label, where, upper = (
        _sampled_cut(
            result, mask.where, mask.limit_db, second, record_of(mask).allowance is not None
        )
        if isinstance(mask.where, Where)
        else _free_cut(result, mask, second)
    )
    array = result.array if result.worst_hz is None else result.array.at_frequency(result.worst_hz)
    levels, beam = limited_levels(array, mask, where, result.worst_hz is None)
    order = np.argsort(x, axis=None)
    x, levels, upper, lower = (
        np.ravel(each)[order] for each in (x, levels, upper, mask.lower_at(where))
    )
    depths = upper[np.isfinite(upper) & (upper > beam - 60)] - beam
    floor = beam + 10 * math.floor(min([*depths, -20, result.null_db or 0]) / 10 - 1.5)
    top = max(beam, float(levels.max())) + 2
    dots = {} if x_label else {"ls": "", "marker": ".", "ms": 2}
    # A zone without a limit runs off the top, and a null off the bottom.
    levels, upper, lower = (np.clip(each, beam - 400, top + 20) for each in (levels, upper, lower))
    ax.plot(x, levels, lw=1, label=name, **dots)
    has_floor = bool((lower > beam - 400).any())
    upper_name = ("Upper limit" if has_floor else "Envelope") if with_legend else None
    ax.plot(x, upper, color="0.15", lw=1, label=upper_name, **(dots or {"ls": "--"}))
    if has_floor:
        lower_name = "Lower limit" if with_legend else None
        ax.plot(x, lower, color="C2", lw=1.6, label=lower_name, **(dots or {"ls": ":"}))
    is_over = (levels > upper + TOLERANCE_DB) & (upper > beam - 400)
    if (missed := is_over | (levels < lower - TOLERANCE_DB)).any():
        ax.plot(x, np.where(missed, levels, np.nan), color=MARK_COLOUR, lw=2.5, **dots)
    ax.set_xlabel(x_label or "Angle from the beam (°)")
    return beam, floor, top


def envelope(
    result: Synthesis,
    *,
    second: bool = False,
    floor_db: float | None = None,
    label: str | None = None,
    ax: Any = None,
) -> Any:
    """The pattern and its limits along a cut through the beam. Call it again on `ax` to compare.

    Samples that form no cut are drawn as dots, against their angle from the beam. Where the
    pattern misses a limit it is marked, and the title gives the worst miss in any direction. Over
    a band, the pattern is that at the worst frequency.

    Args:
        result: from `synthesize`, `shape_beam` or `check_envelope`.
        second: cuts along the second axis of the envelope's grid, or in elevation, not azimuth.
            A list of directions is drawn whole either way.
        floor_db: the lowest level shown, below the beam. By default it suits the limits.
        label: the pattern's name in the legend.
    """
    envelopes = checked_envelopes(_checks.instance("result", result, Synthesis).envelope)
    ax = axes_for(ax)
    first, lowest, highest = not ax.lines, [ax.get_ylim()[0]] * bool(ax.lines), []
    for each in envelopes:
        name = literal("Pattern" if label is None else label) + _PARTS[each.component]
        beam, low, high = _draw_cut(ax, result, each, second, name, first and each is envelopes[0])
        lowest.append(low if floor_db is None else beam + checked_floor(floor_db))
        highest.append(high)
    if first and not result.met and result.worst is not None:
        missed = f"Misses by {signed(result.excess_db, 2)} dB at {place_text(result.worst)}"
        ax.set_title(missed, loc="left", color=MARK_COLOUR, fontsize="medium")
    if first and result.worst_hz is not None:
        ax.set_title(f"At {show_frequency(result.worst_hz)}", loc="right", fontsize="medium")
    ax.set_ylim(min(lowest) if floor_db is None else lowest[-1], max(highest))
    is_density = record_of(envelopes[0]).options["input_density_db"] is not None
    ax.set_ylabel(
        "EIRP density (dB)" if is_density else "Level (dBi)" if envelopes[0].dbi else LEVEL_LABEL
    )
    ax.margins(x=0)
    ax.grid(True, alpha=0.4)
    ax.legend(fontsize="small", loc="upper left")
    return ax


def convergence(
    result: Synthesis, figure: str = "excess_db", *, label: str | None = None, ax: Any = None
) -> Any:
    """One figure of `result.history` step by step: "excess_db", "loss_db" or "directivity_db"."""
    history = _checks.instance("result", result, Synthesis).history
    values = getattr(history, _checks.choice("figure", figure, _FIGURES))
    if values is None:
        raise ValueError("figure 'directivity_db' is recorded by method 'iterative' alone")
    return curve(ax, 1 + np.arange(len(values)), values, "Step", _FIGURES[figure], label, lw=1)
