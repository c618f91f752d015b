"""Hands an array to the core's lobe search."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._progress import Progress
from .._types import Floats
from ..model.elements.element import Isotropic, magnitude
from ..model.elements.subarray import EXACT
from ..model.radiator import Radiator
from ..model.region import Region


def element_model(array: Radiator) -> _core.ElementModel | None:
    element = array._shared_element()
    if isinstance(element, Isotropic):
        return None
    if element is not None and (exponent := element._cosine_exponent()):
        return _core.cosine_element(exponent, element._diameter())
    total = array._total_weight()

    def magnitudes(xyz: Floats) -> Floats:
        if element is not None:
            return np.ascontiguousarray(magnitude(element._field(xyz.T)), np.float64)
        return magnitude(array._mixed_field(_core.Directions.vectors(xyz), EXACT, None)) / total

    return _core.ElementModel(
        magnitudes,
        array._element_peak(),
        array._element_diameter(),
        element is None,
        not array._faces_forward(),
    )


def analyzer_for(array: Radiator, region: Region | None) -> _core.Analyzer:
    aim = array._aim()
    with Progress("main beam") as progress:
        return _core.Analyzer(
            array._sources(),
            array.wavelength,
            None if aim is None else aim.tolist(),
            None if region is None else region._native,
            element_model(array),
            progress,
        )


def factor_peak(array: Radiator, near: list[float]) -> float:
    """|F|/Σ|w| at the factor's maximum uphill from a direction."""
    with Progress("main beam") as progress:
        return _core.Analyzer(
            array._sources(), array.wavelength, near, None, None, progress
        ).beam()[1]
