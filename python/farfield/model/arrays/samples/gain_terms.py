"""The scale that makes a beam's squared field its gain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._progress import Progress
from ...._tuning import VALUES_AT_ONCE
from ...._types import Complexes, Floats
from ....engine.sampler import Quantity
from ...elements.level import radiated_power
from ..radiator import Radiator
from .arguments import Samples
from .beam_power import integrated_power, power_factor, row_powers
from .prepared import Options, kept, run

# A beam's power may be far below the sum of its terms' sizes, so it gets this share of tol.
_POWER_TOLERANCE_SHARE = 0.1
# A beam must radiate this share of what its elements would alone.
_LEAST_RADIATED_SHARE = 1e-8


class Beams(NamedTuple):
    """The beams of one call."""

    array: Radiator
    tuned: Radiator  # the array at the call's frequency, if anything but phases changes with that
    unit: float  # by which the array's own weights are divided, to keep their squares in range
    steered: _core.ArraySampler | None  # gives the weights, if the beams are steered
    ratio: Floats | None  # the frequency over the array's own


def level_powers(array: Radiator) -> Floats | None:
    """For each element, the squared field that is 0 dBi; None unless all have an absolute level."""

    def find() -> Floats | None:
        mounted = array._channel_mounting()
        levels = [level.realized for each in mounted.patterns if (level := each._level())]
        has_all = len(levels) == len(mounted.patterns)
        return np.array(levels)[mounted.indices(len(array))] ** 2 if has_all else None

    return kept(array, "level powers", find)


def steered_weights(beams: Beams, options: Options, samples: Samples) -> Complexes:
    """The weights of beams, of shape (..., N), as the hardware sets them."""
    if beams.steered is None:
        assert samples.weights is not None
        return samples.weights
    rows = np.empty((*samples.shape, len(beams.array)), np.complex128)
    as_weights = options._replace(quantity=Quantity.WEIGHTS)
    run(beams.steered, as_weights, samples, len(beams.array), rows, beams.ratio)
    return rows


def _radiated_powers(beams: Beams, options: Options, samples: Samples, out: Floats) -> Floats:
    """The mean of each beam's squared field. It goes into `out` if it has that shape."""
    array, tuned, unit, _, ratio = beams
    if samples.steer is None and samples.weights is None:
        return np.array(kept(tuned, "power", lambda: integrated_power(tuned, unit)))
    each = samples.beams()
    powers, count = out if out.shape == each.shape else np.empty(each.shape), math.prod(each.shape)
    tol = _POWER_TOLERANCE_SHARE * options.tol
    if each.weights is None and (factor := power_factor(array, tuned, unit, count, tol)):
        as_factor = options._replace(quantity=Quantity.REAL_FACTOR)
        aims = Samples(each.shape, each.steer)
        run(factor, as_factor, aims, len(array), powers, ratio if options.true_time_delay else None)
        return powers
    shape, step = each.shape or (1,), max(1, VALUES_AT_ONCE // len(array))
    with Progress("directivity") as progress:
        for first in range(0, count, step):
            chosen = np.unravel_index(np.arange(first, min(first + step, count)), shape)
            part = each._replace(shape=shape).part(tuple(range(len(shape))), chosen)
            rows = steered_weights(beams, options, part)
            powers.reshape(-1)[first : first + step] = row_powers(tuned, rows)
            progress((first + step) / count)
    return powers


def _fed_powers(beams: Beams, samples: Samples, shares: Floats) -> Floats:
    """Σ share·|w|² for each row of weights. Steering does not change it."""
    rows = beams.array.weights / beams.unit if samples.weights is None else samples.weights
    return np.asarray(
        sum(np.einsum("...n,...n,n->...", part, part, shares) for part in (rows.real, rows.imag))
    )


def _least_powers(beams: Beams, samples: Samples, powers: Floats) -> Floats | float:
    """The radiated powers below which the beams' own would be mostly rounding."""
    mounted = beams.tuned._channel_mounting()
    least = _LEAST_RADIATED_SHARE * _fed_powers(beams, samples, np.ones(len(beams.tuned)))
    # The peak is known already, and is enough unless an element's beam is very narrow.
    if (powers > least * mounted.native.traits().peak ** 2).all():
        return 0.0
    return least * min(radiated_power(each._native) for each in mounted.patterns)


def gain_terms(
    beams: Beams, options: Options, samples: Samples, out: Floats
) -> tuple[Floats, Floats | None]:
    """The gain is the first of these times |field|², plus the second times |element|²."""
    tuned, share = beams.tuned, options.correlation
    levels = None if options.normalized else level_powers(tuned)
    if levels is None:
        powers = _radiated_powers(beams, options, samples, out)
    else:
        powers = _fed_powers(beams, samples, levels)
    if share < 1:
        if (element := tuned._shared_element()) is None:
            raise ValueError("correlation needs elements that have one pattern and face one way")
        incoherent = (1 - share) * _fed_powers(beams, samples, np.ones(len(tuned)))
        if levels is None:
            alone = kept(tuned, "element power", lambda: radiated_power(element._native))
            powers = np.asarray(share * powers + alone * incoherent)
    least = 0 if levels is not None else _least_powers(beams, samples, powers)
    if (unknown := ~(powers > least)).any():
        if samples.mask is None or (unknown & (samples.mask > 0)).any():
            raise ValueError(
                "a beam radiates nothing, or its weights cancel so nearly that rounding hides its "
                "power, and so it has no gain. To leave samples out, pass mask"
            )
        powers[unknown] = 1
    if tuned._is_lit() and not options.normalized:
        efficiency = np.maximum(tuned._feed_efficiency(samples.weights), np.finfo(float).tiny)
        powers = np.asarray(powers / efficiency)
    floor = np.asarray(incoherent / powers) if share < 1 else None
    return np.divide(share, powers, out=powers), floor
