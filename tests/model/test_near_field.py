"""The field at points, against plain NumPy sums, the far field, and nec2c."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import brentq

import farfield as ff
from nec_solver import ONE_METRE_MHZ, needs_nec, solve
from sample_reference import HZ, KINDS, WAVELENGTH, array_of, table

Cosine, Patch = ff.elements.Cosine, ff.elements.Patch
PANEL, FOCUS = ff.rectangular(100, 100), ff.Points([0, 0, 250])


def cartesian(field, where):
    theta, phi = where.theta_deg, where.phi_deg
    axes = ff.Directions.theta_phi([theta + 90, 0 * theta + 90], [phi, phi + 90]).xyz
    return np.einsum("...a,a...j->...j", field, axes)


def plain_terms(array, xyz):
    """Each element's term, from its own far field, of shape (M, N, 1 or 3)."""
    terms = []
    for n, place in enumerate(array.positions):
        distances = np.linalg.norm(xyz - place, axis=1)
        where = ff.Directions.vectors(xyz - place)
        field = array[[n]].translate(-place).with_weights([1]).field(where, tol=1e-13)
        field = cartesian(field, where) if field.ndim == 2 else field[:, None]
        terms.append(
            field * (np.exp(-2j * np.pi * distances / array.wavelength) / distances)[:, None]
        )
    return np.stack(terms, axis=1)


def points_in_front(rng, *shape, least=12):
    return (rng.uniform(-8, 8, (*shape, 3)) + np.array([0, 0, least + 8])) * WAVELENGTH


def test_a_panel_focused_at_250_wavelengths():
    focused = PANEL.steer(FOCUS)
    assert focused.field(FOCUS) == pytest.approx(39.868, abs=5e-4)
    spot = ff.focal_spot(focused)
    assert (spot.peak_field, spot.peak.xyz[2]) == pytest.approx((41.590, 230.4), abs=0.05, rel=0)
    assert spot.focus.xyz == pytest.approx(FOCUS.xyz, abs=1e-6)
    ends = [(0, 0, spot.depth[0]), (0, 0, spot.depth[1]), (spot.width[0] / 2, 0, spot.peak.xyz[2])]
    assert abs(focused.field(ff.Points(ends))) == pytest.approx(41.590 / 2**0.5, abs=1e-3)

    def without_the_fall(z):
        distances = np.linalg.norm(PANEL.positions - (0, 0, z), axis=1)
        return (
            abs((focused.response(ff.Points([0, 0, z])) * distances) @ focused.weights) / 1e4
            - 0.5**0.5
        )

    halves = brentq(without_the_fall, 180, 250), brentq(without_the_fall, 250, 400)
    assert halves == pytest.approx((199.70, 333.57), abs=5e-3)


def test_a_line_at_its_far_field_distance():
    line = ff.linear(256)
    assert line.far_field_distance == 2 * 127.5**2
    lost = line.gain_dbi(ff.Directions.uv(0, 0)) - line.gain_dbi(
        ff.Points([0, 0, line.far_field_distance])
    )
    assert lost == pytest.approx(0.060, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_far_away_the_field_tends_to_the_pattern(kind):
    array, where = array_of(kind), ff.Directions.az_el([10, -40, 63], [5, 20, -31])
    options = {"attitude": ff.attitude(0, -80, 100), "frequency": 1.02 * HZ}
    distance = 1e6 * WAVELENGTH / 1.02
    points, ways = ff.Points.toward(where, distance), 1 + ("mimo" in kind)
    far, near = array.field(where, **options), array.field(points, **options) * distance**ways
    size = abs(array.response(where, **options)).max() * abs(array.weights).sum()
    assert near == pytest.approx(cartesian(far, where) if far.ndim == 2 else far, abs=1e-4 * size)
    far, near = array.response(where), array.response(ff.Points.toward(where, 1e6 * WAVELENGTH))
    far = cartesian(far.swapaxes(0, 1), where).swapaxes(0, 1) if far.ndim == 3 else far
    assert near * (1e6 * WAVELENGTH) ** ways == pytest.approx(far, abs=2e-4 * abs(far).max())
    gains = [
        10 ** (array.gain_dbi(each, steer=where[0], **options) / 10) for each in (points, where)
    ]
    assert gains[0] == pytest.approx(gains[1], abs=1e-3 * gains[1].max())


@pytest.mark.parametrize(
    "kind", ["panel", "volume", "cylinder", "own tables", "function", "dual-polarised", "faulty"]
)
def test_each_element_has_its_own_distance_and_direction(kind, rng, isa):
    array, xyz = array_of(kind), points_in_front(rng, 37)
    terms = plain_terms(array, xyz)
    size = abs(terms).max()
    assert array.response(ff.Points(xyz)).reshape(terms.shape) == pytest.approx(
        terms, abs=2e-9 * size
    )
    field = np.einsum("mnc,n->mc", terms, array.weights)
    assert array.field(ff.Points(xyz)).reshape(field.shape) == pytest.approx(
        field, abs=1e-9 * size * len(array)
    )


def test_subarrays_and_channels_count_with_their_real_elements(rng):
    column, points = (
        ff.linear(12, element=Patch(), frequency=HZ).rotate(90),
        ff.Points(points_in_front(rng, 5)),
    )
    column = column.steer(ff.Directions.az_el(0, 10))
    nested = (
        ff.linear(3, element=column, frequency=HZ).with_weights([1, 2j, 3]).rotate(15, axis="y")
    )
    parts = [column.translate((WAVELENGTH * (k - 1) / 2, 0)).rotate(15, axis="y") for k in range(3)]
    each = np.stack([part.field(points) for part in parts], axis=1)
    assert nested.response(points) == pytest.approx(each, abs=1e-7)
    assert nested.field(points) == pytest.approx(nested.weights @ each, abs=1e-7)
    radar = array_of("polarised mimo")
    tx, rx = (plain_terms(side, points.xyz) for side in (radar.tx, radar.rx))
    channels = np.einsum("mtj,mrj->mtr", tx, rx).reshape(5, -1)
    assert radar.response(points) == pytest.approx(channels, abs=1e-8)
    assert radar.field(points) == pytest.approx(channels @ radar.weights, abs=1e-8)


@pytest.mark.parametrize(
    "kind", ["panel", "quantised blocks", "coupled", "polarised mimo", "cylinder"]
)
@pytest.mark.parametrize("delays", [False, True, "lines"])
def test_each_sample_is_what_the_calls_one_at_a_time_give(kind, delays, rng):
    array = array_of(kind)
    if delays == "lines":
        array = ff.quantize(array, delay_step_s=3e-11)
    where, foci = ff.Points(points_in_front(rng, 3, 20)), ff.Points(points_in_front(rng, 2, 3, 1))
    turns, hz = (
        ff.attitude([[3], [9], [-5]], -85, 90),
        HZ * np.array([1, 1.04])[:, None, None, None],
    )
    mask = np.arange(20) > 0
    options = {"attitude": turns, "frequency": hz, "true_time_delay": bool(delays), "mask": mask}
    fields, gains = (call(where, steer=foci, **options) for call in (array.field, array.gain_dbi))
    far = array.field(ff.Directions.az_el(np.arange(20), 0), steer=foci, **options)
    assert not fields[:, :, :, 0].any()
    assert (gains[..., 0] == -np.inf).all()
    for f, b, a, m in ((0, 1, 2, 5), (1, 0, 1, 19)):
        beam = array.steer(foci[b, a, 0], true_time_delay=bool(delays))
        beam = beam.at_frequency(hz[f].item()).rotate(turns[a, 0])
        assert fields[f, b, a, m] == pytest.approx(beam.field(where[a, m]), abs=1e-6)
        assert gains[f, b, a, m] == pytest.approx(beam.gain_dbi(where[a, m]), abs=2e-3)
        assert far[f, b, a, m] == pytest.approx(beam.field(ff.Directions.az_el(m, 0)), abs=1e-6)


@pytest.mark.parametrize("shapes", [((7,), (7,)), ((5, 1), (30,)), ((2, 1), (2, 40)), ((), ())])
def test_rows_of_weights_broadcast(shapes, rng):
    array, xyz = array_of("circular"), points_in_front(rng, *shapes[1])
    rows = rng.normal(size=(*shapes[0], 9)) + 1j
    expected = np.einsum("...n,...nc->...c", rows, array.response(ff.Points(xyz)))
    assert array.field(ff.Points(xyz), weights=rows) == pytest.approx(expected, abs=1e-7)
    aim = ff.Points(points_in_front(rng))
    focused = array.field(ff.Points(xyz), weights=rows * array.steer(aim).weights)
    assert array.field(ff.Points(xyz), weights=rows, steer=aim) == pytest.approx(focused, abs=1e-7)


@pytest.mark.parametrize(
    ("element", "height", "tol", "tilt"),
    [
        (None, 40, 1e-9, 0),
        (None, -4, 1e-11, 35),
        (Cosine(1.3), 15, 1e-6, 0),
        (Patch(), 60, 1e-9, -70),
        (table(0), 40, 1e-3, 0),
        (table(0), 40, 1e-9, 0),
        (ff.elements.TR38901(), 12, 1e-9, 0),
    ],
)
def test_a_parallel_plane_keeps_the_tolerance(element, height, tol, tilt, rng):
    count = 4000 if element is None else 1000
    places = rng.uniform(-8, 8, (count, 2)) + np.array([3, -1])
    array = ff.Array(places, np.exp(2j * np.pi * rng.random(count)), element=element)
    if isinstance(element, Patch):
        array = ff.dual_polarized(array)
    xyz = np.column_stack([rng.uniform(-10, 14, (50_000, 2)), np.full(50_000, height)])
    array, xyz = (
        array.rotate(tilt, axis=(1, 2, 0)),
        ff.Array(xyz).rotate(tilt, axis=(1, 2, 0)).positions,
    )
    fields = array.field(ff.Points(xyz), tol=tol)
    some = np.r_[np.arange(300), xyz.argmin(axis=0), xyz.argmax(axis=0)]
    responses = array.response(ff.Points(xyz[some]), tol=1e-14)
    distances = np.linalg.norm(xyz[some, None] - array.positions, axis=2)
    bound = (
        tol
        * (1 / distances).sum(axis=1).min()
        * (abs(responses).reshape(*distances.shape, -1).max(axis=2) * distances).max()
    )
    assert abs(fields[some] - np.einsum("mn...,n->m...", responses, array.weights)).max() <= bound


def test_memory_does_not_grow_as_elements_times_points(rng):
    array, points = ff.rectangular(40, 40), ff.Points(rng.uniform(20, 40, (12_000, 3)))
    tracemalloc.start()
    focused = array.field(points, steer=points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert focused[:9] == pytest.approx(
        (1 / np.linalg.norm(points.xyz[:9, None] - array.positions, axis=2)).sum(axis=1)
    )
    assert peak < 16 * 1600 * 12_000 / 2


@needs_nec
def test_a_dipole_array_against_nec(tmp_path):
    """The solver's currents are the weights, so that only the propagation is compared."""
    xs, cards = np.arange(4) * 0.6 - 0.9, []
    for n, x in enumerate(xs, 1):
        cards.append(f"GW {n} 21 {x:.3f} -0.24 0 {x:.3f} 0.24 0 0.0005")
    cards += ["GE 0", f"FR 0 1 0 0 {ONE_METRE_MHZ} 0"]
    cards += [f"EX 0 {n} 11 0 {np.cos(n):.5f} {np.sin(n):.5f}" for n in range(1, 5)]
    text = solve(tmp_path / "a.out", [*cards, "NE 0 5 3 2 -3 -2 4 1.5 2 3"])
    feeds = text.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3:7]
    currents = [complex(*map(float, line.split()[4:6])) for line in feeds]
    rows = np.loadtxt(text.split("NEAR ELECTRIC FIELDS")[1].splitlines()[4:34])
    solved = rows[:, 3::2] * np.exp(1j * np.radians(rows[:, 4::2]))
    ours = ff.Array(xs, currents, element=ff.elements.HalfWaveDipole(axis="y")).field(
        ff.Points(rows[:, :3])
    )
    scale = np.vdot(ours, solved) / np.vdot(ours, ours)
    assert abs(scale) == pytest.approx(60, 0.05)
    assert np.linalg.norm(scale * ours - solved) < 0.04 * np.linalg.norm(solved)


def test_ambiguity_at_a_distance():
    line, view = ff.linear(64), ff.Region.az_el((-30, 30), (-1, 1))
    results = [
        ff.ambiguity(line, view, distance=share * line.far_field_distance)
        for share in (0.2, 1, 1000)
    ]
    assert results[2].peak_db == pytest.approx(ff.ambiguity(line, view).peak_db, abs=0.01)
    assert results[0].peak_db > results[1].peak_db + 3
    echo = np.exp(-2j * np.pi * np.hypot(line.positions[:, 0], 0.2 * line.far_field_distance))
    assert results[0].loss_db == pytest.approx(-20 * np.log10(abs(echo.mean())), abs=0.01)
    assert "far field is from" in str(results[0])
    # Two sides that are apart see a near target at different angles.
    tx, rx = ff.linear(3, 4, element=Patch()).translate((0, 9)), ff.linear(8, element=Patch())
    near, far = (ff.ambiguity(ff.MimoArray(tx, rx), view, distance=d) for d in (30, 1e6))
    assert near.loss_db > 1
    assert (far.loss_db, far.angle_error_deg) == pytest.approx((0, 0), abs=1e-3)
    assert far.peak_db == pytest.approx(ff.ambiguity(ff.MimoArray(tx, rx), view).peak_db, abs=0.02)


def test_points_and_a_focus_are_kept(tmp_path):
    points = pickle.loads(
        pickle.dumps(ff.Points.toward(ff.Directions.az_el([0, 90], 0), [[1], [2]]))
    )
    assert points[1, 1].xyz == pytest.approx([2, 0, 0])
    ff.save(
        tmp_path / "a.farfield",
        ff.rectangular(20, 20).steer(ff.Points([3, 0, 20])).translate((1, 0)),
    )
    assert ff.focal_spot(ff.load(tmp_path / "a.farfield")).focus.xyz == pytest.approx([4, 0, 20])
    assert ff.linear(3).field(ff.Points(np.empty((0, 3)))).shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.linear(3).field(ff.Points([0.5, 0, 0])), "lies 0 from an element.*0.159"),
        (
            lambda: ff.linear(3, element=Patch(), frequency=HZ).response(ff.Points([0, 0, 0.05])),
            "holds from 0.09",
        ),
        (
            lambda: ff.linear(1, element=ff.elements.CircularAperture(10)).gain_dbi(
                ff.Points([0, 0, 99])
            ),
            "holds from 2",
        ),
        (lambda: ff.linear(3).steer(ff.Points([0, 0, 0])), "lies 0 from"),
        (
            lambda: ff.linear(3).field(ff.Directions.uv(0, 0), steer=ff.Points([0, 0, 0])),
            "lies 0 from",
        ),
        (lambda: ff.linear(3).steer(ff.Points(np.ones((2, 3)))), "one point"),
        (lambda: ff.Points([1, 2]), "shape"),
        (lambda: ff.Points([1, 2, np.nan]), "xyz"),
        (lambda: ff.linear(3).field(ff.Points([0, 0, 1e200])), "1e12"),
        (lambda: ff.linear(3).pattern(FOCUS), "call field"),
        (lambda: ff.linear(3).field(FOCUS, attitude=2 * np.eye(3)), "attitude"),
        (lambda: ff.focal_spot(PANEL), "not focused"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
