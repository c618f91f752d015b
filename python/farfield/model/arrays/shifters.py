"""Phase shifters with a finite number of states, and the rounding that they cause."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import _core
from ..._types import Complexes, Floats, Integers


@dataclass(frozen=True, eq=False)
class Shifters:
    """A phase shifter for each element. The weights hold the factor exp(j2π·rounding).

    Each is asked for `own_cycles` less the steering's cycles. Errors that were added to the weights
    afterwards are no part of that, and so are never rounded away.
    """

    states: Floats  # 0 where the phase is exact
    own_cycles: Floats
    rounding: Floats

    @classmethod
    def commanded_to(cls, states: Floats, weights: Complexes, steering_cycles: Floats) -> Shifters:
        """Shifters that are asked for the phases of these weights, not yet rounded."""
        own = np.angle(weights) / (2 * np.pi) + steering_cycles
        return cls(states, own, np.zeros(len(weights)))

    @classmethod
    def exact(cls, count: int) -> Shifters:
        return cls(*np.zeros((3, count)))

    def set_for(self, steering_cycles: Floats) -> Shifters:
        asked = self.own_cycles - steering_cycles
        return replace(self, rounding=_core.phase_rounding(asked, self.states))

    def selected(self, chosen: Integers) -> Shifters:
        return Shifters(self.states[chosen], self.own_cycles[chosen], self.rounding[chosen])


def nearest_state(steps: Floats) -> Floats:
    """The nearest whole numbers. The last digits of one that lies midway do not decide."""
    return np.rint(steps.round(9))


def joined_shifters(parts: Sequence[tuple[Shifters | None, int]]) -> Shifters | None:
    if all(part is None for part, _ in parts):
        return None
    filled = [part or Shifters.exact(count) for part, count in parts]
    return Shifters(*np.hstack([(part.states, part.own_cycles, part.rounding) for part in filled]))


def channel_shifters(tx: Shifters, rx: Shifters) -> Shifters:
    """A virtual array's shifters: one for each channel, as fine as the finer of its two."""
    return Shifters(
        np.maximum.outer(tx.states, rx.states).reshape(-1),
        np.add.outer(tx.own_cycles, rx.own_cycles).reshape(-1),
        np.add.outer(tx.rounding, rx.rounding).reshape(-1),
    )
