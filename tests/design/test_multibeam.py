import pickle
import tracemalloc

import numpy as np
import pytest

import farfield as ff
import reference
from farfield import Directions
from farfield import multibeam as mb

GRID = ff.Grid.uv(np.linspace(-0.7, 0.7, 21), np.linspace(-0.6, 0.7, 18))
CLUSTERS = Directions.uv([-0.3, 0.25], [0.1, -0.2])
PARTIALS = Directions.uv(CLUSTERS.u[:, None] + [-0.05, 0, 0.07], CLUSTERS.v[:, None] + 0.02)
AMPLITUDES = np.array([[1, 2j, -1], [0.5, 1, 1 + 1j]])


def plain_weights(step, bits=None, silent=()):
    """Of a 10×8 array of 4×2 subarrays with tapers, by loops over beams and subarrays."""
    weights = np.zeros((2, 3, 10, 8), complex)
    x, y = np.arange(10) / 2 - 2.25, np.arange(8) / 2 - 1.75
    corners = [(i, j) for i in range(0, 7, step[0]) for j in range(0, 7, step[1])]
    for k, p in np.ndindex(2, 3):
        for s, (i, j) in enumerate(corners):
            cx, cy = x[i : i + 4].mean(), y[j : j + 2].mean()
            analog = -(
                (x[i : i + 4, None] - cx) * CLUSTERS.u[k] + (y[j : j + 2] - cy) * CLUSTERS.v[k]
            )
            analog = analog if bits is None else np.round(analog * 2**bits) / 2**bits
            digital = -(cx * PARTIALS.u[k, p] + cy * PARTIALS.v[k, p])
            gain = AMPLITUDES[k, p] * (1 + s) * np.c_[[1, 2, 3, 1]] * ((k, s) not in silent)
            weights[k, p, i : i + 4, j : j + 2] += gain * np.exp(2j * np.pi * (analog + digital))
    return weights.reshape(2, 3, 80)


def network(step, **options):
    count = len(range(0, 7, step[0])) * len(range(0, 7, step[1]))
    tapers = {
        "analog_taper": np.repeat([[1], [2], [3], [1]], 2, 1),
        "digital_taper": 1 + np.arange(count),
    }
    return mb.Network(ff.rectangular(10, 8, frequency=3e9), (4, 2), step=step, **tapers, **options)


def beams_on(hardware):
    return mb.Beams(
        hardware, PARTIALS, clusters=CLUSTERS, subcarriers=[7, 2, 7], amplitudes=AMPLITUDES
    )


@pytest.mark.parametrize(("step", "bits"), [((2, 2), None), ((3, 1), 3), ((4, 2), None)])
@pytest.mark.parametrize("route", ["elements", "product"])
def test_both_routes_give_the_plain_sum(step, bits, route):
    hardware = network(step, phase_bits=bits, allow_unused=True).with_failures(
        subarrays=[1], channels=[(1, 2)]
    )
    beams = pickle.loads(pickle.dumps(beams_on(hardware)))
    weights = plain_weights(step, bits, [(0, 1), (1, 1), (1, 2)])
    summed = np.array([weights[:, 1].sum(axis=0), weights[:, ::2].sum(axis=(0, 1))])
    positions = ff.rectangular(10, 8).positions
    for by, expected in (("beam", weights), ("subcarrier", summed)):
        assert np.allclose(beams.weights(by), expected)
        exact = reference.factor(positions, expected, GRID.xyz)
        assert np.allclose(beams.factor(GRID, by, route=route), exact, rtol=0, atol=1e-5)
    assert np.allclose(beams.power(GRID), (abs(exact) ** 2).sum(axis=0))


def test_failed_elements_need_the_element_route():
    beams = beams_on(network((2, 2)).with_failures(elements=[5, 70]))
    expected = plain_weights((2, 2))
    expected[..., [5, 70]] = 0
    assert np.allclose(
        beams.factor(GRID, "beam"),
        reference.factor(ff.rectangular(10, 8).positions, expected, GRID.xyz),
    )
    with pytest.raises(ValueError, match="route 'product' needs"):
        beams.factor(GRID, route="product")


def test_unused_elements_are_named():
    with pytest.raises(ValueError, match="elements 16, 17 belong to no subarray"):
        mb.Network(ff.linear(18), 4)
    assert mb.Network(ff.linear(18), 4, allow_unused=True).unused.tolist() == [16, 17]


def test_the_order_and_the_outline_of_the_elements_are_free(rng):
    disc = ff.crop_circle(ff.rectangular(8, 8, element=ff.elements.Cosine()), 2.1)
    shuffled = ff.Array(rng.permutation(disc.positions), element=disc.element)
    beam = Directions.uv(0.3, 0.1)
    assert mb.Beams(mb.Network(shuffled, 4), beam).power(beam) == pytest.approx(
        0.9 * len(disc) ** 2
    )


def test_totals_do_not_hold_every_beam():
    directions = ff.Grid.uv(*[np.linspace(-0.5, 0.5, 40)] * 2)
    beams = mb.Beams(
        mb.Network(ff.rectangular(64, 64), 8), directions, subcarriers=mb.reuse_plan((40, 40), 4)
    )
    tracemalloc.start()
    beams.factor(GRID)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1600 * 4096 * 16 / 20


@pytest.mark.parametrize(("count", "distance"), [(2, 2), (4, 4), (5, 5), (9, 9)])
def test_reuse_plans(count, distance):
    assert mb.reuse_plan(7, 3).tolist() == [0, 1, 2, 0, 1, 2, 0]
    plan = mb.reuse_plan((9, 9), count)
    assert set(plan.flat) == set(range(count))
    sites = np.argwhere(plan == plan[4, 4]) - 4
    assert np.sort((sites**2).sum(axis=1))[1] == distance


def five_beams(spacing, **options):
    return mb.Beams(ff.linear(64), Directions.uv(spacing / 16 * np.arange(-2, 3), 0), **options)


def test_distortion_against_a_dense_cut():
    beams, u = five_beams(1.2), np.linspace(-0.3, 0.3, 60_001)
    field = abs(
        reference.factor(ff.linear(64).positions, beams.weights()[0], Directions.uv(u, 0).xyz)
    )
    peaks = [np.where(abs(u - aim) < 0.015, field, 0).argmax() for aim in beams.directions.u]
    result = mb.distortion(beams)
    assert result.level_db == pytest.approx(20 * np.log10(field[peaks] / 64), abs=1e-4)
    assert result.shift_deg == pytest.approx(
        abs(np.degrees(np.arcsin(u[peaks])) - beams.directions.az_deg), abs=1e-3
    )


def test_beams_nearer_than_one_and_a_half_widths_distort_each_other():
    shifts = {
        s: mb.distortion(five_beams(s)).shift_deg.max() for s in (0.25, 0.5, 1, 1.5, 2.5, 3.5)
    }
    assert (
        min(shifts[0.25], shifts[0.5], shifts[1])
        > 0.35
        > 0.12
        > shifts[1.5]
        > shifts[2.5]
        > shifts[3.5]
    )
    assert (
        mb.distortion(five_beams(0.5)).ripple_db
        > 0.5
        > 0.1
        > mb.distortion(five_beams(1.5)).ripple_db
    )
    apart = mb.distortion(five_beams(0.5, subcarriers=mb.reuse_plan(5, 5)))
    assert max(apart.shift_deg.max(), abs(apart.level_db).max()) < 1e-6


def test_cluster_beams_need_the_same_spacing():
    hardware = mb.Network(ff.linear(256), 16)
    for spacing, least, most in ((0.5, 1, 90), (1.5, 0, 0.6)):
        clusters = mb.Beams(hardware.subarray, Directions.uv(spacing / 4 * np.arange(-2, 3), 0))
        assert least < mb.distortion(clusters).shift_deg.max() < most


def test_the_least_spacing_is_where_the_limit_is_last_passed():
    spacing = 16 * mb.least_spacing(ff.linear(64), 5, shift_deg=0.18)
    assert 1.5 < spacing < 6.4
    shifts = [mb.distortion(five_beams(s)).shift_deg.max() for s in np.linspace(spacing, 6.4, 40)]
    assert max(shifts) == shifts[0] == pytest.approx(0.18, abs=1e-3)
    assert mb.least_spacing(ff.linear(8), level_db=1e-6, shift_deg=1e-6, count=3) is None


def test_five_clusters_of_thirteen_on_three_subcarriers():
    clusters = 0.375 * np.arange(-2, 3)
    beams = mb.Beams(
        mb.Network(ff.linear(256), 16, digital_taper=lambda a: ff.tapers.taylor(a, 25)),
        Directions.uv(clusters[:, None] + 0.028 / 3 * np.arange(-6, 7), 0),
        clusters=Directions.uv(clusters, 0),
        subcarriers=mb.reuse_plan(13, 3),
    )
    assert repr(beams).startswith("<65 Beams in 5 clusters on 3 subcarriers")
    assert np.diff(beams.directions.u[2, beams.subcarriers[2] == 0]) == pytest.approx(0.028)
    assert mb.distortion(beams).shift_deg.max() < 0.1


@pytest.mark.parametrize(("count", "size"), [(16, 4), (256, 16)])
def test_overlap_cures_the_grating_lobe_at_a_clusters_edge(count, size):
    edge = np.degrees(np.arcsin(1 / size))
    plain, overlapped = (
        mb.Network(ff.linear(count), size, step=step) for step in (size, size // 2)
    )
    assert len(overlapped.members) == 2 * len(plain.members) - 1
    assert np.diff(overlapped.centers[:, 0]) == pytest.approx(size / 4)
    assert mb.digital_scan(plain, edge).grating_db == pytest.approx(0, abs=1e-6)
    assert mb.digital_scan(plain, edge).loss_db == pytest.approx(3.7, abs=0.4)
    assert mb.digital_scan(overlapped, edge).grating_db < -7.5


def test_coupling():
    width, tapers = 0.886 / 128 * 180 / np.pi, (1, 0.4, 0.2)
    separations = width * np.array([0, 1, 4])
    values = np.array(
        [mb.coupling(ff.tapers.cosine(ff.linear(256), p), separations) for p in tapers]
    )
    assert values[0, :2] == pytest.approx([1, 0.5], abs=0.001)
    assert (np.diff(values[:, 1]) > 0).all()
    assert (np.diff(values[:, 2]) < 0).all()
    assert values[:, 2].max() < 0.1


EIGHT = mb.Beams(ff.linear(64), Directions.theta_phi(np.degrees(0.125 * (np.arange(8) - 3.5)), 0))


def test_papr_definitions():
    weights = np.array([[3, 1j, -1, 1], [2, 2, 2j, 2]])
    assert mb.papr_db(weights) == pytest.approx([20 * np.log10(2), 0])
    assert mb.papr_db(1e300 * weights[0], definition="power") == pytest.approx(10 * np.log10(3))
    assert mb.clip_peaks(weights, 20 * np.log10(1.5))[0] == pytest.approx(
        [2.25, 1.25j, -1.25, 1.25]
    )


@pytest.mark.parametrize(("depth", "ratio"), [(0, 13.36), (10, 5.06), (30, 0.06)])
def test_the_check_values_of_clipping(depth, ratio):
    weights = EIGHT.weights()[0]
    clipped, result = mb.clip_peaks(weights, depth), mb.clip_beams(EIGHT, depth)
    assert mb.papr_db(clipped) == pytest.approx(ratio, abs=0.005) == result.papr_db[0]
    assert abs(clipped).mean() == pytest.approx(abs(weights).mean())
    before, after = (
        abs(EIGHT.network.array.factor(EIGHT.directions, weights=w)) for w in (weights, clipped)
    )
    assert result.level_db == pytest.approx(20 * np.log10(after / before), abs=1e-6)
    assert (result.ripple_db[0] > 1) == (depth > 0)


def test_random_phases():
    statistics = mb.papr_statistics(EIGHT, 3000, seed=1)
    assert statistics.mean_db < 10 * np.log10(8) < statistics.exceeded_db(0.01)
    assert np.array_equal(
        statistics.papr_db[:10].round(9), mb.papr_statistics(EIGHT, 10, seed=1).papr_db.round(9)
    )
    # Two equal beams beat: the peak power is twice the mean, whatever their phases.
    pair = mb.Beams(ff.linear(256), Directions.uv([0, 1 / 128], 0))
    assert mb.papr_statistics(pair, 20, definition="power").papr_db == pytest.approx(
        3.01, abs=0.001
    )


def test_phases_alone_lower_the_ratio():
    phased = mb.minimize_papr(EIGHT, seed=0)
    assert abs(phased.amplitudes) == pytest.approx(1)
    terms = np.exp(-2j * np.pi * np.outer(ff.linear(64).positions[:, 0], EIGHT.directions.u))
    sizes = abs(terms @ phased.amplitudes)
    assert 20 * np.log10(sizes.max() / sizes.mean()) == pytest.approx(mb.papr_db(phased)[0])
    assert mb.papr_db(phased)[0] <= 1.89


@pytest.mark.parametrize("definition", ["amplitude", "power"])
def test_clipping_and_restoring_meets_both_limits(definition):
    hardware = mb.Network(ff.linear(64)).with_failures(elements=[3])
    beams = mb.Beams(hardware, EIGHT.directions, amplitudes=np.arange(8) + 4)
    result = mb.limit_papr(beams, 0.3, ripple_db=0.1, definition=definition)
    (array,) = result.arrays
    changes = 20 * np.log10(abs(array.factor(beams.directions) / beams.factor(beams.directions)[0]))
    assert result.met
    assert array.weights[3] == 0
    assert mb.papr_db(np.delete(array.weights, 3), definition=definition) <= 0.3 + 1e-9
    assert max(np.ptp(changes), abs(changes).max()) <= 0.1
    assert abs(result.power_db[0]) < 1


def test_it_says_when_it_cannot():
    """Two elements of equal magnitude cannot keep the levels of three beams."""
    beams = mb.Beams(ff.linear(2), Directions.uv([-0.6, 0, 0.5], 0), amplitudes=[3j, 1, 1])
    result = mb.limit_papr(beams, 0, ripple_db=0.01, steps=50)
    assert not result.met
    assert "NOT met" in repr(result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mb.Network(ff.linear(4), 5), "larger"),
        (lambda: mb.Network(ff.linear(4), 2.0), "size"),
        (lambda: mb.Network(ff.sunflower(16), 2), "lattice"),
        (lambda: mb.Network(ff.linear(8), 4, analog_taper=[1, 2]), "analog_taper"),
        (lambda: mb.Network(ff.linear(8), 4).with_failures(channels=[(0, 2)]), "subarray"),
        (lambda: mb.Beams(network((2, 2)).with_failures(channels=[(2, 0)]), CLUSTERS), "cluster 2"),
        (lambda: mb.Beams(ff.linear(4), PARTIALS, clusters=Directions.uv([0, 0, 0], 0)), "leading"),
        (lambda: mb.Beams(ff.linear(4), CLUSTERS, subcarriers=[0.5, 1]), "integers"),
        (lambda: mb.Beams(ff.linear(4), Directions.uv(2, 0)), "invisible"),
        (lambda: EIGHT.factor(GRID, "cluster"), "by"),
        (lambda: mb.distortion(EIGHT.with_amplitudes(np.arange(8))), "silent"),
        (lambda: mb.papr_db([0, 0]), "all zero"),
        (lambda: mb.papr_db([1, np.nan]), "finite"),
        (lambda: mb.clip_peaks([1, 2], -3), "depth_db"),
        (lambda: mb.least_spacing(ff.linear(8)), "give"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_new_amplitudes_give_new_totals():
    beams = ff.multibeam.Beams(ff.linear(8), ff.Directions.uv([-0.5, 0.5], 0))
    first = beams.weights().copy()
    beams.weights()[...] = 0
    assert beams.with_amplitudes(2).weights() == pytest.approx(2 * first)
    assert beams.weights() == pytest.approx(first)
