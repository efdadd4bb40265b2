"""Evaluations of one system, stored as packed blocks that are found by capacity.

A block is never changed. An index lists each block with the box of capacities that it spans,
so a reader loads only the blocks that can matter and writers never conflict.
"""

import threading
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import xxhash

from gridsizer_server.arrays import Bools, Floats
from gridsizer_server.cache.tiered import TieredCache, as_bytes
from gridsizer_server.lazy import lazy

_BLOCK_BYTES = 2**18
_BLOCKS_PER_WRITE = 8
_MOST_SMALL_BLOCKS = 24
_merging = threading.Lock()


class BlockStore:
    """Rows that begin with `resources` capacities and have `width` numbers in all."""

    def __init__(self, cache: TieredCache, key: str, resources: int, width: int) -> None:
        self._cache, self._key, self._resources, self._width = cache, key, resources, width
        self._block_rows = _BLOCK_BYTES // (8 * width)
        box = ("<f8", (resources,))
        self._entry = np.dtype(
            [("name", "<u8"), ("time", "<f8"), ("rows", "<u8"), ("low", *box), ("high", *box)]
        )
        self._lost: list[bytes] = []

    def _read_index(self) -> np.ndarray:
        members = [m for m in self._cache.members(self._key) if len(m) == self._entry.itemsize]
        index = np.frombuffer(b"".join(members), self._entry)
        return index[np.argsort(-index["time"])]

    @lazy
    def _index(self) -> np.ndarray:
        """The blocks there were when this request first looked, newest first."""
        return self._read_index()

    @lazy
    def _unread(self) -> Bools:
        return np.ones(len(self._index), np.bool_)

    def read(self, lows: Floats, highs: Floats, allowance_bytes: float) -> Floats:
        """Load the unread blocks that touch any of the boxes, as far as the allowance goes."""
        wanted = np.zeros_like(self._unread)
        if self._unread.any():
            for low, high in zip(lows, highs, strict=True):
                wanted |= ((self._index["low"] <= high) & (self._index["high"] >= low)).all(axis=1)
        places = np.flatnonzero(wanted & self._unread)
        places = places[np.cumsum(self._index["rows"][places]) * 8 * self._width <= allowance_bytes]
        self._unread[places] = False
        return self._load(self._index[places])

    def write(self, rows: Floats) -> None:
        """Add rows."""
        if not (len(rows) and self._store(rows, [])) or len(rows) >= self._block_rows:
            return
        if len(self._small(self._index)) >= _MOST_SMALL_BLOCKS and _merging.acquire(blocking=False):
            try:
                self._merge_small_blocks()
            finally:
                _merging.release()

    def _small(self, index: np.ndarray) -> np.ndarray:
        return index[index["rows"] < self._block_rows // 2]

    def _merge_small_blocks(self) -> None:
        """Keep many small requests from leaving an index that is slow to read."""
        small = self._small(self._read_index())  # Another request may just have done it.
        if len(small) >= _MOST_SMALL_BLOCKS:
            read = [(entry, self._load(entry[None])) for entry in small]
            merged = [entry for entry, rows in read if len(rows)]
            # Another process may have merged the same blocks, and copies must not multiply.
            rows = np.unique(np.concatenate([rows for _, rows in read]), axis=0)
            if len(merged) > 1 and self._store(rows, [entry.tobytes() for entry in merged]):
                self._cache.delete([self._block_key(entry["name"]) for entry in merged])

    def _block_key(self, name: int) -> str:
        return f"{self._key}:{name:016x}"

    def _load(self, entries: np.ndarray) -> Floats:
        blocks = [np.empty((0, self._width))]
        for entry in entries:
            lose = partial(self._lost.append, entry.tobytes())
            if (payload := self._cache.get(self._block_key(entry["name"]), lose)) is not None:
                blocks.append(np.frombuffer(payload, "<f8").reshape(-1, self._width))
        if self._lost:
            self._cache.amend(self._key, [], self._lost)
            self._lost = []
        return np.concatenate(blocks)

    def _store(self, rows: Floats, replaced: list[bytes]) -> bool:
        entries, blocks, now = [], list(self._split(rows)), time.time()
        for first in range(0, len(blocks), _BLOCKS_PER_WRITE):
            values: dict[str, bytes | memoryview] = {}
            for block, low, high in blocks[first : first + _BLOCKS_PER_WRITE]:
                payload = as_bytes(block)
                name = xxhash.xxh3_64_intdigest(payload, time.time_ns())
                values[self._block_key(name)] = payload
                entries.append(np.array((name, now, len(block), low, high), self._entry).tobytes())
            if not self._cache.put(values):
                return False
        return self._cache.amend(self._key, entries, replaced)

    def _split(self, rows: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Halve along each resource in turn, which gives blocks with small boxes."""
        capacities = np.ascontiguousarray(rows[:, : self._resources].T)
        groups = [(np.arange(len(rows)), 0)]
        while groups:
            group, axis = groups.pop()
            if len(group) <= self._block_rows:
                own = capacities.take(group, axis=1)
                yield rows.take(group, axis=0), own.min(axis=1), own.max(axis=1)
            else:
                half = len(group) // 2
                group = group[np.argpartition(capacities[axis][group], half)]
                following = (axis + 1) % self._resources
                groups += [(group[:half], following), (group[half:], following)]
