"""What a planner should be told about an answer: bounds in the way, and borrowed energy."""

from collections.abc import Iterable

import numpy as np

from gridsizer_server.arrays import Floats
from gridsizer_server.engine.infeasible import Infeasibility
from gridsizer_server.engine.inputs import ScenarioInput, SizeInput
from gridsizer_server.model import kernels
from gridsizer_server.model.simulator import Layout
from gridsizer_server.model.system import TOLERANCE, Generator, Storage

_HEAVY_SHARE = 0.05


def _bound_key(request: SizeInput, resources: Iterable[int]) -> str:
    """Name the key that sets the upper bounds of some resources."""
    keys = {"capacities" if request.listed[i] else "max_capacity" for i in resources}
    return " or ".join(sorted(keys, reverse=True))


def explain_failure(request: SizeInput, infeasibility: Infeasibility) -> tuple[str, list[str]]:
    """Return a warning that nothing qualifies, and the names of the bounds to raise."""
    scenario, high = request.scenario, request.lattice.high
    by_time, by_energy = 100 * infeasibility.closest_verdict[:2]
    closest = scenario.describe(request.lattice.capacities(infeasibility.closest_id)[0])
    verdict = "No design meets" if request.method == "exact" else "No design was found that meets"
    text = (
        f"{verdict} the target. The closest, {closest}, is short {by_time:.3g} % of the time "
        f"and {by_energy:.3g} % of the energy. "
    )
    remedies = sorted(infeasibility.remedies.items(), key=lambda remedy: remedy[1] is None)
    options = [
        f"{scenario.names[i]} (now {high[i]:g} {scenario.units[i]}"
        + (f"; {enough:g} is enough)" if enough else "; not enough alone)")
        for i, enough in remedies
    ]
    if options:
        text += (
            f"Raise the {_bound_key(request, infeasibility.remedies)} of {' or '.join(options)}."
        )
    else:
        text += "Raising any one bound does not help: add a resource or relax the target."
    return text, [scenario.names[i] for i, _ in remedies]


def binding_bounds(request: SizeInput, capacities: Floats) -> tuple[list[str], list[str]]:
    """Return warnings about bounds that the answer touches, and the names of the upper ones."""
    scenario, lattice = request.scenario, request.lattice
    upper, lower = [], []
    for i, name in enumerate(scenario.names):
        resource = scenario.system.resources[i]
        # A source that can carry the peak by itself at all times has nothing to gain.
        ample = (
            isinstance(resource, Generator)
            and lattice.high[i] * resource.availability.min() + TOLERANCE
            >= scenario.system.load_kw.max()
        )
        if lattice.shape[i] > 1 and not ample and capacities[:, i].max() == lattice.high[i]:
            upper.append(i)
        free = lattice.shape[i] > 1 and lattice.low[i] > scenario.prices[i].existing_capacity
        if free and capacities[:, i].min() == lattice.low[i]:
            lower.append(name)
    warnings = []
    if upper:
        listed = ", ".join(
            f"{scenario.names[i]} ({lattice.high[i]:g} {scenario.units[i]})" for i in upper
        )
        warnings.append(
            f"Some designs sit at the upper bound of {listed}, which is probably cutting others "
            f"off. Raise the {_bound_key(request, upper)} to see them."
        )
    if lower:
        warnings.append(
            f"Some designs sit at the lower bound of {', '.join(lower)}, and might do with less."
        )
    return warnings, [scenario.names[i] for i in upper]


def _drops(scenario: ScenarioInput, totals: Floats) -> list[tuple[Storage, Floats]]:
    """Return each storage, with the kWh by which it ends below its start in each design."""
    columns = Layout(scenario.system).totals_columns
    return [
        (resource, totals[:, column + kernels.INITIAL_KWH] - totals[:, column + kernels.FINAL_KWH])
        for resource, column in zip(scenario.system.resources, columns, strict=True)
        if isinstance(resource, Storage)
    ]


def cycling_count(scenario: ScenarioInput, totals: Floats) -> int:
    """Count the designs whose charge should repeat with the horizon, and does not."""
    moved = [np.abs(drop) > TOLERANCE for _, drop in _drops(scenario, totals)]
    return int(np.count_nonzero(np.any(moved, axis=0))) if scenario.system.periodic else 0


def storage_warnings(scenario: ScenarioInput, totals: Floats) -> list[str]:
    """Warn of designs that live off their starting charge, or whose charge never repeats."""

    def some(count: int) -> str:
        return "this design" if len(totals) == 1 else f"{count:,} of {len(totals):,} designs"

    if count := cycling_count(scenario, totals):
        return [
            f"In {some(count)} the stored energy never settles into a pattern that repeats with "
            "the horizon. The worst repetition found is shown, but another might fall shorter, so "
            "this is not proven. A longer horizon usually settles it."
        ]
    spent = sum(drop * storage.discharge_efficiency for storage, drop in _drops(scenario, totals))
    share = np.asarray(spent) / scenario.system.demand_kwh
    if count := int(np.count_nonzero(share > _HEAVY_SHARE)):
        return [
            f"In {some(count)} the starting charge of the storage, never put back, serves up to "
            f"{100 * share.max():.0f} % of the load. That is right for a one-off deployment; "
            "for continuous supply set periodic (--periodic)."
        ]
    return []
