"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lastleg.planning.kernels.runtime.cache import LOCATOR

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so numba's reference counting (`_nrt`), paid for every array in every call, is switched off.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# For a variable that is given integers of several widths
wide = cast(Callable[[Any], int], np.int64)


def _compiled_once(function: Function, **options: object) -> Function:
    """numba would compile a function anew for each width of integer and each constant that it is called with."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function)
    template_for = dispatcher.get_call_template

    def general(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda kinds, keywords: template_for(tuple(map(general, kinds)), keywords)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Called only by other kernels."""
    return _compiled_once(function)


def inlined(function: Function) -> Function:
    """A kernel so small or so hot that a call would cost more than its body."""
    return _compiled_once(function, forceinline=True)


def folded(function: Function) -> Function:
    """A kernel with one caller, compiled as part of it. Each level of calls would compile all below it again."""
    return _compiled_once(function, inline="always")


def entry(function: Function) -> Function:
    """Called from Python, and cached with all that it calls."""
    # numba reads this setting while decorating; other numba code in the process keeps its own.
    theirs, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, LOCATOR
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs
