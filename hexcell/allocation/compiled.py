"""How Hexcell compiles with numba."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# numba renews a cached function when its own file changes, but not when a function that it calls
# does. Naming the cache after everything in this package closes that gap.
_HERE = Path(__file__).parent
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_HERE.rglob("*.py"))))
_CACHE = Path(numba.config.CACHE_DIR or _HERE / "__pycache__", _DIGEST.hexdigest()[:16])


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates no array, and so needs no reference counting."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating(function: _Function) -> _Function:
    """Compile a function that makes arrays."""
    return _compile(function, _nrt=True)


def uncached(function: _Function) -> _Function:
    """Compile a function that calls a user's code."""
    return _compile(function, _nrt=True, cache=False)


def _compile(function: _Function, **options: bool) -> _Function:
    users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
    try:
        compiler = numba.njit(nogil=True, error_model="numpy", **{"cache": True} | options)
        return cast(_Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = users_own
