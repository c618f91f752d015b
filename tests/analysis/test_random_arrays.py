"""Seeded random arrays against a very fine brute-force search."""

import numpy as np
import pytest

import brute_force as brute
import element_reference as known
import farfield as ff
from farfield.elements import Cosine

FRONT = brute.Box("ring", (0, 1))
SPHERE = brute.Box("theta_phi", (0, 180))


def planar_array(rng):
    kind = rng.integers(4)
    if kind == 0:
        array = ff.Array(rng.uniform(-1, 1, (rng.integers(5, 25), 2)) * rng.uniform(1, 7, 2))
    elif kind == 1:
        lattice = ff.rectangular(*rng.integers(3, 8, 2), rng.uniform(0.4, 1.3, 2))
        array = lattice.rotate(rng.choice([0, rng.uniform(0, 90)]))
    elif kind == 2:
        lattice = ff.rectangular(*rng.integers(5, 8, 2), rng.uniform(0.5, 0.7))
        array = ff.tapers.chebyshev(lattice, rng.uniform(20, 60))
    else:
        array = ff.MimoArray(*(ff.Array(rng.uniform(-3, 3, (n, 2))) for n in (4, 6)))
    if rng.random() < 0.6:
        array = array.steer(ff.Directions.theta_phi(rng.uniform(0, 90), rng.uniform(0, 360)))
    if rng.random() < 0.4:
        array = ff.add_errors(array, amplitude_db=1, phase_deg=rng.uniform(0, 40), seed=0)
    return array


def random_region(rng, invisible):
    """The region, its box, a test of u and v, and its reach in those."""
    kind = rng.integers(4)
    if kind == 0:
        return None, FRONT, lambda u, v: np.hypot(u, v) <= 1, 1
    if kind == 1:
        angle = rng.uniform(15, 85)
        sine = np.sin(np.radians(angle))
        return (
            ff.Region.cone(angle),
            brute.Box("ring", (0, sine)),
            lambda u, v: np.hypot(u, v) <= sine,
            1,
        )
    if kind == 2:
        inner, outer = rng.uniform(0.02, 0.6), rng.uniform(0.7, 1.4 if invisible else 1)

        def in_ring(u, v):
            return (np.hypot(u, v) >= inner) & (np.hypot(u, v) <= outer)

        return (
            ff.Region.uv_ring(inner, outer),
            brute.Box("ring", (inner, outer)),
            in_ring,
            max(1, outer),
        )
    az, el = (np.array([rng.uniform(-90, 10), rng.uniform(30, 90)]) * k for k in (1, 0.9))

    def in_sector(u, v):
        azimuth = np.degrees(np.arctan2(u, np.sqrt(np.maximum(0, 1 - u * u - v * v))))
        sines = np.sin(np.radians(el))
        return (azimuth > az[0]) & (azimuth < az[1]) & (v > sines[0]) & (v < sines[1])

    return ff.Region.az_el(az, el), brute.Box("az_el", az, el), in_sector, 1


def check_beam_and_lobes(array, result, pattern, box, whole, flat):
    beam = result.beam.xyz
    if array._aim() is None:
        highest = max(level for _, level in whole.maxima(pattern))
        assert pattern(beam) == pytest.approx(highest, rel=1e-6)
    else:
        summit = brute.uphill(pattern, array._aim(), flat)
        if np.hypot(*summit[:2]) <= 1:
            assert pattern(beam) == pytest.approx(pattern(summit), rel=1e-6)
    expected = brute.peak_sidelobe_db(pattern, box, beam, flat)
    assert result.peak_sidelobe_db == pytest.approx(expected, abs=0.002)
    widths = np.array([result.beamwidth_deg, brute.half_power_widths_deg(pattern, beam)], float)
    np.testing.assert_allclose(*widths, rtol=2e-4)
    assert result.directivity_dbi == pytest.approx(brute.directivity_dbi(pattern, beam), abs=0.003)
    # Every listed lobe has the level it is listed with.
    levels = pattern(result.lobes.directions.xyz) / pattern(beam)
    np.testing.assert_allclose(result.lobes.level_db, 20 * np.log10(levels), atol=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_planar(seed):
    rng = np.random.default_rng(seed)
    array, element = planar_array(rng), None
    if seed % 3 == 2:
        exponent = rng.choice([0.5, 1, 3])
        array = array.virtual() if isinstance(array, ff.MimoArray) else array
        array = array.with_element(Cosine(exponent))

        def element(xyz):
            return np.maximum(xyz[:, 2:], 0) ** exponent

    region, box, inside, reach = random_region(rng, element is None)
    result, pattern = (
        ff.analyze(array, region=region),
        brute.Pattern(array.positions, array.weights, element),
    )
    check_beam_and_lobes(array, result, pattern, box, FRONT, element is None)
    expected = brute.mean_sidelobe_db(pattern, result.beam.xyz, inside, reach)
    assert result.mean_sidelobe_db == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("seed", range(9))
def test_spatial(seed):
    rng = np.random.default_rng(seed)
    positions = rng.normal(size=(rng.integers(8, 25), 3)) * rng.uniform(0.2, 1.2, 3)
    array, element = ff.Array(positions), None
    if seed % 3 == 2:
        normals = positions / np.linalg.norm(positions, axis=1, keepdims=True)
        array = ff.Array(positions, element=Cosine(2), normals=normals)

        def element(xyz):
            return np.maximum(xyz @ normals.T, 0) ** 2

    array = array.rotate(0 if element else rng.uniform(0, 90), axis=rng.normal(size=3))
    if rng.random() < 0.7:
        array = array.steer(ff.Directions.vectors(rng.normal(size=3)))
    az, el, angle = (rng.uniform(-170, 0), rng.uniform(20, 170)), (-40, 65), rng.uniform(20, 170)
    region, box = [
        (None, SPHERE),
        (ff.Region.cone(angle), brute.Box("theta_phi", (0, angle))),
        (ff.Region.az_el(az, el), brute.Box("az_el", az, el)),
    ][rng.integers(3)]
    pattern = brute.Pattern(array.positions, array.weights, element)
    check_beam_and_lobes(array, ff.analyze(array, region=region), pattern, box, SPHERE, False)


def real_element(rng, kind):
    if kind == "patch":
        return known.patch(*rng.uniform(0.25, 0.5, 2))
    if kind == "dipole":
        return known.dipole(rng.normal(size=3), half_wave=True)
    if kind == "column":
        positions = np.outer(np.arange(4), [0, rng.uniform(0.5, 0.7), 0])
        return known.subarray(positions, np.ones(4), known.cosine(1))
    # A lopsided antenna, as a solver would sample it; or a patch, whose step leaves ripple.
    source = known.patch(0.33, 0.4) if kind == "rough table" else known.lopsided(rng)
    return known.sampled(source, np.arange(0, 181, 5), np.arange(0, 360, 5))


@pytest.mark.parametrize("seed", range(15))
def test_planar_with_real_elements(seed):
    rng = np.random.default_rng(100 + seed)
    kind = ["patch", "table", "rough table", "dipole", "column"][seed % 5]
    array, (element, field) = planar_array(rng), real_element(rng, kind)
    if isinstance(array, ff.MimoArray):
        array = ff.MimoArray(array.tx.with_element(element), array.rx)
    else:
        array = ff.Array(array.positions, array.weights, element=element)
    region, box, inside, _ = random_region(rng, False)
    result = ff.analyze(array, region=region)
    pattern = brute.Pattern(array.positions, array.weights, lambda xyz: field(xyz).T[..., None])
    check_beam_and_lobes(array, result, pattern, box, FRONT, False)
    expected = brute.mean_sidelobe_db(pattern, result.beam.xyz, inside, samples=401)
    assert result.mean_sidelobe_db == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("kind", ["table", "dipole", "patch"])
@pytest.mark.parametrize("shape", ["dome", "cylinder"])
def test_conformal(shape, kind):
    rng = np.random.default_rng(len(shape + kind))
    element, field = real_element(rng, kind)
    array = (
        ff.spherical(int(rng.integers(9, 14)), cap_deg=70, element=element)
        if shape == "dome"
        else ff.cylindrical(5, 2, element=element)
    ).steer(ff.Directions.theta_phi(rng.uniform(0, 30), rng.uniform(0, 360)))
    fields = [known.turned(field, rotation) for rotation in array.orientations]
    pattern = brute.Pattern(
        array.positions, array.weights, lambda xyz: np.stack([each(xyz).T for each in fields], -1)
    )
    result = ff.analyze(array, max_lobes=5)
    if kind != "patch":
        check_beam_and_lobes(array, result, pattern, SPHERE, SPHERE, False)
        return
    # A patch's step puts teeth on the pattern, so a maximum is good only to the height of one.
    beam, lobes = result.beam.xyz, result.lobes
    levels = pattern(lobes.directions.xyz)
    np.testing.assert_allclose(lobes.level_db, 20 * np.log10(levels / levels[0]), atol=1e-4)
    assert result.directivity_dbi == pytest.approx(brute.directivity_dbi(pattern, beam), abs=0.02)
    highest = max(level for _, level in SPHERE.maxima(pattern))
    assert levels.max() == pytest.approx(highest, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_thin_radar_has_its_whole_beam_left_out_of_the_mean(seed):
    rng = np.random.default_rng(seed)
    tx, rx = (
        ff.Array(rng.uniform(-1, 1, (n, 2)) * size) for n, size in [(6, (14, 1)), (8, (9, 0.7))]
    )
    radar = ff.MimoArray(tx, rx)
    pattern = brute.Pattern(radar.positions, radar.weights)
    pattern.extent = 4  # so that its rays reach the end of the beam
    expected = brute.mean_sidelobe_db(
        pattern, np.array([0, 0, 1.0]), lambda u, v: np.hypot(u, v) <= 1
    )
    assert ff.analyze(radar).mean_sidelobe_db == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("seed", "aim", "within"),
    [
        # A shoulder of the beam lies behind a minimum that is narrower than a ray's step.
        *((seed, (0, 0), 0.03) for seed in (725, 1246, 322, 195)),
        # The element is weak at the aim, so rays from the beam run into far higher lobes.
        *((seed, (55, 20), 0.03) for seed in (444, 56)),
        # The element is silent at the horizon, where a miscounted area does not cancel.
        *((seed, (55, 20), 0.04) for seed in (223, 4)),
    ],
)
def test_the_mean_sidelobe_of_a_radar_with_outlying_elements(seed, aim, within):
    rng = np.random.default_rng(seed)
    tx, rx = (ff.Array(rng.laplace(0, 1.5, (n, 2)), element=ff.elements.Cosine(3)) for n in (5, 8))
    radar = ff.MimoArray(tx, rx).steer(ff.Directions.az_el(*aim))
    pattern = brute.Pattern(radar.positions, radar.weights, lambda xyz: xyz[:, 2:] ** 6)
    pattern.extent = 8  # so that its rays reach the end of the beam
    result = ff.analyze(radar)
    expected = brute.mean_sidelobe_db(pattern, result.beam.xyz, lambda u, v: np.hypot(u, v) <= 1)
    assert result.mean_sidelobe_db == pytest.approx(expected, abs=within)


@pytest.mark.parametrize("seed", [372, 288, 306, 258])
def test_the_beam_of_a_few_long_subarrays_ends_along_rays_in_u_and_v(seed):
    """These are sampled in latitude and longitude, in which a straight line is another curve."""
    rng, column = np.random.default_rng(seed), ff.linear(8).rotate(90)
    places = rng.normal(size=(rng.integers(3, 9), 2)) * rng.uniform(0.2, 0.8)
    result = ff.analyze(ff.Array(places, element=column))
    every = (np.pad(places, ((0, 0), (0, 1)))[:, None] + column.positions).reshape(-1, 3)
    pattern = brute.Pattern(every, np.ones(len(every)))
    expected = brute.mean_sidelobe_db(pattern, result.beam.xyz, lambda u, v: np.hypot(u, v) <= 1)
    assert result.mean_sidelobe_db == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("size", [(6, 6), (14, 2)])
def test_the_first_nulls_of_many_scattered_elements(rng, size):
    """So many that the levels about the beam come from a grid, and not from direct sums."""
    places = rng.uniform(-1, 1, (1500, 2)) * size
    array = ff.Array(places, element=ff.elements.Cosine()).rotate(20)
    array = array.steer(ff.Directions.az_el(30, 10))
    result = ff.analyze(array)
    pattern = brute.Pattern(array.positions, array.weights, lambda xyz: xyz[:, 2:])
    az, el, offsets = result.beam.az_deg, result.beam.el_deg, np.arange(0, 8, 0.002)
    ends = [
        offsets[np.argmax(np.diff(pattern(ff.Directions.az_el(az + side, el).xyz)) > 0)]
        for side in (offsets, -offsets)
    ]
    assert result.null_beamwidth_deg.az == pytest.approx(sum(ends), abs=0.003)


def test_a_lobe_of_the_element_just_inside_the_horizon_is_found():
    """It is 2° wide at θ = 87°, which in u and v is a small part of the lattice's step."""

    def field(xyz):
        theta = np.degrees(np.arccos(np.clip(xyz[..., 2], -1, 1)))
        return np.maximum(xyz[..., 2], 0) ** 2 + 3 * np.exp(-(((theta - 87) / 1.2) ** 2))

    theta = np.linspace(0, 180, 721)
    table = ff.elements.Table(theta, 0, field(ff.Directions.theta_phi(theta, 0).xyz))
    array = ff.Array(np.random.default_rng(1).uniform(-20, 20, (12, 2)), element=table)
    result = ff.analyze(array.steer(ff.Directions.uv(0, 0)))
    ring = ff.Grid.theta_phi(np.linspace(86.5, 87.5, 41), np.arange(0, 360, 0.02)).xyz
    pattern = brute.Pattern(array.positions, array.weights, lambda xyz: field(xyz)[:, None])
    assert result.peak_sidelobe_db == pytest.approx(
        20 * np.log10(pattern(ring).max() / 12), abs=0.01
    )


def test_two_large_groups_of_crossed_dipoles_measure_as_one_slanted_set():
    panel, aim = ff.rectangular(12, 9, 0.6), ff.Directions.az_el(25, -10)
    both = ff.join([panel.with_element(ff.elements.ShortDipole(axis=axis)) for axis in "xy"])
    result, (_, field) = ff.analyze(both.steer(aim), max_lobes=5), known.dipole((1, 1, 0))
    pattern = brute.Pattern(
        panel.positions, panel.steer(aim).weights, lambda xyz: field(xyz).T[..., None]
    )
    check_beam_and_lobes(panel.steer(aim), result, pattern, FRONT, FRONT, False)
