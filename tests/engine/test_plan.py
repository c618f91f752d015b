from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import farfield as ff


def random_complex(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def assert_matches_numpy(array, where, rng, tol=1e-9):
    matrix = np.exp(2j * np.pi * where.xyz.reshape(-1, 3) @ array.positions.T / array.wavelength)
    plan = ff.Plan(array, where, tol=tol)
    for batch in ((), (3,)):
        w, v = random_complex(rng, *batch, len(array)), random_complex(rng, *batch, len(matrix))
        factor, adjoint = plan.factor(w), plan.adjoint(v.reshape(batch + where.shape))
        assert (factor.shape, adjoint.shape) == (batch + where.shape, w.shape)
        assert np.all(abs(factor.reshape(v.shape) - w @ matrix.T).max(-1) <= tol * abs(w).sum(-1))
        assert np.all(abs(adjoint - v @ matrix.conj()).max(-1) <= tol * abs(v).sum(-1))


@pytest.mark.parametrize(("count", "directions"), [(1, 1), (5, 17), (37, 129), (1500, 700)])
@pytest.mark.parametrize("tol", [1e-3, 5e-10, 1e-11])
def test_factor_and_adjoint(isa, rng, count, directions, tol):
    array = ff.Array(rng.uniform(-9, 9, (count, 3)), wavelength=1.7)
    where = ff.Directions.theta_phi(*rng.uniform(0, 360, (2, directions)))
    assert_matches_numpy(array, where, rng, tol)


def test_grids_mimo_and_single_directions(rng, stand_in):
    axis = np.linspace(-0.7, 0.7, 101)
    assert_matches_numpy(stand_in, ff.Grid.uv(axis, axis), rng)
    assert_matches_numpy(stand_in, ff.Grid.az_el([1, 2, 3], [4, 5]), rng)
    assert_matches_numpy(stand_in, ff.Directions.uv(0.1, 0.2), rng)
    assert_matches_numpy(ff.linear(4), ff.Directions.uv(np.linspace(-1, 1, 240_000), 0), rng)


def test_many_threads_share_a_plan(rng):
    array, where = ff.sunflower(300), ff.Directions.uv(np.linspace(-1, 1, 900), 0)
    plan, weights = ff.Plan(array, where), random_complex(rng, 60, 300)
    with ThreadPoolExecutor(6) as pool:
        assert np.array_equal(list(pool.map(plan.factor, weights)), plan.factor(weights))


def test_arguments():
    where = ff.Directions.uv([0, 0.5], 0)
    plan, out = ff.Plan(ff.linear(2), where), np.empty(2, complex)
    assert plan.factor([1, 1], out=out) is out
    assert np.allclose(out, [2, 2**0.5])
    for call, message in [
        (lambda: plan.factor(np.ones(3, complex)), "weights must have shape"),
        (lambda: plan.factor(np.array([1j, np.nan])), "weights must be finite"),
        (lambda: plan.adjoint(np.array([1j, np.inf])), "values must be finite"),
        (lambda: plan.adjoint(out, out=out), "overlap"),
        (lambda: plan.factor([1, 1], out=np.empty(3, complex)), "out must have shape"),
        (lambda: ff.Plan(ff.linear(2), where, tol=2), "tol"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
