"""What was used lately, kept in memory up to a size."""

import threading
from collections import OrderedDict
from typing import Generic, TypeVar

_Value = TypeVar("_Value")

_ENTRY_BYTES = 1024  # What an entry is taken to cost, however small its value.


class Recent(Generic[_Value]):
    """Values by key. Past `most_bytes` the least recently used go. Threads may share one."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._entries: OrderedDict[str, tuple[_Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> _Value | None:
        """Return a value, if it is still kept."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, value: _Value, size_bytes: int) -> None:
        """Keep a value, unless it would take more than half of the room."""
        size_bytes += _ENTRY_BYTES
        with self._lock:
            if key not in self._entries and size_bytes <= self._most_bytes / 2:
                self._entries[key] = value, size_bytes
                self._bytes += size_bytes
            while self._bytes > self._most_bytes:
                self._bytes -= self._entries.popitem(last=False)[1][1]
