"""A stochastic fishing game, and the recruitment at each of its states."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fishwar.declaration.model import Array
from fishwar.kernels.jit import hot

REACH = 4.8  # standard deviations of noise that the quadrature covers

Pair = tuple[float, float]


class Rules(NamedTuple):
    price: Pair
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
    growth: Pair
    capacity: Pair
    effect: Pair  # on each species, of the other
    half_saturation: Pair  # the stock at which each species has half its effect
    sigma: Pair  # in the units of each stock
    rules: Rules
    players: int
    species: int

    def recruits(self, stocks: Array) -> Array:
        """f(x) for (state, species): a year of logistic growth with the other stock held fixed."""
        saturation = stocks / (self.half_saturation + stocks)
        r = self.growth + self.effect * saturation[:, ::-1]
        span = np.divide(-np.expm1(-r), r, out=np.ones_like(r), where=r != 0)
        return stocks / (np.exp(-r) + np.divide(self.growth, self.capacity) * stocks * span)

    @cached_property
    def midpoint(self) -> Array:
        """Near where the stocks will lie. Rivals drive them down to about where fishing pays."""
        open_access = 4 * self.rules.cost / np.multiply(self.rules.price, self.capacity)
        share = open_access.clip(0.1, 1) if self.rules.n > 1 else 1
        return np.maximum(0.3 * np.multiply(self.capacity, share), np.multiply(0.5, self.sigma))

    @cached_property
    def ceiling(self) -> Array:
        """Stocks that next year's will hardly exceed, from any state up to twice capacity."""
        top = 2 * np.array(self.capacity)
        for _ in range(2):
            corners = np.array([top, top * [1, 0], top * [0, 1]])
            top = np.maximum(self.recruits(corners).max(axis=0), self.capacity)
            top += np.multiply(4, self.sigma)
        return top

    def states(self, stocks: Array, points: int) -> States:
        """Recruitment at `stocks` (state, species), with so many `points` of quadrature."""
        sigma, alive = np.array(self.sigma), stocks > 0
        f = self.recruits(stocks)
        z = f / sigma
        mean = alive * (f * ndtr(z) + sigma * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
        dies = np.where(alive, ndtr(-z) * (z < REACH), 1.0)
        scaled = (f / self.midpoint, sigma / self.midpoint)
        return States(mean, dies, *_quadrature(*scaled, dies, *_even_gauss(points)))


@hot
def _quadrature(
    f: Array, sigma: Array, dies: Array, unit: Array, width: Array
) -> tuple[Array, Array]:
    """Points and weights for R = f + σ Z above 0, in units of the midpoint.

    They are spaced evenly in R / (R + 2): like the nodes, before half the stock is caught.
    """
    recruits, weight = np.zeros((len(f), 2, len(unit))), np.zeros((len(f), 2, len(unit)))
    for s in range(len(f)):
        for i in range(2):
            if dies[s, i] == 1:
                continue
            least, most = max(f[s, i] - REACH * sigma[i], 0.0), f[s, i] + REACH * sigma[i]
            low, high, total = least / (least + 2), most / (most + 2), 0.0
            for q in range(len(unit)):
                r = 2 / (1 - low - (high - low) * unit[q]) - 2
                z = (r - f[s, i]) / sigma[i]
                recruits[s, i, q] = r
                weight[s, i, q] = width[q] * (r + 2) ** 2 * np.exp(-z * z / 2)
                total += weight[s, i, q]
            for q in range(len(unit)):
                weight[s, i, q] *= (1 - dies[s, i]) / total
    return recruits, weight


@cache
def _even_gauss(points: int) -> tuple[Array, Array]:
    """Gauss–Legendre on [0, 1], evened out by the arcsine's series (Hale and Trefethen 2008)."""
    x, w = np.polynomial.legendre.leggauss(points)
    stretch = np.polynomial.Polynomial([0, 1, 0, 1 / 6, 0, 3 / 40, 0, 5 / 112, 0, 35 / 1152])
    return (stretch(x) / stretch(1) + 1) / 2, w * stretch.deriv()(x)
