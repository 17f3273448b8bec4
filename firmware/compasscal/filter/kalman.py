"""A Kalman filter's arithmetic, for a model in which each equation touches few states.

Every measurement is one number, so nothing is inverted. The generators pause every 2 ms or so on a Pico.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    Slopes = Sequence[tuple[int, float]]  # a linear function of the states: each one's index and factor


_HALFWAY = 9  # of the rows of the filter's triangle, by their work


class Kalman:
    def __init__(self, size: int) -> None:
        self.state = [0.0] * size
        self.covariance = [[0.0] * size for _ in range(size)]  # both halves share their floats

    def reset(self, index: int, value: float, variance: float) -> None:
        self.state[index] = value
        for j, row in enumerate(self.covariance):
            row[index] = self.covariance[index][j] = variance if j == index else 0.0

    def value(self, slopes: "Slopes") -> float:
        state, total = self.state, 0.0
        for index, slope in slopes:
            total += slope * state[index]
        return total

    def variance(self, slopes: "Slopes") -> float:
        total = 0.0
        for index, slope in slopes:
            row, shared = self.covariance[index], 0.0
            for other, factor in slopes:
                shared += factor * row[other]
            total += slope * shared
        return max(total, 0.0)

    def loosen(self, direction: "Slopes", variance: float) -> None:
        """The states may have moved together, by some multiple of `direction`."""
        for index, slope in direction:
            row = self.covariance[index]
            for other, factor in direction:
                row[other] += slope * factor * variance

    def move(self, direction: "Slopes", slopes: "Slopes", noise: float) -> "Iterator[None]":
        """The states move along `direction`: by this function of them all, with a variance of `noise`."""
        shared, variance = self._shared(slopes)
        yield
        covariance, distance = self.covariance, self.value(slopes)
        for index, factor in direction:
            self.state[index] += factor * distance
            row = covariance[index]
            for j in range(len(row)):
                row[j] = covariance[j][index] = row[j] + factor * shared[j]
            row[index] += factor * shared[index]
        self.loosen(direction, variance + noise)
        yield

    def measure(self, slopes: "Slopes", measured: float, noise: float) -> "Iterator[None]":
        """`noise` is the measurement's variance."""
        shared, variance = self._shared(slopes)
        yield
        state, covariance, surprise = self.state, self.covariance, measured - self.value(slopes)
        weight = 1 / (variance + noise)
        for i, row in enumerate(covariance):
            gain = shared[i] * weight
            if gain:  # a state that nothing has touched yet costs no time
                state[i] += gain * surprise
                for j in range(i + 1):
                    row[j] = covariance[j][i] = row[j] - gain * shared[j]
            if i == _HALFWAY:
                yield
        yield

    def _shared(self, slopes: "Slopes") -> "tuple[list[float], float]":
        """The function's covariance with each state, and its own variance."""
        shared: list[float] = []
        for index, slope in slopes:
            row = self.covariance[index]
            if shared:
                for j in range(len(row)):
                    shared[j] += slope * row[j]
            else:
                shared = row[:] if slope == 1 else [slope * value for value in row]
        return shared, max(sum([slope * shared[index] for index, slope in slopes]), 0.0)
