"""One player's best reply. With several choices, they are searched jointly."""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.games.static.arena import Arena, moved
from fishwar.games.static.ascent import Hill
from fishwar.games.static.lines import Reply, best_along
from fishwar.games.static.optimum import Optimum


def best_single_move(arena: Arena, x: Array, choice: int, thorough: bool) -> Reply:
    """For the choice's owner, with its other choices held."""
    owner = arena.owners[choice]
    return best_along(arena, x, choice, lambda payoffs: payoffs[..., owner], thorough)


def best_reply(arena: Arena, x: Array, player: int, unit: Array, thorough: bool) -> Reply:
    """`unit` is the size of each choice's actions. If not `thorough`, only the actions hold."""
    own = arena.owned[player]
    if len(own) == 1:
        return best_single_move(arena, x, int(own[0]), thorough)
    if thorough:
        alone = arena.facing(player, x)
        optimum = Optimum(alone, x[own], unit[own])
        best = optimum.search()
        return Reply(moved(x, own, best), optimum.record - alone.total(x[own]), optimum.spread, 0)
    alone = arena.facing(player, x)
    if alone.smooth:
        stake = float(alone.smooth.stakes.sum())
    else:
        stake = 0.0
        for choice in own.tolist():
            move = best_single_move(arena, x, choice, False)
            x, stake = move.actions, stake + move.stake
    best = Hill.at(alone, x[own], unit[own], stake or 1.0).ascend(rough=True)
    return Reply(moved(x, own, best), np.nan, np.nan, 0)
