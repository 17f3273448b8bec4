"""From an autopilot's log to parameters that are right in place of its old ones."""

import io
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from pymavlink import DFReader

import autopilot_rig as rig
from autopilot_rig import (
    ardupilot_parameters,
    as_bin,
    as_text,
    as_tlog,
    as_ulog,
    dataflash_messages,
    px4_parameters,
)
from compasscal_tools.cli import main
from compasscal_tools.errors import CommandError
from compasscal_tools.logs import read_log
from compasscal_tools.logs.autopilots import dataflash, frames

QUIET = rig.Vehicle()
MOTORS = rig.Vehicle(motor=(0.4, -0.3, 0.2))
OLD = ardupilot_parameters()
COMPENSATED = ardupilot_parameters(MOT=(-2, 5, 1), MOTCT=2)
MESSAGES = list(dataflash_messages(QUIET, OLD))
ARDUPILOT = {
    "bin": as_bin(MESSAGES),
    "log": as_text(MESSAGES).encode(),
    "utf-16 log": as_text(MESSAGES).replace(", ", ",").encode("utf-16"),
    "old bin": as_bin(dataflash_messages(QUIET, OLD, old=True), rig.OLD_FORMATS),
    "old log": as_text(dataflash_messages(QUIET, OLD, old=True), rig.OLD_FORMATS).encode(),
    "tlog": as_tlog(QUIET, OLD),
    "old tlog": as_tlog(QUIET, OLD, version=1),
}
ULOG = as_ulog(QUIET, px4_parameters())
FIELDS = {"ardupilot": rig.ardupilot_field, "px4": rig.px4_field}


def read(content, *flags, **choices):
    Path("log").write_bytes(content)
    return read_log("log", *flags, **choices)


def refusal(content, *flags, **choices):
    with pytest.raises(CommandError) as error:
        read(content, *flags, **choices)
    return str(error.value)


def without(parameters, *words):
    return {name: value for name, value in parameters.items() if not any(word in name for word in words)}


@pytest.fixture
def exported(capsys):
    """The parameters that `fit` and then `export` give, and their notes."""

    def run(target, content, *flags):
        Path("log").write_bytes(content)
        assert main(["fit", "log", "--json", *flags]) == 0
        Path("cal.json").write_text(capsys.readouterr().out)
        assert main(["export", target, "cal.json"]) == 0
        output = capsys.readouterr()
        rows = [line.replace(",", " ").split() for line in output.out.splitlines() if line[0] != "#"]
        return {row[-2]: float(row[-1]) for row in rows}, output.err

    return run


@pytest.mark.parametrize("instance", [0, 1])
@pytest.mark.parametrize("form", ARDUPILOT)
def test_ardupilots_calibration_is_undone(form, instance):
    log = read(ARDUPILOT[form], instance=instance, influences={"current": "current"})
    assert log.magnetic == pytest.approx(10 * QUIET.raw[instance], abs=0.8)  # its rounding to 1 mG
    assert log.times == pytest.approx(QUIET.times - 20)
    assert log.accel == pytest.approx(QUIET.accel, abs=0.3)
    assert log.gyro == pytest.approx(QUIET.gyro, abs=0.2)
    assert log.influences["current"] == pytest.approx(QUIET.amps, abs=0.02)
    assert (log.unit, log.autopilot.compass) == ("mG", instance + 1)
    assert not any("damaged" in note for note in log.notes)


def test_the_test_files_are_what_pymavlinks_own_reader_takes():
    Path("log.bin").write_bytes(ARDUPILOT["bin"])
    theirs = iter(partial(DFReader.DFReader_binary("log.bin").recv_match, type="MAG"), None)
    assert [m.MagY for m in theirs] == [row[4] for row in MESSAGES if row[0] == "MAG"]


def test_a_log_longer_than_a_chunk_and_a_batch(monkeypatch):
    whole = read(ARDUPILOT["bin"])
    monkeypatch.setattr(frames, "_CHUNK", 3001)
    monkeypatch.setattr(dataflash, "_BATCH", 77)
    in_parts = read(ARDUPILOT["bin"])
    assert np.array_equal(in_parts.magnetic, whole.magnetic)
    assert in_parts.notes == whole.notes


@pytest.mark.parametrize("content", [ARDUPILOT["bin"], ARDUPILOT["tlog"], ULOG], ids=["bin", "tlog", "ulg"])
def test_through_a_pipe(content, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert len(read_log("-").magnetic) == rig.COUNT


def test_parameters_that_change_during_the_log():
    later = ardupilot_parameters(OFS=(10, 20, 30), DIA=(0, 0, 0), ODI=(0, 0, 0), SCALE=0)
    messages = dataflash_messages(QUIET, OLD, later | {f"COMPASS_DIA_{axis}": 1 for axis in "XYZ"})
    # ArduPilot takes a diagonal of zeros for ones.
    content = as_bin(
        (*row[:3], later[row[2]]) if row[0] == "PARM" and row[1] > 21e6 else row for row in messages
    )
    assert read(content).magnetic == pytest.approx(10 * QUIET.raw[0], abs=0.8)


def test_offsets_that_are_learnt_are_taken_from_the_readings():
    stale = [(*row[:3], 0) if row[0] == "PARM" and "OFS" in row[2] else row for row in MESSAGES]
    assert read(as_bin(stale)).magnetic == pytest.approx(10 * QUIET.raw[0], abs=1.6)


def test_old_versions_add_the_motors_term_before_the_matrix():
    unscaled = COMPENSATED | {"COMPASS_SCALE": 0}
    offsets, matrix, motor = rig.ardupilot_terms(unscaled, 0, MOTORS.amps)
    fields = iter(((10 * MOTORS.raw[0] + offsets + motor) @ matrix.T).round().astype(int))
    messages = [
        (*row[:2], *next(fields), *row[5:]) if row[0] == "MAG" else row
        for row in dataflash_messages(MOTORS, unscaled, old=True)
        if "SCALE" not in str(row[1]) and "PMOT" not in str(row[1])
    ]
    assert read(as_bin(messages, rig.OLD_FORMATS)).magnetic == pytest.approx(10 * MOTORS.raw[0], abs=1.6)


def test_compasses_whose_priority_is_not_the_order_of_their_parameters():
    log = read(as_bin((*row[:2], 1 - row[2], *row[3:]) if row[0] == "MAG" else row for row in MESSAGES))
    assert log.magnetic == pytest.approx(10 * QUIET.raw[1], abs=0.8)
    assert log.autopilot.compass == 2


def test_an_unhealthy_compass_is_skipped():
    sick = [(*row[:-2], 0, 0) if row[0] == "MAG" and row[1] < 30e6 else row for row in MESSAGES]
    assert read(as_bin(sick)).magnetic == pytest.approx(10 * QUIET.raw[0][100:], abs=0.8)


def test_the_primary_compass_is_the_default_and_the_others_are_named():
    log = read(as_bin(dataflash_messages(QUIET, OLD | {"COMPASS_PRIMARY": 1})))
    assert log.autopilot.compass == 2
    assert "--instance 0" in log.notes[0]
    assert "--instance 0 or --instance 1." in refusal(ARDUPILOT["tlog"], instance=2)


@pytest.mark.parametrize(
    ("changes", "options", "tolerance"),
    [
        ({}, {}, 1e-6),
        ({}, {"own_every": 0}, 1e-5),
        ({}, {"own_every": 10}, 1e-5),
        ({"old": True}, {}, 1e-5),
        ({"old": True}, {"own_every": 0}, 1e-5),
    ],
)
def test_px4s_readings_are_raw(changes, options, tolerance):
    log = read(as_ulog(QUIET, px4_parameters(**changes), **options))
    assert log.magnetic == pytest.approx(QUIET.raw[0] @ rig.TURNS[0] / 100, abs=tolerance)
    assert log.accel == pytest.approx(QUIET.accel @ rig.TURNS[0], abs=0.3)
    assert (log.unit, log.autopilot.compass, log.autopilot.device_id) == ("gauss", 1, rig.DEVICES[0])


def test_px4s_corrected_readings_are_not_used_if_its_raw_ones_contradict_them():
    log = read(as_ulog(QUIET, px4_parameters(), own_every=10, bias=0.03))
    assert log.magnetic == pytest.approx(QUIET.raw[0][::10] @ rig.TURNS[0] / 100, abs=1e-6)


@pytest.mark.parametrize("instance", [0, 1])
@pytest.mark.parametrize(
    ("target", "content", "old"),
    [
        ("ardupilot", ARDUPILOT["bin"], OLD),
        ("ardupilot", ARDUPILOT["tlog"], OLD),
        ("px4", ULOG, px4_parameters()),
    ],
    ids=["bin", "tlog", "ulg"],
)
def test_the_export_is_right_in_place_of_the_old_parameters(exported, target, content, old, instance):
    new, notes = exported(target, content, "--instance", str(instance))
    assert set(new) <= set(old)
    assert QUIET.heading_error(partial(FIELDS[target], old, instance=instance), instance) > 10
    assert QUIET.heading_error(partial(FIELDS[target], old | new, instance=instance), instance) < 0.4
    assert "mounting" not in notes
    assert "mapping" not in notes


def test_ardupilots_scale_is_kept(exported):
    assert exported("ardupilot", ARDUPILOT["bin"])[0]["COMPASS_SCALE"] == pytest.approx(1.08)


def test_another_compasss_parameters_are_not_written(exported, capsys):
    exported("ardupilot", ARDUPILOT["bin"], "--instance", "1")
    assert main(["export", "ardupilot", "cal.json", "--compass", "1"]) == 1
    assert "of compass 2" in capsys.readouterr().err


PX4_COMPENSATED = px4_parameters(CAL_MAG_COMP_TYP=2, CAL_MAG1_XCOMP=3.0)


@pytest.mark.parametrize(
    ("target", "write", "old", "flags"),
    [
        ("ardupilot", lambda *args: as_bin(dataflash_messages(*args)), OLD, ["--influence", "current"]),
        ("ardupilot", lambda *args: as_bin(dataflash_messages(*args)), COMPENSATED, []),
        ("ardupilot", as_tlog, COMPENSATED, []),
        ("px4", as_ulog, px4_parameters(), ["--influence", "current"]),
        ("px4", as_ulog, PX4_COMPENSATED, []),
    ],
)
def test_the_motors_are_compensated_anew(exported, target, write, old, flags):
    new, _ = exported(target, write(MOTORS, old), *flags)
    for amps in 0, 25:
        assert MOTORS.heading_error(partial(FIELDS[target], old | new, amps=amps), amps=amps) < 0.6


def test_the_throttle_in_place_of_the_current(exported):
    new, _ = exported("ardupilot", as_bin(dataflash_messages(MOTORS, OLD)), "--influence", "throttle")
    assert new["COMPASS_MOTCT"] == 1
    assert MOTORS.heading_error(partial(rig.ardupilot_field, OLD | new, amps=25), amps=25) < 0.6


def test_a_compensation_for_motors_that_have_no_field_is_removed(exported):
    new, notes = exported("ardupilot", as_bin(dataflash_messages(QUIET, COMPENSATED)))
    assert QUIET.heading_error(partial(rig.ardupilot_field, COMPENSATED | new, amps=25)) < 0.5
    assert "set to zero" in notes


def test_a_compensation_that_was_idle_is_left_alone(exported):
    bench = rig.Vehicle()
    bench.amps[:] = 0.4
    new, _ = exported("ardupilot", as_bin(dataflash_messages(bench, COMPENSATED)))
    assert not any("MOT" in name for name in new)
    assert bench.heading_error(partial(rig.ardupilot_field, COMPENSATED | new, amps=0.4)) < 0.5


def test_a_table_of_readings_with_their_offsets(exported, capsys):
    plain = ardupilot_parameters(
        **{n + k: (v, v, v) for n, v in (("DIA", 1), ("ODI", 0)) for k in ("", "2")}, SCALE=0
    )
    rows = [",".join(map(str, row[1:])) for row in dataflash_messages(QUIET, plain) if row[0] == "MAG"]
    table = "\n".join([rig.FORMATS["MAG"][1], *rows]).encode()
    assert "--instance 0 or --instance 1" in refusal(table)
    new, notes = exported("ardupilot", table, "--instance", "1")
    assert QUIET.heading_error(partial(rig.ardupilot_field, plain | new, instance=1), 1) < 0.5
    assert "only if COMPASS_DIA2 was 1" in notes


def only(*names):
    return [row for row in MESSAGES if row[0] in names]


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda: as_bin(only("MAG", "IMU")), "no COMPASS parameters"),
        (lambda: as_bin(row for row in MESSAGES if row[2] != "COMPASS_DIA_Y"), "lacks COMPASS_DIA_Y"),
        (lambda: as_bin(row for row in MESSAGES if "ODI" not in str(row[2])), "lacks COMPASS_ODI"),
        (
            lambda: as_bin(dataflash_messages(QUIET, ardupilot_parameters(DIA=(1, 1, 0), ODI=(0, 0, 0)))),
            "flatten",
        ),
        (lambda: as_bin(only("PARM", "IMU")), "LOG_BITMASK"),
        (lambda: as_tlog(QUIET, {}), "no COMPASS parameters"),
        (lambda: as_tlog(QUIET, without(OLD, "OFS")), "lacks COMPASS_OFS"),
        (lambda: as_tlog(QUIET, OLD | {"COMPASS_LEARN": 1}), "COMPASS_LEARN"),
        (lambda: as_tlog(QUIET, {}, autopilot=12), ".ulg"),
        (lambda: as_ulog(QUIET, px4_parameters(), own_every=0, corrected=False), "no compass readings"),
        (lambda: as_ulog(QUIET, PX4_COMPENSATED, own_every=0), "compensation for the motors"),
        (lambda: as_ulog(QUIET, px4_parameters(CAL_MAG1_ROT=77), own_every=0), "CAL_MAG1_ROT"),
        (lambda: as_ulog(QUIET, px4_parameters(CAL_MAG1_ID=5), own_every=0), "none of its CAL_MAG"),
        (lambda: ULOG[:10], "too damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_undone_is_refused(write, words):
    assert words in refusal(write())


def silent(form, instances):
    """A log in which these compasses read zero, and no calibration is added."""
    vehicle = rig.Vehicle()
    vehicle.raw = [raw * (i not in instances) for i, raw in enumerate(vehicle.raw)]
    if form == "ulg":
        return as_ulog(vehicle, px4_parameters())
    parameters = ardupilot_parameters(OFS=(0, 0, 0), OFS2=(0, 0, 0))
    if form == "tlog":
        return as_tlog(vehicle, parameters)
    messages = dataflash_messages(vehicle, parameters)
    return as_bin(messages) if form == "bin" else as_text(messages).encode()


@pytest.mark.parametrize("form", ["bin", "log", "tlog", "ulg"])
def test_a_compass_that_gave_only_zeros(form):
    assert refusal(silent(form, (0, 1))).startswith("The compass gave only zeros")
    assert "instance 1" in read(silent(form, (0,))).summary
    message = refusal(silent(form, (0,)), instance=0)
    assert "instance 0 gave only zeros" in message
    assert message.endswith("Choose with --instance 1.")


def test_wrong_choices():
    assert "names its own columns" in refusal(ARDUPILOT["bin"], "1,2,3")
    assert "offers current and throttle" in refusal(ARDUPILOT["bin"], influences={"heat": "heat"})
    log = read(ARDUPILOT["log"], "MagX,MagY,MagZ", "none", gyro_columns="none")
    assert log.accel is None
    assert log.gyro is None


BINARY = {"bin": ARDUPILOT["bin"], "tlog": ARDUPILOT["tlog"], "ulg": ULOG}


def strays(log, whole):
    """How many readings are not in the whole log."""
    return len({tuple(row) for row in log.magnetic} - {tuple(row) for row in whole.magnetic})


@pytest.mark.parametrize("form", BINARY)
def test_a_log_that_is_cut_gives_what_it_holds(form):
    content = BINARY[form]
    whole = read(content)
    for size in range(len(content) // 2, len(content) // 2 + 40, 7):
        log = read(content[:size])
        assert len(log.magnetic) > 0.45 * rig.COUNT
        assert np.array_equal(log.magnetic, whole.magnetic[: len(log.magnetic)])


@pytest.mark.parametrize("filling", [b"", bytes(700), b"\xff" * 700, b"\xa3\x95\x07" * 50], ids=len)
@pytest.mark.parametrize("form", BINARY)
def test_reading_goes_on_after_a_hole(form, filling, capfd):
    content, third = BINARY[form], len(BINARY[form]) // 3
    # pyulog takes damage in a file's last 64 KB for its end, so this one goes on, with sync messages.
    ending = bytes.fromhex("0800532F731320250CBB12") * 6000 * (form == "ulg")
    log = read(content[:third] + filling + content[third + 700 :] + ending)
    assert len(log.magnetic) > 0.95 * rig.COUNT
    assert strays(log, read(content)) <= 1
    assert any("damaged" in note for note in log.notes)
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [*BINARY, "log"])
def test_damage_anywhere_never_crashes(form):
    rng = np.random.default_rng(6)
    outcomes = set()
    for _ in range(40):
        content = bytearray((BINARY | ARDUPILOT)[form][: int(10 ** rng.uniform(2, 4.3))])
        for place in rng.integers(0, len(content), 10):
            content[place] = rng.integers(256)
        try:
            outcomes.add(bool(np.isfinite(read(bytes(content)).magnetic).all()))
        except CommandError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
