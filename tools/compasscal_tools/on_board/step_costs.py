"""Times each step of the routine and of the tracker on the board."""

import gc
import time

import compasscal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def routine(**options: "Any") -> "tuple[float, float, float, int]":
    """Milliseconds: the mean for taking a sample, the mean with every fit shared out, the longest step."""
    seen: list[Any] = [None]

    def progress(state: "Any") -> None:
        seen[0] = state
        str(state)

    calibrator = compasscal.Calibrator(progress=progress, **options)
    calibration = None
    taking = total = longest = taken = 0
    while not calibration:
        start = time.ticks_us()
        calibration = calibrator.step()
        spent = time.ticks_diff(time.ticks_us(), start)
        total += spent
        longest = max(longest, spent)
        if seen[0].samples > taken:
            taken = seen[0].samples
            taking += spent
    return taking / taken / 1000, total / taken / 1000, longest / 1000, taken


def tracker(before: "Any", after: "Any") -> "tuple[float, float]":
    """The mean and the longest update in milliseconds, until the tracker has followed a shift."""
    follower = compasscal.Tracker(compasscal.fit(before), save_every=60)
    gc.collect()
    total = longest = last = 0
    for i in range(len(after)):
        row = after[i]
        start = time.ticks_us()
        if follower.update(row):
            last = i + 2  # one more, which saves
        spent = time.ticks_diff(time.ticks_us(), start)
        total += spent
        longest = max(longest, spent)
        if i + 1 == last:
            return total / last / 1000, longest / 1000
    raise RuntimeError("the tracker did not follow the shift")
