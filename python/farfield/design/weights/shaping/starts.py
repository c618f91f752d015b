"""Draws starts for the local search: the wanted beam with a curved phase, projected back."""

from __future__ import annotations

import numpy as np

from .... import _core
from ...._random import Stream
from ...._types import Complexes, Floats
from ....analysis.mask.samples import Samples
from ....model.element_fields import ElementFields

# The element's pattern is divided out only down to this share of its peak, or weak directions rule.
_LEAST_GAIN = 0.2
# The curvature is drawn from 0 to the first number. For equal amplitudes it is drawn from the first
# to the sum of both, since they need the whole aperture.
_CURVATURE, _CURVATURE_FOR_EVEN = 0.8, 0.5
# For variety, this share of the starts curves like a saddle, and each is skewed and shifted by up
# to so much, relative to the aperture.
_SADDLE_SHARE, _MOST_SKEW, _MOST_SHIFT = 0.25, 0.15, 0.5
# The phases get random errors of these sizes in cycles: everywhere, and more toward the rim.
_LEAST_NOISE, _RIM_NOISE = 0.003, 0.04


def _root(matrix: Floats, power: float) -> Floats:
    """A power of a covariance matrix, leaving out the axes along which it has no extent."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > max(1e-4 * values.max(), 1e-12)
    root: Floats = (vectors[:, kept] * values[kept] ** power) @ vectors[:, kept].T
    return root


def _polarisations(fields: ElementFields, xyz: Floats) -> Complexes:
    """The beam's polarisation, carried to each of these directions as Ludwig 3 does."""
    if fields.components == 1:
        return np.ones((xyz.shape[1], 1), np.complex128)
    theta, phi = (fields.rows(fields.aim[:, None])[0] * fields.beam).sum(axis=1)
    turns = np.arctan2(xyz[1], xyz[0]) - np.arctan2(fields.aim[1], fields.aim[0])
    cos, sin = np.cos(turns), np.sin(turns)
    return np.column_stack([theta * cos + phi * sin, phi * cos - theta * sin])


class RandomStarts:
    """Draws first weights for a shaped beam.

    A phase that curves across the beam lets each part of the aperture serve its own directions.
    With a curvature of 1 the whole aperture is used, as equal amplitudes need; with 0, only its
    middle.
    """

    def __init__(
        self, fields: ElementFields, samples: Samples, response: _core.SampledOperator
    ) -> None:
        self._response, self._wanted = response, samples.lower > 0
        beam, powers = samples[self._wanted], np.abs(fields.beam) ** 2
        shares = beam.lower**2 / (beam.lower**2).sum()
        self._middle = powers @ fields.offsets
        places = fields.offsets - self._middle
        self._aperture = _root(np.einsum("n,ni,nj->ij", powers, places, places), 0.5)
        self._ways = beam.xyz.T - shares @ beam.xyz.T
        within = _root(self._aperture, 0)
        spread = within @ np.einsum("k,ki,kj->ij", shares, self._ways, self._ways) @ within
        self._whitened = self._ways @ _root(spread, -0.5)
        gains = np.maximum(beam.gains, _LEAST_GAIN * beam.gains.max())
        self._field = (beam.lower / gains**2)[:, None] * _polarisations(fields, beam.xyz)
        self._radii = ((places @ _root(self._aperture, -1)) ** 2).sum(axis=1)

    def draw(self, stream: Stream, number: int, least_amplitude: float) -> Complexes:
        """The weights of one start. Number 0 is the plainest, with no skew, saddle or shift."""
        curvature, scatter, saddle, shift = stream.uniform(4)
        low, high = _CURVATURE * least_amplitude, _CURVATURE + _CURVATURE_FOR_EVEN * least_amplitude
        curvature = (least_amplitude if number == 0 else low + (high - low) * curvature) or 0.01
        shape = np.diag([1, -1 if number and saddle < _SADDLE_SHARE else 1, 1])
        shape = shape + _MOST_SKEW * scatter * stream.normal(9).reshape(3, 3) * (number > 0)
        sources = self._whitened @ shape @ self._aperture * curvature / 2 + self._middle
        moved = self._aperture @ stream.normal(3) * shift * _MOST_SHIFT
        sources += moved * (1 - least_amplitude) * (number > 0)
        values = np.zeros((len(self._wanted), self._field.shape[1]), np.complex128)
        values[self._wanted] = (
            self._field * _core.phasors((sources * self._ways).sum(axis=1))[:, None]
        )
        weights = self._response.back_project(values)
        # A symmetric start would stay symmetric. Phases alone can only taper the rim by scattering.
        noise = _LEAST_NOISE + _RIM_NOISE * scatter * least_amplitude * self._radii / max(
            self._radii.mean(), 1e-9
        )
        started: Complexes = weights * _core.phasors(noise * stream.normal(len(weights)))
        return started
