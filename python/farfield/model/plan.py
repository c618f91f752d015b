"""The linear map from an array's weights to its field in fixed directions."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._progress import Progress, call_core
from .._types import Complexes, Floats
from ..engine.evaluate import evaluate, prepare, thread_request
from ..engine.output import output_array
from .arrays.array import Array
from .arrays.mimo import MimoArray
from .arrays.radiator import checked_array
from .arrays.view import ArrayView
from .directions.where import Where, checked_where, cosines_of

_COMPLEX = np.dtype(np.complex128)


def _complex(name: str, values: ArrayLike) -> Complexes:
    """The core refuses what is not finite, so an array of the right kind is passed as it is."""
    if type(values) is np.ndarray and values.dtype is _COMPLEX and values.flags.carray:
        return values
    return _checks.complex_array(name, values)


class Plan:
    """Evaluates one array in one set of directions again and again, with new weights.

    `factor` and `field` are linear in the weights. Each has its adjoint, which takes about as long,
    as least squares and gradients need. The plan keeps its exponentials while they fit in 16 MiB,
    about a million elements times directions, and past that takes the array's own fast paths. Many
    threads may share a plan.

    Args:
        array: gives the positions and the elements; for a `MimoArray`, those of its channels. Its
            weights are not used, but its dead elements stay dead.
        where: `Directions` or a `Grid`.
        tol: bounds the error, relative to the sum of the input's magnitudes.
        threads: the most threads to use. By default, OpenMP's setting.

    Example:
        >>> plan = ff.Plan(ff.linear(4), ff.Directions.az_el([0, 30], 0))
        >>> abs(plan.factor(np.ones(4))).round(6)
        array([4., 0.])
    """

    def __init__(
        self,
        array: Array | MimoArray,
        where: Where,
        *,
        tol: float = 1e-9,
        threads: int | None = None,
    ) -> None:
        positions, directions = checked_array(array).positions, checked_where(where)._native
        count, request = len(positions), thread_request(threads)
        if directions.size == 0:
            raise ValueError("where must hold at least one direction")
        # Weights with no structure, which the engine might take advantage of.
        sources = ((positions, np.exp(1j * np.arange(count) ** 2.0)),)
        path = prepare(sources, directions, array.wavelength, tol, request, "auto").path
        self._native = _core.Plan(positions, directions, array.wavelength, tol, request, True)
        self._array, self._where, self._settings = array, where, (tol, threads)
        self._shapes = self._element_shape, self._direction_shape = (count,), where.shape
        self._terms = count * directions.size
        alive = array._alive(np.ones(count, np.complex128))
        self._alive = None if alive.all() else alive
        self._is_quick = self._native.has_tables and self._alive is None
        self._takes_finufft = path == "nufft" and not self._native.has_tables

    def factor(self, weights: ArrayLike, *, out: Complexes | None = None) -> Complexes:
        """F(d) = Σ wₙ exp(+j k rₙ·d), of shape `where.shape`, for weights (N,) or a batch (K, N).

        `out` is a C-contiguous complex128 array of the result's shape, to be filled.
        """
        if (
            self._is_quick
            and type(weights) is type(out) is np.ndarray
            and (weights.shape, out.shape) == self._shapes
        ):
            # The core checks the rest, and the long way round explains a fault.
            try:
                self._native.factor(weights, out, None)
                return out
            except (TypeError, ValueError):
                pass
        rows = self._live(_complex("weights", weights))
        out = _output("weights", rows, self._element_shape, self._direction_shape, out)
        if self._takes_finufft and rows.size:
            sources = ((self._array.positions, rows),)
            return evaluate(
                sources, self._where._native, self._array.wavelength, out, *self._settings
            )
        return self._run(self._native.factor, rows, out, rows.size)

    def adjoint(self, values: ArrayLike, *, out: Complexes | None = None) -> Complexes:
        """gₙ = Σ v(d) exp(−j k rₙ·d), of shape (N,), for values of `where.shape` or a batch.

        It is the conjugate transpose of `factor`: for a loss ½‖F − target‖², the adjoint of
        F − target is the gradient by the weights.
        """
        rows = _complex("values", values)
        out = _output("values", rows, self._direction_shape, self._element_shape, out)
        if self._takes_finufft and rows.size:
            points, directions = self._exchanged
            sources = ((points, _checks.complex_array("values", rows).reshape(-1, len(points))),)
            evaluate(sources, directions, 1.0, out.reshape(-1, out.shape[-1]), *self._settings)
        else:
            self._run(self._native.adjoint, rows, out, out.size)
        if self._alive is not None:
            out *= self._alive
        return out

    def field(self, weights: ArrayLike, *, out: Complexes | None = None) -> Complexes:
        """Σ wₙ Eₙ(d) exp(+j k rₙ·d), the pattern with its elements, for weights (N,) or (K, N).

        It has the shape `where.shape`. Polarised elements give Eθ and Eφ, on an axis of length 2
        before those. `out` is as for `factor`.
        """
        rows = self._live(_complex("weights", weights))
        out = _output("weights", rows, self._element_shape, self._field_shape, out)
        fed = np.ascontiguousarray(self._array._radiating_weights(rows))
        return self._run(self._with_elements.field, fed, out, rows.size)

    def field_adjoint(self, values: ArrayLike, *, out: Complexes | None = None) -> Complexes:
        """The conjugate transpose of `field`, of shape (N,), for values of its shape or a batch."""
        rows = _complex("values", values)
        out = _output("values", rows, self._field_shape, self._element_shape, out)
        self._run(self._with_elements.field_adjoint, rows, out, out.size)
        out[...] = self._live(self._array._radiating_adjoint(out))
        return out

    def position_gradient(self, weights: ArrayLike, values: ArrayLike) -> Floats:
        """The gradient of Re Σ conj(values)·field(weights) by the elements' positions.

        For a loss ½‖field − target‖², `values` is field − target. The weights stay as they are.

        Returns:
            An array of shape (N, 3), for each unit of the positions. A `MimoArray` has a row for
            each Tx and then one for each Rx.
        """
        array = self._array
        ArrayView(array).require_uncoupled()
        given, pulls = self._live(_complex("weights", weights)), _complex("values", values)
        for name, found, shape in (
            ("weights", given.shape, self._element_shape),
            ("values", pulls.shape, self._field_shape),
        ):
            if found != shape:
                raise ValueError(f"{name} must have shape {shape}, not {found}")
        gradient = np.empty((len(given), 3))
        with Progress("plan") as progress:
            self._with_elements.position_gradient(given, pulls, gradient, progress)
        return array._by_real_element(gradient)

    @cached_property
    def _with_elements(self) -> _core.Plan:
        """Made on first use, since a table's splines take time to fit."""
        return self._native.with_elements(self._array._radiating()._channel_mounting().native)

    @cached_property
    def _field_shape(self) -> tuple[int, ...]:
        polarized = self._array._radiating()._channel_mounting().polarized
        return (2,) * polarized + self._direction_shape

    @cached_property
    def _exchanged(self) -> tuple[Floats, _core.Directions]:
        """The directions as elements, and the positions, scaled to unit length, as directions."""
        places = self._array.positions / self._array.wavelength
        radius = 1 + float(np.linalg.norm(places, axis=1).max())
        points = np.ascontiguousarray(-radius * cosines_of(self._where).reshape(3, -1).T)
        return points, _core.Directions.vectors(places / radius)

    def _live(self, weights: Complexes) -> Complexes:
        """Weights of the wrong shape are left for the caller to explain."""
        if self._alive is None or weights.shape[-1:] != self._element_shape:
            return weights
        return weights * self._alive

    def _run(
        self, method: Callable[..., None], rows: Complexes, out: Complexes, weights: int
    ) -> Complexes:
        call_core("plan", weights // self._element_shape[0] * self._terms, method, rows, out)
        return out

    def __repr__(self) -> str:
        return f"<Plan, {self._element_shape[0]} elements, directions {self._direction_shape}>"


def _output(
    name: str, rows: Complexes, shape: tuple[int, ...], result: tuple[int, ...], out: object
) -> Complexes:
    if rows.shape != shape:
        if rows.shape[1:] != shape:
            raise ValueError(f"{name} must have shape {shape} or a batch of it, not {rows.shape}")
        result = (len(rows), *result)
    return output_array(result, np.complex128, out)
