"""The result of `scan`: every case's figures, their worst, and the verdict on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _checks
from ..._frozen import ReadOnlyArrays, read_only
from ..._types import Floats
from ...model.arrays.ports import ActiveScan
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region
from ...model.directions.where import Directions, directions_of
from ...model.frequencies import show_band, show_frequency
from ...weights.codebook import Codebook
from ..gain import input_dbm, missing_gains
from ..mask.envelope import TOLERANCE_DB
from .case import Case
from .coverage import Coverage, coverage_of
from .verdict import FIGURES, Verdict, WorstCase

_LINEAR_DB = 15  # an axial ratio above this is that of a linear polarisation
# Why a scan lacks a figure.
_LACKS = {
    "excess_db": "was given no envelope",
    **dict.fromkeys(("axial_ratio_db", "cross_polar_db"), "is of an array without polarisation"),
    **dict.fromkeys(("active_vswr", "tarc"), "is of an array without an S-matrix"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Scan(ReadOnlyArrays):
    """Figures with the shape of the aims, after an axis of frequencies if some were given.

    Levels are relative to each case's own beam. Print it for the worst case of each figure.

    Attributes:
        aims, frequencies: as given; the latter None if none were.
        angles_deg: the aims, if they were given as angles; otherwise None.
        gain_dbi: toward the aim. It is the realized gain, or the directivity if the elements have
            no absolute level.
        peak_gain_dbi: the same at the beam's peak.
        loss_db: how far that peak is below the peak of the array steered to boresight.
        commanded_loss_db: the loss at the aim itself. It is larger where the beam squints, or the
            elements pull it toward boresight. A difference beam has its null there, and so NaN.
        peak_sidelobe_db: the higher of the next two.
        grating_db: the highest lobe near where a grating lobe falls; −inf if none is in the region.
            For an array on no lattice, the highest that `Lobes.grating` marks.
        sidelobe_db: the highest other lobe; −inf if there is none.
        squint_deg: the angle between the peak and the aim.
        beamwidth_az_deg, beamwidth_el_deg: at half power; NaN where a cut has no such width.
        axial_ratio_db, cross_polar_db: toward the aim; None for a scalar pattern.
        active_vswr, tarc: the worst port's, and that of all; None without an S-matrix.
        excess_db: the most by which the pattern misses the envelope; None without one.
        active: for a `CoupledArray` at its own frequency, the gain and each port's match.
    """

    aims: Directions
    frequencies: Floats | None
    gain_dbi: Floats
    peak_gain_dbi: Floats
    loss_db: Floats
    commanded_loss_db: Floats
    peak_sidelobe_db: Floats
    grating_db: Floats
    sidelobe_db: Floats
    squint_deg: Floats
    beamwidth_az_deg: Floats
    beamwidth_el_deg: Floats
    _amplifiers: Floats  # the total power over the strongest element's
    _places: dict[str, Floats]  # for some figures, where each case has it; zeros if nowhere
    axial_ratio_db: Floats | None = None
    cross_polar_db: Floats | None = None
    active_vswr: Floats | None = None
    tarc: Floats | None = None
    excess_db: Floats | None = None
    angles_deg: Floats | None = None
    active: ActiveScan | None = None
    _beams: Codebook[Any] | None = None

    def _codebook(self, wanted: str) -> Codebook[Any]:
        if self._beams is None:
            raise ValueError(f"{wanted} needs the result of scan, and not of a multibeam network")
        return self._beams

    def eirp_dbm(self, power_w: float | None = None, *, amplifier_w: float | None = None) -> Floats:
        """The EIRP toward each aim, for a power as `Analysis.eirp_dbm` takes it."""
        if (view := ArrayView(self._codebook("eirp_dbm").array)).is_mimo:
            raise TypeError("a MimoArray's pattern is two-way: scan its .tx for the EIRP")
        if view.ports is not None and view.level is None:
            raise ValueError(
                f"eirp_dbm needs the array's gain, but {missing_gains(view.array)['gain_dbi']}"
            )
        return self.gain_dbi + input_dbm(power_w, amplifier_w, self._amplifiers)

    def _worst_of(self, figure: str, values: Floats) -> WorstCase:
        ranked = np.nan_to_num(
            -values if FIGURES[figure].is_least else values, nan=np.inf, posinf=1e300
        )
        case = np.unravel_index(ranked.argmax(), values.shape)
        hz = None if self.frequencies is None else float(self.frequencies[case[0]])
        aim = self.aims[tuple(map(int, case[hz is not None :]))]
        place = self._places[figure][case] if figure in self._places else np.zeros(3)
        return WorstCase(
            figure,
            float(values[case]),
            aim,
            hz,
            directions_of(place.copy()) if place.any() else None,
        )

    def worst(self, figure: str) -> WorstCase:
        """The worst value of one of the figures, named as its attribute is, and where it occurs."""
        return self._worst_of(figure, figure_of(self, figure))

    def check(
        self, *, power_w: float | None = None, amplifier_w: float | None = None, **limits: float
    ) -> Verdict:
        """Holds every case to limits, which are named as the figures are.

        A limit on a gain or on `eirp_dbm` is the least allowed, and any other the most. If the scan
        has an envelope, that must be met too, or missed by at most `excess_db`.

        Args:
            power_w, amplifier_w: for a limit on `eirp_dbm`.

        Example:
            >>> result = ff.scan(ff.linear(16), [0, 30])
            >>> print(result.check(gain_dbi=12, peak_sidelobe_db=-13).met)
            True
        """
        if self.excess_db is not None:
            limits.setdefault("excess_db", TOLERANCE_DB)
        if not limits:
            raise ValueError("give at least one limit, such as gain_dbi=20 or peak_sidelobe_db=-15")
        if "eirp_dbm" not in limits and (power_w, amplifier_w) != (None, None):
            raise ValueError("power_w and amplifier_w are for a limit on eirp_dbm")
        worst = {}
        for name, limit in limits.items():
            is_eirp = _checks.choice("a limit's name", name, FIGURES) == "eirp_dbm"
            values = (
                self.eirp_dbm(power_w, amplifier_w=amplifier_w)
                if is_eirp
                else figure_of(self, name)
            )
            worst[name], limits[name] = self._worst_of(name, values), _checks.number(name, limit)
            if math.isnan(worst[name].value):
                raise ValueError(
                    f"{name} cannot be checked: there is none for the {worst[name].cells()[2]}"
                )
            if name in ("peak_sidelobe_db", "sidelobe_db", "cross_polar_db") and limits[name] > 0:
                raise ValueError(f"{name} is above the main beam; levels below it are negative")
        return Verdict(worst, limits, self)

    def coverage(self, region: Region) -> Coverage:
        """The gain of whichever of the scanned beams is best, in each direction of a region.

        Example:
            >>> result = ff.scan(ff.linear(8), np.arange(-42, 43, 14))
            >>> print(f"{result.coverage(ff.Region.az_el((-45, 45), (-5, 5))).worst_dbi:.1f}")
            5.4
        """
        beams = self._codebook("coverage")
        if self.frequencies is None:
            return coverage_of([(beams.array, beams.weights)], region)
        every, tuned = list(beams), map(beams.array.at_frequency, self.frequencies.tolist())
        return coverage_of(
            [
                (each, np.array([ArrayView(beam).tuned_like(each).weights for beam in every]))
                for each in tuned
            ],
            region,
        )

    def _angle_table(self) -> str:
        columns = {
            "angle °": self.angles_deg,
            "loss at peak dB": self.loss_db,
            "as commanded dB": self.commanded_loss_db,
            "grating dB": self.grating_db,
            "sidelobe dB": self.sidelobe_db,
        }
        lines = [
            "".join("none".rjust(17) if np.isnan(x) else f"{x + 0.0:17.2f}" for x in row)
            for row in np.transpose(list(columns.values())).round(2)
        ]
        table = "\n".join(["".join(f"{name:>17}" for name in columns), *lines])
        return table if self.active is None else f"{table}\n\n{self.active!r}"

    def __repr__(self) -> str:
        if self.angles_deg is not None and self.frequencies is None and self.excess_db is None:
            return self._angle_table()
        return "\n".join([f"Worst of {cases_text(self)}", *map(repr, worst_cases(self))])


def cases_text(result: Scan) -> str:
    beams, hertz = math.prod(result.aims.shape), result.frequencies
    text = f"{beams:,} beam{'s' * (beams > 1)}"
    if hertz is None or len(hertz) == 1:
        return text if hertz is None else f"{text} at {show_frequency(hertz[0])}"
    return f"{text} at {len(hertz)} frequencies, {show_band((hertz.min(), hertz.max()))}"


def scanned_array(result: Scan) -> Any:
    return result._codebook("this").array


def figure_of(result: Scan, figure: str) -> Floats:
    names = [name for name in FIGURES if name != "eirp_dbm"]
    values: Floats | None = getattr(result, _checks.choice("figure", figure, names))
    if values is None:
        raise ValueError(f"there is no {figure}, since the scan {_LACKS[figure]}")
    return values


def worst_cases(result: Scan) -> list[WorstCase]:
    """Those of the figures that the scan has, without repeats."""
    repeats = {"eirp_dbm", "loss_db", "sidelobe_db"}
    repeats |= set() if np.isfinite(result.grating_db).any() else {"grating_db"}
    # A difference beam has its null at the aim.
    repeats |= {"gain_dbi"} if np.isnan(result.commanded_loss_db).all() else set()
    # A linear polarisation's axial ratio says no more than its cross-polar level.
    if result.axial_ratio_db is not None and result.axial_ratio_db.min() > _LINEAR_DB:
        repeats.add("axial_ratio_db")
    present = [
        name for name in FIGURES if name not in repeats and getattr(result, name) is not None
    ]
    return [result.worst(name) for name in present if not np.isnan(getattr(result, name)).all()]


def scan_of(
    cases: Sequence[Case], aims: Directions, frequencies: Floats | None, **more: Any
) -> Scan:
    """The result for cases in the order of its figures."""
    shape = (*(() if frequencies is None else frequencies.shape), *aims.shape)
    figures = {
        name: read_only(np.reshape([case.figures[name] for case in cases], shape))
        for name in cases[0].figures
    }
    places = {
        name: np.reshape(
            [np.zeros(3) if (at := case.places[name]) is None else at for case in cases],
            (*shape, 3),
        )
        for name in cases[0].places
    }
    amplifiers = figures.pop("amplifiers")
    return Scan(aims, frequencies, **figures, _amplifiers=amplifiers, _places=places, **more)  # type: ignore[arg-type]
