"""Hands an array to the core's lobe search."""

from __future__ import annotations

from .. import _core
from .._progress import Progress
from ..model.makeup import Makeup
from ..model.radiator import Radiator
from ..model.region import Region, native_region


def element_model(array: Radiator) -> _core.ElementModel:
    mountings = [side.native for side in Makeup(array).mountings]
    return _core.element_model(Makeup(array).sources, mountings, array.wavelength)


def analyzer_for(array: Radiator, region: Region | None) -> _core.Analyzer:
    aim = Makeup(array).aim
    with Progress("main beam") as progress:
        return _core.Analyzer(
            Makeup(array).sources,
            array.wavelength,
            None if aim is None else aim.tolist(),
            native_region(region),
            element_model(array),
            progress,
        )
