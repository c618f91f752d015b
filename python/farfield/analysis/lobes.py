"""The table of a pattern's lobes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._frozen import ReadOnlyArrays, read_only
from .._types import Booleans, Floats
from ..engine.evaluate import evaluate_flat
from ..model.arrays.radiator import Radiator
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions, directions_of, holds_invisible, native_directions

# A lobe is a grating lobe if the elements add there within 3 dB of how they add in the beam.
GRATING_COHERENCE = math.sqrt(0.5)
# A lobe that differs from the beam by fewer cycles across the array belongs to the element alone.
_LEAST_REPEAT_CYCLES = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Lobes(ReadOnlyArrays):
    """The main beam in row 0, then the highest sidelobes in falling order.

    Attributes:
        directions: their peaks, with `u`, `v`, `az_deg` and the rest.
        level_db: relative to the main beam.
        grating: whether the elements add there within 3 dB as well as they do in the main beam.
    """

    directions: Directions
    level_db: Floats
    grating: Booleans

    def __len__(self) -> int:
        return len(self.level_db)

    def __repr__(self) -> str:
        return lobe_table(self)


def lobe_table(lobes: Lobes) -> str:
    where = lobes.directions
    lines = [f"{'level dB':>9} {'az °':>9} {'el °':>9} {'u':>8} {'v':>8}"]
    columns = zip(lobes.level_db, where.az_deg, where.el_deg, where.u, where.v, strict=True)
    for row, (level, az, el, u, v) in enumerate(columns):
        angles = f"{'invisible':>19}" if np.isnan(az) else f"{fixed(az, 3):>9} {fixed(el, 3):>9}"
        kind = "main beam" if row == 0 else "grating lobe" if lobes.grating[row] else ""
        lines.append(
            f"{fixed(level, 2):>9} {angles} {fixed(u, 4):>8} {fixed(v, 4):>8}  {kind}".rstrip()
        )
    return "\n".join(lines)


def fixed(value: float, decimals: int) -> str:
    """The number with so many decimals, and without the sign of a rounded zero."""
    return f"{round(float(value), decimals) + 0.0:.{decimals}f}"


def coherence(array: Radiator, xyz: Floats) -> Floats:
    """How well the layout alone repeats the first of the directions, of shape (K, 3), in each."""
    view, directions = ArrayView(array), directions_of(xyz)
    # Only the weights' magnitudes count, and they are steered to the first direction.
    sources = []
    for positions, weights in view.sources:
        offsets = (positions - positions[0]) / array.wavelength
        if holds_invisible(directions):
            offsets[:, 2] = 0
        steered = np.abs(weights) * _core.phasors(np.einsum("nj,j->n", offsets, -xyz[0]))
        sources.append((offsets, steered))
    factor = evaluate_flat(tuple(sources), native_directions(directions), 1.0)
    shares: Floats = np.abs(factor) / view.total_weight
    return shares


def repeats_of(array: Radiator, xyz: Floats) -> Booleans:
    """Which of the directions are grating lobes of the first."""
    steps = np.linalg.norm(xyz - xyz[0], axis=1) * ArrayView(array).diameter
    repeats: Booleans = (coherence(array, xyz) >= GRATING_COHERENCE) & (
        steps > _LEAST_REPEAT_CYCLES
    )
    return repeats


def make_lobes(array: Radiator, found: Sequence[tuple[list[float], float]]) -> Lobes:
    """The table of the main beam and the sidelobes, each given as (direction, level)."""
    xyz = np.array([direction for direction, _ in found])
    levels = np.array([level for _, level in found])
    levels_db = read_only(20 * np.log10(levels / levels[0]))
    return Lobes(directions_of(xyz), levels_db, read_only(repeats_of(array, xyz)))


def labelled(rows: dict[str, str]) -> str:
    """A line for each figure, with the names in one column."""
    return "\n".join(f"{name:<18}{text}" for name, text in rows.items())
