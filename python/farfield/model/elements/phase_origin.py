"""Whether the patterns of an array's ports have their phases about one origin, or each its own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ... import _checks
from ..._types import Floats
from .mounting import Mounting
from .table import Table, phase_centre

# Positions that differ by less, in wavelengths, give the same phases either way.
_ONE_PLACE = 1e-4
_SAMPLED_PORTS = 8


def phase_centres(tables: Sequence[Table], places: Floats) -> Floats:
    """Of ports at these places, all in wavelengths."""
    return np.array([phase_centre(*each) for each in zip(tables, places, strict=True)])


def phase_origin_of(centres: Floats, places: Floats) -> str | None:
    """By whether the centres follow the places or stay together; None if they do neither."""
    offsets = places - places.mean(axis=0)
    _, spreads, axes = np.linalg.svd(offsets, full_matrices=False)
    if spreads[0] < _ONE_PLACE:
        return "element"
    # Across a board or a line the centres scatter, and tell nothing.
    spanned = axes[spreads > 0.1 * spreads[0]].T
    found, expected = (centres - centres.mean(axis=0)) @ spanned, offsets @ spanned
    misses = {"global": np.linalg.norm(found - expected), "element": np.linalg.norm(found)}
    better, worse = sorted(misses, key=misses.__getitem__)
    is_clear = misses[better] < min(0.5 * misses[worse], 0.6 * np.linalg.norm(expected))
    return better if is_clear else None


def warn_of_common_origin(mounted: Mounting, places: Floats) -> None:
    if len(mounted.patterns) < len(places):
        return
    chosen = np.unique(np.linspace(0, len(places) - 1, _SAMPLED_PORTS).astype(int))
    patterns = [mounted.patterns[k] for k in mounted.indices(len(places))[chosen]]
    tables = [pattern for pattern in patterns if isinstance(pattern, Table)]
    if len(tables) < len(chosen):
        return
    turns = mounted.all_rotations(len(places))[chosen]
    own = phase_centres(tables, np.einsum("ni,nij->nj", places[chosen], turns))
    if phase_origin_of(np.einsum("nij,nj->ni", turns, own), places[chosen]) == "global":
        _checks.warn(
            "the patterns in element have their phases about one origin, as a solver's embedded "
            "patterns do, so the positions count twice and the beam misses; use read_embedded"
        )
