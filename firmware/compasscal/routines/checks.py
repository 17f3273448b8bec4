"""What a full fit must pass before calibrate() saves it."""

from ..errors import CalibrationError

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..calibration import Calibration

_FAIR = 5.0  # degrees: accepted from part of the directions
_WORST = 10.0  # degrees: accepted from all of them, since more turning will not help


def check_error(calibration: "Calibration", complete: bool, target: "float | None") -> None:
    error = calibration.heading_error or 0
    wanted = target or (_WORST if complete else _FAIR)
    if error <= wanted:
        return
    state = "The heading error may be %.1f degrees, and %g is needed" % (error, wanted)
    if complete:
        raise CalibrationError(
            "disturbed",
            "%s. The field scatters by %.1f%%: turn the board on one spot, further from steel, motors and"
            " cables." % (state, 100 * calibration.scatter),
        )
    raise CalibrationError(
        "poor_coverage",
        "%s. Only %d%% of the directions were seen: turn the board every way, upside down too."
        % (state, 100 * calibration.coverage),
    )


def check_field(calibration: "Calibration") -> None:
    """In microtesla. The margins are wide because a cheap chip's gain can be off by half."""
    if not (2 if calibration.flat else 10) <= calibration.field <= 130:
        raise CalibrationError(
            "field_strength",
            "The field measures %.1f uT, and the Earth's is 22 to 67. Move away from magnets, motors and"
            " steel walls; if that does not help, the sensor is faulty." % calibration.field,
        )
