"""Copies a stretch of records at once. numba would copy them one by one, or allocate."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lastleg.planning.kernels.layout import Array


def _copy_items(typing_context: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def address(array: int) -> Any:
            items = context.make_array(signature.args[array])(context, builder, arguments[array]).data
            return builder.gep(items, [arguments[array + 1]])

        cgutils.raw_memmove(builder, address(0), address(2), arguments[4], target.dtype.size)

    if target.layout == source.layout == "C" and target.dtype == source.dtype:
        return types.void(target, types.intp, source, types.intp, types.intp), generate
    return None


copy_items = cast(Callable[[Array, int, Array, int, int], None], intrinsic(_copy_items))
"""Into an array at a position, from an array at a position, so many items. The two may overlap."""
