"""Which pattern each element of an array has, and which way it faces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ... import _core
from ..._types import Complexes, Floats, Integers
from ...engine.sampler import fill_responses
from ..frequencies import OperatingPoint
from .element import Component, Element, Isotropic, Turned
from .level import Level
from .table import Table, tables_at

_IDENTITY = np.eye(3)
# Phase centres within this many wavelengths count as one. Coupling scatters those of like elements
# by about half of this, and a common origin spreads those of neighbours by more.
CENTRE_SCATTER = 0.2


def oriented(element: Element, rotation: Floats | None) -> Element:
    if rotation is None or isinstance(element, Isotropic) or np.array_equal(rotation, _IDENTITY):
        return element
    return Turned(element, rotation)


@dataclass(frozen=True, eq=False)
class Mounting:
    """The patterns and orientations of an array's elements. `mounting` makes the simplest."""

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

    def responses(self, places: Floats, xyz: Floats) -> Complexes:
        """Each element's field toward K unit vectors `xyz`, of shape (K, components, N).

        The fields include the phases of `places`, which are in wavelengths.
        """
        fields = np.empty((len(xyz), len(places), 1 + self.polarized), np.complex128)
        fill_responses(places, self.native, xyz, fields)
        return np.ascontiguousarray(fields.swapaxes(1, 2))

    def indices(self, count: int) -> Integers:
        return np.zeros(count, np.intp) if self.index is None else self.index

    def all_rotations(self, count: int) -> Floats:
        rotations = _IDENTITY if self.rotations is None else self.rotations
        return np.broadcast_to(rotations, (count, 3, 3))

    def each(self, count: int) -> list[Element]:
        """Every element's oriented pattern."""
        pairs = zip(self.indices(count), self.all_rotations(count), strict=True)
        return [oriented(self.patterns[index], rotation) for index, rotation in pairs]

    @cached_property
    def centres(self) -> Floats | None:
        """Each element's phase centre, from its position and in wavelengths.

        It is None where they are all the same, since they then only turn the whole pattern's phase.
        """
        if self.shared is not None:
            return None
        own = np.array([pattern._phase_centre() for pattern in self.patterns])
        # Fits to like tables differ only by noise, and steering by that would add errors.
        common = np.median(own, axis=0)
        fitted = np.array([isinstance(pattern, Table) for pattern in self.patterns])
        own[fitted & (np.linalg.norm(own - common, axis=1) < CENTRE_SCATTER)] = common
        centres = own[0] if self.index is None else own[self.index]
        if self.rotations is not None:
            centres = np.einsum("...ij,...j->...i", self.rotations, centres)
        return centres if np.ptp(centres, axis=0).max() > 1e-9 else None

    @property
    def centre_spread(self) -> float:
        """The most by which the phase centres make the aperture larger than the positions' own."""
        if self.centres is None:
            return 0.0
        return 2 * float(np.linalg.norm(self.centres - self.centres.mean(axis=0), axis=1).max())

    def level(self, weights: Complexes) -> Level | None:
        """The level of an array with these weights; None unless every element has one."""
        levels = [level for pattern in self.patterns if (level := pattern._level()) is not None]
        if len(levels) < len(self.patterns):
            return None
        sizes = np.abs(weights)
        largest = float(sizes.max()) or 1.0
        powers = np.bincount(self.indices(len(sizes)), (sizes / largest) ** 2, len(levels))
        each = np.array([(level.realized, level.gain or np.nan) for level in levels])
        realized, gain = (largest * np.sqrt(np.einsum("p,pk->k", powers, each**2))).tolist()
        return Level(realized, None if np.isnan(gain) else gain)

    def tuned(self, point: OperatingPoint) -> Mounting:
        """The patterns as they are in an array of this wavelength and frequency."""
        tables = iter(tables_at([p for p in self.patterns if isinstance(p, Table)], point.hz))
        patterns = (
            next(tables) if isinstance(p, Table) else p._mounted_at(point) for p in self.patterns
        )
        return Mounting(tuple(patterns), self.index, self.rotations)

    def retuned(self, point: OperatingPoint) -> Mounting:
        """The same hardware at another frequency."""
        built = tuple(pattern._with_fixed_size() for pattern in self.patterns)
        return Mounting(built, self.index, self.rotations).tuned(point)

    def rotated(self, rotation: Floats) -> Mounting:
        rotations = rotation if self.rotations is None else rotation @ self.rotations
        return Mounting(self.patterns, self.index, rotations)

    def crossed(self) -> Mounting:
        """Each element with the orthogonal polarisation."""
        return Mounting(
            tuple(each._crossed() for each in self.patterns), self.index, self.rotations
        )

    def component(self, ludwig3: bool, shares: tuple[complex, complex], count: int) -> Mounting:
        """One polarisation of each element, along the array's axes."""
        if self.shared is not None:
            return Mounting((Component(self.shared, ludwig3, shares),))
        kinds = np.column_stack([self.indices(count), self.all_rotations(count).reshape(-1, 9)])
        _, firsts, index = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
        each = self.each(count)
        parts = tuple(Component(each[first], ludwig3, shares) for first in firsts)
        return Mounting(parts, index.reshape(-1))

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
    """A `Mounting` without repeated or unused patterns, and with one rotation if all agree."""
    distinct: dict[Element, int] = {}
    renumbered = np.zeros(len(patterns), np.intp)
    for used in np.unique(index):
        renumbered[used] = distinct.setdefault(patterns[used], len(distinct))
    if len(distinct) > 1 and len({pattern._is_polarized() for pattern in distinct}) > 1:
        raise ValueError("element patterns of one array must be all polarised or all unpolarised")
    if rotations is not None and rotations.ndim == 3 and (rotations == rotations[0]).all():
        rotations = rotations[0].copy()
    return Mounting(tuple(distinct), renumbered[index] if len(distinct) > 1 else None, rotations)


def joined_mounting(parts: Sequence[tuple[Mounting, int]]) -> Mounting:
    patterns: list[Element] = []
    indices = []
    for part, count in parts:
        indices.append(part.indices(count) + len(patterns))
        patterns += part.patterns
    rotations = None
    if any(part.rotations is not None for part, _ in parts):
        rotations = np.concatenate([part.all_rotations(count) for part, count in parts])
    return mounting(patterns, np.concatenate(indices), rotations)
