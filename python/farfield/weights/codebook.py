"""A set of an array's beams, with their states; and the beams of a discrete Fourier transform."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Generic

import numpy as np

from .. import _checks
from .._frozen import Frozen, read_only
from .._memory import require_memory
from .._progress import Progress
from .._types import Complexes, Floats
from ..engine.even_spacing import Sites, lattice_sites
from ..model.arrays.array import Array
from ..model.arrays.beamformer import delays_of
from ..model.arrays.groups import ROW_SLACK
from ..model.arrays.mimo import A, map_sides
from ..model.arrays.radiator import checked_array
from ..model.arrays.states import BeamStates, set_to_states, states_of
from ..model.arrays.steering import DelayOption
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions, Where, directions_of, place_text

# Arrays have the same elements if these respond alike in some directions of no special kind.
_PROBES = Directions.theta_phi([7, 38, 71, 133], [20, 110, 250, 305])


def _own_delays(array: A) -> DelayOption:
    first, *others = (delays_of(side) for side in ArrayView(array).sides)
    if any(not np.array_equal(first, other) for other in others):
        raise ValueError("Tx and Rx were steered with different delays: give true_time_delay")
    return first


def _same_elements(one: A, other: A) -> bool:
    if all(
        a is b for a, b in zip(ArrayView(one).mountings, ArrayView(other).mountings, strict=True)
    ):
        return True
    return (
        bool(np.allclose(one.response(_PROBES), other.response(_PROBES), 1e-6, 1e-9))
        if ArrayView(one).polarized == ArrayView(other).polarized
        else False
    )


class Codebook(Frozen, Generic[A]):
    """Beams of one array, as its hardware sets them. `codebook[k]` is the array with beam k.

    Args:
        array: with its taper, and the steps that `quantize` gave it.
        beams: the directions to steer to, which are taken in row-major order. Or a list of the
            array with each beam's own weights, such as those of `synthesize`.
        true_time_delay: as for `steer`. By default as the array was last steered.

    Example:
        >>> array = ff.quantize(ff.linear(4), phase_bits=3)
        >>> print(ff.Codebook(array, ff.Directions.az_el([0, 30], 0)).states.phase)
        [[0 0 0 0]
         [3 1 7 5]]
    """

    _array: A
    _beams: Directions
    _counts: tuple[int, ...]
    _delays: DelayOption
    _own: tuple[A, ...] | None = None  # each beam's array, if it is more than steered

    def __init__(
        self, array: A, beams: Where | Sequence[A], *, true_time_delay: DelayOption | None = None
    ) -> None:
        checked_array(array)
        self._set(_array=array, _delays=False)
        if isinstance(beams, Where):
            self._set(_delays=_own_delays(array) if true_time_delay is None else true_time_delay)
            self._set(_beams=beams[np.ones(beams.shape, bool)], _counts=beams.shape or (1,))
            return
        if true_time_delay is not None:
            raise ValueError("true_time_delay is for directions; arrays bring their own delays")
        own, aims = tuple(_checks.listed("beams", beams)), []
        for number, beam in enumerate(own):
            if checked_array(beam).wavelength != array.wavelength or not (
                ArrayView(beam).is_mimo == ArrayView(array).is_mimo
                and np.array_equal(beam.positions, array.positions)
                and _same_elements(beam, array)
            ):
                raise ValueError(
                    f"beams[{number}] has other positions, elements or frequency than array"
                )
            aims.append((0.0, 0, 1) if (aim := ArrayView(beam).aim) is None else aim)
        self._set(_beams=directions_of(np.array(aims)), _own=own, _counts=(len(own),))

    def __len__(self) -> int:
        return self._beams.shape[0]

    def __getitem__(self, number: int) -> A:
        if not -len(self) <= _checks.integer("the beam", number, -(2**63)) < len(self):
            raise IndexError(f"the codebook has {len(self)} beams, and none numbered {number}")
        if self._own is not None:
            return self._own[number]
        steered: Any = self._array.steer(self._beams[number], true_time_delay=self._delays)
        return steered  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[A]:
        return map(self.__getitem__, range(len(self)))

    @property
    def array(self) -> A:
        """The array that forms the beams."""
        return self._array

    @property
    def beams(self) -> Directions:
        """Their directions, of shape (K,), for `steer`. Some may be invisible."""
        return self._beams

    @property
    def counts(self) -> tuple[int, ...]:
        """The shape in which the beams were given: for DFT beams, their number along u and v."""
        return self._counts

    @cached_property
    def weights(self) -> Complexes:
        """The weights of shape (K, N), with the array's taper and as its hardware sets them."""
        if self._own is None and self._delays is False:
            return read_only(ArrayView(self._array).beam_weights(self._beams))
        return read_only(np.array([beam.weights for beam in self]))

    @cached_property
    def states(self) -> BeamStates:
        """The integer `phase`, `attenuation` and `delay` of each beam and element, and `on`.

        Each is of shape (K, N), with Tx before Rx; or None if the array has no such steps.
        """
        sides, rows = ArrayView(self._array).sides, []
        require_memory("the beams' states", 32 * len(self) * sum(map(len, sides)))
        with Progress("beams") as progress:
            for number, beam in enumerate(self):
                try:
                    rows.append(list(map(states_of, sides, ArrayView(beam).sides)))
                except ValueError as error:
                    where = place_text(self._beams[number])
                    raise ValueError(f"beam {number}, at {where}: {error}") from None
                progress(len(rows) / len(self))
        return BeamStates.stacked(rows)

    def __repr__(self) -> str:
        return f"<Codebook of {len(self)} beams, for {len(self._array)} elements>"


def codebook_of_states(array: A, beams: Directions, states: BeamStates) -> Codebook[A]:
    """The codebook whose beams have these states, of shape (K, N)."""

    def beam(number: int) -> A:
        ends = iter(np.cumsum([len(side) for side in ArrayView(array).sides]))

        def side_set(side: Array) -> Array:
            end = next(ends)
            own = states.part((number, slice(end - len(side), end)))
            return set_to_states(side, beams[number].xyz, own)

        return map_sides(array, side_set)

    return Codebook(array, beams)._replace(_own=tuple(map(beam, range(math.prod(beams.shape)))))


def _sites_along(places: Floats) -> Sites | None:
    if np.ptp(places) <= ROW_SLACK:
        return Sites(0, 1, 1, np.zeros(len(places), np.intp))
    return lattice_sites(places, places.min(), places.max(), ROW_SLACK)


def dft_codebook(array: Array, oversampling: int | tuple[int, int] = 1) -> Codebook[Array]:
    """The DFT beams of an array whose rows and columns are evenly spaced along x and y.

    With N columns d wavelengths apart and an oversampling O, the beams lie at u = k/(N·O·d), for
    the N·O integers k from −⌊N·O/2⌋ up; and likewise in v. With O = 1 they are orthogonal. These
    are the beams of 3GPP TS 38.214's Type I codebook, in the order of their directions, with v
    running fastest.

    Args:
        array: a line or a rectangular lattice. If it is steered by block, its blocks form that.
        oversampling: one number, or one for x and one for y. An axis with one element has one beam.

    Example:
        >>> print(ff.dft_codebook(ff.linear(4)).beams.u)
        [-1.  -0.5  0.   0.5]
    """
    given = oversampling if isinstance(oversampling, (tuple, list)) else (oversampling,) * 2
    if len(given) != 2:
        raise ValueError(f"oversampling must be one number or two, not {len(given)}")
    view = ArrayView(_checks.instance("array", array, Array))
    places = view.steering_places / array.wavelength
    lines = [line for values in places.T[:2] if (line := _sites_along(values))]
    filled = len(set(zip(*(line.index.tolist() for line in lines), strict=True)))
    if (
        np.ptp(places[:, 2]) > ROW_SLACK
        or len(lines) < 2
        or filled != lines[0].count * lines[1].count
    ):
        raise ValueError(
            "array must be flat, and fill evenly spaced rows and columns along x and y. For any "
            "other, choose the beams' directions and pass them as steer"
        )
    axes = []
    for line, factor in zip(lines, given, strict=True):
        multiple = _checks.integer("oversampling", factor)
        count = line.count * multiple if line.count > 1 else 1
        require_memory("the codebook's beams", 8 * count)
        axes.append((np.arange(count) - count // 2) / (count * line.pitch))
    require_memory("the codebook's beams", 40 * len(axes[0]) * len(axes[1]))
    u, v = np.meshgrid(*axes, indexing="ij")
    return Codebook(array, Directions.uv(u, v))
