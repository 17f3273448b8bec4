"""Tracking for a Compass with a gyro. The filter has found the iron already, so nothing is fitted."""

from .. import memory
from ..calibration import BLANK
from ..memory import heap
from .adoption import Adoption, saved
from .saver import check_interval
from .shift import Shift

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..calibration import Calibration
    from .fused import Fused
    from .saver import Saver

_OFFSET_ONLY = 4  # a Calibration.model
_SETTLING = 64  # readings, in which the filter makes all its floats anew
_LEARNT = "gyro_bias", "flat", "levelling", "dip", "dip_scatter"  # beside the iron


def follow(fused: "Fused", saver: "Saver", save_every: "float | None", path: "str | None") -> "Following":
    check_interval(save_every)
    adoption = Adoption(saver, save_every, memory.run(saved(path))[1] if save_every else None)
    cal = fused.calibration
    # Only a flat calibration that a Compass has learnt by itself has one levelling for all its sensors.
    if cal.heading_error == BLANK or (cal.levelling == cal.rotation and cal.model == _OFFSET_ONLY):
        shift = memory.load("newcomer").Newcomer(fused)
    else:
        shift = Shift(fused.frames, fused.filter)
    for phase in ("saving", "storage", "migration") if save_every else ():
        memory.load(phase)  # and kept: once the filter has run, the heap may have no block to load them in
        memory.held.append(phase)
    memory.let_go()
    return Following(shift, adoption)


class Following:
    def __init__(self, shift: Shift, adoption: Adoption) -> None:
        self._shift, self.adoption = shift, adoption
        self._saving: Iterator[None] | None = None

    def update(self, current: "Calibration") -> "Calibration":
        """Does one small step. Gives `current`, or what replaces it."""
        self._current = current
        found = self._shift.found(current)
        if found:
            return self.adoption.adopt(current, found)
        if not self._saving and self.adoption.is_due():
            self._saving = self._save()
        for _ in self._saving or ():
            return current
        self._saving = None
        return current

    def _save(self) -> "Iterator[None]":
        """The filter's floats lie all over the heap, and a file needs one large block.

        With a collection at each reading, those that replace them gather at its start.
        """
        for _ in range(_SETTLING if heap.ON_BOARD else 0):
            heap.free_bytes()
            yield
        error: object
        try:
            error = yield from memory.drive(self.adoption.save(self._current, *_LEARNT))
        except MemoryError:
            error = "too little memory is free to save. It will be tried again."
        if error:
            print("compasscal:", error)
