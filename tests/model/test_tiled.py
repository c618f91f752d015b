import pickle

import numpy as np
import pytest

import farfield as ff
import reference
from farfield import Directions

BLOCK = ff.rectangular(4, 3)
OFFSETS = np.array([(0, 0), (2.3, 0.1), (-0.4, 2.2)])
TILED = ff.TiledArray(BLOCK, OFFSETS)
BEAM = Directions.az_el(20, -10)
GRID = ff.Grid.theta_phi(np.linspace(0, 90, 61), np.linspace(0, 360, 121))


def mixed_blocks():
    block = ff.rectangular(30, 30, 9)
    return ff.TiledArray(
        [block, block.rotate(7), block, block.rotate(7)],
        330 * OFFSETS[[0, 1, 2, 1]] * [[1], [1], [1], [-1]],
    )


def test_it_remembers_its_blocks():
    assert isinstance(TILED, ff.Array)
    assert TILED.block_index.tolist() == [0] * 12 + [1] * 12 + [2] * 12
    assert np.allclose(TILED.centers[:, :2], OFFSETS)
    assert np.allclose(TILED.blocks[1].positions, BLOCK.translate(OFFSETS[1]).positions)
    assert repr(TILED).startswith("<TiledArray of 3 blocks: 36 elements, extent")


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a.steer(BEAM),
        lambda a: a.rotate(30).translate((1, 2)),
        lambda a: a.with_element(ff.elements.Cosine()),
        lambda a: ff.tapers.cosine(a),
        lambda a: ff.quantize(a.steer(BEAM), phase_bits=3),
        lambda a: ff.jitter(a, 0.05, guard=0.1, seed=1),
        lambda a: ff.crop_circle(a, 2.4),
        lambda a: ff.steer_nulls(a, BEAM, Directions.az_el(-30, 0)),
        lambda a: pickle.loads(pickle.dumps(a)),
    ],
)
def test_it_works_as_a_plain_array_does_and_stays_tiled(change):
    tiled, plain = change(TILED), change(ff.Array(TILED.positions))
    assert np.allclose(tiled.pattern(GRID).field, plain.pattern(GRID).field)
    assert ff.analyze(tiled).peak_sidelobe_db == pytest.approx(ff.analyze(plain).peak_sidelobe_db)
    assert np.array_equal(ff.join(tiled.blocks).weights, tiled.weights)


def test_joined_and_virtual_arrays_are_plain():
    assert type(ff.join([TILED, BLOCK])) is ff.Array
    assert type(ff.MimoArray(TILED, BLOCK).virtual()) is ff.Array


def test_identical_blocks_are_a_product_and_kinds_of_block_a_sum():
    assert ff.TiledArray(ff.rectangular(8, 8), 2 * OFFSETS).evaluation_path(GRID) == "product"
    assert mixed_blocks().steer(BEAM).evaluation_path(GRID) == "blocks"


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_the_sum_over_blocks_keeps_the_tolerance(rng, dtype):
    array, where = mixed_blocks().steer(BEAM), Directions.uv(*rng.uniform(-0.7, 0.7, (2, 40)))
    for weights in (array.weights, reference.random_weights(rng, (2, len(array)))):
        found = array.factor(where, path="blocks", dtype=dtype, weights=weights)
        exact = reference.factor(array.positions, weights, where.xyz)
        assert found.dtype == dtype
        assert reference.relative_error(found, exact, weights) < (
            1e-9 if dtype == np.complex128 else 1e-7
        )


def test_blocks_steered_alike_add_in_phase():
    tiled = ff.TiledArray(BLOCK.steer(BEAM), OFFSETS)
    assert tiled.factor(BEAM) == pytest.approx(36)


def test_one_phase_shifter_a_block():
    tiled = ff.TiledArray(BLOCK, OFFSETS, steer_by="block").steer(BEAM)
    assert np.allclose(tiled.weights, np.repeat(np.exp(-2j * np.pi * OFFSETS @ BEAM.xyz[:2]), 12))
    assert abs(tiled.factor(BEAM)) == pytest.approx(3 * abs(BLOCK.factor(BEAM)))


def test_overlapping_blocks_are_named():
    with pytest.raises(ValueError, match=r"blocks overlap: 1 and 3\. "):
        ff.TiledArray(BLOCK, [*OFFSETS, (2.55, 0.35)])
    assert len(ff.TiledArray(BLOCK, [*OFFSETS, (2.55, 0.35)], interlaced=True).blocks) == 4
    with pytest.raises(ValueError, match="0 and 1"):
        ff.TiledArray([BLOCK, BLOCK], interlaced=True)
    with pytest.raises(ValueError, match=r"0 and 1\. They have elements nearer than 0\.9"):
        ff.TiledArray(BLOCK, OFFSETS, min_distance=0.9)
    with pytest.raises(ValueError, match="0 and 1"):
        ff.TiledArray([ff.linear(4), ff.linear(4).rotate(90)])
    assert len(ff.TiledArray(ff.linear(4), [(0, 0), (2, 0), (0, 0.5)])) == 12


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([],), {}, "blocks is empty"),
        ((BLOCK,), {}, "list of Arrays"),
        (([BLOCK, 3],), {}, "each of blocks"),
        (([BLOCK], OFFSETS), {}, "a row for each"),
        ((BLOCK, [1, 2]), {}, "offsets"),
        ((BLOCK, OFFSETS), {"steer_by": "row"}, "steer_by"),
        (([BLOCK, ff.linear(2, frequency=1e9)],), {}, "one wavelength"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ff.TiledArray(*arguments, **options)
