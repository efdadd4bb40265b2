"""Stores made safe: whatever goes wrong in one is a logged miss, never an error or bad data."""

import copy
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
import xxhash

from gridsizer_server.arrays import Floats
from gridsizer_server.cache.guard import Budget, GuardedStore, Statistics
from gridsizer_server.cache.recent import Recent
from gridsizer_server.cache.store import FORMAT_VERSION, Store
from gridsizer_server.cache.writer import Writer

_Item = TypeVar("_Item")

_MAGIC = b"gsz" + FORMAT_VERSION.to_bytes(5, "little")
_HEADER_BYTES = len(_MAGIC) + 8
_REMEMBERED_BYTES = 32 * 2**20
_WRITING_SECONDS, _FRESH_SECONDS = 0.25, 0.1
_CLOSING_SECONDS, _SLOWEST_BYTES_PER_SECOND = 3.0, 20e6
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


class TieredCache:
    """Checksummed entries in any number of stores, the nearest first. With none it is off.

    Requests read it through `within`, and write through `put_array` and `write_behind`. The other
    methods that change it wait for the stores, and are for the writer.
    """

    def __init__(self, stores: Sequence[Store] = ()) -> None:
        self.statistics = Statistics()
        self._guards = [GuardedStore(store, self.statistics) for store in stores]
        self._writer, self._constant = Writer(), Recent[memoryview](_REMEMBERED_BYTES)
        self._sets, self._changes = Recent[frozenset[bytes]](2**20), 0
        self._budget: Budget | None = None
        self._patient = self

    def __bool__(self) -> bool:
        return bool(self._guards)

    def within(self, time_limit_seconds: float, reserve: Callable[[int], bool]) -> "TieredCache":
        """Return the cache as one request sees it: with a `Budget`."""
        own = copy.copy(self)
        own._budget = Budget(time_limit_seconds, reserve)
        return own

    def close(self) -> None:
        """Finish writing, unless that is slow, and release the stores."""
        if sys.is_finalizing():  # Python has ended the threads itself.
            return
        seconds = _CLOSING_SECONDS + self._writer.waiting_bytes / _SLOWEST_BYTES_PER_SECOND
        if not self._writer.wait(seconds):
            for guard in self._guards:
                guard.fault("backlog", "it was closed with writes still waiting")
                guard.refuse_calls()
        self._writer.close()
        for guard in self._guards:
            guard.close()

    def write_behind(
        self,
        key: str,
        item: _Item,
        size_bytes: int,
        write: Callable[["TieredCache", list[_Item]], object],
    ) -> None:
        """Have the writer call `write` soon, with all the items that are then waiting at `key`."""
        if not self or sys.is_finalizing():
            return
        if not self._writer.add(key, item, size_bytes, partial(write, self._patient)):
            self._guards[-1].fault("backlog", "too many writes are waiting, so some were dropped")

    def unwritten(self, key: str) -> list[Any]:
        """Return the items of `write_behind` that a read from now on might not find."""
        return self._writer.waiting(key)

    def wait_for_writes(self) -> None:
        """Give the writer a moment, so that a call to another replica finds what this one did."""
        if sys.is_finalizing():
            return
        if self._budget is None:
            self._writer.wait(_CLOSING_SECONDS)
        elif not any(guard.is_slow for guard in self._guards):
            self._writer.wait(min(self._budget.left_seconds, _WRITING_SECONDS))

    def get(self, key: str, if_lost: Callable[[], None] = lambda: None) -> memoryview | None:
        """Return a sound value. `if_lost` is called if every store answers that it has none."""
        lost = True
        for distance, guard in enumerate(self._guards):
            answered, stored = guard.attempt(partial(guard.store.get, key), self._budget)
            lost &= answered
            if stored is not None and _is_intact(key, stored):
                for nearer in self._guards[:distance]:
                    self._change_behind(
                        nearer, partial(nearer.store.put, {key: stored}), len(stored)
                    )
                if self._budget:
                    self._budget.credit(len(stored))
                return memoryview(stored)[_HEADER_BYTES:]
            if stored is not None:
                guard.fault("damage", "a value fails its checksum")
        if lost:
            if_lost()
        return None

    def get_constant(self, key: str, if_lost: Callable[[], None]) -> memoryview | None:
        """`get` a value that never changes, and so may be remembered."""
        if (value := self._constant.get(key)) is None and (value := self.get(key, if_lost)):
            self._constant.put(key, value, len(value))
        return value

    def put(self, values: dict[str, Buffer]) -> bool:
        """Keep values, and tell whether any store took them."""
        stored = {key: _with_checksum(key, payload) for key, payload in values.items()}
        return any([guard.attempt(partial(guard.store.put, stored))[0] for guard in self._guards])  # noqa: C419

    def delete(self, keys: list[str]) -> None:
        """Drop values."""
        for guard in self._guards:
            guard.attempt(partial(guard.store.delete, keys))

    def members(self, key: str) -> frozenset[bytes]:
        """Return the sound members of a set, from all stores together.

        Requests that come within a moment of each other share a reading, unless we changed a set.
        """
        moment = f"{key} {self._patient._changes} {time.monotonic() // _FRESH_SECONDS}"
        if self._budget and (remembered := self._sets.get(moment)) is not None:
            return remembered
        found, whole = set[bytes](), True
        for guard in self._guards:
            answered, members = guard.attempt(partial(guard.store.members, key), self._budget)
            damaged = {stored for stored in members or [] if not _is_intact(key, stored)}
            found.update(stored[_HEADER_BYTES:] for stored in set(members or []) - damaged)
            whole &= answered
            if damaged:
                guard.fault("damage", "an index fails its checksum")
                self._change_behind(guard, partial(guard.store.amend, key, [], list(damaged)))
        if whole and self._budget:
            self._sets.put(moment, frozenset(found), 2 * sum(map(len, found)))
        return frozenset(found)

    def amend(self, key: str, add: list[bytes], remove: list[bytes]) -> bool:
        """Change a set, and tell whether every store did."""
        changes = [_with_checksum(key, m) for m in add], [_with_checksum(key, m) for m in remove]
        done = [
            guard.attempt(partial(guard.store.amend, key, *changes))[0] for guard in self._guards
        ]
        self._patient._changes += 1
        return all(done)

    def _change_behind(
        self, guard: GuardedStore, change: Callable[[], None], size_bytes: int = 0
    ) -> None:
        self.write_behind(
            guard.store.location,
            change,
            size_bytes,
            lambda _, changes: [guard.attempt(own) for own in changes],
        )

    def put_array(self, key: str, values: Floats) -> None:
        """Keep a flat array of any size, behind the answer."""
        self.write_behind(
            key, values, values.nbytes, lambda cache, own: cache._put_parts(key, own[-1])
        )

    def _put_parts(self, key: str, values: Floats) -> None:
        """Write an array in parts that each travel quickly."""
        payload = as_bytes(values)
        stamp = xxhash.xxh3_64_hexdigest(payload)  # Keeps the parts of different writers apart.
        parts: list[dict[str, Buffer]] = [
            {f"{key}:{stamp}:{start}": payload[start : start + _PART_BYTES]}
            for start in range(0, len(payload), _PART_BYTES)
        ]
        *first, last = parts or [{}]
        if all(map(self.put, first)):
            self.put({**last, key: f"{stamp} {len(payload)}".encode()})

    def get_array(self, key: str) -> Floats | None:
        """Return what `put_array` kept, if all of it is still there."""
        if unwritten := self.unwritten(key):
            return np.asarray(unwritten[-1])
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
