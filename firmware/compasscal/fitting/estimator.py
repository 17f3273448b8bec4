"""The one estimator: robust Gauss-Newton with priors. It knows no model."""

from math import sqrt

from ..errors import CalibrationError
from ..linalg.cholesky import backward, cholesky, forward
from ..linalg.matrix import dot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ..protocols import Matrix, Steps, Vector

    Prior = tuple[float, float]  # how far an unknown is from what is usual, and how far it usually is

PERIODS = 12  # into which a series of residuals is cut, to see how long its errors last
BY_CHANCE = 2.0  # a run of like errors that noise reaches
SIGMAS = 2.0  # standard deviations in a 95% bound
_SETTLED = 3.0  # chi-squared of a last step
_SHORT, _LINEAR = 0.005, 8  # a step this short lands so exactly that it may count for so many times more
_SMALL_SHARE = 0.1  # of the whole chi-squared: lasting errors make even a long step count for little
_FULL_ROUNDS = 3  # that are kept for all readings, if a few have not settled
_WILD = 1e6  # a step so long is made of round-off
_ROUND_OFF = 1e-4  # of the largest pivot's root: a smaller one is noise in single precision
_ABSORPTION, _MOST_ABSORBED = 2.0, 5.0
_STUDENT = 2.5  # over the degrees of freedom: for a variance that is itself estimated


class Model:
    """Holds some unknowns, and says how they explain its readings."""

    rounds = 8  # at most
    longest = 0.4  # of a step, beyond which its slopes no longer hold
    rough = False  # the last equations were of a few readings, and cannot be the final ones

    def priors(self) -> "Sequence[Prior]":
        raise NotImplementedError

    def equations(self) -> "Steps[Matrix]":
        """The lower triangle of summed products of slopes, over the variance. The residual's row is last."""
        raise NotImplementedError

    def move(self, step: "list[float]") -> None:
        raise NotImplementedError

    def refine(self) -> None:
        """Called when rough equations have settled."""


class Estimate:
    """How well the unknowns are known. `factor` is Cholesky's, of the inverse of their covariance.

    The square of each of `evidence` is what its unknown took off chi-squared in the last step.
    """

    def __init__(self, factor: "Matrix", evidence: "list[float]") -> None:
        self.factor = factor
        self.evidence = evidence

    def variance(self, slopes: "Vector", first: int = 0) -> float:
        """Of a quantity that changes so with the unknowns from `first` on."""
        whitened = forward(
            self.factor, [0.0] * first + list(slopes) + [0.0] * (len(self.factor) - first - len(slopes))
        )
        return dot(whitened, whitened)


def estimate(model: Model) -> "Steps[Estimate]":
    """Moves `model` to its likeliest values."""
    for left in range(model.rounds, 0, -1):
        normal = yield from model.equations()
        gradient = normal.pop()
        enough = min(_SETTLED, _SMALL_SHARE * (gradient.pop() + 1))
        for i, (departure, usual) in enumerate(model.priors()):
            normal[i][i] += 1 / (usual * usual)
            gradient[i] += departure / (usual * usual)
        yield
        cholesky(normal, None, _ROUND_OFF)
        yield
        evidence = forward(normal, gradient)
        step = backward(normal, evidence)
        length = sqrt(dot(step, step))
        if not length < _WILD:
            raise CalibrationError(
                "poor_coverage", "The samples leave the fit open. Turn the board every way."
            )
        share = -model.longest / max(model.longest, length)
        model.move([share * value for value in step])
        settled = dot(evidence, evidence) < enough * (_LINEAR if length < _SHORT else 1)
        if model.rough and (settled or left == _FULL_ROUNDS + 1):
            model.refine()
        elif settled:
            break
    return Estimate(normal, evidence)


def run_length(sums: "Iterable[float]", squares: float) -> float:
    """How many successive residuals amount to one independent one, from their sum in each period.

    Noise and waves cancel within a period. An uneven field does not, and may last into the next.
    """
    own = shared = last = 0.0
    for total in sums:
        own, shared, last = own + total * total, shared + total * last, total
    run = beyond_chance(own / (squares or 1.0))
    return run + 2 * (run - 1) * max(0.0, shared / (own or 1.0))


def beyond_chance(run: float) -> float:
    """Noise alone seems to last a little in one series of three."""
    return max(1.0, min(run, 2 * run - BY_CHANCE))


def allowance(run: float, count: int, unknowns: int) -> float:
    """The factor on the mean squared residual that makes a covariance honest.

    Lasting errors count for less. And a fit absorbs some of them, which then show in no residual.
    """
    spare = max(1, count - unknowns)
    absorbed = 1 + min(_MOST_ABSORBED, _ABSORPTION * unknowns * (run - 1) / count)
    return run * absorbed * count / spare * (1 + _STUDENT / spare) ** 2
