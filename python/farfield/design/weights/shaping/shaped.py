"""Shapes a beam: by the exact method for an even line, and otherwise by the local search."""

from __future__ import annotations

from collections.abc import Callable

from ....analysis.mask.samples import Samples
from ....model.directions.where import directions_of
from ..result import Synthesis
from .even_line import EvenLine, ProvedBounds, line_optimum
from .fit import ScaledWeights, ShapingProblem
from .local_search import local_optimum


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


def shaped_optimum(
    problem: ShapingProblem, seed: int, progress: Callable[[float], None], *, require_room: bool
) -> Synthesis:
    """The best weights that are found. With `require_room`, impossible limits are an error."""
    line, bounds, result, floor = EvenLine.of(problem.fields), ProvedBounds(), None, problem.floor
    steps: list[ScaledWeights] = []
    samples = problem.checker.samples(1e6 if line else 1)
    if require_room:
        _require_room(samples)
    if line is not None:
        steps, bounds = line_optimum(problem, line, samples, lambda _: progress(0))
    if steps and problem.drive.is_ideal:
        result = bounds.proved(problem.result(steps[-1], steps), steps[-1], floor)
    if result is None or result.optimum != "global":
        fit, more = local_optimum(problem, [each.weights for each in steps[-1:]], seed, progress)
        if result is None or fit.cost(floor) < steps[-1].cost(floor):
            fit = fit if line is None else line.evened(problem, fit)
            result = bounds.proved(problem.result(fit, more), fit, floor)
    return result
