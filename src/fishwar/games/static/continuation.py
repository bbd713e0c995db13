"""The search for a coalition's equilibrium from that of a game much like it."""

from itertools import product

import numpy as np

from fishwar.declaration.model import Array
from fishwar.games.static.nash import GAP_TOLERANCE, Search
from fishwar.games.static.replies import best_reply
from fishwar.games.static.ridge import point_on_ridge

NEAR_MISS = 1e-4  # a gap that a ridge may be to blame for
ATTEMPTS = 4  # before the slower searches take over
ROUNDS = 5  # of those. A coalition's best reply is dear, and its game may have no equilibrium.


class Continuation(Search):
    """The coalition is the first player."""

    def _replies(self, x: Array, players: int) -> Array:
        for player in range(players):
            x = best_reply(self.arena, x, player, self.unit, False).actions
        return x

    def _near(self, x: Array) -> Array:
        """A stationary point if one is found. In a smooth game, Newton's method moves outsiders."""
        arena = self.arena
        for movers in (1 if arena.smooth else arena.players, arena.players, 1):
            x = self._replies(x, movers)
            if (found := self._stationary(x)) is not None:
                return found
        return x

    def _try_beside(self, x: Array) -> None:
        """On a ridge that outsiders would rather leave, there is no exact equilibrium.

        One within the tolerance may lie just to one side, at a slight cost to the coalition.
        """
        arena = self.arena
        allowed = GAP_TOLERANCE * np.abs(arena.payoffs(x))

        def content(outsider: int, at: Array) -> bool:
            return best_reply(arena, at, outsider, self.unit, True).gain < allowed[outsider]

        # Of two ridges, the second is the gentler, where the same cost buys a longer step.
        for shares in product((0.05, -0.05), (0.9, -0.9)):
            found = point_on_ridge(arena, x, [share * allowed[0] for share in shares])
            if found is None or not all(content(i, found) for i in range(1, arena.players)):
                continue
            if self._ends_at(found):
                return

    def run_from(self, x: Array) -> None:
        for _ in range(ATTEMPTS):
            before = len(self.tried)
            if self._ends_at(self._near(x)):
                break
            last, is_new = self.tried[-1], len(self.tried) > before
            if last.gap < NEAR_MISS and point_on_ridge(self.arena, last.actions) is not None:
                if not is_new:
                    return  # best replies would only circle it, and slowly
                self._try_beside(last.actions)
                if self.equilibria:
                    break
            x = last.deviation
        else:
            self._follow(x, 0, 2 * ROUNDS)
        if not self.equilibria or self.best().indifferent:
            self.run(ROUNDS)
