"""Fast, exact far-field patterns of phased and MIMO antenna arrays."""

import importlib
from typing import TYPE_CHECKING

# At once, since it must see every fork.
from . import _core as _core

if TYPE_CHECKING:
    from . import elements, multibeam, plot, tapers, tilings
    from .analysis.grating import GratingLevels, grating_levels, grating_lobes
    from .analysis.lobes import Lobes
    from .analysis.metrics import Analysis, analyze
    from .analysis.noise import noise_temperature
    from .analysis.scan import Scan, scan
    from .analysis.sky import Sky
    from .design.placement.jitter import jitter
    from .design.placement.optimize import OptimizedLayout, optimize_positions
    from .design.placement.tiling import OptimizedTiling, optimize_tiling
    from .design.studies.study import jitter_study
    from .design.studies.study_result import JitterStudy
    from .design.synthesis.envelope import Envelope
    from .design.synthesis.interference import Interference, maximize_sinr, sinr_db, steer_nulls
    from .design.synthesis.result import Synthesis, SynthesisHistory
    from .design.synthesis.synthesize import synthesize
    from .engine.hermitian import solve_hermitian
    from .geometry.conformal import cylindrical, spherical
    from .geometry.editing import crop_circle, crop_polygon, join
    from .geometry.imperfections import add_errors, fail_elements, quantize
    from .geometry.lattices import hexagonal, linear, mimo_frame, rectangular, triangular
    from .geometry.rings import circular, concentric_rings, sunflower
    from .io.archive import load, save
    from .io.coupled.couple import couple
    from .io.coupled.embedded import read_embedded
    from .io.layouts.read import read_array, read_positions
    from .io.patterns.read import read_element
    from .io.writing import write_layout, write_pattern
    from .model.array import Array
    from .model.coupled import CoupledArray
    from .model.directions import Directions, Grid
    from .model.guard import RoundGuard
    from .model.mimo import MimoArray
    from .model.pattern import Pattern
    from .model.plan import Plan
    from .model.ports import ActiveScan
    from .model.region import Region
    from .model.tiled import TiledArray

__version__ = "0.1.0"

__all__ = [
    "ActiveScan",
    "Analysis",
    "Array",
    "CoupledArray",
    "Directions",
    "Envelope",
    "GratingLevels",
    "Grid",
    "Interference",
    "JitterStudy",
    "Lobes",
    "MimoArray",
    "OptimizedLayout",
    "OptimizedTiling",
    "Pattern",
    "Plan",
    "Region",
    "RoundGuard",
    "Scan",
    "Sky",
    "Synthesis",
    "SynthesisHistory",
    "TiledArray",
    "add_errors",
    "analyze",
    "circular",
    "concentric_rings",
    "couple",
    "crop_circle",
    "crop_polygon",
    "cylindrical",
    "elements",
    "fail_elements",
    "grating_levels",
    "grating_lobes",
    "hexagonal",
    "jitter",
    "jitter_study",
    "join",
    "linear",
    "load",
    "maximize_sinr",
    "mimo_frame",
    "multibeam",
    "noise_temperature",
    "optimize_positions",
    "optimize_tiling",
    "plot",
    "quantize",
    "read_array",
    "read_element",
    "read_embedded",
    "read_positions",
    "rectangular",
    "save",
    "scan",
    "sinr_db",
    "solve_hermitian",
    "spherical",
    "steer_nulls",
    "sunflower",
    "synthesize",
    "tapers",
    "tilings",
    "triangular",
    "write_layout",
    "write_pattern",
]

# Each name is imported when it is first used, so that a program pays only for the parts it needs.
_MODULES = {
    "analysis.grating": "GratingLevels grating_levels grating_lobes",
    "analysis.lobes": "Lobes",
    "analysis.metrics": "Analysis analyze",
    "analysis.noise": "noise_temperature",
    "analysis.scan": "Scan scan",
    "analysis.sky": "Sky",
    "design.synthesis.interference": "Interference maximize_sinr sinr_db steer_nulls",
    "design.placement.jitter": "jitter",
    "design.placement.optimize": "OptimizedLayout optimize_positions",
    "design.studies.study": "jitter_study",
    "design.studies.study_result": "JitterStudy",
    "design.synthesis.envelope": "Envelope",
    "design.synthesis.result": "Synthesis SynthesisHistory",
    "design.synthesis.synthesize": "synthesize",
    "design.placement.tiling": "OptimizedTiling optimize_tiling",
    "engine.hermitian": "solve_hermitian",
    "geometry.conformal": "cylindrical spherical",
    "geometry.editing": "crop_circle crop_polygon join",
    "geometry.imperfections": "add_errors fail_elements quantize",
    "geometry.lattices": "hexagonal linear mimo_frame rectangular triangular",
    "geometry.rings": "circular concentric_rings sunflower",
    "io.archive": "load save",
    "io.coupled.couple": "couple",
    "io.coupled.embedded": "read_embedded",
    "io.layouts.read": "read_array read_positions",
    "io.patterns.read": "read_element",
    "io.writing": "write_layout write_pattern",
    "model.array": "Array",
    "model.coupled": "CoupledArray",
    "model.directions": "Directions Grid",
    "model.guard": "RoundGuard",
    "model.mimo": "MimoArray",
    "model.pattern": "Pattern",
    "model.plan": "Plan",
    "model.ports": "ActiveScan",
    "model.region": "Region",
    "model.tiled": "TiledArray",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'farfield' has no attribute {name!r}")
        home = next((module for module, names in _MODULES.items() if name in names.split()), None)
        module = importlib.import_module(f".{home or name}", __name__)
        globals()[name] = module if home is None else getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
