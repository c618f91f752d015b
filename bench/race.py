"""A workload, its contenders, and the table that compares them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pytest

OURS = "farfield"


@dataclass(frozen=True)
class Contender:
    name: str
    call: Callable[[], Any]
    target: float | None = None  # the least ratio wanted
    error_limit: float | None = None  # in place of the workload's
    most_seconds: float | None = None  # a target where there is no peer
    repeats: int = 1  # of the workload in one call; the time shown is for one


@dataclass(frozen=True)
class Workload:
    name: str
    error: Callable[[Any], float]
    error_limit: float
    contenders: Sequence[Contender]
    iterations: int = 1


@dataclass(frozen=True)
class Result:
    workload: Workload
    contender: Contender
    seconds: float
    error: float


def each_contender(workloads: Iterable[Workload]) -> pytest.MarkDecorator:
    cases = [
        pytest.param(workload, contender, id=f"{workload.name}: {contender.name}")
        for workload in workloads
        for contender in workload.contenders
    ]
    return pytest.mark.parametrize(("workload", "contender"), cases)


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.1f} µs"
    return f"{seconds * 1e3:,.{0 if seconds >= 0.1 else 1}f} ms"


def table(results: Sequence[Result]) -> str:
    ours = {r.workload.name: r.seconds for r in results if r.contender.name == OURS}
    lines = ["| Workload | Contender | Time | Ratio | Target | Error |", "|---" * 6 + "|"]
    previous = None
    for result in results:
        name, contender = result.workload.name, result.contender
        ratio = target = ""
        if name in ours and contender.name != OURS:
            value = result.seconds / ours[name]
            ratio = f"{value:,.{0 if value >= 20 else 2}f}×"
            if contender.target is not None:
                target = (
                    f"{contender.target:.3g}× {'met' if value >= contender.target else 'MISSED'}"
                )
        if contender.most_seconds is not None:
            met = result.seconds <= contender.most_seconds
            target = f"{duration(contender.most_seconds)} {'met' if met else 'MISSED'}"
        cells = [name if name != previous else "", contender.name, duration(result.seconds)]
        lines.append("| " + " | ".join([*cells, ratio, target, f"{result.error:.0e}"]) + " |")
        previous = name
    return "\n".join(lines)
