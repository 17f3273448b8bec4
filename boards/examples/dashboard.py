"""A compass with a display, a web page and a button, for a Pico W or an ESP32.

The SSD1306 shares the sensor's two wires. Install its driver with `mpremote mip install ssd1306`, and fill
in your Wi-Fi below. The display shows the page's address. Press the button to calibrate.
"""

import asyncio
import json
from math import cos, radians, sin

import network
import wiring
from machine import I2C, Pin
from ssd1306 import SSD1306_I2C  # type: ignore[import-not-found]

import compasscal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WIFI_NAME, WIFI_PASSWORD = "my network", "my password"
COLUMNS = 16  # of text
DIAL_X, DIAL_Y, DIAL_RADIUS = 112, 15, 14  # pixels

PAGE = """<!doctype html>
<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Compass</title>
<body style="font-family: sans-serif; text-align: center">
<h1 id="heading"></h1><p id="status"></p>
<script>
async function update() {
  let state = {heading: null, status: "The compass does not answer."};
  try { state = await (await fetch("/heading")).json(); } catch {}
  document.getElementById("heading").textContent = state.heading === null ? "" : state.heading + "\\u00b0";
  document.getElementById("status").textContent = state.status;
  setTimeout(update, 300);
}
update();
</script>
"""


class Dashboard:
    def __init__(self) -> None:
        self.heading: int | None = None  # degrees
        self.status = "Starting"
        self.button = Pin(wiring.BUTTON, Pin.IN, Pin.PULL_UP)
        self.wifi = network.WLAN(network.STA_IF)  # first: on an ESP32 it needs memory that our heap may take
        self.wifi.active(True)
        self.wifi.connect(WIFI_NAME, WIFI_PASSWORD)
        self.bus = I2C(0, sda=Pin(wiring.SDA), scl=Pin(wiring.SCL))
        self.display = SSD1306_I2C(128, 64, self.bus)

    async def run(self) -> None:
        await asyncio.start_server(self.answer, "0.0.0.0", 80)
        await asyncio.gather(self.keep_drawing(), self.navigate())

    async def navigate(self) -> None:
        task = self.follow_heading
        while True:
            try:
                await task()
                task = self.follow_heading if self.button.value() else self.calibrate
            except (compasscal.CalibrationError, MemoryError) as error:  # the saved calibration is untouched
                print(error)
                self.heading, self.status = None, summary(error)
                task = self.calibrate if await self.pressed_within(3) else self.follow_heading

    async def follow_heading(self) -> None:
        """Until the button is pressed."""
        compass = compasscal.Compass(i2c=self.bus, smoothing=0.5)
        while self.button.value():
            heading = compass.poll()
            if heading is not None:
                self.heading, self.status = round(heading) % 360, "Disturbed" if compass.disturbed else ""
            await asyncio.sleep(0.01)  # often enough for a gyro

    async def calibrate(self) -> None:
        self.heading, self.status = None, "Starting to calibrate"
        self.draw()  # now, since finding the sensor and loading the code blocks for a few seconds
        cal = await compasscal.Calibrator(i2c=self.bus, progress=self.note_progress).run()
        self.status = "Saved, and good to %.1f degrees" % ((cal.heading_error or 0) + 0.05)
        await asyncio.sleep(2)

    def note_progress(self, progress: "Any") -> None:
        self.status = "%d%% done: %s" % (100 * progress.coverage, progress.hint)

    async def pressed_within(self, seconds: int) -> bool:
        for _ in range(50 * seconds):
            if not self.button.value():
                return True
            await asyncio.sleep(0.02)
        return False

    async def keep_drawing(self) -> None:
        while True:
            self.draw()
            await asyncio.sleep(0.2)  # a frame keeps the bus for 25 ms

    def draw(self) -> None:
        display = self.display
        display.fill(0)
        if self.heading is not None:
            display.text("%3d deg" % self.heading, 0, 8)
            north = radians(-self.heading)
            tip = DIAL_X + round(DIAL_RADIUS * sin(north)), DIAL_Y - round(DIAL_RADIUS * cos(north))
            display.ellipse(DIAL_X, DIAL_Y, DIAL_RADIUS, DIAL_RADIUS, 1)
            display.line(DIAL_X, DIAL_Y, tip[0], tip[1], 1)
        for row, line in enumerate(wrapped(self.status)[:3]):
            display.text(line, 0, 32 + 8 * row)
        display.text(self.wifi.ifconfig()[0] if self.wifi.isconnected() else "No Wi-Fi yet", 0, 56)
        try:
            display.show()
        except OSError:  # a loose wire, which the compass reports
            pass

    async def answer(self, reader: "Any", writer: "Any") -> None:
        try:
            path: bytes = await asyncio.wait_for(requested_path(reader), 5)
            status, kind, body = "200 OK", "text/html", PAGE
            if path == b"/heading":
                kind, body = "application/json", json.dumps({"heading": self.heading, "status": self.status})
            elif path != b"/":
                status, body = "404 Not Found", "Not found"
            writer.write(("HTTP/1.0 %s\r\nContent-Type: %s\r\n\r\n%s" % (status, kind, body)).encode())
            await writer.drain()
        except (OSError, asyncio.TimeoutError):  # the browser has gone
            pass
        finally:
            writer.close()
            await writer.wait_closed()


async def requested_path(reader: "Any") -> bytes:
    words: list[bytes] = (await reader.readline()).split()
    while (await reader.readline()).strip():  # the headers
        pass
    return words[1] if len(words) > 1 else b""


def summary(error: Exception) -> str:
    """The display has room for the cause alone."""
    if getattr(error, "reason", "") == "not_calibrated":
        return "Press the button to calibrate"
    return str(error).split(".")[0]


def wrapped(text: str) -> "list[str]":
    lines: list[str] = []
    for word in text.split():
        if lines and len(lines[-1]) + len(word) < COLUMNS:
            lines[-1] += " " + word
        else:
            lines.append(word)
    return lines


asyncio.run(Dashboard().run())
