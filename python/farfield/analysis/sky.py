"""The brightness of the sky."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._frozen import set_fields
from .._types import Floats

SkyLike = Callable[[Floats], ArrayLike] | ArrayLike | None

# The Earth's radius over the height of an even shell of air. It gives 38 air masses at the horizon.
_SHELL = 720.0


@dataclass(frozen=True, kw_only=True)
class Sky:
    """A shell of absorbing air in front of the cosmic background. Call it with elevations.

    T = background·t + air·(1 − t), where t is the transmission along the slant path. The defaults
    are a clear sky near 4 to 6 GHz: 5 K at the zenith and 83 K at the horizon.

    Args:
        zenith_loss_db: the air's attenuation straight up.
        air_k: its mean radiating temperature.
        background_k: the brightness behind it.
    """

    zenith_loss_db: float = 0.04
    air_k: float = 275.0
    background_k: float = 2.725

    def __post_init__(self) -> None:
        for name in ("zenith_loss_db", "air_k", "background_k"):
            set_fields(self, **{name: _checks.within(name, getattr(self, name), 0)})

    def __call__(self, elevation_deg: ArrayLike) -> Floats:
        angles = _checks.real_array("elevation_deg", elevation_deg)
        if angles.min() < 0 or angles.max() > 90:
            raise ValueError("elevation_deg must lie between 0 and 90")
        rise = _SHELL * np.sin(np.radians(angles))
        masses = np.sqrt(rise**2 + 2 * _SHELL + 1) - rise
        through = 10 ** (-self.zenith_loss_db * masses / 10)
        kelvin: Floats = self.background_k * through + self.air_k * (1 - through)
        return kelvin


def sky_brightness(sky: SkyLike, elevation_deg: Floats) -> Floats:
    if sky is None or callable(sky):
        kelvin = _checks.real_array(
            "the result of sky", (Sky() if sky is None else sky)(elevation_deg)
        )
        kelvin = _checks.broadcast("the result of sky", kelvin, elevation_deg.shape)
    elif (table := _checks.real_array("sky", sky)).ndim == 0:
        kelvin = np.full(elevation_deg.shape, table)
    elif table.ndim != 2 or len(table) != 2:
        raise ValueError(f"sky must be the pair (elevations, kelvins), not of shape {table.shape}")
    elif table[0, 0] < 0 or table[0, -1] > 90 or (np.diff(table[0]) <= 0).any():
        raise ValueError(
            "sky must be the pair (elevations, kelvins), with elevations that rise within 0 to 90"
        )
    else:
        kelvin = np.interp(elevation_deg, table[0], table[1])
    if kelvin.min() < 0:
        raise ValueError(f"sky must give temperatures of at least 0 K, not {kelvin.min():g}")
    return kelvin
