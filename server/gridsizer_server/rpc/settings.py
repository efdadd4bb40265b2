"""How a server is set up. This module is light, so that the command's help can show it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gridsizer.connection import DEFAULT_ADDRESS
from gridsizer_server.cache.locations import DEFAULT_SIZE_MIB


class SettingsError(ValueError):
    """A server cannot start as set up. The message names the flag."""


def _setting(default: Any, metavar: str | None, help_text: str, least: float | None = None) -> Any:
    about = {"help": help_text, "metavar": metavar, "min": least, "from_environment": True}
    return field(default=default, metadata=about)


@dataclass(frozen=True, repr=False)  # `cache` may hold a password.
class Settings:
    """Server settings.

    Each is a flag of `gridsizer serve`, and a variable such as `GRIDSIZER_LISTEN`.
    """

    listen: str = _setting(DEFAULT_ADDRESS, "HOST:PORT", "Where to serve. Port 0 takes a free one.")
    health_listen: str | None = _setting(
        None, "HOST:PORT", "Also answer health checks here, without TLS."
    )
    metrics_listen: str | None = _setting(None, "HOST:PORT", "Serve Prometheus metrics here.")

    cache: str | None = _setting(
        None, "DIR|redis://...|off", "Where to keep evaluations. Default: your cache folder."
    )
    local_cache: Path | None = _setting(None, "DIR", "A folder to use in front of Redis.")
    cache_size_mib: int = _setting(
        DEFAULT_SIZE_MIB, "MIB", "The most that a cache folder may hold.", 1
    )

    threads: int | None = _setting(None, "N", "Threads for simulation. Default: the CPU quota.", 1)
    max_searches: int = _setting(8, "N", "Searches at once; more are told to retry.", 1)
    max_simulations: int = _setting(32, "N", "Simulate calls at once; more are told to retry.", 1)
    memory_mib: int | None = _setting(
        None,
        "MIB",
        "What calls may use together. Default: from the container's limit, or 4096.",
        64,
    )
    time_limit_seconds: float = _setting(
        300.0, "SECONDS", "The longest that a call may work.", 0.001
    )
    stall_seconds: float = _setting(
        60.0, "SECONDS", "Cancel a stream that is not read for this long.", 0.1
    )
    drain_seconds: float = _setting(
        0.0, "SECONDS", "After SIGTERM, accept calls this long while reporting NOT_SERVING.", 0
    )
    connection_age_seconds: float = _setting(
        300.0, "SECONDS", "Ask clients to reconnect this often, to find new replicas.", 1
    )

    tls_cert: Path | None = _setting(None, "PEM", "The server's certificate chain. Turns on TLS.")
    tls_key: Path | None = _setting(None, "PEM", "Its key.")
    tls_client_ca: Path | None = _setting(
        None, "PEM", "Require client certificates from this authority."
    )
    token_file: Path | None = _setting(
        None, "FILE", "Require one of the bearer tokens in this file, one on each line."
    )
    allow_unauthenticated: bool = _setting(
        False, None, "Serve other machines with no authentication."
    )
