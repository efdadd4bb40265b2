"""The events of a streaming call, as one reader of a shared search sees them."""

import itertools
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from gridsizer.v1 import sizing_pb2
from gridsizer_server.engine.shared_search import Finished, SharedSearch

PROGRESS_SECONDS = 0.5


class Stream(ABC):
    """Tells one caller of a search, with that caller's own names and prices."""

    _response: Any  # The type of the messages.

    def __init__(self, shared: SharedSearch, started_it: bool, arrived: float) -> None:
        self._shared, self._started_it, self._arrived = shared, started_it, arrived

    def events(self, check: Callable[[], None]) -> Iterator[bytes]:
        """Yield encoded responses, up to the last. `check` raises once the caller has gone."""
        position, due = 0, time.monotonic() + PROGRESS_SECONDS
        while not isinstance(item := self._shared.read(position, due - time.monotonic()), Finished):
            check()
            position += item is not None
            # A last, empty message gives progress its turn in any case.
            for message in itertools.chain(() if item is None else self._messages(item), [b""]):
                if message:
                    yield message
                if time.monotonic() >= due:
                    due = time.monotonic() + PROGRESS_SECONDS
                    yield self._response(progress=self._progress()).SerializeToString()
        yield self._last_message(item.outcome)

    def counts(self) -> dict[str, Any]:
        """Return the work done for this caller, by its names in the API."""
        search = self._shared.search
        simulated = search.simulation_count if self._started_it else 0
        return {
            "design_count": search.design_count,
            "simulation_count": simulated,
            "cache_hit_count": search.cache_hit_count + search.simulation_count - simulated,
        }

    @property
    def _elapsed_seconds(self) -> float:
        return time.monotonic() - self._arrived

    def _progress(self) -> sizing_pb2.Progress:
        return sizing_pb2.Progress(
            **self.counts(),
            elapsed_seconds=self._elapsed_seconds,
            done_ratio=self._shared.search.done_ratio,
        )

    @abstractmethod
    def _messages(self, event: Any) -> Iterator[bytes]:
        """Encode one event of the search."""

    @abstractmethod
    def _last_message(self, outcome: Any) -> bytes:
        """Encode the outcome."""
