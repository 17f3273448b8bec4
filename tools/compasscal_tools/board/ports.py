"""Finding and opening the board's serial port."""

import errno
import os

import serial
from mpremote.transport import TransportError
from serial.tools import list_ports

from ..errors import CommandError
from .transport import Transport

USUAL_BAUD = 115200


def find_port() -> str:
    """The only USB serial port. Among several none is tried: the others may be printers or autopilots."""
    ports = sorted(
        (port for port in list_ports.comports() if port.vid is not None), key=lambda port: port.device
    )
    if not ports:
        raise CommandError(
            "No board found. Plug it in with a cable that carries data, or name its port with --port. "
            "A board that shows up as a drive needs MicroPython first: micropython.org/download."
        )
    if len(ports) > 1:
        choices = ", ".join(f"{port.device} ({port.description})" for port in ports)
        raise CommandError(f"Several boards are plugged in: {choices}. Choose one with --port.")
    return str(ports[0].device)


def open_port(port: str) -> Transport:
    try:
        return Transport(port)
    except (TransportError, ValueError):
        # mpremote drops the cause, so open the port once more to learn it.
        open_serial(port, USUAL_BAUD, 0).close()
        raise CommandError(f"Cannot open {port}. Try again.") from None


def open_serial(port: str, baud: int, timeout: float) -> serial.Serial:
    try:
        return serial.Serial(port, baud, timeout=timeout, exclusive=True)
    except (ValueError, OverflowError):
        raise CommandError(f"{port} cannot run at {baud} baud. Give the firmware's own rate.") from None
    except OSError as error:
        raise CommandError(_why_not(port, error)) from None


def _why_not(port: str, error: OSError) -> str:
    # On Windows pyserial gives the cause only as text, and a port in use is "denied".
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"There is no port {port}. Plug the board in; `mpremote devs` lists the ports."
    if error.errno in (errno.EAGAIN, errno.EBUSY) or (os.name == "nt" and "PermissionError" in str(error)):
        return f"{port} is busy. Close the program that uses it, such as Thonny or a serial monitor."
    if error.errno == errno.EACCES:
        return f"No permission to use {port}. Join the group that owns it (often dialout), and log in again."
    return f"Cannot open {port} as a serial port ({error}). `mpremote devs` lists the ports."
