"""Both regimes of a game, and the equilibrium between each coalition and its outsiders."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from fishwar.declaration.agreements import Members, coalitions
from fishwar.declaration.model import Array
from fishwar.games.static.alike import identical_players, treated_alike
from fishwar.games.static.arena import Arena
from fishwar.games.static.continuation import Continuation
from fishwar.games.static.nash import Candidate, Search, examine
from fishwar.games.static.optimum import Optimum


@dataclass(frozen=True)
class Played:
    actions: Array  # (regime, choice)
    gap: float
    equilibria: int
    unit: Array  # the size of each choice's actions
    identical: list[list[int]]  # sets of players


Found = TypeVar("Found", Played, Candidate)


class Referee(Protocol):
    """Runs a search on the game. It may check the result, and have the search made again."""

    def __call__(self, search: Callable[[Arena], Found], coalition: Members) -> Found: ...


@np.errstate(all="ignore")
def _with_optimum(arena: Arena, played: Played, known: Array) -> Played:
    best = Optimum(arena, known, played.unit).search()
    best = treated_alike(arena, best, range(arena.players), played.identical, played.unit)
    return replace(played, actions=np.array([played.actions[0], best]))


@np.errstate(all="ignore")
def play(arena: Arena) -> Played:
    """Both regimes, or Infeasible if no actions are allowed."""
    search = Search(arena)
    search.run()
    nash = search.best()
    identical = identical_players(arena, nash.actions)
    played = Played(nash.actions[None], nash.gap, len(search.equilibria), search.unit, identical)
    return _with_optimum(arena, played, nash.actions)


def against_outsiders(arena: Arena, members: Members) -> Arena:
    """The game in which the members are one player, the first."""
    return arena.merged([members, *([i] for i in range(arena.players) if i not in members)])


def _equilibrium(arena: Arena, members: Members, start: Array, played: Played) -> Candidate:
    merged = against_outsiders(arena, members)
    search = Continuation(merged, played.unit)
    search.run_from(start)
    found = search.best()
    even = treated_alike(arena, found.actions, members, played.identical, played.unit)
    if even is not found.actions and (other := examine(merged, even, played.unit)).certified:
        return other
    return found


@np.errstate(all="ignore")
def play_coalitions(arena: Arena, played: Played, referee: Referee) -> tuple[Played, Array, Array]:
    """`played` with the largest gap of all the games, and each coalition's actions and gap.

    Each game starts from that of the coalition without its last member. The order is fixed, so the
    result depends on the game alone.
    """
    *partial_ones, everyone = coalitions(arena.players)
    found: dict[Members, Candidate] = {}
    for members in partial_ones:
        start = found[members[:-1]].actions if len(members) > 2 else played.actions[0]
        search = partial(_equilibrium, members=members, start=start, played=played)
        found[members] = referee(search, members)
    actions = [each.actions for each in found.values()]
    # All together could do as any coalition and its outsiders do.
    richest = max([played.actions[1], *actions], key=arena.total)
    size = np.abs(arena.payoffs(richest)).sum()
    if arena.total(richest) > arena.total(played.actions[1]) + 1e-9 * size:
        played = referee(partial(_with_optimum, played=played, known=richest), everyone)
    gaps = np.array([*(each.gap for each in found.values()), 0])
    played = replace(played, gap=float(gaps.max(initial=played.gap)))
    return played, np.array([*actions, played.actions[1]]), gaps
