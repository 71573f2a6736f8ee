"""How kernels are compiled.

Kernels work in arrays that their callers allocate. That lets numba drop reference counting, which
makes them quicker both to compile and to run.

numba's cache notices edits only to a kernel's own file. After editing a subroutine that a kernel
in another file calls, delete the `*.nbi` files in the `__pycache__` folder beside that kernel.
"""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., object])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL.

    It must return only numbers and plain tuples. To make anything else, numba runs Python code,
    and crashes if a Ctrl-C is waiting there.
    """
    return cast(_Function, njit(cache=True, nogil=True, **_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """A function that only kernels may call. It is copied into them, and cached as their part.

    Unlike `njit`, this doesn't compile it again for each constant that it is called with. A true
    call would pass every array of every tuple field by field, which made searches a third slower.
    """
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def view(function: _Function) -> _Function:
    """A subroutine that may return a part of an array, which the others can't."""
    return cast(_Function, njit(inline="always", **_OPTIONS)(function))
