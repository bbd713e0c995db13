"""The fleets' game on a web."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fishwar.declaration.indicators import compare_cell, verdict
from fishwar.declaration.model import Array, Values
from fishwar.ecopath.balance import Balance
from fishwar.ecopath.dynamics import Dynamics
from fishwar.errors import Infeasible
from fishwar.games import Played, play
from fishwar.games.arena import Arena
from fishwar.games.nash import GAP_TOLERANCE


@dataclass(frozen=True)
class Fleets:
    """A player earns effort · (the value of its landings at today's effort − its cost)."""

    dynamics: Dynamics
    players: list[int]
    value: Array  # of today's landings, as (group, player)
    cost: Array

    def efforts(self, own: Array) -> Array:
        efforts = np.ones(self.dynamics.rates.fishing.shape[1])
        efforts[self.players] = own
        return efforts

    def payoffs(self, own: Array, y: Array) -> Array:
        return own * (y @ self.value - self.cost)

    def arena(self, most: float, state: Callable[[Array], Array]) -> Arena:
        def jacobian(own: Array) -> Array:
            y = state(efforts := self.efforts(own))
            response = self.dynamics.response(y, efforts)[:, self.players]
            return np.diag(y @ self.value - self.cost) + own[:, None] * (self.value.T @ response)

        limits = np.tile([0.0, most], (len(self.players), 1))
        return Arena(lambda own: self.payoffs(own, state(self.efforts(own))), limits, jacobian)

    def solve(self, most: float) -> tuple[Played, Array]:
        """The game's result, and the states (regime, group) that it leads to.

        The search first trusts every steady state that it meets. Unstable ones can only raise the
        gap or lure the optimum, so a result whose own two states are stable stands. Otherwise the
        search is made again, checking every state.
        """
        dynamics = self.dynamics
        try:
            played = play(self.arena(most, dynamics.nearby_state))
            own = played.actions
            met = [dynamics.nearby_state(self.efforts(each)) for each in own[::-1]][::-1]
            y = np.array([dynamics.steady_state(self.efforts(each)) for each in own])
            if np.allclose(met, y, atol=1e-7):
                return played, y
        except Infeasible:
            pass
        played = play(self.arena(most, partial(dynamics.steady_state, patient=False)))
        efforts = map(self.efforts, played.actions)
        return played, np.array([dynamics.steady_state(each) for each in efforts])


def solve_fleets(web: Balance, prices: Array, players: list[int], cell: Values) -> dict[str, Array]:
    dynamics = Dynamics(web, cell["vulnerability"], cell["handling"])
    landings = web.groups.landings[:, players]
    value = prices[:, None] * landings
    fleets = Fleets(dynamics, players, value, value.sum(axis=0) * cell["cost_share"])
    (own, gap, equilibria), y = fleets.solve(cell["max_effort"])

    species = landings.any(axis=1)
    payoff = fleets.payoffs(own, y)
    harvest = np.array([dynamics.rates.fishing[species] @ fleets.efforts(each) for each in own])
    return compare_cell(payoff.sum(axis=1), (y * web.biomass)[:, species], harvest) | {
        "effort": own,
        "payoff": payoff,
        "biomass": y * web.biomass,
        "nash_gap": np.array(gap),
        "equilibria": np.array(equilibria),
        "status": verdict(gap < GAP_TOLERANCE),
    }
