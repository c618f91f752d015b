"""Measures an array's beam, sidelobes, directivity and gain: `analyze` and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _checks, _core
from .._progress import Progress
from .._types import Floats
from ..model.arrays.power import mean_power
from ..model.arrays.radiator import Radiator, checked_array
from ..model.arrays.view import ArrayView
from ..model.beam.main_beam import MainBeam, lobe_search
from ..model.directions.region import Region, region_text
from ..model.directions.where import Directions, Where, directions_of
from ..model.pattern import magnitude
from .back_lobe import back_lobe_field
from .efficiency import amplitude_efficiency, taper_efficiency
from .gain import (
    KINDS,
    full_amplifiers,
    g_over_t_db,
    gain_dbi,
    input_dbm,
    match_rows,
    missing_gains,
    require_passive,
)
from .lobes import Lobes, fixed, labelled, lobe_table, make_lobes
from .planes import mean_plane_power
from .polarization import (
    POLARIZATIONS,
    axial_ratio_db,
    co_and_cross,
    nominal_polarization,
    ratio_db,
)

_MOST_LOBES = 10_000  # each lobe that is listed costs a climb
_PRINTED_LOBES = 9  # with the main beam, they make a table of ten rows
# With an rms field below this fraction of Σ|w|, the integral of the power is mostly rounding.
_LEAST_RMS_FIELD = 1e-7
# Up to this many elements, the peak and the mean sidelobe come from one pass.
_FEW_ELEMENTS = 1024

_Found = tuple[list[tuple[list[float], float]], float | None]


class Widths(NamedTuple):
    """Beamwidths in degrees; None where the cut has no such width."""

    az: float | None
    el: float | None


class Planes(NamedTuple):
    """Figures in the planes through the beam that hold the x axis and the y axis."""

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
    _polarization: str | None = None
    # If set, the beam is the lobe at the aim, however low, since it is one of several beams.
    _keeps_to_aim: bool = False
    # The mean of |pattern|² over the sphere, if it was found along with those of other beams.
    _known_power: float | None = None

    @cached_property
    def _radiating(self) -> Radiator:
        return ArrayView(self.array).radiating

    @cached_property
    def _found(self) -> MainBeam:
        if not self._keeps_to_aim:
            return ArrayView(self.array).main_beam(self.region)
        emitter = ArrayView(self.array).emitter
        return MainBeam(lobe_search(emitter, self.region, emitter.aim))

    @property
    def _analyzer(self) -> _core.Analyzer:
        return self._found.search

    @cached_property
    def _main(self) -> tuple[list[float], float]:
        return self._analyzer.beam()

    def _search(self, count: int, with_mean: bool) -> _Found:
        with Progress("sidelobes") as progress:
            return self._analyzer.sidelobes(count, with_mean, progress)

    @cached_property
    def _highest(self) -> _Found:
        return self._search(1, len(self.array) <= _FEW_ELEMENTS)

    @cached_property
    def _mean(self) -> float | None:
        return (self._highest if len(self.array) <= _FEW_ELEMENTS else self._search(0, True))[1]

    def _decibels(self, level: float) -> float:
        return 20 * math.log10(level / self._main[1]) if level > 0 else -math.inf

    @cached_property
    def beam(self) -> Directions:
        """The main beam's peak: uphill from where the array was steered, or else the highest.

        It is the highest too where the weights make the lobe at the aim a minor one. A difference
        beam's lobes are one main beam, and this is the peak of the higher.
        """
        return directions_of(np.array(self._main[0]))

    @property
    def twins(self) -> Directions | None:
        """The peaks of a difference beam's other lobes, of shape (1,) or (3,); otherwise None."""
        lobes = self._analyzer.twins()
        return directions_of(np.array([direction for direction, _ in lobes])) if lobes else None

    @property
    def peak_sidelobe_db(self) -> float | None:
        """The highest other maximum in the region, grating lobes and lobes at its edge included."""
        lobes = self._highest[0]
        return self._decibels(lobes[0][1]) if lobes else None

    @property
    def peak_sidelobe(self) -> Directions | None:
        """The direction of the peak sidelobe."""
        lobes = self._highest[0]
        return directions_of(np.array(lobes[0][0])) if lobes else None

    @cached_property
    def back_lobe_db(self) -> float | None:
        """The highest level behind a flat array, whatever the region; None if that is silent.

        For any other array, in the half of the sphere that faces away from the beam's azimuth.
        """
        view = ArrayView(self.array)
        if view.isotropic and _core.has_invisible_factor(view.sources, self.array.wavelength):
            return 0.0
        beams = [np.array(at) for at, _ in (self._main, *self._analyzer.twins())]
        return self._decibels(field) if (field := back_lobe_field(view, beams)) > 0 else None

    @cached_property
    def mean_sidelobe_db(self) -> float | None:
        """The mean of the field's magnitude, uniform in u and v, outside the main beam."""
        return None if self._mean is None else self._decibels(self._mean)

    @cached_property
    def beamwidth_deg(self) -> Widths:
        """The widths (az, el) between the half-power points of the two cuts through the beam."""
        with Progress("beamwidth") as progress:
            return Widths(*self._analyzer.half_power_widths(progress))

    @cached_property
    def null_beamwidth_deg(self) -> Widths:
        """The widths (az, el) between the first minima beyond the half-power points."""
        with Progress("beamwidth") as progress:
            return Widths(*self._analyzer.first_null_widths(progress))

    @cached_property
    def directivity_dbi(self) -> float:
        """4π·|F|²/∫|F|²dΩ at the main beam. For a MIMO array, F is the two-way pattern."""
        level, known, total = (
            self._main[1],
            self._known_power,
            ArrayView(self._radiating).total_weight,
        )
        power = mean_power(self._radiating) if known is None else known / total**2
        if power < (_LEAST_RMS_FIELD * ArrayView(self._radiating).element_peak) ** 2:
            raise ValueError("the weights cancel so nearly that rounding hides the directivity")
        return 10 * math.log10(level**2 / power)

    @property
    def realized_gain_dbi(self) -> float | None:
        """The gain at the main beam, relative to the incident power.

        It is |Σ wₙ Eₙ exp(+jk rₙ·d)|² / Σ|wₙ|², and may be above or below the directivity. It is
        None unless the elements have an absolute level, from a standard, a file or `with_gain`.
        """
        return self._gain_dbi(realized=True)

    @property
    def gain_dbi(self) -> float | None:
        """The gain at the main beam, relative to the accepted power.

        A `CoupledArray` needs an S-matrix for it. Any other array is taken as matched, unless its
        element's file states both powers.
        """
        return self._gain_dbi(realized=False)

    def _gain_dbi(self, *, realized: bool) -> float | None:
        if (view := ArrayView(self.array)).coupled is not None and view.level is not None:
            require_passive(view.coupled, main_beam(self)[1], self.directivity_dbi)
        return gain_dbi(self.array, main_beam(self)[1], realized=realized)

    def _beam_dbi(self, kind: str) -> float:
        level: float | None = getattr(self, f"{_checks.choice('kind', kind, KINDS)}_dbi")
        if level is None:
            raise ValueError(f"kind cannot be {kind!r}: {missing_gains(self.array)[f'{kind}_dbi']}")
        return level

    def pattern_dbi(
        self, where: Where, *, kind: str | None = None, component: str = "total"
    ) -> Floats:
        """The pattern in dBi, whatever the scale of the elements; −inf where it is zero.

        Args:
            kind: "directivity", "gain" or "realized_gain". By default the realized gain, as a link
                budget needs it; or the directivity, if the elements have no absolute level.
            component: "total", or the "co" or "cross" part for `polarization`.
        """
        if kind is None:
            kind = "directivity" if ArrayView(self.array).level is None else "realized_gain"
        return self._beam_dbi(kind) + relative_db(self, where, component)

    def eirp_dbm(self, power_w: float | None = None, *, amplifier_w: float | None = None) -> float:
        """The EIRP at the main beam: the realized gain times the total incident power in watts.

        If the elements have no absolute level, the array is taken to be lossless and matched.

        Args:
            amplifier_w: in place of `power_w`, the most that one element's amplifier gives. The
                strongest element gets that, so a taper lowers the power as well as the gain.
        """
        power = input_dbm(power_w, amplifier_w, full_amplifiers(self.array))
        return float(power) + self._one_way_dbi("eirp_dbm", ("realized_gain",))

    def g_over_t_db(self, *, antenna_k: float, receiver_k: float, loss_db: float = 0) -> float:
        """The gain over the noise temperature of antenna, losses and receiver, in dB/K.

        Losses are at 290 K. The array's own are its directivity over its gain, or without an
        S-matrix over its realized gain; it has none if its elements have no absolute level.

        Args:
            antenna_k: what the pattern sees, as `noise_temperature` gives it.
            receiver_k: the receiver's noise temperature.
            loss_db: a further loss before the receiver.
        """
        sky = _checks.within("antenna_k", antenna_k, 0)
        receiver = _checks.within("receiver_k", receiver_k, 0)
        loss = _checks.within("loss_db", loss_db, 0)
        gain = self._one_way_dbi("g_over_t_db", ("gain", "realized_gain")) - loss
        return g_over_t_db(gain, self.directivity_dbi, sky, receiver)

    def _one_way_dbi(self, figure: str, kinds: tuple[str, ...]) -> float:
        """The first of those gains that the array has, or a lossless array's directivity."""
        if (view := ArrayView(self.array)).is_mimo:
            raise TypeError("a MimoArray's pattern is two-way: analyze its .tx or its .rx")
        if view.ports is None and view.level is None:
            return self.directivity_dbi
        missing = missing_gains(self.array)
        if not (known := [kind for kind in kinds if f"{kind}_dbi" not in missing]):
            raise ValueError(f"{figure} needs the array's gain, but {missing[f'{kinds[-1]}_dbi']}")
        return self._beam_dbi(known[0])

    @cached_property
    def polarization(self) -> str | None:
        """The polarisation that counts as co-polar; None for a scalar pattern."""
        if not ArrayView(self.array).polarized:
            return None
        return self._polarization or nominal_polarization(self.array, self.beam)

    @property
    def cross_polar_db(self) -> float | None:
        """The cross-polar field over the co-polar one at the main beam."""
        if self.polarization is None:
            return None
        co, cross = co_and_cross(self.array, self.array.pattern(self.beam), self.polarization)
        return ratio_db(float(abs(cross)), float(abs(co)))

    @property
    def axial_ratio_db(self) -> float | None:
        """The axial ratio at the main beam: 0 if it is circular, and inf if it is linear."""
        polarized = ArrayView(self.array).polarized
        return axial_ratio_db(self.array.pattern(self.beam)) if polarized else None

    @cached_property
    def plane_directivity_db(self) -> Planes:
        """(az, el): π·|F|²/∫|F|²dθ, over half a circle through the beam. For a line, `az`."""
        beam, level = np.array(self._main[0]), self._main[1]
        if not self.beam.visible:
            raise ValueError("the beam is invisible, so it has no plane directivity")
        powers = (mean_plane_power(self._radiating, axis, beam) for axis in np.eye(3)[:2])
        return Planes(*(10 * math.log10(level**2 / power) for power in powers))

    @cached_property
    def taper_efficiency(self) -> float:
        """|F|²/(N·Σ|w|²) at the factor's peak: 1 for equal weights that add in phase."""
        (direction, level), view = self._main, ArrayView(self.array)
        if view.isotropic:
            return level**2 * amplitude_efficiency(view.sources)
        return taper_efficiency(view, np.array(direction))

    @cached_property
    def lobes(self) -> Lobes:
        """The main beam and the `max_lobes` highest sidelobes in the region."""
        return make_lobes(self._radiating, [self._main, *self._search(self.max_lobes, False)[0]])

    @property
    def notes(self) -> dict[str, str]:
        """Why each figure that is None does not exist, and what else a reader must know."""
        notes = missing_gains(self.array) if ArrayView(self.array).ports else {}
        if stand_ins := ArrayView(self.array).frequency_note:
            notes["frequency"] = stand_ins
        if self._found.misses_aim:
            notes["beam"] = "not where it was steered, since the weights point the beam too"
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
        # One search gives the table, and the two figures that would each take another.
        count = min(self.max_lobes, _PRINTED_LOBES)
        shown, mean = self._search(max(count, 1), True)
        vars(self).setdefault("_highest", (shown[:1], mean))
        vars(self).setdefault("_mean", mean)
        notes, beam = self.notes, self.beam

        def level(name: str, unit: str = "dB") -> str:
            if name in notes:
                return f"none: {notes[name]}"
            return f"{fixed(getattr(self, name), 2)} {unit}"

        def widths(name: str) -> str:
            return ", ".join(
                f"{cut} none ({notes[f'{name}.{cut}']})"
                if width is None
                else f"{cut} {width:#.4g}°"
                for cut, width in zip(("az", "el"), getattr(self, name), strict=True)
            )

        two_way = (
            ", two-way (Tx × Rx): not an antenna's gain" if ArrayView(self.array).is_mimo else ""
        )
        rows = {"Main beam": _place(beam) + (f": {notes['beam']}" if "beam" in notes else "")}
        if twins := self._analyzer.twins():
            rows["Difference beam"] = "; ".join(
                f"twin at {_place(directions_of(np.array(at)))}, {fixed(self._decibels(top), 2)} dB"
                for at, top in twins
            )
        rows["Directivity"] = f"{fixed(self.directivity_dbi, 2)} dBi{two_way}"
        if (coupled := ArrayView(self.array).coupled) is not None:
            rows["Gain"] = level("gain_dbi", "dBi")
            rows["Realized gain"] = level("realized_gain_dbi", "dBi")
            rows |= match_rows(coupled)
        elif (realized := self.realized_gain_dbi) is not None:
            rows["Gain"] = f"{fixed(self.gain_dbi or realized, 2)} dBi{two_way}"
            if self.gain_dbi != realized:
                rows["Realized gain"] = level("realized_gain_dbi", "dBi")
        if self.polarization is not None:
            rows["Polarisation"] = (
                f"{self.polarization}; cross-polar {level('cross_polar_db')}, "
                f"axial ratio {level('axial_ratio_db')}"
            )
        rows |= {
            "Taper efficiency": f"{self.taper_efficiency:.4f}",
            "Half-power width": widths("beamwidth_deg"),
            "First-null width": widths("null_beamwidth_deg"),
            "Peak sidelobe": level("peak_sidelobe_db"),
            "Mean sidelobe": level("mean_sidelobe_db"),
        }
        if ArrayView(self.array).has_element_pattern and self.back_lobe_db is not None:
            rows["Back lobe"] = level("back_lobe_db")
        if self.region is not None:
            rows["Region"] = region_text(self.region)
        if "frequency" in notes:
            rows["Note"] = notes["frequency"]
        table = lobe_table(make_lobes(self._radiating, [self._main, *shown[:count]]))
        return labelled(rows) + "\n\n" + table

    def __repr__(self) -> str:
        return f"<Analysis of {self.array!r}; print it for the figures>"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_found"}


def _place(where: Directions) -> str:
    return f"az {fixed(float(where.az_deg), 3)}°, el {fixed(float(where.el_deg), 3)}°"


def analyze(
    array: Radiator,
    *,
    region: Region | None = None,
    max_lobes: int = 100,
    polarization: str | None = None,
) -> Analysis:
    """Measures an `Array` or a `MimoArray`, elements included, without a grid.

    Args:
        array: the array, as steered.
        region: where sidelobes are sought. By default the front hemisphere, or the whole sphere if
            the array is not planar or its elements face other ways.
        max_lobes: the most sidelobes that `.lobes` lists.
        polarization: that which counts as co-polar: "x", "y", "+45" or "-45" (Ludwig 3), "rhcp",
            "lhcp", "theta" or "phi". "+45" lies between x and y, except that for `TR38901` elements
            it is the standard's slant of +45°. By default the nearest to the unsteered field at
            boresight, or to that at the beam if the array does not face +z.

    Example:
        >>> result = ff.analyze(ff.linear(100))
        >>> print(f"{result.peak_sidelobe_db:.2f} dB, {result.directivity_dbi:.2f} dBi")
        -13.26 dB, 20.00 dBi
    """
    if not all(weights.any() for _, weights in ArrayView(checked_array(array)).sources):
        raise ValueError("array has weights that are all zero, so there is no pattern to measure")
    if region is not None:
        _checks.instance("region", region, Region)
    if _checks.integer("max_lobes", max_lobes) > _MOST_LOBES:
        raise ValueError(f"max_lobes must be at most {_MOST_LOBES:,}, not {max_lobes:,}")
    if polarization is not None:
        _checks.choice("polarization", polarization, POLARIZATIONS)
        _require_polarized("polarization", array)
    return Analysis(array, region, max_lobes, polarization)


def analyze_aimed_lobe(array: Radiator, *, region: Region | None = None) -> Analysis:
    """An analysis whose beam is the lobe uphill from the aim, whatever other beams exist."""
    return replace(analyze(array, region=region), _keeps_to_aim=True)


def lobes_with_twins(analysis: Analysis) -> Lobes:
    """The analysis's `lobes`, with the twins of a difference beam after the first row."""
    sidelobes = analysis._search(analysis.max_lobes, False)[0]
    return make_lobes(
        analysis._radiating, [analysis._main, *analysis._analyzer.twins(), *sidelobes]
    )


def commanded_beam(analysis: Analysis) -> Directions:
    """Where the beam is meant to point: its aim, unless the weights point it elsewhere."""
    aim = ArrayView(analysis.array).commanded_aim
    return analysis.beam if aim is None or analysis._found.misses_aim else directions_of(aim.copy())


def is_plainly_aimed(analysis: Analysis) -> bool:
    """Whether a climb from the aim alone finds the whole main beam."""
    return not analysis._found.misses_aim and analysis.twins is None


def _require_polarized(name: str, array: Radiator) -> None:
    if not ArrayView(array).polarized:
        raise ValueError(f"{name} needs polarised elements, and this array's pattern is a scalar")


def relative_db(analysis: Analysis, where: Where, component: str, tol: float = 1e-9) -> Floats:
    """A component of the pattern, over the whole field at the main beam."""
    if _checks.choice("component", component, ("total", "co", "cross")) == "total":
        sizes = magnitude(analysis.array.pattern(where, tol=tol))
    else:
        _require_polarized("component", analysis.array)
        parts = co_and_cross(
            analysis.array, analysis.array.pattern(where, tol=tol), analysis.polarization or ""
        )
        sizes = np.abs(parts[component == "cross"])
    with np.errstate(divide="ignore"):
        levels: Floats = 20 * np.log10(sizes / main_beam(analysis)[1])
    return levels


def beam_dbi(analysis: Analysis, kind: str) -> float:
    return analysis._beam_dbi(kind)


def main_beam(analysis: Analysis) -> tuple[Floats, float]:
    """The main beam's direction, and the pattern's magnitude there."""
    direction, level = analysis._main
    return np.array(direction), level * ArrayView(analysis._radiating).total_weight
