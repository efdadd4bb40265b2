"""Many clients at once, on loopback, for a fixed time."""

import itertools
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.measure import header, request_for, row
from gridsizer import Client
from tests.support.peers import Nginx
from tests.support.scenarios import village
from tests.support.servers import Replica, metric


def _load(address, clients, duration, call):
    """Return the latency of every call made. Any failure ends the benchmark."""
    deadline, turns = time.monotonic() + duration, itertools.count()

    def one_client(_):
        latencies = []
        with Client(address) as client:
            while (start := time.monotonic()) < deadline:
                call(client, next(turns))
                latencies.append(time.monotonic() - start)
        return latencies

    with ThreadPoolExecutor(clients) as pool:
        return np.concatenate(list(pool.map(one_client, range(clients))))


def _fifty_clients():
    scenario = village()

    def mixed(client, turn):
        if turn % 5:
            return client.simulate(scenario, [[turn % 997, 100, 100, turn % 991]])
        return client.size(village(load_scale=1 + turn / 1e6)).result()

    with (
        tempfile.TemporaryDirectory() as folder,
        Replica(cache=folder) as replica,
        ThreadPoolExecutor(1) as pool,
    ):
        process, memory = psutil.Process(replica.process.pid), []
        work = pool.submit(_load, replica.address, 50, 60, mixed)
        for _ in range(4):
            time.sleep(15)
            memory.append(f"{process.memory_info().rss / 2**20:.0f}")
        latencies = work.result()
        retried = metric(replica, "gridsizer_requests_total", code="RESOURCE_EXHAUSTED")
    row(
        "50 clients for 60 s: one new search to four `Simulate` calls",
        f"{len(latencies) / 60:.0f} requests/s, none failed",
    )
    row(
        "Latency, retries included: p50, p99",
        ", ".join(f"{1000 * s:,.0f} ms" for s in np.percentile(latencies, [50, 99])),
    )
    row("Attempts turned away and retried", f"{retried:,.0f}")
    row("Server memory at 15, 30, 45 and 60 s", f"{', '.join(memory)} MiB")


def _scaling():
    def search(client, turn):
        request = request_for("ouessant/island", "cycle_charging", levels=21)
        request.scenario.load.power_kw[0] -= turn / 1000  # Or identical searches would be shared.
        client.size(request).result()

    def throughput(address):
        start = time.monotonic()
        return len(_load(address, 4, 6, search)) / (time.monotonic() - start)

    cores = psutil.Process().cpu_affinity()
    with (
        tempfile.TemporaryDirectory() as folder,
        Replica(prefix=["taskset", "-c", cores[0]]) as first,
        Replica(prefix=["taskset", "-c", cores[-1]]) as second,
        Nginx(Path(folder), [first, second]) as nginx,
    ):
        ratio = np.median([throughput(nginx.address) / throughput(first.address) for _ in range(3)])
    row("Two one-core replicas behind nginx against one", f"{ratio:.2f} times the throughput")


def run():
    header("Measure", "Result")
    _fifty_clients()
    _scaling()
