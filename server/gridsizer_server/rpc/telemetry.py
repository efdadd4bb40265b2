"""Logs and Prometheus metrics."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import orjson
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from gridsizer_server.logs import LOGGER


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC)
        entry = {**vars(record)["fields"], "level": record.levelname.lower(), "timestamp": time}
        return orjson.dumps(entry, repr, orjson.OPT_UTC_Z).decode()


@contextmanager
def json_logs() -> Iterator[None]:
    """Write every event to stderr as a line of JSON, while the block runs."""
    handler, level = logging.StreamHandler(), LOGGER.level
    handler.setFormatter(_JsonLines())
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)
        LOGGER.setLevel(level)


class Telemetry:
    """The metrics of one server."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter(
            "gridsizer_requests", "Calls ended.", ["method", "code"], registry=registry
        )
        self.latency = Histogram(
            "gridsizer_request_seconds",
            "How long calls took.",
            ["method"],
            buckets=(0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300),
            registry=registry,
        )
        self.active_searches = Gauge(
            "gridsizer_active_searches", "Searches under way.", registry=registry
        )
        self._simulations = Counter(
            "gridsizer_simulations", "Designs simulated.", registry=registry
        )
        self._cache_hits = Counter(
            "gridsizer_cache_hits", "Designs answered from the cache.", registry=registry
        )

    def count_work(self, simulation_count: int, cache_hit_count: int) -> None:
        """Add the work of a finished search or simulation."""
        self._simulations.inc(simulation_count)
        self._cache_hits.inc(cache_hit_count)
