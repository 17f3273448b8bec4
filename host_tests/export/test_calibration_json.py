import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from compasscal import Calibration
from compasscal.storage.record import encode
from compasscal_tools.calibration_json import from_json, to_json
from compasscal_tools.errors import CommandError

TURN = Rotation.from_rotvec([0.1, 0.2, 0.3]).as_matrix().tolist()
SOFT_IRON = [[1.1, 0.1 / 3, 0.0], [0.1 / 3, 0.9, -1e-9], [0.0, -1e-9, 1.0]]
DETAILS = {
    "model": 7,
    "flat": True,
    "heading_error": 0.1 + 0.2,
    "scatter": 0.01,
    "coverage": 2 / 3,
    "used": 300,
    "rejected": 4,
    "mapping": "x,-y,-z",
    "dip": -61.1,
    "dip_scatter": 0.4,
    "accel_offset": [0.1, 0.2, 0.3],
    "accel_matrix": SOFT_IRON,
    "mounting": TURN,
    "deviation": [1.0, 2.0, 3.0, 4.0, 5.0],
    "swing_yaw": 2.5,
    "gyro_bias": [0.01, -0.02, 0.03],
    "gyro_matrix": TURN,
    "gyro_lead": 0.015,
    "levelling": TURN,
    "declination": -3.3,
    "local_dip": -60.0,
    "local_field": 49.0,
    "sensor": {"chip": "QMC5883L", "sda": 4},
    "influences": {
        "current": {"gain": [0.1, 0.2, 1 / 3], "reference": 0.0, "range": [0.0, 25.0], "error": 0.2}
    },
}
CAL = Calibration([1000 / 3, -0.1, 1e-30], SOFT_IRON, 50 / 7, TURN, **DETAILS)


def edited(**changes):
    return json.dumps(json.loads(to_json(CAL)) | changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_attribute_comes_back_exactly(encoding):
    attributes = {name for name, value in vars(Calibration).items() if name[0] != "_" and not callable(value)}
    assert attributes - {"notes"} == set(DETAILS)
    assert vars(from_json(to_json(CAL, notes=["a remark"]).encode(encoding))) == vars(CAL)


def test_a_bare_calibration_is_stored_to_the_same_bytes():
    bare = Calibration([1.0, 2.0, 3.0], SOFT_IRON, 50.0)
    assert encode(from_json(to_json(bare))) == encode(bare)


def test_a_matrix_alone_is_split_into_rotation_and_soft_iron():
    cal = from_json(json.dumps({"offset": [1, 2, 3], "matrix": CAL.matrix, "field": 50}))
    assert np.allclose(cal.soft_iron, SOFT_IRON)
    assert np.allclose(cal.rotation, TURN)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,z\n1,2,3", "not JSON"),
        ("[1, 2]", "not a JSON object"),
        ("{}", 'no "offset"'),
        ('{"offset": [1, 2, 3], "field": 50}', 'no "matrix"'),
        (edited(format=4), "Upgrade"),
        (edited(declinaton=3), 'no entry "declinaton"'),
        (edited(offset=[1, 2]), "3 finite numbers"),
        (edited(offset=[1, 2, float("nan")]), "3 finite numbers"),
        (edited(field="50"), "a number"),
        (edited(field=0), "above zero"),
        (edited(flat=1), "true or false"),
        (edited(matrix=SOFT_IRON), "delete"),
        (edited(rotation=SOFT_IRON), "orthonormal"),
        (edited(mounting=(-np.eye(3)).tolist()), "a rotation"),
        (edited(accel_matrix=None), "together"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_calibration(text, words):
    with pytest.raises(CommandError, match=words):
        from_json(text)
