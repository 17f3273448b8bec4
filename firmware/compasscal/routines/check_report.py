"""What check() found, in plain words."""

from math import degrees

from ..fitting.deviation import difference
from ..fitting.facing.handedness import EQUATOR
from ..fitting.facing.squaring import describe_axes
from ..linalg.euler import to_euler
from ..linalg.matrix import identity

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..fitting.facing.finding import Finding
    from ..protocols import Matrix

_HAND = 10  # degrees: what a bearing by hand is good to
_UNEVEN = 60  # degrees by which a step may miss a quarter
_MOSTLY = 0.7  # cos 45°


def describe_finding(finding: "Finding", shift: float) -> "list[str]":
    """`shift` is added to magnetic bearings, to show them as the user gave them."""
    lines = ["Bearing  Compass  Error before  Error after  (degrees)"]
    worst, headings, declination = 0.0, [], finding.saved.declination
    for pose in finding.poses[:4]:
        before, after = finding.error_before(pose), finding.error_after(pose)
        headings.append(round(pose.bearing + before + declination) % 360)
        row = round(pose.bearing + shift) % 360, headings[-1], round(before), round(after)
        lines.append("%7d  %7d  %+12d  %+11d" % row)
        worst = max(worst, abs(after))
    if declination != shift:
        lines.append(
            "Compass and bearing also differ by %.1f degrees of declination." % (declination - shift)
        )
    # With an accelerometer, even a board upside down runs the right way.
    steps = [difference(headings[i], headings[i - 1]) for i in range(4)]
    if all([abs(step - 90) < _UNEVEN for step in steps]):
        lines.append("Headings run the right way.")
    elif all([abs(step + 90) < _UNEVEN for step in steps]):
        lines.append("Headings run backwards: they fall as the device turns right.")
    else:
        lines.append("Headings do not follow the turn.")
    lines += _changes(finding)
    if worst <= _HAND:
        lines.append("The errors that are left are as small as a hand can aim.")
    else:
        lines.append(
            "Up to %.0f degrees are left. If the device was level and well aimed, away from steel, "
            "run compasscal.swing()." % worst
        )
    return lines + _premise(finding)


def _changes(finding: "Finding") -> "list[str]":
    saved, cal = finding.saved, finding.calibration
    if cal is saved:
        return ["The mounting is right, as far as this can tell. There is nothing to save."]
    lines = ["The sensor is mirrored, and that can be corrected."] if finding.mirrored else []
    if cal.mounting != saved.mounting:
        lines.append(_mounting(cal.mounting or identity(3)))
    if saved.deviation:
        lines.append("The compass swing no longer applies: after saving, run compasscal.swing() again.")
    return lines


def _mounting(mounting: "Matrix") -> str:
    upward = mounting[2][2]
    stance = "upright" if upward > _MOSTLY else "upside down" if upward < -_MOSTLY else "on edge"
    axes = describe_axes(mounting)
    if axes:
        return 'The board is %s, with its %s axis forward: mounting "%s".' % (
            stance,
            axes.split(",")[0],
            axes,
        )
    roll, pitch, yaw = [degrees(angle) for angle in to_euler(mounting)]
    angles = round(roll), -round(pitch), -round(yaw)
    return "The board is %s, at an angle: " % stance + "roll %d, pitch %d and yaw %d degrees." % angles


def _premise(finding: "Finding") -> "list[str]":
    """What the user can hold the result against."""
    if finding.saved.flat:
        return ["This holds only if the first turns were to the right."] if finding.backwards else []
    lines = ["Without a tip or the hemisphere, a mirrored sensor may not show."] * (finding.mirrored is None)
    if abs(finding.dip) > EQUATOR:
        lines.append(
            "The field points %s, as it does %s of the magnetic equator. If you are not there, do not trust "
            "this: check the bearing, and give the hemisphere."
            % (("down", "north") if finding.dip > 0 else ("up", "south"))
        )
    return lines
