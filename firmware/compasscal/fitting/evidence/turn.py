"""Was a ring made by a turn, and did the device stay level on its way round?

A lean that follows the heading, as a sailing boat's does, changes the ring just as iron would. But iron
leaves a ring in one plane, and gravity where it was. A hand that waves a board face up can trace a ring too:
roughly, about the field and so at a slant, and many times over.
"""

from math import atan2, cos, pi, sin, sqrt

from ...errors import CalibrationError
from ...linalg.matrix import apply, dot, transpose
from ..samples import FINITE
from .points import FITTED, Points, some_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Steps, Vector
    from ..records import Fit

_POINTS = 240
_SECTORS = 12
_HARMONICS = (1, 2)  # of the heading: those that pass for iron
_QUICKER = (4, 5)
_CHANCE = 2  # times their power
_SILENT = 0.01  # of the level axes' noise: a vertical axis that changes less is dead or clipped
_EXACT = 0.001  # of the field: with less noise, the turn was made by a computer
_WHITE, _NOT_WHITE, _SLOW = 0.2, 0.35, 0.65  # of _Series.memory()
# The ring's scatter.
_HAND_HELD = 0.02
_UNEXPLAINED = 0.03  # if the height shows nothing at all
_ROCKING = 0.04
_SMEARED = 0.06
# The cosine between the turn's axis and the device's own vertical.
_ON_AXIS = 0.9999  # 0.8°
_SLANT = 0.978  # 12°: soft iron slants a ring by less
_SLIGHT_SLANT = 0.993  # 7°, which is enough if the loop is also sloppy
# Radians.
_SLOPPY, _TUMBLED = 0.02, 0.35  # of lean
_LEAP = 0.7  # from one sample to the next, in the mean: nine to a lap
_MOST_LAPS = 3.3  # a vehicle is asked for two or three
_WAVED_STEEPNESS = 0.7  # tilts of up to 55° trace a ring as a turn does at a dip of over 35°
_STEEP = 4.0  # the tangent of a dip of 76°


class _Series:
    """A quantity along the turn: its spread, its steps in time, and its mean in each sector."""

    def __init__(self) -> None:
        self._sums, self._counts = [0.0] * _SECTORS, [0] * _SECTORS
        self._squares = self._steps = self._last = 0.0

    def add(self, sector: int, value: float) -> None:
        self._sums[sector] += value
        self._counts[sector] += 1
        self._steps += (value - self._last) ** 2 if self._squares else 0.0
        self._squares += value * value
        self._last = value

    def variance(self) -> float:
        count = sum(self._counts) or 1
        return max(0.0, self._squares / count - (sum(self._sums) / count) ** 2)

    def memory(self) -> float:
        """The correlation of successive values: 0 for noise, and near 1 for a slow wander."""
        return 1 - self._steps / (2 * sum(self._counts) * self.variance() or 1.0)

    def following(self) -> float:
        """The variance that follows the heading, less what the quicker changes would leave by chance."""
        mean = sum(self._sums) / (sum(self._counts) or 1)
        means = [total / count - mean if count else 0.0 for total, count in zip(self._sums, self._counts)]
        return max(0.0, _power(means, _HARMONICS) - _CHANCE * _power(means, _QUICKER))


def _power(values: "Vector", harmonics: "Vector") -> float:
    total = 0.0
    for harmonic in harmonics:
        for wave in sin, cos:
            total += dot(values, [wave(2 * pi * harmonic * k / _SECTORS) for k in range(_SECTORS)]) ** 2
    return 2 * total / _SECTORS**2


class Turn:
    """The way round a fit's ring, once trace() has run.

    `lean` is the RMS of the lean that follows the heading, in radians; None if nothing could show it.
    `steepness` is the tangent of the dip as rocking shows it: that moves a point outwards by the field's
    vertical part, and upwards by its level part.
    """

    def __init__(self, fit: "Fit") -> None:
        self._fit = fit
        self._radius, self._height = _Series(), _Series()
        self._gravity = [_Series() for _ in range(3)]
        self._uprightness = _uprightness(fit)
        self._turned = self._stride = 0.0  # radians: in all, and from one sample to the next in the mean
        self.lean: float | None = None
        self.steepness = 0.0

    def trace(self) -> "Steps[None]":
        points, last = Points(self._fit), 0.0
        for count, index in enumerate(some_in(self._fit, FITTED, _POINTS)):
            if count % 8 == 0:
                yield
            x, y, z = points[index]
            angle = atan2(y, x) + pi
            if count:
                step = (angle - last + pi) % (2 * pi) - pi
                self._turned += step
                self._stride += (abs(step) - self._stride) / count
            last = angle
            sector = int(angle * _SECTORS / (2 * pi)) % _SECTORS
            self._radius.add(sector, sqrt(x * x + y * y) - 1)
            self._height.add(sector, z)
            self._feel(sector, index)
        felt = 0.0
        for component in self._gravity:
            yield
            felt += component.following()
        if felt or points.noise <= _EXACT or self._shows_height(points.noise):
            # A lean's second harmonic in the height has a quarter of its variance; the first is in the plane.
            self.lean = sqrt(max(4 * self._height.following(), felt))
        self.steepness = points.noise / sqrt(self._height.variance() or 1.0)

    def _feel(self, sector: int, index: int) -> None:
        samples = self._fit.samples
        reading = (0, 0, 0) if samples.accel is None else samples.acceleration(index)
        length = sqrt(dot(reading, reading))
        if 0 < length < FINITE:
            for axis in range(3):
                self._gravity[axis].add(sector, reading[axis] / length)

    def _shows_height(self, noise: float) -> bool:
        """Whatever really moves the points off the ring, be it rocking or steel, moves them in height too."""
        only_noise = self._height.memory() < _WHITE and self._radius.memory() > _NOT_WHITE
        silent = self._height.variance() < (_SILENT * noise) ** 2
        return not (silent or (only_noise and self._uprightness > _ON_AXIS))

    def _was_waved(self, lean: float) -> bool:
        unfelt = self._fit.samples.accel is None
        wanders = unfelt and self._radius.memory() > _SLOW and self.steepness > _WAVED_STEEPNESS
        if wanders and abs(self._turned) > 2 * pi * _MOST_LAPS:
            return True
        return self._uprightness < (_SLIGHT_SLANT if wanders or (unfelt and lean > _SLOPPY) else _SLANT)

    def objection(self) -> "CalibrationError | None":
        """Why this was no turn about the vertical, if it was not."""
        fit, lean = self._fit, self.lean
        assert fit.turn
        if fit.turn.scatter > _SMEARED and self._stride > _LEAP:
            return CalibrationError(
                "not_ellipsoid",
                "The samples leap about, and never travel round a circle. Check that the code reads each"
                " axis's bytes in the right order, and that the rows are in the order they were taken.",
            )
        roughness = 0.0 if fit.options.motion == "flat" else fit.turn.scatter  # a vehicle may rock
        unmoved = self.steepness > _STEEP and self._uprightness > _ON_AXIS
        if (lean is None and roughness > _UNEXPLAINED) or (unmoved and roughness > _ROCKING):
            return CalibrationError(
                "stuck_axis",
                "The device seems to rock, yet its vertical axis shows none of it. Check that it is being"
                ' read. If it is, and this is a vehicle, pass motion="flat".',
            )
        if lean is not None and roughness > _HAND_HELD and self._was_waved(lean):
            return CalibrationError(
                "poor_coverage",
                "The board seems to have been waved about without being turned over. Turn it every way,"
                ' upside down too. If it is fixed on a vehicle, pass motion="flat".',
            )
        if lean is not None and lean > _TUMBLED:
            return CalibrationError(
                "poor_coverage",
                "The board was turned about one axis only, and not the vertical one. Turn it every way.",
            )
        return None


def levelness(fit: "Fit") -> "Steps[tuple[float | None, float]]":
    """A Turn's lean and steepness. Raises if the ring is no turn at all."""
    turn = Turn(fit)
    yield from turn.trace()
    objection = turn.objection()
    if objection:
        raise objection
    return turn.lean, turn.steepness


def _uprightness(fit: "Fit") -> float:
    assert fit.turn
    mounting, axes = fit.options.mounting, fit.options.axes
    up = mounting[2] if mounting else (0.0, 0.0, 1.0)
    return dot(apply(transpose(fit.turn.rotation), up), apply(transpose(axes.rotation), up) if axes else up)
