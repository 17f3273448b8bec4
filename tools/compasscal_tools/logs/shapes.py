"""What the numbers in a few columns look like, whatever their titles and their unit."""

import math
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

import compasscal

from .log import Array

# 1 g in g, m/s² and mg, and in the counts of common accelerometers.
_ONE_G = np.array([1, 9.81, 256, 512, 1000, 2048, 4096, 8192, 16384])
_RARE = np.array([512])  # among accelerometers, and the Earth's usual field in mG
_ALSO_A_FIELD = 200, 10_000  # the Earth's field, in mG or in the counts of common magnetometers
_TRIAL_ROWS = 600
_SAME_READING = 0.05  # of its strength: what smoothing changes
_EXACT_COPY = 0.02  # of the cloud's radius; gravity differs more from the field, except on a magnetic pole
_CELLS = 10  # across a cloud's radius. One point stands for each cell, so that a long rest counts once
LEAST_PLACES = 20  # cells; an ellipsoid passes near any fewer
_MANY_PLACES = 60  # as on a ring; fewer must lie closer to count as round
_FLAT = 0.15  # a cloud's thickness over its width
_LEAST_PATH = 6.5  # radii of the cloud: more than once round it
_LEAST_FLAT_PATH = 5  # likewise: once round an oval
_ROUND = 0.13  # misfit, in the cloud's widths. A noisy magnetometer has 0.1, and a shapeless cloud over 0.3
_SLENDER = 0.3  # a cloud's width over its length, below which it is a line
_LONGEST_AXIS = 3  # times the shortest: more than soft iron does
_ALIKE = 6  # how much noisier one axis of a sensor may be than another


class Shape:
    """Of three columns. `rows` are in order, and finite."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows[usual(rows)]
        self.spread = spread(self.rows)
        self._strengths = lengths(self.rows)
        self.strength = float(np.median(self._strengths))

    @cached_property
    def is_round(self) -> bool:
        """It lies on an ellipsoid or an ellipse, as a steady vector does while the device turns."""
        return self.is_wide and self._misfit < _ROUND * min(1, len(self._places) / _MANY_PLACES)

    @property
    def is_ring(self) -> bool:
        return self.is_round and bool(self._extents[2] < _FLAT * self._extents[1])

    @cached_property
    def is_wide(self) -> bool:
        """It has gone a long way, and not along a line. Any short, smooth path is near some sphere."""
        if len(self._places) < LEAST_PLACES:
            return False
        length, width, thickness = self._extents
        least = _LEAST_FLAT_PATH if thickness < _FLAT * width / 2 else _LEAST_PATH
        return bool(width > _SLENDER * length and lengths(np.diff(self._places, axis=0)).sum() > least)

    @cached_property
    def has_moved(self) -> bool:
        """By more than its noise. Rows in no order look like noise, unless they are round."""
        reach = float(np.ptp(self.rows, axis=0).max())
        return self.is_round or (len(self._places) >= LEAST_PLACES and reach > 20 * self._noise.max())

    @cached_property
    def is_one_sensor(self) -> bool:
        """Its axes are about as noisy as each other, which a neighbour of another kind seldom is."""
        return bool(self._noise.max() <= _ALIKE * self._noise.min())

    @cached_property
    def rests_at_zero(self) -> bool:
        """As a gyro does. A field's reading only passes there, if its offset is as strong as the field."""
        low, high = np.percentile(self._strengths, [10, 98])
        return bool(low < 0.12 * high)

    @cached_property
    def is_about_zero(self) -> bool:
        """As a gyro is: whenever the device pauses or turns back, and on two axes in a level turn."""
        low, high = np.percentile(self._strengths, [2, 98])
        idle = np.abs(np.median(self.rows, axis=0)) < np.maximum(self.rows.std(axis=0), 0.25 * high)
        return bool(low < 0.2 * high or idle.sum() >= 2)

    @cached_property
    def gravity(self) -> int:
        """How surely it is an accelerometer, from 0 to 4.

        1 for staying near 1 g, 1 more for circling the origin, and 2 more if no field is like it.
        """
        if not self._is_near(_ONE_G, 0.12):
            return 0
        centred = self.circles_origin(0.15) and not self._is_near(_RARE, 0.12)
        unsteady = np.median(np.abs(self._strengths - self.strength)) > 0.25 * self.strength
        if unsteady or np.percentile(self._strengths, 5) < 0.2 * self.strength:
            return 0  # a gyro
        if self.is_round and not self.circles_origin(0.3):
            return 0  # a field, whose offset happens to be near 1 g
        suits_a_field = _ALSO_A_FIELD[0] < self.strength < _ALSO_A_FIELD[1] or (self.is_round and not centred)
        return 1 + centred + 2 * (not suits_a_field)

    @property
    def is_gravity(self) -> bool:
        """With no other sensor to compare. A strength that would suit a field too needs firmer evidence."""
        firm = self._is_near(_ONE_G[_ONE_G != _RARE], 0.05) and self.circles_origin(0.08)
        return self.gravity == 4 or firm

    def circles_origin(self, tolerance: float) -> bool:
        """The direction varies far more than the strength. About a distant centre, the ratio is near 0.5."""
        change = np.percentile(np.abs(self._strengths - self.strength), 60)
        return bool(
            self.spread > 0.15 * self.strength and change < tolerance * min(self.spread, self.strength)
        )

    def _is_near(self, scales: Array, tolerance: float) -> bool:
        return bool(np.abs(self.strength / scales - 1).min() <= tolerance)

    @cached_property
    def _noise(self) -> Array:
        """Of each axis. The mean, since a slow or coarse sensor repeats most of its readings."""
        if len(self.rows) < 3:
            return np.zeros(self.rows.shape[1])
        bends = np.sort(np.abs(np.diff(self.rows, 2, axis=0)), axis=0)
        return np.asarray(bends[: math.ceil(0.95 * len(bends))].mean(axis=0) / 2)

    @cached_property
    def _places(self) -> Array:
        """A point for each cell as it is reached, about their middle and along their principal axes."""
        size = np.ptp(self.rows, axis=0).max() / 2
        if not size:
            return np.zeros((1, 3))
        points = (self.rows - self.rows.min(axis=0)) / size
        cells = np.floor(points * _CELLS) @ (2.0 * _CELLS + 1) ** np.arange(3)
        points = points[np.sort(np.unique(cells, return_index=True)[1])]
        points -= points.mean(axis=0)
        return np.asarray(points @ np.linalg.eigh(points.T @ points)[1][:, ::-1])

    @cached_property
    def _extents(self) -> Array:
        return np.asarray(self._places.std(axis=0))

    @property
    def _misfit(self) -> float:
        _, width, thickness = self._extents
        solid = min(_off_surface(self._places, True), _off_surface(self._places, False))
        # Any flat patch lies near a large sphere, so a surface must do better than a plane.
        misfits = [solid if thickness > max(2 * solid, _FLAT * width) else math.inf]
        if thickness < 0.5 * width:
            misfits.append(_off_surface(self._places[:, :2], False))
        return float(min(misfits) / width)


def _off_surface(points: Array, spherical: bool) -> float:
    """The distance from the best sphere or ellipsoid within which most points lie; in a plane, likewise."""
    count, size = points.shape
    pairs = np.array([] if spherical else list(combinations_with_replacement(range(size), 2))[:-1], int)
    first, second = pairs.reshape(-1, 2).T
    # |p|² = p·Sp + b·p + c, where S has no trace.
    products = points[:, first] * points[:, second] - (first == second) * points[:, -1:] ** 2
    terms, squares = np.column_stack([products, points, np.ones(count)]), (points**2).sum(axis=1)
    kept = np.ones(count, bool)
    for _ in range(3):  # each time without the points that a passing magnet moved
        solution = np.linalg.lstsq(terms[kept], squares[kept], rcond=None)[0]
        errors = np.abs(squares - terms @ solution)
        kept = errors <= 3 * np.median(errors)
    form = np.zeros((size, size))
    form[first, second] = solution[: len(first)]
    form[-1, -1] = -np.trace(form)
    form = np.eye(size) - (form + form.T) / 2
    gains = np.linalg.eigvalsh(form)
    if gains[0] * _LONGEST_AXIS**2 < gains[-1]:
        return math.inf
    slopes = lengths(2 * points @ form - solution[len(first) : -1])
    distance = np.percentile(errors / np.maximum(slopes, 1e-9), 70)
    return float(distance * count / (count - terms.shape[1]))


def is_clock(values: Array) -> bool:
    """It rises, but for the odd wrap or restart."""
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).sum() >= 4 and (steps < 0).sum() <= 0.02 * (steps > 0).sum())


def is_angle(values: Array) -> bool:
    """It spans a full turn, in degrees or radians, and leaps from one end of that to the other."""
    values = values[np.isfinite(values)]
    if len(values) < LEAST_PLACES:
        return False
    low, high, steps = values.min(), values.max(), np.abs(np.diff(values))
    return any(
        high - low <= 1.002 * turn
        and min(abs(low), abs(low + turn / 2)) < 0.05 * turn
        and steps.max() > 0.9 * turn
        and not ((steps > 0.3 * turn) & (steps < 0.7 * turn)).mean() > 0.02
        for turn in (360, 2 * math.pi)
    )


def wavering(rows: Array) -> float:
    """How much their length changes."""
    return float(np.ptp(np.percentile(lengths(rows), [5, 95])))


def is_quaternion(rows: Array) -> bool:
    """Four columns that keep a length of 1 better than an accelerometer's three in g."""
    if abs(np.median(lengths(rows)) - 1) > 0.01:
        return False
    if spread(rows) < 0.05:
        return wavering(rows) < 0.0005 and np.ptp(rows, axis=0).any().item()
    of_three = min(wavering(rows[:, 1:]), wavering(rows[:, :3]))
    return wavering(rows) < min(max(of_three / 3, 0.002), 0.02)


def is_copy(copy: Array, source: Array) -> bool:
    """The same readings, smoothed or corrected."""
    if copy.shape != source.shape or len(copy) < 10:
        return False
    if np.median(lengths(copy - source)) < _SAME_READING * np.median(lengths(source)):
        return True
    terms = np.column_stack([source - source.mean(axis=0), np.ones(len(source))])
    misfit = copy - terms @ np.linalg.lstsq(terms, copy, rcond=None)[0]
    return bool(np.percentile(lengths(misfit), 85) < _EXACT_COPY * spread(copy))


def fits(rows: Array, flat: bool = True) -> bool:
    """Whether two or three columns give a calibration. This is slow."""
    rows = np.pad(rows, ((0, 0), (0, 3 - rows.shape[1])))
    try:
        cal = compasscal.fit(rows[:: 1 + len(rows) // _TRIAL_ROWS].tolist())
    except compasscal.CalibrationError:
        return False
    return flat or not cal.flat


def usual(rows: Array) -> NDArray[np.bool_]:
    """Which rows are no spikes."""
    low, high = np.percentile(rows, [1, 99], axis=0)
    margin = (high - low).max() / 2
    return np.asarray(((rows >= low - margin) & (rows <= high + margin)).all(axis=1))


def lengths(rows: Array) -> Array:
    return np.asarray(np.linalg.norm(rows, axis=1))


def spread(rows: Array) -> float:
    """The radius of the cloud, whatever a few spikes or a long rest do."""
    return float(np.percentile(lengths(rows - np.median(rows, axis=0)), 90)) / 1.2
