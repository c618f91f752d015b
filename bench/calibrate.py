"""Measures the times of cpp/src/runtime/tuning.hpp on this machine, with one thread."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import farfield as ff
from farfield import _core
from farfield.model.arrays.power import mean_power, sphere_rule
from stand_in import stand_in_radar
from sweep import RNG, listed, scattered
from timing import best_seconds

# The cost model's count for one element of a direct sum.
EXPONENTIAL_OPERATIONS = 21
LANES = {"avx512": 8, "avx2": 4, "baseline": 2}


def workloads() -> dict[str, tuple[Callable[[], object], float]]:
    """For each constant: a call, and the count by which its time is divided."""
    vectors = 2048 * 100**2 / LANES[_core.active_isa()]
    plan, weights = ff.Plan(scattered(256, 3), listed(40)), np.ones(256, complex)
    volume, panel = scattered(3000, 3), scattered(40_000, 2)
    radar, view = stand_in_radar(), ff.Region.az_el((-50, 50), (-10, 10))
    rows = RNG.normal(size=(200, 32, 32)) + 1j * RNG.normal(size=(200, 32, 32))
    matrices = rows @ rows.conj().swapaxes(1, 2)
    return {
        "vector_operation_seconds": (
            partial(scattered(2048, 3).factor, listed(100), path="direct"),
            EXPONENTIAL_OPERATIONS * vectors,
        ),
        "table_term_seconds": (partial(plan.factor, weights), 256 * 40**2),
        "power_pair_seconds": (partial(mean_power, volume), len(volume) ** 2 / 2),
        # Only the front of a planar array is integrated.
        "power_direction_seconds": (partial(mean_power, panel), sphere_rule(panel)[1].size / 2),
        "trial_seconds": (partial(ff.jitter_study, radar, 1, trials=500, seed=1), 500),
        "ambiguity_trial_seconds": (
            partial(ff.tolerance_study, radar, phase_deg=3, trials=200, seed=1, field_of_view=view),
            200,
        ),
        "hermitian_term_seconds": (
            partial(ff.solve_hermitian, matrices, rows[:, 0]),
            200 * 32**2 * (32 + 20),
        ),
    }


if __name__ == "__main__":
    with threadpool_limits(1):
        for name, (call, count) in workloads().items():
            print(f"{name} = {best_seconds(call, 0.5) / count:.2g}")
