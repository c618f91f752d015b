"""The gradient of a loss by the weights, the positions and the steering of a simulator's call.

A gradient by a complex number z is ∂L/∂Re z + j·∂L/∂Im z. All three follow from the gradient by
each beam's final weights, which is the adjoint of `field`.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ...._progress import Progress
from ...._tuning import VALUES_AT_ONCE
from ...._types import Complexes, Floats, Values
from ....engine.sampler import Quantity
from ...directions.where import Directions, Where, is_visible
from .adjoint import field_adjoint, responses_of, summed_to
from .arguments import Piece, are_points, as_given, pieces, varying_axes, view_of
from .dispatch import weight_units
from .gain_gradient import DB_PER_NEPER, scale_gradients
from .prepared import at_frequency
from .request import Request
from .steered_rows import steered_rows

DIFFERENTIABLE = ("weights", "positions", "steer")


def _why_not(request: Request, name: str) -> str | None:
    array, options, samples, where = request
    delays = options.true_time_delay
    if options.correlation != 1:
        return "with a correlation below 1"
    if name == "positions" and not isinstance(where, Where):
        return "in the near field"
    if samples.steer is None:
        return None
    if array._beamformer().shifters[..., 4].any():
        return "through phase bits, which move in steps; steer the array before it is quantised"
    if name == "weights":
        return None
    if are_points(samples.steer):
        return "for a beam that is focused on a point"
    if array._steers_by_lines(delays):
        return "through delay lines that have steps, a range or several elements each"
    return None


def require_gradients(request: Request, names: Collection[str]) -> None:
    for name in names:
        if (reason := _why_not(request, name)) is not None:
            raise ValueError(f"farfield has no gradient by {name} {reason}")


def _wave_vectors(request: Request) -> Floats:
    """k·d in the array's frame, of shape (3, ...), with as many more axes as the samples have."""
    array, _, samples, where = request
    assert isinstance(where, Where)
    cosines = where._cosines()
    if samples.attitude is not None:
        cosines = np.einsum("...ji,j...->i...", samples.attitude, cosines)
    cosines *= 2 * np.pi / array.wavelength
    return cosines.reshape(3, *(1,) * (len(samples.shape) + 1 - cosines.ndim), *cosines.shape[1:])


def _by_coordinates(aims: Directions, by_vector: Floats) -> Floats:
    """The gradient by the coordinates in which the aims were given, from that by their vectors."""
    x, y, z = np.moveaxis(by_vector, -1, 0)
    if aims._coordinates == "vectors":
        across: Floats = by_vector - aims.xyz * (aims.xyz * by_vector).sum(axis=-1, keepdims=True)
        return across
    if aims._coordinates == "uv":
        u, v, w = aims._cosines()
        if ((w == 0) & is_visible(u, v) & (z != 0)).any():
            raise ValueError("steer lies on the horizon, where the gradient by u and v is infinite")
        slope = z / np.where(w > 0, w, np.inf)
        return np.stack([x - u * slope, y - v * slope], axis=-1)
    a, b = (np.radians(each) for each in aims._given)
    if aims._coordinates == "az_el":
        # These are θ and φ about another axis.
        (x, y, z), (a, b) = (z, x, y), (np.pi / 2 - b, a)
    by_theta = np.cos(a) * (x * np.cos(b) + y * np.sin(b)) - z * np.sin(a)
    by_phi = np.sin(a) * (y * np.cos(b) - x * np.sin(b))
    both = [by_phi, -by_theta] if aims._coordinates == "az_el" else [by_theta, by_phi]
    per_degree: Floats = np.radians(np.stack(both, axis=-1))
    return per_degree


class _Sums:
    """The gradients of one call, to which each piece of its samples adds."""

    def __init__(self, request: Request, names: Collection[str], position_axes: int) -> None:
        array, _, samples, _ = self._whole = request
        self._axes = position_axes if "positions" in names else 0
        self._steers = samples.steer is not None and any(name != "weights" for name in names)
        self._needs_rows = self._steers or "weights" in names
        self.found: dict[str, Any] = {}
        if self._axes:
            elements = sum(map(len, array._real_sides()))
            self.found["positions"] = np.zeros((elements, self._axes))
        if "weights" in names and samples.weights is not None:
            self.found["weights"] = np.zeros_like(samples.weights)
        if "steer" in names and samples.steer is not None:
            self.found["steer"] = np.zeros((*as_given(samples.steer).shape, 3))

    def add(self, piece: Piece, values: Values) -> None:
        """The piece has one frequency."""
        array, options, samples, where = self._whole.cut(piece)
        hz = samples.frequency
        tuned = array if hz is None else at_frequency(array, hz.item())
        if options.quantity is Quantity.RESPONSE:
            self._add_responses(Request(tuned, options, samples, where), values)
            return
        if (given := samples.weights) is None:
            rows = steered_rows(array, tuned, options.true_time_delay, samples)
        else:
            ones = samples._replace(weights=np.ones(len(array), np.complex128))
            factors = array._alive(steered_rows(array, tuned, options.true_time_delay, ones))
            rows = given * factors
        rows = rows.reshape((1,) * (len(samples.shape) + 1 - rows.ndim) + rows.shape)
        plain = samples._replace(steer=None, weights=rows, frequency=None)
        by_rows = self._add_fields(Request(tuned, options, plain, where), values)
        if "weights" in self.found:
            target = view_of(self.found["weights"], piece, 1)
            target += summed_to(by_rows * factors.conj(), target.shape)
        if self._steers:
            assert samples.steer is not None
            ratio = array.wavelength / tuned.wavelength if options.true_time_delay else 1
            by_cycles = 2 * np.pi * ratio * (by_rows.conj() * rows).imag
            self._add_steering(piece, as_given(samples.steer), by_cycles)

    def _add_responses(self, request: Request, values: Complexes) -> None:
        terms = responses_of(request)
        values = summed_to(values, terms.shape)
        by_phase = (values * np.conj(terms, out=terms)).imag.sum(axis=-1)
        waves = _wave_vectors(request)[: self._axes].reshape(self._axes, -1)
        self._add_moves((waves @ by_phase.reshape(waves.shape[1], -1)).T)

    def _add_moves(self, by_channel: Floats, *, as_steered: bool = False) -> None:
        self.found["positions"] += self._whole.array._by_real_element(
            by_channel, as_steered=as_steered
        )

    def _add_fields(self, request: Request, values: Values) -> Complexes:
        """Gives the gradient by the request's rows of weights."""
        if request.options.quantity is not Quantity.GAIN_DBI:
            return self._add_linear(request, values)
        assert request.samples.weights is not None
        # A gain does not depend on the weights' scale, and their squares must stay in range.
        units = weight_units(rows := np.ascontiguousarray(request.samples.weights))
        request = request._replace(
            samples=(samples := request.samples._replace(weights=rows / units))
        )
        fields = request.asking_for(Quantity.FIELD, samples).result().reshape(*samples.shape, -1)
        parts = fields.view(np.float64)
        powers = np.einsum("...c,...c->...", parts, parts)[..., None]
        # A gain of −inf, as behind a patch, stays so under a small change.
        values = np.where(powers > 0, values, 0)
        fields *= values * (2 * DB_PER_NEPER) / np.where(powers > 0, powers, 1)
        totals = summed_to(values, units.shape)
        by_scale = scale_gradients(request, totals, self._add_linear, moves=bool(self._axes))
        return (self._add_linear(request, fields) + by_scale) / units

    def _add_linear(self, request: Request, values: Complexes) -> Complexes:
        """An element's term changes by j·k·d times itself as it moves."""
        rows, stacked = request.samples.weights, values[None]
        assert rows is not None
        if self._axes:
            stacked = np.empty((self._needs_rows + self._axes, *values.shape), np.complex128)
            stacked[: self._needs_rows] = values
            np.multiply(
                values, _wave_vectors(request)[: self._axes, ..., None], stacked[-self._axes :]
            )
        sums = field_adjoint(request, stacked, rows.shape[:-1])
        if self._axes:
            moves = (sums[-self._axes :] * rows.conj()).imag
            self._add_moves(moves.reshape(self._axes, -1, rows.shape[-1]).sum(axis=1).T)
        first: Complexes = sums[0]
        return first

    def _add_steering(self, piece: Piece, aims: Any, by_cycles: Floats) -> None:
        """The steering takes place·aim cycles from each weight's phase."""
        array = self._whole.array
        by_cycles = summed_to(by_cycles, (*aims.shape, len(array))).reshape(-1, len(array))
        if "steer" in self.found:
            target = view_of(self.found["steer"], piece, 1)
            places = array._beamformer().shifters[..., :3].sum(axis=1)
            target += (by_cycles @ places).reshape(target.shape)
        if self._axes:
            along = aims.xyz.reshape(-1, 3)[:, : self._axes] / array.wavelength
            self._add_moves(by_cycles.T @ along, as_steered=True)


def _pieces_of(request: Request) -> list[Piece]:
    """Each has one frequency, and few enough beams or responses to hold them all."""
    array, options, samples, _ = request
    shape, most = samples.shape, VALUES_AT_ONCE // (4 * len(array))
    tuning = set() if samples.frequency is None else varying_axes(samples.frequency.shape, shape)
    held = shape if options.quantity is Quantity.RESPONSE else samples.beams().shape
    if not tuning and math.prod(held) <= most:
        return [(slice(None),) * len(shape)]
    inner = pieces(shape, sorted(varying_axes(held, shape) - tuning), most)
    return [
        tuple(one[axis] if axis in tuning else other[axis] for axis in range(len(shape)))
        for one in pieces(shape, sorted(tuning), 1)
        for other in inner
    ]


def gradients(
    request: Request, values: Values, names: Collection[str], position_shape: tuple[int, ...]
) -> dict[str, Values]:
    """The gradient of Re Σ conj(values)·result by each of the named arguments."""
    array, options, samples, _ = request
    sums = _Sums(request, names, math.prod(position_shape[1:]))
    if values.size:
        own = (len(array), -1) if options.quantity is Quantity.RESPONSE else (-1,)
        values = values.reshape(*samples.shape, *own)
        if samples.mask is not None:
            values = np.where(samples.mask[(..., *[None] * len(own))] > 0, values, 0)
        parts = _pieces_of(request)
        with Progress("gradient") as progress:
            for done, piece in enumerate(parts, 1):
                sums.add(piece, values[piece])
                progress(done / len(parts))
    found = sums.found
    if "positions" in found:
        found["positions"] = found["positions"].reshape(position_shape)
    if "steer" in found and samples.steer is not None:
        aims: Any = as_given(samples.steer)
        found["steer"] = _by_coordinates(aims, found["steer"])
    if not all(np.isfinite(each).all() for each in found.values()):
        raise ValueError("the gradient is not finite; the loss's own gradient must be finite")
    return found
