"""A game as the solvers see it, with −inf where there is no payoff.

Bounds are often far wider than any action worth taking, so nothing is measured by them. An action
is measured by its distance from its *origin*: the allowed action nearest to zero.

A player may have several *choices*, and picks an action for each. So a coalition is a player too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import Infeasible

EPSILON = float(np.finfo(float).eps)
STEP = 1e-4  # of finite differences, as a share of the action


@dataclass(frozen=True)
class Smooth:
    """What a game may know of itself if its payoffs have no jumps. It saves most of the search."""

    jacobian: Callable[[Array], Array]  # d payoff / d action, as (player, choice)
    # Payoffs as (point, player), or NaN, at rows of actions and to a relative accuracy for each
    scan: Callable[[Array, Array], Array]
    usual: Array  # the size of each choice's actions
    stakes: Array  # and of the payoffs that it moves


@dataclass(frozen=True)
class Arena:
    payoff: Callable[[Array], Array]
    limits: Array  # (choice, low and high)
    owners: Array  # the player who makes each choice, counted from 0
    smooth: Smooth | None = None

    @cached_property
    def players(self) -> int:
        return int(self.owners.max()) + 1

    @property
    def choices(self) -> int:
        return len(self.limits)

    @cached_property
    def owned(self) -> list[Array]:
        """Each player's choices."""
        return [np.flatnonzero(self.owners == player) for player in range(self.players)]

    def merged(self, teams: Sequence[Sequence[int]]) -> "Arena":
        """The game in which each team of players acts as one."""
        sums = np.zeros((len(teams), self.players))
        for team, members in enumerate(teams):
            sums[team, list(members)] = 1
        smooth = None
        if whole := self.smooth:
            smooth = replace(
                whole,
                jacobian=lambda x: sums @ whole.jacobian(x),
                scan=lambda points, accuracy: whole.scan(points, accuracy) @ sums.T,
            )
        owners = sums.argmax(axis=0)[self.owners]
        return Arena(lambda x: sums @ self.payoff(x), self.limits, owners, smooth)

    def facing(self, player: int, x: Array) -> "Arena":
        """The game of one player alone, with the others held at `x`."""
        own, only = self.owned[player], slice(player, player + 1)

        def everyone(actions: Array) -> Array:
            full = np.tile(x, (*actions.shape[:-1], 1))
            full[..., own] = actions
            return full

        smooth = None
        if whole := self.smooth:
            smooth = Smooth(
                lambda actions: whole.jacobian(everyone(actions))[only, own],
                lambda points, accuracy: whole.scan(everyone(points), accuracy)[:, only],
                whole.usual[own],
                whole.stakes[own],
            )
        return Arena(
            lambda actions: self.payoffs(everyone(actions))[only],
            self.limits[own],
            np.zeros_like(own),
            smooth,
        )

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
        """Which actions are at neither a bound nor their origin, where payoffs may jump."""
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

    def scan(self, points: Array, accuracy: Array | float) -> Array:
        """Payoffs as (point, player). A smooth game may save time by being no more accurate."""
        if not self.smooth:
            return np.array([self.payoffs(x) for x in points])
        payoffs = self.smooth.scan(points, np.full(len(points), accuracy))
        payoffs[np.isnan(payoffs)] = -np.inf
        return payoffs

    def allows(self, x: Array) -> bool:
        return self.total(x) > -np.inf

    def slopes(self, x: Array, movers: Array, unit: Array) -> Array:
        """d payoff_i / d action_j for the choices j in `movers`, and 0 where it has no value.

        Differences are taken over a small share of `unit`, and never at a bound.
        """
        if self.smooth:
            try:
                return self.smooth.jacobian(x)[:, movers]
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
        return (low + (high - low) * unit_sample(self.choices)).clip(low, high)

    @cached_property
    def diagonal(self) -> Array:
        """Points from the far bounds down to the origin, each half as far out as the last."""
        shares = np.append(0.5 ** np.arange(48), 0)
        return (self.origin + shares[:, None] * self.span).clip(self.low, self.high)


@cache
def unit_sample(choices: int) -> Array:
    from scipy.stats import qmc

    return qmc.Sobol(choices, seed=0).random(64 if choices < 4 else 128)


def moved(x: Array, choice: int | Array, action: float | Array) -> Array:
    result = x.copy()
    result[choice] = action
    return result
