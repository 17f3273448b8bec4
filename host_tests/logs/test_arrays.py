"""NumPy's and MATLAB's files."""

import io
import struct
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import autopilot_rig as rig
from compasscal_tools.errors import CommandError
from compasscal_tools.logs import log as limits
from compasscal_tools.logs import matlab, read_log, source

DEVICE = rig.Vehicle()
MAG, ACCEL, GYRO, TIMES = DEVICE.raw[0], DEVICE.accel, DEVICE.gyro, DEVICE.times
OTHER = DEVICE.raw[1]
WIDE = np.column_stack([TIMES, ACCEL, GYRO, MAG])


def written(save, *values, **options):
    file = io.BytesIO()
    save(file, *values, **options)
    return file.getvalue()


def npy(array):
    return written(np.save, array)


def npz(**variables):
    return written(np.savez_compressed, **variables)


def mat(**variables):
    return written(savemat, variables, do_compression=True)


def read(content, *flags, **choices):
    Path("log").write_bytes(content)
    return read_log("log", *flags, **choices)


def refusal(content, *flags, **choices):
    with pytest.raises(CommandError) as error:
        read(content, *flags, **choices)
    return str(error.value)


def axes(stem, values):
    return {stem + axis: column for axis, column in zip("xyz", values.T, strict=True)}


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "i2", ">i4", "u2"])
@pytest.mark.parametrize("arrange", [np.asarray, np.transpose, np.asfortranarray, lambda a: a[:, :, None]])
def test_an_array_of_any_type_and_either_way_up(dtype, arrange):
    counts = (10 * MAG + 2000).astype(dtype)
    assert np.array_equal(read(npy(arrange(counts))).magnetic, counts)


FORMS = {
    "npy": lambda: npy(WIDE),
    "fields": lambda: npy(
        np.rec.fromarrays([*MAG.T, *GYRO.T, *ACCEL.T, TIMES], names="mx,my,mz,gx,gy,gz,ax,ay,az,t")
    ),
    "fields of three": lambda: npy(
        np.array(
            list(zip((TIMES * 1000).round().astype(int).tolist(), MAG, ACCEL, GYRO, strict=True)),
            [("time", "M8[ms]"), ("mag", "3f8"), ("acc", "3f8"), ("gyr", "3f8")],
        )
    ),
    "npz": lambda: npz(mag=MAG.T, acc=ACCEL, gyr=GYRO, time=TIMES, rate=10, about={"by": "me"}),
    "npz without names": lambda: written(np.savez, TIMES, ACCEL, GYRO, MAG),
    "matrix": lambda: mat(A=WIDE.T),
    "matrix in a workspace": lambda: mat(data=WIDE, n=np.arange(len(WIDE)), R=np.eye(3), title="walk"),
    "version 4": lambda: written(savemat, {"data": WIDE}, format="4"),
    "variables": lambda: written(savemat, {"Mag": MAG, "Acc": ACCEL, "Gyr": GYRO, "time": TIMES}),
    "axes": lambda: mat(t=TIMES, **axes("m", MAG), **axes("a", ACCEL), **axes("g", GYRO)),
    "structs": lambda: mat(imu={"mag": axes("", MAG), "acc": axes("", ACCEL), "gyro": GYRO, "t": TIMES}),
    "a misleading struct": lambda: mat(magtest={"t": TIMES, "m": MAG, "a": ACCEL, "g": GYRO}),
    "a struct for each sensor": lambda: mat(
        mag={"t": TIMES, **axes("", MAG)}, acc=axes("", ACCEL), gyro=GYRO
    ),
    "a struct for each sample": lambda: mat(
        log=np.array(
            list(zip(TIMES, MAG, ACCEL, GYRO, strict=True)), [(n, object) for n in ("t", "mag", "acc", "gyr")]
        )
    ),
    "each with its time": lambda: mat(
        **{n: np.column_stack([TIMES, v]) for n, v in (("mag", MAG), ("acc", ACCEL), ("gyr", GYRO))}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_all_sensors_are_found(form):
    log = read(FORMS[form]())
    assert np.array_equal(log.magnetic, MAG)
    assert np.array_equal(log.accel, ACCEL)
    assert np.array_equal(log.gyro, GYRO)
    assert log.times == pytest.approx(TIMES - TIMES[0], abs=1e-3)


@pytest.mark.parametrize("content", [npy(MAG), npz(mag=MAG), mat(A=MAG)], ids=["npy", "npz", "mat"])
def test_through_a_pipe(content, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert np.array_equal(read_log("-").magnetic, MAG)


def test_a_name_gives_the_unit_and_tells_raw_from_corrected():
    log = read(mat(mag_cal_uT=OTHER, mag_raw_uT=MAG))
    assert np.array_equal(log.magnetic, MAG)
    assert log.unit == "uT"


def test_two_magnetometers_are_asked_about():
    for second in OTHER, OTHER[:-9]:
        content = npz(mag1=MAG, mag2=second)
        assert "mag2_x" in refusal(content)
        assert np.array_equal(read(content, "mag2_x,mag2_y,mag2_z").magnetic, second)


def test_a_sensor_with_another_number_of_samples_is_left_out():
    log = read(mat(acc=np.repeat(ACCEL, 2, axis=0), mag=MAG))
    assert np.array_equal(log.magnetic, MAG)
    assert log.accel is None
    assert "another number of samples: acc" in log.notes[0]


def test_rows_without_a_reading_are_skipped():
    holed = MAG.copy()
    holed[5, 2], holed[9, 0] = np.nan, np.inf
    log = read(npy(holed))
    assert np.array_equal(log.magnetic, np.delete(MAG, [5, 9], axis=0))
    assert log.skipped == 2


class Tripwire:
    def __reduce__(self):
        return Path("unpickled").touch, ()


def test_nothing_is_unpickled():
    objects = np.array([Tripwire()] * 9)
    assert "pickled" in refusal(npy(objects))
    assert "pickled" in refusal(npz(mag=objects))
    assert not Path("unpickled").exists()


HEADER = mat()[:128]


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix(kind, *parts):
    return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))


def table():
    """An object of class 17 has no size, but three names and a reference into MATLAB's own data."""
    reference = matrix(13, element(5, struct.pack("<ii", 1, 1)), element(1, b""), element(6, bytes(4)))
    return HEADER + matrix(17, *(element(1, name) for name in (b"log", b"MCOS", b"timetable")), reference)


def claiming(shape):
    return written(
        np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + bytes(384) + b"\x89HDF", "`save -v7"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (table(), "table2array"),
        (mat(offset=np.ones(3), matrix=np.eye(3)), "no series of readings"),
        (npy(MAG[:, 0]), "no series of readings"),
        (npy(MAG.astype(str)), "astype(float)"),
        (npy(np.ones((9, 8, 3))), "9 x 8 x 3"),
        (npy(MAG)[:-9], "cut short"),
        (npz(mag=MAG)[:-9], "cut short"),
        (mat(mag=MAG)[:-99], "cut short"),
        (HEADER + 2 * matrix(0x806, *(element(k, bytes(8)) for k in (5, 1, 9))), "damaged"),  # half complex
        (claiming((10**12, 3)), "by its header, is larger"),
        (HEADER + matrix(1, element(5, struct.pack("<ii", 2**30, 1)), element(1, b"c")), "cells and fields"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read(content, words):
    assert words in refusal(content)


def test_what_unpacks_to_too_much_is_not_loaded(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    monkeypatch.setattr(matlab, "loadmat", pytest.fail)
    packed = zlib.compress(bytes(10**6))
    assert "unpacked, is larger" in refusal(HEADER + struct.pack("<II", 15, len(packed)) + packed)
    assert "unpacked, is larger" in refusal(npz(mag=np.zeros((10**5, 3))))
    assert "eight bytes a number" in refusal(npy(np.zeros((10**4, 3), "i1")))
    with zipfile.ZipFile("log", "w") as archive:
        archive.writestr("mag.npy", claiming((10**12, 3)))
    assert "by its header" in refusal(Path("log").read_bytes())


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 99)
    assert "limit of 99 rows" in refusal(npy(MAG))


@pytest.mark.parametrize("form", ["fields of three", "npz", "variables", "structs", "version 4"])
def test_damage_anywhere_never_crashes(form):
    rng, whole, refused = np.random.default_rng(3), FORMS[form](), 0
    for _ in range(15):
        content = bytearray(whole)
        content[rng.integers(0, 220)] = rng.integers(256)
        try:
            assert np.isfinite(read(bytes(content)).magnetic).all()
        except CommandError:
            refused += 1
    assert refused
