"""What follows the magnetometer's own fit: the last digits, the vertical axis, and the alignment."""

from array import array
from math import sqrt

from ..errors import CalibrationError
from ..linalg.matrix import determinant3, dot, product
from .paging import TIGHT, free_heap, make_room
from .samples import Samples

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..steps import Steps
    from .fitter import Fitter
    from .records import Choice, Ellipsoid

_ROUNDING_SCATTER = 0.001  # below this, the rounding to integers would show in the result


def finish_fit(fitter: "Fitter", choice: "Choice", samples: Samples) -> "Steps[Calibration]":
    calibration = choice.calibration
    for name, value in fitter.kept.items():
        setattr(calibration, name, value)
    calibration.mounting = fitter.mounting
    axes = fitter.axes
    if axes and not choice.ellipsoid:
        calibration.mapping = axes.mapping
    exact = choice.ellipsoid and calibration.scatter < _ROUNDING_SCATTER
    if exact or samples.accel is not None:
        slots = [slot for slot, state in zip(samples.slots, choice.states) if state == 1]
        samples = Samples(samples.magnetic, samples.accel, slots)
    yield
    if exact:
        make_room("linalg.refine", True)
        from ..linalg.refine import refine_steps

        offset, soft_iron, field = yield from refine_steps(
            samples, calibration.offset, calibration.soft_iron, calibration.field, calibration.model
        )
        calibration = calibration.replace(offset=offset, soft_iron=soft_iron, field=field)
    if choice.ellipsoid:
        if samples.accel is not None:
            calibration = yield from _aligned(fitter, calibration, choice.ellipsoid, samples)
        if axes and axes.mapping and not calibration.mapping:
            notes = list(calibration.notes) + ["The sensor's axes are taken from the earlier calibration."]
            # A flat turn's rotation holds the vehicle's level, so it is no alignment.
            mapping = None if axes.flat else axes.mapping
            calibration = calibration.replace(rotation=axes.rotation, mapping=mapping, notes=notes)
    elif samples.accel is not None and not _stayed_level(samples):
        raise CalibrationError(
            "poor_coverage",
            "The board was turned about one axis only, and not the vertical one. Turn it every way.",
        )
    elif fitter.previous is not None:
        from .vertical import with_vertical

        calibration = yield from with_vertical(calibration, fitter.previous)
    return calibration


def _aligned(
    fitter: "Fitter", calibration: "Calibration", ellipsoid: "Ellipsoid", samples: Samples
) -> "Steps[Calibration]":
    if TIGHT:
        # A hundred floats strewn over the heap leave no block large enough to load the alignment in.
        fitter.workspace = None
        free_heap()
        for rows in (ellipsoid.factor, ellipsoid.removed):
            for i, row in enumerate(rows):
                rows[i] = array("f", row)  # type: ignore[call-overload]
    make_room("fitting.alignment", True)
    from .alignment import align_steps

    assert samples.accel
    try:
        aligned = yield from align_steps(
            calibration, samples.magnetic, samples.accel, samples.slots, fitter.hemisphere
        )
    except CalibrationError as error:
        return calibration.replace(notes=(str(error),))
    yield
    if fitter.axes and not fitter.hemisphere and determinant3(fitter.axes.rotation) < 0:
        # An earlier `hemisphere` showed the sensor to be mirrored, and it still is.
        aligned = aligned.replace(
            rotation=[[-value for value in row] for row in aligned.rotation],
            dip=-(aligned.dip or 0.0),
            mapping=("-" + (aligned.mapping or "").replace(",", ",-")).replace("--", ""),
        )
    del align_steps
    make_room("fitting.bound", True)
    from .bound import heading_bound

    # Now that the dip and the board's axes are known, reckon the iron's share of the error again.
    body = product(fitter.mounting, aligned.rotation) if fitter.mounting else aligned.rotation
    bound = yield from heading_bound(ellipsoid, body, max(-85.0, min(85.0, aligned.dip or 0.0)))
    aligned.heading_error = sqrt(bound.degrees(calibration.model) ** 2 + (aligned.heading_error or 0.0) ** 2)
    return aligned


def _stayed_level(samples: Samples) -> bool:
    """Whether gravity kept its direction, within what a vehicle's own acceleration explains."""
    assert samples.accel
    total, lengths = [0.0, 0.0, 0.0], 0.0
    for slot in samples.slots[:: 1 + len(samples) // 24]:
        reading = samples.accel[3 * slot : 3 * slot + 3]
        length = sqrt(dot(reading, reading))
        if length < 1e18:
            total = [a + b for a, b in zip(total, reading)]
            lengths += length
    return sqrt(dot(total, total)) >= 0.9 * lengths
