"""Draws and measures the trials of a jitter study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np

from .. import _core
from .._types import Floats
from ..analysis.metrics import Analysis, analyze, is_plainly_aimed
from ..design.layout.jitter import LayoutSampler
from ..model.arrays.beamformer import with_exact_phases
from ..model.arrays.mimo import A
from ..model.arrays.view import ArrayView
from ..model.directions.region import Region
from .batches import Poll, TrialSource, on_threads

FIGURES = ("peak_sidelobe_db", "mean_sidelobe_db", "beamwidth_az_deg", "beamwidth_el_deg")


@dataclass(frozen=True, eq=False)
class JitterTrials(TrialSource, Generic[A]):
    drawing: LayoutSampler[A]
    amplitudes: Sequence[tuple[float, float]]
    region: Region | None
    seed: int
    peak_only: bool

    @cached_property
    def _options(self) -> _core.AnalysisOptions:
        """The core's search options, which keep the element's samples between batches."""
        view = ArrayView(self.drawing.array)
        return view.emitter.search_options(self.region, view.aim)

    @cached_property
    def _feeds(self) -> Floats | None:
        """Each element's weight, steering and phase shifter, as rows of the core's `Feed`.

        It is None if the element pattern or the main beam changes with the layout. Each trial then
        goes through `analyze`.
        """
        array = self.drawing.array
        sides = ArrayView(array).sides
        gradients = [ArrayView(side).steering_gradients[:, :2] for side in sides]
        steered_apart = not np.allclose(gradients[0][0], gradients[-1][0], 0, 1e-9)
        if (
            ArrayView(array).element is None
            or steered_apart
            or any(ArrayView(side).is_steered_by_block for side in sides)
        ):
            return None
        if not is_plainly_aimed(analyze(array, region=self.region)):
            return None
        rows = []
        for side, gradient in zip(sides, gradients, strict=True):
            steering, shifters = ArrayView(side).steering, ArrayView(side).hardware.shifters
            if steering is None or shifters is None:
                weights, states, asked = side.weights, np.zeros(len(side)), np.zeros(len(side))
            else:
                weights = with_exact_phases(side).weights
                states, asked = shifters.states, shifters.own_cycles - steering.shifter_cycles
            columns = weights.real, weights.imag, gradient, side.positions[:, 2], states, asked
            rows.append(np.column_stack(columns))
        return np.ascontiguousarray(np.vstack(rows))

    @cached_property
    def samplers(self) -> list[_core.Sampler]:
        return [self.drawing.sampler(amplitude) for amplitude in self.amplitudes]

    @property
    def shape(self) -> tuple[int, int]:
        return len(FIGURES), len(self.amplitudes)

    def run(self, numbers: range, threads: int, poll: Poll) -> Floats:
        figures = np.empty((len(self.samplers), len(numbers), len(FIGURES)))
        feeds = self._feeds
        for sampler, out in zip(self.samplers, figures, strict=True):
            if feeds is None:
                out[:] = [self._analyze(sampler, number) for number in numbers]
                continue
            options = on_threads(self._options, threads)
            _core.run_jitter_trials(
                sampler, feeds, options, self.seed, numbers.start, out, self.peak_only, poll
            )
        return np.moveaxis(figures, -1, 0)

    def _analyze(self, sampler: _core.Sampler, number: int) -> list[float]:
        result: Analysis = analyze(
            self.drawing.layout(sampler, self.seed, number), region=self.region
        )
        figures = [result.peak_sidelobe_db, None, None, None]
        if not self.peak_only:
            figures[1:] = result.mean_sidelobe_db, *result.beamwidth_deg
        return [np.nan if figure is None else figure for figure in figures]
