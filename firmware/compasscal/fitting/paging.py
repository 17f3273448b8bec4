"""Lets a fit run in a heap too small for all of its code, by dropping the stages that are not at work.

So a stage is imported inside the function that uses it, and hands on only the records of records.py.
"""

import gc
import sys

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..steps import Steps, T

# Each name is a module below compasscal.
_STAGES = (
    "fitting.tumble fitting.ellipsoid fitting.quadric fitting.bound fitting.search fitting.flat fitting.ring"
    " fitting.vertical fitting.refusals fitting.finishing linalg.ellipse linalg.kaiser routines.preparing"
    " routines.checks storage"
)
_CORE = (
    " fitting.choice fitting.cloud fitting.plane fitting.uncertainty fitting.loops fitting.kernels"
    " fitting.kernels_viper fitting.alignment fitting.alignment_samples linalg.twist linalg.refine"
    " linalg.rotation"
)


def free_heap() -> int:
    """In bytes. A computer has plenty."""
    if not hasattr(gc, "mem_free"):
        return 1 << 29
    gc.collect()
    free: int = gc.mem_free()
    return free


_heap = free_heap()
# All the code and a full buffer fit together. Compiling source needs room of its own.
ROOMY = _heap > (175000 if globals().get("__file__", "").endswith(".py") else 140000)
TIGHT = _heap < 125000  # not even the stages of one fit do


def make_room(wanted: str, core: bool = False) -> None:
    """Call before importing the stage `wanted`. `core` also drops what every stage of a look shares."""
    if ROOMY or "compasscal." + wanted in sys.modules or free_heap() > 36000:
        return
    for name in (_STAGES + _CORE if core else _STAGES).split():
        if sys.modules.pop("compasscal." + name, None):
            package, _, module = ("compasscal." + name).rpartition(".")
            delattr(sys.modules[package], module)
    gc.collect()


class Packing:
    """In a tight heap, collects often. Else what lasts ends up all over it, and leaves no large block."""

    def __enter__(self) -> None:
        if TIGHT:
            self._usual = gc.threshold()
            gc.threshold(3000)

    def __exit__(self, *error: object) -> None:
        if TIGHT:
            gc.threshold(self._usual)


def packed(steps: "Steps[T]") -> "Steps[T]":
    """Runs each step under Packing, and the caller's code between them as usual."""
    while True:
        try:
            with Packing():
                next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
        yield


def preload(names: str) -> None:
    """Where there is room, import these now, so that no later step pauses for them."""
    if ROOMY:
        for name in names.split():
            __import__("compasscal." + name)
