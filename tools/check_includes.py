"""Fails if an include of the core points up its layers, or if a source lies outside them."""

from __future__ import annotations

import graphlib
import re
import sys
from pathlib import Path

CPP = Path(__file__).parents[1] / "cpp"
# From the bottom up: each folder of cpp/src, with the headers in farfield/ that belong to it.
LAYERS = {
    "kernels": "",
    "runtime": "runtime threading",
    "numerics": "hermitian lapack phasors",
    "engine": "directions factor operators steering",
    "elements": "element ffd ffd_text near_field pattern plan radiation",
    "analysis": "ambiguity analysis power shape weighted_search",
    "board": "board_rules placement",
    "design": "layout_search shaping synthesis",
    "studies": "jitter_study tolerance",
    "antenna": "antenna beam_power samples",
    "c_api": "farfield",
}
HEIGHTS = {layer: height for height, layer in enumerate(LAYERS)}
OWNERS = {header: layer for layer, headers in LAYERS.items() for header in headers.split()}


def height(name: str) -> int:
    """Of a file as an include names it."""
    path = Path(name)
    layer = OWNERS.get(path.stem) if path.parts[0] == "farfield" else path.parts[0]
    if layer not in HEIGHTS:
        sys.exit(f"{name} belongs to no layer")
    return HEIGHTS[layer]


includes = {
    path.relative_to(root).as_posix(): re.findall(r'#include "(.+)"', path.read_text("utf-8"))
    for root in (CPP / "src", CPP / "include", CPP / "private")
    for path in root.rglob("*.[ch]*")
}
for name, headers in includes.items():
    own = height(name)
    if upward := [header for header in headers if height(header) > own]:
        sys.exit(f"{name} includes {upward[0]}, from a higher layer")
graphlib.TopologicalSorter(includes).prepare()  # raises on a circle
