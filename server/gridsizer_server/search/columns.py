"""The lattice seen as columns along one axis, with what is known of each column."""

import numpy as np

from gridsizer_server.arrays import Bools, Floats, Ints, compiled
from gridsizer_server.search.problem import Problem

MAX_COLUMNS = 150_000_000  # At up to 11 bytes each.
_BATCH = 16_384


def _choose_axis(problem: Problem) -> int:
    """Collapse the longest monotone axis, or failing that the longest."""
    shape = problem.lattice.shape
    useful = [axis for axis in problem.monotone if shape[axis] > 2]
    return max(useful or range(len(shape)), key=lambda axis: shape[axis])


@compiled
def _learn(
    capacities: Floats,
    passed: Bools,
    table: Floats,
    shape: Ints,
    monotone: Bools,
    along: int,
    floors: Ints,
    heights: Ints,
) -> None:
    """Move each verdict to the nearest design on the lattice that it implies, and record it.

    Along a monotone axis a pass moves up and a failure down. Along any other it must match.
    """
    for row in range(len(capacities)):
        column = own_level = 0
        for axis in range(len(shape)):
            level = np.searchsorted(table[axis, : shape[axis]], capacities[row, axis])
            if level == shape[axis] or table[axis, level] != capacities[row, axis]:
                level -= not passed[row]
                if not (monotone[axis] and 0 <= level < shape[axis]):
                    break
            if axis == along:
                own_level = level
            else:
                column = column * shape[axis] + level
        else:
            if passed[row]:
                heights[column] = max(heights[column], shape[along] - own_level)
            else:
                floors[column] = max(floors[column], own_level + 1)


class Columns:
    """Finds the lowest passing level of each column.

    Every level below a column's floor fails. Its ceiling is the lowest level known to pass, or
    the number of levels if there is none. The two meet when the column is settled.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, lattice = problem, problem.lattice
        self._axis = _choose_axis(problem)
        self._monotone = self._axis in problem.monotone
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
        if known is None or not (self._monotone and len(known[0])):
            return
        shape = np.array(lattice.shape)
        monotone = np.isin(np.arange(len(shape)), self._problem.monotone)
        judged = np.ascontiguousarray(known[0]), known[1]
        _learn(*judged, lattice.table, shape, monotone, self._axis, self.floors, self._heights)
        for axis in np.flatnonzero(np.delete(monotone, self._axis)).tolist():
            downward = np.flip(self.floors.reshape(self.shape), axis)
            np.maximum.accumulate(downward, axis=axis, out=downward)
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
