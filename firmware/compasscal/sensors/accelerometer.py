"""What the accelerometers' drivers share."""

from .driver import Driver


class Accelerometer(Driver):
    # A reset would also undo the gyroscope's settings, which the user's program may rely on:
    # _start() leaves it out, and only a chip that has failed gets this register and value.
    _reset: "tuple[int, int] | None" = None

    @property
    def acceleration(self) -> "tuple[float, float, float]":
        """The next reading, in m/s²."""
        from .recovery import measure

        return measure(self)
