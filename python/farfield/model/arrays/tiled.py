"""The tiled array, which remembers the blocks of which it is made."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._frozen import read_only
from ..._tuning import LEAST_BLOCK_SUM_SECONDS
from ..._types import Floats, Integers, Values
from ...engine.blocks import block_sum
from ...engine.evaluate import Prepared, Sources, prepare, run, thread_request
from ..elements.mounting import members_by_label
from ..shape import ROUNDING_OFFSET
from .array import Array, joined
from .beamformer import aimed, with_blocks
from .block_overlap import least_spacing, name_pairs, overlapping
from .hardware import block_means

# Blocks are of one kind if their shapes agree to one of these steps.
_STEPS_PER_WAVELENGTH = 1e7
# Blocks of one element have no spacing to go by, so they only may not coincide, in wavelengths.
_LEAST_POINT_DISTANCE = 1e-6


def checked_blocks(blocks: object) -> list[Array]:
    given = _checks.listed("blocks", blocks)
    for block in given:
        _checks.instance("each of blocks", block, Array)._require_uncoupled()
    return [block._plain() for block in given]


def common_aim(blocks: Sequence[Array]) -> Floats | None:
    """The direction to which all the blocks are steered, or None if they differ."""
    aims = [block._aim() for block in blocks]
    first = aims[0]
    if first is None or any(aim is None or np.abs(aim - first).max() > 1e-12 for aim in aims):
        return None
    return first


def _kinds(blocks: Sequence[Floats], wavelength: float) -> Integers:
    """A label for each block, shared by translates. A wrong label costs only time."""
    seen: dict[bytes, int] = {}
    steps = ((each - each[0]) / wavelength * _STEPS_PER_WAVELENGTH for each in blocks)
    shapes = (np.floor(each + ROUNDING_OFFSET).tobytes() for each in steps)
    return np.array([seen.setdefault(shape, len(seen)) for shape in shapes])


def _steered_as_blocks(whole: Array, labels: Integers) -> Array:
    """The steering inside each block becomes part of its feed, which `steer` then leaves alone."""
    if (steering := whole._steering) is None:
        return whole
    means = block_means(labels, np.column_stack([steering.phase_cycles, steering.delay_cycles]))
    phases, delays = means[labels].T.copy()
    return whole._replace(_steering=replace(steering, phase_cycles=phases, delay_cycles=delays))


class Tiling(NamedTuple):
    interlaced: bool
    kinds: Integers  # of each block; translates are of one kind


class TiledArray(Array):
    """An `Array` that remembers its blocks. It works wherever an `Array` does. Immutable.

    Its elements are those of the blocks in turn. Blocks that are all steered to one direction give
    an array steered there.

    Args:
        blocks: `Array`s, with their weights and elements.
        offsets: of shape (B, 2) or (B, 3), by which to move them first. With offsets, one `Array`
            stands for B copies.
        min_distance: between elements of different blocks. By default, half the least spacing
            inside a block.
        interlaced: lets the blocks' outlines overlap.
        steer_by: "element", or "block" for one phase shifter a block, set for its centre. The
            weights inside a block, with any steering that it came with, are then fixed.

    Example:
        >>> array = ff.TiledArray(ff.rectangular(2, 2), [(0, 0), (1, 0.25)])
        >>> print(array.block_index)
        [0 0 0 0 1 1 1 1]
    """

    _labels: Integers
    _tiling: Tiling

    def __init__(
        self,
        blocks: Iterable[Array] | Array,
        offsets: ArrayLike | None = None,
        *,
        min_distance: float | None = None,
        interlaced: bool = False,
        steer_by: str = "element",
    ) -> None:
        _checks.choice("steer_by", steer_by, ("element", "block"))
        moves = None if offsets is None else _checks.real_array("offsets", offsets)
        if moves is not None and (moves.ndim != 2 or moves.shape[1] not in (2, 3)):
            raise ValueError(f"offsets must have shape (B, 2) or (B, 3), not {moves.shape}")
        if isinstance(blocks, Array):
            if moves is None:
                raise TypeError("blocks must be a list of Arrays, or one Array with offsets")
            blocks = [blocks] * len(moves)
        parts = checked_blocks(blocks)
        if moves is not None and len(moves) != len(parts):
            raise ValueError(
                f"offsets must have a row for each of {len(parts)} blocks, not {len(moves)}"
            )
        labels = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        whole = joined(parts)
        if moves is not None:
            positions = whole.positions.copy()
            positions[:, : moves.shape[1]] += moves[labels]
            whole = whole._replace(_positions=_checks.real_array("positions", positions))
        if steer_by == "block":
            whole = with_blocks(_steered_as_blocks(whole, labels), labels)
        self._adopt(whole, labels, bool(interlaced))
        require_apart(self, min_distance)

        aim = common_aim(parts)
        if aim is not None and self._steering is not None:
            self._set(**aimed(self, aim).__dict__)

    def _adopt(self, whole: Array, labels: Integers, interlaced: bool) -> None:
        self._set(**whole._plain().__dict__, _labels=read_only(labels))
        kinds = _kinds(block_positions(self), whole.wavelength)
        self._set(_tiling=Tiling(interlaced, read_only(kinds)))

    @property
    def block_index(self) -> Integers:
        """Each element's block, of shape (N,), read-only."""
        return self._labels

    @property
    def centers(self) -> Floats:
        """The mean position of each block's elements, of shape (B, 3)."""
        return read_only(block_means(self._labels, self._positions))

    @property
    def blocks(self) -> tuple[Array, ...]:
        """Each block where it lies, with its weights as they are now."""
        plain = with_blocks(self._plain(), None)
        return tuple(plain._selected(members) for members in members_by_label(self._labels))

    def _own_blocks(self) -> Integers:
        return self._labels

    def _plain(self) -> Array:
        plain = object.__new__(Array)
        own = ("_labels", "_tiling")
        plain._set(**{name: value for name, value in self.__dict__.items() if name not in own})
        return plain

    def _selected(self, chosen: Integers) -> Array:
        whole, labels = self._plain()._selected(chosen), self._labels[chosen]
        return tiled(whole, labels, interlaced=self._tiling.interlaced)

    def _prepared(
        self, sources: Sources, directions: _core.Directions, tol: float, threads: int, path: str
    ) -> Prepared:
        if not isinstance(path, str) or path not in ("auto", "blocks"):
            return super()._prepared(sources, directions, tol, threads, path)
        whole = prepare(sources, directions, self._wavelength, tol, threads, "auto")
        if path == "auto" and (
            whole.seconds < LEAST_BLOCK_SUM_SECONDS or not self._tiling.kinds.any()
        ):
            return whole
        kinds = members_by_label(self._tiling.kinds[self._labels])
        rival = math.inf if path == "blocks" else whole.seconds
        by_blocks = block_sum(
            sources, kinds, directions, self._wavelength, tol, threads, rival, whole.bound
        )
        return by_blocks or whole

    def _evaluate(
        self,
        sources: Sources,
        directions: _core.Directions,
        out: Values,
        tol: float,
        threads: int | None,
        path: str,
    ) -> Values:
        run(self._prepared(sources, directions, tol, thread_request(threads), path), out)
        return out

    def __repr__(self) -> str:
        by_block = np.array_equal(self._hardware.block_numbers(len(self)), self._labels)
        shared = ", one phase shifter each" * (by_block and self._hardware.blocks is not None)
        blocks = f"<TiledArray of {len(self._tiling.kinds)} blocks{shared}: {len(self)} elements"
        return blocks + super().__repr__().removeprefix(f"<Array of {len(self)}")


def block_positions(array: TiledArray) -> list[Floats]:
    return np.split(array.positions, np.flatnonzero(np.diff(array.block_index)) + 1)


def example_blocks(array: TiledArray) -> list[Floats]:
    """The positions of one block of each kind."""
    blocks = block_positions(array)
    return [blocks[k] for k in np.unique(array._tiling.kinds, return_index=True)[1]]


def tiled(whole: Array, labels: Integers, *, interlaced: bool = False) -> TiledArray:
    """A `TiledArray` of these elements, sorted by their labels, with no check for overlaps."""
    order = np.argsort(labels, kind="stable")
    array = object.__new__(TiledArray)
    renumbered = np.unique(labels[order], return_inverse=True)[1]
    array._adopt(whole._plain()._selected(order), renumbered, interlaced)
    return array


def require_apart(array: TiledArray, min_distance: object = None) -> None:
    if min_distance is None:
        spacing = min(map(least_spacing, example_blocks(array)))
        distance = spacing / 2 if spacing < math.inf else _LEAST_POINT_DISTANCE * array.wavelength
    else:
        distance = _checks.positive("min_distance", min_distance)
    interlaced = array._tiling.interlaced
    if pairs := overlapping(
        block_positions(array), array.block_index, distance, interlaced, array.wavelength
    ):
        outlines = "" if interlaced else ", or their outlines cross"
        raise ValueError(
            f"blocks overlap: {name_pairs(pairs)}. They have elements nearer than "
            f"{distance:.4g}{outlines}"
        )
