"""Stores made safe: whatever goes wrong in one is a logged miss, never an error or bad data."""

import contextvars
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np
import xxhash

from gridsizer_server.arrays import Floats
from gridsizer_server.cache.store import FORMAT_VERSION, Store
from gridsizer_server.logs import log

_Result = TypeVar("_Result")

_MAGIC = b"gsz" + FORMAT_VERSION.to_bytes(5, "little")
_HEADER_BYTES = len(_MAGIC) + 8
_PATIENCE_SECONDS = 2.0
_PAUSE_SECONDS = 3.0
_PART_BYTES = 2**21

Buffer = bytes | memoryview


def _header(key: str, payload: Buffer) -> bytes:
    """The checksum covers the key too, so that a value under the wrong key is caught."""
    return _MAGIC + xxhash.xxh3_64_digest(payload, xxhash.xxh3_64_intdigest(key.encode()))


def _with_checksum(key: str, payload: Buffer) -> bytes:
    return _header(key, payload) + payload


def _is_intact(key: str, stored: bytes) -> bool:
    return stored[:_HEADER_BYTES] == _header(key, memoryview(stored)[_HEADER_BYTES:])


def as_bytes(rows: Floats) -> memoryview:
    """Return numbers as they are stored: little-endian doubles, row by row."""
    return np.ascontiguousarray(rows, "<f8").reshape(-1).view(np.uint8).data


class _GuardedStore:
    """Calls a store on its own threads, so that even one that hangs costs only a timeout."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._threads = ThreadPoolExecutor(store.threads, thread_name_prefix="cache")
        self._paused_until = 0.0
        self._last_reason, self._quiet_until = "", 0.0

    def attempt(self, call: Callable[[], _Result]) -> tuple[bool, _Result | None]:
        """Return whether the store answered, and with what."""
        if time.monotonic() < self._paused_until:
            return False, None
        future = self._threads.submit(contextvars.copy_context().run, call)
        try:
            return True, future.result(_PATIENCE_SECONDS)
        except Exception as error:  # noqa: BLE001 - No fault in a cache may fail a request.
            future.cancel()
            if isinstance(error, TimeoutError | ConnectionError):
                self._paused_until = time.monotonic() + _PAUSE_SECONDS
            self.log_fault(f"{type(error).__name__}: {error}")
            return False, None

    def log_fault(self, reason: str) -> None:
        """Log a miss, but not the same one for each block of a large read or write."""
        if reason != self._last_reason or time.monotonic() > self._quiet_until:
            self._last_reason, self._quiet_until = reason, time.monotonic() + _PAUSE_SECONDS
            log.warning("cache_miss_on_fault", store=self.store.location, reason=reason)

    def close(self) -> None:
        self._paused_until = 0.0
        with suppress(RuntimeError):  # Python is exiting, and has ended the threads itself.
            closed, _ = self.attempt(self.store.close)
            self._threads.shutdown(wait=closed, cancel_futures=True)  # A store may hang.


class TieredCache:
    """Checksummed entries in any number of stores, the nearest first. With none it is off."""

    def __init__(self, stores: Sequence[Store] = ()) -> None:
        self._guards = [_GuardedStore(store) for store in stores]

    def __bool__(self) -> bool:
        return bool(self._guards)

    def close(self) -> None:
        """Release the stores."""
        for guard in self._guards:
            guard.close()

    def get(self, key: str, if_lost: Callable[[], None] = lambda: None) -> memoryview | None:
        """Return a sound value. `if_lost` is called if every store answers that it has none."""
        lost = True
        for distance, guard in enumerate(self._guards):
            answered, stored = guard.attempt(partial(guard.store.get, key))
            lost &= answered
            if stored is not None and _is_intact(key, stored):
                for nearer in self._guards[:distance]:
                    nearer.attempt(partial(nearer.store.put, {key: stored}))
                return memoryview(stored)[_HEADER_BYTES:]
            if stored is not None:
                guard.log_fault("a value fails its checksum")
        if lost:
            if_lost()
        return None

    def put(self, values: dict[str, Buffer]) -> bool:
        """Keep values, and tell whether any store took them."""
        stored = {key: _with_checksum(key, payload) for key, payload in values.items()}
        return any([guard.attempt(partial(guard.store.put, stored))[0] for guard in self._guards])  # noqa: C419

    def delete(self, keys: list[str]) -> None:
        """Drop values."""
        for guard in self._guards:
            guard.attempt(partial(guard.store.delete, keys))

    def members(self, key: str) -> set[bytes]:
        """Return the sound members of a set, from all stores together."""
        found: set[bytes] = set()
        for guard in self._guards:
            members = guard.attempt(partial(guard.store.members, key))[1] or []
            damaged = {stored for stored in members if not _is_intact(key, stored)}
            found.update(stored[_HEADER_BYTES:] for stored in members if stored not in damaged)
            if damaged:
                guard.log_fault("an index fails its checksum")
                guard.attempt(partial(guard.store.amend, key, [], list(damaged)))
        return found

    def amend(self, key: str, add: list[bytes], remove: list[bytes]) -> bool:
        """Change a set, and tell whether every store did."""
        changes = [_with_checksum(key, m) for m in add], [_with_checksum(key, m) for m in remove]
        done = [
            guard.attempt(partial(guard.store.amend, key, *changes))[0] for guard in self._guards
        ]
        return all(done)

    def put_array(self, key: str, values: Floats) -> None:
        """Keep a flat array of any size, in parts that each travel quickly."""
        payload = as_bytes(values)
        stamp = xxhash.xxh3_64_hexdigest(payload)  # Keeps the parts of different writers apart.
        starts = range(0, len(payload), _PART_BYTES)
        if all(self.put({f"{key}:{stamp}:{s}": payload[s : s + _PART_BYTES]}) for s in starts):
            self.put({key: f"{stamp} {len(payload)}".encode()})

    def get_array(self, key: str) -> Floats | None:
        """Return what `put_array` kept, if all of it is still there."""
        header = self.get(key)
        if header is None:
            return None
        stamp, size = bytes(header).decode().split()
        parts = []
        for start in range(0, int(size), _PART_BYTES):
            if (part := self.get(f"{key}:{stamp}:{start}")) is None:
                return None
            parts.append(part)
        return np.frombuffer(parts[0] if len(parts) == 1 else b"".join(parts), "<f8")
