"""iSentek's IST8310."""

from .chip import Chip, pack


class IST8310(Chip):
    ADDRESS = 0x0E
    DEFAULTS = {0x00: 0x10}
    WRITABLE = frozenset({0x00, 0x0A, 0x0B, 0x0C, 0x40, 0x41, 0x42})  # its identity too
    DATA = range(0x03, 0x09)
    READY = (0x02, 0x01)
    POWER_UP = 0.01

    def power_on(self) -> None:
        """A garbled identity outlasts a short power cut."""
        identity = self.registers[0x00]
        super().power_on()
        self.registers[0x00] = identity

    def store(self, register: int, value: int) -> None:
        if register == 0x0B and value & 0x01:
            self.reset(self.POWER_UP)
        elif register == 0x0A and value == 0x01:
            self.run_once(0.006)
        else:
            super().store(register, value)

    def convert(self, x: float, y: float, z: float) -> None:
        if self.registers[0x42] != 0xC0:
            self.violate("measured without the normal set/reset pulse")
        self.publish(pack((x / 0.3, -y / 0.3, z / 0.3), "little"))  # left-handed
