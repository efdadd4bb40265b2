"""Runs one search to its end: through the cache, against the clock, in batches fit to send."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gridsizer_server.arrays import DEFICIT_RATIO, UNMET_RATIO, Bools, Floats, Ints
from gridsizer_server.cache import results
from gridsizer_server.cache.evaluator import CachingEvaluator
from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.compiling import working_time
from gridsizer_server.engine.cost_floor import CostFloor, has_cost_floor
from gridsizer_server.engine.fuel_waste import frugal_totals
from gridsizer_server.engine.infeasible import Infeasibility, examine_infeasibility
from gridsizer_server.engine.inputs import SizeInput
from gridsizer_server.model.monotone import monotone_resources
from gridsizer_server.model.simulator import Simulator
from gridsizer_server.model.system import Dispatch, Rule
from gridsizer_server.model.workers import Workers
from gridsizer_server.search.methods import METHODS
from gridsizer_server.search.problem import Keep, OutOfTimeError, Problem, Proof, no_ids

MAX_RESULT_BYTES = 320_000_000  # Two million designs of four resources.
_BATCH_DESIGNS, _BATCH_SECONDS = 4096, 0.1
_HURRY_SHARE = 0.2


@dataclass(frozen=True)
class Batch:
    """Designs to take out of the answer, and then designs to add, with their totals."""

    withdrawn: Ints
    ids: Ints
    totals: Floats

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Outcome:
    """The whole answer, in order of id. `cut_short` says why it is incomplete, if it is."""

    ids: Ints
    totals: Floats
    cut_short: str = ""
    infeasibility: Infeasibility | None = None
    frugal_totals: Floats | None = None


class SizeSearch:
    """One search. `check` raises when nobody wants the answer any more."""

    def __init__(
        self, request: SizeInput, workers: Workers, cache: TieredCache, check: Callable[[], None]
    ) -> None:
        self._request, self._cache, self._check_wanted = request, cache, check
        self._simulator = Simulator(
            request.scenario.system,
            workers,
            self._check,
            min_survived_ratio=request.min_survived_ratio,
        )
        self._evaluator = CachingEvaluator(self._simulator, cache, request.scenario.key)
        self._started = working_time()
        self._timed = False
        self._cut_short = ""
        self._most_designs = MAX_RESULT_BYTES // (8 * self._simulator.totals.width)
        self._reused_count = 0
        self._monotone = monotone_resources(
            request.scenario.system, zero_target=request.target.is_zero
        )
        self.design_count = 0
        self.done_ratio = 0.0
        # Choosing the search here refuses a lattice that is too large before any work starts.
        self._updates = METHODS[request.method](
            Problem(
                request.lattice,
                self._evaluator,
                request.target,
                request.keep,
                request.seed,
                self._monotone,
                self._objectives,
                self._recall,
                partial(
                    results.load_proofs,
                    cache,
                    self._evaluator.verdict_key,
                    request.target,
                    len(request.lattice.shape),
                ),
                hurried=lambda: self._time_spent() > _HURRY_SHARE,
                floor=self._floor(),
            )
        )

    @property
    def simulation_count(self) -> int:
        """Distinct designs simulated so far."""
        return self._evaluator.counter.simulation_count

    @property
    def cache_hit_count(self) -> int:
        """Distinct designs answered from the cache so far."""
        return self._evaluator.counter.cache_hit_count + self._reused_count

    def run(self, publish: Callable[[Batch], None]) -> Outcome:
        """Search, handing over each batch. What was evaluated is stored even if this raises."""
        try:
            outcome = self._stored(publish) or self._search(publish)
            if outcome.cut_short:
                return outcome
            if len(outcome.ids):
                frugal = frugal_totals(self._request, outcome.ids, self._simulator, self._cache)
                return replace(outcome, frugal_totals=frugal)
            infeasibility = examine_infeasibility(
                self._request, self._simulator, self._evaluator.simulate
            )
            return Outcome(outcome.ids, outcome.totals, infeasibility=infeasibility)
        finally:
            self._evaluator.flush()
            # The search refers back to this job, and its arrays should not wait for the collector.
            del self._updates, self._simulator.check

    def _stored(self, publish: Callable[[Batch], None]) -> Outcome | None:
        """Replay a finished search."""
        stored = results.load_result(self._cache, self._request.key, self._simulator.totals.width)
        if stored is None:
            return None
        outcome = Outcome(stored.ids, stored.totals)
        self._reused_count, self.design_count = stored.evaluated_count, len(outcome.ids)
        publish(Batch(no_ids(), outcome.ids, outcome.totals))
        return outcome

    def _search(self, publish: Callable[[Batch], None]) -> Outcome:
        batches = []
        for batch in self._batches():
            batches.append(batch)
            self.design_count += len(batch.ids) - len(batch.withdrawn)
            publish(batch)
        ids, totals = _standing(batches)
        if self._cache and not self._cut_short:
            self._store(ids, totals)
        return Outcome(ids, totals, self._cut_short)

    def _store(self, ids: Ints, totals: Floats) -> None:
        request, evaluated = self._request, self.simulation_count + self.cache_hit_count
        results.store_result(self._cache, request.key, evaluated, ids, totals)
        # With a monotone axis the verdicts say as much. A cost front lacks smallest designs.
        if (
            request.method == "exact"
            and request.keep is not Keep.COST_EMISSIONS
            and not self._monotone
        ):
            proof = Proof(request.lattice, request.lattice.capacities(ids))
            results.store_proof(
                self._cache, self._evaluator.verdict_key, request.key, request.target, proof
            )

    def _batches(self) -> Iterator[Batch]:
        """Gather updates, so that totals are computed in full vectors. The first goes at once."""
        found, withdrawn, due = no_ids(), no_ids(), 0.0
        # The paper's searches withdraw much, and timing should not decide what they simulate.
        pause = _BATCH_SECONDS if self._request.method == "exact" else 0.0
        self._timed = True
        try:
            for update in self._updates:
                self._check_wanted()
                self._reused_count += update.reused_count
                self.done_ratio = max(self.done_ratio, update.done_ratio)
                if len(update.withdrawn):
                    withdrawn = np.concatenate([withdrawn, np.setdiff1d(update.withdrawn, found)])
                    found = np.setdiff1d(found, update.withdrawn)
                found = np.concatenate([found, update.found])
                waiting = len(found) + len(withdrawn)
                if waiting >= _BATCH_DESIGNS or (waiting and time.monotonic() >= due):
                    yield self._batch(withdrawn, found)
                    found, withdrawn, due = no_ids(), no_ids(), time.monotonic() + pause
        except OutOfTimeError:
            pass
        yield self._batch(withdrawn, found)
        self._timed = False

    def _batch(self, withdrawn: Ints, found: Ints) -> Batch:
        self._timed = False  # What has been found is reported, however late it is.
        totals = self._evaluator.simulate(self._request.lattice.capacities(found))
        self._timed = True
        return Batch(withdrawn, found, totals)

    def _time_spent(self) -> float:
        return (working_time() - self._started) / self._request.time_limit_seconds

    def _check(self) -> None:
        self._check_wanted()
        if not self._timed or self._cut_short:  # A search that was told to stop may tidy up.
            return
        if self._time_spent() > 1:
            self._cut_short = f"its time limit of {self._request.time_limit_seconds:g} s"
        elif self.design_count > self._most_designs:
            self._cut_short = f"the limit of {self._most_designs:,} designs"
        else:
            return
        raise OutOfTimeError

    def _floor(self) -> CostFloor | None:
        request = self._request
        if request.keep is not Keep.COST_EMISSIONS or not has_cost_floor(request):
            return None
        # With no generators every rule is the same, and this is the quickest.
        system = replace(request.scenario.system.under(Rule(Dispatch.RESERVE)), ride_through=None)
        return CostFloor(request, self._simulator.of(system))

    def _objectives(self, capacities: Floats) -> Floats:
        self._check()  # Also when there is nothing to simulate.
        totals = self._evaluator.simulate(capacities)
        system = self._request.scenario.calculator.metrics(capacities, totals).system
        ratios = self._simulator.verdicts_of(totals)[:, [DEFICIT_RATIO, UNMET_RATIO]]
        return np.column_stack([ratios, system["net_present_cost"], system["co2_kg"]])

    def _recall(self, expected: int) -> tuple[Floats, Bools] | None:
        if not self._cache:
            return None
        low, high = self._request.lattice.low.copy(), self._request.lattice.high.copy()
        if self._request.method == "exact":  # It can also use verdicts from beyond the bounds.
            low[self._monotone], high[self._monotone] = 0, np.inf
        return self._evaluator.recall(low, high, expected, self._request.target)


def _standing(batches: list[Batch]) -> tuple[Ints, Floats]:
    """Return the designs that were found more often than withdrawn, in order of id."""
    found = np.concatenate([batch.ids for batch in batches])
    ids, rows, finds = np.unique(found, return_index=True, return_counts=True)
    withdrawn = np.searchsorted(ids, np.concatenate([batch.withdrawn for batch in batches]))
    standing = finds > np.bincount(withdrawn, minlength=len(ids))
    return ids[standing], np.concatenate([batch.totals for batch in batches])[rows[standing]]
