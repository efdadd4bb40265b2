"""Searches under way. Identical requests share one, and each reads it at its own pace."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.engine.errors import AbandonedError
from gridsizer_server.engine.inputs import SizeInput
from gridsizer_server.engine.size import Batch, Outcome, SizeSearch
from gridsizer_server.model.workers import Workers

_MOST_UNREAD_DESIGNS = 50_000


class SharedSearch:
    """One search and the log of its batches. It runs while anyone is reading."""

    def __init__(self, request: SizeInput, workers: Workers, cache: TieredCache) -> None:
        self.readers = 0
        self.finished = threading.Event()
        self._changed = threading.Condition()
        self._batches: list[Batch] = []
        self._furthest_read = 0
        self._result: Outcome | Exception | None = None
        self.search = SizeSearch(request, workers, cache, self._check)

    def read(self, position: int, timeout: float) -> Batch | Outcome | None:
        """Return the batch at `position`, or past the last the outcome, or None on waking early."""
        with self._changed:
            if position > self._furthest_read:
                self._furthest_read = position
                self._changed.notify_all()
            if position == len(self._batches) and self._result is None:
                self._changed.wait(timeout)
            if position < len(self._batches):
                return self._batches[position]
            if isinstance(self._result, Exception):
                raise self._result
            return self._result

    def wake(self) -> None:
        """Make every waiting thread look again."""
        with self._changed:
            self._changed.notify_all()

    def run(self, before_finishing: Callable[[], None]) -> None:
        """Run the search on this thread."""
        result: Outcome | Exception
        try:
            result = self.search.run(self._publish)
        except Exception as error:  # noqa: BLE001 - Each reader raises it again.
            result = error.with_traceback(None) if isinstance(error, AbandonedError) else error
        before_finishing()
        with self._changed:
            self._result = result
            self._changed.notify_all()
        self.finished.set()

    def _check(self) -> None:
        if not self.readers:
            raise AbandonedError

    def _publish(self, batch: Batch) -> None:
        """Add a batch, after waiting if even the fastest reader has fallen far behind."""
        with self._changed:
            while (
                sum(len(b.ids) for b in self._batches[self._furthest_read :]) > _MOST_UNREAD_DESIGNS
            ):
                self._check()
                self._changed.wait()
            self._batches.append(batch)
            self._changed.notify_all()


class SharedSearches:
    """Starts searches and joins callers to them. `on_finish` is told of each that ends."""

    def __init__(
        self,
        workers: Workers,
        cache: TieredCache,
        most: int,
        on_finish: Callable[[SizeSearch], None],
    ) -> None:
        self._workers, self._cache, self._on_finish = workers, cache, on_finish
        self._threads = ThreadPoolExecutor(most, thread_name_prefix="search")
        self._lock = threading.Lock()
        self._running: dict[tuple[str, float], SharedSearch] = {}

    def close(self) -> None:
        """Wait for abandoned searches to store what they have."""
        self._threads.shutdown()

    @contextmanager
    def join(self, request: SizeInput) -> Iterator[tuple[SharedSearch, bool]]:
        """Read the search for `request`. Also tell whether this caller started it."""
        key = request.key, request.time_limit_seconds
        with self._lock:
            shared = previous = self._running.get(key)
            started = shared is None or not shared.readers
            if shared is None or started:
                shared = self._running[key] = SharedSearch(request, self._workers, self._cache)
            shared.readers += 1
            if started:
                context = contextvars.copy_context()
                self._threads.submit(context.run, self._run, key, shared, previous)
        try:
            yield shared, started
        finally:
            with self._lock:
                shared.readers -= 1
            shared.wake()

    def _run(
        self, key: tuple[str, float], shared: SharedSearch, previous: SharedSearch | None
    ) -> None:
        def before_finishing() -> None:
            with self._lock:
                if self._running.get(key) is shared:
                    del self._running[key]
            self._on_finish(shared.search)

        if previous:  # It was abandoned, and is storing evaluations that this one can use.
            previous.finished.wait()
        shared.run(before_finishing)
