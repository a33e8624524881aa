"""How the engine's loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets the loops use vector instructions. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the result on disk where there is somewhere to write it.

    Compiled code releases the interpreter's lock, so plain threads run it in parallel. Numba's own
    `prange` is avoided because it can abort the process when two threads enter it.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
