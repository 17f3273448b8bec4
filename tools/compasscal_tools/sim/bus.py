"""machine.I2C under CPython, with simulated devices on it."""

import errno
from collections.abc import Callable
from typing import Protocol

from compasscal import host_clock

from .clock import VirtualClock

_BYTE_SECONDS = 9 / 400_000
_TIMEOUT_SECONDS = 0.04

Buffer = bytearray | memoryview


class Device(Protocol):
    """One I2C target, seen byte by byte. True is an acknowledge."""

    address: int

    def start(self, read: bool) -> bool: ...
    def write(self, byte: int) -> bool: ...
    def read(self) -> int: ...
    def stop(self) -> None: ...


class SimulatedI2C:
    """Under virtual time a transfer takes as long as on the wire.

    `fault`, if set, is called with the address before each transfer, and may return an errno to fail it.
    """

    def __init__(self, *devices: Device) -> None:
        self.devices = list(devices)
        self.fault: Callable[[int], int | None] | None = None
        self.transfers = 0

    def scan(self) -> list[int]:
        found = []
        for device in self.devices:
            if device.start(False):
                found.append(device.address)
                device.stop()
        return sorted(found)

    def writeto(self, address: int, data: bytes | Buffer, stop: bool = True) -> int:
        self._transfer(address, bytes(data), 0, stop)
        return len(data)

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        return self._transfer(address, None, count, stop)

    def readfrom_into(self, address: int, buffer: Buffer, stop: bool = True) -> None:
        buffer[:] = self.readfrom(address, len(buffer), stop)

    def writeto_mem(self, address: int, register: int, data: bytes | Buffer) -> None:
        self._transfer(address, bytes((register, *data)), 0)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return self._transfer(address, bytes((register,)), count)

    def readfrom_mem_into(self, address: int, register: int, buffer: Buffer) -> None:
        buffer[:] = self._transfer(address, bytes((register,)), len(buffer))

    def _transfer(self, address: int, sent: bytes | None, count: int, stop: bool = True) -> bytes:
        self.transfers += 1
        failure = self.fault(address) if self.fault else None
        if isinstance(host_clock.source, VirtualClock):
            wire = (2 + len(sent or b"") + count) * _BYTE_SECONDS
            host_clock.source.sleep(_TIMEOUT_SECONDS if failure == errno.ETIMEDOUT else wire)
        if failure:
            raise OSError(failure, errno.errorcode[failure])
        for device in self.devices:
            if device.address == address and device.start(sent is None):
                break
        else:
            raise OSError(errno.EIO, "EIO")
        try:
            if sent is not None and not (all(map(device.write, sent)) and (not count or device.start(True))):
                raise OSError(errno.EIO, "EIO")
            return bytes(device.read() for _ in range(count))
        finally:
            if stop:
                device.stop()
