"""The one record of what an array's beamformer can set, and of how it was built."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._types import Booleans, Complexes, Floats, Integers, Values
from .groups import joined_groups, paired_groups, renumbered
from .shifters import Shifters, channel_shifters, joined_shifters

# For each part of the record that has a row for each element: the row of a faultless element, and
# how a MIMO channel's row comes from those of its Tx and its Rx.
ROWS: dict[str, tuple[Any, np.ufunc]] = {
    "dead": (False, np.logical_or),
    "gain_errors": (1 + 0j, np.multiply),
    "position_errors": (np.zeros(3), np.add),
    "calibration": (1 + 0j, np.multiply),
    "illumination": (1 + 0j, np.multiply),
    "attenuator_step_db": (0.0, np.maximum),
    "attenuator_range_db": (0.0, np.add),
    "amplitude_steps": (0.0, np.multiply),
    "amplitude_rounding": (1.0, np.multiply),
    "delay_step": (0.0, np.maximum),
    "delay_range": (0.0, np.add),
}


@dataclass(frozen=True, eq=False)
class Hardware:
    """An array's dead elements, beamformer and errors. A part that is None is ideal.

    So is an element whose step or range is 0.

    Attributes:
        dead: which elements radiate nothing, whatever they are fed.
        blocks: each element's block, numbered from 0, where one phase shifter serves a block.
        shifters: the phase shifters' states, and what they round.
        gain_errors: the factors in the weights that are errors, of which the beamformer knows
            nothing.
        position_errors: the offsets in the positions that are errors, of shape (N, 3).
        calibration: each channel's measured response, by which the beamformer divides its weight.
        illumination: the factor in each cell's weight that comes from a feed.
        attenuator_step_db, attenuator_range_db: counted from the strongest channel.
        amplitude_steps: instead, the number of even steps from zero to the strongest.
        amplitude_rounding: the factors in the weights that come from those steps.
        delay_step, delay_range: of the delay lines, as paths in the unit of the positions.
    """

    dead: Booleans | None = None
    blocks: Integers | None = None
    shifters: Shifters | None = None
    gain_errors: Complexes | None = None
    position_errors: Floats | None = None
    calibration: Complexes | None = None
    illumination: Complexes | None = None
    attenuator_step_db: Floats | None = None
    attenuator_range_db: Floats | None = None
    amplitude_steps: Floats | None = None
    amplitude_rounding: Floats | None = None
    delay_step: Floats | None = None
    delay_range: Floats | None = None

    @property
    def has_attenuators(self) -> bool:
        parts = self.attenuator_step_db, self.attenuator_range_db, self.amplitude_steps
        return any(each is not None for each in parts)

    @property
    def has_delay_lines(self) -> bool:
        return self.delay_step is not None or self.delay_range is not None

    @property
    def has_errors(self) -> bool:
        return self.gain_errors is not None or self.position_errors is not None

    def alive(self, weights: Complexes) -> Complexes:
        """These weights, of shape (..., N), with those of the dead elements at zero."""
        if self.dead is None:
            return weights
        kept: Complexes = np.where(self.dead, 0, weights)
        kept.setflags(write=False)
        return kept

    def commanded_to(self, weights: Complexes, steering_cycles: Floats) -> Hardware:
        """The hardware set to the phases of these weights, with no gain errors."""
        if self.shifters is None:
            exact = self.gain_errors is None and self.amplitude_rounding is None
            return self if exact else replace(self, gain_errors=None, amplitude_rounding=None)
        weights = weights / self.known_responses(len(weights))
        shifters = Shifters.commanded_to(self.shifters.states, weights, steering_cycles)
        if self.blocks is not None:
            # The differences inside a block are built into its feed, and are never rounded.
            shifters = shifters.selected(leading_elements(self.blocks, weights)[self.blocks])
        return replace(self, shifters=shifters, gain_errors=None, amplitude_rounding=None)

    def responses(self, count: int) -> Complexes:
        """The factor between what each channel is set to and its weight."""
        return self.known_responses(count) * self.rows("gain_errors", count)

    def known_responses(self, count: int) -> Complexes:
        """That factor without the errors."""
        return self.rows("calibration", count) * self.rows("illumination", count)

    def selected(self, chosen: Integers) -> Hardware:
        if self is IDEAL:
            return self
        rows = {name: getattr(self, name) for name in ROWS}
        return Hardware(
            blocks=None if self.blocks is None else renumbered(self.blocks[chosen]),
            shifters=self.shifters and self.shifters.selected(chosen),
            **{name: each[chosen] for name, each in rows.items() if each is not None},
        )

    def rotated(self, rotation: Floats) -> Hardware:
        if self.position_errors is None:
            return self
        return replace(self, position_errors=np.einsum("ij,nj->ni", rotation, self.position_errors))

    def rows(self, name: str, count: int) -> Values:
        """One of the parts in `ROWS`, filled in if it is None."""
        given: Values | None = getattr(self, name)
        faultless = ROWS[name][0]
        return np.full((count, *np.shape(faultless)), faultless) if given is None else given

    def block_numbers(self, count: int) -> Integers:
        """Each element's block. An element with its own phase shifter is a block by itself."""
        return np.arange(count) if self.blocks is None else self.blocks


IDEAL = Hardware()


def leading_elements(blocks: Integers, weights: Complexes) -> Integers:
    """The first of the strongest elements of each block, whose phase counts as the block's."""
    sizes = np.abs(weights)
    order = np.lexsort((-(sizes / (sizes.max() or 1)).round(9), blocks))
    return order[np.unique(blocks[order], return_index=True)[1]]


def block_means(blocks: Integers, values: Floats) -> Floats:
    """For each block, the mean of its elements' rows."""
    sums = np.column_stack([np.bincount(blocks, column) for column in values.T])
    return sums / np.bincount(blocks)[:, None]


def joined_hardware(parts: Sequence[tuple[Hardware, int]]) -> Hardware:
    """The hardware of joined arrays, from each one's hardware and number of elements."""
    if all(part is IDEAL for part, _ in parts):
        return IDEAL
    rows = {
        name: np.concatenate([part.rows(name, count) for part, count in parts])
        for name in ROWS
        if any(getattr(part, name) is not None for part, _ in parts)
    }
    blocks = None
    if any(part.blocks is not None for part, _ in parts):
        blocks = joined_groups([part.block_numbers(count) for part, count in parts])
    shifters = joined_shifters([(part.shifters, count) for part, count in parts])
    return Hardware(blocks=blocks, shifters=shifters, **rows)


def channel_hardware(sides: Sequence[tuple[Hardware, Complexes, Floats]]) -> Hardware:
    """A virtual array's hardware, from the hardware, weights and steering of Tx and Rx."""
    (tx, tx_weights, _), (rx, rx_weights, _) = sides
    first, second = np.divmod(np.arange(len(tx_weights) * len(rx_weights)), len(rx_weights))
    rows = {
        name: combine(tx.rows(name, len(tx_weights))[first], rx.rows(name, len(rx_weights))[second])
        for name, (_, combine) in ROWS.items()
        if getattr(tx, name) is not None or getattr(rx, name) is not None
    }
    blocks = shifters = None
    if tx.blocks is not None or rx.blocks is not None:
        blocks = paired_groups(tx.block_numbers(len(tx_weights)), rx.block_numbers(len(rx_weights)))
    if tx.shifters or rx.shifters:
        shifters = channel_shifters(
            *(
                side.shifters or Shifters.commanded_to(np.zeros(len(weights)), weights, cycles)
                for side, weights, cycles in sides
            )
        )
    return Hardware(blocks=blocks, shifters=shifters, **rows)
