"""Every kind of array in every layout of the arguments, against the one-at-a-time calls."""

import numpy as np
import pytest

import farfield as ff
import sample_reference as reference
from sample_reference import KINDS, array_of, one_sample, random_arguments, some_indices

pytestmark = pytest.mark.filterwarnings("ignore:the element's phase centre")
LAYOUTS = {
    "one": {"where": (), "steer": ()},
    "directions": {"where": (300,), "mask": (300,)},
    "paired": {"where": (7, 41), "steer": (7, 41), "attitude": (7, 41)},
    "network": {"where": (3, 70), "steer": (67, 3, 1), "attitude": (3, 1)},
    "beams last": {"where": (90, 1), "steer": (5,), "mask": (90, 1)},
    "beams alone": {"where": (), "steer": (35,)},
    "a beam a sector": {"where": (2, 3000), "steer": (2, 1), "attitude": ()},
    "rows of weights": {"where": (40,), "weights": (6, 1)},
    "paired weights": {"where": (21,), "weights": (21,), "attitude": (2, 1)},
    "one row": {"where": (2500,), "weights": ()},
    "steered rows": {"where": (20,), "weights": (2, 1), "steer": (20,)},
    "band": {"where": (19,), "even": (9, 1)},
    "steered band": {"where": (2, 19, 1), "steer": (2, 1, 1), "even": (7,)},
    "paired frequencies": {"where": (33,), "steer": (3, 1), "frequency": (33,)},
    "rows over a band": {"where": (2000,), "weights": (2, 1, 1), "even": (5, 1)},
}


def error_scale(array, arguments):
    """Σ|w| times more than any element's peak."""
    return 10 * np.abs(arguments.get("weights", array.weights)).sum(axis=-1).max()


def check_fields(rng, array, arguments):
    fields = array.field(**arguments)
    shape = array.gain_dbi(**arguments).shape
    for index in some_indices(rng, shape):
        expected = reference.field_by_pattern(array, **one_sample(arguments, shape, index))
        np.testing.assert_allclose(
            fields[index], expected, rtol=0, atol=1e-9 * error_scale(array, arguments)
        )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_field_is_that_of_the_single_calls(rng, kind, layout):
    array = array_of(kind)
    arguments = random_arguments(rng, len(array), **LAYOUTS[layout])
    if "steer" in arguments and "frequency" in arguments:
        check_fields(rng, array, {**arguments, "true_time_delay": True})
    check_fields(rng, array, arguments)


@pytest.mark.parametrize("layout", ["paired", "network", "a beam a sector", "steered band"])
@pytest.mark.parametrize("kind", ["panel", "volume", "dual-polarised", "quantised", "blocks"])
def test_on_every_instruction_set(isa, rng, kind, layout):
    array = array_of(kind).translate((0, 0))
    check_fields(rng, array, random_arguments(rng, len(array), **LAYOUTS[layout]))


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("layout", ["directions", "paired", "steered rows", "paired frequencies"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_gain_is_that_of_a_single_array(rng, kind, layout, normalized):
    array = array_of(kind)
    arguments = random_arguments(rng, len(array), **LAYOUTS[layout])
    gains = array.gain_dbi(**arguments, normalized=normalized)
    for index in some_indices(rng, gains.shape, 0):
        one = one_sample(arguments, gains.shape, index)
        where, turn, wanted = one.pop("where"), one.pop("attitude", np.eye(3)), one.pop("mask", 1)
        own = ff.Directions.vectors(where.xyz @ turn)
        single = reference.driven(array, **one).gain_dbi(own, normalized=normalized)
        assert 10 ** (gains[index] / 20) == pytest.approx(wanted * 10 ** (single / 20), abs=2e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_the_gain_is_that_of_the_analysis(kind):
    array, where = array_of(kind), ff.Grid.az_el([-40, 3, 31], [-12, 20])
    analysis = ff.analyze(array.steer(reference.AIM))
    gains = array.gain_dbi(where, steer=reference.AIM)
    assert gains == pytest.approx(analysis.pattern_dbi(where), abs=0.003)
    directivities = array.gain_dbi(where, steer=reference.AIM, normalized=True)
    assert directivities == pytest.approx(
        analysis.pattern_dbi(where, kind="directivity"), abs=0.003
    )


@pytest.mark.parametrize(
    "shapes",
    [
        {"where": ()},
        {"where": (3, 70), "attitude": (3, 1), "mask": (3, 70)},
        {"where": (40, 1), "attitude": (40, 1), "even": (5,)},
        {"where": (300,), "frequency": (300,)},
    ],
    ids=["one", "links", "subcarriers", "paired frequencies"],
)
# An illuminated array's weights follow the frequency.
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "illuminated"])
def test_the_responses_weighted_give_the_field(rng, kind, shapes):
    array = array_of(kind)
    arguments = random_arguments(rng, len(array), **shapes, weights=())
    field, weights = array.field(**arguments), arguments.pop("weights")
    responses = array.response(**arguments)
    axis = len(np.broadcast_shapes(*shapes.values()))
    summed = np.tensordot(responses, weights, (axis, 0))
    np.testing.assert_allclose(summed, field, rtol=0, atol=1e-8 * np.abs(weights).sum())


@pytest.mark.parametrize("kind", ["cylinder", "circular", "own tables", "isotropic line"])
def test_poles_horizons_and_invisible_space_are_as_in_a_pattern(isa, kind):
    array, axis = array_of(kind), np.linspace(-1.2, 1.2, 13)
    for where in (
        ff.Grid.theta_phi([-135, 0, 30, 90, 180, 450], [-180, -90, 0, 45, 180, 3e15]),
        ff.Grid.az_el([-180, -90, 0, 90, 180], [-90, 0, 90]),
        ff.Grid.uv(axis, axis[:-1]) if kind == "circular" else ff.Directions.vectors(np.eye(3)),
    ):
        expected = reference.field_by_pattern(array, where)
        expected = np.moveaxis(expected, 0, -1) if expected.shape != where.shape else expected
        np.testing.assert_allclose(array.field(where), expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_one_direction_from_floats_is_as_in_a_list(kind, normalized):
    array, aim = array_of(kind), ff.Directions.theta_phi(20.0, 90.0)
    for steer in (None, aim):
        for az, el in [(31.0, -12.5), (140.0, 0.0)]:
            one = array.gain_dbi(ff.Directions.az_el(az, el), steer=steer, normalized=normalized)
            (listed,) = array.gain_dbi(
                ff.Directions.az_el([az], el), steer=steer, normalized=normalized
            )
            assert 10 ** (one / 20) == pytest.approx(10 ** (listed / 20), abs=1e-7)
