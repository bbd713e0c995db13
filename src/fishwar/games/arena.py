"""A game as the solvers see it, with −inf where there is no payoff.

Bounds are often far wider than any action worth taking, so nothing is measured by them. An action
is measured by its distance from the player's *origin*: the allowed action nearest to zero.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import Infeasible

EPSILON = float(np.finfo(float).eps)
STEP = 1e-4  # of finite differences, as a share of the action


@dataclass(frozen=True)
class Arena:
    payoff: Callable[[Array], Array]
    limits: Array  # (player, low and high)
    jacobian: Callable[[Array], Array] | None = None  # d payoff_i / d action_j, if it is known

    @property
    def players(self) -> int:
        return len(self.limits)

    @cached_property
    def low(self) -> Array:
        return self.limits[:, 0]

    @cached_property
    def high(self) -> Array:
        return self.limits[:, 1]

    @cached_property
    def origin(self) -> Array:
        return np.clip(0.0, self.low, self.high)

    @cached_property
    def span(self) -> Array:
        """From the origin to the further bound, with its sign."""
        up, down = self.high - self.origin, self.low - self.origin
        return np.where(up >= -down, up, down)

    def distance(self, x: Array) -> Array:
        return np.abs(x - self.origin)

    def inside(self, x: Array) -> Array:
        """Which players are at neither a bound nor their origin, where payoffs may jump."""
        return (self.low < x) & (x < self.high) & (x != self.origin)

    def payoffs(self, x: Array) -> Array:
        try:
            payoffs = self.payoff(x)
            if np.isfinite(payoffs).all():
                return payoffs
        except Infeasible:
            pass
        return np.full(self.players, -np.inf)

    def total(self, x: Array) -> float:
        return float(self.payoffs(x).sum())

    def allows(self, x: Array) -> bool:
        return self.total(x) > -np.inf

    def slopes(self, x: Array, movers: Array, unit: Array) -> Array:
        """d payoff_i / d action_j for the players j in `movers`, and 0 where it has no value.

        Differences are taken over a small share of `unit`, and never at a bound.
        """
        if self.jacobian:
            try:
                return self.jacobian(x)[:, movers]
            except Infeasible:
                return np.zeros((self.players, len(movers)))
        columns = []
        for j in movers:
            step = STEP * unit[j]
            above = x[j] + step if x[j] + step < self.high[j] else x[j]
            below = x[j] - step if x[j] - step > self.low[j] else x[j]
            change = self.payoffs(moved(x, j, above)) - self.payoffs(moved(x, j, below))
            columns.append(change / (above - below))
        return np.nan_to_num(np.transpose(columns), posinf=0, neginf=0)

    def sample(self, reach: Array) -> Array:
        """Points spread evenly over the actions within `reach` of the origin."""
        low = np.maximum(self.origin - reach, self.low)
        high = np.minimum(self.origin + reach, self.high)
        return (low + (high - low) * self._unit_sample).clip(low, high)

    @cached_property
    def _unit_sample(self) -> Array:
        from scipy.stats import qmc

        return qmc.Sobol(self.players, seed=0).random(64 if self.players < 4 else 128)

    @cached_property
    def diagonal(self) -> Array:
        """Points from the far bounds down to the origin, each half as far out as the last."""
        shares = np.append(0.5 ** np.arange(48), 0)
        return (self.origin + shares[:, None] * self.span).clip(self.low, self.high)


def moved(x: Array, player: int, action: float) -> Array:
    result = x.copy()
    result[player] = action
    return result
