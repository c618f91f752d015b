"""The worst case of each figure over a scan, and the verdict on them against limits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...model.directions.where import Directions, place_text
from ...model.frequencies import show_frequency
from ..lobes import fixed


class Figure(NamedTuple):
    label: str
    unit: str
    is_least: bool = False  # a limit on it is the least allowed, and not the most


FIGURES = {
    "gain_dbi": Figure("Gain at the aim", "dBi", True),
    "peak_gain_dbi": Figure("Gain at the peak", "dBi", True),
    "eirp_dbm": Figure("EIRP at the aim", "dBm", True),
    "loss_db": Figure("Scan loss at the peak", "dB"),
    "commanded_loss_db": Figure("Scan loss at the aim", "dB"),
    "peak_sidelobe_db": Figure("Peak sidelobe", "dB"),
    "grating_db": Figure("Grating lobe", "dB"),
    "sidelobe_db": Figure("Other sidelobe", "dB"),
    "squint_deg": Figure("Squint", "°"),
    "beamwidth_az_deg": Figure("Azimuth width", "°"),
    "beamwidth_el_deg": Figure("Elevation width", "°"),
    "axial_ratio_db": Figure("Axial ratio", "dB"),
    "cross_polar_db": Figure("Cross-polar level", "dB"),
    "active_vswr": Figure("Active VSWR", ""),
    "tarc": Figure("TARC", ""),
    "excess_db": Figure("Over the mask", "dB"),
}


def _quantity(value: float, unit: str) -> str:
    number = fixed(value, 2 if unit else 3) if math.isfinite(value) else str(value)
    return f"{number}{' ' * unit.startswith('d')}{unit}"


class WorstCase(NamedTuple):
    """A figure's worst value over a scan.

    Attributes:
        figure: its name.
        value: the lowest gain or EIRP, and the highest of any other figure.
        aim, frequency: the case in which it occurs. The frequency is None if none was given.
        where: for the peak sidelobe and the excess over a mask, its direction; otherwise None.
    """

    figure: str
    value: float
    aim: Directions
    frequency: float | None
    where: Directions | None

    def cells(self) -> tuple[str, str, str]:
        """The figure's label, its value and its case, as text."""
        label, unit, _ = FIGURES[self.figure]
        case = f"beam {place_text(self.aim)}"
        case += "" if self.frequency is None else f", {show_frequency(self.frequency)}"
        case += "" if self.where is None else f"; toward {place_text(self.where)}"
        return label, _quantity(self.value, unit), case

    def __repr__(self) -> str:
        return "{:<22}{:>11}   {}".format(*self.cells())


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """A scan's worst cases against their limits. It is true in an `if` only when `met`.

    Attributes:
        worst: the `WorstCase` of each figure that has a limit, by its name.
        limits: those limits.
        scan: the `Scan` that was checked.
    """

    worst: dict[str, WorstCase]
    limits: dict[str, float]
    scan: Any

    @property
    def margins(self) -> dict[str, float]:
        """How far each figure stays within its limit; negative where it is missed."""
        return {
            name: (self.worst[name].value - limit) * (1 if FIGURES[name].is_least else -1)
            for name, limit in self.limits.items()
        }

    @property
    def met(self) -> bool:
        """Whether every limit holds for every beam at every frequency."""
        return min(self.margins.values()) >= 0

    def __bool__(self) -> bool:
        return self.met

    def rows(self) -> list[tuple[str, str, str, bool, str]]:
        """For each limit: the figure, its worst value, the limit, if it holds, and the case."""
        rows = []
        for name, margin in self.margins.items():
            (label, value, case), (_, unit, is_least) = self.worst[name].cells(), FIGURES[name]
            limit = f"{'≥' if is_least else '≤'} {_quantity(self.limits[name], unit)}"
            rows.append((label, value, limit, margin >= 0, case))
        return rows

    def __repr__(self) -> str:
        lines = [
            f"{label:<22}{value:>11} {limit:<13} {'met' if met else 'MISSED':<8}{case}"
            for label, value, limit, met, case in self.rows()
        ]
        return "\n".join([*lines, "All limits are met." if self.met else "NOT met."])
