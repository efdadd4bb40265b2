"""Searches under way. Identical requests share one, and each reads it at its own pace."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from gridsizer_server.cache.tiered import Vault
from gridsizer_server.engine.size import Batch, Job, Outcome
from gridsizer_server.model.workers import Workers
from gridsizer_server.request.size import Plan
from gridsizer_server.rpc.status import AbandonedError

_MOST_UNREAD_DESIGNS = 50_000


class Flight:
    """One search and the log of its batches. It runs while anyone is reading."""

    def __init__(self, plan: Plan, workers: Workers, vault: Vault) -> None:
        self.readers = 0
        self.landed = threading.Event()
        self._changed = threading.Condition()
        self._batches: list[Batch] = []
        self._furthest_read = 0
        self._result: Outcome | Exception | None = None
        self.job = Job(plan, workers, vault, self._check)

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

    def fly(self, before_landing: Callable[[], None]) -> None:
        """Run the search on this thread."""
        result: Outcome | Exception
        try:
            result = self.job.run(self._publish)
        except Exception as error:  # noqa: BLE001 - Each reader raises it again.
            result = error.with_traceback(None) if isinstance(error, AbandonedError) else error
        before_landing()
        with self._changed:
            self._result = result
            self._changed.notify_all()
        self.landed.set()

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


class Flights:
    """Starts searches and joins callers to them. `on_landing` is told of each that ends."""

    def __init__(
        self, workers: Workers, vault: Vault, most: int, on_landing: Callable[[Job], None]
    ) -> None:
        self._workers, self._vault, self._on_landing = workers, vault, on_landing
        self._threads = ThreadPoolExecutor(most, thread_name_prefix="search")
        self._lock = threading.Lock()
        self._flying: dict[tuple[str, float], Flight] = {}

    def close(self) -> None:
        """Wait for abandoned searches to store what they have."""
        self._threads.shutdown()

    @contextmanager
    def join(self, plan: Plan) -> Iterator[tuple[Flight, bool]]:
        """Read the search for `plan`. Also tell whether this caller is the one that started it."""
        key = plan.key, plan.time_limit_seconds
        with self._lock:
            flight = previous = self._flying.get(key)
            started = flight is None or not flight.readers
            if flight is None or started:
                flight = self._flying[key] = Flight(plan, self._workers, self._vault)
            flight.readers += 1
            if started:
                context = contextvars.copy_context()
                self._threads.submit(context.run, self._fly, key, flight, previous)
        try:
            yield flight, started
        finally:
            with self._lock:
                flight.readers -= 1
            flight.wake()

    def _fly(self, key: tuple[str, float], flight: Flight, previous: Flight | None) -> None:
        def before_landing() -> None:
            with self._lock:
                if self._flying.get(key) is flight:
                    del self._flying[key]
            self._on_landing(flight.job)

        if previous:  # It was abandoned, and is storing evaluations that this one can use.
            previous.landed.wait()
        flight.fly(before_landing)
