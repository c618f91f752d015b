"""The changes to an array that the layers above the model make, besides its public methods."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._frozen import read_only
from .._types import Floats, Integers
from .array import Array, checked_weights
from .elements.mounting import Mounting
from .steering import Steering

Kind = TypeVar("Kind", bound=Array)


class Hardware(NamedTuple):
    """What an array holds besides its positions, weights and wavelength."""

    unit: str  # "wavelength", "metre" or "unknown"
    mounting: Mounting
    steering: Steering | None


def hardware_of(array: Array) -> Hardware:
    return Hardware(array._unit, array._mounting, array._steering)


def with_hardware(array: Kind, hardware: Hardware) -> Kind:
    return array._replace(**{f"_{name}": value for name, value in hardware._asdict().items()})


def reweighted(array: Kind, weights: ArrayLike) -> Kind:
    """With weights that still hold the steering."""
    return array._replace(_weights=checked_weights(weights, len(array)))


def aimed(array: Kind, aim: Floats) -> Kind:
    """Steered to a direction, by delays if it was before."""
    steering = array._steering
    return array._aimed(aim, steering is not None and bool(steering.delay_cycles.any()))


def unsteered(array: Kind) -> Kind:
    return array._steered(Steering.none(len(array)))._replace(_steering=None)


def relocated(array: Kind, positions: Floats) -> Kind:
    """With the same weights at other positions."""
    return array._replace(_positions=read_only(positions))


def moved(array: Kind, places: Floats) -> Kind:
    """With the elements at these x and y, and still steered to the same aim."""
    result = relocated(array, np.column_stack([places, array.positions[:, 2]]))
    if array._steering is None:
        return result
    moves = (result.positions - array.positions) / array.wavelength
    return result._steered(array._steering.following(moves))


def selected(array: Array, chosen: Integers) -> Array:
    return array._selected(chosen)


def untiled(array: Array) -> Array:
    """Without the blocks of a `TiledArray`."""
    return array._plain()
