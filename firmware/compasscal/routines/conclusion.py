"""The end of calibrate(): whether a fit is good enough to stop at, its saving, and the verdict."""

from ..errors import CalibrationError
from ..fitting.records import MAX_WALK_ERROR
from ..memory import wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..fitting.records import Fit
    from ..protocols import Steps
    from ..sensors.reader import Reader
    from .progress import Progress

# µT. The Earth's field is 22 to 67, and a cheap chip's gain can be off by half.
_WEAKEST, _STRONGEST = 10, 130
_WEAKEST_LEVEL = 2  # its horizontal part, near a pole
_FAIR = 5.0  # degrees: accepted from part of the directions
_WORST = 10.0  # degrees: accepted from all of them, since more turning will not help


def check_error(fit: "Fit", complete: bool, walked: bool, target: "float | None") -> None:
    calibration = fit.calibration
    # A doubtful twist is no reason to throw a good fit of the iron away.
    error = (calibration.heading_error or 0) if target else fit.iron_error()
    wanted = target or (MAX_WALK_ERROR if walked else _WORST if complete else _FAIR)
    if error <= wanted:
        return
    state = "The heading error may be %.1f degrees, and the limit is %g" % (error, wanted)
    if fit.cause:
        raise CalibrationError(fit.cause.reason, "%s. %s" % (state, fit.cause))
    if complete:
        raise CalibrationError(
            "disturbed",
            "%s. The field varies by %.1f%%: turn the board on one spot, further from steel, motors and"
            " cables." % (state, 100 * calibration.scatter),
        )
    raise CalibrationError(
        "poor_coverage",
        "%s. Only %d%% of the directions were seen: turn the board every way, upside down too."
        % (state, 100 * calibration.coverage),
    )


def conclude(
    calibration: "Calibration",
    magnetometer: "Reader",
    spikes: int,
    notes: "list[str]",
    path: "str | None",
    save: bool,
) -> "Steps[Calibration]":
    """Adds what the routine knows and the fit does not, and saves."""
    weakest = _WEAKEST_LEVEL if calibration.flat else _WEAKEST
    if magnetometer.known and not weakest <= calibration.field <= _STRONGEST:
        raise CalibrationError(
            "field_strength",
            "The field measures %.1f uT, and the Earth's is 22 to 67. Move away from magnets, motors and"
            " steel walls; if that does not help, the sensor is faulty." % calibration.field,
        )
    notes = list(calibration.notes) + notes
    skipped = magnetometer.errors + magnetometer.overflows
    if skipped:
        notes.append("%d readings failed or were out of range, and were skipped." % skipped)
    if wifi.is_starved():
        notes.append("Calibrating took memory that Wi-Fi needs: reset the board before you start it.")
    rejected = calibration.rejected + spikes
    calibration = calibration.replace(sensor=magnetometer.identity, rejected=rejected, notes=notes)
    yield "saving"
    from ..saving import renew

    return (yield renew(calibration, path, save))


def finish(progress: "Progress", calibration: "Calibration") -> None:
    """The bar ends on the verdict's figures."""
    quick = progress.heading_error  # of the magnetometer alone, and unchecked
    progress.coverage, progress.heading_error = calibration.coverage, calibration.heading_error
    progress.done, progress.hint = True, "done"
    if quick and (calibration.heading_error or 0) > 2 * quick:
        progress.hint = "done; the final checks raised it from %.1f" % (quick + 0.05)


def announce(calibration: "Calibration", saved: bool) -> "Steps[None]":
    yield "verdict"
    from ..verdict import describe

    print(describe(calibration))
    if saved:
        print("A good fit can still point the wrong way: compasscal.check() shows that in a minute.")
    print("Saved. Read headings with compasscal.Compass().heading()" if saved else "Not saved.")
