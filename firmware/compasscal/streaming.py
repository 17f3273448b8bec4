"""Raw readings for a program on the computer."""

from .memory import entry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .routines.recording import motioncal as motioncal
else:
    motioncal = entry.function("motioncal", guided=False)
