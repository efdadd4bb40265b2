"""From a `Simulate` request to validated input."""

import numpy as np

from gridsizer.schema import choice
from gridsizer.v1 import sizing_pb2
from gridsizer_server.arrays import Floats
from gridsizer_server.engine.inputs import ScenarioInput, SimulateInput, TraceSpan
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.system import SECONDS_PER_DAY, Storage
from gridsizer_server.request import rules

MAX_TRACE_NUMBERS = 24_000_000
_CAPACITIES = sizing_pb2.Capacities.DESCRIPTOR.fields_by_name["capacities"]


def validate_simulate(
    request: sizing_pb2.SimulateRequest, scenario: ScenarioInput
) -> SimulateInput:
    """Validate the designs and the size of their traces."""
    capacities = _read_designs(request, scenario)
    if not request.trace:
        return SimulateInput(scenario, capacities, None)
    _check_trace_size(request, scenario)
    return SimulateInput(scenario, capacities, TraceSpan(choice(request, "trace")))


def _read_designs(request: sizing_pb2.SimulateRequest, scenario: ScenarioInput) -> Floats:
    if not request.designs:
        raise InputError("designs", "needs at least one design")
    for i, design in enumerate(request.designs):
        if len(design.capacities) != len(scenario.names):
            problem = f"needs one capacity each for {', '.join(scenario.names)}, in that order"
            raise InputError(f"designs[{i}].capacities", problem)
    capacities = rules.floats([list(design.capacities) for design in request.designs])
    rules.check_range(_CAPACITIES, capacities, "designs[{}].capacities[{}]")
    return capacities


def _check_trace_size(request: sizing_pb2.SimulateRequest, scenario: ScenarioInput) -> None:
    system = scenario.system
    steps = len(system.load_kw)
    if request.trace == sizing_pb2.TRACE_SPAN_HARDEST_WEEK:
        starts = np.cumsum(system.step_seconds) - system.step_seconds
        steps = (np.searchsorted(starts, starts + 7 * SECONDS_PER_DAY) - np.arange(steps)).max()
    columns = 4 + 2 * len(system.resources) + len(system.positions(Storage))
    if (numbers := steps * columns * len(request.designs)) > MAX_TRACE_NUMBERS:
        raise InputError(
            "trace",
            f"would hold {numbers:,} numbers and the limit is {MAX_TRACE_NUMBERS:,}; "
            "ask for fewer designs at a time, or for the hardest week",
        )
