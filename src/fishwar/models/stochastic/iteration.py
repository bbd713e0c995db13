"""Backward induction to its limit or over a horizon."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fishwar.models.declaration import Array
from fishwar.models.stochastic.deviations import WORTH_MOVING, deviate, reconsider
from fishwar.models.stochastic.expectation import tabulate
from fishwar.models.stochastic.space import Game, Mesh, States
from fishwar.models.stochastic.year import Future, play

GAP_TOLERANCE = 1e-4
VALUE_TOLERANCE = 2e-5  # on the distance to the limit, as a share of the largest value
LOOSE, TIGHT = 2e-2, 1e-4  # Newton steps in effort that end a year's search


def fixed_point(
    step: Callable[[Array], Array], start: Array, tolerance: float, most: int, memory: int = 8
) -> tuple[Array, bool]:
    """Iterate until a step changes no element by more than `tolerance` times the largest.

    Anderson's acceleration goes to the mix of the last `memory` results whose changes cancel best.
    """
    results, changes = np.zeros((2, memory, start.size))
    x, known, least = start, 0, np.inf
    for _ in range(most):
        result = step(x)
        change = (result - x).ravel()
        size = np.abs(change).max()
        if not size > tolerance * np.abs(result).max():
            return result, bool(np.isfinite(size))
        if size > 4 * least:  # the past misleads, so start afresh
            known, least = 0, size
        least = min(least, size)
        results[known % memory], changes[known % memory] = result.ravel(), change
        known += 1
        used = changes[:known]
        gram = used @ used.T
        gram.flat[:: len(gram) + 1] *= 1 + 1e-10
        mix = np.linalg.solve(gram, np.ones(len(gram)))
        x = (mix @ results[:known] / mix.sum()).reshape(start.shape)
    return result, False


@dataclass
class Solution:
    """Efforts (state, species) and values (player, state) in the first year, on a mesh."""

    mesh: Mesh
    future: Future
    effort: Array
    values: Array
    gap: float = 0.0
    settled: bool = True  # the values repeat from year to year
    later: list["Solution"] = field(default_factory=list)  # years 2 and on, with a horizon
    # The last two years of plain induction, if its policy was still swinging about this one
    circling: list["Solution"] = field(default_factory=list)

    @property
    def certified(self) -> bool:
        return self.settled and self.gap < GAP_TOLERANCE

    def at(self, stocks: Array) -> tuple[Array, Array]:
        """Efforts and values at any states, solved there and not interpolated."""
        game, effort = self.mesh.game, self.effort[self.mesh.nearest(stocks)]
        states = game.states(stocks, self.mesh.points)
        values, _ = _play_with_search(game, states, self.future, effort)
        return effort, values

    def escapement(self) -> Array:
        """Next year's expected stocks. Unlike this year's, a spline in t follows them closely."""
        return self.mesh.states.mean * np.exp(-self.effort)

    def transition(self) -> Callable[[Array], Array]:
        """Carries weights on the states a year on. The weights of a spline may be negative."""
        mesh = self.mesh
        u, v = (
            tabulate(mesh.states, i, self.effort, mesh.density[i], len(fit)) @ fit
            for i, fit in enumerate(mesh.fits)
        )
        return lambda weights: np.append((u.T * weights) @ v, 0.0)


def _future(mesh: Mesh, values: Array) -> Future:
    return Future(mesh.fit(values), (mesh.density[0], mesh.density[1]))


def _search(game: Game, states: States, future: Future, effort: Array, values: Array) -> float:
    """The gap at `effort`, which is moved wherever that pays."""
    floor = 1e-3 * np.abs(values).mean() / game.rules.n + 1e-12 * game.rules.cost
    owner = game.players < game.species
    return (reconsider if owner else deviate)(game.rules, states, future, effort, floor)


def _play_with_search(
    game: Game, states: States, future: Future, effort: Array
) -> tuple[Array, float]:
    for attempt in range(3):
        values, moved = play(game.rules, states, future, effort, TIGHT), effort.copy()
        gap = _search(game, states, future, moved, values)
        if gap <= WORTH_MOVING or attempt == 2:
            break
        effort[:] = moved
    return values, gap


def backward(mesh: Mesh, years: int) -> Solution:
    """Plain backward induction from a value of zero."""
    game = mesh.game
    effort, values = np.zeros_like(mesh.stocks), np.zeros((game.players, len(mesh.stocks)))
    searched, gap = effort - 1, 0.0
    solved: list[Solution] = []
    for year in range(years, 0, -1):
        future, effort = _future(mesh, values), effort.copy()
        values = play(game.rules, mesh.states, future, effort, TIGHT)
        # The policy settles long before the value does, and then need not be searched each year.
        if year == 1 or np.abs(effort - searched).max() > 0.02:
            values, this_gap = _play_with_search(game, mesh.states, future, effort)
            searched, gap = effort, max(gap, this_gap)
        solved.append(Solution(mesh, future, effort, values, gap))
    solved[-1].later = solved[-2::-1]
    return solved[-1]


def stationary(mesh: Mesh, coarser: Solution | None = None) -> Solution:
    """The limit of backward induction, from a value of zero or from a coarser solution."""
    game, rules = mesh.game, mesh.game.rules
    effort, values = np.zeros_like(mesh.stocks), np.zeros((game.players, len(mesh.stocks)))

    def year(values: Array) -> Array:
        return play(rules, mesh.states, _future(mesh, values), effort, LOOSE)

    circling: list[Solution] = []
    if coarser is None:
        # A game can have other equilibria than the one that induction leads to, and acceleration
        # would jump to them. So it waits until the policy has all but settled.
        for _ in range(100):
            before, future = effort.copy(), _future(mesh, values)
            values = play(rules, mesh.states, future, effort, LOOSE / 10)
            circling = [*circling[-1:], Solution(mesh, future, effort.copy(), values)]
            if np.abs(effort - before).max() < LOOSE:
                circling = []
                break
    else:
        effort = coarser.effort[coarser.mesh.nearest(mesh.stocks)]
        values = play(rules, mesh.states, coarser.future, effort, LOOSE)

    tolerance = VALUE_TOLERANCE * (1 - rules.delta)
    for attempt in range(8):
        start = values
        values, settled = fixed_point(year, start, tolerance, most=120)
        if not settled:
            values, settled = fixed_point(year, start, tolerance, most=300, memory=1)
        future, moved = _future(mesh, values), effort.copy()
        gap = (
            _search(game, mesh.states, future, moved, values)
            if np.isfinite(values).all()
            else np.nan
        )
        if gap < GAP_TOLERANCE / 10 or attempt == 7 or not settled:
            break
        effort[:] = moved
    return Solution(mesh, future, effort, values, gap, settled, circling=circling)
