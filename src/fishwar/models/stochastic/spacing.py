"""Where a game's nodes should lie, and how many it needs at the least.

Only the values at next year's stocks shape this year's efforts, and fishing brings most states to
much the same stock. So a rough solution finds that range, and most nodes go there.
"""

from dataclasses import dataclass

import numpy as np

from fishwar.declaration.model import Array
from fishwar.models.stochastic.game import REACH, Game
from fishwar.models.stochastic.iteration import Budget, Induction
from fishwar.models.stochastic.mesh import Mesh

CROWDED = 0.6  # the share of the nodes that go where the stock will be
WIDEST = 2.5  # the distance between nodes there, in standard deviations of next year's stock
ROUGH_INTERVALS, ROUGH_YEARS = 6, 5
_STEPS = np.linspace(0, 1, 201)


@dataclass(frozen=True)
class Spacing:
    """For one species: the share of its nodes that lie below each `t`."""

    t: Array
    share: Array
    fewest: float  # intervals that resolve the noise
    spanned: float  # the share of the nodes that one state's noise reaches

    def knots(self, intervals: int) -> Array:
        return np.interp(np.arange(intervals + 1) / intervals, self.share, self.t)


def _spacing(top: float, left: Array, spread: Array) -> Spacing:
    """From next year's mean stocks and their deviations at some states, in midpoints."""

    def place(deviations: float) -> Array:
        x = np.maximum(left + deviations * spread, 0)
        return x / (1 + x)

    t, low, high = top * _STEPS, place(-2).min(), place(2).max()
    # Flat over the range, with tails, so that neighbouring intervals differ little in length
    crowd = 1 / (1 + np.abs((2 * t - low - high) / max(high - low, 0.1)) ** 4)
    density = CROWDED * crowd / crowd.mean() + 1 - CROWDED
    share = np.append(0, np.cumsum(density[1:] + density[:-1]))
    share /= share[-1]

    def between(deviations: float) -> Array:
        return np.interp(place(deviations), t, share) - np.interp(place(-deviations), t, share)

    return Spacing(t, share, 1 / between(WIDEST / 2).mean(), between(REACH).mean())


def spacings(game: Game) -> list[Spacing]:
    """One for each living species."""
    tops = (game.ceiling / (game.ceiling + game.midpoint))[: game.species]
    even = np.arange(ROUGH_INTERVALS + 1) / ROUGH_INTERVALS
    mesh = Mesh(game, [top * even for top in tops], 11)
    rough = Induction(mesh, 1.0, Budget(np.inf))
    rough.plain_years(ROUGH_YEARS)
    found = []
    for i, top in enumerate(tops):
        usual = (rough.effort[:, i] > 0) | (mesh.stocks[:, i] >= game.capacity[i] / 2)
        escaping = np.exp(-rough.effort[usual, i]) / game.midpoint[i]
        found.append(_spacing(top, mesh.states.mean[usual, i] * escaping, game.sigma[i] * escaping))
    return found


def mesh_of(game: Game, spacings: list[Spacing], intervals: list[int]) -> Mesh:
    """The mesh with so many intervals for each living species, and a quadrature to match.

    Noise damps the ripples between nodes. A quadrature no denser than the nodes would alias them
    instead, and rivals on one stock would feed on them and find false equilibria: the more
    readily, the finer the mesh.
    """
    pairs = list(zip(spacings, intervals, strict=True))
    spanned = max(spacing.spanned * count for spacing, count in pairs)
    points_an_interval = min(1.3 + max(intervals) / 60, 3) if game.rules.n > 1 else 0.8
    points = 11 + round(spanned * points_an_interval)
    return Mesh(game, [spacing.knots(count) for spacing, count in pairs], points)
