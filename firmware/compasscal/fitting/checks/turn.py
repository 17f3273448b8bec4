"""Was a ring made by a turn, and did the device stay level on its way round?

A lean that follows the heading, as a sailing boat's does, changes the ring just as iron would. But iron
leaves a ring in one plane, and gravity where it was. A hand that waves a board face up can trace a ring too:
roughly, about the field and so at a slant, and many times over.
"""

from array import array
from math import cos, pi, sin, sqrt

from ...errors import CalibrationError
from ...linalg.matrix import apply, dot, transpose
from ..loops import kernels
from ..samples import FINITE
from ..samples.picking import spread
from ..sums import ONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ...protocols import Steps
    from ..records import Fit

_FELT = 96  # samples of gravity
_SECTORS = 12
_WAVES = [[wave(2 * pi * k / _SECTORS) for k in range(_SECTORS)] for wave in (sin, cos)]
_SIGMA = 1.4826  # standard deviations in a median deviation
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
_STEEL_SLANT = 0.94  # 20°: a car's steel slants it by less
_SLANT = 0.978  # 12°: soft iron slants a ring by less
_SLIGHT_SLANT = 0.993  # 7°, which is enough if the loop is also sloppy
# Radians.
_SLOPPY, _TUMBLED = 0.02, 0.35  # of lean
_LEAP = 0.7  # from one sample to the next, in the mean: nine to a lap
_MOST_LAPS = 3.3  # a vehicle is asked for two or three
_WAVED_STEEPNESS = 0.7  # tilts of up to 55° trace a ring as a turn does at a dip of over 35°
_STEEP = 4.0  # the tangent of a dip of 76°


class _Series:
    """A quantity in integers along the turn, with the sector of each value."""

    def __init__(self, values: "Iterable[int]", sectors: "Iterable[int]") -> None:
        sums, counts = [0] * _SECTORS, [0] * _SECTORS
        squares = steps = last = 0
        for value, sector in zip(values, sectors):
            sums[sector >> 1] += value
            counts[sector >> 1] += 1
            steps += (value - last) * (value - last) if squares else 0
            squares += value * value
            last = value
        count = sum(counts) or 1
        mean = sum(sums) / count
        self._means = [(total / n - mean) / ONE if n else 0.0 for total, n in zip(sums, counts)]
        variance = max(0.0, squares / count - mean * mean)
        self.variance = variance / ONE**2
        self.memory = 1 - steps / (2 * count * variance or 1.0)  # 0 for noise, and near 1 for a slow wander

    def following(self) -> float:
        """The variance that follows the heading, less what the quicker changes would leave by chance."""
        return max(0.0, self._power(_HARMONICS) - _CHANCE * self._power(_QUICKER))

    def _power(self, harmonics: "Iterable[int]") -> float:
        total = 0.0
        for harmonic in harmonics:
            for wave in _WAVES:
                total += dot(self._means, [wave[harmonic * k % _SECTORS] for k in range(_SECTORS)]) ** 2
        return 2 * total / _SECTORS**2


class Turn:
    """The way round a fit's ring, once trace() has run.

    `lean` is the RMS of the lean that follows the heading, in radians; None if nothing could show it.
    `steepness` is the tangent of the dip as rocking shows it: that moves a point outwards by the field's
    vertical part, and upwards by its level part.
    """

    def __init__(self, fit: "Fit") -> None:
        assert fit.evidence and fit.turn
        self._fit, self._ring, self._space = fit, fit.turn, fit.evidence.workspace
        self._queue, self._sectors = memoryview(self._space.queue)[: fit.turn.used], bytearray(fit.turn.used)
        self._uprightness = _uprightness(fit)
        self.lean: float | None = None

    def trace(self) -> "Steps[None]":
        space, noise = self._space, _SIGMA * self._ring.scatter
        kernels.sectors(space.directions, space.queue, len(self._sectors), self._sectors)
        self._height = _Series((space.directions[3 * i + 2] for i in self._queue), self._sectors)
        yield
        felt = 0.0 if self._fit.samples.accel is None else (yield from self._felt_lean())
        if felt or noise <= _EXACT or self._shows_height(noise):
            yield
            # A lean's second harmonic in the height has a quarter of its variance; the first is in the plane.
            self.lean = sqrt(max(4 * self._height.following(), felt))
        self.steepness = noise / sqrt(self._height.variance or 1.0)
        self._is_steep = noise > _WAVED_STEEPNESS * sqrt(
            max(0.0, self._height.variance - (self.lean or 0) ** 2 / 4)
        )

    def _felt_lean(self) -> "Steps[float]":
        """The variance of gravity's direction that follows the heading."""
        ups, sectors = array("h"), bytearray()
        for k in spread(range(len(self._sectors)), _FELT):
            reading = self._fit.samples.acceleration(self._queue[k])
            length = sqrt(dot(reading, reading))
            if 0 < length < FINITE:
                ups.extend(array("h", [int(value / length * ONE) for value in reading]))
                sectors.append(self._sectors[k])
            if len(sectors) % 16 == 0:
                yield
        variance = 0.0
        for axis in range(3):
            yield
            variance += _Series((ups[k] for k in range(axis, len(ups), 3)), sectors).following()
        return variance

    def _radius(self) -> _Series:
        return _Series((self._space.residuals[i] for i in self._queue), self._sectors)

    def _steps(self) -> "list[int]":
        """In sectors, from each sample to the next."""
        sectors = self._sectors
        return [
            (sectors[k] - sectors[k - 1] + _SECTORS) % (2 * _SECTORS) - _SECTORS
            for k in range(1, len(sectors))
        ]

    def _shows_height(self, noise: float) -> bool:
        """Whatever really moves the points off the ring, be it rocking or steel, moves them in height too."""
        only_noise = self._uprightness > _ON_AXIS and self._height.memory < _WHITE
        silent = self._height.variance < (_SILENT * noise) ** 2
        return not (silent or (only_noise and self._radius().memory > _NOT_WHITE))

    def _was_waved(self, lean: float) -> bool:
        unfelt = self._fit.samples.accel is None
        wanders = unfelt and self._radius().memory > _SLOW and self.steepness > _WAVED_STEEPNESS
        if wanders and abs(sum(self._steps())) > 2 * _SECTORS * _MOST_LAPS:
            return True
        if not self._is_steep and lean < _SLOPPY:
            return self._uprightness < _STEEL_SLANT
        return self._uprightness < (_SLIGHT_SLANT if wanders or (unfelt and lean > _SLOPPY) else _SLANT)

    def objection(self) -> "CalibrationError | None":
        """Why this was no turn about the vertical, if it was not."""
        lean, scatter = self.lean, self._ring.scatter
        if scatter > _SMEARED and sum(map(abs, self._steps())) * pi / _SECTORS > _LEAP * len(self._sectors):
            return CalibrationError(
                "not_ellipsoid",
                "The samples leap about, and never travel round a circle. Check that the code reads each"
                " axis's bytes in the right order, and that the rows are in the order they were taken.",
            )
        roughness = 0.0 if self._fit.options.motion == "flat" else scatter  # a vehicle may rock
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
