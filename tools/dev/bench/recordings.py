"""The fit of each real log in a folder, and how well the fits of its two halves agree."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from compasscal import Calibration, CalibrationError, fit
from compasscal_tools.errors import CommandError
from compasscal_tools.logs import Log, read_log


def disagreement(first: Calibration, second: Calibration) -> float:
    """RMS degrees between two calibrations' headings, over the level turn that the first describes."""
    angles = np.radians(np.arange(0, 360, 5))
    level, down = (1, 0) if first.flat else (0.5, np.sqrt(0.75))
    field = first.field * np.c_[level * np.cos(angles), level * np.sin(angles), np.full(len(angles), -down)]
    raw = field @ np.linalg.inv(first.matrix).T + first.offset
    x, y, _ = ((raw - second.offset) @ np.transpose(second.matrix)).T
    return float(np.degrees(np.sqrt(np.mean(np.angle((x + 1j * y) * np.exp(-1j * angles)) ** 2))))


def _halves(rows: list[list[float]]) -> str:
    try:
        first, second = fit(rows[: len(rows) // 2]), fit(rows[len(rows) // 2 :])
    except CalibrationError:
        return "refused | "
    return f"{first.heading_error:.1f}°, {second.heading_error:.1f}° | {disagreement(first, second):.1f}°"


def logs_in(folder: Path) -> Iterator[tuple[str, Log]]:
    """With the name of each file."""
    for path in sorted([*folder.glob("*.csv"), *folder.glob("*.txt")]):
        try:
            yield path.name, read_log(str(path))
        except CommandError:
            continue  # not a magnetometer's log


def report(folder: Path) -> Iterator[str]:
    yield "| Log | Scatter | `heading_error` | Of its halves | The halves differ by |"
    yield "|---|---|---|---|---|"
    for name, log in logs_in(folder):
        rows = log.magnetic.tolist()
        cal = fit(rows)
        yield f"| {name} | {cal.scatter:.2%} | {cal.heading_error:.1f}° | {_halves(rows)} |"
