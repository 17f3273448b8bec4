"""The exceptions for a command's expected failures, and how their words reach a terminal."""

import re

_PACKAGE = r"(?:import compasscal; )?(?:compasscal\.)?\b"
_TERMS = {
    _PACKAGE + r"(calibrate|check|compensate|diagnose|swing)\(\)": r"`compasscal \1`",
    _PACKAGE + r"calibrate_accel\(\)": "`compasscal calibrate-accel`",
    _PACKAGE + r"calibrate\(mounting=\.\.\.\)": "`compasscal calibrate --mounting ...`",
    r"sda=\.\.\., scl=\.\.\.": "--sda GPIO --scl GPIO",
    r'pass "(\w+)" as the sensor': r"add --sensor \1",
    r"pass declination=": "add --declination",
    r"\b(field|dip|reference)=(?=[ ,])": r"--\1",
    r'Pass influences=\{"(.*)": .*': r"`heading` and `observe` take --influence \1=MODULE.FUNCTION.",
    r", or pass it as accel=": "",
    r"Pass gyro=, or gyro=False": "Check its wiring, or add --no-gyro",
    r'pass motion="(\w+)"': r"add --motion \1",
    r'\bmounting="([-xyz,]+)"': r"--mounting \1",
    r"\b([Gg]ive|leave) (?:the )?(hemisphere)\b": r"\1 --\2",
    r"\ba longer timeout\b": "a longer --timeout",
    r"`times`": "times",
}


class CommandError(Exception):
    """str() gives the cause and the remedy. The command prints it, without a traceback."""


class UsageError(CommandError):
    """Options that do not go together. The command treats it as argparse does its own."""


def in_command_terms(message: str) -> str:
    """The firmware's remedies name its functions and arguments; here the command's own words serve better."""
    for words, ours in _TERMS.items():
        message = re.sub(words, ours, message)
    return message


def printable(text: str) -> str:
    """Text from a file or a board, with the control characters that a terminal would obey spelt out."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)
