"""Best replies in turn, finished by Newton's method and certified by a search of every action."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from operator import attrgetter

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import Infeasible
from fishwar.games.static.arena import EPSILON, Arena, moved
from fishwar.games.static.ascent import NEAR
from fishwar.games.static.replies import best_reply, best_single_move
from fishwar.games.static.ridge import point_on_ridge
from fishwar.games.static.stationary import stationary_point

GAP_TOLERANCE = 1e-6
ROUNDS = 24
NEWTON_ROUNDS = (0, 1, 3, 7, 15)  # after which Newton's method is tried
ALIKE = 5e-3  # actions that differ by less than this share are one equilibrium


@dataclass(frozen=True)
class Candidate:
    actions: Array
    gap: float
    indifferent: int  # active players whose action changes nothing, as when the stock is ruined
    deviation: Array  # the actions once the player with the largest gap has moved

    @property
    def certified(self) -> bool:
        return self.gap < GAP_TOLERANCE


def examine(arena: Arena, x: Array, unit: Array) -> Candidate:
    """Each player's gain counts as a share of its payoff, or the mean player's if that is near 0.

    A constant added to the payoffs changes no incentive. So the divisor is held to what the
    player's own action has at stake, and to at least a millionth of that.
    """
    payoffs = arena.payoffs(x)
    if not np.isfinite(payoffs).all():
        return Candidate(x, np.inf, 0, x)
    replies = [best_reply(arena, x, player, unit, True) for player in range(arena.players)]
    gains, stakes = np.array([(reply.gain, reply.stake) for reply in replies]).T
    size = np.abs(payoffs)
    scale = np.where(size > 1e-3 * size.mean(), size, size.mean()).clip(1e-6 * stakes, stakes)
    # A gain that round-off would hide cannot be ruled out.
    hidden = np.where(np.bincount(arena.owners, arena.inside(x)) > 0, EPSILON * size, 0)
    gaps = np.where(stakes > 0, np.maximum(gains, hidden) / scale, 0)
    active = np.bincount(arena.owners, x != arena.origin) > 0
    indifferent = int(np.sum((stakes == 0) & active))
    return Candidate(x, float(gaps.max()), indifferent, replies[gaps.argmax()].actions)


def low_start(arena: Arena) -> Array:
    """A small share of each range, made smaller until the player would rather do more."""
    x = arena.origin + 0.1 / arena.choices * arena.span
    for _ in range(14):
        payoffs, twice = arena.payoffs(x), 2 * x - arena.origin
        more = [arena.payoffs(moved(x, k, twice[k]))[owner] for k, owner in enumerate(arena.owners)]
        if (keen := more > payoffs[arena.owners]).all():
            break
        x = np.where(keen, x, arena.origin + (x - arena.origin) / 8)
    return x


class Search:
    """All that has been met on the way to equilibria from several starts."""

    def __init__(self, arena: Arena, unit: Array | None = None) -> None:
        """`unit` is the size of each choice's actions, which `run` otherwise finds out."""
        self.arena = arena
        self.unit = np.abs(arena.span) if unit is None else unit
        self.tried: list[Candidate] = []

    def _low_starts(self) -> Iterator[Array]:
        arena = self.arena
        yield (
            (arena.smooth.usual / 4).clip(arena.low, arena.high)
            if arena.smooth
            else low_start(arena)
        )
        yield arena.origin + 0.1 / arena.choices * arena.span
        yield from chain(arena.sample(np.abs(arena.span)), arena.diagonal)

    def _first_start(self) -> Array:
        """All move at once and part of the way, so that nobody is kept out by a first mover."""
        arena = self.arena
        if (low := next(filter(arena.allows, self._low_starts()), None)) is None:
            raise Infeasible
        moves = [best_single_move(arena, low, k, not arena.smooth) for k in range(arena.choices)]
        replies = np.array([move.actions[k] for k, move in enumerate(moves)])
        # A choice with no reason to act takes the size of its actions from the others.
        unit = arena.distance(np.array([move.if_active for move in moves]))
        self.unit = np.where(unit > 0, unit, np.abs(arena.span).clip(max=unit.max() or np.inf))
        together = low + (replies - low) / (
            min(2, arena.choices) if arena.smooth else arena.choices
        )
        together = np.where(replies == arena.origin, arena.origin, together)
        return together if arena.allows(together) else low

    @property
    def equilibria(self) -> list[Candidate]:
        return [each for each in self.tried if each.certified]

    def _close(self, x: Array, y: Array, share: float) -> bool:
        size = np.maximum(
            np.maximum(self.arena.distance(x), self.arena.distance(y)), self.unit / 10
        )
        return bool((np.abs(x - y) <= share * size).all())

    def _is_known(self, x: Array, share: float = ALIKE) -> bool:
        return any(self._close(x, known.actions, share) for known in self.equilibria)

    def _on_a_known_plateau(self, x: Array) -> bool:
        """Equilibria with nothing to tell them apart, nor the point between them, count once."""
        payoffs = self.arena.payoffs
        return any(
            np.array_equal(payoffs(x), payoffs(known.actions))
            and np.array_equal(payoffs(x), payoffs((x + known.actions) / 2))
            for known in self.equilibria
            if known.indifferent
        )

    def _ends_at(self, x: Array | None) -> bool:
        if x is None:
            return False
        if self._is_known(x):
            return True
        if any(self._close(x, each.actions, 1e-9) for each in self.tried):
            return False
        candidate = examine(self.arena, x, self.unit)
        if not (candidate.certified and self._on_a_known_plateau(x)):
            self.tried.append(candidate)
        return candidate.certified

    def _stationary(self, x: Array) -> Array | None:
        """Only a coalition gains enough from wiping out a group to be looked for on a ridge."""
        if len(self.arena.owned[0]) > 1 and (found := point_on_ridge(self.arena, x)) is not None:
            return found
        return stationary_point(self.arena, x, self._is_known)

    def _follow(self, x: Array, first: int, rounds: int) -> None:
        """Best replies in turn, beginning with the player `first`."""
        arena, thorough = self.arena, False
        for turn in range(rounds):
            before = x
            for player in np.roll(np.arange(arena.players), -first).tolist():
                reply = best_reply(arena, x, player, self.unit, thorough).actions
                if turn > 7:  # going halfway damps a cycle
                    halfway = np.where(
                        arena.inside(x) & arena.inside(reply), (x + reply) / 2, reply
                    )
                    reply = halfway if arena.allows(halfway) else reply
                x = reply
                if arena.smooth and self._is_known(x, NEAR):
                    return
            still = self._close(x, before, 1e-7)
            if (still or turn in NEWTON_ROUNDS) and self._ends_at(self._stationary(x)):
                return
            if (still or turn == rounds - 1) and self._ends_at(x):
                return
            if still and thorough:
                return
            thorough = thorough or still or turn >= 3

    def _further_starts(self) -> Iterator[tuple[Array, int]]:
        """From where nobody acts, from high actions, and with different players moving first."""
        arena, last = self.arena, self.arena.players - 1
        reach = np.minimum(2 * self.unit, np.abs(arena.span))
        yield arena.origin + np.sign(arena.span) * reach / 2, 0
        yield arena.origin, last
        yield arena.origin, 0
        yield np.where(arena.span > 0, arena.high, arena.low), 0
        yield from ((x, k % arena.players) for k, x in enumerate(arena.sample(reach)))

    def run(self, rounds: int = ROUNDS) -> None:
        arena, start = self.arena, self._first_start()
        if not self._ends_at(stationary_point(arena, start, self._is_known)):
            self._follow(start, 0, rounds)
        allowed = (each for each in self._further_starts() if arena.allows(each[0]))
        for x, first in islice(allowed, 6 if arena.players < 6 else 3):
            self._follow(x, first, 4 if self.equilibria else rounds)

    def best(self) -> Candidate:
        """The first equilibrium with the fewest indifferent players, or else the least gap."""
        if self.equilibria:
            return min(self.equilibria, key=attrgetter("indifferent"))
        return min(self.tried, key=attrgetter("gap"))
