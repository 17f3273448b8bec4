"""The gyro's part in a flat turn: its bias, and which way is up for it and the accelerometer.

Level circles cannot show how the gyro's other axes lie, so they are taken to be the accelerometer's.
"""

from math import atan2, pi

from ..errors import CalibrationError
from ..levelling import level_axes
from ..linalg.matrix import apply, cross, dot, identity, product, transpose
from ..linalg.regression import Regression
from ..linalg.rotation import unit
from .samples.legs import LEAST_LEGS, left_out
from .samples.picking import median

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Steps, Vector
    from .records import Fit
    from .samples.legs import Leg, Legs

# Standard deviations.
_USUAL_BIAS = 0.04  # rad/s
_CORNERING = 0.04  # radians by which it leans the accelerometer, at the usual rate
_ROCKING, _JOLTING = 0.02, 0.03  # radians in a leg: of the gyro, and of gravity
# Limits.
_LEVEL = 0.03  # radians in a leg, about the level axes
_MOST_BIAS = 0.2  # rad/s
_OF_THE_RATE = 0.4  # more bias than this could be a gyro in another range, or a dead one
_UNEXPLAINED = 0.3  # of a leg's turn
_UPRIGHT = 0.7  # cos 45°
_OUTLIER = 3.0  # times the median miss


class Circles:
    """After trace(), `is_level` says whether all the turning was about one axis, and that one up."""

    def __init__(self, legs: "Legs") -> None:
        self.is_level = False
        self._legs = legs

    def trace(self) -> "Steps[None]":
        """A steady turn about a leaning axis reads like a bias. Gravity and changes of pace tell which."""
        if len(self._legs) < LEAST_LEGS:
            return
        guess = self._rough_up()
        level = level_axes(guess, identity(3))[:2]
        usual = median([abs(dot(leg.turn, guess)) / leg.seconds for leg in self._legs]) or 1.0
        regression = Regression((1.0, _USUAL_BIAS**-2, _CORNERING**-2), 2)  # lean, bias and cornering
        for leg in self._legs:
            turn, seconds = dot(leg.turn, guess), leg.seconds
            regression.add((turn, seconds, 0.0), apply(level, leg.turn), _ROCKING**-2)
            felt = leg.felt[1]  # as it is: a bias leans the steadied one
            if any(felt):
                regression.add((1.0, 0.0, turn / seconds / usual), apply(level, unit(felt)), _JOLTING**-2)
            yield
        (x, bias_x, _), (y, bias_y, _) = regression.solve()
        self._up = unit([a + x * b + y * c for a, b, c in zip(guess, *level)])
        self._bias = [bias_x * a + bias_y * b for a, b in zip(*level)]
        rocking = [cross(self._turn(leg), self._up) for leg in self._legs]
        steady = median([dot(it, it) for it in rocking]) < _LEVEL**2
        self.is_level = steady and dot(self._bias, self._bias) < _MOST_BIAS**2

    def _rough_up(self) -> "Vector":
        """Without an accelerometer, it may as well be down."""
        vectors = [leg.up for leg in self._legs if any(leg.up)]
        self._felt = bool(vectors)
        vectors = vectors or [leg.turn for leg in self._legs]
        first = max(vectors, key=lambda vector: dot(vector, vector))
        total = [sum([it[i] if dot(it, first) > 0 else -it[i] for it in vectors]) for i in range(3)]
        return unit(total) if any(total) else (0.0, 0.0, 1.0)

    def _turn(self, leg: "Leg") -> "Vector":
        return [angle - bias * leg.seconds for angle, bias in zip(leg.turn, self._bias)]

    def add_gyro(self, fit: "Fit") -> "Steps[Fit]":
        """`fit` is a flat turn's. A gyro that it has inherited stays, unless these circles do better."""
        cal = fit.calibration
        if not cal.flat and (cal.gyro_bias or not cal.mapping):  # an earlier tumble has completed it
            return fit
        try:
            if cal.flat and self._is_upside_down(cal):
                fit = yield from self._turned_over(fit)
                cal = fit.calibration
            up, bias = yield from self._about_the_vertical(fit.turn or cal)
        except CalibrationError as objection:
            return fit if cal.gyro_bias else fit.noting(str(objection))
        body = cal.mounting or identity(3)
        return fit.amend(
            gyro_matrix=[[value * self._legs.unit for value in row] for row in identity(3)],
            gyro_bias=[a + bias * b for a, b in zip(self._bias, up)],
            gyro_lead=0.0,
            levelling=product(transpose(body), level_axes(up, body)) if cal.flat else None,
        )

    def _is_upside_down(self, cal: "Calibration") -> bool:
        return len(self._legs) >= LEAST_LEGS and self._felt and not cal.mounting and self._up[2] < -_UPRIGHT

    def _turned_over(self, fit: "Fit") -> "Steps[Fit]":
        """With a mounting, if the magnetometer is upside down too: so are all sensors whose z points down."""
        over = fit.amend(mounting=[[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, -1.0]])
        try:
            yield from self._about_the_vertical(over.calibration)
        except CalibrationError:
            return fit
        over.turn = over.calibration
        return over.noting('The sensors\' z points down, so the mounting is taken to be "x,-y,-z".')

    def _about_the_vertical(self, ring: "Calibration") -> "Steps[tuple[Vector, float]]":
        """Up, and the bias about it: what the gyro has turned beyond the field."""
        if len(self._legs) < LEAST_LEGS:
            raise left_out("it saw too little turning. Check that it is being read, and gives rad/s")
        turns = []  # by the gyro and by the field, and their seconds
        for leg in self._legs:
            start, end = [apply(ring.mounting or identity(3), ring.apply(raw)) for raw in leg.fields]
            seen = (atan2(start[1], start[0]) - atan2(end[1], end[0]) + pi) % (2 * pi) - pi
            turns.append((dot(self._turn(leg), self._up), seen, leg.seconds))
            yield
        for sense in 1, -1:
            bias = _bias_of([(sense * turn, seen, seconds) for turn, seen, seconds in turns])
            if bias is not None and dot(self._bias, self._bias) < _MOST_BIAS**2:
                if sense < 0 and self._felt:
                    raise left_out(
                        "it turns one way and the heading the other. If the board is upside down, give its"
                        " mounting; if not, run compasscal.check(). Then calibrate again"
                    )
                return [sense * value for value in self._up], bias
        raise left_out(
            "the field does not turn as it says. Check that it gives rad/s, and keep away from steel"
        )


def _bias_of(turns: "list[tuple[float, float, float]]") -> "float | None":
    """None if no bias explains the difference."""
    bias = median([(turn - seen) / seconds for turn, seen, seconds in turns])
    miss = median([abs(turn - seen - bias * seconds) for turn, seen, seconds in turns])
    near = [it for it in turns if abs(it[0] - it[1] - bias * it[2]) <= _OUTLIER * miss]
    seconds = sum([it[2] for it in near])
    bias = sum([turn - seen for turn, seen, _ in near]) / seconds
    turned = sum([abs(it[1]) for it in near])
    explained = abs(bias) * seconds < _OF_THE_RATE * turned and miss * len(near) < _UNEXPLAINED * turned
    return bias if explained else None
