"""Which columns hold which sensor: by flag, else by title, else by their numbers."""

from collections.abc import Sequence
from itertools import combinations
from typing import NoReturn

import numpy as np

from ..errors import CommandError
from . import shapes
from .log import Choices
from .names import ACCELEROMETER, GYRO, MAGNETOMETER, RAWEST_FIRST, named_pairs
from .refusals import dead_magnetometer, no_magnetometer
from .roles import MOST_TRIPLES, Cast, Roles
from .survey import Survey, Triple, apart
from .timing import likely_unit


def choose(survey: Survey, choices: Choices) -> Cast:
    accel: Triple = ()
    gyro: Triple = ()
    if choices.accel and choices.accel_columns is not None:
        accel = survey.given(choices.accel_columns, "--accel-columns")
    if choices.gyro and choices.gyro_columns is not None:
        gyro = survey.given(choices.gyro_columns, "--gyro-columns")
    if choices.columns is None:
        magnetic = _titled_magnetometer(survey, accel + gyro) or _untitled_magnetometer(survey, accel + gyro)
    else:
        magnetic = survey.given(choices.columns, "--columns", 2)
    flags = {"--columns": magnetic, "--accel-columns": accel, "--gyro-columns": gyro}
    for first, second in combinations(flags, 2):
        if not apart(flags[first], flags[second]):
            raise CommandError(f"{first} and {second} share a column.")
    accel, gyro = _companions(survey, Cast(magnetic, accel, gyro))
    return Cast(magnetic, accel if choices.accel else (), gyro if choices.gyro else ())


def find_clock(survey: Survey, taken: Triple) -> tuple[int, str] | None:
    """The column and its unit. Named ones come first, and of those the finest."""
    found = []
    for i, column in enumerate(survey.columns):
        name = column.name
        if i not in taken and (name.is_time or name.is_blank) and survey.is_clock(i):
            unit = name.unit or likely_unit(column.values)
            if unit and column.kind == survey.columns[taken[0]].kind:
                found.append((not name.is_time, -len(np.unique(column.values)), not name.unit, i, unit))
    return min(found)[3:] if found else None


def rank(survey: Survey, triple: Triple) -> int:
    """The lower, the rawer its title says that it is."""
    return RAWEST_FIRST.index(survey.names[triple[0]].stage)


def _titled_magnetometer(survey: Survey, taken: Triple) -> Triple:
    titled = _titled(survey, MAGNETOMETER, taken)
    named = [triple for triple in titled if survey.is_numeric(triple, 0)]
    if not named:
        pair = _titled_pair(survey, taken)
        if titled and not pair:
            raise dead_magnetometer(survey.describe(titled[0]), survey.fault(titled[0]) or "")
        return pair
    # In "Raw: 1 2 3 Calibrated mag: 4 5 6" the sensor is named only once.
    named += [
        triple
        for triple in Roles(survey, taken).triples
        if not survey.sensor(triple)
        if any(rank(survey, triple) < rank(survey, n) and survey.is_copy(triple, n) for n in named)
    ]
    named = [triple for triple in named if not survey.fault(triple)] or named
    named = _rawest(survey, [triple for triple in named if survey.is_numeric(triple)] or named)
    if len(named) > 1:
        _ask(survey, "More than one set of columns is named as a magnetometer.", named)
    return named[0]


def _titled_pair(survey: Survey, taken: Triple) -> Triple:
    """x and y without z. Beside a set of three that could be the sensor, they must be named as it."""
    rivals = any(not survey.sensor(t) and survey.is_numeric(t) for t in survey.triples)
    pairs = [
        pair
        for pair in named_pairs(survey.names)
        if survey.sensor(pair) == MAGNETOMETER or not (survey.sensor(pair) or rivals)
        if apart(pair, taken) and survey.is_numeric(pair)
    ]
    if len(rawest := _rawest(survey, pairs)) > 1:
        _ask(survey, "More than one pair of columns could be the magnetometer's x and y.", rawest)
    return rawest[0] if rawest else ()


def _untitled_magnetometer(survey: Survey, taken: Triple) -> Triple:
    roles = Roles(survey, taken)
    unclear = "It is not clear which columns hold the magnetometer."
    if len(roles.triples) > MOST_TRIPLES:
        _ask(survey, unclear, [t for t in roles.triples if survey.shape(t).is_round] or roles.triples)
    if len(roles.triples) > 1:
        fields = _rawest(survey, sorted({cast.magnetic for cast in roles.casts()}))
        if len(fields) > 1:
            _ask(survey, unclear, fields)
        if fields:
            return fields[0]
    if lone := roles.lone():
        return lone  # even if the fit will refuse it: that message says more
    # Two columns alone, or two that trace a ring beside a time.
    pair = tuple(i for i in roles.free if not survey.is_clock(i))
    if len(pair) == 2 and (len(survey.columns) == 2 or shapes.fits(survey.rows(pair))):
        return pair
    raise no_magnetometer(survey, roles)


def _companions(survey: Survey, given: Cast) -> tuple[Triple, Triple]:
    """The accelerometer and the gyro. Each is () unless there is exactly one: the fit does without."""
    taken = sum(given, ())
    accels = [given.accel] if given.accel else _usable(survey, ACCELEROMETER, taken)
    gyros = [given.gyro] if given.gyro else _usable(survey, GYRO, taken)
    # ROS's linear acceleration includes gravity, and a phone's does not.
    accels = accels or [
        triple
        for triple in survey.triples
        if survey.names[triple[0]].may_be_gravity and apart(triple, taken) and survey.shape(triple).gravity
    ]
    if not (accels and gyros):
        roles = Roles(survey, sum([taken, *accels, *gyros], ()))
        casts = roles.companions(given.magnetic)
        accels = accels or list({cast.accel for cast in casts} - {()})
        gyros = gyros or list({cast.gyro for cast in casts} - {()})
        if len(accels) == 1 and not gyros and not survey.sensor(given.magnetic):
            # The third of three sensors may have seen too little to show itself. The fit checks it.
            left = [t for t in roles.triples if apart(t, accels[0]) and not survey.is_copy(t, given.magnetic)]
            gyros = [t for t in left if len(left) == 1 and not survey.fault(t) and not roles.may_be_tilt(t)]
    return accels[0] if len(accels) == 1 else (), gyros[0] if len(gyros) == 1 else ()


def _titled(survey: Survey, sensor: str, taken: Triple) -> list[Triple]:
    return [triple for triple in survey.triples if survey.sensor(triple) == sensor and apart(triple, taken)]


def _usable(survey: Survey, sensor: str, taken: Triple) -> list[Triple]:
    # A log may fill the place of a missing sensor with zeros.
    alive = [t for t in _titled(survey, sensor, taken) if survey.is_numeric(t) and not survey.fault(t)]
    return _rawest(survey, alive)


def _rawest(survey: Survey, triples: Sequence[Triple]) -> list[Triple]:
    return [t for t in triples if rank(survey, t) == min(rank(survey, other) for other in triples)]


def _ask(survey: Survey, problem: str, candidates: Sequence[Triple]) -> NoReturn:
    flags = " or ".join(f"--columns {survey.describe(triple)}" for triple in candidates[:8])
    raise CommandError(f"{problem} Choose with {flags}. {survey.listing()}")
