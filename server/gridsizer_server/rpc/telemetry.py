"""Logs and Prometheus metrics."""

import logging
import sys

import structlog
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


def configure_logs(*, embedded: bool) -> None:
    """Log JSON lines to stderr; inside the command, only warnings, and for people."""
    processors: list[structlog.typing.Processor] = [structlog.processors.format_exc_info]
    if embedded:
        processors.append(structlog.dev.ConsoleRenderer(colors=False, pad_event_to=0))
    else:
        processors += [
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            structlog.processors.JSONRenderer(),
        ]
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(
            logging.WARNING if embedded else logging.INFO
        ),
        logger_factory=lambda *_: structlog.WriteLogger(sys.stderr),
    )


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
            "gridsizer_active_searches", "Size calls under way.", registry=registry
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
