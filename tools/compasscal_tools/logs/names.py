"""What a header or a label says about a column: its sensor, axis and unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

MAGNETOMETER, ACCELEROMETER, OTHER = "magnetometer", "accelerometer", "other"

_SENSORS = {
    MAGNETOMETER: r"m|b|h|mag|magn\w*|mag(raw|cal|field|data)|(raw|cal|geo)mag\w*|compass|mf",
    ACCELEROMETER: r"a|acc|acce?l\w*|acc(raw|cal|data)|(raw|cal)acc\w*|gforce",
    OTHER: r"g|w|gyr\w*|(raw|cal)gyr\w*|omega|angular|rate|rotation|q|quat\w*|euler|angle|orientation"
    r"|grav\w*|linear|user|pos|position|vel|velocity|bias|offsets?",
}
# Sensor and standard spelling. g and mg can be gauss or gravity, since a header's case means nothing.
_UNITS: dict[str, tuple[str | None, str | None]] = {
    r"[uµμ\ufffd?]t(esla)?|micro-?teslas?": (MAGNETOMETER, "uT"),
    r"nt|nanoteslas?": (MAGNETOMETER, "nT"),
    r"mt|milliteslas?": (MAGNETOMETER, "mT"),
    r"teslas?": (MAGNETOMETER, "T"),
    r"mgauss|milligauss": (MAGNETOMETER, "mG"),
    r"gauss": (MAGNETOMETER, "gauss"),
    r"m/s(\^?2|²|\ufffd|/s)|mps2": (ACCELEROMETER, None),
    r"dps|(deg|degrees?|°|rad|radians?)/s(ec)?": (OTHER, None),
    r"mg": (None, "mG"),
    r"g": (None, "gauss"),
}
UNIT = re.compile("(?:" + "|".join(_UNITS) + r")(?![^\W_]|/)", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(rf"(?<=[\s_(\[/]){UNIT.pattern}(?=[\s)\]]*$)", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_INDEX = re.compile(r"\[([012])\]")
# A sentence, or a damaged row, that happens to have as many parts as there are columns.
_NO_TITLES = re.compile(r"^[^\t,;|]*[A-Za-z]{3} [A-Za-z]{2}[^\t,;|]*$|(^|[\t,;|])\s*[-+]?[\d.]+( |$|[\t,;|])")
_NOT_A_FIELD = re.compile(
    r"t|ts|time\w*|date\w*|millis|micros|ticks?|seconds|ms|index|idx|n|seq\w*|sample|temp\w*"
    r"|heading|azimuth|bearing|yaw|pitch|roll|lat\w*|lon\w*|alt\w*|pressure"
)


@dataclass(frozen=True)
class Name:
    text: str = ""
    stem: str = ""  # what the three axes of one sensor have in common
    axis: int | None = None
    sensor: str | None = None
    unit: str | None = None  # if it is a magnetometer's

    def answers_to(self, wanted: str) -> bool:
        """Whatever the case and the punctuation, with or without the unit."""
        spellings = self.text, _UNIT_IN_NAME.sub("", self.text), re.sub(r"[(\[].*", "", self.text)
        return bool(_letters(wanted)) and _letters(wanted) in map(_letters, spellings)


def parse_name(text: str) -> Name:
    text = text.strip(" \t\"'#%")
    unit_sensor = unit = None
    bare = _INDEX.sub(lambda index: " " + "xyz"[int(index[1])], text)
    if found := _UNIT_IN_NAME.search(bare):
        unit_sensor, unit = next(_UNITS[key] for key in _UNITS if re.fullmatch(key, found[0], re.IGNORECASE))
        bare = bare[: found.start()]
    words = [part for word in _WORD.findall(bare) for part in _split_axis(word.lower())]
    axes = [word for word in words if word in ("x", "y", "z")]
    words = [word for word in words if word not in axes]
    sensor = sensor_named(words) or unit_sensor
    if len(axes) == 1:
        return Name(text, " ".join(words), "xyz".index(axes[0]), sensor, unit)
    if words and _NOT_A_FIELD.fullmatch(words[0]):
        return Name(text, sensor=OTHER)
    # A lone letter names a sensor only beside an axis: "a, b, c" says nothing.
    return Name(
        text, sensor=sensor_named([word for word in words if len(word) > 1]) or unit_sensor, unit=unit
    )


def sensor_named(words: Sequence[str]) -> str | None:
    # Whole words before single letters, and "mag bias" or "linear acceleration" is neither sensor.
    for group in ([word for word in words if len(word) > 1], words):
        for sensor in (OTHER, ACCELEROMETER, MAGNETOMETER):
            if any(re.fullmatch(_SENSORS[sensor], word.lower()) for word in group):
                return sensor
    return None


def _split_axis(word: str) -> list[str]:
    """mx, magx and xmag, but not max, index or yaw."""
    for axis, rest in ((word[-1], word[:-1]), (word[0], word[1:])):
        if axis in "xyz" and (rest in ("raw", "cal", "axis") or sensor_named([rest])):
            return [rest, axis]
    return [word]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def named_triples(names: Sequence[Name]) -> list[tuple[int, int, int]]:
    """The positions of x, y and z, for each stem that has all three."""
    triples = []
    unfinished: dict[str, dict[int, int]] = {}
    for position, name in enumerate(names):
        if name.axis is not None:
            axes = unfinished.setdefault(name.stem, {})
            axes[name.axis] = position
            if len(axes) == 3:
                triples.append((axes[0], axes[1], axes[2]))
                del unfinished[name.stem]
    return triples


def find_header(lines: Sequence[str], widths: range) -> tuple[list[str], int]:
    """Column titles from the lines above the first row, and how many lines they take."""
    below: list[str] = []
    fallback: tuple[list[str], int] = [], 0
    for distance, line in enumerate(line[:2000] for line in reversed(lines[-20:])):
        for cells in _header_cells(line):
            if len(cells) not in widths:
                continue
            if named_triples([parse_name(cell) for cell in cells]):
                if len(below) == len(cells) and any(UNIT.fullmatch(cell.strip("()[] ")) for cell in below):
                    return [
                        f"{cell} ({unit.strip('()[] ')})" for cell, unit in zip(cells, below, strict=True)
                    ], 2
                return cells, 1
            if distance == 0 and not below and not _NO_TITLES.search(line):
                below, fallback = cells, (cells, 1)
    return fallback


def _header_cells(line: str) -> Iterator[list[str]]:
    """The ways to divide a header, whose separator need not be that of the rows."""
    line = line.lstrip("#%/ ").rstrip(",;| \t")
    for separator in (r"\t", ";", r',(?=(?:[^"]*"[^"]*")*[^"]*$)', r"\|", r" {2,}"):
        yield [cell.strip(' "') for cell in re.split(separator, line)]
    yield re.findall(r"\S+(?: ?[(\[][^)\]]*[)\]])?", line)
    yield re.findall(r"\S+(?: [xyzXYZ]\b)?(?: ?[(\[][^)\]]*[)\]])?", line)
