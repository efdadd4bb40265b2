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

from gridsizer_server.arrays import Floats
from gridsizer_server.cache.tiered import TieredCache, as_bytes

_BLOCK_BYTES = 2**18
_BLOCKS_PER_WRITE = 8
_MOST_SMALL_BLOCKS = 24
_merging = threading.Lock()  # Several caches of one process may share a store.


class BlockStore:
    """Rows that begin with `resources` capacities and have `width` numbers in all."""

    def __init__(self, cache: TieredCache, key: str, resources: int, width: int) -> None:
        self._cache, self._key, self._resources, self._width = cache, key, resources, width
        self._block_rows = _BLOCK_BYTES // (8 * width)
        box = ("<f8", (resources,))
        self._entry = np.dtype(
            [("name", "<u8"), ("time", "<f8"), ("rows", "<u8"), ("low", *box), ("high", *box)]
        )
        self._unread: np.ndarray | None = None
        self._crowded = True  # With small blocks, as far as is known.

    def _read_index(self) -> np.ndarray:
        """Return the entries of the blocks, newest first."""
        members = [m for m in self._cache.members(self._key) if len(m) == self._entry.itemsize]
        index = np.frombuffer(b"".join(members), self._entry)
        return index[np.argsort(-index["time"])]

    def read(self, lows: Floats, highs: Floats, allowance_bytes: float) -> Floats:
        """Load the unread blocks that touch any of the boxes, as far as the allowance goes.

        They are those that there were when this request first looked, with any still unwritten.
        """
        blocks = []
        if self._unread is None:
            for rows in reversed(self._cache.unwritten(self._key)):
                if rows.nbytes <= allowance_bytes:
                    blocks.append(rows)
                    allowance_bytes -= rows.nbytes
            self._unread = self._read_index()
            self._crowded = len(self._small(self._unread)) >= _MOST_SMALL_BLOCKS
        index = self._unread
        if len(index):
            touching = (index["low"] <= highs[:, None]) & (index["high"] >= lows[:, None])
            places = np.flatnonzero(touching.all(axis=2).any(axis=0))
            places = places[np.cumsum(index["rows"][places]) * 8 * self._width <= allowance_bytes]
            blocks += self._load(index[places])
            self._unread = np.delete(index, places)
        return np.concatenate([np.empty((0, self._width)), *blocks])

    def write(self, rows: Floats) -> None:
        """Add rows, behind the answer."""
        shape, crowded = (self._key, self._resources, self._width), self._crowded

        def write_now(cache: TieredCache, batches: list[Floats]) -> None:
            store, rows = BlockStore(cache, *shape), np.concatenate(batches)
            if store._store(rows, []) and crowded:
                with _merging:
                    store._merge_small_blocks()

        if len(rows):
            self._cache.write_behind(self._key, rows, rows.nbytes, write_now)

    def _small(self, index: np.ndarray) -> np.ndarray:
        return index[index["rows"] < self._block_rows // 2]

    def _merge_small_blocks(self) -> None:
        """Keep many small requests from leaving an index that is slow to read."""
        small = self._small(self._read_index())
        if len(small) >= _MOST_SMALL_BLOCKS:
            read = [(entry, self._load(entry[None])) for entry in small]
            merged = [entry for entry, blocks in read if blocks]
            if len(merged) < 2:
                return
            # Another process may have merged the same blocks, and copies must not multiply.
            rows = np.unique(np.concatenate([blocks[0] for _, blocks in read if blocks]), axis=0)
            if self._store(rows, [entry.tobytes() for entry in merged]):
                self._cache.delete([self._block_key(entry["name"]) for entry in merged])

    def _block_key(self, name: int) -> str:
        return f"{self._key}:{name:016x}"

    def _load(self, entries: np.ndarray) -> list[Floats]:
        key, blocks, lost = self._key, [], list[bytes]()
        for k, name in enumerate(entries["name"].tolist()):
            lose = partial(lost.append, entries[k].tobytes())
            if (payload := self._cache.get_constant(self._block_key(name), lose)) is not None:
                blocks.append(np.frombuffer(payload, "<f8").reshape(-1, self._width))
        for entry in lost:
            self._cache.write_behind(
                f"{key}:lost", entry, 0, lambda cache, gone: cache.amend(key, [], gone)
            )
        return blocks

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
