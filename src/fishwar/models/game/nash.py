"""Best replies in turn, finished by a root search and certified by a search of every action."""

from collections.abc import Iterator
from itertools import islice
from operator import itemgetter

import numpy as np
from scipy.optimize import root

from fishwar.errors import Infeasible
from fishwar.models.declaration import Array
from fishwar.models.game.arena import Arena

GAP_TOLERANCE = 1e-6
STARTS, ROUNDS = 3, 24


def _scale(payoffs: Array) -> Array:
    """Each player's payoff, or the mean player's where its own is near zero."""
    size = np.abs(payoffs)
    return np.where(size > 1e-3 * size.mean(), size, size.mean())


def nash_gap(arena: Arena, x: Array) -> float:
    payoffs = arena.payoffs(x)
    if not np.isfinite(payoffs).all():
        return np.inf
    gains = [arena.climb(x, i, itemgetter(i))[1] for i in range(arena.players)] - payoffs
    return float(np.max(gains / np.maximum(_scale(payoffs), 1e-300), where=gains > 0, initial=0))


def _polish(arena: Arena, x: Array) -> Array | None:
    """A nearby point where each player's own slope is zero, or points out of the bounds."""
    scale = 1e3 * _scale(arena.payoffs(x)) + 1e-300

    def residual(shifted: Array) -> Array:
        inside = (shifted - 1).clip(0, 1)
        return shifted - 1 - (inside + arena.slopes(inside).diagonal() / scale).clip(0, 1)

    # Shifted by 1, because the method's difference steps are relative and would vanish at 0.
    options = {"eps": 1e-12, "xtol": 1e-11, "maxfev": 30 + 6 * arena.players}
    fit = root(residual, x + 1, options=options)
    found = (fit.x - 1).clip(0, 1)
    return np.where(found < 1e-12, 0, found) if np.abs(fit.fun).max() < 1e-9 else None


def equilibrium(arena: Arena) -> tuple[Array, float]:
    """The first equilibrium reached from low actions, or else the point with the least gap.

    Starting low avoids the equilibria in which a stock is so ruined that nobody's action matters.
    """
    low = np.full(arena.players, 0.1 / arena.players)
    allowed = (x for x in _starts(arena, low) if np.isfinite(arena.payoffs(x)).all())
    tried: list[tuple[Array, float]] = []
    for x in islice(allowed, STARTS):
        for turn in range(ROUNDS):
            before = x
            for player in range(arena.players):
                reply = arena.climb(x, player, itemgetter(player))[0]
                halfway = (x + reply) / 2  # damps a cycle
                x = halfway if turn > 7 and np.isfinite(arena.payoffs(halfway)[0]) else reply
            still = np.abs(x - before).max() < 1e-8
            candidates = [_polish(arena, x)] if still or turn in (0, 1, 3, 7, 15) else []
            for candidate in [*candidates, x if still or turn == ROUNDS - 1 else None]:
                if candidate is not None:
                    tried.append((candidate, nash_gap(arena, candidate)))
                    if tried[-1][1] < GAP_TOLERANCE:
                        return tried[-1]
            if still:
                break
    if not tried:
        raise Infeasible
    return min(reversed(tried), key=itemgetter(1))


def _starts(arena: Arena, first: Array) -> Iterator[Array]:
    yield first
    yield from arena.sample
