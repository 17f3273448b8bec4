"""A calibration in plain words."""

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .calibration import Calibration

_MODELS = {4: "offset", 5: "flat turn", 7: "offset and gains", 10: "offset and soft iron"}


def _grade(error: float) -> str:
    return "Excellent" if error <= 1 else "Good" if error <= 3 else "Fair" if error <= 6 else "Poor"


def summary(cal: "Calibration") -> str:
    error = "" if cal.heading_error is None else ", heading error under %.1f deg" % (cal.heading_error + 0.05)
    return "<Calibration: %s, field %.4g%s>" % (_MODELS.get(cal.model, "custom"), cal.field, error)


def describe(cal: "Calibration") -> str:
    lines = []
    error = cal.heading_error
    if error is not None:
        lines.append("%s: expect a heading error under %.1f degrees." % (_grade(error), error + 0.05))
    unit = " uT" if cal.sensor and cal.sensor.get("chip") != "external" else ""
    lines.append(
        "%s %.4g%s, scatter %.1f%%. %d samples used, %d rejected."
        % (
            "Horizontal field" if cal.flat else "Field",
            cal.field,
            unit,
            100 * cal.scatter,
            cal.used,
            cal.rejected,
        )
    )
    lines.append(
        "Fitted: %s (%d elements), from %.0f%% of the %s."
        % (
            _MODELS.get(cal.model, "custom"),
            cal.model,
            100 * cal.coverage,
            "circle" if cal.model == 5 else "directions",
        )
    )
    if cal.flat:
        lines.append(
            "The vertical axis is uncalibrated: headings hold only while level, without tilt compensation."
        )
    elif cal.mapping:
        dip = "" if cal.dip is None else "; dip %.0f degrees" % cal.dip
        lines.append("Aligned with the accelerometer, whose axes are the field's %s%s." % (cal.mapping, dip))
    else:
        lines.append("Not aligned with an accelerometer: headings assume that the board is level.")
    if error is not None and error > 3:
        if cal.coverage < 0.7:
            lines.append("To do better, turn the board through more directions.")
        else:
            lines.append("To do better, turn the board on one spot, further from steel and cables.")
    lines.extend(cal.notes)
    return "\n".join(lines)
