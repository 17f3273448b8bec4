"""Which sensor is which, by the numbers alone.

Three neighbouring columns may suit several roles, and may straddle two sensors. So every way to give out
the roles is listed, and those that explain the most are kept. A role is clear if they agree on it.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from . import shapes
from .names import MAGNETOMETER
from .survey import Survey, Triple, apart

MOST_TRIPLES = 40  # each is compared with every other
_TURNS = 0.5  # the share of a vector's changes that its gyro explains, at least
_SURELY_TURNS = 0.8
_AS_WELL = 1.5  # times what the best gyro leaves unexplained

_Item = TypeVar("_Item")


class Cast(NamedTuple):
    """() for a role that no columns have."""

    magnetic: Triple
    accel: Triple
    gyro: Triple


_NONE = Cast((), (), ())


class Roles:
    """Among the columns whose titles name no other sensor, and that are not `taken`."""

    def __init__(self, survey: Survey, taken: Triple) -> None:
        self._survey = survey
        self.free = [
            i
            for i, name in enumerate(survey.names)
            if i not in taken and name.sensor in (None, MAGNETOMETER) and survey.is_numeric([i])
        ]
        self._angles = [i for i in self.free if shapes.is_angle(survey.columns[i].values)]
        self.triples = [
            t for t in survey.triples if not survey.sensor(t) and apart(t, taken) and survey.is_numeric(t)
        ] or self._neighbours()

    def casts(self) -> list[Cast]:
        """With the magnetometer still to be found. Empty if nothing shows one."""
        shape = self._survey.shape
        fields = [t for t in self.triples if shape(t).is_round and not self.is_rate(t)]
        if casts := self._best(cast for t in fields for cast in self._casts_with(t) if self._is_sound(cast)):
            # A second magnetometer is as good a choice, even if the gyro explains less of it.
            others = [t for t in fields if not shape(t).gravity and all(apart(t, *cast) for cast in casts)]
            return casts + self._best(Cast(t, (), ()) for t in others)
        # It is disturbed, or has not gone far round. Then the other sensors must vouch for it.
        felt = [t for t in self.triples if shape(t).gravity > 1 and shape(t).is_one_sensor]
        moved = [
            t
            for t in self.triples
            if shape(t).has_moved and shape(t).is_wide and not self.is_rate(t)
            if all(apart(t, accel) for accel in felt) and not self.may_be_tilt(t)
        ]
        sound = [cast for t in moved for cast in self._casts_with(t) if self._is_sound(cast)]
        if casts := self._best(filter(self._is_vouched_for, sound)):
            return casts
        # The fit itself sees the most, but is slow.
        whole = {cast.magnetic for cast in sound if not self._wastes_room(Cast(cast.magnetic, (), ()))}
        fitting = [t for t in whole if shapes.fits(self._survey.rows(t))]
        return self._best(cast for cast in sound if cast.magnetic in fitting)

    def lone(self) -> Triple:
        """The only sensor that there is room for, unless it is surely an accelerometer; else ()."""
        shape = self._survey.shape
        found = self.triples
        if len(found) > 1:  # a stray column, such as a temperature, stands beside it
            found = [t for t in found if shape(t).is_round and shape(t).is_one_sensor and not self.is_rate(t)]
        is_alone = len(found) == 1 and not any(apart(t, found[0]) for t in self.triples)
        return found[0] if is_alone and not shape(found[0]).is_gravity else ()

    def companions(self, magnetic: Triple) -> list[Cast]:
        """With the magnetometer known."""
        return self._best(self._casts_with(magnetic))

    def without_field(self) -> Cast:
        """What there is in place of a magnetometer, as far as that is clear."""
        shape = self._survey.shape
        whole = [t for t in self.triples[:MOST_TRIPLES] if not self._wastes_room(Cast((), t, ()))]
        accels = _top([t for t in whole if shape(t).gravity], lambda t: shape(t).gravity)
        casts = self._best(Cast((), a, g) for a in accels for g in (*self._gyros(a), ()))
        # What a gyro turns may be a field, unless it is centred or has a strength that no field has.
        casts = [cast for cast in casts if not cast.gyro or shape(cast.accel).gravity > 1]
        return casts[0] if len(casts) == 1 else _NONE

    def _casts_with(self, magnetic: Triple) -> list[Cast]:
        shape = self._survey.shape
        accels = [t for t in self._beside(magnetic) if shape(t).gravity and self._survey.fault(t) is None]
        gyros = self._gyros(magnetic)
        accels = [t for t in accels if t not in gyros]  # in a level turn, both point up
        whole = [t for t in self.triples if shape(t).gravity and shape(t).is_one_sensor and t != magnetic]
        accels = [t for t in accels if t in whole or all(apart(t, w) for w in whole if apart(w, magnetic))]
        return [Cast(magnetic, a, g) for a in (*accels, ()) for g in (*gyros, ()) if apart(a, g)]

    def _beside(self, triple: Triple) -> list[Triple]:
        survey = self._survey
        return [
            t
            for t in self.triples[:MOST_TRIPLES]
            if apart(t, triple) and not survey.sensor(t)
            if not (survey.shape(t).gravity and survey.is_copy(t, triple))
        ]

    def _gyros(self, turned: Triple) -> list[Triple]:
        shares = {t: self._survey.explained(t, turned) for t in self._beside(turned)}
        least = max(_TURNS, 1 - _AS_WELL * (1 - max(shares.values(), default=0)))
        return [t for t, share in shares.items() if share >= least]

    def is_rate(self, triple: Triple) -> bool:
        """It rests at zero, or explains how another turns better than any explains how it does."""
        if self._survey.shape(triple).rests_at_zero:
            return True
        explained, others = self._survey.explained, self._beside(triple)
        moving = [t for t in others if self._survey.shape(t).has_moved]
        share = max((explained(triple, t) for t in moving), default=0)
        return share > _TURNS and all(explained(t, triple) < share for t in others)

    def may_be_tilt(self, triple: Triple) -> bool:
        """Roll and pitch stand beside a heading, and follow a gyro as well as a field does."""
        beside = any(abs(i - angle) == 1 for i in triple for angle in self._angles)
        return beside and self._survey.shape(triple).is_about_zero

    def _is_sound(self, cast: Cast) -> bool:
        return self._keeps_sensors_whole(cast) and self._tells_field_from_gravity(cast)

    def _keeps_sensors_whole(self, cast: Cast) -> bool:
        """Three columns of which one belongs to a neighbour can be round too, above all in a level turn."""
        shape = self._survey.shape
        field = shape(cast.magnetic)
        if not self._wastes_room(cast):
            return field.is_one_sensor or 3 * self._room(_NONE) == len(set(sum(self.triples, ())))
        return field.is_one_sensor and bool(cast.gyro or (cast.accel and shape(cast.accel).is_round))

    def _tells_field_from_gravity(self, cast: Cast) -> bool:
        """What could be gravity is a field only beside a likelier accelerometer."""
        field = self._survey.shape(cast.magnetic)
        if not field.gravity or not cast.accel:
            return not field.gravity
        accel = self._survey.shape(cast.accel)
        if field.gravity == 2 and accel.is_round:  # two spheres about zero: g or m/s² decide, or an exact 1 g
            return (
                accel.gravity == 4 and accel.strength < field.strength
            ) or accel.is_gravity > field.is_gravity
        is_level_turn = field.gravity == 2 and field.is_ring
        return accel.gravity > field.gravity or field.gravity == 1 or is_level_turn

    def _is_vouched_for(self, cast: Cast) -> bool:
        field = self._survey.shape(cast.magnetic)
        if cast.gyro and self._survey.explained(cast.gyro, cast.magnetic) > _SURELY_TURNS:
            return True
        if not cast.accel or field.is_about_zero or field.gravity:
            return False
        # It is all that is left beside an accelerometer, and perhaps that one's gyro.
        gyros = [cast.gyro] if cast.gyro else self._gyros(cast.accel)
        left = [t for t in self.triples if apart(t, cast.accel, *gyros[:1])]
        return left == [cast.magnetic]

    def _best(self, casts: Iterable[Cast]) -> list[Cast]:
        shape = self._survey.shape
        best = _top(list(casts), lambda cast: sum(shape(t).is_one_sensor for t in cast if t))
        best = _top(best, lambda cast: sum(map(bool, cast)))
        best = _top(best, self._room)
        return _top(best, lambda cast: shape(cast.accel).gravity if cast.accel else 0)

    def _wastes_room(self, cast: Cast) -> bool:
        return sum(map(bool, cast)) + self._room(cast) < self._room(_NONE)

    def _room(self, cast: Cast) -> int:
        """How many more sensors the other columns could hold. A triple that straddles two wastes some."""
        count, used = 0, sum(cast, ())
        for triple in self.triples:
            if apart(triple, used):
                count, used = count + 1, used + triple
        return count

    def _neighbours(self) -> list[Triple]:
        """Every three adjacent columns, without times, counters, angles and quaternions."""
        survey, free = self._survey, self.free
        if len(titled := [i for i in free if survey.names[i].sensor == MAGNETOMETER]) >= 3:
            free = titled
        # A slow sweep from pole to pole rises throughout, as a clock does.
        if len(free) == 3 and any(map(survey.is_clock, free)):
            return [tuple(free)] if shapes.fits(survey.rows(tuple(free)), flat=False) else []
        free = [i for i in free if not survey.is_clock(i) and i not in self._angles]
        fours = [four for four in self._adjacent(free, 4) if shapes.is_quaternion(survey.rows(four))]
        for four in sorted(fours, key=lambda four: shapes.wavering(survey.rows(four))):
            if set(four) <= set(free):
                free = [i for i in free if i not in four]
        return self._adjacent(free, 3)

    def _adjacent(self, free: Sequence[int], count: int) -> list[Triple]:
        kinds = groupby(free, lambda i: self._survey.columns[i].kind)
        return [
            tuple(run[start : start + count])
            for run in (list(columns) for _, columns in kinds)
            for start in range(len(run) - count + 1)
            if run[start + count - 1] - run[start] == count - 1
        ]


def _top(items: Sequence[_Item], score: Callable[[_Item], int]) -> list[_Item]:
    scores = [score(item) for item in items]
    most = max(scores, default=0)
    return [item for item, value in zip(items, scores, strict=True) if value == most]
