"""Compiles every kernel, or loads it from Numba's cache, before the server reports healthy."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from gridsizer_server.cache.table import Table
from gridsizer_server.model.economics import Economics, Prices
from gridsizer_server.model.metrics import MetricsCalculator
from gridsizer_server.model.simulator import Simulator
from gridsizer_server.model.system import Dispatch, Generator, System
from gridsizer_server.model.workers import Workers
from gridsizer_server.rpc.wire import encode_designs
from gridsizer_server.search.exact import exact
from gridsizer_server.search.exhaustive import exhaustive
from gridsizer_server.search.lattice import Lattice
from gridsizer_server.search.problem import Keep, Problem, Target


class _OnCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify_once = functools.cache(notify)

    def on_start(self, _event: Any) -> None:
        self._notify_once()

    def on_end(self, _event: Any) -> None:
        pass


def warm_up(on_compile: Callable[[], None] = lambda: None) -> None:
    """Run a one-step search down every compiled path. `on_compile` is told if this will be slow."""
    one, designs = np.ones(1), np.ones((2, 1))
    system = System(one, one, (Generator(one, 0.0),), Dispatch.RESERVE, 0.0, periodic=False)
    simulator = Simulator(system, Workers(1))
    problem = Problem(
        Lattice([np.arange(3.0)]),
        simulator,
        Target(0.5),
        Keep.NON_DOMINATED,
        monotone=[0],
        recall=lambda _: (designs, np.ones(2, np.bool_)),
    )
    calculator = MetricsCalculator(system, [Prices(0, 0, 0, 1)], Economics(1, 0, 0, 0))
    with event.install_listener("numba:compile", _OnCompile(on_compile)):
        for search in (exact, exhaustive):
            list(search(problem))
        Table(1, 1).add(designs)
        metrics = calculator.metrics(designs, simulator.simulate(designs))
        encode_designs(np.arange(2), metrics, ["generator"])
