"""Writes one known antenna as each field solver would."""

import numpy as np

# A short dipole, tilted, elliptical and off the origin, so that no symmetry hides a fault.
MOMENT = np.array([1, 0.4 + 0.5j, 0.3 - 0.2j])
OFFSET = np.array([0.1, -0.05, 0.15])

THETA, PHI = np.arange(0, 181, 7.5), np.arange(0, 361, 7.5)


def unit_vectors(theta, phi):
    t, p = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return (
        np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1),
        np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], -1),
        np.stack([-np.sin(p), np.cos(p), 0 * t], -1),
    )


def along(direction, vector, moment=MOMENT, offset=OFFSET):
    return (vector @ moment) * np.exp(2j * np.pi * direction @ offset)


def spherical(theta, phi, **antenna):
    direction, *vectors = unit_vectors(theta, phi)
    return [along(direction, vector, **antenna) for vector in vectors]


def ludwig3(theta, phi):
    (e_theta, e_phi), p = spherical(theta, phi), np.radians(phi)
    return e_theta * np.cos(p) - e_phi * np.sin(p), e_theta * np.sin(p) + e_phi * np.cos(p)


def right_left(first, second):
    return (first + 1j * second) / 2**0.5, (first - 1j * second) / 2**0.5


def size(theta, phi):
    return np.hypot(*np.abs(spherical(theta, phi)))


def table(*columns, separator=" "):
    rows = np.column_stack([np.ravel(column) for column in np.broadcast_arrays(*columns)])
    return "".join(separator.join(f"{value:.7e}" for value in row) + "\n" for row in rows)


def parts(fields):
    return [part for field in fields for part in (field.real, field.imag)]


def ffd(theta=THETA, phi=PHI, frequencies=(), **antenna):
    text = "".join(f"{axis[0]} {axis[-1]} {len(axis)}\n" for axis in (theta, phi))
    fields = np.array(spherical(theta[:, None], phi, **antenna))
    if not frequencies:
        return text + table(*parts(fields))
    text += f"Frequencies {len(frequencies)}\n"
    for k, hz in enumerate(frequencies, 1):
        text += f"Frequency {hz:e}\n" + table(*parts(k * fields))
    return text


def ffs(theta=THETA, phi=PHI, frequencies=(1e9,)):
    text = "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
    text += f"// #Frequencies\n{len(frequencies)}\n\n// Position\n0 0 0\n\n// zAxis\n0 0 1\n\n"
    text += "// xAxis\n1 0 0\n\n// Radiated/Accepted/Stimulated Power , Frequency\n"
    text += "".join(f"0.4\n0.45\n0.5\n{hz:e}\n\n" for hz in frequencies)
    fields = np.array(spherical(theta, phi[:, None]))
    for k in range(1, len(frequencies) + 1):
        text += f"// >> Total #phi samples, total #theta samples\n{len(phi)} {len(theta)}\n\n"
        text += table(phi[:, None], theta, *parts(k * fields))
    return text


def ffe(theta=THETA, phi=PHI, frequencies=(1e9,)):
    text = "##File Type: Far Field\n##File Format: 7\n** a comment\n\n"
    names = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)", "Gain(Total)"]
    fields = np.array(spherical(theta, phi[:, None]))
    for k, hz in enumerate(frequencies, 1):
        text += f"#Frequency: {hz:e}\n#Coordinate System: Spherical\n"
        text += f"#No. of Theta Samples: {len(theta)}\n#No. of Phi Samples: {len(phi)}\n"
        text += "#No. of Header Lines: 1\n# " + " ".join(f'"{name}"' for name in names) + "\n"
        text += table(theta, phi[:, None], *parts(k * fields), 0) + "\n"
    return text


def cut(theta=THETA, phi=PHI[:-1], components=1, conical=False):
    basis = {1: spherical, 2: lambda *at: right_left(*ludwig3(*at)), 3: ludwig3}[components]
    swept, constants = (phi, theta) if conical else (theta, phi)
    text = ""
    for constant in constants:
        text += f"Field data in cuts\n{swept[0]} {swept[1] - swept[0]} {len(swept)} {constant} "
        text += f"{components} {1 + conical} 2\n"
        text += table(*parts(basis(constant, swept) if conical else basis(swept, constant)))
    return text


def cst_table(angles, names, fields, total="E", unit="V/m"):
    def level(magnitude):
        if unit.startswith("dB"):
            return 20 * np.log10(np.maximum(magnitude, 1e-10))
        return magnitude ** (2 if total == "Dir." else 1)

    header = "".join(f"{name} [deg.]  " for name in angles) + f"Abs({total:<5})[{unit:<6}]  "
    header += "".join(f"Abs({name:<5})[{unit:<6}]  Phase({name:<5})[deg.]  " for name in names)
    columns = [x for field in fields for x in (level(abs(field)), np.angle(field, deg=True) % 360)]
    rows = table(*angles.values(), level(np.hypot(*np.abs(fields))), *columns, 1)
    return f"{header}Ax.Ratio[dB    ]\n{'-' * 150}\n{rows}"


def cst(names=("Theta", "Phi"), basis=spherical, theta=THETA, phi=PHI[:-1], **options):
    angles = {"Theta": theta, "Phi": phi[:, None]}
    return cst_table(angles, names, basis(theta, phi[:, None]), **options)


def report(columns, theta=THETA, phi=PHI):
    header = ["Freq [GHz]", "Phi [deg]", "Theta [deg]", *columns]
    values = [function(theta, phi[:, None]) for function in columns.values()]
    rows = table(2.4, phi[:, None], theta, *values, separator=",")
    return ",".join(f'"{name}"' for name in header) + "\n" + rows


def wide_report(theta=THETA, phi=PHI):
    header = ["Theta [deg]", *(f"dB(GainTotal) [] - Freq='2.4GHz' Phi='{p}deg'" for p in phi)]
    rows = table(theta, *(20 * np.log10(size(theta, p)) for p in phi), separator=",")
    return ",".join(f'"{name}"' for name in header) + "\n" + rows


def nec(theta=THETA, phi=PHI):
    """In the columns of the Fortran program, where numbers can touch."""
    text = "  NUMERICAL ELECTROMAGNETICS CODE\n\n  FREQUENCY= 3.0000E+02 MHZ\n\n"
    text += "  - - - RADIATION PATTERNS - - -\n\n  - - ANGLES - -  - E(THETA) -  - E(PHI) -\n"
    text += " THETA PHI VERT. HOR. TOTAL AXIAL TILT SENSE MAGNITUDE PHASE MAGNITUDE PHASE\n"
    text += " DEGREES DEGREES DB DB DB RATIO DEG. VOLTS/M DEGREES VOLTS/M DEGREES\n"
    for p in phi:
        for t, *fields in zip(theta, *spherical(theta, p), strict=True):
            text += f"{t:8.2f}{p:9.2f}    -1.00-999.99   -1.00    0.00000    -0.00  LINEAR"
            text += "".join(f"{abs(e):15.5E}{np.angle(e, deg=True):9.2f}" for e in fields) + "\n"
    return text + "\n\n ***** DATA CARD NO. 4 EN\n"
