"""Tells which elements share a part of the hardware, such as a chip or a delay line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._types import Floats, Integers
from ...engine.even_spacing import lattice_sites

# Elements may be this many wavelengths off their rows and columns, as in a file of rounded numbers.
ROW_SLACK = 1e-3


def renumbered(labels: Any) -> Integers:
    """The labels, or their rows, as numbers from 0 without gaps."""
    numbers: Integers = np.unique(labels, axis=0, return_inverse=True)[1].reshape(-1)
    return numbers


def joined_groups(parts: Sequence[Integers]) -> Integers:
    """The groups of joined arrays, from those of each."""
    counts = [len(part) for part in parts]
    return renumbered(np.concatenate(parts) + np.repeat(np.cumsum(counts) - counts, counts))


def paired_groups(tx: Integers, rx: Integers) -> Integers:
    """The groups of MIMO channels: one for each pair of a Tx group and an Rx group."""
    return renumbered(np.add.outer(tx * len(rx), rx).reshape(-1))


def columns_and_rows(name: str, places: Floats) -> Integers:
    """Each element's column along x and row along y, of shape (N, 2). Places are in wavelengths."""
    index = np.zeros((len(places), 2), np.intp)
    for axis, values in enumerate(places.T[:2]):
        if np.ptp(values) > ROW_SLACK:
            if (sites := lattice_sites(values, values.min(), values.max(), ROW_SLACK)) is None:
                raise ValueError(
                    f"{name} needs elements in evenly spaced columns along x and rows along y; "
                    "for any other array, give a number for each element"
                )
            index[:, axis] = sites.index
    return index


def group_numbers(name: str, groups: object, places: Floats, blocks: Integers | None) -> Integers:
    """Each element's group: by "blocks", by a tuple (columns, rows), or by a list of labels."""
    if isinstance(groups, str) and groups == "blocks":
        if blocks is None:
            raise ValueError(
                f"{name} is 'blocks', and the array has none: build it as a TiledArray, or give a "
                "block's size in elements, such as (8, 8)"
            )
        return blocks
    given = np.asarray(groups)
    if given.dtype.kind not in "iu":
        raise TypeError(
            f"{name} must be 'blocks', a size in elements such as (4, 2), or an integer for each "
            f"element, not {groups!r:.40}"
        )
    if isinstance(groups, tuple) and given.shape == (2,):
        if given.min() < 1:
            raise ValueError(f"{name} must be at least one element each way, not {groups}")
        return renumbered(columns_and_rows(name, places) // given)
    if given.shape != (len(places),):
        raise ValueError(
            f"{name} must be a tuple (columns, rows), or have a number for each of "
            f"{len(places)} elements, not shape {given.shape}"
        )
    return renumbered(given)
