"""Every element, on every instruction set and by every way of summing, against plain NumPy."""

import gc
import pickle
import tracemalloc
import weakref

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import element_reference as known
import farfield as ff
import reference

pytestmark = pytest.mark.filterwarnings("ignore:the element's phase centre")
EVEN = np.arange(0, 181, 5), np.arange(0, 360, 5)


def noise_table(theta, phi, components):
    """Samples with no smoothness, so that any slip in the interpolation shows."""
    rng = np.random.default_rng(len(theta))
    shape = (components, len(theta), len(phi))
    return known.table(theta, phi, *reference.random_weights(rng, shape) / 3)


UNEVEN_PHI = np.array([-170, -150, -100, -95, -40, 0, 1, 70, 100, 160])
ELEMENTS = {
    "isotropic": known.isotropic(),
    **{f"cosine {n}": known.cosine(n) for n in (0, 0.5, 1, 2, 37.3)},
    "sector": known.sector(30, 10),
    "wide sector": known.sector(100, 100),
    "small dish": known.dish(3, 0),
    "large dish": known.dish(40, 12),
    "3GPP": known.tr38901(None),
    "slanted 3GPP": known.tr38901(45),
    "short dipole": known.dipole((0, 0, 1)),
    "half-wave dipole": known.dipole((1, 2, 3), half_wave=True),
    "dipole over ground": known.dipole((1, 0, 1), half_wave=True, height=0.3),
    "patch": known.patch(0.4, 1.7),
    "function": known.lopsided(np.random.default_rng(0)),
    "table": noise_table(*EVEN, 2),
    "scalar table": noise_table(np.arange(0, 181, 30), np.arange(-180, 180, 45), 1),
    "table off the poles": noise_table(np.arange(2.5, 180, 5), np.arange(7, 360, 24), 2),
    "uneven table": noise_table([0, 1, 7, 30, 31, 90, 140, 175], UNEVEN_PHI, 2),
    "front table": noise_table(np.arange(0, 91, 10), EVEN[1], 2),
    "band of two rows": noise_table([30, 45], UNEVEN_PHI, 1),
    "band of three rows": noise_table([100, 105, 135], UNEVEN_PHI, 2),
    "subarray": known.subarray(
        [[0, 0, 0], [0.3, 0.7, 0.2], [9, -1, 0]], np.array([0.5, 0.2j, -0.3]), known.patch(0.3, 0.4)
    ),
    "lattice subarray": known.subarray(
        ff.rectangular(9, 9).positions, np.full(81, 1 / 81), known.isotropic()
    ),
}
# Poles, seams and horizons, each also from a hair away, and negative θ.
HARD = ff.Grid.theta_phi(
    [-135, -30, 0, 1e-7, 1, 30, 45, 67.3, 90 - 1e-7, 90, 90 + 1e-7, 100, 179, 180],
    [-180, -170, -90, -1e-7, 0, 1e-7, 7, 45, 133.3, 180, 355, 360, 400],
)
AXIS = np.linspace(-1.05, 1.05, 43)
PLACES = {
    "hard": HARD,
    "u/v": ff.Grid.uv(AXIS + 1e-3, AXIS[:-2]),
    "fine": ff.Grid.az_el([10, 10.1], np.linspace(20, 50, 301)),
    "random": ff.Directions.vectors(np.random.default_rng(0).normal(size=(700, 3))),
}
each_element = pytest.mark.parametrize("name", ELEMENTS)


def check(pattern, exact_field, scale, tolerance=1e-9, decibels=True):
    """Against a function of unit vectors, which may give a batch."""
    where = pattern.where
    xyz = np.where(where.visible[..., None], where.xyz, [0, 0, 1])
    exact = exact_field(xyz) * where.visible[..., None]

    def close(actual, expected):
        assert np.shape(actual) == np.shape(expected)
        np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale)

    sizes = np.linalg.norm(exact, axis=-1)
    # The reference of the decibels has tests of its own.
    if decibels:
        levels = 10 ** (pattern.db / 20)
        close(levels / (levels.max() or 1) * sizes.max() / 2, sizes / 2)
    assert pattern.polarized == (exact.shape[-1] == 3)
    if not pattern.polarized:
        return close(pattern.field, exact[..., 0])
    theta, phi = np.radians(np.nan_to_num([where.theta_deg, where.phi_deg]))
    e_theta, e_phi = ((exact * axis).sum(-1) for axis in known.spherical_axes(theta, phi))
    close([pattern.e_theta, pattern.e_phi], [e_theta, e_phi])

    def ludwig3(angle):
        cos, sin = np.cos(phi - angle), np.sin(phi - angle)
        return e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos

    x, y = ludwig3(0)
    close(pattern.ludwig3(25), ludwig3(np.radians(25)))
    close(pattern.circular(), np.array([x + 1j * y, x - 1j * y]) / np.sqrt(2))
    clear = np.abs(np.abs(x) - np.abs(y)) > 10 * tolerance * scale
    total = sizes * np.exp(1j * np.angle(np.where(np.abs(x) > np.abs(y), x, y)))
    return close(pattern.field * clear / 3, total * clear / 3)


def summed(positions, weights, fields):
    if np.ndim(weights) == 2:
        return lambda xyz: np.stack([known.array_field(positions, w, fields, xyz) for w in weights])
    return lambda xyz: known.array_field(positions, weights, fields, xyz)


def error_scale(weights, fields):
    """Σ|w| times about the elements' peak."""
    peak = max(np.linalg.norm(field(PLACES["random"].xyz), axis=-1).max() for field in fields)
    return np.abs(weights).sum(axis=-1).max() * peak


def plane(rng, count):
    return rng.uniform(-3, 3, (count, 3)) * (1, 1, 0), reference.random_weights(rng, count)


@each_element
def test_one_element(isa, name):
    element, field = ELEMENTS[name]
    for where in PLACES.values():
        check(ff.Array([0], element=element).pattern(where, tol=1e-13), field, 1, 1e-10)


@each_element
def test_elements_that_each_face_their_own_way(isa, rng, name):
    element, field = ELEMENTS[name]
    positions, weights = plane(rng, 7)
    positions += (300, 0, 0)
    turns = Rotation.random(5, random_state=1).as_matrix()[[0, 1, 2, 3, 4, 0, 0]]
    array = ff.Array(positions, weights, element=element, orientations=turns)
    fields = [known.turned(field, turn) for turn in turns]
    batch = reference.random_weights(rng, (2, 7))
    for where in (HARD, PLACES["u/v"]):
        check(
            array.pattern(where), summed(positions, weights, fields), error_scale(weights, fields)
        )
    check(
        array.pattern(where, weights=batch),
        summed(positions, batch, fields),
        error_scale(batch, fields),
    )


@pytest.mark.parametrize("rx_name", ["cosine 2", "patch", "table", "function"])
@pytest.mark.parametrize("tx_name", ["cosine 1", "table", "sector"])
@pytest.mark.parametrize("rx_turns", [1, 3])
def test_two_way_patterns(isa, rng, tx_name, rx_name, rx_turns):
    (tx, tx_field), (rx, rx_field) = ELEMENTS[tx_name], ELEMENTS[rx_name]
    turns = Rotation.random(rx_turns, random_state=2).as_matrix()[np.arange(3) % rx_turns]
    sides = plane(rng, 2), plane(rng, 3)
    radar = ff.MimoArray(
        ff.Array(*sides[0], element=tx), ff.Array(*sides[1], element=rx, orientations=turns)
    )
    first = summed(*sides[0], [tx_field] * 2)
    second = summed(*sides[1], [known.turned(rx_field, turn) for turn in turns])
    where = PLACES["u/v"]
    virtual = radar.virtual().pattern(where)
    for pattern in (radar.pattern(where), virtual, radar.pattern(where, weights=radar.weights)):
        check(pattern, lambda xyz: known.two_way(first(xyz), second(xyz)), 30)


@pytest.mark.parametrize("grid", [EVEN, ([0, 10, 50, 60, 90], UNEVEN_PHI)])
def test_each_element_with_its_own_table(isa, rng, grid):
    shape = (2, *map(len, grid))
    tables = [known.table(*grid, *reference.random_weights(rng, shape)) for _ in range(4)]
    tables += [ELEMENTS["front table"], ELEMENTS["patch"], tables[0]]
    positions, weights = plane(rng, 7)
    array = ff.Array(positions, weights, element=[element for element, _ in tables])
    fields = [field for _, field in tables]
    for where in (PLACES["random"], PLACES["fine"]):
        check(
            array.pattern(where), summed(positions, weights, fields), error_scale(weights, fields)
        )
    batch = reference.random_weights(rng, (99, 7))
    where = ff.Directions.theta_phi(np.linspace(-80, 80, 50), 20)
    # Decibels need each row's peak, which takes long to find in tables of noise.
    for rows in (batch, batch[:3]):
        pattern, exact = array.pattern(where, weights=rows), summed(positions, rows, fields)
        check(pattern, exact, error_scale(rows, fields), decibels=len(rows) == 3)


def test_a_sector_of_a_table_is_silent_outside_it(isa, tmp_path):
    rows = [f"{t},{p},{1 + t / 100}" for t in range(0, 41, 5) for p in range(20, 61, 5)]
    (tmp_path / "a.csv").write_text("\n".join(["Theta [deg],Phi [deg],mag(rETotal) [V]", *rows]))
    alone = ff.Array([0], element=ff.read_element(tmp_path / "a.csv", partial=True))
    where = ff.Directions.theta_phi(
        [0, 12, 12, 12, 12, 40, 40.01], [200, 20, 60, 19.9, 60.1, 33, 33]
    )
    np.testing.assert_allclose(alone.pattern(where).field, [1, 1.12, 1.12, 0, 0, 1.4, 0], atol=1e-9)


def test_back_to_back_patches_count_once_on_their_common_horizon(isa):
    pair = ff.Array([0, 0], element=ff.elements.Cosine(0), normals=[[0, 0, 1], [0, 0, -1]])
    np.testing.assert_allclose(pair.pattern(HARD).field, 1, atol=1e-9)


TURNED = [
    ff.Array(ff.rectangular(16, 16).rotate(angle).positions).translate((12 * k, 0))
    for k, angle in enumerate((0, 9))
]
SYMMETRIC = np.linspace(-1, 1, 201)
PATHS = {
    "separable": (ff.sunflower(40), ff.Grid.uv(SYMMETRIC, SYMMETRIC)),
    "product": (ff.rectangular(12, 12), ff.Grid.uv(SYMMETRIC[::9], np.linspace(-1, 1, 700))),
    "direct": (ff.sunflower(40), ff.Grid.theta_phi(np.arange(0, 181, 4), np.arange(0, 361, 1))),
    "gridding": (ff.sunflower(3000), ff.Grid.theta_phi(np.arange(0, 91, 1), np.arange(0, 350, 2))),
    "blocks": (ff.TiledArray(TURNED), ff.Grid.az_el(np.arange(-90, 91), np.arange(-90, 91))),
}


@pytest.mark.parametrize("name", ["cosine 1", "table"])
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(("dtype", "tol"), [(np.complex128, 1e-9), (np.complex64, 1e-3)])
def test_every_path_of_the_factor_takes_the_element(path, name, dtype, tol):
    (array, where), (element, field) = PATHS[path], ELEMENTS[name]
    factor = array.factor(where, path="direct", tol=1e-12)
    pattern = array.with_element(element).pattern(where, dtype=dtype, tol=tol)
    assert pattern.field.dtype == dtype
    assert pattern.db.dtype == pattern.field.real.dtype
    check(pattern, lambda xyz: field(xyz) * factor[..., None], 2 * len(array), tol)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
@pytest.mark.parametrize("rows", [(), (2,)])
def test_large_groups_that_face_alike(rng, rows, dtype):
    element, field = ELEMENTS["patch"]
    face = ff.rectangular(20, 20, element=element)
    parts = [face.rotate(30, axis="y"), face.rotate(-40, axis="x"), ff.linear(2, element=element)]
    array = ff.join(parts).translate((0, 900, 0))
    where = ff.Directions.vectors(rng.normal(size=(3000, 3)))
    weights = array.steer(ff.Directions.az_el(10, 5)).weights * np.ones((*rows, 1))

    def exact(xyz):
        terms = np.exp(2j * np.pi * xyz @ array.positions.T) * weights[..., None, :]
        return sum(
            part.sum(-1, keepdims=True) * known.turned(field, each.orientations[0])(xyz)
            for part, each in zip(np.split(terms, [400, 800], -1), parts, strict=True)
        )

    pattern = array.pattern(where, weights=weights, dtype=dtype)
    check(pattern, exact, len(array), 1e-9 if dtype is np.complex128 else 1e-6)


@pytest.mark.parametrize("name", ["isotropic", "cosine 0.5", "patch", "table"])
@pytest.mark.parametrize("jittered", [False, True])
def test_the_levels_of_a_large_grid_need_no_stored_field(isa, name, jittered):
    element, field = ELEMENTS[name]
    radar = ff.mimo_frame(tx_element=element)
    radar = ff.jitter(radar, 0.1, guard=0.1, seed=1) if jittered else radar
    axis = np.linspace(-0.9, 0.9, 515)
    where = ff.Grid.uv(axis, axis)
    assert radar.pattern(ff.Directions.uv(0, 0)).db <= 0  # This finds the peak, once.
    tracemalloc.start()
    pattern = radar.pattern(where)
    levels = pattern.db
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * levels.nbytes
    assert levels.max() <= 0
    assert np.isneginf(levels[~where.visible]).all()

    stored = pickle.loads(pickle.dumps(pattern))
    np.testing.assert_allclose(10 ** (stored.db / 20), 10 ** (levels / 20), atol=1e-13)
    xyz = where.xyz[::7, ::5]
    exact = np.linalg.norm(field(xyz), axis=-1) * where.visible[::7, ::5]
    exact *= np.abs(reference.factor(radar.positions, radar.weights, xyz))
    np.testing.assert_allclose(np.abs(pattern.field[::7, ::5]), exact, atol=1e-6)


@pytest.mark.parametrize("name", ELEMENTS)
def test_levels_are_mirrored_only_where_the_pattern_is_even(rng, name):
    element = ELEMENTS[name][0]
    places, weights = rng.uniform(-1, 1, (4, 2)), rng.uniform(1, 2, 4)
    plain = ff.Array(places, weights, element=element)
    for array, rows, columns, shift in [
        (plain, 513, 515, 0),
        (plain.rotate(25), 514, 513, 0),
        (ff.MimoArray(plain, ff.linear(2, element=ELEMENTS["short dipole"][0])), 513, 514, 0),
        (plain.steer(ff.Directions.uv(0.2, 0.1)), 513, 513, 0),
        (ff.Array(np.column_stack([places, weights]), element=element), 513, 513, 0),
        (plain, 513, 513, 0.01),
    ]:
        grid = ff.Grid.uv(np.linspace(-0.7, 0.7, rows) + shift, np.linspace(-0.7, 0.7, columns))
        levels = 10 ** (array.pattern(grid).db / 20)
        fields = np.abs(array.pattern(grid).field)
        assert np.abs(levels * fields.max() - fields * levels.max()).max() <= 1e-9 * fields.max()


def test_a_sample_on_the_horizon_is_not_taken_from_its_mirror_image(rng):
    array = ff.Array(rng.uniform(-1, 1, (5, 2)), element=ff.elements.Cosine(0.5))
    axis = np.linspace(-1, 1, 521)
    grid = ff.Grid.uv(axis, axis)
    expected = np.abs(array.pattern(grid).field) / 5
    assert np.abs(10 ** (array.pattern(grid).db / 20) - expected).max() < 1e-9


@pytest.mark.parametrize("size", [40, 520])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_levels_survive_squares_that_leave_a_doubles_range(isa, scale, size):
    where = ff.Grid.theta_phi(np.linspace(0, 100, size), np.linspace(0, 10, size))
    levels = ff.Array([0], [scale], element=ff.elements.Cosine(40)).pattern(where).db
    front = where.theta_deg < 89
    exact = 800 * np.log10(where.xyz[front, 2])
    np.testing.assert_allclose(levels[front], exact, atol=1e-9)
    assert np.isneginf(levels[where.theta_deg > 90]).all()


class TestOut:
    BATCH = np.array([[1, 2, 3], [1j, 0, -1]])

    @pytest.mark.parametrize("name", ["cosine 1", "patch"])
    @pytest.mark.parametrize("normals", [None, np.eye(3)])
    @pytest.mark.parametrize("weights", [None, BATCH[0], BATCH])
    def test_it_takes_the_field(self, name, normals, weights):
        array = ff.Array([0, 0.5, 1.2], element=ELEMENTS[name][0], normals=normals)
        expected = array.pattern(HARD, weights=weights)
        out = np.empty(expected.field.shape, complex)
        for _ in range(2):
            pattern = array.pattern(HARD, weights=weights, out=out)
        assert np.shares_memory(pattern.field, out)
        assert not pattern.field.flags.writeable
        np.testing.assert_array_equal(out, expected.field)
        np.testing.assert_array_equal(pattern.db, expected.db)

    def test_it_may_take_both_components(self):
        array = ff.linear(3, element=ff.elements.Patch())
        out = np.empty((2, 2, *HARD.shape), np.complex64)
        array.pattern(HARD, weights=self.BATCH, out=out, dtype=np.complex64)
        second = array.with_weights(self.BATCH[1]).pattern(HARD)
        np.testing.assert_allclose(out[1], [second.e_theta, second.e_phi], atol=1e-6)

    def test_a_batch_toward_one_direction(self):
        array = ff.linear(3, element=ff.elements.Patch())
        pattern = array.pattern(ff.Directions.uv(0, 0), weights=self.BATCH)
        np.testing.assert_allclose([pattern.field, pattern.e_theta], [[6, 1j - 1]] * 2, atol=1e-8)
        np.testing.assert_allclose(pattern.db, 20 * np.log10(abs(pattern.field / pattern.field[0])))

    @pytest.mark.parametrize("normals", [None, np.eye(3)])
    @pytest.mark.parametrize(
        ("options", "error", "message"),
        [
            ({"out": np.empty(3, complex)}, ValueError, "out must have shape"),
            ({"out": np.empty((3, *HARD.shape), complex)}, ValueError, "out must have shape"),
            ({"out": np.empty(HARD.shape)}, ValueError, "out holds float64"),
            ({"out": [0]}, TypeError, "out must be a NumPy array"),
            ({"weights": [1, 2]}, ValueError, "weights must have shape"),
            ({"weights": [1e60] * 3, "dtype": np.complex64}, ValueError, "overflows"),
            ({"tol": 2}, ValueError, "tol"),
            ({"threads": 0}, ValueError, "threads"),
        ],
    )
    def test_bad_input(self, normals, options, error, message):
        array = ff.Array([0, 1, 2], element=ff.elements.Patch(), normals=normals)
        with pytest.raises(error, match=message):
            array.pattern(HARD, **options)


def test_elements_pickle_after_use_and_are_freed():
    def function(theta, phi):
        return 1 + theta

    array = ff.spherical(5, element=ELEMENTS["subarray"][0])
    before = array.pattern(HARD).field
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(array)).pattern(HARD).field, before)
    assert ff.analyze(array.with_element(function)).directivity_dbi > 0
    alive = weakref.ref(function)
    del function
    gc.collect()
    assert alive() is None


def test_a_conformal_array_calls_a_function_with_many_directions_at_a_time():
    calls = []

    def function(theta, phi):
        calls.append(len(theta))
        return np.cos(np.radians(theta) / 2)

    ff.spherical(200, element=function).pattern(ff.Directions.theta_phi(np.arange(32), 0))
    assert len(calls) < 5
    assert max(calls) >= 200 * 32
