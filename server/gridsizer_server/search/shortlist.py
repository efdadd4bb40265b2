"""A small, varied subset of a large answer."""

import numpy as np

from gridsizer_server.arrays import Floats

_MOST_WORK = 50_000_000


def shortlist(capacities: Floats, size: int, first: list[int]) -> list[int]:
    """Pick up to `size` rows: `first`, each resource's extremes, then the furthest from all picks.

    Distance is Euclidean, with each capacity scaled to its range in the answer. Ties go to the
    earlier row. In a vast answer, the furthest are sought among an even sample.
    """
    if len(capacities) <= size:
        return list(range(len(capacities)))
    by_resource = np.ascontiguousarray(capacities.T)
    low, span = by_resource.min(axis=1, keepdims=True), np.ptp(by_resource, axis=1, keepdims=True)
    scaled = (by_resource - low) / np.where(span > 0, span, 1)
    extremes = [int(pick(row)) for pick in (np.argmax, np.argmin) for row in scaled if row.any()]
    wanted = list(dict.fromkeys([*first, *extremes]))
    rows = np.arange(0, len(capacities), capacities.size * size // _MOST_WORK + 1)
    sample, nearest, picks = scaled.take(rows, axis=1), np.full(len(rows), np.inf), list[int]()
    while len(picks) < size:
        pick = wanted[len(picks)] if len(picks) < len(wanted) else int(rows[np.argmax(nearest)])
        picks.append(pick)
        nearest = np.minimum(nearest, ((sample - scaled[:, [pick]]) ** 2).sum(axis=0))
    return sorted(picks)
