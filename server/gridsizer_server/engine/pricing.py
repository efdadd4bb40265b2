"""The model as the search for the cheapest design sees it: under each rule, through the cache."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridsizer_server.arrays import Bools, Floats
from gridsizer_server.cache.evaluator import CachingEvaluator
from gridsizer_server.cache.keys import content_key
from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.engine.inputs import RecommendInput
from gridsizer_server.lazy import lazy
from gridsizer_server.model.simulator import Simulator
from gridsizer_server.model.system import Dispatch, Rule, Storage, System
from gridsizer_server.model.workers import Workers
from gridsizer_server.search import least_cost
from gridsizer_server.search.purchasable import Sizes

_SETTINGS = np.round(np.arange(21) * 0.05, 2)
_EXPECTED_VERDICTS = 50_000
_MOST_HEADROOM = 9.0


class Choice(NamedTuple):
    """A design, the rule that runs it, and its totals."""

    rule: Rule
    capacities: Floats
    totals: Floats


def _scaled(system: System, load_scale: float) -> System:
    return replace(system, load_kw=system.load_kw * load_scale)


class Pricing:
    """Scores designs, which are capacities and then a `set_point_soc` and a `reserve_soc`.

    A rule is a place in `dispatches`, which ends with `predictive` if that is only for comparison.
    """

    def __init__(
        self,
        request: RecommendInput,
        workers: Workers,
        cache: TieredCache,
        check: Callable[[], None],
    ) -> None:
        self._request, self._workers, self._cache, self._check = request, workers, cache, check
        system = request.scenario.system
        self.dispatches = list(request.dispatches)
        if len(system.positions(Storage)) == 1 and Dispatch.PREDICTIVE not in self.dispatches:
            self.dispatches.append(Dispatch.PREDICTIVE)
        self.simulator = Simulator(system, workers, check)
        self._evaluators: dict[tuple[Simulator, int], CachingEvaluator] = {}

    @property
    def evaluators(self) -> Iterator[CachingEvaluator]:
        """Those that have been used."""
        return iter(list(self._evaluators.values()))

    def settings(self, rule: int) -> list[Sizes]:
        """Return the values open to a rule's two settings."""
        request, dispatch = self._request, self.dispatches[rule]
        storages = [r for r in request.scenario.system.resources if isinstance(r, Storage)]
        lowest = min((storage.min_soc for storage in storages), default=1)
        highest = max((storage.max_soc for storage in storages), default=1)
        telling = [*_SETTINGS[(lowest < _SETTINGS) & (highest > _SETTINGS)], highest]
        set_points, reserves = [0.0], [0.0]
        if dispatch == Dispatch.CYCLE_CHARGING:
            set_points = telling if request.set_point_soc is None else [request.set_point_soc]
        if dispatch in (Dispatch.LOAD_FOLLOWING, Dispatch.CYCLE_CHARGING):
            reserves = [0, *telling] if request.reserve_soc is None else [request.reserve_soc]
        return [Sizes.among(set_points), Sizes.among(reserves)]

    def score(self, rule: int, designs: Floats) -> Floats:
        """Price designs on the real load."""
        self._check()
        scenario, totals = (
            self._request.scenario,
            self._evaluator(self.simulator, rule).simulate(designs),
        )
        metrics = scenario.calculator.metrics(designs, totals)
        scores = np.zeros((len(designs), least_cost.SCORES))
        scores[:, least_cost.RENEWABLE_RATIO] = np.nan_to_num(metrics.system["renewable_ratio"])
        scores[:, least_cost.CAPITAL_COST] = metrics.system["capital_cost"]
        scores[:, least_cost.COST] = metrics.system["net_present_cost"]
        for kind, own in zip(scenario.kinds, metrics.resources, strict=True):
            if kind == "generator":
                scores[:, least_cost.FUEL_COST] += own["energy_cost"]
            elif kind == "storage":
                scores[:, least_cost.STORAGE_COST] += own["net_present_cost"] - own["om_cost"]
        scores[~self._request.target.met_by(self.simulator.verdicts_of(totals))] = np.nan
        return scores

    def confirm(self, rule: int, designs: Floats, test: int) -> Bools:
        """Tell which designs also carry the margin."""
        target = self._request.target
        if not self._request.load_margin_ratio:
            return np.ones(len(designs), np.bool_)
        return target.met_by(self._evaluator(self._with_margin, rule).assess(designs, target))

    def choice(self, rule: int, design: Floats) -> Choice:
        """Return a design with its totals."""
        *capacities, set_point_soc, reserve_soc = design.tolist()
        totals = self._evaluator(self.simulator, rule).simulate(design[None])[0]
        return Choice(
            Rule(self.dispatches[rule], set_point_soc, reserve_soc), np.array(capacities), totals
        )

    def headroom_ratio(self, choice: Choice) -> float:
        """Return the share of further load at which a design still passes, to a thousandth."""
        system, target = self._request.scenario.system.under(choice.rule), self._request.target

        def passes(thousandths: int) -> bool:
            simulator = Simulator(
                _scaled(system, 1 + thousandths / 1000), self._workers, self._check
            )
            return bool(target.met_by(simulator.assess(choice.capacities[None], target))[0])

        margin, most = self._request.load_margin_ratio, round(1000 * _MOST_HEADROOM)
        low, stride = int(1000 * margin), 4
        while low < most and passes(min(low + stride, most)):
            low, stride = min(low + stride, most), 2 * stride
        while low < most and (stride := stride // 2):
            low += stride * (low + stride < most and passes(low + stride))
        return max(low / 1000, margin)

    @lazy
    def _with_margin(self) -> Simulator:
        system = _scaled(self._request.scenario.system, 1 + self._request.load_margin_ratio)
        return Simulator(system, self._workers, self._check)

    def _evaluator(self, base: Simulator, rule: int) -> CachingEvaluator:
        if (base, rule) not in self._evaluators:
            simulator = base.under(Rule(self.dispatches[rule]), own_settings=True)
            key = content_key(simulator.system, "own settings") if self._cache else ""
            evaluator = self._evaluators[base, rule] = CachingEvaluator(simulator, self._cache, key)
            if self._cache and base is not self.simulator:
                everywhere = np.full(simulator.design_width, np.inf)
                evaluator.recall(-everywhere, everywhere, _EXPECTED_VERDICTS, self._request.target)
        return self._evaluators[base, rule]
