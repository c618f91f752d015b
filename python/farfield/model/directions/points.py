"""Points in space, at which the near field is asked for or focused."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._frozen import Frozen, read_only
from ..._tensors import is_tensor
from ..._types import Floats
from .where import Where, checked_where, holds_invisible


class Points(Frozen):
    """Points for `field`, `gain_dbi`, `response` and `steer`, in place of directions. Immutable.

    Args:
        xyz: of shape (..., 3), in the unit of the array's positions.

    Example:
        >>> focus = ff.Points([0, 0, 20])
        >>> print(f"{abs(ff.linear(8).steer(focus).field(focus)):.3f}")
        0.399
    """

    _xyz: Floats
    _tensor_types: tuple[Any, ...]

    def __init__(self, xyz: ArrayLike) -> None:
        # A slot of a simulation may have no links.
        is_empty = isinstance(xyz, np.ndarray) and not xyz.size
        given = np.array(xyz, np.float64) if is_empty else _checks.real_array("xyz", xyz)
        if given.shape[-1:] != (3,):
            raise ValueError(f"xyz must have shape (..., 3), not {given.shape}")
        self._set(_xyz=given, _tensor_types=(cast(Any, xyz).dtype,) if is_tensor(xyz) else ())

    @classmethod
    def toward(cls, where: Where, distance: ArrayLike) -> Points:
        """The points at these distances from the origin, which broadcast against the directions."""
        if holds_invisible(checked_where(where)):
            raise ValueError("where holds invisible directions (u² + v² > 1), which lead nowhere")
        if (distances := _checks.real_array("distance", distance)).min() < 0:
            raise ValueError("distance must not be negative")
        return cls(where.xyz * distances[..., None])

    @property
    def xyz(self) -> Floats:
        """The coordinates, of shape (*shape, 3), read-only."""
        return self._xyz

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a field evaluated here."""
        return self._xyz.shape[:-1]

    def __getitem__(self, index: Any) -> Points:
        """The points that a NumPy index chooses. `[:, None]` adds an axis, to broadcast."""
        index = index if isinstance(index, tuple) else (index,)
        return self._replace(_xyz=read_only(np.array(self._xyz[(*index, slice(None))], order="C")))

    # Points are one thing, and no sequence.
    __iter__ = None

    def __repr__(self) -> str:
        if self.shape:
            return f"<Points of shape {self.shape}>"
        return "Points([{:.6g}, {:.6g}, {:.6g}])".format(*self._xyz)


def single_point(name: str, points: Points) -> Floats:
    if points.xyz.size != 3:
        raise ValueError(f"{name} must be one point, not {points.xyz.size // 3}")
    return points.xyz.reshape(3)
