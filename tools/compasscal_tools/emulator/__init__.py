"""A Raspberry Pi Pico without the board: stock MicroPython on rp2040py's RP2040."""

from .pico import EmulatedPico, PicoError

__all__ = ["EmulatedPico", "PicoError"]
