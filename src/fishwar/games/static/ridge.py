"""Stationary points on a ridge: a kink in a smooth game, as where a fleet just wipes out a group.

Slopes never vanish there. So one of the first player's choices is kept on the ridge's crest, and
Newton's method moves the rest. That player's slopes are the mix of those on the two sides at which
that choice's is zero. Any other player takes their mean, which leaves it the least to gain by a
step to either side.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import Infeasible
from fishwar.games.static.arena import Arena, moved
from fishwar.games.static.stationary import stationary_point

# As shares of a choice's usual action
NEARBY = 2e-2  # within which a ridge is looked for
BESIDE = 1e-6  # from the crest, where the slopes of its sides are taken
ON_TOP = (0, 0, 0)  # of up to three ridges that cross


class Side(NamedTuple):
    action: float
    payoffs: Array
    slope: float  # of the first player's
    jacobian: Array


def _meeting(below: Side, above: Side) -> float:
    """Where the two sides' tangents cross."""
    width = above.action - below.action
    step = (above.payoffs[0] - below.payoffs[0] - above.slope * width) / (below.slope - above.slope)
    return below.action + (step if 0 < step < width else width / 2)


class Crest:
    """The top of the first player's payoff along one of its choices, as the others move.

    With a `lean`, the point is instead below (negative) or above the crest, by as much as costs the
    first player that amount. The other players then take that side's slopes.
    """

    def __init__(self, arena: Arena, x: Array, choice: int, lean: float) -> None:
        assert arena.smooth
        self.arena, self.smooth, self.choice, self.lean = arena, arena.smooth, choice, lean
        self.beside = BESIDE * self.smooth.usual[choice]
        self._x = x  # the last point found on the crest
        self._sides: tuple[Side, ...] = ()  # just below and just above it
        self._jump = np.eye(len(x))[choice]  # of the first player's slopes between them

    def _side(self, x: Array, action: float) -> Side:
        if not self.arena.low[self.choice] <= action <= self.arena.high[self.choice]:
            raise Infeasible
        x = moved(x, self.choice, action)
        jacobian = self.smooth.jacobian(x)
        return Side(action, self.arena.payoffs(x), jacobian[0, self.choice], jacobian)

    def _straddle(self, x: Array, guess: float) -> tuple[Side, Side]:
        nearest: dict[bool, Side] = {}  # so far, by whether the payoff rises there
        stride = 100 * self.beside
        for _ in range(25):
            below, above = self._side(x, guess - self.beside), self._side(x, guess + self.beside)
            if below.slope > 0 >= above.slope:
                return below, above
            rises = below.slope > 0
            nearest[rises] = above if rises else below
            if len(nearest) == 2:
                guess = _meeting(nearest[True], nearest[False])
            else:
                guess, stride = guess + (stride if rises else -stride), 5 * stride
        raise Infeasible

    def _sides_at(self, x: Array) -> tuple[Side, ...]:
        """Of the crest, whatever `x` has for the choice."""
        k = self.choice
        step = moved(x - self._x, k, 0)
        if step.any() or not self._sides:
            below, above = self._straddle(x, self._x[k] - self._jump @ step / self._jump[k])
            self._x, self._sides = moved(x, k, _meeting(below, above)), (below, above)
            self._jump = below.jacobian[0] - above.jacobian[0]
        return self._sides

    def _payoffs(self, x: Array) -> Array:
        below, _ = self._sides_at(x)
        return below.payoffs + below.jacobian[:, self.choice] * (
            self._x[self.choice] - below.action
        )

    def _jacobian(self, x: Array) -> Array:
        below, above = self._sides_at(x)
        share = np.full((self.arena.players, 1), (1 + np.sign(self.lean)) / 2)
        share[0] = below.slope / (below.slope - above.slope)
        return (1 - share) * below.jacobian + share * above.jacobian

    def along(self) -> Arena:
        """The game that is left to the other choices."""
        held = moved(self.arena.limits, self.choice, self._x[self.choice])
        smooth = replace(self.smooth, jacobian=self._jacobian)
        return Arena(self._payoffs, held, self.arena.owners, smooth)

    def point(self, x: Array) -> Array:
        slope = self._sides_at(x)[int(self.lean > 0)].slope
        action = self._x[self.choice] + (self.lean / abs(slope) if slope else 0)
        return moved(x, self.choice, action).clip(self.arena.low, self.arena.high)


def _kinked_choice(arena: Arena, x: Array) -> int | None:
    """The first player's choice whose slope falls most across `x`, of those whose slope jumps."""
    assert arena.smooth
    own, reach = arena.owned[0], NEARBY * np.maximum(arena.smooth.usual, np.abs(x))
    # Right on a crest, slopes are those of neither side.
    middle, falls = arena.smooth.jacobian(np.minimum(x + reach / 100, arena.high))[0], {}
    for k in own[((arena.low < x - reach) & (x + reach < arena.high))[own]].tolist():
        below, above = (
            arena.smooth.jacobian(moved(x, k, x[k] + step))[0, k] for step in (-reach[k], reach[k])
        )
        # On a smooth hill, the slope falls about as much on one side of `x` as on the other.
        if abs(below - 2 * middle[k] + above) > 0.3 * (below - above) and below > 0 > above:
            falls[k] = (below - above) * reach[k]
    return max(falls, key=falls.__getitem__, default=None)


def point_on_ridge(arena: Arena, x: Array, leans: Sequence[float] = ON_TOP) -> Array | None:
    """One near `x`, or None if the first player is on no ridge there or the method is lost.

    Ridges may cross, and `leans` has the lean of each `Crest` that may be met.
    """
    try:
        if not (arena.smooth and leans) or (choice := _kinked_choice(arena, x)) is None:
            return None
        crest = Crest(arena, x, choice, leans[0])
        along = crest.along()
        found = point_on_ridge(along, x, leans[1:])
        if found is None:
            found = stationary_point(along, x, lambda _: False)
        return None if found is None else crest.point(found)
    except Infeasible:
        return None
