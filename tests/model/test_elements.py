import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import farfield as ff
import reference
from farfield.elements import (
    TR38901,
    CircularAperture,
    Cosine,
    HalfWaveDipole,
    Patch,
    Sector,
    ShortDipole,
    Table,
)

THETA, PHI = np.linspace(1, 179, 24), np.linspace(-175, 180, 30)
GRID = ff.Grid.theta_phi(THETA, PHI)
T, P = np.radians(GRID.theta_deg), np.radians(GRID.phi_deg)


def alone(element, where=GRID, **options):
    return ff.Array([0], element=element, **options).pattern(where)


def close(actual, expected, tolerance=1e-8):
    np.testing.assert_allclose(actual, expected, atol=tolerance, rtol=0)


def test_dipoles():
    short = alone(ShortDipole())
    close(short.e_theta, np.cos(T) * np.cos(P))
    close(short.e_phi, -np.sin(P))
    half_wave = alone(HalfWaveDipole(axis="z"))
    close(-half_wave.e_theta, np.cos(np.pi / 2 * np.cos(T)) / np.sin(T))
    close(half_wave.e_phi, 0)
    assert alone(HalfWaveDipole(axis="z"), ff.Directions.uv(0, 0)).field == 0


@pytest.mark.parametrize(("axis", "ground"), [("y", np.sin), ("z", np.cos)])
def test_a_dipole_over_ground_has_its_image(axis, ground):
    raised = alone(ShortDipole(axis=axis, height=0.003), wavelength=0.01)
    image = 2 * np.abs(ground(0.6 * np.pi * np.cos(T))) * (np.pi / 2 >= T)
    close(np.abs(raised.field), np.abs(alone(ShortDipole(axis=axis)).field) * image)


def test_the_patchs_two_slots():
    patch = alone(Patch(0.4, 0.7))
    slots = np.cos(0.4 * np.pi * GRID.u) * np.sinc(0.7 * GRID.v) * (np.pi / 2 >= T)
    close(patch.e_theta, np.cos(P) * slots)
    close(patch.e_phi, -np.cos(T) * np.sin(P) * slots)


@pytest.mark.parametrize(("edge_db", "width", "lobe"), [(0, 1.029, -17.57), (-300, 1.270, -24.64)])
def test_circular_apertures_have_their_textbook_figures(edge_db, width, lobe):
    dish = ff.Array([0], element=CircularAperture(1.2, edge_db=edge_db), frequency=10e9)
    result = ff.analyze(dish, region=ff.Region.cone(5))
    assert np.radians(result.beamwidth_deg.az) * 1.2 / dish.wavelength == pytest.approx(
        width, abs=1e-3
    )
    assert result.peak_sidelobe_db == pytest.approx(lobe, abs=0.02)


def test_sizes_stay_fixed_when_the_frequency_changes():
    def build(hz):
        column = ff.linear(3, 0.02, element=Patch(0.01, 0.012), frequency=hz)
        return ff.linear(2, 0.07, element=column, frequency=hz)

    close(build(9e9).at_frequency(11e9).pattern(GRID).field, build(11e9).pattern(GRID).field)


def test_shapes():
    cut = ff.Directions.theta_phi([0, 20, 25, 30, 100], 0)
    close(alone(Sector(20, rolloff_deg=10), cut).field, [1, 1, 0.5, 0, 0])
    close(alone(Cosine(1e308), cut).field, [1, 0, 0, 0, 0])
    close(alone(Cosine.from_beamwidth(50), cut).field[2], 0.5**0.5)
    where = ff.Directions.az_el([0, 65, 0, 65, 170], [0, 0, 32.5, 65, 0])
    close(20 * np.log10(alone(TR38901(), where).field.real), [8, -4, 5, -16, -22])
    slanted = alone(TR38901(slant_deg=45, gain_dbi=0), where)
    close(np.abs(slanted.field), np.abs(alone(TR38901(gain_dbi=0), where).field))
    close(np.array(slanted.ludwig3(-45))[:, 0], [1, 0])


def test_ludwig_3_and_circular_components():
    huygens = alone(lambda t, p: (np.cos(np.radians(p)), -np.sin(np.radians(p))))
    close(huygens.ludwig3(), [np.ones(GRID.shape), np.zeros(GRID.shape)])
    close(np.abs(huygens.ludwig3(90)), [np.zeros(GRID.shape), np.ones(GRID.shape)])
    # With y lagging x by 90°, the field turns from x to y: right-handed along +z.
    crossed = ff.Array([0, 0], [1, -1j], element=[ShortDipole(), ShortDipole(axis="y")])
    right, left = crossed.pattern(ff.Directions.theta_phi([0, 180], 0)).circular()
    close(np.abs([right, left]), np.sqrt(2) * np.eye(2))
    with pytest.raises(ValueError, match="no polarisation"):
        alone(Cosine()).circular()


def test_polarised_patterns_are_silent_in_invisible_space():
    pattern = alone(ShortDipole(), ff.Directions.uv([0, 2], 0))
    close([pattern.field, pattern.e_theta], [[1, 0], [1, 0]])


@pytest.mark.parametrize("grid", [GRID, ff.Grid.theta_phi(np.arange(180), np.arange(0, 360, 6))])
def test_each_element_may_face_its_own_way(rng, grid):
    rotations = Rotation.random(6, random_state=1)[np.arange(18) % 6]
    positions, weights = rng.normal(size=(18, 3)), reference.random_weights(rng, 18)
    terms = weights * np.exp(2j * np.pi * grid.xyz @ positions.T)
    dipoles = ff.Array(positions, weights, element=ShortDipole(), orientations=rotations).pattern(
        grid
    )
    phi = np.radians(grid.phi_deg)
    phi_hat = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], axis=-1)
    close(dipoles.e_phi, (terms * (phi_hat @ rotations.apply([1, 0, 0]).T)).sum(-1), 1e-7)
    normals = rotations.apply([0, 0, 1])
    cosines = ff.Array(positions, weights, element=[Cosine(1), Cosine(2)] * 9, normals=3 * normals)
    exact = (terms * np.maximum(grid.xyz @ normals.T, 0) ** np.tile([1, 2], 9)).sum(-1)
    close(cosines.pattern(grid).field, exact, 1e-7)


def test_an_array_as_an_element_equals_its_copies():
    block, centres = ff.rectangular(2, 3, element=Patch()).rotate(20, axis="x"), [0, 1.7, 4]
    copies = ff.join([block.translate((x, 0)) for x in centres])
    close(
        ff.Array(centres, element=block).pattern(GRID).e_theta, copies.pattern(GRID).e_theta, 1e-7
    )


def test_a_polarised_channel_is_the_product_of_the_two_fields():
    def radar(rx_axis):
        return ff.MimoArray(
            ff.Array([0], element=ShortDipole()), ff.Array([0], element=ShortDipole(axis=rx_axis))
        )

    close(radar("x").pattern(GRID).field, 1 - GRID.u**2)
    close(radar("y").pattern(GRID).field, -GRID.u * GRID.v)


class TestTable:
    SOURCE = ff.Array([[0.3, -0.2, 0.4]], element=HalfWaveDipole(axis=(1, 1, 1)))

    @pytest.mark.parametrize(
        ("theta", "phi"),
        [
            (np.linspace(0, 180, 61), np.linspace(0, 360, 121)),
            (np.linspace(178.5, 1.5, 60), np.arange(-180, 180, 360 / 119)),
        ],
    )
    def test_it_is_accurate_across_the_seam_and_the_poles(self, rng, theta, phi):
        sampled = self.SOURCE.pattern(ff.Grid.theta_phi(theta, phi))
        table = pickle.loads(pickle.dumps(Table(theta, phi, sampled.e_theta, sampled.e_phi)))
        where = ff.Grid.theta_phi(
            [0, 0.4, 2, 77.7, 178.6, 180], np.r_[-180, -0.3, 0, 0.3, rng.uniform(0, 360, 20)]
        )
        exact, found = self.SOURCE.pattern(where), alone(table, where)
        close([found.e_theta, found.e_phi], [exact.e_theta, exact.e_phi], 1e-5)

    def test_rounded_samples_leave_no_step_at_a_pole(self):
        theta, phi = np.arange(0, 181, 5.0), np.arange(0, 360, 5.0)
        sampled = self.SOURCE.pattern(ff.Grid.theta_phi(theta, phi))
        size = np.hypot(abs(sampled.e_theta[0, 0]), abs(sampled.e_phi[0, 0]))
        table = Table(
            theta, phi, *((each / size).round(3) for each in (sampled.e_theta, sampled.e_phi))
        )
        found = alone(table, ff.Grid.theta_phi(1e-9, np.arange(0, 360, 7)))
        levels = np.hypot(abs(found.e_theta), abs(found.e_phi))
        assert np.ptp(levels) < 1e-9
        close(levels, 1, 2e-4)

    def test_a_front_table_is_zero_behind_and_can_be_analysed(self):
        theta = np.linspace(0, 90, 31)
        table = Table(theta, 0, np.cos(np.radians(theta)))
        close(alone(table).field, alone(Cosine()).field, 1e-5)
        found, exact = (ff.analyze(ff.rectangular(5, 4, element=e)) for e in (table, Cosine()))
        assert found.directivity_dbi == pytest.approx(exact.directivity_dbi, abs=1e-3)
        assert found.peak_sidelobe_db == pytest.approx(exact.peak_sidelobe_db, abs=1e-3)


def test_a_narrow_callable_is_resolved():
    def beam(theta, phi):
        return np.sinc(theta / 0.7) * np.exp(-((theta / 60) ** 2))

    result = ff.analyze(ff.Array([0], element=beam), region=ff.Region.cone(10))
    assert result.peak_sidelobe_db == pytest.approx(-13.264, abs=0.002)
    assert result.beamwidth_deg.az == pytest.approx(0.7 * 0.88589, rel=1e-3)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: alone(Cosine), TypeError, r"such as Cosine\(\)"),
        (lambda: alone([Cosine(), Cosine()]), ValueError, "must list 1 patterns"),
        (lambda: ff.Array([0, 1], element=[Cosine(), Patch()]), ValueError, "all polarised"),
        (lambda: alone(ff.linear(2, wavelength=2)), ValueError, "one wavelength"),
        (lambda: alone(lambda t, p: np.where(t > 90, np.nan, 1)), ValueError, "gave nan at θ = 9"),
        (lambda: alone(lambda t, p: t[1:]), ValueError, "must return shape"),
        (lambda: alone(lambda t, p: None), TypeError, "must hold numbers"),
        (lambda: alone(Cosine(), orientations=2 * np.eye(3)), ValueError, "rotation matrices"),
        (lambda: alone(Cosine(), orientations=-np.eye(3)), ValueError, "right-handed"),
        (lambda: alone(Cosine(), normals=[0, 0, 0]), ValueError, "zero vector"),
        (lambda: ShortDipole(height=-1), ValueError, "height"),
        (lambda: Patch(0), ValueError, "length must be positive"),
        (lambda: Cosine.from_beamwidth(180), ValueError, "beamwidth_deg"),
        (lambda: Table([0, 90], [0, 90, 180], np.ones((2, 3))), ValueError, "go right round"),
        (lambda: alone(Table([0, 90], 0, [1e308, -1e308])), ValueError, "below 1e250"),
        (lambda: Table([-10, 90], 0, [1, 1]), ValueError, "between 0 and 180"),
        (
            lambda: Table([0, 90], [0, 120, 240], np.ones((3, 2))),
            ValueError,
            "field must have shape",
        ),
    ],
)
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()
