"""ArduPilot logs matrix * SCALE * (raw + OFS) + motor, in mG and the vehicle's forward, right and down.

Versions without COMPASS_PMOT_EN or COMPASS_SCALE add the motor's term before the matrix.
"""

from dataclasses import replace

import numpy as np

from ...errors import CommandError
from ..log import Array, Autopilot, Choices
from . import vehicles
from .flight import STEADY_MOTOR, Flight, cannot_undo, check_alive, choose, undo
from .streams import Recording, Series, Stream, series, symmetric, vectors

_COMPASSES = "MAG", "MAG2", "MAG3"
_SCALES = 1 / 1.5, 1.5  # it ignores a SCALE outside these, such as the default of 0
_ROUNDING = 1.0  # mG: messages hold offsets as whole numbers, and parameters hold them exactly
_MOTOR_SOURCES = {1: "throttle", 2: "current"}  # by COMPASS_MOTCT
_LEARNS_IN_FLIGHT = 1, 3  # values of COMPASS_LEARN
_USE_BIN = "Fit the whole .bin log from the vehicle's SD card"


def instances(recording: Recording) -> list[int]:
    """Telemetry gives zeros for a compass that is not there."""
    fields = (vectors(recording.streams.get(name, {}), _axes("Mag")) for name in _COMPASSES)
    return [instance for instance, field in enumerate(fields) if field is not None and field.any()]


def flight(
    recording: Recording, choices: Choices, *, needs_parameters: bool = False, numbered: bool = True
) -> Flight:
    streams, parameters = recording.streams, recording.parameters
    present = instances(recording)
    logged = {i for i, name in enumerate(_COMPASSES) if set(_axes("Mag")) <= set(streams.get(name, {}))}
    check_alive(present, logged - set(present), choices.instance, "COMPASS_ENABLE")
    if not present:
        raise CommandError(
            f"{recording.name} holds no compass readings{', and is damaged' if recording.damaged else ''}. "
            "Tick Compass in LOG_BITMASK. To log a turn by hand, set LOG_DISARMED to 1."
        )
    instance, notes = choose(present, choices.instance, int(parameters.last("COMPASS_PRIMARY")))
    for other in set(present) - {instance}:
        del streams[_COMPASSES[other]]  # to save memory
    compass = _Compass(recording, instance)
    assumed = not parameters.any_named("COMPASS")
    if assumed and needs_parameters:
        raise cannot_undo("it holds no COMPASS parameters", _USE_BIN)
    influences = {
        "current": series(streams.get("BAT") or streams.get("CURR"), ["Curr"]),
        "throttle": _throttle(streams),
    }
    raw, motor = compass.raw(influences, refit=bool(choices.influences))
    if assumed:
        notes.append(
            "The offsets that ArduPilot had added are taken out. The log lacks its parameters, so "
            "COMPASS_DIA, COMPASS_ODI and COMPASS_SCALE are assumed to have had their defaults. "
            "The .bin log holds them."
        )
    else:
        notes.append("The calibration that ArduPilot had applied is undone.")
    scale = parameters.last(compass.name("SCALE"))
    autopilot = replace(
        compass.firmware,
        compass=compass.number if numbered else None,
        scale=scale if _SCALES[0] <= scale <= _SCALES[1] else 1.0,
        motor=motor,
        assumed=assumed,
        holds_matrix=assumed or compass.name("DIA") + "_X" in parameters,
    )
    return Flight(
        autopilot,
        origin=f"ArduPilot's compass {compass.number} (instance {instance})"
        if numbered
        else "ArduPilot's compass",
        unit="mG",
        times=compass.stream["time"],
        raw=raw,
        to_body=np.eye(3),
        accel=series(streams.get("IMU"), _axes("Acc")),
        gyro=series(streams.get("IMU"), _axes("Gyr")),
        influences=influences,
        notes=notes,
        damaged=recording.damaged,
    )


def _axes(stem: str) -> list[str]:
    return [stem + axis for axis in "XYZ"]


def _throttle(streams: dict[str, Stream]) -> Series | None:
    found = (series(streams.get(name), [column]) for name in ("CTUN", "THR") for column in ("ThO", "ThrOut"))
    return next(filter(None, found), None)


class _Compass:
    def __init__(self, recording: Recording, instance: int) -> None:
        self.stream = recording.streams[_COMPASSES[instance]]
        self._recording, self._parameters, self._instance = recording, recording.parameters, instance
        self.number = self._number()
        is_early = self._parameters.any_named("COMPASS") and self._adds_motor_first()
        self.firmware = Autopilot("ardupilot", vehicle=vehicles.identify(recording), before_2018=is_early)

    def _number(self) -> int:
        """Of its parameters. Messages count by priority, which may be another order; the offsets show it."""
        own, logged = self._instance + 1, vectors(self.stream, _axes("Ofs"))
        if logged is None or not logged.any():
            return own
        for number in own, *range(1, len(_COMPASSES) + 1):
            exact = self._parameters.over(_axes(self.name("OFS", number) + "_"), self.stream["at"], np.nan)
            if (np.abs(exact - logged) <= _ROUNDING).all(axis=1).mean() > 0.5:
                return number
        return own

    def name(self, stem: str, number: int = 0) -> str:
        """COMPASS_OFS2, which development versions spell COMPASS2_OFS."""
        number = number or self.number
        if self._parameters.any_named(f"COMPASS{number}_"):
            return f"COMPASS{number}_{stem}"
        return f"COMPASS_{stem}{number if number > 1 else ''}"

    def raw(self, influences: dict[str, Series | None], refit: bool) -> tuple[Array, str | None]:
        """NaN where the compass was unhealthy. Also what the motor compensation followed, if it is undone.

        A steady one stays in the readings, as it will in the vehicle, unless a `refit` is to replace it.
        """
        field = vectors(self.stream, _axes("Mag"))
        assert field is not None
        field[~field.any(axis=1) | (self.stream.get("Health", 1) == 0)] = np.nan
        motor, source = self._motor(influences)
        matrices = self._matrices()
        if self._adds_motor_first():
            motor = (matrices @ motor[:, :, None])[:, :, 0]
        known = motor[np.isfinite(motor).all(axis=1)]
        extremes = np.percentile(known, [1, 99], axis=0) if len(known) else np.zeros((2, 3))
        if max(np.ptp(extremes, axis=0).max(), refit * np.abs(extremes).max()) > STEADY_MOTOR:
            field -= motor
        else:
            source = None
        return undo(matrices, field, f"{self.name('DIA')} and {self.name('ODI')}") - self._offsets(), source

    def _adds_motor_first(self) -> bool:
        return "COMPASS_PMOT_EN" not in self._parameters and self.name("SCALE") not in self._parameters

    def _vector(self, stem: str) -> Array | None:
        names = _axes(self.name(stem) + "_")
        missing = [name for name in names if name not in self._parameters]
        if 0 < len(missing) < 3:
            raise cannot_undo(f"it lacks {missing[0]}", _USE_BIN)
        return None if missing else self._parameters.over(names, self.stream["at"], 0)

    def _matrices(self) -> Array:
        diagonal, off_diagonal = self._vector("DIA"), self._vector("ODI")
        if diagonal is None or off_diagonal is None:
            # Firmware from before 2015 has neither. Any other log has lost them.
            lost = self._recording.damaged and self._parameters.any_named("COMPASS")
            if lost or self.name("SCALE") in self._parameters or off_diagonal is not None:
                raise cannot_undo(f"it lacks {self.name('DIA' if diagonal is None else 'ODI')}", _USE_BIN)
            off_diagonal = np.zeros((1, 3))
            diagonal = off_diagonal + 1 if diagonal is None else diagonal
        diagonal[~diagonal.any(axis=1)] = 1
        scale = self._parameters.over([self.name("SCALE")], self.stream["at"], 1)
        scale[~((scale >= _SCALES[0]) & (scale <= _SCALES[1]))] = 1
        return symmetric(scale * diagonal, scale * off_diagonal)

    def _offsets(self) -> Array:
        exact, logged = self._vector("OFS"), vectors(self.stream, _axes("Ofs"))
        reports = self._recording.streams.get("OFS")  # telemetry's, now and then, for the first compass
        learning = self._parameters.last("COMPASS_LEARN") in _LEARNS_IN_FLIGHT
        if logged is None and learning and reports and not self._instance:
            latest = np.searchsorted(reports["at"][1:], self.stream["at"])
            logged = np.stack([reports[name][latest] for name in _axes("Ofs")], axis=1)
        if logged is not None:
            return logged if exact is None else np.where(np.abs(exact - logged) <= _ROUNDING, exact, logged)
        if exact is None:
            raise cannot_undo(f"it lacks {self.name('OFS')}", _USE_BIN)
        if learning:
            raise cannot_undo("COMPASS_LEARN was changing the offsets, and they are not in it", _USE_BIN)
        return exact

    def _motor(self, influences: dict[str, Series | None]) -> tuple[Array, str | None]:
        """What the motor compensation added to each reading, and the quantity that it followed."""
        source = _MOTOR_SOURCES.get(int(self._parameters.last("COMPASS_MOTCT")))
        if per_motor := self._parameters.last("COMPASS_PMOT_EN") and self.number == 1:
            source = "current" if influences["current"] else "throttle"  # the nearest to it
        for stem in "MO", "MOfs":
            if (logged := vectors(self.stream, _axes(stem))) is not None:
                return logged, source or "current"
        if per_motor and vehicles.applies_per_motor(self.firmware.vehicle):
            raise cannot_undo("it lacks what COMPASS_PMOT added for each motor", _USE_BIN)
        gains = self._vector("MOT")
        if per_motor or not source or gains is None or not gains.any():
            return np.zeros((1, 3)), None
        if not vehicles.applies(self.firmware, source):
            if self.firmware.vehicle is None and influences[source]:
                raise cannot_undo(
                    "it does not say which vehicle it is, and only some apply COMPASS_MOT", _USE_BIN
                )
            return np.zeros((1, 3)), None
        if (quantity := influences[source]) is not None:
            return gains * quantity.mean(self.stream["time"], self.stream["time"]), source
        if not {"current": {"BAT", "CURR"}, "throttle": {"CTUN", "THR"}}[source] & set(
            self._recording.streams
        ):
            raise cannot_undo(f"it lacks the {source} that {self.name('MOT')} followed", _USE_BIN)
        return np.zeros((1, 3)), None  # it is there, and never changed
