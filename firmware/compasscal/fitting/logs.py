"""compasscal.fit: rows of readings, of any number, fitted in memory that does not grow with them."""

from .. import memory
from ..errors import CalibrationError
from ..linalg import finish
from .loops import kernels
from .pipeline import driver_fault, fit_steps, preview
from .records import CAPACITY, Options, Workspace
from .rows import as_rows, beside, has_two_axes, read_row
from .samples import FINITE, Samples, floats, integers
from .samples.collector import Collector
from .samples.directions import CELLS, cell
from .samples.picking import pick_place

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable, Mapping, Sequence

    from ..calibration import Calibration
    from ..protocols import Mounting, Rows, Vector
    from .gyro.logged import consult_log
    from .influences.moving import fit_influenced
    from .records import Fit
    from .two_axes import with_two_axes
else:
    consult_log = memory.stage("fitting.gyro.logged", "consult_log")
    fit_influenced = memory.stage("fitting.influences.moving", "fit_influenced")
    with_two_axes = memory.stage("fitting.two_axes", "with_two_axes")

_GLANCE = 300  # rows in the first look at a long log
_BRIEF = 60  # of those: with fewer on the surface, the log is mostly rest
_CANDIDATES = 2400  # rows whose direction is looked at


def fit(
    samples: "Iterable[Vector]",
    accel: "Iterable[Vector] | None" = None,
    hemisphere: "str | None" = None,
    *,
    mounting: "Mounting | None" = None,
    previous: "Calibration | None" = None,
    motion: "str | None" = None,
    gyro: "Iterable[Vector] | None" = None,
    times: "Iterable[float] | None" = None,
    influences: "Mapping[str, Iterable[float]] | None" = None,
) -> "Calibration":
    """Fit raw x, y, z rows, in any unit and in the order they were taken. See docs/interface.md."""
    options = Options(hemisphere, mounting, previous, motion)
    rows = as_rows(samples, "samples")
    gravity, rates, seconds = [
        beside(rows, column, name) for column, name in ((accel, "accel"), (gyro, "gyro"), (times, "times"))
    ]
    if has_two_axes(rows):
        rows, options = with_two_axes(rows, options)

    def fit_plain(rows: "Rows") -> "Calibration":
        if rates is None or options.motion == "flat":
            return Log(rows, gravity, options).fit_whole().calibration
        try:
            surface: Fit | CalibrationError = Log(rows, gravity, options).fit_whole()
        except CalibrationError as refusal:
            surface = refusal
        return consult_log(surface, rows, gravity, rates, seconds, options).calibration

    if influences is None:
        return fit_plain(rows)
    return fit_influenced(lambda index: read_row(rows, index), len(rows), influences, options, fit_plain)


def _flattened(rows: "Rows", picks: "Sequence[int]") -> "array[float]":
    values = floats(3 * CAPACITY)
    try:
        kernels.flatten(rows, picks, values)
    except (TypeError, ValueError, OverflowError):
        for k, i in enumerate(picks):
            values[3 * k], values[3 * k + 1], values[3 * k + 2] = read_row(rows, i)
    return values


class Log:
    def __init__(self, magnetic: "Rows", accel: "Rows | None", options: Options) -> None:
        self.count = len(magnetic)
        self._magnetic = magnetic
        self._accel = accel
        self._options = options
        self._workspace = Workspace(CAPACITY)

    def take(self, picks: "Sequence[int]") -> Samples:
        accel = None if self._accel is None else _flattened(self._accel, picks)
        return Samples(_flattened(self._magnetic, picks), accel, range(len(picks)))

    def fit(self, samples: Samples) -> "Fit":
        return finish(fit_steps(samples, self._options, self._workspace))

    def fit_whole(self) -> "Fit":
        return self.fit(self.take(range(self.count))) if self.count <= CAPACITY else self._fit_thinned()

    def _fit_thinned(self) -> "Fit":
        try:
            rough = self._glance()
        except CalibrationError as refusal:
            if refusal.reason == "bad_samples":
                raise
            # The motion may be brief beside a long rest. Only reading every row finds it then.
            try:
                return self._fit_moving(None)
            except CalibrationError as second:
                moved = refusal.reason == "no_motion" and second.reason != "too_few_samples"
                raise second if moved or second.reason == "bad_samples" else refusal
        if rough.used < _BRIEF or (rough.flat and rough.rejected and self._options.motion != "flat"):
            try:  # likewise for a brief tumble after long turns
                fit = self._fit_moving(rough)
                if fit.ellipsoid:
                    return fit
                del fit  # with its samples
            except CalibrationError:
                pass
        samples, invalid = self._evenly_in_direction(rough.offset)
        del rough
        try:
            fit = self.fit(samples)
        except CalibrationError as refusal:
            if refusal.reason == "bad_samples":
                raise
            # Where the motion left most directions empty, strays had those to themselves.
            del samples
            return self.fit(self.take(self._evenly_in_time(CAPACITY)))
        fit.calibration.rejected += invalid
        return fit

    def _glance(self) -> "Calibration":
        samples = Samples(_flattened(self._magnetic, self._evenly_in_time(_GLANCE)), None, range(_GLANCE))
        try:
            return finish(preview(samples, self._options, self._workspace, False)).calibration
        except CalibrationError as refusal:
            raise finish(driver_fault(samples, b"")) or refusal

    def _fit_moving(self, rough: "Calibration | None") -> "Fit":
        """Offers every row to a collector, as calibrate() does its readings."""
        collector = Collector(CAPACITY, self._accel is not None)
        if rough:
            finish(collector.aim(rough.offset, rough.field))
        for i in range(self.count):
            if collector.add(*read_row(self._magnetic, i)) and self._accel is not None:
                collector.pair(read_row(self._accel, i), 1.0)
            if collector.jammed:
                finish(collector.thin())
        fit = self.fit(collector.samples())
        fit.calibration.rejected += collector.skipped
        return fit

    def _evenly_in_time(self, wanted: int) -> "Sequence[int]":
        picks, count = integers(wanted), self.count
        for k in range(wanted):
            picks[k] = pick_place(k, wanted, count)
        return picks

    def _evenly_in_direction(self, centre: "Vector") -> "tuple[Samples, int]":
        """Rows that give no direction more than its share, and the number that were not numbers."""
        candidates = min(self.count, _CANDIDATES)
        cells, seen = bytearray(candidates), [0] * (CELLS + 1)
        a, b, c = centre
        for k in range(candidates):
            x, y, z = read_row(self._magnetic, k * self.count // candidates)
            cells[k] = place = cell(x - a, y - b, z - c) if abs(x + y + z) < FINITE else CELLS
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
                    picks.append(k * self.count // candidates)
        return self.take(picks), invalid
