"""Means over the runs, and how far they may lie from those of endless runs."""

import math

import numpy as np

from fishwar.declaration.model import Array
from fishwar.models.repeated_game.simulation import DEATHS, YEARS

JOINT, SURVIVED = DEATHS + 1, DEATHS + 2  # rows that follow those of `simulate`
ROWS = SURVIVED + 1

ACCURACY = 0.1  # `ok` promises a margin of JSV under this share of 100 + |JSV|
DEVIATIONS = 2.4  # in a margin: more than the normal's 1.96, since payoffs are skewed
FEWEST_SURVIVORS = 30  # fewer say too little about their own spread
AMPLE_SURVIVORS = 1200  # would do even for payoffs whose deviation equals their mean


class Sums:
    """Sums over the runs of each regime's rows, and of all their products."""

    def __init__(self) -> None:
        self.totals = np.zeros((2, ROWS))
        self._products = np.zeros((2 * ROWS, 2 * ROWS))

    def add(self, runs: Array) -> None:
        """From (regime, row, run). A run that died in the burn-in is all zeros."""
        more = np.stack([runs[:, 0] + runs[:, 1], runs[:, YEARS] > 0], axis=1)
        rows = np.concatenate([runs, more], axis=1)
        self.totals += rows.sum(axis=2)
        flat = rows.reshape(2 * ROWS, -1)
        self._products += np.einsum("ir,jr->ij", flat, flat)

    @property
    def survivors(self) -> Array:
        return self.totals[:, SURVIVED]

    def errors(self, top: int, bottom: int) -> Array:
        """Standard errors of the ratio of two rows' sums: in each regime, and of second / first.

        They come from each run's linear effect, so they allow for the noise that the regimes share.
        """
        means = self.totals[:, top] / self.totals[:, bottom]
        effects = np.zeros((3, 2, ROWS))
        for regime, count in enumerate(self.survivors):
            weight = np.sqrt(count / (count - 1)) / self.totals[regime, bottom]
            effects[regime, regime, [top, bottom]] = weight, -weight * means[regime]
        effects[2] = (effects[1] - effects[0] * means[1] / means[0]) / means[0]
        flat = effects.reshape(3, -1)
        return np.sqrt(np.einsum("ki,ij,kj->k", flat, self._products, flat).clip(0))

    def margin(self, top: int, bottom: int) -> float:
        """Of the percent change between the regimes.

        It allows for an event too rare to have been seen, which could cost a run all of its payoff
        but changes its mean stock far less.
        """
        first, second = self.totals[:, top] / self.totals[:, bottom]
        unseen = abs(second / first) / self.survivors.min() * (1 if top == JOINT else 0.05)
        return 100 * np.hypot(DEVIATIONS * self.errors(top, bottom)[2], unseen)

    def runs_needed(self, runs: int, excess: float) -> float:
        """For a margin that is now `excess` times what is allowed. It is `runs` if those do."""
        fewest = max(self.survivors.min(), 1)
        # With no margin, as when nobody fishes, there is nothing to narrow.
        if not excess > 1 and fewest >= FEWEST_SURVIVORS:
            return runs
        if fewest < FEWEST_SURVIVORS:
            factor = (AMPLE_SURVIVORS if fewest < runs else FEWEST_SURVIVORS) / fewest
        else:
            factor = 1.5 * excess**2
        step = 10 ** math.floor(math.log10(runs * factor) - 1)
        return math.ceil(runs * factor / step) * step
