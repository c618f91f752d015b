import pickle

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import farfield as ff
from envelopes import KINDS, decibels, element_fields, published_line, random_problem
from farfield import Directions
from farfield.analysis.mask import samples

INF = np.inf
BROADSIDE = Directions.uv(0, 0)


def squared_norm(result):
    return (abs(result.array.weights) ** 2).sum()


def test_the_published_line(isa):
    result = ff.synthesize(*published_line(0.005))
    assert (result.status, result.met) == ("met", True)
    assert 10 * np.log10(squared_norm(result) / 0.039403) == pytest.approx(0, abs=0.005)
    assert result.gap_db <= 0.01
    assert ff.analyze(result.array).plane_directivity_db.az == pytest.approx(16.69, abs=0.01)
    assert result.array.pattern(result.beam).field == pytest.approx(1)


def test_the_planar_stand_in(isa):
    axis = np.linspace(-1, 1, 201)
    envelope = (
        ff.Envelope(ff.Grid.uv(axis, axis), decibels(0.02))
        .ring(decibels(0.07), 0, 0.1999)
        .ring(INF, 0, 0.075)
        .sector(decibels(0.005), phi=(-15, 15), rho=(0.3001, 1))
    )
    array = ff.rectangular(32, 32, 0.55, element=ff.elements.Cosine())
    result = ff.synthesize(array, BROADSIDE, envelope)
    assert ff.analyze(array).directivity_dbi == pytest.approx(35.93, abs=0.01)
    assert ff.analyze(result.array).directivity_dbi == pytest.approx(35.08, abs=0.01)
    assert result.loss_db == pytest.approx(0.836, abs=0.004)
    assert result.gap_db <= 0.01
    assert (
        abs(result.array.pattern(envelope.where).field) <= 10 ** (envelope.limit_db / 20) * 1.001
    ).all()


def real_rows(rows):
    return np.stack([np.c_[rows.real, -rows.imag], np.c_[rows.imag, rows.real]])


def least_norm(array, beam, envelope):
    """By sequential quadratic programming."""
    held = np.isfinite(envelope.limit_db)
    rows = element_fields(array, envelope.where)[:, held] / 10 ** (
        envelope.limit_db[held, None] / 20
    )
    rows = np.concatenate([real_rows(component) for component in rows])
    _, sizes, ways = np.linalg.svd(element_fields(array, beam)[:, 0], full_matrices=False)
    fixed = np.concatenate(real_rows(ways[sizes > 1e-6]))
    wanted = np.eye(len(fixed))[0]
    constraints = [
        {"type": "eq", "fun": lambda x: fixed @ x - wanted, "jac": lambda _: fixed},
        {
            "type": "ineq",
            "fun": lambda x: 1 - ((rows @ x) ** 2).sum(axis=0) / sizes[0] ** 2,
            "jac": lambda x: -2 * ((rows @ x)[..., None] * rows).sum(axis=0) / sizes[0] ** 2,
        },
    ]
    found = minimize(
        lambda x: (x @ x, 2 * x),
        fixed[0],
        jac=True,
        method="SLSQP",
        constraints=constraints,
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert constraints[1]["fun"](found.x).min() > -1e-6
    return found.fun / sizes[0] ** 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_random_problems_agree_with_another_solver(kind, seed):
    level = {"volume": -9, "conformal": -14, "polarised": -5, "gapped line": -14}.get(kind, -24)
    problem = random_problem(np.random.default_rng(seed), kind, level)
    result = ff.synthesize(*problem)
    assert result.status == "met"
    over_optimum_db = 10 * np.log10(squared_norm(result) / least_norm(*problem))
    assert -0.005 < over_optimum_db <= result.gap_db + 1e-5 <= 0.01
    levels = decibels(abs(result.array.pattern(problem[2].where).field))
    assert (levels - problem[2].limit_db).max() == pytest.approx(result.excess_db, abs=1e-5)


@pytest.mark.parametrize("kind", ["conformal", "polarised"])
def test_a_large_problem_gets_the_same_optimum_from_some_of_its_samples(rng, monkeypatch, kind):
    array, beam, _ = random_problem(rng, kind, 0)
    grid = ff.Grid.theta_phi(np.arange(0, 181, 5), np.arange(0, 360, 10))
    envelope = ff.Envelope(grid, -13 if kind == "conformal" else -9).cone(
        INF, 50 if kind == "conformal" else 40, center=beam
    )
    whole = ff.synthesize(array, beam, envelope)
    monkeypatch.setattr(samples, "TABLE_ENTRIES", 100)
    partial = ff.synthesize(array, beam, envelope)
    assert (whole.status, partial.status) == ("met", "met")
    assert partial.loss_db == pytest.approx(whole.loss_db, abs=0.006)
    assert whole.loss_db > 0.02


def test_a_lattice_and_the_same_elements_off_it_agree(rng):
    """The first is solved by FFT, and the second by products through the engine."""
    lattice, axis = ff.crop_circle(ff.rectangular(26, 22), 6), np.linspace(-1, 1, 81)
    shaken = ff.Array(lattice.positions + rng.normal(0, 1e-7, (len(lattice), 3)) * [1, 1, 0])
    beam = Directions.uv(0.2, -0.1)
    envelope = ff.Envelope(ff.Grid.uv(axis, axis), -28).ring(INF, 0, 0.16, center=beam)
    first, second = (ff.synthesize(array, beam, envelope) for array in (lattice, shaken))
    assert (first.status, second.status) == ("met", "met")
    assert first.loss_db == pytest.approx(second.loss_db, abs=0.006)


def chebyshev_db(count, edge):
    """The lowest sidelobes of a half-wavelength line beyond |u| = edge."""
    return -decibels(np.cosh((count - 1) * np.arccosh(1 / np.cos(np.pi * edge / 2))))


@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_an_impossible_envelope_is_missed_by_what_chebyshev_says():
    result = ff.synthesize(ff.linear(16), BROADSIDE, ff.Envelope(None, -40).ring(INF, 0, 0.15))
    least = chebyshev_db(16, 0.15) + 40
    assert (result.status, result.met, result.gap_db) == ("infeasible", False, INF)
    assert least - 0.15 < result.least_excess_db <= least <= result.excess_db < least + 0.15
    level = decibels(abs(result.array.pattern(result.worst).field))
    assert level == pytest.approx(result.excess_db - 40, abs=1e-6)
    assert "NOT met" in repr(result)


@pytest.mark.parametrize(("margin", "status"), [(0.03, "met"), (-0.03, "infeasible")])
@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_the_verdict_is_right_on_either_side_of_the_possible(margin, status):
    envelope = ff.Envelope(None, chebyshev_db(16, 0.2) + margin).ring(INF, 0, 0.2)
    assert ff.synthesize(ff.linear(16), BROADSIDE, envelope).status == status


@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_a_grating_lobe_is_named():
    result = ff.synthesize(ff.linear(12, 1.25), BROADSIDE, ff.Envelope(None, -20).cone(INF, 9))
    assert result.excess_db == pytest.approx(20, abs=0.1)
    assert abs(result.worst.u) == pytest.approx(0.8, abs=0.02)


@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_superdirective_weights_are_held_to_the_loss_allowed():
    problem = ff.linear(12, 0.25), BROADSIDE, ff.Envelope(None, -20).cone(INF, 17)
    free, held = ff.synthesize(*problem, max_loss_db=70), ff.synthesize(*problem, max_loss_db=3)
    assert (free.status, held.status) == ("met", "infeasible")
    assert held.loss_db <= 3 < free.loss_db


@pytest.mark.parametrize("floor", [-70, -100])
def test_a_null_goes_down_to_the_floor(floor):
    result = ff.synthesize(*published_line(0), floor_db=floor)
    assert result.status == "met"
    assert result.null_db == pytest.approx(floor, abs=0.01)
    stretch = Directions.theta_phi(np.arange(-550, -449) / 10, 0)
    assert decibels(abs(result.array.pattern(stretch, tol=1e-13).field).max()) < floor + 0.01


def test_a_null_goes_as_low_as_a_linear_programme_can_take_it():
    u = np.linspace(0.17, 1, 250)
    null = u > 0.3
    rows = np.cos(np.pi * np.outer(u, np.arange(8) + 0.5))
    inequalities = np.c_[np.r_[rows, -rows], -np.tile(null, 2).astype(float)]
    bounds = np.tile(np.where(null, 0, 0.1), 2)
    lowest = linprog(np.eye(9)[8], inequalities, bounds, [[1] * 8 + [0]], [1], bounds=(None, None))
    envelope = ff.Envelope(Directions.uv([u, -u], 0), np.where(null, -INF, -20))
    result = ff.synthesize(ff.linear(16), BROADSIDE, envelope)
    assert result.status == "met"
    assert -90 < decibels(lowest.fun) - 0.05 <= result.null_db < decibels(lowest.fun) + 0.55


@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_nulls_are_still_lowered_when_the_rest_cannot_be_met():
    envelope = ff.Envelope(None, -40).cone(INF, 6).sector(-INF, az=(40, 41))
    result = ff.synthesize(ff.linear(20), BROADSIDE, envelope)
    assert result.status == "infeasible"
    assert result.excess_db < result.least_excess_db + 0.25
    assert result.null_db < result.excess_db - 43


@pytest.mark.parametrize("method", ["optimal", "iterative"])
@pytest.mark.parametrize("limit", [INF, 3])
def test_a_loose_envelope_leaves_uniform_weights(method, limit):
    beam = Directions.theta_phi(25, 0)
    result = ff.synthesize(ff.linear(9), beam, ff.Envelope(None, limit), method=method)
    assert np.allclose(9 * result.array.weights, ff.linear(9).steer(beam).weights)
    assert (result.status, result.gap_db < 1e-9) == ("met", True)
    assert result.excess_db == pytest.approx(-limit, abs=0.005)


@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_one_element_has_no_choice():
    result = ff.synthesize(ff.Array([0.0]), BROADSIDE, ff.Envelope(Directions.az_el(30, 0), -6))
    assert (result.status, result.excess_db) == ("infeasible", pytest.approx(6))


def test_units_do_not_matter_and_results_pickle():
    array, beam, envelope = published_line(0.005)
    metres = ff.Array(array.positions * 0.01 + 5, element=array.element, frequency=29.9792458e9)
    result = pickle.loads(pickle.dumps(ff.synthesize(metres, beam, envelope)))
    assert squared_norm(result) == pytest.approx(0.039403, rel=1e-3)
    assert result.array.pattern(beam).field == pytest.approx(1)
    assert not result.history.loss_db.flags.writeable


@pytest.mark.parametrize("method", ["optimal", "iterative"])
def test_progress_rises_and_can_stop_the_work(method):
    shares = []
    ff.synthesize(*published_line(0), method=method, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def stop(share):
        shares.append(share)
        raise KeyboardInterrupt

    axis = np.linspace(-1, 1, 301)
    envelope = ff.Envelope(ff.Grid.uv(axis, axis), -60).cone(INF, 2)
    with pytest.raises(KeyboardInterrupt):
        ff.synthesize(ff.rectangular(60, 60), BROADSIDE, envelope, method=method, progress=stop)
    assert shares[-1] < 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"array": "line"}, "array"),
        ({"beam": 20}, "beam"),
        ({"beam": Directions.uv([0, 0.1], 0)}, "one direction"),
        ({"beam": Directions.uv(1.5, 0)}, "invisible"),
        ({"beam": Directions.theta_phi(120, 0)}, "radiate nothing"),
        ({"envelope": -30}, "envelope"),
        ({"method": "best"}, "method"),
        ({"step": 0.1}, "step is not an option of method 'optimal'"),
        ({"method": "iterative", "max_loss_db": 3}, "max_loss_db is not an option"),
        ({"method": "iterative", "step": 0}, "step"),
        ({"method": "iterative", "steps": 0}, "steps"),
        ({"method": "iterative", "rule": "other"}, "rule"),
        ({"floor_db": 10}, "floor_db"),
        ({"max_loss_db": -1}, "max_loss_db"),
    ],
)
def test_bad_input(changes, message):
    arguments = dict(zip(("array", "beam", "envelope"), published_line(0.005), strict=True))
    with pytest.raises((ValueError, TypeError), match=message):
        ff.synthesize(**arguments | changes)


@pytest.mark.parametrize("el", [(-5, 5), (10, 30)])
def test_a_region_off_a_lines_cut_is_limited_too(el):
    beam = ff.Directions.az_el(20, 0)
    envelope = ff.Envelope(ff.Region.az_el((-50, -30), el), -50)
    array = ff.synthesize(ff.linear(16), beam, envelope).array
    region = ff.Grid.az_el(np.linspace(-50, -30, 201), np.linspace(*el, 41))
    level = 20 * np.log10(abs(array.factor(region)).max() / abs(array.factor(beam)))
    assert level == pytest.approx(-50, abs=0.02)
