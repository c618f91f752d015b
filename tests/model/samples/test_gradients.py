"""`vjp` against central differences of the plain calls, for every kind of array and argument."""

import tracemalloc

import numpy as np
import pytest

import farfield as ff
from farfield.model.arrays.samples import adjoint, gain_gradient, gradients
from sample_reference import HZ, KINDS, MOVABLE, STEERABLE, array_of, real_positions

RANDOM = np.random.default_rng(31)
TOL = 1e-13
AIMS = {
    "az_el": lambda given: ff.Directions.az_el(given[..., 0], given[..., 1]),
    "theta_phi": lambda given: ff.Directions.theta_phi(given[..., 0], given[..., 1]),
    "uv": lambda given: ff.Directions.uv(given[..., 0], given[..., 1]),
    "vectors": ff.Directions.vectors,
}


@pytest.fixture(autouse=True)
def _same_draws_in_any_order():
    RANDOM.bit_generator.state = np.random.default_rng(31).bit_generator.state


def noise(*shape, like=1j):
    parts = RANDOM.normal(size=(2, *shape))
    return parts[0] + 1j * parts[1] if np.iscomplexobj(like) else parts[0]


def toward(*shape):
    return ff.Directions.az_el(*RANDOM.uniform(-35, 35, (2, *shape)))


def check(call, where, given, coordinates="az_el", **fixed):
    """Each gradient must give the loss's slope along a random line."""

    def arguments(values):
        aims = {"steer": AIMS[coordinates](values["steer"])} if "steer" in values else {}
        return values | aims | fixed | {"tol": TOL}

    result, back = ff.vjp(call, where, by=list(given), **arguments(given))
    np.testing.assert_allclose(result, call(where, **arguments(given)), rtol=1e-9, atol=1e-9)
    # In a null, a level in dB bends too sharply for a difference.
    finite = np.isfinite(result) if np.iscomplexobj(result) else result > np.max(result) - 45
    pull = noise(*np.shape(result), like=result) * (finite | ~np.isfinite(result))
    for (name, value), gradient in zip(given.items(), back(pull), strict=True):
        assert gradient.shape == value.shape
        line = noise(*value.shape, like=value)
        step = 1e-6 * (call.__self__.wavelength if name == "positions" else 1)
        ends = [call(where, **arguments(given | {name: value + s * line})) for s in (step, -step)]
        change = np.asarray(ends[0])[finite] - np.asarray(ends[1])[finite]
        slope = np.vdot(np.asarray(pull)[finite], change).real / (2 * step)
        size = np.linalg.norm(gradient)
        assert np.vdot(gradient, line).real == pytest.approx(slope, abs=2e-5 * size + 1e-7), name


@pytest.mark.parametrize("call", ["field", "gain_dbi"])
@pytest.mark.parametrize("kind", KINDS)
def test_by_weights(kind, call):
    array = array_of(kind)
    check(getattr(array, call), toward(7), {"weights": noise(3, 1, len(array))})
    band = [[0.99 * HZ], [1.01 * HZ]]
    check(getattr(array, call), toward(7), {"weights": noise(len(array))}, frequency=band)


@pytest.mark.parametrize("call", ["field", "gain_dbi", "response"])
@pytest.mark.parametrize("kind", MOVABLE)
def test_by_positions(kind, call):
    array = array_of(kind)
    given = {"positions": real_positions(array)}
    check(getattr(array, call), toward(2, 5), given)
    turns = ff.attitude(RANDOM.uniform(-20, 20, (3, 1)), -80, 10)
    check(getattr(array, call), toward(4), given, attitude=turns, frequency=[[[0.99 * HZ]], [[HZ]]])


@pytest.mark.parametrize("delays", [False, True])
@pytest.mark.parametrize("call", ["field", "gain_dbi"])
@pytest.mark.parametrize("kind", STEERABLE)
def test_by_all_at_once_over_a_band(kind, call, delays):
    array = array_of(kind)
    given = {"steer": RANDOM.uniform(-30, 30, (3, 1, 1, 2))}
    if kind in MOVABLE:
        given["positions"] = real_positions(array)
    fixed = {"frequency": [[0.99 * HZ], [1.02 * HZ]], "true_time_delay": delays}
    check(getattr(array, call), toward(4), given, **fixed)
    check(getattr(array, call), toward(4), given | {"weights": noise(len(array))}, **fixed)


@pytest.mark.parametrize("coordinates", AIMS)
def test_a_beam_in_any_coordinates(coordinates):
    given = RANDOM.uniform(0.1, 0.6, (5, 2)) * (1 if coordinates == "uv" else 60)
    if coordinates == "vectors":
        given = np.ascontiguousarray(toward(5).xyz)
    check(array_of("cylinder").field, toward(5), {"steer": given}, coordinates)


@pytest.mark.parametrize("in_pieces", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_any_broadcast(seed, in_pieces, monkeypatch):
    if in_pieces:
        for module in (adjoint, gradients, gain_gradient):
            monkeypatch.setattr(module, "VALUES_AT_ONCE", 100)
        monkeypatch.setattr(adjoint, "_LEAST_TERMS_FOR_A_PLAN", 20)
    random = np.random.default_rng(seed)

    def shape():
        return tuple(random.choice([1, n]) for n in (2, 3, 4))[random.integers(2) :]

    array = array_of(["own tables", "volume", "panel"][seed % 3])
    given = {"positions": real_positions(array)}
    fixed = {
        "attitude": ff.attitude(random.uniform(-20, 20, shape()), -80, 5),
        "frequency": random.uniform(0.99 * HZ, 1.01 * HZ, shape()),
        "mask": random.random(shape()) < 0.8,
    }
    fixed = {name: value for name, value in fixed.items() if random.random() < 0.5}
    check(array.response, toward(*shape()), given, **fixed)
    given["weights"] = noise(*shape(), len(array))
    if seed % 2:
        given["steer"] = random.uniform(-30, 30, (*shape(), 2))
    check(array.field, toward(*shape()), given, **fixed)
    check(array.gain_dbi, toward(*shape()), given, **fixed)


@pytest.mark.parametrize("element", [None, ff.elements.Patch()])
@pytest.mark.parametrize("columns", [1, 2, 3])
def test_grids_take_the_fast_paths_to_the_same_gradient(element, columns):
    places = RANDOM.uniform(-4, 4, (300, columns))
    array, axis = ff.Array(places, element=element), np.linspace(-1, 1, 70)
    given = {"weights": noise(2, 1, 1, 300), "positions": places[:, 0] if columns == 1 else places}
    check(array.field, ff.Grid.uv(axis, axis[5:]), given)
    check(array.field, ff.Grid.theta_phi(np.arange(0, 89, 4), np.arange(0, 360, 5)), given)


@pytest.mark.parametrize("call", ["field", "gain_dbi"])
@pytest.mark.parametrize("kind", ["own tables", "mimo", "coupled"])
def test_by_weights_in_the_near_field(kind, call):
    array = array_of(kind)
    points, given = ff.Points.toward(toward(6), 3), {"weights": noise(2, 1, len(array))}
    check(getattr(array, call), points, given)
    check(getattr(array, call), points, given, steer=points[0], attitude=ff.attitude(5, -80, 0))


def test_the_closed_form_of_a_pair():
    # Two elements half a wavelength apart have a gain of 2·cos²(π·Δu/2).
    _, back = ff.vjp(
        ff.linear(2).gain_dbi, ff.Directions.uv(0.5, 0), steer=ff.Directions.uv(0.2, 0), by="steer"
    )
    assert back(1) == pytest.approx([10 / np.log(10) * np.pi * np.tan(0.15 * np.pi), 0], abs=1e-5)


def test_no_field_and_no_element_have_no_gradient():
    array = ff.linear(4, element=ff.elements.Cosine())
    gains, back = ff.vjp(
        array.gain_dbi, ff.Directions.az_el(170, 0), weights=noise(4), by="weights"
    )
    assert gains == -np.inf
    assert not back(1).any()
    broken = array_of("faulty")
    _, back = ff.vjp(broken.gain_dbi, toward(3), weights=noise(len(broken)), by="weights")
    assert ((back(1) == 0) == (broken.weights == 0)).all()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_gains_gradient_follows_the_weights_scale(scale):
    call, where, weights = array_of("panel").gain_dbi, toward(3), noise(24)
    usual, scaled = (
        ff.vjp(call, where, weights=s * weights, by="weights")[1](1) for s in (1, scale)
    )
    assert scaled * scale == pytest.approx(usual)


def test_padding_may_have_no_weights():
    weights, mask = noise(3, 16) * [[1], [0], [1]], np.array([True, False, True])
    check(ff.linear(16).gain_dbi, toward(3), {"weights": weights}, mask=mask)


def test_grids_of_beams_and_one_attitude_in_single_precision():
    array, grid = array_of("dual-polarised"), ff.Grid.az_el([1, 12], [3, 14, 25])
    check(array.field, toward(3, 1, 1), {"weights": noise(len(array))}, steer=grid)
    turn = ff.attitude(10, -70, 30).astype(np.float32)
    check(array.field, grid, {"weights": noise(len(array))}, attitude=turn)


def test_later_changes_to_the_arguments_do_not_reach_the_gradient():
    weights, where = noise(4), toward(3)
    _, back = ff.vjp(ff.linear(4).gain_dbi, where, weights=weights, by="weights")
    before = back(1)
    weights[:] = 1
    assert (back(1) == before).all()


def test_memory_does_not_grow_as_elements_times_samples():
    array, users = ff.rectangular(16, 16, element=ff.elements.TR38901()), toward(40_000)
    _, back = ff.vjp(array.gain_dbi, users, steer=toward(40_000), by="steer")
    tracemalloc.start()
    back(1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * 256 * 40_000 / 4


def test_positions_are_those_of_a_new_array():
    places, where = RANDOM.uniform(-2, 2, (6, 2)), toward(5)
    moved = ff.linear(6).gain_dbi(where, steer=where[0], positions=places)
    assert moved == pytest.approx(ff.Array(places).steer(where[0]).gain_dbi(where))


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        ("quantised", {"by": "steer", "steer": toward()}, "by steer through phase bits"),
        ("panel", {"by": "steer", "steer": ff.Points([0, 0, 1])}, "focused on a point"),
        ("panel", {"by": "steer", "steer": toward(), "correlation": 0.5}, "correlation"),
        ("panel", {"by": "steer", "steer": toward(), "true_time_delay": (2, 2)}, "delay lines"),
        ("coupled", {"by": "positions", "positions": np.eye(4, 3)}, "coupl"),
        ("panel", {"by": "positions", "positions": np.eye(3)}, "must have 24 rows"),
        ("mimo", {"by": "positions", "positions": np.eye(6, 3)}, "3 rows for Tx and then 4"),
        ("panel", {"by": "weights"}, "not given"),
        ("panel", {"by": "frequency", "frequency": 1e10}, "by must name"),
    ],
)
def test_a_derivative_that_is_not_given_is_an_error(kind, arguments, message):
    with pytest.raises(ValueError, match=message):
        ff.vjp(array_of(kind).gain_dbi, toward(3), **arguments)


def test_bad_calls_and_values_are_refused():
    array, given = ff.linear(4), {"weights": np.ones(4), "by": "weights"}
    with pytest.raises(TypeError, match="gain_dbi, field or response"):
        ff.vjp(array.pattern, toward(3), **given)
    with pytest.raises(TypeError, match="takes no weights"):
        ff.vjp(array.response, toward(3), **given)
    with pytest.raises(ValueError, match="near field"):
        ff.vjp(array.field, ff.Points([0, 0, 9]), positions=np.arange(4), by="positions")
    back = ff.vjp(array.field, toward(3), **given)[1]
    for values in (np.ones(2), [1, np.nan, 1]):
        with pytest.raises(ValueError, match="values"):
            back(values)
