"""Why a Compass cannot start, or cannot compensate for tilt. Loaded only then."""

from .errors import CalibrationError

_LEVEL_ONLY = "or pass tilt=False and keep the board level."


def flat_tilt() -> CalibrationError:
    return CalibrationError(
        "flat_only",
        "This calibration comes from a flat turn, so its vertical axis is uncalibrated and tilt cannot be "
        "compensated. Run compasscal.calibrate() and tumble the board, " + _LEVEL_ONLY,
    )


def flat_mounting() -> CalibrationError:
    return CalibrationError(
        "flat_only",
        "This calibration comes from a flat turn and holds only in that plane, but the mounting has another "
        "axis up. Run compasscal.calibrate(mounting=...) with the board in place.",
    )


def wrong_unit(field: float, chip: str) -> CalibrationError:
    return CalibrationError(
        "wrong_sensor",
        "The calibration's field is %g, so it is not in microtesla, as the %s driver's readings are. "
        "Fit samples in microtesla, or run compasscal.calibrate()." % (field, chip),
    )


def assume_level(accelerometer: object, tilt: "bool | None") -> None:
    """The accelerometer is missing or unaligned: an error if tilt was asked for, else a warning."""
    if accelerometer:
        error = CalibrationError(
            "no_alignment",
            "This calibration does not say how this accelerometer's axes lie to the magnetometer's. "
            "Run compasscal.calibrate() with both connected, " + _LEVEL_ONLY,
        )
    else:
        error = CalibrationError(
            "no_accelerometer",
            "Tilt compensation needs an accelerometer, and none was found. Check its wiring, pass accel=, "
            + _LEVEL_ONLY,
        )
    if tilt:
        raise error
    print("compasscal: headings assume that the board is level.", error)
