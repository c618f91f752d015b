import pickle

import numpy as np
import pytest

import farfield as ff
from envelopes import decibels
from farfield import Directions
from farfield.analysis.mask.continuous_checker import checker_for
from farfield.model.element_fields import ElementFields

INF = np.inf
BEAM = Directions.az_el(12, 0)
PATCH = ff.elements.Cosine()


def test_later_zones_replace_earlier_ones():
    envelope = (
        ff.Envelope(ff.Region.cone(80), -30)
        .ring(-20, 0, 0.5)
        .cone(INF, 5, center=BEAM)
        .sector(-INF, phi=(170, 190), theta=(40, 50))
    )
    where = Directions.theta_phi([12, 30, 31, 45, -45, 45, 85], [0, 0, 0, -175, 5, 0, 0])
    expected = [INF, -20, -30, -INF, -INF, -30, INF]
    assert pickle.loads(pickle.dumps(envelope)).at(where).tolist() == expected
    assert repr(envelope).startswith("Envelope(Region.cone(80), -30).ring(-20, 0, 0.5).cone(inf")


def test_samples_take_arrays_functions_and_zones():
    where = Directions.theta_phi([-50, 0, 50], 0)
    assert ff.Envelope(where, [-1, -2, -3]).sector(0, theta=(-60, -40)).limit_db.tolist() == [
        0,
        -2,
        -3,
    ]
    assert ff.Envelope(where, lambda d: -d.theta_deg).limit_db.tolist() == [50, 0, -50]
    past_horizon = ff.Envelope(ff.Grid.uv([0, 2], 0), lambda d: -10 - d.theta_deg)
    assert past_horizon.limit_db.tolist() == [[-10], [INF]]


@pytest.mark.parametrize("seed", range(4))
def test_cones_are_checked_as_functions_are_and_the_quick_check_comes_near(seed):
    rng = np.random.default_rng(seed)
    fields, aside = ElementFields(ff.rectangular(14, 11), BEAM), Directions.az_el(-40, 20)
    weights = fields.beam * (1 + 0.5 * rng.normal(size=154))

    def figures(limit, thorough):
        envelope = (
            ff.Envelope(ff.Region.cone(70), limit(-25))
            .cone(limit(INF), 20, center=BEAM)
            .cone(limit(25), 4, center=BEAM, lower_db=limit(-2))
            .cone(limit(-INF), 6, center=aside)
        )
        peaks = checker_for(fields, envelope, strict=False).peaks(weights, 1, 1e-9, thorough)
        assert peaks.samples.xyz[2].min() >= np.cos(np.radians(70.001))
        null = peaks.levels[peaks.samples.nulls].max()
        return decibels([peaks.ratios(1, INF).max(), peaks.shortfalls.max(), null])

    by_functions = figures(lambda level: lambda _: level, True)
    assert figures(float, True) == pytest.approx(by_functions, abs=1e-3)
    assert figures(float, False) == pytest.approx(by_functions, abs=0.01)


def dense_excess(result, where):
    field = abs(result.array.pattern(where, tol=1e-12).field)
    limits = result.envelope.at(where)
    return (decibels(field) - np.where(limits == -INF, result.null_db or 0, limits)).max()


@pytest.mark.parametrize(
    "envelope",
    [
        ff.Envelope(None, -35).cone(INF, 8, center=BEAM),
        ff.Envelope(None, -25).sector(INF, theta=(5, 19)).sector(-70, theta=(-41.234, -30)),
        ff.Envelope(None, -25).sector(INF, az=(5, 19)).sector(-INF, az=(-60, -40)),
        ff.Envelope(None, lambda d: np.where(abs(d.az_deg - 12) < 8, INF, -22 - abs(d.az_deg) / 4)),
    ],
    ids=["level", "notch", "null", "slope"],
)
def test_a_line_holds_between_the_samples(envelope):
    result = ff.synthesize(ff.linear(28), BEAM, envelope)
    assert result.status == "met"
    worst = dense_excess(result, Directions.theta_phi(np.linspace(-90, 90, 360_001), 0))
    assert -0.01 < worst <= min(0.01, result.excess_db + 0.008)


def test_a_line_is_cut_through_its_axis_and_the_beam():
    envelope = ff.Envelope(None, -30).cone(INF, 10)
    losses = [
        ff.synthesize(ff.linear(20).rotate(angle), Directions.uv(0, 0), envelope).loss_db
        for angle in (0, 35, 90)
    ]
    assert np.ptp(losses) < 0.005 < losses[0]


@pytest.mark.parametrize(
    ("array", "envelope"),
    [
        (
            ff.rectangular(12, 10, element=PATCH),
            ff.Envelope(None, -25)
            .ring(INF, 0, 0.3, center=BEAM)
            .sector(-50, az=(-50, -30), el=(-9, 14)),
        ),
        (ff.sunflower(90), ff.Envelope(ff.Region.cone(65), -22).cone(INF, 19, center=BEAM)),
    ],
    ids=["lattice", "scattered"],
)
def test_a_plane_holds_between_the_samples(array, envelope):
    result = ff.synthesize(array, BEAM, envelope)
    assert result.status == "met"
    # The grid falls on the sector's edges and corners.
    grid = ff.Grid.az_el(np.arange(-450, 451) / 5, np.arange(-450, 451) / 5)
    assert -0.05 < dense_excess(result, grid) <= 0.01


def test_a_conformal_array_holds_over_the_whole_sphere():
    array = ff.spherical(40, 0.9, element=PATCH)
    result = ff.synthesize(array, BEAM, ff.Envelope(None, -19).cone(INF, 40, center=BEAM))
    assert result.status == "met"
    assert -0.1 < dense_excess(result, ff.Grid.theta_phi(np.arange(181), np.arange(360))) <= 0.01
    assert ff.analyze(result.array).peak_sidelobe_db <= -18.99


@pytest.mark.parametrize("array", [ff.linear(16, 0.35), ff.rectangular(9, 9, 0.35)])
def test_a_ring_past_the_horizon_limits_the_factor(array):
    region = ff.Region.uv_ring(0.5, 1.5)
    result = ff.synthesize(array, Directions.uv(0, 0), ff.Envelope(region, -30))
    assert result.status == "met"
    assert abs(result.array.factor(Directions.uv(np.linspace(1, 1.5, 500), 0))).max() < 10 ** (
        -29.99 / 20
    )


def test_a_turned_and_rounded_line_is_still_a_line():
    line, envelope = ff.linear(16, element=PATCH), ff.Envelope(None, -25).cone(INF, 12)
    rounded = ff.Array(line.rotate(17).positions.round(4), element=PATCH)
    found, exact = (ff.synthesize(each, Directions.uv(0, 0), envelope) for each in (rounded, line))
    assert found.met
    assert found.loss_db == pytest.approx(exact.loss_db, abs=0.01)


def plain_excess(result, where):
    """By a NumPy sum, for isotropic or cosine elements."""
    array, xyz = result.array, where.xyz
    field = np.abs(np.exp(2j * np.pi * xyz @ array.positions.T) @ array.weights)
    field *= np.maximum(xyz[..., 2], 0) if array.element == PATCH else 1
    return (decibels(field) - result.envelope.at(where)).max()


@pytest.mark.parametrize(("free", "met"), [((13, 28), False), ((11, 31), True)])
def test_a_line_is_held_in_the_whole_of_a_region(free, met):
    region = ff.Region.az_el((-60, 60), (-20, 20))
    envelope = ff.Envelope(region, -30).sector(INF, az=free).sector(-60, az=(-50, -30))
    result = ff.synthesize(ff.linear(32, element=PATCH), Directions.az_el(20, 0), envelope)
    worst = plain_excess(result, ff.Grid.az_el(np.arange(-1200, 1201) / 20, np.arange(-20, 21)))
    assert worst <= result.excess_db + 0.005
    assert result.met or not met
    assert result.met == (worst <= 0.01)


@pytest.mark.parametrize("method", ["optimal", "iterative"])
def test_a_line_is_held_in_the_whole_of_a_zone(method):
    envelope = ff.Envelope(None, INF).cone(-50, 6, center=Directions.az_el(-40, 5))
    options = {"steps": 20_000, "rule": "proportional"} if method == "iterative" else {}
    result = ff.synthesize(
        ff.linear(32), Directions.az_el(20, 0), envelope, method=method, **options
    )
    worst = plain_excess(
        result, ff.Grid.az_el(np.arange(-950, -660) / 20, np.arange(-20, 230) / 20)
    )
    assert worst <= result.excess_db + 0.005
    assert result.met or method == "iterative"


@pytest.mark.parametrize(
    ("array", "envelope"),
    [
        (ff.rectangular(8, 8), ff.Envelope(None, INF).sector(-30, theta=(80, 120))),
        (
            ff.rectangular(8, 8),
            ff.Envelope(None, INF).cone(-40, 25, center=Directions.az_el(-100, 0)),
        ),
        (
            ff.linear(24, element=PATCH),
            ff.Envelope(None, INF).sector(-30, az=(30, 60), el=(-70, 70)),
        ),
        (
            ff.linear(24, element=PATCH),
            ff.Envelope(
                None, lambda d: np.where(np.hypot(d.az_deg + 40, d.el_deg - 20) < 5, -50, INF)
            ),
        ),
    ],
    ids=["sector behind", "cone behind", "elevations", "function"],
)
@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_no_part_of_a_zone_is_passed_over(array, envelope):
    result = ff.synthesize(array, BEAM, envelope)
    worst = plain_excess(result, ff.Grid.theta_phi(np.arange(0, 180, 0.5), np.arange(360)))
    assert worst <= result.excess_db + 0.005


@pytest.mark.filterwarnings("ignore:the envelope is not met")
def test_a_zone_on_a_line_s_own_cone_cannot_be_met():
    envelope = ff.Envelope(None, INF).cone(-20, 3, center=Directions.az_el(0, 30))
    assert not ff.synthesize(ff.linear(12), Directions.uv(0, 0), envelope).met


@pytest.mark.parametrize("seed", range(10))
def test_met_holds_on_the_edges_and_in_the_corners_of_random_zones(seed):
    rng = np.random.default_rng(seed)
    positions = ff.rectangular(9, 8).rotate(rng.uniform(0, 90)).positions
    warp = rng.uniform(-1, 1, positions.shape) * [0, 1e-4, 0.03][seed % 3]
    array = ff.Array(positions + warp, element=PATCH if seed % 2 else None)
    # From far narrower than the samples' spacing to a few lobes.
    width, height, radius = 10 ** rng.uniform(-1.5, 1.2, 3)
    az, el = rng.uniform(-60, -35), rng.uniform(-30, 10)
    centre = Directions.az_el(rng.uniform(0, 50), rng.uniform(42, 55))
    envelope = (
        ff.Envelope(None, -18)
        .cone(INF, 22, center=BEAM)
        .sector(-48, az=(az, az + width), el=(el, el + height))
        .cone(-42, radius / 2, center=centre)
    )
    result = ff.synthesize(array, BEAM, envelope)
    assert result.status == "met"
    across = np.linalg.svd(centre.xyz[None])[2][1:]
    turns = np.linspace(0, 2 * np.pi, 721)
    around = np.column_stack([np.cos(turns), np.sin(turns)]) @ across
    sizes = np.tan(np.radians(np.linspace(0, radius / 2 * (1 - 1e-9), 40)))[:, None, None]
    for where in (
        ff.Grid.az_el(np.linspace(az, az + width, 150), np.linspace(el, el + height, 150)),
        Directions.vectors(centre.xyz + sizes * around),
        ff.Grid.theta_phi(np.linspace(0, 90, 271), np.arange(0, 360, 0.5)),
    ):
        assert plain_excess(result, where) <= min(0.01, result.excess_db + 0.003)


def synthesize(envelope):
    return ff.synthesize(ff.rectangular(4, 4), BEAM, envelope)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.Envelope([1, 2], -30), "where"),
        (lambda: ff.Envelope(BEAM, np.nan), "NaN"),
        (lambda: ff.Envelope(BEAM, 1j), "limit_db"),
        (lambda: ff.Envelope(Directions.uv([0, 1], 0), [1, 2, 3]), "broadcast"),
        (lambda: ff.Envelope(None, [1, 2]), "one number"),
        (lambda: ff.Envelope(None, 0).sector(-3), "needs a range"),
        (lambda: ff.Envelope(None, 0).sector(-3, az=(5, 1)), "az"),
        (lambda: ff.Envelope(None, 0).ring(-3, 0.5, 0.2), "outer"),
        (lambda: ff.Envelope(None, 0).cone(-3, 0), "half_angle"),
        (lambda: ff.Envelope(BEAM, 0).at(Directions.uv(0, 0)), "own samples"),
        (lambda: synthesize(ff.Envelope(None, lambda d: np.log10(d.u))), "NaN"),
        (lambda: synthesize(ff.Envelope(None, lambda d: [1, 2])), "result of limit_db"),
        (lambda: synthesize(ff.Envelope(None, 0).sector(-9, theta=(-50, -40))), "holds none"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
