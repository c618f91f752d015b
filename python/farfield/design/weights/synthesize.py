"""Finds the weights with the most gain under an envelope, by the method that is asked for."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from ... import _checks
from ..._progress import Progress, ProgressOption
from ..._random import checked_key
from ...analysis.mask.continuous_checker import checker_for
from ...analysis.mask.envelope import Envelope
from ...engine.lapack import lend_lapack
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.directions.where import Directions
from ...model.element_fields import ElementFields
from .absolute_envelope import meet_in_dbi
from .iterative import Schedule, iterate
from .optimal import optimum
from .result import USUAL_FLOOR_DB, Synthesis, checked_floor_db, warn_of_faults
from .shaping.drive import read_drive_limits
from .shaping.fit import ShapingProblem
from .shaping.local_search import local_optimum

# The history keeps a row for each step, so their number is limited.
_MOST_STEPS = 10_000_000
# The defaults: as many steps as the iteration's paper takes, and a loss beyond any useful design.
_USUAL_STEPS, _USUAL_MAX_LOSS_DB = 500, 30


def _refuse_unused(method: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"{name} is not an option of method {method!r}")


def _schedule(step: object, steps: object, rule: object, least: object) -> Schedule:
    count = _USUAL_STEPS if steps is None else _checks.integer("steps", steps)
    if count > _MOST_STEPS:
        raise ValueError(f"steps must be at most {_MOST_STEPS:,}, not {count:,}")
    return Schedule(
        None if step is None else _checks.within("step", _checks.positive("step", step), 0, 1e6),
        count,
        rule is not None and _checks.choice("rule", rule, ("fixed", "proportional")) != "fixed",
        None if least is None else _checks.within("min_directivity_db", least, -300, 300),
    )


def synthesize(
    array: Array | MimoArray,
    beam: Directions,
    envelope: Envelope,
    *,
    method: str = "optimal",
    floor_db: float = USUAL_FLOOR_DB,
    max_loss_db: float | None = None,
    step: float | None = None,
    steps: int | None = None,
    rule: str | None = None,
    min_directivity_db: float | None = None,
    phase_only: bool = False,
    amplitude_range_db: float | None = None,
    phase_bits: int | None = None,
    failed: ArrayLike | None = None,
    seed: int | None = None,
    progress: ProgressOption = None,
) -> Synthesis:
    """The weights with the most gain at `beam` whose pattern stays under an envelope.

    That is the least Σ|w|² with a pattern of 1 at the beam, and so the most realized gain of a
    `CoupledArray`. The array's own weights are not used, but its hardware is: dead elements stay
    off, a block with one phase shifter gets one weight, and phase bits count as `phase_bits`.
    It warns if the envelope is not met.
    Each virtual channel of a `MimoArray` gets a weight, so the result is its virtual array.

    Args:
        array: any geometry, with any elements.
        beam: one direction. The limits are relative to the level there, unless they are in dBi.
        envelope: the limits.
        method: "optimal" solves the convex problem and proves it. "iterative" raises an imagined
            interference wherever the pattern is too high, step by step.
        floor_db: the depth that is sought where a limit is −inf.
        max_loss_db: for "optimal", the most gain that may be given up; 30 by default. An envelope
            that needs more counts as one that cannot be met.
        step: for "iterative", the change in a sample's interference, with noise of 1. By default
            it suits the number of samples.
        steps: for "iterative", the most sets of weights to compute; 500 by default.
        rule: for "iterative": "fixed", the default, or "proportional", which takes a step for
            each decibel of excess, up to ten.
        min_directivity_db: for "iterative", stops before the directivity falls below this. It is
            a line's plane directivity, or else in dBi.
        phase_only, amplitude_range_db, phase_bits, seed: as for `shape_beam`. With these the result
            is a local optimum, and nothing is proved.
        failed: indices or a mask of further elements that stay off.
        progress: True or False forces the bar on or off; a callable gets the share done instead.

    Example:
        >>> envelope = ff.Envelope(None, -25).cone(np.inf, 10)
        >>> result = ff.synthesize(ff.linear(16), ff.Directions.uv(0, 0), envelope)
        >>> print(result.met, f"{ff.analyze(result.array).peak_sidelobe_db:.0f}")
        True -25
    """
    fields = ElementFields(array, beam, failed)
    if _checks.instance("envelope", envelope, Envelope)._has_lower:
        raise ValueError("envelope has a lower_db, which only shape_beam can keep")
    drive, key = (
        read_drive_limits(phase_only, amplitude_range_db, phase_bits, fields.phase_states),
        checked_key(seed, 0),
    )
    _checks.warn_ignored("seed", seed is not None and drive.is_ideal, "nothing is random")
    if not drive.is_ideal:
        if method != "optimal" or max_loss_db is not None:
            raise ValueError(
                "phase_only, amplitude_range_db and phase_bits take neither method nor "
                "max_loss_db, and nor does an array to which quantize gave phase bits"
            )
        fields.cross = None  # the limits are on the total field
    floor = checked_floor_db(floor_db)
    report = Progress("synthesis", progress)
    if _checks.choice("method", method, ("optimal", "iterative")) == "optimal":
        _refuse_unused(
            method, step=step, steps=steps, rule=rule, min_directivity_db=min_directivity_db
        )
        loss = _USUAL_MAX_LOSS_DB if max_loss_db is None else max_loss_db
        loss = _checks.within("max_loss_db", loss, 0.01, 80)
        schedule = None
    else:
        _refuse_unused(method, max_loss_db=max_loss_db)
        schedule = _schedule(step, steps, rule, min_directivity_db)
    lend_lapack()
    solved = 0

    def solve(limits: Envelope) -> Synthesis:
        nonlocal solved
        # An envelope in dBi takes several turns, of which each gets half of what is left.
        start, span = (1 - 0.5**solved, 0.5 ** (solved + 1)) if envelope.dbi else (0, 1)
        solved += 1

        def part(done: float) -> None:
            report(start + span * done)

        checker = checker_for(fields, limits)
        if not drive.is_ideal:
            problem = ShapingProblem(fields, limits, checker, drive, 10 ** (floor / 20))
            return problem.result(*local_optimum(problem, [], key[0], part))
        if schedule is None:
            return optimum(fields, limits, checker, floor, loss, part)
        return iterate(fields, limits, checker, floor, schedule, part)

    with report:
        result = meet_in_dbi(fields, envelope, solve) if envelope.dbi else solve(envelope)
        report(1)
    warn_of_faults(result, floor)
    return result if drive.is_ideal else replace(result, seed=key[0])
