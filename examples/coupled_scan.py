"""The gain and the match of a coupled panel against its scan angle.

The panel is 12 × 6 half-wave dipoles over ground at 3.5 GHz. For a solver's export, put
`ff.read_embedded(folder, positions, scattering="panel.s72p")` in place of `ff.couple`.
"""

import matplotlib.pyplot as plt
import numpy as np

import farfield as ff

dipole = ff.elements.HalfWaveDipole(axis="y", height=0.018)
isolated = ff.rectangular(12, 6, (0.05, 0.05), element=dipole, frequency=3.5e9)
panel = ff.couple(isolated, reference_ohms=50)
print(ff.analyze(panel.steer(ff.Directions.az_el(30, 0)), max_lobes=3))

angles = np.linspace(0, 75, 301)
figure, (gains, match) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for phi, plane, color in ((0, "H-plane", "C0"), (90, "E-plane", "C1")):
    scan = panel.active_scan(ff.Directions.theta_phi(angles, phi))
    gains.plot(angles, scan.realized_gain_dbi, color, label=f"{plane}, realized gain")
    gains.plot(angles, scan.gain_dbi, color, ls="--", label=f"{plane}, gain")
    match.plot(angles, scan.tarc, color, label=f"{plane}, TARC")
    match.plot(angles, scan.worst_reflection, color, ls="--", label=f"{plane}, worst port")
gains.set(ylabel="At the commanded angle (dBi)", ylim=(5, 27))
match.set(ylabel="Active reflection", ylim=(0, 1))
for ax in (gains, match):
    ax.set(xlabel="Scan angle (°)", xlim=(0, 75))
    ax.grid(alpha=0.4)
    ax.legend(fontsize="small")
figure.savefig("coupled_scan.png", dpi=90)
print("wrote coupled_scan.png")
