"""Why a text log gives no magnetometer readings, and what to do about it."""

import re
from collections.abc import Sequence

from ..errors import CommandError
from . import shapes
from .header import names_axes
from .log import counted, listed
from .names import ACCELEROMETER, GYRO, MAGNETOMETER, titled_groups
from .roles import Roles
from .source import MAX_LINE, TOO_LONG
from .survey import Survey, Triple, apart, numbered

_HEADING = re.compile(r"(?i)(?<![a-z])(heading|azimuth|bearing|yaw|hdg)")
_NO_VALUE = re.compile(r"(?i)\b(nan|inf|none|null|ovf)\b|#?n/a|[,;\t] *[,;\t]")
_LOG_RAW = "Log the magnetometer's raw x, y and z."
_ONLY_A_HEADING = f"A heading is worked out from the readings, and cannot be calibrated here. {_LOG_RAW}"
_CHECK_SENSOR = "Check the sensor's wiring, and that the program starts it and reads it for each row."


def no_rows(name: str, lines: Sequence[str]) -> CommandError:
    problem = f"{name} has no rows of three numbers"
    if TOO_LONG in lines:
        return CommandError(
            f"{problem}: its lines are too long, with over {MAX_LINE:,} characters. "
            "Save it with a line for each sample."
        )
    if lines and names_axes(lines[-1]) and not re.search("[:=]", lines[-1]):
        return CommandError(
            f"{problem}: nothing follows its header. Check that the logger ran, and closed the file."
        )
    blank = [line for line in lines if _NO_VALUE.search(line)]
    if len(blank) > len(lines) / 2:
        example = repr(blank[-1].strip()[:60])
        return CommandError(f"{problem}: the readings are missing, as in {example}. {_CHECK_SENSOR}")
    if any(map(_HEADING.search, lines[:20])):
        return CommandError(f"{problem}, only a heading. {_ONLY_A_HEADING}")
    example = f" It begins {lines[0].strip()[:60]!r}." if lines else ""
    few = f" It has only {counted(len(lines), 'line')}; log a few hundred." if 0 < len(lines) < 10 else ""
    return CommandError(f"{problem}.{example} Each sample needs x, y and z, or x and y for a flat turn.{few}")


def dead_magnetometer(columns: str, fault: str) -> CommandError:
    return CommandError(f"The magnetometer gave no readings: columns {columns} {fault}. {_CHECK_SENSOR}")


def no_magnetometer(survey: Survey, roles: Roles) -> CommandError:
    """When neither the titles nor the numbers show one."""
    groups = titled_groups(survey.names)
    if partial := [group for sensor, group in groups if sensor == MAGNETOMETER and len(group) < 3]:
        return CommandError(
            f"Of the magnetometer this log has only column {survey.describe(partial[0])}. {_LOG_RAW} "
            f"If the other axes are there, name all three with --columns. {survey.listing()}"
        )
    if not any(survey.is_numeric([i], 0) for i in range(len(survey.columns))):
        return CommandError(f"The readings are missing: no cell holds a number. {_CHECK_SENSOR}")
    _, accel, gyro = roles.without_field()
    left = [triple for triple in roles.triples if apart(triple, accel, gyro)]
    if any(survey.shape(triple).is_round and survey.shape(triple).gravity for triple in left):
        left = sorted(filter(None, [*left, accel]))
    if left:
        left = [t for t in left if not (survey.shape(t).has_moved and roles.is_rate(t))] or left
        return _unclear(survey, left, bool(gyro))
    evidence = [
        f"columns {survey.describe(group)} are named as {article} {sensor}'s"
        for wanted, article in ((ACCELEROMETER, "an"), (GYRO, "a"))
        for sensor, group in groups
        if sensor == wanted
    ]
    evidence += [f"columns {survey.describe(accel)} stay near 1 g, as an accelerometer's do"] if accel else []
    evidence += [f"columns {survey.describe(gyro)} follow its turning, as a gyro's do"] if gyro else []
    if evidence:
        suspect = accel or next(group for sensor, group in groups if sensor in (ACCELEROMETER, GYRO))
        return CommandError(
            f"This log seems to hold no magnetometer: {listed(evidence[:4])}. {_LOG_RAW} "
            f"To fit columns {numbered(suspect)} all the same, give --columns {numbered(suspect)}."
        )
    for i, column in enumerate(survey.columns):
        if _HEADING.search(column.name.text) or shapes.is_angle(column.values):
            return CommandError(
                f"This log seems to hold no magnetometer, only an angle in column {survey.describe((i,))}. "
                f"{_ONLY_A_HEADING} If they are there, name them with --columns. {survey.listing()}"
            )
    clocks = [i + 1 for i in range(len(survey.columns)) if survey.is_clock(i)]
    timing = f" Column {clocks[0]} looks like a time or a counter." if clocks else ""
    return CommandError(
        f"No three columns look like a magnetometer's x, y and z.{timing} "
        f"If it is there, name them with --columns. {survey.listing()}"
    )


def _unclear(survey: Survey, left: Sequence[Triple], has_gyro: bool) -> CommandError:
    """`left` are the triples that no other sensor accounts for."""
    count = len(survey.rows(left[0]))
    left = [triple for triple in left if survey.shape(triple).is_round] or left
    if len(left) % 3 == 1 and left[-1][0] - left[0][0] == len(left) - 1:
        left = left[::3]  # whole sensors, side by side
    dead = [triple for triple in left if survey.fault(triple)]
    if count < shapes.LEAST_PLACES:
        cause = f"the log has only {counted(count, 'row')}. Log a few hundred while you turn the device"
    elif dead and (dead == list(left) or (has_gyro and len(dead) == 1)):
        return dead_magnetometer(survey.describe(dead[0]), survey.fault(dead[0]) or "")
    elif not any(survey.shape(triple).has_moved for triple in left):
        cause = "none of them changes as a field does. Turn the device all the way round while you log"
    elif len(left) == 1 and (stuck := [i for i in left[0] if survey.fault((i,))]):
        cause = f"column {stuck[0] + 1} never changes, so an axis may be stuck. {_CHECK_SENSOR[:-1]}"
    elif any(survey.shape(triple).is_round for triple in left):
        cause = "what traces a ring or a sphere could be another sensor. Add a header, as in mx,my,mz"
    else:
        cause = "none of them traces a ring or a sphere. Turn the device further, away from iron"
    offered = [triple for triple in left if triple not in dead] or left
    flags = " or ".join(f"--columns {survey.describe(triple)}" for triple in offered[:8])
    return CommandError(
        f"It is not clear which columns hold the magnetometer, if any: {cause}. "
        f"Or choose with {flags}. {survey.listing()}"
    )
