"""The files that a page takes its reader to have."""

from pathlib import Path

import numpy as np

from compass_rig import ALIGNED, TRUTH, exact
from compasscal_tools.calibration_json import to_json

from .hand import tumbling

SENSOR = {"chip": "QMC5883L", "address": 0x0D, "range": 800, "accel": "MPU-6050", "accel_at": 0x68}


def calibration():
    gyro = {"gyro_bias": [0.0] * 3, "gyro_matrix": np.eye(3).tolist(), "gyro_lead": 0.0}
    return exact(sensor=SENSOR, heading_error=0.3, coverage=0.9, used=300, **ALIGNED, **gyro)


def samples():
    return TRUTH.read(tumbling()[::5], np.random.default_rng(1))


def printed():
    rows = TRUTH.read(tumbling(), np.random.default_rng(1))
    return "".join(f"{x:.2f},{y:.2f},{z:.2f}\r\n" for x, y, z in rows)


def _log(path):
    np.savetxt(path, samples(), "%.2f", ",", header="x (uT),y (uT),z (uT)", comments="")


def _json(path):
    path.write_text(to_json(calibration()))


_MAKERS = {"log.csv": _log, "cal.json": _json}


def provide(arguments):
    """Makes the files that a command names, unless an earlier snippet has."""
    for name in arguments:
        if name in _MAKERS and not Path(name).exists():
            _MAKERS[name](Path(name))
