"""Finds the weights with the most gain under an envelope, by the method that is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from ... import _checks
from ..._progress import Progress, ProgressOption
from ..._random import checked_key
from ...analysis.band import array_band
from ...analysis.mask.envelope import Envelope
from ...analysis.mask.samples import MaskChecker
from ...engine.lapack import lend_lapack
from ...model.arrays.array import Array
from ...model.arrays.mimo import MimoArray
from ...model.arrays.view import ArrayView
from ...model.directions.where import Directions
from ...model.element_fields import ElementFields
from .check_envelope import placed_envelopes
from .hardware_states import least_amplitude
from .iterative import Schedule, iterate
from .optimal import optimum
from .result import USUAL_FLOOR_DB, Synthesis, checked_floor_db, warn_of_faults
from .shaping.drive import DriveLimits, read_drive_limits
from .shaping.fit import ShapingProblem
from .shaping.local_search import local_optimum
from .shaping.shaped import shaped_optimum
from .whole_request import Request, meet_whole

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
    envelope: Envelope | Sequence[Envelope],
    *,
    band_hz: ArrayLike | None = None,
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
    """The weights with the most gain at `beam` whose pattern keeps within an envelope.

    That is the least Σ|w|² with a pattern of 1 at the beam, and so the most realized gain of a
    `CoupledArray`. The array's own weights are not used, but its hardware is: dead elements stay
    off, a block with one phase shifter gets one weight, and phase bits count as `phase_bits`.
    Attenuators round the amplitudes, and the verdict is on the rounded ones. Delays stay as the
    array was last steered with `true_time_delay`. It warns if the envelope is not met.
    Each virtual channel of a `MimoArray` gets a weight, so the result is its virtual array.

    Args:
        array: any geometry, with any elements.
        beam: one direction. The limits are relative to the level there, unless they are in dBi.
        envelope: the limits, or a list of envelopes that must all hold. With lower limits the beam
            is shaped as `shape_beam` does it, and its level at `beam` is free.
        band_hz: the lowest and the highest frequency at which the limits must hold. Relative ones
            count from the beam's peak at each frequency.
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
    request = Request(placed_envelopes(envelope, beam), array_band(array, band_hz))
    drive = read_drive_limits(phase_only, amplitude_range_db, phase_bits, fields.phase_states)
    if ArrayView(array).feed is not None and amplitude_range_db is None:
        drive = drive._replace(least_amplitude=1.0)
    key, is_convex = checked_key(seed, 0), drive.is_ideal and not request.shaped
    has_range = least_amplitude(fields.whole) > 0
    _checks.warn_ignored(
        "seed", seed is not None and is_convex and not has_range, "nothing is random"
    )
    if not is_convex:
        if method != "optimal" or max_loss_db is not None:
            raise ValueError(
                "phase_only, amplitude_range_db and phase_bits take neither method nor "
                "max_loss_db, and nor does an array to which quantize gave phase bits, or an "
                "envelope with lower_db"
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
    solved, first = 0, request.envelopes[0]
    takes_turns = request.dbi or request.band or ArrayView(array).hardware.has_attenuators

    def solve(fields: ElementFields, checker: MaskChecker, drive: DriveLimits) -> Synthesis:
        nonlocal solved
        # Of several turns, each gets a third of what is left.
        start, span = (1 - (2 / 3) ** solved, (2 / 3) ** solved / 3) if takes_turns else (0, 1)
        solved += 1

        def part(done: float) -> None:
            report(start + span * done)

        problem = ShapingProblem(fields, first, checker, drive, 10 ** (floor / 20), request.shaped)
        if request.shaped:
            return shaped_optimum(problem, key[0], part, require_room=solved == 1)
        if not drive.is_ideal:
            return problem.result(*local_optimum(problem, [], key[0], part))
        if schedule is None:
            return optimum(fields, first, checker, floor, loss, part)
        return iterate(fields, first, checker, floor, schedule, part)

    with report:
        result = meet_whole(fields, request, drive, solve)
        report(1)
    warn_of_faults(result, floor)
    return replace(
        result,
        envelope=first if isinstance(envelope, Envelope) else tuple(request.envelopes),
        seed=key[0] if request.shaped or result.optimum == "local" else None,
    )
