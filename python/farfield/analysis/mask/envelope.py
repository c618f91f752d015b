"""The `Envelope`, which holds limits on a pattern as a function of direction."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._frozen import Frozen, read_only
from ..._types import Booleans, Floats
from ...model.directions.region import Region
from ...model.directions.where import (
    Directions,
    Where,
    checked_where,
    holds_invisible,
    single_direction,
)
from .zones import ConeZone, Limit, LimitFunction, RingZone, SectorZone, Zone, limit_text


def _checked_limits(name: str, value: object, shape: tuple[int, ...]) -> Floats:
    limits = _checks.numeric(name, value, "fiu").astype(np.float64)
    if np.isnan(limits).any():
        raise ValueError(f"{name} holds NaN; use inf for a free direction and -inf for a null")
    return _checks.broadcast(name, limits, shape)


def _level(name: str, value: object) -> Limit:
    return value if callable(value) else float(_checked_limits(name, value, ()))


def _lower(lower_db: object, limit_db: Limit) -> Limit:
    lower = -math.inf if lower_db is None else _level("lower_db", lower_db)
    upper = math.inf if callable(limit_db) else limit_db
    if not callable(lower) and (lower > upper or lower == math.inf):
        raise ValueError(f"lower_db must be finite and at most limit_db, {upper:g}, not {lower:g}")
    return lower


def _called(function: LimitFunction, where: Where) -> Any:
    """Calls a user's limit function, and explains the usual mistake if it fails."""
    try:
        return function(where)
    except (TypeError, ValueError) as error:
        if type(error) not in (TypeError, ValueError) or "limit's function" in str(error):
            raise
        raise type(error)(
            f"a limit's function failed: {error}. It gets many Directions at once; read their "
            ".theta_deg or .off_axis_deg(beam), and use np.where in place of if"
        ) from error


def _evaluated(name: str, function: LimitFunction, where: Where, needed: Booleans) -> Floats:
    """The checked limits from a user's function, which may give NaN where they are not `needed`."""
    name = f"the result of {name}"
    # The logarithm of a level of zero is a limit like any other.
    with np.errstate(divide="ignore", invalid="ignore"):
        given = _checks.numeric(name, _called(function, where), "fiu")
    limits = _checks.broadcast(name, given, where.shape).astype(np.float64)
    # Invisible directions have no angles to compute a limit from.
    spare = ~(needed & where.visible) if holds_invisible(where) else ~needed
    limits[np.isnan(limits) & spare] = -np.inf if "lower" in name else np.inf
    return _checked_limits(name, limits, where.shape).copy()


def _lowered(limit: Any, by_db: float) -> Any:
    if not callable(limit):
        return limit - by_db
    return lambda where: (
        _checks.numeric("the result of limit_db", _called(limit, where), "fiu") - by_db
    )


def _centre(center: Where | None) -> tuple[float, ...]:
    return (0.0, 0.0, 1.0) if center is None else tuple(single_direction("center", center).tolist())


class Envelope(Frozen):
    """Limits on a pattern's level, in dB relative to the beam or in dBi. Immutable.

    +inf is free, and −inf is "as low as possible". `sector`, `ring` and `cone` each give a zone
    its own limit, in place of what it had. That limit is a number or a function, and so is the
    zone's `lower_db`, which is for `shape_beam`.

    Args:
        where: `Directions` or a `Grid`, at whose samples alone the limits hold. Or a `Region`, or
            None for the default one of `analyze`: the library then chooses samples, and the limits
            hold between them too.
        limit_db: a number, an array that broadcasts to the samples, or a function that takes
            `Directions` or a `Grid` and gives a limit for each.
        dbi: all the limits are in dBi, as a regulatory mask's are: of the array's gain, or of its
            directivity if its elements have no absolute level. With `where=None` they then hold
            behind the array too, unless its elements are isotropic.

    Example:
        >>> envelope = ff.Envelope(None, -30).cone(np.inf, 10).sector(-50, az=(40, 50))
        >>> envelope.at(ff.Directions.az_el([0, 20, 45], 0))
        array([ inf, -30., -50.])
    """

    _where: Where | Region | None
    _base: Floats | LimitFunction
    _zones: tuple[Zone, ...]
    _dbi: bool = False
    _holds_behind: bool = False  # true if it was made from an envelope in dBi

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

    def _relative_to(self, beam_dbi: float) -> Envelope:
        """This envelope in dBi, as one that is relative to a beam of this level."""
        zones = tuple(replace(z, limit_db=_lowered(z.limit_db, beam_dbi)) for z in self._zones)
        base = _lowered(self._base, beam_dbi)
        base = base if callable(base) else np.asarray(base)
        return self._replace(_base=base, _zones=zones, _dbi=False, _holds_behind=True)

    @property
    def where(self) -> Where | Region | None:
        """The directions or the region in which the limits hold, as given."""
        return self._where

    @property
    def limit_db(self) -> Floats:
        """The limit at each sample, for an envelope that was given its samples."""
        if not isinstance(self._where, Where):
            raise AttributeError("this envelope has no samples of its own: use .at(where)")
        return read_only(self._limits(self._where))

    def at(self, where: Where) -> Floats:
        """The upper limit in dB, with the shape of `where`; +inf outside the region."""
        checked_where(where)
        if isinstance(self._where, Where) and not callable(self._base) and where is not self._where:
            raise ValueError("this envelope is known only at its own samples: read .limit_db")
        limits = self._limits(where)
        if isinstance(self._where, Region):
            limits[~self._where.contains(where)] = np.inf
        return limits[()]

    def lower_at(self, where: Where) -> Floats:
        """The lower limit in dB, with the shape of `where`; −inf where there is none."""
        limits = self._lower_limits(checked_where(where))
        if isinstance(self._where, Region):
            limits[~self._where.contains(where)] = -np.inf
        return limits[()]

    def _limits(self, where: Where, zones_met: set[int] | None = None) -> Floats:
        """The upper limits. The numbers of the zones that were used are added to `zones_met`."""
        if callable(self._base):
            limits = _evaluated("limit_db", self._base, where, np.ones(where.shape, bool))
        else:
            limits = np.array(np.broadcast_to(self._base, where.shape))
        return self._overlaid(limits, "limit_db", where, zones_met)

    def _lower_limits(self, where: Where) -> Floats:
        return self._overlaid(np.full(where.shape, -np.inf), "lower_db", where, None)

    def _overlaid(self, limits: Floats, name: str, where: Where, met: set[int] | None) -> Floats:
        """Writes each zone's limit of this `name` over `limits`, so that later zones win."""
        for number, zone in enumerate(self._zones):
            if name == "lower_db" and not any(each.has_lower for each in self._zones[: number + 1]):
                continue
            held, limit = zone.holds(where), getattr(zone, name)
            if held.any():
                limits[held] = (
                    _evaluated(name, limit, where, held)[held] if callable(limit) else limit
                )
                if met is not None:
                    met.add(number)
        return limits

    @property
    def _has_lower(self) -> bool:
        return any(zone.has_lower for zone in self._zones)

    def _with(self, zone: Zone, lower_db: object) -> Envelope:
        zone = replace(zone, lower_db=_lower(lower_db, zone.limit_db))
        return self._replace(_zones=(*self._zones, zone))

    def sector(
        self,
        limit_db: Limit,
        *,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        az: ArrayLike | None = None,
        el: ArrayLike | None = None,
        rho: ArrayLike | None = None,
        lower_db: Limit | None = None,
    ) -> Envelope:
        """A new envelope with this limit where all the given (low, high) ranges hold.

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
        return self._with(SectorZone(_level("limit_db", limit_db), ranges), lower_db)

    def ring(
        self,
        limit_db: Limit,
        inner: float,
        outer: float,
        *,
        center: Directions | None = None,
        lower_db: Limit | None = None,
    ) -> Envelope:
        """A new envelope with this limit between two distances in u and v from `center`.

        The centre is boresight by default.
        """
        inner = _checks.within("inner", inner, 0)
        if outer != math.inf and _checks.number("outer", outer) <= inner:
            raise ValueError(f"outer must be larger than inner, {inner:g}, not {outer:g}")
        return self._with(
            RingZone(_level("limit_db", limit_db), (inner, float(outer)), _centre(center)), lower_db
        )

    def cone(
        self,
        limit_db: Limit,
        half_angle: float,
        *,
        center: Directions | None = None,
        lower_db: Limit | None = None,
    ) -> Envelope:
        """A new envelope with this limit within `half_angle` degrees of `center`.

        The centre is boresight by default.
        """
        angle = _checks.within("half_angle", _checks.positive("half_angle", half_angle), 0, 180)
        return self._with(ConeZone(_level("limit_db", limit_db), angle, _centre(center)), lower_db)

    def __repr__(self) -> str:
        if callable(self._base):
            base = limit_text(self._base)
        else:
            low, high = self._base.min(), self._base.max()
            base = f"{low:g}" if low == high else f"{low:g}…{high:g}"
        whole = f"Envelope({self._where!r}, {base}{', dbi=True' * self._dbi})"
        return whole + "".join(f".{zone!r}" for zone in self._zones)
