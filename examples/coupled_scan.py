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
for phi, plane in ((0, "H-plane"), (90, "E-plane")):
    scan = panel.active_scan(ff.Directions.theta_phi(angles, phi))
    ff.plot.active_scan(scan, label=plane, ax=gains).set_ylim(5, 27)
    ff.plot.active_scan(scan, "match", label=plane, ax=match).set_ylim(0, 1)
figure.savefig("coupled_scan.png", dpi=90)
print("wrote coupled_scan.png")
