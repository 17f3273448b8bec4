"""The saved calibration is never made worse. Every routine, and a running compass, saves through here.

A writer saves only what it has measured, and only onto the calibration that it measured that with.
Calibration.save() alone, which is the user's own word, overwrites whatever is there.
"""

from .calibration import has_swing, load_if_any, without_swing
from .errors import CalibrationError
from .storage.files import copies, save_steps
from .storage.record import ATTRIBUTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .calibration import Calibration
    from .protocols import Steps

_IRON = ("offset", "soft_iron", "rotation")  # all else was measured through these
_GYRO = ("gyro_bias", "gyro_matrix", "gyro_lead")


def renew(cal: "Calibration", path: "str | None", save: bool) -> "Steps[Calibration]":
    """For iron that was measured afresh. Gives `cal` with the saved gyro's calibration, if it has none."""
    stored = yield from read(path)
    if stored and stored.gyro_bias and not cal.gyro_bias and _same_chips(stored, cal):
        notes = list(cal.notes) + ["The gyro's calibration is kept from before."]
        cal = cal.replace(notes=notes, **{name: getattr(stored, name) for name in _GYRO})
    if stored and stored.levelling and not cal.levelling and cal.flat and cal.rotation == stored.rotation:
        cal = cal.replace(levelling=stored.levelling)  # only the offset is new
    if save:
        yield from _write(cal, path)
    return cal


def amend(
    before: "Calibration", after: "Calibration", path: "str | None", unwanted: "Calibration | None" = None
) -> "Steps[Calibration]":
    """Saves what `after` has changed in `before`. Only an `unwanted` calibration is replaced whole."""
    stored = yield from read(path)
    if stored and not (unwanted and not _differences(unwanted, stored)):
        changed = _differences(before, after)
        if [name for name in _differences(before, stored) if name in _IRON or name in changed]:
            error = CalibrationError(
                "superseded",
                "Not saved: another calibration has been saved since this began. Start again with that one.",
            )
            raise holding(after, error)
        merged = stored.replace(**{name: getattr(after, name) for name in changed})
        if merged.offset != stored.offset and "deviation" not in changed:
            merged = yield from _with_its_swing(merged, stored, path)
        after = merged
    yield from _write(after, path)
    return after


def holding(cal: "Calibration", error: CalibrationError) -> CalibrationError:
    """So that the user's effort is not lost."""
    error.calibration = cal
    return error


def set_aside(path: "str | None") -> "Steps[Calibration | None]":
    """The last calibration that had a swing, from before tracking replaced its iron."""
    return read(_aside(path))


def _with_its_swing(cal: "Calibration", stored: "Calibration", path: "str | None") -> "Steps[Calibration]":
    """A swing describes one iron. While there is other iron it is set aside, since a magnet may go again."""
    if has_swing(stored):
        yield from _write(stored, _aside(path))
        return without_swing(cal)
    swung = yield from set_aside(path)
    returned = swung and swung.offset == cal.offset and swung.mounting == cal.mounting
    return cal.replace(deviation=swung.deviation) if swung and returned else cal


def _aside(path: "str | None") -> str:
    return copies(path)[0] + ".swung"


def read(path: "str | None") -> "Steps[Calibration | None]":
    yield "migration"
    yield "storage"  # both, or load() would ask for them from deep in the stack
    stored = load_if_any(path)
    yield
    return stored


def _write(cal: "Calibration", path: "str | None") -> "Steps[None]":
    try:
        yield save_steps(cal, path)
    except CalibrationError as error:
        raise holding(cal, error)


def _same_chips(old: "Calibration", new: "Calibration") -> bool:
    """An accelerometer that is absent this time may be back the next."""
    before, now = old.sensor or {}, new.sensor or {}
    return all([before[key] == now[key] for key in ("chip", "accel") if key in before and key in now])


def _differences(a: "Calibration", b: "Calibration") -> "list[str]":
    return [name for name, _ in ATTRIBUTES if getattr(a, name) != getattr(b, name)]
