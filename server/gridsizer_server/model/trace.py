"""One design step by step, and its hardest week. Columns bear their API names."""

import numpy as np

from gridsizer_server.arrays import Floats
from gridsizer_server.model import totals_kernel
from gridsizer_server.model.metrics import Metrics
from gridsizer_server.model.simulator import Simulator
from gridsizer_server.model.system import (
    SECONDS_PER_DAY,
    SECONDS_PER_HOUR,
    TOLERANCE,
    Renewable,
    Storage,
    System,
)

_WEEK_SECONDS = 7 * SECONDS_PER_DAY


def trace(simulator: Simulator, design: Floats) -> Metrics:
    """Return the flows of one design, with a row for each step."""
    system, steps = simulator.system, simulator.steps(design)
    resources = []
    for slot, resource in zip(simulator.layout.slots, system.resources, strict=True):
        first = totals_kernel.FIRST_TRACE_GROUP + slot * totals_kernel.TRACE_GROUP
        given, intake, stored = steps[:, first : first + totals_kernel.TRACE_GROUP].T
        if isinstance(resource, Storage):
            stored = np.maximum(stored, 0)
            resources.append({"delivered_kw": given, "charged_kw": intake, "stored_kwh": stored})
        else:
            resources.append(
                {"delivered_kw": np.maximum(given - intake, 0), "curtailed_kw": intake}
            )
    columns = {
        "start_hours": (np.cumsum(system.step_seconds) - system.step_seconds) / SECONDS_PER_HOUR,
        "step_seconds": system.step_seconds,
        "load_kw": system.load_kw,
        "unmet_kw": steps[:, totals_kernel.TRACE_UNMET],
    }
    return Metrics(columns, resources)


def hardest_week(system: System, flows: Metrics) -> slice:
    """Choose the week with the most unmet energy.

    If there is none: of the weeks that hold the lowest stored energy, the one in which the
    load that renewables leave uncovered, plus the draw on storage, is greatest.
    """
    ends = np.cumsum(system.step_seconds)
    starts = ends - system.step_seconds
    first = np.flatnonzero(starts <= max(0, ends[-1] - _WEEK_SECONDS))
    after = np.searchsorted(starts, starts[first] + _WEEK_SECONDS)

    def weekly(per_step: Floats) -> Floats:
        running = np.concatenate([[0], np.cumsum(per_step)])
        return np.asarray(running[after] - running[first])

    def summed(name: str, kind: type[Renewable | Storage]) -> Floats:
        return sum((flows.resources[i][name] for i in system.positions(kind)), np.zeros(len(ends)))

    hardship = weekly(flows.system["unmet_kw"] * system.step_hours)
    if not hardship.any():
        stored = summed("stored_kwh", Storage)
        uncovered = np.maximum(system.load_kw - summed("delivered_kw", Renewable), 0)
        strain = (uncovered + summed("delivered_kw", Storage)) * system.step_hours
        holds_lowest = weekly(1.0 * (stored <= stored.min() + TOLERANCE)) > 0
        hardship = np.where(holds_lowest, weekly(strain), -1)
    worst = int(np.argmax(hardship))
    return slice(int(first[worst]), int(after[worst]))
