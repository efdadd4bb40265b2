"""From a size request to a search: its lattice, target and method."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridsizer.schema import choice
from gridsizer.v1 import resources_pb2, sizing_pb2
from gridsizer_server.arrays import Floats
from gridsizer_server.cache.keys import content_key
from gridsizer_server.lazy import lazy
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.system import Renewable, Storage
from gridsizer_server.request.rules import floats
from gridsizer_server.request.scenario import ScenarioInput
from gridsizer_server.search.exact import exact
from gridsizer_server.search.exhaustive import exhaustive
from gridsizer_server.search.heuristic import heuristic
from gridsizer_server.search.lattice import Lattice, even_levels
from gridsizer_server.search.problem import Keep, Problem, Target, Updates

# Raise this with any change to what a search returns. It retires stored results.
SEARCH_VERSION = 1
METHODS: dict[str, Callable[[Problem], Updates]] = {
    "exact": exact,
    "heuristic": heuristic,
    "exhaustive": exhaustive,
}
_MAX_CAPACITY = 1e9
_MAX_IDS = 2**53  # Ids stay exact in a double, and so in JavaScript.


@dataclass(frozen=True, eq=False)
class SizeInput:
    """A validated search."""

    study: ScenarioInput
    lattice: Lattice
    listed: list[bool]  # For each resource, whether its capacities were given outright.
    target: Target
    method: str
    keep: Keep
    seed: int
    time_limit_seconds: float
    shortlist_size: int

    @lazy
    def key(self) -> str:
        """The content key of all that decides which designs are returned."""
        study = self.study
        priced = (study.prices, study.economics) if self.keep is Keep.COST_EMISSIONS else None
        settings = self.target, self.method, self.keep, self.seed, priced
        return content_key(SEARCH_VERSION, study.key, self.lattice.axes, *settings) + ":result"


def read_size(
    request: sizing_pb2.SizeRequest, study: ScenarioInput, server_limit_seconds: float
) -> SizeInput:
    """Validate a request whose numbers are already known to be in range."""
    read = study.defaults.read
    levels = int(read(request, "", "levels"))
    lattice = Lattice(
        [_axis(r, i, study, levels) for i, r in enumerate(request.scenario.resources)]
    )
    lattice.require(lattice.size, _MAX_IDS)
    target = Target(*(read(request, "", name, np.inf) for name in Target._fields))
    method = choice(request, "method")
    if request.seed and method != "heuristic":
        study.remarks.notes.append("seed has no effect, as only the heuristic draws at random.")
    return SizeInput(
        study,
        lattice,
        [bool(resource.capacities) for resource in request.scenario.resources],
        Target(max_deficit_ratio=0.0) if target == Target() else target,
        method,
        Keep(choice(request, "keep")),
        request.seed if method == "heuristic" else 0,
        min(read(request, "", "time_limit_seconds", np.inf), server_limit_seconds),
        int(read(request, "", "shortlist_size")),
    )


def default_bound(study: ScenarioInput, position: int) -> float:
    """Return the paper's upper bound for a resource, or 0 for one that never gives anything."""
    system = study.system
    resource, multiple = system.resources[position], 1.0
    if study.kinds[position] == "solar":
        multiple = 3.0
    elif isinstance(resource, Storage):
        multiple = 5 / (resource.charge_efficiency * resource.discharge_efficiency)
    elif isinstance(resource, Renewable):
        mean = float(np.average(resource.output_kw_per_kw, weights=system.step_seconds))
        multiple = 1 / mean if mean > 1e-12 else 0.0
    return min(multiple * float(system.load_kw.max()), _MAX_CAPACITY)


def _axis(
    message: resources_pb2.Resource, position: int, study: ScenarioInput, levels: int
) -> Floats:
    path = f"scenario.resources[{position}]"
    if message.capacities:
        for name in ("min_capacity", "max_capacity", "levels", "unit_size"):
            if message.HasField(name):
                raise InputError(f"{path}.{name}", "cannot go with capacities; remove one of them")
        return np.unique(floats(message.capacities))

    unit = message.unit_size or None
    existing = study.prices[position].existing_capacity
    low = study.defaults.read(message, path, "min_capacity", existing)
    usual = max(default_bound(study, position), low)
    if unit:
        usual = math.ceil(usual / unit - 1e-9) * unit
    high = study.defaults.read(message, path, "max_capacity", usual)
    if high < low:
        raise InputError(f"{path}.max_capacity", f"must be at least {low:g}, not {high:g}")
    if not high and not message.HasField("max_capacity"):
        study.remarks.notes.append(f"{message.name} never gives any power, and was left at zero.")
    poor = study.kinds[position] in ("wind", "renewable") and high > 20 * study.system.load_kw.max()
    if poor and not message.HasField("max_capacity") and high > low:
        study.remarks.warnings.append(
            f"{message.name} gives under 5 % of its rating on average, so its default bound is a "
            f"vast {high:,.0f} kW. Set its max_capacity, or leave it out."
        )
    axis = even_levels(low, high, message.levels or levels, unit)
    if not len(axis):
        raise InputError(f"{path}.unit_size", f"has no multiple between {low:g} and {high:g}")
    return axis
