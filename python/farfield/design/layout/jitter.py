"""Draws random layouts in which no guards overlap."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._progress import Progress
from ..._random import checked_key
from ..._types import Floats
from ...board.board import Board, board_under
from ...board.guard import GuardLike
from ...model.arrays.beamformer import moved_and_resteered, seeded
from ...model.arrays.mimo import A, map_sides
from ...model.arrays.radiator import checked_array
from ...model.arrays.view import ArrayView

Pinned = ArrayLike | dict[str, ArrayLike] | None


def read_movable_board(array: A, guard: object, pinned: object, outline: object) -> Board:
    """The board of an array whose elements are to be moved along x and y."""
    view = ArrayView(checked_array(array))
    view.require_uncoupled()
    if not view.shape.horizontal:
        raise ValueError("array must be planar, at one z: its elements are moved along x and y")
    return board_under(array, guard, pinned, outline)


def with_places(array: A, places: Floats) -> A:
    """The array with its elements at these x and y, Tx first, and steered as before."""
    parts = iter(np.split(places, [len(ArrayView(array).sides[0])]))
    return map_sides(array, lambda side: moved_and_resteered(side, next(parts)))


@dataclass(frozen=True, eq=False)
class LayoutSampler(Generic[A]):
    """Draws jittered copies of an array, for any amplitude."""

    array: A
    board: Board
    method: str
    sweeps: int

    def sampler(self, amplitude: tuple[float, float]) -> _core.Sampler:
        """The core's sampler. It refuses a board with no allowed layout, and names the elements."""
        rules = self.board.rules(self.board.places, np.outer(self.board.movable, amplitude))
        with Progress("guards") as progress:
            return _core.Sampler(rules, self.method, self.sweeps, progress)

    def layout(self, sampler: _core.Sampler, seed: int, trial: int) -> A:
        with Progress("jitter") as progress:
            return with_places(self.array, sampler.draw(seed, trial, progress))


def read_sampler(array: A, board: Board, sampler: object, sweeps: object) -> LayoutSampler[A]:
    method = _checks.choice("sampler", sampler, ("auto", "rejection", "markov"))
    _checks.warn_ignored(
        "sweeps", sweeps is not None and method == "rejection", "sampler is 'rejection'"
    )
    return LayoutSampler(
        array,
        board,
        method,
        0 if sweeps is None else min(_checks.integer("sweeps", sweeps), 1 << 62),
    )


def acceptance_rates(samplers: list[_core.Sampler]) -> Floats:
    with Progress("acceptance rate") as progress:
        return np.array(_core.acceptance_rates(samplers, progress))


@overload
def jitter(
    array: A,
    amplitude: ArrayLike,
    *,
    guard: GuardLike = ...,
    seed: int | None = ...,
    trial: int = ...,
    pinned: Pinned = ...,
    outline: ArrayLike | None = ...,
    sampler: str = ...,
    sweeps: int | None = ...,
    return_acceptance: Literal[False] = ...,
) -> A: ...
@overload
def jitter(
    array: A,
    amplitude: ArrayLike,
    *,
    guard: GuardLike = ...,
    seed: int | None = ...,
    trial: int = ...,
    pinned: Pinned = ...,
    outline: ArrayLike | None = ...,
    sampler: str = ...,
    sweeps: int | None = ...,
    return_acceptance: Literal[True],
) -> tuple[A, float]: ...
def jitter(
    array: A,
    amplitude: ArrayLike,
    *,
    guard: GuardLike = None,
    seed: int | None = None,
    trial: int = 0,
    pinned: Pinned = None,
    outline: ArrayLike | None = None,
    sampler: str = "auto",
    sweeps: int | None = None,
    return_acceptance: bool = False,
) -> A | tuple[A, float]:
    """Moves each real element by a uniform offset, among the layouts in which no guards overlap.

    Args:
        array: a planar `Array` or `MimoArray`. If it was steered, the result is steered alike.
        amplitude: σ, or (σx, σy), in the unit of the positions: offsets lie within ±σ.
        guard: the side of the square that each element owns (λ/2 by default, 0 for none), a
            (width, height), a `RoundGuard`, or {"tx": ..., "rx": ...}.
        seed: with `trial`, fixes the layout. None draws a fresh one, which is the result's `seed`.
        trial: a number for each layout of one seed.
        pinned: indices or a mask of elements that stay; for MIMO, {"tx": ..., "rx": ...}.
        outline: a polygon of shape (V, 2) in which the elements' centres must lie.
        sampler: "rejection", "markov", or "auto", which uses the chain where rejection is hopeless.
        sweeps: the length of the Markov chain; by default sized to the array.
        return_acceptance: also return the share of layouts that rejection accepts.

    Example:
        >>> panel = ff.rectangular(4, 4, 1.0)
        >>> print(abs(ff.jitter(panel, 0.2, seed=1).positions - panel.positions).max() <= 0.2)
        True
    """
    layouts = read_sampler(
        array, read_movable_board(array, guard, pinned, outline), sampler, sweeps
    )
    key = checked_key(seed, trial)
    native = layouts.sampler(_checks.size_pair("amplitude", amplitude))
    moved = map_sides(layouts.layout(native, *key), lambda side: seeded(side, key[0]))
    return (moved, float(acceptance_rates([native])[0])) if return_acceptance else moved
