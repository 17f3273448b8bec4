"""Headings in two real cars, with and without their GPS. It prints docs/vehicles.md's table.

The drives are read from clones of their repositories, which state no licence: none of the data is kept here.
A drive's truth is its own gyro held to the GPS's courses, so it has never seen the magnetometer.
"""

import argparse
import csv
import io
import subprocess
import zipfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from compasscal import Calibration
from compasscal_tools.sim import motion
from compasscal_tools.sim.recording import Fix, Recording, Track, rms
from compasscal_tools.sim.truth import Array, angle_difference

from .motion import cheap_bias, covered, vqf_attitudes

FLIP = np.array([1, -1, -1])  # from forward, right and down
METRES = 111_080, 82_420  # in a degree of latitude and of longitude, in Boston
KNOTS_APART = 30.0  # seconds, between which the gyro's drift is taken to be steady
OUTAGE = 60.0  # seconds, and as long between two
SLOWEST, SCORED, TRUSTED = 1.5, 2.0, 4.0  # m/s: for observe(), for the figures, and for the truth


@dataclass(frozen=True)
class Drive:
    run: Recording
    circles: Recording
    gps: Array  # rows of time, magnetic course and speed
    scored: NDArray[np.bool_]

    @classmethod
    def of(cls, logs: list[Array], gps: Array, declination: float, circling: float) -> "Drive":
        """A log's row is a time and the twelve numbers of a VN-100's $VNYMR; a fix is a time and a place."""
        for log in logs:  # the sensor's clock is even, and the laptop's stamps are not
            rows = np.arange(len(log))
            log[:, 0] = log[0, 0] + np.polyval(np.polyfit(rows, log[:, 0] - log[0, 0], 1), rows)
        table, start = np.vstack(logs), logs[0][0, 0]
        times, field, accel, gyro = table[:, 0] - start, *(table[:, i : i + 3] * FLIP for i in (4, 7, 10))
        seconds, (north, east) = np.diff(gps[:, 0]), (np.diff(gps[:, 1:], axis=0) * METRES).T
        fixes = np.c_[
            gps[1:, 0] - start, np.degrees(np.arctan2(east, north)) - declination, np.hypot(north, east)
        ]
        fixes = fixes[np.abs(seconds - 1) < 0.5]
        last, headings = slice(len(times) - len(logs[-1]), None), np.full(len(times), np.nan)
        up = accel[last].mean(axis=0)
        headings[last], lag = _truth(times[last], gyro[last] @ up / np.linalg.norm(up), fixes)
        truth = np.roll(motion.attitude(np.nan_to_num(headings)).as_quat(), 1, axis=1)
        truth[np.isnan(headings)] = np.nan
        run = Recording(times, 100 * field, accel, gyro, truth)
        moving = np.interp(times, fixes[:, 0] - lag, fixes[:, 2], 0, 0) > SCORED
        return cls(run, run.between(0, circling), fixes, moving & (times > circling))

    def fixes(self, outages: bool) -> dict[int, Fix]:
        given = (self.gps[:, 2] > SLOWEST) & ~(outages & self.in_outage(self.gps[:, 0]))
        rows = np.searchsorted(self.run.times, self.gps[given, 0]).tolist()
        return {row: (course, speed) for row, (_, course, speed) in zip(rows, self.gps[given], strict=True)}

    def in_outage(self, times: Array) -> NDArray[np.bool_]:
        return np.asarray((times - self.run.times[self.scored][0]) % (2 * OUTAGE) > OUTAGE)

    def errors(self, track: Track) -> Array:
        return np.where(self.scored, self.run.errors(track.attitudes), np.nan)


def _truth(times: Array, rates: Array, fixes: Array) -> tuple[Array, float]:
    """The headings, and the GPS's lag: the one that lets the gyro's integral follow the courses best."""
    turned = -np.degrees(np.cumsum(rates * np.diff(times, prepend=times[0])))
    knots = np.arange(times[0], times[-1] + KNOTS_APART, KNOTS_APART)

    def terms(at: Array) -> Array:
        """Of the drift at each knot, and of the gain."""
        hats = np.maximum(0, 1 - np.abs(at[:, None] - knots) / KNOTS_APART)
        return np.column_stack([hats, np.interp(at, times, turned)])

    def held(lag: float) -> tuple[float, float, Array]:
        at = fixes[:, 0] - lag
        straight = np.abs(np.interp(at + 0.5, times, turned) - np.interp(at - 0.5, times, turned)) < 10
        used = straight & (fixes[:, 2] > TRUSTED) & (at > times[0]) & (at < times[-1])
        at, design = at[used], terms(at[used])
        apart = fixes[used, 1] - design[:, -1]
        nearby = np.exp(-0.5 * ((at[:, None] - at) / 20) ** 2) @ np.exp(1j * np.radians(apart))
        rough = np.degrees(np.unwrap(np.angle(nearby)))
        apart, weights = rough + angle_difference(apart, rough), np.ones(len(at))
        bends = np.c_[np.diff(np.eye(len(knots)), 2, axis=0), np.zeros(len(knots) - 2)]
        for _ in range(8):
            wanted = np.r_[apart * weights, np.zeros(len(bends))]
            found = np.linalg.lstsq(np.r_[design * weights[:, None], bends], wanted, rcond=None)[0]
            weights = 1 / np.hypot(1, (apart - design @ found) / 3)
        return float(np.minimum(np.abs(apart - design @ found), 10).mean()), at[0], found

    lag = min(np.arange(-1, 4, 0.1).tolist(), key=lambda lag: held(lag)[0])
    _, first, found = held(lag)
    return np.where(times > first - 20, turned + terms(times) @ found, np.nan), lag


def _file(clone: Path, name: str) -> io.BytesIO:
    return io.BytesIO(subprocess.check_output(["git", "-C", str(clone), "show", name]))


def makise(clones: Path) -> Drive:
    clone = clones / "EECE5554_Robotic-and-Navigation"
    log, gps = (
        loadmat(_file(clone, f"8c281ae:lab3/MATLAB files/testdrive_{name}.mat"))["data"]
        for name in ("imu", "gps")
    )
    log[:, 0] = np.linspace(log[0, 0], log[-1, 0], len(log))
    return Drive.of([log[:38000, :13]], gps[:, :3] * [1e-6, 1, -1], -14.5, 52)  # it drops the sign of west


def aaronpan(clones: Path) -> Drive:
    logs, gps = [], []
    for name in "data_going_in_circles", "data_driving":
        archive = zipfile.ZipFile(_file(clones / "EECE5554", f"0d7757a:lab5/src/data/{name}.zip"))
        imu, fixes = (
            csv.DictReader(io.StringIO(archive.read(f"{name}/{it}.csv").decode())) for it in ("imu", "gps")
        )
        logs.append(
            np.array([[row["Time"], *row["vnymr_read"].split("*")[0].split(",")[1:]] for row in imu], float)
        )
        gps += [[row["Time"], row["latitude"], row["longitude"]] for row in fixes]
    return Drive.of(logs, np.array(gps, float), -14.0, 200)


def figures(drive: Drive, bias: Array) -> tuple[Calibration, list[float], float]:
    """The errors with GPS, in its outages and without it; and the share that heading_error covers in all."""
    cal, run = drive.circles.biased(bias).fit(), drive.run.biased(bias)
    with redirect_stdout(io.StringIO()):
        tracks = [run.track(cal, fixes) for fixes in (drive.fixes(False), drive.fixes(True), None)]
    errors = [drive.errors(track) for track in tracks]
    share = float(np.mean([covered(*pair) for pair in zip(errors, tracks, strict=True)]))
    errors[1] = errors[1][drive.in_outage(run.times)]
    return cal, [rms(it) for it in errors], share


def table(clones: Path, seed: int) -> Iterator[str]:
    yield "| Drive | With GPS | In outages | Without GPS | VQF | Without the gyro | `heading_error` covers |"
    yield "|---" * 7 + "|"
    for read in makise, aaronpan:
        drive = read(clones)
        cal, errors, share = figures(drive, cheap_bias(seed))
        run = drive.run
        level = (run.field - cal.offset) @ np.transpose(cal.matrix) * [1, 1, 0]
        plain = motion.attitude(np.degrees(np.arctan2(level[:, 1], level[:, 0])))
        errors += [rms(run.errors(it)[drive.scored]) for it in (vqf_attitudes(run, level), plain)]
        yield f"| {read.__name__} | {' | '.join(f'{error:.1f}' for error in errors)} | {share:.0%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", type=Path, help="the folder that holds both clones")
    parser.add_argument("--seed", type=int, default=0, help="of the gyro's bias")
    args = parser.parse_args()
    for line in table(args.clones, args.seed):
        print(line, flush=True)


if __name__ == "__main__":
    main()
