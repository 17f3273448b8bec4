"""Figures for alignment, the accelerometer and the swing: python -m dev.bench.methods [FOLDER]

FOLDER holds the real recordings that the methods page names. Without it only simulations run.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

import compasscal
from compasscal import Calibration
from compasscal.fitting.accelerometer import AccelerometerFit, fit_accelerometer
from compasscal.fitting.deviation import deviation_at, fit_deviation
from compasscal.fitting.samples.stillness import Stillness
from compasscal_tools.logs import read_log
from compasscal_tools.sim.motion import any_attitude, attitude, tilted_yaw, tumble
from compasscal_tools.sim.truth import Array, Truth, angle_difference, gravity, random_direction

MAPPINGS = {
    ",".join("-" * (sign < 0) + "xyz"[axis] for axis, sign in zip(order, signs, strict=True)): (
        np.diag(signs) @ np.eye(3)[list(order)]
    )
    for order in permutations(range(3))
    for signs in product((1, -1), repeat=3)
}


@dataclass
class Misaligned:
    """A magnetometer that is mapped and twisted against its accelerometer, and what both read."""

    truth: Truth
    magnetic: Array
    accel: Array

    @classmethod
    def make(
        cls,
        rng: Generator,
        mapping: str = "x,y,z",
        *,
        motion: Callable[[Generator], Rotation] = lambda rng: any_attitude(rng, 300),
        twist: float = 3.0,
        dip: float = 60.0,
        noise: float = 0.2,
        swung: float = 0.0,
    ) -> "Misaligned":
        """`twist` is in degrees and `noise` in m/s². A share `swung` of the samples gets 5 m/s² more."""
        rotation = Rotation.from_rotvec(twist * random_direction(rng), degrees=True).as_matrix()
        truth = Truth.random(rng, dip=dip)
        truth = replace(truth, distortion=truth.distortion @ (rotation @ MAPPINGS[mapping]).T)
        attitudes = motion(rng)
        spread = np.where(rng.random((len(attitudes), 1)) < swung, np.hypot(noise, 5), noise)
        accel = gravity(attitudes) + spread * rng.normal(size=(len(attitudes), 3))
        return cls(truth, truth.read(attitudes, rng), accel)

    def fit(self, hemisphere: str | None = "north") -> Calibration:
        return compasscal.fit(self.magnetic.tolist(), self.accel.tolist(), hemisphere)

    def pointing_error(self, cal: Calibration) -> float:
        """The mean angle in degrees between the corrected and the true field, without reading noise."""
        attitudes = any_attitude(np.random.default_rng(0), 200)
        corrected = (self.truth.read(attitudes) - cal.offset) @ np.transpose(cal.matrix)
        true = self.truth.body_field(attitudes)
        sines = np.linalg.norm(np.cross(corrected, true), axis=1)
        return float(np.degrees(np.arctan2(sines, np.sum(corrected * true, axis=1))).mean())


def still_poses(readings: Array) -> list[list[float]]:
    return [pose for pose in map(Stillness().add, readings.tolist()) if pose]


def heading_spread(cal: Calibration, magnetic: Array, accel: Array, axis: Array | None) -> float:
    """The standard deviation in degrees of an axis's heading, over shots that roll about it.

    Without `axis` it takes the direction that the shots did roll about, from the accelerometer alone.
    """
    field = (magnetic - cal.offset) @ np.transpose(cal.matrix)
    if cal.accel_matrix and cal.accel_offset:
        accel = (accel - cal.accel_offset) @ np.transpose(cal.accel_matrix)
    up = accel / np.linalg.norm(accel, axis=1, keepdims=True)
    if axis is None:
        axis = np.linalg.svd(up - up.mean(axis=0))[2][2]
    east = np.cross(field, up)
    headings = np.degrees(np.arctan2(east @ axis, np.cross(up, east) @ axis))
    return float(np.std(angle_difference(headings, headings[0]), ddof=1))


def cave_spreads(path: Path) -> dict[str, list[float]]:
    """For each stage of calibration, the spread in both rolled groups: of x, then of the roll's axis."""
    log = read_log(str(path))
    magnetic, accel = log.magnetic, np.asarray(log.accel)
    aligned = compasscal.fit(magnetic.tolist(), accel.tolist(), "north")
    poses = fit_accelerometer(accel.tolist())
    corrected = [poses.correct(row) for row in accel.tolist()]
    stages = {
        "mapping only": aligned.replace(rotation=MAPPINGS[str(aligned.mapping)].tolist()),
        "mapping and twist": aligned,
        "accelerometer calibrated first": compasscal.fit(magnetic.tolist(), corrected, "north").replace(
            accel_offset=poses.offset, accel_matrix=poses.matrix
        ),
    }
    return {
        name: [
            heading_spread(cal, magnetic[group], accel[group], axis)
            for axis in (np.eye(3)[0], None)
            for group in (slice(8, 16), slice(16, 24))
        ]
        for name, cal in stages.items()
    }


def _alignment_rows() -> Iterator[str]:
    scenes: dict[str, Callable[[Generator, str], Misaligned]] = {
        "300 samples, every attitude": Misaligned.make,
        "hand-like tumble, 1500 samples": lambda r, m: Misaligned.make(
            r, m, motion=lambda r: tumble(r, 1500)
        ),
        "±30° of tilt": lambda r, m: Misaligned.make(r, m, motion=lambda r: tilted_yaw(r, 300, 30)),
        "1 m/s² of accelerometer noise": lambda r, m: Misaligned.make(r, m, noise=1),
        "30% of samples swung at 5 m/s²": lambda r, m: Misaligned.make(r, m, swung=0.3),
        "all samples swung": lambda r, m: Misaligned.make(r, m, swung=1),
    }
    yield "| Scene | Right mapping | Refused | Mean pointing error | `heading_error` holds |"
    yield "|---|---|---|---|---|"
    for name, make in scenes.items():
        errors, right, covered = [], 0, []
        for seed, mapping in enumerate([*MAPPINGS] * 2):
            scene = make(np.random.default_rng(seed), mapping)
            cal = scene.fit()
            if cal.mapping:
                right += cal.mapping == mapping
                errors.append(scene.pointing_error(cal))
                covered.append(scene.truth.heading_error(cal.offset, cal.matrix) <= (cal.heading_error or 0))
        figures = f"{np.mean(errors):.2f}° | {np.mean(covered):.0%}" if errors else "|"
        yield f"| {name} | {right} | {96 - len(errors)} | {figures} |"


def _swing_rows() -> Iterator[str]:
    yield "| Bearings | Terms | RMS heading error before | After |"
    yield "|---|---|---|---|"
    circle = np.arange(0.0, 360.0, 5.0)
    for count in 1, 4, 8, 12:
        before, after = [], []
        for rng in map(np.random.default_rng, range(100)):
            # A stale calibration: 2 µT of offset, up to 3% of soft iron, and 5° of yaw.
            truth = Truth(2 * random_direction(rng), np.eye(3) + rng.uniform(-0.03, 0.03, (3, 3)))
            bearings = np.arange(count) * 360 / count
            steered = bearings + rng.normal(0, 0.5, count)
            x, y, _ = truth.read(attitude(np.r_[steered, circle] + 5)).T
            measured, read = np.split(np.degrees(np.arctan2(y, x)), [count])
            coefficients, terms = fit_deviation(measured.tolist(), bearings.tolist())
            corrected = [heading + deviation_at(coefficients, heading) for heading in read]
            before.append(np.sqrt(np.mean(angle_difference(read, circle) ** 2)))
            after.append(np.sqrt(np.mean(angle_difference(corrected, circle) ** 2)))
        yield f"| {count} | {terms} | {np.median(before):.2f}° | {np.median(after):.2f}° |"


def _describe(fit: AccelerometerFit) -> str:
    offset = ", ".join(f"{value:.4f}" for value in fit.offset)
    return f"{fit.used} poses, model {fit.model}, offset {offset}, scatter {fit.scatter:.2%}"


def _recording_rows(folder: Path) -> Iterator[str]:
    for name, hemisphere in (
        ("icm20948_serial_log.txt", "north"),
        ("tumble_with_accel.csv", None),
        ("cave_24_shots.csv", "north"),
    ):
        log = read_log(str(folder / name))
        cal = compasscal.fit(log.magnetic.tolist(), np.asarray(log.accel).tolist(), hemisphere)
        twist = Rotation.from_matrix(np.array(cal.rotation) @ MAPPINGS[str(cal.mapping)].T).magnitude()
        yield (
            f"{name}: mapping {cal.mapping}, twist {np.degrees(twist):.1f}°, dip {cal.dip:.1f}° "
            f"± {cal.dip_scatter:.1f}°, heading_error {cal.heading_error:.1f}°"
        )
    readings = np.loadtxt(folder / "accel_poses.csv", delimiter=",", skiprows=1)
    yield "accel_poses.csv: " + _describe(fit_accelerometer(still_poses(readings)))
    yield "\n| Calibration | x axis, rows 9-16 | Rows 17-24 | Roll axis, rows 9-16 | Rows 17-24 |"
    yield "|---|---|---|---|---|"
    for name, spreads in cave_spreads(folder / "cave_24_shots.csv").items():
        yield f"| {name} | " + " | ".join(f"{spread:.2f}°" for spread in spreads) + " |"


def main(folders: list[str]) -> None:
    for rows in (_alignment_rows(), _swing_rows(), *(_recording_rows(Path(name)) for name in folders)):
        print(*rows, sep="\n", end="\n\n")


if __name__ == "__main__":
    main(sys.argv[1:])
