"""The feed that lights the cells of a reflectarray or a surface."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _checks, _core
from ..._types import Complexes, Floats
from ..directions.where import Directions, Where, directions_of, is_visible, single_direction
from .radiator import Radiator
from .samples.beam_power import integrated_power
from .samples.gain_terms import level_powers
from .samples.near_elements import middle_of, near_side

# A cell in the feed's null keeps this share of the strongest's illumination, so that its own weight
# can still be told from the product.
_LEAST_ILLUMINATION = 1e-12
# A cell's area is spanned by its nearest neighbour, and the nearest of so many that is off that
# line.
_NEIGHBOURS, _LEAST_SINE = 12, 0.3


def _strongest_part(fields: Complexes) -> Complexes:
    """Fields of shape (N, 3), taken in the one polarisation that has most of their power."""
    polarization = np.linalg.eigh(fields.T @ fields.conj())[1][:, -1]
    phase = polarization[np.abs(polarization).round(9).argmax()]
    parts: Complexes = fields @ (polarization.conj() * phase / abs(phase))
    return parts[:, None]


def cell_area(positions: Floats) -> float:
    from scipy.spatial import KDTree

    places = np.unique(positions, axis=0)
    if len(places) == 1:
        raise ValueError("one cell has no area: give its element a gain by with_gain")
    found = KDTree(places).query(places, list(range(2, min(_NEIGHBOURS, len(places)) + 1)))[1]
    steps = places[found] - places[:, None]
    lengths = np.linalg.norm(steps, axis=2)
    areas = np.linalg.norm(np.cross(steps[:, :1], steps), axis=2)
    is_across = areas > _LEAST_SINE * lengths * lengths[:, :1]
    own = areas[np.arange(len(places)), is_across.argmax(axis=1)]
    return float(np.median(np.where(is_across.any(axis=1), own, lengths[:, 0] ** 2)))


def passed_on(caught: Floats, own_weights: Complexes, errors: Complexes | float) -> Floats:
    """The share of a feed's power that cells pass on. The strongest is lossless, but for errors."""
    largest = np.abs(own_weights / errors).max(axis=-1, keepdims=True)
    shares: Floats = (np.abs(own_weights) / np.where(largest > 0, largest, 1)) ** 2 @ caught
    return shares


def passed_on_gradient(caught: Floats, own_weights: Complexes) -> Complexes:
    """The gradient of the logarithm of `passed_on`, for rows of weights without errors."""
    squares = np.abs(own_weights) ** 2
    strongest = np.arange(len(caught)) == squares.argmax(axis=-1, keepdims=True)
    total, largest = (squares @ caught)[..., None], squares.max(axis=-1, keepdims=True)
    least = np.finfo(float).tiny
    gradient: Complexes = 2 * (
        own_weights * caught / np.maximum(total, least)
        - own_weights * strongest / np.maximum(largest, least)
    )
    return gradient


@dataclass(frozen=True, eq=False)
class Feed:
    """An array where it stands; or else a plane wave that comes from `direction`."""

    array: Any = None
    direction: Floats | None = None

    @classmethod
    def of(cls, feed: object, cells: Radiator) -> Feed:
        if isinstance(feed, Where):
            if not is_visible(*(direction := single_direction("feed", feed))[:2]):
                raise ValueError("feed is an invisible direction (u² + v² > 1)")
            return cls(direction=direction)
        if not isinstance(feed, Radiator) or len(feed._real_sides()) > 1:
            raise TypeError(f"feed must be an Array or one direction, not {type(feed).__name__}")
        _checks.one_wavelength("the cells and the feed", [cells.wavelength, feed.wavelength])
        return cls(feed)

    def retuned(self, wavelength: float) -> Feed:
        return self if self.array is None else Feed(self.array._retuned(wavelength))

    def moved(self, rotation: Floats, offset: Floats) -> Feed:
        if self.direction is not None:
            return Feed(direction=rotation @ self.direction)
        return Feed(self.array.rotate(rotation).translate(offset))

    def _path_cycles(self, cells: Radiator) -> Floats:
        """The phase that the way from the feed gives each cell, unwrapped."""
        if self.direction is not None:
            return (cells.positions - middle_of(cells)) @ self.direction / cells.wavelength
        distances: Floats = np.linalg.norm(cells.positions - middle_of(self.array), axis=1)
        return -distances / cells.wavelength

    def _fields(self, cells: Radiator) -> tuple[Complexes, Complexes]:
        """The feed's field at each cell, and the cell's own pattern toward the feed."""
        if self.direction is not None:
            toward, mounted = directions_of(self.direction), cells._channel_mounting()
            own = mounted.responses(0 * cells.positions, self.direction[None])[0].T
            if mounted.polarized:
                theta, phi = float(toward.theta_deg), float(toward.phi_deg)
                own = own @ Directions.theta_phi([theta + 90, 90], [phi, phi + 90]).xyz
            return _core.phasors(self._path_cycles(cells))[:, None], own
        place = middle_of(self.array)
        distances = np.linalg.norm(place - cells.positions, axis=1, keepdims=True)
        try:
            own = near_side(cells).response(place[None])[0]
            own *= distances * _core.phasors(distances[:, 0] / cells.wavelength)[:, None]
            return near_side(self.array).field(self.array.weights, np.array(cells.positions)), own
        except ValueError as error:
            raise ValueError(f"the feed is too near to the cells: {error}") from None

    def illumination(self, cells: Radiator) -> Complexes:
        """The factor by which each cell's own weight is multiplied."""
        incident, own = self._fields(cells)
        if incident.shape != own.shape:
            incident, own = (
                each if each.shape[1] == 1 else _strongest_part(each) for each in (incident, own)
            )
        factors: Complexes = (incident * own).sum(axis=1)
        most = (
            np.linalg.norm(incident, axis=1).max() * cells._channel_mounting().native.traits().peak
        )
        if not (largest := np.abs(factors).max()) > 1e-6 * most:
            raise ValueError(
                "the feed lights none of the cells: it faces away from them, stands behind them or "
                'is cross-polarised. Turn it to face them, as rotate(180, axis="y") does'
            )
        return np.where(
            np.abs(factors) < _LEAST_ILLUMINATION * largest, _LEAST_ILLUMINATION * largest, factors
        )

    def cycles(self, cells: Radiator, illumination: Complexes) -> Floats:
        """The illumination's phase, unwrapped along the paths so that delays can make up for it."""
        path = self._path_cycles(cells)
        rest = illumination * _core.phasors(-path)
        common = np.angle(rest.sum())
        cycles: Floats = path + (np.angle(rest * np.exp(-1j * common)) + common) / (2 * np.pi)
        return cycles

    def caught(self, cells: Radiator) -> Floats:
        """The share of the feed's power that each cell takes in; of a plane wave, all."""
        powers: Floats = np.abs(self.illumination(cells)) ** 2
        if self.array is None:
            return powers / float(powers.sum())
        level, mounted = self.array._level(), cells._channel_mounting()
        powers = powers / (integrated_power(self.array) if level is None else level.realized**2)
        if (gains := level_powers(cells)) is not None:
            # Friis's formula holds for cells that have a gain.
            shares: Floats = powers / gains * (cells.wavelength / (4 * math.pi)) ** 2
        else:
            # Any other cell takes what falls on its area in its own polarisation.
            ways = middle_of(self.array) - cells.positions
            normals = mounted.all_rotations(len(cells))[:, :, 2]
            cosines = np.abs((ways * normals).sum(axis=1)) / np.linalg.norm(ways, axis=1)
            own_powers = (np.abs(self._fields(cells)[1]) ** 2).sum(axis=1)
            density = np.divide(
                powers, 4 * math.pi * own_powers, out=0 * powers, where=own_powers > 1e-20
            )
            shares = density * cosines * cell_area(cells.positions)
        return shares / max(1.0, float(shares.sum()))
