"""Holds what a report measures, and judges it against the requirements."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _checks
from ..analysis.ambiguity.worst_pair import Ambiguity, match_widths
from ..analysis.mask.envelope import TOLERANCE_DB
from ..analysis.metrics import Analysis
from ..analysis.scanning.result import Scan
from ..analysis.scanning.verdict import Verdict
from ..design.layout.search.widths import checked_widths
from ..model.arrays.view import ArrayView
from ..model.frequencies import show_frequency
from ..plot.common import signed
from ..studies.tolerance import LABELS, ToleranceStudy, Yield, figures_in, ranked_values

_LEVELS = {"ambiguity_db": "Ambiguity", "peak_sidelobe_db": "Peak sidelobe"}
# These limits apply to the trials of a tolerance study.
_OF_BUILT = ("gain_loss_db", "pointing_error_deg", "boresight_error_deg", "null_depth_db")
_OF_TRIALS = (*_OF_BUILT, "margin_db", "yield")
_LIMITS = (*_LEVELS, "beamwidth_deg", *_OF_TRIALS)


class Requirement(NamedTuple):
    """One row of the verdict's table, as text."""

    name: str
    limit: str
    found: str
    met: bool
    cause: str = ""  # why a yield was missed


def unknown_key(where: str, key: object, known: Any) -> ValueError:
    near = difflib.get_close_matches(str(key), list(known), 1)
    near += [each for each in known if each.startswith(str(key)) or str(key).startswith(each)]
    guess = f"; did you mean {near[0]!r}?" if near else "."
    return ValueError(f"{where} has no key {key!r}{guess} Its keys are {', '.join(known)}")


def checked_limits(
    limits: object, has_view: bool, has_study: bool, has_mask: bool = False
) -> dict[str, Any]:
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
            low, high = (
                (-300, 0)
                if key in (*_LEVELS, "null_depth_db")
                else (0, 1 if key == "yield" else 180)
            )
            checked[key] = _checks.within(key, value, low, high)
    has_limit = has_mask or checked.keys() & {*_LEVELS, *_OF_BUILT}
    if checked.keys() & {"yield", "margin_db"} and not has_limit:
        raise ValueError("yield and margin_db need a limit on a level, the gain loss or pointing")
    return checked


def decibels(level: float | None) -> str:
    return "none" if level is None or level == -math.inf else f"{signed(level, 2)} dB"


def degrees(angle: float | None) -> str:
    return "none" if angle is None else f"{angle:#.4g}°"


def _name(figure: str) -> str:
    return LABELS[figure].partition(" (")[0]


def _shown(figure: str, value: float) -> str:
    return degrees(value) if figure.endswith("_deg") else decibels(value)


@dataclass(frozen=True)
class Findings:
    """An array's measured figures, and the limits that they must keep."""

    analysis: Analysis
    ambiguity: Ambiguity | None
    band: dict[float, tuple[Analysis, Ambiguity | None]]  # by frequency
    study: ToleranceStudy | None
    limits: dict[str, Any]
    scan: Scan | None = None
    sign_off: Verdict | None = None  # on that scan

    def trial_limits(self) -> dict[str, float]:
        """The limits that each trial of the study must keep, with the margin added."""
        margin, figures = (
            self.limits.get("margin_db", 0),
            figures_in(self.study) if self.study else [],
        )
        # A study's own envelope is a limit too.
        limits = self.limits | {"excess_db": TOLERANCE_DB + margin}
        return {
            name: limits[name] + margin * (name in _LEVELS) for name in figures if name in limits
        }

    def built_yield(self) -> Yield | None:
        limits = self.trial_limits()
        return self.study.yield_within(**limits) if self.study and limits else None

    def worst_sidelobe_db(self) -> float | None:
        levels = [
            each.peak_sidelobe_db for each in (self.analysis, *(a for a, _ in self.band.values()))
        ]
        return max((each for each in levels if each is not None), default=None)

    def studied_frequencies(self) -> list[float]:
        """The ends of the band, and where in it the sidelobe and the ambiguity are worst."""
        sidelobes = {hz: each.peak_sidelobe_db or -math.inf for hz, (each, _) in self.band.items()}
        matches = {hz: each.peak_db for hz, (_, each) in self.band.items() if each}
        limited = zip(("peak_sidelobe_db", "ambiguity_db"), (sidelobes, matches), strict=True)
        worst = [max(each, key=each.__getitem__) for key, each in limited if key in self.limits]
        return sorted({min(self.band), max(self.band), *worst})

    def _level_rows(self) -> Iterator[Requirement]:
        for key, name in _LEVELS.items():
            if (limit := self.limits.get(key)) is not None:
                by_pairs = key == "ambiguity_db" and self.ambiguity
                level = by_pairs.peak_db if by_pairs else self.worst_sidelobe_db()
                met = level is None or level <= limit
                title = f"{name}, worst in the band" if self.band else name
                yield Requirement(title, f"≤ {decibels(limit)}", decibels(level), met)

    def _width_rows(self) -> Iterator[Requirement]:
        if "beamwidth_deg" not in self.limits:
            return
        array: Any = self.analysis.array
        widths: tuple[float | None, float | None] = self.analysis.beamwidth_deg
        which = f" at {show_frequency(ArrayView(array).frequency or 0)}" if self.band else ""
        if self.ambiguity is not None:
            widths = match_widths(array, self.ambiguity.field_of_view)
            which = f" of the match{which}"
        cuts = ("Azimuth", "Elevation")
        for cut, limit, width in zip(cuts, self.limits["beamwidth_deg"], widths, strict=True):
            if limit is not None:
                met = width is not None and width <= limit * (1 + 1e-9)
                name = f"{cut} beamwidth{which and ','}{which}"
                yield Requirement(name, f"≤ {degrees(limit)}", degrees(width), met)

    def _built_rows(self, study: ToleranceStudy) -> Iterator[Requirement]:
        limits = self.trial_limits()
        if (least := self.limits.get("yield")) is None:
            for key, limit in limits.items():
                if key not in _LEVELS or "margin_db" in self.limits:
                    worst, name = float(study.quantile(1, key)), f"{_name(key)}, worst trial"
                    found = _shown(key, worst)
                    yield Requirement(name, f"≤ {_shown(key, limit)}", found, worst <= limit)
            return
        failing = {key: float((ranked_values(study, key) > limits[key]).mean()) for key in limits}
        causes = [
            f"{_name(key).lower()} exceeds {_shown(key, limits[key])} in {100 * share:.3g} %"
            for key, share in sorted(failing.items(), key=lambda each: -each[1])
            if share
        ]
        share = study.yield_within(**limits)
        cause = "; ".join(causes + ["too few trials to be sure"] * (share.share >= least))
        met = share.low >= least
        yield Requirement("Yield", f"≥ {100 * least:g} %", str(share), met, "" if met else cause)

    def requirements(self) -> list[Requirement]:
        built = () if self.study is None else self._built_rows(self.study)
        scanned = [
            Requirement(f"{name}, worst in the scan", limit, f"{value} ({case})", met)
            for name, value, limit, met, case in (
                [] if self.sign_off is None else self.sign_off.rows()
            )
        ]
        return [*self._level_rows(), *self._width_rows(), *scanned, *built]

    def verdict(self) -> str:
        rows = self.requirements()
        missed = [
            row.name.split(",")[0].lower() + (f" ({row.cause})" if row.cause else "")
            for row in rows
            if not row.met
        ]
        if missed:
            names = ", ".join(dict.fromkeys(missed))
            return f"Misses {len(missed)} of {len(rows)} requirements: {names}."
        if rows:
            return f"Meets all {len(rows)} requirements." if rows[1:] else "Meets its requirement."
        level = decibels(self.analysis.peak_sidelobe_db)
        return f"The peak sidelobe is {level}. No requirement was given."
