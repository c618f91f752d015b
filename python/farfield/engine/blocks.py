"""The factor of an array of blocks, as a sum over the kinds of block.

The core finds the product form of each kind, whose blocks are translates of one another.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._memory import require_memory
from .._progress import Progress
from .._types import Integers, Values
from . import nufft
from .evaluate import Sources, prepare

# Seconds to set up a term, and to add one of its values.
_TERM_SECONDS, _VALUE_SECONDS = 6e-5, 3e-9


@dataclass(frozen=True)
class BlockSum:
    terms: list[_core.Evaluation | nufft.Product]

    def run(self, out: Values) -> Values:
        require_memory("the sum over the blocks", 32 * out.size)
        total = out if out.dtype == np.complex128 else np.empty(out.shape, np.complex128)
        term = np.empty_like(total, order="C", subok=False) if len(self.terms) > 1 else total
        with Progress("factor") as progress:

            def report(number: int, done: float) -> None:
                progress((number + done) / len(self.terms))

            for number, each in enumerate(self.terms):
                each.run(term if number else total, functools.partial(report, number))
                if number:
                    total += term
        if total is not out:
            out[...] = total
        return out


def block_sum(
    sources: Sources,
    kinds: Sequence[Integers],
    directions: _core.Directions,
    wavelength: float,
    tol: float,
    threads: int,
    rival_seconds: float,
) -> BlockSum | None:
    """None if it should take longer than the rival. `kinds` lists the elements of each."""
    ((positions, weights),) = sources
    values = directions.size * weights.size // len(positions)
    seconds = len(kinds) * (_TERM_SECONDS + _VALUE_SECONDS * values)
    terms = []
    for members in kinds:
        if seconds > rival_seconds:
            return None
        part = ((positions[members], np.ascontiguousarray(weights[..., members])),)
        terms.append(prepare(part, directions, wavelength, tol, threads, "auto"))
        seconds += terms[-1].seconds
    return BlockSum(terms) if seconds <= rival_seconds else None
