"""Hands an array to the core's lobe search."""

from __future__ import annotations

from .. import _core
from .._progress import Progress
from ..model.radiator import Radiator
from ..model.region import Region


def element_model(array: Radiator) -> _core.ElementModel:
    mountings = [side.native for side in array._mountings()]
    return _core.element_model(array._sources(), mountings, array.wavelength)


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
