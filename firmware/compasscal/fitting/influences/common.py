"""What fit() and compensate() share: limits, and what they say of an influence."""

from ...errors import CalibrationError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

MOST = 4  # influences in one calibration
LOOSEST = 0.5  # of a gain: with a wider 95% bound it is not kept
MOST_BEND = 0.15  # of the field's shift over a quantity's whole range
_LONGEST_NAME = 32  # characters
_NEAR_OFF = 0.15  # of a quantity's range: an idle current, or a meter's offset


def check_names(names: "Iterable[str]") -> None:
    names = list(names)
    if not all([isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME for name in names]):
        raise ValueError('an influence has a name of up to %d letters, such as "current"' % _LONGEST_NAME)
    if len(names) > MOST:
        raise ValueError("a calibration holds %d influences at most" % MOST)


def is_off(name: str, value: float, low: float, high: float) -> bool:
    """Whether `value`, of a quantity that went from `low` to `high`, means that it is switched off."""
    return name != "temperature" and abs(value) <= _NEAR_OFF * (high - low)


def refusal(message: str) -> CalibrationError:
    return CalibrationError("bad_influence", message)


def describe(name: str, gain: float, doubt: float, low: float, high: float) -> str:
    """`doubt` is a share of the gain."""
    return "%s moves the field by %.3g for each unit, give or take %d%%, as measured from %.4g to %.4g." % (
        name,
        gain,
        100 * doubt + 1,
        low,
        high,
    )


def not_linear(name: str) -> str:
    return (
        "The field does not move in proportion to %s. Give a quantity that it does follow, such as the"
        " current in place of the throttle." % name
    )
