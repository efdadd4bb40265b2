"""The work of a `Simulate` call."""

from collections.abc import Callable

import numpy as np

from gridsizer.v1 import results_pb2, sizing_pb2
from gridsizer_server.arrays import Floats
from gridsizer_server.cache.evaluator import CachingEvaluator
from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.engine.answer_warnings import storage_warnings
from gridsizer_server.model.errors import InputError
from gridsizer_server.model.simulator import Simulator
from gridsizer_server.model.system import SECONDS_PER_DAY, Storage
from gridsizer_server.model.trace import hardest_week, trace
from gridsizer_server.model.workers import Workers
from gridsizer_server.request import rules
from gridsizer_server.request.scenario import ScenarioInput
from gridsizer_server.rpc.wire import encode_designs

MAX_TRACE_NUMBERS = 24_000_000
_CAPACITIES = sizing_pb2.Capacities.DESCRIPTOR.fields_by_name["capacities"]


def _read_designs(request: sizing_pb2.SimulateRequest, study: ScenarioInput) -> Floats:
    if not request.designs:
        raise InputError("designs", "needs at least one design")
    for i, design in enumerate(request.designs):
        if len(design.capacities) != len(study.names):
            problem = f"needs one capacity each for {', '.join(study.names)}, in that order"
            raise InputError(f"designs[{i}].capacities", problem)
    capacities = rules.floats([list(design.capacities) for design in request.designs])
    rules.check_range(_CAPACITIES, capacities, "designs[{}].capacities[{}]")
    return capacities


def _check_trace_size(request: sizing_pb2.SimulateRequest, study: ScenarioInput) -> None:
    system = study.system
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


def _trace(simulator: Simulator, design: Floats, span: int) -> results_pb2.Trace:
    flows = trace(simulator, design)
    whole = span == sizing_pb2.TRACE_SPAN_ALL
    steps = slice(None) if whole else hardest_week(simulator.system, flows)
    message = results_pb2.Trace()
    parts = [(message, flows.system), *((message.resources.add(), r) for r in flows.resources)]
    for part, columns in parts:
        for name, values in columns.items():
            numbers = values[steps].astype(np.int64) if name == "step_seconds" else values[steps]
            getattr(part, name).extend(numbers.tolist())
    return message


def simulate(
    request: sizing_pb2.SimulateRequest,
    study: ScenarioInput,
    workers: Workers,
    cache: TieredCache,
    check: Callable[[], None],
) -> tuple[bytes, sizing_pb2.SimulateResponse]:
    """Return the encoded designs, and the rest of the response."""
    capacities = _read_designs(request, study)
    if request.trace:
        _check_trace_size(request, study)
    simulator = Simulator(study.system, workers, check)
    evaluator = CachingEvaluator(simulator, cache, study.key)
    distinct, places = np.unique(capacities, axis=0, return_inverse=True)
    try:
        totals = evaluator.simulate(distinct)[places]
    finally:
        evaluator.flush()

    study.remarks.warnings += storage_warnings(study, totals)
    response = sizing_pb2.SimulateResponse(**study.basis())
    if request.trace:
        response.traces.extend(_trace(simulator, design, request.trace) for design in capacities)
        evaluator.counter.count(distinct, np.ones(len(distinct), np.bool_))
    response.simulation_count = evaluator.counter.simulation_count
    response.cache_hit_count = evaluator.counter.cache_hit_count
    metrics = study.calculator.metrics(capacities, totals)
    return encode_designs(np.arange(len(totals)), metrics, study.kinds), response
