"""Which pattern each element of an array has, and which way it faces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ... import _checks, _core
from ..._types import Floats, Integers
from .element import Element, Isotropic, Turned
from .table import Table, phase_centre, shown_centre

_IDENTITY = np.eye(3)
_MOST_SWING = 0.5  # wavelengths, rms


def oriented(element: Element, rotation: Floats | None) -> Element:
    if rotation is None or isinstance(element, Isotropic) or np.array_equal(rotation, _IDENTITY):
        return element
    return Turned(element, rotation)


@dataclass(frozen=True, eq=False)
class Mounting:
    """Made by `mounting`, which keeps it in its simplest form."""

    patterns: tuple[Element, ...]
    index: Integers | None = None  # into patterns, for each element; None when there is one
    rotations: Floats | None = None  # (3, 3) for all elements, or (N, 3, 3)

    @cached_property
    def native(self) -> _core.Mounting:
        index = None if self.index is None else np.array(self.index)
        rotations = None if self.rotations is None else np.array(self.rotations, order="C")
        return _core.Mounting([each._native for each in self.patterns], index, rotations)

    def __reduce__(self) -> tuple[Any, ...]:
        return Mounting, (self.patterns, self.index, self.rotations)

    @property
    def polarized(self) -> bool:
        return self.patterns[0]._is_polarized()

    @cached_property
    def shared(self) -> Element | None:
        """The one oriented pattern of all the elements, if they have one."""
        if self.index is not None:
            return None
        if self.rotations is not None and self.rotations.ndim == 3:
            return self.patterns[0] if isinstance(self.patterns[0], Isotropic) else None
        return oriented(self.patterns[0], self.rotations)

    def indices(self, count: int) -> Integers:
        return np.zeros(count, np.intp) if self.index is None else self.index

    def all_rotations(self, count: int) -> Floats:
        rotations = _IDENTITY if self.rotations is None else self.rotations
        return np.broadcast_to(rotations, (count, 3, 3))

    def each(self, count: int) -> list[Element]:
        """Every element's oriented pattern."""
        pairs = zip(self.indices(count), self.all_rotations(count), strict=True)
        return [oriented(self.patterns[index], rotation) for index, rotation in pairs]

    def at_wavelength(self, wavelength: float) -> Mounting:
        patterns = tuple(pattern._at_wavelength(wavelength) for pattern in self.patterns)
        return Mounting(patterns, self.index, self.rotations)

    def retuned(self, wavelength: float) -> Mounting:
        """The same hardware at another frequency."""
        built = tuple(pattern._built() for pattern in self.patterns)
        return Mounting(built, self.index, self.rotations).at_wavelength(wavelength)

    def rotated(self, rotation: Floats) -> Mounting:
        rotations = rotation if self.rotations is None else rotation @ self.rotations
        return Mounting(self.patterns, self.index, rotations)

    def selected(self, chosen: Integers, count: int) -> Mounting:
        if self.index is None and (self.rotations is None or self.rotations.ndim == 2):
            return self
        rotations = self.all_rotations(count)[chosen]
        return mounting(self.patterns, self.indices(count)[chosen], rotations)


ISOTROPIC = Mounting((Isotropic(),))


def members_by_label(labels: Integers) -> list[Integers]:
    """The positions at which each of the labels 0, 1, … stands."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels))[:-1])


def mounting(patterns: Sequence[Element], index: Integers, rotations: Floats | None) -> Mounting:
    distinct: dict[Element, int] = {}
    renumbered = np.zeros(len(patterns), np.intp)
    for used in np.unique(index):
        renumbered[used] = distinct.setdefault(patterns[used], len(distinct))
    if len(distinct) > 1 and len({pattern._is_polarized() for pattern in distinct}) > 1:
        raise ValueError("element patterns of one array must be all polarised or all unpolarised")
    if rotations is not None and rotations.ndim == 3 and (rotations == rotations[0]).all():
        rotations = rotations[0].copy()
    return Mounting(tuple(distinct), renumbered[index] if len(distinct) > 1 else None, rotations)


def warn_of_offset_centres(mounted: Mounting) -> None:
    """Turning a table swings its phase centre about its position, unseen by the steering."""
    if mounted.rotations is None or mounted.rotations.ndim == 2:
        return
    index = mounted.indices(len(mounted.rotations))
    for pattern, members in zip(mounted.patterns, members_by_label(index), strict=True):
        if not isinstance(pattern, Table) or len(members) == 1:
            continue
        centre = phase_centre(pattern)
        if np.sqrt((mounted.rotations[members] @ centre).var(axis=0).sum()) > _MOST_SWING:
            _checks.warn(
                f"the element's phase centre is {shown_centre(centre)} from its origin, and it is "
                "turned different ways, so steering by the positions misses; use element.centered()"
            )
            return


def joined_mounting(parts: Sequence[tuple[Mounting, int]]) -> Mounting:
    patterns: list[Element] = []
    indices = []
    for part, count in parts:
        indices.append(part.indices(count) + len(patterns))
        patterns += part.patterns
    rotations = None
    if any(part.rotations is not None for part, _ in parts):
        rotations = np.concatenate([part.all_rotations(count) for part, count in parts])
    joined = mounting(patterns, np.concatenate(indices), rotations)
    warn_of_offset_centres(joined)
    return joined
