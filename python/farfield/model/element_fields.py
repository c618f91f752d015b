"""Gives each element's own field to the methods that choose weights."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _checks, _core
from .._types import Complexes, Floats
from ..engine.evaluate import evaluate_flat
from ..engine.plane_lattice import find_lattice
from ..engine.radiation import MixedRadiation
from .arrays.array import Array
from .arrays.beamformer import with_beam, with_dead
from .arrays.block_array import block_array
from .arrays.mimo import MimoArray
from .arrays.radiator import checked_array
from .arrays.view import ArrayView
from .directions.where import Where, directions_of, is_visible, single_direction
from .elements.element import Isotropic
from .elements.mounting import Mounting
from .pattern import element_pattern, magnitude
from .shape import shape_of

# Fields are summed this accurately, so that rounding stays far below any null that is asked for.
_TOLERANCE = 1e-12
# A second polarisation that is weaker than this, relative to the first, is only rounding.
_LEAST_CROSS_SHARE = 1e-6
# A field below this fraction of the elements' peak counts as no radiation.
_LEAST_BEAM_FIELD = 1e-9
# Factors that differ by less than this share differ only by rounding.
_SAME_FACTOR = 1e-10


class Stretch(NamedTuple):
    ratio: float
    shift: Floats
    size: float


class ElementFields:
    """The linear map from an array's free weights to its field, for one beam direction.

    Phases are about the array's centre, and fields are scaled so that the vector `beam` of the
    elements' conjugate fields at the aim has unit length.

    There is a field for each weight that the hardware can set: a MIMO array stands for its virtual
    channels, a block with one phase shifter is one element, and dead elements are left out. With
    `as_driven` every element counts alone, to measure the weights that the array has. Directions
    are of shape (3, K).
    """

    factors: Complexes | None = None  # by which the free weights are multiplied on their way
    # The same weights' fields at other frequencies or in one polarisation, which samples refer to.
    variants: tuple[ElementFields, ...] = ()
    # Toward d, a variant's factor may be `size` times the original's at `ratio`·d + `shift`.
    stretch: Stretch | None = Stretch(1.0, np.zeros(3), 1.0)

    def __init__(
        self, array: Array | MimoArray, beam: Where, failed: Any = None, *, as_driven: bool = False
    ) -> None:
        checked_array(array)
        self.aim = single_direction("beam", beam)
        if not is_visible(self.aim[0], self.aim[1]):
            raise ValueError("beam is invisible (u² + v² > 1), and nothing is radiated there")
        whole = ArrayView(array).phased
        named = _checks.selection("failed", [] if failed is None else failed, len(whole))
        self.array = self.whole = with_dead(whole, named)
        self._blocks, self._inner = np.arange(len(whole)), np.ones(len(whole), np.complex128)
        if not as_driven:
            self._blocks = whole._hardware.block_numbers(len(whole))
            self.array, self._inner = block_array(self.whole)
        self._alive = ~self.array._hardware.rows("dead", len(self.array))
        if not self._alive.any():
            raise ValueError("every element of array is dead, or named in failed")
        if not self._alive.all():
            self.array = ArrayView(self.array).plain[self._alive]
        shifters = self.array._hardware.shifters
        # The coarsest shifter's states are also those of the finer ones.
        rounded = [] if shifters is None else shifters.states[shifters.states > 0].tolist()
        self.phase_states: int | None = int(min(rounded)) if rounded else None
        self.element = self.array._shared_element()
        positions = self.array.positions / self.array.wavelength
        self.lattice = None if self.element is None else find_lattice(positions)
        if self.lattice is None:
            self._centre = positions.min(axis=0) / 2 + positions.max(axis=0) / 2
            self.offsets = positions - self._centre
        else:
            self._centre, self.offsets = self.lattice.centre, self.lattice.offsets
        # A row of columns is a plane, though its blocks' centres lie on a line.
        self.shape = shape_of(
            whole.positions[~self.whole._hardware.rows("dead", len(whole))] / whole.wavelength
        )
        # Unlike `shape`, this allows no more height than the sums' tolerance.
        self.planar = bool(np.abs(self.offsets[:, 2]).max() <= _TOLERANCE)
        if self.planar:
            self.offsets[:, 2] = 0
        self._beam_direction = beam

        self.scale = 1.0
        toward = self.rows(self.aim[:, None])[0]
        # Elements that differ can choose the beam's polarisation: the one with the most gain.
        # `cross` is then the unit vector of weights that would add the other to it.
        self.cross: Complexes | None = None
        strongest, self.scale = toward[0], float(np.linalg.norm(toward))
        if len(toward) > 1:
            # The fields are turned to Ludwig-3 components, so the first has the beam's phase.
            phi = math.atan2(self.aim[1] + 0.0, self.aim[0] + 0.0)
            turn = np.array([[math.cos(phi), -math.sin(phi)], [math.sin(phi), math.cos(phi)]])
            _, sizes, ways = np.linalg.svd(turn @ toward, full_matrices=False)
            strongest, self.scale = ways[0], float(sizes[0])
            if len(sizes) > 1 and sizes[1] > _LEAST_CROSS_SHARE * sizes[0]:
                self.cross = ways[1].conj()
        if not self.scale > _LEAST_BEAM_FIELD * ArrayView(self.array).element_peak:
            raise ValueError("beam points where the elements radiate nothing")
        self.beam: Complexes = np.conj(strongest) / np.linalg.norm(strongest)

    def __len__(self) -> int:
        return len(self.offsets)

    def fed(self, weights: Complexes) -> Complexes:
        """What reaches the elements of these free weights."""
        return weights if self.factors is None else weights * self.factors

    def with_factors(self, factors: Complexes) -> ElementFields:
        """The fields of free weights that are multiplied by these factors too."""
        changed = copy.copy(self)
        changed.factors, changed.beam = self.fed(factors), self.beam * factors.conj()
        changed.cross = None if self.cross is None else self.cross * factors.conj()
        return changed

    def through_factors(self, operator: _core.SampledOperator) -> _core.SampledOperator:
        """The map of the free weights, from that of what reaches the elements."""
        return operator if self.factors is None else operator.scaled(self.factors)

    def with_variants(self, variants: Sequence[ElementFields]) -> ElementFields:
        changed = copy.copy(self)
        changed.variants = tuple(variants)
        return changed

    def with_beam_in(self, polarized: ElementFields) -> ElementFields:
        """The fields, with the beam's level taken in the one polarisation of another variant."""
        changed, row = copy.copy(self), polarized.rows(self.aim[:, None])[0, 0]
        if (size := float(np.linalg.norm(row))) < _LEAST_CROSS_SHARE:
            raise ValueError("the elements radiate nothing toward beam in envelope's polarization")
        changed.beam, changed.scale, changed.cross = row.conj() / size, self.scale * size, None
        return changed

    def with_mounting(self, mounting: Mounting) -> ElementFields:
        """The fields, in the same scale, of one polarisation of the elements' patterns."""
        changed = copy.copy(self)
        changed.array, changed.cross = ArrayView(self.array).plain_with(mounting=mounting), None
        changed.element = None if self.element is None else mounting.shared
        return changed

    def at_frequency(self, hz: float) -> ElementFields:
        """The fields of the same free weights at another frequency, as delay lines change them."""
        driven = self.driven_array(np.ones(len(self), np.complex128))
        tuned = self.whole.at_frequency(hz)
        changed = ElementFields(tuned, self._beam_direction)
        changed.cross = None
        factors = changed.free_weights(driven.at_frequency(hz))
        changed, ratio = changed.with_factors(factors), self.whole.wavelength / tuned.wavelength
        changed.stretch = None
        # Phase shifters leave the weights as they are, and a delay for each element tilts them.
        for shift in (np.zeros(3), (1 - ratio) * self.aim):
            rest = factors / self.fed(np.ones(len(self), complex))
            rest *= _core.phasors(np.einsum("nj,j->n", self.offsets, -shift))
            if np.abs(rest / rest[0] - 1).max() < _SAME_FACTOR:
                changed.stretch = Stretch(ratio, shift, float(abs(rest[0])))
        return changed

    def free_weights(self, array: Array) -> Complexes:
        """The weights for which `driven_array` gives this array."""
        sums = np.zeros(len(self._alive), np.complex128)
        np.add.at(sums, self._blocks, array.weights * self._inner.conj())
        weights: Complexes = sums[self._alive] * self.scale / self.fed(np.ones(len(self), complex))
        return weights

    @property
    def components(self) -> int:
        return 2 if self.element is None and self.array._mounting.polarized else 1

    def gains(self, xyz: Floats) -> Floats:
        """The magnitude of the shared pattern, or 1. Isotropic ones reach into invisible space."""
        if self.element is None or isinstance(self.element, Isotropic):
            return np.full(xyz.shape[1], 1 / self.scale)
        return magnitude(element_pattern(self.element, directions_of(xyz.T))) / self.scale

    def rows(self, xyz: Floats) -> Complexes:
        """The elements' fields, (K, components, N), without the phase of a shared pattern."""
        if self.element is not None:
            cycles = np.einsum("jk,nj->kn", xyz, self.offsets, order="C")
            phasors = _core.phasors(cycles).reshape(len(cycles), 1, -1)
            return self.fed(phasors * self.gains(xyz)[:, None, None])
        fields = self.array._mounting.responses(self.offsets, xyz.T)
        fields *= 1 / self.scale
        return self.fed(fields)

    def levels(
        self, weights: Complexes, directions: _core.Directions, gains: Floats | None = None
    ) -> Floats:
        """The pattern's magnitude. Pass `gains` if they are at hand."""
        weights = self.fed(weights)
        if self.element is None:
            components = np.empty((self.components, directions.size), np.complex128)
            sources, mountings = ((self.offsets, weights),), [self.array._mounting.native]
            MixedRadiation(sources, mountings, directions, 1.0, _TOLERANCE, 0).fill(components)
            sizes = np.empty(directions.size)
            _core.pattern_levels(components, directions.size, None, 0, sizes)
            return sizes / self.scale
        if gains is None:
            gains = self.gains(directions.cosines(0, directions.size))
        factor = evaluate_flat(((self.offsets, weights),), directions, 1.0, _TOLERANCE)
        levels: Floats = np.abs(factor) * gains
        return levels

    def normalised(self, weights: Complexes) -> Complexes:
        """The weights, scaled for a field of 1 at the beam in this object's units."""
        result: Complexes = weights / (np.conj(self.beam) * weights).sum()
        return result

    def phased(self, weights: Complexes) -> Complexes:
        """The same weights, scaled so that the array's pattern is 1 at the beam."""
        common = np.exp(2j * np.pi * (self._centre @ self.aim % 1))
        if self.element is not None and not self.element._native.polarized:
            field = element_pattern(self.element, self._beam_direction).field.item()
            common *= field / abs(field)
        scaled: Complexes = self.normalised(weights) / common
        return scaled

    def steered_array(self, weights: Complexes) -> Array:
        """The array with these weights, scaled so that its pattern is 1 at the beam."""
        return self.driven_array(self.phased(weights))

    def driven_array(self, weights: Complexes) -> Array:
        """The array with these weights, scaled so that its pattern has their `levels`."""
        every = np.zeros(len(self._alive), np.complex128)
        every[self._alive] = self.fed(weights) / self.scale
        return with_beam(self.whole, self.aim, every[self._blocks] * self._inner)
