"""How the kernel's functions are compiled."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, njit
from numba.cpython.unsafe import numbers

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime, passing an array costs no atomic reference count, and allocating fails to compile.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _trailing_zeros(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


trailing_zeros: Callable[[int], int] = _trailing_zeros if config.DISABLE_JIT else numbers.trailing_zeros


def step(function: F) -> F:
    """Compile a step that the kernel calls."""
    return cast("F", njit(no_cpython_wrapper=True, forceinline=False, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Compile a small, hot step into its callers."""
    return cast("F", njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def spliced(function: F) -> F:
    """Compile a large step that has one caller as part of that caller, which spares optimising it twice."""
    return cast("F", njit(inline="always", **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile the function that Python calls, and cache it on disk."""
    # numba notices a change only to this function's own file, so the cache is named after all the kernel's files.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:12]
    try:
        return cast("F", njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder can be written: compile in each process.
        return cast("F", njit(**_OPTIONS)(function))
