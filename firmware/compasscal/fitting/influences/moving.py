"""fit(influences=...): finds the gains in a moving log, and the iron in what they leave."""

from math import asin, cos, degrees, radians, sqrt

from ...errors import CalibrationError
from ...linalg.matrix import dot, identity, product
from ..estimator import estimate
from ..models.influence import Influence, first_guess
from ..records import MAX_HEADING_ERROR
from .common import LOOSEST, MOST_BEND, check_names, describe, is_off, not_linear, refusal
from .evidence import Evidence, explained
from .table import Quantity, SteadyRows, Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import Any

    from ...calibration import Calibration
    from ...protocols import Rows, Steps
    from ..records import Options
    from .table import Row

_ROWS_FOR_EACH = 20  # rows for the iron, and for each influence
_FOLLOWS = 0.9  # of a quantity's variance
_NO_SURFACE = 0.12  # of the field: with more scatter, the pipeline can tell best what is wrong
_STEEPEST = 85.0  # degrees of dip
_HARMLESS = 0.05  # of the field: the most that a quantity which is left out may shift it


def fit_influenced(
    row: "Row",
    count: int,
    influences: "Mapping[str, Any]",
    options: "Options",
    fit_plain: "Callable[[Any], Steps[Calibration]]",
) -> "Steps[Calibration]":
    """`row(index)` is a reading. `fit_plain(rows)` is the fit without influences."""
    if not hasattr(influences, "items"):
        raise TypeError('influences is a dict with a value for each sample, such as {"current": amps}')
    check_names(influences)
    quantities = [Quantity(name, influences[name], count) for name in sorted(influences)] if count else []
    notes = [
        "%s never changed, so it is left out. Vary it while you log." % quantity.name
        for quantity in quantities
        if not quantity.half
    ]
    quantities = [quantity for quantity in quantities if quantity.half]
    if not quantities:
        cal = yield from fit_plain(SteadyRows(row, count, (), ((), (), ())))
        return cal.replace(notes=list(cal.notes) + notes)
    table = Table(row, count, quantities)
    if table.count < _ROWS_FOR_EACH * (1 + len(quantities)):
        raise CalibrationError(
            "too_few_samples",
            "Only %d rows show motion, and these influences need %d. Log for longer while the device turns."
            % (table.count, _ROWS_FOR_EACH * (1 + len(quantities))),
        )
    joint = first_guess(table, options.motion)
    straight = joint, (yield from estimate(joint))
    _check_apart(joint, quantities)
    bent = Influence(table, joint.rows, joint.iron, joint.shifts, True)
    evidence = Evidence(straight, (bent, (yield from estimate(bent))))
    findings = None
    try:
        findings = _Findings(joint, evidence, quantities, notes)
        cal = yield from fit_plain(SteadyRows(row, count, quantities, findings.shifts))
        return findings.added_to(cal, options)
    except CalibrationError as error:
        curved = findings.curved if findings else ""
        if error.reason != "bad_influence" and not curved:
            raise
        # One that follows a raw axis flattens the samples, and so spoils the evidence on all of them.
        for k, quantity in enumerate(quantities):
            if explained(([1.0] + reading, values[k]) for reading, values in table) > _FOLLOWS:
                raise _unclear(quantity.name)
        raise refusal(not_linear(curved)) if curved else error


def _check_apart(joint: Influence, quantities: "list[Quantity]") -> None:
    names = [quantity.name for quantity in quantities]
    together = [
        name
        for k, name in enumerate(names)
        if explained(([1.0] + row[:k] + row[k + 1 :], row[k]) for _, row, _ in joint.inliers()) > _FOLLOWS
    ]
    if together:
        raise refusal(
            "%s varied together, so their effects cannot be told apart. Vary each alone, or give only one."
            % " and ".join(together if len(together) > 1 else names)
        )
    for k, name in enumerate(names):
        by_heading = ((joint.iron.slopes(way, way), row[k]) for way, row, _ in joint.inliers())
        if joint.usual < _NO_SURFACE and explained(by_heading) > _FOLLOWS:
            raise _unclear(name)


def _unclear(name: str) -> CalibrationError:
    return refusal(
        "%s follows the heading, or a disturbance hides its effect. Turn the device all the way round at a"
        " low value, and again at a high one, away from steel." % name
    )


class _Findings:
    """Which gains are kept, and what they leave in doubt."""

    curved = ""  # an influence whose response is not straight

    def __init__(
        self, joint: Influence, evidence: Evidence, quantities: "list[Quantity]", notes: "list[str]"
    ) -> None:
        self._joint, self._evidence, self._notes = joint, evidence, notes
        self.shifts = [[value * joint.table.extent for value in row] for row in zip(*joint.shifts)]
        self._kept: list[tuple[int, Quantity, float]] = []  # with the share of its gain in doubt
        self._left = 0.0  # of the field: shifts that the gains may leave
        self._loosest = quantities[max([(evidence.doubt(k), k) for k in range(len(quantities))])[1]].name
        for k, quantity in enumerate(quantities):
            self._judge(k, quantity)

    def _judge(self, k: int, quantity: Quantity) -> None:
        evidence, name = self._evidence, quantity.name
        shift = evidence.shift(k)
        size, doubt, bend = sqrt(dot(shift, shift)), evidence.doubt(k), evidence.bend(k)
        if bend and self._joint.usual < _NO_SURFACE:
            if bend > MOST_BEND * 2 * size and doubt < LOOSEST * bend:
                raise refusal(not_linear(name))
            self.curved = name
            self._notes.append(not_linear(name))
        self._left += bend
        if doubt < LOOSEST * size:
            dilution = evidence.dilution(k)
            self._kept.append((k, quantity, (doubt + dilution + bend) / size))
            self._left += dilution
            return
        if size + doubt > _HARMLESS and self._joint.usual < _NO_SURFACE:
            raise refusal(not_linear(name)) if bend else _unclear(name)
        self._left += size + doubt / 2
        for row in self.shifts:
            row[k] = 0.0
        self._notes.append(
            "%s is left out: from %.4g to %.4g it shows no clear effect. If it has one, vary it more, and at"
            " every heading." % (name, quantity.low, quantity.high)
        )

    def added_to(self, cal: "Calibration", options: "Options") -> "Calibration":
        body, dip = self._level(cal, options)
        doubt = self._evidence.heading_doubt(body, dip)
        added = degrees(sqrt(doubt**2 + (self._left / cos(dip)) ** 2 / 2))
        error = sqrt((cal.heading_error or 0.0) ** 2 + added**2)
        if error > MAX_HEADING_ERROR and added > (cal.heading_error or 0.0):
            raise _unclear(self._loosest)
        offset, influences, notes = cal.offset, {}, []
        for k, quantity, share in self._kept:
            name, low, high = quantity.name, quantity.low, quantity.high
            gain = [row[k] / quantity.half for row in self.shifts]
            reference = 0.0 if is_off(name, min(max(0.0, low), high), low, high) else quantity.middle
            offset = [value + g * (reference - quantity.middle) for value, g in zip(offset, gain)]
            influences[name] = {"gain": gain, "reference": reference, "range": [low, high]}
            notes.append(describe(name, sqrt(dot(gain, gain)), share, low, high))
        notes = list(cal.notes) + notes + self._notes
        return cal.replace(offset=offset, influences=influences or None, heading_error=error, notes=notes)

    def _level(self, cal: "Calibration", options: "Options") -> "tuple[Rows, float]":
        """Forward, left and up in the joint fit's axes, and the dip there in radians."""
        if self._joint.axes == 2:
            return identity(3), 0.0
        body = product(cal.mounting, cal.rotation) if cal.mounting else cal.rotation
        dip = options.likely_dip() if cal.dip is None else cal.dip
        if cal.flat:  # the rows were all about level, so they show it
            downward = [-dot(row[0], body[2]) for row in self._joint.inliers()]
            dip = degrees(asin(sum(downward) / len(downward)))
        return body, radians(max(-_STEEPEST, min(_STEEPEST, dip)))
