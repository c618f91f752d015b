"""Turns arguments into clean values, or into errors that name them."""

from __future__ import annotations

import cmath
import inspect
import math
import numbers
import operator
import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from . import _core
from ._memory import require_memory
from ._tensors import constant
from ._types import Booleans, Complexes, Floats, Values

SPEED_OF_LIGHT = 299_792_458.0
# A lower frequency was almost surely meant as megahertz or gigahertz.
_LOWEST_LIKELY_HZ = 1000

T = TypeVar("T")
# Spacings are seldom more than a few wavelengths, and millimetres taken for metres give hundreds.
_MOST_LIKELY_WAVELENGTHS = 150


def numeric(name: str, value: object, kinds: str = "cfiub") -> Values:
    """The value as a non-empty array of numbers. It may share the caller's memory."""
    if type(value) is not np.ndarray:
        value = constant(name, value)
    if (mask := getattr(value, "_mask", None)) is not None and np.any(mask):
        raise ValueError(f"{name} has masked entries; fill or remove them")
    try:
        given = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a regular array: its rows differ in length") from error
    except TypeError as error:
        raise TypeError(f"{name} must hold numbers; of an Array, give its .weights") from error
    if given.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        found = type(value).__name__ if given.ndim == 0 else given.dtype
        raise TypeError(f"{name} must hold {wanted}, not {found}")
    if given.size == 0:
        raise ValueError(f"{name} is empty")
    return given


def require_finite(name: str, array: Values) -> None:
    finite = np.isfinite(array)
    if np.count_nonzero(finite) != array.size:
        at = np.argwhere(~finite)[0].tolist()
        raise ValueError(f"{name} must be finite, but {name}{at or ''} is {array[tuple(at)]}")


def broadcast(name: str, array: Values, shape: tuple[int, ...]) -> Values:
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        wanted = f"one number or broadcast to shape {shape}" if shape else "one number"
        raise ValueError(f"{name} must be {wanted}, not of shape {array.shape}") from None


def _finite_copy(name: str, value: object, kinds: str, dtype: type[Any]) -> Values:
    quick = _core.real_copy if dtype is np.float64 else _core.complex_copy
    array: Values | None = quick(value) if type(value) is np.ndarray else None
    if array is None:
        given = numeric(name, value, kinds)
        require_memory(name, 16 * given.size)
        array = np.array(given, dtype=dtype, order="C")
        if array.ndim or not cmath.isfinite(array.item()):
            require_finite(name, array)
    array.setflags(write=False)
    return array


def real_array(name: str, value: object) -> Floats:
    """A finite, non-empty, C-ordered, read-only copy."""
    return _finite_copy(name, value, "fiu", np.float64)


def complex_array(name: str, value: object) -> Complexes:
    """A finite, non-empty, C-ordered, read-only copy."""
    return _finite_copy(name, value, "cfiub", np.complex128)


def real_vector(name: str, value: object, lengths: Collection[int]) -> Floats:
    vector = real_array(name, value)
    if vector.ndim != 1 or len(vector) not in lengths:
        wanted = " or ".join(map(str, lengths))
        raise ValueError(f"{name} must be {wanted} numbers, not an array of shape {vector.shape}")
    return vector


def rising_pair(name: str, value: object) -> tuple[float, float]:
    if (pair := real_array(name, value)).shape != (2,):
        raise ValueError(f"{name} must be 2 numbers, (low, high), not of shape {pair.shape}")
    low, high = pair.tolist()
    if low >= high:
        raise ValueError(f"{name} must be (low, high) with low < high, not ({low:g}, {high:g})")
    return low, high


def size_pair(name: str, value: object) -> tuple[float, float]:
    """Sizes along x and y that are not negative, from one number or two."""
    given = real_array(name, value)
    x, y = (given, given) if given.ndim == 0 else real_vector(name, value, [2])
    return within(name, x, 0), within(name, y, 0)


def polygon(name: str, value: object) -> Floats:
    corners = real_array(name, value)
    if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
        raise ValueError(f"{name} must have shape (V, 2) with V ≥ 3, not {corners.shape}")
    if crossed := _crossing_edges(corners[:, 0] + 1j * corners[:, 1]):
        raise ValueError(
            "{} crosses itself, in the edges from its corners {} and {}; list the corners in their "
            "order around it".format(name, *sorted(crossed))
        )
    return corners


def _crossing_edges(starts: Complexes) -> tuple[int, int] | None:
    """The indices of two edges of a polygon that cross, or None. The corners are x + jy.

    Edges that only touch do not cross, so an outline may have a slit to a hole.
    """
    ends = np.roll(starts, -1)
    order = np.argsort(np.minimum(starts.real, ends.real), kind="stable")
    starts, ends = starts[order], ends[order]
    reach = np.searchsorted(np.minimum(starts.real, ends.real), np.maximum(starts.real, ends.real))
    slack = 1e-9 * np.abs(starts - starts[0]).max()

    def straddles(a: Complexes, b: Complexes, c: Complexes, d: Complexes) -> Booleans:
        first, second = (((each - a) * (b - a).conj()).imag for each in (c, d))
        nearest = np.minimum(np.abs(first), np.abs(second))
        apart: Booleans = (first * second < 0) & (nearest > slack * np.abs(b - a))
        return apart

    for k, stop in enumerate(reach):
        edge, others = (starts[k], ends[k]), (starts[k + 1 : stop], ends[k + 1 : stop])
        if (crossing := straddles(*edge, *others) & straddles(*others, *edge)).any():
            return int(order[k]), int(order[k + 1 + crossing.argmax()])
    return None


def selection(name: str, value: Any, count: int) -> Booleans:
    """A boolean mask of `count` elements, from indices or a mask."""
    mask = np.zeros(count, bool)
    try:
        if isinstance(value, (bool, np.bool_)):
            raise ValueError("it is a single boolean")
        chosen = np.asarray(list(value) if isinstance(value, (set, frozenset)) else value)
        if chosen.dtype.kind in "iu" and chosen.size == count > 2 and np.isin(chosen, (0, 1)).all():
            raise ValueError("it holds only 0 and 1; make it boolean if it is a mask")
        if chosen.size:
            mask[chosen] = True
    except (IndexError, ValueError) as error:
        raise ValueError(f"{name} must be indices or a mask of the elements: {error}") from None
    return mask


def listed(name: str, value: object) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a list, not {type(value).__name__}")
    items = list(value)
    if not items:
        raise ValueError(f"{name} is empty")
    return items


def index(name: str, value: object, count: int) -> int:
    """An index into a list of `count` items, which may count from the end."""
    position = integer(name, value, -count)
    if position >= count:
        raise ValueError(f"{name} must be below {count}, not {position}")
    return position


def number(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, (float, numbers.Real)) or isinstance(value, bool):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def positive(name: str, value: object) -> float:
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, not {value}")
    return result


def within(name: str, value: object, low: float, high: float = math.inf) -> float:
    result = number(name, value)
    if not low <= result <= high:
        wanted = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {wanted}, not {value}")
    return result


def integer(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        example = getattr(kind, "_EXAMPLE", None)
        raise TypeError(
            f"{name} must be of type {kind.__name__}, not {type(value).__name__}"
            + (f"; for example {example}" if example else "")
        )
    return value


def wavelength_at(name: str, hz: object) -> float:
    given = positive(name, hz)
    wavelength = positive(f"the wavelength at that {name}", SPEED_OF_LIGHT / given)
    if given < _LOWEST_LIKELY_HZ:
        raise ValueError(
            f"{name} is in hertz, and is only {given:g}; for {given:g} GHz write {given:g}e9. "
            "For so long a wave, give wavelength instead"
        )
    return wavelength


def one_wavelength(what: str, wavelengths: Sequence[float]) -> None:
    for other in wavelengths:
        if not math.isclose(other, wavelengths[0], rel_tol=1e-15):
            raise ValueError(f"{what} must have one wavelength, not {wavelengths[0]} and {other}")


def given_wavelength(wavelength: object, frequency: object) -> float | None:
    """The wavelength that the two keywords set, or None when lengths are bare wavelengths."""
    if frequency is None:
        return None if wavelength is None else positive("wavelength", wavelength)
    if wavelength is not None:
        raise ValueError("give wavelength or frequency, not both")
    return wavelength_at("frequency", frequency)


def warn(message: str) -> None:
    """Issues a warning that points at the caller's line outside this package."""
    level, frame, package = 1, inspect.currentframe(), str(Path(__file__).parent)
    while frame is not None and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def warn_ignored(name: str, given: bool, reason: str) -> None:
    """Warns, if the option was given, that it has no effect in this call."""
    if given:
        warn(f"{name} ignored, since {reason}")


def warn_of_millimetres(name: str, wavelengths: float) -> None:
    """Warns of a length so great that it is probably millimetres taken for metres."""
    if wavelengths > _MOST_LIKELY_WAVELENGTHS:
        warn(f"{name} is {wavelengths:,.0f} wavelengths; with a frequency, lengths are metres")
