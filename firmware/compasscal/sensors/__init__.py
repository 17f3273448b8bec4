"""Magnetometers, accelerometers and gyros: one module a chip, each imported only when the chip is found."""

# What every driver shares, leaves first. A program may import a driver by itself, without the loader, and
# a chain of five imports would overrun a Pico's stack. Imported here, they are also never dropped.
from . import registers, invensense, driver, reader, kinds  # noqa: F401, I001
