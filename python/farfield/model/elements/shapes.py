"""Idealised beam shapes, which have no size."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ... import _checks
from ..._frozen import set_fields
from ..._types import Floats, Values
from .element import Element


@dataclass(frozen=True)
class Cosine(Element):
    """A field of cosⁿθ in front, and zero behind. The power is cos²ⁿθ."""

    exponent: float = 1

    def __post_init__(self) -> None:
        set_fields(self, exponent=_checks.within("exponent", self.exponent, 0))

    @classmethod
    def from_beamwidth(cls, beamwidth_deg: float) -> Cosine:
        """The exponent that gives this width between the half-power points."""
        width = _checks.within("beamwidth_deg", beamwidth_deg, 0.01, 179.99)
        return cls(math.log(0.5) / (2 * math.log(math.cos(math.radians(width / 2)))))

    def _field(self, cosines: Floats) -> Values:
        w = cosines[2:]
        if self.exponent == 0:
            return (w >= 0).astype(np.float64)
        return np.clip(w, 0.0, 1.0) ** self.exponent

    def _diameter(self) -> float:
        return 0.3 + math.sqrt(self.exponent) / 2

    def _cosine_exponent(self) -> float | None:
        return self.exponent or None


@dataclass(frozen=True)
class Sector(Element):
    """A flat top: 1 out to `half_angle_deg` from boresight, then a raised-cosine fall to zero.

    The fall takes `rolloff_deg`, and passes −6 dB half way.
    """

    half_angle_deg: float
    _: KW_ONLY
    rolloff_deg: float = 5.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            half_angle_deg=_checks.within("half_angle_deg", self.half_angle_deg, 0, 180),
            rolloff_deg=_checks.within("rolloff_deg", self.rolloff_deg, 0.1, 180),
        )

    def _field(self, cosines: Floats) -> Values:
        theta = np.degrees(np.arctan2(np.hypot(cosines[:1], cosines[1:2]), cosines[2:]))
        fallen = np.clip((theta - self.half_angle_deg) / self.rolloff_deg, 0, 1)
        field: Values = (1 + np.cos(np.pi * fallen)) / 2
        return field

    def _diameter(self) -> float:
        return 1 / math.radians(self.rolloff_deg)


@dataclass(frozen=True, kw_only=True)
class TR38901(Element):
    """The element of 3GPP TR 38.901, table 7.3-1, with its vertical along y.

    The power in dB is gain − min(12·(az/width)² + 12·(el/width)², floor).

    Args:
        beamwidth_deg: the width in both azimuth and elevation.
        floor_db: how far below the peak the pattern stops falling; either sign.
        gain_dbi: the square of the field at boresight, in dB.
        slant_deg: makes it polarised, by the report's second model: 0 is vertical, and the field
            leans toward rising azimuth.
    """

    beamwidth_deg: float = 65.0
    floor_db: float = 30.0
    gain_dbi: float = 8.0
    slant_deg: float | None = None

    def __post_init__(self) -> None:
        set_fields(
            self,
            beamwidth_deg=_checks.within("beamwidth_deg", self.beamwidth_deg, 0.01, 360),
            floor_db=abs(_checks.number("floor_db", self.floor_db)),
            gain_dbi=_checks.within("gain_dbi", self.gain_dbi, -100, 100),
        )
        if self.slant_deg is not None:
            set_fields(self, slant_deg=_checks.number("slant_deg", self.slant_deg))

    def _field(self, cosines: Floats) -> Values:
        u, v, w = cosines
        az, el = np.arctan2(u, w), np.arctan2(v, np.hypot(u, w))
        fall_db = np.minimum(
            12 * (az**2 + el**2) / math.radians(self.beamwidth_deg) ** 2, self.floor_db
        )
        level: Values = 10 ** ((self.gain_dbi - fall_db[None]) / 20)
        if self.slant_deg is None:
            return level
        slant = math.radians(self.slant_deg)
        downward = np.stack([v * np.sin(az), -np.cos(el), v * np.cos(az)])
        sideways = np.stack([np.cos(az), np.zeros_like(az), -np.sin(az)])
        field: Values = level * (math.cos(slant) * downward + math.sin(slant) * sideways)
        return field

    def _polarized(self) -> bool:
        return self.slant_deg is not None

    def _diameter(self) -> float:
        return 1.2 / math.radians(self.beamwidth_deg)

    def _peak(self) -> float:
        return float(10 ** (self.gain_dbi / 20))
