"""Visiting a grid upward: a cell comes up as soon as all its lower neighbours are settled."""

import math

import numpy as np

from gridsizer_server.arrays import Floats, Ints, compiled


@compiled
def _release(
    cells: Ints, values: Floats, shape: Ints, bounds: Floats, settled: Ints
) -> tuple[Ints, int]:
    ready = np.empty(len(cells) * len(shape), np.int64)
    place = np.empty(len(shape), np.int64)
    count = height = 0
    for k in range(len(cells)):
        if values[k] == 0:
            continue
        rest, lower_neighbours = cells[k], 0
        for axis in range(len(shape) - 1, -1, -1):
            rest, place[axis] = divmod(rest, shape[axis])
            lower_neighbours += place[axis] > 0
        height = max(height, place.sum())
        stride = 1
        for axis in range(len(shape) - 1, -1, -1):
            if place[axis] + 1 < shape[axis]:
                above = cells[k] + stride
                if settled[above] == 0 or values[k] < bounds[above]:
                    bounds[above] = values[k]
                settled[above] += 1
                if settled[above] == lower_neighbours + (place[axis] == 0):
                    ready[count] = above
                    count += 1
            stride *= shape[axis]
    return ready[:count], height


class Wavefront:
    """Hands each cell the least value settled on any cell below it.

    Settling a cell at zero closes it: no cell above it ever comes up.
    """

    def __init__(self, shape: tuple[int, ...], ceiling: float, dtype: type[np.generic]) -> None:
        self._shape = np.array(shape, np.int64)
        # Untouched pages of zeros cost no memory, so closed regions are free.
        self.bounds: Floats = np.zeros(math.prod(shape), dtype)
        self.bounds[0] = ceiling
        self._settled: Ints = np.zeros(len(self.bounds), np.uint8)
        self.done_ratio = 0.0

    @staticmethod
    def start() -> Ints:
        """Return the one cell that is ready at first."""
        return np.zeros(1, np.int64)

    def settle(self, cells: Ints, values: Floats) -> Ints:
        """Record the values of some cells, and return the cells that are ready as a result."""
        values = values.astype(self.bounds.dtype)
        ready, height = _release(cells, values, self._shape, self.bounds, self._settled)
        self.done_ratio = max(self.done_ratio, height / max(1, int((self._shape - 1).sum())))
        return ready
