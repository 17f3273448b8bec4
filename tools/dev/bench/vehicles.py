"""Is the stated error true on a vehicle? Seeded trials of influences, of one heading, and of courses."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

import compasscal
from compasscal import Calibration
from compasscal_tools.sim import vehicles
from compasscal_tools.sim.clock import virtual_time
from compasscal_tools.sim.habits import HABITS, wander
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.troubles import TROUBLES, Session
from compasscal_tools.sim.truth import Array, Truth, angle_difference, gravity, random_direction

from .promises import MOST_WRONG, beyond_chance, confidently_wrong

LEAST_HELD = 0.9  # 95%, less what chance does to so few trials
_COURSES_GOAL = 1.5  # degrees
_PERIOD = 0.02  # seconds between readings
_ROUND = np.arange(0.0, 360.0, 10.0)

Result = tuple[float, float]  # the error and its bound, in degrees


def _truth(rng: Generator) -> Truth:
    return Truth.random(rng, dip=rng.uniform(-70, 70), noise=rng.uniform(0.1, 0.6))


def exact(truth: Truth) -> Calibration:
    soft_iron = np.linalg.inv(truth.distortion).tolist()
    return Calibration(truth.offset.tolist(), soft_iron, truth.field, dip=truth.dip, scatter=0.005)


def _under_load(truth: Truth, cal: Calibration, shift: Array, **values: float) -> float:
    offset = vehicles.offset_at(cal, **values)
    return replace(truth, offset=truth.offset + shift).heading_error(offset, cal.matrix)


def moving(rng: Generator, habits: tuple[str, ...], troubles: tuple[str, ...], flaw: str = "") -> Result:
    """0.5 µT/A over 25 A, and 0.3 µT/°C over 20 °C. The error is at full load, warm."""
    truth = _truth(rng)
    session = Session(rng, truth, HABITS[str(rng.choice(habits))].move(rng))
    TROUBLES[str(rng.choice(troubles))].spoil(session)
    count = session.count
    amps, celsius = 25 * vehicles.load(rng, count), 20 + 20 * vehicles.warming(rng, count)
    if flaw == "follows":
        amps = amps * rng.uniform(0, 0.3) + truth.body_field(session.attitudes)[:, 0] / 4 + 12
    if flaw == "together":
        celsius = 20 + 0.8 * amps + (celsius - 20) * rng.uniform(0, 0.5)
    power = rng.uniform(1.2, 2) if flaw == "curved" else 1
    per_amp, per_degree = 0.5 * random_direction(rng), 0.3 * random_direction(rng)
    shifts = np.outer(25 * np.abs(amps / 25) ** power, per_amp), np.outer(celsius - 20, per_degree)
    meter = vehicles.delayed(amps, rng.uniform(0, 4)) + rng.normal(0, 1, count) if flaw == "meter" else amps
    rows = (session.raw + shifts[0] + shifts[1])[:, : 2 if flaw == "two axes" else 3]
    cal = compasscal.fit(rows.tolist(), influences={"current": meter, "temperature": celsius})
    full, warm = amps.argmax(), celsius.argmax()
    error = _under_load(
        truth, cal, shifts[0][full] + shifts[1][warm], current=amps[full], temperature=celsius[warm]
    )
    return error, cal.heading_error or 0.0


def two_axes(rng: Generator) -> Result:
    truth = _truth(rng)
    session = Session(rng, truth, HABITS[str(rng.choice(["circles", "street", "rolling boat"]))].move(rng))
    TROUBLES[str(rng.choice(_MILD))].spoil(session)
    cal = compasscal.fit(session.raw[:, :2].tolist())
    return session.heading_error(cal.offset, cal.matrix, truth), cal.heading_error or 0.0


def standing(rng: Generator, folder: Path, power: float = 1.0) -> Result:
    """A meter up to a second late or early, with up to 2 A of noise, in a field that wanders."""
    truth, per_amp = _truth(rng), rng.uniform(0.2, 0.7) * random_direction(rng)
    amps = 25 * np.r_[np.zeros(rng.integers(2) * rng.integers(2000)), vehicles.run_up(rng), np.zeros(4000)]
    lagging = (vehicles.delayed, vehicles.filtered)[rng.integers(2)](amps, rng.uniform(1, 50))
    amps, meter = (amps, lagging) if rng.random() < 0.7 else (lagging, amps)
    meter = meter + rng.normal(0, rng.uniform(0, 2), len(amps))
    rows = truth.read(attitude(np.full(len(amps), rng.uniform(0, 360))), rng) + np.outer(
        25 * np.abs(amps / 25) ** power, per_amp
    )
    rows += rng.uniform(0, 0.1) * wander(rng, len(amps), 50, 3)
    path, values = str(folder / "standing"), iter(meter.tolist())
    exact(truth).save(path)
    with virtual_time() as clock:

        def read_amps() -> float:
            clock.sleep(_PERIOD)
            return float(next(values))

        cal = compasscal.compensate("current", read_amps, sensor=iter(rows.tolist()).__next__, path=path)
    assert cal.influences
    errors = [_under_load(truth, cal, 25 * share**power * per_amp, current=25 * share) for share in (0.5, 1)]
    return max(errors), cal.influences["current"]["error"]


def one_heading(rng: Generator, folder: Path, earlier: bool) -> Result:
    """The heading is 1° off, the model 0.5° and 1%, the accelerometer 0.5°; the vehicle leans by 3°."""
    truth, path = _truth(rng), str(folder / f"earlier {earlier}")
    if earlier:
        exact(replace(truth, offset=np.zeros(3))).replace(heading_error=0.3).save(path)
        steel = rng.normal(0, 0.008, (3, 3))
        truth = replace(truth, distortion=truth.distortion @ (np.eye(3) + steel + steel.T))
    heading, (pitch, roll) = rng.uniform(5, 355), rng.normal(0, 3, 2)
    pose = attitude(heading, pitch, roll)
    up = gravity(pose) + rng.normal(0, 0.08, 3)
    with virtual_time():
        cal = compasscal.calibrate_at(
            heading + rng.normal(0, 1),
            field=truth.field * rng.normal(1, 0.01),
            dip=truth.dip + rng.normal(0, 0.5),
            sensor=lambda: truth.read(pose, rng).tolist(),
            accel=lambda: (up + rng.normal(0, 0.03, 3)).tolist(),
            path=path,
            save=False,
        )
    return truth.heading_error(cal.offset, cal.matrix), cal.heading_error or 0.0


def after_courses(truth: Truth, cal: Calibration, headings: Array, courses: Array, rng: Generator) -> float:
    """The RMS error over a level turn, once a compass has observed these courses."""
    rows = np.r_[truth.read(attitude(headings), rng), truth.read(attitude(_ROUND))]
    compass = compasscal.Compass(iter(rows.tolist()).__next__, calibration=cal)
    for course in courses.tolist():
        compass.heading()
        compass.observe(course)
    return float(np.sqrt(np.mean(angle_difference([compass.heading() for _ in _ROUND], _ROUND) ** 2)))


def driving(rng: Generator) -> Result:
    """Ten minutes. The compass starts about 10° off: 8° of yaw, and 8° from a moved offset."""
    truth, headings = _truth(rng), vehicles.drive(rng, 600)
    moved = attitude(rng.uniform(0, 360)).apply([0.14 * truth.field * np.cos(np.radians(truth.dip)), 0, 0])
    yaw = attitude(rng.choice([-8, 8])).as_matrix().tolist()
    cal = exact(replace(truth, offset=truth.offset + moved)).replace(mounting=yaw)
    return after_courses(truth, cal, headings, vehicles.gps_courses(rng, headings), rng), _COURSES_GOAL


def leeway(rng: Generator) -> Result:
    """A good compass. Up to five minutes of manoeuvres, half an hour's run with 5° of leeway, and a turn."""
    truth, harbour = _truth(rng), vehicles.drive(rng, int(rng.uniform(5, 300)))
    run = rng.uniform(0, 360) + rng.uniform(1, 4) * wander(rng, 1800, 5)[:, 0]
    headings = np.r_[harbour, run, run[-1] + 10 * np.arange(9)]
    drift = np.r_[0 * harbour, np.full(1809, rng.choice([-5, 5]))]
    return after_courses(truth, exact(truth), headings, vehicles.gps_courses(rng, headings + drift), rng), 1.0


_MISLEADING = ("a misleading quantity", "a curved response in compensate()")  # these may be refused
_MILD = ("none", "spikes", "a passing magnet", "indoors")
KINDS: dict[str, Callable[[Generator, Path], Result]] = {
    "influences in a tumble": lambda rng, _: moving(rng, ("tumble", "wide tilts"), _MILD),
    "influences in circles": lambda rng, _: moving(rng, ("circles", "street", "rolling boat"), _MILD[:2]),
    "influences in circles, on two axes": lambda rng, _: moving(rng, ("circles",), _MILD[:2], "two axes"),
    "a late, noisy meter": lambda rng, _: moving(rng, ("tumble",), ("none",), "meter"),
    "a flat turn on two axes": lambda rng, _: two_axes(rng),
    "a misleading quantity": lambda rng, _: moving(
        rng, ("tumble",), ("none",), str(rng.choice(["follows", "together", "curved"]))
    ),
    "compensate()": standing,
    "a curved response in compensate()": lambda rng, folder: standing(rng, folder, rng.uniform(1.1, 2)),
    "one heading": lambda rng, folder: one_heading(rng, folder, False),
    "one heading, with earlier iron": lambda rng, folder: one_heading(rng, folder, True),
    "ten minutes of courses": lambda rng, _: driving(rng),
    "a long run with leeway": lambda rng, _: leeway(rng),
}


@dataclass(frozen=True)
class Row:
    kind: str
    trials: int
    results: Array

    def line(self) -> str:
        error, bound = self.results.T if len(self.results) else np.full((2, 1), np.nan)
        figures = f"{np.median(error):.2f}° | {np.median(bound):.2f}° | {np.mean(error <= bound):.0%}"
        accepted = len(self.results) / self.trials
        return f"| {self.kind} | {self.trials} | {accepted:.0%} | {figures} | {self.wrong()} |"

    def wrong(self) -> int:
        return sum(confidently_wrong(error, bound) for error, bound in self.results)

    def shortfall(self) -> str:
        if beyond_chance(self.wrong(), self.trials, MOST_WRONG):
            return f"too many of {self.kind} are confidently wrong"
        missed = sum(error > bound for error, bound in self.results)
        if missed > (1 - LEAST_HELD) * self.trials + 1:
            return f"the bound of {self.kind} holds too seldom"
        refused = self.kind not in _MISLEADING and len(self.results) < self.trials / 2
        return f"too many of {self.kind} are refused" if refused else ""


def run_trial(kind: str, rng: Generator) -> Result:
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        return KINDS[kind](rng, Path(folder))


def _results(kind: str, seed: int, trials: int) -> Iterator[Result]:
    for index in range(trials):
        try:
            yield run_trial(kind, np.random.default_rng([seed, index]))
        except compasscal.CalibrationError:
            continue


def campaign(seed: int, trials: int = 30) -> list[str]:
    """Prints the table, and gives the promises that were broken."""
    print(
        "\n| On a vehicle | Count | Accepted | Median error | Median bound | Bound holds |",
        "Confidently wrong |",
    )
    print("|---|---|---|---|---|---|---|")
    shortfalls = []
    for kind in KINDS:
        row = Row(kind, trials, np.array(list(_results(kind, seed, trials))))
        print(row.line(), flush=True)
        shortfalls.append(row.shortfall())
    return [text for text in shortfalls if text]
