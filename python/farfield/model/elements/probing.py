"""Estimates the peak and the fineness of a pattern that is known only by its values."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._types import Floats
from ..directions import Grid
from .element import Element, magnitude

_CIRCLE_SAMPLES = 4096
# A step's spectrum has no end, so its tail may ask for at most this diameter.
_STEP_DIAMETER = 16.0


class Probed(Element):
    @cached_property
    def _survey(self) -> tuple[Floats, Floats]:
        """The highest sample of each degree of θ: its direction and its level."""
        sphere = Grid.theta_phi(np.linspace(0, 180, 181), np.arange(360))._cosines()
        levels = magnitude(self._field(sphere))
        return sphere[:, np.arange(181), levels.argmax(axis=1)], levels.max(axis=1)

    @cached_property
    def _peak_and_diameter(self) -> tuple[float, float]:
        sphere, levels = self._survey
        # Great circles through the highest sample, where a narrow beam is.
        pole = sphere[:, levels.argmax()]
        first = np.cross(pole, np.eye(3)[np.abs(pole).argmin()])
        first /= np.linalg.norm(first)
        headings = np.arange(6)[:, None] * np.pi / 6
        tangents = np.cos(headings) * first + np.sin(headings) * np.cross(pole, first)
        angles = 2 * np.pi * np.arange(_CIRCLE_SAMPLES) / _CIRCLE_SAMPLES
        circles = pole[:, None, None] * np.cos(angles) + tangents.T[:, :, None] * np.sin(angles)
        cuts = magnitude(self._field(circles))
        peak = float(cuts.max())
        if peak == 0:
            return 0.0, 0.0
        # The power pattern of an aperture D has harmonics up to 2πD.
        energy = np.abs(np.fft.rfft((cuts / peak) ** 2)) ** 2
        tail = np.cumsum(energy[:, ::-1], axis=1)[:, ::-1] / energy.sum(axis=1, keepdims=True)
        body, whole = ((tail > share).sum(axis=1).max() / (2 * np.pi) for share in (0.05, 1e-4))
        return peak, 0.3 + min(1.3 * whole, max(_STEP_DIAMETER, 2.5 * body))

    def _faces_forward(self) -> bool:
        levels = self._survey[1]
        return bool(levels[self._survey[0][2] >= 0].max() >= 0.99 * levels.max())

    def _peak(self) -> float:
        return self._peak_and_diameter[0]

    def _diameter(self) -> float:
        return self._peak_and_diameter[1]
