"""The cases of Petrov, Malakhov and Teplyakov (2019). Writes multibeam.png."""

import matplotlib.pyplot as plt
import numpy as np

import farfield as ff
from farfield import multibeam as mb

NULL_WIDTH = 1 / 16  # of 64 elements, in u


def pedestal(count: int, depth: float) -> ff.Array:
    return ff.tapers.cosine(ff.linear(count), 1 - depth)


def five_beams(spacing: float) -> mb.Beams:
    return mb.Beams(ff.linear(64), ff.Directions.uv(spacing * NULL_WIDTH * np.arange(-2, 3), 0))


def clustered_beams() -> mb.Beams:
    """Five clusters 1.5 widths apart, each with 13 partial beams on three subcarriers."""
    network = mb.Network(ff.linear(256), 16, digital_taper=lambda a: ff.tapers.taylor(a, 25))
    clusters = 1.5 * 0.25 * np.arange(-2, 3)
    return mb.Beams(
        network,
        ff.Directions.uv(clusters[:, None] + 0.028 / 3 * np.arange(-6, 7), 0),
        clusters=ff.Directions.uv(clusters, 0),
        subcarriers=mb.reuse_plan(13, 3),
    )


def eight_beams() -> mb.Beams:
    return mb.Beams(
        ff.linear(64), ff.Directions.theta_phi(np.degrees(0.125 * (np.arange(8) - 3.5)), 0)
    )


if __name__ == "__main__":
    figure, axes = plt.subplots(4, 3, figsize=(16, 15), layout="constrained")
    ff.plot.beams(five_beams(0.5), span=(-0.2, 0.2), ax=axes[0, 0]).set_title(
        "Five orthogonal beams"
    )
    for spacing in (0.75, 1, 1.5, 2.5, 3.5):
        result = mb.distortion(five_beams(spacing))
        ff.plot.distortion(result, "shift_deg", label=f"{spacing} widths apart", ax=axes[0, 1])
        ff.plot.distortion(result, "level_db", label=f"{spacing} widths apart", ax=axes[0, 2])

    ff.plot.beams(clustered_beams(), span=(-0.5, 0.5), ax=axes[1, 0]).set_title("Clusters")
    for name, step in (("side by side", 4), ("overlapped", 2)):
        network = mb.Network(ff.linear(16), 4, step=step)
        ff.plot.scan(mb.digital_scan(network, np.linspace(0, 14.48, 12)), label=name, ax=axes[1, 2])
    ff.plot.network(network, ax=axes[1, 1]).set_title("Overlapped subarrays")

    separations = np.linspace(0, 2.4, 61)
    for depth in (0, 0.6, 0.8):
        values = mb.coupling(pedestal(256, depth), separations)
        ff.plot.coupling(separations, values, label=f"taper depth {depth}", ax=axes[2, 0])
    beams = eight_beams()
    ff.plot.papr(mb.papr_statistics(beams, seed=0), label="eight random phases", ax=axes[2, 1])
    planar = mb.Network(ff.rectangular(32, 32), 4)
    grid = ff.Grid.uv(*[0.09 * (np.arange(4) - 1.5)] * 2)
    spots = mb.Beams(
        planar, grid, clusters=ff.Directions.uv(0, 0), subcarriers=mb.reuse_plan((4, 4), 4)
    )
    ff.plot.beams(spots, span=(-0.7, 0.7), ax=axes[2, 2]).set_title("One cluster of a plane")

    phased, clipped = mb.minimize_papr(beams, seed=0), mb.clip_beams(beams, 30)
    limited = mb.limit_papr(beams, 1, ripple_db=0.5)
    cases = {
        "in phase": beams.arrays(),
        "best phases": phased.arrays(),
        "clipped by 30 dB": clipped.arrays,
    }
    for name, (array,) in cases.items():
        label = f"{name}: {mb.papr_db(array):.2f} dB"
        print(label)
        ff.plot.excitation(array, label=label, ax=axes[3, 0])
    for ax, name, result in (
        (axes[3, 1], "Clipped", clipped),
        (axes[3, 2], "Clipped and restored", limited),
    ):
        title = f"{name}: PAPR {result.papr_db[0]:.2f} dB, ripple {result.ripple_db[0]:.2f} dB"
        ff.plot.beams(beams, corrected=result, ax=ax).set_title(title)
    figure.savefig("multibeam.png", dpi=90)
