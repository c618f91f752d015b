"""The evaluation that phased and MIMO arrays share."""

from __future__ import annotations

import functools
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ... import _checks, _core
from ..._frozen import Frozen
from ..._types import Complexes, Floats, Values
from ...engine.evaluate import (
    Prepared,
    Sources,
    checked_tolerance,
    evaluate,
    prepare,
    thread_request,
)
from ...engine.output import output_array
from ...engine.radiation import MixedRadiation, SharedRadiation
from ..beam.emitter import RadiatingArrays
from ..beam.main_beam import highest_peak_field, peak_field
from ..directions.points import Points
from ..directions.where import Where, checked_where
from ..elements.element import Element
from ..elements.level import Level
from ..elements.mounting import Mounting
from ..pattern import Pattern, computed_pattern
from ..shape import diameter_of
from .steering import Beamformer, DelayOption

# Each array's main beam is found once. As an attribute, it would be inherited by changed copies.
_PEAK_FIELDS: weakref.WeakKeyDictionary[Radiator, float] = weakref.WeakKeyDictionary()


class Radiator(Frozen, ABC):
    """The base of `Array` and `MimoArray`, which evaluates their factors and patterns."""

    _wavelength: float

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def positions(self) -> Floats: ...

    @abstractmethod
    def _aim(self) -> Floats | None:
        """The direction it was steered to, if that is known."""

    @abstractmethod
    def _frequency(self) -> float | None:
        """The frequency in hertz, if the lengths are metres."""

    @abstractmethod
    def _sources(self) -> Sources:
        """The arrays whose factors multiply."""

    @abstractmethod
    def _shared_element(self) -> Element | None:
        """The element pattern that multiplies the factor, if the pattern has that form."""

    @abstractmethod
    def _channel_mounting(self) -> Mounting:
        """The patterns and orientations of the elements at `positions`."""

    @property
    @abstractmethod
    def weights(self) -> Complexes: ...

    @abstractmethod
    def _mountings(self) -> tuple[Mounting, ...]:
        """The elements' patterns and orientations, for each of the sources."""

    @abstractmethod
    def _alive(self, weights: Complexes) -> Complexes:
        """These rows of weights, with those of dead elements at zero."""

    @abstractmethod
    def _block_coherence(self) -> float:
        """How well its blocks add at the aim, if they are steered as one; otherwise 0."""

    @abstractmethod
    def _level(self) -> Level | None:
        """The fields that are 0 dBi; None unless the elements have an absolute level."""

    @abstractmethod
    def _stand_in_notes(self) -> list[str]:
        """A note for each set of data that is used away from its own frequency."""

    @abstractmethod
    def at_frequency(self, hz: float) -> Radiator: ...

    @abstractmethod
    def _beamformer(self) -> Beamformer: ...

    @abstractmethod
    def _has_delay_lines(self) -> bool:
        """Whether its delays have steps or a range."""

    @abstractmethod
    def _weights_and_delays(
        self, aim: Where | Points, delays: DelayOption
    ) -> tuple[Complexes, Floats]:
        """The weights that `steer` gives, and the cycles in them that are delays."""

    @abstractmethod
    def _is_delayed(self) -> bool:
        """Whether its own weights hold true time delays."""

    @abstractmethod
    def _own_delays(self) -> tuple[Floats, Beamformer]:
        """An aim and a beamformer whose true time delays give its weights at any frequency."""

    @abstractmethod
    def _commanded(self, weights: Complexes) -> Radiator:
        """The array, or the virtual array of its channels, after `with_weights`."""

    @abstractmethod
    def _at_positions(self, positions: ArrayLike) -> Radiator:
        """The array with the same weights, and the elements of `_real_sides` at these positions."""

    @abstractmethod
    def _by_real_element(self, rows: Floats, *, as_steered: bool = False) -> Floats:
        """A gradient by the positions of `_real_sides`, from one by `positions`.

        With `as_steered`, `rows` is one by the places for which the elements are steered.
        """

    @abstractmethod
    def _is_lit(self) -> bool:
        """Whether a feed lights its elements."""

    @abstractmethod
    def _feed_efficiency(self, weights: Complexes | None = None) -> Floats | float:
        """The share of a feed's power that it passes on, for rows of weights; 1 without a feed."""

    @abstractmethod
    def _real_sides(self) -> tuple[Radiator, ...]:
        """Tx and Rx, or the array alone."""

    def _feed_efficiency_gradient(self, weights: Complexes) -> Complexes:
        """That of the logarithm of `_feed_efficiency`, by rows of weights."""
        return np.zeros_like(weights)

    def _steers_by_lines(self, delays: DelayOption) -> bool:
        """Whether this `true_time_delay` means delay lines with steps, a range or groups."""
        return self._has_delay_lines() if delays is True else delays is not False

    def _has_polarized_field(self) -> bool:
        # Polarised Tx and Rx together give a scalar.
        return sum(side.polarized for side in self._mountings()) == 1

    def _follows_frequency(self) -> bool:
        """Whether more than the phases of its positions changes under `at_frequency`."""
        return any(
            each._follows_frequency() for side in self._mountings() for each in side.patterns
        )

    def _emitter(self) -> RadiatingArrays:
        radiating = self._radiating()
        return RadiatingArrays(
            radiating._sources(), radiating._mountings(), self._wavelength, self._aim()
        )

    def _pattern_diameter(self) -> float:
        """The diameter of an aperture whose pattern has as fine a structure as the whole."""
        sides = self._radiating()._mountings()
        elements = sum(side.native.traits().diameter + side.centre_spread for side in sides)
        return diameter_of(self._sources(), self._wavelength) + elements

    def _peak_field(self) -> float:
        if (peak := _PEAK_FIELDS.get(self)) is None:
            peak = _PEAK_FIELDS[self] = peak_field(self._emitter(), self._block_coherence)
        return peak

    @property
    def wavelength(self) -> float:
        """The wavelength, in the unit of the positions."""
        return self._wavelength

    def _radiating(self) -> Radiator:
        """An array with the same pattern that is quicker to sum, or this one."""
        return self

    def _radiating_weights(self, weights: Complexes) -> Complexes:
        """The weights of `_radiating()` that stand for rows of this array's weights."""
        return weights

    def _radiating_adjoint(self, rows: Complexes) -> Complexes:
        """The conjugate transpose of `_radiating_weights`."""
        return rows

    def _with_batch(self, weights: ArrayLike) -> Sources:
        rows = _checks.complex_array("weights", weights)
        if rows.ndim not in (1, 2) or rows.shape[-1] != len(self):
            raise ValueError(
                f"weights must have shape ({len(self)},) or (K, {len(self)}), not {rows.shape}"
            )
        return ((self.positions, self._alive(rows)),)

    def factor(
        self,
        where: Where,
        *,
        tol: float = 1e-9,
        dtype: DTypeLike = np.complex128,
        out: Values | None = None,
        threads: int | None = None,
        weights: ArrayLike | None = None,
        path: str = "auto",
    ) -> Values:
        """The array factor F(d) = Σ wₙ exp(+j k rₙ·d), not normalised.

        Args:
            where: `Directions` or a `Grid`.
            tol: bounds the error: |computed − exact| ≤ tol·Σ|w|, down to the rounding floor.
            dtype: complex128 or complex64. It is the output's type; `tol` sets the arithmetic's.
            out: a C-contiguous array of the result's shape and `dtype`, to be filled.
            threads: the most threads to use. By default, OpenMP's setting.
            weights: weights of shape (N,) or a batch (K, N), used in place of the array's own,
                steering included.
            path: "auto", or one of "direct", "separable", "product", "gridding" and "nufft";
                or "blocks", for a `TiledArray`.

        Returns:
            An array of shape `where.shape`, or `(K, *where.shape)` for a batch.

        Example:
            >>> print(abs(ff.linear(4).factor(ff.Directions.az_el([0, 30], 0))).round(6))
            [4. 0.]
        """
        shape = checked_where(where)._shape
        if weights is None:
            sources = self._sources()
        else:
            sources = self._with_batch(weights)
            shape = sources[0][1].shape[:-1] + shape
        out = output_array(shape, dtype, out)
        return self._evaluate(sources, where._native, out, tol, threads, path)

    def _evaluate(
        self,
        sources: Sources,
        directions: _core.Directions,
        out: Values,
        tol: float,
        threads: int | None,
        path: str,
    ) -> Values:
        return evaluate(sources, directions, self._wavelength, out, tol, threads, path)

    def _prepared(
        self, sources: Sources, directions: _core.Directions, tol: float, threads: int, path: str
    ) -> Prepared:
        return prepare(sources, directions, self._wavelength, tol, threads, path)

    def evaluation_path(
        self, where: Where, *, tol: float = 1e-9, weights: ArrayLike | None = None
    ) -> str:
        """The path that `factor` picks for these arguments."""
        sources = self._sources() if weights is None else self._with_batch(weights)
        return self._prepared(sources, checked_where(where)._native, tol, 0, "auto").path

    def pattern(
        self,
        where: Where,
        *,
        tol: float = 1e-9,
        dtype: DTypeLike = np.complex128,
        out: Values | None = None,
        threads: int | None = None,
        weights: ArrayLike | None = None,
    ) -> Pattern:
        """The radiated pattern: the factor times the element.

        Args:
            where: `Directions` or a `Grid`.
            tol: bounds the error, relative to Σ|w| times the element's peak.
            dtype: complex128 or complex64.
            out: a C-contiguous array of `dtype` that takes `.field`, of which the result keeps a
                view. For polarised elements it may instead take Eθ and Eφ, on an axis of length 2
                before those of `where`; then nothing else is allocated.
            threads: the most threads to use. By default, OpenMP's setting.
            weights: weights of shape (N,) or a batch (K, N), used in place of the array's own,
                steering included.

        Example:
            >>> array = ff.linear(1, element=ff.elements.Cosine())
            >>> print(f"{array.pattern(ff.Directions.az_el(60, 0)).db:.2f}")
            -6.02
        """
        directions, count = checked_where(where)._native, thread_request(threads)
        radiating = self._radiating()
        sources, sides = radiating._sources(), radiating._mountings()
        peak: Callable[[], float] = self._peak_field
        element = radiating._shared_element()
        given = None
        if weights is not None:
            rows = self._radiating_weights(given := self._with_batch(weights)[0][1])
            sources, sides = ((radiating.positions, rows),), (radiating._channel_mounting(),)
            peak = functools.partial(
                highest_peak_field, RadiatingArrays(sources, sides, self._wavelength, None)
            )

        radiation: SharedRadiation | MixedRadiation
        if element is None:
            mountings, tol = [side.native for side in sides], checked_tolerance(tol)
            radiation = MixedRadiation(sources, mountings, directions, self._wavelength, tol, count)
        else:
            factor = radiating._prepared(sources, directions, tol, count, "auto")
            radiation = SharedRadiation(factor, element._native, directions, count)
        # Polarised Tx and Rx together give a scalar.
        polarized = sum(side.polarized for side in sides) == 1
        batch, hz = sources[0][1].shape[:-1], self._frequency()
        return computed_pattern(
            radiation, where, batch, polarized, dtype, out, hz, peak, (self, given)
        )


def checked_array(array: object) -> Radiator:
    if not isinstance(array, Radiator):
        hint = "; pass its .array" if hasattr(array, "array") else ""
        raise TypeError(f"array must be an Array or a MimoArray, not {type(array).__name__}{hint}")
    return array
