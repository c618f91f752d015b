"""The MIMO array: a Tx and an Rx array, whose patterns multiply."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._frozen import read_only
from ..._memory import require_memory
from ..._types import Complexes, Floats
from ...engine.evaluate import Sources
from ..beam.aim import aim_for, joint_gradient
from ..directions.points import Points
from ..directions.where import Where
from ..elements.element import Element, two_way
from ..elements.level import Level, product_of
from ..elements.mounting import Mounting, mounting
from .array import Array, checked_positions
from .groups import paired_groups
from .hardware import Hardware, channel_hardware
from .samples.calls import SampledRadiator
from .steering import Beamformer, DelayOption, Steering

_Self = TypeVar("_Self", bound="MimoArray")
# Virtual positions this near each other, in wavelengths, differ in phase by under 4°.
_SAME_CHANNEL = 0.01


class MimoArray(SampledRadiator):
    """Transmitters and receivers, whose every pair is a channel. Immutable.

    The factor is F_tx·F_rx, which equals that of virtual elements at every Tx + Rx position. The
    pattern is E_tx·F_tx·E_rx·F_rx. Channel `i·len(rx) + j` pairs transmitter i with receiver j.

    Example:
        >>> radar = ff.MimoArray(ff.linear(3, 2.0), ff.linear(4, 0.5))
        >>> radar.distinct_channels
        12
    """

    _tx: Array
    _rx: Array

    def __init__(self, tx: Array, rx: Array) -> None:
        sides = [_checks.instance("tx", tx, Array), _checks.instance("rx", rx, Array)]
        _checks.one_wavelength("tx and rx", [side.wavelength for side in sides])
        self._set(_tx=tx, _rx=rx, _wavelength=tx.wavelength)

    def __len__(self) -> int:
        return len(self._tx) * len(self._rx)

    @property
    def tx(self) -> Array:
        """The transmitters."""
        return self._tx

    @property
    def rx(self) -> Array:
        """The receivers."""
        return self._rx

    @property
    def positions(self) -> Floats:
        """The channels' virtual positions, of shape (len(tx)·len(rx), 3)."""
        require_memory("the virtual array", 40 * len(self))
        return read_only((self._tx.positions[:, None] + self._rx.positions).reshape(-1, 3))

    @property
    def weights(self) -> Complexes:
        """The channels' weights: each the product of a Tx and an Rx weight."""
        require_memory("the virtual array", 40 * len(self))
        return read_only(np.outer(self._tx.weights, self._rx.weights).reshape(-1))

    @property
    def seed(self) -> int | None:
        """The seed of the last random draw that made Tx, or else Rx; or None."""
        return self._rx.seed if self._tx.seed is None else self._tx.seed

    @property
    def distinct_channels(self) -> int:
        """The number of virtual positions; those within λ/100 of each other count as one."""
        from scipy.sparse.csgraph import connected_components
        from scipy.spatial import KDTree

        tree = KDTree(np.unique(self.positions / self._wavelength, axis=0))
        near = tree.sparse_distance_matrix(tree, _SAME_CHANNEL, output_type="coo_matrix")
        return int(connected_components(near, directed=False)[0])

    def virtual(self) -> Array:
        """The equivalent phased array, one element a channel, with coincident ones kept apart."""
        return self._tx._plain()._replace(
            _positions=self.positions,
            _weights=self.weights,
            _mounting=self._channel_mounting(),
            _steering=self._virtual_steering(),
            _hardware=self._virtual_hardware(),
        )

    def _channel_mounting(self) -> Mounting:
        shared = self._shared_element()
        if shared is not None:
            return Mounting((shared,))
        tx, rx = (side._mounting.each(len(side)) for side in (self._tx, self._rx))
        return mounting([two_way(a, b) for a in tx for b in rx], np.arange(len(self)), None)

    def _virtual_steering(self) -> Steering | None:
        if self._tx._steering is None and self._rx._steering is None:
            return None
        tx, rx = (side._steering or Steering.none(len(side)) for side in (self._tx, self._rx))
        return Steering(
            np.add.outer(tx.phase_cycles, rx.phase_cycles).reshape(-1),
            np.add.outer(tx.delay_cycles, rx.delay_cycles).reshape(-1),
            self._gradient()[None],
            np.array(
                [not any(side.gradients.any() and not side.delayed.all() for side in (tx, rx))]
            ),
            None
            if tx.delay_groups is None and rx.delay_groups is None
            else paired_groups(tx.group_numbers(), rx.group_numbers()),
        )

    def _virtual_hardware(self) -> Hardware:
        sides = self._tx, self._rx
        return channel_hardware([(s._hardware, s.weights, s._steering_cycles()) for s in sides])

    def _beamformer(self) -> Beamformer:
        tx, rx = self._tx._beamformer(), self._rx._beamformer()
        both = np.repeat(tx.shifters, len(self._rx), 0), np.tile(rx.shifters, (len(self._tx), 1, 1))
        return Beamformer(np.outer(tx.taper, rx.taper).reshape(-1), np.concatenate(both, axis=1))

    def _has_delay_lines(self) -> bool:
        return self._tx._has_delay_lines() or self._rx._has_delay_lines()

    def _weights_and_delays(
        self, aim: Where | Points, delays: DelayOption
    ) -> tuple[Complexes, Floats]:
        tx, rx = (side._weights_and_delays(aim, delays) for side in (self._tx, self._rx))
        return np.outer(tx[0], rx[0]).reshape(-1), np.add.outer(tx[1], rx[1]).reshape(-1)

    def _is_delayed(self) -> bool:
        return self._tx._is_delayed() or self._rx._is_delayed()

    def _own_delays(self) -> tuple[Floats, Beamformer]:
        return self.virtual()._own_delays()

    def _commanded(self, weights: Complexes) -> Array:
        return self.virtual().with_weights(weights)

    def _real_sides(self) -> tuple[Array, ...]:
        return self._tx, self._rx

    def _at_positions(self, positions: ArrayLike) -> MimoArray:
        xyz, first = checked_positions(positions), len(self._tx)
        if len(xyz) != first + len(self._rx):
            raise ValueError(
                f"positions must have {first} rows for Tx and then {len(self._rx)} for Rx, "
                f"not {len(xyz)} in all"
            )
        return MimoArray(self._tx._at_positions(xyz[:first]), self._rx._at_positions(xyz[first:]))

    def _by_real_element(self, rows: Floats, *, as_steered: bool = False) -> Floats:
        by_pair = rows.reshape(len(self._tx), len(self._rx), -1)
        sides = (self._tx, by_pair.sum(axis=1)), (self._rx, by_pair.sum(axis=0))
        return np.concatenate(
            [side._by_real_element(own, as_steered=as_steered) for side, own in sides]
        )

    def _is_lit(self) -> bool:
        return self._tx._is_lit() or self._rx._is_lit()

    def _feed_efficiency(self, weights: Complexes | None = None) -> Floats | float:
        return self._tx._feed_efficiency() * self._rx._feed_efficiency()

    def _follows_frequency(self) -> bool:
        return self._tx._follows_frequency() or self._rx._follows_frequency()

    def _level(self) -> Level | None:
        return product_of([self._tx._level(), self._rx._level()])

    def _stand_in_notes(self) -> list[str]:
        return list(dict.fromkeys(self._tx._stand_in_notes() + self._rx._stand_in_notes()))

    def _block_coherence(self) -> float:
        by_element = self._tx._hardware.blocks is None and self._rx._hardware.blocks is None
        return 0.0 if by_element else self.virtual()._block_coherence()

    def _alive(self, weights: Complexes) -> Complexes:
        ideal = self._tx._hardware.dead is None and self._rx._hardware.dead is None
        return weights if ideal else self._virtual_hardware().alive(weights)

    def _gradient(self) -> Floats:
        tx, rx = self._tx._as_side(), self._rx._as_side()
        return np.zeros(3) if tx is None or rx is None else joint_gradient(tx, rx)

    def _aim(self) -> Floats | None:
        if self._tx._steering is None and self._rx._steering is None:
            return None
        sides = [side for side in (self._tx._as_side(), self._rx._as_side()) if side is not None]
        return aim_for(sides, self._gradient())

    def steer(
        self, direction: Where | Points, *, true_time_delay: DelayOption = False
    ) -> MimoArray:
        """Steers Tx and Rx: see `Array.steer`."""
        return MimoArray(
            self._tx.steer(direction, true_time_delay=true_time_delay),
            self._rx.steer(direction, true_time_delay=true_time_delay),
        )

    def at_frequency(self, hz: float) -> MimoArray:
        """Retunes Tx and Rx: see `Array.at_frequency`."""
        return MimoArray(self._tx.at_frequency(hz), self._rx.at_frequency(hz))

    def translate(self, offset: ArrayLike) -> MimoArray:
        """Moves Tx and Rx, and so the virtual array by twice the offset."""
        return MimoArray(self._tx.translate(offset), self._rx.translate(offset))

    def rotate(
        self, angle_deg: Any, *, axis: str | ArrayLike = "z", about: ArrayLike = (0, 0, 0)
    ) -> MimoArray:
        """Turns Tx and Rx: see `Array.rotate`."""
        return MimoArray(
            self._tx.rotate(angle_deg, axis=axis, about=about),
            self._rx.rotate(angle_deg, axis=axis, about=about),
        )

    def _changed(self: _Self, change: Callable[[Array], Array]) -> _Self:
        return type(self)(change(self._tx), change(self._rx))

    def _frequency(self) -> float | None:
        return self._tx._frequency()

    def _sources(self) -> Sources:
        return self._tx._sources() + self._rx._sources()

    def _mountings(self) -> tuple[Mounting, ...]:
        return self._tx._mounting, self._rx._mounting

    def _shared_element(self) -> Element | None:
        tx, rx = self._tx._shared_element(), self._rx._shared_element()
        return None if tx is None or rx is None else two_way(tx, rx)

    def __repr__(self) -> str:
        return f"<MimoArray of {len(self)} channels, tx {self._tx!r}, rx {self._rx!r}>"


A = TypeVar("A", bound="Array | MimoArray")


def map_sides(array: A, change: Callable[[Array], Array]) -> A:
    """The array with a change made to Tx and to Rx, or to itself."""
    return cast(A, array._changed(change) if isinstance(array, MimoArray) else change(array))
