"""Draws and measures the trials of a tolerance study."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic

import numpy as np

from .. import _core
from .._progress import Progress
from .._types import Complexes, Floats
from ..analysis.ambiguity.channels import Channels
from ..analysis.ambiguity.flat_match import false_matches, suits_flat_search
from ..analysis.ambiguity.worst_pair import ambiguity
from ..analysis.mask.envelope import Envelope
from ..analysis.mask.meter import MaskMeter
from ..analysis.metrics import Analysis, analyze, is_plainly_aimed
from ..analysis.monopulse import TrackingCut, cut_of, find_null, monopulse
from ..model.arrays.array import Array
from ..model.arrays.beamformer import seeded, with_beam, with_errors
from ..model.arrays.mimo import A, map_sides
from ..model.arrays.view import ArrayView
from ..model.directions.region import Region
from .batches import Poll, TrialSource
from .tolerances import Tolerances

MONOPULSE_FIGURES = ("boresight_error_deg", "null_depth_db", "slope_per_deg")
FIGURES = (
    "peak_sidelobe_db",
    "gain_loss_db",
    "pointing_error_deg",
    "ambiguity_db",
    "excess_db",
    *MONOPULSE_FIGURES,
)


def _radiates(array: Any) -> bool:
    return all(side.weights.any() for side in ArrayView(array).sides)


@dataclass(frozen=True, eq=False)
class ToleranceTrials(TrialSource, Generic[A]):
    """With `frequencies`, each of a trial's figures is its worst at any of them."""

    array: A
    tolerances: Tolerances
    region: Region | None
    field_of_view: Region | None
    seed: int
    envelopes: tuple[Envelope, ...] = ()
    difference: A | None = None
    frequencies: tuple[float, ...] = ()

    @property
    def figures(self) -> list[str]:
        """The names of the figures that are measured."""
        wanted = [True] * 3 + [self.field_of_view is not None, bool(self.envelopes)]
        wanted += [self.difference is not None] * len(MONOPULSE_FIGURES)
        return [name for name, is_wanted in zip(FIGURES, wanted, strict=True) if is_wanted]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.figures), 1

    @cached_property
    def _counts(self) -> list[int]:
        return [len(side) for side in ArrayView(self.array).sides]

    def _errors(self, number: int) -> tuple[Floats, Complexes]:
        """The shifts and the gains of one trial's elements, with Tx before Rx."""
        return _core.draw_errors(self.tolerances, self._counts, self.seed, number)

    def draw(self, number: int, nominal: A | None = None) -> A:
        """One trial's array. `nominal` gives the same elements with other weights."""
        (shifts, gains), ends = self._errors(number), np.cumsum(self._counts)[:-1]
        errors = zip(np.split(shifts, ends), np.split(gains, ends), strict=True)

        def changed(side: Array) -> Array:
            shift, gain = next(errors)
            if self.tolerances.position[2] > 0 and ArrayView(side).steering is None:
                # Without an aim, the mirror image behind a warped board could count as the beam.
                side = with_beam(side, self._nominal.beam.xyz, side.weights)
            built = with_errors(side, gain, shift if any(self.tolerances.position) else None)
            return seeded(built, self.seed)

        return map_sides(self.array if nominal is None else nominal, changed)

    @cached_property
    def _nominal(self) -> Analysis:
        return analyze(self.array, region=self.region)

    @cached_property
    def _runner(self) -> _core.ToleranceRunner:
        view, nominal = ArrayView(self.array), self._nominal
        emitter, sources, currents = view.emitter, view.sources, np.empty(0, np.complex128)
        if view.ports is not None and view.ports.currents is not None:
            emitter, currents = ArrayView(view.radiating).emitter, view.ports.currents.reshape(-1)
        twins = [] if nominal.twins is None else list(nominal.twins.xyz)
        options = emitter.search_options(self.region, nominal.beam.xyz, twins)
        start = view.aim if view.aim is not None and is_plainly_aimed(nominal) else nominal.beam.xyz
        mountings = [each.native for each in emitter.mountings]
        with Progress("tolerance study") as progress:
            return _core.ToleranceRunner(
                sources, mountings, currents, self.tolerances, options, start.tolist(), progress
            )

    @cached_property
    def _flat_channels(self) -> Channels | None:
        """The channels, if the core can find the trials' ambiguity; otherwise None."""
        channels, view = Channels(self.array), self.field_of_view
        # Errors make blocks differ from one another.
        if view is None or any(side.blocks is not None for side in channels.sides):
            return None
        return (
            channels if suits_flat_search(channels, view, any(self.tolerances.position)) else None
        )

    @cached_property
    def _meter(self) -> MaskMeter:
        return MaskMeter(self.array)

    @cached_property
    def _cut(self) -> TrackingCut:
        assert self.difference is not None
        return cut_of(monopulse(self.array, self.difference))

    @cached_property
    def _tuned(self) -> list[ToleranceTrials[Any]]:
        trials: ToleranceTrials[Any] = self
        return [
            replace(
                trials,
                array=self.array.at_frequency(hz),
                difference=None if self.difference is None else self.difference.at_frequency(hz),
                frequencies=(),
            )
            for hz in self.frequencies
        ]

    def run(self, numbers: range, threads: int, poll: Poll) -> Floats:
        if self.frequencies:
            every = np.array([each.run(numbers, threads, poll) for each in self._tuned])
            worst: Floats = every.max(axis=0)
            if self.difference is not None:
                worst[-1] = every[:, -1].min(axis=0)  # the flattest slope
            return worst
        out = np.empty((len(numbers), 3))
        self._runner.run(self.seed, numbers.start, out, threads, poll)
        rows = [out.T]
        if self.field_of_view is not None:
            rows.append(self._ambiguities(self.field_of_view, numbers, threads, poll)[None])
        if self.envelopes or self.difference is not None:
            rows.append(np.transpose([self._further_figures(number, poll) for number in numbers]))
        return np.vstack(rows)[:, None]

    def _ambiguities(self, view: Region, numbers: range, threads: int, poll: Poll) -> Floats:
        if (channels := self._flat_channels) is None:
            arrays = map(self.draw, numbers)
            return np.array(
                [ambiguity(a, view).peak_db if _radiates(a) else math.nan for a in arrays]
            )
        shifts, gains = map(np.array, zip(*map(self._errors, numbers), strict=True))
        found = false_matches(channels, view, gains, shifts / self.array.wavelength, threads, poll)
        with np.errstate(divide="ignore"):
            levels: Floats = 20 * np.log10(found[:, 0])
        return levels

    def _further_figures(self, number: int, poll: Poll) -> list[float]:
        """The excess over the envelopes, and the monopulse figures."""
        array: Any = self.draw(number)
        if poll is not None:
            poll(0)
        if not _radiates(array):
            return [math.nan] * (len(self.figures) - 3 - (self.field_of_view is not None))
        figures = []
        if self.envelopes:
            meter = MaskMeter(array) if any(self.tolerances.position) else self._meter
            analysis = analyze(array, polarization=self._nominal.polarization)
            figures.append(meter.worst(analysis, self.envelopes).excess_db)
        if self.difference is not None:
            null = find_null(array, self.draw(number, self.difference), self._cut)
            lost = [math.inf, 0.0, 0.0]
            figures += lost if null is None else [null.error_deg, null.depth_db, null.slope_per_deg]
        return figures
