"""Element patterns. All are fields, not powers, with boresight along the element's own +z."""

from .model.elements.antennas import CircularAperture, HalfWaveDipole, Patch, ShortDipole
from .model.elements.element import Element, Isotropic
from .model.elements.function import Function
from .model.elements.shapes import TR38901, Cosine, Sector
from .model.elements.table import Table

__all__ = [
    "TR38901",
    "CircularAperture",
    "Cosine",
    "Element",
    "Function",
    "HalfWaveDipole",
    "Isotropic",
    "Patch",
    "Sector",
    "ShortDipole",
    "Table",
]
