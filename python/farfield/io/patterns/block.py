"""One pattern as a file has it."""

from __future__ import annotations

from dataclasses import dataclass

from ..._types import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Block:
    """Samples in any order, with their angles in degrees as written."""

    theta: Floats
    phi: Floats
    values: Complexes  # (components, samples)
    basis: str  # "scalar", "spherical", "ludwig3", or "circular", which is right then left
    line: int  # its last
    frequency: float | None = None
    label: str = ""
    counted: bool = False  # whether the file says how many samples there are
    frame: Floats | None = None  # the axes about which θ and φ are counted, as columns
    notes: tuple[str, ...] = ()
    magnetic: bool = False  # the components are those of H, times the impedance of space
