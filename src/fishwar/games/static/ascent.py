"""The nearest peak of the sum of payoffs, with the actions that are at a bound held there.

In a smooth game, those may leave it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, minimize

from fishwar.declaration.model import Array
from fishwar.games.static.arena import Arena, moved
from fishwar.games.static.ridge import point_on_ridge

STRIDE = 0.1  # the optimisers' unit of length, as a share of an action's size
NEAR = 0.1  # a climb that comes within this share of a known summit's actions is on its way there


class _Known(Exception):
    pass


@dataclass(frozen=True)
class Hill:
    """The sum of payoffs about `start`, as a loss over the free choices' steps. Both are near 1."""

    arena: Arena
    start: Array
    free: Array
    unit: Array  # the size of each choice's actions
    stake: float  # and of the changes in the sum

    @classmethod
    def at(cls, arena: Arena, x: Array, unit: Array, stake: float) -> "Hill":
        if arena.smooth:  # so that the hill is about as curved in every direction
            size = 3 * arena.smooth.usual * np.sqrt(stake / arena.smooth.stakes)
            return cls(arena, x, np.arange(len(x)), size, stake)
        size = np.maximum(arena.distance(x), unit / 10)
        return cls(arena, x, np.flatnonzero(arena.inside(x)), size, stake)

    @cached_property
    def _stride(self) -> Array:
        return STRIDE * self.unit[self.free]

    @cached_property
    def _bounds(self) -> Array:
        """A hair inside the true ones, where payoffs may jump."""
        steps = (self.arena.limits[self.free] - self.start[self.free, None]) / self._stride[:, None]
        if self.arena.smooth:
            return steps
        return np.column_stack([(steps[:, 0] + 1e-11).clip(max=0), (steps[:, 1] - 1e-11).clip(0)])

    def _actions(self, steps: Array) -> Array:
        x = self.start.copy()
        x[self.free] += steps * self._stride
        return x.clip(self.arena.low, self.arena.high)

    def _gradient(self, steps: Array) -> Array:
        slopes = self.arena.slopes(self._actions(steps), self.free, self.unit).sum(axis=0)
        return -slopes * self._stride / self.stake

    def _landed(self, steps: Array) -> Array:
        """The actions, with whoever has come to a bound put exactly on it unless that loses."""
        x = self._actions(steps)
        distances = np.abs(steps[:, None] - self._bounds)
        for k in np.flatnonzero(distances.min(axis=1) < 1e-9).tolist():
            exact = moved(x, self.free[k], self.arena.limits[self.free[k], distances[k].argmin()])
            if (
                self.arena.smooth
                or self.arena.total(exact) >= self.arena.total(x) - 1e-11 * self.stake
            ):
                x = exact
        return x if self.arena.total(x) > self.arena.total(self.start) else self.start

    def ascend(self, summits: Sequence[Array] = (), rough: bool = False) -> Array:
        """By gradients. It gives up on coming near one of the known `summits`."""
        level = self.arena.total(self.start)
        if not len(self.free) or level == -np.inf:
            return self.start

        known = np.array(summits)
        near = (
            NEAR * (np.abs(known) + self.arena.smooth.usual) if self.arena.smooth and summits else 0
        )

        def loss(steps: Array) -> tuple[float, Array]:
            x = self._actions(steps)
            if len(known) and (np.abs(x - known) < near).all(axis=1).any():
                raise _Known
            drop = (level - self.arena.total(x)) / self.stake
            return min(drop, 1e3), self._gradient(steps)

        options = {"ftol": 1e-15, "gtol": 1e-10, "maxfun": 60 + 20 * len(self.free)}
        if self.arena.smooth:
            options |= {"ftol": 1e-8 if rough else 1e-13, "gtol": 1e-4 if rough else 1e-8}
            options["maxls"] = 6  # a longer line search means a ridge, which `follow_ridge` takes
        first = np.zeros(len(self.free))
        try:
            fit = minimize(
                loss,
                first,
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(*self._bounds.T),
                options=options,
            )
        except _Known:
            return self.start
        return self._landed(fit.x)

    def follow_ridge(self) -> Array:
        """Gradients stall on a kink, such as where a stock dies out. A simplex can go along it."""
        first, level = np.zeros(len(self.free)), self.arena.total(self.start)
        if not len(self.free):
            return self.start
        gradient = self._gradient(first)
        if self.arena.smooth:
            downhill = np.clip(-gradient, *self._bounds.T)
            if np.abs(downhill).max() < 1e-5:
                return self.start
            top = point_on_ridge(self.arena.merged([range(self.arena.players)]), self.start)
            if top is not None and self.arena.total(top) > level - 1e-9 * self.stake:
                return top
        elif np.abs(gradient).min() > 0 and np.abs(gradient).max() < 1e-7:
            return self.start
        corners = np.diag(np.where(self._bounds.sum(axis=1) > 0, 0.5, -0.5))
        options = {"xatol": 1e-8, "fatol": 1e-13, "maxfev": 300 * len(first)}
        fit = minimize(
            lambda steps: (level - self.arena.total(self._actions(steps))) / self.stake,
            first,
            method="Nelder-Mead",
            bounds=self._bounds,
            options=options | {"adaptive": len(first) > 2, "initial_simplex": [first, *corners]},
        )
        return self._landed(fit.x)
