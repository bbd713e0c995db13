"""Fleets that choose their efforts in an Ecopath with Ecosim food web (after Jiang et al. 2017).

The web itself is in ecopath/, and the solver of the game in games/.
"""

from collections.abc import Collection
from functools import partial

import numpy as np

from fishwar.declaration import agreements, common
from fishwar.declaration.model import (
    Array,
    Costly,
    Labels,
    Model,
    Output,
    Parameter,
    Values,
    cell_by_cell,
)
from fishwar.ecopath.web import HANDLING, VULNERABILITY, warn_of
from fishwar.errors import under
from fishwar.models.food_web.fishery import EXAMPLE, fishery_of


def solve(cell: Values, details: Collection[str]) -> dict[str, Array]:
    from fishwar.models.food_web.fleets import solve_fleets

    return solve_fleets(fishery_of(cell), cell, agreements.DETAIL in details)


def labels(values: Values) -> Labels:
    fishery = fishery_of(values)
    warn_of(fishery.notes)
    groups, players = fishery.web.groups, fishery.players
    landed = np.flatnonzero(groups.landings[:, players].any(axis=1))
    return {
        "regime": common.REGIMES,
        "species": [groups.names[i] for i in landed],
        "fleet": [groups.fleets[i] for i in players],
        "group": groups.names,
    }


def coalition_labels(labels: Labels) -> Labels:
    with under("players"):
        return agreements.labels(labels["fleet"])


PAYOFF, *GAINS = common.payoffs("fleet")

MODEL = Model(
    name="food_web",
    summary="Fleets that choose their efforts in a mass-balanced food web, at its steady state.",
    parameters=(
        *(
            Parameter(n, None, f"table of {n}; none for the illustrative web", kind="file")
            for n in EXAMPLE
        ),
        Parameter(
            "web",
            None,
            "EwE file, in place of the tables",
            kind="file",
            if_missing="No published web comes with fishwar: download your own copy from EcoBase",
        ),
        Parameter("scenario", None, "Ecosim scenario whose vulnerabilities to use", kind="text"),
        Parameter("stanza_groups", None, "table of stanza sets", kind="file"),
        Parameter("stanzas", None, "table of the sets' stages", kind="file"),
        Parameter("vulnerabilities", None, "table of vulnerabilities by link", kind="file"),
        Parameter("players", None, "fleets that play", kind="names"),
        Parameter("price_factor", None, "multiple of a group's price", "[0, inf)", kind="factors"),
        Parameter(
            "cost_share",
            0.8,
            "cost as a share of today's revenue",
            "[0, inf)",
            kind="numbers",
            optional=True,
        ),
        VULNERABILITY,
        HANDLING,
        Parameter("max_effort", 10.0, "largest effort, as a multiple of today's", common.POSITIVE),
    ),
    outputs=(
        *common.OUTPUTS,
        Output("effort", ("regime", "fleet"), "effort, as a multiple of today's"),
        PAYOFF,
        common.EQUILIBRIA,
        *GAINS,
        Output("biomass", ("regime", "group"), "biomass", detail="biomass"),
        *agreements.outputs("fleet"),
    ),
    solve=partial(cell_by_cell, solve),
    labels=labels,
    seconds=0.1,
    costly=Costly(agreements.DETAIL, "coalition", coalition_labels),
    sources=tuple(EXAMPLE.values()),
)
