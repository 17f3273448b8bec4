"""Reads someone else's driver, or a plain function, as if it were one of ours."""

from math import isfinite

from ..errors import CalibrationError
from .driver import OK
from .reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Trying again cures none of these, and their own traceback says the most.
_NOT_THE_SENSOR = (AssertionError, AttributeError, CalibrationError, ImportError, MemoryError, NameError)


class _Foreign:
    chip = "external"
    scale = 1.0
    failure = ""

    def __init__(self, source: "Any", name: "str | None") -> None:
        self._source = source
        self._name = name

    def read_raw(self, out: "list[float]") -> int:
        try:
            row = getattr(self._source, self._name) if self._name else self._source
            if callable(row):
                row = row()
        except StopIteration:
            raise CalibrationError(
                "sensor_lost", "The sensor has stopped answering: its readings ran out. Give it more."
            )
        except _NOT_THE_SENSOR:
            raise
        except Exception as error:
            self.failure = "it raises %r" % error
            raise OSError
        try:
            x, y, z = row
            x, y, z = float(x), float(y), float(z)
            if isfinite(x + y + z):
                out[0], out[1], out[2] = x, y, z
                return OK
        except (TypeError, ValueError, OverflowError):
            pass
        self.failure = "it gives %s, not three numbers" % repr(row)[:60]
        raise OSError


def offers(source: object, name: str) -> bool:
    """Like hasattr, but without running a property, which would use up a reading or fail."""
    try:
        return hasattr(type(source), name) or hasattr(source, name)
    except OSError:  # a proxy that passed the question on to the bus
        return True


def foreign_reader(source: object, name: str) -> Reader:
    """`name` is the property to read, "magnetic" or "acceleration"."""
    has_property = offers(source, name)
    if isinstance(source, type) or not (has_property or callable(source)):
        raise TypeError(
            "%s is no sensor: give an object with .%s, or a function that returns x, y, z"
            % (repr(source)[:60], name)
        )
    reader = Reader(_Foreign(source, name if has_property else None))
    reader.known = False
    reader.raw = [0.0, 0.0, 0.0]
    return reader
