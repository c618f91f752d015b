"""Tells a scanned beam's highest grating lobe from its highest other sidelobe."""

from __future__ import annotations

import math

import numpy as np

from ..._progress import Progress
from ..._types import Floats
from ...model.directions.region import bounds_of
from ..grating import nearest_lobe
from ..lobes import repeats_of
from ..metrics import Analysis

# A lobe belongs to a grating lobe if it is within this fraction of the nearest one's distance.
_GRATING_RADIUS = 0.3
# Without a lattice the highest few lobes mostly hold both kinds. If not, longer lists are searched.
_LOBE_COUNTS = (24, 300, 3000)

_Lobe = tuple[list[float], float]


class GratingSplit:
    """For the lattices of an array at one frequency, in the form of `steered_lattices`."""

    def __init__(self, lattices: list[Floats]) -> None:
        self._lattices = lattices
        self._radius = _GRATING_RADIUS * nearest_lobe(lattices) if lattices else 0
        self._discs: dict[float, Floats] = {}

    def _discs_within(self, reach: float) -> Floats:
        """Each grating lobe's step from the beam, and the two axes along which it is measured."""
        if reach not in self._discs:
            found = []
            for basis in self._lattices:
                most = np.ceil(reach * np.linalg.norm(np.linalg.pinv(basis), axis=0)).astype(int)
                orders = np.indices((2 * most + 1).tolist()).reshape(len(basis), -1).T - most
                discs = np.zeros((len(orders) - 1, 3, 3))
                discs[:, 0] = orders[orders.any(axis=1)] @ basis
                discs[:, 1 : 1 + len(basis)] = np.linalg.qr(basis.T)[0].T
                found.append(discs)
            self._discs[reach] = np.vstack(found)
        return self._discs[reach]

    def _listed(self, analysis: Analysis) -> tuple[_Lobe | None, _Lobe | None]:
        for count in _LOBE_COUNTS:
            lobes = analysis._search(count, False)[0]
            places = np.array([direction for direction, _ in [analysis._main, *lobes]])
            near = repeats_of(analysis._radiating, places)[1:]
            if len(lobes) < count or not near.all():
                break
        grating, other = (
            lobes[int(kind.argmax())] if kind.any() else None for kind in (near, ~near)
        )
        return grating, other

    def _by_place(self, analysis: Analysis, aim: Floats) -> tuple[_Lobe | None, _Lobe | None]:
        reach = 1 if analysis.region is None else max(bounds_of(analysis.region).reach(), 1)
        discs = self._discs_within(math.ceil(reach + np.linalg.norm(aim) + self._radius)).copy()
        discs[:, 0] += aim
        distances = np.linalg.norm(np.einsum("kaj,kj->ka", discs[:, 1:], discs[:, 0]), axis=1)
        discs = discs[distances <= reach + self._radius]
        with Progress("sidelobes") as progress:
            return analysis._analyzer.highest_sidelobes(discs, self._radius, progress)

    def levels(self, analysis: Analysis, aim: Floats) -> tuple[float, float, Floats | None]:
        """The two levels in dB, which are −inf if there is none, and the higher one's direction."""
        both = self._by_place(analysis, aim) if self._lattices else self._listed(analysis)
        grating, other = (
            -math.inf if lobe is None else analysis._decibels(lobe[1]) for lobe in both
        )
        highest = both[other > grating]
        return grating, other, None if highest is None else np.array(highest[0])
