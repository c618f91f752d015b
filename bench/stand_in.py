"""A radar fitted to the sidelobe level and the widths that Podkopaev et al. (2026) start from."""

import numpy as np

import farfield as ff

TX = np.array([(x, y, 0) for x in (0, 14.8) for y in (0, 4.4, 11.8, 17.3, 22)])
RX = np.array([(1.55 * i, -11, 0) for i in range(10)])


def stand_in_radar(element: ff.elements.Element | ff.Array | None = None) -> ff.MimoArray:
    return ff.MimoArray(ff.Array(TX, element=element), ff.Array(RX, element=element))
