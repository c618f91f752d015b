"""What a report measures, and its verdict against the requirements."""

from __future__ import annotations

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ... import _checks
from ...analysis.ambiguity import Ambiguity
from ...analysis.metrics import Analysis
from ...design.placement.widths import checked_widths
from ...design.studies.tolerance import ToleranceStudy, Yield, figures_in
from ...plot.common import signed

_LEVELS = {"ambiguity_db": "Ambiguity", "peak_sidelobe_db": "Peak sidelobe"}
_OF_TRIALS = ("gain_loss_db", "pointing_error_deg", "margin_db", "yield")
_LIMITS = (*_LEVELS, "beamwidth_deg", *_OF_TRIALS)


class Requirement(NamedTuple):
    name: str
    limit: str
    found: str
    met: bool


def unknown_key(where: str, key: object, known: Any) -> ValueError:
    near = difflib.get_close_matches(str(key), list(known), 1)
    near += [each for each in known if each.startswith(str(key)) or str(key).startswith(each)]
    guess = f"; did you mean {near[0]!r}?" if near else "."
    return ValueError(f"{where} has no key {key!r}{guess} Its keys are {', '.join(known)}")


def checked_limits(limits: object, has_view: bool, has_study: bool) -> dict[str, Any]:
    if not isinstance(limits, Mapping):
        raise TypeError(f"limits must be a dict, not {type(limits).__name__}")
    checked: dict[str, Any] = {}
    for key, value in limits.items():
        if key not in _LIMITS:
            raise unknown_key("limits", key, _LIMITS)
        if key in _OF_TRIALS and not has_study:
            raise ValueError(f"a limit on {key} needs a tolerance study")
        if key == "ambiguity_db" and not has_view:
            raise ValueError("a limit on ambiguity_db needs a field_of_view")
        if key == "beamwidth_deg":
            checked[key] = checked_widths(value)
        else:
            low, high = (-300, 0) if key in _LEVELS else (0, 1 if key == "yield" else 180)
            checked[key] = _checks.within(key, value, low, high)
    if checked.keys() & {"yield", "margin_db"} and not checked.keys() & {*_LEVELS, *_OF_TRIALS[:2]}:
        raise ValueError("yield and margin_db need a limit on a level, the gain loss or pointing")
    return checked


def decibels(level: float | None) -> str:
    return "none" if level is None or level == -math.inf else f"{signed(level, 2)} dB"


def degrees(angle: float | None) -> str:
    return "none" if angle is None else f"{angle:#.4g}°"


@dataclass(frozen=True)
class Findings:
    analysis: Analysis
    ambiguity: Ambiguity | None
    band: dict[float, tuple[Analysis, Ambiguity | None]]  # by frequency
    study: ToleranceStudy | None
    limits: dict[str, Any]

    def trial_limits(self) -> dict[str, float]:
        """Those that a built array must keep."""
        margin, figures = (
            self.limits.get("margin_db", 0),
            figures_in(self.study) if self.study else [],
        )
        return {
            name: self.limits[name] + margin * (name in _LEVELS)
            for name in figures
            if name in self.limits
        }

    def built_yield(self) -> Yield | None:
        limits = self.trial_limits()
        return self.study.yield_within(**limits) if self.study and limits else None

    def worst_sidelobe_db(self) -> float | None:
        levels = [
            each.peak_sidelobe_db for each in (self.analysis, *(a for a, _ in self.band.values()))
        ]
        return max((each for each in levels if each is not None), default=None)

    def requirements(self) -> list[Requirement]:
        rows = []
        for key, name in _LEVELS.items():
            if (limit := self.limits.get(key)) is not None:
                by_pairs = key == "ambiguity_db" and self.ambiguity
                level = by_pairs.peak_db if by_pairs else self.worst_sidelobe_db()
                met = level is None or level <= limit
                title = f"{name}, worst in the band" if self.band else name
                rows.append(Requirement(title, f"≤ {decibels(limit)}", decibels(level), met))
        widths = self.limits.get("beamwidth_deg", ()), self.analysis.beamwidth_deg
        for cut, limit, width in zip(("Azimuth", "Elevation"), *widths, strict=False):
            if limit is not None:
                met = width is not None and width <= limit * (1 + 1e-9)
                rows.append(
                    Requirement(f"{cut} beamwidth", f"≤ {degrees(limit)}", degrees(width), met)
                )
        if "yield" in self.limits:
            least, found = self.limits["yield"], self.built_yield()
            met = found is not None and found.low >= least
            rows.append(Requirement("Yield", f"≥ {100 * least:g} %", str(found), met))
        return rows

    def verdict(self) -> str:
        rows = self.requirements()
        if missed := [row.name.split(",")[0].lower() for row in rows if not row.met]:
            return f"Misses {len(missed)} of {len(rows)} requirements: {', '.join(missed)}."
        if rows:
            return f"Meets all {len(rows)} requirements." if rows[1:] else "Meets its requirement."
        level = decibels(self.analysis.peak_sidelobe_db)
        return f"The peak sidelobe is {level}. No requirement was given."
