"""Measures the spread and the yield of an array that is built with random errors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._progress import Progress, ProgressOption
from .._random import checked_key
from .._types import Floats, Integers
from ..analysis.ambiguity.worst_pair import checked_view
from ..analysis.band import array_band, band_frequencies
from ..analysis.lobes import fixed
from ..analysis.mask.envelope import TOLERANCE_DB, Envelope, checked_envelopes
from ..analysis.metrics import analyze, commanded_beam
from ..analysis.monopulse import monopulse
from ..design.executors import checked_executor
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.arrays.radiator import checked_array
from ..model.arrays.view import ArrayView
from ..model.directions.region import Region
from .batches import Study, run_study
from .tolerance_trials import FIGURES, MONOPULSE_FIGURES, ToleranceTrials
from .tolerances import SharedErrors, read_tolerances

if TYPE_CHECKING:
    from concurrent.futures import Executor

_NAMES = (
    "Peak sidelobe (dB)",
    "Gain loss (dB)",
    "Pointing error (°)",
    "Ambiguity (dB)",
    "Over the mask (dB)",
    "Boresight error (°)",
    "Null depth (dB)",
    "Slope of Δ/Σ (1/°)",
)
LABELS = dict(zip(FIGURES, _NAMES, strict=True))
# The argument without which a study lacks a figure.
_NEEDS = {"ambiguity_db": "a field_of_view", "excess_db": "an envelope"}
_NEEDS |= dict.fromkeys(MONOPULSE_FIGURES, "a difference")
_FRONT = Region.cone(90)


class Yield(NamedTuple):
    """The share of trials that meet the limits, and its exact (Clopper–Pearson) interval."""

    share: float
    low: float
    high: float

    def __str__(self) -> str:
        return "{:.2%} ({:.2%} to {:.2%})".format(*self).replace("%", " %")


@dataclass(frozen=True, eq=False, repr=False)
class ToleranceStudy(Study):
    """Every trial's figures, each of shape (trials,). Print it for their spread and bad tail.

    If all of the array, of Tx or of Rx fails, the loss is inf and the other figures are NaN. Such a
    trial counts as the worst. The methods' `figure` is the name of one of these attributes.

    Attributes:
        peak_sidelobe_db: relative to the trial's own beam; −inf if there is no sidelobe.
        gain_loss_db: toward the nominal beam, for the same power Σ|w|² in the elements.
        pointing_error_deg: between the trial's beam and the nominal one.
        ambiguity_db: the highest false match in the field of view; None without one.
        excess_db: the most by which the pattern misses the envelope; None without one.
        boresight_error_deg, null_depth_db, slope_per_deg: as `monopulse` gives them; None without
            a difference beam. For a trial with no null in its beam they are inf, 0 and 0.
        trial_numbers: 0, 1, 2 and so on, unless the study was interrupted.
    """

    peak_sidelobe_db: Floats
    gain_loss_db: Floats
    pointing_error_deg: Floats
    ambiguity_db: Floats | None
    excess_db: Floats | None
    boresight_error_deg: Floats | None
    null_depth_db: Floats | None
    slope_per_deg: Floats | None
    trial_numbers: Integers
    _trials: ToleranceTrials[Any]

    def trial(self, i: int) -> Array | MimoArray:
        """The array of one trial, drawn again from the seed."""
        array: Array | MimoArray = self._trials.draw(self._trial_number("i", i))
        return array

    def quantile(self, q: ArrayLike, figure: str = "peak_sidelobe_db") -> Floats:
        """The value that this share of the trials does not exceed: at 0.99, the bad tail."""
        shares = self._checked_shares(q)
        values: Floats = np.quantile(ranked_values(self, figure), shares, method="inverted_cdf")
        return values

    def yield_within(
        self,
        *,
        peak_sidelobe_db: float | None = None,
        gain_loss_db: float | None = None,
        pointing_error_deg: float | None = None,
        ambiguity_db: float | None = None,
        excess_db: float | None = None,
        boresight_error_deg: float | None = None,
        null_depth_db: float | None = None,
        slope_per_deg: float | None = None,
        confidence: float = 0.95,
    ) -> Yield:
        """The share of trials that meet every given limit, as (share, low, high).

        If the study has an envelope, a trial must meet that too, or miss it by at most `excess_db`.
        The limit on the slope is the least allowed.
        """
        from scipy.special import betaincinv

        if excess_db is None and self.excess_db is not None:
            excess_db = TOLERANCE_DB
        given = (
            peak_sidelobe_db,
            gain_loss_db,
            pointing_error_deg,
            ambiguity_db,
            excess_db,
            boresight_error_deg,
            null_depth_db,
        )
        for name, level in (("peak_sidelobe_db", peak_sidelobe_db), ("ambiguity_db", ambiguity_db)):
            if level is not None and _checks.number(name, level) > 0:
                raise ValueError(f"{name} is above the main beam; levels below it are negative")
        meets = [
            ranked_values(self, name) <= _checks.number(name, limit)
            for name, limit in zip(FIGURES, given, strict=False)
            if limit is not None
        ]
        if slope_per_deg is not None:
            meets.append(
                ranked_values(self, "slope_per_deg")
                >= _checks.number("slope_per_deg", slope_per_deg)
            )
        if not meets:
            raise ValueError(f"give a limit for at least one of {', '.join(FIGURES)}")
        tail = (1 - _checks.within("confidence", confidence, 0.01, 1 - 1e-12)) / 2
        good, count = int(np.all(meets, axis=0).sum()), len(self.trial_numbers)
        low = betaincinv(good, count - good + 1, tail) if good else 0
        high = betaincinv(good + 1, count - good, 1 - tail) if good < count else 1
        return Yield(good / count, float(low), float(high))

    def __repr__(self) -> str:
        return f"<ToleranceStudy of {len(self.trial_numbers):,} trials>"

    def __str__(self) -> str:
        shares = {"best": 0, "median": 0.5, "90 %": 0.9, "99 %": 0.99, "worst": 1}
        lines = [
            f"{len(self.trial_numbers):,} trials".ljust(20) + "".join(f"{s:>9}" for s in shares)
        ]
        for name in figures_in(self):
            digits = 3 if name.endswith("_deg") else 2
            values = self.quantile(list(shares.values()), name)
            if name == "slope_per_deg":  # a steeper one is better
                values = self.quantile([1 - share for share in shares.values()], name)
            cells = (fixed(x, digits) if math.isfinite(x) else str(x) for x in values)
            lines.append(f"{LABELS[name]:<20}" + "".join(f"{cell:>9}" for cell in cells))
        if note := ArrayView(self._trials.array).frequency_note:
            lines.append(f"{'Note':<20}{note}")
        return "\n".join(lines)


def figures_in(study: ToleranceStudy) -> list[str]:
    return [name for name in FIGURES if getattr(study, name) is not None]


def ranked_values(study: ToleranceStudy, figure: str) -> Floats:
    """A figure's values for ranking, in which a dead array's NaN is the worst."""
    if (values := getattr(study, _checks.choice("figure", figure, FIGURES))) is None:
        raise ValueError(f"{figure} needs a study that was given {_NEEDS[figure]}")
    return np.where(np.isnan(values), 0 if figure == "slope_per_deg" else np.inf, values)


def tolerance_trials_of(study: ToleranceStudy) -> ToleranceTrials[Any]:
    return study._trials


def study_of(trials: ToleranceTrials[Any], figures: Floats, numbers: Integers) -> ToleranceStudy:
    rows: dict[str, Any] = dict(zip(trials.figures, figures.reshape(len(figures), -1), strict=True))
    rows = dict.fromkeys(FIGURES) | rows
    return ToleranceStudy(**rows, trial_numbers=numbers, _trials=trials)


def worst_across(study: ToleranceStudy, frequencies: Iterable[float]) -> ToleranceStudy:
    """Each trial's worst figures, when the same built arrays also work at these frequencies."""
    own = study._trials.frequencies or (ArrayView(study._trials.array).frequency or 0,)
    further = [hz for hz in frequencies if not np.isclose(hz, own, rtol=1e-9).any()]
    source = replace(study._trials, frequencies=tuple(sorted({*own, *further})))
    numbers = study.trial_numbers
    return run_study(
        source,
        int(numbers[-1]) + 1,
        None,
        Progress("tolerance study over the band"),
        lambda figures, done: study_of(
            source, figures[..., np.isin(done, numbers)], done[np.isin(done, numbers)]
        ),
    )


def _checked_difference(array: Array | MimoArray, difference: Any) -> Any:
    sides = ArrayView(array).sides, ArrayView(checked_array(difference)).sides
    if len(sides[0]) != len(sides[1]) or not all(
        np.array_equal(one.positions, other.positions) for one, other in zip(*sides, strict=True)
    ):
        raise ValueError("difference must be the same elements as array, with other weights")
    return monopulse(array, difference).difference_array


def tolerance_study(
    array: Array | MimoArray,
    *,
    trials: int,
    position: ArrayLike = 0,
    amplitude_db: float = 0,
    phase_deg: float = 0,
    failure_rate: float = 0,
    shared: SharedErrors | Sequence[SharedErrors] = (),
    envelope: Envelope | Sequence[Envelope] | None = None,
    band_hz: ArrayLike | None = None,
    difference: Array | MimoArray | None = None,
    region: Region | None = None,
    field_of_view: Region | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> ToleranceStudy:
    """Builds a finished array many times with random errors that nobody corrects, and measures it.

    Errors are Gaussian and independent for each element, of Tx and of Rx, and are given as standard
    deviations. If Ctrl-C or a failure ends it, the exception's `study` holds the finished trials.

    Args:
        position: along x and y, and along z too unless the array is flat; or one for each axis.
            The weights stay as they are.
        amplitude_db, phase_deg: trial t has the errors of `add_errors(..., seed=seed, trial=t)`.
        failure_rate: the probability that an element is dead.
        shared: further errors, which all the elements of a chip or a tile have alike.
        envelope: a mask, or a list of them, which lies `about` the beam. It gives `excess_db`.
        band_hz: makes each figure a trial's worst from the lowest to the highest frequency. Loss
            and pointing error count from the array without errors at the same frequency.
        difference: the array's difference beam, which gets the same errors, for `monopulse`.
        region: where sidelobes are sought.
        field_of_view: also measures each trial's `ambiguity`. That takes far longer unless the
            array is flat, with one element pattern and a feed for each element.
        executor: any `concurrent.futures.Executor`, or a Dask client. The result is the same.
        progress: True or False forces the bar on or off; a callable gets the share done instead.

    Example:
        >>> array = ff.tapers.chebyshev(ff.linear(8), 30)
        >>> study = ff.tolerance_study(array, trials=20, phase_deg=5, seed=1)
        >>> print(f"{study.yield_within(peak_sidelobe_db=-22).share:.2f}")
        0.70
    """
    nominal, band = analyze(array, region=region), array_band(array, band_hz)
    tolerances = read_tolerances(array, position, amplitude_db, phase_deg, failure_rate, shared)
    envelopes = () if envelope is None else checked_envelopes(envelope)
    if field_of_view is not None:
        checked_view(field_of_view)
    if region is None and tolerances.position[2] > 0 and ArrayView(array).default_region == _FRONT:
        # Errors in height would otherwise add the rear hemisphere to some trials.
        region = _FRONT
    source: ToleranceTrials[Any] = ToleranceTrials(
        array,
        tolerances,
        region,
        field_of_view,
        checked_key(seed, 0)[0],
        tuple(each.about(commanded_beam(nominal)) for each in envelopes),
        None if difference is None else _checked_difference(array, difference),
        () if band is None else tuple(band_frequencies(array, band)),
    )
    return run_study(
        source,
        _checks.integer("trials", trials),
        checked_executor(executor),
        Progress("tolerance study", progress),
        lambda figures, numbers: study_of(source, figures, numbers),
    )
