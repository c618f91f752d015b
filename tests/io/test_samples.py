"""Whatever fills in the rest of the sphere, each sample of a file comes back, but for the poles."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import farfield as ff
import solver_files as files
from solver_files import ludwig3, right_left, size, spherical


def span(first, last, step):
    return np.arange(first, last + np.sign(step), step, dtype=float)


THETAS = [
    span(0, 180, 15),
    span(0, 90, 10),
    span(-90, 90, 10),
    span(-180, 180, 20),
    span(-40, 80, 10),
    span(0, 345, 15),
    span(170, 10, -20),
    span(-85, 85, 10),
]
PHIS = [
    span(0, 360, 20),
    span(-180, 160, 20),
    span(0, 180, 15),
    span(0, 165, 15),
    span(-90, 90, 30),
    span(0, 90, 45),
    span(0, 90, 90),
    span(0, 135, 45),
    span(90, 270, 20),
    span(-90, 0, 15),
    span(20, 120, 20),
    span(350, 10, -20),
]
POLARISED = {
    "a.ffd": files.ffd,
    "a.ffs": files.ffs,
    "a.ffe": files.ffe,
    "spherical.cut": files.cut,
    "circular.cut": lambda **grid: files.cut(components=2, **grid),
    "ludwig3.cut": lambda **grid: files.cut(components=3, **grid),
    "conical.cut": lambda **grid: files.cut(conical=True, **grid),
    "cst.txt": files.cst,
    "ludwig3.txt": lambda **grid: files.cst(("Horiz", "Verti"), ludwig3, **grid),
    "circular.txt": lambda **grid: files.cst(
        ("Left", "Right"), lambda *at: right_left(*spherical(*at))[::-1], **grid
    ),
}
SCALAR = {
    "wide.csv": files.wide_report,
    "long.csv": lambda **grid: files.report({"mag(rETotal) [V]": size}, **grid),
}


@pytest.mark.parametrize("name", POLARISED | SCALAR)
def test_every_sample_comes_back(tmp_path, name):
    path = tmp_path / name
    for theta, phi in itertools.product(THETAS, PHIS):
        path.write_text((POLARISED | SCALAR)[name](theta=theta, phi=phi))
        element = ff.read_element(path, partial=True)
        t, p = (each.ravel() for each in np.meshgrid(theta[theta % 180 != 0], phi))
        direction = files.unit_vectors(t, p)[0]
        back_t, back_p = np.arccos(direction[:, 2]), np.arctan2(direction[:, 1], direction[:, 0])
        at = np.degrees(back_t), np.degrees(back_p)
        pattern = ff.Array([0.0], element=element).pattern(ff.Directions.theta_phi(*at))
        found, expected = (
            ([pattern.e_theta, pattern.e_phi], spherical(*at))
            if name in POLARISED
            else (pattern.field, size(*at))
        )
        assert_allclose(found, expected, atol=2e-6, err_msg=f"θ {theta}, φ {phi}")
