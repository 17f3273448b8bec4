"""A compass with no computer attached: the LED lights while it points north, and the button calibrates it.

While it calibrates, turn the board every way: the LED flashes once a second, for longer as more directions
are covered. Two seconds of light mean that it is saved. Rapid flicker means that something failed, or that
there is no calibration yet.
"""

import time

import wiring
from machine import Pin

import compasscal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

button = Pin(wiring.BUTTON, Pin.IN, Pin.PULL_UP)
led = Pin(wiring.LED, Pin.OUT)
started = time.ticks_ms()


def light(on: bool) -> None:
    led.value(wiring.LED_ON if on else 1 - wiring.LED_ON)


def show_progress(progress: "Any") -> None:
    light(time.ticks_diff(time.ticks_ms(), started) % 1000 < 100 + 800 * progress.coverage)


def point_north_until_pressed() -> None:
    compass = compasscal.Compass(sda=wiring.SDA, scl=wiring.SCL, smoothing=0.7)
    while button.value():
        heading = compass.heading()
        light(not compass.disturbed and (heading < 10 or heading > 350))


def calibrate() -> None:
    print(compasscal.calibrate(sda=wiring.SDA, scl=wiring.SCL, progress=show_progress))
    light(True)
    time.sleep_ms(2000)


def flicker() -> None:
    """For two seconds, or until the button is pressed."""
    for step in range(40):
        light(step % 2 == 0)
        time.sleep_ms(50)
        if not button.value():
            return


while True:
    try:
        if button.value():
            point_north_until_pressed()
        calibrate()
    except compasscal.CalibrationError as error:  # the saved calibration is untouched
        print(error)
        flicker()
