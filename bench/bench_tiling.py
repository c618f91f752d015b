"""The tiling optimiser against its target."""

from __future__ import annotations

import time
from collections.abc import Callable

import farfield as ff


def test_optimiser(remark: Callable[[str], None]) -> None:
    start = time.perf_counter()
    result = ff.optimize_tiling(
        [ff.rectangular(5, 5, 1)] * 16,
        aperture=25,
        min_distance=1,
        region=ff.Region.uv_ring(0, 1.25),
        seed=0,
    )
    level = result.metrics.peak_sidelobe_db
    remark(
        f"Sixteen 5×5 blocks in a 25×25 aperture reach {level:.2f} dB out to ρ = 1.25 "
        f"(target −14.5), in {time.perf_counter() - start:.0f} s."
    )
    assert level <= -14.5
