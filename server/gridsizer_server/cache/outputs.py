"""Output series that are slow to compute, kept by content."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import version

from gridsizer_server.arrays import Floats
from gridsizer_server.cache.keys import content_key
from gridsizer_server.cache.recent import Recent
from gridsizer_server.cache.tiered import TieredCache


@cache
def _pvlib_version() -> str:
    return version("pvlib")


class OutputCache:
    """Solar output and checks of sunshine, by content: the `recent` in memory, the rest stored.

    Wind output takes less time to compute than to look up.
    """

    def __init__(self, stored: TieredCache, recent: Recent[Floats]) -> None:
        self._stored, self._recent = stored, recent

    def get(self, inputs: tuple[object, ...], compute: Callable[[], Floats]) -> Floats:
        """Return the series for `inputs`, computing it only if no one has."""
        key = content_key(_pvlib_version(), *inputs) + ":output"
        values = self._recent.get(key)
        if values is None:
            values = self._stored.get_array(key)
        if values is None:
            values = compute()
            self._stored.put_array(key, values)
        self._recent.put(key, values, values.nbytes)
        return values
