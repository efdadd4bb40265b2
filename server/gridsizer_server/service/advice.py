"""What a planner should be told about an answer: bounds in the way, and borrowed energy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.model import kernels
from gridsizer_server.model.simulator import Layout, Simulator
from gridsizer_server.model.system import TOLERANCE, Generator, Storage
from gridsizer_server.search.lattice import evenly_spaced
from gridsizer_server.service.plan import Plan, default_bound
from gridsizer_server.service.study import Study

_HEAVY_SHARE = 0.05
_RAISE_FACTORS = (1.1, 1.25, 1.5, 2, 3, 5, 10)


@dataclass(frozen=True)
class Diagnosis:
    """Why nothing meets the target.

    `remedies` holds each resource whose growth alone helps, with a capacity at which the target
    is met, if one was seen.
    """

    closest_id: Ints
    closest_totals: Floats
    closest_verdict: Floats
    remedies: dict[int, float | None]


def diagnose(plan: Plan, simulator: Simulator, simulate: Callable[[Floats], Floats]) -> Diagnosis:
    """Try the largest design, lower each capacity in turn, and then raise each beyond its bound."""
    lattice = plan.lattice
    lines = [
        lattice.size - 1 - evenly_spaced(levels, 6) * lattice.stride(axis)
        for axis, levels in enumerate(lattice.shape)
    ]
    ids = np.unique(np.concatenate(lines))
    totals = simulate(lattice.capacities(ids))
    verdicts = simulator.verdicts_of(totals)
    best = np.lexsort((verdicts[:, 1], plan.target.excess(verdicts)))[:1]

    remedies: dict[int, float | None] = {}
    for axis, top in enumerate(lattice.high):
        ladder = np.array([*(top * np.array(_RAISE_FACTORS)), default_bound(plan.study, axis)])
        ladder = np.unique(ladder[ladder > top])
        raised = np.tile(lattice.high, (len(ladder), 1))
        raised[:, axis] = ladder
        tried = simulator.verdicts_of(simulate(raised))
        if (met := plan.target.met_by(tried)).any():
            remedies[axis] = float(ladder[met][0])
        elif (tried[:, 1] < verdicts[-1, 1] * (1 - 1e-6)).any():
            remedies[axis] = None
    return Diagnosis(ids[best], totals[best], verdicts[best[0]], remedies)


def explain_failure(plan: Plan, diagnosis: Diagnosis) -> tuple[str, list[str]]:
    """Return a warning that nothing qualifies, and the names of the bounds to raise."""
    study, high = plan.study, plan.lattice.high
    by_time, by_energy = 100 * diagnosis.closest_verdict[:2]
    closest = study.describe(plan.lattice.capacities(diagnosis.closest_id)[0])
    verdict = "No design meets" if plan.method == "exact" else "No design was found that meets"
    text = (
        f"{verdict} the target. The closest, {closest}, is short {by_time:.3g} % of the time "
        f"and {by_energy:.3g} % of the energy. "
    )
    remedies = sorted(diagnosis.remedies.items(), key=lambda remedy: remedy[1] is None)
    options = [
        f"{study.names[i]} (now {high[i]:g} {study.units[i]}"
        + (f"; {enough:g} is enough)" if enough else "; not enough alone)")
        for i, enough in remedies
    ]
    if options:
        text += f"Raise the max_capacity of {' or '.join(options)}."
    else:
        text += "Raising any one bound does not help: add a resource or relax the target."
    return text, [study.names[i] for i, _ in remedies]


def binding_bounds(plan: Plan, capacities: Floats) -> tuple[list[str], list[str]]:
    """Return warnings about bounds that the answer touches, and the names of the upper ones."""
    study, lattice = plan.study, plan.lattice
    upper, lower = [], []
    for i, name in enumerate(study.names):
        resource = study.system.resources[i]
        # A source that can carry the peak by itself at all times has nothing to gain.
        ample = (
            isinstance(resource, Generator)
            and lattice.high[i] * resource.availability.min() + TOLERANCE
            >= study.system.load_kw.max()
        )
        if lattice.shape[i] > 1 and not ample and capacities[:, i].max() == lattice.high[i]:
            upper.append(i)
        free = lattice.shape[i] > 1 and lattice.low[i] > study.prices[i].existing_capacity
        if free and capacities[:, i].min() == lattice.low[i]:
            lower.append(name)
    warnings = []
    if upper:
        listed = ", ".join(
            f"{study.names[i]} ({lattice.high[i]:g} {study.units[i]})" for i in upper
        )
        warnings.append(
            f"Some designs sit at the upper bound of {listed}, which is probably cutting others "
            "off. Raise max_capacity to see them."
        )
    if lower:
        warnings.append(
            f"Some designs sit at the lower bound of {', '.join(lower)}, and might do with less."
        )
    return warnings, [study.names[i] for i in upper]


def storage_warnings(study: Study, totals: Floats) -> list[str]:
    """Warn of designs that live off their starting charge, or whose charge never repeats."""
    system, columns = study.system, Layout(study.system).totals_columns
    spent_kwh, moved_kwh = np.zeros(len(totals)), np.zeros(len(totals))
    for resource, column in zip(system.resources, columns, strict=True):
        if isinstance(resource, Storage):
            drop = totals[:, column + kernels.INITIAL_KWH] - totals[:, column + kernels.FINAL_KWH]
            spent_kwh += drop * resource.discharge_efficiency
            moved_kwh = np.maximum(moved_kwh, np.abs(drop))

    def some(count: int) -> str:
        return "this design" if len(totals) == 1 else f"{count:,} of {len(totals):,} designs"

    if system.periodic:
        if count := int(np.count_nonzero(moved_kwh > TOLERANCE)):
            return [
                f"In {some(count)} the stored energy never settles into a pattern that repeats "
                "with the horizon. The repetition shown starts lowest and ends no lower; others "
                "may differ. A longer horizon usually settles it."
            ]
    elif count := int(np.count_nonzero(spent_kwh > _HEAVY_SHARE * system.demand_kwh)):
        return [
            f"In {some(count)} the starting charge of the storage, never put back, serves up to "
            f"{100 * spent_kwh.max() / system.demand_kwh:.0f} % of the load. That is right for a "
            "one-off deployment; for continuous supply set periodic (--periodic)."
        ]
    return []
