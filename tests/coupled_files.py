"""A coupled array with known patterns, as solvers would export it."""

import json

import numpy as np

import solver_files as files

HZ = 10e9
LIGHT = 299_792_458
THETA, PHI = np.arange(0, 181, 6.0), np.arange(0, 361, 6.0)
MOMENT = np.array([0.2, 1, 0.1j])


class Panel:
    """Short dipoles, each of which carries some of the others' currents."""

    def __init__(self, columns=3, rows=2, seed=0, pitch=0.016, offset=(0, 0, 0)):
        x, y = np.meshgrid(np.arange(columns), np.arange(rows))
        self.positions = pitch * np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]) + offset
        rng, count = np.random.default_rng(seed), columns * rows
        distances = np.linalg.norm(self.positions[:, None] - self.positions, axis=-1) / pitch
        waves = np.exp(2j * np.pi * rng.uniform(size=(count, count)))
        self.scattering = 0.15 * np.exp(-distances) * (waves + waves.T)
        self.currents = 0.9 * (np.eye(count) - 0.5 * self.scattering)

    def field(self, waves, theta, phi, hz=HZ, origin=(0, 0, 0)):
        """Eθ and Eφ, whose squares add up to the realized gain of waves of unit power."""
        places = (self.positions - origin) * hz / LIGHT
        each = [files.spherical(theta, phi, moment=MOMENT, offset=place) for place in places]
        return np.tensordot(self.currents @ waves, each, 1) * HZ / hz

    def volts(self, port, theta, phi, hz, watts, own_origin):
        origin = self.positions[port] if own_origin else np.zeros(3)
        field = self.field(np.eye(len(self.positions))[port], theta, phi, hz, origin)
        return field * np.sqrt(watts * 376.730313 / (2 * np.pi))

    def accepted(self, port):
        return 1 - (abs(self.scattering[:, port]) ** 2).sum()

    def ffs(self, port, frequencies=(HZ,), watts=0.5, own_origin=False):
        text = (
            f"// CST Farfield Source File\n3.0\nFarfield\n{len(frequencies)}\n0 0 0\n0 0 1\n1 0 0\n"
        )
        text += "".join(f"-1\n{watts * self.accepted(port)}\n{watts}\n{f}\n" for f in frequencies)
        for hz in frequencies:
            fields = self.volts(port, THETA, PHI[:, None], hz, watts, own_origin)
            text += f"{len(PHI)} {len(THETA)}\n"
            text += files.table(PHI[:, None], THETA, *files.parts(fields))
        return text

    def ffd(self, port, hz=HZ, watts=0.01, own_origin=True):
        fields = self.volts(port, THETA[:, None], PHI, hz, watts, own_origin)
        header = f"0 180 {len(THETA)}\n0 360 {len(PHI)}\nFrequencies 1\nFrequency {hz}\n"
        return header + files.table(*files.parts(fields))

    def write(self, folder, kind="ffs", **options):
        paths = [folder / f"port {n + 1}.{kind}" for n in range(len(self.positions))]
        for port, path in enumerate(paths):
            path.write_text(getattr(self, kind)(port, **options))
        return paths

    def touchstone(self, folder, frequencies=(HZ,), order=None, ohms=50):
        order = np.arange(len(self.positions)) if order is None else order
        text = f"# Hz S RI R {ohms}\n"
        text += "".join(f"! Port[{k}] = A[{n}]\n" for k, n in enumerate(order, 1))
        for hz in frequencies:
            rows = self.scattering[order][:, order] * HZ / hz
            text += f"{hz} " + "".join(
                " ".join(map(str, r.copy().view(float))) + "\n" for r in rows
            )
        (path := folder / f"panel.s{len(order)}p").write_text(text)
        return path

    def aedt_map(self, folder):
        """With the ports of the Touchstone file in another order."""
        ports = {
            f"A[{n}]": {
                "file_name": path.name,
                "location": [f"{x:.6f}" for x in self.positions[n]],
                "incident_power": {str(HZ): 0.01},
                "accepted_power": {str(HZ): 0.01 * self.accepted(n)},
            }
            for n, path in enumerate(self.write(folder, "ffd"))
        }
        touchstone = self.touchstone(folder, order=np.roll(np.arange(len(ports)), 2))
        document = {"element_pattern": ports, "touchstone_file": f"C:\\work\\{touchstone.name}"}
        (path := folder / "pyaedt_antenna_metadata.json").write_text(json.dumps(document))
        return path
