"""The fleets' game on a web. A player earns effort · (the value of its landings at today's effort
− its cost)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fishwar.declaration import agreements
from fishwar.declaration.indicators import compare_cell, division, verdict
from fishwar.declaration.model import Array, Values
from fishwar.ecopath.ecosim.dynamics import Cycling, Dynamics
from fishwar.ecopath.ecosim.newton import TOLERANCE
from fishwar.errors import Infeasible
from fishwar.games.static.arena import Arena, Smooth
from fishwar.games.static.nash import GAP_TOLERANCE
from fishwar.games.static.playing import Found, play, play_coalitions
from fishwar.games.treaties import assess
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


class Referee:
    """Lets a search first trust every steady state that it meets.

    Unstable ones can only raise the gap or lure the optimum, so a result whose own states are
    stable stands. Otherwise the search is made again, checking every state. Cohorts that cycle end
    it, since fleets could fish on through such cycles, and we do not know what they would earn.
    """

    def __init__(self, fishery: Fishery, cell: Values) -> None:
        self.fishery, self.most = fishery, cell["max_effort"]
        self.dynamics = Dynamics(fishery.web, cell["vulnerability"], cell["handling"])
        self.fleets = Fleets(fishery, self.dynamics, self.most)
        self._states: dict[bytes, Array] = {}

    @cached_property
    def _stable_fleets(self) -> StableFleets:
        return StableFleets(self.fishery, self.dynamics, self.most)

    def states(self, own: Array) -> Array:
        """The stable ones, for rows of the players' efforts."""
        efforts = self.fleets.efforts(own)
        for effort in efforts:
            if effort.tobytes() not in self._states:
                self._states[effort.tobytes()] = self.dynamics.steady_state(effort)
        return np.array([self._states[effort.tobytes()] for effort in efforts])

    def payoffs(self, own: Array) -> Array:
        return own * (self.states(own) @ self.fishery.value - self.fishery.cost)

    def _checked(self, search: Callable[[Arena], Found], fleets: Fleets) -> Found:
        found = search(fleets.arena)
        own = np.atleast_2d(found.actions)[::-1]  # the search ended near the last
        met = fleets.states(own, EXACTLY.repeat(len(own)))
        if not np.allclose(met, self.states(own[::-1])[::-1], atol=1e-7):
            raise Infeasible("the web has several steady states, and the search followed another")
        return found

    def run(self, search: Callable[[Arena], Found]) -> Found:
        try:
            return self._checked(search, self.fleets)
        except Cycling:
            raise
        except Infeasible:
            return self._checked(search, self._stable_fleets)

    def __call__(self, search: Callable[[Arena], Found], coalition: agreements.Members) -> Found:
        try:
            return self.run(search)
        except Infeasible as error:
            names = [self.fishery.web.groups.fleets[k] for k in self.fishery.players]
            label = agreements.label(coalition, names)
            raise Infeasible(f"under the coalition `{label}`, {error}") from None


def solve_fleets(fishery: Fishery, cell: Values, coalitions: bool) -> dict[str, Array]:
    web, referee = fishery.web, Referee(fishery, cell)
    played, treaties = referee.run(play), {}
    if coalitions:
        played, efforts, gaps = play_coalitions(referee.fleets.arena, played, referee)
        treaties = assess(referee.payoffs(played.actions)[0], referee.payoffs(efforts))
        treaties["coalition_gap"] = gaps

    own, species = played.actions, web.groups.landings[:, fishery.players].any(axis=1)
    biomass, payoff = referee.states(own) * web.biomass, referee.payoffs(own)
    harvest = referee.fleets.efforts(own) @ referee.dynamics.rates.fishing[:, species]
    return {
        **compare_cell(payoff.sum(axis=1), biomass[:, species], harvest),
        **division(payoff),
        **treaties,
        "effort": own,
        "biomass": biomass,
        "nash_gap": np.array(played.gap),
        "equilibria": np.array(played.equilibria),
        "status": verdict(played.gap < GAP_TOLERANCE),
    }
