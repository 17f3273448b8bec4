"""The bags of ROS 1 and ROS 2."""

import io
import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import autopilot_rig as rig
from compasscal_tools.cli import main
from compasscal_tools.errors import CommandError
from compasscal_tools.logs import log as limits
from compasscal_tools.logs import read_log, source
from compasscal_tools.logs.ros import storage

DEVICE = rig.Vehicle()
TESLA, OTHER, ACCEL, GYRO = DEVICE.raw[0] * 1e-6, DEVICE.raw[1] * 1e-6, DEVICE.accel, DEVICE.gyro
TIMES = DEVICE.times + 1.7e9
FIELD, IMU = "sensor_msgs/msg/MagneticField", "sensor_msgs/msg/Imu"
VECTOR, TEXT = "geometry_msgs/msg/Vector3Stamped", "std_msgs/msg/String"
NESTED, FLAT = "lab/msg/Vectornav", "lab/msg/Flat"
CUSTOM = {
    NESTED: "std_msgs/Header header\nsensor_msgs/Imu imu\nsensor_msgs/MagneticField field\nstring raw",
    FLAT: "float64 mag_x\nfloat64 mag_y\nfloat64 mag_z\nfloat64[3] accel",
}


def message(store, kind, values, path=""):
    """`values` are by the fields' paths. All others are zero or empty."""
    fields = {}
    for name, (node, detail) in store.fielddefs[kind][1]:
        if node == Nodetype.NAME:
            fields[name] = message(store, detail, values, f"{path}{name}.")
        elif node == Nodetype.ARRAY:
            fields[name] = values.get(path + name, np.zeros(detail[1]))
        else:
            fields[name] = values.get(path + name, "" if detail[0] == "string" else 0)
    return store.types[kind](**fields)


def topic(name, kind, times=TIMES, stamps=None, **columns):
    """A double underscore stands for a dot. The recorder gets each message a little late."""
    rng = np.random.default_rng(len(name))
    for i, time in enumerate(times):
        seconds, fraction = divmod(time if stamps is None else stamps[i], 1)
        values = {"header.stamp.sec": int(seconds), "header.stamp.nanosec": int(fraction * 1e9)}
        for key, column in columns.items():
            path = key.replace("__", ".")
            values[path] = column[i]
            if np.ndim(column[i]):
                values |= {f"{path}.{axis}": value for axis, value in zip("xyz", column[i], strict=True)}
        yield int((time + rng.uniform(0, 0.004)) * 1e9), name, kind, values


def compass(name="/imu/mag", field=TESLA, **options):
    return topic(name, FIELD, magnetic_field=field, **options)


def imu(name="/imu/data", accel=ACCEL, gyro=GYRO, **options):
    return topic(name, IMU, linear_acceleration=accel, angular_velocity=gyro, **options)


def student():
    return topic(
        "/vn", NESTED, imu__linear_acceleration=ACCEL, imu__angular_velocity=GYRO, field__magnetic_field=TESLA
    )


def write(*topics, form="mcap", packing=None, path="bag"):
    store = get_typestore(Stores.ROS1_NOETIC if form == "ros1" else Stores.LATEST)
    for kind, text in CUSTOM.items():
        store.register(get_types_from_msg(text, kind))
    if form == "ros1":
        writer, serialize = rosbag1.Writer(path), store.serialize_ros1
        if packing:
            writer.set_compression(writer.CompressionFormat[packing])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[form.upper()])
        serialize = store.serialize_cdr
        if packing:
            writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for time, name, kind, values in sorted((row for rows in topics for row in rows), key=lambda r: r[0]):
            if name not in connections:
                connections[name] = writer.add_connection(name, kind, typestore=store)
            writer.write(connections[name], time, serialize(message(store, kind, values), kind))
    return Path(path)


def inner_file(bag):
    return bag if bag.is_file() else next(bag.glob(f"{bag.name}*"))


def refusal(path, **choices):
    with pytest.raises(CommandError) as error:
        read_log(path, **choices)
    return str(error.value)


def assert_whole(log):
    assert np.array_equal(log.magnetic, TESLA)
    assert log.accel == pytest.approx(ACCEL, abs=1e-3)
    assert log.gyro == pytest.approx(GYRO, abs=1e-3)
    assert log.times == pytest.approx(TIMES - TIMES[0], abs=1e-5)
    assert log.unit == "T"


FORMS = [
    *(("ros1", packing) for packing in (None, "BZ2", "LZ4")),
    *(("mcap", packing) for packing in (None, "STORAGE", "FILE")),
    *(("sqlite3", packing) for packing in (None, "FILE", "MESSAGE")),
]


@pytest.mark.parametrize(("form", "packing"), FORMS)
def test_every_form_by_any_of_its_names(form, packing, monkeypatch):
    bag = write(compass(), imu(), form=form, packing=packing)
    shutil.copy(inner_file(bag), "run #1, 5%")
    for path in bag, "run #1, 5%", *bag.glob("metadata.yaml"):
        assert_whole(read_log(path))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(inner_file(bag).read_bytes())))
    assert_whole(read_log("-"))


def test_the_fit_in_tesla_is_that_in_microtesla(capsys):
    results = []
    for path, scale in ("tesla", 1), ("wrong", 1e6):
        assert main(["fit", str(write(compass(field=TESLA * scale), imu(), path=path)), "--json"]) == 0
        results.append(json.loads(capsys.readouterr().out))
    assert np.array(results[0]["offset"]) * 1e6 == pytest.approx(results[1]["offset"], abs=0.02)
    assert [result["log"]["unit"] for result in results] == ["T", None]


@pytest.mark.parametrize("scale", [1e-3, 1e2, 1e4, 1e6])
def test_an_impossible_field_gets_no_unit(scale):
    log = read_log(write(compass(field=TESLA * scale)))
    assert log.unit is None
    assert "driver's own unit" in log.notes[0]


def test_a_split_recording_and_a_folder_of_several():
    Path("split").mkdir()
    for number, rows in (9, slice(100)), (10, slice(100, None)):
        part = write(compass(field=TESLA[rows], times=TIMES[rows]), path=f"part{number}")
        inner_file(part).rename(f"split/run_{number}.mcap")
    assert np.array_equal(read_log("split").magnetic, TESLA)
    shutil.copy("split/run_9.mcap", "split/other_0.mcap")
    assert "several bags" in refusal("split")


@pytest.mark.parametrize("clock", [None, lambda t: 0 * t, lambda t: t - 1.7e9, np.floor])
def test_a_faster_imu_is_matched_by_time_whatever_its_stamps(clock):
    def ramp(times):
        return np.outer(times - TIMES[0], [1000, 2, -3])

    fast = np.arange(TIMES[0] - 0.2, TIMES[50], 0.023)
    log = read_log(
        write(compass(), imu(accel=ramp(fast), gyro=0 * ramp(fast), times=fast, stamps=clock and clock(fast)))
    )
    assert log.accel[:49] == pytest.approx(ramp(TIMES[:49]), abs=5 if clock else 1)  # in milliseconds
    assert np.isnan(log.accel[70:]).all()
    assert log.gyro is None


@pytest.mark.parametrize("form", ["ros1", "mcap", "sqlite3"])
def test_a_message_that_nests_the_standard_ones(form):
    assert_whole(read_log(write(student(), form=form)))


def test_other_messages_are_known_by_their_names():
    log = read_log(write(topic("/imu/mag", VECTOR, vector=TESLA), topic("/imu/rpy", VECTOR, vector=GYRO)))
    assert np.array_equal(log.magnetic, TESLA)
    assert (log.unit, log.gyro) == (None, None)
    flat = topic("/board", FLAT, mag_x=TESLA[:, 0], mag_y=TESLA[:, 1], mag_z=TESLA[:, 2], accel=ACCEL)
    log = read_log(write(flat, path="flat"))
    assert np.array_equal(log.magnetic, TESLA)
    assert np.array_equal(log.accel, ACCEL)


def test_a_vector_with_no_telling_name_can_be_chosen():
    bag = write(
        topic("/xyz", VECTOR, vector=TESLA), topic("/cmd_vel", "geometry_msgs/msg/Twist", angular=GYRO)
    )
    assert "/xyz (geometry_msgs/Vector3Stamped)" in refusal(bag)
    log = read_log(bag, topic="xyz")
    assert np.array_equal(log.magnetic, TESLA)
    assert log.gyro is None


def without_definitions(bag):
    """As ROS 2 wrote them up to Humble."""
    with closing(sqlite3.connect(inner_file(bag))) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
    return bag


def test_a_bag_without_definitions():
    assert_whole(read_log(without_definitions(write(compass(), imu(), student(), form="sqlite3"))))
    bag = without_definitions(write(student(), form="sqlite3", path="custom"))
    assert "lacks the definition of lab/msg/Vectornav. Copy Vectornav.msg" in refusal(bag)
    (bag / "Vectornav.msg").write_text(CUSTOM[NESTED])
    assert_whole(read_log(bag))
    (bag / "Vectornav.msg").write_text(CUSTOM[NESTED] + "\nfloat64[9] more")
    assert "No message of /vn matches" in refusal(bag)


def test_the_raw_topic_is_preferred():
    log = read_log(
        write(compass("/imu/mag", OTHER), compass("/imu/mag_raw"), compass("/imu/mag_bias", OTHER))
    )
    assert np.array_equal(log.magnetic, TESLA)
    assert log.notes[0].endswith("give --topic /imu/mag.")


def test_of_two_alike_the_user_chooses_and_gets_its_own_imu():
    bag = write(
        compass("/left/mag", OTHER), imu("/left/data", -ACCEL), compass("/right/mag"), imu("/right/data")
    )
    assert "--topic /left/mag or --topic /right/mag." in refusal(bag)
    assert_whole(read_log(bag, topic="/right/mag"))
    assert 'no readings in "/middle"' in refusal(bag, topic="/middle")
    log = read_log(bag, topic="/right/mag", accel_columns="/left/data", gyro_columns="none")
    assert log.accel == pytest.approx(-ACCEL, abs=1e-3)
    assert log.gyro is None


def test_an_imu_that_is_in_doubt_is_left_out():
    log = read_log(write(compass("/mag"), imu("/camera/imu"), imu("/base/imu")))
    assert log.accel is None
    assert "--accel-columns /camera/imu" in log.notes[0]


def test_refusals_name_the_cause():
    assert "only zeros" in refusal(write(compass(field=0 * TESLA), imu(), path="zeros"))
    assert "NaN" in refusal(write(compass(field=np.nan * TESLA), path="nan"))
    assert "/imu/data (sensor_msgs/Imu)" in refusal(write(imu(), path="imu"))
    assert "--topic" in refusal("zeros", columns="1,2,3")
    Path("text").write_text("1,2,3\n")
    assert "Leave out --topic" in refusal("text", topic="/mag")


@pytest.mark.parametrize(("form", "words"), [("ros1", "reindex"), ("mcap", "recover"), ("sqlite3", "SQLite")])
def test_a_bag_that_is_cut(form, words):
    file = inner_file(write(compass(), form=form))
    file.write_bytes(file.read_bytes()[:9000])
    assert words in refusal(file)


def test_without_rosbags(monkeypatch):
    bag = write(compass())
    for name in list(sys.modules):
        if name.startswith("rosbags"):
            monkeypatch.setitem(sys.modules, name, None)
        elif name.startswith("compasscal_tools.logs.ros."):
            monkeypatch.delitem(sys.modules, name)
    assert "python -m pip install rosbags" in refusal(bag)


def pictures():
    return topic("/camera", TEXT, times=TIMES[:20], data=["." * 500_000] * 20)


@pytest.mark.parametrize("form", ["ros1", "mcap", "sqlite3"])
def test_only_what_is_read_counts_towards_the_limits(form, monkeypatch):
    bag = write(compass(), pictures(), form=form)
    monkeypatch.setattr(source, "MAX_BYTES", 1_000_000)
    assert np.array_equal(read_log(inner_file(bag)).magnetic, TESLA)
    monkeypatch.setattr(limits, "MAX_ROWS", 99)
    assert "limit of 99" in refusal(bag)


@pytest.mark.parametrize(
    ("form", "packing"), [("ros1", "BZ2"), ("ros1", "LZ4"), ("mcap", "STORAGE"), ("sqlite3", "FILE")]
)
def test_unpacking_is_limited(form, packing, monkeypatch):
    bag = write(compass(), pictures(), form=form, packing=packing)
    with monkeypatch.context() as patch:
        patch.setattr(storage, "_UNPACKED", 0)
        assert "unpacks to more than" in refusal(bag)
    if packing != "FILE":
        monkeypatch.setattr(source, "MAX_BYTES", 400_000)
        assert "One block of bag, unpacked, is larger" in refusal(bag)
