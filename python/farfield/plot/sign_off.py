"""Draws a scan's figures over aims and band, a codebook's coverage, and a monopulse pair."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from ..analysis.monopulse import Monopulse, cut_of, ratios
from ..analysis.scanning.coverage import Coverage
from ..analysis.scanning.result import Scan, figure_of
from ..analysis.scanning.verdict import FIGURES
from ..model.directions.where import as_given
from ..model.pattern import magnitude
from .common import LEVEL_LABEL, MARK_COLOUR, axes_for, checked_floor, curve, signed

_MARK = {
    "marker": "o",
    "ms": 11,
    "mfc": "none",
    "mec": MARK_COLOUR,
    "mew": 1.8,
    "ls": "",
    "clip_on": False,
}
_ABOVE: dict[str, Any] = {
    "loc": "lower center",
    "bbox_to_anchor": (0.5, 1),
    "fontsize": "small",
    "frameon": False,
}
_ANGLES = {"xlabel": "Azimuth (°)", "ylabel": "Elevation (°)"}
# A monopulse pair is drawn over so many times the span in which its null is sought.
_SPANS_SHOWN = 6


def figure_label(figure: str) -> str:
    label, unit, _ = FIGURES[figure]
    return f"{label} ({unit})" if unit else label


def worst_over(result: Scan, figure: str, kept: str) -> Floats:
    """A figure for each of the "aims" at its worst frequency, or the "band" at its worst aim."""
    values = figure_of(result, figure).reshape(-1, math.prod(result.aims.shape))
    worst: Floats = (np.fmin if FIGURES[figure].is_least else np.fmax).reduce(
        values, int(kept == "band")
    )
    return worst


def _along_one_angle(result: Scan) -> tuple[Floats, str] | None:
    """The aims' one angle that varies, and its label."""
    if result.angles_deg is not None:
        return result.angles_deg, "Scan angle (°)"
    angles = result.aims.az_deg.reshape(-1), result.aims.el_deg.reshape(-1)
    varying = [k for k in (1, 0) if np.ptp(angles[k]) > 1e-9] or [0]
    return (angles[varying[0]], [*_ANGLES.values()][varying[0]]) if len(varying) == 1 else None


def _colours(ax: Any, drawn: Any, label: str) -> None:
    ax.figure.colorbar(drawn, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=label)


def scan_map(result: Scan, figure: str, over: str | None, label: str | None, ax: Any) -> Any:
    """The part of `scan` that draws one figure."""
    worst, hertz = result.worst(figure), result.frequencies
    name = figure_label(figure)
    if over is not None and _checks.choice("over", over, ("aims", "band")) == "band":
        if hertz is None:
            raise ValueError("over='band' needs a scan that was given frequencies")
        order, values = hertz.argsort(), worst_over(result, figure, "band")
        return curve(
            ax,
            hertz[order] / 1e9,
            values[order].round(6),
            "Frequency (GHz)",
            name,
            label,
            marker="o",
        )
    values, cut = worst_over(result, figure, "aims"), _along_one_angle(result)
    if cut is not None and (hertz is None or len(hertz) == 1 or over == "aims"):
        order = cut[0].argsort()
        return curve(ax, cut[0][order], values[order], cut[1], name, label)
    _checks.warn_ignored("label", label is not None, "a map has no curve to name")
    place: Any
    ax, style = axes_for(ax), {"cmap": "viridis" if FIGURES[figure].is_least else "viridis_r"}
    if cut is not None and hertz is not None:
        table = figure_of(result, figure).reshape(len(hertz), -1)[hertz.argsort()][
            :, cut[0].argsort()
        ]
        drawn = ax.pcolormesh(
            np.sort(cut[0]), np.sort(hertz) / 1e9, np.ma.masked_invalid(table), **style
        )
        at = np.linalg.norm(result.aims.xyz.reshape(-1, 3) - worst.aim.xyz, axis=1).argmin()
        place = cut[0][at], (worst.frequency or 0) / 1e9
        ax.set(xlabel=cut[1], ylabel="Frequency (GHz)")
    else:
        az, el, place = result.aims.az_deg, result.aims.el_deg, (worst.aim.az_deg, worst.aim.el_deg)
        shown = np.ma.masked_invalid(values.reshape(az.shape))
        if az.ndim == 2 and all(
            min(np.ptp(each, k).max() for k in (0, 1)) < 1e-9 for each in (az, el)
        ):
            drawn = ax.pcolormesh(az, el, shown, **style)
        else:
            area = float(np.clip(20_000 / az.size, 6, 160))
            drawn = ax.scatter(az, el, area, shown, lw=0, **style)
        ax.set(**_ANGLES)
        name += "" if hertz is None else ", worst in the band"
    _colours(ax, drawn, name)
    ax.plot(*place, label=f"Worst: {worst.cells()[1].replace('-', '−')}", **_MARK)
    ax.legend(**_ABOVE)
    return ax


def coverage(
    result: Coverage, figure: str = "map", *, label: str | None = None, ax: Any = None
) -> Any:
    """The best beam's gain: as a "map" of the region, or as its "distribution" over solid angle."""
    name = "Best beam's gain (dBi)"
    _checks.instance("result", result, Coverage)
    if _checks.choice("figure", figure, ("map", "distribution")) == "distribution":
        shares = np.linspace(0, 1, 401)
        return curve(
            ax,
            result.quantile(shares),
            100 * shares,
            name,
            "Share of the region under it (%)",
            label,
        )
    _checks.warn_ignored("label", label is not None, "a map has no curve to name")
    ax, (first, second), worst = axes_for(ax), result.where.axes, result.worst
    style = {"vmin": max(result.worst_dbi, result.gain_dbi.max() - 40), "rasterized": True}
    if as_given(result.where)[0] == "az_el":
        drawn = ax.pcolormesh(first, second, result.gain_dbi.T, **style)
        place = worst.az_deg, worst.el_deg
        ax.set(**_ANGLES)
    else:
        turns = np.exp(1j * np.radians(second))
        points = first[:, None] * turns
        drawn = ax.pcolormesh(points.real, points.imag, result.gain_dbi, shading="gouraud", **style)
        at = worst.theta_deg * np.exp(1j * np.radians(worst.phi_deg))
        place = at.real, at.imag
        ax.set(xlabel="θ cos φ (°)", ylabel="θ sin φ (°)", aspect="equal")
    _colours(ax, drawn, name)
    ax.plot(*place, label=f"Least: {signed(result.worst_dbi, 2)} dBi", **_MARK)
    ax.legend(**_ABOVE)
    return ax


def monopulse(
    result: Monopulse, figure: str = "patterns", *, floor_db: float = -50, ax: Any = None
) -> Any:
    """In the plane of tracking: both "patterns" relative to the sum's peak, or their "ratio" Δ/Σ.

    The ratio is drawn in the phase of its slope, with the part in quadrature dashed.
    """
    cut, floor = cut_of(_checks.instance("result", result, Monopulse)), checked_floor(floor_db)
    pair, x_label = (result.sum_array, result.difference_array), "Angle from the aim (°)"
    if _checks.choice("figure", figure, ("patterns", "ratio")) == "ratio":
        angles = np.linspace(-1, 1, 201) * cut.half_span
        values = ratios(*pair, cut.at(angles))
        values = values * np.exp(-1j * np.angle(values[110] - values[90]))
        ax = curve(ax, np.degrees(angles), values.real, x_label, "Δ/Σ", "In phase")
        return curve(ax, np.degrees(angles), values.imag, x_label, "Δ/Σ", "In quadrature", ls="--")
    angles = np.linspace(-1, 1, 2001) * min(_SPANS_SHOWN * cut.half_span, math.pi / 2)
    sizes = np.array([magnitude(each.pattern(cut.at(angles))) for each in pair])
    levels = 20 * np.log10(np.maximum(sizes / sizes[0].max(), 10 ** (floor / 20 - 1)))
    for name, each in zip(("Sum", "Difference"), levels, strict=True):
        ax = curve(ax, np.degrees(angles), each, x_label, LEVEL_LABEL, name, lw=1.2)
    ax.set_ylim(floor, levels.max() + 2)
    ax.margins(x=0)
    return ax
