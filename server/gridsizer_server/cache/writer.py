"""Writing to the cache behind the answer, on one thread."""

import contextvars
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gridsizer_server.logs import log

_MOST_WAITING_BYTES = 256 * 2**20
_MOST_WAITING_KEYS = 1000
_REST_SECONDS = 0.1  # Between rounds, so that the rows of many small calls make one block.


@dataclass
class _Job:
    write: Callable[[list[Any]], object]
    context: contextvars.Context
    items: list[Any]


class Writer:
    """Takes items to write, by key. Those that wait under one key are written together."""

    def __init__(self) -> None:
        self.waiting_bytes = 0
        self._changed = threading.Condition()
        self._next: dict[str, _Job] = {}
        self._current: dict[str, _Job] = {}
        self._rounds_done = self._waiters = 0
        self._closed = False
        self._thread: threading.Thread | None = None

    def add(
        self, key: str, item: Any, size_bytes: int, write: Callable[[list[Any]], object]
    ) -> bool:
        """Queue an item, and tell whether there was room."""
        with self._changed:
            crowded = len(self._next) >= _MOST_WAITING_KEYS
            if crowded or self.waiting_bytes > _MOST_WAITING_BYTES or self._closed:
                return False
            if not self._next:
                self._changed.notify_all()
            self._next.setdefault(key, _Job(write, contextvars.copy_context(), [])).items.append(
                item
            )
            self.waiting_bytes += size_bytes
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="cache-writer", daemon=True)
                self._thread.start()
        return True

    def waiting(self, key: str) -> list[Any]:
        """Return the items of a key that may not have reached the stores yet."""
        with self._changed:
            jobs = (jobs[key] for jobs in (self._current, self._next) if key in jobs)
            return [item for job in jobs for item in job.items]

    def wait(self, seconds: float) -> bool:
        """Wait for all that has been added so far, and tell whether it was written in time."""
        with self._changed:
            last_round = self._rounds_done + bool(self._current) + bool(self._next)
            self._waiters += 1
            self._changed.notify_all()
            written = self._changed.wait_for(lambda: self._rounds_done >= last_round, seconds)
            self._waiters -= 1
            return written

    def close(self) -> None:
        """End the thread, after any round that is under way."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        if self._thread:
            self._thread.join()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._next or self._closed)
                if self._closed:
                    return
                self._current, self._next, size_bytes = self._next, {}, self.waiting_bytes
            self._write_round()
            with self._changed:
                self._current, self._rounds_done = {}, self._rounds_done + 1
                self.waiting_bytes -= size_bytes
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._waiters or self._closed, _REST_SECONDS)

    def _write_round(self) -> None:
        for job in self._current.values():
            try:
                job.context.run(job.write, job.items)
            except Exception:  # noqa: BLE001 - The other writes must go on.
                log.exception("cache_write_failed")
