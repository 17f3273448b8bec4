"""check(): is the heading right? Guides a turn by quarters, finds the mounting, and offers to save it."""

from .. import memory
from ..calibration import load
from ..fitting.facing.finding import ROLL, confirm, find_mounting
from ..fitting.facing.handedness import EQUATOR
from ..fitting.facing.quarters import undecided
from ..saving import amend
from .check_dialogue import Dialogue
from .check_report import describe_finding
from .holding import Holder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..compass.influences import Sources
    from ..fitting.facing.quarters import Pose
    from ..protocols import Accel, Bus, Pin, Sensor
    from .check_dialogue import Ready

_POINTS: "dict[float, str]" = {0: "north", 90: "east", 180: "south", 270: "west"}
_START = "Hold the device level, with its nose (its front) facing %s"
_TURN = "Turn it a quarter to the right (clockwise from above), level, to face %s"
_TIP = "Tip its nose up about 45 degrees, without turning it"
_ROLL = "One more, to be sure. Bring the nose level, then lower the right side about 45 degrees"
_TURN_BACK = "One more, to be sure. Turn it back a quarter to the LEFT (anticlockwise), to face %s"


def check(
    sensor: "Sensor" = None,
    *,
    bearing: float = 0,
    north: str = "magnetic",
    declination: "float | None" = None,
    hemisphere: "str | None" = None,
    ready: "Ready | None" = None,
    i2c: "Bus | None" = None,
    sda: "Pin" = None,
    scl: "Pin" = None,
    accel: "Accel" = None,
    path: "str | None" = None,
    save: "bool | None" = None,
    influences: "Sources | None" = None,
) -> "Calibration":
    """The saved calibration, with the mounting that was found.

    `ready(step)` replaces the keyboard. `step` is a bearing to face, "nose up" or "right side down".
    It returns once the device is so, or returns False to skip a tip. Only `save=True` saves then.
    """
    _check_options(bearing, north, declination, hemisphere, ready)
    cal = load(path)
    shift = _shift(cal, declination) if north == "true" else 0.0
    if not hemisphere and cal.local_dip and abs(cal.local_dip) > EQUATOR:
        hemisphere = "north" if cal.local_dip > 0 else "south"
    holder = Holder(cal, {"sensor": sensor, "i2c": i2c, "sda": sda, "scl": scl, "accel": accel}, influences)
    print("Checking the headings against %s north. Keep away from steel. Ctrl-C changes nothing." % north)
    if holder.unaligned:
        print("The accelerometer is not used, since compasscal.calibrate() has not aligned it.")
    dialogue = Dialogue(ready)

    def hold(instruction: str, quarters: int, tip: "str | None" = None) -> "Pose | None":
        facing = (bearing + 90 * quarters) % 360
        if not tip:
            instruction %= _POINTS.get(facing, "bearing %g" % facing)
        return holder.measure(facing - shift) if dialogue.wait(tip or facing, instruction) else None

    poses = []
    for quarters in range(5):
        pose = hold(_TURN if quarters else _START, quarters)
        if not pose:
            raise undecided("A quarter was skipped, and all are needed. Only the tip can be left out.")
        poses.append(pose)
    tipped = None if cal.flat else hold(_TIP, 0, "nose up")
    finding = find_mounting(cal, poses, tipped, hemisphere)
    if finding.mirrored and not hemisphere and abs(finding.dip) > EQUATOR:
        finding = find_mounting(cal, poses, tipped, dialogue.hemisphere())
    if finding.needs:
        confirm(finding, hold(_ROLL, 0, "right side down") if finding.needs == ROLL else hold(_TURN_BACK, 3))

    print("\n".join(describe_finding(finding, shift)))
    if finding.calibration is cal:
        return cal
    if dialogue.wants_saving() if save is None else save:
        memory.run(amend(cal, finding.calibration, path))
        print("Saved. Compass() now applies this by itself: leave mounting= out.")
    else:
        print("Not saved.")
    return finding.calibration


def _check_options(
    bearing: float, north: str, declination: "float | None", hemisphere: "str | None", ready: object
) -> None:
    if isinstance(bearing, str) or not 0 <= bearing <= 360:
        raise ValueError("bearing is the way that the device faces first: degrees from north, 0 to 360")
    if north not in ("magnetic", "true"):
        raise ValueError('north is "magnetic" (as from a hand compass) or "true" (as from a map or GPS)')
    if declination is not None and (north != "true" or not -180 <= declination <= 180):
        raise ValueError('declination is in degrees east, from -180 to 180, and goes with north="true"')
    if hemisphere not in (None, "north", "south"):
        raise ValueError('hemisphere must be "north" or "south"')
    if not (ready is None or callable(ready)):
        raise TypeError("ready is a function that takes a step, and returns when the device is held so")


def _shift(cal: "Calibration", declination: "float | None") -> float:
    """Degrees by which a true bearing exceeds the magnetic one."""
    if declination is None and not cal.declination and cal.local_dip is None:
        raise ValueError("a true bearing needs the local declination: pass declination= in degrees east")
    return cal.declination if declination is None else declination
