"""The one record through which upper layers see an array of any kind."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..._types import Complexes, Floats, Integers
from ...engine.evaluate import Sources
from ..beam.emitter import RadiatingArrays
from ..beam.main_beam import MainBeam, find_main_beam
from ..directions.region import Region
from ..directions.where import Grid, Where
from ..elements.element import Element, Isotropic, all_parts
from ..elements.level import Level, radiated_power
from ..elements.mounting import Mounting
from ..elements.table import Table
from ..pattern import element_pattern
from ..shape import Shape, diameter_of, shape_of
from .array import Array
from .coupled import CoupledArray
from .feed import Feed
from .hardware import Hardware
from .mimo import MimoArray
from .ports import Ports
from .radiator import Radiator
from .samples.dispatch import beam_weights
from .steering import Steering
from .tiled import TiledArray, Tiling

# An element that is zero at all these directions counts as silent behind the array.
_PROBES_BEHIND = Grid.theta_phi(np.arange(91, 180, 4), np.arange(0, 360, 7))


@dataclass(frozen=True)
class ArrayView:
    """What there is to know of an `Array`, `TiledArray`, `CoupledArray` or `MimoArray`.

    Code outside the model asks this, and neither tests an array's class nor reads its private
    fields. Each fact is worked out when it is read, so a view costs nothing to make. Diameters are
    in wavelengths.
    """

    array: Radiator

    @property
    def is_mimo(self) -> bool:
        return isinstance(self.array, MimoArray)

    @property
    def sides(self) -> tuple[Array, ...]:
        """The arrays of real elements: Tx and Rx, or the array alone."""
        return cast("tuple[Array, ...]", self.array._real_sides())

    @property
    def feed(self) -> Feed | None:
        """What lights the cells of a reflectarray or a surface."""
        return self.phased._feed if not self.is_mimo else None

    def lit_as_saved(self, feed: Feed) -> Array:
        """The array with the feed whose illumination its weights and its hardware hold already."""
        return self.phased._replace(_feed=feed)

    @property
    def phased(self) -> Array:
        """The equivalent phased array: a MIMO array's virtual one, and otherwise the array."""
        return self.array.virtual() if isinstance(self.array, MimoArray) else self.sides[0]

    @property
    def plain(self) -> Array:
        """The equivalent phased array with its hardware, but without any tiling or ports."""
        return self.phased._plain()

    @property
    def coupled(self) -> CoupledArray | None:
        """The array, if it has coupled ports."""
        return self.array if isinstance(self.array, CoupledArray) else None

    @property
    def ports(self) -> Ports | None:
        return None if self.coupled is None else self.coupled._ports

    @property
    def tiled(self) -> TiledArray | None:
        """The array, if it remembers its blocks."""
        return self.array if isinstance(self.array, TiledArray) else None

    @property
    def tiling(self) -> Tiling | None:
        return None if self.tiled is None else self.tiled._tiling

    @property
    def is_interlaced(self) -> bool:
        return self.tiling is not None and self.tiling.interlaced

    @property
    def hardware(self) -> Hardware:
        return self.phased._hardware

    @property
    def mounting(self) -> Mounting:
        """Each element's pattern and orientation."""
        return self.array._channel_mounting()

    @property
    def steering(self) -> Steering | None:
        return self.phased._steering

    @property
    def steering_gradients(self) -> Floats:
        """For each element, the change of its steering phase as it moves, of shape (N, 3)."""
        return (self.steering or Steering.none(len(self.array))).each()[0]

    @property
    def steering_places(self) -> Floats:
        """The points, of shape (N, 3), for which `steer` sets the elements' phases."""
        return self.phased._steering_places()

    def beam_weights(self, beams: Where) -> Complexes:
        """The weights that `steer` gives for each of the beams, of shape (*beams.shape, N)."""
        return beam_weights(self.array, beams)

    def groups(self, name: str, groups: object) -> Integers:
        """Each element's group, from the argument `name`: "blocks", (columns, rows) or labels."""
        return self.phased._groups(name, groups)

    @property
    def is_steered_by_block(self) -> bool:
        return self.hardware.blocks is not None and self.steering is not None

    @property
    def unit(self) -> str:
        """The unit of the positions: "wavelength", "metre" or "unknown"."""
        return self.sides[0]._unit

    def require_uncoupled(self) -> None:
        """Raises if the elements may not be moved or removed."""
        for side in self.sides:
            side._require_uncoupled()

    def plain_with(self, **fields: Any) -> Array:
        """The plain array with another `unit`, `mounting`, `steering`, `hardware` or `seed`."""
        return self.plain._replace(**{f"_{name}": value for name, value in fields.items()})

    def remounted(self, mounting: Mounting) -> Array:
        """The array with other patterns or orientations, still steered as it was."""
        return self.phased._resteered_copy(self.phased._replace(_mounting=mounting))

    def tuned_like(self, tuned: Radiator) -> Array | MimoArray:
        """The array at the frequency of `tuned`, whose retuned elements it takes over.

        `tuned` must be the same elements, with any weights. This saves retuning them for each beam.
        """
        if self.array._is_lit():
            return self.array.at_frequency(ArrayView(tuned).frequency or 0)  # type: ignore[return-value]
        sides = [
            other._replace(_weights=own.weights, _steering=own._steering, _hardware=own._hardware)
            for side, other in zip(self.sides, ArrayView(tuned).sides, strict=True)
            for own in [side._at_wavelength(other.wavelength)]
        ]
        return MimoArray(*sides) if self.is_mimo else sides[0]

    @property
    def sources(self) -> Sources:
        """The arrays whose factors multiply."""
        return self.array._sources()

    @property
    def mountings(self) -> tuple[Mounting, ...]:
        """The elements' patterns and orientations, for each of the sources."""
        return self.array._mountings()

    @property
    def element(self) -> Element | None:
        """The element pattern that multiplies the factor, if the pattern has that form."""
        return self.array._shared_element()

    @property
    def radiating(self) -> Radiator:
        """An array with the same pattern that is quicker to sum, or this one."""
        return self.array._radiating()

    @property
    def emitter(self) -> RadiatingArrays:
        return self.array._emitter()

    def main_beam(self, region: Region | None = None) -> MainBeam:
        """The main beam, with the search for its sidelobes in the region."""
        return find_main_beam(self.emitter, region, self.array._block_coherence)

    @property
    def polarized(self) -> bool:
        """Whether the pattern has two components. Polarised Tx and Rx give a scalar."""
        return sum(side.polarized for side in self.mountings) == 1

    @property
    def isotropic(self) -> bool:
        return isinstance(self.element, Isotropic)

    @property
    def has_element_pattern(self) -> bool:
        """False for isotropic elements, with or without a gain."""
        return any(not each._parts() and not isinstance(each, Isotropic) for each in self.parts)

    @property
    def is_silent_behind(self) -> bool:
        """Whether its elements share a pattern that is zero for z < 0."""
        if (element := self.element) is None:
            return False
        return not element_pattern(element, _PROBES_BEHIND).field.any()

    @property
    def shape(self) -> Shape:
        return shape_of(*(each for each, _ in self.sources), wavelength=self.array.wavelength)

    @property
    def aim(self) -> Floats | None:
        """The direction to which it is steered, if it has one."""
        return self.array._aim()

    @property
    def commanded_aim(self) -> Floats | None:
        """That direction as it was commanded, before another frequency made the beam squint."""
        aims = [None if side._steering is None else side._steering.commanded for side in self.sides]
        if (first := aims[0]) is None or abs(first @ first - 1) > 1e-9:
            return self.aim
        return (
            first
            if all(each is not None and np.allclose(each, first) for each in aims)
            else self.aim
        )

    @property
    def frequency(self) -> float | None:
        """The frequency in hertz, if the positions are in metres."""
        return self.array._frequency()

    @property
    def level(self) -> Level | None:
        """The fields that are 0 dBi, if its elements have an absolute level."""
        return self.array._level()

    @property
    def port_scales(self) -> Floats:
        """For each element, the factor that makes its squared field its gain or its directivity."""
        levels = [
            level.realized if (level := each._level()) else radiated_power(each._native) ** 0.5
            for each in self.mounting.patterns
        ]
        return np.take(1 / np.array(levels, float), self.mounting.indices(len(self.array)))

    @property
    def frequency_note(self) -> str:
        """A note on data that is used away from its own frequency, or an empty string."""
        return "; ".join(self.array._stand_in_notes())

    @property
    def parts(self) -> list[Element]:
        """The elements' patterns, and the patterns inside them."""
        sides = self.radiating._mountings()
        return [part for side in sides for each in side.patterns for part in all_parts(each)]

    @property
    def table_frequencies(self) -> set[float]:
        """The frequencies at which its elements' patterns were sampled."""
        return {hz for part in self.parts if isinstance(part, Table) for hz in part.frequencies}

    @property
    def total_weight(self) -> float:
        """Σ|w|, which the factor cannot exceed."""
        return math.prod(float(np.abs(weights).sum()) for _, weights in self.sources)

    @property
    def diameter(self) -> float:
        """An upper bound on the distance between elements."""
        return diameter_of(self.sources, self.array.wavelength)

    @property
    def pattern_diameter(self) -> float:
        """The diameter of an aperture whose pattern has as fine a structure as the whole."""
        return self.array._pattern_diameter()

    @property
    def element_peak(self) -> float:
        return math.prod(side.native.traits().peak for side in self.mountings)

    @property
    def default_region(self) -> Region:
        """Where sidelobes count unless a region is given."""
        return Region.cone(90 if self.shape.horizontal and self.faces_forward else 180)

    @property
    def faces_forward(self) -> bool:
        return all(side.native.traits().faces_forward for side in self.radiating._mountings())
