"""What is printed of a log and its calibration. With JSON on standard output, words go to standard error."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from compasscal import Calibration, verdict

from ..calibration_json import to_json
from ..errors import CommandError, in_command_terms, printable
from ..export.motors import motor_term
from ..logs import Log
from ..logs.usual import Usual, usual_in


def say(*lines: str, as_json: bool) -> None:
    print(*map(printable, lines), sep="\n", file=sys.stderr if as_json else sys.stdout, flush=True)


def report(log: Log, rows: slice | None, cal: Calibration, remarks: Sequence[str], args: Namespace) -> None:
    """`rows` are those that were fitted, unless all were."""
    cal = cal.replace(notes=list(map(in_command_terms, cal.notes)), declination=args.declination or 0.0)
    remarks = list(map(in_command_terms, remarks))
    field = f"{cal.field:.4g}"
    lines = [*remarks, verdict.describe(cal).replace(f" {field},", f" {field}{_unit(log)},", 1)]
    usual = usual_in(log.part(rows) if rows else log, cal)
    if losses := _lost_in_export(log, cal, usual):
        lines += ["The autopilot will do worse than this, since it cannot apply all of the fit.", *losses]
    say(*lines, *([] if args.json else _numbers(cal, _unit(log))), as_json=args.json)
    if args.json:
        origin = _origin(log, rows, usual)
        sys.stdout.write(to_json(cal, notes=[*log.notes, *remarks, *cal.notes], log=origin))


def _lost_in_export(log: Log, cal: Calibration, usual: Usual) -> list[str]:
    try:
        return motor_term(cal, log.autopilot, usual).notes if log.autopilot else []
    except CommandError as refusal:  # of that export alone: the fit still serves other targets
        return [str(refusal)]


def _origin(log: Log, rows: slice | None, usual: Usual) -> dict[str, Any]:
    return {
        "samples": len(log.magnetic),
        "skipped": log.skipped,
        "columns": log.columns,
        "accel_columns": log.accel_columns,
        "unit": log.unit,
        **({"rows": [rows.start + 1, rows.stop]} if rows else {}),
        **({"usual": usual.means} if usual.means else {}),
        **({"throttle_per_amp": usual.throttle_per_amp} if usual.throttle_per_amp else {}),
        **({"autopilot": asdict(log.autopilot)} if log.autopilot else {}),
    }


def _unit(log: Log) -> str:
    return f" {log.unit}" if log.unit else ""


def _numbers(cal: Calibration, unit: str) -> list[str]:
    def line(label: str, values: list[float], form: str) -> str:
        return f"{label:6}" + "".join(f" {value:12{form}}" for value in values)

    influences = cal.influences or {}
    shifts = "".join(f" - gain * ({name} - {entry['reference']:.6g})" for name, entry in influences.items())
    return [
        "",
        f"corrected = matrix @ (raw - offset{shifts})",
        line("offset", cal.offset, ".6g") + unit,
        *(line(label, row, ".6f") for label, row in zip(("matrix", "", ""), cal.matrix, strict=True)),
        *(line("gain", entry["gain"], ".6g") + f"{unit} for {name}" for name, entry in influences.items()),
        *([line("gyro", cal.gyro_bias, ".6f") + " rad/s of bias"] if cal.gyro_bias else []),
    ]
