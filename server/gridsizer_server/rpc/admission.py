"""Bounds on the work in hand.

These are ours rather than gRPC's, whose own limit would turn away health checks too.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gridsizer_server.logs import log
from gridsizer_server.rpc.status import BusyError

MAX_QUEUED_CALLS = 64
_WAIT_SECONDS = 0.5


class Slots:
    """Admits a fixed number of calls at once. The next wait briefly in line, or are refused.

    Without the line, a caller that has just been served would take the slot again every time,
    and those who had backed off would starve.
    """

    def __init__(self, count: int, what: str) -> None:
        self.taken = 0
        self._count, self._lock = count, threading.Lock()
        self._line: deque[threading.Event] = deque()
        self._refusal = f"the server is busy with its limit of {count} {what}; try again shortly"

    @contextmanager
    def take(self) -> Iterator[None]:
        """Hold a slot."""
        self._enter()
        try:
            yield
        finally:
            with self._lock:
                if self._line:
                    self._line.popleft().set()  # The slot passes on.
                else:
                    self.taken -= 1

    def _enter(self) -> None:
        with self._lock:
            if self.taken < self._count:
                self.taken += 1
                return
            if len(self._line) >= MAX_QUEUED_CALLS:
                raise BusyError(self._refusal)
            self._line.append(turn := threading.Event())
        turn.wait(_WAIT_SECONDS)
        with self._lock:
            if not turn.is_set():
                self._line.remove(turn)
                raise BusyError(self._refusal)


class StallWatch:
    """Cancels streams whose reader has taken nothing for too long."""

    def __init__(self, patience_seconds: float) -> None:
        self._patience = patience_seconds
        self._waiting: dict[Callable[[], object], tuple[float, str]] = {}
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="stall-watch", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop watching."""
        self._closed.set()
        self._thread.join()

    @contextmanager
    def sending(self, cancel: Callable[[], object], request_id: str) -> Iterator[None]:
        """Call `cancel` if the block takes too long."""
        self._waiting[cancel] = time.monotonic(), request_id
        try:
            yield
        finally:
            del self._waiting[cancel]

    def _watch(self) -> None:
        while not self._closed.wait(min(1.0, self._patience / 4)):
            for cancel, (since, request_id) in self._waiting.copy().items():
                if time.monotonic() - since > self._patience:
                    log.warning("reader_stalled", request_id=request_id)
                    cancel()
