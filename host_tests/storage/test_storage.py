import builtins
import errno
import os
import struct
import zlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from compasscal import Calibration, CalibrationError, load
from compasscal.compass.matching import check_sensor
from compasscal.storage.record import decode, encode
from compasscal_tools.emulator import EmulatedPico
from dev import unix_port

HERE = Path(__file__).parent
FILES = [Path("compasscal.cal"), Path("compasscal.cal.bak")]

# What the two committed samples of format 1 hold. Neither they nor these figures may ever change.
PLAIN = {
    "offset": [12.3, -45.6, 1000.7],
    "soft_iron": [[1.1, 0.02, -0.03], [0.02, 0.95, 0.04], [-0.03, 0.04, 0.96]],
    "field": 49.9,
}
FULL = {
    **PLAIN,
    "rotation": [[0.6, 0.8, 0.0], [0.8, -0.6, 0.0], [0.0, 0.0, -1.0]],
    "model": 7,
    "flat": False,
    "heading_error": 0.31,
    "scatter": 0.004,
    "coverage": 0.87,
    "used": 283,
    "rejected": 17,
    "mapping": "y,x,-z",
    "dip": -61.2,
    "dip_scatter": 0.7,
    "accel_offset": [0.1, -0.2, 0.3],
    "accel_matrix": [[1.01, 0.0, 0.0], [0.0, 0.99, 0.0], [0.0, 0.0, 1.02]],
    "mounting": [[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]],
    "deviation": [1.5, -0.4, 0.3, 0.2, -0.1],
    "swing_yaw": 2.5,
    "declination": -3.7,
    "local_dip": -60.1,
    "local_field": 51.3,
    "sensor": {"chip": "QMC5883L", "address": 13, "sda": 4, "scl": 5, "accel": "MPU6050"},
}


# An older release can do without these keys, so they need no newer format.
WITH_GYRO = {
    **FULL,
    "gyro_bias": [0.02, -0.01, 0.03],
    "gyro_matrix": [[0.0, 1.01, 0.0], [-1.01, 0.0, 0.0], [0.0, 0.0, 1.01]],
    "gyro_lead": 0.012,
}
CIRCLED = {**WITH_GYRO, "flat": True, "levelling": [[0.8, 0.0, -0.6], [0.0, 1.0, 0.0], [0.6, 0.0, 0.8]]}


def figures(cal):
    return {name: getattr(cal, name) for name in [*CIRCLED, "matrix"]}


def numbered(number):
    return Calibration(**{**FULL, "used": number, "offset": [number / 3] * 3})


def sealed(body, version=1):
    """A record, built from docs/maintainers/format.md alone."""
    data = b"CCAL" + struct.pack("<HH", version, len(body)) + body
    return data + struct.pack("<I", zlib.crc32(data))


def refusal(action, *arguments):
    with pytest.raises(CalibrationError) as caught:
        action(*arguments)
    return caught.value.reason, str(caught.value)


def test_the_full_sample_covers_every_stored_attribute():
    attributes = {name for name, value in vars(Calibration).items() if name[0] != "_" and not callable(value)}
    assert attributes - {"notes", "influences"} <= set(CIRCLED)  # format 3 has a sample of its own


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("format1_plain.cal", PLAIN),
        ("format1_full.cal", FULL),
        ("format1_gyro.cal", WITH_GYRO),
        ("format1_circled.cal", CIRCLED),
    ],
)
def test_format_1_still_loads(name, expected):
    assert figures(load(HERE / name)) == figures(Calibration(**expected))


def test_doubles_come_back_to_the_bit():
    rng = np.random.default_rng(1)
    for _ in range(50):
        numbers = rng.normal(size=(4, 3)) * 10.0 ** rng.integers(-30, 30, (4, 3))
        Calibration(numbers[0].tolist(), numbers[1:].tolist(), 50.0, declination=-0.0).save()
        cal = load()
        assert np.array([cal.offset, *cal.soft_iron]).tobytes() == numbers.tobytes()
        assert np.signbit(cal.declination)


def test_numpy_values_and_any_text_are_stored():
    sensor = {"chip": "Kompaß", "pins": [4, None], "soft": True}
    Calibration(np.float32([1, 2, 3]), np.eye(3), np.float64(50), used=np.int64(7), sensor=sensor).save()
    cal = load()
    assert (cal.offset, cal.matrix, cal.used, cal.sensor) == ([1, 2, 3], np.eye(3).tolist(), 7, sensor)


def test_files_start_with_the_path_and_an_unchanged_save_writes_nothing():
    numbered(1).save("boat")
    assert sorted(os.listdir()) == ["boat", "boat.bak"]
    os.utime("boat", (0, 0))
    numbered(1).save("boat")
    assert os.stat("boat").st_mtime == 0


def test_with_nothing_saved_it_says_how_to_calibrate():
    reason, message = refusal(load)
    assert reason == "not_calibrated"
    assert "compasscal.calibrate()" in message


@pytest.mark.parametrize("file", FILES, ids=str)
def test_the_first_save_survives_any_damaged_byte_and_any_truncation(file):
    numbered(1).save()
    good, expected = file.read_bytes(), figures(numbered(1))
    for i in range(len(good)):
        for wreck in (good[:i], *(good[:i] + bytes([good[i] ^ bits]) + good[i + 1 :] for bits in (2, 255))):
            file.write_bytes(wreck)
            assert figures(load()) == expected
    file.unlink()
    assert figures(load()) == expected


def test_two_damaged_copies_are_reported_and_a_save_mends_them():
    numbered(1).save()
    for file in FILES:
        file.write_bytes(file.read_bytes()[:-1])
    assert refusal(load)[0] == "damaged"
    numbered(2).save()
    assert [decode(Calibration, file.read_bytes()).used for file in FILES] == [2, 2]


@pytest.mark.parametrize("body", [b"d\0", b"l\0", b"d\1s\1af", b"?\0", b"d\xff"])
def test_nonsense_under_a_right_checksum_is_damage(body):
    assert refusal(decode, Calibration, sealed(body))[0] == "damaged"


def test_a_field_added_by_a_later_release_is_skipped():
    body = encode(numbered(1))[8:-4]
    extended = b"d" + bytes([body[1] + 1]) + body[2:] + b"s\x07thermall\2b\1f" + struct.pack("<d", 0.1)
    assert figures(decode(Calibration, sealed(extended))) == figures(numbered(1))


def test_a_newer_format_is_reported_and_set_aside_by_a_save():
    numbered(1).save()
    newer = sealed(b"anything at all", version=4)
    FILES[0].write_bytes(newer)
    reason, message = refusal(load)
    assert reason == "newer_format"
    assert "Update compasscal" in message
    numbered(2).save()
    assert load().used == 2
    assert Path("compasscal.cal.newer").read_bytes() == newer


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("offset", [1.0, float("nan"), 3.0]),
        ("offset", [1.0, 2.0]),
        ("offset", [1.0, 2.0, "3"]),
        ("field", 0.0),
        ("field", None),
        ("field", 1e39),
        ("heading_error", float("inf")),
        ("declination", "3"),
        ("declination", None),
        ("deviation", [1.0, 2.0]),
        ("mounting", "y,-x,z"),
        ("accel_matrix", [[1.0, 0.0, 0.0]] * 2),
        ("sensor", {"chip": object()}),
        ("sensor", {"chip": "x" * 256}),
        ("matrix", np.eye(3).tolist()),
    ],
)
def test_what_would_not_load_again_is_not_saved(name, value):
    numbered(1).save()
    cal = numbered(2)
    setattr(cal, name, value)
    reason, message = refusal(cal.save)
    assert reason == "storage_failed"
    assert f"calibration's {name} " in message
    assert load().used == 1


def test_a_missing_folder_is_named_as_the_cause():
    assert "no such folder" in refusal(numbered(1).save, "absent/c.cal")[1]


@pytest.mark.parametrize(
    ("failing", "loads", "state"),
    [({1}, 1, "unchanged"), ({2}, 1, "unchanged"), ({1, 2}, 1, "unchanged"), ({2, 3}, 2, "no spare copy")],
)
def test_a_failed_write_says_truly_what_is_left(monkeypatch, failing, loads, state):
    numbered(1).save()
    real_open, writes = open, []

    def failing_open(name, mode):
        if mode == "wb":
            writes.append(name)
            if len(writes) in failing:
                real_open(name, mode).close()
                raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(name, mode)

    with monkeypatch.context() as patch:
        patch.setattr(builtins, "open", failing_open)
        reason, message = refusal(numbered(2).save)
    assert reason == "storage_failed"
    assert "disk is full" in message
    assert state in message
    assert load().used == loads


def test_another_chips_calibration_is_refused():
    def check(saved, chip):
        reader = SimpleNamespace(chip=chip, known=chip != "external", driver=SimpleNamespace())
        check_sensor(Calibration(**PLAIN, sensor=saved and {"chip": saved}), reader)

    check("QMC5883L", "QMC5883L")
    check("QMC5883L", "external")
    check(None, "QMC5883L")
    reason, message = refusal(check, "QMC5883L", "LIS3MDL")
    assert reason == "wrong_sensor"
    assert "made for a QMC5883L, but the sensor is a LIS3MDL" in message
    assert "Pass that sensor again" in refusal(check, "external", "LIS3MDL")[1]


@pytest.mark.skipif(not unix_port.find(), reason="needs MicroPython's unix port")
@pytest.mark.parametrize("filesystem", ["VfsLfs2", "VfsFat"])
class TestOnRealFilesystems:
    """power_cuts.py holds the assertions; these check that it had work to do."""

    def test_a_power_cut_at_any_write(self, filesystem):
        assert int(unix_port.run(HERE / "power_cuts.py", filesystem, "cuts", heap=2**24)) > 500

    def test_a_full_disk(self, filesystem):
        refusals, successes = unix_port.run(HERE / "power_cuts.py", filesystem, "full", heap=2**24).split()
        assert int(refusals) >= 2
        assert int(successes) >= 2


@pytest.mark.pico
@pytest.mark.smoke
def test_singles_come_back_to_the_bit_on_the_pico():
    bits = np.float32(np.random.default_rng(2).normal(size=12) * 10.0 ** np.arange(-6, 6)).tobytes()
    with EmulatedPico(files={"sample.cal": (HERE / "format1_full.cal").read_bytes()}) as pico:
        pico.run(f"""
            import compasscal, os, struct
            os.chdir("/lib")
            n = struct.unpack("<12f", {bits!r})
            compasscal.load("/sample.cal").replace(offset=n[:3], soft_iron=[n[3:6], n[6:9], n[9:]]).save()
        """)
        pico.reset()
        loaded = pico.run("""
            import compasscal, struct
            cal = compasscal.load()
            print(struct.pack("<12f", *sum(cal.soft_iron, cal.offset)).hex())
        """)
        on_host = decode(Calibration, pico.files()["/compasscal.cal"])
    assert loaded.strip() == bits.hex()
    assert (
        np.array([on_host.offset, *on_host.soft_iron]).ravel().tolist() == np.frombuffer(bits, "f4").tolist()
    )
    assert (on_host.sensor, on_host.mapping) == (FULL["sensor"], FULL["mapping"])
    assert on_host.deviation == np.float32(FULL["deviation"]).tolist()
