"""Backward induction on one mesh, to its limit or over a horizon."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fishwar.declaration.model import Array
from fishwar.models.stochastic.acceleration import fixed_point
from fishwar.models.stochastic.deviations import WORTH_MOVING, deviate, reconsider
from fishwar.models.stochastic.expectation import tabulate
from fishwar.models.stochastic.game import Game, States
from fishwar.models.stochastic.mesh import Mesh
from fishwar.models.stochastic.year import Future, no_anchors, play

GAP_TOLERANCE = 1e-4
TIGHT = 1e-3  # a radius of the anchors at which their error is lost in round-off
SETTLED = 2e-2  # a yearly change of effort at which induction has chosen its equilibrium
MOST_YEARS = 100
# With little noise, a state whose effort leaves its anchor costs this many that stay.
MOVING, LITTLE_NOISE = 10, 0.02


@dataclass
class Solution:
    """Efforts (state, species) and values (player, state) in the first year, on a mesh."""

    mesh: Mesh
    future: Future
    effort: Array
    values: Array
    gap: float = np.nan  # until it has been searched for
    settled: bool = True  # the values repeat from year to year
    later: list["Solution"] = field(default_factory=list)  # years 2 and on, with a horizon
    # The last two years of plain induction, if its policy was still swinging about this one
    circling: list["Solution"] = field(default_factory=list)
    coarser: "Solution | None" = None  # on the mesh before
    is_for_ever: bool = True

    def at(self, stocks: Array) -> tuple[Array, Array]:
        """Efforts and values at any states, solved there and not interpolated."""
        game, effort = self.mesh.game, self.effort[self.mesh.nearest(stocks)]
        states = game.states(stocks, self.mesh.points)
        values, _ = _play_with_search(game, states, self.future, effort)
        return effort, values

    def search(self) -> float:
        """The gap, with the efforts left as they are."""
        return _search(
            self.mesh.game, self.mesh.states, self.future, self.effort.copy(), self.values
        )

    def escapement(self) -> Array:
        """Next year's expected stocks. Unlike this year's, a spline in t follows them closely."""
        return self.mesh.states.mean * np.exp(-self.effort)

    def profits(self) -> Array:
        """This year's, as (state, species)."""
        rules = self.mesh.game.rules
        revenue = np.multiply(rules.price, self.mesh.states.mean) * -np.expm1(-self.effort)
        return revenue - rules.cost * self.effort

    @cached_property
    def _onward(self) -> list[Array]:
        """For each species, the weights (state, node) of next year's stock."""
        mesh = self.mesh
        return [
            tabulate(mesh.states, mesh.basis, i, self.effort, len(fit)) @ fit
            for i, fit in enumerate(mesh.fits)
        ]

    def expectation(self) -> Callable[[Array], Array]:
        """Takes rows of next year's values at the states to their means, by this year's state."""
        u, v = self._onward
        return lambda x: np.einsum("rsk,sk->rs", u @ x[:, :-1].reshape(-1, *self.mesh.shape), v)

    def transition(self) -> Callable[[Array], Array]:
        """Carries weights on the states a year on. The weights of a spline may be negative."""
        u, v = self._onward
        u = np.ascontiguousarray(u.T)

        def carry(weights: Array) -> Array:
            later = np.zeros(len(weights))
            later[:-1] = ((u * weights) @ v).ravel()
            return later

        return carry


@dataclass
class Budget:
    """The work left for a regime. It is counted, not timed, so that results repeat exactly."""

    left: float

    def years(self, mesh: Mesh) -> int:
        """How many years of play it pays for."""
        return int(min(max(self.left / self.cost(mesh), 0), 10**6))

    @staticmethod
    def cost(mesh: Mesh) -> float:
        """About the nanoseconds of a year."""
        band = min(mesh.points, max(mesh.basis.intervals))
        state = 200 + 10 * mesh.points + mesh.game.players * band**mesh.game.species / 2
        return 5e4 + len(mesh.stocks) * state


def _future(mesh: Mesh, values: Array) -> Future:
    return Future(mesh.fit(values), mesh.basis)


def _search(game: Game, states: States, future: Future, effort: Array, values: Array) -> float:
    """The gap at `effort`, which is moved wherever that pays."""
    floor = 1e-3 * np.abs(values).mean() / game.rules.n + 1e-12 * game.rules.cost
    if game.players == game.species:
        return deviate(game.rules, states, future, effort, floor)
    spare = no_anchors(1, future, TIGHT)
    return reconsider(game.rules, states, future, spare, effort, values, floor)


def _play_with_search(
    game: Game, states: States, future: Future, effort: Array
) -> tuple[Array, float]:
    anchors = no_anchors(len(effort), future, TIGHT / 10)
    for attempt in range(3):
        values, moved = play(game.rules, states, future, anchors, effort), effort.copy()
        gap = _search(game, states, future, moved, values)
        if gap <= WORTH_MOVING or attempt == 2:
            break
        effort[:] = moved
    return values, gap


def last_year(mesh: Mesh) -> Solution:
    """Where induction starts: nobody fishes, and nothing is worth anything."""
    values = np.zeros((mesh.game.players, len(mesh.stocks)))
    return Solution(mesh, _future(mesh, values), np.zeros_like(mesh.stocks), values)


def backward(mesh: Mesh, years: int) -> Solution:
    """Plain backward induction from a value of zero."""
    game, start = mesh.game, last_year(mesh)
    effort, values = start.effort, start.values
    anchors, searched, gap = no_anchors(len(effort), start.future, TIGHT), effort - 1, 0.0
    solved: list[Solution] = []
    for year in range(years, 0, -1):
        future, effort = _future(mesh, values), effort.copy()
        values = play(game.rules, mesh.states, future, anchors, effort)
        # The policy settles long before the value does, and then need not be searched each year.
        if year == 1 or np.abs(effort - searched).max() > SETTLED:
            values, this_gap = _play_with_search(game, mesh.states, future, effort)
            searched, gap = effort, max(gap, this_gap)
        solved.append(Solution(mesh, future, effort, values, gap, is_for_ever=False))
    solved[-1].later = solved[-2::-1]
    return solved[-1]


class Induction:
    """The limit of backward induction on one mesh, with errors of its own far below `tolerance`."""

    def __init__(self, mesh: Mesh, tolerance: float, budget: Budget) -> None:
        self.mesh, self.budget, start = mesh, budget, last_year(mesh)
        self.effort, self.values, self.future = start.effort, start.values, start.future
        self._cost = Budget.cost(mesh)
        self.stop = 2e-3 * tolerance * (1 - mesh.game.rules.delta)
        # Expected values bend over a change of effort as small as the relative noise.
        noise = min(np.divide(mesh.game.sigma, mesh.game.capacity))
        self._moving = MOVING * min(1, LITTLE_NOISE / noise) ** 3
        radius = min(0.1, 2 * noise) * np.sqrt(tolerance)
        self.anchors = no_anchors(len(self.effort), self.future, float(radius))

    def _year(self, values: Array) -> Array:
        self.future, before = _future(self.mesh, values), self.effort[::16].copy()
        later = play(self.mesh.game.rules, self.mesh.states, self.future, self.anchors, self.effort)
        self.budget.left -= self._cost
        if self._moving > 1:
            moved = np.count_nonzero(np.abs(self.effort[::16] - before) > self.anchors.radius)
            self.budget.left -= self._cost * self._moving * moved / before.size
        return later

    def _solution(self) -> Solution:
        return Solution(self.mesh, self.future, self.effort.copy(), self.values)

    def _converge(self) -> Solution:
        start = self.values
        for memory, most in ((8, 80), (1, 200)):
            years = min(most, self.budget.years(self.mesh) // 2 + 1)
            self.values, settled = fixed_point(self._year, start, self.stop, years, memory)
            if settled:
                break
        return replace(self._solution(), settled=settled)

    def plain_years(self, most: int) -> list[Solution]:
        """Go back until the policy settles. If it does not, give the last two years."""
        recent: list[Solution] = []
        for _ in range(most):
            before = self.effort.copy()
            self.values = self._year(self.values)
            if np.abs(self.effort - before).max() < SETTLED:
                return []
            recent = [*recent[-1:], self._solution()]
            if self.budget.left < 0:
                break
        return recent

    def from_zero(self) -> Solution:
        """Acceleration waits until the policy has all but settled.

        A game can have other equilibria than the one that induction leads to, and it would jump
        to them.
        """
        circling = self.plain_years(min(MOST_YEARS, self.budget.years(self.mesh) // 2 + 2))
        return replace(self._converge(), circling=circling)

    def from_coarser(self, coarser: Solution) -> Solution:
        self.effort[:] = coarser.effort[coarser.mesh.nearest(self.mesh.stocks)]
        rough = no_anchors(len(self.effort), coarser.future, 5 * self.anchors.radius)
        self.values = play(
            self.mesh.game.rules, self.mesh.states, coarser.future, rough, self.effort
        )
        return self._converge()

    def searched(self, solution: Solution) -> Solution:
        """The solution with its gap, once every deviation that pays has been taken."""
        game, found = self.mesh.game, solution
        for attempt in range(6):
            if not np.isfinite(found.values).all():
                break
            self.budget.left -= 8 * Budget.cost(self.mesh)
            found.gap = _search(game, self.mesh.states, found.future, self.effort, found.values)
            if found.gap < GAP_TOLERANCE or attempt == 5 or not found.settled:
                break
            found = replace(self._converge(), circling=solution.circling)
        return found
