"""An element pattern given as samples on a θ/φ grid."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._frozen import Frozen
from ..._types import Complexes, Floats, Values
from ..polarization import to_cartesian
from ..rotations import turned
from .probing import Probed

# A cubic spline forgets its ends by a factor of 3.7 a node, so this many make it periodic.
_WRAPPED_NODES = 20
_SAME_ANGLE = 1e-6  # degrees


class Table(Frozen, Probed):
    """Complex samples, joined by bicubic splines that are smooth across φ = 0 and the poles.

    Beyond the θ range of the table the field is zero.

    Args:
        theta_deg: at least 2 distinct angles from 0 to 180, in any order and spacing.
        phi_deg: angles that go right round; a repeated seam is dropped. A single φ stands for an
            unpolarised pattern that is the same at every φ.
        field: of shape (len(theta_deg), len(phi_deg)): the field, or Eθ if `e_phi` is given.
        e_phi: Eφ, of the same shape, for a polarised element.

    Attributes:
        frequency: in hertz, if it was read from a file that gives one.
        notes: what `read_element` assumed.
    """

    _theta: Floats
    _phi: Floats
    _values: Complexes  # (θ, φ, component)
    _frame: Floats | None = None  # the axes about which θ and φ are counted, as columns
    _sector: tuple[float, float] | None = None  # the start and the span of φ, if not all round
    frequency: float | None = None
    notes: tuple[str, ...] = ()

    def __init__(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike,
        field: ArrayLike,
        e_phi: ArrayLike | None = None,
    ) -> None:
        theta = _checks.real_array("theta_deg", theta_deg)
        phi = np.atleast_1d(_checks.real_array("phi_deg", phi_deg))
        if theta.ndim != 1 or phi.ndim != 1:
            raise ValueError("theta_deg and phi_deg must each be one axis")
        values = _samples("field", field, len(theta), len(phi))[None]
        if e_phi is not None:
            if len(phi) == 1:
                raise ValueError("phi_deg must go right round for a polarised table")
            second = _samples("e_phi", e_phi, len(theta), len(phi))
            values = to_cartesian(values[0], second, np.radians(theta)[:, None], np.radians(phi))
        rows = _theta_order(theta)
        columns, longitudes = _phi_order(phi)
        self._set(
            _theta=np.clip(theta[rows], 0, 180),
            _phi=longitudes,
            _values=np.moveaxis(values, 0, -1)[rows][:, columns],
        )

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_theta", "_phi", "_values", "_frame", "_sector", "frequency", "notes")
        return {name: getattr(self, name) for name in kept}

    def _annotated(
        self,
        frame: Floats | None,
        sector: tuple[float, float] | None,
        frequency: float | None,
        notes: tuple[str, ...],
    ) -> Table:
        return self._replace(_frame=frame, _sector=sector, frequency=frequency, notes=notes)

    @cached_property
    def _coverage(self) -> tuple[float, float]:
        """A table that stops less than a step short of a pole is carried across it."""
        theta = self._theta
        first = 0.0 if theta[0] < theta[1] - theta[0] + _SAME_ANGLE else theta[0]
        last = 180.0 if 180 - theta[-1] < theta[-1] - theta[-2] + _SAME_ANGLE else theta[-1]
        return float(first), float(last)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import NdBSpline, make_interp_spline

        turns, columns = np.divmod(
            np.arange(-_WRAPPED_NODES, len(self._phi) + _WRAPPED_NODES + 1), len(self._phi)
        )
        phi = self._phi[columns] + 360 * turns
        theta, values = self._theta, self._values[:, columns]

        # Past a pole the samples go on at the opposite φ, unless only a sector is known.
        def opposite(rows: Any) -> Complexes:
            start = self._phi[0]
            spline = make_interp_spline(phi, self._values[rows][:, columns], axis=1)
            result: Complexes = spline((phi + 180 - start) % 360 + start)
            return result

        if self._coverage[0] == 0 and self._sector is None:
            rows = np.flatnonzero(self._theta > _SAME_ANGLE)[:_WRAPPED_NODES][::-1]
            theta, values = (
                np.r_[-self._theta[rows], theta],
                np.concatenate([opposite(rows), values]),
            )
        if self._coverage[1] == 180 and self._sector is None:
            rows = np.flatnonzero(self._theta < 180 - _SAME_ANGLE)[::-1][:_WRAPPED_NODES]
            theta = np.r_[theta, 360 - self._theta[rows]]
            values = np.concatenate([values, opposite(rows)])

        degree = min(3, len(theta) - 1)
        along = make_interp_spline(phi, np.ascontiguousarray(values).view(np.float64), axis=1)
        down = make_interp_spline(theta, along.c, k=degree, axis=1)
        return NdBSpline((down.t, along.t), down.c, (degree, 3))

    def _field(self, cosines: Floats) -> Values:
        if self._frame is None:
            return self._own_field(cosines)
        field = self._own_field(turned(self._frame.T, cosines))
        return field if len(field) == 1 else turned(self._frame, field)

    def _own_field(self, cosines: Floats) -> Values:
        u, v, w = cosines
        theta = np.degrees(np.arctan2(np.hypot(u, v), w))
        phi = (np.degrees(np.arctan2(v + 0.0, u + 0.0)) - self._phi[0]) % 360 + self._phi[0]
        first, last = self._coverage
        at = np.stack([np.clip(theta, first, last), phi], axis=-1)
        field = np.moveaxis(self._spline(at).view(np.complex128), -1, 0)
        field *= (theta >= first - 1e-9) & (theta <= last + 1e-9)
        if self._sector is not None:
            start, span = self._sector
            field *= ((phi - start + 1e-9) % 360 <= span + 2e-9) | (np.hypot(u, v) < 1e-12)
        if len(field) == 3:
            # Interpolation leaves a small radial part, which a far field cannot have.
            field -= cosines * (field * cosines).sum(axis=0)
        result: Values = field
        return result

    def _polarized(self) -> bool:
        return bool(self._values.shape[-1] == 3)

    def __repr__(self) -> str:
        kind = "polarised, " if self._polarized() else ""
        extent = f"θ {self._theta[0]:g}…{self._theta[-1]:g}"
        return f"<Table, {kind}{len(self._theta)}×{len(self._phi)}, {extent}>"


def _samples(name: str, values: ArrayLike, rows: int, columns: int) -> Complexes:
    samples = _checks.complex_array(name, values)
    if samples.shape != (rows, columns) and (columns, samples.shape) != (1, (rows,)):
        raise ValueError(
            f"{name} must have shape (len(theta_deg), len(phi_deg)) = {(rows, columns)}, "
            f"not {samples.shape}"
        )
    return samples.reshape(rows, columns)


def _theta_order(theta: Floats) -> Values:
    order = np.argsort(theta)
    if theta.min() < -_SAME_ANGLE or theta.max() > 180 + _SAME_ANGLE:
        raise ValueError("theta_deg must lie between 0 and 180")
    if len(theta) < 2 or np.diff(theta[order]).min() <= _SAME_ANGLE:
        raise ValueError("theta_deg must hold at least 2 angles, and none twice")
    return order


def _phi_order(phi: Floats) -> tuple[Values, Floats]:
    order = np.argsort(phi)
    if len(phi) > 1 and np.diff(phi[order]).min() <= _SAME_ANGLE:
        raise ValueError("phi_deg must hold no angle twice")
    if np.ptp(phi) > 360 + _SAME_ANGLE:
        raise ValueError("phi_deg must span at most 360")
    order = order[phi[order] < phi.min() + 360 - _SAME_ANGLE]
    gaps = np.diff(phi[order], append=phi.min() + 360)
    if len(order) > 1 and gaps[-1] > min(2 * gaps[:-1].max(), 120) + _SAME_ANGLE:
        raise ValueError(f"phi_deg must go right round, but leaves a gap of {gaps[-1]:g}°")
    return order, phi[order]
