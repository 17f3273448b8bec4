"""The commands that read the sensor. A line for the host to parse starts with a tab."""

import builtins
import json
import sys
import time

import compasscal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def send(*values: "Any") -> None:
    print("\t" + json.dumps(values))


def calibrate(keep_vertical: bool, **options: "Any") -> None:
    from compasscal.verdict import describe

    def show(progress: "Any") -> None:
        send(
            progress.coverage,
            progress.heading_error,
            progress.samples,
            progress.hint,
            progress.directions.hex(),
        )

    if keep_vertical:
        options["previous"] = compasscal.load(options.get("path"))
    print(describe(compasscal.calibrate(progress=show, **options)))


def calibrate_accel(**options: "Any") -> None:
    """The host reads whole lines, so each hint is sent as one in place of being redrawn."""
    from compasscal.routines.progress import Line

    line: Any = Line
    usual, line.show = line.show, lambda self, text: send(text)
    try:
        compasscal.calibrate_accel(**options)
    finally:
        line.show = usual


def check(**options: "Any") -> None:
    _converse(compasscal.check, options)


def swing(**options: "Any") -> None:
    _converse(compasscal.swing, options)


def _converse(routine: "Any", options: "dict[str, Any]") -> None:
    """The host puts each question to the user, since the raw REPL has no keyboard."""

    def ask(question: str) -> "Any":
        send(question)
        return json.loads(sys.stdin.readline())

    names: Any = builtins
    usual, names.input = input, ask
    try:
        routine(**options)
    finally:
        names.input = usual


def calibrate_at(**options: "Any") -> None:
    compasscal.calibrate_at(**options)


def _function(path: str) -> "Any":
    module, _, name = path.rpartition(".")
    try:
        found = getattr(__import__(module, None, None, (name,)), name)
    except (ImportError, AttributeError) as error:
        raise ValueError("The board has no %s: %s. Copy your module there first." % (path, error))
    if not callable(found):
        raise ValueError("%s is no function. Name one that returns the value." % path)
    return found


def _voltmeter(gpio: int, per_volt: float) -> "Any":
    machine = __import__("machine")
    try:
        pin = machine.ADC(machine.Pin(gpio))
    except ValueError:
        raise ValueError("GPIO %d cannot measure a voltage. On a Pico, --adc takes 26, 27 or 28." % gpio)
    if hasattr(pin, "read_uv"):  # an ESP32, which otherwise stops near 1 V
        pin.atten(pin.ATTN_11DB)
        return lambda: per_volt * pin.read_uv() / 1e6
    return lambda: per_volt * pin.read_u16() * 3.3 / 65535


def _compass(sources: "Any" = (), **options: "Any") -> "Any":
    return compasscal.Compass(influences={name: _function(path) for name, path in sources}, **options)


def compensate(name: str, source: "str | None", adc: "int | None", per_volt: float, **options: "Any") -> None:
    read = _function(source) if source else None if adc is None else _voltmeter(adc, per_volt)
    print("\n".join(compasscal.compensate(name, read, progress=send, **options).notes))


def observe(**options: "Any") -> None:
    """The host answers each line with the next course, or with nothing at the end."""
    compass = _compass(gyro=False, **options)  # a gyro cannot be followed while this waits
    while True:
        send(compass.calibration.deviation)
        course = json.loads(sys.stdin.readline())
        if not course:
            return
        compass.observe(float(course))


def diagnose(**options: "Any") -> None:
    compasscal.diagnose(**options)


def chips(sensor: "str | None" = None, **pins: "Any") -> None:
    """The names of the chips that are connected, and of those that the saved calibration needs."""
    from compasscal.calibration import load_if_any
    from compasscal.sensors.chips import BY_NAME
    from compasscal.sensors.opening import connect

    cal = load_if_any(None)
    saved = cal.sensor if cal else None
    found = compasscal.memory.run(connect(sensor, saved=saved, search=True, **pins))[0].identity
    for name in sorted(
        {identity.get(key, "") for identity in (found, saved or {}) for key in ("chip", "accel")}
    ):
        if name in BY_NAME:
            send(name)


def heading(interval_ms: int, **options: "Any") -> None:
    compass = _compass(**options)
    while True:
        send(compass.heading(), compass.pitch, compass.roll, compass.disturbed, compass.turn_rate)
        sent = time.ticks_ms()
        while time.ticks_diff(time.ticks_ms(), sent) < interval_ms:
            if compass.tilt_compensated:  # a gyro must be read all the time, or it misses turns
                compass.poll()
            time.sleep_ms(1)


def samples(**options: "Any") -> None:
    """Counts and their scale: integers print exactly, and much faster than floats."""
    from compasscal.routines.recording import rows

    elapsed, last = 0, None
    for row in rows(**options):
        now = time.ticks_ms()
        elapsed += 0 if last is None else time.ticks_diff(now, last)
        last = now
        send(elapsed, row)


def motioncal(**options: "Any") -> None:
    from compasscal import streaming

    streaming.motioncal(**options)
