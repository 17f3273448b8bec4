"""Whether three columns are the rate at which three others turn.

A steady vector v, read with an offset c, changes by (v - c) x w while the device turns at the rate w. The
gyro's unit and the time between rows are one unknown factor, and its axes may be in any order and sense.
"""

from itertools import permutations, product

import numpy as np

from .log import Array
from .shapes import usual

_SPANS = 1, 4, 16  # rows; over a longer span a slow turn stands out from the noise
_LEAST_SPANS = 12


def _models() -> Array:
    """[the gyro's axes, axis of the change, term, unknown]. The terms are each w[i] * (*v, 1)."""
    cross = np.cross(np.eye(3)[:, None], np.eye(3))  # [axis of v, axis of w, axis of v x w]
    models = []
    for order, signs in product(permutations(range(3)), product((1, -1), repeat=2)):
        turned = np.einsum("vwk,wi->kiv", cross, np.eye(3)[list(order)] * (1, *signs))
        model = np.zeros((3, 3, 4, 4))
        model[:, :, :3, 0] = turned  # the factor, whose sign gives the other 24 sets of axes
        model[:, :, 3, 1:] = turned  # the offset
        models.append(model.reshape(3, 12, 4))
    return np.array(models)


_MODELS = _models()


def explained(rates: Array, vectors: Array, runs: Array) -> float:
    """The share of the vectors' changes that the rates explain. Rows of one run follow each other.

    A steady turn does not count, since any three constants explain it.
    """
    kept = usual(rates) & usual(vectors)
    rates, vectors, runs = rates[kept], vectors[kept], runs[kept]
    if len(rates) < _LEAST_SPANS or not rates.any() or not np.ptp(vectors, axis=0).any():
        return 0.0
    vectors = vectors - vectors.mean(axis=0)
    vectors, rates = vectors / np.abs(vectors).max(), rates / np.abs(rates).max()
    extended = np.column_stack([vectors, np.ones(len(vectors))])
    terms = np.column_stack([(rates[:, :, None] * extended[:, None]).reshape(-1, 12), extended])
    sums = np.cumsum(terms, axis=0) - terms / 2
    best = 0.0
    for span in _SPANS:
        whole = runs[span:] == runs[:-span]
        if whole.sum() < _LEAST_SPANS * span:
            break
        turns, changes = (sums[span:] - sums[:-span])[whole], (vectors[span:] - vectors[:-span])[whole]
        squares, products, total = turns.T @ turns, turns.T @ changes, (changes**2).sum()
        normal = (_MODELS.swapaxes(2, 3) @ squares[:12, :12] @ _MODELS).sum(axis=1)
        by_rates = _reduction(normal, np.einsum("mktu,tk->mu", _MODELS, products[:12])).max()
        by_steady_turn = _reduction(squares[12:, 12:], products[12:].T).sum()
        if total - by_steady_turn > 1e-9 * total:
            best = max(best, 1 - (total - by_rates) / (total - by_steady_turn))
    return float(best)


def _reduction(normal: Array, right: Array) -> Array:
    """What least squares takes from the sum of squares, for each of several normal equations."""
    solutions = np.linalg.solve(normal + 1e-9 * np.eye(4), right[..., None])[..., 0]
    return np.asarray((solutions * right).sum(axis=1))
