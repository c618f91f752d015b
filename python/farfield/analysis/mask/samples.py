"""Holds the samples on which a solver works, and checks an envelope that came with its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ... import _core
from ..._memory import require_memory
from ..._types import Booleans, Complexes, Floats, Integers
from ...model.directions.where import (
    Grid,
    Where,
    as_given,
    cosines_of,
    is_visible,
    native_directions,
)
from ...model.element_fields import ElementFields
from .envelope import Envelope

# A table of each element's field at each sample may have this many entries: 256 MiB.
TABLE_ENTRIES = 1 << 24
# A limit this far below the element's own level is lost in rounding, and counts as −inf.
_LOWEST = 1e-10
# A limit this high or higher counts as no limit.
HIGHEST_DB = 200
# An envelope that cannot be met leaves the nulls nothing, unless it is raised by this much more.
ROOM_FOR_NULLS = 10 ** (0.05 / 20)
# A whole u/v grid is evaluated unless it is this many times as large as the samples taken from it.
_GRID_ADVANTAGE = 8


@dataclass(frozen=True, eq=False)
class Samples:
    """Directions with their limits, which are fields relative to the beam.

    An upper limit of 0 means "as low as possible", and a lower limit of 0 means none.
    """

    xyz: Floats  # (3, K)
    limits: Floats
    lower: Floats
    gains: Floats  # from ElementFields.gains
    # A u/v grid that holds all the samples, and their indices in it. The engine is faster on it.
    grid: tuple[_core.Directions, Integers] | None = None
    # For each, which of the fields' variants is limited there; None if it is the fields themselves.
    variants: Integers | None = None

    def __len__(self) -> int:
        return len(self.limits)

    def __getitem__(self, which: Integers | Booleans | slice) -> Samples:
        grid = self.grid and (self.grid[0], self.grid[1][which])
        variants = None if self.variants is None else self.variants[which]
        columns = self.limits[which], self.lower[which], self.gains[which]
        return Samples(self.xyz[:, which], *columns, grid, variants)

    def __add__(self, other: Samples) -> Samples:
        if not (len(self) and len(other)):
            return self if len(self) else other
        same = self.grid and other.grid and self.grid[0] is other.grid[0]
        return Samples(
            np.hstack([self.xyz, other.xyz]),
            np.append(self.limits, other.limits),
            np.append(self.lower, other.lower),
            np.append(self.gains, other.gains),
            (self.grid[0], np.append(self.grid[1], other.grid[1]))
            if same and self.grid and other.grid
            else None,
            None
            if self.variants is None and other.variants is None
            else np.append(self._variant_numbers(), other._variant_numbers()),
        )

    def _variant_numbers(self) -> Integers:
        """−1 stands for the fields themselves."""
        return np.full(len(self), -1) if self.variants is None else self.variants

    def _by_variant(self, fields: ElementFields) -> Iterator[tuple[ElementFields, Booleans]]:
        numbers = self._variant_numbers()
        for number in np.unique(numbers).tolist():
            yield (*fields.variants, fields)[number], numbers == number

    def _stretched(self, fields: ElementFields) -> Samples:
        """The samples of the fields' own factor that have the same levels."""
        xyz, gains = self.xyz.copy(), self.gains.copy()
        for variant, own in self._by_variant(fields):
            assert variant.stretch is not None
            ratio, shift, size = variant.stretch
            xyz[:, own], gains[own] = ratio * xyz[:, own] + shift[:, None], size * gains[own]
        return Samples(xyz, self.limits, self.lower, gains)

    def limited(self) -> Samples:
        """The samples that have an upper or a lower limit."""
        return self[(self.limits < np.inf) | (self.lower > 0)]

    @property
    def nulls(self) -> Booleans:
        nulls: Booleans = self.limits == 0
        return nulls

    def _directions(self) -> tuple[_core.Directions, Integers]:
        if self.grid is not None and _GRID_ADVANTAGE * len(self) > self.grid[0].size:
            return self.grid
        return _core.Directions.vectors(np.ascontiguousarray(self.xyz.T)), np.arange(len(self))

    def levels(self, fields: ElementFields, weights: Complexes) -> Floats:
        if len(self) == 0:
            return np.empty(0)
        if self.variants is not None:
            levels = np.empty(len(self))
            for variant, own in self._by_variant(fields):
                levels[own] = replace(self[own], variants=None).levels(variant, weights)
            return levels
        directions, chosen = self._directions()
        gains = np.zeros(directions.size)
        gains[chosen] = self.gains
        return fields.levels(weights, directions, gains)[chosen]

    def response(
        self, fields: ElementFields, progress: Callable[[float], None], *, keep: bool = False
    ) -> _core.SampledOperator:
        """The linear map from the weights to the field at these samples.

        For elements that differ, a large table of their fields is held only if `keep` asks for it.
        """
        if is_plain_factor(fields):
            plain = self if self.variants is None else self._stretched(fields)
            directions, chosen = plain._directions()
            sites = None
            if (lattice := fields.lattice) is not None:
                sites = lattice.basis.tolist(), lattice.counts, lattice.sites.astype(np.uintp)
            gains = np.ascontiguousarray(plain.gains)
            return fields.through_factors(
                _core.SampledOperator.of_factor(
                    fields.offsets, sites, directions, chosen.astype(np.uintp), gains, 0
                )
            )
        entries = len(self) * fields.components * len(fields)
        if keep:
            require_memory("the fields of the elements at the lobes", 24 * entries)

        def rows(which: Integers) -> Complexes:
            part = self[which]
            each = np.zeros((len(part), fields.components, len(fields)), np.complex128)
            for variant, own in part._by_variant(fields):
                each[own, : variant.components] = variant.rows(part.xyz[:, own])
            each[part.gains == 0] = 0
            if fields.cross is not None:
                # Weights that change the beam's polarisation then gain nothing, and stay unused.
                each -= np.einsum("kcn,n->kc", each, fields.cross)[..., None] * fields.cross.conj()
            return each

        keep = keep or entries <= TABLE_ENTRIES
        return _core.SampledOperator.of_rows(
            rows, len(self), fields.components, len(fields), keep, 0, progress
        )


class SampleExchange:
    """The loop of every solver here: solve on some samples, then add those that were violated.

    A solver iterates over `rounds`, which end with the first in which it adds nothing.
    """

    def __init__(self, samples: Samples) -> None:
        self.samples, self._has_grown = samples, False

    def rounds(self, most: int) -> Iterator[int]:
        for number in range(most):
            self._has_grown = False
            yield number
            if not self._has_grown:
                return

    def add(self, violated: Samples, kept: Booleans | None = None) -> None:
        """Adds the `violated` samples. With `kept`, the others of before are dropped."""
        self.samples = (self.samples if kept is None else self.samples[kept]) + violated
        self._has_grown = True


def is_plain_factor(fields: ElementFields) -> bool:
    """Whether the field at any sample is a known gain times the factor of the free weights."""
    return all(
        each.element is not None and each.stretch is not None for each in (fields, *fields.variants)
    )


def field_limits(fields: ElementFields, limit_db: Floats, gains: Floats) -> Floats:
    """Upper limits as fields, from decibels; +inf where there is no limit or no field."""
    limits = 10 ** (np.minimum(limit_db, HIGHEST_DB) / 20)
    limits[limits < _LOWEST * gains * len(fields) ** 0.5] = 0
    limits[(limit_db >= HIGHEST_DB) | (gains < 1e-30)] = np.inf
    return limits


def lower_limits(lower_db: Floats) -> Floats:
    """Lower limits as fields, from decibels; 0 where there is none."""
    return np.where(lower_db > -HIGHEST_DB, 10 ** (np.minimum(lower_db, HIGHEST_DB) / 20), 0)


def beam_sample(fields: ElementFields, upper: float, lower: float) -> Samples:
    xyz = fields.aim[:, None]
    return Samples(xyz, np.array([upper], float), np.array([lower], float), fields.gains(xyz))


def room_for_samples(fields: ElementFields) -> float:
    """How many samples a solver may start with, so that its table of fields fits in memory."""
    if is_plain_factor(fields):
        return np.inf
    return max(TABLE_ENTRIES // (2 * fields.components * len(fields)), 2 * len(fields))


def thinned_evenly(samples: Samples, most: float) -> Samples:
    """At most so many of the samples, spread evenly over them."""
    if len(samples) <= most:
        return samples
    # Steps of the golden ratio do not fall in line with a grid's rows.
    shares = np.arange(int(most)) * 0.6180339887498949 % 1
    return samples[np.unique((shares * len(samples)).astype(np.intp))]


@dataclass(frozen=True, eq=False)
class Peaks:
    """A pattern's levels at the samples where it nears its limits, or exceeds them most."""

    samples: Samples
    levels: Floats

    @classmethod
    def at(cls, samples: Samples, fields: ElementFields, weights: Complexes) -> Peaks:
        return cls(samples, samples.levels(fields, weights))

    @property
    def shortfalls(self) -> Floats:
        """The factor that each level needs to reach its lower limit."""
        return self.samples.lower / np.maximum(self.levels, 1e-15)

    def ratios(self, relaxation: float, null_limit: float) -> Floats:
        """Each level over its limit, which is `null_limit` in a null and is relaxed elsewhere."""
        samples = self.samples
        return self.levels / np.where(samples.nulls, null_limit, relaxation * samples.limits)


class MaskChecker(Protocol):
    """Checks weights against the whole of an envelope."""

    def first_samples(self, *, dense: bool = False) -> Samples:
        """The samples to start a solver with. Unless `dense`, they are thinned to fit in memory."""

    def samples(self, per_lobe: float) -> Samples:
        """Samples with so many to a lobe, or the envelope's own if it has them."""

    def peaks(
        self, weights: Complexes, relaxation: float, null_limit: float, thorough: bool = True
    ) -> Peaks:
        """The peaks near the finite limits times `relaxation`, or near `null_limit` in nulls."""


class SampledMaskChecker:
    """A `MaskChecker` for an envelope that holds only at its own samples."""

    def __init__(self, fields: ElementFields, where: Where, envelope: Envelope) -> None:
        self._fields = fields
        native = native_directions(where)
        xyz = cosines_of(where).reshape(3, -1)
        gains = fields.gains(xyz)
        if native.reach > 1:
            gains *= is_visible(xyz[0], xyz[1])
        limits = field_limits(fields, envelope.limit_db.reshape(-1), gains)
        lower = lower_limits((envelope._lower_limits(where)).reshape(-1)) * is_visible(*xyz[:2])
        on_grid = isinstance(where, Grid) and as_given(where)[0] == "uv" and fields.planar
        grid = (native, np.arange(native.size)) if on_grid and fields.element is not None else None
        self._samples = Samples(xyz, limits, lower, gains, grid).limited()

    def first_samples(self, *, dense: bool = False) -> Samples:
        return (
            self._samples
            if dense
            else thinned_evenly(self._samples, room_for_samples(self._fields))
        )

    def samples(self, per_lobe: float) -> Samples:
        return self.first_samples()

    def peaks(
        self, weights: Complexes, relaxation: float, null_limit: float, thorough: bool = True
    ) -> Peaks:
        return Peaks.at(self._samples, self._fields, weights)
