"""Measures what beams do to each other, and what digital steering does to one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._frozen import ReadOnlyArrays, read_only
from ..._progress import Progress, ProgressOption
from ..._types import Complexes, Floats
from ...analysis.grating import reciprocal_lattices
from ...analysis.metrics import Analysis, analyze_aimed_lobe, main_beam
from ...analysis.scanning.result import Scan
from ...analysis.scanning.scan import measure_scan
from ...model.arrays.array import Array
from ...model.arrays.beamformer import unsteered, with_beam
from ...model.arrays.view import ArrayView
from ...model.directions.region import Region
from ...model.directions.where import Directions, directions_of
from ...model.pattern import magnitude
from .beams import Beams, subcarrier_groups
from .network import Network

# Spacings are tried up to so many first-null widths, in so many steps to each.
_WIDEST_SPACING, _STEPS_PER_WIDTH = 20, 12
# The least spacing is found to this share of a first-null width.
_SPACING_TOLERANCE = 1e-4
# A cut is sampled finely enough for a parabola to give each lobe's top, and at least every 0.1°.
_CUT_SAMPLES_PER_LOBE, _LEAST_CUT_SAMPLES = 24, 1801


@dataclass(frozen=True, eq=False, repr=False)
class Distortion(ReadOnlyArrays):
    """For each beam: how the others on its subcarrier change the peak that it has alone.

    Attributes:
        peaks: where the pattern peaks, uphill from there. Beams that have merged share one.
        shift_deg: the angle between the two peaks.
        level_db: the change of level.
    """

    peaks: Directions
    shift_deg: Floats
    level_db: Floats

    @property
    def ripple_db(self) -> float:
        """The spread of `level_db`, from the beam that is raised most to the one lowered most."""
        return float(np.ptp(self.level_db))

    def __repr__(self) -> str:
        shift = self.shift_deg.max()
        return f"<Distortion: shifts up to {shift:.3g}°, ripple {self.ripple_db:.2f} dB>"


def _peak(array: Array, weights: Complexes, start: Floats) -> tuple[Floats, float]:
    return main_beam(analyze_aimed_lobe(with_beam(array, start, weights)))


def distortion(beams: Beams, *, progress: ProgressOption = None) -> Distortion:
    """Each beam's pointing shift and change of level, caused by the others on its subcarrier.

    Example:
        >>> beams = ff.multibeam.Beams(ff.linear(32), ff.Directions.uv([-0.1, 0.1], 0))
        >>> print(ff.multibeam.distortion(beams).shift_deg.max() < 1)
        True
    """
    array = _checks.instance("beams", beams, Beams).network.array
    peaks, shifts, levels = np.empty((len(beams), 3)), np.empty(len(beams)), np.empty(len(beams))
    done = 0
    with Progress("distortion", progress) as report:
        for group in subcarrier_groups(beams):
            together = beams._summed(group)
            for beam in group:
                own = beams._summed(beam[None])
                if not (own.any() and together.any()):
                    raise ValueError(f"beam {beam} of beams is silent, or others cancel it")
                start, alone = _peak(array, own, beams._aims[beam])
                peaks[beam], level = _peak(array, together, start)
                shifts[beam] = 2 * math.degrees(
                    math.asin(min(math.dist(start, peaks[beam]) / 2, 1))
                )
                levels[beam] = 20 * math.log10(level / alone)
                done += 1
                report(done / len(beams))
    return Distortion(
        directions_of(peaks.reshape(*beams.shape, 3)),
        read_only(shifts.reshape(beams.shape)),
        read_only(levels.reshape(beams.shape)),
    )


def least_spacing(
    array: Array,
    count: int = 2,
    *,
    shift_deg: float | None = None,
    level_db: float | None = None,
    phi_deg: float = 0.0,
) -> float | None:
    """The spacing in u above which a row of beams on one subcarrier keeps within the limits.

    The beams are equal, in phase at the array's centre, and centred on boresight. For cluster
    beams, pass a network's `subarray`.

    Args:
        count: the beams in the row.
        shift_deg: the most by which any may move.
        level_db: the most by which any may rise or fall.
        phi_deg: the plane of the row.

    Returns:
        The spacing, or None if even the widest row that fits exceeds a limit.

    Example:
        >>> print(f"{ff.multibeam.least_spacing(ff.linear(8), level_db=3):.1f}")
        0.2
    """
    plain = unsteered(ArrayView(_checks.instance("array", array, Array)).plain)
    if shift_deg is None and level_db is None:
        raise ValueError("give shift_deg, level_db or both")
    most_shift = math.inf if shift_deg is None else _checks.positive("shift_deg", shift_deg)
    most_level = math.inf if level_db is None else _checks.positive("level_db", level_db)
    steps = np.arange(_checks.integer("count", count, 2)) - (count - 1) / 2
    phi = math.radians(_checks.number("phi_deg", phi_deg))
    along = plain.positions[:, :2] @ (math.cos(phi), math.sin(phi)) / plain.wavelength
    if np.ptp(along) < 1e-6:
        raise ValueError("array has no extent in the plane of phi_deg")
    network = Network(
        plain.translate(-(plain.positions.min(axis=0) + plain.positions.max(axis=0)) / 2)
    )

    def holds(spacing: float) -> bool:
        row = Directions.uv(spacing * steps * math.cos(phi), spacing * steps * math.sin(phi))
        found = distortion(Beams(network, row), progress=False)
        return bool(
            found.shift_deg.max() <= most_shift and np.abs(found.level_db).max() <= most_level
        )

    # Wider rows would leave the visible region, or meet their own grating lobes.
    period = 1 / max(0.5, float(np.median(np.diff(np.unique(along.round(6))))))
    width = 2 / np.ptp(along)
    widest = min(_WIDEST_SPACING * width, period / count)
    spacings = np.linspace(widest, 0, math.ceil(_STEPS_PER_WIDTH * widest / width) + 2)[:-1]
    high = None
    with Progress("spacing") as progress:
        for number, low in enumerate(spacings.tolist()):
            if not holds(low):
                break
            high = low
            progress(number / len(spacings))
        else:
            return 0.0
    if high is None:
        return None
    while high - low > _SPACING_TOLERANCE * width:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(high)


def _top(samples: Floats) -> float:
    """The maximum of a finely sampled curve, by a parabola through each high sample."""
    left, middle, right = samples[:-2], samples[1:-1], samples[2:]
    high = (middle > left) & (middle >= right)
    lifts = (right - left)[high] ** 2 / (8 * ((middle - left) + (middle - right))[high])
    return float((middle[high] + lifts).max(initial=samples.max()))


def coupling(array: Array, separation_deg: ArrayLike, *, phi_deg: float = 0.0) -> Floats:
    """The overlap of two beams this far apart about boresight: max |F₁·F₂| over θ in one plane.

    Each pattern is normalised to its peak, so the overlap is 1 for beams that coincide. The result
    has the shape of `separation_deg`.

    Example:
        >>> ff.multibeam.coupling(ff.linear(16), [0, 6.4]).round(1)
        array([1. , 0.5])
    """
    _checks.instance("array", array, Array)
    separations = _checks.real_array("separation_deg", separation_deg)
    phi, values = _checks.number("phi_deg", phi_deg), []
    lobes = math.pi * (ArrayView(array).pattern_diameter)
    count = max(math.ceil(_CUT_SAMPLES_PER_LOBE * lobes), _LEAST_CUT_SAMPLES)
    cut = Directions.theta_phi(np.linspace(-90, 90, count), phi)
    with Progress("coupling") as progress:
        for angle in separations.flat:
            pair = (array.steer(Directions.theta_phi(sign * angle / 2, phi)) for sign in (-1, 1))
            first, second = (magnitude(each.pattern(cut)) for each in pair)
            if not (first.any() and second.any()):
                raise ValueError("array radiates nothing in the plane of phi_deg")
            values.append(_top(first / _top(first) * second / _top(second)))
            progress(len(values) / separations.size)
    return np.reshape(values, separations.shape)[()]


def digital_scan(
    network: Network,
    angles_deg: ArrayLike,
    *,
    phi_deg: float = 0.0,
    cluster: Directions | None = None,
    region: Region | None = None,
    progress: ProgressOption = None,
) -> Scan:
    """Steers one partial beam to each θ by the digital weights alone, as `farfield.scan` does.

    The grating lobes are those of the digital pitch, and the loss is against the cluster's centre.

    Args:
        cluster: where the phase shifters point; boresight by default.

    Example:
        >>> network = ff.multibeam.Network(ff.linear(64), 8)
        >>> print(f"{ff.multibeam.digital_scan(network, [5]).grating_db[0]:.0f}")
        -5
    """
    _checks.instance("network", network, Network)
    centre = Directions.uv(0, 0) if cluster is None else cluster
    # The one beam is cluster 0's.
    own = network._replace(_failed_channels=tuple(p for p in network._failed_channels if p[0] == 0))

    def measured(direction: Directions) -> Analysis:
        beams = Beams(own, direction, clusters=centre if own.members.shape[1] > 1 else None)
        return analyze_aimed_lobe(beams.arrays("beam")[0], region=region)

    lattices = reciprocal_lattices(Array(network._centres * (1, 1, 0)))
    return measure_scan(measured, centre, lattices, angles_deg, phi_deg, progress)
