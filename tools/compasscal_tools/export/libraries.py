"""Sensor-fusion libraries. Both compute matrix * (raw - offset) with a full matrix, so the rotation fits."""

import json

import numpy as np

from . import inertial
from .request import Array, Export, Request, axes_text, c_floats, comment

_GRAVITY = 9.80665  # m/s²
_SYMMETRIC = 2e-3  # between mirrored elements: a tenth of a degree
_UNKNOWN_UNIT = "The accelerometer's calibration is left out, since its unit is not known."


def adafruit(request: Request) -> Export:
    """sensor_calib.json of Adafruit_Sensor_Calibration: µT, rad/s and m/s². It subtracts each offset."""
    cal, unit = request.cal, request.microtesla("Adafruit's format")
    accelerometer, gyro = inertial.accelerometer(request), inertial.gyro(request)
    notes = _notes(request, "Adafruit's library")
    if cal.accel_offset is not None and request.own_accelerometer:
        notes.append("Adafruit's format holds the accelerometer's offset, but not its gains.")
    elif accelerometer.offset.any():
        notes.append(_UNKNOWN_UNIT)
    for name, model in ("accelerometer", accelerometer), ("gyro", gyro):
        if (axes := axes_text(_right_angles(model))) != "x,y,z":
            notes.append(
                f"Adafruit's library does not turn the {name}'s axes. After calibrate(), take its "
                f"{axes} as x,y,z, or it will disagree with the magnetometer."
            )
    if cal.gyro_bias is None:
        notes.append("gyro_zerorate is zero: keep your own values, if you have any.")
    notes.append(
        "On ESP32, ESP8266, Teensy and AVR boards Adafruit's library reads EEPROM, and never this file. "
        + (
            "There, copy these numbers into its example sensor_calibration_write, and run that once."
            if np.allclose(request.matrix, request.matrix.T, atol=_SYMMETRIC)
            else "Its EEPROM cannot hold this matrix, which is not symmetric: use `export c` there."
        )
    )
    # In a form that nobody types, so that a later export can tell them from a user's own.
    zero_rates = ", ".join(f"{rate:.8e}" if rate else "0.0" for rate in gyro.offset)
    entries = {
        "mag_hardiron": json.dumps((unit * request.offset).tolist()),
        "mag_softiron": json.dumps(request.matrix.ravel().tolist()),
        "mag_field": json.dumps(unit * cal.field),
        "gyro_zerorate": f"[{zero_rates}]",
        "accel_zerog": json.dumps(accelerometer.offset.tolist() if request.own_accelerometer else [0.0] * 3),
    }
    lines = ",\n".join(f'  "{name}": {value}' for name, value in entries.items())
    return Export(f"{{\n{lines}\n}}\n", notes)


def fusion(request: Request) -> Export:
    """The arguments of xioTechnologies Fusion's sensor models. Its magnetometer may have any unit."""
    cal = request.cal
    notes = _notes(request, "Fusion")
    usage = [
        f"Compass calibration from compasscal, for raw readings in {request.unit_phrase()}.",
        "magnetometer = FusionModelMagnetic(magnetometer, softIronMatrix, hardIronOffset);",
    ]
    constants = [("Matrix", "softIronMatrix", request.matrix), ("Vector", "hardIronOffset", request.offset)]
    accelerometer, gyro = inertial.accelerometer(request), inertial.gyro(request)
    models = {}  # each sensor's unit, matrix and offset
    if accelerometer.offset.any() and not request.own_accelerometer:
        notes.append(_UNKNOWN_UNIT)
        if not np.array_equal(turn := _right_angles(accelerometer), np.eye(3)):
            models["accelerometer"] = "g", turn, np.zeros(3)
    elif cal.accel_offset is not None or request.accel_axes is not None:
        models["accelerometer"] = "g", accelerometer.matrix, accelerometer.offset / _GRAVITY
    if cal.gyro_bias is not None or request.accel_axes is not None:
        models["gyroscope"] = "degrees a second", gyro.matrix, np.degrees(gyro.offset)
    for name, (unit, matrix, offset) in models.items():
        usage += [
            f"With the {name}'s readings in {unit}:",
            f"{name} = FusionModelInertial({name}, {name}Misalignment, {name}Sensitivity, {name}Offset);",
        ]
        constants += [
            ("Matrix", f"{name}Misalignment", matrix),
            ("Vector", f"{name}Sensitivity", np.ones(3)),
            ("Vector", f"{name}Offset", offset),
        ]
    code = "".join(
        f"static const Fusion{kind} {name} = {{{c_floats(values.ravel())}}};\n"
        for kind, name, values in constants
    )
    guarded = f"#ifndef COMPASSCAL_FUSION_H\n#define COMPASSCAL_FUSION_H\n{code}#endif\n"
    return Export(comment("//", usage + notes) + guarded, notes)


def _notes(request: Request, target: str) -> list[str]:
    return (
        request.flat_notes()
        + inertial.reading_notes(request)
        + request.installation_notes(target)
        + request.influence_notes()
    )


def _right_angles(model: inertial.Model) -> Array:
    """How its matrix swaps and reverses axes, without the gains."""
    return np.asarray(np.eye(3)[np.abs(model.matrix).argmax(axis=1)] * np.sign(model.matrix))
