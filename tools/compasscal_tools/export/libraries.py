"""Sensor-fusion libraries. Both compute matrix * (raw - offset) with a full matrix, so the rotation fits."""

import json

import numpy as np

from .request import Export, Request, c_floats, comment

_GRAVITY = 9.80665  # m/s²


def adafruit(request: Request) -> Export:
    """sensor_calib.json of Adafruit_Sensor_Calibration: µT and m/s²."""
    cal, unit = request.cal, request.microtesla("Adafruit's format")
    notes = request.flat_notes() + request.installation_notes("Adafruit's library")
    accel_offset = [0.0] * 3
    if cal.accel_offset is not None and request.own_accelerometer:
        accel_offset = cal.accel_offset
        notes.append("Adafruit's format holds the accelerometer's offset, but not its gains.")
    elif cal.accel_offset is not None:
        notes.append("The accelerometer's calibration is left out, since its unit is not known.")
    if request.axes is None and cal.sensor:
        notes.append("If Adafruit's driver has other axes than the one that was calibrated, give --axes.")
    notes.append("gyro_zerorate is zero: keep your own values, if you have any.")
    entries = {
        "mag_hardiron": (unit * request.offset).tolist(),
        "mag_softiron": request.matrix.ravel().tolist(),
        "mag_field": unit * cal.field,
        "gyro_zerorate": [0.0] * 3,
        "accel_zerog": accel_offset,
    }
    lines = ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in entries.items())
    return Export(f"{{\n{lines}\n}}\n", notes)


def fusion(request: Request) -> Export:
    """The arguments of xioTechnologies Fusion's sensor models. Its magnetometer may have any unit."""
    cal = request.cal
    notes = request.flat_notes() + request.installation_notes("Fusion")
    usage = [
        f"Compass calibration from compasscal, for raw readings in {request.unit_phrase()}.",
        "magnetometer = FusionModelMagnetic(magnetometer, softIronMatrix, hardIronOffset);",
    ]
    constants = [("Matrix", "softIronMatrix", request.matrix), ("Vector", "hardIronOffset", request.offset)]
    if cal.accel_offset is not None and request.own_accelerometer:
        usage += [
            "For an accelerometer that reads in g:",
            "accelerometer = FusionModelInertial(accelerometer, accelerometerMisalignment, "
            "accelerometerSensitivity, accelerometerOffset);",
        ]
        constants += [
            ("Matrix", "accelerometerMisalignment", np.array(cal.accel_matrix)),
            ("Vector", "accelerometerSensitivity", np.ones(3)),
            ("Vector", "accelerometerOffset", np.array(cal.accel_offset) / _GRAVITY),
        ]
    elif cal.accel_offset is not None:
        notes.append("The accelerometer's calibration is left out, since its unit is not known.")
    code = "".join(
        f"const Fusion{kind} {name} = {{{c_floats(values.ravel())}}};\n" for kind, name, values in constants
    )
    return Export(comment("//", usage + notes) + code, notes)
