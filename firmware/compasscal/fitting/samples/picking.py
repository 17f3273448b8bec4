"""Picks a few samples, evenly through many."""

from array import array

from . import GOLDEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def pick_place(k: int, wanted: int, count: int) -> int:
    """Where the kth of `wanted` picks lies among `count`: each has a stride, and a jitter within it."""
    return (k * count + k * GOLDEN % 1024 * (count - wanted) // 1024) // wanted


def spread(indices: "Sequence[int]", wanted: int) -> "Sequence[int]":
    """Some of them, in order."""
    count = len(indices)
    if count <= wanted:
        return indices
    return array("i", (indices[pick_place(k, wanted, count)] for k in range(wanted)))


def median(values: "Sequence[float]") -> float:
    return sorted(values)[len(values) // 2]
