"""One call of `gain_dbi`, `field` or `response`, with its arguments checked."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .... import _checks
from ...._types import Values
from ....engine.evaluate import checked_tolerance, thread_request
from ....engine.output import exact_output
from ....engine.sampler import Quantity
from ...directions.points import Points
from ...directions.where import Where
from ..radiator import Radiator
from ..steering import is_switch
from .arguments import Piece, Samples, as_given, read_samples
from .dispatch import fill
from .prepared import Options

_REAL, _COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)


class Request(NamedTuple):
    array: Radiator  # at the call's `positions`, if it has any
    options: Options
    samples: Samples
    where: Where | Points

    @property
    def component_shape(self) -> tuple[int, ...]:
        return (2 + isinstance(self.where, Points),) * self.array._has_polarized_field()

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the result."""
        if self.options.quantity is Quantity.GAIN_DBI:
            return self.samples.shape
        elements = (len(self.array),) * (self.options.quantity is Quantity.RESPONSE)
        return self.samples.shape + elements + self.component_shape

    def result(self, out: Values | None = None) -> Values:
        kind = _REAL if self.options.quantity is Quantity.GAIN_DBI else _COMPLEX
        values = exact_output(self.shape, kind, out)
        fill(self.array, self.options, self.samples, values)
        return values

    def asking_for(self, quantity: Quantity, samples: Samples) -> Request:
        options = Options(quantity, self.options.tol, self.options.threads)
        return Request(self.array, options, samples, self.where)

    def cut(self, piece: Piece) -> Request:
        """A piece of the samples. A `Grid` stays one if it is not cut, and keeps its fast paths."""
        part, whole = self.samples.cut(piece), self.samples.where
        assert whole
        assert part.where
        if part.shape == self.samples.shape:
            return self
        is_whole = all(a.size == b.size for a, b in zip(whole[1:], part.where[1:], strict=True))
        return self._replace(samples=part, where=self.where if is_whole else as_given(part.where))


def read_request(
    array: Radiator,
    quantity: Quantity,
    where: Where | Points,
    *,
    steer: object = None,
    weights: Any = None,
    positions: Any = None,
    attitude: Any = None,
    frequency: Any = None,
    normalized: bool = False,
    correlation: float = 1.0,
    true_time_delay: Any = False,
    mask: Any = None,
    tol: float = 1e-9,
    threads: int | None = None,
) -> Request:
    if positions is not None:
        array = array._at_positions(positions)
    samples = read_samples(len(array), where, steer, weights, attitude, frequency, mask)
    delays = bool(true_time_delay) if is_switch(true_time_delay) else true_time_delay
    if delays is not False and steer is None:
        raise ValueError("true_time_delay is for the beams of steer, which was not given")
    share = (
        _checks.within("correlation", correlation, 0, 1) if quantity is Quantity.GAIN_DBI else 1.0
    )
    options = Options(
        quantity, checked_tolerance(tol), thread_request(threads), delays, bool(normalized), share
    )
    return Request(array, options, samples, where)
