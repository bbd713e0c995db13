"""Sobol indices of a region, by Saltelli's design on the fitted outputs that define it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.stats import qmc

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array
from fishwar.sensitivity.chaos import Basis, Chaos

BASE_SAMPLES = (2**12, 2**16)  # the fewest and the most. Between, they grow with the solved points.


def region_shares(
    request: Sensitivity, bases: list[Basis], models: Sequence[Chaos], seed: int
) -> dict[str, Array]:
    """The region is where all the `models` are above 0. Jansen's estimators give the indices."""
    # A new point takes each input from a solved one. In order of size, the sequence stays even.
    order = np.array([np.argsort(basis.values[:, :2].sum(axis=1)) for basis in bases])
    count = np.clip(2 ** (8 * order.shape[1]).bit_length(), *BASE_SAMPLES)
    unit = qmc.Sobol(2 * len(bases), seed=seed).random(int(count)).T
    first, second = (
        np.take_along_axis(order, (half * order.shape[1]).astype(int), axis=1)
        for half in np.split(unit, 2)
    )
    groups = request.membership

    def holds(rows: Array) -> Array:
        return np.all([model.at(bases, rows) > 0 for model in models], axis=0)

    def swapped(*chosen: int) -> Array:
        return holds(np.where(groups[list(chosen)].sum(axis=0)[:, None], second, first))

    at_first, at_second = holds(first), holds(second)
    twice_variance = np.mean(at_first != at_second)
    alone, total = np.zeros((2, len(groups)))
    used = np.flatnonzero(
        np.vstack([model.involves(groups) for model in models]).any(axis=0)
    ).tolist()
    for k in used:
        mixed = swapped(k)
        alone[k] = 1 - np.mean(mixed != at_second) / twice_variance
        total[k] = np.mean(mixed != at_first) / twice_variance
    pairs = np.where(np.eye(len(groups)), np.nan, 0)
    for k, j in combinations(used, 2) if request.second_order else ():
        both = 1 - np.mean(swapped(k, j) != at_second) / twice_variance
        pairs[k, j] = pairs[j, k] = both - alone[k] - alone[j]
    return {"S1": alone, "ST": total, "S2": pairs}
