"""Amplitude tapers, placed by each element's position and not by its order.

Each returns the array with its weights multiplied by the taper, so steering is kept; a `MimoArray`
gives its tapered virtual array. A sidelobe level of 30 or −30 means the same. By default a taper is
the product of one along x and one along y, or runs along a line; `axis=` names a single direction.
"""

from .weights.tapers import (
    bayliss,
    chebyshev,
    circular_bayliss,
    circular_taylor,
    cosine,
    halves,
    taylor,
    window,
)

__all__ = [
    "bayliss",
    "chebyshev",
    "circular_bayliss",
    "circular_taylor",
    "cosine",
    "halves",
    "taylor",
    "window",
]
