"""Builds the report's charts, as plotly's dicts of traces and layout."""

from __future__ import annotations

import html
import math
from typing import Any

import numpy as np

from .._types import Floats
from ..analysis.ambiguity.worst_pair import Ambiguity
from ..analysis.metrics import Analysis
from ..analysis.scanning.result import Scan
from ..analysis.scanning.verdict import FIGURES
from ..board.drawing import KEEP_OUT_COLOUR, BoardDrawing
from ..model.arrays.view import ArrayView
from ..model.directions.region import Region, outline_deg, region_text
from ..model.directions.where import Directions, Grid
from ..plot.common import (
    LEVEL_LABEL,
    MARK_COLOUR,
    length_unit,
    levels_db,
    pooled,
    radiates_behind,
    sample_count,
)
from ..plot.correlation import target_map, worst_target
from ..plot.maps import map_axis
from ..plot.sign_off import figure_label, worst_over
from ..plot.studies import yield_curve
from ..plot.surfaces import surface_points
from ..studies.tolerance import LABELS, ToleranceStudy
from .findings import Findings, decibels

Chart = dict[str, Any]
# A map has at most so many pixels each way, which keeps the file small.
_PIXELS = 601
# With more elements than this the names would overlap, so they show only under the pointer.
_MOST_NAMES = 64
# The least room that a board gets in its chart, a marker's size, and a letter's width, in pixels.
_PLAN_PIXELS, _MARKER_PIXELS, _LETTER_PIXELS = (350, 280), 7, 6
# Levels are cut off here, below any axis, since JSON has no −inf.
_LOWEST_DB = -150
_FREQUENCY = "Frequency (GHz)"


def _chart(traces: list[Chart], x: str, y: str, **layout: Any) -> Chart:
    axes = {
        f"{axis}axis": {"title": {"text": name}, "zeroline": False, **layout.pop(f"{axis}axis", {})}
        for axis, name in zip("xy", (x, y), strict=True)
    }
    common = {
        # The toolbar has the top of this margin, and the legend the rest.
        "margin": {"l": 60, "r": 15, "t": 76, "b": 50},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
    }
    return {"data": traces, "layout": common | axes | layout}


def _line(x: Any, y: Any, name: str, **style: Any) -> Chart:
    hover = "%{x:.4~f}, %{y:.4~f}<extra>%{fullData.name}</extra>"
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": name,
        "hovertemplate": hover,
    } | style


def _polygons(corners: Floats, name: str, colour: str, fill: str) -> Chart:
    """One trace for polygons whose corners are of shape (N, V, 2)."""
    closed = np.concatenate([corners, corners[:, :1], corners[:, :1] * np.nan], axis=1)
    style = {"line": {"color": colour, "width": 1}, "fill": "toself", "fillcolor": fill}
    x, y = closed.reshape(-1, 2).T
    return _line(x, y, name, hoverinfo="skip", hovertemplate=None, **style)


def _points(points: Floats, names: list[str], name: str, colour: str, flat: bool) -> Chart:
    return {
        "type": "scatter" if flat else "scatter3d",
        **dict(zip("xy" if flat else "xyz", points.T, strict=False)),
        "name": name,
        "mode": "markers",
        "marker": {"color": colour, "size": 7 if len(points) < 300 and flat else 3},
        # Plotly reads a part of HTML in every text.
        "text": [html.escape(each, quote=False) for each in names],
        "hovertemplate": "%{text}<br>%{x:.3f}, %{y:.3f}<extra></extra>",
    }


def _plan(traces: list[Chart], unit: str) -> Chart:
    scene = {f"{axis}axis": {"title": {"text": f"{axis} ({unit})"}} for axis in "xyz"}
    layout = {"yaxis": {"scaleanchor": "x"}, "scene": scene | {"aspectmode": "data"}}
    return _chart(traces, f"x ({unit})", f"y ({unit})", **layout)


def _name_labels(board: BoardDrawing, scale: float) -> list[Chart]:
    """The elements' names, each on the first side of it that is free. Others show on pointing."""
    points = np.vstack([side.array.positions[:, :2] for side in board.sides])
    spans = np.ptp(points if board.outline is None else np.vstack([points, board.outline]), axis=0)
    pixels = points / (max(spans / _PLAN_PIXELS) or 1)
    taken, labels = [(at, np.full(2, _MARKER_PIXELS / 2)) for at in pixels], []
    names = [name for side in board.sides for name in side.names]
    for name, point, at in zip(names, points / scale, pixels, strict=True):
        half = np.array([len(name), 2]) * _LETTER_PIXELS / 2
        for side in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            x, y = shift = side * (half + _MARKER_PIXELS / 2 + 1)
            if all((abs(at + shift - middle) >= half + size).any() for middle, size in taken):
                taken.append((at + shift, half))
                place = {"x": point[0], "y": point[1], "xshift": x, "yshift": y, "showarrow": False}
                labels.append(
                    place | {"text": html.escape(name, quote=False), "font": {"size": 10}}
                )
                break
    return labels


def board_charts(board: BoardDrawing, flat: bool) -> list[Chart]:
    """A chart of the board, and for a MIMO array one of its virtual array."""
    unit, scale = length_unit(board.sides[0].array, float(np.ptp(board.array.positions, 0).max()))
    traces = []
    if board.outline is not None:
        traces.append(_polygons(board.outline[None] / scale, "Outline", "black", "#f3f6f0"))
    for role, corners in board.keep_outs:
        name = f"{role} keep-out".strip().capitalize()
        traces.append(_polygons(corners[None] / scale, name, KEEP_OUT_COLOUR, "rgba(0,0,0,0.2)"))
    flat = flat or bool(traces)
    for side in board.sides:
        points = side.array.positions / scale
        if flat and len(corners := side.footprint() / scale):
            guards = _polygons(
                points[:, None, :2] + corners, "", side.colour, "rgba(255,255,255,0.6)"
            )
            traces.append(guards | {"showlegend": False})
        traces.append(_points(points, side.names, side.role or "Elements", side.colour, flat))
    charts = [_plan(traces, unit)]
    if flat and sum(len(side.array) for side in board.sides) <= _MOST_NAMES:
        charts[0]["layout"]["annotations"] = _name_labels(board, scale)
    if ArrayView(board.array).is_mimo:
        names = [f"{a} × {b}" for a in board.sides[0].names for b in board.sides[1].names]
        virtual = _points(board.array.positions / scale, names, "Virtual", "#555", flat)
        charts.append(_plan([virtual], unit))
    return charts


def _map(x: Floats, y: Floats, levels: Floats, floor: float, label: str) -> Chart:
    shown = pooled(levels, _PIXELS)
    x, y = (np.linspace(axis[0], axis[-1], n) for axis, n in zip((x, y), shown.shape, strict=True))
    return {
        "type": "heatmap",
        **{"x": x, "y": y, "z": shown.T.astype(np.float32), "zmin": floor, "zmax": 0},
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": label, "side": "right"}, "thickness": 12},
        "hovertemplate": "az %{x:.2f}°, el %{y:.2f}°: %{z:.2f} dB<extra></extra>",
    }


def _marked_map(heat: Chart, marks: dict[str, tuple[Any, Any, str]]) -> Chart:
    traces = [heat]
    for name, (az, el, symbol) in marks.items():
        marker = {"symbol": symbol, "size": 13, "color": MARK_COLOUR, "line": {"width": 2}}
        style = {"mode": "markers", "marker": marker, "cliponaxis": False, "showlegend": True}
        traces.append(_line([float(az)], [float(el)], name, **style))
    ranges = {f"{axis}axis": {"range": [heat[axis][0], heat[axis][-1]]} for axis in "xy"}
    return _chart(traces, "Azimuth (°)", "Elevation (°)", **ranges)


def _floor(analysis: Analysis) -> float:
    """The lowest level to show: a multiple of 10 dB, at least 20 dB under the peak sidelobe."""
    return 10 * math.floor(min(-30, max(analysis.peak_sidelobe_db or 0, -100) - 20) / 10)


def _region_outline(region: Region, name: str, dash: str) -> Chart:
    az, el = outline_deg(region)
    style = {"line": {"color": "#ff9500", "width": 2, "dash": dash}, "hovertemplate": None}
    return _line(az, el, f"{name}: {region_text(region)}", hoverinfo="skip", **style)


def pattern_map(analysis: Analysis, field_of_view: Region | None) -> Chart:
    spans = (-180, 180) if radiates_behind(analysis) else (-90, 90), (-90, 90)
    az, el = (map_axis(analysis.array, span, math.pi / 180) for span in spans)
    heat = _map(
        az, el, levels_db(analysis, Grid.az_el(az, el), _LOWEST_DB), _floor(analysis), LEVEL_LABEL
    )
    lobe, name = analysis.peak_sidelobe, f"Peak sidelobe {decibels(analysis.peak_sidelobe_db)}"
    chart = _marked_map(
        heat, {} if lobe is None else {name: (lobe.az_deg, lobe.el_deg, "circle-open")}
    )
    if field_of_view is not None:
        chart["data"].append(_region_outline(field_of_view, "Field of view", "solid"))
    if analysis.region not in (None, field_of_view):
        chart["data"].append(_region_outline(analysis.region, "Sidelobes", "dash"))
    return chart


def ambiguity_map(result: Ambiguity) -> Chart:
    target = worst_target(result)
    marks = {"Target": (target.az_deg, target.el_deg, "cross-thin-open")}
    if (pair := result.pair) is not None:
        marks[f"Worst match {decibels(result.peak_db)}"] = (
            pair.az_deg[1],
            pair.el_deg[1],
            "circle-open",
        )
    return _marked_map(_map(*target_map(result, target), -25, "χ (dB)"), marks)


def cuts(analysis: Analysis) -> Chart:
    reach, beam, traces = 180 if radiates_behind(analysis) else 90, analysis.beam, []
    count = sample_count(analysis.array, math.radians(2 * reach), 16, 1801, 40_001)
    angles = np.linspace(-reach, reach, count)
    for name, where in (
        ("Azimuth", Directions.az_el(angles, beam.el_deg)),
        ("Elevation", Directions.az_el(beam.az_deg, angles)),
    ):
        levels = levels_db(analysis, where, _LOWEST_DB).astype(np.float32)
        traces.append(_line(angles, levels, name, line={"width": 1.3}))
    return _chart(traces, "Angle (°)", LEVEL_LABEL, yaxis={"range": [_floor(analysis) - 10, 2]})


def solid(analysis: Analysis) -> Chart:
    xyz, levels = surface_points(analysis, _floor(analysis))
    trace = {
        "type": "surface",
        **dict(zip("xyz", xyz.astype(np.float32), strict=True)),
        "surfacecolor": levels.astype(np.float32),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": LEVEL_LABEL, "side": "right"}, "thickness": 12},
        "lighting": {"ambient": 0.9, "diffuse": 0.3},
        "hoverinfo": "skip",
    }
    axes = {f"{axis}axis": {"showticklabels": False} for axis in "xyz"}
    scene = axes | {"aspectmode": "data", "camera": {"eye": {"x": 1.9, "y": 1.6, "z": 1.1}}}
    return {
        "data": [trace],
        "layout": {"scene": scene, "margin": dict.fromkeys("lrb", 0) | {"t": 30}},
    }


def band_charts(findings: Findings) -> list[Chart]:
    gigahertz, measured = [hz / 1e9 for hz in findings.band], list(findings.band.values())
    levels = {"Peak sidelobe": [each.peak_sidelobe_db for each, _ in measured]}
    if findings.ambiguity is not None:
        levels["Ambiguity"] = [each.peak_db for _, each in measured if each]
    widths = {
        name: [each.beamwidth_deg[k] for each, _ in measured]
        for k, name in enumerate(("Azimuth", "Elevation"))
    }
    charts = [
        _chart(
            [_line(gigahertz, each, name, mode="lines+markers") for name, each in group.items()],
            _FREQUENCY,
            label,
        )
        for group, label in ((levels, LEVEL_LABEL), (widths, "Half-power width (°)"))
    ]
    limits = findings.limits
    stated = [
        {
            "Sidelobe limit": limits.get("peak_sidelobe_db"),
            "Ambiguity limit": limits.get("ambiguity_db"),
        },
        # With a field of view the limits are on the widths of the match, which are not drawn.
        {}
        if findings.ambiguity
        else dict(
            zip(("Azimuth limit", "Elevation limit"), limits.get("beamwidth_deg", ()), strict=False)
        ),
    ]
    for chart, named in zip(charts, stated, strict=True):
        for (name, limit), dash in zip(named.items(), ("dash", "dot"), strict=False):
            chart["data"] += _limit_lines(gigahertz, limit, name, dash)
    return charts


def _limit_lines(
    x: Any, limit: float | None, name: str = "Limit", dash: str = "dash"
) -> list[Chart]:
    style = {"color": MARK_COLOUR, "dash": dash}
    return [] if limit is None else [_line([min(x), max(x)], [limit] * 2, name, line=style)]


def scan_charts(scan: Scan, limits: dict[str, float]) -> list[Chart]:
    """For the gain and each limited figure: a map over the aims, and its worst over the band."""
    charts = []
    names = (
        ["gain_dbi", *(name for name in limits if name != "eirp_dbm")]
        if limits
        else ["gain_dbi", "peak_sidelobe_db"]
    )
    for name in dict.fromkeys(names):
        values, worst = (
            np.clip(worst_over(scan, name, "aims"), _LOWEST_DB, -_LOWEST_DB),
            scan.worst(name),
        )
        marker = {
            "color": values,
            "size": float(np.clip(230 / math.sqrt(len(values)), 4, 18)),
            "colorscale": "Viridis",
            "reversescale": not FIGURES[name].is_least,
            "colorbar": {"title": {"text": figure_label(name), "side": "right"}, "thickness": 12},
        }
        hover = "az %{x:.2f}°, el %{y:.2f}°: %{marker.color:.2f}<extra></extra>"
        style = {"mode": "markers", "marker": marker, "showlegend": False, "hovertemplate": hover}
        ring = {"symbol": "circle-open", "size": 22, "color": MARK_COLOUR, "line": {"width": 2}}
        traces = [
            _line(scan.aims.az_deg.ravel(), scan.aims.el_deg.ravel(), "", **style),
            _line(
                [float(worst.aim.az_deg)],
                [float(worst.aim.el_deg)],
                f"Worst: {worst.cells()[1]}",
                mode="markers",
                marker=ring,
                showlegend=True,
            ),
        ]
        charts.append(_chart(traces, "Aim's azimuth (°)", "Aim's elevation (°)"))
        if scan.frequencies is not None:
            x, y = (
                scan.frequencies / 1e9,
                np.clip(worst_over(scan, name, "band"), _LOWEST_DB, -_LOWEST_DB),
            )
            traces = [
                _line(
                    np.sort(x), y[x.argsort()], "Worst beam", mode="lines+markers", showlegend=True
                )
            ]
            charts.append(
                _chart(traces + _limit_lines(x, limits.get(name)), _FREQUENCY, figure_label(name))
            )
    return charts


def yield_chart(study: ToleranceStudy, figure: str, limit: float | None) -> Chart:
    traces = [_line(*yield_curve(study, figure), "Trials within", line={"shape": "hv"})]
    if limit is not None:
        style = {"color": MARK_COLOUR, "dash": "dash"}
        traces.append(_line([limit, limit], [0, 100], "Limit", line=style))
    return _chart(traces, LABELS[figure], "Yield (%)")
