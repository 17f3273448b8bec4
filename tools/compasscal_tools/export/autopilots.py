"""ArduPilot and PX4. Both hold a symmetric matrix, in a unit and axes of their own."""

import numpy as np

from ..errors import CommandError
from .request import Array, Export, Request, axes_text, comment

_FORWARD_RIGHT_DOWN = np.diag([1.0, -1.0, -1.0])  # from forward, left, up
_OFF_DIAGONAL = (0, 0, 1), (1, 2, 2)  # xy, xz, yz, which both call X, Y, Z
_ARDUPILOT_OFFSETS_MAX = 1800  # mG, the default of COMPASS_OFFS_MAX
_NOTABLE_TWIST = 0.05  # degrees


def ardupilot(request: Request) -> Export:
    """It turns a reading into the body's axes, then computes SCALE * matrix * (reading + OFS), in mG."""
    number = _compass(request, "ArduPilot", range(1, 4))
    suffix = str(number) if number > 1 else ""
    offset, matrix, notes = _symmetric(request, "ArduPilot", _body_axes_advice(request))
    offset = -10 * offset
    parameters = {
        f"COMPASS_{name}{suffix}_{axis}": value
        for name, values in (("OFS", offset), ("DIA", matrix.diagonal()), ("ODI", matrix[_OFF_DIAGONAL]))
        for axis, value in zip("XYZ", values, strict=True)
    }
    parameters[f"COMPASS_SCALE{suffix}"] = 1.0  # an earlier calibration's would multiply ours
    if np.linalg.norm(offset) > _ARDUPILOT_OFFSETS_MAX:
        notes.append(
            f"The offset of {np.linalg.norm(offset):.0f} mG is above COMPASS_OFFS_MAX's default of "
            f"{_ARDUPILOT_OFFSETS_MAX}: move the compass away from the iron."
        )
    notes.append(f"Set COMPASS_ORIENT{suffix} first: these values apply after it.")
    lines = "".join(f"{name},{value + 0.0:.6f}\n" for name, value in parameters.items())
    return Export(comment("#", notes) + lines, notes)


def px4(request: Request) -> Export:
    """It computes matrix * (reading - OFF) in gauss and its driver's axes, and then turns the result."""
    prefix = f"CAL_MAG{_compass(request, 'PX4', range(4))}_"
    advice = (
        "PX4 calibrates in the axes of its own driver, as `listener sensor_mag` shows them. "
        "Give --axes with that driver's x, y and z in the calibrated sensor's axes, such as --axes x,-y,-z. "
        "For a log of sensor_mag itself, give --axes x,y,z."
    )
    offset, matrix, notes = _symmetric(request, "PX4", advice)
    notes.append(f"PX4 uses these values only if {prefix}ID holds this sensor's device ID.")
    lines = "".join(
        f"param set {prefix}{axis}{name} {value + 0.0:.7f}\n"
        for name, values in (
            ("OFF", offset / 100),
            ("SCALE", matrix.diagonal()),
            ("ODIAG", matrix[_OFF_DIAGONAL]),
        )
        for axis, value in zip("XYZ", values, strict=True)
    )
    return Export(comment("#", notes) + lines, notes)


def _compass(request: Request, target: str, numbers: range) -> int:
    number = numbers[0] if request.compass is None else request.compass
    if number not in numbers:
        raise CommandError(f"{target} numbers its compasses {numbers[0]} to {numbers[-1]}, not {number}.")
    return number


def _symmetric(request: Request, target: str, axes_advice: str) -> tuple[Array, Array, list[str]]:
    """The offset in µT and the soft iron, both in the target's axes, and what is lost."""
    cal = request.cal
    if cal.flat:
        raise CommandError(
            f"{target} cannot hold a calibration from a flat turn: it compensates for tilt, "
            "and the vertical axis is uncalibrated. Calibrate by tumbling."
        )
    missing = [axes_advice] if request.axes is None else []
    try:
        unit = request.microtesla(target)
    except CommandError as error:
        raise CommandError(" ".join([str(error), *missing])) from error
    if missing:
        raise CommandError(axes_advice)
    notes = request.installation_notes(target)
    rotation = np.array(cal.rotation)
    mapping = np.round(rotation)
    if not np.allclose(mapping, np.eye(3)):
        notes.append(
            f"{target} cannot hold the mapping to the accelerometer's axes ({axes_text(mapping)}): "
            "its own driver and orientation setting must supply that."
        )
    left, _, right = np.linalg.svd(mapping)
    twist = np.degrees(np.arccos(np.clip((np.trace(rotation @ (left @ right).T) - 1) / 2, -1, 1)))
    if twist > _NOTABLE_TWIST:
        notes.append(
            f"{target} holds only a symmetric matrix: the rotation of {twist:.1f} degrees "
            "between the magnetometer and the accelerometer is left out."
        )
    if cal.accel_offset is not None:
        notes.append("The accelerometer's calibration is left out.")
    return unit * request.offset, request.remap @ np.array(cal.soft_iron) @ request.remap.T, notes


def _body_axes_advice(request: Request) -> str:
    cal = request.cal
    to_body = _FORWARD_RIGHT_DOWN @ np.array(cal.mounting or np.eye(3)) @ np.array(cal.rotation)
    advice = (
        "ArduPilot calibrates in the vehicle's axes. Give --axes with the calibrated sensor's axes "
        "that point forward, right and down. "
    )
    if np.abs(to_body - np.round(to_body)).max() < 0.2:
        basis = (
            "With the stored mounting" if cal.mounting else "If the board's x points forward and its z up,"
        )
        advice += f"{basis} that is --axes {axes_text(np.round(to_body))}. "
    return advice + "For a log of ArduPilot's own uncorrected readings, give --axes x,y,z."
