"""Compass calibration for MicroPython. docs/interface.md describes these names.

Importing this loads little: each function and class fetches its own code on first use. There is no
`__getattr__`, since Tab and dir() would call it for every name that the interpreter knows.
"""

# MicroPython gives a package in the current folder a relative path, and a program may call os.chdir().
if isinstance(__path__, str) and __path__[0] != "/" and not __path__.startswith(".frozen"):
    __path__ = __import__("os").getcwd().rstrip("/") + "/" + __path__

def _mount(folder: str, checksums: "dict[str, int]") -> str:
    """MicroPython runs whatever a .mpy holds, so a damaged one would crash or hang the board."""
    from binascii import crc32

    buffer = memoryview(bytearray(1024))
    for name in checksums:
        checksum = 0
        try:
            with open(folder + name, "rb") as file:
                while size := file.readinto(buffer):
                    checksum = crc32(buffer[:size], checksum)
        except OSError:
            pass
        if checksum != checksums[name]:
            raise ImportError(folder + name + " is missing, damaged or outdated: install compasscal again")
    from compasscal.archives import mount  # type: ignore[import-not-found]

    return mount(folder)  # type: ignore[no-any-return]


__path__ = _mount(__path__, {'/core.pack': 638314878, '/drivers.pack': 3302353425, '/archives.mpy': 2820654818})
_mount = None  # frees its code

from . import linalg as linalg
from . import streaming as streaming
from .calibration import Calibration as Calibration
from .calibration import load as load
from .errors import CalibrationError as CalibrationError
from .memory import entry as _entry
from .version import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .compass.heading import Compass as Compass
    from .compass.tracker import Tracker as Tracker
    from .routines.calibrate_at import calibrate_at as calibrate_at
    from .routines.calibrator import Calibrator as Calibrator
    from .routines.calibrator import calibrate as calibrate
    from .routines.check import check as check
    from .routines.compensate import compensate as compensate
    from .routines.diagnosis import diagnose as diagnose
    from .routines.fit import fit as fit
    from .routines.poses import calibrate_accel as calibrate_accel
    from .routines.swing import swing as swing
else:
    Calibrator = _entry.kind("Calibrator")
    Compass = _entry.kind("Compass")
    Tracker = _entry.kind("Tracker")
    fit = _entry.function("fit", guided=False)
    calibrate = _entry.function("calibrate")
    calibrate_accel = _entry.function("calibrate_accel")
    calibrate_at = _entry.function("calibrate_at")
    check = _entry.function("check")
    compensate = _entry.function("compensate")
    diagnose = _entry.function("diagnose")
    swing = _entry.function("swing")
