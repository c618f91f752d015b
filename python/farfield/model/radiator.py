"""The evaluation that phased and MIMO arrays share."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks, _core
from .._frozen import Frozen, read_only
from .._types import Complexes, Floats, Values
from ..engine.evaluate import Sources, chosen_path, evaluate
from ..engine.output import output_array
from .directions import Where, checked_where
from .elements.element import Element
from .elements.mounting import Mounting
from .pattern import Pattern
from .radiation import apply_element


class Radiator(Frozen, ABC):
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
    def _sources(self) -> Sources:
        """The arrays whose factors multiply."""

    @abstractmethod
    def _shared_element(self) -> Element | None:
        """The element pattern that multiplies the factor, if the pattern has that form."""

    @abstractmethod
    def _mixed_field(
        self, directions: _core.Directions, tol: float, threads: int | None
    ) -> Complexes:
        """The field, one row a component, when the elements differ."""

    @property
    @abstractmethod
    def weights(self) -> Complexes: ...

    @abstractmethod
    def _mountings(self) -> tuple[Mounting, ...]:
        """One for each of the sources."""

    def _total_weight(self) -> float:
        return math.prod(float(np.abs(weights).sum()) for _, weights in self._sources())

    def _diameter(self) -> float:
        """At least the greatest distance between elements, in wavelengths."""
        total = 0.0
        for positions, _ in self._sources():
            middle = positions.min(axis=0) / 2 + positions.max(axis=0) / 2
            total += 2 * float(
                np.linalg.norm((positions - middle) / self._wavelength, axis=1).max()
            )
        return total

    def _element_diameter(self) -> float:
        return sum(max(each._diameter() for each in side.patterns) for side in self._mountings())

    def _element_peak(self) -> float:
        return math.prod(max(each._peak() for each in side.patterns) for side in self._mountings())

    def _faces_forward(self) -> bool:
        return all(side.faces_forward for side in self._mountings())

    @property
    def wavelength(self) -> float:
        """In the unit of the positions."""
        return self._wavelength

    def _with_batch(self, weights: ArrayLike) -> Sources:
        rows = _checks.complex_array("weights", weights)
        if rows.ndim not in (1, 2) or rows.shape[-1] != len(self):
            raise ValueError(
                f"weights must have shape ({len(self)},) or (K, {len(self)}), not {rows.shape}"
            )
        return ((self.positions, rows),)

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

    def _chosen_path(self, sources: Sources, directions: _core.Directions, tol: float) -> str:
        return chosen_path(sources, directions, self._wavelength, tol)

    def evaluation_path(
        self, where: Where, *, tol: float = 1e-9, weights: ArrayLike | None = None
    ) -> str:
        """The path that `factor` picks for these arguments."""
        sources = self._sources() if weights is None else self._with_batch(weights)
        return self._chosen_path(sources, checked_where(where)._native, tol)

    def pattern(
        self,
        where: Where,
        *,
        tol: float = 1e-9,
        dtype: DTypeLike = np.complex128,
        threads: int | None = None,
    ) -> Pattern:
        """The radiated pattern: the factor times the element. The options are those of `factor`."""
        out = output_array((checked_where(where)._native.size,), dtype)
        field = self._field(where._native, out, tol, threads)
        return Pattern(where, read_only(field.reshape(-1, *where.shape)))

    def _field(
        self, directions: _core.Directions, out: Values, tol: float, threads: int | None
    ) -> Values:
        """The field, one row a component. `out`, of shape (M,), is used if it can be."""
        element = self._shared_element()
        if element is None:
            return self._mixed_field(directions, tol, threads).astype(out.dtype, copy=False)
        self._evaluate(self._sources(), directions, out, tol, threads, "auto")
        return apply_element(element, directions, out)


def checked_array(array: object) -> Radiator:
    if not isinstance(array, Radiator):
        raise TypeError(f"array must be an Array or a MimoArray, not {type(array).__name__}")
    return array
