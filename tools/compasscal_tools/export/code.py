"""Source code for the user's own program. These two targets hold all of a fixed calibration."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from . import inertial
from .request import Export, Request, c_floats, comment

_TEMPLATES = Path(__file__).with_name("templates")
_PLACEHOLDER = "CALIBRATION: dict[str, Any] = {}\n"
_ANNOTATION = re.compile(r"(: | -> )(Vector|Matrix|float)( \| None )?")


def c_header(request: Request) -> Export:
    flags = "".join(f"#define COMPASSCAL_{name.upper()} {int(on)}\n" for name, on in _flags(request).items())
    constants = "".join(
        f"static const float COMPASSCAL_{name.upper()}{''.join(f'[{n}]' for n in np.shape(value))}"
        f" = {c_floats(value)};\n"
        for name, value in _entries(request).items()
    )
    functions = (_TEMPLATES / "functions.h").read_text(encoding="utf-8")
    text = (
        f"{comment('//', _preamble(request))}#ifndef COMPASSCAL_H\n#define COMPASSCAL_H\n\n"
        f"#include <math.h>\n\n{flags}{constants}\n{functions}\n#endif\n"
    )
    return Export(text, _notes(request))


def python_module(request: Request) -> Export:
    lines = "".join(
        f'    "{name}": {value!r},\n' for name, value in (_entries(request) | _flags(request)).items()
    )
    template = (_TEMPLATES / "functions.py").read_text(encoding="utf-8").partition(_PLACEHOLDER)[2]
    functions = _ANNOTATION.sub("", template).replace("= None", "=None")
    text = f"{comment('#', _preamble(request))}import math\n\nCALIBRATION = {{\n{lines}}}\n{functions}"
    return Export(text, _notes(request))


def _flags(request: Request) -> dict[str, bool]:
    cal = request.cal
    return {"flat": cal.flat, "tilt": inertial.can_tilt(cal), "gyro": cal.gyro_bias is not None}


def _entries(request: Request) -> dict[str, Any]:
    cal, accelerometer, gyro = request.cal, inertial.accelerometer(request), inertial.gyro(request)
    return {
        "offset": request.offset.tolist(),
        "matrix": request.matrix.tolist(),
        "field": cal.field,
        "mounting": cal.mounting or np.eye(3).tolist(),
        "deviation": cal.deviation or [0.0] * 5,
        "declination": cal.declination,
        "accel_offset": accelerometer.offset.tolist(),
        "accel_matrix": accelerometer.matrix.tolist(),
        "gyro_bias": cal.gyro_bias or [0.0] * 3,
        "gyro_matrix": gyro.matrix.tolist(),
    }


def _notes(request: Request) -> list[str]:
    cal = request.cal
    notes = request.flat_notes() + inertial.reading_notes(request) + request.influence_notes()
    if any(cal.accel_offset or ()):
        unit = "m/s^2" if request.own_accelerometer else "the unit in which it was calibrated"
        notes.append(f"The accelerometer has an offset, so its readings must be in {unit}.")
    if cal.gyro_bias is not None and not request.own_accelerometer:
        notes.append("The gyro's readings must be in rad/s, whatever unit was calibrated.")
    return notes


def _preamble(request: Request) -> list[str]:
    return [
        f"Compass calibration from compasscal, for raw readings in {request.unit_phrase()}.",
        "corrected = matrix * (raw - offset); (forward, left, up) = mounting * corrected.",
        "While level, h = atan2(left, forward), and with deviation = (A, B, C, D, E), in degrees:",
        "heading = h + A + B sin h + C cos h + D sin 2h + E cos 2h + declination.",
        "Accelerometer: corrected = accel_matrix * (raw - accel_offset).",
        "Gyro, in rad/s: corrected = gyro_matrix * raw - gyro_bias.",
        *_notes(request),
    ]
