"""Identical players, and of several equally good optima the one that treats them alike."""

from collections.abc import Sequence

import numpy as np

from fishwar.declaration.model import Array
from fishwar.games.static.arena import EPSILON, Arena, moved
from fishwar.games.static.optimum import Optimum

TIE = 1e-9  # of what the actions have at stake


def _sizes(arena: Arena) -> Array:
    """What a unit of each action is worth. A fleet twice as large does the same with half of it."""
    return arena.smooth.stakes if arena.smooth else np.ones(arena.choices)


def _swap_changes_nothing(arena: Arena, i: int, j: int, x: Array, payoffs: Array) -> bool:
    sizes, pair = _sizes(arena), np.append(arena.owned[i], arena.owned[j])
    other_way = np.append(arena.owned[j], arena.owned[i])
    swapped = moved(x, pair, x[other_way] * sizes[other_way] / sizes[pair])
    if (swapped < arena.low).any() or (swapped > arena.high).any():
        return False
    expected = moved(payoffs, np.array([i, j]), payoffs[[j, i]])
    return np.allclose(arena.payoffs(swapped), expected, 1e-9, 1e-9 * np.abs(payoffs).max())


def identical_players(arena: Arena, nash: Array) -> list[list[int]]:
    """The sets of two or more who, by trading actions, only trade payoffs.

    That is tried at two uneven points near the equilibrium. A false find can do no harm, since
    `treated_alike` checks the total.
    """
    uneven = np.random.default_rng(0).uniform(0.7, 1, (2, arena.choices))
    points = arena.origin + (nash - arena.origin) * uneven
    points += 1e-3 * uneven[::-1] * np.sign(arena.span) * (arena.distance(nash).max() or 1)
    points = points.clip(arena.low, arena.high)
    probes = [(x, arena.payoffs(x)) for x in points if arena.allows(x)] or [
        (nash, arena.payoffs(nash))
    ]

    def same(i: int, j: int) -> bool:
        comparable = len(arena.owned[i]) == len(arena.owned[j])
        return comparable and all(_swap_changes_nothing(arena, i, j, *each) for each in probes)

    kinds: list[list[int]] = []
    for player in range(arena.players):
        if kind := next((kind for kind in kinds if same(kind[0], player)), None):
            kind.append(player)
        else:
            kinds.append([player])
    return [kind for kind in kinds if len(kind) > 1]


def _evened(arena: Arena, x: Array, kind: list[int], team: Sequence[int], unit: Array) -> Array:
    """With the players of this `kind` all doing the same, unless that costs their `team`."""
    own = np.array([arena.owned[player] for player in kind])  # (player, choice)
    sizes = _sizes(arena)[own] / _sizes(arena)[own[0]]
    limits = np.column_stack([(arena.low[own] * sizes).max(0), (arena.high[own] * sizes).min(0)])
    if (np.ptp(x[own] * sizes, axis=0) == 0).all() or (np.diff(limits) < 0).any():
        return x

    def everyone(shared: Array) -> Array:
        return moved(x, own, shared / sizes).clip(arena.low, arena.high)

    def total(actions: Array) -> float:
        return float(arena.payoffs(actions)[list(team)].sum())

    tied = Arena(lambda y: np.array([total(everyone(y))]), limits, np.zeros(len(limits), int))
    mean = (x[own] * sizes).mean(axis=0).clip(tied.low, tied.high)
    optimum = Optimum(tied, mean, unit[own[0]])
    enough = total(x) - TIE * optimum.spread - 8 * EPSILON * abs(total(x))
    if optimum.record < enough:
        optimum.search()
    return everyone(optimum.best) if optimum.record >= enough else x


def treated_alike(
    arena: Arena, x: Array, team: Sequence[int], identical: list[list[int]], unit: Array
) -> Array:
    """Actions that earn the `team` what `x` does, and where they can, treat its twins alike."""
    for kind in identical:
        if len(members := [player for player in kind if player in team]) > 1:
            x = _evened(arena, x, members, team, unit)
    return x
