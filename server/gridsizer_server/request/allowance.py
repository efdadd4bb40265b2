"""What the reading of a request may use."""

from typing import Protocol


class Allowance(Protocol):
    """The time and the memory of one call. Either method may raise to end it."""

    def check(self) -> None:
        """Be called between steps of work that each take well under a second."""
        ...

    def reserve(self, size_bytes: int) -> None:
        """Be told of memory that is about to be used, until the call ends."""
        ...
