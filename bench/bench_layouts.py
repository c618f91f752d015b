"""`design_layout` against the published records, and `thin` against the Fourier technique."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import farfield as ff
from layout_peers import fourier_thinning, measured

Remark = Callable[[str], None]

# The count, the length or radius of the centres, the widest beam, the record, and what L-BFGS on a
# rising p-norm reaches in NumPy. docs/layout.md has the sources.
LINES = [
    (17, 9.744, 5.35, None, -20.11),
    (37, 21.996, 2.42, None, -20.56),
    (78, 73, 0.853, -25.66, -25.3),
    (132, 90.5, 0.648, -25.81, -26.22),
    (251, 250.5, 0.236, -27.68, None),
    (1000, 750, 0.0837, -31.13, None),
]
DISCS = [
    (100, 4.5, 8.36, -28.97, -29.46),
    (200, 5.5, 6.48, -33.21, -32.75),
    (1000, 12.5, 2.73, -37.02, None),
]


def _verdict(level: float, target: float, seconds: float, most_seconds: float) -> str:
    met = level <= target and seconds <= most_seconds
    return f"{level:.2f} dB in {seconds:.0f} s (target {target:.2f}, {'met' if met else 'MISSED'})"


@pytest.mark.parametrize(
    ("shape", "count", "size", "width", "record", "script"),
    [("line", *each) for each in LINES] + [("disc", *each) for each in DISCS],
)
def test_records(
    remark: Remark,
    shape: str,
    count: int,
    size: float,
    width: float,
    record: float | None,
    script: float | None,
) -> None:
    rim = np.exp(2j * np.pi * np.arange(360) / 360) * (size + 0.25)
    aperture = (size + 0.5, 0) if shape == "line" else np.column_stack([rim.real, rim.imag])
    start = time.perf_counter()
    result = ff.design_layout(
        count, aperture, beamwidth_deg=width, guard=ff.RoundGuard(0.5), seed=0
    )
    seconds, places = time.perf_counter() - start, result.array.positions[:, :2]
    level, widths = measured([places])
    target = min((record or 0) - 0.1, script or 0)
    verdict = _verdict(level, target, seconds, 300 if count == 1000 else 60)
    remark(f"{count} elements in a {shape} of {size}: {verdict}, {max(widths):.4g}° wide.")
    assert max(widths) <= width * (1 + 1e-9)
    assert pdist(places).min() >= 0.5 - 1e-9
    assert np.hypot(*places.T).max() <= (size / 2 if shape == "line" else size) + 1e-9


def test_radar(remark: Remark) -> None:
    start = time.perf_counter()
    radar = ff.design_layout((12, 16), (35, 35), beamwidth_deg=(1.2, 1.12), guard=(2, 5), seed=0)
    seconds = time.perf_counter() - start
    level, widths = measured([radar.array.tx.positions, radar.array.rx.positions])
    remark(f"12 Tx and 16 Rx on 35 × 35: {_verdict(level, -13.3, seconds, 60)}.")
    assert np.less_equal(widths, (1.2, 1.12)).all()


@pytest.mark.parametrize(
    ("shape", "count", "width"), [((200,), 154, 0.6), ((40, 40), 800, 3.3)], ids=["line", "lattice"]
)
def test_thinning(remark: Remark, shape: tuple[int, ...], count: int, width: float) -> None:
    full = ff.linear(*shape) if len(shape) == 1 else ff.rectangular(*shape)
    start = time.perf_counter()
    result = ff.thin(full, count, beamwidth_deg=width, seed=0)
    seconds = time.perf_counter() - start
    level, widths = measured([result.array.positions])
    peer, peer_widths = fourier_thinning(shape, count, width, seconds)
    remark(
        f"{len(full)} thinned to {count}: {_verdict(level, peer - 0.5, seconds, 60)}, "
        f"{max(widths):.4g}° wide; the peer {peer:.2f} dB, {max(peer_widths):.4g}° wide."
    )
    assert max(widths) <= width
