"""Finds the weights of a shaped beam, whose pattern lies between lower and upper limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._progress import Progress, ProgressOption
from ..._random import checked_key
from ...analysis.mask.continuous_checker import checker_for
from ...analysis.mask.envelope import Envelope
from ...analysis.mask.samples import Samples, lower_limits
from ...analysis.planes import half_circle
from ...engine.lapack import lend_lapack
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.arrays.radiator import checked_array
from ...model.arrays.view import ArrayView
from ...model.directions.where import Directions, Grid, Where, directions_of
from ...model.element_fields import ElementFields
from .result import USUAL_FLOOR_DB, Synthesis, checked_floor_db, warn_of_faults
from .shaping.drive import read_drive_limits
from .shaping.even_line import EvenLine, ProvedBounds, line_optimum
from .shaping.fit import ScaledWeights, ShapingProblem
from .shaping.local_search import local_optimum

# The beam is sought on a coarse grid, on a fine one, and last along the zones' outlines in steps of
# radians. So a wide beam is found quickly, and a narrow one is still found.
_GRID_STEPS_DEG, _OUTLINE_STEP = (2, 0.25), 0.02


def _probes(array: Array | MimoArray, envelope: Envelope) -> Iterator[Where]:
    """Yields ever finer sets of directions in which to look for the envelope's lower limits."""
    if isinstance(envelope.where, Where):
        yield envelope.where
        return
    if (axis := ArrayView(array).shape.line) is not None:
        yield half_circle(axis, np.array([0, 0, 1.0]), np.linspace(-90, 90, 721))
    for step in _GRID_STEPS_DEG:
        yield Grid.az_el(np.arange(-180, 180, step), np.arange(-90, 90.1, step))
    yield directions_of(np.vstack([zone.outline(_OUTLINE_STEP) for zone in envelope._zones]))


def _middle(array: Array | MimoArray, envelope: Envelope) -> Directions:
    """The direction with a lower limit that is nearest to the middle of them all."""
    for where in _probes(array, envelope):
        powers = (lower_limits(envelope.lower_at(where)) ** 2 * where.visible).reshape(-1)
        xyz = where.xyz.reshape(-1, 3)
        if ArrayView(array).shape.horizontal and powers[xyz[:, 2] > 0].any():
            powers *= xyz[:, 2] >= 0
        if powers.any():
            xyz, powers = xyz[powers > 0], powers[powers > 0]
            return directions_of(xyz[(xyz * (powers @ xyz)).sum(axis=1).argmax()].copy())
    raise ValueError(
        "envelope has a lower_db in none of its directions: later zones cover it, or it lies "
        "outside them. (θ has a sign only for a line; else use phi.)"
    )


def _require_room(samples: Samples) -> None:
    """Refuses lower limits that no weights could meet."""
    for faulty, cause in (
        (samples.lower > samples.limits * (1 + 1e-9), "lies above its limit_db"),
        (
            (samples.lower > 0) & (samples.gains < 1e-9 * samples.gains.max()),
            "asks for a level where the elements radiate nothing,",
        ),
    ):
        if faulty.any():
            where = directions_of(samples.xyz[:, faulty.argmax()].copy())
            raise ValueError(
                f"envelope's lower_db {cause} at az {where.az_deg:.4g}°, el {where.el_deg:.4g}°"
            )
    if not samples.lower.any():
        raise ValueError("envelope has a lower_db in none of the directions checked for this array")


def shape_beam(
    array: Array | MimoArray,
    envelope: Envelope,
    *,
    phase_only: bool = False,
    seed: int | None = None,
    amplitude_range_db: float | None = None,
    phase_bits: int | None = None,
    failed: ArrayLike | None = None,
    floor_db: float = USUAL_FLOOR_DB,
    progress: ProgressOption = None,
) -> Synthesis:
    """Weights whose pattern lies between an envelope's lower and upper limits, at any one level.

    Limits of −inf go as low as the rest allows, and then the gain is as high as it can be. An
    even line gets the global optimum, and any other array a local one: `optimum` says which.
    As in `synthesize`, the array's hardware is used and its weights are not, and a
    `MimoArray` comes back as its virtual array.

    Args:
        envelope: with `lower_db` in at least one zone.
        phase_only: keeps all amplitudes equal.
        seed: fixes the local search's random starts.
        amplitude_range_db: the most by which the largest amplitude may exceed the smallest.
        phase_bits: phases are chosen among the multiples of 360°/2ᵇ.
        failed: indices or a mask of further elements that stay off.
        floor_db: the depth that is sought where a limit is −inf.
        progress: True or False forces the bar on or off; a callable gets the share done instead.

    Example:
        >>> flat_top = ff.Envelope(None, -20).cone(np.inf, 32).cone(1, 18, lower_db=-1)
        >>> print(ff.shape_beam(ff.linear(16), flat_top, seed=1).met)
        True
    """
    checked_array(array)
    if not _checks.instance("envelope", envelope, Envelope)._has_lower:
        raise ValueError("envelope needs a zone with lower_db; for a pencil beam, use synthesize")
    if envelope.dbi:
        raise ValueError(
            "envelope must not be in dBi, since a shaped beam's level is free: give the limits in "
            "dB, and read the level from analyze(result.array).pattern_dbi"
        )
    floor = 10 ** (checked_floor_db(floor_db) / 20)
    fields = ElementFields(array, _middle(array, envelope), failed)
    drive = read_drive_limits(phase_only, amplitude_range_db, phase_bits, fields.phase_states)
    key = checked_key(seed, 0)
    fields.cross = None  # the limits are on the total field
    lend_lapack()
    with Progress("shaping", progress) as report:
        problem = ShapingProblem(fields, envelope, checker_for(fields, envelope), drive, floor)
        line, bounds, result = EvenLine.of(fields), ProvedBounds(), None
        steps: list[ScaledWeights] = []
        samples = problem.checker.samples(1e6 if line else 1)
        _require_room(samples)
        if line is not None:
            steps, bounds = line_optimum(problem, line, samples, lambda _: report(0))
        if steps and drive.is_ideal:
            result = bounds.proved(problem.result(steps[-1], steps), steps[-1], floor)
        if result is None or result.optimum != "global":
            fit, more = local_optimum(
                problem, [each.weights for each in steps[-1:]], key[0], report
            )
            if result is None or fit.cost(floor) < steps[-1].cost(floor):
                fit = fit if line is None else line.evened(problem, fit)
                result = bounds.proved(problem.result(fit, more), fit, floor)
        report(1)
    warn_of_faults(result, floor_db)
    return replace(result, seed=key[0])
