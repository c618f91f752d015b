"""The columns of an HFSS report, such as `dB(GainTotal) [] - Freq='1GHz' Phi='0deg'`."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..._types import Complexes, Floats
from ..source import ContentError
from ..units import folded
from .quantities import Quantity, quantity_of

_SETTING = re.compile(r"([\w$]+)='([^']*)'")
_UNIT = re.compile(
    r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\((deg\.?|rad|°|[kmgt]?hz|dbi?|mag ang|re im)\)"
    r"|(?<=[\s_])(deg|rad|[kmgt]?hz|dbi?))?"
)
_CALL = re.compile(r"(\w+)\((.*)\)")
_QUANTITY = re.compile(
    r"(?:peak)?(re|e|field|(?:realized|realised|system)?gain|dir|directivity)(total|theta|phi|l3x|l3y|lhcp|rhcp|)"
)
_PAIRS = {("theta", "phi"): "spherical", ("l3x", "l3y"): "ludwig3", ("rhcp", "lhcp"): "circular"}
_ALIASES = {"real": "re", "imag": "im", "abs": "mag", "": "mag"}


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str
    settings: tuple[tuple[str, str], ...]
    part: str | None = None  # of a field or a gain: which component; None for other columns
    function: str = ""
    quantity_name: str = ""

    @property
    def is_power(self) -> bool:
        return quantity_of(self.quantity_name, "", 0).kind == "power"

    @property
    def is_level(self) -> bool:
        return not self.function.startswith(("ang", "cang", "phase", "arg"))

    def quantity(self, line: int) -> Quantity:
        return quantity_of(self.quantity_name, self.unit, line, self.function)

    @property
    def in_decibels(self) -> bool:
        return self.function.startswith("db") or self.unit.startswith("db")


def settings_in(text: str) -> tuple[tuple[str, str], ...]:
    return tuple((name.lower(), value) for name, value in _SETTING.findall(text[:2000]))


def read_heading(cell: str) -> Heading:
    title, _, rest = cell.partition(" - ")
    match = _UNIT.fullmatch(folded(title[:200]))
    name, unit = (
        (match[1], (match[2] or match[3] or match[4] or "").strip(" .")) if match else (title, "")
    )
    function, inner = "", name
    while call := _CALL.fullmatch(inner):
        function, inner = function or call[1], call[2]
    quantity = _QUANTITY.fullmatch(re.sub(r"[\s_]", "", inner))
    function = _ALIASES.get(function, function)
    known = function in ("re", "im", "mag", "normalize") or function.startswith(
        ("db", "ang", "cang", "phase", "arg")
    )
    if quantity is None or not known:
        return Heading(name, unit, settings_in(rest))
    return Heading(name, unit, settings_in(rest), quantity[2] or "total", function, quantity[1])


def _component(traces: list[tuple[Heading, Floats]], line: int) -> tuple[Complexes | None, bool]:
    """One component's values, and whether they have a phase."""
    size = phase = None
    parts = {}
    for heading, values in sorted(traces, key=lambda trace: trace[0].is_power):
        if heading.function in ("re", "im") and not heading.is_power:
            parts[heading.function] = heading.quantity(line).signed_fields(values)
        elif not heading.is_level:
            in_radians = "rad" in heading.function or heading.unit == "rad"
            phase = values if in_radians else np.radians(values)
        elif size is None:
            size = heading.quantity(line).fields(values, line)
    if len(parts) == 2:
        return parts["re"] + 1j * parts["im"], True
    if size is None:
        return None, False
    return np.asarray(
        size * np.exp(1j * (0 if phase is None else phase)), complex
    ), phase is not None


def field_of(
    traces: list[tuple[Heading, Floats]], line: int
) -> tuple[Complexes, str, tuple[str, ...]]:
    """The values, their basis and any notes, from the fullest description among the traces."""
    parts = {
        part: _component([trace for trace in traces if trace[0].part == part], line)
        for part in dict.fromkeys(heading.part for heading, _ in traces)
    }
    sizes = {part: values for part, (values, _) in parts.items() if values is not None}
    pairs = {pair: basis for pair, basis in _PAIRS.items() if set(pair) <= sizes.keys()}
    for pair, basis in pairs.items():
        if all(parts[part][1] for part in pair):
            return np.array([sizes[part] for part in pair]), basis, ()
    if "total" in sizes:
        totals = sorted((h for h, _ in traces if h.part == "total"), key=lambda h: h.is_power)
        note = f"of its {len(totals)} totals, {totals[0].name} is used"
        return sizes["total"][None], "scalar", (note,) * (len(totals) > 1)
    if pairs:
        first, second = (np.abs(sizes[part]) for part in next(iter(pairs)))
        return np.hypot(first, second)[None].astype(complex), "scalar", ()
    if not sizes:
        raise ContentError(
            "no column holds the magnitude of a field or a gain, so it is not a pattern", line
        )
    part, values = next(iter(sizes.items()))
    return (
        np.abs(values)[None].astype(complex),
        "scalar",
        (f"the file has only the component {part}; its magnitude stands for the field",),
    )
