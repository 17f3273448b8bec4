"""compasscal.fit: from rows of readings to a finished Calibration."""

from ..errors import CalibrationError
from ..steps import finish
from .fitter import Fitter
from .limits import CAPACITY
from .rows import as_rows, pick

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..calibration import Calibration
    from .rows import Rows


def fit(
    samples: "Rows",
    accel: "Rows | None" = None,
    hemisphere: "str | None" = None,
    *,
    mounting: "Any" = None,
    previous: "Calibration | None" = None,
    motion: "str | None" = None,
) -> "Calibration":
    """Fit raw x, y, z rows, in any unit and in the order they were taken. See docs/interface.md."""
    fitter = Fitter(hemisphere, mounting, previous, motion)
    samples = as_rows(samples, "samples")
    if accel is not None:
        accel = as_rows(accel, "accel")
        if len(accel) != len(samples):
            raise CalibrationError(
                "bad_samples",
                "There are %d samples but %d accel rows. Give one for each sample."
                % (len(samples), len(accel)),
            )
    if len(samples) > CAPACITY:
        from .thinning import fit_long

        return fit_long(fitter, samples, accel)
    return finish(fitter.fit(pick(samples, accel, range(len(samples)))))
