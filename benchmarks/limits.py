"""Requests from the corners of the limits, and a slow cache, against a server's time limit."""

import tempfile

from benchmarks.measure import header, row, seconds
from gridsizer import Client
from tests.support.corners import LIMIT_SECONDS, cost, draw
from tests.support.peers import Redis, SlowLink
from tests.support.scenarios import village
from tests.support.servers import Replica

REQUESTS = 70


def run():
    header("Measure", "Result")
    with (
        tempfile.TemporaryDirectory() as folder,
        Replica("--time-limit-seconds", LIMIT_SECONDS, cache=folder) as replica,
    ):
        cost(replica, *draw(1))  # It imports pvlib.
        costs = [cost(replica, *draw(seed)) for seed in range(REQUESTS)]
    row(
        f"The latest of {REQUESTS} to end, after its limit or its cancellation",
        f"{max(own.late_seconds for own in costs):.1f} s",
    )
    row("The most memory that one used", f"{max(own.used_mib for own in costs):,.0f} MiB")
    row(
        "The most that one used of what it had reserved",
        f"{100 * max(own.used_mib / own.reserved_mib for own in costs):.0f} %",
    )
    with (
        Redis() as redis,
        SlowLink(redis.port, 0.3) as link,
        Replica(cache=redis.url.replace(str(redis.port), str(link.port))) as replica,
        Client(replica.address) as client,
    ):
        search = client.size(village(), levels=21, time_limit_seconds=3)
        taken, designs = seconds(search.result), len(search.result().designs)
    row("A search with Redis 300 ms away and a limit of 3 s", f"{taken:.2f} s, {designs} designs")
