"""How inner loops are compiled and cached.

Kernels release the interpreter's lock, so threads run them side by side. Pass a constant to another
kernel through `as_int`, or Numba compiles the callee once more for that value.
"""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

Record = Any
"""One element of a structured array, whose fields a kernel reads as attributes."""

as_int: Any = np.int64
"""Widens a 32-bit field in a kernel, so that its callees are compiled for one type only."""

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """For loops that allocate nothing. They need no reference counts, for which threads contend."""
    return _cached(njit(function, _nrt=False, **_OPTIONS))


def allocating_kernel(function: Callable[..., Any]) -> Any:
    return _cached(njit(function, **_OPTIONS))


def inner_kernel(function: Callable[..., Any]) -> Any:
    """For loops that only kernels call, and that are cached within them. It saves compile time."""
    return njit(function, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)


class _CalleeCache(FunctionCache):
    """Numba watches a kernel's own file. This also watches those of the kernels that it calls."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        modules: set[ModuleType] = set()
        _collect_modules(self._py_func, modules, set())
        return *super()._index_key(signature, codegen), *sorted(map(_digest, modules))


def _cached(dispatcher: Any) -> Any:
    # Numba turns to the user's cache folder if the package's is read-only. It raises if both are.
    with suppress(RuntimeError):
        dispatcher._cache = _CalleeCache(dispatcher.py_func)
    return dispatcher


def _collect_modules(function: Any, modules: set[Any], seen: set[Any]) -> None:
    seen.add(function)
    modules.add(inspect.getmodule(function))
    for callee in map(function.__globals__.get, function.__code__.co_names):
        if is_jitted(callee) and callee.py_func not in seen:
            _collect_modules(callee.py_func, modules, seen)


@cache
def _digest(module: ModuleType) -> str:
    return hashlib.sha256(inspect.getsource(module).encode()).hexdigest()
