from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Complexes = NDArray[np.complex128]
_Sources = tuple[tuple[_Floats, _Complexes], ...]
_Progress = Callable[[float], None] | None
# θ, φ, the values, the sector, the frame and the phase centre.
ElementSamples: TypeAlias = tuple[
    _Floats, _Floats, _Complexes, tuple[float, float] | None, list[Any] | None, list[float] | None
]

def supported_isas() -> list[str]: ...
def active_isa() -> str: ...
def select_isa(name: str, /) -> None: ...
def usable_threads(requested: int, /) -> int: ...
def keep_calls_on_this_thread() -> None: ...
def team_obstacle() -> str: ...
def least_team_seconds() -> float: ...
def set_least_team_seconds(seconds: float, /) -> None: ...
def real_copy(array: object, /) -> _Floats | None: ...
def complex_copy(array: object, /) -> _Complexes | None: ...
def phasors(cycles: _Floats, /) -> _Complexes: ...

class Directions:
    @staticmethod
    def points(coordinates: str, first: _Floats, second: _Floats, /) -> Directions: ...
    @staticmethod
    def grid(coordinates: str, first: _Floats, second: _Floats, /) -> Directions: ...
    @staticmethod
    def vectors(xyz: _Floats, /) -> Directions: ...
    @property
    def size(self) -> int: ...
    @property
    def reach(self) -> float: ...
    def cosines(self, begin: int, end: int, /) -> _Floats: ...
    def uv_axes(self) -> tuple[_Floats, _Floats] | None: ...

def attitudes(angles: _Floats, out: _Floats, /) -> None: ...
def beam_power_bandwidth(diameter: float, /) -> float: ...
def power_matrix(
    positions: _Floats, mounting: Mounting, diameter: float, out: _Complexes, progress: _Progress, /
) -> None: ...
def lags_of(array: tuple[_Floats, _Complexes], /) -> tuple[_Floats, _Complexes]: ...
def power_factor_weights(
    lags: tuple[_Floats, _Complexes],
    element: ElementPattern,
    ratio: float,
    diameter: float,
    progress: _Progress,
    /,
) -> _Complexes: ...
def parse_ffd(
    text: str, progress: _Progress, /
) -> tuple[_Floats, _Floats, list[tuple[float, _Complexes, int]]]: ...
def phase_centre(samples: ElementSamples, guess: list[float] | None, /) -> list[float] | None: ...
def normalise(vectors: _Floats, out: _Floats, /) -> bool: ...
def least_distance(element: ElementPattern, /) -> float: ...

class NearField:
    def __init__(
        self, positions: _Floats, mounting: Mounting, wavelength: float, tolerance: float, /
    ) -> None: ...
    def field(
        self,
        weights: _Complexes,
        points: _Floats,
        out: _Complexes,
        threads: int,
        directly: bool,
        progress: _Progress,
        /,
    ) -> None: ...
    def response(
        self, points: _Floats, out: _Complexes, threads: int, progress: _Progress, /
    ) -> None: ...

class ArraySampler:
    def __init__(
        self,
        array: tuple[_Floats, _Complexes],
        mounting: Mounting,
        shifters: _Floats,
        tol: float,
        /,
    ) -> None: ...
    def sample(
        self,
        quantity: int,
        where: tuple[Any, ...] | None,
        steer: tuple[Any, ...] | None,
        weights: _Complexes | None,
        attitude: _Floats | None,
        frequency_ratio: _Floats | None,
        mask: _Floats | None,
        scale: _Floats | None,
        floor: _Floats | None,
        true_time_delay: bool,
        threads: int,
        out: NDArray[Any],
        own_axes: int,
        progress: _Progress,
        /,
    ) -> None: ...
    def quick_gain_dbi(
        self,
        where: tuple[str, float, float],
        steer: tuple[str, float, float] | None,
        scale: float,
        /,
    ) -> float | None: ...

class Evaluation:
    def __init__(
        self,
        arrays: _Sources,
        directions: Directions,
        wavelength: float,
        tolerance: float,
        path: str,
        threads: int,
        /,
    ) -> None: ...
    @property
    def path(self) -> str: ...
    @property
    def seconds(self) -> float: ...
    @property
    def workspace(self) -> float: ...
    @property
    def bound(self) -> float: ...
    def run(self, out: NDArray[Any], progress: _Progress, /) -> None: ...

def evaluate_if_quick(
    arrays: _Sources,
    directions: Directions,
    wavelength: float,
    tolerance: float,
    threads: int,
    out: NDArray[Any],
    most_seconds: float,
    /,
) -> bool: ...

class Plan:
    def __init__(
        self,
        positions: _Floats,
        directions: Directions,
        wavelength: float,
        tolerance: float,
        threads: int,
        may_keep_tables: bool,
        /,
    ) -> None: ...
    @property
    def has_tables(self) -> bool: ...
    def factor(self, weights: NDArray[Any], out: NDArray[Any], progress: _Progress, /) -> None: ...
    def adjoint(self, values: NDArray[Any], out: NDArray[Any], progress: _Progress, /) -> None: ...
    def with_elements(self, mounting: Mounting, /) -> Plan: ...
    def field(self, weights: _Complexes, out: _Complexes, progress: _Progress, /) -> None: ...
    def field_adjoint(
        self, values: _Complexes, out: _Complexes, progress: _Progress, /
    ) -> None: ...
    def position_gradient(
        self, weights: _Complexes, values: _Complexes, out: _Floats, progress: _Progress, /
    ) -> None: ...

class Shape:
    def __init__(self, arrays: _Sources, wavelength: float, /) -> None: ...
    @property
    def axes(self) -> list[list[float]]: ...
    @property
    def extents(self) -> list[float]: ...
    @property
    def dimensions(self) -> int: ...
    @property
    def horizontal(self) -> bool: ...

def has_invisible_factor(arrays: _Sources, wavelength: float, /) -> bool: ...

class Region:
    def __init__(self, kind: str, limits: Sequence[float], /) -> None: ...
    def contains(self, xyz: _Floats, /) -> NDArray[np.bool_]: ...

_Matrix = Sequence[Sequence[float]]
# The fields of one of the core's structs, in the order of its header.
_Record = tuple[Any, ...]

class ElementTraits:
    @property
    def peak(self) -> float: ...
    @property
    def diameter(self) -> float: ...
    @property
    def faces_forward(self) -> bool: ...

class ElementPattern:
    @staticmethod
    def cosine(exponent: float, /) -> ElementPattern: ...
    @staticmethod
    def sector(half_angle: float, rolloff: float, /) -> ElementPattern: ...
    @staticmethod
    def circular_aperture(diameter: float, edge_db: float, /) -> ElementPattern: ...
    @staticmethod
    def tr38901(
        beamwidth: float,
        floor_db: float,
        gain_dbi: float,
        slant: float | None,
        options: tuple[float, float, int],
        /,
    ) -> ElementPattern: ...
    @staticmethod
    def short_dipole(axis: Sequence[float], height: float | None, /) -> ElementPattern: ...
    @staticmethod
    def half_wave_dipole(axis: Sequence[float], height: float | None, /) -> ElementPattern: ...
    @staticmethod
    def patch(length: float, width: float, /) -> ElementPattern: ...
    @staticmethod
    def table(samples: ElementSamples, /) -> ElementPattern: ...
    @staticmethod
    def function(
        sample: Callable[[_Floats, _Floats], _Complexes], polarized: bool, /
    ) -> ElementPattern: ...
    @staticmethod
    def array(
        array: tuple[_Floats, _Complexes], mounting: Mounting, wavelength: float, /
    ) -> ElementPattern: ...
    @staticmethod
    def two_way(tx: ElementPattern, rx: ElementPattern, /) -> ElementPattern: ...
    @property
    def polarized(self) -> bool: ...
    def component(self, ludwig3: bool, shares: Sequence[complex], /) -> ElementPattern: ...
    def turned(self, rotation: _Matrix, /) -> ElementPattern: ...

def theta_coverage(theta: _Floats, /) -> list[float]: ...

class Mounting:
    def __init__(
        self,
        patterns: Sequence[ElementPattern],
        index: NDArray[np.intp] | None,
        rotations: _Floats | None,
        /,
    ) -> None: ...
    def traits(self) -> ElementTraits: ...

def evaluate_pattern(
    arrays: _Sources,
    mountings: Sequence[Mounting],
    directions: Directions,
    wavelength: float,
    tolerance: float,
    threads: int,
    out: NDArray[Any],
    progress: _Progress,
    /,
) -> None: ...
def radiate(
    factor: Evaluation,
    element: ElementPattern,
    threads: int,
    out: NDArray[Any],
    progress: _Progress,
    /,
) -> None: ...
def can_fuse(factor: Evaluation, element: ElementPattern, /) -> bool: ...
def radiate_levels(
    factor: Evaluation,
    element: ElementPattern,
    reference: float | None,
    out: NDArray[Any],
    progress: _Progress,
    /,
) -> None: ...
def apply_element(
    element: ElementPattern,
    directions: Directions,
    factor: NDArray[Any] | None,
    threads: int,
    out: NDArray[Any],
    progress: _Progress,
    /,
) -> None: ...
def pattern_levels(
    components: NDArray[Any],
    directions: int,
    reference: float | None,
    threads: int,
    out: NDArray[Any],
    /,
) -> None: ...
def change_polarization(
    components: NDArray[Any],
    directions: Directions,
    basis: str,
    reference_deg: float,
    threads: int,
    out: NDArray[Any],
    /,
) -> None: ...

class ElementModel: ...

def element_model(
    arrays: _Sources, mountings: Sequence[Mounting], wavelength: float, centre_spread: float, /
) -> ElementModel: ...

_Lobe = tuple[list[float], float]

class WeightedSearch:
    def __init__(
        self,
        positions: _Floats,
        mounting: Mounting,
        area: _Record,
        weigh: Callable[[_Floats], _Floats],
        /,
    ) -> None: ...
    def samples(self, per_lobe: float, /) -> _Floats: ...
    def maxima(
        self, weights: _Complexes, enough: float, thorough: bool, progress: _Progress, /
    ) -> _Floats: ...

class ConeMaskSearch:
    def __init__(self, positions: _Floats, mounting: Mounting, region: Region, /) -> None: ...
    def highest(
        self, weights: _Complexes, cones: _Floats, least: float, progress: _Progress, /
    ) -> _Lobe | None: ...

# The wavelength, the aim, the region, the element, the threads and the twins.
AnalysisOptions = tuple[float, Sequence[float] | None, Region | None, ElementModel, int, _Matrix]

class Analyzer:
    def __init__(
        self, arrays: _Sources, options: AnalysisOptions, progress: _Progress, /
    ) -> None: ...
    def beam(self) -> _Lobe: ...
    def twins(self) -> list[_Lobe]: ...
    def sidelobes(
        self, count: int, with_mean: bool, progress: _Progress, /
    ) -> tuple[list[_Lobe], float | None]: ...
    def highest_sidelobes(
        self, discs: _Floats, radius: float, progress: _Progress, /
    ) -> tuple[_Lobe | None, _Lobe | None]: ...
    def half_power_widths(self, progress: _Progress, /) -> list[float | None]: ...
    def first_null_widths(self, progress: _Progress, /) -> list[float | None]: ...

def find_false_matches(
    arrays: _Sources,
    view: Region,
    errors: _Record,
    out: _Floats,
    threads: int,
    progress: _Progress,
    /,
) -> None: ...
def mean_power(
    ring_powers: Callable[[_Floats, _Floats], _Floats],
    arrays: _Sources,
    mountings: Sequence[Mounting],
    wavelength: float,
    diameter: float,
    progress: _Progress,
    /,
) -> float: ...
def power_bandwidth(diameter: float, /) -> float: ...
def angle_rule(bandwidth: float, /) -> tuple[_Floats, _Floats]: ...
def ring_rule(bandwidth: float, /) -> tuple[_Floats, _Floats]: ...
def ring_azimuths(bandwidth: float, /) -> _Floats: ...
def steering_cycles(positions: _Floats, aim: Sequence[float], wavelength: float, /) -> _Floats: ...
def phase_rounding(commanded: _Floats, states: _Floats | float, /) -> _Floats: ...

_Flags = NDArray[np.uint8]

class Rules:
    def __init__(
        self, sites: _Floats, outline: _Matrix, transmitters: int, restrictions: _Record, /
    ) -> None: ...
    def fits(self, element: int, places: _Floats, /) -> _Flags: ...
    def are_clear(
        self, element: int, places: _Floats, other: int, at: Sequence[float], /
    ) -> _Flags: ...
    def are_kept(self, layout: _Floats, /) -> bool: ...

def distances_outside(corners: _Matrix, places: _Floats, /) -> _Floats: ...

class Sampler:
    def __init__(self, rules: Rules, method: str, sweeps: int, progress: _Progress, /) -> None: ...
    def draw(self, seed: int, trial: int, progress: _Progress, /) -> _Floats: ...

def acceptance_rates(samplers: Sequence[Sampler], progress: _Progress, /) -> _Floats: ...
def run_jitter_trials(
    sampler: Sampler,
    feeds: _Floats,
    options: AnalysisOptions,
    seed: int,
    first_trial: int,
    out: _Floats,
    peak_only: bool,
    progress: _Progress,
    /,
) -> None: ...
def draw_errors(
    tolerances: _Record, counts: Sequence[int], seed: int, trial: int, /
) -> tuple[_Floats, _Complexes]: ...

class ToleranceRunner:
    def __init__(
        self,
        arrays: _Sources,
        mountings: Sequence[Mounting],
        currents: _Complexes,
        tolerances: _Record,
        options: AnalysisOptions,
        start: Sequence[float],
        progress: _Progress,
        /,
    ) -> None: ...
    def run(
        self, seed: int, first_trial: int, out: _Floats, threads: int, progress: _Progress, /
    ) -> None: ...

def improve_layouts(
    rules: Rules,
    freedom: _Record,
    goal: _Record,
    layouts: _Floats,
    threads: int,
    progress: _Progress,
    /,
) -> _Floats: ...
def improve_tilings(
    rules: _Record, goal: _Record, layouts: _Floats, threads: int, progress: _Progress, /
) -> _Floats: ...
def tiling_violation(rules: _Record, poses: _Floats, /) -> float: ...
def anneal_sites(
    rules: Rules,
    sites: _Record,
    goal: _Record,
    acceptance_rates: _Floats,
    seeds: Sequence[int],
    choices: NDArray[np.uint32],
    threads: int,
    progress: _Progress,
    /,
) -> _Floats: ...
def lend_lapack(capsules: dict[str, Any], /) -> None: ...
def solve_hermitian(
    matrices: _Complexes, size: int, vectors: _Complexes, options: _Record, progress: _Progress, /
) -> None: ...

class SampledOperator:
    @staticmethod
    def of_factor(
        positions: _Floats,
        lattice: _Record | None,
        directions: Directions,
        chosen: NDArray[np.uintp],
        gains: _Floats,
        threads: int,
        /,
    ) -> SampledOperator: ...
    @staticmethod
    def of_rows(
        source: Callable[[NDArray[Any]], _Complexes],
        samples: int,
        components: int,
        elements: int,
        keep: bool,
        threads: int,
        progress: _Progress,
        /,
    ) -> SampledOperator: ...
    @staticmethod
    def of_plane(
        positions: _Floats, directions: _Floats, gains: _Floats, single_precision: bool, /
    ) -> SampledOperator: ...
    def scaled(self, factors: _Complexes, /) -> SampledOperator: ...
    def powers(self, weights: _Complexes, /) -> _Floats: ...
    def back_project(self, values: _Complexes, /) -> _Complexes: ...

def improve_shapes(
    response: SampledOperator,
    goal: _Record,
    stages: Sequence[_Record],
    descents: Sequence[_Record],
    until_met: bool,
    progress: _Progress,
    /,
) -> _Floats: ...
def search_states(
    problem: _Record, options: _Record, weights: _Complexes, progress: _Progress, /
) -> None: ...
def solve_line_power(
    elements: int, rows: _Floats, least_z: float, progress: _Progress, /
) -> tuple[_Complexes, float, float, bool]: ...

_OptimumState = tuple[_Complexes, _Complexes, float, bool, float]

def find_optimum(
    problem: _Record, start: _OptimumState, options: _Record, progress: _Progress, /
) -> tuple[_OptimumState, float, float, bool, _Floats]: ...
def iterate_density(
    problem: _Record, density: _Floats, options: _Record, progress: _Progress, /
) -> tuple[_Complexes, _Floats, float, int, _Floats]: ...
def read_rows(
    text: str | bytes, start: int, separator: str, out: _Floats, /
) -> tuple[int, int]: ...
