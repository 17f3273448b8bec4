"""What the honesty campaigns hold a result to, and how much they allow for chance."""

from scipy.stats import binom

MOST_WRONG = 0.002  # of the trials
_FALSE_ALARM = 0.001  # how often a firmware that only just keeps a promise may fail it


def confidently_wrong(error: float, bound: float) -> bool:
    return error > max(3, 2 * bound)


def beyond_chance(count: int, trials: int, share: float) -> bool:
    """Whether `count` of the trials is too many to believe that the true share is only `share`."""
    return bool(binom.sf(count - 1, trials, share) < _FALSE_ALARM)
