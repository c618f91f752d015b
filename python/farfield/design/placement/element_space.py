"""The layouts of the position optimiser: each element within its own reach."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _core
from ..._frozen import ReadOnlyArrays
from ..._random import Stream
from ..._types import Complexes, Floats
from .board import Board
from .goal import Stage
from .search import chosen_few


@dataclass(frozen=True, eq=False)
class ElementSpace(ReadOnlyArrays):
    """A `Space`. Layouts are the elements' places in wavelengths."""

    board: Board[Any]
    amplitude: tuple[float, float]
    weights: Complexes
    leans: Floats
    beam: Floats
    limits: Floats

    @property
    def _nominal(self) -> Floats:
        nominal: Floats = self.board.nominal / self.board.array.wavelength
        return nominal

    @property
    def _amplitudes(self) -> Floats:
        amplitudes: Floats = self.board.amplitudes(self.amplitude) / self.board.array.wavelength
        return amplitudes

    def _anywhere(self, stream: Stream, count: int) -> Floats:
        offsets = stream.uniform(count * self._nominal.size).reshape(count, -1, 2)
        layouts: Floats = self._nominal + self._amplitudes * (2 * offsets - 1)
        return layouts

    def random(self, stream: Stream, count: int) -> Floats:
        layouts = self._anywhere(stream, count)
        layouts[0] = self._nominal + (layouts[0] - self._nominal) / 100
        return layouts

    def changed(self, parents: Floats, stream: Stream, count: int) -> Floats:
        """Copies in which a few elements are placed anew."""
        chosen = chosen_few(stream, count, self._amplitudes.max(axis=1) > 0)
        copies = parents[np.arange(count) % len(parents)]
        return np.where(chosen[..., None], self._anywhere(stream, count), copies)

    def distances(self, layouts: Floats, other: Floats) -> Floats:
        distances: Floats = np.abs(layouts - other).max(axis=(1, 2))
        return distances

    def improve(
        self,
        stages: Sequence[Stage],
        layouts: Floats,
        threads: int = 1,
        poll: Callable[[float], None] | None = None,
    ) -> tuple[Floats, Floats]:
        board = self.board.native(self.amplitude, self.board.array.wavelength)
        improved = layouts.copy()
        scores = _core.improve_layouts(
            board,
            self.weights,
            self.leans.tolist(),
            stages,
            self.beam.tolist(),
            self.limits,
            improved,
            threads,
            poll,
        )
        return improved, np.array(scores)
