"""Times each step of the routine and of the tracker on the board."""

import gc
import time

import compasscal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def routine(**options: "Any") -> "tuple[float, float, float]":
    """Milliseconds: taking a sample, the same with all other work shared out, and the longest step."""
    calibrator: Any = compasscal.Calibrator(progress=str, **options)  # builds the line, and prints nothing
    session = calibrator._session
    calibration = None
    taking = total = longest = taken = 0
    while not calibration:
        start = time.ticks_us()
        calibration = calibrator.step()
        spent = time.ticks_diff(time.ticks_us(), start)
        total += spent
        longest = max(longest, spent)
        if session.sampling and not session.idle:
            taken += 1
            taking += spent
    return taking / taken / 1000, total / taken / 1000, longest / 1000


def tracker(before: "Any", after: "Any") -> "tuple[float, float]":
    """The mean and the longest update in milliseconds, until the tracker has followed a shift."""
    follower = compasscal.Tracker(compasscal.fit(before), save_every=60)
    gc.collect()
    total = longest = last = 0
    for i in range(len(after)):
        row = after[i]
        start = time.ticks_us()
        if follower.update(row):
            last = i + 50  # a few more, which save
        spent = time.ticks_diff(time.ticks_us(), start)
        total += spent
        longest = max(longest, spent)
        if i + 1 == last:
            return total / last / 1000, longest / 1000
    raise RuntimeError("the tracker did not follow the shift")
