"""What the cache needs of a place to keep bytes."""

from dataclasses import dataclass
from typing import Protocol

# The layout of all that is stored. It is in the folder's name, the Redis prefix and each value.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Usage:
    """How much a store holds."""

    location: str
    format_version: int
    entry_count: int
    size_bytes: int


class Store(Protocol):
    """Values and sets of byte strings. Any entry may vanish, and any method may raise.

    `TimeoutError` and `ConnectionError` mean that it is not worth asking again for a while.
    """

    location: str  # Safe to log.
    threads: int  # How many calls may be under way at once.

    def get(self, key: str) -> bytes | None:
        """Return a value, or None if there is none."""
        ...

    def put(self, values: dict[str, bytes]) -> None:
        """Keep values."""
        ...

    def delete(self, keys: list[str]) -> None:
        """Drop values."""
        ...

    def members(self, key: str) -> list[bytes]:
        """Return a set, in any order."""
        ...

    def amend(self, key: str, add: list[bytes], remove: list[bytes]) -> None:
        """Change a set without losing a concurrent change."""
        ...

    def usage(self) -> Usage:
        """Count our entries."""
        ...

    def clear(self) -> int:
        """Drop our entries and no others, and return how many there were."""
        ...

    def close(self) -> None:
        """Release connections."""
        ...
