"""Figures, drawn with matplotlib. Each function takes `ax=` and returns the axes it drew on.

Levels are in dB relative to the main beam, and the sampling follows the aperture.
"""

from .correlation import ambiguity
from .cuts import cut
from .layouts import layout
from .maps import az_el_map, uv_map
from .multibeam import beams, coupling, distortion, network, papr
from .near_field import near_field
from .scanning import active_scan, noise, scan
from .sign_off import coverage, monopulse
from .studies import study_densities, study_trend, study_yield
from .surfaces import surface
from .synthesis import convergence, envelope
from .tilings import blocks
from .weights import excitation

__all__ = [
    "active_scan",
    "ambiguity",
    "az_el_map",
    "beams",
    "blocks",
    "convergence",
    "coupling",
    "coverage",
    "cut",
    "distortion",
    "envelope",
    "excitation",
    "layout",
    "monopulse",
    "near_field",
    "network",
    "noise",
    "papr",
    "scan",
    "study_densities",
    "study_trend",
    "study_yield",
    "surface",
    "uv_map",
]
