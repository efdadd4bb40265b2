"""Finding the charge that endless repetition of the horizon would leave in storage."""

from collections.abc import Callable

import numpy as np

from gridsizer_server.arrays import Floats, Ints
from gridsizer_server.model.system import TOLERANCE

_ROUNDS_PER_STORAGE = 8


def settle(
    full: Floats, empty: Floats, first_end: Floats, repeat: Callable[[Ints, Floats], Floats]
) -> Floats:
    """Return each design's periodic state: the kWh in each storage, then the latch.

    `first_end` is where a run from `full` ended, and `repeat(designs, states)` runs the horizon
    once more. A storage that moves by the same amount twice running would keep doing so until it
    met a bound, so it is put there at once; that keeps the work small whatever its size.

    Minimum loads and the latch can make a design cycle for ever. It then gets the lowest start
    seen from which it ends no lower, so it still has no free energy.
    """
    answer = empty.copy()
    answer_kwh = np.full(len(full), np.inf)
    designs, start, end = np.arange(len(full)), full, first_end
    last_drift = np.zeros_like(full)
    for rounds_left in range(_ROUNDS_PER_STORAGE * full.shape[1], -1, -1):
        drift = end - start
        moving = np.abs(drift) > TOLERANCE
        unsettled = moving.any(axis=1)
        start_kwh = start[:, :-1].sum(axis=1)
        sustained = (drift[:, :-1].sum(axis=1) >= -TOLERANCE) & (start_kwh < answer_kwh[designs])
        # A start that we forced to a bound is not one that the design would reach.
        better = ~unsettled | (sustained & last_drift.any(axis=1))
        answer[designs[better]] = start[better]
        answer_kwh[designs[better]] = start_kwh[better]
        if not (unsettled.any() and rounds_left):
            break

        steady = moving & (np.abs(drift - last_drift) <= 0.01 * np.abs(drift))
        steady &= np.cumsum(moving, axis=1) == 1  # Later storages see what earlier ones leave.
        steady[:, -1] = False
        start = np.where(steady, np.where(drift < 0, empty[designs], full[designs]), end)
        last_drift = np.where(steady.any(axis=1, keepdims=True), 0.0, drift)
        designs, start, last_drift = designs[unsettled], start[unsettled], last_drift[unsettled]
        end = repeat(designs, start)
    return answer
