"""A ground station's .tlog, as the streams that ArduPilot's own log would have."""

from array import array
from collections import Counter, defaultdict
from io import SEEK_END
from typing import IO, Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from ...errors import CommandError
from ..log import check_count
from ..signatures import PACKET, packet_size
from .frames import Frames
from .streams import Recording
from .vehicles import in_banner, of_mav_type

_COMPASSES = {"RAW_IMU": "MAG", "SCALED_IMU2": "MAG2", "SCALED_IMU3": "MAG3"}
_OTHERS = "HEARTBEAT", "PARAM_VALUE", "SENSOR_OFFSETS", "STATUSTEXT", "SYS_STATUS", "VFR_HUD"
_WANTED = {getattr(mavlink, f"MAVLINK_MSG_ID_{name}") for name in (*_COMPASSES, *_OTHERS)}
_COLUMNS = {
    **dict.fromkeys(_COMPASSES.values(), ("MagX", "MagY", "MagZ")),
    "IMU": ("AccX", "AccY", "AccZ", "GyrX", "GyrY", "GyrZ"),
    "OFS": ("OfsX", "OfsY", "OfsZ"),
    "BAT": ("Curr",),
    "CTUN": ("ThO",),
}
_TIME = 8  # bytes before each packet
_SURELY_FEW_READINGS = 100_000_000  # bytes
_MILLI_G = 9.80665e-3  # m/s²
_RESTART = 5.0  # seconds by which the clock must fall: packets that took two links come a little late


class _Vehicle:
    def __init__(self, name: str) -> None:
        self.recording = Recording(name)
        self.rows: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self.is_px4 = False
        self._time = self._restarted = 0.0

    def take(self, message: Any, at: int) -> None:
        """Messages without a clock get the time of the last reading: the radio's own delay varies more."""

        def add(stream: str, *values: float) -> None:
            self.rows[stream].extend([at, self._time, *values])

        kind = message.get_type()
        if kind == "RAW_IMU" and not message.id:
            since_boot = message.time_usec / 1e6
            if since_boot + self._restarted < self._time - _RESTART:
                self._restarted = self._time + _RESTART - since_boot
            self._time = since_boot + self._restarted
            accel = (_MILLI_G * value for value in (message.xacc, message.yacc, message.zacc))
            add("IMU", *accel, message.xgyro / 1000, message.ygyro / 1000, message.zgyro / 1000)
        elif kind in _COMPASSES and "IMU" not in self.rows:
            self._time = getattr(message, "time_boot_ms", 0) / 1e3
        if kind in _COMPASSES and not (kind == "RAW_IMU" and message.id):
            add(_COMPASSES[kind], message.xmag, message.ymag, message.zmag)
        elif kind == "PARAM_VALUE":
            self.recording.parameters.set(message.param_id, message.param_value, at)
        elif kind == "SENSOR_OFFSETS":
            add("OFS", message.mag_ofs_x, message.mag_ofs_y, message.mag_ofs_z)
        elif kind == "SYS_STATUS":  # -1 means that no current is measured, and so none is compensated
            add("BAT", np.nan if message.current_battery == -1 else message.current_battery / 100)
        elif kind == "VFR_HUD":
            add("CTUN", message.throttle / 100)
        elif kind == "HEARTBEAT":
            self.is_px4 |= message.autopilot == mavlink.MAV_AUTOPILOT_PX4
            if message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA:
                self.recording.likely_vehicle = of_mav_type(message.type) or self.recording.likely_vehicle
        elif kind == "STATUSTEXT":
            self.recording.vehicle = self.recording.vehicle or in_banner(message.text)


def _message_id(frame: bytes) -> int:
    return (
        frame[_TIME + 5] if frame[_TIME] == 0xFE else int.from_bytes(frame[_TIME + 7 : _TIME + 10], "little")
    )


def _check_length(file: IO[bytes], name: str) -> None:
    """Counting the readings takes a small part of the time that decoding them does."""
    size = file.seek(0, SEEK_END)
    file.seek(0)
    if size > _SURELY_FEW_READINGS:
        counts = Counter(map(_message_id, Frames(file, PACKET, packet_size)))
        for kind in _COMPASSES:
            check_count(counts[getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")], name, "readings")
        file.seek(0)


def read(file: IO[bytes], name: str) -> Recording:
    _check_length(file, name)
    decode = mavlink.MAVLink(None).decode
    vehicles: dict[int, _Vehicle] = defaultdict(lambda: _Vehicle(name))
    frames, garbled = Frames(file, PACKET, packet_size), False
    for at, frame in enumerate(frames):
        if _message_id(frame) in _WANTED:
            try:
                message = decode(bytearray(frame[_TIME:]))
            except mavlink.MAVError:
                garbled = True
            else:
                vehicles[message.get_srcSystem()].take(message, at)
    if any(vehicle.is_px4 for vehicle in vehicles.values()):
        raise CommandError(
            f"{name} is PX4's telemetry, whose readings hold corrections that cannot be undone. "
            "Fit the .ulg log from the vehicle's SD card."
        )
    found = [vehicle for vehicle in vehicles.values() if set(vehicle.rows) & set(_COMPASSES.values())]
    if len(found) > 1:
        raise CommandError(
            f"{name} holds {len(found)} vehicles. Fit the .bin log from one vehicle's SD card."
        )
    vehicle = found[0] if found else _Vehicle(name)
    for stream, values in vehicle.rows.items():
        titles = "at", "time", *_COLUMNS[stream]
        columns = np.frombuffer(values).reshape(-1, len(titles)).T
        vehicle.recording.streams[stream] = dict(zip(titles, columns, strict=True))
    vehicle.recording.damaged = garbled or frames.damaged > 0
    return vehicle.recording
