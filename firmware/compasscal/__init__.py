"""Compass calibration for MicroPython. Each public name is imported on first use, to spare the heap."""

__version__ = "0.1.0"

# MicroPython's compiler folds const() and drops the block below, whose names would stay in RAM.
const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .calibration import Calibration as Calibration
    from .compass import Compass as Compass
    from .diagnosis import diagnose as diagnose
    from .errors import CalibrationError as CalibrationError
    from .fitting.magnetometer import fit as fit
    from .routines.poses import calibrate_accel as calibrate_accel
    from .routines.swing import swing as swing
    from .routines.turning import Calibrator as Calibrator
    from .routines.turning import calibrate as calibrate
    from .storage import load as load
    from .tracker import Tracker as Tracker

# One string, not a dict: a dict's keys would each stay in RAM as an interned name.
_HOMES = (
    " Calibration:calibration CalibrationError:errors Calibrator:routines.turning Compass:compass"
    " Tracker:tracker calibrate:routines.turning calibrate_accel:routines.poses diagnose:diagnosis"
    " fit:fitting.magnetometer load:storage swing:routines.swing "
)


def __getattr__(name: str) -> object:
    home = _HOMES.partition(" %s:" % name)[2].partition(" ")[0]
    if not home:
        # MicroPython asks here first for `from compasscal import linalg`, and gives up on an AttributeError.
        try:
            return __import__(name, globals(), None, (name,), 1)
        except ImportError as error:
            if ".%s'" % name not in str(error):
                raise
        raise AttributeError("compasscal has no " + name)
    value = getattr(__import__(home, globals(), None, (name,), 1), name)
    globals()[name] = value
    return value
