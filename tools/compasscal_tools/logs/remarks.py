"""What the user should know about the columns that are fitted, and about those that are not."""

from collections.abc import Iterator

import numpy as np

from .columns import rank
from .log import Choices
from .names import ACCELEROMETER, ALREADY_CORRECTED, CORRECTED, GYRO, MAGNETOMETER, RAW, titled_groups
from .roles import Cast
from .survey import Survey, Triple, apart, numbered

_FLAGS = {MAGNETOMETER: "--columns", ACCELEROMETER: "--accel-columns", GYRO: "--gyro-columns"}
# The usual titles of each, and the change that is worth a remark: amps, a share of full throttle, degrees.
_INFLUENCES = {
    "current": (("current", "curr", "amps", "current a", "current ma"), 0.1),
    "throttle": (("throttle",), 0.1),
    "temperature": (("temperature", "temp", "temperature c", "temp c"), 5.0),
}


def passed_over(survey: Survey, cast: Cast, choices: Choices) -> Iterator[str]:
    """A note for each set of columns that is titled as a sensor's, and not used."""
    used = dict(zip(_FLAGS, cast, strict=True))
    wanted = {MAGNETOMETER: True, ACCELEROMETER: choices.accel, GYRO: choices.gyro}
    # "x_cal" names no sensor, but beside "x" it is the magnetometer's.
    corrected = [
        (MAGNETOMETER, triple)
        for triple in survey.triples
        if not survey.sensor(triple) and survey.names[triple[0]].stage == CORRECTED
    ]
    for sensor, group in [*titled_groups(survey.names), *corrected]:
        if wanted[sensor] and apart(group, *cast):
            flag = _FLAGS[sensor]
            reason, is_usable = _reason(survey, sensor, group, used[sensor])
            remedy = f"To use them, give {flag} {numbered(group)}."
            if not is_usable:
                remedy = f"If other columns hold its readings, give {flag}." if not used[sensor] else ""
            yield f"Columns {survey.describe(group)} are left out, as {reason}. {remedy}".strip()


def _reason(survey: Survey, sensor: str, group: Triple, used: Triple) -> tuple[str, bool]:
    """And whether a flag could bring them in."""
    if fault := survey.fault(group):
        return f"they {fault}", False
    if len(group) < (2 if sensor == MAGNETOMETER else 3):
        return f"the {sensor} needs x, y and z", False
    if used and rank(survey, group) > rank(survey, used):
        return "calibrating needs raw readings", True
    if not survey.is_numeric(group):
        return "they are empty in most rows", True
    if used:
        return f"the {sensor} is taken from {numbered(used)}", True
    if survey.names[group[0]].axis is None:
        return "their titles do not say which is x, y and z", True
    if survey.names[group[0]].may_be_gravity and not survey.shape(group).gravity:
        return "they do not show gravity", True
    return f"the log has more than one {sensor}", True


def likely_influences(survey: Survey) -> list[str]:
    """They are only suggested: a fit with one needs more of the log, and its compass needs the source."""
    return [
        f"If column {survey.describe((i,))} moves the readings, add --influence {name}={i + 1}."
        for name, (titles, least) in _INFLUENCES.items()
        for i, column in enumerate(survey.columns)
        if any(map(column.name.answers_to, titles)) and survey.is_numeric([i])
        if np.ptp(np.nanpercentile(column.values, [2, 98])) > least
    ]


def doubts(survey: Survey, magnetic: Triple) -> list[str]:
    name, sensor, shape = survey.names[magnetic[0]], survey.sensor(magnetic), survey.shape(magnetic)
    if name.stage == CORRECTED or name.stem == "magnetometer ga":
        return [ALREADY_CORRECTED]
    if sensor == MAGNETOMETER or len(magnetic) < 3:
        remark = "These readings are nearly centred on zero. Check that they are raw, not corrected before."
        return [remark] if name.stage != RAW and shape.circles_origin(0.03) else []
    if sensor == ACCELEROMETER or shape.is_gravity:
        return ["These columns look like an accelerometer's; they are fitted as a magnetometer's."]
    if any(map(survey.is_clock, magnetic)):
        return ["One of these columns only ever rises, as a time or a counter does."]
    if shape.circles_origin(0.15 if shape.gravity else 0.03):
        return [
            "These readings are nearly centred on zero. Check that they are a magnetometer's, "
            "and raw: not an accelerometer's, and not corrected before."
        ]
    return []
