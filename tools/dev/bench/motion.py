"""Headings in real motion against motion capture, beside VQF and Fusion. It prints docs/gyro.md's tables."""

import argparse
import io
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import imufusion
import numpy as np
import vqf
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from compasscal import Calibration, CalibrationError
from compasscal_tools.sim.recording import Recording, Track, from_wxyz, rms
from compasscal_tools.sim.truth import GRAVITY, Array, random_direction

# Each run, and the tumble of the same device and day.
WALKS = {
    "nexus5_texting": "cal_nexus5_d1",
    "nexus5_swinging": "cal_nexus5_d1",
    "iphone5_texting": "cal_iphone5_d3",
    "iphone5_pocket": "cal_iphone5_d3",
}
UNDISTURBED = WALKS | {
    f"broad_{name}": "broad_slow_rotation"
    for name in ("slow_rotation", "fast_rotation", "slow_translation", "tapping")
}
RUNS = UNDISTURBED | {
    "nexus5_texting_clutter": "cal_nexus5_d2",
    "broad_magnet_nearby": "broad_slow_rotation",
    "broad_attached_magnet": "broad_slow_rotation",
}
_IN_WORDS = {
    "nexus5_texting": "Walking, Nexus held in front",
    "nexus5_swinging": "Walking, Nexus in a swinging hand",
    "iphone5_texting": "Walking, iPhone held in front",
    "iphone5_pocket": "Walking, iPhone in a pocket",
    "broad_slow_rotation": "Turned slowly",
    "broad_fast_rotation": "Turned fast",
    "broad_slow_translation": "Moved to and fro",
    "broad_tapping": "Tapped",
    "nexus5_texting_clutter": "Walking among steel",
    "broad_magnet_nearby": "A magnet nearby",
    "broad_attached_magnet": "A magnet on the sensor",
}
_BLUE, _GREY = "#1565c0", "#595959"
MINUTE = 60.0
LEARNT = 25.0  # seconds, from which a start without a calibration is judged
STEP, STEP_AT = 20.0, 20.0  # µT, and seconds


def cheap_bias(seed: int) -> Array:
    """1-2°/s on each axis."""
    rng = np.random.default_rng(seed)
    return np.asarray(np.radians(rng.uniform(1, 2, 3) * rng.choice([-1, 1], 3)))


@cache
def _loaded(folder: Path, name: str) -> Recording:
    return Recording.load(folder / f"{name}.csv")


@dataclass(frozen=True)
class Trial:
    """A run and its tumble, with a cheap gyro's bias."""

    folder: Path
    name: str
    seed: int = 0

    def _biased(self, name: str) -> Recording:
        return _loaded(self.folder, name).biased(cheap_bias(self.seed))

    @property
    def run(self) -> Recording:
        return self._biased(self.name)

    def calibration(self) -> Calibration:
        return self._biased(RUNS[self.name]).fit(hemisphere="north")

    def peers(self) -> dict[str, Array]:
        """Their errors, with no bias added, and the same tumble's correction of the iron."""
        run, cal = _loaded(self.folder, self.name), self._biased(RUNS[self.name]).fit(accel=None, gyro=None)
        field = (run.field - cal.offset) @ np.transpose(cal.matrix)
        return {"VQF": run.errors(vqf_attitudes(run, field)), "Fusion": run.errors(_fusion(run, field))}

    def from_a_minute(self) -> tuple[Calibration, float, float]:
        """The fit of the first minute, its error on the rest, and the tumble's there."""
        cal, rest = self.run.between(0, MINUTE).fit(hemisphere="north"), self.run.between(MINUTE)
        return cal, rest.error(cal), rest.error(self.calibration())

    def after_a_step(self) -> tuple[float, float, float]:
        """The errors from a minute after the iron changed: with tracking, without, and with no change."""
        cal, late = self.calibration(), self.run.times >= STEP_AT + MINUTE
        run = self.run.shifted(STEP * random_direction(np.random.default_rng(self.seed)), STEP_AT)
        tracks = run.track(cal, track=True), run.track(cal), self.run.track(cal)
        tracked, stale, usual = (rms(run.errors(track.attitudes)[late]) for track in tracks)
        return tracked, stale, usual

    def from_nothing(self) -> tuple[Array, Track]:
        """The errors with no calibration at all, from LEARNT on."""
        run = self.run
        with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
            track = run.track(None, self_calibrate=True, path=f"{folder}/none")
        return np.where(run.times >= run.times[0] + LEARNT, run.errors(track.attitudes), np.nan), track


def covered(errors: Array, track: Track) -> float:
    """The share of the known errors that are within their heading_error."""
    known = np.isfinite(errors) & track.fused
    return float(np.mean(np.abs(errors[known]) <= track.bounds[known]))


def _period(run: Recording) -> float:
    steps = np.diff(run.times)
    return float(np.mean(steps[steps < 1]))  # without gaps


def vqf_attitudes(run: Recording, field: Array) -> Rotation:
    result = vqf.VQF(_period(run)).updateBatch(*map(np.ascontiguousarray, (run.gyro, run.accel, field)))
    return Rotation.from_euler("z", -90, degrees=True) * from_wxyz(result["quat9D"])  # its y is north


def _fusion(run: Recording, field: Array) -> Rotation:
    ahrs = imufusion.Ahrs()
    ahrs.set_settings(
        imufusion.AhrsSettings(
            sample_rate=1 / _period(run),
            convention=imufusion.CONVENTION_NWU,
            gain=0.5,
            acceleration_rejection=10,
            magnetic_rejection=10,
            rejection_timeout=5,
        )
    )
    quaternions = []
    for readings in zip(np.degrees(run.gyro), run.accel / GRAVITY, field, strict=True):
        ahrs.update(*readings)
        quaternions.append(np.array(ahrs.get_quaternion()))
    return from_wxyz(quaternions)


def headings(folder: Path, seed: int) -> Iterator[str]:
    yield "| Run | compasscal | VQF | Fusion | Without the gyro | `heading_error` | Covers | `disturbed` |"
    yield "|---" * 8 + "|"
    for name in RUNS:
        trial = Trial(folder, name, seed)
        run, cal = trial.run, trial.calibration()
        track = run.track(cal)
        errors = run.errors(track.attitudes)
        figures = [rms(errors), *map(rms, trial.peers().values()), run.error(cal, gyro=False)]
        flagged = track.disturbed[np.isfinite(errors)].mean()
        figures.append(float(np.median(track.bounds[np.isfinite(errors)])))
        cells = [f"{figure:.1f}" for figure in figures] + [f"{covered(errors, track):.0%}", f"{flagged:.0%}"]
        yield f"| {name} | {' | '.join(cells)} |"


def walks(folder: Path, seed: int) -> Iterator[str]:
    yield "| Walk | No calibration | A minute's fit | The tumble's | That fit's bound | New iron |"
    yield "|---" * 6 + "|"
    for name in WALKS:
        trial = Trial(folder, name, seed)
        try:
            cal, own, tumbled = trial.from_a_minute()
            minute = f"{own:.1f} | {tumbled:.1f} | {cal.heading_error:.1f}"
        except CalibrationError as refusal:
            minute = f"{refusal.reason} | |"
        yield f"| {name} | {rms(trial.from_nothing()[0]):.1f} | {minute} | {trial.after_a_step()[0]:.1f} |"


def plot(folder: Path, seed: int, path: Path) -> None:
    """Every run's error with the gyro and without it. The table has the other filters."""
    trials = [Trial(folder, name, seed) for name in RUNS]
    pairs = [(trial.run, trial.calibration()) for trial in trials]
    fused = [run.error(cal) for run, cal in pairs]
    plain = [run.error(cal, gyro=False) for run, cal in pairs]

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    figure.suptitle("A gyro keeps the heading while the device moves", size=14, weight="bold")
    axes = figure.add_subplot()
    rows = np.arange(len(RUNS)) + [0.5 * (name not in UNDISTURBED) for name in RUNS]
    for errors, fill, ink in (plain, "0.85", _GREY), (fused, _BLUE, _BLUE):
        texts = [f"{error:.1f}°" for error in errors]
        axes.bar_label(axes.barh(rows, errors, 0.72, color=fill), texts, padding=4, color=ink, size=11)
    key = axes.text(0, -0.65, "with a gyro", color=_BLUE, size=11, weight="bold")
    axes.annotate("without", (1, 0), (12, 0), key, "offset points", color=_GREY, size=11, va="bottom")
    axes.set_yticks(rows, [_IN_WORDS[name] for name in RUNS], size=11)
    axes.set(xticks=[], xlim=(0, 1.1 * max(plain)), ylim=(rows[-1] + 0.6, -1.3))
    axes.set_xlabel("RMS heading error against motion capture. Shorter is better.", size=11, loc="left")
    axes.tick_params(length=0, pad=8)
    axes.spines[:].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of the recordings")
    parser.add_argument("--seed", type=int, default=0, help="of the gyro's bias, and of the new iron")
    parser.add_argument("--plot", type=Path)
    args = parser.parse_args()
    for table in headings, walks:
        print(*table(args.folder, args.seed), "", sep="\n", flush=True)
    if args.plot:
        plot(args.folder, args.seed, args.plot)


if __name__ == "__main__":
    main()
