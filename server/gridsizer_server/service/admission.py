"""Bounds on the work in hand.

These are ours rather than gRPC's, whose own limit would turn away health checks too.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import structlog

from gridsizer_server.service.errors import BusyError

_log = structlog.get_logger()


class Slots:
    """Admits a fixed number of calls at once, and refuses the next without queueing."""

    def __init__(self, count: int, what: str) -> None:
        self.taken = 0
        self._count, self._lock = count, threading.Lock()
        self._refusal = f"the server is busy with its limit of {count} {what}; try again shortly"

    @contextmanager
    def take(self) -> Iterator[None]:
        """Hold a slot."""
        with self._lock:
            if self.taken >= self._count:
                raise BusyError(self._refusal)
            self.taken += 1
        try:
            yield
        finally:
            with self._lock:
                self.taken -= 1


class StallWatch:
    """Cancels streams whose reader has taken nothing for too long."""

    def __init__(self, patience_seconds: float) -> None:
        self._patience = patience_seconds
        self._waiting: dict[Callable[[], object], tuple[float, str]] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._patrol, name="stall-watch", daemon=True).start()

    def close(self) -> None:
        """Stop watching."""
        self._closed.set()

    @contextmanager
    def sending(self, cancel: Callable[[], object], request_id: str) -> Iterator[None]:
        """Call `cancel` if the block takes too long."""
        self._waiting[cancel] = time.monotonic(), request_id
        try:
            yield
        finally:
            del self._waiting[cancel]

    def _patrol(self) -> None:
        while not self._closed.wait(min(1.0, self._patience / 4)):
            for cancel, (since, request_id) in self._waiting.copy().items():
                if time.monotonic() - since > self._patience:
                    _log.warning("reader_stalled", request_id=request_id)
                    cancel()
