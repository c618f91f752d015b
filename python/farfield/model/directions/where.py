"""Where a pattern is evaluated: lists of directions and grids."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._frozen import Frozen, aligned, read_only
from ..._memory import require_memory
from ..._tensors import is_tensor, needs_gradient
from ..._types import Booleans, Floats, Values
from .tracked import TrackedDirections

W = TypeVar("W", bound="Where")

AXIS_NAMES = {"theta_phi": ("theta", "phi"), "az_el": ("az", "el"), "uv": ("u", "v")}

# A point of the horizon that rounding has put just outside it is still visible, as in the core.
_HORIZON = 1 + 8 * float(np.finfo(float).eps)


def is_visible(u: Floats, v: Floats) -> Booleans:
    return u * u + v * v <= _HORIZON


def _filled(values: Floats, shape: tuple[int, ...]) -> Floats:
    if values.shape == shape:
        return values
    filled = np.empty(shape)
    filled[...] = values
    return filled


class Where(Frozen):
    """What `Directions` and `Grid` share. Every attribute has the object's `shape`.

    Angles come back as they were given when the object was made from them. Invisible directions
    (u² + v² > 1) have NaN angles.
    """

    _shape: tuple[int, ...] = ()
    # For one direction from two floats: the name of its angles, and those. It is all that is set,
    # since a simulator may make a direction for every call.
    _angles: tuple[str, float, float] | None = None
    # PyTorch's types of the tensors from which it was made. A simulator's call then gives a tensor.
    _tensor_types: tuple[Any, ...] = ()

    def __init__(self, *_: object, **__: object) -> None:
        name = type(self).__name__
        raise TypeError(f"make {name} with {name}.theta_phi, {name}.az_el or {name}.uv")

    @classmethod
    def _make(cls: type[W], coordinates: str, shape: tuple[int, ...], *given: Floats) -> W:
        self = object.__new__(cls)
        self._set(_coordinates=coordinates, _shape=shape, _given=tuple(map(aligned, given)))
        return self

    def _noting_tensors(self: W, *given: Any) -> W:
        self._set(_tensor_types=tuple(each.dtype for each in given if is_tensor(each)))
        return self

    @cached_property
    def _coordinates(self) -> str:
        assert self._angles
        return self._angles[0]

    @cached_property
    def _given(self) -> tuple[Floats, ...]:
        assert self._angles
        return tuple(read_only(np.array(angle)) for angle in self._angles[1:])

    @cached_property
    def _native(self) -> _core.Directions:
        """Made on first use: a simulator's calls turn the angles into vectors as they go."""
        return self._to_native()

    def _operand(self) -> tuple[Any, ...]:
        """The name of the coordinates, and then arrays of them that broadcast to `shape`."""
        return self._coordinates, *self._given

    def __getitem__(self, index: Any) -> Directions:
        """The directions that a NumPy index chooses. `[:, None]` adds an axis, to broadcast."""
        index = index if isinstance(index, tuple) else (index,)
        name, *given = self._operand()
        if name == "vectors":
            chosen = directions_of(given[0][(*index, slice(None))])
        else:
            both = [np.array(np.broadcast_to(a, self._shape)[index], order="C") for a in given]
            chosen = Directions._make(name, both[0].shape, *both)
        chosen._set(_tensor_types=self._tensor_types)
        return chosen

    # Directions are one thing, and no sequence.
    __iter__ = None

    def _to_native(self) -> _core.Directions:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return self._make, (self._coordinates, self._shape, *self._given)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a factor or a pattern evaluated here."""
        return self._shape

    def _cosines(self) -> Floats:
        require_memory("the directions' components", 24 * self._native.size)
        return self._native.cosines(0, self._native.size).reshape(3, *self._shape)

    def _given_coordinate(self, index: int) -> Floats:
        """The first or second coordinate as it was given, broadcast to `shape`."""
        return self._given[index].reshape(self._shape).copy()

    def _angle(self, coordinates: str, index: int) -> Floats:
        if coordinates == self._coordinates:
            return self._given_coordinate(index)[()]
        u, v, w = self._cosines()
        if coordinates == "theta_phi":
            sine, cosine = (np.hypot(u, v), w) if index == 0 else (v + 0.0, u + 0.0)
        else:
            sine, cosine = (u + 0.0, w + 0.0) if index == 0 else (v, np.hypot(u, w))
        degrees = np.degrees(np.arctan2(sine, cosine))
        return np.where(is_visible(u, v), degrees, np.nan)[()]

    @property
    def u(self) -> Floats:
        """The direction cosine along x."""
        u: Floats = self._cosines()[0]
        return u

    @property
    def v(self) -> Floats:
        """The direction cosine along y."""
        v: Floats = self._cosines()[1]
        return v

    @property
    def xyz(self) -> Floats:
        """Unit vectors, of shape (*shape, 3). Invisible directions are (u, v, 0)."""
        return np.moveaxis(self._cosines(), 0, -1)

    @property
    def visible(self) -> Booleans:
        """Whether u² + v² ≤ 1."""
        u, v, _ = self._cosines()
        return is_visible(u, v)

    @property
    def theta_deg(self) -> Floats:
        """The angle from boresight (+z)."""
        return self._angle("theta_phi", 0)

    @property
    def phi_deg(self) -> Floats:
        """The angle from +x toward +y; from −180 to 180 unless it was given."""
        return self._angle("theta_phi", 1)

    @property
    def az_deg(self) -> Floats:
        """Azimuth, from boresight toward +x."""
        return self._angle("az_el", 0)

    @property
    def el_deg(self) -> Floats:
        """Elevation, from the xz plane toward +y."""
        return self._angle("az_el", 1)

    def off_axis_deg(self, axis: Where) -> Floats:
        """The angle in degrees from one direction, such as a beam's."""
        xyz, toward = self.xyz, single_direction("axis", axis)
        if not is_visible(toward[0], toward[1]):
            raise ValueError("axis is invisible (u² + v² > 1), and so has no angle to anything")
        apart, along = (np.linalg.norm(xyz + sign * toward, axis=-1) for sign in (-1, 1))
        return np.where(self.visible, 2 * np.degrees(np.arctan2(apart, along)), np.nan)[()]


class Directions(Where):
    """Any number of directions, in an array of any shape. The constructors broadcast.

    Make them with `theta_phi`, `az_el`, `uv` or `vectors`.

    Example:
        >>> where = ff.Directions.theta_phi([0, 30, 90], 0)
        >>> print(where.u.round(3))
        [0.  0.5 1. ]
    """

    @classmethod
    def theta_phi(cls, theta: ArrayLike, phi: ArrayLike) -> Directions:
        """The directions (sinθ cosφ, sinθ sinφ, cosθ), in degrees. θ may be negative."""
        return cls._from_angles("theta_phi", theta, phi)

    @classmethod
    def az_el(cls, az: ArrayLike, el: ArrayLike) -> Directions:
        """The directions (cos el·sin az, sin el, cos el·cos az), in degrees."""
        return cls._from_angles("az_el", az, el)

    @classmethod
    def uv(cls, u: ArrayLike, v: ArrayLike) -> Directions:
        """Direction cosines along x and y, in the front hemisphere or in invisible space."""
        return cls._points("uv", u, v)

    @classmethod
    def vectors(cls, xyz: ArrayLike) -> Directions:
        """Vectors of shape (..., 3) and of any length but zero."""
        if needs_gradient(xyz):
            return cast(Directions, TrackedDirections("vectors", (xyz,)))
        vectors = _checks.numeric("xyz", xyz, "fiu")
        if vectors.shape[-1:] != (3,):
            raise ValueError(f"xyz must have shape (..., 3), not {vectors.shape}")
        return cls._make(
            "vectors", vectors.shape[:-1], unit_vectors("xyz", vectors)
        )._noting_tensors(xyz)

    @classmethod
    def _from_angles(cls, coordinates: str, first: ArrayLike, second: ArrayLike) -> Directions:
        if isinstance(first, float) and isinstance(second, float) and math.isfinite(first + second):
            one = object.__new__(cls)
            one.__dict__["_angles"] = coordinates, first, second
            return one
        return cls._points(coordinates, first, second)

    @classmethod
    def _points(cls, coordinates: str, first: ArrayLike, second: ArrayLike) -> Directions:
        if needs_gradient(first) or needs_gradient(second):
            return cast(Directions, TrackedDirections(coordinates, (first, second)))
        names = AXIS_NAMES[coordinates]
        a, b = _checks.real_array(names[0], first), _checks.real_array(names[1], second)
        if a.shape == b.shape:
            return cls._make(coordinates, a.shape, a, b)._noting_tensors(first, second)
        try:
            shape = np.broadcast(a, b).shape if a.ndim and b.ndim else a.shape or b.shape
        except ValueError:
            raise ValueError(
                f"{names[0]} of shape {a.shape} and {names[1]} of shape {b.shape} do not "
                "broadcast; Grid gives every combination of two axes"
            ) from None
        require_memory("the directions (a Grid stores only its axes)", 40 * math.prod(shape))
        filled = cls._make(coordinates, shape, _filled(a, shape), _filled(b, shape))
        return filled._noting_tensors(first, second)

    def _to_native(self) -> _core.Directions:
        if self._coordinates == "vectors":
            return _core.Directions.vectors(self._given[0])
        return _core.Directions.points(self._coordinates, *self._given)

    def __repr__(self) -> str:
        if self._shape:
            return f"<Directions.{self._coordinates}, shape {self._shape}>"
        if self._coordinates == "vectors":
            return f"<Directions theta={self.theta_deg:.6g}°, phi={self.phi_deg:.6g}°>"
        first, second = (float(value) for value in self._given)
        return f"Directions.{self._coordinates}({first:.6g}, {second:.6g})"


class Grid(Where):
    """Every combination of two axes, of shape (len(first), len(second)). Only the axes are stored.

    The axes need not be evenly spaced, and a single number is an axis of length one.

    Example:
        >>> ff.Grid.az_el(np.arange(-90, 91), [-10, 0, 10]).shape
        (181, 3)
    """

    @classmethod
    def theta_phi(cls, theta: ArrayLike, phi: ArrayLike) -> Grid:
        """θ down the rows and φ along them, in degrees."""
        return cls._axes("theta_phi", theta, phi)

    @classmethod
    def az_el(cls, az: ArrayLike, el: ArrayLike) -> Grid:
        """Azimuth down the rows and elevation along them, in degrees."""
        return cls._axes("az_el", az, el)

    @classmethod
    def uv(cls, u: ArrayLike, v: ArrayLike) -> Grid:
        """u down the rows and v along them. Planar arrays are fastest on this grid."""
        return cls._axes("uv", u, v)

    @classmethod
    def _axes(cls, coordinates: str, *values: ArrayLike) -> Grid:
        axes = []
        for name, value in zip(AXIS_NAMES[coordinates], values, strict=True):
            axis = _checks.real_array(name, value)
            if axis.ndim > 1:
                raise ValueError(
                    f"{name} must be one axis, not an array of shape {axis.shape}; "
                    "Directions takes a meshgrid"
                )
            axes.append(axis.reshape(-1))
        return cls._make(coordinates, (len(axes[0]), len(axes[1])), *axes)._noting_tensors(*values)

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """The two axes, read-only."""
        return read_only(self._given[0]), read_only(self._given[1])

    def _to_native(self) -> _core.Directions:
        return _core.Directions.grid(self._coordinates, *self._given)

    def _operand(self) -> tuple[Any, ...]:
        return self._coordinates, self._given[0][:, None], self._given[1]

    def _given_coordinate(self, index: int) -> Floats:
        axis = self._given[0][:, None] if index == 0 else self._given[1]
        return np.broadcast_to(axis, self._shape).copy()

    def __repr__(self) -> str:
        axes = ", ".join(
            f"{name} {axis[0]:g}…{axis[-1]:g} ({len(axis)})"
            for name, axis in zip(AXIS_NAMES[self._coordinates], self._given, strict=True)
        )
        return f"<Grid {axes}>"


def native_directions(where: Where) -> _core.Directions:
    return where._native


def cosines_of(where: Where) -> Floats:
    """The direction cosines u, v and w, of shape (3, *where.shape)."""
    return where._cosines()


def as_given(where: Where) -> tuple[str, tuple[Floats, ...]]:
    """The name of the constructor that made the directions, and its arguments."""
    return where._coordinates, where._given


def holds_invisible(where: Where) -> bool:
    return where._native.reach > 1


def directions_of(xyz: Floats) -> Directions:
    """Directions from vectors (..., 3), unchecked. Invisible ones are not of unit length."""
    return Directions._make("vectors", xyz.shape[:-1], np.ascontiguousarray(xyz))


def unit_vectors(name: str, vectors: Values) -> Floats:
    require_memory(name, 16 * vectors.size)
    given, units = aligned(np.asarray(vectors, np.float64, order="C")), np.empty(vectors.shape)
    if not _core.normalise(given, units):
        _checks.require_finite(name, given)
        raise ValueError(f"{name} holds a zero vector, which has no direction")
    return units


def _refuse_tracked(name: str, given: object) -> None:
    if isinstance(given, TrackedDirections):
        raise TypeError(
            f"{name} is made from angles that need a gradient, which farfield gives only by the "
            "steer argument of field and gain_dbi. Pass them there, or use .detach()"
        )


def checked_where(where: object, name: str = "where") -> Where:
    if not isinstance(where, Where):
        _refuse_tracked(name, where)
        raise TypeError(
            f"{name} must be Directions or a Grid, such as Directions.theta_phi(theta, 0), "
            f"not {type(where).__name__}"
            + "; for Points, call field, gain_dbi or response"
            * (type(where).__name__ == "Points")
        )
    return where


def single_direction(name: str, direction: object) -> Floats:
    """The (u, v, w) of an argument that must be one direction."""
    if not isinstance(direction, Where):
        _refuse_tracked(name, direction)
        raise TypeError(
            f"{name} must be Directions, such as Directions.theta_phi(30, 0), "
            f"not {type(direction).__name__}"
        )
    if direction._native.size != 1:
        raise ValueError(f"{name} must be one direction, not {direction._native.size}")
    return direction._native.cosines(0, 1)[:, 0]


def place_text(where: Where) -> str:
    """One direction, as a message names it."""
    if not where.visible:
        return f"u {where.u:.3f}, v {where.v:.3f}"
    az, el = np.round([where.az_deg, where.el_deg], 2) + 0.0
    return f"az {az:.2f}°, el {el:.2f}°"
