"""Counting the distinct designs of one request."""

import numpy as np

from gridsizer_server.arrays import Bools, Floats, Ints
from gridsizer_server.cache.table import FingerprintMap, fingerprints

_HIT, _SIMULATED = 0, 1
# Large searches come back only to designs that passed, so past this many the rest go unrecorded.
_RECORD_ALL_UP_TO = 8192
_MOST_RECORDED = 4_000_000  # Bounds memory. Past it, a design met again may count twice.


class DesignCounter:
    """A design counts once: as simulated if it ever had to be, and otherwise as a hit."""

    def __init__(self) -> None:
        self.simulation_count = 0
        self.cache_hit_count = 0
        self._seen = FingerprintMap()

    def count(self, capacities: Floats, simulated: Bools, may_return: Bools | None = None) -> Bools:
        """Count a batch of different designs, and tell which were not seen before."""
        rows: Ints | slice = slice(None)
        if may_return is not None and self._seen.size + len(capacities) > _RECORD_ALL_UP_TO:
            rows = np.flatnonzero(may_return)
        before, prints = np.full(len(capacities), -1), fingerprints(capacities[rows])
        if self._seen.size < _MOST_RECORDED:
            before[rows] = self._seen.raise_to(prints, simulated[rows].astype(np.int64))
        else:
            before[rows] = self._seen.get(prints)
        unseen = before < _HIT
        newly_simulated = int(np.count_nonzero(simulated & (before < _SIMULATED)))
        self.simulation_count += newly_simulated
        self.cache_hit_count += int(np.count_nonzero(unseen)) - newly_simulated
        return unseen
