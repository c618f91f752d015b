"""An element pattern given as samples on a θ/φ grid."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._frozen import Frozen
from ..._types import Complexes, Floats, Values
from .element import Element
from .phase_centre import fitted_centre

_SAME_ANGLE = 1e-6  # degrees


class Table(Frozen, Element):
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
        values = _samples("field", field, len(theta), len(phi))[..., None]
        if e_phi is not None:
            if len(phi) == 1:
                raise ValueError("phi_deg must go right round for a polarised table")
            second = _samples("e_phi", e_phi, len(theta), len(phi))
            values = _cartesian(values[..., 0], second, np.radians(theta)[:, None], np.radians(phi))
        rows = _theta_order(theta)
        columns, longitudes = _phi_order(phi)
        for axis, order in enumerate((rows, columns)):
            if not np.array_equal(order, np.arange(values.shape[axis])):
                values = values.take(order, axis)
        self._set(_theta=np.clip(theta[rows], 0, 180), _phi=longitudes, _values=values)

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_theta", "_phi", "_values", "_frame", "_sector", "frequency", "notes")
        return {name: getattr(self, name) for name in kept}

    def centered(self, at: ArrayLike | None = None) -> Table:
        """The same pattern with its phase about its fitted phase centre, or about a point.

        A solver gives the phase about its model's origin. Centre an element before turning copies
        of it different ways, as on a cylinder.

        Args:
            at: (x, y, z) from the present origin, in wavelengths.
        """
        centre = phase_centre(self) if at is None else _checks.real_vector("at", at, [3])
        moved = rescaled(self, 1, centre)
        notes = [note for note in self.notes if "phase centre" not in note]
        return moved._replace(notes=(*notes, f"its origin was moved by {shown_centre(centre)}"))

    def _is_polarized(self) -> bool:
        # Without fitting the splines.
        return bool(self._values.shape[-1] == 3)

    def _to_native(self) -> _core.ElementPattern:
        return _core.ElementPattern.table(
            self._theta,
            self._phi,
            np.ascontiguousarray(self._values),
            self._sector,
            None if self._frame is None else self._frame.tolist(),
        )

    def __repr__(self) -> str:
        kind = "polarised, " if self._is_polarized() else ""
        extent = f"theta {self._theta[0]:g}…{self._theta[-1]:g}"
        return f"<Table, {kind}{len(self._theta)}×{len(self._phi)}, {extent}>"


def annotated(
    table: Table,
    frame: Floats | None,
    sector: tuple[float, float] | None,
    frequency: float | None,
    notes: tuple[str, ...],
) -> Table:
    return table._replace(_frame=frame, _sector=sector, frequency=frequency, notes=notes)


def rescaled(table: Table, factor: complex, origin: Floats) -> Table:
    """Times a factor, and with its phase about another origin, in wavelengths."""
    x, y, z = origin if table._frame is None else origin @ table._frame
    if len(table._phi) == 1 and (x or y):
        raise ValueError("at must lie on the z axis, since this table is the same at every φ")
    theta, phi = np.radians(table._theta)[:, None], np.radians(table._phi)
    cycles = np.sin(theta) * -(x * np.cos(phi) + y * np.sin(phi)) - z * np.cos(theta)
    phasors = factor * _core.phasors(cycles).reshape(*cycles.shape, 1)
    moved = table._replace(_values=table._values * phasors)
    moved.__dict__.pop("_native", None)
    return moved


def phase_centre(table: Table, guess: ArrayLike = (0, 0, 0)) -> Floats:
    """In wavelengths, along the element's own axes; its origin if it has none."""
    return np.nan_to_num(found_centre(table, guess))


def found_centre(table: Table, guess: ArrayLike) -> Floats:
    """As `phase_centre`, but NaN if it has none."""
    start = np.asarray(guess, float) @ (np.eye(3) if table._frame is None else table._frame)
    if len(table._phi) == 1:
        both_sides = np.repeat(table._values, 2, axis=1)
        return fitted_centre(table._theta, np.array([0.0, 180]), both_sides, start) * (0, 0, 1)
    centre = fitted_centre(table._theta, table._phi, table._values, start)
    return centre if table._frame is None else table._frame @ centre


def fit_splines(elements: Iterable[Element]) -> None:
    """Of the tables among them, on all threads. A table otherwise fits its own when first used."""
    from concurrent.futures import ThreadPoolExecutor

    waiting = [e for e in elements if isinstance(e, Table) and "_native" not in e.__dict__]
    if len(waiting) > 1:
        with ThreadPoolExecutor(_core.usable_threads(0)) as pool:
            for table, native in zip(waiting, pool.map(Table._to_native, waiting), strict=True):
                table._set(_native=native)


def sampled_power(table: Table) -> float:
    """About the mean of its squared field over the sphere, by the trapezoid rule."""
    parts = np.ascontiguousarray(table._values).view(np.float64)
    theta, rings = np.radians(table._theta), np.einsum("tpc,tpc->t", parts, parts) / len(table._phi)
    edges = np.cos(np.concatenate([theta[:1], (theta[1:] + theta[:-1]) / 2, theta[-1:]]))
    return float(-(rings * np.diff(edges)).sum() / 2)


def shown_centre(centre: Floats) -> str:
    return "({:.2f}, {:.2f}, {:.2f}) wavelengths".format(*centre.round(2) + 0.0)


def theta_coverage(table: Table) -> list[float]:
    """The least and the greatest θ at which it has a field."""
    return _core.theta_coverage(table._theta)


def restored_table(theta: Floats, phi: Floats, values: Complexes) -> Table:
    """From samples as a table holds them: in rising order, with one component or x, y and z."""
    if values.shape[2] not in (1, 3):
        raise ValueError("values must have one component or three")
    table = Table(theta, phi, values[..., 0])
    if not (np.array_equal(table._theta, theta) and np.array_equal(table._phi, phi)):
        raise ValueError("theta and phi must rise")
    return table._replace(_values=values)


def _cartesian(e_theta: Complexes, e_phi: Complexes, theta: Floats, phi: Floats) -> Complexes:
    """The x, y and z components, as a table is saved. Angles are in radians."""
    values = np.empty((*e_theta.shape, 3), np.complex128)
    outward, cos, sin = e_theta * np.cos(theta), np.cos(phi), np.sin(phi)
    values[..., 0] = outward * cos - e_phi * sin
    values[..., 1] = outward * sin + e_phi * cos
    values[..., 2] = e_theta * -np.sin(theta)
    return values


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
