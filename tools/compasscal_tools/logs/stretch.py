"""The parts of a log that calibrate when the whole does not, such as the circles before a drive.

Among many windows some would pass the fit by chance, so a stretch must be clean and go all the way round.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from compasscal import Calibration, CalibrationError
from compasscal.fitting.checks.strays import POINTS, own_shift
from compasscal.fitting.records import IronChanged
from compasscal.linalg import finish
from compasscal.linalg.regression import SIGMAS
from compasscal.verdict import inlier_band

from .log import Array, Log

_PART_MAY_DO = "not_ellipsoid", "disturbed", "poor_coverage"  # reasons for refusing a whole log
_CLEARLY_BETTER = 0.5  # a stretch's bound over the whole log's: the best of many wins a little by chance
_LEAST_ROWS = 60
_LEAST_SHARE = 1 / 1000  # of a long log, which bounds the number of windows
_POINTS = 60  # of each window, in the first look
_THIN = 0.15  # a ring's thickness, over its radius
_MOST_MISFIT = 0.04  # of the radius, in the first look
_SECTORS = 12  # of a circle; all must be visited
_MOST_TRIALS = 16
_WORST_ERROR = 3.0  # degrees: the verdict's "Good"
_MOST_REJECTED = 0.1  # of the samples
_LEAST_DIRECTIONS = 0.5  # of a tumble
_RUN = 20  # rows; where most of so many disagree, the stretch has ended
_SAME_IRON = 0.05  # of the field, between the offsets of two stretches
_UNEVEN_ROOM = 0.2  # of the field
_MOVING = 0.3  # of the field: rows that spread less fit a surface anywhere
_TILTED = 1.0  # of the horizontal field: more than a road's slopes and steel add to the vertical

Fitter = Callable[[Log], Calibration]


@dataclass(frozen=True)
class Stretch:
    rows: slice
    cal: Calibration

    @property
    def error(self) -> float:
        return self.cal.heading_error or 0.0

    @property
    def flag(self) -> str:
        return f"--rows {self.rows.start + 1}-{self.rows.stop}"

    def agrees_with(self, other: "Stretch") -> bool:
        shift = np.subtract(self.cal.offset, other.cal.offset)
        for cal in self.cal, other.cal:
            if cal.flat:
                # A ring's centre moves with the dip, through soft iron that only a tumble sees.
                allowed = _SAME_IRON if self.cal.flat == other.cal.flat else 4 * _SAME_IRON
                return bool(np.linalg.norm((_to_body(cal) @ shift)[:2]) < allowed * cal.field)
        return bool(np.linalg.norm(shift) < _SAME_IRON * self.cal.field)


def fit_whole_or_part(
    log: Log, fit: Fitter, flat_wanted: bool
) -> tuple[slice | None, Calibration, list[str]]:
    """The rows that were used, unless all were; the calibration; and what to say of that."""
    try:
        whole = Stretch(slice(0, len(log.magnetic)), fit(log))
    except CalibrationError as refusal:
        stretches = _find(log, fit) if refusal.reason in _PART_MAY_DO else []
        if not stretches:
            raise
        best = stretches[0]
        if _iron_changed(log, stretches):
            raise _ask_which(stretches) from refusal
        if isinstance(refusal, IronChanged):
            raise CalibrationError(
                refusal.reason, f"{refusal} To fit a part alone, give {best.flag}."
            ) from None
        if _is_turn_within_tumble(log, best) and not flat_wanted:
            advice = f"{refusal} For a flat turn alone, give {best.flag}."
            raise CalibrationError(refusal.reason, advice) from refusal
        return _taken(log, best, "does not calibrate")
    stretches = _find(log, fit) if whole.error > _WORST_ERROR else []
    if not stretches:
        return None, whole.cal, []
    # The parts of a log in an uneven room differ too, but by no more than the whole's bound allows for.
    best, last = stretches[0], max(stretches, key=lambda stretch: stretch.rows.start)
    if _shift_after(log, last) > max(_UNEVEN_ROOM, 2 * np.radians(whole.error)):
        raise _ask_which(stretches)
    if best.error > _CLEARLY_BETTER * whole.error or _iron_changed(log, stretches):
        return None, whole.cal, []
    if best.cal.flat and not whole.cal.flat:  # the better bound holds only while level
        return None, whole.cal, [f"For a flat turn alone, {best.flag} calibrates better."]
    return _taken(log, best, f"is good only to {whole.error:.1f} degrees")


def _taken(log: Log, stretch: Stretch, fault: str) -> tuple[slice, Calibration, list[str]]:
    remark = (
        f"The whole log {fault}, so only {log.describe(stretch.rows)} are used. "
        "The result holds if nothing on the device has changed since."
    )
    return stretch.rows, stretch.cal, [remark]


def _iron_changed(log: Log, stretches: list[Stretch]) -> bool:
    last = max(stretches, key=lambda stretch: stretch.rows.start)
    return not all(map(stretches[0].agrees_with, stretches)) or _shift_after(log, last) > _SAME_IRON


def _ask_which(stretches: list[Stretch]) -> CalibrationError:
    flags = " or ".join(s.flag for s in sorted(stretches, key=lambda s: s.rows.start))
    return CalibrationError(
        "disturbed",
        "The iron near the sensor changed during this log. Fix whatever is loose, and record again. "
        f"If the device is now as it was in one part, fit that with {flags}.",
    )


def _find(log: Log, fit: Fitter) -> list[Stretch]:
    """The best first: a tumble before a flat turn, and then by the bound. They do not overlap."""
    found: list[Stretch] = []
    tried: list[slice] = []
    for window in _promising(log.three_axes):
        if any(_overlap(window, s.rows) for s in found) or sum(_overlap(window, t) for t in tried) > 2:
            continue
        tried.append(window)
        if first := _fitted(log, window, fit):
            grown = _fitted(log, _grown(log, first, [s.rows for s in found]), fit)
            found += [s for s in (grown, first) if s and _is_convincing(s.cal)][:1]
        if len(tried) == _MOST_TRIALS:
            break
    return sorted(found, key=lambda stretch: (stretch.cal.flat, stretch.error))


def _shift_after(log: Log, stretch: Stretch) -> float:
    """How far the firmware finds the centre to have moved by the log's end, as a share of the field."""
    cal = stretch.cal
    later = _corrected(log.part(slice(stretch.rows.stop, None)), cal)[:, : 2 if cal.flat else 3]
    length = len(later)
    while length >= _RUN:
        rows = later[np.linspace(-length, -1, min(length, POINTS)).astype(int)]
        if np.linalg.norm(rows.std(axis=0)) >= _MOVING:
            shift: float | None = finish(own_shift(rows.tolist(), SIGMAS * cal.scatter))
            if shift:
                return shift
        length = length * 4 // 5
    return 0.0


def _is_turn_within_tumble(log: Log, stretch: Stretch) -> bool:
    """Whoever tilted the device so far wants more than a flat turn gives."""
    heights = _corrected(log, stretch.cal)[:, 2]
    return stretch.cal.flat and bool(
        np.percentile(np.abs(heights - np.median(heights[stretch.rows])), 90) > _TILTED
    )


def _promising(field: Array) -> Iterator[slice]:
    """Windows whose samples lie on an ellipsoid or an ellipse, the closest first."""
    scored = []
    length = max(_LEAST_ROWS, int(_LEAST_SHARE * len(field)))
    while length < len(field):
        starts = np.linspace(0, len(field) - length, 1 + 4 * (len(field) - length) // length + 1).astype(int)
        points = field[starts[:, None] + np.linspace(0, length - 1, _POINTS).astype(int)]
        points -= points.mean(axis=1, keepdims=True)
        whitened, sizes, _ = np.linalg.svd(points, full_matrices=False)
        flat = sizes[:, 2] < _THIN * sizes[:, 1]
        misfit = np.where(flat, _misfit(whitened[..., :2]), _misfit(whitened))
        sectors = (np.arctan2(whitened[..., 1], whitened[..., 0]) / (2 * np.pi) * _SECTORS // 1) % _SECTORS
        all_round = (sectors[..., None] == np.arange(_SECTORS)).any(axis=1).all(axis=1)
        for i in np.flatnonzero(all_round & (misfit < _MOST_MISFIT) & (sizes[:, 1] > sizes[:, 0] / 3)):
            # A short window fits closely more easily, and shows less.
            scored.append((flat[i], misfit[i] / length**0.25, int(starts[i]), length))
        length = length * 3 // 2
    return (slice(start, start + length) for *_, start, length in sorted(scored))


def _misfit(points: Array) -> Array:
    """Of the nearest quadric to each set of centred points, as a share of its radius."""
    rows, columns = np.triu_indices(points.shape[-1])
    terms = np.concatenate([points[..., rows] * points[..., columns], points], axis=-1)
    basis = np.linalg.qr(terms)[0]
    fitted = (basis @ basis.sum(axis=1)[..., None])[..., 0]
    return np.asarray(np.sqrt(np.mean((fitted - 1) ** 2, axis=1)) / 2)


def _fitted(log: Log, rows: slice, fit: Fitter) -> Stretch | None:
    try:
        return Stretch(rows, fit(log.part(rows)))
    except CalibrationError:
        return None


def _grown(log: Log, stretch: Stretch, taken: list[slice]) -> slice:
    """From its middle in both directions, as far as the readings agree with its calibration."""
    cal, rows = stretch.cal, stretch.rows
    corrected = _corrected(log, cal)
    agrees = np.abs(np.linalg.norm(corrected[:, : 2 if cal.flat else 3], axis=1) - 1) < inlier_band(cal)
    if cal.flat:
        heights = np.abs(corrected[:, 2] - np.median(corrected[rows, 2]))
        agrees &= heights <= max(6 * np.median(heights[rows]), inlier_band(cal))
    for other in taken:
        agrees[other] = False
    ends = np.flatnonzero(np.convolve(agrees, np.ones(_RUN), "same") < _RUN / 2)
    middle = (rows.start + rows.stop) // 2
    start, stop = ends[ends < middle].max(initial=0), ends[ends > middle].min(initial=len(agrees))
    inside = start + np.flatnonzero(agrees[start:stop])
    return slice(int(inside[0]), int(inside[-1]) + 1) if len(inside) >= _LEAST_ROWS else rows


def _is_convincing(cal: Calibration) -> bool:
    return (
        cal.heading_error is not None
        and cal.heading_error <= _WORST_ERROR
        and cal.rejected <= _MOST_REJECTED * (cal.used + cal.rejected)
        and (cal.flat or cal.coverage >= _LEAST_DIRECTIONS)
    )


def _overlap(a: slice, b: slice) -> bool:
    return bool(a.start < b.stop and b.start < a.stop)


def _corrected(log: Log, cal: Calibration) -> Array:
    """Forward, left and up, as shares of the field."""
    return np.asarray((log.compensated(cal) - cal.offset) @ _to_body(cal).T / cal.field)


def _to_body(cal: Calibration) -> Array:
    return np.asarray(np.array(cal.mounting or np.eye(3)) @ cal.matrix)
