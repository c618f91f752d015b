"""A radiated pattern."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _checks
from .._frozen import ReadOnlyArrays, read_only
from .._types import Floats, Values
from .directions import Where
from .elements.element import magnitude
from .polarization import to_spherical


@dataclass(frozen=True, eq=False, repr=False)
class Pattern(ReadOnlyArrays):
    """The factor times the element pattern, which is zero in invisible space.

    Every array it gives has the shape of `where`, the `Directions` or `Grid` it was evaluated at.
    The polarisation components need polarised elements.
    """

    where: Where
    _components: Values  # one row, or x, y and z

    @property
    def polarized(self) -> bool:
        """Whether the elements are polarised."""
        return len(self._components) == 3

    @cached_property
    def field(self) -> Values:
        """The complex field, not normalised.

        If polarised, it has the total magnitude and the phase of the stronger Ludwig-3 component.
        """
        if not self.polarized:
            return read_only(self._components[0, ...])
        x, y = self.ludwig3()
        phase = np.angle(np.where(np.abs(x) >= np.abs(y), x, y))
        field = magnitude(self._components) * np.exp(1j * phase)
        return read_only(np.asarray(field, self._components.dtype))

    @cached_property
    def db(self) -> Values:
        """20 lg|field|, with 0 at the highest sample and −inf where the field is zero."""
        levels = magnitude(self._components)
        with np.errstate(divide="ignore"):
            return read_only(np.asarray(20 * np.log10(levels / (levels.max() or 1))))

    @property
    def e_theta(self) -> Values:
        """The component along θ̂, for θ and φ as `where` gives them."""
        return self._spherical()[0]

    @property
    def e_phi(self) -> Values:
        """The component along φ̂."""
        return self._spherical()[1]

    def ludwig3(self, reference_deg: float = 0) -> tuple[Values, Values]:
        """The co-polar and cross-polar components, for a reference this far from x toward y."""
        e_theta, e_phi = self._spherical()
        angle = self._angles()[1] - math.radians(_checks.number("reference_deg", reference_deg))
        cos, sin = np.cos(angle), np.sin(angle)
        return e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos

    def circular(self) -> tuple[Values, Values]:
        """The right-hand and left-hand components (IEEE sense), from the Ludwig-3 pair."""
        x, y = self.ludwig3()
        return (x + 1j * y) / math.sqrt(2), (x - 1j * y) / math.sqrt(2)

    def _angles(self) -> tuple[Floats, Floats]:
        # Invisible directions have no angles, and no field either.
        theta, phi = np.radians(np.nan_to_num([self.where.theta_deg, self.where.phi_deg]))
        return theta, phi

    def _spherical(self) -> tuple[Values, Values]:
        if not self.polarized:
            raise ValueError("this pattern has no polarisation: its elements give a scalar field")
        return to_spherical(self._components, *self._angles())

    def __repr__(self) -> str:
        return f"<Pattern{', polarised,' if self.polarized else ''} at {self.where!r}>"
