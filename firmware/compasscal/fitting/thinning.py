"""Fits a log that is longer than one fit can hold, in memory that does not grow with it."""

from ..errors import CalibrationError
from ..steps import finish
from .directions import CELLS, cell
from .limits import CAPACITY
from .rows import pick, row_of
from .samples import zeros

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..calibration import Calibration
    from .fitter import Fitter
    from .rows import Rows

_CANDIDATES = 2400  # rows whose direction is looked at


def _evenly_in_time(count: int, wanted: int) -> "Sequence[int]":
    picks = zeros(wanted)
    for k in range(wanted):
        # A jitter within each stride, so that no rhythm in the motion can beat with it.
        picks[k] = (k * count + (k * 633 & 1023) * (count - wanted) // 1024) // wanted
    return picks


def _evenly_in_direction(rows: "Rows", centre: "Sequence[float]") -> "tuple[Sequence[int], int]":
    """Rows that give no direction more than its share, and the number that were not numbers."""
    count = len(rows)
    candidates = min(count, _CANDIDATES)
    cells, seen = bytearray(candidates), [0] * (CELLS + 1)
    a, b, c = centre
    for k in range(candidates):
        x, y, z = row_of(rows, k * count // candidates)
        cells[k] = place = cell(x - a, y - b, z - c) if abs(x + y + z) < 1e18 else CELLS
        seen[place] += 1
    invalid = seen.pop()
    quota = 1
    while quota < CAPACITY and sum(min(n, quota + 1) for n in seen) <= CAPACITY:
        quota += 1
    picks, credit = [], [n // 2 for n in seen]
    for k, place in enumerate(cells):
        if place < CELLS:
            credit[place] += min(quota, seen[place])
            if credit[place] >= seen[place]:
                credit[place] -= seen[place]
                picks.append(k * count // candidates)
    return picks, invalid


def _every_row(
    fitter: "Fitter", rows: "Rows", accel: "Rows | None", rough: "Calibration | None"
) -> "Calibration":
    from .collector import Collector

    collector = Collector(CAPACITY, accel is not None)
    if rough:
        finish(collector.aim(rough.offset, rough.field))
    for i in range(len(rows)):
        j = collector.add(*row_of(rows, i))
        if j >= 0 and collector.accel and accel is not None:
            collector.accel[j], collector.accel[j + 1], collector.accel[j + 2] = row_of(accel, i)
        if collector.jammed:
            finish(collector.thin())
    calibration = finish(fitter.fit(collector.samples()))
    calibration.rejected += collector.skipped
    return calibration


def fit_long(fitter: "Fitter", rows: "Rows", accel: "Rows | None") -> "Calibration":
    try:
        glance = pick(rows, None, _evenly_in_time(len(rows), 300))
        rough = finish(fitter.look(glance)).calibration
    except CalibrationError as refusal:
        if refusal.reason == "bad_samples":
            raise
        # The motion may be brief beside a long rest. Only reading every row finds it then.
        try:
            return _every_row(fitter, rows, accel, None)
        except CalibrationError as second:
            moved = refusal.reason == "no_motion" and second.reason != "too_few_samples"
            raise second if moved else refusal
    del glance
    if rough.used < 60 or (rough.flat and rough.rejected and fitter.motion != "flat"):
        try:  # likewise for a brief tumble after long turns
            calibration = _every_row(fitter, rows, accel, rough)
            if calibration.model != 5:
                return calibration
        except CalibrationError:
            pass
    picks, invalid = _evenly_in_direction(rows, rough.offset)
    samples = pick(rows, accel, picks)
    del picks, rough
    try:
        calibration = finish(fitter.fit(samples))
    except CalibrationError:
        # Where the motion left most directions empty, strays had those to themselves.
        del samples
        return finish(fitter.fit(pick(rows, accel, _evenly_in_time(len(rows), CAPACITY))))
    calibration.rejected += invalid
    return calibration
