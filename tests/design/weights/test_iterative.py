import numpy as np
import pytest

import farfield as ff
from envelopes import KINDS, element_fields, published_line, random_problem
from farfield import Directions
from farfield.analysis.mask import samples

# The published rule comes toward the envelope from above, and seldom reaches it.
pytestmark = pytest.mark.filterwarnings("ignore:the envelope is not met")


def iterate(*problem, **options):
    return ff.synthesize(*problem, method="iterative", **options)


def test_the_cosine_taper_that_the_paper_compares_with():
    array, beam, _ = published_line(0)
    tapered = array.with_weights(np.sin(np.pi * np.arange(32) / 31)).steer(beam)
    assert ff.analyze(tapered).plane_directivity_db.az == pytest.approx(16.10, abs=0.01)


def test_plane_directivity_has_its_closed_forms():
    one = ff.Array([0.0], element=ff.elements.Cosine())
    assert ff.analyze(one).plane_directivity_db == pytest.approx([10 * np.log10(2)] * 2)
    # ∫cos²(½π·sinθ)dθ = ½π·(1 + J₀(π))
    pair = ff.analyze(ff.linear(2)).plane_directivity_db
    assert pair == pytest.approx([10 * np.log10(2 / (1 - 0.3042421776)), 0], abs=1e-6)


@pytest.mark.parametrize(("step", "directivity"), [(0.001, 16.67), (0.01, 16.54), (0.1, 16.06)])
def test_the_published_runs(isa, step, directivity):
    result = iterate(*published_line(0), step=step, steps=500)
    assert (result.status, len(result.history)) == ("steps", 500)
    assert result.history.directivity_db[-1] == pytest.approx(directivity, abs=0.006)
    assert result.history.excess_db[-1] == pytest.approx(result.excess_db, abs=1e-6)
    if step == 0.001:
        assert result.null_db == pytest.approx(-53, abs=0.1)


def plain_iteration(array, beam, envelope, step, steps, proportional=False):
    held = np.isfinite(envelope.limit_db.ravel())
    rows = element_fields(array, envelope.where)[0, held]
    limits, toward = 10 ** (envelope.limit_db.ravel()[held] / 20), element_fields(array, beam)[0, 0]
    density = np.zeros(len(limits))
    for _ in range(steps):
        weights = np.linalg.solve(
            (rows.conj().T * density) @ rows + np.eye(len(toward)), toward.conj()
        )
        weights /= toward @ weights
        ratios = np.maximum(abs(rows @ weights) / limits, 1e-9)
        change = 1.0 * (ratios > 1) - (ratios < 0.7)
        if proportional:
            change *= np.minimum(abs(20 * np.log10(ratios / np.where(ratios > 1, 1, 0.7))), 10)
        density = np.maximum(density + step * change, 0)
    return weights


@pytest.mark.parametrize("rule", ["fixed", "proportional"])
@pytest.mark.parametrize("kind", KINDS[:-1])
def test_it_follows_the_rule_in_plain_numpy(rng, kind, rule):
    problem = random_problem(rng, kind, -30)
    result = iterate(*problem, step=0.01, steps=12, rule=rule)
    expected = plain_iteration(*problem, 0.01, 12, rule == "proportional")
    assert np.allclose(result.array.weights, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("array", [ff.rectangular(17, 19), ff.hexagonal(9), ff.linear(300)])
def test_large_lattices_follow_it_too(isa, array):
    grid = ff.Grid.uv(np.linspace(-0.7, 0.7, 23), np.linspace(-0.7, 0.6, 19))
    beam = Directions.uv(0.11, 0.2)
    envelope = ff.Envelope(grid, -45).sector(np.inf, az=(-5, 20))
    rows = np.exp(2j * np.pi * grid.xyz[np.isfinite(envelope.limit_db)] @ array.positions.T)
    toward = np.exp(2j * np.pi * array.positions @ beam.xyz)
    density = 0.002 * (abs(rows @ toward.conj()) / len(array) > 10 ** (-45 / 20))
    expected = np.linalg.solve((rows.conj().T * density) @ rows + np.eye(len(array)), toward.conj())
    result = iterate(array, beam, envelope, step=0.002, steps=2)
    assert np.allclose(result.array.weights, expected / (toward @ expected), rtol=0, atol=1e-7)
    if len(array) != 300:
        ratio = abs(result.array.factor(ff.analyze(result.array).beam)) ** 2
        measured = ff.analyze(result.array).directivity_dbi - 10 * np.log10(ratio)
        assert result.history.directivity_db[-1] == pytest.approx(measured, abs=0.002)


@pytest.mark.parametrize("kind", ["conformal", "polarised"])
def test_a_large_problem_needs_no_table(rng, monkeypatch, kind):
    problem = random_problem(rng, kind, -30)
    tabled = iterate(*problem, steps=3)
    monkeypatch.setattr(samples, "TABLE_ENTRIES", 100)
    assert np.allclose(iterate(*problem, steps=3).array.weights, tabled.array.weights)


def test_it_stops_when_the_envelope_is_met():
    result = iterate(*published_line(0.005), step=0.001, steps=5000)
    assert (result.status, result.met) == ("met", True)
    assert (result.history.excess_db[:-1] > 0).all()
    optimum = ff.synthesize(*published_line(0.005))
    assert 0 < result.loss_db - optimum.loss_db <= result.gap_db + 0.004


def test_it_stops_above_the_least_directivity():
    free = iterate(*published_line(0), step=0.001).history.directivity_db
    result = iterate(*published_line(0), step=0.001, min_directivity_db=16.8)
    assert result.status == "directivity"
    assert len(result.history) == np.argmax(free < 16.8)


def test_the_proportional_step_gets_there_sooner():
    fixed, proportional = (
        iterate(*published_line(0.005), step=0.0003, steps=20, rule=rule).excess_db
        for rule in ("fixed", "proportional")
    )
    assert proportional < fixed - 2


def test_a_met_envelope_holds_between_the_samples():
    envelope = ff.Envelope(None, -25).cone(np.inf, 9)
    result = iterate(ff.linear(20), Directions.uv(0, 0), envelope)
    assert result.status == "met"
    assert ff.analyze(result.array).peak_sidelobe_db <= -24.99
