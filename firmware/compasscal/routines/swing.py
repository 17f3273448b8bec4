"""The compass swing: the vehicle is pointed along known bearings, and what error is left is removed."""

from math import atan2, cos, degrees, isfinite, radians, sin

from .. import memory
from ..calibration import load
from ..clock import sleep_ms
from ..compass.heading import Compass
from ..fitting.deviation import deviation_at, difference, fit_deviation, with_deviation
from ..fitting.samples.stillness import Stillness
from ..mounting import parse
from ..saving import amend

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from ..calibration import Calibration
    from ..compass.influences import Sources
    from ..protocols import Accel, Bus, Mounting, Pin, Sensor

_PATIENCE = 1000  # readings, for the heading to settle
_DRIFT, _JITTER = 0.02, 0.25  # radians: what a vehicle that is held on a bearing may still do
_SCOPE = {
    1: "These bearings show only which way the board points. Four, a quarter turn apart, also show iron.",
    3: "These bearings show hard iron only. Eight, spread round the circle, also show soft iron.",
}


def swing(
    sensor: "Sensor" = None,
    *,
    bearings: "Iterable[float]" = (0, 45, 90, 135, 180, 225, 270, 315),
    north: str = "magnetic",
    declination: "float | None" = None,
    ready: "Callable[[float], bool | float | None] | None" = None,
    mounting: "Mounting | None" = None,
    i2c: "Bus | None" = None,
    sda: "Pin" = None,
    scl: "Pin" = None,
    accel: "Accel" = None,
    path: "str | None" = None,
    save: bool = True,
    influences: "Sources | None" = None,
) -> "Calibration":
    """Adds the mounting's yaw and the deviation to the saved calibration, and returns that.

    `north` says what the bearings count from: "magnetic", or "true", which needs a declination.
    `ready(bearing)` replaces the keyboard. It returns once the vehicle points that way; or it
    returns the bearing that was reached instead, or False to skip this one.
    """
    bearings = _checked(bearings)
    if north not in ("magnetic", "true"):
        raise ValueError('north is "magnetic" (as from a hand compass) or "true" (as from a map or GPS)')
    if not (ready is None or callable(ready)):
        raise TypeError("ready is a function that takes a bearing, and returns when the vehicle is on it")
    cal = saved = load(path)
    if declination is not None:
        cal = cal.replace(declination=declination)
    elif north == "true" and not cal.declination and cal.local_dip is None:
        raise ValueError("true bearings need the local declination: pass declination= in degrees east")
    # Without its old deviation, so that swinging twice gives the same answer.
    cal = cal.replace(deviation=None)
    compass = Compass(
        sensor,
        i2c=i2c,
        sda=sda,
        scl=scl,
        accel=accel,
        calibration=cal,
        mounting=mounting,
        influences=influences,
    )
    if mounting is not None:
        cal = cal.replace(mounting=parse(mounting), swing_yaw=0.0)

    print("Compass swing, with bearings from %s north. Ctrl-C keeps the saved calibration." % north)
    if not ready:
        print("Press Enter once steady on each; or type the bearing that you are on, or s to skip.")
    # Both lists count from magnetic north; the table shows them as the user does.
    shift = cal.declination if north == "true" else 0.0
    headings, reached = [], []
    for bearing in bearings:
        answer = ready(bearing) if ready else _ask(bearing, north)
        if answer is False:
            continue
        actual = bearing if answer is None or answer is True else _checked([answer])[0]
        heading = _steady_heading(compass)
        if heading is None:
            print("The heading did not settle, so bearing %g is left out." % actual)
        else:
            headings.append(heading - cal.declination)
            reached.append(actual - shift)

    coefficients, count = fit_deviation(headings, reached)
    cal = with_deviation(cal, coefficients)
    print("Bearing  Compass  Error before  Error after  (degrees, %s)" % north)
    for heading, bearing in zip(headings, reached):
        before = difference(heading, bearing)
        after = difference(before + deviation_at(coefficients, heading), 0)
        row = (bearing + shift) % 360, (heading + shift) % 360, before, after
        print("%7.1f  %7.1f  %+12.1f  %+11.1f" % row)
    _print_deviation(coefficients[0], cal.deviation or [], count, len(headings))
    if save:
        memory.run(amend(saved, cal, path))
        print("Saved. Compass() now applies this by itself.")
    return cal


def _checked(bearings: "Any") -> "list[float]":
    try:
        checked = [bearing + 0.0 for bearing in bearings]
        if checked and all([isfinite(bearing) and abs(bearing) <= 360 for bearing in checked]):
            return checked
    except TypeError:
        pass
    raise ValueError("bearings are degrees clockwise from north, 0 to 360, such as (0, 90, 180, 270)")


def _ask(bearing: float, north: str) -> "bool | float":
    while True:
        try:
            answer = input("Point the vehicle at %g (%s): " % (bearing, north)).strip().lower()
        except EOFError:
            raise ValueError("there is no keyboard here: run swing() at the REPL, or pass ready=")
        if answer in ("", "s", "skip"):
            return not answer
        try:
            return _checked([float(answer.replace(",", "."))])[0]
        except ValueError:
            print("Type nothing, a number from 0 to 360, or s.")


def _steady_heading(compass: Compass) -> "float | None":
    # Compass.disturbed is no guide here: the very deviation to be measured can set it.
    stillness = Stillness(_DRIFT, _JITTER)
    for _ in range(_PATIENCE):
        heading = radians(compass.heading())
        mean = stillness.add((cos(heading), sin(heading), 0.0))
        if mean:
            return degrees(atan2(mean[1], mean[0]))
        sleep_ms(10)  # a function may repeat one reading if it is asked faster
    return None


def _print_deviation(yaw: float, deviation: "list[float]", count: int, measured: int) -> None:
    print("The board points %+.1f degrees clockwise of straight ahead. That is now corrected." % -yaw)
    if count > 1:
        print("A navigator's coefficients:", *["%s %+.1f" % it for it in zip("BCDE", deviation[1:count])])
        print("Deviation table: the degrees that are also added, at each magnetic heading")
        headings = range(0, 360, 30)
        print("".join(["%6d" % heading for heading in headings]))
        print("".join(["%+6.1f" % deviation_at(deviation, heading) for heading in headings]))
    if count < 5:
        print(_SCOPE[count])
    if count == measured:
        print("There were just enough bearings, so a wrong one would not show.")
