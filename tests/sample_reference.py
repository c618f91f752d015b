"""Arrays of every kind, and a simulator's samples of them by the one-at-a-time calls."""

import functools
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import element_reference as known
import farfield as ff
import solver_files
from farfield.elements import TR38901, Cosine, HalfWaveDipole, Patch

HZ = 3e9
METRES = {"frequency": HZ}
WAVELENGTH = 299_792_458 / HZ
AIM = ff.Directions.az_el(25, -10)


def table(seed):
    antenna = known.lopsided(np.random.default_rng(seed))
    return known.sampled(antenna, np.arange(0, 181, 10.0), np.arange(0, 360, 10.0))[0]


def swept_table():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "a.ffd").write_text(solver_files.ffd(frequencies=(2.8e9, 3.2e9)))
        return ff.read_element(path, frequency=HZ).with_gain(5)


def scattered(count, depth=0.0, **options):
    places = np.random.default_rng(count).uniform(-2, 2, (count, 3)) * (1, 1, depth)
    return ff.Array(places * WAVELENGTH, **METRES, **options)


def panel(columns=6, rows=4, element=None):
    return ff.rectangular(columns, rows, element=element or TR38901(), **METRES)


def blocks(element=None):
    offsets = WAVELENGTH * np.array([(1.5 * x, y) for x in range(4) for y in range(3)])
    return ff.TiledArray(panel(3, 2, element), offsets, steer_by="block")


def radar(tx_element=None, rx_element=None):
    return ff.MimoArray(
        scattered(3, element=tx_element), ff.linear(4, element=rx_element, **METRES)
    )


_BUILDERS = {
    "one element": lambda: ff.linear(1, element=Patch(), **METRES),
    "panel": panel,
    "isotropic line": lambda: ff.linear(7, **METRES),
    "steered": lambda: panel(5, 3).steer(AIM).translate((0.3, -0.1, 0.05)),
    "delayed": lambda: panel().steer(AIM, true_time_delay=True).translate((0.02, 0.01)),
    "parts delayed apart": lambda: ff.join(
        [panel(2, 2).steer(AIM, true_time_delay=True), panel(3, 2).translate((0.3, 0))]
    ),
    "tapered": lambda: ff.tapers.taylor(panel(9, 8, Cosine(1.3)), 25),
    "hexagonal": lambda: ff.hexagonal(2, element=Cosine(), **METRES),
    "scattered table": lambda: scattered(70, element=table(0)),
    "volume": lambda: scattered(11, 1),
    "dual-polarised": lambda: ff.dual_polarized(panel(4, 2, TR38901(slant_deg=45))),
    "circular": lambda: panel(3, 3, Patch().circular("left")),
    "cylinder": lambda: ff.cylindrical(8, 3, element=Patch(), **METRES),
    "own tables": lambda: scattered(5, 0.3, element=[table(k) for k in range(5)]),
    "swept table": lambda: panel(3, 2, swept_table()),
    "function": lambda: panel(3, 2, known.lopsided(np.random.default_rng(3))[0]),
    "subarrays": lambda: ff.linear(4, element=panel(1, 3).steer(AIM), **METRES),
    "quantised": lambda: ff.quantize(panel().steer(AIM), phase_bits=2),
    "blocks": blocks,
    "quantised blocks": lambda: ff.quantize(blocks(Patch()), phase_bits=3),
    "faulty": lambda: ff.fail_elements(
        ff.add_errors(ff.quantize(panel(), phase_bits=4), phase_deg=9, seed=1), [2, 7]
    ),
    "coupled": lambda: ff.couple(ff.linear(5, element=HalfWaveDipole(axis="y"), **METRES)),
    "illuminated": lambda: panel(4, 3, Patch()).illuminated(
        panel(1, 1, Patch()).rotate(170, axis="y").translate((0, 0, 5 * WAVELENGTH))
    ),
    "mimo": lambda: radar(Cosine(), Patch()),
    "polarised mimo": lambda: ff.quantize(radar(table(1), Patch()), phase_bits=3),
    "delayed mimo": lambda: radar(TR38901(), TR38901()).steer(AIM, true_time_delay=True),
}
KINDS = list(_BUILDERS)
# Their positions, and their beams' angles, have gradients.
MOVABLE = [kind for kind in KINDS if kind not in ("coupled", "illuminated")]
STEERABLE = [
    k for k in KINDS if k not in ("quantised", "quantised blocks", "faulty", "polarised mimo")
]


@functools.cache
def array_of(kind):
    return _BUILDERS[kind]()


def real_positions(array):
    sides = (array.tx, array.rx) if isinstance(array, ff.MimoArray) else (array,)
    return np.vstack([side.positions for side in sides])


def random_arguments(rng, count, **shapes):
    """Arguments of these shapes. "even" is an evenly spaced frequency."""
    makers = {
        "where": lambda s: ff.Directions.theta_phi(*rng.uniform(-170, 170, (2, *s))),
        "steer": lambda s: ff.Directions.az_el(*rng.uniform(-50, 50, (2, *s))),
        "weights": lambda s: rng.normal(size=(*s, count)) + 1j * rng.normal(size=(*s, count)),
        "attitude": lambda s: (
            Rotation.from_quat(rng.normal(size=(int(np.prod(s)), 4))).as_matrix().reshape(*s, 3, 3)
        ),
        "frequency": lambda s: HZ * rng.choice([0.96, 1.01, 1.04], s),
        "even": lambda s: HZ * np.linspace(0.95, 1.05, int(np.prod(s))).reshape(s),
        "mask": lambda s: rng.random(s) < 0.8,
    }
    return {
        {"even": "frequency"}.get(name, name): makers[name](shape) for name, shape in shapes.items()
    }


def one_sample(arguments, shape, index):
    """The arguments of the sample at `index`."""

    def of(name, value):
        if isinstance(value, bool):
            return value
        if isinstance(value, ff.Directions):
            own = index[len(shape) - len(value.shape) :]
            return value[tuple(i % n for i, n in zip(own, value.shape, strict=True))]
        own = np.shape(value)[{"weights": -1, "attitude": -2}.get(name, 99) :]
        return np.broadcast_to(value, shape + own)[index]

    return {name: of(name, value) for name, value in arguments.items()}


def driven(array, *, steer=None, weights=None, frequency=None, true_time_delay=False):
    if weights is not None:
        array = (array.virtual() if isinstance(array, ff.MimoArray) else array).with_weights(
            weights
        )
    if steer is not None:
        array = array.steer(steer, true_time_delay=true_time_delay)
    return array if frequency is None else array.at_frequency(frequency)


def field_by_pattern(array, where, *, attitude=None, mask=True, **drive):
    array = driven(array, **drive)
    pattern = (array if attitude is None else array.rotate(attitude)).pattern(where, tol=1e-12)
    return mask * (
        np.array([pattern.e_theta, pattern.e_phi]) if pattern.polarized else pattern.field
    )


def some_indices(rng, shape, count=4):
    """The first and the last sample, and some between."""
    flat = {0, int(np.prod(shape)) - 1, *rng.integers(np.prod(shape), size=count).tolist()}
    return [tuple(map(int, np.unravel_index(k, shape))) for k in sorted(flat)]
