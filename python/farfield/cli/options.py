"""Parses the command's options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..analysis.polarization import POLARIZATIONS
from ..analysis.scanning.verdict import FIGURES
from ..io.units import NUMBER, frequency_of, length_unit, split_quantity
from ..model.directions.region import Region

Length = tuple[float, str]  # a number and its unit


class UsageError(Exception):
    """A fault in the options, which `main` prints on one line."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def _frequency(text: str) -> float:
    if (hz := frequency_of(text)) is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a frequency such as 77GHz or 2.4e9")
    return hz


def _length(text: str) -> Length:
    quantity = split_quantity(text)
    if (
        quantity is None
        or quantity[0] < 0
        or not (unit := length_unit(quantity[1] or "wavelength"))
    ):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a length such as 0.5 (wavelengths) or 2mm"
        )
    return quantity[0], unit


def _lengths(text: str) -> list[Length]:
    return [_length(part) for part in text.split(",")]


def _direction(text: str) -> tuple[float, float]:
    if not re.fullmatch(rf" *{NUMBER} *(, *{NUMBER} *)?", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not AZ or AZ,EL in degrees")
    azimuth, _, elevation = text.partition(",")
    return float(azimuth), float(elevation or 0)


def _guard(text: str) -> list[Length]:
    sides = re.split(r"[,x×]", text)
    if len(sides) > 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not SIDE or WIDTH,HEIGHT")
    return [_length(side) for side in sides]


def _band(text: str) -> list[float]:
    if len(ends := text.split(",")) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not LOW,HIGH, such as 76GHz,81GHz")
    return [_frequency(end) for end in ends]


def _region(text: str) -> Region:
    try:
        az, el = ([float(end) for end in span.split(":")] for span in text.split(","))
        return Region.az_el(*(span if span[1:] else (-span[0], span[0]) for span in (az, el)))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not AZ,EL in degrees, each as in 50 for ±50, or as in -10:40"
        ) from None


def _spans(text: str) -> list[list[float]]:
    """Like a region, except that a span may be one angle."""
    span = rf" *{NUMBER} *(: *{NUMBER} *)?"
    if re.fullmatch(f"{span}(,{span})?", text):
        parts = ([float(end) for end in part.split(":")] for part in [*text.split(","), "0"][:2])
        spans = [ends if ends[1:] else [-ends[0], ends[0]] for ends in parts]
        if all(low <= high for low, high in spans):
            return spans
    raise argparse.ArgumentTypeError(
        f"{text!r} is not AZ or AZ,EL in degrees, each as in 50 for ±50, or as in -10:40"
    )


def _delays(text: str) -> bool | str | tuple[int, int]:
    if match := re.fullmatch(r"(\d+)[,x×](\d+)", text):
        return int(match[1]), int(match[2])
    if text not in ("elements", "blocks"):
        raise argparse.ArgumentTypeError(f"{text!r} is not elements, blocks or a size such as 8x8")
    return text == "elements" or text


def _seconds(text: str) -> float:
    units = {"": 1, "s": 1, "ns": 1e-9, "ps": 1e-12}
    if (quantity := split_quantity(text)) is None or (quantity[1] or "") not in units:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 5ps or 5e-12")
    return quantity[0] * units[quantity[1] or ""]


def _limit(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    if name not in FIGURES or not re.fullmatch(NUMBER, value):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not NAME=NUMBER, with one of {', '.join(FIGURES)}"
        )
    return name, float(value)


def _columns(text: str) -> list[str | int]:
    return [int(part) if part.strip().isdecimal() else part for part in text.split(",")]


def _add_input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="positions: text, JSON, xlsx, npy, mat, XML or .farfield")
    add("--frequency", type=_frequency, help="such as 77GHz; bare positions are then metres")
    add("--unit", help="of positions that have none in the file, such as mm or wavelength")
    add("--steer", type=_direction, metavar="AZ[,EL]", help="points the beam, in degrees")
    add("--element", metavar="FILE", help="a pattern from a solver or a chamber, or an MSI file")
    one = parser.add_mutually_exclusive_group().add_argument
    one("--cone", type=float, metavar="DEG", help="seeks sidelobes only this near to boresight")
    one("--region", type=_region, metavar="AZ,EL", help="or within 50,12 (±) or -10:40,0:20")
    add("--json", action="store_true", help="prints JSON")
    add("--plot", metavar="OUT.png", help="draws a figure; also .pdf or .svg")
    add = parser.add_argument_group("where an error asks for them").add_argument
    add("--columns", type=_columns, metavar="X,Y[,Z]", help="by name, or by number from 0")
    add("--ignore", type=_columns, metavar="A[,B]", help="columns to leave out")
    add("--designators", type=lambda text: text.split(","), help="the antennas, such as 'AE*'")
    add("--sheet", help="a workbook's sheet, a MATLAB variable or a key in JSON")
    add("--encoding", help="of FILE, such as cp1251")
    add("--coincident", action="store_true", default=None, help="accepts elements at one place")
    add("--separator", type=lambda text: "\t" if text in ("tab", r"\t") else text, help="or 'tab'")
    add("--decimal", choices=[".", ","], metavar="MARK")
    add("--phase-unit", choices=["deg", "rad"])
    add("--element-sheet", metavar="SHEET", help="which sheet of the element's workbook")
    add("--block", type=int, help="which of the element file's patterns, from 0")
    add("--element-band", type=_band, metavar="LOW,HIGH", help="where the element's pattern holds")
    add("--partial", action="store_true", help="accepts an element file with an odd range of phi")


def _add_levels(parser: argparse.ArgumentParser) -> None:
    title = "a coupled array, whose FILE is a folder of embedded patterns or PyAEDT's map"
    add = parser.add_argument_group(title).add_argument
    add("--positions", metavar="FILE", help="of the ports; bare numbers are metres")
    add("--scattering", metavar="FILE", help="a Touchstone file, or none to leave out the map's")
    add("--incident-power-w", type=float, metavar="W", help="of each pattern, if its file has none")
    add("--phase-origin", choices=["global", "element"], help="if it cannot be told")
    add = parser.add_argument_group("absolute levels").add_argument
    add("--polarization", choices=POLARIZATIONS, help="that which counts as co-polar")
    add("--power-w", type=float, metavar="W", help="the incident power; prints the EIRP")
    add("--amplifier-w", type=float, metavar="W", help="or the most of each element's amplifier")
    add("--receiver-k", type=float, metavar="K", help="the receiver's noise; prints G/T")
    add("--antenna-k", type=float, metavar="K", help="for G/T, in place of a clear sky's")
    add("--tilt", type=float, metavar="DEG", help="the elevation of boresight, for G/T (90)")


def _add_sign_off(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the beamformer").add_argument
    add("--phase-bits", type=int, metavar="N")
    add("--amplitude-step-db", type=float, metavar="DB", help="of the attenuators")
    add("--amplitude-range-db", type=float, metavar="DB")
    add("--delays", type=_delays, metavar="WHICH", help="true time delay: elements, blocks or 8x8")
    add("--delay-step-s", type=_seconds, metavar="TIME", help="such as 5ps")
    add("--delay-range-s", type=_seconds, metavar="TIME")
    add("--calibration", metavar="FILE", help="each channel's measured gain and phase")
    group = parser.add_argument_group("sign-off over the scan and --band; a miss exits with 3")
    add, one = group.add_argument, group.add_mutually_exclusive_group().add_argument
    one("--scan", type=_spans, metavar="AZ[,EL]", help="aims within 60,15 (±) or -60:60,0:20")
    one("--scan-cone", type=float, metavar="DEG", help="or this far from boresight")
    one("--beams", metavar="TABLE.csv", help="or those of a beam table")
    add("--scan-step", type=float, metavar="DEG", help="the most between aims (10)")
    add("--mask", help="about the beam: 8:-20,30:-25 from those angles on, 8:12dBi, or a standard")
    add("--cross-mask", metavar="MASK", help="the same for the cross-polar part")
    add("--arc", type=float, metavar="DEG", help="holds a standard's mask along this plane alone")
    add("--limit", type=_limit, action="append", metavar="NAME=X", help="such as gain_dbi=28")
    add("--write-beams", metavar="OUT.csv", help="writes the aims' beam table")


def _add_movement(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--guard", type=_guard, metavar="W[,H]", help="each element's room (0.5)")
    parser.add_argument("--seed", type=int, help="repeats a run")


def _add_radar(parser: argparse.ArgumentParser, verb: str) -> None:
    add = parser.add_argument
    add("--field-of-view", type=_region, metavar="AZ,EL", help=f"{verb} its ambiguity; as --region")
    add("--band", type=_band, metavar="LOW,HIGH", help="such as 76GHz,81GHz")


def _parser() -> _Parser:
    parser = _Parser(prog="farfield", description="Measures and designs antenna arrays.")
    parser.add_argument("--version", action="version", version=f"farfield {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    lengths = "Lengths are wavelengths unless they have a unit, as in 2mm."

    analyze = commands.add_parser("analyze", help="prints the beam, sidelobes, widths and gains")
    _add_input(analyze)
    _add_radar(analyze, "measures")
    analyze.add_argument("--report", metavar="OUT.html", help="writes a report")
    _add_levels(analyze)
    _add_sign_off(analyze)

    design = commands.add_parser("design", help="lays out the board of a TOML file, and checks it")
    design.add_argument("file", metavar="BOARD.toml")
    design.add_argument("-o", "--output", metavar="FOLDER", help="for its files (BOARD-design)")
    design.add_argument("--overwrite", action="store_true", help="replaces an earlier result")
    design.add_argument("--seed", type=int, help="in place of the file's")
    design.add_argument("--starts", type=int, help="local searches, in place of the file's")
    design.add_argument("--encoding", help="of the file, such as cp1251")
    design.add_argument("--json", action="store_true", help="prints JSON")

    jitter = commands.add_parser(
        "jitter", help="measures many randomly moved layouts", epilog=lengths
    )
    _add_input(jitter)
    _add_movement(jitter)
    jitter.add_argument(
        "--amplitude",
        type=_lengths,
        default="0.25,0.5,1,2",
        help="how far elements move (%(default)s)",
    )
    jitter.add_argument("--trials", type=int, default=1000, help="for each amplitude (%(default)s)")
    jitter.add_argument("-o", "--output", metavar="OUT.farfield", help="saves the study")

    optimize = commands.add_parser(
        "optimize", help="writes a layout with lower sidelobes", epilog=lengths
    )
    _add_input(optimize)
    _add_movement(optimize)
    _add_radar(optimize, "lowers")
    optimize.add_argument(
        "--amplitude", type=_length, default="0.5", help="how far elements may move (%(default)s)"
    )
    optimize.add_argument("--starts", type=int, help="local searches (about ten seconds' worth)")
    optimize.add_argument(
        "-o", "--output", metavar="OUT.csv", help="or .farfield (FILE-optimized.csv)"
    )

    info = commands.add_parser(
        "info", help="shows the version, the instruction set and the threads"
    )
    info.add_argument("--json", action="store_true", help="prints JSON")
    return parser


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    # argparse would take "-20,5" for an option. "20 5" is what some will type.
    words = list(arguments)
    if "--steer" in words[:-1]:
        at = words.index("--steer")
        count = 2 if all(re.fullmatch(NUMBER, word) for word in words[at + 1 : at + 3]) else 1
        words[at : at + 1 + count] = ["--steer=" + ",".join(words[at + 1 : at + 1 + count])]
    for flag in ("--region", "--field-of-view", "--scan"):
        if flag in words[:-1]:
            at = words.index(flag)
            words[at : at + 2] = [f"{flag}={words[at + 1]}"]
    return _parser().parse_args(words)
