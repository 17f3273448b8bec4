"""Headings from a sensor and its saved calibration. docs/compass.md is the manual.

This is all that stays in RAM, and it runs for every reading. So it works in small integers, which
allocate nothing, and leaves the rest to compass_setup.py and compass_tables.py.
"""

import sys
from math import atan2, degrees

from .clock import sleep_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .calibration import Calibration
    from .compass_tilt import Tilt
    from .tracker import Tracker


class Compass:
    disturbed = False  # the last heading should not be trusted

    # Headings are held in 2**22 parts of a turn, and the corrected field is 2**27 long.
    _calibration: "Calibration | bytes"
    _sensor: "Any"
    _tilt: "Tilt | None" = None
    _tracker: "Tracker | None" = None
    _tables: "tuple[Any, ...]"
    _mounting: "Any"
    _declination: int
    _smoothing: float
    _scale: float  # the sensor's, when the tables were made
    _doubt = 0  # clean readings still needed to clear `disturbed`
    _last = -1  # the smoothed heading

    def __init__(
        self,
        sensor: "Any" = None,
        *,
        i2c: "Any" = None,
        sda: "int | None" = None,
        scl: "int | None" = None,
        accel: "Any" = None,
        calibration: "Calibration | None" = None,
        path: "str | None" = None,
        mounting: "Any" = None,
        declination: "float | None" = None,
        tilt: "bool | None" = None,
        smoothing: float = 0.0,
        track: bool = False,
        save_every: "float | None" = None,
    ) -> None:
        loaded = list(sys.modules)
        from .compass_setup import configure, connect, unload

        cal = configure(self, calibration, path, mounting, declination, smoothing, track, save_every)
        connect(self, cal, sensor, i2c, sda, scl, accel, tilt)
        self._prepare(cal)
        unload(loaded, track)

    @property
    def calibration(self) -> "Calibration":
        if isinstance(self._calibration, bytes):  # as it was saved, in a quarter of the heap
            from .storage import decode

            self._calibration = decode(self._calibration)
        return self._calibration

    @property
    def tilt_compensated(self) -> bool:
        return self._tilt is not None

    @property
    def pitch(self) -> "float | None":
        """Degrees, nose up, at the last heading. None without tilt compensation."""
        return degrees(self._tilt.pitch) if self._tilt else None

    @property
    def roll(self) -> "float | None":
        """Degrees, right side down, at the last heading. None without tilt compensation."""
        return degrees(self._tilt.roll) if self._tilt else None

    def heading(self) -> float:
        """Waits for a new reading. Degrees clockwise from north, 0 <= heading < 360."""
        while True:
            heading = self.poll()
            if heading is not None:
                return heading
            sleep_ms(1)

    def poll(self) -> "float | None":
        """As heading(), but None at once if there is no new reading."""
        if not (self._tilt.poll(self._sensor) if self._tilt else self._sensor.poll()):
            return None
        # 360 / 2**22. The largest result is three steps below 360, even in single precision.
        # This float also plugs the gap that _turn's frame leaves in the heap. A gap used again and
        # again makes each allocation search from there, which in a full heap costs milliseconds.
        return self._turn() * 8.58306884765625e-5

    def _turn(self) -> int:
        sensor = self._sensor
        tilt = self._tilt
        if sensor.scale != self._scale:  # the range was widened
            self._prepare(self.calibration)
        x, y, z = sensor.raw
        if self._tracker and self._tracker.update((x * sensor.scale, y * sensor.scale, z * sensor.scale)):
            self._calibration = self._tracker.calibration
            self._prepare(self._calibration)
        to_counts, terms, to_trip, to_clear, deviation = self._tables
        if to_counts:
            x, y, z = to_counts(x), to_counts(y), to_counts(z)
        ox, oy, oz, a, b, c, p, d, e, f, q, g, h, i, r = terms
        x -= ox
        y -= oy
        z -= oz
        x, y, z = a * x + b * y + c * z - p, d * x + e * y + f * z - q, g * x + h * y + i * z - r

        doubt = self._doubt
        low, high, dips = to_clear if doubt else to_trip
        a = x >> 14
        b = y >> 14
        c = z >> 14
        square = a * a + b * b + c * c
        clean = low < square < high
        if tilt:
            angle = tilt.heading(x, y, z)
            if clean and dips:
                down = -int(tilt.up) >> 14
                square >>= 14
                clean = dips[0] * square < down * abs(down) < dips[1] * square
        else:
            angle = atan2(y, x)
        if not clean:
            # A passing magnet crosses the normal strength on its way: one clean reading proves little.
            self._doubt = 5
            self.disturbed = True
        elif doubt:
            self._doubt = doubt - 1
            if doubt == 1:
                self.disturbed = False
                self._last = -1  # or the disturbance would linger in the average, unflagged

        turn = int(angle * 667544.2144) & 0x3FFFFF  # 2**22 / 2π
        if deviation:
            i = turn >> 15
            a = deviation[i]
            turn += a + ((deviation[i + 1] - a) * (turn >> 7 & 255) >> 8)
        if self._smoothing:
            if self._last >= 0:
                turn += int(((self._last - turn + 0x200000 & 0x3FFFFF) - 0x200000) * self._smoothing)
            self._last = turn & 0x3FFFFF
        return turn + self._declination & 0x3FFFFF

    def _prepare(self, cal: "Calibration") -> None:
        from .compass_tables import for_magnetometer

        self._tables = for_magnetometer(cal, self._mounting, self._sensor)
        self._scale = self._sensor.scale
