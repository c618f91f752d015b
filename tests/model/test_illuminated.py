"""Reflectarrays and surfaces, against plain sums and the aperture's closed forms."""

import numpy as np
import pytest

import farfield as ff
from sample_reference import HZ, WAVELENGTH

Cosine, Patch = ff.elements.Cosine, ff.elements.Patch
AHEAD, AIM = ff.Directions.uv(0, 0), ff.Directions.az_el(25, -10)
CUT = ff.Directions.az_el(np.linspace(-60, 60, 41), 4)


def horn(element, *place, **unit):
    return ff.linear(1, element=element, **unit).rotate(180, axis="y").translate(place)


def surface(bits=None):
    cells = ff.rectangular(12, 10, element=Patch(), frequency=HZ)
    feed = ff.rectangular(2, 2, element=Patch(), frequency=HZ).rotate(170, axis="y")
    lit = cells.illuminated(feed.translate((-WAVELENGTH, 0, 6 * WAVELENGTH)))
    return lit if bits is None else ff.quantize(lit, phase_bits=bits)


def test_a_cell_radiates_the_feeds_field_times_its_pattern_times_its_own_phase():
    cells, place = ff.rectangular(9, 8, element=Cosine()), np.array([1, -2, 7])
    distances = np.linalg.norm(cells.positions - place, axis=1)
    lit = (7 / distances) ** 4 * np.exp(-2j * np.pi * distances) / distances * (7 / distances)
    plain = cells.illuminated(horn(Cosine(4), *place))
    assert plain.weights == pytest.approx(lit, abs=1e-9)
    wanted = -np.angle(lit) - 2 * np.pi * cells.positions @ AIM.xyz
    assert plain.steer(AIM).weights == pytest.approx(lit * np.exp(1j * wanted), abs=1e-9)
    own = np.exp(0.5j * np.pi * np.rint(wanted / (np.pi / 2)))
    for built in (
        ff.quantize(plain, phase_bits=2).steer(AHEAD).steer(AIM),
        ff.quantize(plain.steer(AIM), phase_bits=2),
        ff.quantize(cells, phase_bits=2).steer(AIM).illuminated(horn(Cosine(4), *place)),
    ):
        assert built.weights == pytest.approx(lit * own, abs=1e-9)
        assert 1j ** ff.Codebook(built, AIM).states.phase[0] == pytest.approx(own)


@pytest.mark.parametrize("element", [Cosine(0.5), Cosine(0.5).with_gain(10 * np.log10(np.pi))])
def test_the_gain_has_the_spillover_and_the_taper_of_a_disc(element):
    radius, height, q = 12, 20, 6
    disc = ff.crop_circle(ff.rectangular(50, 50, element=element), radius)
    antenna = disc.illuminated(horn(Cosine(q), 0, 0, height)).steer(AHEAD)
    rim = height / np.hypot(height, radius)
    spillover, n = 1 - rim ** (2 * q + 1), q + 1.5
    # The aperture's field falls as cosⁿθ, and its area grows as dθ·sin θ/cos³θ.
    taper = ((1 - rim ** (n - 2)) / (n - 2)) ** 2 / (
        (1 - rim ** (2 * n - 2)) / (2 * n - 2) * (rim**-2 - 1) / 2
    )
    expected = 10 * np.log10((2 * np.pi * radius) ** 2 * spillover * taper)
    found = ff.analyze(antenna)
    assert found.gain_dbi == pytest.approx(expected, abs=0.1)
    assert found.directivity_dbi - found.gain_dbi == pytest.approx(
        -10 * np.log10(spillover), abs=0.05
    )
    assert antenna.gain_dbi(AHEAD) == pytest.approx(found.gain_dbi, abs=0.01)
    assert antenna.gain_dbi(AHEAD, weights=5 * antenna.weights) == pytest.approx(
        found.gain_dbi, abs=0.01
    )
    assert antenna.gain_dbi(AHEAD, normalized=True) == pytest.approx(
        found.directivity_dbi, abs=0.01
    )
    # Two bits leave (sin(π/4)/(π/4))² of the power in the beam.
    assert ff.quantize(antenna, phase_bits=2).gain_dbi(AHEAD) == pytest.approx(
        expected - 0.91, abs=0.25
    )


def test_a_plane_wave_is_mirrored_until_it_is_steered():
    cells = ff.rectangular(16, 16, element=Patch())
    lit = cells.illuminated(ff.Directions.az_el(-30, 0))
    assert ff.analyze(lit).beam.u == pytest.approx(0.5, abs=0.005)
    assert lit.steer(AIM).gain_dbi(AIM) == pytest.approx(cells.steer(AIM).gain_dbi(AIM), abs=0.01)
    focus = ff.Points([2, 1, 15])
    assert ff.focal_spot(lit.steer(focus)).focus.xyz == pytest.approx(focus.xyz)
    ratios = lit.steer(focus).weights / cells.steer(focus).weights
    assert ratios == pytest.approx(abs(ratios[0]))


@pytest.mark.parametrize("bits", [None, 2])
@pytest.mark.parametrize(
    "aims", [ff.Directions.az_el([[0], [30]], 5), ff.Points([[[0, 0, 1]], [[0.3, 0, 2]]])]
)
def test_the_simulators_calls_go_through_the_cells(bits, aims):
    lit = surface(bits)
    for hz, delays in ((None, False), (1.05 * HZ, False), (1.05 * HZ, True)):
        options = {"steer": aims, "frequency": hz, "true_time_delay": delays}
        beam = lit.steer(aims[1, 0], true_time_delay=delays)
        beam = beam if hz is None else beam.at_frequency(hz)
        assert lit.field(CUT, **options)[1] == pytest.approx(beam.field(CUT), abs=1e-5)
        gains = [
            10 ** (each / 10)
            for each in (lit.gain_dbi(CUT, **options)[1], ff.analyze(beam).pattern_dbi(CUT))
        ]
        assert gains[0] == pytest.approx(gains[1], abs=2e-3 * gains[1].max())
    rows = [lit.weights, lit.weights * 1j]
    assert lit.field(CUT, weights=np.array(rows)[:, None], steer=aims[1, 0])[0] == pytest.approx(
        lit.steer(aims[1, 0]).field(CUT), abs=1e-5
    )


def test_another_frequency_changes_the_feeds_paths_and_not_the_cells_phases():
    cells, feed = (
        ff.rectangular(20, 20, element=Cosine(), frequency=HZ),
        horn(Cosine(4), 0, 0, 0.6, frequency=HZ),
    )
    lit = cells.illuminated(feed)
    fresh = cells.at_frequency(1.1 * HZ).illuminated(feed.at_frequency(1.1 * HZ))
    own = lit.steer(AHEAD).weights / lit.weights
    assert lit.steer(AHEAD).at_frequency(1.1 * HZ).weights == pytest.approx(
        fresh.weights * own, abs=1e-8
    )
    delayed = lit.steer(AHEAD, true_time_delay=True).at_frequency(1.1 * HZ).weights
    assert delayed == pytest.approx(abs(fresh.weights), abs=1e-8)
    scanned = ff.scan(lit, [0], frequencies=[HZ, 1.1 * HZ])
    assert scanned.gain_dbi[1, 0] == pytest.approx(
        lit.steer(AHEAD).gain_dbi(AHEAD, frequency=1.1 * HZ), abs=0.01
    )


@pytest.mark.parametrize("bits", [None, 3])
def test_shaping_sets_only_the_cells_phases(bits):
    lit = surface(bits)
    flat = ff.Envelope(None, np.inf).cone(1.5, 14, lower_db=-1.5)
    result = ff.shape_beam(lit, flat, seed=1)
    own = result.array.weights / lit.weights
    assert result.met
    assert abs(own) == pytest.approx(abs(own[0]))
    levels = result.array.gain_dbi(ff.Grid.theta_phi(np.linspace(0, 14, 15), np.arange(0, 360, 10)))
    assert np.ptp(levels) <= 3.02
    assert levels.max() < lit.steer(AHEAD).gain_dbi(AHEAD) - 3
    if bits:
        assert (own / abs(own)) ** 8 == pytest.approx(1)


def test_it_is_saved_moved_and_turned_with_its_feed(tmp_path):
    lit = surface(2).steer(AIM)
    ff.save(tmp_path / "a.farfield", lit)
    expected = lit.steer(AHEAD).at_frequency(1.03 * HZ).gain_dbi(AHEAD)
    for same in (
        ff.load(tmp_path / "a.farfield"),
        lit.translate((0.3, 0.1)),
        lit.rotate(40, about=(1, 0)),
    ):
        assert same.steer(AHEAD).at_frequency(1.03 * HZ).gain_dbi(AHEAD) == pytest.approx(
            expected, abs=2e-3
        )
    ff.save(tmp_path / "b.farfield", waved := ff.linear(9, frequency=HZ).illuminated(AIM))
    assert ff.load(tmp_path / "b.farfield").field(CUT, frequency=4e9) == pytest.approx(
        waved.field(CUT, frequency=4e9)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda c: c.illuminated(ff.linear(1, element=Cosine()).translate((0, 0, 5))),
            "lights none",
        ),
        (lambda c: c.illuminated(horn(Patch(), 0, 0, 0.3)), "too near"),
        (lambda c: c.illuminated(horn(Patch(), 0, 0, 5, frequency=HZ)), "wavelength"),
        (lambda c: c.illuminated((0, 0, 5)), "feed must be"),
        (lambda c: c.illuminated(AIM).illuminated(AIM), "before calling illuminated"),
        (lambda c: c.illuminated(AIM)[:4], "before calling illuminated"),
        (lambda c: ff.tolerance_study(c.illuminated(AIM), trials=1, position=0.01), "illuminated"),
        (lambda c: ff.steer_nulls(c.illuminated(AIM), AHEAD, AIM), "only phases"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(ff.rectangular(4, 4, element=Patch()))
