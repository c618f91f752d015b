"""Finds weights against interference: for the best SINR, or with nulls in given directions."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._frozen import ReadOnlyArrays, set_fields
from ..._memory import require_memory
from ..._progress import Progress
from ..._types import Complexes, Floats
from ...analysis.band import array_band, band_frequencies
from ...engine.hermitian import solve_hermitian
from ...model.arrays.array import Array
from ...model.arrays.beamformer import aimed, with_exact_amplitudes, with_exact_phases
from ...model.arrays.mimo import MimoArray
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region, bounds_of
from ...model.directions.where import Directions, Grid, Where, cosines_of, holds_invisible
from ...model.element_fields import ElementFields
from .hardware_states import on_shifter_states, polished

# The elements' fields are computed in parts of this many values, to bound the memory.
_ENTRIES_AT_ONCE = 1 << 20
# Beside stronger interference than this, rounding would hide the noise.
_STRONGEST_DB = 120
# A Gauss rule's panel spans at most this phase, in radians, so that its order stays low. It has a
# node for every two radians, and some more for accuracy.
_PHASE_PER_PANEL, _SPARE_NODES = 40, 12
# A ring needs 2π points for each wavelength of aperture to integrate a power pattern, and a margin.
_RING_POINTS_PER_WAVELENGTH, _SPARE_RING_POINTS = 8, 24
# Nulls have removed the beam if they leave it less than this share of its field.
_LEAST_BEAM = 1e-6
# Equations that add less than this share are left out. Over a band they are nearly alike, and
# holding them all would widen the null at the cost of the pattern.
_LEAST_EQUATION, _LEAST_EQUATION_OVER_BAND = 1e-12, 3e-5
# States are chosen for nulls down to about this power, and then for gain.
_NOISE_BESIDE_NULLS = 1e-7


@dataclass(frozen=True, eq=False)
class Interference(ReadOnlyArrays):
    """Sources of interference, all uncorrelated.

    Args:
        where: `Directions` or a `Grid`, each one a source; or a `Region`, which is one source
            spread evenly over its solid angle.
        inr_db: each source's power over the noise, in one channel with an element of unit field.
        radius_deg: makes each of the directions a disc of this radius.

    Example:
        >>> jammer = ff.Interference(ff.Directions.az_el(20, 0), inr_db=30)
        >>> print(f"{ff.sinr_db(ff.linear(8), ff.Directions.uv(0, 0), jammer):.0f}")
        -17
    """

    where: Where | Region
    inr_db: ArrayLike
    _: KW_ONLY
    radius_deg: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.where, (Where, Region)):
            raise TypeError(
                f"where must be Directions, a Grid or a Region, not {type(self.where).__name__}"
            )
        powers = _checks.real_array("inr_db", self.inr_db)
        if powers.max() > _STRONGEST_DB:
            raise ValueError(f"inr_db must be at most {_STRONGEST_DB}, not {powers.max():g}")
        radius = _checks.within("radius_deg", self.radius_deg, 0, 180)
        if isinstance(self.where, Region):
            if radius:
                raise ValueError("radius_deg is for directions, and where is a Region")
            if bounds_of(self.where).kind == "uv_ring" and bounds_of(self.where).limits[0] >= 1:
                raise ValueError("where lies wholly in invisible space")
        else:
            checked_visible("where", self.where)
        shape = () if isinstance(self.where, Region) else self.where.shape
        set_fields(self, inr_db=_checks.broadcast("inr_db", powers, shape), radius_deg=radius)

    def _points(self, diameter: float) -> tuple[Floats, Floats]:
        """Directions (3, K) and their powers, fine enough for an aperture of this size."""
        powers = 10 ** (np.ravel(self.inr_db) / 10)
        if isinstance(self.where, Region):
            xyz, shares = _spread(self.where, diameter)
            return xyz, powers * shares
        centres = cosines_of(self.where).reshape(3, -1)
        if self.radius_deg == 0:
            return centres, powers
        disc, shares = _spread(Region.cone(self.radius_deg), diameter)
        require_memory("the interference", 64 * len(powers) * len(shares))
        first = np.cross(centres.T, np.eye(3)[np.abs(centres).argmin(axis=0)]).T
        first /= np.linalg.norm(first, axis=0)
        frames = np.array([first, np.cross(centres.T, first.T).T, centres])
        xyz = np.einsum("ajs,ak->jsk", frames, disc).reshape(3, -1)
        return xyz, np.outer(powers, shares).reshape(-1)


def checked_visible(name: str, where: object) -> Where:
    if not isinstance(where, Where):
        raise TypeError(f"{name} must be Directions or a Grid, not {type(where).__name__}")
    if holds_invisible(where):
        raise ValueError(f"{name} holds invisible directions (u² + v² > 1)")
    return where


def _gauss(low: float, high: float, diameter: float) -> tuple[Floats, Floats]:
    """Gauss nodes in degrees, and their weights, to integrate the power pattern of an aperture."""
    phase = 2 * math.pi * diameter * math.radians(high - low)
    panels = math.ceil(phase / _PHASE_PER_PANEL) + 1
    nodes, shares = np.polynomial.legendre.leggauss(math.ceil(phase / panels / 2) + _SPARE_NODES)
    angles = low + (high - low) * (np.arange(panels)[:, None] + (nodes + 1) / 2) / panels
    return angles.reshape(-1), np.tile(shares, panels)


def _spread(region: Region, diameter: float) -> tuple[Floats, Floats]:
    """Directions (3, K) that cover a region, and the share of its solid angle that each has."""
    limits = bounds_of(region).limits
    if bounds_of(region).kind == "az_el":
        (az, across), (el, up) = (_gauss(limits[i], limits[i + 1], diameter) for i in (0, 2))
        grid, shares = Grid.az_el(az, el), np.outer(across, up * np.cos(np.radians(el)))
    else:
        cone = bounds_of(region).kind == "cone"
        low, high = (0, limits[0]) if cone else np.degrees(np.arcsin(np.minimum(limits, 1)))
        theta, outward = _gauss(low, high, diameter)
        sine = math.sin(math.radians(min(high, 90)))
        count = math.ceil(_RING_POINTS_PER_WAVELENGTH * diameter * sine) + _SPARE_RING_POINTS
        grid = Grid.theta_phi(theta, 360 * np.arange(count) / count)
        shares = np.outer(outward * np.sin(np.radians(theta)), np.ones(count))
    return cosines_of(grid).reshape(3, -1), shares.reshape(-1) / shares.sum()


def _sources(
    fields: ElementFields, interference: Interference | Iterable[Interference]
) -> tuple[Floats, Floats]:
    """The directions (3, K) of all the sources, and their powers in the scale of `fields`."""
    listed = list(interference) if isinstance(interference, Iterable) else [interference]
    diameter = ArrayView(fields.array).pattern_diameter if listed else 0
    points = [
        _checks.instance("interference", each, Interference)._points(diameter) for each in listed
    ]
    xyz = np.hstack([np.empty((3, 0)), *(each for each, _ in points)])
    return xyz, np.hstack([[], *(powers for _, powers in points)]) * fields.scale**2


def _rows(fields: ElementFields, xyz: Floats, phases: Complexes | None) -> Complexes:
    """The elements' fields in these directions, of shape (K, equations, N).

    With fixed `phases` the rows are real, and act on the amplitudes.
    """
    rows = fields.rows(xyz)
    if phases is None:
        return rows
    rows = rows * phases
    return np.concatenate([rows.real, rows.imag], axis=1).astype(np.complex128)


def _free_fields(array: Array | MimoArray, beam: Directions) -> ElementFields:
    fields = ElementFields(array, beam)
    if ArrayView(fields.whole).hardware.illumination is not None:
        raise ValueError(
            "array is illuminated, and its cells set only phases: use steer for the most gain, "
            "and synthesize with a limit of -inf for a null"
        )
    return fields


def _through_shifters(
    fields: ElementFields,
    start: Complexes,
    solve: Callable[[Complexes, Complexes | None], Complexes],
) -> Array:
    """The array with the weights `solve(start, None)`, as its phase shifters can set them.

    Rounding alone would fill the nulls. So the amplitudes are found again, by `solve(amplitudes,
    phases)`, with each phase held at its nearest state.
    """
    weights = solve(start, None)
    if fields.phase_states is None:
        return fields.steered_array(weights)
    phased = fields.phased(weights)
    own = on_shifter_states(fields).fed(np.ones(len(fields), np.complex128))
    cycles = np.angle(phased / own) / (2 * np.pi)
    phases = own * _core.phasors(cycles + _core.phase_rounding(cycles, fields.phase_states))
    turned = start * np.exp(1j * np.angle(np.vdot(weights, phased)))
    weights = phases * solve((turned / phases).real.astype(np.complex128), phases).real
    return fields.driven_array(weights / abs(np.vdot(fields.beam, weights)))


def _blocks(
    fields: ElementFields, xyz: Floats, powers: Floats, phases: Complexes | None
) -> Iterator[Complexes]:
    """Yields rows whose outer products add up to the interference's covariance S, part by part."""
    step = max(256, _ENTRIES_AT_ONCE // len(fields))
    with Progress("interference") as progress:
        for begin in range(0, len(powers), step):
            part = slice(begin, begin + step)
            rows = _rows(fields, xyz[:, part], phases) * np.sqrt(powers[part])[:, None, None]
            yield rows.reshape(-1, len(fields))
            progress(min(1, part.stop / len(powers)))


def _suppressed(
    fields: ElementFields, xyz: Floats, powers: Floats, start: Complexes, phases: Complexes | None
) -> Complexes:
    """(S + I)⁻¹·start, through the smaller of the two matrices that give it."""
    count, size = len(powers) * fields.components * (1 if phases is None else 2), len(fields)
    if count == 0:
        return start
    require_memory("the interference's matrix", 48 * size * min(count, size))
    if count < size:
        rows = np.vstack(list(_blocks(fields, xyz, powers, phases)))
        result: Complexes = start - rows.conj().T @ solve_hermitian(
            rows @ rows.conj().T, rows @ start
        )
        return result
    matrix = np.zeros((size, size), np.complex128)
    for rows in _blocks(fields, xyz, powers, phases):
        matrix += rows.conj().T @ rows
    return solve_hermitian(matrix, start)


def maximize_gain(array: Array | MimoArray, beam: Directions) -> Array:
    """The array with the most gain toward `beam`: each element is driven by what it radiates there.

    On a curved array, `steer` also drives the elements that face away. The pattern is 1 at the
    beam, and a `MimoArray` comes back as its virtual array.

    Example:
        >>> best = ff.maximize_gain(ff.linear(4), ff.Directions.az_el(30, 0))
        >>> abs(best.weights).round(6)
        array([0.25, 0.25, 0.25, 0.25])
    """
    return maximize_sinr(array, beam, ())


def maximize_sinr(
    array: Array | MimoArray, beam: Directions, interference: Interference | Iterable[Interference]
) -> Array:
    """The array with the weights (S + I)⁻¹·a₀, which give a signal from `beam` the best SINR.

    S is the covariance of the interference over the noise, and a₀ is the conjugate of the elements'
    fields toward `beam`. The pattern is 1 at the beam. A `MimoArray` comes back as its virtual
    array.

    Example:
        >>> beam, jammer = ff.Directions.uv(0, 0), ff.Interference(ff.Directions.az_el(20, 0), 30)
        >>> print(f"{ff.sinr_db(ff.maximize_sinr(ff.linear(8), beam, jammer), beam, jammer):.1f}")
        8.8
    """
    fields = _free_fields(array, beam)
    xyz, powers = _sources(fields, interference)
    try:
        best = _through_shifters(
            fields, fields.beam, functools.partial(_suppressed, fields, xyz, powers)
        )
    except ValueError as error:
        if "singular" not in str(error):
            raise
        raise ValueError("interference is so strong that rounding hides the noise") from error
    if not ArrayView(best).hardware.has_attenuators:
        return best
    rows = np.empty((0, len(fields)), np.complex128)
    for more in _blocks(fields, xyz, powers, None):
        rows = np.asarray(np.linalg.qr(np.vstack([rows, more]), mode="r"))
    return polished(fields, best, rows, 1)


def sinr_db(
    array: Array | MimoArray,
    beam: Directions,
    interference: Interference | Iterable[Interference] = (),
    *,
    snr_db: float = 0.0,
) -> float:
    """The ratio of signal to interference plus noise in dB, with the weights that the array has.

    With the pattern F and the weights w, it is SNR·|F(beam)|² / (Σ INRₖ·|F(dₖ)|² + Σ|wₙ|²).

    Args:
        beam: where the signal comes from.
        snr_db: the signal over the noise, in one channel with an element of unit field.

    Example:
        >>> print(f"{ff.sinr_db(ff.linear(10), ff.Directions.uv(0, 0), snr_db=3):.1f}")
        13.0
    """
    snr = _checks.number("snr_db", snr_db)
    fields = ElementFields(array, beam, as_driven=True)
    if not fields.array.weights.any():
        raise ValueError("array has weights that are all zero, so it receives nothing")
    weights = fields.array.weights / np.abs(fields.array.weights).max()
    xyz, powers = _sources(fields, interference)
    directions = _core.Directions.vectors(np.vstack([fields.aim, xyz.T]).copy(order="C"))
    received = fields.levels(weights, directions) ** 2
    unwanted = (powers * received[1:]).sum() + (np.abs(weights) ** 2).sum()
    ratio = received[0] * fields.scale**2 / unwanted
    return snr + 10 * math.log10(ratio) if ratio > 0 else -math.inf


def steer_nulls(
    array: Array | MimoArray, beam: Directions, nulls: Where, *, band_hz: ArrayLike | None = None
) -> Array:
    """Steers to `beam`, then makes the least change of weights that gives a null in each direction.

    So a taper is kept as far as it can be. The pattern is 1 at the beam, and a `MimoArray` comes
    back as its virtual array. Attenuators' steps limit the nulls' depth, so states are chosen that
    keep them deep.

    Args:
        band_hz: the lowest and the highest frequency at which the nulls must hold. They are then
            about 80 dB deep.

    Example:
        >>> null = ff.Directions.az_el(20, 0)
        >>> array = ff.steer_nulls(ff.linear(8), ff.Directions.uv(0, 0), null)
        >>> print(abs(array.factor(null)) < 1e-6)
        True
    """
    fields = _free_fields(array, beam)
    xyz = cosines_of(checked_visible("nulls", nulls)).reshape(3, -1)
    tuned, cutoff = [fields], _LEAST_EQUATION
    if (band := array_band(array, band_hz)) is not None:
        frequencies = band_frequencies(array, band, by_lobe=True)
        tuned, cutoff = list(map(fields.at_frequency, frequencies)), _LEAST_EQUATION_OVER_BAND
    equations = xyz.shape[1] * fields.components * len(tuned)
    require_memory("the nulls' equations", 64 * equations * len(fields))
    start = aimed(with_exact_phases(with_exact_amplitudes(fields.array)), fields.aim).weights
    if not start.any():
        raise ValueError("array has weights that are all zero, so there is no beam to keep")

    def rows_with(phases: Complexes | None) -> Complexes:
        return np.vstack([_rows(each, xyz, phases).reshape(-1, len(fields)) for each in tuned])

    def nulled(given: Complexes, phases: Complexes | None) -> Complexes:
        rows = rows_with(phases)
        # The normal equations would square the conditioning of close nulls, and so cost depth.
        weights: Complexes = given - np.linalg.lstsq(rows, rows @ given, rcond=cutoff)[0]
        left = np.vdot(fields.beam, weights if phases is None else weights * phases)
        if abs(left) < _LEAST_BEAM * np.linalg.norm(given):
            raise ValueError(
                "nulls leave no beam: one lies on it or on a grating lobe of it, or they are too "
                f"many for {len(fields)} elements"
            )
        return weights

    best = _through_shifters(fields, start / np.abs(start).max(), nulled)
    if not ArrayView(best).hardware.has_attenuators:
        return best
    return polished(fields, best, rows_with(None), _NOISE_BESIDE_NULLS)
