"""What a header or a label says about a column: its sensor, axis and unit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

MAGNETOMETER, ACCELEROMETER, GYRO, OTHER = "magnetometer", "accelerometer", "gyro", "other"
RAW, CORRECTED = "raw", "corrected"
RAWEST_FIRST = RAW, None, CORRECTED
ALREADY_CORRECTED = (
    "By their names these readings are corrected already. "
    "The result then holds on top of that correction, and must not replace it."
)

# The first that matches counts: "gyro bias" is no gyro, and "angular velocity" is one.
_SENSORS = (
    (OTHER, r"bias|offsets?|ofs|covariance"),
    (GYRO, r"g|w|gyr\w*|(raw|cal)gyr\w*|omega|angular|rate"),
    (OTHER, r"rotation|q|quat\w*|euler|angle|orientation|grav\w*|linear|user|pos|position|vel|velocity"),
    (ACCELEROMETER, r"a|acc|acce?l\w*|acc(raw|cal|data)|(raw|cal)acc\w*|gforce"),
    (MAGNETOMETER, r"m|b|h|mag|magn\w*|mag(raw|cal|field|data)|(raw|cal|geo)mag\w*|compass|mf"),
)
_STAGES = (
    (RAW, r"raw\w*|(mag|acc)raw|un(cal|corr|comp|filt)\w*|before"),
    (CORRECTED, r"cal|cal(ib|mag|acc|gyr)\w*|(mag|acc)cal|corr?|correct\w*|comp|compensated|adj\w*|after"),
    (CORRECTED, r"filt\w*|smooth\w*|norm\w*"),
)
RADIANS = {"rad/s": 1.0, "deg/s": math.pi / 180}
# Sensor and standard spelling. g and mg can be gauss or gravity, since a header's case means nothing.
_UNITS: dict[str, tuple[str | None, str | None]] = {
    r"[uµμ\ufffd?]t(esla)?|micro-?teslas?": (MAGNETOMETER, "uT"),
    r"nt|nanoteslas?": (MAGNETOMETER, "nT"),
    r"mt|milliteslas?": (MAGNETOMETER, "mT"),
    r"teslas?": (MAGNETOMETER, "T"),
    r"mgauss|milligauss": (MAGNETOMETER, "mG"),
    r"gauss": (MAGNETOMETER, "gauss"),
    r"m/s(\^?2|²|\ufffd|/s)|mps2": (ACCELEROMETER, None),
    r"dps|(deg|degrees?|°|\ufffd)/s(ec)?": (GYRO, "deg/s"),
    r"(rad|radians?)/s(ec)?": (GYRO, "rad/s"),
    r"mg": (None, "mG"),
    r"g": (None, "gauss"),
}
UNIT = re.compile("(?:" + "|".join(_UNITS) + r")(?![^\W_]|/)", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(rf"(?<=[\s_(\[/]){UNIT.pattern}(?=[\s)\]]*$)", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_INDEX = re.compile(r"\[([012])\]")
_BLANK = re.compile(r"(Unnamed: \d+)?")  # what pandas writes for an empty title
_FELT = re.compile(r"\b(grav|(linear|user) acc)")
_ABOUT = "roll", "pitch", "yaw"  # x, y and z
_TIME = re.compile(r"t|ts|time\w*|stamp|millis\w*|micros\w*|ticks?|sec(ond)?s|ms|us|elapsed|uptime")
_TIME_UNITS = {
    "s": r"s|sec(ond)?s?",
    "ms": r"(time)?ms|msecs?|millis\w*",
    "us": r"(time)?[uµμ]s|usecs?|micros\w*",
    "ns": r"ns|nanos\w*",
}
_NOT_A_FIELD = re.compile(
    rf"{_TIME.pattern}|date\w*|index|idx|n|seq\w*|sample|temp\w*"
    r"|heading|azimuth|bearing|yaw|pitch|roll|lat\w*|lon\w*|alt\w*|pressure"
)


@dataclass(frozen=True)
class Name:
    text: str = ""
    stem: str = ""  # what the three axes of one sensor have in common
    axis: int | None = None
    sensor: str | None = None
    unit: str | None = None  # if it is a magnetometer's, a gyro's or a time's
    stage: str | None = None  # RAW or CORRECTED, if it says so
    is_time: bool = False
    may_be_gravity: bool = False  # "linear acceleration" or "gravity": only the numbers can tell

    @property
    def is_blank(self) -> bool:
        return bool(_BLANK.fullmatch(self.text))

    def answers_to(self, wanted: str) -> bool:
        """Whatever the case and the punctuation, with or without the unit."""
        spellings = self.text, _UNIT_IN_NAME.sub("", self.text), re.sub(r"[(\[].*", "", self.text)
        return bool(_letters(wanted)) and _letters(wanted) in map(_letters, spellings)


def parse_titles(titles: Sequence[str]) -> list[Name]:
    """Only side by side are p, q and r the rates of roll, pitch and yaw."""
    names = [parse_name(title) for title in titles]
    for i in range(len(names) - 2):
        three = list(zip(names[i : i + 3], "pqr", strict=True))
        if all(name.answers_to(letter) and name.sensor in (None, GYRO) for name, letter in three):
            names[i : i + 3] = [
                replace(name, stem="pqr", axis=axis, sensor=GYRO) for axis, (name, _) in enumerate(three)
            ]
    return names


def parse_name(text: str) -> Name:
    text = text.strip(" \t\"'#%")
    unit_sensor = unit = None
    bare = _INDEX.sub(lambda index: " " + "xyz"[int(index[1])], text)
    if found := _UNIT_IN_NAME.search(bare):
        unit_sensor, unit = next(_UNITS[key] for key in _UNITS if re.fullmatch(key, found[0], re.IGNORECASE))
        bare = bare[: found.start()]
    words = [part for word in _WORD.findall(bare) for part in _split_axis(word.lower())]
    if about := re.fullmatch(r"(gyro? ?|rate )?(roll|pitch|yaw) ?(rate|speed)?", " ".join(words)):
        words = ["rate", "xyz"[_ABOUT.index(about[2])]] if about[1] or about[3] else words
    axes = [word for word in words if word in ("x", "y", "z")]
    words = [word for word in words if word not in axes]
    sensor = sensor_named(words) or unit_sensor
    if len(axes) == 1:
        stage = next((stage for stage, pattern in _STAGES if _any_is(pattern, words)), None)
        stem = " ".join(words)
        felt = sensor == OTHER and bool(_FELT.search(stem)) and not _any_is(_SENSORS[0][1], words)
        return Name(text, stem, "xyz".index(axes[0]), sensor, unit, stage, may_be_gravity=felt)
    if words and (_TIME.fullmatch(words[0]) or _any_is(r"time(stamp)?|stamp", words)):
        spelled = [*words, *re.findall(r"[µμ]s", text)][::-1]
        units = (
            unit for word in spelled for unit, pattern in _TIME_UNITS.items() if _any_is(pattern, [word])
        )
        return Name(text, sensor=OTHER, unit=next(units, None), is_time=True)
    if words and _NOT_A_FIELD.fullmatch(words[0]):
        return Name(text, sensor=OTHER)
    # A lone letter names a sensor only beside an axis: "a, b, c" says nothing.
    return Name(
        text, sensor=sensor_named([word for word in words if len(word) > 1]) or unit_sensor, unit=unit
    )


def sensor_named(words: Sequence[str]) -> str | None:
    # Whole words before single letters, and "mag bias" or "linear acceleration" is neither sensor.
    for group in ([word for word in words if len(word) > 1], words):
        for sensor, pattern in _SENSORS:
            if _any_is(pattern, group):
                return sensor
    return None


def _any_is(pattern: str, words: Sequence[str]) -> bool:
    return any(re.fullmatch(pattern, word.lower()) for word in words)


def _split_axis(word: str) -> list[str]:
    """mx, magx and xmag, but not max, index, yaw or gravity."""
    if word.endswith("ity"):
        return [word]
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


def named_pairs(names: Sequence[Name]) -> list[tuple[int, int]]:
    """The positions of x and y, for each stem that has no z."""
    places = {(name.stem, name.axis): position for position, name in enumerate(names)}
    return [
        (position, places[stem, 1])
        for (stem, axis), position in places.items()
        if axis == 0 and (stem, 1) in places and (stem, 2) not in places
    ]


def titled_groups(names: Sequence[Name]) -> list[tuple[str, tuple[int, ...]]]:
    """Each set of columns whose titles suggest one of the three sensors, even if it lacks an axis."""
    groups: list[tuple[int, ...]] = list(named_triples(names))
    rest: dict[tuple[str, str | None, bool], list[int]] = {}
    for i, name in enumerate(names):
        if not any(i in triple for triple in groups):
            rest.setdefault((name.stem, name.sensor, name.axis is None), []).append(i)
    for (_, _, lacks_axes), columns in rest.items():
        if not lacks_axes:
            groups.append(tuple(sorted(columns, key=lambda i: names[i].axis or 0)))
        elif len(columns) % 3 == 0:  # as in "acc1, acc2, acc3"; one alone is a strength or a status
            groups += [tuple(columns[start : start + 3]) for start in range(0, len(columns), 3)]
    sensors = (ACCELEROMETER if names[g[0]].may_be_gravity else names[g[0]].sensor for g in groups)
    return [(sensor, g) for sensor, g in zip(sensors, groups, strict=True) if sensor and sensor != OTHER]
