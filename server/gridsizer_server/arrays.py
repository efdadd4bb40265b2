"""Array types, the columns that the model and the searches share, and typed access to Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Columns of a verdict on a design. The ratios of a run that was stopped early are lower bounds.
DEFICIT_RATIO, UNMET_RATIO, SHARE_RUN, VERDICT_COLUMNS = range(4)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk if we can.

    There is no `fastmath`: it would let a result depend on its place in a batch.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Numba found no writable folder.
        return cast(_Function, numba.njit(**options)(function))


def inlined(function: _Function) -> _Function:
    """Mark a helper of compiled functions. It must live in the same file as its callers.

    Numba judges its disk cache by the caller's file alone.
    """
    options: dict[str, Any] = {"forceinline": True, "error_model": "numpy"}
    return cast(_Function, numba.njit(**options)(function))
