import csv
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

import farfield as ff
from farfield.io import writing

SPHERE = ff.Grid.theta_phi(np.arange(0, 181, 5), np.arange(0, 361, 5))


@pytest.mark.parametrize("options", [{}, {"frequency": 77e9}, {"wavelength": 4}])
def test_a_layout_reads_back(tmp_path, rng, options):
    weights = rng.normal(size=9) + 1j * rng.normal(size=9)
    array = ff.Array(rng.normal(size=(9, 3)), weights, **options)
    ff.write_layout(path := tmp_path / "a.csv", array)
    back = ff.read_array(path)
    assert_allclose(back.positions / back.wavelength, array.positions / array.wavelength, 1e-14)
    assert_allclose(back.weights, weights, 1e-14)


def test_a_mimo_layout_reads_back(tmp_path, stand_in):
    ff.write_layout(path := tmp_path / "a.csv", stand_in, labels=["RX1"] * 20)
    back = ff.read_array(path)
    assert_array_equal(back.tx.positions, stand_in.tx.positions)
    assert_array_equal(back.rx.positions, stand_in.rx.positions)


def test_labels_do_not_make_an_array_mimo(tmp_path):
    ff.write_layout(path := tmp_path / "a.csv", ff.linear(3), labels=["T1", "R1", "R2"])
    assert isinstance(ff.read_array(path), ff.Array)


def test_labels_stay_text(tmp_path):
    labels = ["=1+1", "+2", "-3", "@SUM(A1)", "\t=4", 'a",=5', "b;=6", "c\n=7", "# ü", "1"]
    array = ff.linear(len(labels))
    ff.write_layout(path := tmp_path / "a.csv", array, labels=labels)
    for separator in ",;":
        with path.open(encoding="utf-8-sig", newline="") as file:
            names = [row[0] for row in csv.reader(file, delimiter=separator)]
        assert len(names) == len(labels) + 1
        assert not any(name.strip().startswith(tuple("=+-@")) for name in names)
    assert_array_equal(ff.read_positions(path), array.positions)


@pytest.mark.parametrize("ending", [".ffd", ".csv"])
def test_a_pattern_reads_back_as_an_element(tmp_path, ending):
    pattern = (
        ff.linear(2, element=ff.elements.ShortDipole())
        .steer(ff.Directions.az_el(20, 0))
        .pattern(SPHERE)
    )
    ff.write_pattern(path := tmp_path / f"a{ending}", pattern, frequency=3e9)
    element = ff.read_element(path)
    back = ff.Array([(0, 0)], element=element).pattern(SPHERE)
    assert_allclose([back.e_theta, back.e_phi], [pattern.e_theta, pattern.e_phi], atol=1e-9)
    assert element.frequency == 3e9


def test_an_unpolarised_ffd_keeps_its_magnitude(tmp_path):
    pattern = ff.linear(3, element=ff.elements.Cosine(2)).pattern(SPHERE)
    ff.write_pattern(path := tmp_path / "a.ffd", pattern)
    rows = np.loadtxt(path, skiprows=2)
    assert_allclose(np.linalg.norm(rows, axis=1), abs(pattern.field).ravel(), atol=1e-12)


def test_patterns_for_other_programs(tmp_path):
    grid = ff.Grid.uv(np.linspace(-1, 1, 5), np.linspace(-1, 1, 4))
    pattern = ff.rectangular(3, 2).pattern(grid)
    ff.write_pattern(tmp_path / "a.mat", pattern)
    stored = loadmat(tmp_path / "a.mat")
    assert_array_equal(stored["field"], pattern.field)
    assert_array_equal(stored["v"], grid.v)
    ff.write_pattern(tmp_path / "a.csv", pattern)
    u, v, real, imaginary, _ = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1).T
    assert_array_equal([u, v], [grid.u.ravel(), grid.v.ravel()])
    assert_array_equal(real + 1j * imaginary, pattern.field.ravel())
    with pytest.raises(ValueError, match="theta_phi"):
        ff.write_pattern(tmp_path / "a.ffd", pattern)
    with pytest.raises(ValueError, match="ending of path"):
        ff.write_pattern(tmp_path / "a.xlsx", pattern)
    assert sorted(os.listdir(tmp_path)) == ["a.csv", "a.mat"]


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (path := tmp_path / "a.csv").write_text("old")
    monkeypatch.setattr(writing, "_write_rows", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ff.write_layout(path, ff.linear(2))
    assert (os.listdir(tmp_path), path.read_text()) == (["a.csv"], "old")


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_a_write_keeps_links_and_permissions(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    (link := tmp_path / "link.csv").symlink_to(path)
    ff.write_layout(link, ff.linear(2))
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert len(ff.read_positions(path)) == 2


def test_a_batch_of_patterns_is_refused(tmp_path):
    batch = ff.linear(2).pattern(ff.Grid.theta_phi([0, 90], [0, 90]), weights=np.eye(2))
    with pytest.raises(ValueError, match="batch"):
        ff.write_pattern(tmp_path / "a.csv", batch)


def test_a_layout_in_millimetres_has_short_numbers(tmp_path):
    array = ff.Array(np.arange(4) * 0.1e-3 * 3, frequency=77e9).steer(ff.Directions.uv(0, 0))
    ff.write_layout(path := tmp_path / "a.tsv", array, unit="mm")
    assert path.read_text().splitlines()[-1] == "0.9\t0.0\t0.0\t1.0\t0.0"
    assert_allclose(ff.read_array(path).positions, array.positions, 1e-12)
    with pytest.raises(ValueError, match="frequency="):
        ff.write_layout(path, ff.linear(4), unit="mm")


@pytest.mark.parametrize("name", ["board.dxf", "a.xlsx", "a.MAT", "a.npy"])
def test_a_layout_is_not_written_under_another_formats_name(tmp_path, name):
    with pytest.raises(ValueError, match="written as CSV"):
        ff.write_layout(tmp_path / name, ff.linear(4))
    assert not list(tmp_path.iterdir())


def test_an_ffd_gets_the_arrays_frequency(tmp_path):
    sphere = ff.Grid.theta_phi(np.arange(0, 181, 30), np.arange(0, 361, 30))
    ff.write_pattern(path := tmp_path / "a.ffd", ff.linear(2, frequency=24e9).pattern(sphere))
    assert path.read_text().splitlines()[2:4] == ["Frequencies 1", "Frequency 24000000000"]
