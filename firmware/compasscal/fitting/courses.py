"""The deviation curve from a vehicle's courses over the ground.

A straight leg is one piece of evidence however long it is, since leeway and current last as long as it does.
Straightness is judged by the headings alone, so it does not matter how often a course comes.
"""

from math import radians, sin

from ..linalg.matrix import dot
from ..linalg.regression import Regression, quantile
from .deviation import deviation_at, difference, terms_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Vector

    Leg = tuple[float, float, float]  # the heading, the course less the heading, and a weight

# All angles are degrees.
_WANDER = 10.0  # of the heading from a leg's mean: more is a turn
_TREND = 3.0  # between a leg's halves: in a slow turn, a late course passes for deviation
_REVERSING = 45.0  # between course and heading: or else a wrong course
_ASTRAY = 6.0  # from a leg's median
_AGREEING = 0.6  # of a leg's courses
_SHORTEST, _LONGEST = 5, 32  # courses in a leg; then every other one is dropped
_COURSE_NOISE, _LEG_NOISE = 2.5, 0.5
_LEGS = 32
_SAME_WAY = 25.0  # between two legs' headings
_OPPOSITE = 135.0
_ALL_ROUND = 130.0  # the widest gap between legs: less than two tacks and a run leave
_MANY_WAYS = 5  # different headings, with which half the circle shows B and C
_SURE = 1.0  # the least error that is corrected
_LIKELY = (2.0, 1.0, 1.0, 0.5, 0.5)  # A to E, as shares of the error seen
_STRAY = 2.0  # standard deviations, at which a leg has half its weight
_ROUNDS = 4
_BACKWARDS, _CERTAIN = -0.1, 2.0  # of the sense: a turn of 90° in steps of 10° moves it by 0.27


class Courses:
    """`curve` is A to E as the calibration had them. Headings come without it."""

    def __init__(self, curve: "Vector") -> None:
        self._first = list(curve)
        self._legs: list[Leg] = []
        self._sense = 0.0  # above 0 if the courses turn as the headings do
        self._course = 0.0  # at the origin
        self._begin(0.0)

    def _begin(self, heading: float) -> None:
        self._origin = heading
        self._turns: list[float] = []  # the headings, from the origin
        self._errors: list[float] = []
        self._mean = 0.0  # of the turns
        self._seen, self._stride = 0, 1

    def add(self, heading: float, course: float) -> bool:
        """True when a leg has ended, and is kept."""
        kept = False
        if not self._seen or abs(difference(heading, self._origin) - self._mean) > _WANDER:
            kept = self._end() & self._runs_clockwise(heading, course)
            self._begin(heading)
        turn = difference(heading, self._origin)
        if self._seen % self._stride == 0:
            if len(self._turns) == _LONGEST:
                self._turns, self._errors = _halved(self._turns), _halved(self._errors)
                self._stride *= 2
            self._turns.append(turn)
            self._errors.append(difference(course, heading + deviation_at(self._first, heading)))
        self._seen += 1
        self._mean += (turn - self._mean) / self._seen
        return kept

    def _runs_clockwise(self, heading: float, course: float) -> bool:
        """Courses that run the other way agree with some legs by chance. Only a turn shows it."""
        agreement = sin(radians(heading - self._origin)) * sin(radians(course - self._course))
        if self._seen:
            self._sense = max(-_CERTAIN, min(self._sense + agreement, _CERTAIN))
        self._course = course
        return self._sense > _BACKWARDS

    def _end(self) -> bool:
        turns, half = self._turns, len(self._turns) // 2
        if len(turns) < _SHORTEST or abs(sum(turns[:half]) - sum(turns[-half:])) > _TREND * half:
            return False
        median = quantile(self._errors)
        errors = [error for error in self._errors if abs(error - median) < _ASTRAY]
        if abs(median) > _REVERSING or len(errors) < _AGREEING * len(turns):
            return False
        weight = 1 / (_LEG_NOISE**2 + _COURSE_NOISE**2 / len(errors))
        legs = self._legs
        legs.append((self._origin + self._mean, sum(errors) / len(errors), weight))
        if len(legs) > _LEGS:  # the oldest of the most crowded
            crowding = [len(self._beside(leg)) for leg in legs]
            legs.pop(crowding.index(max(crowding)))
        return True

    def _beside(self, leg: "Leg") -> "list[Leg]":
        return [other for other in self._legs if abs(difference(leg[0], other[0])) < _SAME_WAY]

    def curve(self) -> "list[float]":
        """A to E, as far as the legs show them."""
        error, count = self._error(), self._terms()
        if not count or error < _SURE:
            return self._first
        crowding = [len(self._beside(leg)) ** 0.5 for leg in self._legs]  # such legs share their leeway
        fitted = max(3, count)  # B and C are there even if they are not kept, and would pass for strays
        rows = [terms_at(leg[0])[:fitted] for leg in self._legs]
        change, leniency = [0.0] * fitted, error
        for _ in range(_ROUNDS):
            regression = Regression([(likely * error) ** -2 for likely in _LIKELY[:fitted]])
            for row, (_, value, weight), crowd in zip(rows, self._legs, crowding):
                misfit = (value - dot(row, change)) / (_STRAY * max(weight**-0.5, leniency))
                regression.add(row, (value,), weight / crowd / (1 + misfit * misfit) ** 2)
            change, leniency = regression.solve()[0], leniency / 3
        return [a + b for a, b in zip(self._first, change[:count] + [0.0] * 4)]

    def _error(self) -> float:
        """The most that two different headings both show, beyond their noise. One alone may be leeway."""
        errors = []
        for leg in self._legs:
            beside = self._beside(leg)
            noise = sum([other[2] for other in beside]) ** -0.5
            errors.append((min([abs(quantile([s * o[1] for o in beside])) for s in (1, -1)]) - noise, leg[0]))
        worst = max(errors)[1]
        return max([0.0] + [error for error, at in errors if abs(difference(at, worst)) > 2 * _SAME_WAY])

    def _terms(self) -> int:
        """How many of A to E the headings allow. The yaw needs two opposite ones, where the rest cancels."""
        headings = sorted([leg[0] % 360 for leg in self._legs])
        gaps = [b - a for a, b in zip(headings, headings[1:] + [headings[0] + 360])]
        if max(gaps) < _ALL_ROUND:
            return 5
        if max(gaps) < 180 and sum([min(1, gap / _SAME_WAY) for gap in gaps]) >= _MANY_WAYS:
            return 3
        return 1 if max([abs(difference(a, b)) for a in headings for b in headings]) > _OPPOSITE else 0


def _halved(values: "list[float]") -> "list[float]":
    return [values[i] for i in range(0, len(values), 2)]
