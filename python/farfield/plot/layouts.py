"""Draws the elements on their board."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats
from ..board.drawing import KEEP_OUT_COLOUR, Antennas, BoardDrawing, LayoutLike, drawing_of
from ..board.guard import GuardLike
from ..model.arrays.array import Array
from ..model.arrays.block_overlap import convex_hull
from ..model.arrays.mimo import MimoArray
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions
from ..model.elements.mounting import members_by_label
from ..model.shape import shape_of
from .common import axes_for, length_unit, literal

_PLANES = ("xy", "xz", "zy", "unrolled")
# The markers share this area in square points, so that those of a large array do not merge.
_MARKER_AREA = 9000
# In units of the elements' spacing: the room round a subarray, and half a polarisation's stroke.
_OUTLINE_MARGIN, _STROKE = 0.42, 0.36
# More strokes than this would merge.
_MOST_SLANTS = 2500


def _unrolled(points: Floats) -> tuple[Floats, str] | None:
    """The points' angles and heights on a cylinder about x, y or z, and that axis; or None."""
    for axis, across in ((1, [2, 0]), (2, [0, 1]), (0, [2, 1])):
        flat = points[:, across] - points[:, across].mean(axis=0)
        terms = np.column_stack([2 * flat, np.ones(len(flat))])
        solution, _, rank, _ = np.linalg.lstsq(terms, (flat**2).sum(axis=1), rcond=1e-9)
        x, y = (flat - solution[:2]).T
        if rank == 3 and np.ptp(radii := np.hypot(x, y)) <= 0.01 * np.ptp(flat) < radii.min():
            return np.column_stack([np.degrees(np.arctan2(y, x)), points[:, axis]]), "xyz"[axis]
    return None


def _best_view(points: Floats, wavelength: float) -> str:
    shape = shape_of(points, wavelength=wavelength)
    if shape.dimensions == 3 and _unrolled(points):
        return "unrolled"
    return "xy" if shape.horizontal else _PLANES[int(np.ptp(points, axis=0)[::-1].argmin())]


def _draw_board(ax: Any, board: BoardDrawing, scale: float) -> None:
    if board.outline is not None:
        ax.fill(*board.outline.T / scale, facecolor="#f3f6f0", edgecolor="black", lw=1, zorder=0)
    named = set()
    for role, corners in board.keep_outs:
        label = None if role in named else f"{role} keep-out".strip().capitalize()
        colour = next((s.colour for s in board.sides if role and s.role == role), KEEP_OUT_COLOUR)
        ax.fill(*corners.T / scale, fill=False, hatch="///", color=colour, lw=0.8, label=label)
        named.add(role)


def _draw_guards(ax: Any, side: Antennas, points: Floats, scale: float) -> None:
    from matplotlib.collections import PolyCollection

    if len(corners := side.footprint() / scale):
        style: Any = {"facecolors": "none", "edgecolors": side.colour, "linewidths": 0.6}
        label = "Guard" if side.role == "Rx" else None
        ax.add_collection(PolyCollection(list(points[:, None] + corners), label=label, **style))


def _draw_elements(ax: Any, side: Antennas, points: Floats, area: float, named: bool) -> None:
    amplitudes = np.abs(side.array.weights)
    if side.role or np.ptp(amplitudes) <= 1e-9 * amplitudes.max():
        marker = "^" if side.role == "Tx" else "o"
        ax.scatter(*points.T, s=area, c=side.colour, marker=marker, lw=0, label=side.role or None)
    else:
        dots = ax.scatter(*points.T, s=area, c=amplitudes / amplitudes.max(), vmin=0, lw=0)
        ax.figure.colorbar(dots, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label="Relative amplitude")
    upright = side.guard is not None and side.guard[1] > 1.5 * side.guard[0]
    style = {"ha": "center", "va": "bottom", "fontsize": "x-small", "rotation": 90 * upright}
    for name, point in zip(side.names if named else (), points, strict=False):
        ax.annotate(literal(name), point, (0, 4), textcoords="offset points", **style)


def _draw_subarrays(ax: Any, array: Array, points: Floats) -> None:
    """Outlines the blocks, or else the groups that share a delay line."""
    from matplotlib.collections import PolyCollection

    view, name = ArrayView(array), "Subarray"
    groups = view.hardware.blocks if view.tiled is None else view.tiled.block_index
    if groups is None and view.steering is not None:
        groups, name = view.steering.delay_groups, "Shared delay"
    if groups is None or view.is_interlaced or not 0 < groups.max() < len(array) - 1:
        return
    margin = _OUTLINE_MARGIN * _pitch(points) * np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])
    outlines = [
        convex_hull((points[each, None] + margin).reshape(-1, 2))
        for each in members_by_label(groups)
    ]
    style: Any = {"facecolors": "#00000010", "edgecolors": "0.45", "linewidths": 0.7, "zorder": 0.5}
    ax.add_collection(PolyCollection(outlines, label=name, **style))


def _pitch(points: Floats) -> float:
    from scipy.spatial import KDTree

    places = np.unique(points.round(9), axis=0)
    return float(np.median(KDTree(places).query(places, 2)[0][:, 1])) if len(places) > 1 else 1.0


def _draw_slants(ax: Any, array: Array, points: Floats) -> None:
    """A stroke along each element's polarisation at boresight; a half stroke if it is circular."""
    from matplotlib.collections import LineCollection

    if not ArrayView(array).polarized or len(array) > _MOST_SLANTS:
        return
    x, y = array.response(Directions.theta_phi(0, 0)).T
    linear = np.abs(x) ** 2 - np.abs(y) ** 2 + 2j * (x * y.conj()).real
    is_linear = np.abs(linear) > 0.5 * (np.abs(x) ** 2 + np.abs(y) ** 2)
    own_x = array.orientations[:, 0, 0] + 1j * array.orientations[:, 1, 0]
    if not is_linear.any() and np.ptp(np.angle(own_x)) == 0:
        return
    ends = _STROKE * _pitch(points) * np.where(is_linear, np.exp(0.5j * np.angle(linear)), own_x)
    ends = np.column_stack([ends.real, ends.imag])
    strokes = np.stack([points - ends * is_linear[:, None], points + ends], axis=1)
    name = "Polarisation" if is_linear.any() else "Element's x axis"
    ax.add_collection(
        LineCollection(list(strokes), colors="0.2", linewidths=0.8, label=name, zorder=0.8)
    )


def _axes_beside(ax: Any) -> Any:
    """Shrinks `ax` to its left half, and returns new axes in the right half."""
    if (spec := ax.get_subplotspec()) is None:
        left, bottom, width, height = ax.get_position(original=True).bounds
        ax.set_position((left, bottom, 0.45 * width, height))
        return ax.figure.add_axes((left + 0.55 * width, bottom, 0.45 * width, height))
    halves = spec.subgridspec(1, 2)
    ax.set_subplotspec(halves[0])
    return ax.figure.add_subplot(halves[1])


def layout(
    array: LayoutLike,
    *,
    guard: GuardLike = None,
    outline: ArrayLike | None = None,
    keep_out: Any = None,
    labels: Iterable[object] | bool | None = None,
    virtual: bool = True,
    plane: str | None = None,
    ax: Any = None,
) -> Any:
    """The elements on their board, coloured by amplitude if they differ, or as Tx and Rx.

    Subarrays are outlined, and a stroke shows each element's polarisation.

    Args:
        array: an array; or an optimiser's result, which brings its board.
        guard: draws this guard, in any form that `jitter` takes, around each real element.
        outline, keep_out: as the `aperture` and `keep_out` of `design_layout`.
        labels: a name for each element, transmitters first; or True to number them.
        virtual: whether to draw a MIMO array's virtual elements, on axes of their own beside `ax`.
        plane: the view: "xy", "xz", "zy", or "unrolled" for a cylinder. By default what suits.
    """
    labels = None if labels is False else labels
    board = drawing_of(array, guard, outline, keep_out, labels)
    real = np.vstack([side.array.positions for side in board.sides])
    has_board = board.outline is not None or bool(board.keep_outs)
    if plane is None:
        flat = has_board or guard is not None
        plane = "xy" if flat else _best_view(real, board.array.wavelength)
    if has_board and _checks.choice("plane", plane, _PLANES) != "xy":
        raise ValueError("outline and keep_out lie in the plane 'xy'")
    unit, scale = length_unit(board.sides[0].array, float(np.ptp(board.array.positions, 0).max()))
    if _checks.choice("plane", plane, _PLANES) != "unrolled":
        columns = ["xyz".index(name) for name in plane]
        points, names = real[:, columns] / scale, [f"{name} ({unit})" for name in plane]
    elif (found := _unrolled(real / scale)) is None or guard is not None:
        raise ValueError("plane 'unrolled' needs a cylinder about x, y or z, and no guard")
    else:
        points, names = found[0], [f"Angle about {found[1]} (°)", f"{found[1]} ({unit})"]
    two = ArrayView(board.array).is_mimo and virtual and plane != "unrolled"
    ax = axes_for(ax, size=(10, 4.4) if two else (5.8, 4.8), engine="constrained")
    _draw_board(ax, board, scale)
    area = float(np.clip(_MARKER_AREA / len(real), 1, 28 if board.sides[0].guard is None else 14))
    for side, own in zip(board.sides, np.split(points, [len(board.sides[0].array)]), strict=False):
        _draw_elements(ax, side, own, area, labels is not None)
        _draw_guards(ax, side, own, scale)
        _draw_subarrays(ax, side.array, own)
        if plane == "xy":
            _draw_slants(ax, side.array, own)
    ax.autoscale_view()
    ax.set(xlabel=names[0], ylabel=names[1])
    if plane != "unrolled":
        ax.set_aspect("equal", adjustable="datalim")
    if ax.get_legend_handles_labels()[0]:
        style = {"fontsize": "small", "frameon": False, "handletextpad": 0.3, "columnspacing": 1}
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, borderaxespad=0, **style)
    if two:
        other, channels = _axes_beside(ax), board.array.positions[:, columns] / scale
        other.scatter(
            *channels.T, s=min(14, _MARKER_AREA / len(channels)), c="0.35", lw=0, label="Virtual"
        )
        other.set(xlabel=names[0], ylabel=names[1])
        other.set_aspect("equal", adjustable="datalim")
        places = MimoArray(*ArrayView(board.array).sides).distinct_channels
        other.set_title(f"Virtual array: {places} places", fontsize="medium")
    return ax
