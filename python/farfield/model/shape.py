"""Tells whether positions form a point, a line, a plane or a volume."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._types import Floats
from ..engine.evaluate import Sources

# In wavelengths: elements this near each other, or a lattice's site, count as being there.
SAME_PLACE = 5e-3
# Added before rounding down, this keeps round numbers off the edges between steps, where rounding
# errors would split equal values.
ROUNDING_OFFSET = 0.4321


@dataclass(frozen=True, eq=False)
class Shape:
    axes: Floats  # rows, the longest first, each with its largest component positive
    dimensions: int  # 0 for a point, up to 3 for a volume
    horizontal: bool  # it lies in a plane of one z

    @property
    def line(self) -> Floats | None:
        """The direction of a linear array, and None for other shapes."""
        return self.axes[0] if self.dimensions == 1 else None


def shape_of(*positions: Floats, wavelength: float = 1.0) -> Shape:
    """The shape of one array's positions, or of the virtual array of Tx and Rx."""
    sources = tuple((np.ascontiguousarray(each), np.ones(len(each), complex)) for each in positions)
    shape = _core.Shape(sources, wavelength)
    axes = np.array(shape.axes)
    # Of two components that are about as large, the first decides.
    largest = (np.abs(axes) * (1.002, 1.001, 1)).argmax(axis=1)
    return Shape(
        axes * np.sign(axes[np.arange(3), largest, None]), shape.dimensions, shape.horizontal
    )


def diameter_of(sources: Sources, wavelength: float) -> float:
    """A bound, in wavelengths, on the distance between the elements of the arrays' product."""
    total = 0.0
    for positions, _ in sources:
        # NumPy reduces long rows many times as fast as short ones.
        axes = np.ascontiguousarray(positions.T)
        middle = axes.min(axis=1) / 2 + axes.max(axis=1) / 2
        total += 2 * float(np.linalg.norm((axes - middle[:, None]) / wavelength, axis=0).max())
    return total
