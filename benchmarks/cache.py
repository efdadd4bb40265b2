"""What the disk cache costs and saves, in seconds at the server."""

import statistics
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import header, request_for, row, seconds, summary_of
from gridsizer_server.cache.disk_store import DiskStore
from tests.support.servers import running
from tests.support.strategies import DISPATCHES


def _island(dispatch, turn, levels=41, share=1.0):
    """Ouessant with a load of its own for each turn, so that nothing is cached for it yet."""
    request = request_for("ouessant/island", dispatch, levels=levels)
    request.scenario.load.power_kw[0] -= turn
    for resource in request.scenario.resources:
        resource.max_capacity *= share
    return request


def _ratios(dispatch, cached, plain, turn):
    def timed(server, offset, *shape):
        return summary_of(server.address, _island(dispatch, turn + offset, *shape)).elapsed_seconds

    without, cold, repeat = timed(plain, 0), timed(cached, 0), timed(cached, 0)
    part = timed(cached, 0, 31, 0.75)
    timed(cached, 0.1, 21)
    finer, part_cold, wider = timed(cached, 0.1), timed(cached, 0.2, 31, 0.75), timed(cached, 0.2)
    return cold / without, cold / repeat, finer / cold, wider / cold, part / part_cold


def run():
    header(
        "Ouessant, 41 levels",
        "Cold, against no cache",
        "Repeat, times faster",
        "After 21 levels, against cold",
        "After narrower bounds, against cold",
        "A sub-range, against cold",
    )
    for dispatch in DISPATCHES:
        with (
            tempfile.TemporaryDirectory() as folder,
            running(folder) as (cached, _),
            running() as (plain, _),
        ):
            turns = [
                _ratios(dispatch, cached, plain, turn)
                for turn in range(15 if dispatch == "reserve" else 7)
            ]
        row(f"`{dispatch}`", *(f"{ratio:.2f}" for ratio in np.median(turns, axis=0)))

    print()
    header("Measure", "Result")
    with tempfile.TemporaryDirectory() as folder, running(folder) as (server, client):
        count = summary_of(server.address, _island("reserve", 0)).simulation_count
        row(
            "Bytes on disk per evaluation, Ouessant at 41 levels",
            DiskStore(Path(folder), 2**30).usage().size_bytes // count,
        )
        scenario, draw = request_for("paper/four-even").scenario, np.random.RandomState(0).rand

        def small():
            return 1000 * statistics.median(
                seconds(lambda: client.simulate(scenario, draw(1, 4) * [120, 350, 550, 650]))
                for _ in range(41)
            )

        before = small()
        searches = [request_for("paper/four-even", levels=levels) for levels in (161, 160)]
        count = sum(summary_of(server.address, request).simulation_count for request in searches)
        row(
            f"`Simulate` of a new design: at first, and after {count:,} evaluations",
            f"{before:.1f} ms, {small():.1f} ms",
        )
