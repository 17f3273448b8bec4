"""Refuses work for which too little stack is left.

MicroPython's own check leaves the C code below it too little, and a Pico's stack then runs into the heap.
"""

import sys

try:
    from micropython import stack_use
except ImportError:  # a computer
    stack_use = int

# As deep as any work goes below this check, with the C code that it calls and an interrupt.
_CALLS, _BYTES = 10, 3400
_KEPT = 500  # of those bytes, which a thread keeps beyond MicroPython's limit


def _descend(calls: int, until: int) -> None:
    if calls > 0 or 0 < stack_use() < until:
        _descend(calls - 1, until)


def _has_room(used: int) -> bool:
    """No port says how large its stack is, so this tries. But to fail that way would harm a Pico's heap."""
    if sys.platform == "rp2" and __import__("_thread").get_ident() == 1:
        size = 8192 if "RP2040" in sys.implementation._machine else 12288
        return used + _BYTES < size
    try:
        _descend(_CALLS, used + _BYTES - _KEPT)
    except RuntimeError:
        return False
    return True


def check(last: int) -> int:
    """Gives the bytes in use. If they are the same as at the `last` check, that one holds."""
    used = stack_use()
    if used != last and not _has_room(used):
        raise RuntimeError(
            "too little stack is left for compasscal: call it from nearer the top of your program, or call "
            "_thread.stack_size(8192) before you start this thread"
        )
    return used
