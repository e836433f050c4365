"""The one place that sets Numba's options, and the array types that kernels are annotated with."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

F32 = NDArray[np.float32]
F64 = NDArray[np.float64]
I64 = NDArray[np.int64]
U8 = NDArray[np.uint8]
Bool = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Never nnan or ninf: NaN marks missing data. NumPy's error model leaves division free to vectorise.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract", "reassoc"}, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, on first use, and keep it on disk where that is possible."""
    try:
        return cast(_Function, njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found no writable folder for its cache
        return cast(_Function, njit(no_cfunc_wrapper=True, **_OPTIONS)(function))


def subkernel(function: _Function) -> _Function:
    """Compile a function that only kernels call. Leaving out the Python wrapper halves its compile time."""
    return cast(_Function, njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
