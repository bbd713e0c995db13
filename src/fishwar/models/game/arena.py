"""A game as the solvers see it: each action scaled to [0, 1], and −inf where there is no payoff."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from fishwar.errors import Infeasible
from fishwar.models.declaration import Array

# Even steps, with more near zero: bounds are often far wider than any action worth taking.
SCAN = np.union1d(np.linspace(0, 1, 25), 0.5 ** np.arange(4, 12))


@dataclass(frozen=True)
class Arena:
    payoff: Callable[[Array], Array]
    limits: Array  # (player, low and high)
    jacobian: Callable[[Array], Array] | None = None  # d payoff_i / d action_j, if it is known

    @property
    def players(self) -> int:
        return len(self.limits)

    def actions(self, x: Array) -> Array:
        low, high = self.limits.T
        return (low + (high - low) * x).clip(low, high)

    def payoffs(self, x: Array) -> Array:
        try:
            payoffs = self.payoff(self.actions(x))
            if np.isfinite(payoffs).all():
                return payoffs
        except (Infeasible, ZeroDivisionError):
            pass
        return np.full(self.players, -np.inf)

    def slopes(self, x: Array) -> Array:
        """d payoff_i / d x_j, and 0 where it has no value."""
        if self.jacobian:
            try:
                return self.jacobian(self.actions(x)) * np.diff(self.limits).T
            except Infeasible:
                return np.zeros((self.players, self.players))
        columns = []
        for step in np.diag(1e-5 * np.maximum(x, 1e-2)):
            above, below = (x + step).clip(0, 1), (x - step).clip(0, 1)
            columns.append((self.payoffs(above) - self.payoffs(below)) / (above - below).sum())
        return np.nan_to_num(np.transpose(columns), posinf=0, neginf=0)

    @cached_property
    def sample(self) -> Array:
        """Points spread over all actions, and again over the low ones."""
        from scipy.stats import qmc

        points = qmc.Sobol(self.players, seed=0).random(64 if self.players < 4 else 128)
        return np.vstack([points, points**3 / self.players, np.zeros(self.players)])

    def climb(self, x: Array, player: int, worth: Callable[[Array], float]) -> tuple[Array, float]:
        """`x` with the player's action that makes ``worth(payoffs)`` largest, and that worth.

        It scans the whole range and climbs every peak. The present action wins a tie.
        """

        def moved(action: float) -> Array:
            return np.concatenate([x[:player], [action], x[player + 1 :]])

        def value(action: float) -> float:
            return worth(self.payoffs(moved(action)))

        trials = np.union1d(SCAN[np.abs(SCAN - x[player]) > 1e-6], x[player])
        values = np.array([value(action) for action in trials])
        best, record = x[player], values[np.searchsorted(trials, x[player])]
        padded = np.pad(values, 1, constant_values=-np.inf)
        for k in np.flatnonzero((values > padded[:-2]) & (values >= padded[2:])):
            bracket = trials.take([k - 1, k + 1], mode="clip")
            candidates = [(trials[k], values[k])]
            # A peak at a bound, with the payoff falling away from it, is already at the top.
            inward = np.clip(trials[k], 1e-9, 1 - 1e-9)
            if 0 < k < len(trials) - 1 or value(inward) >= values[k]:
                fit = minimize_scalar(lambda a: -value(a), bounds=bracket, options={"xatol": 1e-10})
                candidates.append((fit.x, -fit.fun))
            for action, found in candidates:
                if found > record:
                    best, record = action, found
        return moved(best), record
