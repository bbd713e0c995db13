"""Two interacting stocks under noise: Jiang et al.'s interactions inside Hackney et al.'s game.

    r1 = G1 + strength·β21 x2 / (H2 + x2),   f1 = x1 e^r1 / (1 + (G1/K1) x1 (e^r1 − 1) / r1)

and likewise for stock 2. Everything is measured from both stocks at capacity.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from fishwar.declaration import common
from fishwar.declaration.model import Array, Labels, Model, Output, Values, cell_by_cell
from fishwar.models import units

DETAIL_STATES = 41


def solve(cell: Values, details: Collection[str]) -> dict[str, Array]:
    from fishwar.models.stochastic.pair import solve_pair

    return solve_pair(cell, labels(cell), details)


def labels(values: Values) -> Labels:
    states = {f"state{i}": common.stock_axis(values[f"capacity{i}"], DETAIL_STATES) for i in (1, 2)}
    return {"regime": common.REGIMES, "species": [1, 2], **states}


MODEL = Model(
    name="stochastic_pair",
    summary="Two interacting stocks under noise, each fished year by year by its own fleet.",
    parameters=(
        common.BETA12,
        common.BETA21,
        common.STRENGTH,
        common.agents(1),
        common.recruitment_noise(least=0.05),
        common.discount(0.9),
        *(replace(each, shapes="capacity" in each.name) for each in common.SPECIES_PAIR),
        common.COST,
        *common.HALF_SATURATIONS,
        common.NOISE_UNITS,
        common.tolerance(0.01),
    ),
    outputs=(
        *common.OUTPUTS,
        *common.MARGINS,
        *common.payoffs("species"),
        *common.PAYOFF_MARGINS,
        *common.temptation("species"),
        Output("policy", (*common.BY_SPECIES, "state1", "state2"), "effort", "year-1", "policy"),
        Output("value_function", ("regime", "state1", "state2"), "value", detail="value_function"),
    ),
    solve=partial(cell_by_cell, solve),
    labels=labels,
    cautions=units.cautions,
    seconds=0.025,
    compiles={"models/stochastic/year.py": 20},
)
