"""Draws curves against the scan angle."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..analysis.scanning.result import Scan
from ..model.arrays.ports import ActiveScan
from ..model.directions.where import AXIS_NAMES, as_given
from .common import axes_for, curve, literal
from .sign_off import scan_map

_SCAN_LABEL = "Scan angle (°)"


def scan(
    result: Scan,
    figure: str | None = None,
    *,
    over: str | None = None,
    label: str | None = None,
    ax: Any = None,
) -> Any:
    """One figure of a scan, as a curve or as a map. Call it again on `ax` to compare curves.

    Args:
        figure: the name of one of the scan's figures. By default the gain; or for a scan of angles
            at one frequency, the beam's fall, the grating lobe and the sidelobe together.
        over: "aims" draws each aim at its worst frequency, and "band" each frequency at its worst
            aim. By default aims along one angle make a map with the frequencies.
    """
    is_cut = _checks.instance("result", result, Scan).angles_deg is not None
    if not (is_cut and result.frequencies is None and figure is None and over is None):
        return scan_map(result, figure or "gain_dbi", over, label, ax)
    ax = axes_for(ax)
    dashes = ("-", "--", ":", "-.")[len(ax.lines) // 3 % 4]
    curves = {
        "beam's peak": (-result.loss_db, "C0"),
        "grating lobe": (result.grating_db, "C3"),
        "sidelobe": (result.sidelobe_db, "C2"),
    }
    for name, (levels, colour) in curves.items():
        text = name.capitalize() if label is None else f"{literal(label)}: {name}"
        ax.plot(result.angles_deg, levels, dashes, color=colour, label=text)
    ax.set(xlabel=_SCAN_LABEL, ylabel="Level (dB)")
    ax.grid(True, alpha=0.4)
    ax.legend(fontsize="small")
    return ax


def active_scan(
    result: ActiveScan, figure: str = "gain", *, label: str | None = None, ax: Any = None
) -> Any:
    """A coupled array's "gain" or "match" along one cut. Call it again on `ax` to compare."""
    coordinates, given = as_given(_checks.instance("result", result, ActiveScan).where)
    varying = [k for k, values in enumerate(given) if np.ptp(values) > 0]
    if coordinates not in AXIS_NAMES or len(varying) != 1:
        raise ValueError(
            "result must be scanned along one angle, as in Directions.theta_phi(angles, 0)"
        )
    if _checks.choice("figure", figure, ("gain", "match")) == "match":
        y_label, curves = "Active reflection", {"TARC": result.tarc}
        curves["worst port"] = result.worst_reflection
    else:
        gains = {"realized gain": result.realized_gain_dbi, "gain": result.gain_dbi}
        y_label = "At the commanded angle (dBi)"
        curves = {name: gain for name, gain in gains.items() if gain is not None}
        if not curves:
            raise ValueError("result has no gain; give read_embedded the incident_power_w")
    name, x = AXIS_NAMES[coordinates][varying[0]], np.ravel(given[varying[0]])
    x_label, order = f"Scan in {name}" + ("" if coordinates == "uv" else " (°)"), np.argsort(x)
    ax = axes_for(ax)
    colour = f"C{len({line.get_color() for line in ax.lines})}"
    for (name, values), dashes in zip(curves.items(), ("-", "--"), strict=False):
        text = name[0].upper() + name[1:] if label is None else f"{label}: {name}"
        curve(
            ax, x[order], np.ravel(values)[order], x_label, y_label, text, color=colour, ls=dashes
        )
    return ax


def noise(
    scan_deg: ArrayLike,
    kelvin: ArrayLike,
    *,
    label: str | None = None,
    ax: Any = None,
    **style: Any,
) -> Any:
    """A result of `noise_temperature` against its scan angles. `style` goes to matplotlib."""
    angles = _checks.real_array("scan_deg", scan_deg).reshape(-1)
    values = _checks.real_vector("kelvin", kelvin, [len(angles)])
    return curve(ax, angles, values, _SCAN_LABEL, "Noise temperature (K)", label, **style)
