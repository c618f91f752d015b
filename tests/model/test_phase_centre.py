import numpy as np
import pytest
from numpy.testing import assert_allclose

import farfield as ff
import solver_files as files

THETA, PHI = np.arange(0, 181, 2.0), np.arange(0, 360, 2.0)
AT = np.random.default_rng(0).uniform((0, 0), (180, 360), (100, 2)).T


def patch(centre):
    direction = files.unit_vectors(THETA[:, None], PHI)[0]
    size = (1 + direction[..., 2]) ** 2
    return ff.elements.Table(THETA, PHI, size * np.exp(2j * np.pi * direction @ centre))


def field(element):
    return ff.Array([0.0], element=element).pattern(ff.Directions.theta_phi(*AT))


@pytest.mark.parametrize("seed", range(5))
def test_the_centre_is_found(tmp_path, seed):
    rng = np.random.default_rng(seed)
    moment = rng.normal(size=3) + 1j * rng.normal(size=3)
    (path := tmp_path / "a.ffd").write_text(
        files.ffd(THETA, PHI, moment=moment.real, offset=rng.uniform(-4, 4, 3))
    )
    element = ff.read_element(path)
    assert "phase centre" in element.notes[0]
    found = field(element.centered())
    expected = files.spherical(*AT, moment=moment.real, offset=np.zeros(3))
    assert_allclose([found.e_theta, found.e_phi], expected, atol=0.01)


def test_centring_about_a_point():
    moved = patch(np.array([0.5, 0.2, 0])).centered((0.5, 0, -0.1))
    assert_allclose(field(moved).field, field(patch(np.array([0, 0.2, 0.1]))).field, atol=1e-9)
    with pytest.raises(ValueError, match="at"):
        moved.centered((1, 2))


def test_an_offset_spoils_only_turned_elements():
    def directivity(element):
        cylinder = ff.cylindrical(24, 4, element=element).steer(ff.Directions.az_el(40, 10))
        return ff.analyze(cylinder).directivity_dbi

    offset = patch(np.array([-3.3, 0.8, 0]))
    ff.rectangular(4, 4, element=offset)
    right = directivity(patch(np.zeros(3)))
    with pytest.warns(UserWarning, match=r"\(-3\.30, 0\.80, 0\.00\).*centered\(\)"):
        assert directivity(offset) < right - 5
    assert directivity(offset.centered()) == pytest.approx(right, abs=0.01)
