"""An order in which neighbours in a list tend to be neighbours in the plane."""

import numpy as np

from ..support.arrays import Indices, Points


def z_order(points: Points) -> Indices:
    if len(points) == 0:
        return np.zeros(0, np.int64)
    grid = np.array([points.real - points.real.min(), points.imag - points.imag.min()])
    bits = (grid / (grid.max() or 1.0) * 0xFFFF).astype(np.int64)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        bits = (bits | bits << shift) & mask
    return np.argsort(bits[0] | bits[1] << 1, kind="stable")
