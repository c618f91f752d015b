"""Brings the trees of earlier format versions up to the present one."""

from __future__ import annotations

import numpy as np

from .schema import Tree

VERSION = 2


def _from_version_1(node: Tree) -> Tree:
    """It had no phase bits, and one aim for a whole array, or none."""
    if node.get("type") != "Array":
        return node
    if (steering := node["steering"]) is not None:
        aim, delayed = steering["aim"], np.not_equal(steering["delay_cycles"], 0)
        steering = steering | {
            "gradients": np.zeros((1, 3)) if aim is None else np.reshape(aim, (1, 3)),
            "delayed": delayed if aim is None else delayed.any(keepdims=True),
        }
    return node | {"steering": steering, "phase_shifters": None}


def migrated(node: Tree, version: int) -> Tree:
    """One object of a document, whose children are done."""
    return _from_version_1(node) if version == 1 else node
