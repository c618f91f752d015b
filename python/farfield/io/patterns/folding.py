"""Brings a file's samples onto a grid with θ from 0 to 180, in θ and φ components."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._types import Complexes, Floats, Integers
from ..source import ContentError
from .block import Block

SAME_ANGLE = 2e-3  # degrees; files round their angles


@dataclass(frozen=True, eq=False)
class Folded:
    theta: Floats
    phi: Floats  # rising, from 0 to under 360
    values: Complexes  # (components, θ, φ)
    has_gaps: bool


def _distinct(angles: Floats) -> tuple[Floats, Integers]:
    values, which = np.unique(angles, return_inverse=True)
    starts = np.append(True, np.diff(values) > SAME_ANGLE)
    axis = values[starts]
    whole = np.abs(axis - axis.round()) < SAME_ANGLE / 2
    return np.where(whole, axis.round(), axis) + 0.0, (np.cumsum(starts) - 1)[which]


def from_ludwig3(values: Complexes, phi_deg: Floats) -> Complexes:
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.array([values[0] * cos + values[1] * sin, values[1] * cos - values[0] * sin])


def _is_on_ludwig3(block: Block, values: Complexes) -> bool:
    """CST names both kinds of circular components Left and Right. Only one makes a smooth field."""
    values = values / (np.abs(values).max() or 1)
    theta, rings = _distinct(np.abs(block.theta))
    # The field along x and y, if these are on Ludwig 3 and if they are not.
    readings = values, from_ludwig3(values, -block.phi)
    if np.allclose(*readings):
        return False
    sizes = [
        float(np.linalg.norm(values[:, rings == k], axis=0).mean())
        for k in range(min(3, len(theta)))
    ]
    if sizes[0] > 0.3 * sizes[1]:
        # At the pole it does not depend on φ.
        first, second = (each[:, rings == 0].var(axis=1).sum() for each in readings)
        return bool(first < 0.25 * second)
    # Beside a simple null there, it varies as cos φ and sin φ.
    waves = np.exp(1j * np.outer(np.radians(block.phi[rings == 1]), [1, -1]))
    rings_around = [each[:, rings == 1].T for each in readings]
    first, second = (
        np.linalg.norm(each - waves @ np.linalg.lstsq(waves, each, None)[0]) / np.linalg.norm(each)
        for each in rings_around
    )
    is_simple = len(sizes) == 3 and abs(sizes[2] * theta[1] / (sizes[1] * theta[2]) - 1) < 0.3
    if not is_simple or min(first, second) > 0.3 or max(first, second) < 0.7:
        raise ContentError(
            "the basis of Left and Right is ambiguous: with this null at the pole they may be on θ "
            "and φ or on Ludwig 3. Export Theta and Phi components",
            block.line,
        )
    return bool(first < second)


def _spherical(block: Block) -> Complexes:
    values = block.values
    if block.basis.startswith("circular"):
        values = np.array([values[0] + values[1], 1j * (values[1] - values[0])]) / np.sqrt(2)
    on_ludwig3 = "ludwig3" in block.basis
    if block.basis == "circular":
        on_ludwig3 = _is_on_ludwig3(block, values)
    values = from_ludwig3(values, block.phi) if on_ludwig3 else values
    return np.array([values[1], -values[0]]) if block.magnetic else values


def require_grid(block: Block) -> None:
    if max(np.abs(block.theta).max(), np.abs(block.phi).max()) > 720:
        raise ContentError("the angles are not in degrees", block.line)
    if np.abs(block.theta).max() < 3.1416 and 3 < np.ptp(block.phi) < 6.2832:
        raise ContentError("the angles seem to be radians; their names must say (rad)", block.line)
    (theta, rows), (phi, columns) = _distinct(block.theta), _distinct(block.phi)
    if len(theta) < 2:
        raise ContentError("all its samples have one θ, so it is not a pattern", block.line)
    filled = len(np.unique(rows * len(phi) + columns))
    # A cut that runs out at φ and back at φ + 180° passes each pole once.
    is_pole = np.abs(np.abs(theta) - 90) > 90 - SAME_ANGLE
    one_circle = len(phi) == 2 and abs(phi[1] - phi[0] - 180) < SAME_ANGLE
    spared = (is_pole & (np.bincount(rows) == 1)).sum() if one_circle else 0
    if filled + spared < len(theta) * len(phi):
        raise ContentError(
            f"the file is cut short, or not on a grid: {len(theta)} θ by {len(phi)} φ need "
            f"{len(theta) * len(phi):,} samples, and it has {filled:,}",
            block.line,
        )
    if filled < len(rows):
        raise ContentError(
            "it lists a direction twice, so it may hold several patterns", block.line
        )


def fold(block: Block) -> Folded:
    """(−θ, φ) is (θ, φ + 180°), where both unit vectors point the other way."""
    require_grid(block)
    values = _spherical(block)
    signed = 180 - (180 - block.theta) % 360
    crossed = signed < -SAME_ANGLE
    # A pole lies on both halves of each cut.
    poles = np.flatnonzero(np.abs(np.abs(signed) - 90) > 90 - SAME_ANGLE)
    order = np.argsort(crossed, kind="stable")
    source, turned = np.append(order, poles), np.append(crossed[order], ~crossed[poles])
    theta, rows = _distinct(np.abs(signed[source]))
    phi, columns = _distinct(
        (block.phi[source] + 180 * turned + SAME_ANGLE / 2) % 360 - SAME_ANGLE / 2
    )
    if len(theta) < 2:
        raise ContentError("all its samples have one θ, so it is not a pattern", block.line)
    if len(theta) * len(phi) > 8 * len(order):
        raise ContentError("its two halves do not share a grid of angles", block.line)

    # Of samples in one direction the first counts, so those as written come before folded ones.
    cells, first = np.unique(rows * len(phi) + columns, return_index=True)
    grid = np.zeros((len(values), len(theta) * len(phi)), np.complex128)
    signs = np.where(turned[first] & (len(values) == 2), -1, 1)
    grid[:, cells] = values[:, source[first]] * signs
    filled = np.zeros(grid.shape[1], bool)
    filled[cells] = True
    known = filled.reshape(len(theta), -1)
    inner = (theta > SAME_ANGLE) & (theta < 180 - SAME_ANGLE)
    kept = known[inner].any(axis=0) if inner.any() else np.ones(len(phi), bool)
    shaped = grid.reshape(len(values), len(theta), -1)
    return Folded(np.minimum(theta, 180), phi[kept], shaped[:, :, kept], not known[:, kept].all())
