import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import farfield as ff


def test_it_finds_the_best_of_all_choices():
    result = ff.thin(ff.linear(16), 11, beamwidth_deg=7.2, seed=0)
    u = np.linspace(0, 1, 2001)
    terms = np.exp(1j * np.pi * np.outer(np.arange(16), u))
    power = np.abs(terms[list(itertools.combinations(range(16), 11))].mean(axis=1)) ** 2
    past_null = np.maximum.accumulate(np.diff(power) > 0, axis=1)
    narrow = power[:, int(2000 * np.sin(np.radians(3.6)))] <= 0.5
    best = 10 * np.log10((power[:, 1:] * past_null).max(axis=1)[narrow].min())
    assert result.metrics.peak_sidelobe_db == pytest.approx(best, abs=0.02)
    np.testing.assert_array_equal(result.array.positions, ff.linear(16).positions[result.mask])


def test_a_steered_panel_of_patches_keeps_its_weights_and_beats_chance(rng):
    panel = ff.triangular(7, 6, 0.006, element=ff.elements.Patch(), frequency=28e9)
    panel = panel.steer(ff.Directions.az_el(25, 10))
    result = ff.thin(panel, 26, pinned=[0, 41], seed=0)
    assert result.mask.sum() == len(result.array) == 26
    assert result.mask[[0, 41]].all()
    np.testing.assert_allclose(result.array.weights, panel.weights[result.mask])
    chance = [ff.analyze(panel[rng.permutation(42)[:26]]).peak_sidelobe_db for _ in range(30)]
    assert result.metrics.peak_sidelobe_db < min(chance) - 1


def test_the_seed_fixes_the_result_and_failed_elements_stay_off():
    line = ff.fail_elements(ff.linear(20), [9])
    local = ff.thin(line, 15, starts=2)
    with ThreadPoolExecutor(2) as pool:
        assert (
            ff.thin(line, 15, starts=2, seed=local.seed, executor=pool).mask == local.mask
        ).all()
    assert not local.mask[9]


def test_indexing_chooses_elements():
    line = ff.tapers.taylor(ff.linear(6), 25).steer(ff.Directions.az_el(20, 0))
    for index in ([True, False, True, False, False, True], [0, 2, -1], slice(1, 5, 2)):
        np.testing.assert_array_equal(line[index].positions, line.positions[index])
        np.testing.assert_array_equal(line[index].weights, line.weights[index])
    assert ff.analyze(line[1:]).beam.az_deg == pytest.approx(20)
    for index in ([True, False], [6], [False] * 6, 0.5):
        with pytest.raises((ValueError, TypeError, IndexError), match="index"):
            line[index]


@pytest.mark.parametrize(
    ("array", "count", "options", "message"),
    [
        (ff.linear(8), 9, {}, "count must lie"),
        (ff.linear(8), 2, {"pinned": [0, 1, 2]}, "3 pinned"),
        (ff.linear(8), 6, {"beamwidth_deg": 3}, "cannot be kept"),
        (ff.cylindrical(8, 2, radius=1), 8, {}, "planar"),
        (ff.MimoArray(ff.linear(2), ff.linear(3)), 2, {}, "array"),
    ],
)
def test_bad_input(array, count, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ff.thin(array, count, **options)
