"""The errors with which a tolerance study builds its arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.arrays.view import ArrayView
from ..weights.imperfections import MOST_AMPLITUDE_DB, MOST_PHASE_DEG

# Errors beyond this many wavelengths are far more often a wrong unit than a tolerance.
_MOST_POSITION = 2


@dataclass(frozen=True, eq=False)
class SharedErrors:
    """Errors that all the elements of a chip or a tile have alike, for `tolerance_study`.

    Args:
        by: "blocks" for those of a `TiledArray`; a chip's size in elements, such as (2, 2); or a
            chip's number for each element, of Tx and then of Rx.
        amplitude_db, phase_deg: standard deviations.
        failure_rate: the probability that a whole chip is dead.

    Example:
        >>> chips = ff.SharedErrors((2, 2), phase_deg=5, failure_rate=0.01)
        >>> print(ff.tolerance_study(ff.rectangular(8, 8), trials=3, shared=chips, seed=1).seed)
        1
    """

    by: Any
    _: KW_ONLY
    amplitude_db: float = 0
    phase_deg: float = 0
    failure_rate: float = 0

    def __post_init__(self) -> None:
        _checked_errors(self.amplitude_db, self.phase_deg, self.failure_rate)


class Tolerances(NamedTuple):
    """Checked errors, as the core takes them. Shared ones start with each element's group."""

    position: tuple[float, float, float]
    amplitude_db: float
    phase_deg: float
    failure_rate: float
    shared: tuple[tuple[list[int], float, float, float], ...]


def _checked_errors(
    amplitude_db: object, phase_deg: object, rate: object
) -> tuple[float, float, float]:
    return (
        _checks.within("amplitude_db", amplitude_db, 0, MOST_AMPLITUDE_DB),
        _checks.within("phase_deg", phase_deg, 0, MOST_PHASE_DEG),
        _checks.within("failure_rate", rate, 0, 1),
    )


def _groups(array: Array | MimoArray, by: Any) -> list[int]:
    sides = ArrayView(array).sides
    if len(sides) > 1 and not isinstance(by, str) and np.shape(by) == (sum(map(len, sides)),):
        labels: list[int] = np.unique(by, return_inverse=True)[1].tolist()
        return labels
    groups: list[int] = []
    for side in sides:
        groups += (ArrayView(side).groups("by", by) + max(groups, default=-1) + 1).tolist()
    return groups


def read_tolerances(
    array: Array | MimoArray,
    position: object,
    amplitude_db: object,
    phase_deg: object,
    rate: object,
    shared: SharedErrors | Sequence[SharedErrors] = (),
) -> Tolerances:
    given = _checks.real_array("position", position)
    if given.ndim == 0:
        given = given * np.array([1, 1, not ArrayView(array).shape.horizontal])
    x, y, z = (*_checks.real_vector("position", given, [2, 3]).tolist(), 0)[:3]
    if min(x, y, z) < 0 or max(x, y, z) > _MOST_POSITION * array.wavelength:
        raise ValueError(
            f"position must be from 0 to {_MOST_POSITION} wavelengths, in the unit of the "
            f"positions, in which a wavelength is {array.wavelength:.4g}"
        )
    if max(x, y, z) > 0 and any(ArrayView(side).ports for side in ArrayView(array).sides):
        raise ValueError(
            "position cannot be studied on a coupled array, whose patterns hold for one geometry"
        )
    if max(x, y, z) > 0:
        ArrayView(array).require_uncoupled()
    listed = shared if isinstance(shared, (list, tuple)) else [shared]
    return Tolerances(
        (x, y, z),
        *_checked_errors(amplitude_db, phase_deg, rate),
        tuple(
            (
                _groups(array, each.by),
                *_checked_errors(each.amplitude_db, each.phase_deg, each.failure_rate),
            )
            for each in (_checks.instance("shared", each, SharedErrors) for each in listed)
        ),
    )
