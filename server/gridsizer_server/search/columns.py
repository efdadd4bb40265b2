"""The lattice seen as columns along one axis, with what is known of each column."""

import numpy as np

from gridsizer_server.arrays import Bools, Floats, Ints, compiled
from gridsizer_server.search.problem import Problem

MAX_COLUMNS = 150_000_000  # At up to 11 bytes each.
_BATCH = 16_384


def choose_axis(problem: Problem) -> tuple[int, bool]:
    """Return the axis to collapse, and whether it is monotone.

    The preferred axis stays unless it is far shorter than another, so that overlapping searches
    of one scenario agree on it and can use each other's thresholds.
    """
    shape = problem.lattice.shape
    for axis in problem.monotone:
        if shape[axis] > 2 and shape[axis] * 8 >= max(shape[a] for a in problem.monotone):
            return axis, True
    axis = int(np.argmax(shape))
    return axis, axis in problem.monotone


@compiled
def _learn(
    capacities: Floats,
    passed: Bools,
    table: Floats,
    shape: Ints,
    axis: int,
    floors: Ints,
    heights: Ints,
) -> None:
    levels = shape[axis]
    for row in range(len(capacities)):
        column = 0
        for other in range(len(shape)):
            if other == axis:
                continue
            level = np.searchsorted(table[other, : shape[other]], capacities[row, other])
            if level == shape[other] or table[other, level] != capacities[row, other]:
                break
            column = column * shape[other] + level
        else:
            own, capacity = table[axis, :levels], capacities[row, axis]
            if passed[row]:
                heights[column] = max(heights[column], levels - np.searchsorted(own, capacity))
            else:
                floors[column] = max(floors[column], np.searchsorted(own, capacity, side="right"))


class Columns:
    """Finds the lowest passing level of each column.

    Every level below a column's floor fails. Its ceiling is the lowest level known to pass, or
    the number of levels if there is none. The two meet when the column is settled.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, lattice = problem, problem.lattice
        self._axis, self._monotone = choose_axis(problem)
        self.levels = lattice.shape[self._axis]
        self.shape = tuple(n for axis, n in enumerate(lattice.shape) if axis != self._axis) or (1,)
        self.count = lattice.size // self.levels
        lattice.require(self.count, MAX_COLUMNS)
        self._stride = lattice.stride(self._axis)
        self.floors: Ints = np.zeros(self.count, np.int16)
        # Ceilings are kept as heights below the top, as untouched pages of zeros are free.
        self._heights: Ints = np.zeros(self.count, np.int16)
        self.recalled = False

    def recall(self) -> None:
        """Start from the verdicts of earlier searches, which bound a monotone column."""
        lattice = self._problem.lattice
        known = self._problem.recall(self.count * (2 if self._monotone else self.levels))
        if known is not None and self._monotone and len(known[0]):
            shape = np.array(lattice.shape)
            _learn(*known, lattice.table, shape, self._axis, self.floors, self._heights)
            self.recalled = True

    def ids(self, columns: Ints, levels: Ints) -> Ints:
        """Return the designs at the given levels of the given columns."""
        return (columns // self._stride * (self.levels - 1) + levels) * self._stride + columns

    def locate(self, ids: Ints) -> tuple[Ints, Ints]:
        """Return the column and the level of each design."""
        before, after = np.divmod(ids, self._stride)
        return before // self.levels * self._stride + after, before % self.levels

    def ceilings(self, columns: Ints) -> Ints:
        """Return the lowest level known to pass in each column."""
        return self.levels - self._heights[columns].astype(np.int64)

    def reach(self, among: Bools) -> Ints:
        """Return for each column the lowest ceiling at or below it, of the columns `among`."""
        reach = (self._heights * among).reshape(self.shape)
        for axis in range(reach.ndim):
            np.maximum.accumulate(reach, axis=axis, out=reach)
        return np.subtract(self.levels, reach, out=reach).ravel()

    def probe(self, columns: Ints, floors: Ints, tops: Ints, tries: Ints) -> None:
        """Test levels from `floors` up to below `tops`, in columns probed `tries` times before."""
        if not self._monotone:
            self._scan(columns, floors, tops)
            return
        # A threshold is seldom far under its neighbours', so gallop down from the top:
        # 1, 1, 2, 4 ... levels, but never past the middle.
        drop = 1 << np.clip(tries - 1, 0, 14)
        levels = np.maximum(tops - drop, (floors + tops - 1) // 2)
        if self.recalled:
            # On a face of the lattice the neighbours say little, and a recalled floor says more.
            hinted = np.flatnonzero((tries == 0) & (floors > 0))
            on_face = np.min(np.unravel_index(columns[hinted], self.shape), axis=0) == 0
            levels[hinted[on_face]] = floors[hinted[on_face]]
        passed = self._passes(columns, levels)
        self._heights[columns[passed]] = self.levels - levels[passed]
        self.floors[columns[~passed]] = levels[~passed] + 1

    def _scan(self, columns: Ints, floors: Ints, tops: Ints) -> None:
        """Assume nothing: test upward from the floor, as many levels as fill a batch."""
        counts = np.minimum(tops - floors, max(1, _BATCH // len(columns)))
        firsts = np.cumsum(counts) - counts
        levels = np.repeat(floors - firsts, counts) + np.arange(counts.sum())
        passed = self._passes(np.repeat(columns, counts), levels)
        lowest = np.minimum.reduceat(np.where(passed, levels, self.levels), firsts)
        self._heights[columns] = np.maximum(self._heights[columns], self.levels - lowest)
        self.floors[columns] = np.minimum(lowest, floors + counts)

    def _passes(self, columns: Ints, levels: Ints) -> Bools:
        return self._problem.target.met_by(self._problem.assess(self.ids(columns, levels)))
