"""Which files a solver's export is made of: from a list, a folder, or PyAEDT's map."""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass

import numpy as np

from ... import _checks
from ..._types import Floats
from ..patterns.lines import numbers_in
from ..source import ContentError, checked_path, decoded, extension, quoted, reading

# A folder's patterns are its files of the first kind that it has.
_ENDINGS = ((".ffs", ".ffd", ".ffe", ".cut", ".out", ".nout", ".4out"), (".txt", ".csv"))
_MAP_HEADER = re.compile(rb"\W*Source Name\s+File Name")

Powers = dict[float, float]  # watts, by hertz


@dataclass(frozen=True, eq=False)
class Export:
    paths: list[str]
    names: tuple[str, ...] = ()  # of the ports; the rest too is known only from a map
    positions: Floats | None = None
    touchstone: str | None = None
    incident: list[Powers] | None = None
    accepted: list[Powers] | None = None


def _natural(path: str) -> list[str | int]:
    parts = re.split(r"([0-9]{1,100})", path.lower())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def is_map(path: str) -> bool:
    if extension(path) not in (".json", ".txt") or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        start = file.read(1 << 20 if extension(path) == ".json" else 200)
    return bool(_MAP_HEADER.match(start)) or b'"element_pattern"' in start


def _beside(path: str, name: str) -> str:
    """A map names files in its own folder, perhaps by their paths on the machine that wrote it."""
    return os.path.join(os.path.dirname(path), re.split(r"[/\\]", name)[-1])


def _pattern_beside(path: str, name: str) -> str:
    return _beside(path, name if extension(name) == ".ffd" else f"{name}.ffd")


def _json_map(path: str, text: str) -> Export:
    try:
        document = json.loads(text)
        ports = document["element_pattern"]
        incident, accepted = (
            [
                {float(k): float(w) for k, w in (p.get(key) or {}).items() if w}
                for p in ports.values()
            ]
            for key in ("incident_power", "accepted_power")
        )
        touchstone = document.get("touchstone_file")
        return Export(
            [_pattern_beside(path, port["file_name"]) for port in ports.values()],
            tuple(ports),
            np.array([port["location"] for port in ports.values()], float).reshape(len(ports), 3),
            _beside(path, touchstone) if touchstone else None,
            incident,
            accepted,
        )
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise ContentError(f"it is not a whole map of PyAEDT's: {error!r}") from None


def _text_map(path: str, text: str) -> Export:
    names, paths, positions = [], [], []
    for line, row in enumerate(text.split("\n")[1:], 2):
        if not (words := row.rsplit(None, 4)):
            continue
        if len(words) != 5 or len(place := numbers_in(" ".join(words[2:])) or []) != 3:
            raise ContentError(f"expected a source, a file, x, y and z, not {quoted(row)}", line)
        names.append(words[0].strip())
        paths.append(_pattern_beside(path, words[1]))
        positions.append(place)
    return Export(paths, tuple(names), np.array(positions))


def _map(path: str) -> Export:
    with reading(path) as data:
        export = (_json_map if extension(path) == ".json" else _text_map)(path, decoded(data))
        if not export.paths:
            raise ContentError("it names no pattern")
    return export


def _folder(folder: str) -> Export:
    names = sorted((name for name in os.listdir(folder) if name[0] != "."), key=_natural)
    paths = [os.path.join(folder, name) for name in names]
    if maps := sorted(filter(is_map, paths), key=extension):
        return _map(maps[0])
    for endings in _ENDINGS:
        found = [path for path in paths if extension(path) in endings]
        if len(kinds := sorted(set(map(extension, found)))) > 1:
            raise ValueError(f"{folder} has files of {' and '.join(kinds)}; list the patterns")
        if found:
            return Export(found)
    raise ValueError(f"{folder} holds no file of a pattern")


def find_export(patterns: object) -> Export:
    if isinstance(patterns, (str, os.PathLike)):
        path = checked_path(patterns)
        if os.path.isdir(path):
            return _folder(path)
        return _map(path) if is_map(path) or extension(path) == ".json" else Export([path])
    listed = _checks.listed("patterns", patterns)
    if not all(isinstance(each, (str, os.PathLike)) for each in listed):
        raise TypeError("patterns must be paths of files, since the files state their scale")
    paths = [checked_path(each) for each in listed]
    if len(paths) > 9 and paths == sorted(paths) != sorted(paths, key=_natural):
        _checks.warn(
            "patterns is in the order of the alphabet, where 10 comes before 2, and is taken as "
            "the order of the ports; given their folder, they are sorted by number"
        )
    return Export(paths)
