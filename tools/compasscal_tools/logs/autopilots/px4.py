"""PX4's .ulg. It corrects a reading as rotation * matrix * (raw + power * COMP - OFF), in gauss.

Since version 1.12 `sensor_mag` is raw. Before, its drivers gave SCALE * (raw - OFF).
"""

from typing import IO

import numpy as np

from ...errors import CommandError
from ..log import Array, Autopilot
from . import px4_rotations, ulog
from .flight import STEADY_MOTOR, Flight, cannot_undo, check_alive, choose, undo
from .streams import Recording, Series, Stream, series, symmetric, vectors

_XYZ = "x", "y", "z"
_TOPICS = [
    *("sensor_mag", "vehicle_magnetometer", "magnetometer_bias_estimate", "sensor_combined"),
    *("battery_status", "actuator_controls_0", "vehicle_thrust_setpoint", "actuator_armed"),
]
_SLOTS = range(4)  # CAL_MAG0 to CAL_MAG3
_MOTOR_SOURCES = {1: ("throttle", 1.0), 2: ("current", 1e-3), 3: ("current", 1e-3)}  # by CAL_MAG_COMP_TYP
_SECOND_BATTERY = 3  # in CAL_MAG_COMP_TYP
# Each vector's value at boot, and the distance from the one in use within which PX4 ignores a new one.
DEAD_BANDS = {"OFF": (0.0, 0.005), "SCALE": (1.0, 0.01), "ODIAG": (0.0, 0.01)}
_CLEARLY = 0.3  # one rotation's misfit over the other's
_ENOUGH = 300  # readings; by default `sensor_mag` is logged once a second
_AGREEMENT = 0.005  # gauss
_LOG_RAW = "Record with the bit for sensor comparison set in SDLOG_PROFILE, which logs `sensor_mag`"


def read(file: IO[bytes], name: str, wanted: int | None) -> Flight:
    recording = ulog.read(file, name, _TOPICS)
    streams, parameters = recording.streams, recording.parameters
    slots = {int(parameters.last(f"CAL_MAG{slot}_ID")): slot for slot in reversed(_SLOTS)}
    slots.pop(0, None)
    in_body = _body_readings(recording, slots)
    own = {i: s for i in _SLOTS if {*_XYZ, "device_id"} <= set(s := streams.get(f"sensor_mag{i}", {}))}
    alive = [i for i, stream in own.items() if _field(stream).any()]
    silent = set(own) - set(alive)
    if not own and in_body and not any(_field(stream).any() for stream in in_body.values()):
        silent = {0}
    check_alive(alive, silent, wanted, "SYS_HAS_MAG")
    devices = {i: int(np.median(own[i]["device_id"])) for i in alive}
    devices = devices or {slots[device]: device for device in in_body if device in slots}
    if not devices and in_body:
        raise cannot_undo("none of its CAL_MAG parameters is for the compass in use", _LOG_RAW)
    if not devices:
        raise CommandError(
            f"{name} holds no compass readings{', and is damaged' if recording.damaged else ''}. {_LOG_RAW}."
        )

    def precedence(instance: int) -> tuple[bool, float]:
        priority = parameters.last(f"CAL_MAG{slots.get(devices[instance])}_PRIO")
        return devices[instance] == parameters.last("CAL_MAG_PRIME"), priority

    instance, notes = choose(sorted(devices), wanted, max(sorted(devices), key=precedence))
    device = devices[instance]
    compass = _Compass(recording, slots.get(device), device, own.get(instance), in_body.get(device))
    battery = int(parameters.last("CAL_MAG_COMP_TYP") == _SECOND_BATTERY)
    influences = {
        "current": series(streams.get(f"battery_status{battery}"), ["current_a"]),
        "throttle": _throttle(streams),
    }
    motor = compass.motor(influences)
    topic, stream, raw = compass.readings(motor)
    if topic != "sensor_mag" or compass.corrected_by_driver:
        notes.append("The calibration that PX4 had applied is undone.")
    if compass.to_body is None:
        notes.append(
            "The log does not show how this compass is turned, so the accelerometer and the gyro are left "
            "out. The exported values do not depend on that, but check its rotation in PX4."
        )
    slot = slots.get(device, next((slot for slot in _SLOTS if slot not in slots.values()), None))
    inertial = streams.get("sensor_combined0")
    return Flight(
        Autopilot(
            "px4", slot, device, motor=motor, holds_matrix=not compass.corrected_by_driver, battery=battery
        ),
        origin=f"PX4's compass {device} (instance {instance}) from {topic}",
        unit="gauss",
        times=stream["time"],
        raw=raw,
        to_body=compass.to_body,
        accel=series(inertial, _elements("accelerometer_m_s2")),
        gyro=series(inertial, _elements("gyro_rad")),
        influences=influences,
        notes=notes,
        damaged=recording.damaged,
    )


def _elements(name: str) -> list[str]:
    return [f"{name}[{i}]" for i in range(3)]


def _throttle(streams: dict[str, Stream]) -> Series | None:
    """As the compensation takes it: from the older topic while there was one, and only while armed."""
    if controls := streams.get("actuator_controls_00"):
        found = series(controls, ["control[3]"])
    elif found := series(streams.get("vehicle_thrust_setpoint0"), _elements("xyz")):
        found = Series(found.times, np.linalg.norm(found.values, axis=1, keepdims=True))
    state = streams.get("actuator_armed0", {})
    if not found or "armed" not in state:
        return found
    armed = state["armed"][np.searchsorted(state["time"][1:], found.times, "right")] != 0
    return series({"time": found.times, "throttle": found.values[:, 0] * armed}, ["throttle"])


def _body_readings(recording: Recording, slots: dict[int, int]) -> dict[int, Stream]:
    """The corrected readings of each device. Older logs have those of the primary one, and do not name it."""
    primary = recording.parameters.last("CAL_MAG_PRIME", next(iter(slots)) if len(slots) == 1 else 0)
    found = {}
    for topic in "sensor_combined0", *(f"vehicle_magnetometer{i}" for i in _SLOTS):
        stream = recording.streams.get(topic, {})
        if (field := vectors(stream, _elements("magnetometer_ga"))) is None:
            continue
        devices = stream.get("device_id", np.full(len(field), primary))
        fresh = np.diff(field, axis=0, prepend=np.nan).any(axis=1)  # a faster sensor's rows repeat them
        for device in np.unique(devices[fresh]):
            rows = fresh & (devices == device)
            found[int(device)] = {"time": stream["time"][rows], **dict(zip(_XYZ, field[rows].T, strict=True))}
    return found


class _Compass:
    """`own` are its readings in `sensor_mag`, and `in_body` the corrected ones."""

    def __init__(
        self, recording: Recording, slot: int | None, device: int, own: Stream | None, in_body: Stream | None
    ) -> None:
        self._recording, self._parameters = recording, recording.parameters
        self._own, self._in_body = own, in_body
        self._prefix = f"CAL_MAG{slot}_"
        is_recent = any(self._prefix + name in self._parameters for name in ("PRIO", "XODIAG"))
        self.corrected_by_driver = not is_recent and "CAL_MAG_PRIME" in self._parameters
        self._calibrated = slot is not None
        turns = px4_rotations.candidates(recording, slot, px4_rotations.is_external(device, own))
        self.to_body = self._shown(turns) if len(turns) > 1 else next(iter(turns), None)

    def _shown(self, turns: list[Array]) -> Array | None:
        """The board's rotation or none, as the two kinds of reading show it."""
        if self._own and self._in_body:
            misfits = [np.linalg.norm(np.nanstd(self._misfit(turn), axis=0)) for turn in turns]
            if min(misfits) < _CLEARLY * max(misfits):
                return turns[int(np.argmin(misfits))]
        return turns[0] if self._calibrated else None  # PX4's own calibration marks an external one

    def _misfit(self, to_body: Array, raw: Array | None = None) -> Array:
        """For each of its own readings, what the corrected ones give for it, less that."""
        assert self._own
        assert self._in_body
        dense = self._undo(self._in_body, to_body)
        then = [np.interp(self._own["time"], self._in_body["time"], axis) for axis in dense.T]
        return np.asarray(np.stack(then, axis=1) - (_field(self._own) if raw is None else raw))

    def readings(self, motor: str | None) -> tuple[str, Stream, Array]:
        """The topic, its stream and the raw readings. Its own are sure to be right, but often sparse."""
        own, in_body = self._own, self._in_body
        if own is None:
            assert in_body is not None
            if obstacle := self._obstacle(motor):
                raise cannot_undo(obstacle, _LOG_RAW)
            return "its corrected readings", in_body, self._undo(in_body, self.to_body)
        raw = self._undo(own, np.eye(3)) if self.corrected_by_driver and self._calibrated else _field(own)
        # A log may end between a corrected reading and its raw one.
        if in_body and len(raw) < min(_ENOUGH, len(in_body["time"]) - 1) and not self._obstacle(motor):
            assert self.to_body is not None
            if np.abs(np.nanmedian(self._misfit(self.to_body, raw), axis=0)).max() < _AGREEMENT:
                return "its corrected readings", in_body, self._undo(in_body, self.to_body)
        return "sensor_mag", own, raw

    def motor(self, influences: dict[str, Series | None]) -> str | None:
        """What the motor compensation follows, unless it did nothing in this log."""
        kind = int(self._parameters.last("CAL_MAG_COMP_TYP"))
        gain = 1000 * np.linalg.norm([self._parameters.last(f"{self._prefix}{axis}COMP") for axis in "XYZ"])
        if kind not in _MOTOR_SOURCES or not gain:
            return None
        source, scale = _MOTOR_SOURCES[kind]
        quantity = influences[source]
        return None if quantity and gain * scale * np.abs(quantity.values).max() < STEADY_MOTOR else source

    def _obstacle(self, motor: str | None) -> str | None:
        """Why the corrected readings cannot be traced back, if so."""
        bias = self._recording.streams.get("magnetometer_bias_estimate0", {})
        causes = {
            f"it lacks {self._prefix}XOFF or its kin": not all(
                f"{self._prefix}{axis}OFF" in self._parameters for axis in "XYZ"
            ),
            f"the rotation in {self._prefix}ROT is not known": self.to_body is None,
            "they include a compensation for the motors": motor,
            "they include a bias that PX4 was estimating": any(
                values.any() for name, values in bias.items() if name.startswith("valid")
            ),
        }
        return next((cause for cause, present in causes.items() if present), None)

    def _undo(self, stream: Stream, to_body: Array | None) -> Array:
        def vector(name: str) -> Array:
            start, least = DEAD_BANDS[name]
            values = self._parameters.over([self._prefix + a + name for a in "XYZ"], stream["time"], start)
            return values if self.corrected_by_driver else _in_use(values, start, least)

        assert to_body is not None
        matrices = symmetric(vector("SCALE"), vector("ODIAG"))
        return undo(matrices, _field(stream) @ to_body, f"{self._prefix}XSCALE and its kin") + vector("OFF")


def _in_use(values: Array, start: float, least: float) -> Array:
    """A vector's parameters over time, without the changes that were too small for PX4 to take."""
    changes = np.flatnonzero(np.diff(values, axis=0, prepend=np.nan).any(axis=1))
    taken = [np.full(3, start)]
    for row in values[changes]:
        taken.append(row if np.linalg.norm(row - taken[-1]) > least else taken[-1])
    return np.repeat(taken[1:], np.diff(changes, append=len(values)), axis=0)


def _field(stream: Stream) -> Array:
    return np.stack([stream[axis] for axis in _XYZ], axis=1).astype(float)
