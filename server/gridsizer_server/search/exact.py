"""The exact search: sweep the lattice upward, never simulating what a pass already dominates.

A column's lower neighbours bound the levels that matter in it, so a pass below that bound is
final the moment the column is settled. This holds for any model. The only assumption ever made
is `Problem.monotone`.
"""

import math
from dataclasses import replace

import numpy as np

from gridsizer_server.arrays import Bools, Ints
from gridsizer_server.search.columns import Columns
from gridsizer_server.search.dominance import CostFront
from gridsizer_server.search.problem import Keep, OutOfTimeError, Problem, Update, Updates, no_ids
from gridsizer_server.search.wavefront import Wavefront

MAX_NON_DOMINATED_DESIGNS = 100_000_000  # At 9 bytes each.
MAX_COST_EMISSIONS_DESIGNS = 2**31
_BATCH = 16_384


def exact(problem: Problem) -> Updates:
    """Return the whole set that `problem.keep` asks for."""
    lattice = problem.lattice
    if problem.keep is Keep.COST_EMISSIONS:
        lattice.require(lattice.size, MAX_COST_EMISSIONS_DESIGNS)
        return _cost_emissions(problem, _Smallest(problem))
    if problem.keep is Keep.NON_DOMINATED and not problem.target.is_zero:
        lattice.require(lattice.size, MAX_NON_DOMINATED_DESIGNS)
        return _non_dominated(problem, _Smallest(problem))
    return _Smallest(problem).run()


class _Smallest:
    """The designs that meet the target and have no other such design at or below them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.columns = Columns(problem)
        self._announced: Bools = np.zeros(self.columns.count, np.bool_)
        self._provisional = no_ids()

    def run(self) -> Updates:
        self.columns.recall()
        sweep = self._sweep(1)
        try:
            for update in sweep:
                yield update
                if self._problem.hurried():
                    # The sweep covers one corner first. Cover the range coarsely before going on.
                    yield from self._coarse_sweeps()
                    yield from sweep
        except OutOfTimeError:
            yield self._withdraw_dominated()
            raise
        yield self._withdraw_dominated()

    def announced(self, columns: Ints, levels: Ints) -> Bools:
        """Tell which designs have been reported as found."""
        return np.asarray(self._announced[columns] & (self.columns.ceilings(columns) == levels))

    def reach(self) -> Ints:
        """Return for each column the lowest level that lies at or above a find."""
        return self.columns.reach(self._announced)

    def _coarse_sweeps(self) -> Updates:
        for power in range((max(self.columns.shape) - 1).bit_length(), 0, -1):
            for update in self._sweep(1 << power):
                self._provisional = np.concatenate([self._provisional, update.found])
                yield Update(update.found)

    def _sweep(self, spacing: int) -> Updates:
        """Settle the columns at every `spacing`-th level of each other axis, and the last."""
        columns = self.columns
        picks = [np.unique([*range(0, n, spacing), n - 1]) for n in columns.shape]
        shape = tuple(len(pick) for pick in picks)
        wavefront = Wavefront(shape, columns.levels, np.int16)
        cells, tries = wavefront.start(), np.zeros(1, np.int64)
        while len(cells):
            active = cells
            if spacing > 1:
                places = zip(picks, np.unravel_index(cells, shape), strict=True)
                active = np.ravel_multi_index([pick[k] for pick, k in places], columns.shape)
            bounds, ceilings = wavefront.bounds[cells], columns.ceilings(active)
            floors, tops = columns.floors[active], np.minimum(bounds, ceilings)
            reused_count = int(np.count_nonzero(floors[tries == 0])) if columns.recalled else 0

            todo = np.flatnonzero(floors < tops)
            if len(todo):
                columns.probe(active[todo], floors[todo], tops[todo], tries[todo])
                ceilings = columns.ceilings(active)
                floors, tops = columns.floors[active], np.minimum(bounds, ceilings)

            settled = floors >= tops
            new = np.flatnonzero(settled & (ceilings < bounds))
            new = new[~self._announced[active[new]]]
            self._announced[active[new]] = True
            found = columns.ids(active[new], ceilings[new])

            ready = wavefront.settle(cells[settled], tops[settled])
            cells = np.concatenate([cells[~settled], ready])
            tries = np.concatenate([tries[~settled] + 1, np.zeros(len(ready), np.int64)])
            yield Update(found, done_ratio=wavefront.done_ratio, reused_count=reused_count)

    def _withdraw_dominated(self) -> Update:
        """Take back the coarse finds that lie at or above a find in a column below theirs."""
        if not len(self._provisional):
            return Update()
        reach = self.reach()
        columns, levels = self.columns.locate(self._provisional)
        beaten = np.zeros(len(columns), np.bool_)
        for axis, place in enumerate(np.unravel_index(columns, self.columns.shape)):
            below = columns - math.prod(self.columns.shape[axis + 1 :]) * (place > 0)
            beaten |= (place > 0) & (reach[below] <= levels)
        return Update(withdrawn=self._provisional[beaten])


def _first_tenth(updates: Updates) -> Updates:
    return (replace(update, done_ratio=update.done_ratio / 10) for update in updates)


def _non_dominated(problem: Problem, smallest: _Smallest) -> Updates:
    """Add the designs that earn their place by a lower deficit than any pass below them."""
    withdrawn = no_ids()
    for update in _first_tenth(smallest.run()):
        withdrawn = np.concatenate([withdrawn, update.withdrawn])
        yield update
    reach = smallest.reach()
    wavefront = Wavefront(problem.lattice.shape, np.inf, np.float64)
    ids = wavefront.start()
    while len(ids):
        columns, levels = smallest.columns.locate(ids)
        lowest = wavefront.bounds[ids]
        # Whatever meets the target lies at or above one of the smallest designs.
        tested = np.flatnonzero(levels >= reach[columns])
        verdicts = problem.assess(ids[tested])
        better = problem.target.met_by(verdicts) & (verdicts[:, 0] < lowest[tested])
        kept = tested[better]
        lowest[kept] = verdicts[better, 0]
        standing = smallest.announced(columns[kept], levels[kept]) & ~np.isin(ids[kept], withdrawn)
        yield Update(ids[kept[~standing]], done_ratio=0.1 + 0.9 * wavefront.done_ratio)
        ids = wavefront.settle(ids, lowest)


def _cost_emissions(problem: Problem, smallest: _Smallest) -> Updates:
    """Price every design at or above one of the smallest, and keep the best trade-offs."""
    front, size = CostFront(problem), problem.lattice.size
    waiting = no_ids()
    for update in _first_tenth(smallest.run()):
        waiting = np.concatenate([waiting, update.found])
        if len(waiting) >= 32:
            yield front.add(waiting, None, update.done_ratio)
            waiting = no_ids()
        yield Update(reused_count=update.reused_count)
    yield front.add(waiting, None, 0.1)

    reach = smallest.reach()
    # Golden-ratio jumps visit each design once and cover the range evenly at every moment.
    jump = next(j for j in range(int(size * 0.618034), size + 1) if math.gcd(j, size) == 1)
    for start in range(0, size, _BATCH):
        ids = np.arange(start, min(start + _BATCH, size)) * jump % size
        columns, levels = smallest.columns.locate(ids)
        ids = ids[(levels >= reach[columns]) & ~smallest.announced(columns, levels)]
        yield front.add(ids, None, 0.1 + 0.9 * start / size)
