"""The accelerometer and the gyro, as the target reads them. Corrected, all three sensors share their axes."""

from dataclasses import dataclass

import numpy as np

from compasscal import memory
from compasscal.calibration import Calibration
from compasscal.sensors.chips import BY_NAME
from compasscal.sensors.connection import driver_for

from ..errors import CommandError
from ..from_log.fitting import for_radians
from .request import Array, Request

_LEAST_DETERMINANT = 1e-3


@dataclass(frozen=True)
class Model:
    """corrected = matrix @ (raw - offset), from the target's readings to the board's axes."""

    matrix: Array
    offset: Array


def accelerometer(request: Request) -> Model:
    """In the unit that was calibrated."""
    cal, remap = request.cal, request.accel_remap
    return Model(np.array(cal.accel_matrix or np.eye(3)) @ remap.T, remap @ (cal.accel_offset or np.zeros(3)))


def gyro(request: Request) -> Model:
    """In rad/s, even if the user's own function gave the board degrees."""
    cal = for_radians(request.cal)
    matrix = np.array(cal.gyro_matrix or np.eye(3)) @ request.accel_remap.T
    if abs(np.linalg.det(matrix)) < _LEAST_DETERMINANT:
        raise CommandError('The calibration\'s "gyro_matrix" flattens an axis. Calibrate again.')
    return Model(matrix, np.asarray(np.linalg.solve(matrix, cal.gyro_bias or np.zeros(3)), float))


def can_tilt(cal: Calibration) -> bool:
    """As a Compass decides: the fit aligned the two sensors, or our drivers read them as one part."""
    if cal.flat or cal.mapping:
        return not cal.flat
    sensor = cal.sensor or {}
    chip = BY_NAME.get(str(sensor.get("chip")))
    driver = memory.run(driver_for(chip.name)) if chip and chip.kind else None
    return sensor.get("accel") in getattr(driver, "partners", ())


def reading_notes(request: Request) -> list[str]:
    """What the target's readings must be like, where only the user can know."""
    cal, notes = request.cal, []
    tilts, sensor = can_tilt(cal), cal.sensor or {}
    is_used = tilts or cal.gyro_bias is not None
    if not (tilts or cal.flat):
        notes.append(
            "This calibration does not say how an accelerometer's axes lie to the magnetometer's, so its "
            "headings hold only while level. To tilt, calibrate again with the accelerometer."
        )
    if request.axes is None and sensor.get("chip", "external") != "external":
        notes.append(
            f"If your driver gives the {sensor['chip']}'s readings in other axes than compasscal's does, "
            "give --axes. The manual's page on sensors lists the chips that compasscal turns."
        )
    if is_used and request.accel_axes is None:
        if request.autopilot:
            notes.append(
                "The autopilot's accelerometer and gyro were turned into its compass's axes for the fit. "
                "If you read them in other axes, give --accel-axes."
            )
        elif request.own_accelerometer or request.axes is not None:
            notes.append(
                "--axes is for the magnetometer alone. If you read the accelerometer and the gyro in other "
                "axes than were calibrated, give --accel-axes."
            )
    if request.autopilot and cal.gyro_bias is not None:
        notes.append(
            "The gyro's bias is that of the logged rates, which the autopilot may have already corrected."
        )
    return notes
