"""`Envelope`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._frozen import Frozen, read_only
from ..._types import Floats
from ...model.directions import Directions, Where, checked_where, holds_invisible, single_direction
from ...model.region import Region
from .zones import ConeZone, RingZone, SectorZone, Zone

LimitFunction = Callable[[Any], ArrayLike]


def _checked_limits(name: str, value: object, shape: tuple[int, ...]) -> Floats:
    limits = _checks.numeric(name, value, "fiu").astype(np.float64)
    if np.isnan(limits).any():
        raise ValueError(f"{name} holds NaN; use inf for a free direction and -inf for a null")
    return _checks.broadcast(name, limits, shape)


def _level(value: object) -> float:
    return float(_checked_limits("limit_db", value, ()))


def _centre(center: Where | None) -> tuple[float, ...]:
    return (0.0, 0.0, 1.0) if center is None else tuple(single_direction("center", center).tolist())


class Envelope(Frozen):
    """Limits on a pattern's level, in dB relative to the beam or in dBi. Immutable.

    +inf is free, and −inf is "as low as possible". `sector`, `ring` and `cone` each give a part
    its own limit, in place of what it had.

    Args:
        where: `Directions` or a `Grid`, at whose samples alone the limits hold. Or a `Region`, or
            None for the default one of `analyze`: the library then chooses samples, and the limits
            hold between them too.
        limit_db: a number, an array that broadcasts to the samples, or a function that takes
            `Directions` or a `Grid` and gives a limit for each.
        dbi: all the limits are in dBi, as a regulatory mask's are: of a coupled array's gain, or
            without an S-matrix of its realized gain; and of any other array's directivity.
    """

    _where: Where | Region | None
    _base: Floats | LimitFunction
    _zones: tuple[Zone, ...]
    _dbi: bool = False

    def __init__(
        self,
        where: Where | Region | None,
        limit_db: ArrayLike | LimitFunction,
        *,
        dbi: bool = False,
    ) -> None:
        if where is not None and not isinstance(where, (Where, Region)):
            raise TypeError(
                f"where must be Directions, a Grid, a Region or None, not {type(where).__name__}"
            )
        base = limit_db
        if not callable(limit_db):
            shape = where.shape if isinstance(where, Where) else ()
            base = read_only(_checked_limits("limit_db", limit_db, shape))
        self._set(_where=where, _base=base, _zones=(), _dbi=bool(dbi))

    @property
    def dbi(self) -> bool:
        """Whether the limits are in dBi."""
        return self._dbi

    def _below(self, beam_dbi: float) -> Envelope:
        """Relative to a beam of this level."""
        given = self._base

        def lowered(where: Any) -> ArrayLike:
            limits = given(where) if callable(given) else given
            return _checks.numeric("the result of limit_db", limits, "fiu") - beam_dbi

        zones = tuple(replace(zone, limit_db=zone.limit_db - beam_dbi) for zone in self._zones)
        base = lowered if callable(given) else np.asarray(lowered(None))
        return self._replace(_base=base, _zones=zones, _dbi=False)

    @property
    def where(self) -> Where | Region | None:
        """As it was given."""
        return self._where

    @property
    def limit_db(self) -> Floats:
        """The limit at each sample, for an envelope that was given its samples."""
        if not isinstance(self._where, Where):
            raise AttributeError("this envelope has no samples of its own: use .at(where)")
        return read_only(self._limits(self._where))

    def at(self, where: Where) -> Floats:
        """The limit in these directions; +inf outside the region."""
        checked_where(where)
        if isinstance(self._where, Where) and not callable(self._base) and where is not self._where:
            raise ValueError("this envelope is known only at its own samples: read .limit_db")
        limits = self._limits(where)
        if isinstance(self._where, Region):
            limits[~self._where.contains(where)] = np.inf
        return limits[()]

    def _limits(self, where: Where, zones_met: set[int] | None = None) -> Floats:
        """Adds to `zones_met` the numbers of the zones that hold any of the directions."""
        if callable(self._base):
            # The logarithm of a level of zero is a limit like any other.
            with np.errstate(divide="ignore", invalid="ignore"):
                given = _checks.numeric("the result of limit_db", self._base(where), "fiu")
            name = "the result of limit_db"
            limits = _checks.broadcast(name, given, where.shape).astype(np.float64)
            if holds_invisible(where):
                # Invisible directions have no angles to compute a limit from.
                limits[np.isnan(limits) & ~where.visible] = np.inf
            _checked_limits(name, limits, where.shape)
        else:
            limits = np.array(np.broadcast_to(self._base, where.shape))
        for number, zone in enumerate(self._zones):
            limits[held := zone.holds(where)] = zone.limit_db
            if zones_met is not None and held.any():
                zones_met.add(number)
        return limits

    def _with(self, zone: Zone) -> Envelope:
        return self._replace(_zones=(*self._zones, zone))

    def sector(
        self,
        limit_db: float,
        *,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        az: ArrayLike | None = None,
        el: ArrayLike | None = None,
        rho: ArrayLike | None = None,
    ) -> Envelope:
        """With this limit where all the given (low, high) ranges hold.

        Angles are in degrees, and `rho` is √(u² + v²). θ has a sign along a line's cut.
        """
        given = {"theta": theta, "phi": phi, "az": az, "el": el, "rho": rho}
        ranges = tuple(
            (name, _checks.rising_pair(name, span))
            for name, span in given.items()
            if span is not None
        )
        if not ranges:
            raise ValueError("sector needs a range of theta, phi, az, el or rho")
        return self._with(SectorZone(_level(limit_db), ranges))

    def ring(
        self, limit_db: float, inner: float, outer: float, *, center: Directions | None = None
    ) -> Envelope:
        """With this limit between two distances in u and v from `center`, by default boresight."""
        inner = _checks.within("inner", inner, 0)
        if outer != math.inf and _checks.number("outer", outer) <= inner:
            raise ValueError(f"outer must be larger than inner, {inner:g}, not {outer:g}")
        return self._with(RingZone(_level(limit_db), (inner, float(outer)), _centre(center)))

    def cone(
        self, limit_db: float, half_angle: float, *, center: Directions | None = None
    ) -> Envelope:
        """With this limit within `half_angle` degrees of `center`, by default boresight."""
        angle = _checks.within("half_angle", _checks.positive("half_angle", half_angle), 0, 180)
        return self._with(ConeZone(_level(limit_db), angle, _centre(center)))

    def __repr__(self) -> str:
        if callable(self._base):
            base = getattr(self._base, "__name__", "a function")
        else:
            low, high = self._base.min(), self._base.max()
            base = f"{low:g}" if low == high else f"{low:g}…{high:g}"
        whole = f"Envelope({self._where!r}, {base}{', dbi=True' * self._dbi})"
        return whole + "".join(f".{zone!r}" for zone in self._zones)
