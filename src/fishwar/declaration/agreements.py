"""The outputs and labels of coalitions, which games/ computes. docs/agreements.md defines them."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from fishwar.declaration.model import Labels, Output
from fishwar.errors import InputError

DETAIL = "coalitions"
MOST_PLAYERS = 12
RULES = ["bargaining", "shapley", "nucleolus", "almost_ideal"]

Members = tuple[int, ...]  # counted from 0, in rising order


def coalitions(players: int) -> list[Members]:
    """The sets of two or more, by size and then in the players' order. The last is everyone."""
    return [each for size in range(2, players + 1) for each in combinations(range(players), size)]


def label(members: Members, names: Sequence[object]) -> str:
    return " + ".join(str(names[i]) for i in members)


def labels(names: Sequence[object]) -> Labels:
    """For players with these names, or an InputError."""
    if not 2 <= len(names) <= MOST_PLAYERS:
        raise InputError(
            f"coalitions need 2 to {MOST_PLAYERS} players, and this game has {len(names)}"
        )
    texts = [label(members, names) for members in coalitions(len(names))]
    text, count = Counter(texts).most_common(1)[0]
    if count > 1:
        raise InputError(f"two coalitions would read `{text}`. Take ` + ` out of the fleets' names")
    return {"coalition": texts, "rule": RULES}


def outputs(players: str) -> tuple[Output, ...]:
    """`players` is the name of their dimension."""
    table = (
        ("coalition_payoff", ("coalition", players), "payoff under a coalition, unshared", "1"),
        ("coalition_gain", ("coalition",), "share of the full gain reached", "percent"),
        ("coalition_surplus", ("coalition",), "members' surplus over free-riding", "1"),
        ("coalition_stable", ("coalition",), "stable coalition", "1"),
        ("coalition_gap", ("coalition",), "Nash gap of a coalition's game", "1"),
        ("treaty_surplus", (), "full treaty's surplus over free-riding", "percent"),
        ("stable_gain", (), "best stable coalition's gain", "percent"),
        ("core_margin", (), "margin of the core", "1"),
        ("share", ("rule", players), "payoff after sharing", "1"),
        ("free_rider_payoff", (players,), "payoff from leaving the full treaty alone", "1"),
    )
    return tuple(Output(name, dims, text, units, DETAIL) for name, dims, text, units in table)
