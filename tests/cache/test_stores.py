"""One set of tests for the disk store and for Redis."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import pytest

from gridsizer_server.cache.blocks import BlockStore
from gridsizer_server.cache.locations import open_stores
from gridsizer_server.cache.tiered import TieredCache
from tests.support.peers import Redis
from tests.support.scenarios import village
from tests.support.servers import running

EVERYWHERE = np.zeros((1, 2)), np.full((1, 2), np.inf), np.inf


@pytest.fixture(params=["disk", "redis"])
def location(request, tmp_path):
    if request.param == "disk":
        yield str(tmp_path)
    else:
        with Redis() as redis:
            yield redis.url


@pytest.fixture
def connect(location):
    """Open the store afresh, as another process would."""
    with ExitStack() as stack:

        def opened():
            (store,) = open_stores(location, None, 100)
            stack.callback(store.close)
            return store

        yield opened


def blocks(connect):
    return BlockStore(TieredCache([connect()]), "key", 2, 3)


def test_values_and_sets_are_kept_counted_and_cleared(connect):
    store, values = connect(), {"small": b"\0", "large": os.urandom(300_000)}
    store.put(values | {"gone": b"x"})
    store.delete(["gone"])
    store.amend("set", [b"a", b"b"], [])
    store.amend("set", [b"c", b"a"], [b"b"])
    other = connect()
    assert [other.get(key) for key in (*values, "gone")] == [*values.values(), None]
    assert (sorted(other.members("set")), other.members("none")) == ([b"a", b"c"], [])
    assert other.usage().entry_count == 3
    assert other.usage().size_bytes > 300_000
    assert (other.clear(), store.get("large")) == (3, None)


@pytest.mark.parametrize(
    "damage",
    [lambda v: v[:-1], lambda v: v[:3], lambda v: v[:-1] + b"?", lambda v: v[:3] + b"\2" + v[4:]],
)
def test_a_truncated_altered_or_foreign_value_is_a_logged_miss(connect, logs, damage):
    store, cache = connect(), TieredCache([connect()])
    cache.put({"key": b"payload"})
    assert cache.get("key") == b"payload"
    store.put({"misplaced": store.get("key"), "key": damage(store.get("key"))})
    assert (cache.get("key"), cache.get("misplaced")) == (None, None)
    assert logs[0]["event"] == "cache_miss_on_fault"


def test_concurrent_writers_lose_nothing(connect):
    def write(writer):
        cache = TieredCache([connect()])
        for row in range(40):
            BlockStore(cache, "key", 2, 3).write(np.array([[writer, row, 1.0]]))
            cache.wait_for_writes()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    rows = blocks(connect).read(*EVERYWHERE)
    assert len(np.unique(rows, axis=0)) == len(rows) == 160
    assert len(connect().members("key")) < 60  # Small blocks are merged.


def test_a_look_up_reads_only_the_blocks_that_can_hold_it(connect):
    rows = np.random.RandomState(0).rand(400_000, 3)
    with closing(TieredCache([connect()])) as cache:
        BlockStore(cache, "key", 2, 3).write(rows)
    loaded = blocks(connect).read(rows[:1, :2], rows[:1, :2], np.inf)
    assert rows[0].tolist() in loaded.tolist()
    assert len(loaded) < len(rows) / 30
    assert len(blocks(connect).read(*EVERYWHERE)) == len(rows)


def test_any_entry_may_be_evicted_at_any_moment(location, client, monkeypatch):
    kind, draw = type(open_stores(location, None, 1)[0]), np.random.RandomState(0).rand
    get = kind.get

    def evicting(store, key):
        if draw() < 0.3:
            store.delete([key])
        return get(store, key)

    monkeypatch.setattr(kind, "get", evicting)
    with running(location) as (_, cached):
        for levels in (11, 21, 21, 41, 41, 21, 11):
            answers = [c.size(village(), levels=levels).result().designs for c in (cached, client)]
            assert answers[0] == answers[1]
