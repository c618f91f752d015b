"""What the name of a column says."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..units import folded, length_unit

AXES = ("x", "y", "z")
COMPASS = ("east", "north", "up")
WEIGHT_PARTS = ("amplitude", "phase", "real", "imaginary")

_ROLES = {
    **{axis: axis for axis in AXES},
    **{"х": "x", "у": "y"},  # noqa: RUF001
    **dict.fromkeys(["e", "east", "easting"], "east"),
    **dict.fromkeys(["n", "north", "northing"], "north"),
    **dict.fromkeys(["u", "up", "h", "height", "alt", "altitude", "elevation"], "up"),
    **dict.fromkeys(["amplitude", "amp", "ampl", "magnitude", "mag", "abs", "taper"], "amplitude"),
    **dict.fromkeys(["phase", "ph", "pha", "phs", "arg"], "phase"),
    **dict.fromkeys(["re", "real"], "real"),
    **dict.fromkeys(["im", "imag", "imaginary"], "imaginary"),
}
_PLACE_WORDS = {
    "pos",
    "position",
    "positions",
    "coord",
    "coordinate",
    "coordinates",
    "loc",
    "location",
    "offset",
    "center",
    "centre",
}
_WEIGHT_WORDS = {"w", "weight", "weights", "excitation"}
_FILLERS = {"element", "elem", "antenna", "ant", "local", "axis", "of", "part"}
_WEIGHT_FILLERS = {"relative", "rel", "normalized", "normalised", "norm", "shift", "taper"}
_OTHER_UNITS = {
    **dict.fromkeys(["deg", "degree", "degrees", "°"], "deg"),
    **dict.fromkeys(["rad", "radian", "radians"], "rad"),
    **dict.fromkeys(
        ["lin", "linear", "v", "a", "norm", "normalized", "normalised", "a.u"], "linear"
    ),
    "db": "db",
}
_FRAME = re.compile(r"(?<![a-z])(global|world|ecef|(etrs|etrf|itrs|itrf)\d*)", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_CAMEL = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])(?!B\b)|(?<=[a-z])(?=dB\b)|(?<=\b[xyzXYZ])(?=[Pp]os|[Cc]oord|[Ll]oc)"
)
_SIDE = re.compile(r"(?<![^\W_])(?:[tr]x|transmit(?:ter)?s?|receiver?s?)(?![a-z])|^[tr](?=\W*\d*$)")


@dataclass(frozen=True)
class Name:
    role: str
    unit: str | None = None  # as written, if it is not a known one
    side: str | None = None


def unit_of(text: str) -> str | None:
    """A known unit in its usual spelling, or else the text; None if there is none."""
    text = folded(text).removeprefix("in ").strip("()[]{} ")
    known = length_unit(text) or _OTHER_UNITS.get(text.rstrip("."))
    return known or (text if text not in ("", "-") else None)


def is_known_unit(text: str) -> bool:
    unit = unit_of(text)
    return unit is None or length_unit(unit) is not None or unit in _OTHER_UNITS


def side_of(cell: str) -> str | None:
    """ "tx" or "rx", from a cell such as "TX3" or "receiver"."""
    sides = {word[0] + "x" for word in _SIDE.findall(folded(cell[:80]))}
    return sides.pop() if len(sides) == 1 else None


def trailing_unit(name: str) -> str | None:
    """Of a name such as "a_mm" or "a (mm)"."""
    if bracketed := _BRACKETED.search(name):
        return unit_of(bracketed[1])
    words = re.findall(r"[^\W_]+", name)
    return unit_of(words[-1]) if len(words) > 1 and is_known_unit(words[-1]) else None


def read_name(cell: str) -> Name | None:
    if len(cell) > 80:
        return None
    text = folded(_CAMEL.sub(" ", cell))
    unit = None
    if bracketed := _BRACKETED.search(text):
        outside = text[: bracketed.start()] + " " + text[bracketed.end() :]
        inner = bracketed[1].strip()
        # As in "Position (x)" and "real(w)".
        is_word = inner in AXES or inner in _WEIGHT_WORDS
        text, unit = (f"{outside} {inner}", None) if is_word else (outside, unit_of(inner))
    words = [word for word in re.findall(r"[^\W_]+|°", text) if word not in _FILLERS]
    if unit is None and len(words) > 1 and is_known_unit(words[-1]):
        unit = unit_of(words.pop())
        words = words[:-1] if words[-1] == "in" else words
    side = next((word for word in words if word in ("tx", "rx")), None)
    rest = [word for word in words if word not in _PLACE_WORDS | _WEIGHT_WORDS and word != side]
    parts = [word for word in rest if word not in _WEIGHT_FILLERS]
    if len(parts) == 1 and _ROLES.get(parts[0]) in WEIGHT_PARTS:
        rest = parts
    if rest == ["angle"]:
        return Name("angle", unit, side)
    if len(rest) == 1 and rest[0] in _ROLES:
        return Name(_ROLES[rest[0]], unit, side)
    if not rest and _WEIGHT_WORDS & set(words) and (unit is None or length_unit(unit) is None):
        return Name("weight", unit, side)
    if not rest and _PLACE_WORDS & set(words):
        return Name("position", unit, side)
    return None


def read_names(cells: list[str]) -> dict[int, Name]:
    """By column, with the roles x, y, z and the parts of a weight. Other columns are left out."""
    names = {k: name for k, cell in enumerate(cells[:1000]) if (name := read_name(cell))}
    if not any(name.role in AXES for name in names.values()):
        # Beside plain x and y, these would be the same places in another frame.
        names |= {
            k: name
            for k, cell in enumerate(cells[:1000])
            if (bare := _FRAME.sub(" ", cell[:100])) != cell
            and (name := read_name(bare))
            and name.role in AXES
        }
    roles = {name.role for name in names.values()}
    renamed = {role: role for role in (*AXES, *WEIGHT_PARTS)}
    if not roles & {"x", "y"} and {"east", "north"} <= roles:
        renamed |= dict(zip(COMPASS, AXES, strict=True))
    elif not roles & set(AXES) and [name.role for name in names.values()].count("position") == 1:
        renamed["position"] = "x"
    elif {"x", "y"} <= roles and "z" not in roles:
        # A height may be z or the element's size, and the caller must say which.
        names = {k: name for k, name in names.items() if name.role != "up" or len(cells[k]) > 1}
        renamed["up"] = "up"
    if not roles & set(WEIGHT_PARTS) - {"phase"}:
        renamed["weight"] = "amplitude"
    if "phase" not in roles and roles & {"amplitude", "weight"}:
        renamed["angle"] = "phase"
    return {k: Name(renamed[n.role], n.unit, n.side) for k, n in names.items() if n.role in renamed}
