"""The responses of an array's channels to one target, and what follows from them."""

from __future__ import annotations

import math

import numpy as np

from ... import _core
from ..._progress import Progress
from ..._tuning import VALUES_AT_ONCE
from ..._types import Complexes, Floats
from ...model.arrays.array import Array
from ...model.arrays.beamformer import without_errors
from ...model.arrays.block_array import block_array
from ...model.arrays.mimo import MimoArray
from ...model.arrays.samples.near_elements import middle_of
from ...model.arrays.view import ArrayView
from ...model.directions.points import Points
from ...model.directions.where import Directions, Where, directions_of


class SideChannels:
    """The channels of an `Array`: its elements, or its blocks where each has one feed.

    Attributes:
        channels: the array as designed, with one element for each channel.
        gains, shifts: each element's errors; the shifts are in wavelengths.
    """

    def __init__(self, array: Array) -> None:
        hardware, self._nominal = ArrayView(array).hardware, without_errors(array)
        self._built = array
        self.channels, self._inner = block_array(self._nominal)
        self.blocks, self.has_errors = hardware.blocks, hardware.has_errors
        self.gains = hardware.rows("gain_errors", len(array))
        self.shifts = hardware.rows("position_errors", len(array)) / array.wavelength
        self.window: Floats = np.abs(self.channels.weights) / np.abs(self.channels.weights).max()
        self.alive = ~ArrayView(self.channels).hardware.rows("dead", len(self.channels))
        # A pattern that all elements share cancels.
        self._mounting = None if ArrayView(array).element else ArrayView(array).mounting

    def rows(self, xyz: Floats, window: Floats, built: bool = False) -> Complexes:
        """The channels' responses, a row of unit length for each direction.

        A row is zero where nothing is received. With `built`, it includes the array's errors.
        """
        fields = self._element_fields(xyz)
        nominal = rows = self._summed(fields) * np.sqrt(window)
        if built and self.has_errors:
            cycles = np.einsum("kj,nj->kn", xyz, self.shifts, order="C")
            errors = self.gains * _core.phasors(cycles).reshape(cycles.shape)
            rows = self._summed(fields * errors[:, None]) * np.sqrt(window)
        if rows.shape[1] == 1:
            received = rows[:, 0]
        else:
            received = np.einsum("ka,kan->kn", _strongest_polarisation(nominal).conj(), rows)
        sizes = np.linalg.norm(received, axis=1, keepdims=True)
        unit: Complexes = received / np.where(sizes > 0, sizes, 1)
        return unit

    def near_rows(self, points: Floats, xyz: Floats) -> Complexes:
        """The echoes, as built, of targets at these points, which lie in these directions."""
        fields = self._built.response(Points(points))
        if fields.ndim == 3:
            # A target has the polarisation that the channels receive best from far away.
            toward = directions_of(xyz)
            theta, phi = toward.theta_deg, toward.phi_deg
            axes = Directions.theta_phi([theta + 90, 0 * theta + 90], [phi, phi + 90]).xyz
            far = self._summed(self._nominal.response(toward).swapaxes(1, 2))
            best = _strongest_polarisation(far * np.sqrt(self.window)).conj()
            fields = np.einsum("knj,akj,ka->kn", fields, axes, best)
        rows = self._summed(fields * self.gains) * np.sqrt(self.window)
        sizes = np.linalg.norm(rows, axis=1, keepdims=True)
        unit: Complexes = rows / np.where(sizes > 0, sizes, 1)
        return unit

    def _element_fields(self, xyz: Floats) -> Complexes:
        """The elements' fields, of shape (directions, polarisations, elements)."""
        array, mounting = self._nominal, self._mounting
        places = (array.positions - array.positions.mean(axis=0)) / array.wavelength
        if mounting is None:
            cycles = np.einsum("kj,nj->kn", xyz, places, order="C")
            return _core.phasors(cycles).reshape(len(xyz), 1, -1)
        return mounting.responses(places, xyz)

    def _summed(self, fields: Complexes) -> Complexes:
        if self.blocks is None:
            return fields
        order = np.argsort(self.blocks, kind="stable")
        firsts = np.unique(self.blocks[order], return_index=True)[1]
        return np.add.reduceat((fields * self._inner)[..., order], firsts, axis=-1)


class Channels:
    """The channels of an `Array`, or of Tx and Rx, and the correlation χ of their responses.

    A MIMO response is the Kronecker product of those of Tx and Rx, so χ is the product of theirs.
    """

    def __init__(self, array: Array | MimoArray, distance: float | None = None) -> None:
        """Targets are far away, or at `distance` from the middle, which counts as an error."""
        self.array, self.sides = array, [SideChannels(side) for side in ArrayView(array).sides]
        self.distance = distance
        self.has_errors = distance is not None or any(side.has_errors for side in self.sides)
        self.width = sum(map(len, ArrayView(array).sides))

    @property
    def share_a_pattern(self) -> bool:
        """Whether the channels differ by nothing but their places and gains."""
        return self.distance is None and all(
            ArrayView(side.channels).element is not None
            and not (side.has_errors and side.blocks is not None)
            for side in self.sides
        )

    @property
    def line(self) -> Floats | None:
        """The direction of the channels' line, if they lie on one and share a pattern."""
        arrays = [side.channels for side in self.sides]
        if any(ArrayView(each).element is None for each in arrays):
            return None
        return ArrayView(arrays[0] if len(arrays) == 1 else MimoArray(*arrays)).shape.line

    def responses(self, xyz: Floats) -> list[Complexes]:
        """For Tx and Rx, or the one array, the nominal responses to these directions."""
        return [side.rows(xyz, side.window) for side in self.sides]

    def echoes(self, xyz: Floats) -> list[Complexes]:
        """For Tx and Rx, or the one array, the responses as built, errors included."""
        if self.distance is not None:
            points = middle_of(self.array) + self.distance * xyz
            return [side.near_rows(points, xyz) for side in self.sides]
        return [side.rows(xyz, side.window, built=True) for side in self.sides]

    def between(self, targets: Floats, others: Floats) -> Floats:
        """χ between each target and the other direction in its row. Either may be one row."""
        pairs = zip(self.echoes(targets), self.responses(others), strict=True)
        levels: Floats = math.prod(np.abs((a.conj() * b).sum(axis=1)) for a, b in pairs)  # type: ignore[assignment]
        return levels

    def correlation(self, where: Where, target: Floats) -> Floats:
        """χ between one target and each of `where`, which is zero in invisible space."""
        xyz, step = where.xyz.reshape(-1, 3), max(1, VALUES_AT_ONCE // self.width)
        parts = []
        with Progress("ambiguity") as progress:
            for begin in range(0, len(xyz), step):
                parts.append(self.between(target[None], xyz[begin : begin + step]))
                progress(begin / len(xyz))
        levels: Floats = np.concatenate(parts).reshape(where.shape) * where.visible
        return levels

    def own_peak(self, target: Floats) -> float:
        """The top of a target's own lobe of χ, which errors lower and move a little."""
        return self.own_top(target)[0]

    def own_top(self, target: Floats) -> tuple[float, Floats]:
        """That top, and its direction."""
        if not self.has_errors:
            return 1.0, target
        from scipy.optimize import minimize

        across = np.linalg.svd(target[None])[2][1:] / (
            2 * math.pi * ArrayView(self.array).diameter + 1
        )

        def mismatch(offset: Floats) -> float:
            other = target + offset @ across
            return -float(self.between(target[None], other[None] / np.linalg.norm(other))[0])

        best = minimize(mismatch, np.zeros(2), method="BFGS")
        top = target + best.x @ across
        return -float(best.fun), top / np.linalg.norm(top)


def _strongest_polarisation(fields: Complexes) -> Complexes:
    """The polarisation that the channels receive best, which a target is taken to have."""
    gram = np.einsum("kan,kbn->kab", fields, fields.conj())
    # Between polarisations that are received equally, θ decides.
    gram[:, 0, 0] *= 1 + 1e-9
    strongest: Complexes = np.linalg.eigh(gram)[1][..., -1]
    return strongest
