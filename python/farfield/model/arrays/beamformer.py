"""Sets an array's weights, steering and hardware together, so that they stay consistent."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._frozen import read_only
from ..._types import Booleans, Complexes, Floats, Integers
from .array import Array, checked_weights
from .attenuators import amplitudes_of, attenuator_states
from .shifters import Shifters
from .steering import Steering

Kind = TypeVar("Kind", bound=Array)


def reweighted(array: Kind, weights: ArrayLike) -> Kind:
    """The array with other weights, which must include its present steering."""
    return array._replace(_weights=array._alive(checked_weights(weights, len(array))))


def with_blocks(array: Kind, blocks: Integers | None) -> Kind:
    """The array with one phase shifter for each of these blocks, or for each element if None."""
    hardware = replace(array._hardware, blocks=blocks)
    if blocks is not None and hardware.shifters is not None:
        held = hardware.commanded_to(array.weights, array._steering_cycles())
        hardware = replace(hardware, shifters=held.shifters)
    return array._replace(_hardware=hardware)


def with_dead(array: Kind, dead: Booleans) -> Kind:
    """The array with these elements dead, besides those that already are."""
    if not dead.any():
        return array
    hardware = replace(array._hardware, dead=array._hardware.rows("dead", len(array)) | dead)
    return array._replace(_hardware=hardware, _weights=hardware.alive(array.weights))


def with_errors(array: Kind, gains: Complexes, shifts: Floats | None = None) -> Kind:
    """The array with errors of which its beamformer knows nothing. A gain of 0 is a failure."""
    hardware, working = array._hardware, np.where(gains == 0, 1, gains)
    if (working != 1).any():
        hardware = replace(hardware, gain_errors=hardware.rows("gain_errors", len(array)) * working)
    if shifts is not None:
        array._require_uncoupled()
        array = with_positions(array, array.positions + shifts)
        earlier = hardware.rows("position_errors", len(array))
        hardware = replace(hardware, position_errors=earlier + shifts)
    built = reweighted(array, array.weights * working)._replace(_hardware=hardware)
    return with_dead(built, gains == 0)


def without_errors(array: Kind) -> Kind:
    """The array as its beamformer takes it to be. Dead elements stay dead."""
    if not (hardware := array._hardware).has_errors:
        return array
    nominal = reweighted(array, array.weights / hardware.rows("gain_errors", len(array)))
    if hardware.position_errors is not None:
        nominal = with_positions(nominal, array.positions - hardware.position_errors)
    return nominal._replace(_hardware=replace(hardware, gain_errors=None, position_errors=None))


def seeded(array: Kind, seed: int) -> Kind:
    """The array, marked with the seed of the random draw that made it."""
    return array._replace(_seed=seed)


def aimed(array: Kind, aim: Floats) -> Kind:
    """The array steered to a direction, by true time delays if it had them."""
    return array._aimed(aim, array._delays_for(delays_of(array)))


def delays_of(array: Array) -> bool | Integers:
    """The `true_time_delay` with which the array was steered."""
    if (steering := array._steering) is None:
        return False
    return bool(steering.delayed.any()) if steering.delay_groups is None else steering.delay_groups


def unsteered(array: Kind) -> Kind:
    if array._steering is None:
        return array
    return array._steered(Steering.none(len(array)))._rounded()._replace(_steering=None)


def with_phase_states(array: Kind, states: int) -> Kind:
    """The array with phase shifters that round its phases, now and whenever they are set."""
    shifters = replace(Shifters.exact(len(array)), states=np.full(len(array), float(states)))
    hardware = replace(array._hardware, shifters=shifters)
    held = hardware.commanded_to(array.weights, array._steering_cycles())
    return with_hardware(array, shifters=held.shifters, gain_errors=None)._rounded()


def with_hardware(array: Kind, **parts: Any) -> Kind:
    """The array with other parts in its record of hardware, and the same weights."""
    return array._replace(_hardware=replace(array._hardware, **parts))


def with_rounded_amplitudes(array: Kind, *, clip: bool = False) -> Kind:
    """The array with the amplitudes that its attenuators can set.

    One beyond their range is an error, or with `clip` gets the most attenuation that there is.
    """
    if not (hardware := array._hardware).has_attenuators:
        return array
    unrounded = array.weights / hardware.rows("amplitude_rounding", len(array))
    asked = np.abs(unrounded / hardware.responses(len(array)))
    sizes = asked.max() * amplitudes_of(hardware, attenuator_states(hardware, asked, clip=clip))
    rounding = np.divide(sizes, asked, out=np.zeros(len(array)), where=asked > 0)
    rounded = reweighted(array, unrounded * rounding)
    return with_hardware(rounded, amplitude_rounding=np.where(rounding > 0, rounding, 1))


def tapered(array: Kind, factors: Floats) -> Kind:
    """The array with its weights times real factors, as its hardware can set them."""
    changed = _asking_for(reweighted(array, array.weights * factors), (factors < 0) / 2)
    return with_rounded_amplitudes(changed)


def with_phase_offsets(array: Kind, cycles: Floats) -> Kind:
    """The array with these cycles added to its phases, as its hardware can set them."""
    return _asking_for(reweighted(array, array.weights * _core.phasors(cycles)), cycles)._rounded()


def _asking_for(array: Kind, cycles: Floats) -> Kind:
    """Asks the shifters for these cycles more. A block's feed has them built in."""
    if (shifters := array._hardware.shifters) is None or array._hardware.blocks is not None:
        return array
    return with_hardware(array, shifters=replace(shifters, own_cycles=shifters.own_cycles + cycles))


def calibrated(array: Kind, responses: Complexes) -> Kind:
    """The array whose channels have these responses, and whose beamformer makes up for them."""
    hardware, working = array._hardware, np.where(responses == 0, 1, responses)
    turns = np.angle(hardware.rows("calibration", len(array)) / working) / (2 * np.pi)
    if (shifters := hardware.shifters) is not None:
        own = shifters.own_cycles + turns
        array = with_hardware(array, shifters=replace(shifters, own_cycles=own))
    known = with_hardware(with_dead(array, responses == 0), calibration=working)
    return with_rounded_amplitudes(known._rounded())


def as_set_by_hardware(array: Kind) -> Kind:
    """The array with its phases and amplitudes at the nearest states that it has."""
    return with_rounded_amplitudes(array._rounded(), clip=True)


def with_exact_amplitudes(array: Kind) -> Kind:
    """The array as it would be if its attenuators did not round."""
    if (rounding := array._hardware.amplitude_rounding) is None:
        return array
    return with_hardware(reweighted(array, array.weights / rounding), amplitude_rounding=None)


def with_exact_phases(array: Kind) -> Kind:
    """The array as it would be if its phase shifters did not round."""
    if (shifters := array._hardware.shifters) is None:
        return array
    weights = array.weights * _core.phasors(-shifters.rounding)
    return reweighted(array, weights)._replace(_hardware=replace(array._hardware, shifters=None))


def with_beam(array: Kind, aim: Floats | None, weights: ArrayLike) -> Kind:
    """The array with exactly these weights, which point it to `aim`."""
    driven = reweighted(array if aim is None else aimed(array, aim), weights)
    hardware = driven._hardware.commanded_to(driven.weights, driven._steering_cycles())
    return driven._replace(_hardware=hardware)


def with_positions(array: Kind, positions: Floats) -> Kind:
    """The array with the same weights at other positions."""
    return array._replace(_positions=read_only(positions))


def moved_and_resteered(array: Kind, places: Floats) -> Kind:
    """The array with its elements at these x and y, each still steered as it was."""
    array._require_uncoupled()
    return array._resteered_copy(
        with_positions(array, np.column_stack([places, array.positions[:, 2]]))
    )
