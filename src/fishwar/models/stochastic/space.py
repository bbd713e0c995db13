"""A game, the nodes that carry its value function, and the recruitment at each state.

Values are cubic splines in t = x / (x + midpoint), which crowds the nodes at low stocks. The
value jumps at 0, so a dead stock has a node and a basis function of its own, both numbered 0.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fishwar.models.declaration import Array

BARELY_ALIVE = 1e-300
REACH = 4.8  # standard deviations of noise that the quadrature covers


class Rules(NamedTuple):
    price: tuple[float, float]
    cost: float
    delta: float
    n: float


class States(NamedTuple):
    """Recruitment R at some states. Arrays are (state, species[, point of the quadrature])."""

    mean: Array
    dies: Array  # the chance that R is 0
    recruits: Array  # R / midpoint, rising
    weight: Array  # sums to 1 − dies


@dataclass(frozen=True)
class Game:
    growth: tuple[float, float]
    capacity: tuple[float, float]
    effect: tuple[float, float]  # on each species, of the other
    sigma: float
    rules: Rules
    players: int
    species: int

    def recruits(self, stocks: Array) -> Array:
        """f(x) for (state, species): a year of logistic growth with the other stock held fixed."""
        other = stocks[:, ::-1]
        r = self.growth + np.multiply(self.effect, other / (1 + other))
        span = np.divide(-np.expm1(-r), r, out=np.ones_like(r), where=r != 0)
        return stocks / (np.exp(-r) + np.divide(self.growth, self.capacity) * stocks * span)

    @cached_property
    def midpoint(self) -> Array:
        """Near where the stocks will lie. Rivals drive them down to about where fishing pays."""
        open_access = 4 * self.rules.cost / np.multiply(self.rules.price, self.capacity)
        return 0.3 * np.multiply(self.capacity, open_access.clip(0.1, 1) if self.rules.n > 1 else 1)

    @cached_property
    def ceiling(self) -> Array:
        """Stocks that next year's will hardly exceed, from any state up to twice capacity."""
        top = 2 * np.array(self.capacity)
        for _ in range(2):
            corners = np.array([top, top * [1, 0], top * [0, 1]])
            top = np.maximum(self.recruits(corners).max(axis=0), self.capacity) + 4 * self.sigma
        return top

    def states(self, stocks: Array, points: int) -> States:
        """The quadrature is spaced like the nodes, as they look before half the stock is caught."""
        reach = REACH * self.sigma
        f, alive = self.recruits(stocks), stocks > 0
        z = f / self.sigma
        mean = alive * (f * ndtr(z) + self.sigma * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
        dies = np.where(alive, ndtr(-z) * (f < reach), 1.0)
        scale = 2 * self.midpoint[:, None]
        ends = (np.maximum(f - reach, 0)[..., None], f[..., None] + reach)
        low, high = (end / (end + scale) for end in ends)
        unit, width = _even_gauss(points)
        odds = 1 / (1 - low - (high - low) * unit) - 1
        weight = (
            width
            * (1 + odds) ** 2
            * np.exp(-(((scale * odds - f[..., None]) / self.sigma) ** 2) / 2)
        )
        weight *= ((1 - dies) / weight.sum(axis=-1))[..., None]
        return States(mean, dies, 2 * odds, weight)


@cache
def _even_gauss(points: int) -> tuple[Array, Array]:
    """Gauss–Legendre on [0, 1], evened out by the arcsine's series (Hale and Trefethen 2008)."""
    x, w = np.polynomial.legendre.leggauss(points)
    stretch = np.polynomial.Polynomial([0, 1, 0, 1 / 6, 0, 3 / 40, 0, 5 / 112, 0, 35 / 1152])
    return (stretch(x) / stretch(1) + 1) / 2, w * stretch.deriv()(x)


@cache
def _fitting_matrix(cells: int) -> Array:
    """From values at the nodes to B-spline coefficients, with not-a-knot ends."""
    system = sum(w / 6 * np.eye(cells + 3, k=k) for k, w in ((-1, 1), (0, 4), (1, 1)))
    system = np.array(system)
    system[[0, -1]] = 0
    system[0, :5] = system[-1, -5:] = [1, -4, 6, -4, 1]
    fit = np.zeros((cells + 4, cells + 2))
    fit[0, 0], fit[1:, 1:] = 1, np.linalg.inv(system)[:, 1:-1]
    return np.where(np.abs(fit) < 1e-30, 0, fit)  # subnormal products would be slow


class Mesh:
    """`cells` spline intervals for each stock. The states are all nodes, then both at capacity."""

    def __init__(self, game: Game, cells: int) -> None:
        self.game, midpoint = game, game.midpoint
        self.density = cells * (1 + midpoint / game.ceiling)  # intervals for each unit of t
        # Noise damps the ripples between nodes. A quadrature coarser than the nodes would alias
        # them instead, and the fleets would feed on them and find false equilibria.
        # A sole owner does not feed on them.
        spanned = min(2.1 * game.sigma / midpoint.min(), 1) * cells
        self.points = 11 + round(spanned / (2 if game.players == game.rules.n == 1 else 1))
        self.nodes, self.fits = [np.zeros(1)] * 2, [np.ones((1, 1))] * 2
        for i in range(game.species):
            t = np.arange(1, cells + 1) / self.density[i]
            self.nodes[i] = np.append([0, BARELY_ALIVE], midpoint[i] * t / (1 - t))
            self.fits[i] = _fitting_matrix(cells)
        self.shape = (len(self.nodes[0]), len(self.nodes[1]))
        start = np.multiply(game.capacity, [1, game.species - 1])
        self.stocks = np.vstack([lattice(*self.nodes), start])
        self.states = game.states(self.stocks, self.points)

    def fit(self, values: Array) -> Array:
        """Coefficients (player, basis 1, basis 2) from values (player, state)."""
        return self.fits[0] @ values[:, :-1].reshape(-1, *self.shape) @ self.fits[1].T

    def nearest(self, stocks: Array) -> Array:
        """The number of a node near each of the states."""
        rows, columns = (
            np.searchsorted((nodes[1:] + nodes[:-1]) / 2, stocks[:, i])
            for i, nodes in enumerate(self.nodes)
        )
        return rows * self.shape[1] + columns


def lattice(first: Array, second: Array) -> Array:
    return np.column_stack([np.repeat(first, len(second)), np.tile(second, len(first))])
