"""The firmware's fit of a log."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import compasscal
from compasscal import Calibration, CalibrationError
from compasscal.fitting.logged_gyro import LONGEST_STEP

from ..errors import CommandError
from ..logs import Log
from ..logs.rows import Rows

_NEARER_DEGREES = 0.1  # a gyro's gain is near 1 for rad/s, and near 0.017 for °/s


def fit_log(log: Log, options: dict[str, Any], influences_wanted: bool = False) -> Calibration:
    """`options` are the fit's keywords. A mounting among them takes the place of the log's."""
    if options["mounting"] is None and log.mounting is not None:
        options = options | {"mounting": log.mounting.tolist()}
    fit: Callable[..., Calibration] = partial(
        compasscal.fit,
        Rows(log.magnetic),
        None if log.accel is None else Rows(log.accel),
        gyro=None if log.gyro is None else Rows(log.gyro),
        times=None if log.times is None else Rows(log.times),
        **options,
    )
    try:
        cal = fit(influences={name: Rows(values) for name, values in log.influences.items()} or None)
    except ValueError as error:  # about the influences' names or number
        raise CommandError(f"--influence: {error}.") from error
    except CalibrationError as refusal:
        if influences_wanted or not log.influences:
            raise
        # The autopilot's own compensation suggested this influence; the user did not ask for it.
        cal = fit()
        cal = cal.replace(notes=[*cal.notes, f"The motors' field is not fitted: {refusal}"])
    return for_radians(cal)


def for_radians(cal: Calibration) -> Calibration:
    """A board's gyro gives rad/s, so a calibration that is pushed there must not convert from °/s."""
    if cal.gyro_matrix is None or np.abs(cal.gyro_matrix).max() > _NEARER_DEGREES:
        return cal
    note = "The gyro's columns are in degrees a second. The calibration is for readings in rad/s."
    return cal.replace(gyro_matrix=np.degrees(cal.gyro_matrix).tolist(), notes=[*cal.notes, note])


def without_slow_gyro(log: Log, longest_step: float = LONGEST_STEP) -> Log:
    """The firmware would notice too, but its remedy is for a program, not for this command."""
    if log.gyro is None:
        return log
    if log.times is None:
        lack = "the log has no times. To use it, give the samples a second, as in --rate 50"
    elif len(log.times) > 1 and (step := np.median(np.diff(log.times))) > longest_step:
        lack = (
            f"it needs {math.ceil(1 / longest_step)} samples a second, and the log has {1 / step:.2g}. "
            "Log faster, or give the true --rate"
        )
    else:
        return log
    return replace(log, gyro=None, notes=(*log.notes, f"The gyro is left out: {lack}."))
