"""Two agents who each year cooperate or defect on one noisy stock (Hackney et al., section 3).

To cooperate is to fish at half the owner's policy of `stochastic_stock`, and to defect is to fish
at the Nash policy. Each judges the other by its own catch (eqs. 14 and 15).
"""

from collections.abc import Collection
from functools import partial

from fishwar.declaration import common
from fishwar.declaration.model import Array, Labels, Model, Output, Parameter, Values, cell_by_cell
from fishwar.models import units
from fishwar.models.stochastic_stock import EXTIRPATION, FISHERY, ONE_SPECIES

STRATEGIES = (
    "always_cooperate",
    "always_defect",
    "tit_for_tat",
    "generous_tit_for_tat",
    "grim_trigger",
)


def solve(cell: Values, details: Collection[str]) -> dict[str, Array]:
    from fishwar.models.repeated_game.experiment import solve_cell

    return solve_cell(cell)


def labels(values: Values) -> Labels:
    return {"regime": ["nash", "played"], "species": [1], "agent": [1, 2]}


def _strategy(agent: int) -> Parameter:
    text = f"strategy of agent {agent}"
    return Parameter(f"strategy{agent}", "tit_for_tat", text, kind="text", choices=STRATEGIES)


MODEL = Model(
    name="repeated_game",
    summary="Two agents who cooperate or defect each year, and cannot tell cheating from noise.",
    parameters=(
        *FISHERY,
        _strategy(1),
        _strategy(2),
        Parameter(
            "forgiveness", 0.3, "chance that a generous agent overlooks a defection", "[0, 1]"
        ),
        Parameter("burn_in", 20, "years before the count starts", "[0, 10000]", kind="integer"),
        Parameter("years", 100, "years counted", "[1, 10000]", kind="integer"),
        Parameter("runs", 500, "runs simulated", "[1, 1e7]", kind="integer"),
        Parameter("seed", 0, "seed of the noise", "[0, inf)", kind="integer"),
    ),
    outputs=(
        *(output for output in ONE_SPECIES if output is not common.NASH_GAP),
        Output("payoff", ("regime", "agent"), "discounted profit"),
        Output("joint_value_error", common.BY_REGIME, "standard error of the joint value"),
        EXTIRPATION,
        Output("cooperation_rate", common.BY_REGIME, "cooperation rate"),
        Output("runs_needed", (), "runs that would give the stated accuracy"),
    ),
    solve=partial(cell_by_cell, solve),
    labels=labels,
    cautions=units.cautions,
    seconds=0.005,
    compiles={"models/stochastic/year.py": 20, "models/repeated_game/simulation.py": 3},
)
