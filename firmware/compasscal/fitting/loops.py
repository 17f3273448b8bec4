"""Chooses the fastest build of the per-sample loops that this port can run, and runs rightly."""

import sys

from . import kernels as kernels
from .samples import SINGLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..protocols import Steps

# Viper on a 64-bit CPU reads negative integers wrongly, and to_fixed() takes singles apart.
_untried = SINGLE and not sys.maxsize >> 32
_passed: "bool | None" = None


def try_machine_code(has_room: "Callable[[], bool]") -> "Steps[bool | None]":
    """Call before what imports `kernels` is loaded.

    Whether the machine code gave the known answer, and is now in use. None if there is none to try.
    """
    global kernels, _passed, _untried
    if _untried and has_room():
        try:
            yield "machine_code"
            from . import kernels_viper

            yield "self_test"
            from . import self_test

            _passed = self_test.passes(kernels_viper)
            if _passed:
                kernels = kernels_viper
        except (ImportError, MemoryError, SyntaxError, ValueError):
            pass  # also a port without an emitter, or a .mpy for another CPU
        except (ArithmeticError, IndexError, TypeError):  # from code that was miscompiled
            _passed = False
    _untried = False
    return _passed
