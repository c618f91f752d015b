"""The three calls with which a simulator asks for an array's gain, field and responses."""

from __future__ import annotations

import sys
from typing import Any

from numpy.typing import ArrayLike

from ...._tensors import is_tensor
from ...._types import Complexes, Floats
from ....engine.sampler import Quantity
from ...directions.points import Points
from ...directions.tracked import TrackedDirections
from ...directions.where import Where
from ..radiator import Radiator
from ..steering import DelayOption
from .dispatch import QUICK_TOLERANCE, quick_gain_dbi
from .near_elements import far_field_distance
from .request import read_request

_PLAIN = QUICK_TOLERANCE, 1.0, None


def _holds_tensors(value: object) -> bool:
    return (
        is_tensor(value)
        or isinstance(value, TrackedDirections)
        or bool(getattr(value, "_tensor_types", ()))
    )


class SampledRadiator(Radiator):
    """The part of `Array` and `MimoArray` whose arguments all broadcast."""

    def gain_dbi(
        self,
        where: Where | Points,
        *,
        steer: Where | Points | None = None,
        weights: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        attitude: Any = None,
        frequency: ArrayLike | None = None,
        normalized: bool = False,
        correlation: float = 1.0,
        true_time_delay: DelayOption = False,
        mask: ArrayLike | None = None,
        tol: float = 1e-9,
        out: Floats | None = None,
        threads: int | None = None,
    ) -> Floats:
        """The gain in dBi of each sample, which may have its own beam, attitude and frequency.

        If the elements have an absolute level, it is |Σ wₙ Eₙ exp(+jk rₙ·d)|² / Σ|wₙ|², as in 3GPP
        TR 38.901 and ITU-R M.2101; for a coupled array that is the realized gain. Otherwise it is
        the directivity. It is −inf where the field is zero. The other arguments are as for `field`.
        At a point, it is the gain that gives the same field over the distance from the array's
        middle.

        Args:
            normalized: give each beam's directivity, whether or not the elements have a level.
            correlation: M.2101's ρ, from 0 to 1. The array's gain over its element's, A, becomes
                1 + ρ·(A − 1).
            out: a C-contiguous float64 array of the result's shape, to be filled.

        Example:
            >>> panel = ff.rectangular(8, 8, element=ff.elements.TR38901())
            >>> users = ff.Directions.az_el([0, 60], [0, -10])
            >>> print(panel.gain_dbi(users, steer=users).round(2))
            [26.06 15.55]
        """
        if (
            weights is positions is attitude is frequency is mask is out is None
            and type(tol) is type(correlation) is float
            and true_time_delay is False
            and (tol, correlation, threads) == _PLAIN
            and (gain := quick_gain_dbi(self, where, steer, normalized)) is not None
        ):
            return gain  # type: ignore[no-any-return]
        gains: Floats = self._sampled(
            Quantity.GAIN_DBI,
            where,
            out,
            steer=steer,
            weights=weights,
            true_time_delay=true_time_delay,
            normalized=normalized,
            correlation=correlation,
            positions=positions,
            attitude=attitude,
            frequency=frequency,
            mask=mask,
            tol=tol,
            threads=threads,
        )
        return gains

    def field(
        self,
        where: Where | Points,
        *,
        steer: Where | Points | None = None,
        weights: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        attitude: Any = None,
        frequency: ArrayLike | None = None,
        true_time_delay: DelayOption = False,
        mask: ArrayLike | None = None,
        tol: float = 1e-9,
        out: Complexes | None = None,
        threads: int | None = None,
    ) -> Complexes:
        """Σ wₙ Eₙ(d) exp(+jk rₙ·d) for each sample, not normalised.

        `where`, `steer`, `weights`, `attitude`, `frequency` and `mask` broadcast against one
        another. Each sample is that of `with_weights`, `steer`, `at_frequency`, `rotate` and
        `pattern`, in that order. If any argument is a PyTorch tensor, so is the result, which can
        be differentiated by `weights`, `positions` and the angles of `steer`.

        Args:
            where: `Directions` or a `Grid`, in the world's frame. Or `Points`, counted from the
                array's origin: each element then adds wₙ Eₙ exp(−jk rₙ)/rₙ, with its own distance
                and direction.
            steer: the beams' directions or foci, in the array's own frame. They go through the
                hardware.
            weights: of shape (..., N), in place of the array's own, steering included.
            positions: of shape (N,), (N, 2) or (N, 3), in place of the array's own. The weights
                stay as they are. A `MimoArray` takes a row for each Tx and then one for each Rx.
            attitude: rotations of shape (..., 3, 3), or a SciPy `Rotation`. Their columns are the
                array's axes in the world; see `attitude`.
            frequency: in hertz, for an array in metres.
            true_time_delay: `steer` sets delays, so that the beams do not squint with `frequency`.
                It takes what `Array.steer` does.
            mask: False for samples that are only padding, whose field is then zero.
            tol: bounds the error, relative to Σ|w| times the element's peak.
            out: a C-contiguous complex128 array of the result's shape, to be filled.
            threads: the most threads to use. By default, OpenMP's setting.

        Returns:
            An array of the broadcast shape. A polarised field has a last axis of Eθ and Eφ, about
            the world's z; or at points, of x, y and z.

        Example:
            >>> where, beams = ff.Directions.az_el([0, 30], 0), ff.Directions.az_el([0, 30], 0)
            >>> print(abs(ff.linear(4).field(where, steer=beams[:, None])).round(6))
            [[4. 0.]
             [0. 4.]]
        """
        fields: Complexes = self._sampled(
            Quantity.FIELD,
            where,
            out,
            steer=steer,
            weights=weights,
            true_time_delay=true_time_delay,
            positions=positions,
            attitude=attitude,
            frequency=frequency,
            mask=mask,
            tol=tol,
            threads=threads,
        )
        return fields

    def response(
        self,
        where: Where | Points,
        *,
        positions: ArrayLike | None = None,
        attitude: Any = None,
        frequency: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        tol: float = 1e-9,
        out: Complexes | None = None,
        threads: int | None = None,
    ) -> Complexes:
        """Each element's own Eₙ(d) exp(+jk rₙ·d), without its weight: the steering vectors.

        A dead element's is zero. The arguments are as for `field`.

        Returns:
            An array of shape (..., N), or (..., N, 2) with Eθ and Eφ if the elements are polarised.
            At points they have x, y and z.

        Example:
            >>> vector = ff.linear(3).response(ff.Directions.az_el(30, 0))
            >>> print(np.angle(vector, deg=True).round(6))
            [-90.   0.  90.]
        """
        rows: Complexes = self._sampled(
            Quantity.RESPONSE,
            where,
            out,
            positions=positions,
            attitude=attitude,
            frequency=frequency,
            mask=mask,
            tol=tol,
            threads=threads,
        )
        return rows

    def _sampled(self, quantity: Quantity, where: Any, out: Any, **arguments: Any) -> Any:
        if "torch" in sys.modules and any(map(_holds_tensors, (where, *arguments.values()))):
            from .tensors import tensor_result

            return tensor_result(self, quantity, where, out, arguments)
        values = read_request(self, quantity, where, **arguments).result(out)
        return values[()] if out is None else out

    @property
    def far_field_distance(self) -> float:
        """2D²/λ, in the unit of the positions. From there on no path is off by more than λ/16.

        D is the diameter about the elements' middle. For a MIMO array, those of Tx and Rx both
        count.

        Example:
            >>> print(f"{ff.rectangular(64, 64, frequency=28e9).far_field_distance:.1f} m")
            42.5 m
        """
        return far_field_distance(self)
