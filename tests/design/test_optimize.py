import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.path import Path

import farfield as ff
from farfield.elements import Cosine
from layouts import least_box_gap, places

SPARSE = ff.rectangular(4, 4, 1.5)


def widening(result, array):
    pairs = zip(result.metrics.beamwidth_deg, ff.analyze(array).beamwidth_deg, strict=True)
    return max(after / before - 1 for after, before in pairs if before)


@pytest.mark.parametrize(("amplitude", "target"), [(0.5, -6.6), (1, -10.3), (2, -11.9)])
def test_the_default_search_reaches_the_targets_within_the_rules(stand_in, amplitude, target):
    result = ff.optimize_positions(stand_in, amplitude, seed=0)
    assert ff.analyze(result.array).peak_sidelobe_db == result.metrics.peak_sidelobe_db <= target
    assert np.abs(places(result.array) - places(stand_in)).max() <= amplitude
    assert least_box_gap(result.array) >= 0.5
    assert widening(result, stand_in) <= 0.06


def test_one_free_element_reaches_the_optimum_of_a_scan(isa):
    x = np.array([0, 1.1, 2.3, 4.0, 5.2])
    scan = [
        ff.analyze(ff.Array(x + np.eye(5)[2] * shift)).peak_sidelobe_db
        for shift in np.linspace(-0.5, 0.5, 201)
    ]
    result = ff.optimize_positions(
        ff.Array(x), (0.5, 0), pinned=[0, 1, 3, 4], starts=20, seed=0, max_widening=None
    )
    assert min(scan) - 0.05 < result.metrics.peak_sidelobe_db < min(scan) + 0.02


def test_every_rule_binds_and_is_kept_exactly():
    array = ff.rectangular(4, 4, 0.006, frequency=77e9)
    outline = 0.0095 * np.array([(-1, -1), (1, -1), (1, 1), (0.1, 1), (0, 0.9), (-0.1, 1), (-1, 1)])
    result = ff.optimize_positions(
        array,
        (0.003, 0.002),
        guard=ff.RoundGuard(0.0045),
        outline=outline,
        pinned=[5],
        max_widening=0.02,
        starts=40,
        seed=0,
    )
    xy = places(result.array)
    assert (np.abs(xy - places(array)) <= (0.003, 0.002)).all()
    assert (xy[5] == places(array)[5]).all()
    assert Path(outline).contains_points(xy).all()
    assert 0.0045 <= np.sort(np.linalg.norm(xy[:, None] - xy, axis=-1), axis=1)[:, 1].min() < 0.0046
    assert widening(result, array) <= 0.02
    assert result.metrics.peak_sidelobe_db < -3


def test_the_width_limit_binds():
    free, held = (
        ff.optimize_positions(SPARSE, 1.5, max_widening=w, starts=40, seed=0) for w in (None, 0.1)
    )
    assert 0.08 < widening(held, SPARSE) <= 0.1 < widening(free, SPARSE)


@pytest.mark.parametrize(
    ("array", "region"),
    [
        (SPARSE, ff.Region.az_el((10, 60), (-10, 10))),
        (SPARSE.with_element(Cosine(2)).steer(ff.Directions.az_el(25, 10)), None),
        (ff.add_errors(SPARSE.translate((50, 0, 2)), phase_deg=15, seed=0), ff.Region.cone(50)),
        (ff.rectangular(5, 5), None),
        (ff.rectangular(4, 4, 1, element=Cosine()).steer(ff.Directions.az_el(40, 0)), None),
        (ff.rectangular(4, 4, 1, element=Cosine(2)).steer(ff.Directions.uv(0.7, 0.3)), None),
        (ff.rectangular(4, 4, 1).steer(ff.Directions.theta_phi(70, 30)), None),
        (ff.rectangular(4, 4, 1), ff.Region.uv_ring(0.99, 1.01)),
        (SPARSE, ff.Region.az_el((-60, 60), (-0.25, 0.25))),
    ],
)
def test_it_beats_random_search(array, region):
    result = ff.optimize_positions(array, 0.6, region=region, starts=40, seed=0)
    chance = ff.jitter_study(array, 0.6, trials=150, region=region, seed=0)
    assert result.metrics.peak_sidelobe_db < chance.quantile(0)[0] - 1
    np.testing.assert_allclose(result.metrics.beam.xyz, ff.analyze(array).beam.xyz, atol=0.02)


@pytest.mark.parametrize("steer", [False, True])
def test_a_difference_beam(steer):
    array = ff.linear(8, 1).with_weights([1] * 4 + [-1] * 4)
    array = array.steer(ff.Directions.uv(0, 0)) if steer else array
    region = ff.Region.az_el((20, 90), (-3, 3))
    result = ff.optimize_positions(array, (0.3, 0), region=region, starts=40, seed=0)
    assert result.metrics.peak_sidelobe_db < -9
    assert widening(result, array) <= 0.06


def test_a_scan_range_bounds_every_steering_in_it():
    scanning, fixed = (
        ff.optimize_positions(SPARSE, 0.7, scan_deg=s, starts=40, seed=0) for s in (50, None)
    )

    def worst(array):
        aims = [ff.Directions.theta_phi(50, phi) for phi in range(0, 180, 5)]
        return max(ff.analyze(array.steer(aim)).peak_sidelobe_db for aim in aims)

    assert worst(scanning.array) == pytest.approx(scanning.metrics.peak_sidelobe_db, abs=0.05)
    assert worst(scanning.array) < worst(fixed.array) - 1


def test_the_seed_fixes_the_result_with_or_without_an_executor():
    local = pickle.loads(pickle.dumps(ff.optimize_positions(SPARSE, 0.5, starts=40)))
    with ThreadPoolExecutor(3) as pool:
        remote = ff.optimize_positions(SPARSE, 0.5, starts=40, seed=local.seed, executor=pool)
    np.testing.assert_array_equal(local.array.positions, remote.array.positions)


def test_with_no_room_to_move_the_array_comes_back():
    np.testing.assert_array_equal(
        ff.optimize_positions(SPARSE, 0, starts=2).array.positions, SPARSE.positions
    )


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (SPARSE, {"guard": 4}, "guard cannot be kept"),
        (
            SPARSE,
            {"outline": 1.8 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]), "starts": 4},
            "keeps max_widening",
        ),
        (SPARSE, {"starts": 0}, "starts must be at least 1"),
        (SPARSE, {"max_widening": -1}, "max_widening"),
        (SPARSE, {"scan_deg": 100}, "scan_deg"),
        (SPARSE, {"scan_deg": 10, "region": ff.Region.uv_ring(0, 1)}, "must be a cone"),
        (SPARSE, {"region": ff.Region.cone(1)}, "nothing but the main beam"),
        (ff.Array([0, 2], element=[Cosine(1), Cosine(2)]), {}, "share one pattern"),
        (ff.rectangular(2, 2, 3000), {}, "too many wavelengths"),
    ],
)
def test_bad_input(array, options, message):
    with pytest.raises(ValueError, match=message):
        ff.optimize_positions(array, 0.5, **options)


def test_a_radar_with_one_side_steered_beats_chance():
    tx = ff.linear(4, 2.0, element=ff.elements.Cosine()).translate((0, 4))
    radar = ff.MimoArray(tx.steer(ff.Directions.az_el(10, 0)), ff.rectangular(4, 2, 1.0))
    result = ff.optimize_positions(radar, 0.5, max_widening=None, seed=0, starts=60)
    assert result.metrics.peak_sidelobe_db < -7.35
    assert abs(result.array.tx.factor(ff.Directions.az_el(10, 0))) == pytest.approx(4)


def beams_and_sidelobe_db(array, beams):
    """A line's highest lobes, and the next, by a NumPy sum."""
    u = np.linspace(-1, 1, 40_001)
    levels = np.abs(np.exp(2j * np.pi * np.outer(u, array.positions[:, 0])) @ array.weights)
    padded = np.pad(levels, 1)
    tops = np.sort(levels[(levels >= padded[:-2]) & (levels > padded[2:])])[::-1]
    return 20 * np.log10(tops[beams - 1 : beams + 1] / tops[0])


@pytest.mark.parametrize(
    "array",
    [
        ff.tapers.bayliss(ff.linear(16, 0.7), 25),
        ff.tapers.bayliss(ff.linear(16, 0.7), 25).steer(ff.Directions.az_el(8, 0)),
        ff.linear(16, 0.7).with_weights(np.sign(np.arange(16) - 7.5)),
        ff.linear(20, 0.7).with_weights(np.cos(0.8 * (np.arange(20) - 9.5))),
    ],
    ids=["bayliss", "steered", "halves", "two beams"],
)
def test_twin_beams_are_kept_and_their_sidelobes_are_no_worse(array):
    result = ff.optimize_positions(array, (0.1, 0), seed=0, starts=20)
    (twin, after), (_, before) = (beams_and_sidelobe_db(each, 2) for each in (result.array, array))
    assert twin > -0.01
    assert after <= before + 1e-6
    if np.ptp(np.abs(array.weights)) < 1e-9:
        assert after < before - 0.5, "without a taper there is much to gain"


def test_a_second_beam_beside_one_at_boresight_is_kept():
    line = ff.linear(16)
    array = ff.tapers.taylor(line.with_weights(1 + np.exp(0.8j * np.pi * line.positions[:, 0])), 30)
    result = ff.optimize_positions(array, (0.15, 0), guard=0.2, starts=4, seed=0)
    (twin, after), (_, before) = (beams_and_sidelobe_db(each, 2) for each in (result.array, array))
    assert twin > -0.5
    assert after <= before + 1e-6
