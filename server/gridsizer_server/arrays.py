"""Array types, the columns that the model and the searches share, and typed access to Numba."""

import hashlib
from collections.abc import Callable
from pathlib import Path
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


def compiled_from(*sources: Path) -> Callable[[_Function], _Function]:
    """Return `compiled` for functions that take helpers or constants from other files.

    Numba judges its disk cache by the function's own file alone, so a digest of the others goes
    into the name under which the code is kept.
    """
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()

    def compile_it(function: _Function) -> _Function:
        function.__qualname__ += f"_{digest[:12]}"
        return compiled(function)

    return compile_it


def inlined(function: _Function) -> _Function:
    """Mark a helper of compiled functions. From another file, they need `compiled_from`."""
    options: dict[str, Any] = {"forceinline": True, "error_model": "numpy"}
    return cast(_Function, numba.njit(**options)(function))
