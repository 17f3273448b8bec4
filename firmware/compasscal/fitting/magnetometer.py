"""compasscal.fit: from rows of readings to a finished Calibration."""

from math import sqrt

from ..errors import CalibrationError
from ..linalg.matrix import dot, identity, product
from ..steps import finish
from .choice import Request, choose
from .cloud import Cloud
from .limits import CAPACITY, MAX_HEADING_ERROR
from .samples import Samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..calibration import Calibration
    from ..steps import Steps
    from .choice import Choice
    from .cloud import Matrix
    from .samples import Rows

_ASSUMED_DIP = 60.0  # degrees
_ROUNDING_SCATTER = 0.001  # below this, the rounding to integers would show in the result


class Fitter:
    """The options of a fit, checked; and the fit itself, in steps."""

    def __init__(
        self,
        hemisphere: "str | None" = None,
        mounting: "Any" = None,
        previous: "Calibration | None" = None,
        motion: "str | None" = None,
    ) -> None:
        if hemisphere not in (None, "north", "south"):
            raise ValueError('hemisphere must be "north" or "south"')
        if motion not in (None, "tumble", "flat"):
            raise ValueError('motion must be "tumble" or "flat"')
        if previous is not None and not hasattr(previous, "soft_iron"):
            raise TypeError("previous must be a Calibration, such as compasscal.load()")
        self.hemisphere = hemisphere
        self.motion = motion
        self.previous = previous
        self.mounting: Matrix | None = None
        if mounting is not None:
            from ..mounting import parse

            self.mounting = parse(mounting)
        self.kept: dict[str, Any] = {}  # attributes that the result inherits

    def preload(self, with_accel: bool) -> None:
        """Import now what a fit may need later, so that no step pauses for it."""
        names = ["plane", "refusals", "refine"]
        if self.motion != "tumble":
            names.append("flat")
        if with_accel:
            names.append("alignment")
        for name in names:
            __import__(name, globals(), None, ("_",), 1)

    def _body(self, rotation: "Matrix | None") -> "Matrix":
        body = self.mounting or identity(3)
        return product(body, rotation) if rotation else body

    def look(self, samples: Samples, thorough: bool = False, limit: float = 90.0) -> "Steps[Choice]":
        """Fit the magnetometer alone."""
        previous = self.previous
        body = self._body(previous.rotation if previous and not previous.flat else None)
        dip = -_ASSUMED_DIP if self.hemisphere == "south" else _ASSUMED_DIP
        yield
        return (yield from choose(Cloud(samples), Request(body, dip, self.motion, thorough, limit)))

    def fit(self, samples: Samples) -> "Steps[Calibration]":
        choice = yield from self.look(samples, True, MAX_HEADING_ERROR)
        calibration = choice.calibration
        for name, value in self.kept.items():
            setattr(calibration, name, value)
        calibration.mounting = self.mounting
        if not choice.ellipsoid:
            return (yield from self._finish_flat(choice, samples))
        if calibration.scatter < _ROUNDING_SCATTER:
            calibration = yield from _refined(calibration, samples, choice.rows())
        if samples.accel is not None:
            calibration = yield from self._aligned(calibration, choice, samples)
        return calibration

    def _finish_flat(self, choice: "Choice", samples: Samples) -> "Steps[Calibration]":
        if samples.accel is not None and not _stayed_level(samples, choice.rows()):
            from .refusals import poor_coverage

            raise poor_coverage("The board was turned about one axis only, and not the vertical one")
        if self.previous is None:
            return choice.calibration
        from .flat import with_vertical

        return (yield from with_vertical(choice.calibration, self.previous))

    def _aligned(
        self, calibration: "Calibration", choice: "Choice", samples: Samples
    ) -> "Steps[Calibration]":
        from .alignment import align_steps

        assert choice.ellipsoid and samples.accel
        rows = [samples.slots[i] for i in choice.rows()]
        try:
            aligned = yield from align_steps(
                calibration, samples.magnetic, samples.accel, rows, self.hemisphere
            )
        except CalibrationError as error:
            return calibration.replace(notes=(str(error),))
        # Now that the dip and the board's axes are known, reckon the iron's share of the error again.
        dip = max(-85.0, min(85.0, aligned.dip or 0.0))
        iron = yield from choice.ellipsoid.heading_error(self._body(aligned.rotation), dip, calibration.model)
        aligned.heading_error = sqrt(iron**2 + (aligned.heading_error or 0.0) ** 2)
        return aligned


def _stayed_level(samples: Samples, rows: "list[int]") -> bool:
    """Whether gravity kept its direction, within what a vehicle's own acceleration explains."""
    assert samples.accel
    total, lengths = [0.0, 0.0, 0.0], 0.0
    for i in rows[:: 1 + len(rows) // 24]:
        j = 3 * samples.slots[i]
        reading = samples.accel[j : j + 3]
        length = sqrt(dot(reading, reading))
        if length < 1e18:
            total = [a + b for a, b in zip(total, reading)]
            lengths += length
    return sqrt(dot(total, total)) >= 0.9 * lengths


def _refined(calibration: "Calibration", samples: Samples, rows: "list[int]") -> "Steps[Calibration]":
    from .refine import refine_steps

    chosen = Samples(samples.magnetic, None, [samples.slots[i] for i in rows])
    offset, soft_iron, field = yield from refine_steps(
        chosen, calibration.offset, calibration.soft_iron, calibration.field, calibration.model
    )
    return calibration.replace(offset=offset, soft_iron=soft_iron, field=field)


def _sequence(rows: "Any", name: str) -> "Rows":
    try:
        result: Rows = rows if hasattr(rows, "__getitem__") or isinstance(rows, (list, tuple)) else list(rows)
        len(result)
        return result
    except TypeError:
        raise CalibrationError("bad_samples", "%s is %.40r. Give a list of x, y, z rows." % (name, rows))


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
    samples = _sequence(samples, "samples")
    if accel is not None:
        accel = _sequence(accel, "accel")
        if len(accel) != len(samples):
            raise CalibrationError(
                "bad_samples",
                "There are %d samples but %d accel rows. Give one for each sample."
                % (len(samples), len(accel)),
            )
    if len(samples) > CAPACITY:
        from .thinning import fit_long

        return fit_long(fitter, samples, accel)
    return finish(fitter.fit(Samples.from_rows(samples, accel, range(len(samples)))))
