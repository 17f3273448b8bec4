"""One compass's raw readings, joined with what the other sensors read at those times."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import CommandError
from ..log import Array, Autopilot, Choices, Log, check_count, counted, listed, only_zeros
from .streams import Series, in_order

FROM_FORWARD_RIGHT_DOWN = np.diag([1.0, -1.0, -1.0])  # to forward, left, up
STEADY_MOTOR = 5.0  # mG, about a degree of heading: a smaller motor compensation is left as it is
_HALF_WINDOW = 0.05  # seconds around a reading, over which other sensors are averaged
_LEAST_DETERMINANT = 1e-3  # the autopilots accept gains down to 0.2


@dataclass(frozen=True)
class Flight:
    autopilot: Autopilot
    origin: str  # which compass, and from which messages
    unit: str
    times: Array  # seconds; NaN if the log has no clock
    raw: Array
    to_body: Array | None  # from the compass's axes to forward, right, down, if known
    accel: Series | None  # in the body's axes
    gyro: Series | None
    influences: Mapping[str, Series | None]
    notes: Sequence[str]
    damaged: bool


def as_log(flight: Flight, choices: Choices) -> Log:
    names_its_own = (choices.columns or "").replace(" ", "").lower() in ("", "magx,magy,magz")
    names_others = (choices.accel and choices.accel_columns) or (choices.gyro and choices.gyro_columns)
    if names_others or not names_its_own:
        raise CommandError(
            "An autopilot's log names its own columns. Leave out --columns, --accel-columns and "
            "--gyro-columns; --instance chooses the compass."
        )
    timed = np.isfinite(flight.times).any()
    rows = in_order(flight.times) if timed else np.arange(len(flight.raw))
    rows = rows[np.isfinite(flight.raw[rows]).all(axis=1)]
    if not len(rows):
        raise CommandError(f"The log has no healthy reading of {flight.origin}. Choose another --instance.")
    check_count(len(rows), "The log", "readings")
    times = flight.times[rows]
    around = times - _HALF_WINDOW, times + _HALF_WINDOW

    def in_compass_axes(sensor: Series | None, wanted: bool) -> Array | None:
        if sensor is None or flight.to_body is None or not (wanted and timed):
            return None
        reach = min(_HALF_WINDOW, float(np.median(np.diff(times))) / 2) if len(times) > 1 else 0
        return sensor.mean(times - reach, times + reach) @ flight.to_body

    accel, gyro = in_compass_axes(flight.accel, choices.accel), in_compass_axes(flight.gyro, choices.gyro)
    offered = {name: values for name, values in flight.influences.items() if values and timed}
    wanted = dict(choices.influences)
    if not wanted and flight.autopilot.motor in offered:
        wanted = {flight.autopilot.motor: flight.autopilot.motor}
    for name, column in wanted.items():
        if name != column.lower() and {name, column.lower()} <= set(flight.influences):
            raise CommandError(
                f"--influence {name}={column} would be exported as the {name}. Give --influence {column}."
            )
    influences = {name: _offered(offered, column).mean(*around)[:, 0] for name, column in wanted.items()}
    present = [name for name, values in (("accelerometer", accel), ("gyro", gyro)) if values is not None]
    summary = f"Read {counted(len(rows), 'sample')} of {flight.origin}"
    summary += f", with the {listed([*present, *influences])}." if present or influences else "."
    notes = list(flight.notes)
    if flight.damaged:
        notes.append("The log is damaged in places. The messages that are whole were read.")
    if "current" in offered and not wanted:
        notes.append("To fit the field of the motors' current as well, add --influence current.")
    return Log(
        magnetic=flight.raw[rows],
        summary=summary,
        notes=tuple(notes),
        unit=flight.unit,
        accel=accel,
        gyro=gyro,
        times=times - times[0] if timed else None,
        influences=influences,
        skipped=len(flight.raw) - len(rows),
        mounting=None if flight.to_body is None else FROM_FORWARD_RIGHT_DOWN @ flight.to_body,
        autopilot=flight.autopilot,
    )


def _offered(offered: Mapping[str, Series], name: str) -> Series:
    if name.lower() not in offered:
        choice = (
            f"It offers {' and '.join(offered)}" if offered else "It has no current or throttle that does"
        )
        raise CommandError(f'--influence: this log has no "{name}" that varies. {choice}.')
    return offered[name.lower()]


def choose(present: Collection[int], wanted: int | None, primary: int) -> tuple[int, list[str]]:
    """The instance to fit, and a note of the others."""
    if wanted is not None and wanted not in present:
        flags = " or ".join(f"--instance {instance}" for instance in present)
        raise CommandError(f"The log has no compass of instance {wanted}. Choose with {flags}.")
    chosen = next(instance for instance in (wanted, primary, min(present)) if instance in present)
    assert chosen is not None
    others = " or ".join(f"--instance {instance}" for instance in present if instance != chosen)
    return chosen, [f"For another compass of this log, give {others}."] if others and wanted is None else []


def check_alive(present: Collection[int], silent: Collection[int], wanted: int | None, setting: str) -> None:
    """The `silent` instances were logged, but as zeros. `setting` is what switches a compass on."""
    if silent and not present:
        raise only_zeros("The compass", f"Check its wiring and {setting}, and record again")
    if wanted in silent:
        flags = " or ".join(f"--instance {instance}" for instance in present)
        raise only_zeros(f"The compass of instance {wanted}", f"Choose with {flags}")


def undo(matrices: Array, rows: Array, names: str) -> Array:
    """Each row as it was before its matrix."""
    if not (np.abs(np.linalg.det(matrices)) > _LEAST_DETERMINANT).all():
        raise cannot_undo(f"{names} flatten an axis", "Reset them, and record again")
    return np.asarray((np.linalg.inv(matrices) @ rows[:, :, None])[:, :, 0])


def cannot_undo(cause: str, remedy: str) -> CommandError:
    return CommandError(
        f"The log's readings are corrected already, and that cannot be undone: {cause}. {remedy}."
    )
