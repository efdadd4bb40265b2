"""Finding out why nothing meets the target."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridsizer_server.arrays import UNMET_RATIO, Floats, Ints
from gridsizer_server.engine.inputs import SizeInput
from gridsizer_server.model.simulator import Simulator
from gridsizer_server.search.lattice import evenly_spaced

_RAISE_FACTORS = (1.1, 1.25, 1.5, 2, 3, 5, 10)


@dataclass(frozen=True)
class Infeasibility:
    """Why nothing meets the target.

    `remedies` holds each resource whose growth alone helps, with a capacity at which the target
    is met, if one was seen.
    """

    closest_id: Ints
    closest_totals: Floats
    closest_verdict: Floats
    remedies: dict[int, float | None]


def examine_infeasibility(
    request: SizeInput, simulator: Simulator, simulate: Callable[[Floats], Floats]
) -> Infeasibility:
    """Try the largest design, lower each capacity in turn, and then raise each beyond its bound."""
    lattice = request.lattice
    lines = [
        lattice.size - 1 - evenly_spaced(levels, 6) * lattice.stride(axis)
        for axis, levels in enumerate(lattice.shape)
    ]
    ids = np.unique(np.concatenate(lines))
    totals = simulate(lattice.capacities(ids))
    verdicts = simulator.verdicts_of(totals)
    best = np.lexsort((verdicts[:, UNMET_RATIO], request.target.excess(verdicts)))[:1]

    remedies: dict[int, float | None] = {}
    for axis, top in enumerate(lattice.high):
        ladder = np.array([*(top * np.array(_RAISE_FACTORS)), request.scenario.default_bound(axis)])
        ladder = np.unique(ladder[ladder > top])
        raised = np.tile(lattice.high, (len(ladder), 1))
        raised[:, axis] = ladder
        tried = simulator.verdicts_of(simulate(raised))
        if (met := request.target.met_by(tried)).any():
            remedies[axis] = float(ladder[met][0])
        elif (tried[:, UNMET_RATIO] < verdicts[-1, UNMET_RATIO] * (1 - 1e-6)).any():
            remedies[axis] = None
    return Infeasibility(ids[best], totals[best], verdicts[best[0]], remedies)
