"""Brings a simulator's call into a form that the core takes in one piece.

The core handles every direction, attitude, beam and frequency at once, as long as only phases
change with them. Where more does, the call is split here.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .... import _core
from ...._checks import SPEED_OF_LIGHT
from ...._memory import require_memory
from ...._progress import Progress
from ...._tuning import VALUES_AT_ONCE
from ...._types import Complexes, Floats, Integers, Values
from ....engine.output import require_range
from ....engine.sampler import NO_SHIFTERS, Quantity
from ...directions.where import Where, is_visible
from ...shape import SAME_PLACE
from ..radiator import Radiator
from .arguments import Samples, are_points
from .gain_terms import Beams, gain_terms, level_powers, steered_weights
from .near import fill_near
from .prepared import KEPT, Options, at_frequency, kept, kept_for, run, sampler_of
from .steered_rows import steered_rows

# The squares of weights within this factor of 1 stay well inside the range of a double.
_WEIGHT_RANGE = 1e100
# The default tolerance is the one for which single directions have a short cut.
QUICK_TOLERANCE = 1e-9


def fill(array: Radiator, options: Options, samples: Samples, out: Values) -> None:
    """Fills `out`, whose first axes have the samples' shape."""
    if not out.size:
        return
    if samples.steer is not None:
        if samples.steer[0] == "uv":
            _require_steerable(array, *samples.steer[1:])
        delays, rows = options.true_time_delay, samples.weights
        by_lines = array._steers_by_lines(delays)
        is_near = are_points(samples.where) or are_points(samples.steer)
        if rows is not None and rows.size == len(array) and not is_near:
            # One row makes a quicker array of its own.
            fill(array._commanded(rows.reshape(-1)), options, samples._replace(weights=None), out)
            return
        if (
            is_near
            or by_lines
            or (array._is_lit() and (rows is not None or samples.frequency is not None))
        ):
            _fill_as_rows(array, options, samples, out)
            return
        if rows is not None and array._beamformer().shifters[..., 4].any():
            # Rounded phases depend on the weights' own.
            labels = np.arange(rows.size // len(array)).reshape(rows.shape[:-1])
            _fill_apart(array, options, samples, labels, out)
            return
    elif samples.weights is not None and samples.frequency is not None and array._is_lit():
        _fill_as_rows(array, options, samples, out)
        return
    if are_points(samples.where):
        _fill_at_points(array, options, samples, out)
        return
    if (hz := samples.frequency) is None:
        _fill_together(array, array, options, samples, None, out)
        return
    lowest, highest = _at_ends(array, hz)
    if not _changes_with_frequency(array, options):
        ratio = np.asarray(array.wavelength / (SPEED_OF_LIGHT / hz))
        _fill_together(array, array, options, samples, ratio, out)
    elif lowest.wavelength != highest.wavelength:
        _fill_apart(array, options, samples, _frequency_labels(hz), out)
    elif samples.steer is None:
        _fill_together(lowest, lowest, options, samples, None, out)
    else:
        _fill_together(
            array, lowest, options, samples, np.asarray(array.wavelength / lowest.wavelength), out
        )


def _fill_apart(
    array: Radiator, options: Options, samples: Samples, labels: Integers, out: Values
) -> None:
    count = labels.max() + 1
    with Progress("samples") as progress:
        for done, (part, buffer) in enumerate(samples.parts_by(labels, out)):
            fill(array, options, part, buffer)
            progress((done + 1) / count)


def _frequency_labels(hz: Floats) -> Integers:
    return np.unique(hz, return_inverse=True)[1].reshape(hz.shape)


def _fill_at_points(array: Radiator, options: Options, samples: Samples, out: Values) -> None:
    if (hz := samples.frequency) is not None:
        array_at, highest = _at_ends(array, hz)
        if array_at.wavelength != highest.wavelength:
            _fill_apart(array, options, samples, _frequency_labels(hz), out)
            return
        array = array_at
    fill_near(array, options, samples, out)


def _fill_as_rows(array: Radiator, options: Options, samples: Samples, out: Values) -> None:
    """The core steers only far beams of a fixed taper, so here the beams' weights are set first."""
    shape, hz = samples.beams().shape, samples.frequency
    if (count := math.prod(shape)) > (step := max(1, VALUES_AT_ONCE // len(array))):
        _fill_apart(array, options, samples, np.arange(count).reshape(shape) // step, out)
    elif (
        hz is not None
        and np.ptp(hz) > 0
        and (options.true_time_delay is not False or array._is_lit())
    ):
        _fill_apart(array, options, samples, _frequency_labels(hz), out)
    else:
        tuned = array if hz is None else _at_ends(array, hz)[0]
        rows = steered_rows(array, tuned, options.true_time_delay, samples)
        if array._is_lit():
            array, samples = tuned, samples._replace(frequency=None)
        plain = samples._replace(steer=None, weights=rows)
        fill(array, options._replace(true_time_delay=False), plain, out)


def _require_steerable(array: Radiator, u: Floats, v: Floats) -> None:
    if not is_visible(u, v).all() and np.ptp(array.positions[:, 2]) > SAME_PLACE * array.wavelength:
        raise ValueError(
            "steer holds invisible directions (u² + v² > 1), and only an array that is flat along "
            "x and y can be steered there"
        )


def _at_ends(array: Radiator, hz: Floats) -> tuple[Radiator, Radiator]:
    """The array at the lowest and the highest frequency, which shows that it holds for all."""
    low, high = float(hz.min()), float(hz.max())
    try:
        lowest = at_frequency(array, low)
        return lowest, lowest if high == low else at_frequency(array, high)
    except ValueError as error:
        span = f"{low:g} Hz" if low == high else f"from {low:g} to {high:g} Hz"
        raise ValueError(
            f"frequency, of shape {hz.shape} and {span}, does not suit the array: {error}"
        ) from None


def _changes_with_frequency(array: Radiator, options: Options) -> bool:
    """Whether the elements' patterns do, or the radiated power by which the gain is divided."""
    return kept(array, "follows frequency", array._follows_frequency) or (
        options.quantity is Quantity.GAIN_DBI
        and (options.normalized or level_powers(array) is None)
    )


def weight_units(weights: Complexes) -> Floats:
    """For each row, 1 or else its largest part, if the squares would leave a double's range."""
    largest = np.abs(weights.view(np.float64)).max(axis=-1, keepdims=True)
    is_usual = (largest == 0) | ((largest > 1 / _WEIGHT_RANGE) & (largest < _WEIGHT_RANGE))
    return np.where(is_usual, 1.0, largest)


def _own_sampler(array: Radiator, unit: float, tol: float) -> _core.ArraySampler:
    radiating = array._radiating()
    return sampler_of(radiating, radiating, radiating.weights / unit, NO_SHIFTERS, tol)


def _steered_sampler(
    array: Radiator, tuned: Radiator, unit: float, tol: float, own_delays: bool = False
) -> _core.ArraySampler:
    def make() -> _core.ArraySampler:
        taper, shifters = array._own_delays()[1] if own_delays else array._beamformer()
        return sampler_of(array, tuned, taper / unit, shifters, tol)

    return kept(tuned, ("steered", array is tuned, own_delays, unit, tol), make)


def _fill_responses(
    array: Radiator, options: Options, samples: Samples, ratio: Floats | None, out: Values
) -> None:
    alive = kept(array, "alive", lambda: array._alive(np.ones(len(array), np.complex128)))
    sampler = kept(
        array,
        ("ports", options.tol),
        lambda: sampler_of(array, array, alive, NO_SHIFTERS, options.tol),
    )
    run(sampler, options, samples, len(array), out, ratio)
    if not alive.all():
        np.moveaxis(out, len(samples.shape), 0)[alive == 0] = 0


def _fill_together(
    array: Radiator,
    tuned: Radiator,
    options: Options,
    samples: Samples,
    ratio: Floats | None,
    out: Values,
) -> None:
    """`tuned` has the elements at the call's frequency, which is `ratio` times the array's."""
    if options.quantity is Quantity.RESPONSE:
        _fill_responses(array, options, samples, ratio, out)
        return
    is_gain, tol, count = options.quantity is Quantity.GAIN_DBI, options.tol, len(array)
    unit = kept(array, "unit", lambda: weight_units(array.weights).item()) if is_gain else 1.0
    if samples.weights is not None:
        rows = array._alive(samples.weights)
        if ((sizes := weight_units(rows)) != 1).any():
            require_range(0 if is_gain else 2 * float(sizes.max()) * count, rows.dtype)
            rows = rows / sizes if is_gain else rows
        samples = samples._replace(weights=rows)
    steered = None if samples.steer is None else _steered_sampler(array, tuned, unit, tol)
    beams = Beams(array, tuned, unit, steered, ratio)

    terms: tuple[Floats | None, Floats | None] = None, None
    if is_gain and samples.weights is None and options.correlation == 1 and not options.normalized:
        # Where the elements have a level, every beam has one scale, which is kept.
        if (scale := kept_for(tuned).get("scale")) is None:
            scale, _ = gain_terms(beams, options, samples, out)
            if level_powers(tuned) is not None:
                kept_for(tuned)["scale"] = scale
        terms = scale, None
    elif is_gain:
        terms = gain_terms(beams, options, samples, out)

    # Elements that carry one another's currents are summed sooner than their embedded patterns.
    if steered is not None and kept(tuned, "has currents", lambda: tuned._radiating() is not tuned):
        each = samples.beams()
        if np.prod(each.shape) * count <= VALUES_AT_ONCE:
            samples = samples._replace(steer=None, weights=steered_weights(beams, options, each))
            steered, ratio = None, None
    if steered is not None:
        run(steered, options, samples, count, out, ratio, terms)
    elif (
        ratio is not None and samples.weights is None and kept(array, "delayed", array._is_delayed)
    ):
        aim = kept(array, "delay aim", lambda: array._own_delays()[0])
        sampler = _steered_sampler(array, array, unit, tol, own_delays=True)
        options, samples = (
            options._replace(true_time_delay=True),
            samples._replace(steer=("vectors", aim)),
        )
        run(sampler, options, samples, count, out, ratio, terms)
    else:
        if samples.weights is not None:
            fed = np.ascontiguousarray(tuned._radiating_weights(samples.weights))
            samples = samples._replace(weights=fed)
        sampler = kept(tuned, ("own", unit, tol), lambda: _own_sampler(tuned, unit, tol))
        run(sampler, options, samples, count, out, ratio, terms)


def beam_weights(array: Radiator, beams: Where) -> Complexes:
    """The weights that `steer` gives for each of the beams, of shape (*beams.shape, N)."""
    require_memory("the beams' weights", 16 * math.prod(beams.shape) * len(array))
    steered = _steered_sampler(array, array, 1.0, QUICK_TOLERANCE)
    options, samples = (
        Options(Quantity.WEIGHTS, QUICK_TOLERANCE, 0),
        Samples(beams.shape, None, beams._operand()),
    )
    return steered_weights(Beams(array, array, 1.0, steered, None), options, samples)


def _quick_sampler(
    array: Radiator, steers: bool, normalized: bool
) -> tuple[_core.ArraySampler, float] | None:
    """The sampler and the scale of the gain, unless each beam has a scale of its own."""
    if steers and (normalized or level_powers(array) is None):
        return None
    unit, tol = weight_units(array.weights).item(), QUICK_TOLERANCE
    options = Options(Quantity.GAIN_DBI, tol, 0, normalized=normalized)
    scale, _ = gain_terms(Beams(array, array, unit, None, None), options, Samples(()), np.empty(()))
    sampler = (
        _steered_sampler(array, array, unit, tol) if steers else _own_sampler(array, unit, tol)
    )
    return sampler, float(scale)


def quick_gain_dbi(array: Radiator, where: Any, steer: Any, normalized: bool) -> Any:
    """The gain for one direction and one beam that were made from floats; otherwise None."""
    key = steer is not None, normalized
    try:
        angles, aim = where._angles, None if steer is None else steer._angles
        if angles is None or (aim is None and steer is not None):
            return None
        found = KEPT[id(array)][key]
    except KeyError:
        found = kept(array, key, lambda: _quick_sampler(array, *key))
    except (AttributeError, TypeError):
        # The long way round explains what is wrong with an argument.
        return None
    gain = found and found[0].quick_gain_dbi(angles, aim, found[1])
    return None if gain is None else np.float64(gain)
