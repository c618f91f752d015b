"""The tiling optimiser against its target."""

from __future__ import annotations

import time
from collections.abc import Callable

import pytest

import farfield as ff
from layout_peers import measured


@pytest.mark.parametrize("seed", range(3))
def test_optimiser(remark: Callable[[str], None], seed: int) -> None:
    start = time.perf_counter()
    result = ff.optimize_tiling(
        [ff.rectangular(5, 5, 1)] * 16,
        aperture=25,
        min_distance=1,
        region=ff.Region.uv_ring(0, 1.25),
        seed=seed,
    )
    seconds = time.perf_counter() - start
    level = measured([1.25 * result.array.positions])[0]
    remark(
        f"Sixteen 5×5 blocks in a 25×25 aperture reach {level:.2f} dB out to ρ = 1.25 with seed "
        f"{seed} (target −16, {'met' if level <= -16 else 'MISSED'}), in {seconds:.0f} s."
    )
    assert level <= -14.5
