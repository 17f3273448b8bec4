"""The guided accelerometer calibration: the board rests in one pose after another."""

from .. import memory
from ..calibration import load
from ..clock import sleep_ms, ticks_diff, ticks_ms
from ..compass.matching import check_sensor
from ..errors import CalibrationError
from ..fitting.accelerometer import fit_accelerometer, magnification
from ..fitting.samples.stillness import Stillness
from ..linalg.matrix import dot
from ..linalg.rotation import unit
from ..saving import amend
from ..sensors.opening import connect
from .progress import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..calibration import Calibration
    from ..fitting.accelerometer import AccelerometerFit
    from ..protocols import Accel, Bus, Matrix, Pin, Sensor
    from ..sensors.reader import Reader

# The poses to suggest. The first six edges already give all three cross terms.
_FACES = ("+z", "-z", "+x", "-x", "+y", "-y")
_EDGES = ("+x+y", "+y+z", "+z+x", "-x-y", "-y-z", "-z-x", "+x-y", "+y-z", "+z-x", "-x+y", "-y+z", "-z+x")
_SAME_POSE = 0.94  # cos 20°: also what bounds the number of poses
_CLOSE_ENOUGH = 0.9  # cos 26°, from a suggested pose
_MOVED = 0.9994  # cos 2°
_MAX_REPEATS = 100
_ENOUGH = 12  # poses: three to spare
_MODEL_NAMES = {4: "offset", 7: "offset and gains", 10: "offset, gains and skewed axes"}


def calibrate_accel(
    sensor: "Sensor" = None,
    *,
    i2c: "Bus | None" = None,
    sda: "Pin" = None,
    scl: "Pin" = None,
    accel: "Accel" = None,
    timeout: float = 30,
    progress: "Callable[[int, str], object] | None" = None,
    path: "str | None" = None,
    save: bool = True,
) -> "Calibration":
    """Adds the accelerometer's errors to the saved calibration, and returns that.

    It ends once the poses give all ten elements, or with what it has when the board has come to no
    other rest for `timeout` seconds. `progress(poses, hint)` replaces all printing.
    """
    if not (isinstance(timeout, (int, float)) and timeout > 0):
        raise ValueError("timeout is the seconds to wait for each new pose, such as 30")
    if not (progress is None or callable(progress)):
        raise TypeError("progress is a function of the number of poses and a hint")
    cal = saved = load(path)
    magnetometer, accelerometer = memory.run(
        connect(sensor, i2c=i2c, sda=sda, scl=scl, accel=accel, saved=cal.sensor, search=True)
    )
    check_sensor(cal, magnetometer)
    if not accelerometer:
        raise CalibrationError(
            "no_accelerometer", "No accelerometer was found. Check its wiring, or pass it as accel=."
        )
    before, identity = cal.sensor or {}, magnetometer.identity
    if before.get("accel") not in (None, identity["accel"]):
        raise CalibrationError(
            "wrong_sensor",
            "The calibration was made with another accelerometer (%s). Use that one, "
            "or run compasscal.calibrate() first." % before["accel"],
        )

    if progress:
        poses = _collect(accelerometer, timeout, progress)
    else:
        print("Rest the board in each pose until the count goes up. Within 20 degrees will do.")
        print("To finish early, leave it for %g s. Ctrl-C keeps the saved calibration." % timeout)
        line = Line()
        try:
            poses = _collect(accelerometer, timeout, lambda n, hint: line.show("Poses: %d. %s" % (n, hint)))
        finally:
            line.end()

    fit = fit_accelerometer(poses)
    # A left-handed accelerometer stays corrected.
    signs = [1 if row[i] > 0 else -1 for i, row in enumerate(cal.accel_matrix or fit.matrix)]
    matrix = [[sign * value for value in row] for sign, row in zip(signs, fit.matrix)]
    cal = cal.replace(accel_offset=fit.offset, accel_matrix=matrix)
    if before.get("chip") in (None, identity["chip"]):
        cal = cal.replace(sensor=identity)  # calibrate() keeps these numbers only for the same accelerometer
    if save:
        memory.run(amend(saved, cal, path))
    if not progress:
        _print_verdict(fit, save)
    return cal


def _collect(reader: "Reader", timeout: float, report: "Callable[[int, str], object]") -> "Matrix":
    stillness = Stillness()
    poses: Matrix = []
    directions: Matrix = []
    report(0, _hint(directions))
    since, repeats = ticks_ms(), 0
    last = [0.0, 0.0, 0.0]
    while ticks_diff(ticks_ms(), since) < timeout * 1000:
        reader.wait()
        pose = stillness.add([value * reader.scale for value in reader.raw])
        if pose:
            direction = unit(pose)
            if not _near(directions, direction, _SAME_POSE):
                poses.append(pose)
                directions.append(direction)
                if len(poses) >= _ENOUGH and magnification(directions, 10) < 1:
                    report(len(poses), "Done")
                    break
                report(len(poses), _hint(directions))
                since, repeats = ticks_ms(), 0
            elif dot(direction, last) < _MOVED and repeats < _MAX_REPEATS:
                since, repeats = ticks_ms(), repeats + 1  # nothing new, but someone is still at work
            last = direction
        sleep_ms(10)  # read faster, a slow turn would pass for rest
    return poses


def _near(directions: "Matrix", direction: "list[float]", cosine: float) -> bool:
    return any([dot(direction, other) > cosine for other in directions])


def _hint(directions: "Matrix") -> str:
    for name in _FACES + _EDGES:
        if not _near(directions, unit([("+" + a in name) - ("-" + a in name) for a in "xyz"]), _CLOSE_ENOUGH):
            if name in _FACES:
                return "Rest it with %s up" % name
            return "Prop it on an edge, with %s and %s both 45 degrees up" % (name[:2], name[2:])
    return "Rest it in any new pose"


def _print_verdict(fit: "AccelerometerFit", saved: bool) -> None:
    print("Accelerometer: corrected its %s, from %d poses." % (_MODEL_NAMES[fit.model], fit.used))
    print("Offset %+.4f %+.4f %+.4f g." % tuple([value / fit.gravity for value in fit.offset]))
    if fit.rejected:
        print("Poses left out, as not at rest: %d." % fit.rejected)
    if fit.spare:
        print("The poses agree on gravity within %.2f%%." % (100 * fit.scatter))
    else:
        print("There were just enough poses, so a bad one would not show.")
    if saved:
        print("Saved. Now run calibrate() and tumble the board, to align the magnetometer with it.")
    else:
        print("Not saved.")
