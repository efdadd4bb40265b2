"""The response to a `Simulate` call."""

import numpy as np

from gridsizer.v1 import results_pb2, sizing_pb2
from gridsizer_server.engine.inputs import SimulateInput
from gridsizer_server.engine.simulate import Simulation
from gridsizer_server.model.metrics import Metrics
from gridsizer_server.rpc.common_fields import common_fields
from gridsizer_server.rpc.wire import encode_designs


def _write_trace(message: results_pb2.Trace, flows: Metrics) -> None:
    parts = [(message, flows.system), *((message.resources.add(), r) for r in flows.resources)]
    for part, columns in parts:
        for name, values in columns.items():
            numbers = values.astype(np.int64) if name == "step_seconds" else values
            getattr(part, name).extend(numbers.tolist())


def encode_simulation(request: SimulateInput, simulation: Simulation) -> bytes:
    """Encode a `SimulateResponse`."""
    rest = sizing_pb2.SimulateResponse(
        simulation_count=simulation.simulation_count,
        cache_hit_count=simulation.cache_hit_count,
        **common_fields(request.scenario, simulation.remarks),
    )
    for flows in simulation.traces:
        _write_trace(rest.traces.add(), flows)
    for columns in simulation.survivals:
        rest.survivals.add(**{name: values.tolist() for name, values in columns.items()})
    ids = np.arange(len(request.capacities))
    designs = encode_designs(ids, simulation.metrics, request.scenario.kinds)
    return designs + rest.SerializeToString()  # Joined messages merge.
