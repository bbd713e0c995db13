"""Splines over all stocks, and the nodes at which they are fitted."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
from scipy.sparse import csr_array

from fishwar.declaration.model import Array
from fishwar.games.dynamic.axes import Axis, Basis, FewValues


def lattice(axes: list[Array]) -> Array:
    """Every combination, as (point, axis)."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def _expectation(bases: list[Basis], sizes: list[int], chances: Array) -> csr_array:
    """The mean of each product of basis functions. `chances` are (row, point of the quadrature)."""
    rows, points = chances.shape
    data: Array = chances.reshape(1, -1)
    first: Array = np.zeros(1, np.int32)  # the first product's column, and the others' beside it
    offsets: Array = np.zeros(1, np.int32)
    for (start, weights), size in zip(bases, sizes, strict=True):
        data = (data[:, None] * weights).reshape(-1, chances.size)
        first = first * size + start.astype(np.int32)
        offsets = (offsets[:, None] * size + np.arange(len(weights), dtype=np.int32)).ravel()
    data = data.reshape(-1, rows, points).transpose(1, 0, 2)
    columns = first.reshape(rows, 1, points) + offsets[:, None]
    starts = np.arange(0, data.size + 1, points * len(offsets), dtype=np.int32)
    return csr_array((data.ravel(), columns.ravel(), starts), shape=(rows, prod(sizes)))


@dataclass(frozen=True)
class Mesh:
    axes: tuple[Axis | FewValues, ...]
    starts: Array  # (start, stock): the last nodes, where results are read. No fit uses them.
    order: int  # of the quadrature over each continuous shock

    @cached_property
    def nodes(self) -> Array:
        """(node, stock)"""
        return np.vstack([lattice([axis.nodes for axis in self.axes]), self.starts])

    @property
    def shape(self) -> list[int]:
        return [len(axis.nodes) for axis in self.axes]

    @property
    def coefficients(self) -> int:
        return prod(len(axis.fitting) for axis in self.axes)

    @cached_property
    def importance(self) -> Array:
        """By node: 1 where play goes, falling towards 0 far from there."""
        return np.append(self.nearness(self.nodes[: -len(self.starts)]), np.ones(len(self.starts)))

    def nearness(self, states: Array) -> Array:
        far = sum(axis.remoteness(x) for axis, x in zip(self.axes, states.T, strict=True))
        return np.exp(-2 * far)

    def along(self, k: int, values: Array) -> Array:
        """From (node, ...) to (node of axis k, all else)."""
        shaped = values[: -len(self.starts)].reshape(*self.shape, -1)
        return np.moveaxis(shaped, k, 0).reshape(self.shape[k], -1)

    def fit(self, values: Array) -> Array:
        """From (node, column) to (coefficient, column)."""
        done, fitted = 1, values[: -len(self.starts)]
        for axis in self.axes:
            fitted = axis.fitting @ fitted.reshape(done, len(axis.nodes), -1)
            done *= len(axis.fitting)
        return fitted.reshape(done, -1)

    def splines(self, stocks: Array, chances: Array) -> csr_array:
        """From coefficients to each row's expected value. `stocks` are (stock, row, point)."""
        bases = [axis.splines(x.ravel()) for axis, x in zip(self.axes, stocks, strict=True)]
        return _expectation(bases, [len(axis.fitting) for axis in self.axes], chances)

    def hats(self, stocks: Array, chances: Array) -> csr_array:
        """The chance of reaching each node, if a stock between two is split among them."""
        bases = [axis.hats(x.ravel()) for axis, x in zip(self.axes, stocks, strict=True)]
        matrix = _expectation(bases, self.shape, chances)
        matrix.resize(len(chances), len(self.nodes))
        return matrix

    def positions(self, stocks: Array) -> Array:
        return np.array([axis.position(x) for axis, x in zip(self.axes, stocks, strict=True)])


def certain(states: Array) -> tuple[Array, Array]:
    """(state, stock) as the arguments of `Mesh.splines` and `Mesh.hats`."""
    return states.T[:, :, None], np.ones((len(states), 1))
