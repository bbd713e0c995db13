"""Fleets that choose their efforts in an Ecopath with Ecosim food web (after Jiang et al. 2017).

The web itself is in ecopath/, and the solver of the game in games/.
"""

from collections.abc import Collection
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from fishwar.declaration import common
from fishwar.declaration.model import Array, Labels, Model, Output, Parameter, Values, cell_by_cell
from fishwar.ecopath.balance import Balance
from fishwar.ecopath.reading import read_prices
from fishwar.ecopath.web import (
    HANDLING,
    VULNERABILITY,
    fleet_numbers,
    read_balanced,
    warn_of_notes,
)
from fishwar.errors import InputError, under
from fishwar.sources import File

TABLES = ("groups", "diet", "prices")
EXAMPLE = {name: File.read(Path(__file__).parent / "example" / f"{name}.csv") for name in TABLES}


@lru_cache(maxsize=8)
def _read(groups: File, diet: File, prices: File) -> tuple[Balance, Array]:
    web = read_balanced(groups.path, diet.path)
    return web, read_prices(prices.path, web.groups)


def _setting(values: Values) -> tuple[Balance, Array, list[int]]:
    """The web, its prices, and the players' numbers among its fleets."""
    for name in TABLES:
        if values["groups"] and not values[name]:
            raise InputError(f"a web of your own needs `{name}` too", "groups")
    web, prices = _read(*(values[name] or EXAMPLE[name] for name in TABLES))
    earning = prices @ web.groups.landings > 0
    with under("players"):
        players = fleet_numbers(web, values["players"] or []) or np.flatnonzero(earning).tolist()
        if len(players) < 2:
            raise InputError("a game needs two or more fleets with landings")
        for idle in (web.groups.fleets[i] for i in players if not earning[i]):
            raise InputError(f"the fleet `{idle}` lands nothing of value, so it cannot play")
    if np.size(values["cost_share"]) not in (1, len(players)):
        raise InputError(
            f"must be one number, or one for each of {len(players)} players", "cost_share"
        )
    return web, prices, players


def solve(cell: Values, details: Collection[str]) -> dict[str, Array]:
    from fishwar.models.food_web.fleets import solve_fleets

    return solve_fleets(*_setting(cell), cell)


def labels(values: Values) -> Labels:
    web, _, players = _setting(values)
    warn_of_notes(web)
    groups = web.groups
    landed = np.flatnonzero(groups.landings[:, players].any(axis=1))
    return {
        "regime": common.REGIMES,
        "species": [groups.names[i] for i in landed],
        "fleet": [groups.fleets[i] for i in players],
        "group": groups.names,
    }


MODEL = Model(
    name="food_web",
    summary="Fleets that choose their efforts in a mass-balanced food web, at its steady state.",
    parameters=(
        *(
            Parameter(n, None, f"table of {n}; none for the illustrative web", kind="file")
            for n in TABLES
        ),
        Parameter("players", None, "fleets that play", kind="names"),
        Parameter(
            "cost_share", 0.8, "cost as a share of today's revenue", "[0, inf)", kind="numbers"
        ),
        VULNERABILITY,
        HANDLING,
        Parameter("max_effort", 10.0, "largest effort, as a multiple of today's", common.POSITIVE),
    ),
    outputs=(
        *common.OUTPUTS,
        Output("effort", ("regime", "fleet"), "effort, as a multiple of today's"),
        Output("payoff", ("regime", "fleet"), "payoff"),
        common.EQUILIBRIA,
        Output("biomass", ("regime", "group"), "biomass", detail="biomass"),
    ),
    solve=partial(cell_by_cell, solve),
    labels=labels,
    seconds=0.2,
    sources=tuple(EXAMPLE.values()),
)
