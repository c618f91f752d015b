"""Gain and realized gain, which an array has if its elements have an absolute level."""

from __future__ import annotations

import math

import numpy as np

from .. import _checks
from .._types import Floats
from ..model.arrays.coupled import CoupledArray
from ..model.arrays.ports import radiates_too_much
from ..model.arrays.power import mean_power
from ..model.arrays.radiator import Radiator
from ..model.arrays.view import ArrayView

KINDS = ("directivity", "gain", "realized_gain")
# Losses are at the standard noise temperature.
_AMBIENT_K = 290


def missing_gains(array: Radiator) -> dict[str, str]:
    """The reason why each unknown gain is unknown, by the name of its figure."""
    both = ("gain_dbi", "realized_gain_dbi")
    view = ArrayView(array)
    if (level := view.level) is None:
        if view.ports is not None:
            return dict.fromkeys(both, "the files state no incident power; pass incident_power_w")
        return dict.fromkeys(both, "the element has no absolute level; give it one by with_gain")
    if level.gain is not None:
        return {}
    if view.ports is not None and view.ports.scattering is not None:
        return {"gain_dbi": "the ports accept no power"}
    return {"gain_dbi": "the accepted power needs an S-matrix; pass scattering"}


def gain_dbi(array: Radiator, field: float, *, realized: bool) -> float | None:
    """The gain where the pattern has the magnitude `field`; None if it is unknown."""
    level = ArrayView(array).level
    isotropic = level and (level.realized if realized else level.gain)
    return 20 * math.log10(field / isotropic) if isotropic else None


def require_passive(array: CoupledArray, field: float, directivity_dbi: float) -> None:
    """Raises if the gain exceeds the directivity, where the magnitude is `field`."""
    realized = gain_dbi(array, field, realized=True) or 0
    radiated = 10 ** ((realized - directivity_dbi) / 10)
    accepted = 1 if array.scattering is None else 1 - array.tarc**2
    if radiates_too_much(radiated, accepted):
        raise ValueError(
            f"with these weights the array radiates {radiated:.0%} of the incident power and "
            f"accepts {accepted:.0%}, so its gain would exceed its directivity. Check that the "
            "patterns, the positions and scattering have the ports in one order, and the same "
            "reference planes and impedances; for couple, check drive too"
        )


def level_dbi(array: Radiator, field: float) -> float:
    """The gain, or else the realized gain, or else the directivity."""
    for realized in (False, True):
        if (level := gain_dbi(array, field, realized=realized)) is not None:
            return level
    radiating = ArrayView(array).radiating
    return 10 * math.log10((field / ArrayView(radiating).total_weight) ** 2 / mean_power(radiating))


def full_amplifiers(array: Radiator) -> float:
    """The total power over the strongest element's."""
    sizes = np.abs(array.weights)
    return float(((sizes / sizes.max()) ** 2).sum())


def input_dbm(power_w: object, amplifier_w: object, amplifiers: float | Floats) -> Floats:
    """The total incident power, as it is given or from so many amplifiers at their limit."""
    if (power_w is None) == (amplifier_w is None):
        raise ValueError("give either power_w, the total, or amplifier_w, each element's most")
    if power_w is not None:
        return np.full(
            np.shape(amplifiers), 10 * math.log10(1e3 * _checks.positive("power_w", power_w))
        )
    return np.asarray(
        10 * np.log10(1e3 * _checks.positive("amplifier_w", amplifier_w) * amplifiers)
    )


def g_over_t_db(gain_dbi: float, directivity_dbi: float, sky_k: float, receiver_k: float) -> float:
    efficiency = min(1.0, 10 ** ((gain_dbi - directivity_dbi) / 10))
    kelvin = efficiency * sky_k + (1 - efficiency) * _AMBIENT_K + receiver_k
    return gain_dbi - 10 * math.log10(kelvin) if kelvin else math.inf


def worst_port(array: CoupledArray) -> int:
    """The index of the driven port that reflects most."""
    return int(np.where(array.weights != 0, np.abs(array.active_reflection), -1).argmax())


def match_rows(array: CoupledArray) -> dict[str, str]:
    """The TARC and the worst port, as rows of a printed table."""
    if array.scattering is None:
        return {}
    port = worst_port(array)
    size, ohms = abs(array.active_reflection[port]), array.active_impedance[port]
    return {
        "TARC": f"{array.tarc:.4f}",
        "Worst port": (
            f"{port + 1} of {len(array)}: active reflection {size:.3f}, "
            f"VSWR {array.active_vswr[port]:.2f}, {ohms.real:.1f}{ohms.imag:+.1f}j ohms"
        ),
    }
