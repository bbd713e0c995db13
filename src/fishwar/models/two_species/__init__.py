"""Two interacting logistic stocks, harvested at a steady state (Jiang et al. 2017).

    dB1/dt = G1 B1 (1 − B1/K1) + strength·β21 B1 B2 / (H2 + B2) − h1 B1,  and likewise for B2

Each species has n harvesters. One who harvests at the rate u earns
price · u · (B − break_even · S), where S is the species' steady state with no harvest at all.
"""

from collections.abc import Collection

import numpy as np

from fishwar.declaration import common
from fishwar.declaration.indicators import compare, division, verdict
from fishwar.declaration.model import Array, Labels, Model, Parameter, Values
from fishwar.models import units

GAP_TOLERANCE = 1e-8


def solve(batch: Values, details: Collection[str]) -> dict[str, Array]:
    from fishwar.models.two_species.game import solve_cells

    def pair(name: str) -> Array:
        return np.column_stack([batch[f"{name}1"], batch[f"{name}2"]])

    effect = batch["strength"][:, None] * np.column_stack([batch["beta21"], batch["beta12"]])
    unit = pair("half_saturation")  # the kernels count each stock in these
    payoff, stock, harvest, gap = solve_cells(
        pair("growth"),
        pair("capacity") / unit,
        effect,
        pair("price") * unit,
        batch["break_even"],
        batch["n"].astype(float),
        GAP_TOLERANCE,
    )
    stock *= unit[:, None]
    joint_value = payoff[..., 0] + payoff[..., 1]
    status = verdict(gap < GAP_TOLERANCE, np.isfinite(joint_value).all(axis=1))
    compared = compare(joint_value, stock, harvest) | division(payoff)
    return compared | {"nash_gap": gap, "status": status}


def labels(values: Values) -> Labels:
    return {"regime": common.REGIMES, "species": [1, 2]}


MODEL = Model(
    name="two_species",
    summary="Two interacting logistic stocks, each with its own harvesters, at a steady state.",
    parameters=(
        common.BETA12,
        common.BETA21,
        common.STRENGTH,
        common.agents(1),
        *common.SPECIES_PAIR,
        Parameter("break_even", 0.1, "share of the unharvested stock where profit ends", "[0, 1)"),
        *common.HALF_SATURATIONS,
    ),
    outputs=(*common.OUTPUTS, *common.payoffs("species")),
    solve=solve,
    labels=labels,
    cautions=units.cautions,
    seconds=1e-5,
    compiles={"models/two_species/nash.py": 6},
)
