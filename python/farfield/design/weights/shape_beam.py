"""Finds the weights of a shaped beam, whose pattern lies between lower and upper limits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._progress import ProgressOption
from ...analysis.mask.envelope import Envelope, has_lower, record_of
from ...analysis.mask.samples import lower_limits
from ...analysis.planes import half_circle
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.arrays.radiator import checked_array
from ...model.arrays.view import ArrayView
from ...model.directions.where import Directions, Grid, Where, directions_of
from .result import USUAL_FLOOR_DB, Synthesis
from .synthesize import synthesize

# The beam is sought on a coarse grid, on a fine one, and last along the zones' outlines in steps of
# radians. So a wide beam is found quickly, and a narrow one is still found.
_GRID_STEPS_DEG, _OUTLINE_STEP = (2, 0.25), 0.02


def _probes(array: Array | MimoArray, envelope: Envelope) -> Iterator[Where]:
    """Yields ever finer sets of directions in which to look for the envelope's lower limits."""
    if isinstance(envelope.where, Where):
        yield envelope.where
        return
    if (axis := ArrayView(array).shape.line) is not None:
        yield half_circle(axis, np.array([0, 0, 1.0]), np.linspace(-90, 90, 721))
    for step in _GRID_STEPS_DEG:
        yield Grid.az_el(np.arange(-180, 180, step), np.arange(-90, 90.1, step))
    yield directions_of(
        np.vstack([zone.outline(_OUTLINE_STEP) for zone in record_of(envelope).zones])
    )


def _middle(array: Array | MimoArray, envelope: Envelope) -> Directions:
    """The direction with a lower limit that is nearest to the middle of them all."""
    for where in _probes(array, envelope):
        powers = (lower_limits(envelope.lower_at(where)) ** 2 * where.visible).reshape(-1)
        xyz = where.xyz.reshape(-1, 3)
        if ArrayView(array).shape.horizontal and powers[xyz[:, 2] > 0].any():
            powers *= xyz[:, 2] >= 0
        if powers.any():
            xyz, powers = xyz[powers > 0], powers[powers > 0]
            return directions_of(xyz[(xyz * (powers @ xyz)).sum(axis=1).argmax()].copy())
    raise ValueError(
        "envelope has a lower_db in none of its directions: later zones cover it, or it lies "
        "outside them. (θ has a sign only for a line; else use phi.)"
    )


def shape_beam(
    array: Array | MimoArray,
    envelope: Envelope,
    *,
    band_hz: ArrayLike | None = None,
    phase_only: bool = False,
    seed: int | None = None,
    amplitude_range_db: float | None = None,
    phase_bits: int | None = None,
    failed: ArrayLike | None = None,
    floor_db: float = USUAL_FLOOR_DB,
    progress: ProgressOption = None,
) -> Synthesis:
    """Weights whose pattern lies between an envelope's lower and upper limits, at any one level.

    Limits of −inf go as low as the rest allows, and then the gain is as high as it can be. An
    even line gets the global optimum, and any other array a local one: `optimum` says which.
    It is `synthesize` toward the middle of the lower limits: the array's hardware is used and its
    weights are not, and a `MimoArray` comes back as its virtual array.

    Args:
        envelope: with `lower_db` in at least one zone. In dBi, it also fixes the level.
        band_hz: the lowest and the highest frequency at which the limits must hold.
        phase_only: keeps all amplitudes equal.
        seed: fixes the local search's random starts.
        amplitude_range_db: the most by which the largest amplitude may exceed the smallest.
        phase_bits: phases are chosen among the multiples of 360°/2ᵇ.
        failed: indices or a mask of further elements that stay off.
        floor_db: the depth that is sought where a limit is −inf.
        progress: True or False forces the bar on or off; a callable gets the share done instead.

    Example:
        >>> flat_top = ff.Envelope(None, -20).cone(np.inf, 32).cone(1, 18, lower_db=-1)
        >>> print(ff.shape_beam(ff.linear(16), flat_top, seed=1).met)
        True
    """
    checked_array(array)
    if not has_lower(_checks.instance("envelope", envelope, Envelope)):
        raise ValueError("envelope needs a zone with lower_db; for a pencil beam, use synthesize")
    return synthesize(
        array,
        _middle(array, envelope),
        envelope,
        band_hz=band_hz,
        phase_only=phase_only,
        seed=seed,
        amplitude_range_db=amplitude_range_db,
        phase_bits=phase_bits,
        failed=failed,
        floor_db=floor_db,
        progress=progress,
    )
