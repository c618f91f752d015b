"""Directions that are made from tensors which need a gradient."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class TrackedDirections:
    """What `Directions` makes of such tensors, for the `steer` of a simulator's call.

    It is no `Where`, so that every call which would lose the gradient refuses it.
    """

    coordinates: str
    given: tuple[Any, ...]  # two tensors that broadcast, or one of vectors

    def stacked(self) -> Any:
        """The present values as one tensor, with the coordinates on its last axis."""
        import torch

        if self.coordinates == "vectors":
            return self.given[0]
        both = (
            each if torch.is_tensor(each) else torch.tensor(each, dtype=torch.float64)
            for each in self.given
        )
        return torch.stack(torch.broadcast_tensors(*both), dim=-1)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.stacked().shape[:-1])

    def __getitem__(self, index: Any) -> TrackedDirections:
        chosen = self.stacked()[(*(index if isinstance(index, tuple) else (index,)), slice(None))]
        given = (chosen,) if self.coordinates == "vectors" else chosen.unbind(-1)
        return TrackedDirections(self.coordinates, given)

    __iter__ = None
