"""Is the stated error true? Seeded trials of every habit with every trouble, through fit and calibrate()."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

import compasscal
from compasscal_tools import packing
from compasscal_tools.sim import gyro
from compasscal_tools.sim.clock import virtual_time
from compasscal_tools.sim.habits import CARRIED, HABITS, wander
from compasscal_tools.sim.troubles import TROUBLES, Session
from compasscal_tools.sim.truth import Array, Truth, gravity, random_direction

from . import vehicles
from .promises import MOST_WRONG, beyond_chance, confidently_wrong

LEAST_COVERED = 0.95
LEAST_ACCEPTED = 0.95
MOST_CAUTION = 4.0  # the median of bound ÷ error
_THROUGH_CALIBRATE = 5  # one trial in so many
_MISTAKEN = 0.25  # of the gyros
_EVERY_HABIT = HABITS | CARRIED
_COLUMNS = (
    "Trials",
    "Count",
    "Accepted",
    "Confidently wrong",
    "Share of all",
    "Share of accepted",
    "Bound holds",
    "Bound ÷ error",
)


def combinations(with_gyro: bool) -> list[tuple[str, str]]:
    """Each habit with each trouble."""
    return [(habit, trouble) for trouble in TROUBLES for habit in (_EVERY_HABIT if with_gyro else HABITS)]


class Trial:
    """Trial number `index` of a campaign. The combinations take turns; all else is drawn."""

    def __init__(self, seed: int, index: int, with_gyro: bool = False) -> None:
        pairs = combinations(with_gyro)
        self.habit, self.trouble = pairs[index % len(pairs)]
        rng = np.random.default_rng([seed, index])
        truth = Truth.random(rng, dip=rng.uniform(-80, 80), noise=rng.uniform(0.1, 0.6))
        # The Earth's field is strongest where it is steepest.
        truth = replace(
            truth, field=rng.uniform(0.85, 1.15) * 31 / np.hypot(np.cos(np.radians(truth.dip)), 0.5)
        )
        self.session = Session(rng, truth, _EVERY_HABIT[self.habit].move(rng))
        TROUBLES[self.trouble].spoil(self.session)
        self.guided = rng.integers(_THROUGH_CALIBRATE) == 0
        self.hemisphere = ("north" if truth.dip > 0 else "south") if rng.random() < 0.5 else None
        self.motion = "flat" if _EVERY_HABIT[self.habit].vehicle and rng.random() < 0.5 else None
        # From the magnetometer's axes to the accelerometer's.
        self.rotation = Rotation.from_rotvec(rng.uniform(0, 2.5) * random_direction(rng), degrees=True)
        if self.habit == "tumble":
            self.rotation *= Rotation.create_group("O")[int(rng.integers(24))]
        self.accel = self._accelerations(rng) if rng.random() < 0.5 or with_gyro else None
        self.mistake = ""
        self.gyro = self._rates(rng) if with_gyro else None

    def _rates(self, rng: Generator) -> Array:
        rates = gyro.cheap(rng, self.rotation.apply(gyro.rates(self.session.attitudes)))
        if rng.random() > _MISTAKEN:
            return rates
        self.mistake = str(rng.choice(list(gyro.MISTAKES)))
        return gyro.MISTAKES[self.mistake](rng, rates)

    def _accelerations(self, rng: Generator) -> Array:
        """With the mover's own acceleration, and a chip's noise, offset and lag."""
        attitudes, count = self.session.attitudes, self.session.count
        sway = rng.uniform(0.05, 0.3) if _EVERY_HABIT[self.habit].vehicle else rng.uniform(0.1, 1.5)
        felt = gravity(attitudes) + attitudes.inv().apply(sway * wander(rng, count, rng.uniform(2, 8), 3))
        lag = 0 if self.habit == "still poses" else rng.uniform(0, 0.8)
        felt[1:] += lag * (felt[:-1] - felt[1:])
        return np.asarray(
            self.rotation.apply(felt) + rng.normal(0, 0.08, 3) + rng.normal(0, 0.04, (count, 3))
        )

    def calibrate(self) -> tuple[compasscal.Calibration, int]:
        """The result, and how many readings it saw."""
        rows, accel = self.session.raw.tolist(), None if self.accel is None else self.accel.tolist()
        rates = None if self.gyro is None else self.gyro.tolist()
        if not self.guided:
            times = (gyro.PERIOD * np.arange(len(rows))).tolist()
            cal = compasscal.fit(rows, accel, self.hemisphere, motion=self.motion, gyro=rates, times=times)
            return cal, len(rows)
        taken = 0
        rng = np.random.default_rng(len(rows))

        def read() -> Sequence[float]:
            nonlocal taken
            clock.sleep(gyro.PERIOD)
            taken += 1
            resting = taken > len(rows)
            return list(rows[-1] + rng.normal(0, self.session.truth.noise, 3)) if resting else rows[taken - 1]

        with virtual_time() as clock:
            calibration = compasscal.calibrate(
                read,
                accel=(lambda: accel[min(taken, len(rows)) - 1]) if accel else False,
                gyro=(lambda: rates[taken - 1] if taken <= len(rates) else (0, 0, 0)) if rates else False,
                hemisphere=self.hemisphere,
                motion=self.motion,
                timeout=gyro.PERIOD * (len(rows) + 100),
                progress=id,
                path="no such file",
                save=False,
            )
        return calibration, taken

    def error(self, calibration: compasscal.Calibration, readings: int) -> float:
        """Of the heading, with the iron as it was at the end; in the accelerometer's axes if aligned."""
        truth = self.session.truth_after(readings)
        if calibration.mapping:
            truth = replace(truth, distortion=truth.distortion @ self.rotation.as_matrix().T)
        return self.session.heading_error(calibration.offset, calibration.matrix, truth)


@dataclass(frozen=True)
class Outcome:
    index: int
    habit: str
    trouble: str
    mistake: str = ""  # of a gyro
    refusal: str = ""
    error: float = 0.0  # degrees
    bound: float = 0.0

    @property
    def enough(self) -> bool:
        needs_gyro = self.habit in CARRIED and self.mistake
        return _EVERY_HABIT[self.habit].enough and TROUBLES[self.trouble].mild and not needs_gyro

    @property
    def confidently_wrong(self) -> bool:
        return confidently_wrong(self.error, self.bound)


def run_trial(seed: int, index: int, with_gyro: bool = False) -> Outcome:
    trial = Trial(seed, index, with_gyro)
    outcome = Outcome(index, trial.habit, trial.trouble, trial.mistake)
    try:
        calibration, readings = trial.calibrate()
    except compasscal.CalibrationError as error:
        return replace(outcome, refusal=error.reason)
    return replace(outcome, error=trial.error(calibration, readings), bound=calibration.heading_error or 0.0)


class Tally:
    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        accepted = [outcome for outcome in outcomes if not outcome.refusal]
        self.trials, self.accepted = len(outcomes), len(accepted)
        self.wrong = sum(outcome.confidently_wrong for outcome in accepted)
        self.covered = sum(outcome.error <= outcome.bound for outcome in accepted) / max(1, len(accepted))
        self.cautions = np.array([outcome.bound / outcome.error for outcome in accepted])

    def row(self, name: str) -> str:
        of_all = f"{self.accepted / self.trials:.1%} | {self.wrong} | {self.wrong / self.trials:.2%}"
        of_accepted = " | | "
        if self.accepted:
            caution = np.median(self.cautions)
            of_accepted = f"{self.wrong / self.accepted:.2%} | {self.covered:.1%} | {caution:.1f}"
        return f"| {name} | {self.trials} | {of_all} | {of_accepted} |"


def shortfalls(outcomes: Sequence[Outcome], most_wrong: float = MOST_WRONG) -> list[str]:
    whole, good = Tally(outcomes), Tally([outcome for outcome in outcomes if outcome.enough])
    refused, cautious = good.trials - good.accepted, int(np.sum(good.cautions > MOST_CAUTION))
    faults = {
        "too many are confidently wrong": beyond_chance(whole.wrong, whole.trials, most_wrong),
        "the bound holds too seldom": whole.covered < LEAST_COVERED,
        "too many good trials are refused": beyond_chance(refused, good.trials, 1 - LEAST_ACCEPTED),
        "the bound is too cautious": beyond_chance(cautious, good.accepted, 0.5),
    }
    return [text for text, found in faults.items() if found]


def report(outcomes: Sequence[Outcome]) -> Iterator[str]:
    def row(name: str, wanted: Callable[[Outcome], bool]) -> str:
        return Tally(list(filter(wanted, outcomes))).row(name)

    yield f"| {' | '.join(_COLUMNS)} |"
    yield "|---" * len(_COLUMNS) + "|"
    for name in dict.fromkeys([outcome.habit for outcome in outcomes] + [o.trouble for o in outcomes]):
        yield row(name, partial(lambda name, outcome: name in (outcome.habit, outcome.trouble), name))
    yield row("**enough good data**", lambda outcome: outcome.enough)
    yield row("**all**", bool)


def campaign(seed: int, trials: int, most_wrong: float, *, with_gyro: bool) -> list[str]:
    """Prints the table, and gives the promises that were broken."""
    if not trials:
        return []
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(partial(run_trial, seed, with_gyro=with_gyro), range(trials), chunksize=10))
    print("\nWith a gyro, one in four of them set up wrongly:" if with_gyro else "Without a gyro:")
    print(*report(outcomes), *(outcome for outcome in outcomes if outcome.confidently_wrong), sep="\n")
    return shortfalls(outcomes, most_wrong)


def unseen_seed() -> int:
    """The same for the same firmware, and new after any change: so nothing can have been tuned on it."""
    return int(packing.digest()[:8], 16)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=5600)
    parser.add_argument("--gyro-trials", type=int, default=1280)
    parser.add_argument("--seed", type=int, default=unseen_seed(), help="default: from the firmware's hash")
    parser.add_argument("--most-wrong", type=float, default=MOST_WRONG, help="share of the trials")
    args = parser.parse_args()
    print(f"The trials are those of --seed {args.seed}.")
    missed = campaign(args.seed, args.trials, args.most_wrong, with_gyro=False)
    with_gyro = campaign(args.seed, args.gyro_trials, args.most_wrong, with_gyro=True)
    missed += [f"with a gyro, {text}" for text in with_gyro]
    sys.exit("; ".join(missed + vehicles.campaign(args.seed)) or None)


if __name__ == "__main__":
    main()
