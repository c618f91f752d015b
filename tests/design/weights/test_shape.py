import numpy as np
import pytest
from scipy.optimize import linprog
from threadpoolctl import threadpool_limits

import farfield as ff
from farfield import _core
from pairs import plane_waves, unit_vectors

INF, BORESIGHT = np.inf, ff.Directions.uv(0, 0)
ANGLES = np.linspace(-90, 90, 36001)
CUT = ff.Directions.theta_phi(ANGLES, 0)


def flat_top(flat, stop, ripple, rest=-INF, middle=0):
    envelope = ff.Envelope(None, rest).sector(0, theta=(middle - stop, middle + stop))
    return envelope.sector(0, lower_db=-ripple, theta=(middle - flat, middle + flat))


def cut_db(array):
    field = plane_waves(array.positions / array.wavelength)(unit_vectors(ANGLES, 0)) @ array.weights
    return 20 * np.log10(abs(field) + 1e-30)


def assert_reported(result, levels, upper, lower):
    """The result tells of a dense check neither less nor much more than it finds."""
    finite = np.isfinite(upper)
    excess = max((levels - upper)[finite].max(initial=-INF), (lower - levels).max())
    assert result.excess_db - 0.1 <= excess <= result.excess_db + 0.002
    if (upper == -INF).any():
        assert result.null_db - 0.2 <= levels[upper == -INF].max() <= result.null_db + 0.002


def assert_on_cut(result, element_db=0):
    envelope = result.envelope
    assert_reported(
        result, cut_db(result.array) + element_db, envelope.at(CUT), envelope.lower_at(CUT)
    )


def programme(count, spacing, envelope, power=1):
    """The least level of the nulls, or without them the least Σ|w|², in dB."""
    edges = [edge for zone in envelope._zones for edge in zone.ranges[0][1]]
    angles = np.r_[np.degrees(np.arcsin(np.linspace(-1, 1, 60 * count))), edges]
    angles = np.r_[angles, np.add(edges, 1e-6), np.subtract(edges, 1e-6)]
    where = ff.Directions.theta_phi(angles, 0)
    upper, lower = 10 ** (envelope.at(where) / 10), 10 ** (envelope.lower_at(where) / 10)

    def rows(psi):
        phases = np.outer(psi, np.arange(1, count))
        return np.c_[np.ones(len(psi)), 2 * np.cos(phases), 2 * np.sin(phases)]

    seen = rows(2 * np.pi * spacing * where.u) * (np.cos(np.radians(angles)) ** power)[:, None]
    every, nulls = rows(np.linspace(0, 2 * np.pi, 60 * count)), 1e-3 * (upper == 0)
    found = linprog(
        np.eye(2 * count)[-1 if nulls.any() else 0],
        np.r_[np.c_[seen, -nulls], np.c_[-seen, 0 * nulls], np.c_[-every, 0 * every[:, 0]]],
        np.r_[upper, -lower, 0 * every[:, 0]],
        bounds=(None, None),
    )
    return 10 * np.log10(found.fun * (1e-3 if nulls.any() else 1))


def test_the_flat_topped_line_reaches_its_optimum():
    result = ff.shape_beam(ff.linear(24), flat_top(20, 27, 0.5))
    assert result.met
    assert result.optimum == "global"
    assert result.null_db == pytest.approx(-36.73, abs=0.05)
    assert_on_cut(result)


@pytest.mark.parametrize("seed", range(12))
def test_random_lines_agree_with_the_linear_programme(seed):
    rng = np.random.default_rng(seed)
    count, spacing, power = rng.integers(8, 22), rng.uniform(0.5, 0.6), 2 * (seed % 2)
    flat, gap = rng.uniform(8, 20), rng.uniform(100, 170) / count
    shape = flat, flat + gap, rng.uniform(0.3, 2)
    envelope = flat_top(*shape, middle=(middle := rng.uniform(-15, 15)))
    array = ff.linear(count, spacing, element=ff.elements.Cosine(1) if power else None)
    gains = np.cos(np.radians(ANGLES)) ** (power / 2)
    assert abs(ff.Array([0], element=array.element).pattern(CUT).field) == pytest.approx(gains)
    result = ff.shape_beam(array[rng.permutation(count)], envelope)
    assert result.met
    assert result.optimum == "global"
    assert result.null_db == pytest.approx(programme(count, spacing, envelope, power), abs=0.1)
    assert_on_cut(result, 20 * np.log10(gains + 1e-30))

    envelope = flat_top(*shape, result.null_db + 4, middle)
    result = ff.shape_beam(array, envelope)
    least = programme(count, spacing, envelope, power)
    assert result.met
    assert result.gap_db < 0.02
    assert 10 * np.log10((abs(result.array.weights) ** 2).sum()) == pytest.approx(least, abs=0.02)


def test_lines_are_proved_without_the_luck_of_a_search(rng, isa):
    for count in rng.integers(12, 45, 16):
        flat, gap = rng.uniform(8, 20), rng.uniform(100, 170) / count
        envelope = flat_top(flat, flat + gap, rng.uniform(0.3, 2), middle=rng.uniform(-15, 15))
        array = ff.linear(count, rng.uniform(0.5, 0.6))
        first, second = (ff.shape_beam(array, envelope, seed=seed) for seed in (1, 2))
        assert first.optimum == "global"
        assert first.null_db == pytest.approx(second.null_db, abs=1e-6)
        assert_on_cut(first)


@pytest.mark.parametrize("stop", [32, 36, 50])
def test_no_mirrored_roots_give_more_even_amplitudes(stop):
    weights = ff.shape_beam(ff.linear(12), flat_top(22, stop, 1), seed=0).array.weights
    roots = np.roots(weights)
    choices = (np.arange(2**11)[:, None] >> np.arange(11)) & 1
    sizes = abs(np.array([np.poly(np.where(each, 1 / roots.conj(), roots)) for each in choices]))
    spreads = sizes.max(axis=1) / sizes.min(axis=1)
    assert spreads[0] <= 1.05 * spreads.min() < 0.7 * spreads.max()


def test_a_cosecant_squared_beam_between_two_functions():
    def wanted(where):
        return 20 * np.log10(np.sin(np.radians(8)) / where.u)

    envelope = ff.Envelope(None, -INF).sector(1, theta=(-2, 50))
    envelope = envelope.sector(lambda d: wanted(d) + 1, lower_db=wanted, theta=(8, 40))
    result = ff.shape_beam(ff.linear(16), envelope)
    shaped = (ANGLES >= 8) & (ANGLES <= 40)
    excess = cut_db(result.array)[shaped] - wanted(ff.Directions.theta_phi(ANGLES[shaped], 0))
    assert -0.01 <= excess.min() <= excess.max() <= 1.01
    assert result.null_db == pytest.approx(programme(16, 0.5, envelope, 0), abs=0.1)


@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_limits_that_cannot_be_met_are_proved_so_and_placed():
    result = ff.shape_beam(ff.linear(24), flat_top(20, 27, 0.5, -45))
    assert not result.met
    assert result.status == "infeasible"
    assert 0.1 < result.least_excess_db <= result.excess_db <= result.least_excess_db + 0.1
    assert_on_cut(result)
    weakest = 20 * np.log10(abs(result.array.factor(result.weakest)))
    assert weakest == pytest.approx(-0.5 - result.shortfall_db, abs=1e-6)
    assert "dB over at" in repr(result)
    assert "dB under at" in repr(result)


def test_a_line_from_cad_is_shaped_as_well_but_proves_nothing():
    places = (np.arange(24) * 5.3534).round(2) / 1e3
    result = ff.shape_beam(ff.Array(places, frequency=28e9), flat_top(20, 27, 0.5), seed=0)
    assert result.met
    assert result.null_db < -36.5
    assert result.optimum == "local"
    assert result.gap_db == INF
    assert "local" in repr(result)
    assert_on_cut(result)


def test_nulls_go_below_the_reach_of_the_programme():
    result = ff.shape_beam(ff.linear(24), flat_top(15, 35, 1), seed=0)
    assert result.met
    assert result.null_db < -85
    assert_on_cut(result)


@pytest.mark.parametrize("scatter", [0, 0.1])
@pytest.mark.parametrize("phase_only", [False, True])
def test_a_panel_keeps_its_limits_between_the_samples(scatter, phase_only):
    places = ff.rectangular(8, 8).positions[:, :2]
    places = places + np.random.default_rng(0).uniform(-scatter, scatter, places.shape)
    envelope = ff.Envelope(None, -INF).cone(0, 50).cone(0, 25, lower_db=-4)
    result = ff.shape_beam(ff.Array(places), envelope, phase_only=phase_only, seed=1)
    theta, phi = np.radians(
        np.meshgrid(np.r_[np.arange(0, 90.1, 0.25), 50.001], np.arange(0, 360, 0.5))
    )
    xyz = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)
    levels = 20 * np.log10(abs(plane_waves(result.array.positions)(xyz) @ result.array.weights))
    theta = np.degrees(theta).round(6)
    assert result.met
    assert result.null_db < (-7 if phase_only else -33)
    assert_reported(result, levels, np.where(theta <= 50, 0, -INF), np.where(theta <= 25, -4, -INF))
    assert (np.ptp(abs(result.array.weights)) < 1e-12) == phase_only


@pytest.mark.parametrize(
    ("side", "rest_db", "options"),
    [(12, -10, {}), (28, -30, {}), (6, -6, {"phase_only": True, "phase_bits": 4})],
)
def test_the_weights_do_not_depend_on_the_threads(side, rest_db, options):
    panel = ff.rectangular(side, side)
    envelope = ff.Envelope(None, rest_db).cone(0, 15 + 200 / side).cone(0, 15, lower_db=-3)
    shared = ff.shape_beam(panel, envelope, seed=3, **options)
    with threadpool_limits(1, "openmp"):
        alone = ff.shape_beam(panel, envelope, seed=3, **options)
    assert np.array_equal(shared.array.weights, alone.array.weights)


@pytest.mark.parametrize("scatter", [0, 0.1])
@pytest.mark.parametrize(("single", "error"), [(False, 1e-12), (True, 1e-5)])
def test_a_plane_s_operator_is_the_plain_sum(rng, scatter, single, error):
    places = ff.rectangular(19, 13).positions + rng.uniform(-scatter, scatter, (247, 3)) * (1, 1, 0)
    on_grid = ff.Grid.uv(np.linspace(-0.7, 0.7, 61), np.linspace(-0.6, 0.7, 50)).xyz.reshape(-1, 3)
    xyz = rng.permutation(np.r_[on_grid, unit_vectors(*rng.uniform(0, 90, (2, 900)))])
    gains, weights = rng.uniform(0.5, 1, len(xyz)), np.exp(7j * rng.random(247)) / 247
    rows = gains[:, None] * plane_waves(places)(xyz)
    operator = _core.SampledOperator.of_plane(places, xyz, gains, single)
    assert abs(np.sqrt(operator.powers(weights)) - abs(rows @ weights)).max() < error
    values = np.exp(7j * rng.random(len(xyz))) / len(xyz)
    assert abs(operator.back_project(values) - values @ rows.conj()).max() < error


@pytest.mark.parametrize("kind", ["cylinder", "coupled"])
def test_elements_that_differ(kind):
    if kind == "cylinder":
        array = ff.cylindrical(16, 1, element=ff.elements.Patch())
    else:
        array = ff.couple(
            ff.linear(10, element=ff.elements.HalfWaveDipole(axis="y", height=0.25), frequency=3e8)
        )
    where = ff.Directions.az_el(np.arange(-90, 90.1, 0.5), 0)
    envelope = ff.Envelope(where, -INF).sector(0, az=(-50, 50)).sector(0, lower_db=-1, az=(-25, 25))
    result = ff.shape_beam(array, envelope, seed=0, failed=[3])
    pattern = result.array.pattern(where)
    levels = 10 * np.log10(abs(pattern.e_theta) ** 2 + abs(pattern.e_phi) ** 2 + 1e-30)
    assert result.met
    assert result.null_db < -15
    assert type(result.array) is type(array)
    assert result.array.weights[3] == 0
    assert_reported(result, levels, envelope.limit_db, envelope.lower_at(where))


def test_a_range_of_amplitudes_is_kept_and_a_seed_repeats():
    first, again = (
        ff.shape_beam(ff.linear(24), flat_top(20, 27, 0.5), amplitude_range_db=10, seed=2)
        for _ in range(2)
    )
    sizes = abs(first.array.weights)
    assert sizes.max() / sizes.min() <= 10**0.5 + 1e-9
    assert first.met
    assert first.null_db < -24
    assert np.array_equal(first.array.weights, again.array.weights)
    assert_on_cut(first)


NOTCH = ff.Envelope(None, INF).sector(-INF, theta=(20, 26))


def test_phases_alone_cut_a_deep_null():
    result = ff.synthesize(ff.linear(32), BORESIGHT, NOTCH, phase_only=True, seed=0)
    levels = cut_db(result.array)
    assert levels[ANGLES == 0] == pytest.approx(0, abs=1e-9)
    assert levels[(ANGLES >= 20) & (ANGLES <= 26)].max() < -95
    assert np.ptp(abs(result.array.weights)) < 1e-12
    assert result.loss_db < 2
    assert result.optimum == "local"
    assert result.gap_db == INF


def test_the_search_among_states_finds_what_trying_them_all_does():
    array, aim = ff.linear(9), ff.Directions.theta_phi(10, 0)
    envelope = ff.Envelope(None, INF).sector(-INF, theta=(35, 50))
    result = ff.synthesize(array, aim, envelope, phase_only=True, phase_bits=2, seed=0)
    every = 1j ** ((np.arange(4**8)[:, None] >> (2 * np.arange(9))) & 3)
    sizes = abs(every @ plane_waves(array.positions)(unit_vectors(np.r_[10, 35:50.1:0.25], 0)).T)
    sizes = sizes[sizes[:, 0] > 9 / 2]  # one choice is lower still, and gives up 9 dB of gain
    best = 20 * np.log10((sizes[:, 1:].max(axis=1) / sizes[:, 0]).min())
    assert result.null_db == pytest.approx(best, abs=0.5)
    assert (result.array.weights**4).imag == pytest.approx(0, abs=1e-15)


def test_the_search_among_states_beats_rounding_and_is_saved(tmp_path):
    options = {"phase_only": True, "seed": 0}
    exact = ff.synthesize(ff.linear(32), BORESIGHT, NOTCH, **options).array
    rounded = cut_db(ff.quantize(exact, phase_bits=4))[(ANGLES >= 20) & (ANGLES <= 26)].max()
    result = ff.synthesize(ff.linear(32), BORESIGHT, NOTCH, phase_bits=4, **options)
    assert result.null_db < rounded - 5
    ff.save(tmp_path / "a.farfield", result.array)
    steered = ff.load(tmp_path / "a.farfield").steer(ff.Directions.az_el(7, 0))
    assert np.cos(16 * np.angle(steered.weights)) == pytest.approx(1)


def test_failed_elements_keep_the_proof():
    envelope, array = ff.Envelope(None, -24).cone(INF, 9), ff.linear(24)
    result = ff.synthesize(array, BORESIGHT, envelope, failed=[2, 17])
    alive = np.delete(np.arange(24), [2, 17])
    assert result.status == "met"
    assert result.optimum == "global"
    assert result.gap_db <= 0.01
    assert not result.array.weights[[2, 17]].any()
    assert cut_db(result.array)[abs(ANGLES) > 9].max() <= -23.99
    same = ff.synthesize(array[alive], BORESIGHT, envelope).array
    assert result.array.weights[alive] == pytest.approx(same.weights)


def test_a_cylinder_gains_by_sparing_its_rear():
    array = ff.cylindrical(24, 4, element=ff.elements.Patch())
    best = ff.maximize_gain(array, BORESIGHT)
    assert ff.analyze(array.steer(BORESIGHT)).directivity_dbi == pytest.approx(17.3, abs=0.1)
    assert ff.analyze(best).directivity_dbi == pytest.approx(20.0, abs=0.1)
    assert not abs(best.weights[best.positions[:, 2] < -0.1]).any()


@pytest.mark.parametrize(
    ("envelope", "options", "message"),
    [
        (ff.Envelope(None, -20), {}, "needs a zone with lower_db"),
        (flat_top(9, 20, 1).sector(0, theta=(-30, 30)), {}, "none of its directions"),
        (
            ff.Envelope(None, -9).cone(0, 9, lower_db=lambda d: d.theta_deg),
            {},
            "above its limit_db",
        ),
        (flat_top(9, 20, 1), {"phase_only": True, "amplitude_range_db": 3}, "not both"),
        (flat_top(9, 20, 1), {"phase_only": "no"}, "phase_only"),
        (flat_top(9, 20, 1), {"phase_bits": 0}, "phase_bits"),
        (flat_top(9, 20, 1), {"failed": range(8)}, "every element"),
        (flat_top(9, 20, 1), {"failed": [8]}, "failed"),
    ],
)
def test_bad_input(envelope, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ff.shape_beam(ff.linear(8), envelope, **options)


def test_lower_limits_are_never_ignored():
    either = [
        call(ff.linear(16), *beam, flat_top(15, 28, 1), seed=1)
        for call, beam in ((ff.synthesize, [BORESIGHT]), (ff.shape_beam, []))
    ]
    assert either[0].met
    assert either[0].null_db == pytest.approx(either[1].null_db, abs=0.01)
    with pytest.raises(ValueError, match="at most limit_db"):
        ff.Envelope(None, -9).ring(-3, 0, 0.2, lower_db=-1)
