"""The masks that regulations name, and the arc along which an earth station's mask holds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._types import Floats
from ...model.directions.where import Directions, directions_of
from .following import turn_to

# The arc has so many samples: ten to a lobe of an aperture that is 500 wavelengths across.
_ARC_SAMPLES = 36_000


class Step(NamedTuple):
    """A limit of limit_db − slope_db·lg θ, out to so many degrees from the beam."""

    limit_db: float
    slope_db: float
    half_angle: float


class Allowance(NamedTuple):
    """Past an angle from the beam, a share of the angles may exceed the mask by so much."""

    past_deg: float
    share: float
    excess_db: float


_NEAR_THE_BEAM = Step(8, 0, 9.2), Step(29, 25, 7), Step(math.inf, 0, 1.5)
# From the outside in. These are the figures of the edition of 30 September 2024.
STANDARDS = {
    "47 CFR 25.209(a)(1)": (Step(-10, 0, 180), Step(32, 25, 48), *_NEAR_THE_BEAM),
    "47 CFR 25.209(a)(2)": (Step(0, 0, 180), Step(32, 25, 19.1), *_NEAR_THE_BEAM),
}
ARC_ALLOWANCE = Allowance(past_deg=7, share=0.1, excess_db=3)


def arc_through(aim: Floats, arc_deg: float) -> Directions:
    """Even samples of the great circle through the aim, from one side of it round to the other."""
    x, y, _ = turn_to(aim).T
    along = math.cos(math.radians(arc_deg)) * x + math.sin(math.radians(arc_deg)) * y
    # A step of the mask lies on a sample otherwise, which would then get the laxer side's limit.
    angles = np.linspace(-np.pi, np.pi, _ARC_SAMPLES + 1)[1:] * (1 + 1e-7)
    return directions_of(np.outer(np.cos(angles), aim) + np.outer(np.sin(angles), along))
