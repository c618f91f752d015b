"""Checks the arguments of a simulator's call, and takes parts of their broadcast."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .... import _checks
from ...._frozen import aligned
from ...._tensors import constant
from ...._types import Complexes, Floats, Integers, Values
from ...directions.points import Points
from ...directions.where import Directions, Where, checked_where, directions_of
from ...elements.mounting import members_by_label

# The name of the coordinates, and then the two of them; or "vectors" or "points", and (..., 3).
DirectionOperand: TypeAlias = tuple[Any, ...]
Shape: TypeAlias = tuple[int, ...]
# A slice for each axis of the samples.
Piece: TypeAlias = tuple[slice, ...]


def pieces(shape: Shape, axes: Sequence[int], most: int) -> list[Piece]:
    """Cuts these axes, so that together they hold at most so many samples in each piece."""
    steps = list(shape)
    for axis in reversed(axes):
        steps[axis] = min(shape[axis], max(1, most))
        most //= steps[axis]
    cuts = (
        [slice(k, k + step) for k in range(0, n, step)]
        for n, step in zip(shape, steps, strict=True)
    )
    return list(itertools.product(*cuts))


def view_of(values: Values, piece: Piece, own_axes: int = 0) -> Values:
    """The part of an argument that broadcasts to a piece of the samples."""
    last = piece[len(piece) + own_axes - values.ndim :]
    index: list[Any] = [
        s if n > 1 else slice(None) for s, n in zip(last, values.shape, strict=False)
    ]
    return values[(*index, ...)]


def varying_axes(part: Shape, whole: Shape) -> set[int]:
    """The axes of the whole along which an argument of this shape changes."""
    return {axis for axis, n in enumerate(part, len(whole) - len(part)) if n > 1}


class Samples(NamedTuple):
    """The arguments that broadcast to `shape`, as the core reads them."""

    shape: Shape
    where: DirectionOperand | None = None
    steer: DirectionOperand | None = None
    weights: Complexes | None = None  # (..., N)
    attitude: Floats | None = None  # (..., 3, 3)
    frequency: Floats | None = None  # in hertz
    mask: Floats | None = None  # ones and zeros

    def beams(self) -> Samples:
        """The steering and the weights alone, with the shape that they have."""
        shapes = [] if self.steer is None else _shapes_of(self.steer)
        shapes += [] if self.weights is None else [self.weights.shape[:-1]]
        return Samples(np.broadcast_shapes(*shapes), None, self.steer, self.weights)

    def cut(self, piece: Piece) -> Samples:
        """The samples of a piece, with all their axes."""

        def of(values: Values | None, own_axes: int) -> Any:
            return (
                None if values is None else np.asarray(view_of(values, piece, own_axes), order="C")
            )

        shape = tuple(len(range(n)[s]) for n, s in zip(self.shape, piece, strict=True))
        return self._mapped(shape, of)

    def part(self, axes: Shape, chosen: tuple[Integers, ...]) -> Samples:
        """The samples at the `chosen` places of these axes, which become one first axis."""

        def of(values: Values | None, own_axes: int) -> Any:
            if values is None:
                return None
            whole = values.reshape((1,) * (len(self.shape) + own_axes - values.ndim) + values.shape)
            front = np.moveaxis(whole, axes, range(len(axes)))
            lengths = front.shape[: len(axes)]
            places = (p if n > 1 else [0] for p, n in zip(chosen, lengths, strict=True))
            return np.ascontiguousarray(front[tuple(places)])

        rest = (n for axis, n in enumerate(self.shape) if axis not in axes)
        return self._mapped((len(chosen[0]), *rest), of)

    def _mapped(self, shape: Shape, of: Callable[[Values | None, int], Any]) -> Samples:
        """`of` takes each argument and the number of its own last axes."""

        def of_directions(given: DirectionOperand | None) -> DirectionOperand | None:
            return given and (given[0], *(of(each, len(given) == 2) for each in given[1:]))

        return Samples(
            shape,
            of_directions(self.where),
            of_directions(self.steer),
            of(self.weights, 1),
            of(self.attitude, 2),
            of(self.frequency, 0),
            of(self.mask, 0),
        )

    def parts_by(self, labels: Integers, out: Values) -> Iterator[tuple[Samples, Values]]:
        """For each of the labels 0, 1, …: its samples, and a buffer that then goes to `out`.

        The labels broadcast as the arguments do, and are more than one.
        """
        shape = (1,) * (len(self.shape) - labels.ndim) + labels.shape
        axes = tuple(axis for axis, n in enumerate(shape) if n > 1)
        front = np.moveaxis(out, axes, range(len(axes)))
        for members in members_by_label(labels.reshape(-1)):
            chosen = np.unravel_index(members, front.shape[: len(axes)])
            buffer = np.empty((len(members), *front.shape[len(axes) :]), out.dtype)
            yield self.part(axes, chosen), buffer
            front[chosen] = buffer


def _shapes_of(given: DirectionOperand) -> list[Shape]:
    return [given[1].shape[:-1]] if len(given) == 2 else [each.shape for each in given[1:]]


def _in_order(name: str, value: object, kinds: str, dtype: type[Any]) -> Values:
    """The numbers as the core reads them, without a copy if they already are so."""
    # A slot of a simulation may have no links.
    is_empty = isinstance(value, np.ndarray) and not value.size
    return aligned(
        np.asarray(value if is_empty else _checks.numeric(name, value, kinds), dtype, order="C")
    )


def _checked_weights(weights: object, count: int) -> Complexes:
    rows = _in_order("weights", weights, "cfiub", np.complex128)
    if rows.shape[-1:] != (count,):
        raise ValueError(f"weights must have shape (..., {count}), not {rows.shape}")
    _checks.require_finite("weights", rows)
    return rows


def _checked_attitude(attitude: Any) -> Floats:
    """The core checks that the matrices are rotations, as it reads them."""
    given = attitude.as_matrix() if hasattr(attitude, "as_matrix") else attitude
    matrices = _in_order("attitude", given, "fiu", np.float64)
    if matrices.shape[-2:] != (3, 3):
        raise ValueError(
            f"attitude must have shape (..., 3, 3), not {matrices.shape}; ff.attitude makes the "
            "matrices from angles"
        )
    return matrices


def _checked_mask(mask: object) -> Floats:
    if (given := np.asarray(constant("mask", mask))).dtype.kind != "b":
        raise TypeError(f"mask must hold booleans, True for the samples wanted, not {given.dtype}")
    return given.astype(np.float64, order="C")


def _broadcast(shapes: dict[str, Shape]) -> Shape:
    distinct = set(shapes.values()) - {()}
    if len(distinct) < 2:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise ValueError(
            f"the arguments do not broadcast: {listed}, without the last axes of weights and of "
            "an attitude. For every combination, give each its own axis, as in steer[:, None]"
        ) from None


def _operand(name: str, given: object) -> tuple[Shape, DirectionOperand]:
    if isinstance(given, Points):
        return given.shape, ("points", given.xyz)
    where = checked_where(given, name)
    return where._shape, where._operand()


def are_points(given: DirectionOperand | None) -> bool:
    return given is not None and given[0] == "points"


def as_given(operand: DirectionOperand) -> Directions | Points:
    name, *given = operand
    if len(given) == 1:
        return Points(given[0]) if name == "points" else directions_of(given[0])
    return Directions._points(name, *given)


def read_samples(
    count: int,
    where: Where | Points,
    steer: object,
    weights: Any,
    attitude: Any,
    frequency: Any,
    mask: Any,
) -> Samples:
    """The arguments of a call to an array of `count` elements."""
    (shape, places), aims = _operand("where", where), None
    shapes = {"where": shape}
    if steer is not None:
        shapes["steer"], aims = _operand("steer", steer)
    if weights is not None:
        weights = _checked_weights(weights, count)
        shapes["weights"] = weights.shape[:-1]
    if attitude is not None:
        attitude = _checked_attitude(attitude)
        shapes["attitude"] = attitude.shape[:-2]
    if frequency is not None:
        frequency = _in_order("frequency", frequency, "fiu", np.float64)
        _checks.require_finite("frequency", frequency)
        shapes["frequency"] = frequency.shape
    if mask is not None:
        mask = _checked_mask(mask)
        shapes["mask"] = mask.shape
    return Samples(_broadcast(shapes), places, aims, weights, attitude, frequency, mask)
