"""The sizes of a fit, and what it must meet to be accepted."""

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..calibration import Calibration

CAPACITY = 400  # samples in one fit
GRAM_ONE = 1 << 20  # 1 * 1 in a cloud's sums
MIN_SAMPLES = 12
MAX_SCATTER = 0.07  # of the field. Real sensors reach 0.04; a filled ball gives 0.13
MAX_RING_SCATTER = 0.12  # a vehicle that rocks by ±10° reaches this; a filled disc gives 0.25
MAX_AXIS_RATIO = 3.5  # real sensors reach 2.2
MAX_REJECTED = 0.34  # share of the samples
MAX_HEADING_ERROR = 15.0  # degrees


def inlier_band(calibration: "Calibration") -> float:
    """The largest |strength / field - 1| of an undisturbed reading: four standard deviations."""
    return max(0.01, 6 * calibration.scatter)
