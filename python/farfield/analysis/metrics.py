"""`analyze` and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _checks, _core
from .._progress import Progress
from .._types import Floats
from ..model.directions import Directions, directions_of
from ..model.makeup import Makeup
from ..model.mimo import MimoArray
from ..model.radiator import Radiator, checked_array
from ..model.region import Region
from .efficiency import amplitude_efficiency, taper_efficiency
from .lobes import Lobes, fixed, lobe_table, make_lobes
from .planes import mean_plane_power
from .power import mean_power
from .search import analyzer_for

_MOST_LOBES = 10_000
_PRINTED_LOBES = 9
# Up to this many elements, the peak and the mean sidelobe come from one pass.
_FEW_ELEMENTS = 1024

_Found = tuple[list[tuple[list[float], float]], float | None]


class Widths(NamedTuple):
    """In degrees; None where the cut has no such width."""

    az: float | None
    el: float | None


class Planes(NamedTuple):
    """In the planes through the beam that hold the x axis and the y axis."""

    az: float
    el: float


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """An array's figures, each computed when it is first read. Print it for a table.

    A figure that does not exist is None, and `notes` says why. Levels are relative to the beam.
    """

    array: Radiator
    region: Region | None
    max_lobes: int

    @cached_property
    def _analyzer(self) -> _core.Analyzer:
        return analyzer_for(self.array, self.region)

    @cached_property
    def _main(self) -> tuple[list[float], float]:
        return self._analyzer.beam()

    def _search(self, count: int, with_mean: bool) -> _Found:
        with Progress("sidelobes") as progress:
            return self._analyzer.sidelobes(count, with_mean, progress)

    @cached_property
    def _highest(self) -> _Found:
        return self._search(1, len(self.array) <= _FEW_ELEMENTS)

    def _decibels(self, level: float) -> float:
        return 20 * math.log10(level / self._main[1]) if level > 0 else -math.inf

    @cached_property
    def beam(self) -> Directions:
        """The main beam's peak: uphill from where the array was steered, or else the highest."""
        return directions_of(np.array(self._main[0]))

    @property
    def peak_sidelobe_db(self) -> float | None:
        """The highest other maximum in the region, grating lobes and lobes at its edge included."""
        lobes = self._highest[0]
        return self._decibels(lobes[0][1]) if lobes else None

    @property
    def peak_sidelobe(self) -> Directions | None:
        """The direction of that maximum."""
        lobes = self._highest[0]
        return directions_of(np.array(lobes[0][0])) if lobes else None

    @cached_property
    def mean_sidelobe_db(self) -> float | None:
        """The mean of the field's magnitude, uniform in u and v, outside the main beam."""
        mean = (self._highest if len(self.array) <= _FEW_ELEMENTS else self._search(0, True))[1]
        return None if mean is None else self._decibels(mean)

    @cached_property
    def beamwidth_deg(self) -> Widths:
        """(az, el) between the half-power points of the two cuts through the beam."""
        with Progress("beamwidth") as progress:
            return Widths(*self._analyzer.half_power_widths(progress))

    @cached_property
    def null_beamwidth_deg(self) -> Widths:
        """(az, el) between the first minima past the half-power points."""
        with Progress("beamwidth") as progress:
            return Widths(*self._analyzer.first_null_widths(progress))

    @cached_property
    def directivity_dbi(self) -> float:
        """At the main beam, over the whole sphere. For a MIMO array, of the two-way pattern."""
        level, power = self._main[1], mean_power(self.array)
        if power < (1e-7 * Makeup(self.array).element_peak) ** 2:
            raise ValueError("the weights cancel so nearly that rounding hides the directivity")
        return 10 * math.log10(level**2 / power)

    @cached_property
    def plane_directivity_db(self) -> Planes:
        """(az, el): π·|F|²/∫|F|²dθ, over half a circle through the beam. For a line, `az`."""
        beam, level = np.array(self._main[0]), self._main[1]
        if not self.beam.visible:
            raise ValueError("the beam is invisible, so it has no plane directivity")
        powers = (mean_plane_power(self.array, axis, beam) for axis in np.eye(3)[:2])
        return Planes(*(10 * math.log10(level**2 / power) for power in powers))

    @cached_property
    def taper_efficiency(self) -> float:
        """|F|²/(N·Σ|w|²) at the factor's peak: 1 for equal weights that add in phase."""
        (direction, level), makeup = self._main, Makeup(self.array)
        if makeup.isotropic:
            return level**2 * amplitude_efficiency(makeup.sources)
        return taper_efficiency(makeup, np.array(direction))

    @cached_property
    def lobes(self) -> Lobes:
        """The main beam and the `max_lobes` highest sidelobes in the region."""
        return make_lobes(self.array, [self._main, *self._search(self.max_lobes, False)[0]])

    @property
    def notes(self) -> dict[str, str]:
        """Why each figure that is None does not exist."""
        notes = {}
        if self.peak_sidelobe_db is None:
            notes["peak_sidelobe_db"] = "the region holds no lobe but the main beam"
        if self.mean_sidelobe_db is None:
            notes["mean_sidelobe_db"] = "the main beam fills the region"
        for name in ("beamwidth_deg", "null_beamwidth_deg"):
            for cut, label in (("az", "azimuth"), ("el", "elevation")):
                if getattr(getattr(self, name), cut) is None:
                    notes[f"{name}.{cut}"] = f"the array forms no beam in {label}"
        return notes

    def __str__(self) -> str:
        notes, beam = self.notes, self.beam

        def level(name: str) -> str:
            return (
                f"none: {notes[name]}" if name in notes else f"{fixed(getattr(self, name), 2)} dB"
            )

        def widths(name: str) -> str:
            return ", ".join(
                f"{cut} none ({notes[f'{name}.{cut}']})"
                if width is None
                else f"{cut} {width:#.4g}°"
                for cut, width in zip(("az", "el"), getattr(self, name), strict=True)
            )

        two_way = (
            ", two-way (Tx × Rx): not an antenna's gain"
            if isinstance(self.array, MimoArray)
            else ""
        )
        rows = {
            "Main beam": f"az {fixed(float(beam.az_deg), 3)}°, el {fixed(float(beam.el_deg), 3)}°",
            "Directivity": f"{fixed(self.directivity_dbi, 2)} dBi{two_way}",
            "Taper efficiency": f"{self.taper_efficiency:.4f}",
            "Half-power width": widths("beamwidth_deg"),
            "First-null width": widths("null_beamwidth_deg"),
            "Peak sidelobe": level("peak_sidelobe_db"),
            "Mean sidelobe": level("mean_sidelobe_db"),
        }
        if self.region is not None:
            rows["Region"] = repr(self.region)
        shown = self._search(min(self.max_lobes, _PRINTED_LOBES), False)[0]
        table = lobe_table(make_lobes(self.array, [self._main, *shown]))
        return "\n".join(f"{name:<18}{text}" for name, text in rows.items()) + "\n\n" + table

    def __repr__(self) -> str:
        return f"<Analysis of {self.array!r}; print it for the figures>"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_analyzer"}


def analyze(array: Radiator, *, region: Region | None = None, max_lobes: int = 100) -> Analysis:
    """Measures an `Array` or a `MimoArray`, elements included, without a grid.

    Args:
        array: the array, as steered.
        region: where sidelobes are sought. By default the front hemisphere, or the whole sphere if
            the array is not planar or its elements face other ways.
        max_lobes: the most sidelobes that `.lobes` lists.
    """
    if not all(weights.any() for _, weights in Makeup(checked_array(array)).sources):
        raise ValueError("array has weights that are all zero, so there is no pattern to measure")
    if region is not None:
        _checks.instance("region", region, Region)
    if _checks.integer("max_lobes", max_lobes) > _MOST_LOBES:
        raise ValueError(f"max_lobes must be at most {_MOST_LOBES:,}, not {max_lobes:,}")
    return Analysis(array, region, max_lobes)


def main_beam(analysis: Analysis) -> tuple[Floats, float]:
    """Its direction, and the pattern's magnitude there."""
    direction, level = analysis._main
    return np.array(direction), level * Makeup(analysis.array).total_weight
