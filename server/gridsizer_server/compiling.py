"""Time spent compiling, which happens once on a machine and is not held against a time limit."""

import functools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class _Listener(event.Listener):  # type: ignore[misc]
    """Adds up the time in which anything is being compiled. Numba's lock keeps that in order."""

    def __init__(self) -> None:
        self.callbacks: list[Callable[[], None]] = []
        self._depth, self._since, self._total = 0, 0.0, 0.0
        self._lock = threading.Lock()

    def on_start(self, _event: Any) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.monotonic()
            self._depth += 1
        for callback in self.callbacks:
            callback()

    def on_end(self, _event: Any) -> None:
        with self._lock:
            self._depth -= 1
            self._total += 0 if self._depth else time.monotonic() - self._since

    def working_time(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.monotonic()) - self._total


_listener = _Listener()
event.register("numba:compile", _listener)


def working_time() -> float:
    """Return the seconds on a clock that stands still while anything is being compiled."""
    return _listener.working_time()


@contextmanager
def watched(on_compile: Callable[[], None]) -> Iterator[None]:
    """Call `on_compile` the first time that anything is compiled while the block runs."""
    once = functools.cache(on_compile)
    _listener.callbacks = [*_listener.callbacks, once]
    try:
        yield
    finally:
        _listener.callbacks = [other for other in _listener.callbacks if other is not once]
