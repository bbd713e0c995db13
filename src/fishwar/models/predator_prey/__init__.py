"""Fishing both prey and predator, against fishing only the predator (Quérou and Tomini 2012).

    dx/dt = x (α − a x − s y − θ ΣE_x),   dy/dt = y (s β x − ξ − θ ΣE_y)

Each of n agents earns p θ (E_x x + E_y y) − w (E_x + E_y) at the steady state. Equation numbers are
the paper's. Arrays are (cell, regime, species).
"""

from collections.abc import Collection

import numpy as np

from fishwar.declaration import common
from fishwar.declaration.indicators import compare, verdict
from fishwar.declaration.model import Array, Labels, Model, Output, Parameter, Values

GAP_TOLERANCE = 1e-9
# The rows of the paper's Tables 1 and 2
FACTORS = ["crowding", "growth", "conversion", "catchability", "cost", "price", "n"]


def _equilibria(batch: Values) -> tuple[Array, Array, Array]:
    """One agent's efforts, the stocks, and whether the paper's conditions hold."""
    n, alpha, a, beta = batch["n"], batch["growth"], batch["crowding"], batch["conversion"]
    xi, theta, p, w = batch["mortality"], batch["catchability"], batch["price"], batch["cost"]
    s = batch["strength"] * batch["predation"]
    first = s * beta * w - p * theta * xi  # condition 4
    second = p * theta * (s * alpha * beta - a * xi) - s * s * beta * w  # condition 11
    third = a * (n + 1) * first - (n - beta) * second  # conditions 5 and 6

    effort = np.zeros((len(n), 2, 2))
    effort[:, 0, 0] = third / (s * p * theta**2 * (1 - n * beta) * (n - beta))  # eq. 7
    effort[:, 0, 1] = first / (p * theta**2 * (n - beta))  # eq. 8
    effort[:, 1, 1] = second / (a * (n + 1) * p * theta**2)  # eq. 12
    on_prey, on_predator = (n * theta * effort.T).astype(float)
    prey = (xi + on_predator) / (s * beta)
    stock = np.array([prey, (alpha - a * prey - on_prey) / s]).T
    conditions = (first > 0) & (second > 0) & (third * (1 - n * beta) > 0) & (n > beta)
    return effort, stock, conditions


def _elasticity(batch: Values, stock: Array) -> Array:
    """d log(stock) / d log(factor) by central differences, with n taken as continuous."""

    def moved(name: str, ratio: float) -> Array:
        return _equilibria({**batch, name: batch[name] * ratio})[1]

    step = 1e-6
    slopes = [(moved(name, 1 + step) - moved(name, 1 - step)) / (2 * step) for name in FACTORS]
    return np.stack(slopes, axis=-1) / stock[..., None]


@np.errstate(all="ignore")
def solve(batch: Values, details: Collection[str]) -> dict[str, Array]:
    from fishwar.models.predator_prey.deviations import best_profits

    effort, stock, conditions = _equilibria(batch)
    feasible = conditions & (stock > 0).all(axis=(1, 2))
    n, price, theta = (batch[name][:, None] for name in ("n", "price", "catchability"))
    harvest = (n * theta)[..., None] * effort
    break_even = batch["cost"][:, None] / (price * theta)
    profit = price * (harvest * (stock - break_even[..., None])).sum(axis=-1) / n

    s = batch["strength"] * batch["predation"]
    ecology = [batch["growth"], batch["crowding"], s, batch["conversion"], batch["mortality"]]
    rivals = harvest * (1 - 1 / n[..., None])
    best = price * best_profits(np.column_stack([*ecology, break_even]), rivals, feasible)
    gap = np.maximum(best - profit, 0) / np.abs(profit)

    outputs = compare(n * profit, stock, harvest)
    gain = stock[:, 1] - stock[:, 0]
    return outputs | {
        "effort": effort,
        "stock_gain": gain,
        "raises_all": (gain > 0).all(axis=-1) & (outputs["value_gain"] > 0),
        "nash_gap": gap[:, 0],
        "restricted_nash_gap": gap[:, 1],
        "status": verdict((gap < GAP_TOLERANCE).all(axis=-1), feasible),
        **({"elasticity": _elasticity(batch, stock)} if details else {}),
    }


def labels(values: Values) -> Labels:
    return {
        "regime": ["unrestricted", "restricted"],
        "species": ["prey", "predator"],
        "factor": FACTORS,
    }


MODEL = Model(
    name="predator_prey",
    summary="Fishing both prey and predator, against fishing only the predator.",
    parameters=(
        common.agents(10),
        Parameter("growth", 1.0, "growth rate of the prey", common.POSITIVE, "α", "year-1"),
        Parameter("crowding", 0.1, "crowding of the prey", common.POSITIVE, "a"),
        Parameter("predation", 0.5, "predation rate", common.POSITIVE, "s"),
        Parameter("conversion", 0.4, "food conversion rate", common.POSITIVE, "β"),
        Parameter("mortality", 0.05, "death rate of the predator", "[0, inf)", "ξ", "year-1"),
        Parameter("catchability", 0.5, "catchability", common.POSITIVE, "θ"),
        Parameter("price", 1.0, "price", common.POSITIVE, "p"),
        Parameter("cost", 0.3, "cost of a unit of effort", "[0, inf)", "w"),
        common.STRENGTH,
    ),
    outputs=(
        *common.OUTPUTS,
        Output("effort", common.BY_SPECIES, "effort of one agent"),
        Output("stock_gain", ("species",), "gain in stock"),
        Output("raises_all", (), "restriction raises both stocks and profit"),
        Output("restricted_nash_gap", (), "nash_gap of the restricted game"),
        Output(
            "elasticity", (*common.BY_SPECIES, "factor"), "elasticity of stock", "1", "elasticity"
        ),
    ),
    solve=solve,
    labels=labels,
    seconds=3e-5,
)
