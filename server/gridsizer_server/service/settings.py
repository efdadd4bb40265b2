"""How a server is set up. This module is light, so that the command's help can show it."""

from dataclasses import dataclass, field
from pathlib import Path


class SettingsError(ValueError):
    """A server cannot start as set up. The message names the flag."""


@dataclass(frozen=True)
class Settings:
    """Each field is a flag of `gridsizer serve`, where it is described."""

    listen: str = "127.0.0.1:50051"
    health_listen: str | None = None
    metrics_listen: str | None = None

    cache: str | None = field(default=None, repr=False)  # It may hold a password.
    local_cache: Path | None = None
    cache_size_mib: int = 1024

    threads: int | None = None
    max_searches: int = 8
    max_simulations: int = 32
    time_limit_seconds: float = 300.0
    stall_seconds: float = 60.0
    drain_seconds: float = 0.0
    connection_age_seconds: float = 300.0

    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    token_file: Path | None = None
    allow_unauthenticated: bool = False
