"""A store in a private folder, on diskcache."""

import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import diskcache
from diskcache.core import DBNAME, MODE_BINARY, MODE_RAW

from gridsizer_server.cache.store import FORMAT_VERSION, Usage
from gridsizer_server.logs import log

_VALUE_FILE = re.compile(r"[0-9a-f]{2}[/\\][0-9a-f]{2}[/\\][0-9a-f]{28}\.val")
_LOCK_TIMEOUT_SECONDS = 1.5
_ROW_BYTES = 256
_ASIDE = "damaged.db"


class _InDatabase(bytes):
    """A value that is never given a file of its own.

    Within a transaction diskcache deletes a replaced value's file before it commits, so a kill
    would lose the value, and other processes would miss it meanwhile.
    """


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """Never unpickles (CVE-2025-69872), and touches no file that diskcache did not name."""

    def get(self, key: Any, raw: bool) -> Any:
        if not raw:
            raise ValueError("refused a key marked as pickle")
        return super().get(key, raw)

    def store(self, value: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(value, _InDatabase):
            return 0, MODE_RAW, None, sqlite3.Binary(value)
        return super().store(value, *arguments, **options)

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes:
        if mode == MODE_RAW and isinstance(value, bytes):
            return value
        if mode == MODE_BINARY and _VALUE_FILE.fullmatch(filename or ""):
            return bytes(super().fetch(mode, filename, value, False))
        raise ValueError(f"refused a value that is not plain bytes (mode {mode})")

    def remove(self, file_path: str) -> None:
        if _VALUE_FILE.fullmatch(str(file_path)):
            super().remove(file_path)

    def _write(self, full_path: str, *arguments: Any, **options: Any) -> Any:
        try:
            return super()._write(full_path, *arguments, **options)
        except OSError:  # A full disk would otherwise keep the stump, which nothing counts.
            Path(full_path).unlink(missing_ok=True)
            raise


def _split(packed: bytes) -> list[bytes]:
    members, start = [], 0
    while start < len(packed):
        end = start + 2 + int.from_bytes(packed[start : start + 2], "little")
        members.append(packed[start + 2 : end])
        start = end
    return members


class DiskStore:
    """Keeps entries in its own subfolder of `folder`, dropping the oldest past `size_limit`."""

    threads = 1

    def __init__(self, folder: Path, size_limit_bytes: int) -> None:
        self._folder = folder / f"gridsizer-v{FORMAT_VERSION}"
        self._database, self._size_limit = self._folder / DBNAME, size_limit_bytes
        self._cache: Any = None
        self._inode, self._unweighed_bytes = 0, size_limit_bytes
        self.location = str(folder)

    def get(self, key: str) -> bytes | None:
        """Return a value, or None if there is none."""
        with self._opened() as cache:
            value: bytes | None = cache.get(key)
            return value

    def put(self, values: dict[str, bytes]) -> None:
        """Keep values."""
        with self._opened() as cache:
            for key, value in values.items():
                cache.set(key, value)
            self._cull(sum(map(len, values.values())))

    def delete(self, keys: list[str]) -> None:
        """Drop values."""
        with self._opened() as cache:
            for key in keys:
                cache.delete(key)

    def members(self, key: str) -> list[bytes]:
        """Return a set, in any order."""
        return _split(self.get(key) or b"")

    def amend(self, key: str, add: list[bytes], remove: list[bytes]) -> None:
        """Change a set without losing a concurrent change."""
        with self._opened() as cache:
            with cache.transact():
                try:
                    members = set(self.members(key))
                except ValueError:  # Not ours to read, so start it afresh.
                    members = set()
                members = (members - set(remove)) | set(add)
                packed = b"".join(len(m).to_bytes(2, "little") + m for m in members)
                cache.set(key, _InDatabase(packed))
            self._cull(len(packed))

    def usage(self) -> Usage:
        """Count our entries."""
        if not self._folder.exists():
            return Usage(self.location, FORMAT_VERSION, 0, 0)
        with self._opened() as cache:
            return Usage(self.location, FORMAT_VERSION, len(cache), cache.volume())

    def clear(self) -> int:
        """Drop our entries and no others, and return how many there were."""
        if not self._folder.exists():
            return 0
        with self._opened() as cache:
            count = int(cache.clear(retry=True))
        self._remove_value_files()  # A killed writer can leave one that no row names.
        (self._folder / _ASIDE).unlink(missing_ok=True)
        return count

    def close(self) -> None:
        """Release the database."""
        cache, self._cache = self._cache, None
        if cache is not None:
            cache.close()

    def _cull(self, written_bytes: int) -> None:
        """Keep to the limit. Asking for the size takes as long as a small write, so it is rare."""
        self._unweighed_bytes += written_bytes + _ROW_BYTES
        if self._unweighed_bytes < self._size_limit // 1000:
            return
        self._unweighed_bytes = 0
        if self._cache.volume() > self._size_limit:
            self._cache.cull()

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            if self._cache is None or self._was_replaced():
                self.close()
                self._open()
            yield self._cache
        except diskcache.Timeout as error:
            raise TimeoutError("the database is locked") from error
        except sqlite3.DatabaseError as error:
            if _is_damage(error):
                self._set_aside(error)
            raise

    def _was_replaced(self) -> bool:
        """Tell whether the folder has been deleted, or set aside by another process."""
        try:
            return bool(self._database.stat().st_ino != self._inode)
        except (FileNotFoundError, NotADirectoryError):
            return True

    def _open(self) -> None:
        for folder in (self._folder.parent, self._folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if hasattr(os, "geteuid") and self._folder.stat().st_uid != os.geteuid():
            raise PermissionError(f"{self._folder} belongs to another user")
        if self._folder.stat().st_mode & 0o077:
            self._folder.chmod(0o700)
        try:
            self._connect()
        except (sqlite3.DatabaseError, ValueError, TypeError) as error:
            if not _is_damage(error):
                raise
            self._set_aside(error)
            self._connect()

    def _connect(self) -> None:
        self._cache = diskcache.Cache(
            self._folder,
            timeout=_LOCK_TIMEOUT_SECONDS,
            disk=_BytesOnly,
            size_limit=self._size_limit,
            eviction_policy="least-recently-stored",  # The one under which reading writes nothing.
            cull_limit=0,
            disk_min_file_size=4096,
            sqlite_mmap_size=0,  # Reading a mapped file that has been cut short kills the process.
            sqlite_wal_autocheckpoint=250,  # The size limit does not count the log.
        )
        self._inode = self._database.stat().st_ino

    def _set_aside(self, error: Exception) -> None:
        log.warning("cache_set_aside", store=self.location, reason=str(error))
        self.close()
        if self._database.exists():
            self._database.replace(self._folder / _ASIDE)
        for leftover in self._folder.glob(f"{DBNAME}-*"):
            leftover.unlink(missing_ok=True)
        self._remove_value_files()

    def _remove_value_files(self) -> None:
        for folder in self._folder.glob("[0-9a-f][0-9a-f]"):
            shutil.rmtree(folder, ignore_errors=True)


def _is_damage(error: Exception) -> bool:
    """Tell a broken database from one that is only locked, full or read-only."""
    return not isinstance(error, sqlite3.OperationalError) or "no such" in str(error)
