"""What simulated chips sense."""

import numpy as np
from numpy.typing import ArrayLike

from .truth import GRAVITY, Array

_ACCEL_NOISE = 0.05  # m/s² for each µT of the magnetometer's


class World:
    """A script of fields (µT) and accelerations (m/s²), in the frame that the drivers deliver.

    It moves on by one row with each magnetometer reading taken, not with the clock. The accelerometer
    senses the row taken last. After the end it starts again if `loop`, or else holds the last row and
    adds `noise` (µT), as a board at rest would.
    """

    def __init__(
        self,
        fields: ArrayLike,
        accelerations: ArrayLike | None = None,
        loop: bool = False,
        *,
        noise: float = 0.15,
        seed: int = 0,
    ) -> None:
        self.loop = loop
        self.noise = noise
        self._rng = np.random.default_rng(seed)
        self.play(fields, accelerations)

    def play(self, fields: ArrayLike, accelerations: ArrayLike | None = None) -> None:
        """Start another script. Without accelerations the board is level."""
        self._fields = np.asarray(fields, dtype=float).reshape(-1, 3)
        self._accelerations = np.broadcast_to(
            np.asarray((0, 0, GRAVITY) if accelerations is None else accelerations, dtype=float),
            self._fields.shape,
        )
        self.taken = 0

    @property
    def finished(self) -> bool:
        return not self.loop and self.taken >= len(self._fields)

    def field(self) -> Array:
        """The field of the next reading."""
        if self.finished:
            return np.asarray(self._fields[-1] + self._rng.normal(0, self.noise, 3))
        return np.asarray(self._fields[self.taken % len(self._fields)])

    def advance(self) -> None:
        self.taken += 1

    def acceleration(self) -> Array:
        """Always with a little noise, since a script may hold it constant while the field turns."""
        row = -1 if self.finished else max(self.taken - 1, 0) % len(self._fields)
        return np.asarray(self._accelerations[row] + self._rng.normal(0, self.noise * _ACCEL_NOISE, 3))
