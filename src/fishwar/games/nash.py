"""Best replies in turn, finished by Newton's method and certified by a search of every action."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from operator import attrgetter, itemgetter

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import Infeasible
from fishwar.games.arena import EPSILON, Arena, moved
from fishwar.games.replies import Reply, best_reply

GAP_TOLERANCE = 1e-6
ROUNDS = 24
NEWTON_ROUNDS = (0, 1, 3, 7, 15)  # after which Newton's method is tried
ALIKE = 5e-3  # actions that differ by less than this share are one equilibrium


@dataclass(frozen=True)
class Candidate:
    actions: Array
    gap: float
    indifferent: int  # active players whose action changes nothing, as when the stock is ruined

    @property
    def certified(self) -> bool:
        return self.gap < GAP_TOLERANCE


def _reply(arena: Arena, x: Array, player: int, thorough: bool) -> Reply:
    return best_reply(arena, x, player, itemgetter(player), thorough)


def examine(arena: Arena, x: Array) -> Candidate:
    """Each player's gain counts as a share of its payoff, or the mean player's if that is near 0.

    A constant added to the payoffs changes no incentive. So the divisor is held to what the
    player's own action has at stake, and to at least a millionth of that.
    """
    payoffs = arena.payoffs(x)
    if not np.isfinite(payoffs).all():
        return Candidate(x, np.inf, 0)
    replies = [_reply(arena, x, player, True) for player in range(arena.players)]
    gains, stakes = np.array([(reply.gain, reply.stake) for reply in replies]).T
    size = np.abs(payoffs)
    scale = np.where(size > 1e-3 * size.mean(), size, size.mean()).clip(1e-6 * stakes, stakes)
    # A gain that round-off would hide cannot be ruled out.
    hidden = np.where(arena.inside(x), EPSILON * size, 0)
    gap = np.max(np.maximum(gains, hidden) / scale, where=stakes > 0, initial=0)
    return Candidate(x, float(gap), int(np.sum((stakes == 0) & (x != arena.origin))))


def _newton(arena: Arena, start: Array) -> Array | None:
    """A nearby point where each player's own slope is zero. Whoever is at a bound stays there."""
    x, unit = start.copy(), arena.distance(start)

    def own_slopes(at: Array, free: Array) -> Array:
        return arena.slopes(at, free, unit)[free, np.arange(len(free))]

    free, matrix, before = np.zeros(0, int), np.zeros((0, 0)), np.inf
    for _ in range(12 + arena.players):
        if not arena.inside(x).any():
            return x
        renew = not np.array_equal(free, free := np.flatnonzero(arena.inside(x)))
        slopes = own_slopes(x, free)
        if renew or not len(matrix):
            steps = 1e-3 * unit * np.where(x + 1e-3 * unit < arena.high, 1, -1)
            nudged = [own_slopes(moved(x, j, x[j] + steps[j]), free) for j in free.tolist()]
            matrix = (np.array(nudged) - slopes).T / (steps / unit)[free]
        rows = np.abs(matrix).max(axis=1)
        if not (np.isfinite(rows) & (rows > 0)).all():
            return None
        step = -np.linalg.lstsq(matrix / rows[:, None], slopes / rows, rcond=1e-7)[0]
        x[free] = (x[free] + step * unit[free]).clip(arena.low[free], arena.high[free])
        size = np.abs(step).max()
        if size < 1e-9 or before / 2 < size < 1e-3:  # the second is as near as round-off allows
            return x
        if size > before / 4:
            matrix = np.zeros((0, 0))
        before = size
    return None


def low_start(arena: Arena) -> Array:
    """A small share of each range, made smaller until the player would rather do more."""
    x = arena.origin + 0.1 / arena.players * arena.span
    for _ in range(14):
        payoffs, twice = arena.payoffs(x), 2 * x - arena.origin
        more = [arena.payoffs(moved(x, i, twice[i]))[i] for i in range(arena.players)]
        if (keen := more > payoffs).all():
            break
        x = np.where(keen, x, arena.origin + (x - arena.origin) / 8)
    return x


class Search:
    """All that has been met on the way to equilibria from several starts."""

    def __init__(self, arena: Arena) -> None:
        self.arena = arena
        self.tried: list[Candidate] = []
        others = chain(arena.sample(np.abs(arena.span)), arena.diagonal)
        first = arena.origin + 0.1 / arena.players * arena.span
        low = next(filter(arena.allows, chain([low_start(arena), first], others)), None)
        if low is None:
            raise Infeasible
        self.low = low
        replies = [_reply(arena, low, player, True) for player in range(arena.players)]
        self.replies = np.array([reply.actions[i] for i, reply in enumerate(replies)])
        # The size of each player's actions. One with no reason to act takes it from the others.
        unit = arena.distance(np.array([reply.if_active for reply in replies]))
        self.unit = np.where(unit > 0, unit, np.abs(arena.span).clip(max=unit.max() or np.inf))

    @property
    def equilibria(self) -> list[Candidate]:
        return [each for each in self.tried if each.certified]

    def _close(self, x: Array, y: Array, share: float) -> bool:
        size = np.max([self.arena.distance(x), self.arena.distance(y), self.unit / 10], axis=0)
        return bool((np.abs(x - y) <= share * size).all())

    def _is_known(self, x: Array) -> bool:
        return any(self._close(x, known.actions, ALIKE) for known in self.equilibria)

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
        candidate = examine(self.arena, x)
        if not (candidate.certified and self._on_a_known_plateau(x)):
            self.tried.append(candidate)
        return candidate.certified

    def _follow(self, x: Array, first: int, rounds: int) -> None:
        """Best replies in turn, beginning with the player `first`."""
        arena, thorough = self.arena, False
        for turn in range(rounds):
            before = x
            for player in np.roll(np.arange(arena.players), -first).tolist():
                reply = _reply(arena, x, player, thorough).actions
                halfway = (x + reply) / 2  # damps a cycle
                smooth = arena.inside(x)[player] and arena.inside(reply)[player]
                x = halfway if turn > 7 and smooth and arena.allows(halfway) else reply
            still = self._close(x, before, 1e-7)
            if (still or turn in NEWTON_ROUNDS) and self._ends_at(_newton(arena, x)):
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

    def run(self) -> None:
        arena = self.arena
        # All move at once and part of the way, so that nobody is kept out by a first mover.
        together = self.low + (self.replies - self.low) / arena.players
        together = np.where(self.replies == arena.origin, arena.origin, together)
        start = together if arena.allows(together) else self.low
        if not self._ends_at(_newton(arena, start)):
            self._follow(start, 0, ROUNDS)
        allowed = (each for each in self._further_starts() if arena.allows(each[0]))
        for x, first in islice(allowed, 6 if arena.players < 6 else 3):
            self._follow(x, first, 4 if self.equilibria else ROUNDS)

    def best(self) -> Candidate:
        """The first equilibrium with the fewest indifferent players, or else the least gap."""
        if self.equilibria:
            return min(self.equilibria, key=attrgetter("indifferent"))
        return min(self.tried, key=attrgetter("gap"))
