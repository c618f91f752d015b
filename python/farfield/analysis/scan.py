"""An array's levels against its scan angle."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._frozen import ReadOnlyArrays, read_only
from .._progress import Progress, ProgressOption
from .._types import Booleans, Floats
from ..model.array import Array
from ..model.directions import Directions
from ..model.makeup import Makeup
from ..model.mimo import MimoArray
from ..model.pattern import element_pattern, magnitude
from ..model.radiator import checked_array
from ..model.region import Region, bounds_of
from .grating import nearest_lobe, steered_lattices
from .metrics import Analysis, analyze

# A lobe this near to where a grating lobe falls, in distances of the nearest, is a part of it.
_GRATING_RADIUS = 0.3
_LOBE_COUNTS = (24, 300, 3000)


@dataclass(frozen=True, eq=False, repr=False)
class Scan(ReadOnlyArrays):
    """One entry for each scan angle. Levels are of the pattern, relative to the scanned beam.

    Attributes:
        angles_deg: as given.
        loss_db: how far the beam is below that of the array steered to boresight.
        grating_db: the highest lobe near where a grating lobe falls; −inf if none is in the region.
        sidelobe_db: the highest other lobe; −inf if there is none.
    """

    angles_deg: Floats
    loss_db: Floats
    grating_db: Floats
    sidelobe_db: Floats

    def __repr__(self) -> str:
        rows = np.column_stack([self.angles_deg, self.loss_db, self.grating_db, self.sidelobe_db])
        lines = ["".join(f"{value + 0.0:13.2f}" for value in row) for row in rows.round(2)]
        names = ("angle °", "loss dB", "grating dB", "sidelobe dB")
        return "\n".join(["".join(f"{name:>13}" for name in names), *lines])


def _near_grating(offsets: Floats, lattices: list[Floats]) -> Booleans:
    near = np.zeros(len(offsets), bool)
    for basis in lattices:
        orders = np.einsum("kj,ji->ki", offsets, np.linalg.pinv(basis))
        whole = np.rint(orders)
        misses = np.einsum("ki,ij->kj", orders - whole, basis)
        near |= whole.any(axis=1) & (
            np.hypot(*misses.T) <= _GRATING_RADIUS * nearest_lobe(lattices)
        )
    return near


def _levels(analysis: Analysis, aim: Floats, lattices: list[Floats]) -> tuple[float, float]:
    """Lists ever more lobes, until there is one of each kind."""
    region = analysis.region or Region.cone(90)
    span = np.linspace(-1, 1, 201) * bounds_of(region).reach()
    probes = Directions.uv(span[:, None], span)
    inside = probes.xyz[region.contains(probes)]
    inside = inside[_near_grating(inside[:, :2] - aim, lattices)]
    element = Makeup(analysis.array).element
    expected = len(inside) > 0 and (
        element is None or magnitude(element_pattern(element, Directions.vectors(inside))).any()
    )
    for count in _LOBE_COUNTS:
        lobes = analysis._search(count, False)[0]
        places = np.array([direction[:2] for direction, _ in lobes]).reshape(-1, 2)
        levels = np.array([analysis._decibels(level) for _, level in lobes])
        near = _near_grating(places - aim, lattices)
        if len(lobes) < count or ((near.any() or not expected) and not near.all()):
            break
    return levels[near].max(initial=-np.inf), levels[~near].max(initial=-np.inf)


def scan(
    array: Array | MimoArray,
    angles_deg: ArrayLike,
    *,
    phi_deg: float = 0.0,
    region: Region | None = None,
    progress: ProgressOption = None,
) -> Scan:
    """Steers to each θ in one plane, and measures the loss and the lobes, elements included.

    Args:
        angles_deg: the θ to steer to, which may be negative.
        phi_deg: the plane.
        region: where lobes are sought, as for `analyze`.
        progress: True or False forces the bar on or off; a callable gets the share done instead.
    """
    checked_array(array)
    lattices = steered_lattices(array) if np.ptp(array.positions[:, 2]) == 0 else []
    return measure_scan(
        array.steer, Directions.uv(0, 0), lattices, angles_deg, phi_deg, region, progress
    )


def measure_scan(
    steered: Callable[[Directions], Array | MimoArray],
    straight_ahead: Directions,
    lattices: list[Floats],
    angles_deg: ArrayLike,
    phi_deg: float,
    region: Region | None,
    progress: ProgressOption,
) -> Scan:
    angles = _checks.real_array("angles_deg", angles_deg)
    if angles.ndim > 1:
        raise ValueError(f"angles_deg must be one axis, not an array of shape {angles.shape}")
    phi = _checks.number("phi_deg", phi_deg)
    ahead = steered(straight_ahead)
    if (
        np.ptp(ahead.positions[:, 2]) == 0
        and Makeup(ahead).faces_forward
        and (abs(angles) > 90).any()
    ):
        raise ValueError("angles_deg must lie within ±90 for a planar array")
    straight = analyze(ahead, region=region)._main[1]
    rows = []
    with Progress("scan", progress) as report:
        for angle in angles.flat:
            aim = Directions.theta_phi(angle, phi)
            analysis = analyze(steered(aim), region=region)
            loss = 20 * math.log10(straight / analysis._main[1])
            rows.append((loss, *_levels(analysis, aim.xyz[:2], lattices)))
            report(len(rows) / angles.size)
    return Scan(
        angles.reshape(-1), *(read_only(np.array(column)) for column in zip(*rows, strict=True))
    )
