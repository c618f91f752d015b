"""Turns objects into trees of JSON values and NumPy arrays, and back; see docs/files.md."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ... import _checks
from ..._frozen import read_only
from ..._random import checked_key
from ..._types import Values
from ...board.board import Board, BoardSide
from ...design.layout.jitter import read_sampler
from ...model.arrays.array import Array
from ...model.arrays.coupled import CoupledArray, coupled_array
from ...model.arrays.feed import Feed
from ...model.arrays.groups import renumbered
from ...model.arrays.hardware import ROWS, Hardware
from ...model.arrays.mimo import MimoArray
from ...model.arrays.ports import Drive, Ports
from ...model.arrays.radiator import checked_array
from ...model.arrays.scattering import ScatteringSweep
from ...model.arrays.shifters import Shifters
from ...model.arrays.steering import Steering
from ...model.arrays.tiled import tiled
from ...model.arrays.view import ArrayView
from ...model.directions.rotations import checked_rotations
from ...model.directions.where import Directions
from ...model.elements.antennas import CircularAperture, HalfWaveDipole, Patch, ShortDipole
from ...model.elements.element import (
    Circular,
    Element,
    Isotropic,
    Turned,
    TwoWay,
    WithGain,
    checked_gain,
)
from ...model.elements.level import Level
from ...model.elements.mounting import mounting
from ...model.elements.samples import TableSamples
from ...model.elements.shapes import TR38901, Cosine, Sector
from ...model.elements.subarray import Subarray
from ...model.elements.sweep import Sweep
from ...model.elements.table import (
    Table,
    restored_samples,
    samples_of,
    sweep_of,
    table_of,
    tables_at,
)
from ...model.frequencies import OperatingPoint, checked_band
from ...studies.jitter_result import JitterStudy, trials_of
from ...studies.jitter_trials import FIGURES, JitterTrials
from ...studies.tolerance import ToleranceStudy, figures_in, study_of, tolerance_trials_of
from ...studies.tolerance_trials import ToleranceTrials
from ...studies.tolerances import SharedErrors, read_tolerances
from .envelopes import envelope_from, envelope_tree, region_of, region_tree

Tree = dict[str, Any]
Saved = Array | MimoArray | JitterStudy | ToleranceStudy | Element

_FORMULAS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Isotropic,
        Cosine,
        Sector,
        TR38901,
        ShortDipole,
        HalfWaveDipole,
        Patch,
        CircularAperture,
    )
}


def _shaped(name: str, value: object, shape: tuple[int | None, ...], kinds: str = "f") -> Values:
    """A loaded array, checked for its kind of number and its shape, where None is any length."""
    if not isinstance(value, np.ndarray) or value.dtype.kind not in kinds:
        raise TypeError(f"{name} is not an array of the right type")
    if value.ndim != len(shape) or any(
        n not in (None, m) for n, m in zip(shape, value.shape, strict=True)
    ):
        raise ValueError(f"{name} has the wrong shape, {value.shape}")
    native = {"f": np.float64, "c": np.complex128, "i": np.intp, "b": np.bool_}[kinds]
    return read_only(np.array(value, native, order="C"))


def _finite(name: str, value: object, shape: tuple[int | None, ...], kinds: str = "f") -> Values:
    array = _shaped(name, value, shape, kinds)
    _checks.require_finite(name, array)
    return array


def _labels(name: str, value: object, count: int, kinds: int) -> Values:
    labels = _shaped(name, value, (count,), "i")
    if labels.min() < 0 or labels.max() >= kinds:
        raise ValueError(f"{name} is out of range")
    return labels


def _element_tree(element: Element) -> Tree:
    kind = type(element).__name__
    if _FORMULAS.get(kind) is type(element) and dataclasses.is_dataclass(element):
        return {"type": kind, "arguments": dataclasses.asdict(element)}
    if isinstance(element, Table):
        return _table_tree(element)
    if isinstance(element, WithGain):
        inner = _element_tree(element.element)
        return {
            "type": kind,
            "element": inner,
            "gain_dbi": element.gain_dbi,
            "efficiency": element.efficiency,
        }
    if isinstance(element, Turned):
        return {
            "type": "Turned",
            "element": _element_tree(element.element),
            "rotation": element.rotation,
        }
    if isinstance(element, Circular):
        return {"type": kind, "element": _element_tree(element.element), "hand": element.hand}
    if isinstance(element, TwoWay):
        return {"type": "TwoWay", "tx": _element_tree(element.tx), "rx": _element_tree(element.rx)}
    if isinstance(element, Subarray):
        return {
            "type": "Subarray",
            "array": to_tree(element.array),
            "port_centre": element.port_centre,
        }
    raise ValueError(
        "an element given as a Python function cannot be saved; sample it into an elements.Table"
    )


def _samples_tree(samples: TableSamples) -> Tree:
    return {each.name: getattr(samples, each.name) for each in dataclasses.fields(samples)}


def _samples(tree: Tree) -> TableSamples:
    theta, phi = _finite("theta", tree["theta"], (None,)), _finite("phi", tree["phi"], (None,))
    values = _finite("values", tree["values"], (len(theta), len(phi), None), "c")
    start, span = _checks.real_vector("sector", tree["sector"] or (0, 0), [2]).tolist()
    frame, centre, level = tree["frame"], tree["known_centre"], tree["level"]
    return dataclasses.replace(
        restored_samples(theta, phi, values),
        frame=None if frame is None else checked_rotations(_finite("frame", frame, (3, 3)), 1),
        sector=None if tree["sector"] is None else (start, span),
        frequency=_optional_size("frequency", tree["frequency"]),
        level=level
        and Level(_checks.positive("level", level[0]), _optional_size("level", level[1])),
        known_centre=None if centre is None else _finite("known_centre", centre, (3,)),
    )


def _optional_size(name: str, value: object) -> float | None:
    return None if value is None else _checks.positive(name, value)


def _table_tree(table: Table) -> Tree:
    present, sweep = samples_of(table), sweep_of(table)
    known = () if sweep is None else sweep.samples
    return {
        "type": "Table",
        **_samples_tree(present),
        "sweep": [None if each is present else _samples_tree(each) for each in known],
        "holds_hz": sweep and sweep.holds,
        "notes": table.notes,
    }


def _table(tree: Tree) -> Table:
    present, sweep = _samples(tree), None
    if known := tuple(present if each is None else _samples(each) for each in tree["sweep"]):
        sweep = Sweep(known, tree["holds_hz"] and checked_band("holds_hz", tree["holds_hz"]))
        _require_rising(sweep.frequencies)
        if len({each.polarized for each in (present, *known)}) > 1:
            raise ValueError("a table must be polarised at all its frequencies, or at none")
    return table_of(present, sweep, tuple(map(str, tree["notes"])))


def _require_rising(frequencies: Values) -> None:
    if not (len(frequencies) and frequencies[0] >= 0 and (np.diff(frequencies) > 0).all()):
        raise ValueError("frequencies must rise")


def _element(tree: Tree) -> Element:
    kind = tree["type"]
    if kind == "Table":
        return _table(tree)
    if kind == "Turned":
        return Turned(
            _element(tree["element"]),
            checked_rotations(_finite("rotation", tree["rotation"], (3, 3)), 1),
        )
    if kind == "Circular":
        return _element(tree["element"]).circular(tree["hand"])
    if kind == "TwoWay":
        return TwoWay(_element(tree["tx"]), _element(tree["rx"]))
    if kind == "Subarray":
        centre = (
            tree["port_centre"]
            and _checks.real_vector("port_centre", tree["port_centre"], [3]).tolist()
        )
        return Subarray(_array(tree["array"]), centre and tuple(centre))
    if kind == "WithGain":
        dbi = checked_gain("gain_dbi", tree["gain_dbi"])
        return WithGain(
            _element(tree["element"]), dbi, _optional_size("efficiency", tree["efficiency"])
        )
    element: Element = _FORMULAS[kind](**tree["arguments"])
    return element


def _ports_tree(ports: Ports) -> Tree:
    return {
        "scattering": ports.scattering,
        "reference_ohms": ports.reference_ohms,
        "sweep": ports.sweep and dataclasses.asdict(ports.sweep),
        "embedded": [_element_tree(each) for each in ports.embedded],
        "isolated": None if ports.isolated is None else _array_tree(ports.isolated),
        "currents": ports.currents,
        "drive": ports.drive and ports.drive._asdict(),
    }


def _scattering_sweep(tree: Tree, count: int) -> ScatteringSweep:
    _require_rising(frequencies := _finite("frequencies", tree["frequencies"], (None,)))
    return ScatteringSweep(
        frequencies,
        _finite("matrices", tree["matrices"], (len(frequencies), count, count), "c"),
        _finite("ohms", tree["ohms"], (len(frequencies), count), "c"),
        tree["holds"] and checked_band("holds", tree["holds"]),
    )


def _ports(tree: Tree, array: Array) -> Ports:
    count, drive = len(array), tree["drive"]
    scattering, currents = (
        None if tree[name] is None else _finite(name, tree[name], (count, count), "c")
        for name in ("scattering", "currents")
    )
    embedded = tuple(tables_at([*map(_table, tree["embedded"])], ArrayView(array).frequency))
    isolated = None if currents is None else _array(tree["isolated"])
    if len(embedded if isolated is None else isolated) != count:
        raise ValueError("the ports' patterns are not as many as the ports")
    return Ports(
        array.wavelength,
        scattering,
        _finite("reference_ohms", tree["reference_ohms"], (count,)),
        tree["sweep"] and _scattering_sweep(tree["sweep"], count),
        embedded,
        isolated,
        currents,
        drive
        and Drive(
            bool(drive["by_voltage"]), _checks.within("efficiency", drive["efficiency"], 0, 1)
        ),
    )


def _coupled_tree(array: Array, ports: Ports) -> Tree:
    return {
        "type": "CoupledArray",
        "array": _array_tree(ArrayView(array).plain, bare=True),
        "ports": _ports_tree(ports),
    }


def _coupled(tree: Tree) -> CoupledArray:
    array = _array(tree["array"])
    if (turn := ArrayView(array).mounting.rotations) is not None and turn.ndim != 2:
        raise ValueError("a coupled array is turned as a whole")
    return coupled_array(array, _ports(tree["ports"], array), turn)


def _array_tree(array: Array, *, bare: bool = False) -> Tree:
    """An array's tree. If `bare`, its elements are isotropic, and face as its own do."""
    if (view := ArrayView(array)).ports is not None:
        return _coupled_tree(array, view.ports)
    unit, mounted, steering, hardware = view.unit, view.mounting, view.steering, view.hardware
    tree = {
        "type": "Array",
        "positions": array.positions,
        "weights": array.weights,
        "wavelength": array.wavelength,
        "unit": unit,
        "elements": [_element_tree(each) for each in ([Isotropic()] if bare else mounted.patterns)],
        "element_index": None if bare else mounted.index,
        "orientations": mounted.rotations,
        "steering": steering and dataclasses.asdict(steering),
        "hardware": dataclasses.asdict(hardware),
        "seed": array.seed,
        "blocks": None,
    }
    if (feed := view.feed) is not None:
        tree["feed"] = (
            {"direction": feed.direction} if feed.array is None else _array_tree(feed.array)
        )
    if view.tiled is not None:
        tree["blocks"] = {"index": view.tiled.block_index, "interlaced": view.is_interlaced}
    return tree


def _steering(tree: Tree | None, count: int) -> Steering | None:
    if tree is None:
        return None
    gradients = _finite("gradients", tree["gradients"], (None, 3))
    delayed = _shaped("delayed", tree["delayed"], (None,), "b")
    if not {len(gradients), len(delayed)} <= {1, count}:
        raise ValueError("gradients and delayed must have one row, or one for each element")
    phases, delays = (
        _finite(name, tree[name], (count,)) for name in ("phase_cycles", "delay_cycles")
    )
    if (groups := tree.get("delay_groups")) is not None:
        groups = renumbered(_labels("delay_groups", groups, count, count))
    retuning = _checks.positive("retuning", tree.get("retuning", 1))
    return Steering(phases, delays, gradients, delayed, groups, retuning)


def _shifters(tree: Tree | None, count: int) -> Shifters | None:
    if tree is None:
        return None
    names = ("states", "own_cycles", "rounding")
    shifters = Shifters(*(_finite(name, tree[name], (count,)) for name in names))
    if not np.isin(shifters.states, [0, *2.0 ** np.arange(1, 53)]).all():
        raise ValueError("states must be powers of two, or 0")
    return shifters


def _hardware(tree: Tree, count: int) -> Hardware:
    rows = {
        name: _finite(name, tree[name], (count, *np.shape(ideal)), np.asarray(ideal).dtype.kind)
        for name, (ideal, _) in ROWS.items()
        if tree.get(name) is not None
    }
    blocks = None if tree["blocks"] is None else _labels("blocks", tree["blocks"], count, count)
    hardware = Hardware(blocks=blocks, shifters=_shifters(tree["shifters"], count), **rows)
    if not (hardware.responses(count) * hardware.rows("amplitude_rounding", count)).all():
        raise ValueError("gain_errors, calibration and amplitude_rounding must not be zero")
    # Choosing every element numbers the blocks without gaps.
    return hardware.selected(np.arange(count))


def _array(tree: Tree) -> Array:
    if tree["type"] == "CoupledArray":
        return _coupled(tree)
    array = Array(
        _finite("positions", tree["positions"], (None, 3)),
        tree["weights"],
        wavelength=tree["wavelength"],
    )
    count = len(array)
    patterns = [_element(each) for each in _checks.listed("elements", tree["elements"])]
    index = np.zeros(count, np.intp) if tree["element_index"] is None else tree["element_index"]
    rotations = (
        None if tree["orientations"] is None else checked_rotations(tree["orientations"], count)
    )
    unit = _checks.choice("unit", tree["unit"], ("wavelength", "metre", "unknown"))
    mounted = mounting(patterns, _labels("element_index", index, count, len(patterns)), rotations)
    steering, hardware = _steering(tree["steering"], count), _hardware(tree["hardware"], count)
    seed = None if tree["seed"] is None else _checks.integer("seed", tree["seed"], 0)
    hz = _checks.SPEED_OF_LIGHT / array.wavelength if unit == "metre" else None
    mounted = mounted.tuned(OperatingPoint(array.wavelength, hz))
    array = ArrayView(array).plain_with(
        unit=unit, mounting=mounted, steering=steering, hardware=hardware, seed=seed
    )
    if (blocks := tree["blocks"]) is not None:
        index = _labels("the blocks' index", blocks["index"], count, count)
        array = tiled(array, index, interlaced=bool(blocks["interlaced"]))
    if (feed := tree.get("feed")) is None:
        return array
    source = Directions.vectors(feed["direction"]) if "direction" in feed else _array(feed)
    return ArrayView(array).lit_as_saved(Feed.of(source, array))


def _study_tree(study: JitterStudy) -> Tree:
    trials = trials_of(study)
    board, region = trials.drawing.board, trials.region
    results = ("amplitudes", *FIGURES, "acceptance_rate", "trial_numbers")
    return {
        "type": "JitterStudy",
        **{name: getattr(study, name) for name in results},
        "array": to_tree(trials.drawing.array),
        "guards": board.guards,
        "pinned": ~board.movable,
        "outline": board.outline,
        "sampler": trials.drawing.method,
        "sweeps": trials.drawing.sweeps,
        "region": region_tree(region),
        "seed": trials.seed,
        "peak_only": trials.peak_only,
    }


def _study(tree: Tree) -> JitterStudy:
    array: Any = from_tree(tree["array"])
    sides = [_checks.instance("array", side, Array) for side in ArrayView(array).sides]
    count = sum(map(len, sides))
    guards = np.split(_finite("guards", tree["guards"], (count, 3)), [len(sides[0])])
    pinned = np.split(_shaped("pinned", tree["pinned"], (count,), "b"), [len(sides[0])])
    board = Board(
        tuple(
            BoardSide(side.positions[:, :2], pinned[k], guards[k][0])
            for k, side in enumerate(sides)
        ),
        _finite("outline", tree["outline"], (None, 2)),
    )
    amplitudes = _checks.real_array("amplitudes", tree["amplitudes"])
    numbers = _shaped("trial_numbers", tree["trial_numbers"], (None,), "i")
    trials = JitterTrials(
        read_sampler(
            array,
            board,
            tree["sampler"],
            tree["sweeps"] or None if tree["sampler"] != "rejection" else None,
        ),
        [_checks.size_pair("amplitudes", each) for each in amplitudes],
        region_of(tree["region"]),
        _checks.integer("seed", tree["seed"], 0),
        bool(tree.get("peak_only")),
    )
    peak, mean, az, el = (
        _shaped(name, tree[name], (len(amplitudes), len(numbers))) for name in FIGURES
    )
    rates = _finite("acceptance_rate", tree["acceptance_rate"], (len(amplitudes),))
    return JitterStudy(amplitudes, peak, mean, az, el, rates, numbers, trials)


def _tolerance_tree(study: ToleranceStudy) -> Tree:
    trials = tolerance_trials_of(study)
    return {
        "type": "ToleranceStudy",
        **{name: getattr(study, name) for name in (*figures_in(study), "trial_numbers")},
        "array": to_tree(trials.array),
        "tolerances": trials.tolerances._asdict(),
        "region": region_tree(trials.region),
        "field_of_view": region_tree(trials.field_of_view),
        "envelopes": list(map(envelope_tree, trials.envelopes)),
        "difference": None if trials.difference is None else to_tree(trials.difference),
        "frequencies": trials.frequencies,
        "seed": trials.seed,
    }


def _tolerance_study(tree: Tree) -> ToleranceStudy:
    array: Any = checked_array(from_tree(tree["array"]))
    errors = tree["tolerances"]
    shared = [
        SharedErrors(groups, amplitude_db=amplitude, phase_deg=phase, failure_rate=rate)
        for groups, amplitude, phase, rate in errors.get("shared", ())
    ]
    own = (errors[name] for name in ("position", "amplitude_db", "phase_deg", "failure_rate"))
    difference: Any = tree.get("difference") and checked_array(from_tree(tree["difference"]))
    trials = ToleranceTrials(
        array,
        read_tolerances(array, *own, shared=shared),  # type: ignore[misc]
        region_of(tree["region"]),
        region_of(tree["field_of_view"]),
        checked_key(_checks.integer("seed", tree["seed"], 0), 0)[0],
        tuple(map(envelope_from, tree.get("envelopes", ()))),
        difference,
        tuple(_checks.positive("frequencies", hz) for hz in tree.get("frequencies", ())),
    )
    numbers = _shaped("trial_numbers", tree["trial_numbers"], (None,), "i")
    figures = np.array([_shaped(name, tree[name], numbers.shape) for name in trials.figures])
    return study_of(trials, read_only(figures), numbers)


def to_tree(thing: object) -> Tree:
    if isinstance(thing, Array):
        return _array_tree(thing)
    if isinstance(thing, MimoArray):
        return {"type": "MimoArray", "tx": _array_tree(thing.tx), "rx": _array_tree(thing.rx)}
    if isinstance(thing, JitterStudy):
        return _study_tree(thing)
    if isinstance(thing, ToleranceStudy):
        return _tolerance_tree(thing)
    if isinstance(thing, Element):
        return _element_tree(thing)
    hint = "; save its .array" if hasattr(thing, "array") else ""
    raise TypeError(
        f"only an array, an element or a study can be saved, not {type(thing).__name__}{hint}"
    )


def from_tree(tree: Tree) -> Saved:
    kind = tree["type"]
    if kind in ("Array", "CoupledArray"):
        return _array(tree)
    if kind == "MimoArray":
        return MimoArray(_array(tree["tx"]), _array(tree["rx"]))
    if kind == "ToleranceStudy":
        return _tolerance_study(tree)
    return _study(tree) if kind == "JitterStudy" else _element(tree)
