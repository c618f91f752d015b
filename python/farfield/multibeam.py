"""Analog-digital multibeam arrays: their patterns, their beams' interference and their PAPR.

The model is that of Petrov, Malakhov and Teplyakov, 2019, doi:10.1134/S0033849419040077.
"""

from .design.multibeam.beams import Beams, reuse_plan
from .design.multibeam.correction import Correction, clip_beams, limit_papr
from .design.multibeam.interaction import (
    Distortion,
    coupling,
    digital_scan,
    distortion,
    least_spacing,
)
from .design.multibeam.network import Network
from .design.multibeam.papr import PaprStatistics, clip_peaks, papr_db, papr_statistics
from .design.multibeam.phases import minimize_papr

__all__ = [
    "Beams",
    "Correction",
    "Distortion",
    "Network",
    "PaprStatistics",
    "clip_beams",
    "clip_peaks",
    "coupling",
    "digital_scan",
    "distortion",
    "least_spacing",
    "limit_papr",
    "minimize_papr",
    "papr_db",
    "papr_statistics",
    "reuse_plan",
]
