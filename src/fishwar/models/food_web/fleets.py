"""The fleets' game on a web. A player earns effort · (the value of its landings at today's effort
− its cost)."""

import numpy as np

from fishwar.declaration.indicators import compare_cell, verdict
from fishwar.declaration.model import Array, Values
from fishwar.ecopath.dynamics import Cycling, Dynamics
from fishwar.ecopath.newton import TOLERANCE
from fishwar.errors import Infeasible
from fishwar.games import Played, play
from fishwar.games.arena import Arena, Smooth
from fishwar.games.nash import GAP_TOLERANCE
from fishwar.models.food_web.fishery import Fishery

EXACTLY = np.array([TOLERANCE])


class Fleets:
    """The payoffs at the steady states that a search follows, stable or not."""

    def __init__(self, fishery: Fishery, dynamics: Dynamics, most: float) -> None:
        self.value, self.cost, self.players = fishery.value, fishery.cost, np.array(fishery.players)
        self.dynamics, self._follower = dynamics, dynamics.follower()
        self._last = b"", np.empty(0)
        count = len(self.players)
        smooth = Smooth(self._jacobian, self._scan, np.full(count, min(1, most)), self.value.sum(0))
        self.arena = Arena(
            self._payoffs, np.tile([0.0, most], (count, 1)), np.arange(count), smooth
        )

    def efforts(self, own: Array) -> Array:
        """Every fleet's, for rows of the players' own."""
        efforts = np.ones((len(own), len(self.dynamics.rates.fishing)))
        efforts[:, self.players] = own
        return efforts

    def states(self, own: Array, tolerances: Array) -> Array:
        self._last = b"", self._last[1]
        return self._follower.states(self.efforts(own), tolerances)

    def _margins(self, own: Array) -> Array:
        """What a unit of each player's effort earns."""
        if own.tobytes() != self._last[0]:
            self._last = own.tobytes(), self.states(own[None], EXACTLY)[0] @ self.value - self.cost
        return self._last[1]

    def _payoffs(self, own: Array) -> Array:
        return own * self._margins(own)

    def _scan(self, own: Array, accuracy: Array) -> Array:
        return own * (self.states(own, accuracy + TOLERANCE) @ self.value - self.cost)

    def _jacobian(self, own: Array) -> Array:
        margins = self._margins(own)
        if np.isnan(margins[0]):
            raise Infeasible
        slopes = (self._follower.response(self.players) @ self.value * own).T
        slopes.flat[:: len(own) + 1] += margins
        return slopes


class StableFleets(Fleets):
    """The same, with no payoffs where the web does not settle. It is many times slower."""

    def states(self, own: Array, tolerances: Array) -> Array:
        found = np.full((len(own), len(self.value)), np.nan)
        self._last = b"", self._last[1]
        for k, effort in enumerate(self.efforts(own)):
            try:
                found[k], self._follower = self.dynamics.settled(effort, patient=False)
            except Infeasible:
                continue
        return found


def _played(fleets: Fleets) -> tuple[Played, Array]:
    """The game's result, and the stable states (regime, group) that it leads to."""
    played = play(fleets.arena)
    met = fleets.states(played.actions[::-1], EXACTLY.repeat(2))[::-1]
    stable = np.array(
        [fleets.dynamics.steady_state(each) for each in fleets.efforts(played.actions)]
    )
    if not np.allclose(met, stable, atol=1e-7):
        raise Infeasible("the web has several steady states, and the search followed another")
    return played, stable


def solve_fleets(fishery: Fishery, cell: Values) -> dict[str, Array]:
    """The search first trusts every steady state that it meets.

    Unstable ones can only raise the gap or lure the optimum, so a result whose own states are
    stable stands. Otherwise the search is made again, checking every state. Cohorts that cycle end
    it, since fleets could fish on through such cycles, and we do not know what they would earn.
    """
    web = fishery.web
    dynamics = Dynamics(web, cell["vulnerability"], cell["handling"])
    fleets = Fleets(fishery, dynamics, cell["max_effort"])
    try:
        (own, gap, equilibria), y = _played(fleets)
    except Cycling:
        raise
    except Infeasible:
        (own, gap, equilibria), y = _played(StableFleets(fishery, dynamics, cell["max_effort"]))

    species = web.groups.landings[:, fishery.players].any(axis=1)
    payoff = own * (y @ fishery.value - fishery.cost)
    harvest = fleets.efforts(own) @ dynamics.rates.fishing[:, species]
    return compare_cell(payoff.sum(axis=1), (y * web.biomass)[:, species], harvest) | {
        "effort": own,
        "payoff": payoff,
        "biomass": y * web.biomass,
        "nash_gap": np.array(gap),
        "equilibria": np.array(equilibria),
        "status": verdict(gap < GAP_TOLERANCE),
    }
