"""The nodes that carry a value function, and the splines between them.

Values are cubic splines in t = x / (x + midpoint). The value jumps at 0, so a dead stock has a
node and a basis function of its own, both numbered 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.kernels.jit import kernel
from fishwar.models.stochastic.game import Game

BARELY_ALIVE = 1e-300


class Basis(NamedTuple):
    """Each species' B-splines. Four of them are not zero in an interval between two knots."""

    intervals: tuple[int, int]
    knots: Array  # (species, knot), in t
    pieces: Array  # (species, interval, spline, power of the distance from the interval's start)


@kernel
def _write_pieces(knots: Array, pieces: Array) -> None:
    """De Boor's recurrence on polynomials. `knots` has three more at either end."""
    for interval in range(len(knots) - 7):
        piece, start = pieces[interval], knots[interval + 3]
        piece[3, 0] = 1
        for degree in range(1, 4):
            for j in range(3 - degree, 4):
                k = interval + j
                rise, fall = knots[k + degree] - knots[k], knots[k + degree + 1] - knots[k + 1]
                for power in range(degree, -1, -1):
                    value = piece[j, power] * (start - knots[k]) / rise
                    if power > 0:
                        value += piece[j, power - 1] / rise
                    if j < 3:
                        value += piece[j + 1, power] * (knots[k + degree + 1] - start) / fall
                    if j < 3 and power > 0:
                        value -= piece[j + 1, power - 1] / fall
                    piece[j, power] = value


@kernel
def _conditions(pieces: Array, last_width: float) -> Array:
    """The splines at each knot; then not-a-knot ends, where the cubic term does not jump."""
    count = len(pieces)
    system = np.zeros((count + 3, count + 3))
    for j in range(4):
        for interval in range(count):
            system[interval, interval + j] = pieces[interval, j, 0]
        for power in range(4):
            system[count, count - 1 + j] += pieces[-1, j, power] * last_width**power
        for row, interval in ((count + 1, 0), (count + 2, count - 2)):
            system[row, interval + j] += pieces[interval, j, 3] / count**3
            system[row, interval + j + 1] -= pieces[interval + 1, j, 3] / count**3
    return system


def _splines(knots: Array, pieces: Array) -> Array:
    """Fill `pieces`, and give the matrix that turns values at the nodes into coefficients."""
    first, last, beyond = knots[1] - knots[0], knots[-1] - knots[-2], np.arange(1, 4)
    _write_pieces(np.concatenate([-first * beyond[::-1], knots, knots[-1] + last * beyond]), pieces)
    fit = np.zeros((len(knots) + 3, len(knots) + 1))
    fit[0, 0], fit[1:, 1:] = 1, np.linalg.inv(_conditions(pieces, last))[:, :-2]
    fit[np.abs(fit) < 1e-30] = 0  # subnormal products would be slow
    return fit


class Mesh:
    """The states are every pair of nodes, and then both stocks at capacity.

    `knots` has an array for each living species, rising from t = 0.
    """

    def __init__(self, game: Game, knots: Sequence[Array], points: int) -> None:
        self.game, self.points = game, points
        counts = (len(knots[0]) - 1, len(knots[-1]) - 1)
        self.basis = Basis(counts, np.ones((2, max(counts) + 1)), np.zeros((2, max(counts), 4, 4)))
        self.nodes, self.fits = [np.zeros(1)] * 2, [np.ones((1, 1))] * 2
        for i, t in enumerate(knots):
            self.basis.knots[i, : len(t)] = t
            self.nodes[i] = np.append([0, BARELY_ALIVE], game.midpoint[i] * t[1:] / (1 - t[1:]))
            self.fits[i] = _splines(t, self.basis.pieces[i, : counts[i]])
        self.shape = (len(self.nodes[0]), len(self.nodes[1]))
        start = np.multiply(game.capacity, [1, game.species - 1])
        self.stocks = np.vstack([lattice(*self.nodes), start])
        self.states = game.states(self.stocks, points)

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
