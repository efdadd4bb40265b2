"""A store that is slow costs a request little, and one that cannot work is refused."""

import threading

import numpy as np
import pytest

from gridsizer_server.cache import writer
from gridsizer_server.cache.disk_store import DiskStore
from gridsizer_server.cache.tiered import TieredCache
from tests.support.peers import Redis, SlowLink
from tests.support.scenarios import village
from tests.support.servers import free_port, metric, running, wait_for


def test_a_slow_redis_is_given_up_within_the_budget_counted_and_used_again(stack, client, logs):
    redis = stack(Redis())
    link = stack(SlowLink(redis.port, 0))
    url = redis.url.replace(str(redis.port), str(link.port))
    server, cached = stack(running(url, metrics_listen="127.0.0.1:0"))
    link.delay_seconds, keys = 0.3, {"levels": 21, "time_limit_seconds": 3}
    result = cached.size(village(), **keys).result()
    assert result.summary.exact
    assert result.designs == client.size(village(), **keys).result().designs
    assert metric(server, "gridsizer_cache_faults_total", kind="slow") == 1
    assert metric(server, "gridsizer_cache_wait_seconds_total") > 0.5
    assert "budget" in logs[0]["reason"]
    link.delay_seconds = 0
    wait_for(lambda: not cached.size(village(), **keys).result().summary.simulation_count)


@pytest.fixture
def held(monkeypatch):
    """A gate at which every write to a folder waits."""
    gate, put = threading.Event(), DiskStore.put
    monkeypatch.setattr(DiskStore, "put", lambda *given: gate.wait(30) and put(*given))
    return gate


def test_what_is_still_to_be_written_is_reused_and_arrives_by_closing(tmp_path, held, monkeypatch):
    monkeypatch.setattr(DiskStore, "threads", 2)

    def counts(cached):
        return cached.simulate(village(), [[1] * 4]).simulation_count

    with running(tmp_path) as (_, cached):
        assert [counts(cached), counts(cached)] == [1, 0]
        held.set()
    with running(tmp_path) as (_, cached):
        assert counts(cached) == 0


def test_writes_that_pile_up_are_dropped_and_counted(tmp_path, held, monkeypatch):
    monkeypatch.setattr(writer, "_MOST_WAITING_BYTES", 1000)
    cache = TieredCache([DiskStore(tmp_path, 2**24)])
    for key in "abc":
        cache.put_array(key, np.ones(100))
    assert cache.statistics.faults["backlog"] == 1
    held.set()
    cache.wait_for_writes()
    assert [cache.get_array(key) is None for key in "abc"] == [False, False, True]
    cache.close()


@pytest.mark.parametrize("database", ["0", "1"])
def test_redis_cluster_is_refused_at_start_up(cli, tmp_path, database):
    with Redis("--cluster-enabled", "yes", "--cluster-port", free_port(), cwd=tmp_path) as redis:
        run = cli("size", "examples/backup.toml", "--cache", redis.url[:-1] + database)
    assert (run.code, "is a Redis Cluster, which is not supported" in run.err) == (2, True)
