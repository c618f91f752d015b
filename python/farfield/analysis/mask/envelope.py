"""The `Envelope`, which holds limits on a pattern as a function of direction."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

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
from ..polarization import POLARIZATIONS
from .following import function_about, zone_about
from .standards import ARC_ALLOWANCE, STANDARDS, Allowance, arc_through
from .zones import (
    BORESIGHT,
    ConeZone,
    Limit,
    LimitFunction,
    RingZone,
    SectorZone,
    SlopedLimit,
    Zone,
    limit_text,
)

# An envelope counts as met if the pattern exceeds it by no more than this.
TOLERANCE_DB = 0.01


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
    if isinstance(limit, SlopedLimit):
        return replace(limit, at_1_deg=limit.at_1_deg - by_db)
    if not callable(limit):
        return limit - by_db
    return lambda where: (
        _checks.numeric("the result of limit_db", _called(limit, where), "fiu") - by_db
    )


def _centre(center: Where | None) -> tuple[float, ...]:
    return BORESIGHT if center is None else tuple(single_direction("center", center).tolist())


class Envelope(Frozen):
    """Limits on a pattern's level, in dB relative to the beam or in dBi. Immutable.

    +inf is free, and −inf is "as low as possible". `sector`, `ring` and `cone` each give a zone
    its own limit, in place of what it had. That limit is a number or a function, and so is the
    zone's `lower_db`, under which the pattern must not fall.

    Args:
        where: `Directions` or a `Grid`, at whose samples alone the limits hold. Or a `Region`, or
            None for the default one of `analyze`: the library then chooses samples, and the limits
            hold between them too.
        limit_db: a number, an array that broadcasts to the samples, or a function that takes
            `Directions` or a `Grid` and gives a limit for each.
        dbi: all the limits are in dBi, as a regulatory mask's are: of the array's gain, or of its
            directivity if its elements have no absolute level. With `where=None` they then hold
            behind the array too, unless its elements are isotropic.
        component: the part of a polarised pattern that is limited: "total", "co" or "cross". The
            beam's level is always that of the whole field.
        polarization: that which counts as co-polar, as for `analyze`.
        input_density_db: makes the limits an EIRP density. It is the power density that is fed to
            the array, in the limits' own unit, such as dBW in 4 kHz.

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
    _component: str = "total"
    _polarization: str | None = None
    _input_density_db: float | None = None
    _standard: str | None = None  # its name, until `about` has put it on a beam
    _arc_deg: float | None = None
    _allowance: Allowance | None = None

    def __init__(
        self,
        where: Where | Region | None,
        limit_db: ArrayLike | LimitFunction,
        *,
        dbi: bool = False,
        component: str = "total",
        polarization: str | None = None,
        input_density_db: float | None = None,
    ) -> None:
        if where is not None and not isinstance(where, (Where, Region)):
            raise TypeError(
                f"where must be Directions, a Grid, a Region or None, not {type(where).__name__}"
            )
        base = limit_db
        if not callable(limit_db):
            shape = where.shape if isinstance(where, Where) else ()
            base = read_only(_checked_limits("limit_db", limit_db, shape))
        _checks.choice("component", component, ("total", "co", "cross"))
        if polarization is not None:
            _checks.choice("polarization", polarization, POLARIZATIONS)
            if component == "total":
                raise ValueError('polarization needs a component of "co" or "cross"')
        if input_density_db is not None:
            self._set(_input_density_db=_checks.number("input_density_db", input_density_db))
        self._set(
            _where=where, _base=base, _zones=(), _dbi=bool(dbi) or input_density_db is not None
        )
        self._set(_component=component, _polarization=polarization)

    @classmethod
    def standard(cls, name: str, *, arc_deg: float | None = None) -> Envelope:
        """An earth station's co-polar mask in dBi, which lies about the beam wherever that points.

        Args:
            name: "47 CFR 25.209(a)(1)", or "47 CFR 25.209(a)(2)" for the conventional Ku band.
                Both are from the edition of 30 September 2024.
            arc_deg: the angle of the geostationary arc at the beam, from the array's x axis toward
                its y axis. The mask then holds along the arc alone, where the rule lets a tenth of
                the angles past 7° exceed it by 3 dB. Without it, it holds strictly in every plane.

        Example:
            >>> ff.Envelope.standard("47 CFR 25.209(a)(1)").at(ff.Directions.az_el([1, 10, 60], 0))
            array([ inf,   7., -10.])
        """
        beyond, *cones = STANDARDS[_checks.choice("name", name, STANDARDS)]
        mask = cls(None, beyond.limit_db, dbi=True, component="co")
        for limit_db, slope_db, half_angle in cones:
            mask = mask.cone(limit_db, half_angle, slope_db=slope_db)
        arc = None if arc_deg is None else _checks.number("arc_deg", arc_deg)
        return mask._replace(_standard=name, _arc_deg=arc)

    def about(self, beam: Directions) -> Envelope:
        """This envelope for a beam in another direction than boresight, as `scan` moves it.

        What is round about boresight goes along: a cone or a ring without a `center`, a sector of
        θ from −a to a, and a function of the angle from boresight. The rest stays with the array.

        Example:
            >>> envelope = ff.Envelope(None, -30).cone(np.inf, 10).about(ff.Directions.az_el(40, 0))
            >>> envelope.at(ff.Directions.az_el([0, 45], 0))
            array([-30.,  inf])
        """
        aim = single_direction("beam", beam)
        zones = tuple(zone_about(zone, aim) for zone in self._zones)
        moved = self._replace(_base=function_about(self._base, aim), _zones=zones, _standard=None)
        if self._arc_deg is None:
            return moved
        arc = arc_through(aim, self._arc_deg)
        return moved._replace(_where=arc, _arc_deg=None, _allowance=ARC_ALLOWANCE)

    @property
    def dbi(self) -> bool:
        """Whether the limits are absolute: in dBi, or an EIRP density."""
        return self._dbi

    @property
    def component(self) -> str:
        """The part of the pattern that is limited: "total", "co" or "cross"."""
        return self._component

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
        radii, limit = (inner, float(outer)), _level("limit_db", limit_db)
        return self._with(
            RingZone(limit, radii, _centre(center), follows_beam=center is None), lower_db
        )

    def cone(
        self,
        limit_db: Limit,
        half_angle: float,
        *,
        center: Directions | None = None,
        lower_db: Limit | None = None,
        slope_db: float = 0,
    ) -> Envelope:
        """A new envelope with this limit within `half_angle` degrees of `center`.

        The centre is boresight by default. With `slope_db` the limit is limit_db − slope_db·lg θ,
        at θ degrees from the centre.
        """
        angle = _checks.within("half_angle", _checks.positive("half_angle", half_angle), 0, 180)
        limit, centre = _level("limit_db", limit_db), _centre(center)
        if slope := _checks.within("slope_db", slope_db, 0, 1000):
            limit = SlopedLimit(_checks.number("limit_db with slope_db", limit_db), slope, centre)
        return self._with(ConeZone(limit, angle, centre, follows_beam=center is None), lower_db)

    def __repr__(self) -> str:
        if self._standard is not None and len(self._zones) < len(STANDARDS[self._standard]):
            arc = "" if self._arc_deg is None else f", arc_deg={self._arc_deg:g}"
            return f"Envelope.standard({self._standard!r}{arc})"
        if callable(self._base):
            base = limit_text(self._base)
        else:
            low, high = self._base.min(), self._base.max()
            base = f"{low:g}" if low == high else f"{low:g}…{high:g}"
        options = {
            "dbi": (self._dbi and self._input_density_db is None) or None,
            "component": None if self._component == "total" else self._component,
            "polarization": self._polarization,
            "input_density_db": self._input_density_db,
        }
        given = "".join(f", {name}={each!r}" for name, each in options.items() if each is not None)
        whole = f"Envelope({self._where!r}, {base}{given})"
        return whole + "".join(f".{zone!r}" for zone in self._zones)


def checked_envelopes(envelope: object) -> tuple[Envelope, ...]:
    """One envelope, or a list of some that must all hold."""
    listed = (
        _checks.listed("envelope", envelope) if isinstance(envelope, (list, tuple)) else [envelope]
    )
    return tuple(_checks.instance("envelope", each, Envelope) for each in listed)


def placed(envelope: Envelope, beam: Directions) -> Envelope:
    """A standard's mask about the beam. Any other envelope stays where it was put."""
    return envelope if envelope._standard is None else envelope.about(beam)


def has_function(envelope: Envelope) -> bool:
    """Whether any of its limits is a user's function."""
    limits = [each for zone in envelope._zones for each in (zone.limit_db, zone.lower_db)]
    return any(
        callable(each) and not isinstance(each, SlopedLimit) for each in (envelope._base, *limits)
    )


def has_lower(envelope: Envelope) -> bool:
    return any(zone.has_lower for zone in envelope._zones)


def cone_rows(envelope: Envelope, name: str) -> Floats:
    """The limits of this `name` as the core's mask of cones. Other envelopes give no rows."""
    base = envelope._base if name == "limit_db" else -math.inf
    rows: list[tuple[float, ...]] = []
    for zone in (ConeZone(math.inf, 180, BORESIGHT), *envelope._zones):
        limit = getattr(zone, name) if rows else base
        if not isinstance(zone, ConeZone) or (
            callable(limit) and not isinstance(limit, SlopedLimit)
        ):
            return np.empty((0, 6))
        level = (limit.at_1_deg, limit.slope_db) if callable(limit) else (float(limit), 0)
        rows.append((*zone.centre, zone.edge_deg, *level))
    return np.array(rows, float)


def lowered(envelope: Envelope, upper_db: float, lower_db: float = 0) -> Envelope:
    """The envelope with its limits lowered, which then count as relative to a field of 1."""
    zones = tuple(
        replace(z, limit_db=_lowered(z.limit_db, upper_db), lower_db=_lowered(z.lower_db, lower_db))
        for z in envelope._zones
    )
    base = _lowered(envelope._base, upper_db)
    return envelope._replace(
        _base=base if callable(base) else np.asarray(base),
        _zones=zones,
        _dbi=False,
        _holds_behind=envelope._dbi or envelope._holds_behind,
    )


class EnvelopeRecord(NamedTuple):
    """What makes an envelope besides its `where`. `options` are those of its constructor."""

    base: Floats | LimitFunction
    zones: tuple[Zone, ...]
    options: dict[str, Any]
    allowance: Allowance | None


def record_of(envelope: Envelope) -> EnvelopeRecord:
    names = "dbi", "component", "polarization", "input_density_db"
    options = {name: getattr(envelope, f"_{name}") for name in names}
    return EnvelopeRecord(envelope._base, envelope._zones, options, envelope._allowance)


def with_allowance(envelope: Envelope, allowance: Allowance | None) -> Envelope:
    return envelope._replace(_allowance=allowance)
