"""The ports of a coupled array: what they radiate and reflect, and the figures of their waves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._frozen import ReadOnlyArrays
from .._types import Complexes, Floats
from .array import Array
from .directions import Where
from .elements.element import Element
from .elements.subarray import Subarray

SAME_FREQUENCY = 1e-4  # as a ratio; files round their frequencies
IMPEDANCE_OF_SPACE = 376.730313  # ohms
# Solvers and instruments pass 1 by this much.
_PASSIVE = 1.005


@dataclass(frozen=True, eq=False)
class Ports(ReadOnlyArrays):
    """At one frequency. Patterns are `embedded`, or come from `isolated` with its `currents`."""

    wavelength: float
    scattering: Complexes | None
    reference_ohms: Floats
    has_gain: bool  # whether the square of a pattern is its realized gain
    embedded: tuple[Element, ...] = ()  # each with its phase about its own position
    isolated: Array | None = None
    currents: Complexes | None = None  # column n has the elements' weights for a wave into port n

    @cached_property
    def patterns(self) -> tuple[Element, ...]:
        if self.isolated is None or self.currents is None:
            return self.embedded
        return tuple(
            Subarray(self.isolated.translate(-place).with_weights(column))
            for place, column in zip(self.isolated.positions, self.currents.T, strict=True)
        )

    def reflected(self, incident: Complexes) -> Complexes:
        """For waves of shape (..., N)."""
        if self.scattering is None:
            raise ValueError(
                "this array has no S-matrix at its frequency; give read_embedded one as scattering"
            )
        return incident @ self.scattering.T

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "patterns"}


def require_passive(scattering: Complexes, name: str = "scattering") -> None:
    if (gain := np.linalg.norm(scattering, 2)) > _PASSIVE:
        raise ValueError(
            f"{name} is not passive: it gives back up to {gain**2:.3g} times the incident "
            "power. It must hold complex S-parameters, not impedances or decibels"
        )


def power_of(waves: Complexes) -> Floats:
    power: Floats = (waves.real**2 + waves.imag**2).sum(axis=-1)
    return power


def reflection(incident: Complexes, reflected: Complexes) -> Complexes:
    ratios = np.where(reflected == 0, 0j, np.inf)
    return np.divide(reflected, incident, out=ratios, where=incident != 0)


def vswr(reflections: Complexes) -> Floats:
    sizes = np.abs(reflections)
    ratios = np.full(sizes.shape, np.inf)
    np.divide(1 + sizes, 1 - sizes, out=ratios, where=sizes < 1)
    return ratios


def impedance(incident: Complexes, reflected: Complexes, reference_ohms: Floats) -> Complexes:
    ohms = np.where(incident == 0, -reference_ohms + 0j, np.inf)
    voltage, current = reference_ohms * (incident + reflected), incident - reflected
    return np.divide(voltage, current, out=ohms, where=current != 0)


def decibels(radiated: Floats, supplied: Floats) -> Floats:
    """−inf where either is nothing."""
    ratio = np.divide(radiated, supplied, out=np.zeros(np.shape(radiated)), where=supplied > 0)
    with np.errstate(divide="ignore"):
        levels: Floats = 10 * np.log10(ratio)
    return levels


@dataclass(frozen=True, eq=False, repr=False)
class ActiveScan(ReadOnlyArrays):
    """A coupled array's gain and match, steered to each of the directions `where`.

    Each figure has the shape of `where`, and those of the ports have a last axis for the port. The
    gains are at the commanded direction, and are None where `analyze` gives none.
    """

    where: Where
    _ports: Ports
    _incident: Complexes
    _intensity: Floats

    @cached_property
    def _reflected(self) -> Complexes:
        return self._ports.reflected(self._incident)

    @property
    def realized_gain_dbi(self) -> Floats | None:
        """For the incident power."""
        known = self._ports.has_gain
        return decibels(self._intensity, power_of(self._incident)) if known else None

    @property
    def gain_dbi(self) -> Floats | None:
        """For the accepted power."""
        if not self._ports.has_gain or self._ports.scattering is None:
            return None
        return decibels(self._intensity, power_of(self._incident) - power_of(self._reflected))

    @property
    def active_reflection(self) -> Complexes:
        """As `CoupledArray.active_reflection`."""
        return reflection(self._incident, self._reflected)

    @property
    def worst_reflection(self) -> Floats:
        """The largest magnitude of that among the ports that are driven."""
        sizes = np.abs(self.active_reflection)
        worst: Floats = sizes.max(axis=-1, initial=0, where=self._incident != 0)
        return worst

    @property
    def active_vswr(self) -> Floats:
        """As `CoupledArray.active_vswr`."""
        return vswr(self.active_reflection)

    @property
    def active_impedance(self) -> Complexes:
        """As `CoupledArray.active_impedance`."""
        return impedance(self._incident, self._reflected, self._ports.reference_ohms)

    @property
    def tarc(self) -> Floats:
        """As `CoupledArray.tarc`."""
        return np.sqrt(power_of(self._reflected) / power_of(self._incident))

    def __repr__(self) -> str:
        matched = self._ports.scattering is not None
        columns = {
            "θ °": self.where.theta_deg,
            "φ °": self.where.phi_deg,
            "realized dBi": self.realized_gain_dbi,
            "gain dBi": self.gain_dbi,
            "worst |Γ|": self.worst_reflection if matched else None,
            "TARC": self.tarc if matched else None,
        }
        known = {name: np.ravel(each) for name, each in columns.items() if each is not None}
        rows = np.column_stack(list(known.values())).round(3) + 0.0
        lines = ["".join(f"{value:14.3f}" for value in row) for row in rows[:200]]
        more = [f"and {len(rows) - 200:,} more"] * (len(rows) > 200)
        return "\n".join(["".join(f"{name:>14}" for name in known), *lines, *more])
