import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest

import farfield as ff

ARRAY = ff.rectangular(12, 8).steer(ff.Directions.az_el(20, 10))


@pytest.fixture(autouse=True)
def _no_screen():
    mpl.use("Agg")
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


@pytest.mark.parametrize(("sweep", "peak"), [("az", 20), ("el", 10), ("theta", 22.27)])
@pytest.mark.parametrize("polar", [False, True])
def test_cuts_pass_through_the_beam(sweep, peak, polar):
    ax = ff.plot.cut(ARRAY, sweep, polar=polar)
    angles, levels = ax.lines[0].get_data()
    angles = np.degrees(angles) if polar else angles
    assert levels[np.abs(angles - peak).argmin()] == pytest.approx(0, abs=0.01)
    assert "(°)" in ax.get_xlabel()


def test_a_cut_off_the_beam_is_still_relative_to_it():
    assert ff.plot.cut(ARRAY, at_deg=-40).lines[0].get_ydata().max() < -12


def test_labels_stay_text():
    ax = ff.plot.cut(ARRAY, label=r"$\nonsense$ 5$")
    assert ff.plot.cut(ARRAY, label="_second", ax=ax, linestyle=":") is ax
    assert len(ax.get_legend().get_texts()) == 2


@pytest.mark.parametrize(
    ("draw", "names"), [(ff.plot.uv_map, ("u", "v")), (ff.plot.az_el_map, ("az_deg", "el_deg"))]
)
def test_maps_show_the_beam_where_it_is_and_mark_the_sidelobe(draw, names):
    result = ff.analyze(ARRAY, region=ff.Region.cone(60))
    _, given = plt.subplots()
    assert draw(result, ax=given) is given
    image = given.images[0]
    row, column = np.unravel_index(image.get_array().argmax(), image.get_array().shape)
    left, right, bottom, top = image.get_extent()
    found = np.array([column, row]) / (np.array(image.get_array().shape[::-1]) - 1)
    beam = np.array([getattr(result.beam, name) for name in names])
    np.testing.assert_allclose(
        found, (beam - (left, bottom)) / (right - left, top - bottom), atol=0.003
    )
    np.testing.assert_allclose(
        given.lines[0].get_xydata()[0], [getattr(result.peak_sidelobe, name) for name in names]
    )
    assert "−12.80 dB" in given.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("draw", [ff.plot.uv_map, ff.plot.az_el_map])
def test_a_cross_polar_map_labels_the_level_that_it_shows(draw):
    array = ff.rectangular(16, 16, element=ff.elements.Patch())
    analysis = ff.analyze(array.steer(ff.Directions.theta_phi(50, 45)))
    cross = analysis.array.pattern(analysis.peak_sidelobe).ludwig3()[1]
    level = 20 * np.log10(abs(cross) / abs(analysis.array.pattern(analysis.beam).field))
    (label,) = draw(analysis, component="cross").get_legend().get_texts()
    assert level == pytest.approx(-30.4, abs=0.05)
    assert label.get_text().startswith(f"Cross-polar −{-level:.2f} dB")


def test_a_map_keeps_a_beam_narrower_than_a_pixel():
    wide = ff.sunflower(60, 70).steer(ff.Directions.uv(0.1234, 0.4321))
    assert ff.plot.uv_map(wide, mark=False).images[0].get_array().max() > -0.5


def test_maps_of_invisible_space_and_of_conformal_arrays():
    corner = ff.plot.uv_map(ff.rectangular(8, 8, 0.8), u=(-1.25, 1.25), v=(-1.25, 1.25))
    assert corner.images[0].get_array()[0, 0] == pytest.approx(0, abs=1e-6)
    assert ff.plot.uv_map(ff.cylindrical(8, 2), mark=False).images[0].get_array().mask[0, 0]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_layout():
    radar = ff.mimo_frame(frequency=77e9)
    ax = ff.plot.layout(radar, guard=0.001)
    assert legend_of(ax) == ["Tx", "Rx", "Guard"]
    assert ax.get_xlabel() == "x (mm)"
    np.testing.assert_allclose(ax.collections[0].get_offsets(), 1e3 * radar.tx.positions[:, :2])
    np.testing.assert_allclose(np.ptp(ax.collections[1].get_paths()[0].vertices, axis=0), 1)
    virtual = ax.figure.axes[1].collections[0].get_offsets()
    np.testing.assert_allclose(virtual, 1e3 * radar.positions[:, :2])
    assert ff.plot.layout(ff.tapers.cosine(ARRAY), plane="xz").get_ylabel() == "z (λ)"


def test_a_board_has_its_outline_keep_outs_and_names():
    chip = [(1, 1), (2, 1), (2, 2)]
    names = ["$a", "b_1", "<c>"]
    ax = ff.plot.layout(ff.linear(3), outline=(6, 4), keep_out=[chip], labels=names)
    np.testing.assert_allclose(np.ptp(ax.patches[0].get_xy(), axis=0), (6, 4))
    np.testing.assert_allclose(ax.patches[1].get_xy()[:3], chip)
    assert [text.get_text().replace("\\", "") for text in ax.texts] == names


def test_a_cylinder_is_unrolled_and_its_cut_goes_all_round():
    cylinder = ff.cylindrical(12, 3, element=ff.elements.Cosine()).steer(ff.Directions.az_el(0, 0))
    places = ff.plot.layout(cylinder).collections[0].get_offsets()
    assert len(np.unique(places.round(6), axis=0)) == 36
    np.testing.assert_allclose(np.diff(np.unique(places[:, 0].round(6) % 360)), 30)
    assert np.ptp(ff.plot.cut(cylinder).lines[0].get_xdata()) == 360


def test_each_curve_of_a_scan_has_its_colour():
    lines = ff.plot.scan(ff.scan(ff.rectangular(6, 6, 0.9), [0, 30])).lines
    assert len({line.get_color() for line in lines}) == 3


def test_phases_of_half_a_turn_either_way_look_alike():
    phases = np.exp(1j * np.radians([179, -179, 0, 0, 0, 0]))
    dots = ff.plot.excitation(ff.rectangular(3, 2).with_weights(phases), "phase").collections[0]
    np.testing.assert_allclose(dots.to_rgba(179.0), dots.to_rgba(-179.0), atol=0.05)


def test_a_zoomed_map_marks_the_highest_lobe_that_it_shows():
    ax = ff.plot.uv_map(ff.rectangular(8, 8), u=(0.5, 1), v=(-0.1, 0.1))
    u = np.linspace(0.5, 1, 50001)[1:]
    levels = abs(np.sin(4 * np.pi * u) / np.sin(np.pi * u / 2)) / 8
    np.testing.assert_allclose(ax.lines[0].get_xydata()[0], (u[levels.argmax()], 0), atol=1e-4)
    assert f"here −{-20 * np.log10(levels.max()):.2f} dB" in legend_of(ax)[0]


def test_ambiguity_shows_the_target_and_its_twin():
    result = ff.ambiguity(ff.rectangular(6, 3, (1, 0.5)), ff.Region.az_el((-40, 40), (-9, 9)))
    target, twin = (line.get_xydata()[0] for line in ff.plot.ambiguity(result).lines)
    assert abs(np.diff(np.sin(np.radians([target[0], twin[0]])))) == pytest.approx(1, abs=1e-3)
    pairs = ff.plot.ambiguity(result, "az").images[0].get_array()
    np.testing.assert_allclose(np.diag(pairs), 0, atol=1e-9)


def test_the_yield_curve_counts_the_trials_within_each_limit():
    study = ff.tolerance_study(ff.rectangular(6, 6), trials=50, phase_deg=10, seed=0)
    limits, shares = ff.plot.study_yield(study).lines[0].get_data()
    counts = (study.peak_sidelobe_db <= limits[:, None]).sum(axis=1)
    np.testing.assert_allclose(shares, 2 * counts)


def test_round_guards_that_differ():
    ax = ff.plot.layout(
        ff.mimo_frame(), guard={"tx": ff.RoundGuard(0.4), "rx": (0.2, 0.3)}, virtual=False
    )
    sizes = [np.ptp(ax.collections[k].get_paths()[0].vertices, axis=0) for k in (1, 3)]
    np.testing.assert_allclose(sizes, [(0.4, 0.4), (0.2, 0.3)])


@pytest.mark.parametrize("figure", ["peak_sidelobe_db", "beamwidth_el_deg"])
def test_study_plots(stand_in, figure):
    study = ff.jitter_study(stand_in, [1, 0, 0.5], trials=50, seed=0)
    assert len(ff.plot.study_densities(study, figure, bins=10).lines) == 3
    sigma, means = ff.plot.study_trend(study, figure).lines[0].get_data()
    assert sigma.tolist() == [0, 0.5, 1]
    np.testing.assert_allclose(means, getattr(study, figure).mean(axis=1)[[1, 2, 0]])


def test_a_study_of_sigma_y_and_one_without_a_figure():
    study = ff.jitter_study(ff.linear(6, 1), [(0.3, 0), (0.3, 0.1)], trials=3, seed=0)
    assert ff.plot.study_trend(study).lines[0].get_xdata().tolist() == [0, 0.1]
    with pytest.raises(ValueError, match="no trial"):
        ff.plot.study_densities(
            ff.jitter_study(ff.linear(6, 1), [(0.3, 0)], trials=3), "beamwidth_el_deg"
        )


def test_surface_needs_3d_axes():
    assert ff.plot.surface(ARRAY).name == "3d"
    with pytest.raises(TypeError, match="projection '3d'"):
        ff.plot.surface(ARRAY, ax=plt.subplots()[1])


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"extra \[plot\]"):
        ff.plot.layout(ARRAY)


@pytest.mark.parametrize(
    "where",
    [
        None,
        ff.Grid.uv(np.linspace(-1, 1, 41), np.linspace(-1, 1, 31)),
        ff.Directions.theta_phi(np.arange(-90, 91), 0),
        ff.Directions.vectors([[0, 0, 1], [1, 1, 1], [1, 0, 2], [0, 1, 1]]),
    ],
)
@pytest.mark.parametrize("second", [False, True])
def test_a_synthesised_pattern_is_drawn_under_its_envelope(where, second):
    envelope = ff.Envelope(where, -20).cone(np.inf, 25)
    result = ff.synthesize(ff.rectangular(6, 6), ff.Directions.uv(0, 0), envelope)
    pattern, limits = (line.get_ydata() for line in ff.plot.envelope(result, second=second).lines)
    assert pattern.max() == pytest.approx(0, abs=1e-6)
    assert (pattern <= limits + 0.01).all()
    assert limits.min() == -20
    assert np.array_equal(
        ff.plot.convergence(result).lines[0].get_ydata(), result.history.excess_db
    )


def test_the_excitation_leaves_out_the_steering():
    line = ff.linear(4).with_weights([1, 2j, 2j, 1]).steer(ff.Directions.az_el(33, 0))
    assert ff.plot.excitation(line).lines[0].get_ydata() == pytest.approx([0.5, 1, 1, 0.5])
    assert np.diff(ff.plot.excitation(line, "phase").lines[0].get_ydata()) == pytest.approx(
        [90, 0, -90]
    )
    assert np.allclose(ff.plot.excitation(ARRAY, "phase").collections[0].get_array(), 0)


def test_neighbouring_blocks_have_different_colours():
    tiled = ff.tilings.sixteen(ff.rectangular(8, 8))
    ax = ff.plot.blocks(tiled)
    colours = ax.collections[-1].get_facecolors()[::4]
    alike = (colours[:, None] == colours).all(axis=2) & ~np.eye(16, dtype=bool)
    assert np.linalg.norm(tiled.centers[:, None] - tiled.centers, axis=2)[alike].min() > 1.8
    assert [text.get_text() for text in ax.texts] == [str(number) for number in range(16)]
    dominoes = ff.plot.blocks(ff.tilings.polyominoes(ff.rectangular(4, 4), seed=0))
    assert len(dominoes.collections[0].get_segments()) == 8


def test_scan_curves():
    result = ff.scan(ff.rectangular(8, 8, 0.9, element=ff.elements.Cosine()), [0, 30])
    beam, grating, _ = (line.get_ydata() for line in ff.plot.scan(result).lines)
    assert (beam[1], grating[1]) == (-result.loss_db[1], result.grating_db[1])
    assert ff.plot.noise([0, 30], [9, 12]).get_ylabel() == "Noise temperature (K)"


def test_multibeam_figures():
    network = ff.multibeam.Network(ff.linear(16), 4, step=2).with_failures(elements=[5])
    boxes, _, crosses = ff.plot.network(network).collections
    assert (len(boxes.get_paths()), crosses.get_offsets().tolist()) == (7, [[-1.25, 0]])
    beams = ff.multibeam.Beams(network, ff.Directions.uv([-0.5, 0.4], 0), subcarriers=[0, 1])
    for line, aim in zip(ff.plot.beams(beams).lines, (-0.5, 0.4), strict=False):
        assert line.get_xdata()[line.get_ydata().argmax()] == pytest.approx(aim, abs=0.005)
    statistics = ff.multibeam.papr_statistics(beams, 10, seed=0)
    assert ff.plot.papr(statistics).lines[0].get_ydata()[[0, -1]] == pytest.approx([1, 0.1])


def test_gain_and_match_against_the_scan():
    panel = ff.couple(ff.linear(4, element=ff.elements.HalfWaveDipole(axis="y")))
    scan = panel.active_scan(ff.Grid.az_el([40, 0, 20], 0))
    realized, gain = ff.plot.active_scan(scan).lines
    assert realized.get_xdata().tolist() == [0, 20, 40]
    assert gain.get_ydata()[2] == scan.gain_dbi[0, 0] > realized.get_ydata()[2]
    assert ff.plot.active_scan(scan, "match").lines[0].get_ydata()[0] == scan.tarc[1, 0]
    with pytest.raises(ValueError, match="along one angle"):
        ff.plot.active_scan(panel.active_scan(ff.Grid.az_el([0, 20], [0, 20])))


def test_the_layout_shows_subarrays_and_slants():
    block = ff.rectangular(2, 2, element=ff.elements.TR38901(slant_deg=30))
    ax = ff.plot.layout(ff.TiledArray(block, [(0, 0), (1, 0), (0, 1)]))
    drawn = {each.get_label(): each for each in ax.collections}
    assert len(drawn["Subarray"].get_paths()) == 3
    ((x, y),) = np.diff(drawn["Polarisation"].get_segments()[0], axis=0)
    assert np.degrees(np.arctan2(y, x)) % 180 == pytest.approx(120)


def test_an_envelope_shows_its_floor_and_where_it_is_missed():
    mask = ff.Envelope(None, -20).cone(np.inf, 12).cone(1, 2, lower_db=-1)
    ax = ff.plot.envelope(ff.check_envelope(ff.linear(16), mask))
    lines = {each.get_label(): each for each in ax.lines}
    assert lines["Upper limit"].get_linestyle() != lines["Lower limit"].get_linestyle()
    angles, levels = ax.lines[3].get_data()
    assert np.isnan(levels[abs(angles) > 40]).all()
    assert np.nanmax(levels[abs(angles) > 12]) > -20
    assert ax.get_title("left").startswith("Misses by")


def test_a_scans_maps_hold_its_figures():
    panel, hertz = ff.rectangular(6, 6, frequency=1e9), [1.1e9, 0.9e9, 1e9]
    grid = ff.scan(panel, ff.Grid.az_el([-20, 0, 30], [0, 10]), frequencies=hertz)
    assert ff.plot.scan(grid).collections[0].get_array().data == pytest.approx(
        grid.gain_dbi.min(axis=0)
    )
    by_band = ff.plot.scan(grid, "squint_deg", over="band").lines[0].get_ydata()
    assert by_band == pytest.approx(grid.squint_deg.max(axis=(1, 2))[[1, 2, 0]])
    cut = ff.scan(panel, [0, 20, 40], frequencies=hertz)
    assert ff.plot.scan(cut, "loss_db").collections[0].get_array().data == pytest.approx(
        cut.loss_db[[1, 2, 0]]
    )
    assert "θ cos φ" in ff.plot.coverage(grid.coverage(ff.Region.cone(20))).get_xlabel()
