"""The phased array: positions, weights and element patterns, with steering and rigid motion."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._frozen import read_only
from ..._types import Complexes, Floats, Integers
from ...engine.evaluate import Sources
from ..beam.aim import SteeredElements, aim_for
from ..beam.emitter import coherence_of
from ..directions.points import Points, single_point
from ..directions.rotations import rotation_matrix, turned
from ..directions.where import Directions, Where, is_visible, single_direction
from ..elements.arguments import ElementLike, read_mounting
from ..elements.element import Element
from ..elements.level import Level
from ..elements.mounting import Mounting, joined_mounting
from ..elements.subarray import SubarraySource
from ..elements.table import stand_in_notes
from ..frequencies import OperatingPoint
from .feed import Feed, passed_on, passed_on_gradient
from .groups import group_numbers, renumbered
from .hardware import IDEAL, Hardware, block_means, joined_hardware, leading_elements
from .samples.beam_power import integrated_power
from .samples.calls import SampledRadiator
from .samples.near_elements import require_clear
from .samples.prepared import kept
from .shifters import Shifters
from .steering import (
    Beamformer,
    DelayOption,
    Steering,
    focusing_on,
    is_switch,
    joined_steering,
    steering_toward,
    through_delay_lines,
)

_Self = TypeVar("_Self", bound="Array")
# If the unit is unknown, a greater change of wavelength suggests that it is not the metre.
_MOST_RETUNING_RATIO = 10


def checked_positions(positions: ArrayLike) -> Floats:
    given = _checks.real_array("positions", positions)
    if given.ndim == 2 and given.shape[1] == 3:
        return given
    if given.ndim == 0 or given.shape[1:] not in ((), (1,), (2,)):
        raise ValueError(f"positions must have shape (N,), (N, 2) or (N, 3), not {given.shape}")
    xyz = np.zeros((len(given), 3))
    # NumPy copies long columns several times as fast as short rows.
    for axis, column in enumerate(given.reshape(len(given), -1).T):
        xyz[:, axis] = column
    return read_only(xyz)


def checked_weights(weights: ArrayLike, count: int) -> Complexes:
    given = _checks.complex_array("weights", weights)
    if given.shape != (count,):
        batch = given.ndim == 2 and given.shape[1] == count
        raise ValueError(
            f"weights must have shape ({count},), one for each element, not {given.shape}"
            + ("; pass a batch to factor(where, weights=...)" if batch else "")
        )
    return given


def _point(name: str, value: ArrayLike) -> Floats:
    given = _checks.real_vector(name, value, [2, 3])
    return np.append(given, np.zeros(3 - len(given)))


class Array(SampledRadiator, SubarraySource):
    """Elements at fixed positions, each with a complex excitation. Immutable.

    Args:
        positions: of shape (N,) along x, (N, 2) in the xy plane, or (N, 3).
        weights: N excitations, never conjugated. All 1 by default.
        element: a pattern from `farfield.elements`, a callable of (theta_deg, phi_deg) or an
            `Array`; or a list of those, one for each element. Isotropic by default.
        orientations: rotation matrices of shape (3, 3) or (N, 3, 3), or a SciPy `Rotation`, whose
            columns are the elements' own x, y and z axes.
        normals: instead, boresights of shape (3,) or (N, 3), each reached by the shortest turn.
        wavelength: in the unit of the positions. By default 1: positions are in wavelengths.
        frequency: in hertz, instead of `wavelength`. Positions are then in metres.

    Example:
        >>> pair = ff.Array([0, 0.5], weights=[1, -1])
        >>> print(abs(pair.factor(ff.Directions.az_el([0, 90], 0))).round(6))
        [0. 2.]
    """

    _positions: Floats
    _weights: Complexes
    _mounting: Mounting
    _steering: Steering | None
    _hardware: Hardware
    _seed: int | None = None
    _feed: Feed | None = None
    _unit: str  # "wavelength", "metre" or "unknown"

    def __init__(
        self,
        positions: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        element: ElementLike = None,
        orientations: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        wavelength: float | None = None,
        frequency: float | None = None,
    ) -> None:
        xyz = checked_positions(positions)
        given = _checks.given_wavelength(wavelength, frequency)
        point = OperatingPoint(given or 1.0, None if frequency is None else float(frequency))
        self._set(
            _positions=xyz,
            _weights=(
                read_only(np.ones(len(xyz), np.complex128))
                if weights is None
                else checked_weights(weights, len(xyz))
            ),
            _wavelength=given or 1.0,
            _unit="wavelength" if given is None else "unknown" if frequency is None else "metre",
            _mounting=read_mounting(element, orientations, normals, xyz, point),
            _steering=None,
            _hardware=IDEAL,
        )

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, which: Any) -> Array:
        """The elements that a mask, indices or a slice choose, with their weights and patterns."""
        if isinstance(which, slice):
            chosen = np.arange(len(self))[which]
        else:
            mask = _checks.selection("the index", which, len(self))
            given = np.asarray(which)
            chosen = (
                given.reshape(-1) % len(self) if given.dtype.kind in "iu" else np.flatnonzero(mask)
            )
        if not len(chosen):
            raise ValueError("the index chooses no element")
        return self._selected(chosen)

    # An array is one thing, and no sequence of its elements.
    __iter__ = None

    @property
    def positions(self) -> Floats:
        """The elements' positions, of shape (N, 3), read-only."""
        return self._positions

    @property
    def weights(self) -> Complexes:
        """The excitations, steering included, of shape (N,), read-only."""
        return self._weights

    @property
    def element(self) -> Element | tuple[Element, ...]:
        """The elements' pattern, or one for each element if they differ."""
        patterns, index = self._mounting.patterns, self._mounting.index
        return patterns[0] if index is None else tuple(patterns[i] for i in index)

    @property
    def orientations(self) -> Floats:
        """Rotations of shape (N, 3, 3), whose columns are each element's own x, y and z axes."""
        return self._mounting.all_rotations(len(self))

    @property
    def seed(self) -> int | None:
        """The seed of the last random draw that made the array, as in `jitter`; or None."""
        return self._seed

    def with_element(self: _Self, element: ElementLike) -> _Self:
        """The same array with other element patterns, which face as the old ones did."""
        self._require_uncoupled()
        rotations = self._mounting.rotations
        mounted = read_mounting(element, rotations, None, self._positions, self._operating_point())
        return self._resteered_copy(self._replace(_mounting=mounted))

    def _resteered_copy(self: _Self, changed: _Self) -> _Self:
        """`changed`, a copy of this array, with its phases set for its own steering places."""
        if self._steering is None:
            return changed
        moves = (changed._steering_places() - self._steering_places()) / self._wavelength
        return (
            changed._steered(self._steering.following(moves))._rounded() if moves.any() else changed
        )

    def with_weights(self: _Self, weights: ArrayLike) -> _Self:
        """The same array with exactly these weights, except that dead elements stay dead.

        Earlier steering is gone, and so are the errors that `add_errors` put into the weights.
        """
        given = self._hardware.alive(checked_weights(weights, len(self)))
        hardware = self._hardware.commanded_to(given, np.zeros(len(self)))
        return self._replace(_weights=given, _steering=None, _hardware=hardware)

    def steer(
        self: _Self, direction: Where | Points, *, true_time_delay: DelayOption = False
    ) -> _Self:
        """Points the beam: multiplies the weights by exp(−j k rₙ·d₀), in place of earlier steering.

        It goes through the hardware: a block with one phase shifter is set for its centre, and bits
        round the phases. Where the elements' phase centres differ, rₙ is each one's centre.

        Args:
            direction: one direction, such as `Directions.theta_phi(30, 0)`. Or one of `Points`,
                to focus there: the factor is then exp(+jk·distance), with each element's own.
            true_time_delay: steer by delays, which hold the beam still under `at_frequency`.
                Phase shifters, the default, let it squint. "blocks" gives each block of a
                `TiledArray` one delay, with phase shifters inside it. So does a block's size in
                elements, such as (8, 8), or a block's number for each element.

        Example:
            >>> array = ff.linear(4).steer(ff.Directions.az_el(30, 0))
            >>> print(np.angle(array.weights, deg=True).round(6))
            [ 135.   45.  -45. -135.]
        """
        if isinstance(direction, Points):
            focus, delays = single_point("direction", direction), self._delays_for(true_time_delay)
            require_clear(self, focus)
            places = self._steering_places()
            steering = focusing_on(focus, places, self._wavelength, delays is not False)
            return self._set_to(steering, delays)
        aim = single_direction("direction", direction)
        if not (
            is_visible(aim[0], aim[1])
            or _core.has_invisible_factor(self._sources(), self._wavelength)
        ):
            raise ValueError(
                "direction is invisible (u² + v² > 1), and only a planar array at z = 0 can be "
                "steered there"
            )
        return self._aimed(aim, self._delays_for(true_time_delay))

    def _groups(self, name: str, groups: object) -> Integers:
        places = self._positions - self._hardware.rows("position_errors", len(self))
        return group_numbers(name, groups, places / self._wavelength, self._own_blocks())

    def _own_blocks(self) -> Integers | None:
        return self._hardware.blocks

    def _delays_for(self, option: DelayOption) -> bool | Integers:
        """Whether ideal delays steer; or else each element's delay line."""
        if is_switch(option):
            has_lines = bool(option) and self._hardware.has_delay_lines
            return self._hardware.block_numbers(len(self)) if has_lines else bool(option)
        groups, blocks = self._groups("true_time_delay", option), self._hardware.blocks
        if (
            blocks is not None
            and renumbered(np.column_stack([blocks, groups])).max() > blocks.max()
        ):
            raise ValueError("true_time_delay parts a block that has one phase shifter")
        return groups

    def _aimed(self: _Self, aim: Floats, delays: bool | Integers) -> _Self:
        places = self._steering_places()
        return self._set_to(
            steering_toward(aim, places, self._wavelength, delays is not False), delays
        )

    def _set_to(self: _Self, steering: Steering, delays: bool | Integers) -> _Self:
        if self._feed is not None:
            steering = steering.longer_by(self._feed_cycles())
        if not isinstance(delays, bool):
            steering = through_delay_lines(steering, delays, self._hardware, self._wavelength)
        return self._steered(steering)._rounded()

    def _steered(self: _Self, steering: Steering) -> _Self:
        weights = self._weights * _core.phasors(self._steering_cycles() - steering.cycles)
        return self._replace(_weights=read_only(weights), _steering=steering)

    def _steering_cycles(self) -> Floats:
        return np.zeros(len(self)) if self._steering is None else self._steering.cycles

    def _rounded(self: _Self) -> _Self:
        """The array with its phase shifters rounded for the present steering."""
        if (before := self._hardware.shifters) is None:
            return self
        shifters = before.set_for((self._steering or Steering.none(len(self))).shifter_cycles)
        weights = self._weights * _core.phasors(shifters.rounding - before.rounding)
        hardware = replace(self._hardware, shifters=shifters)
        return self._replace(_weights=read_only(weights), _hardware=hardware)

    def _beamformer(self) -> Beamformer:
        shifters = self._hardware.shifters or Shifters.exact(len(self))
        fed = self._feed_cycles()
        taper = self._weights * _core.phasors(self._steering_cycles() - shifters.rounding - fed)
        places = self._steering_places() / self._wavelength
        return Beamformer(
            taper, np.column_stack([places, shifters.own_cycles - fed, shifters.states])[:, None]
        )

    def _real_sides(self) -> tuple[Array, ...]:
        return (self,)

    def _at_positions(self, positions: ArrayLike) -> Array:
        self._require_uncoupled()
        if len(xyz := checked_positions(positions)) != len(self):
            raise ValueError(
                f"positions must have {len(self)} rows, one for each element, not {len(xyz)}"
            )
        return self._plain()._replace(_positions=xyz)

    def _by_real_element(self, rows: Floats, *, as_steered: bool = False) -> Floats:
        blocks = self._hardware.blocks if as_steered else None
        return rows if blocks is None else block_means(blocks, rows)[blocks]

    def _is_lit(self) -> bool:
        return self._feed is not None

    def _follows_frequency(self) -> bool:
        return self._is_lit() or super()._follows_frequency()

    def _has_delay_lines(self) -> bool:
        return self._hardware.has_delay_lines

    def _weights_and_delays(
        self, aim: Where | Points, delays: DelayOption
    ) -> tuple[Complexes, Floats]:
        steered = self.steer(aim, true_time_delay=delays)
        assert steered._steering is not None
        return steered._weights, steered._steering.delay_cycles

    def _is_delayed(self) -> bool:
        return self._steering is not None and bool(self._steering.delay_cycles.any())

    def _own_delays(self) -> tuple[Floats, Beamformer]:
        steering = self._steering or Steering.none(len(self))
        aim = steering.gradient
        aim = aim / np.linalg.norm(aim) if aim is not None and aim.any() else np.eye(3)[2]
        # Each element is steered for the place along the aim that gives it its delay.
        places = self._positions / self._wavelength
        places += np.outer(steering.delay_cycles - np.einsum("nj,j->n", places, aim), aim)
        shifters = np.column_stack([places, np.zeros((len(self), 2))])[:, None]
        return aim, Beamformer(self._weights * _core.phasors(steering.delay_cycles), shifters)

    def _commanded(self, weights: Complexes) -> Array:
        return self.with_weights(weights)

    def illuminated(self, feed: Array | Directions) -> Array:
        """A reflectarray or a surface, whose elements are cells that a feed lights.

        Each cell radiates the feed's field at the cell, times its own pattern toward the feed,
        times its own weight. `weights` is then that product. Steering, phase bits and `shape_beam`
        set only the cells' own phases, and the gain counts the feed's power that misses them.

        Args:
            feed: an `Array` where it stands, facing the cells. Or the one direction from which a
                plane wave comes, which has the cells' own polarisation.

        Example:
            >>> horn = ff.linear(1, element=ff.elements.Cosine(6)).rotate(180, axis="y")
            >>> cells = ff.rectangular(24, 24, element=ff.elements.Cosine(0.5))
            >>> antenna = cells.illuminated(horn.translate((0, 0, 10)))
            >>> print(f"{ff.analyze(antenna.steer(ff.Directions.uv(0, 0))).gain_dbi:.1f}")
            31.4
        """
        self._require_uncoupled()
        return self._lit_by(Feed.of(feed, self))

    def _lit_by(self: _Self, feed: Feed) -> _Self:
        """The array with this feed's illumination in its weights, and steered as it was."""
        lit = self._replace(_feed=feed)._illumination_changed()
        if self._steering is None:
            return lit
        groups, steering = self._steering.delay_groups, self._steering
        if groups is not None:
            steering = replace(
                steering, phase_cycles=0 * steering.cycles, delay_cycles=steering.cycles
            )
        return lit._set_to(steering, False if groups is None else groups)

    def _illumination_changed(self: _Self) -> _Self:
        assert self._feed is not None
        before, now = self._hardware.rows("illumination", len(self)), self._feed.illumination(self)
        hardware = replace(self._hardware, illumination=now)
        return self._replace(_weights=read_only(self._weights * (now / before)), _hardware=hardware)

    def _feed_cycles(self) -> Floats:
        """The phase of each cell's illumination, or of its block's, for which steering makes up."""
        if self._feed is None:
            return np.zeros(len(self))
        cycles, blocks = (
            self._feed.cycles(self, self._hardware.rows("illumination", len(self))),
            self._hardware.blocks,
        )
        return cycles if blocks is None else block_means(blocks, cycles[:, None])[blocks, 0]

    def _feed_efficiency(self, weights: Complexes | None = None) -> Floats | float:
        if self._feed is None:
            return 1.0
        caught = self._caught()
        if weights is not None:
            return passed_on(caught, weights / self._hardware.rows("illumination", len(self)), 1)
        own = self._weights / self._hardware.rows("illumination", len(self))
        return passed_on(caught, own, self._hardware.rows("gain_errors", len(self)))

    def _caught(self) -> Floats:
        return kept(self, "caught", lambda: cast(Feed, self._feed).caught(self))

    def _feed_efficiency_gradient(self, weights: Complexes) -> Complexes:
        lighting = self._hardware.rows("illumination", len(self))
        gradient: Complexes = (
            passed_on_gradient(self._caught(), weights / lighting) / lighting.conj()
        )
        return gradient

    def at_frequency(self: _Self, hz: float) -> _Self:
        """The same hardware, with positions in metres, at another frequency.

        Phase shifters keep their phases and true time delays keep their delays. A table follows,
        between its file's frequencies and up to a tenth beyond them; further off is an error.
        """
        wavelength = _checks.wavelength_at("hz", hz)
        ratio = self._wavelength / wavelength
        if self._unit == "wavelength":
            raise ValueError(
                "at_frequency needs positions in metres, and this array's are in wavelengths: "
                "build it with frequency="
            )
        if self._unit == "unknown" and not 1 / _MOST_RETUNING_RATIO < ratio < _MOST_RETUNING_RATIO:
            raise ValueError(
                f"hz gives a wavelength of {wavelength:g} m, so far from this array's "
                f"{self._wavelength:g} that its unit may not be the metre: build it with frequency="
            )
        return self._retuned(wavelength)

    def _retuned(self: _Self, wavelength: float) -> _Self:
        retuned = self._at_wavelength(wavelength)
        retuned = retuned._replace(_mounting=self._mounting.retuned(retuned._operating_point()))
        if self._feed is None:
            return retuned
        return retuned._replace(_feed=self._feed.retuned(wavelength))._illumination_changed()

    def _operating_point(self) -> OperatingPoint:
        return OperatingPoint(self._wavelength, self._frequency())

    def _at_wavelength(self: _Self, wavelength: float) -> _Self:
        """The array at another wavelength, with the element patterns not yet retuned."""
        retuned = self._replace(_wavelength=wavelength, _unit="metre")
        if self._steering is None:
            return retuned
        return retuned._steered(self._steering.retuned(self._wavelength / wavelength))

    def translate(self: _Self, offset: ArrayLike) -> _Self:
        """Moves the array by (x, y) or (x, y, z). The weights stay as they are."""
        moved = _checks.real_array(
            "positions", self._positions + (shift := _point("offset", offset))
        )
        return self._replace(
            _positions=moved, _feed=self._feed and self._feed.moved(np.eye(3), shift)
        )

    def rotate(
        self: _Self, angle_deg: Any, *, axis: str | ArrayLike = "z", about: ArrayLike = (0, 0, 0)
    ) -> _Self:
        """Turns the array as a rigid body, so its elements and its beam turn too.

        Args:
            angle_deg: right-handed about the axis. In its place and the axis's, a rotation matrix
                of shape (3, 3) or a SciPy `Rotation`.
            axis: "x", "y", "z" or a vector.
            about: a point of the axis.
        """
        rotation = rotation_matrix(angle_deg, axis)
        pivot = _point("about", about)
        moved = turned(rotation, (self._positions - pivot).T).T + pivot
        return self._replace(
            _positions=_checks.real_array("positions", moved),
            _mounting=self._mounting.rotated(rotation),
            _steering=self._steering and self._steering.rotated(rotation),
            _hardware=self._hardware.rotated(rotation),
            _feed=self._feed and self._feed.moved(rotation, pivot - rotation @ pivot),
        )

    def _require_uncoupled(self) -> None:
        """Raises for a coupled or a lit array, whose elements may not be changed or moved apart."""
        if self._feed is not None:
            raise ValueError(
                "the cells of an illuminated array cannot be moved, removed, added to or replaced, "
                "since their illumination would change. Do that before calling illuminated"
            )

    def _selected(self, chosen: Integers) -> Array:
        self._require_uncoupled()
        return self._replace(
            _positions=read_only(self._positions[chosen]),
            _weights=read_only(self._weights[chosen]),
            _mounting=self._mounting.selected(chosen, len(self)),
            _steering=self._steering and self._steering.selected(chosen),
            _hardware=self._hardware.selected(chosen),
        )

    def _plain(self) -> Array:
        """The array as a plain `Array`, without the tiling or the ports of a subclass."""
        return self

    def _steering_places(self) -> Floats:
        """Where the beamformer takes each element to radiate from, or the centre of its block."""
        places, hardware = self._positions, self._hardware
        if hardware.position_errors is not None:
            places = places - hardware.position_errors
        if (centres := self._mounting.centres) is not None:
            places = places + centres * self._wavelength
        blocks = hardware.blocks
        return places if blocks is None else block_means(blocks, places)[blocks]

    def _phase_centre(self) -> Floats:
        centres, sizes = self._mounting.centres, np.abs(self._weights)
        if centres is None:
            centres = self.orientations[0] @ self._mounting.patterns[0]._phase_centre()
        places = self._positions / self._wavelength + centres
        centre: Floats = np.average(places, 0, sizes if sizes.any() else None)
        return centre

    def _level(self) -> Level | None:
        level = self._mounting.level(self._weights)
        if self._feed is None or not self._weights.any():
            return level
        field = (
            math.sqrt(kept(self, "lit power", lambda: integrated_power(self)))
            if level is None
            else level.realized
        )
        return Level(*[field / math.sqrt(self._feed_efficiency())] * 2)

    def _patterns(self) -> tuple[Element, ...]:
        return self._mounting.patterns

    def _stand_in_notes(self) -> list[str]:
        return stand_in_notes(self._mounting.patterns)

    def _block_coherence(self) -> float:
        if (blocks := self._hardware.blocks) is None:
            return 0.0
        asked = self._weights * _core.phasors(self._steering_cycles())
        leaders = asked[leading_elements(blocks, asked)]
        return coherence_of([np.abs(asked) * np.exp(1j * np.angle(leaders))[blocks]])

    def _alive(self, weights: Complexes) -> Complexes:
        return self._hardware.alive(weights)

    def _aim(self) -> Floats | None:
        side = None if self._steering is None else self._as_side()
        return None if side is None else aim_for([side], side.gradient)

    def _as_side(self) -> SteeredElements | None:
        """The elements with their common steering; None if parts are steered apart."""
        gradient = np.zeros(3) if self._steering is None else self._steering.gradient
        if gradient is None:
            return None
        places, centres = self._positions / self._wavelength, self._mounting.centres
        return SteeredElements(
            places if centres is None else places + centres, self._weights, self._mounting, gradient
        )

    def _frequency(self) -> float | None:
        # Fifteen digits undo the rounding of the wavelength.
        return (
            float(f"{_checks.SPEED_OF_LIGHT / self._wavelength:.15g}")
            if self._unit == "metre"
            else None
        )

    def _sources(self) -> Sources:
        return ((self._positions, self._weights),)

    def _mountings(self) -> tuple[Mounting, ...]:
        return (self._mounting,)

    def _shared_element(self) -> Element | None:
        return self._mounting.shared

    def _as_element(self) -> _core.ElementPattern:
        return _core.ElementPattern.array(
            self._sources()[0], self._mounting.native, self._wavelength
        )

    def _channel_mounting(self) -> Mounting:
        return self._mounting

    def __repr__(self) -> str:
        size = "×".join(f"{span:.4g}" for span in np.ptp(self._positions, axis=0))
        patterns = self._mounting.patterns
        element = repr(patterns[0]) if len(patterns) == 1 else f"{len(patterns)} element patterns"
        return (
            f"<Array of {len(self)}, extent {size}, wavelength {self._wavelength:.6g}, {element}"
            f"{', steered' if self._steering else ''}>"
        )


def joined(arrays: Sequence[Array]) -> Array:
    """One array with the elements of all the arrays, in turn."""
    for array in arrays:
        array._require_uncoupled()
    _checks.one_wavelength("arrays", [array.wavelength for array in arrays])
    return (
        arrays[0]
        ._plain()
        ._replace(
            _positions=read_only(np.concatenate([array.positions for array in arrays])),
            _weights=read_only(np.concatenate([array.weights for array in arrays])),
            _mounting=joined_mounting([(array._mounting, len(array)) for array in arrays]),
            _steering=joined_steering([(array._steering, len(array)) for array in arrays]),
            _hardware=joined_hardware([(array._hardware, len(array)) for array in arrays]),
        )
    )
