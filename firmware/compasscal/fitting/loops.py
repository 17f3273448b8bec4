"""Chooses the fastest build of the per-sample loops that this port can run."""

import sys

from .paging import TIGHT, free_heap

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from . import kernels
else:
    try:
        # Viper on a 64-bit CPU reads negative integers wrongly. And machine code is three times the size.
        if sys.maxsize >> 32 or (TIGHT and free_heap() < 65000):
            raise ImportError
        from . import kernels_viper as kernels
    except (ImportError, MemoryError, SyntaxError, ValueError):
        # Also a port without an emitter, or a .mpy for another CPU.
        from . import kernels

__all__ = ("kernels",)
