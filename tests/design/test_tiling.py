from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import farfield as ff

REGION = ff.Region.uv_ring(0, 1.25)
BLOCK = ff.rectangular(3, 3, 1)
FOUR = ff.tilings.gapped(ff.rectangular(6, 6, 1), 0.2)


def optimize(blocks=FOUR, **options):
    defaults = {"aperture": 10, "min_distance": 1, "region": REGION, "seed": 1, "starts": 8}
    return ff.optimize_tiling(blocks, **defaults | options)


def test_a_short_search_of_sixteen_blocks_beats_the_paper_by_a_plain_sum():
    block = ff.rectangular(5, 5, 1)
    result = optimize([block] * 16, aperture=(25, 25), starts=4)
    places = result.array.positions[:, :2]
    assert abs(places).max() <= 12
    assert pdist(places).min() >= 1 - 1e-9
    for placed, centre, turn in zip(
        result.array.blocks, result.array.centers, result.turns_deg, strict=True
    ):
        assert np.allclose(placed.positions, block.rotate(turn).translate(centre).positions)
    axis = np.linspace(-1.25, 1.25, 1001)
    along_u, along_v = np.exp(2j * np.pi * places.T[:, None] * axis[:, None])
    rho = np.hypot(axis[:, None], axis)
    level = 20 * np.log10(abs(along_u @ along_v.T)[(rho > 0.045) & (rho <= 1.25)].max() / 400)
    assert level <= result.metrics.peak_sidelobe_db < min(level + 0.05, -8.5 - 4)


def test_shifts_alone_within_a_limit():
    result = optimize(turn=False, max_shift=0.3)
    assert not result.turns_deg.any()
    assert 0.1 < np.linalg.norm(result.array.centers - FOUR.centers, axis=1).max() <= 0.3
    assert result.metrics.peak_sidelobe_db < ff.analyze(FOUR, region=REGION).peak_sidelobe_db - 2


def test_turns_alone():
    apart = ff.tilings.gapped(ff.rectangular(6, 6, 1), 1)
    result = optimize(apart, max_shift=0)
    assert np.allclose(result.array.centers, apart.centers)
    assert result.metrics.peak_sidelobe_db < -4


@pytest.mark.parametrize(
    "blocks", [FOUR, [BLOCK] * 5, [ff.Array([(0, 0), (1, 0), (2, 0), (0, 1)])] * 4]
)
def test_central_symmetry(blocks):
    places = optimize(blocks, symmetric=True, aperture=12).array.positions
    assert np.linalg.norm(places[:, None] + places, axis=2).min(axis=1).max() < 1e-9


def test_further_shifts_reach_the_published_level():
    start = ff.tilings.quarter_turns(ff.rectangular(10, 9, (1, 1.09)))
    options = {
        "turn": False,
        "max_shift": 0.5,
        "symmetric": True,
        "region": ff.Region.uv_ring(0.7, 1.25),
    }
    assert optimize(start, aperture=23, starts=4, **options).metrics.peak_sidelobe_db < -6.6


def test_a_polygon_in_metres_with_elements_and_a_beam():
    beam, wavelength = ff.Directions.az_el(15, 0), 0.01
    block = ff.rectangular(3, 3, 0.01, element=ff.elements.Cosine(), wavelength=wavelength)
    corners = np.array([(0, 0), (14, 0), (14, 6), (6, 6), (6, 14), (0, 14)]) * wavelength
    result = optimize(
        [block.steer(beam)] * 4, aperture=corners, min_distance=0.01, region=ff.Region.cone(90)
    )
    places = result.array.positions[:, :2] / wavelength
    assert places.min() >= 0.5
    assert places.min(axis=1).max() <= 5.65
    assert result.array.factor(beam) == pytest.approx(36)
    assert result.metrics.peak_sidelobe_db < -6


def test_wide_pitches_are_searched_at_their_own_scale():
    block = ff.rectangular(3, 3, 20)
    wide = optimize(
        [block] * 4, aperture=200, min_distance=20, region=ff.Region.uv_ring(0, 1.25 / 20)
    )
    assert wide.metrics.peak_sidelobe_db == pytest.approx(
        optimize([BLOCK] * 4).metrics.peak_sidelobe_db, abs=1
    )


def test_a_seed_repeats_it_on_any_executor():
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(optimize(executor=pool).array.positions, optimize().array.positions)


def test_a_full_aperture_leaves_the_blocks_unmoved():
    full = ff.tilings.gapped(ff.rectangular(6, 6, 1), 0)
    with pytest.warns(UserWarning, match="unmoved"):
        assert np.allclose(optimize(full, aperture=6).array.positions, full.positions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aperture": 5}, "found no layout"),
        ({"aperture": -1}, "aperture"),
        ({"aperture": [(0, 0), (1, 1)]}, "aperture"),
        ({"min_distance": 0}, "min_distance"),
        ({"region": None}, "region"),
        ({"max_shift": -1}, "max_shift"),
        ({"blocks": BLOCK}, "blocks"),
        ({"blocks": [BLOCK, BLOCK.translate((0, 0, 1))]}, "one plane"),
        ({"blocks": [BLOCK, BLOCK.steer(ff.Directions.uv(0.1, 0))]}, "steered"),
        ({"blocks": [BLOCK, ff.rectangular(2, 2)], "symmetric": True}, "mirror image"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        optimize(**options)
