"""Calibrates under asyncio while another task keeps an LED blinking, then prints headings."""

import asyncio

import wiring
from machine import Pin

import compasscal


async def blink() -> None:
    led = Pin(wiring.LED, Pin.OUT)
    while True:
        for level in (wiring.LED_ON, 1 - wiring.LED_ON):
            led.value(level)
            await asyncio.sleep(0.25)


async def main() -> None:
    blinking = asyncio.create_task(blink())
    try:
        await compasscal.Calibrator(sda=wiring.SDA, scl=wiring.SCL).run()
        compass = compasscal.Compass()
        while True:
            heading = compass.poll()
            if heading is not None:
                print("%3d degrees" % (round(heading) % 360))
            await asyncio.sleep(0.1)
    finally:
        blinking.cancel()


asyncio.run(main())
