"""Draws a cosecant-squared beam, a flat-topped disc, and a beam widened by phases alone."""

import matplotlib.pyplot as plt
import numpy as np

import farfield as ff


def cosecant_db(where: ff.Directions) -> np.ndarray:
    return 20 * np.log10(np.sin(np.radians(8)) / where.u)


quiet = ff.Envelope(None, -np.inf)
beams = {
    "Cosecant-squared, 16 in line": ff.shape_beam(
        ff.linear(16),
        quiet.sector(1, theta=(-2, 50)).sector(
            lambda where: cosecant_db(where) + 1, lower_db=cosecant_db, theta=(8, 40)
        ),
    ),
    "Flat-topped disc, 32×32": ff.shape_beam(
        ff.rectangular(32, 32), quiet.cone(0, 20).cone(0, 15, lower_db=-1), seed=0
    ),
    "Phases alone, 16×16": ff.shape_beam(
        ff.rectangular(16, 16), quiet.cone(0, 42).cone(0, 30, lower_db=-3), phase_only=True, seed=0
    ),
}

figure, axes = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
for ax, (name, result) in zip(axes, beams.items(), strict=True):
    print(f"{name}: {result}")
    ff.plot.envelope(result, ax=ax).set_title(name)
figure.savefig("shaped_beams.png", dpi=110)
