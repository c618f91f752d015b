"""The result of `synthesize`, `shape_beam` and `check_envelope`."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ... import _checks
from ..._frozen import ReadOnlyArrays, read_only
from ..._types import Complexes, Floats
from ...analysis.lobes import fixed
from ...analysis.mask.envelope import TOLERANCE_DB, Envelope
from ...analysis.mask.samples import Peaks
from ...model.arrays.array import Array
from ...model.directions.where import Directions, directions_of, place_text
from ...model.element_fields import ElementFields
from ...model.frequencies import show_frequency

# The default of `floor_db`, the depth that is sought where a limit is −inf.
USUAL_FLOOR_DB = -100.0
# The lowest `floor_db` that is accepted: a field of 1e-8 of the beam's.
_LOWEST_FLOOR_DB = -160


def field_ratio_to_db(ratio: float) -> float:
    return 20 * math.log10(ratio) if ratio > 0 else -math.inf


@dataclass(frozen=True, eq=False, repr=False)
class SynthesisHistory(ReadOnlyArrays):
    """The progress of a synthesis, as arrays with one entry for each step of the method.

    Attributes:
        excess_db: the highest level over its limit, on the samples then in use.
        loss_db: the gain at the beam given up, against the weights with the most.
        directivity_db: at the beam, for the iterative method: a line's plane directivity, or else
            in dBi. None for the optimal method.
    """

    excess_db: Floats
    loss_db: Floats
    directivity_db: Floats | None

    def __len__(self) -> int:
        return len(self.excess_db)

    def __repr__(self) -> str:
        return f"<SynthesisHistory of {len(self)} steps>"


def history_of(tables: list[Floats], with_directivity: bool) -> SynthesisHistory:
    """A history from the core's rows of excess, loss and radiated power, which are ratios."""
    with np.errstate(divide="ignore"):
        excess, loss, power = 10 * np.log10(np.vstack([np.empty((0, 3)), *tables]).T)
    return SynthesisHistory(
        read_only(2 * excess),  # a ratio of fields takes 20·log10; the other two are of powers
        read_only(loss.copy()),
        read_only(-power) if with_directivity else None,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Synthesis:
    """Synthesised weights, and how good they are. It is true in an `if` only when `met`.

    Attributes:
        array: with the weights, scaled so that its pattern is 1 at the beam; or for a shaped beam,
            so that it is 1 where the envelope has 0 dB.
        beam: as given, or the middle of a shaped beam.
        envelope: as given; a tuple if a list was.
        status: "met"; "infeasible", where no weights within `max_loss_db` meet the envelope;
            "unfinished", where the optimal method stopped short of its proof; "unmet", where a
            local search or checked weights did not meet it; or for the iterative method the rule
            that stopped it: "met", "steps" or "directivity".
        excess_db: the most by which the pattern exceeds a finite limit. It is negative where there
            is room, and −inf where there is no such limit.
        worst: the direction of that excess, or None.
        gap_db: no weights that meet the envelope, with nulls as deep, have more than this much
            more gain. It is inf for an envelope that cannot be met, or if nothing was proved.
        least_excess_db: for an envelope that cannot be met, a proved lower bound on the excess.
            Otherwise None.
        null_db: the highest level where the limit is −inf, or None.
        loss_db: the gain at the beam given up, against the weights with the most.
        history: the method's steps.
        beam_dbi: for an envelope in dBi, the beam's level in dBi; otherwise None. `gap_db` then
            compares with weights whose beam is as high or higher.
        optimum: "global" where that was proved, and "local" after a search that proves nothing.
            Otherwise None.
        shortfall_db: the most by which the pattern lies under a lower limit, or None without one.
        weakest: the direction of that shortfall.
        seed: the seed that repeats a search with random starts; otherwise None.
        worst_hz: with a band, the frequency of that excess; otherwise None.
    """

    array: Array
    beam: Directions
    envelope: Envelope | tuple[Envelope, ...]
    status: str
    excess_db: float
    worst: Directions | None
    gap_db: float
    least_excess_db: float | None
    null_db: float | None
    loss_db: float
    history: SynthesisHistory
    beam_dbi: float | None = None
    optimum: str | None = None
    shortfall_db: float | None = None
    weakest: Directions | None = None
    seed: int | None = None
    worst_hz: float | None = None

    @property
    def met(self) -> bool:
        """Whether every finite limit holds to 0.01 dB."""
        return self.excess_db <= TOLERANCE_DB

    def __bool__(self) -> bool:
        return self.met

    def __repr__(self) -> str:
        if self.met or self.worst is None:
            verdict = "envelope met" + f", gap {self.gap_db:.2g} dB" * (
                self.gap_db < math.inf and self.optimum != "local"
            )
        else:
            breaches = []
            if self.worst is not self.weakest:
                breaches.append(f"{self.excess_db:.2f} dB over at {place_text(self.worst)}")
            if self.weakest is not None and (self.shortfall_db or 0) > TOLERANCE_DB:
                breaches.append(f"{self.shortfall_db:.2f} dB under at {place_text(self.weakest)}")
            breaches += [] if self.worst_hz is None else [show_frequency(self.worst_hz)]
            verdict = f"envelope NOT met: {', '.join(breaches)}"
        verdict += ", a local optimum" * (self.optimum == "local")
        nulls = "" if self.null_db is None else f", nulls at {self.null_db:.1f} dB"
        nulls += "" if self.beam_dbi is None else f", beam {self.beam_dbi:.2f} dBi"
        status = "" if self.status == "met" else f"; status {self.status!r}"
        if self.status == "unfinished" and self.beam_dbi is not None and not self.met:
            status += "; free a wider cone round the beam, or raise the limits"
        return f"<Synthesis: {verdict}, loss {fixed(self.loss_db, 2)} dB{nulls}{status}>"


def checked_floor_db(floor_db: object) -> float:
    return _checks.within("floor_db", floor_db, _LOWEST_FLOOR_DB, 0)


def warn_of_faults(result: Synthesis, floor_db: float) -> None:
    """Warns if `floor_db` had no effect, and if the envelope is not met."""
    unused = floor_db != USUAL_FLOOR_DB and result.null_db is None
    _checks.warn_ignored("floor_db", unused, "no limit is -inf")
    if not result.met:
        _checks.warn(
            f"the envelope is not met: the pattern misses it by {result.excess_db:.2f} dB "
            f"(status {result.status!r}). Free a wider zone round the beam, or ease the limits"
            + ", or give it more steps"
            * (result.status == "steps")
        )


@dataclass(frozen=True, eq=False)
class CheckedWeights:
    """Weights, with the peaks that their pattern was found to have in the envelope's zones.

    They are scaled so that the field at the beam is 1. In that scale Σ|w|² is 1 for the weights
    with the most gain, and greater for all others.
    """

    weights: Complexes
    peaks: Peaks
    least_loss: float  # a proved lower bound on `loss`

    @property
    def loss(self) -> float:
        """The factor by which the gain is below the most that the array can have."""
        return float((np.abs(self.weights) ** 2).sum())

    @property
    def gap_db(self) -> float:
        return max(0.0, 10 * math.log10(self.loss / self.least_loss))

    @property
    def excess_db(self) -> float:
        return field_ratio_to_db(self.peaks.ratios(relaxation=1, null_limit=np.inf).max(initial=0))

    @property
    def null_db(self) -> float | None:
        nulls = self.peaks.samples.nulls
        return field_ratio_to_db(self.peaks.levels[nulls].max()) if nulls.any() else None

    def result(
        self,
        fields: ElementFields,
        envelope: Envelope,
        status: str,
        history: SynthesisHistory,
        least_excess_db: float | None = None,
    ) -> Synthesis:
        ratios = self.peaks.ratios(relaxation=1, null_limit=np.inf)
        worst = self.peaks.samples.xyz[:, ratios.argmax()].copy() if ratios.any() else None
        return Synthesis(
            array=fields.steered_array(self.weights),
            beam=directions_of(fields.aim.copy()),
            envelope=envelope,
            status=status,
            excess_db=self.excess_db,
            worst=None if worst is None else directions_of(worst),
            gap_db=math.inf if status == "infeasible" else self.gap_db,
            least_excess_db=least_excess_db,
            null_db=self.null_db,
            loss_db=max(0.0, 10 * math.log10(self.loss)),
            history=history,
            optimum="global" if history.directivity_db is None and status != "unfinished" else None,
        )
