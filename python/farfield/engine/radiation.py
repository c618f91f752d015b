"""The work of a pattern: a factor times its element, or the sum over elements that differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .. import _core
from .._progress import Progress
from .._tuning import LEAST_STREAMED_DIRECTIONS, MOST_STREAMED_SECONDS
from .._types import Values
from .evaluate import Prepared, Sources, run
from .output import output_array


@dataclass(frozen=True)
class SharedRadiation:
    """Computes the pattern of elements that have one pattern and face one way."""

    factor: Prepared
    element: _core.ElementPattern
    directions: _core.Directions
    threads: int

    def fill(self, out: Values) -> None:
        """Writes the field to `out`, by row of weights, then component, then direction."""
        if isinstance(self.factor, _core.Evaluation):
            with Progress("pattern") as progress:
                _core.radiate(self.factor, self.element, self.threads, out, progress)
            return
        values = output_array((out.size // 2,), out.dtype) if self.element.polarized else out
        run(self.factor, values)
        with Progress("pattern") as progress:
            _core.apply_element(self.element, self.directions, values, self.threads, out, progress)

    @property
    def streams(self) -> bool:
        """Whether storing the field would be much of the work, so that `fill_levels` is better."""
        return (
            self.directions.size >= LEAST_STREAMED_DIRECTIONS
            and self.factor.seconds < MOST_STREAMED_SECONDS * self.directions.size
            and isinstance(self.factor, _core.Evaluation)
            and _core.can_fuse(self.factor, self.element)
        )

    def fill_levels(self, out: Values, reference: float | None) -> None:
        """Writes decibels relative to `reference` to `out`, or magnitudes if that is None."""
        assert isinstance(self.factor, _core.Evaluation)
        with Progress("pattern") as progress:
            _core.radiate_levels(self.factor, self.element, reference, out, progress)


@dataclass(frozen=True)
class MixedRadiation:
    """Computes the pattern of elements that differ in their patterns or orientations."""

    sources: Sources
    mountings: Sequence[_core.Mounting]
    directions: _core.Directions
    wavelength: float
    tol: float
    threads: int

    def fill(self, out: Values) -> None:
        arguments = self.sources, self.mountings, self.directions, self.wavelength, self.tol
        with Progress("pattern") as progress:
            _core.evaluate_pattern(*arguments, self.threads, out, progress)
