"""compensate(): the vehicle stands still while the user varies a quantity, and its gain is saved."""

from math import degrees

from .. import memory
from ..calibration import load
from ..clock import sleep_ms, ticks_diff, ticks_ms
from ..compass.influences import Compensated, Meter
from ..compass.matching import check_sensor
from ..fitting.influences.common import LOOSEST, MOST_BEND, check_names, describe, not_linear, refusal
from ..fitting.influences.effect import Effect
from ..fitting.influences.standing import LEAST_BLOCKS, Response, length
from ..fitting.influences.trace import LONG_REST, Trace
from ..saving import amend
from ..sensors.opening import connect
from ..sensors.thermometer import thermometer
from .progress import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..calibration import Calibration
    from ..protocols import Accel, Bus, Pin, Sensor
    from ..sensors.reader import Reader

_REDRAW_MS = 200
_PAUSE_MS = 5  # a function may repeat one reading if it is asked faster
_FAILURES = 200  # of the source, in a row
_RESTED = 300  # readings back at the start, after which no second trip is waited for
_PRECISE = 0.1  # of the gain: a bound to stop at
_MOST_TIP = 0.026  # radians: 1.5°, which passes for 1.3 µT
_STALE = 0.05  # of the field, beside its scatter
_NOTABLE_LAG = 0.1  # seconds


def compensate(
    name: str,
    source: "Callable[[], float] | None" = None,
    *,
    reference: "float | None" = None,
    sensor: "Sensor" = None,
    i2c: "Bus | None" = None,
    sda: "Pin" = None,
    scl: "Pin" = None,
    accel: "Accel" = None,
    timeout: "float | None" = 60,
    progress: "Callable[[float, str], object] | None" = None,
    path: "str | None" = None,
    save: bool = True,
) -> "Calibration":
    """Adds an influence to the saved calibration, and returns that. docs/vehicles.md lists the options."""
    check_names([name])
    if not (timeout is None or timeout > 0) or not (reference is None or abs(reference) < 1e18):
        raise ValueError("timeout is seconds above 0, and reference a value of %s" % name)
    if not (progress is None or callable(progress)):
        raise TypeError("progress is a function of the value and a hint")
    cal = saved = load(path)
    influences = dict(cal.influences or {})
    check_names(set(list(influences) + [name]))
    magnetometer, accelerometer = memory.run(
        connect(sensor, i2c=i2c, sda=sda, scl=scl, accel=accel, saved=cal.sensor)
    )
    check_sensor(cal, magnetometer)
    meter = Meter(name, _own_source(name, magnetometer) if source is None else source)
    measured = {key: value for key, value in influences.items() if key != name and value.get("thermometer")}
    if measured:  # motors warm the chip, and that must not count twice
        magnetometer = Compensated(magnetometer, cal.replace(influences=measured), None)
    if not progress:
        print("Fix the vehicle so that it cannot move or tip, with %s as it was when you calibrated." % name)
        print("Then take %s slowly to its highest and back. Ctrl-C changes nothing." % name)
    recording = _Recording(magnetometer, accelerometer, meter, progress)
    trace = recording.trace
    response = _checked(name, trace, recording.run(timeout))
    effect = Effect(cal, trace, response)
    if reference is None:
        reference = effect.reference(name)
    before, after = effect.errors(reference)
    influences[name] = {"gain": effect.gain, "reference": reference + 0.0, "range": [trace.low, trace.high]}
    influences[name].update({"error": after} if source else {"error": after, "thermometer": True})
    notes = ["Heading error from %s: up to %.1f degrees before, and %.1f now." % (name, before, after)]
    notes += _remarks(name, cal, recording, response, effect, reference)
    cal = cal.replace(influences=influences, notes=notes)
    if not progress:
        print("\n".join(notes))
    if save:
        memory.run(amend(saved, cal, path))
    if not progress:
        call = 'influences={"%s": your function}' % name if source else ""
        print("Saved. Compass(%s) applies this." % call if save else "Not saved.")
    return cal


def _own_source(name: str, magnetometer: "Reader") -> "Callable[[], float]":
    source = thermometer(magnetometer) if name == "temperature" else None
    if not source:
        lack = "compasscal reads no thermometer in this sensor: " if name == "temperature" else ""
        raise ValueError('%sgive a function that reads it, as in compensate("%s", read)' % (lack, name))
    return source


class _Recording:
    def __init__(
        self, magnetometer: "Reader", accelerometer: "Reader | None", meter: Meter, progress: "Any"
    ) -> None:
        self._magnetometer, self._accelerometer, self._meter = magnetometer, accelerometer, meter
        self._progress, self._line = progress, Line()
        self.trace = Trace()
        self.period = 0.0  # seconds between readings

    def run(self, timeout: "float | None") -> "Response | None":
        try:
            return self._record(timeout)
        finally:
            self._line.end()

    def _record(self, timeout: "float | None") -> "Response | None":
        """Ends after a trip that shows the gain, or `timeout` seconds after the range last grew."""
        trace = self.trace
        started = shown = grew = ticks_ms()
        grown, judged, taken = 0.0, (0, 0.0), 0
        while True:
            trace.add(self._read())
            taken += 1
            now = ticks_ms()
            if trace.grown != grown:
                grown, grew = trace.grown, now
            if ticks_diff(now, shown) >= _REDRAW_MS:
                shown = now
                self._show()
            late = timeout is not None and ticks_diff(now, grew) > 1000 * timeout
            due = judged != (trace.trips, grown) and (trace.trips > 1 or trace.rested > _RESTED)
            ready = trace.varied() and len(trace.blocks) >= LEAST_BLOCKS
            if late or (due and ready):
                judged, self.period = (trace.trips, grown), ticks_diff(now, started) / 1000 / taken
                response = Response(trace) if ready else None
                if late or (response and _is_clear(response)):
                    return response

    def _read(self) -> "list[float]":
        magnetometer, accelerometer, meter = self._magnetometer, self._accelerometer, self._meter
        for _ in range(_FAILURES):
            if not magnetometer.known:
                sleep_ms(_PAUSE_MS)
            magnetometer.wait()
            if meter.read():
                row = [meter.value] + [value * magnetometer.scale for value in magnetometer.raw]
                if accelerometer:
                    accelerometer.wait()
                    row += [value * accelerometer.scale for value in accelerometer.raw]
                return row
        raise refusal("The source of %s %s. It must return one number." % (meter.name, meter.failure))

    def _show(self) -> None:
        trace, meter = self.trace, self._meter
        if trace.away:
            hint = "on to its highest, then back"
        elif trace.rested > LONG_REST:
            hint = "once more, further, and keep the vehicle still"
        else:
            hint = "back to where it began, and wait" if trace.trips else "raise it slowly"
        if self._progress:
            self._progress(meter.value, hint)
        else:
            self._line.show("%s %8.4g  %s" % (meter.name, meter.value, hint))


def _is_clear(response: Response) -> bool:
    """Another trip would not change the verdict."""
    size = length(response.shift)
    return response.doubt < _PRECISE * size or response.bend > max(MOST_BEND * size, response.doubt / 2)


def _checked(name: str, trace: Trace, response: "Response | None") -> Response:
    if not response:
        raise refusal(
            "%s hardly varied beyond its noise: from %.4g to %.4g. Take it over its whole range, and check"
            " that its source follows." % (name, trace.low, trace.high)
        )
    if response.tip > _MOST_TIP:
        raise refusal(
            "The vehicle tipped by %.0f degrees as %s changed. Tie it down, and try again."
            % (degrees(response.tip), name)
        )
    size = length(response.shift)
    if response.bend > MOST_BEND * size:
        raise refusal(not_linear(name))
    if not response.doubt < LOOSEST * size:
        raise refusal(
            "From %.4g to %.4g, %s shows no clear effect. It has none worth removing, or the vehicle moved,"
            " or something else changed the field." % (trace.low, trace.high, name)
        )
    return response


def _remarks(
    name: str, cal: "Calibration", recording: _Recording, response: Response, effect: Effect, reference: float
) -> "list[str]":
    trace, lag = recording.trace, response.lag * recording.period
    share = (response.doubt + response.bend) / length(response.shift)
    notes = [describe(name, length(effect.gain), share, trace.low, trace.high)]
    if response.bend > response.doubt:
        notes.append(not_linear(name))
    if not trace.trips:
        notes.append("It did not come back, so any slow turn of the vehicle has passed for its effect.")
    elif abs(lag) > _NOTABLE_LAG:
        notes.append(
            "Its source is %.1f s %s the field: after a sudden change, headings are off for about as long."
            % (abs(lag), "behind" if lag > 0 else "ahead of")
        )
    notes.append("The offset is taken to hold where %s is %.4g." % (name, reference))
    if effect.misfit(reference) > _STALE + 3 * cal.scatter:
        notes.append("The field there is not the calibrated one: give reference=, or calibrate again first.")
    return notes
