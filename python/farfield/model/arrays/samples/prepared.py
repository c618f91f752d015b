"""What a simulator's calls work out once for an array, and keep for as long as it lives."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from .... import _core
from ...._progress import call_core
from ...._types import Complexes, Floats, Values
from ....engine.sampler import Quantity
from ...elements.element import all_parts
from ...elements.table import Table
from ..radiator import Radiator
from ..steering import DelayOption
from .arguments import Samples

T = TypeVar("T")

# The results for each living array, by its id, which is quicker to look up than a weak reference.
# No value here may refer to its own array, which could then never be freed.
KEPT: dict[int, dict[Hashable, Any]] = {}
# An array keeps at most so many results, and its copies at other frequencies so many samples.
_MOST_KEPT = 2048
_MOST_KEPT_TABLE_SAMPLES = 1 << 23


class Options(NamedTuple):
    """The arguments of a call that do not broadcast."""

    quantity: Quantity
    tol: float
    threads: int
    true_time_delay: DelayOption = False
    normalized: bool = False
    correlation: float = 1.0


def kept_for(array: Radiator) -> dict[Hashable, Any]:
    if (results := KEPT.get(id(array))) is None:
        weakref.finalize(array, KEPT.pop, id(array), None)
    if results is None or len(results) > _MOST_KEPT:
        results = KEPT[id(array)] = {}
    return results


def kept(array: Radiator, key: Hashable, make: Callable[[], T]) -> T:
    """The result of `make`, which is called only once for an array and a key."""
    results = kept_for(array)
    if key not in results:
        results[key] = make()
    found: T = results[key]
    return found


def at_frequency(array: Radiator, hz: float) -> Radiator:
    """`array.at_frequency(hz)`, which is kept with all that is prepared for it if there is room."""
    copies: dict[float, Radiator] = kept(array, "copies", dict)
    if (copy := copies.get(hz)) is None:
        copy = array.at_frequency(hz)
        sides = copy._radiating()._mountings()
        parts = {part for side in sides for each in side.patterns for part in all_parts(each)}
        size = len(array) ** 2 + sum(t._samples.values.size for t in parts if isinstance(t, Table))
        if len(copies) < min(_MOST_KEPT, _MOST_KEPT_TABLE_SAMPLES // size):
            copies[hz] = copy
    return copy


def sampler_of(
    array: Radiator, elements: Radiator, weights: Complexes, shifters: Floats, tol: float
) -> _core.ArraySampler:
    """The core's form of an array, with these weights and the patterns that `elements` has."""
    sources = array.positions / array.wavelength, weights
    return _core.ArraySampler(sources, elements._channel_mounting().native, shifters, tol)


def run(
    sampler: _core.ArraySampler,
    options: Options,
    samples: Samples,
    count: int,
    out: Values,
    ratio: Floats | None = None,
    gain_terms: tuple[Floats | None, Floats | None] = (None, None),
) -> None:
    """Has the core fill `out`, for `count` elements at `ratio` times their own frequency."""
    shape, where, steer, weights, attitude, _, mask = samples
    arguments = (
        (options.quantity, where, steer, weights, attitude, ratio, mask, *gain_terms),
        (options.true_time_delay is True, options.threads, out, out.ndim - len(shape)),
    )
    try:
        call_core("samples", math.prod(shape) * count, sampler.sample, *arguments[0], *arguments[1])
    except ValueError as error:
        if attitude is None or not str(error).startswith("attitude"):
            raise
        raise ValueError(f"{error}, and this one of shape {attitude.shape} does not") from None
