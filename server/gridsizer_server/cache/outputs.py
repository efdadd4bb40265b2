"""Output series that are slow to compute, kept by content."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from importlib.metadata import version

from gridsizer_server.arrays import Floats
from gridsizer_server.cache.keys import content_key
from gridsizer_server.cache.tiered import TieredCache
from gridsizer_server.lazy import lazy

_REMEMBERED_BYTES = 64 * 2**20


class OutputCache:
    """Solar output and checks of sunshine, by content: the recent in memory, the rest stored.

    Wind output takes less time to compute than to look up.
    """

    def __init__(self, cache: TieredCache) -> None:
        self._cache = cache
        self._recent: OrderedDict[str, Floats] = OrderedDict()
        self._lock = threading.Lock()

    @lazy
    def _pvlib_version(self) -> str:
        return version("pvlib")

    def get(self, inputs: tuple[object, ...], compute: Callable[[], Floats]) -> Floats:
        """Return the series for `inputs`, computing it only if no one has."""
        key = content_key(self._pvlib_version, *inputs) + ":output"
        with self._lock:
            values = self._recent.get(key)
        if values is None:
            values = self._cache.get_array(key)
        if values is None:
            values = compute()
            self._cache.put_array(key, values)
        with self._lock:
            self._recent[key] = values
            self._recent.move_to_end(key)
            while len(self._recent) > 256 or (
                sum(series.nbytes for series in self._recent.values()) > _REMEMBERED_BYTES
            ):
                self._recent.popitem(last=False)
        return values
