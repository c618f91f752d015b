"""The README's picture: turning a sparse lattice's blocks breaks up its grating lobes."""

import matplotlib.pyplot as plt

import farfield as ff

block = ff.rectangular(6, 6, 1.2, element=ff.elements.Cosine())
periodic = ff.rectangular(24, 24, 1.2, element=ff.elements.Cosine())
turned = ff.tilings.turned(block, 90 / 16, nx=4, ny=4)

figure, axes = plt.subplots(1, 3, figsize=(14, 4.2), layout="constrained")
ff.plot.blocks(turned, numbers=False, ax=axes[0]).set_title("Sixteen turned subarrays")
ff.plot.uv_map(turned, mark=False, ax=axes[1]).set_title("Their pattern")
ff.plot.cut(periodic, floor_db=-40, label="Periodic", color="0.7", linewidth=1, ax=axes[2])
ff.plot.cut(turned, floor_db=-40, label="Turned", linewidth=1, ax=axes[2]).set_title("In azimuth")
figure.savefig("overview.png", dpi=85)
