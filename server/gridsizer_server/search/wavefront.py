"""Visiting a grid upward: a cell comes up as soon as all its lower neighbours are settled."""

import math
from collections.abc import Callable

import numpy as np

from gridsizer_server.arrays import Floats, Ints, compiled

_CELLS_PER_CALL = 200_000


@compiled
def _release(
    cells: Ints, values: Floats, shape: Ints, bounds: Floats, settled: Ints
) -> tuple[Ints, int]:
    axes = len(shape)
    # For each upper neighbour: its cell, the value that it is handed and how many it waits for.
    uppers, waits = np.empty(len(cells) * axes, np.uint32), np.empty(len(cells) * axes, np.uint32)
    handed, place = np.empty(len(cells) * axes, values.dtype), np.empty(axes, np.uint32)
    count = height = 0
    for k in range(len(cells)):
        rest, lower_neighbours, level_sum, stride = np.uint32(cells[k]), 0, 0, 1
        if values[k] == 0:
            continue
        for axis in range(axes - 1, -1, -1):
            quotient = np.uint32(rest // np.uint32(shape[axis]))  # 32 bits divide faster.
            place[axis], rest = rest - quotient * np.uint32(shape[axis]), quotient
            lower_neighbours += place[axis] > 0
            level_sum += place[axis]
        height = max(height, level_sum)
        for axis in range(axes - 1, -1, -1):
            if place[axis] + 1 < shape[axis]:
                uppers[count], handed[count] = cells[k] + stride, values[k]
                waits[count] = lower_neighbours + (place[axis] == 0)
                count += 1
            stride *= shape[axis]

    # This loop misses the processor's cache all the time. Kept short, it overlaps the misses.
    for k, upper in enumerate(uppers[:count]):
        arrived, bound = settled[upper] + 1, bounds[upper]
        settled[upper], bounds[upper] = arrived, min(handed[k], bound if bound else handed[k])
        waits[k] -= arrived
    return uppers[:count][waits[:count] == 0].astype(np.int64), height


class Wavefront:
    """Hands each cell the least value settled on any cell below it.

    A cell given the value zero is not settled, so no cell above it comes up unless it is later.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        ceiling: float,
        dtype: type[np.generic],
        check: Callable[[], None],
    ) -> None:
        self._shape, self._check = np.array(shape, np.int64), check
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
        if len(cells) > _CELLS_PER_CALL:
            ready = []
            for start in range(0, len(cells), _CELLS_PER_CALL):
                self._check()
                part = slice(start, start + _CELLS_PER_CALL)
                ready.append(self.settle(cells[part], values[part]))
            return np.concatenate(ready)
        values = values.astype(self.bounds.dtype)
        released, height = _release(cells, values, self._shape, self.bounds, self._settled)
        self.done_ratio = max(self.done_ratio, height / max(1, int((self._shape - 1).sum())))
        return released
