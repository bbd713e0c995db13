"""Fixed points by Anderson's acceleration."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dposv

from fishwar.declaration.model import Array
from fishwar.kernels.jit import hot


@hot
def _remember(
    x: Array, result: Array, row: int, results: Array, changes: Array, gram: Array
) -> tuple[float, float]:
    """Put a step in a row of the memory. Returns its largest change and its largest element."""
    size = largest = total = 0.0
    for k in range(len(x)):
        results[row, k], changes[row, k] = result[k], result[k] - x[k]
        size, largest = max(size, abs(changes[row, k])), max(largest, abs(result[k]))
        total += result[k]
    for other in range(len(gram)):
        product = 0.0
        for k in range(len(x)):
            product += changes[row, k] * changes[other, k]
        gram[row, other] = gram[other, row] = product
    gram[row, row] *= 1 + 1e-10
    return size if np.isfinite(total) else np.nan, largest


def fixed_point(
    step: Callable[[Array], Array], start: Array, tolerance: float, most: int, memory: int = 8
) -> tuple[Array, bool]:
    """Iterate until a step changes no element by more than `tolerance` times the largest.

    Each step starts from the mix of the last `memory` results whose changes cancel best.
    """
    results, changes = np.zeros((2, memory, start.size))
    gram, ones = np.zeros((memory, memory)), np.ones(memory)
    x, result, known, least = start, start, 0, np.inf
    for _ in range(most):
        result = step(x)
        size, largest = _remember(x.ravel(), result.ravel(), known % memory, results, changes, gram)
        if not size > tolerance * largest:
            return result, size >= 0
        known, least = known + 1, min(least, size)
        _, mix, singular = dposv(gram[:known, :known], ones[:known])
        if singular or size > 4 * least:  # the past misleads, so start afresh
            x, known, least = result, 0, size
        else:
            x = (mix @ results[:known] / mix.sum()).reshape(start.shape)
    return result, False
