"""Curves against the scan angle."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from .. import _checks
from ..analysis.scan import Scan
from .common import axes_for, curve, literal

_SCAN_LABEL = "Scan angle (°)"


def scan(result: Scan, *, label: str | None = None, ax: Any = None) -> Any:
    """The beam's fall, the grating lobe and the sidelobe. Call it again on `ax` to compare."""
    _checks.instance("result", result, Scan)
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
