"""An EwE model's prices and costs, which are often only what the program filled in."""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.files.contents import quoted
from fishwar.ecopath.files.ewe.model import EweModel

DEFAULT_COSTS = [0, 40, 40]


def own_prices(model: EweModel) -> tuple[Array, list[str]]:
    """As (group, fleet), and notes on them."""
    groups, prices = model.groups, model.catch("Price", 1)
    landed = groups.landings > 0
    advice = "so only `prices` or `price_factor` makes one tonne worth more than another"
    if not landed.any():
        return prices, []
    if not prices[landed].any():
        return np.ones_like(prices), [
            f"its prices are placeholders, all 0. They count as 1, {advice}"
        ]
    if (prices[landed] == 1).all():
        return prices, [f"its prices are placeholders, all 1, {advice}"]
    notes = []
    if np.isin(prices[landed], [0, 1]).all():
        notes.append("its prices are placeholders, all 0 or 1. Give `prices`")
    elif np.mean(prices[landed] == 1) > 0.5:
        notes.append("most of its prices are 1, which is EwE's placeholder")
    unpriced = np.asarray(landed.any(axis=0) & ~(landed & (prices > 0)).any(axis=0))
    if unpriced.any():
        prices = np.where(unpriced, 1.0, prices)
        notes.append(
            f"the prices of {quoted(groups.fleets, unpriced)} are placeholders, all 0. "
            "They count as 1: give `prices`"
        )
    if (free := (landed & (prices == 0)).any(axis=1)).any():
        notes.append(f"some landings of {quoted(groups.names, free)} have a price of 0")
    return prices, notes


def own_costs(model: EweModel, fleets: list[int]) -> tuple[Array, list[str]]:
    """These fleets' costs that rise with effort, as shares of today's revenue, and notes."""
    fields = ("FixedCost", "VariableCost", "SailingCost")
    rows, names = [model.fleet_rows[k] for k in fleets], [model.groups.fleets[k] for k in fleets]
    percents = np.array([[row.number(f, 0) for f in fields] for row in rows]).reshape(-1, 3).clip(0)
    shares = percents[:, 1:].sum(axis=1) / 100
    findings = {
        "the costs of {} are placeholders, at most 1% of revenue": shares <= 0.01,
        "the costs of {} are placeholders, EwE's default of 80% of revenue": (
            percents == DEFAULT_COSTS
        ).all(axis=1),
        "the fixed costs of {} are not applied": percents[:, 0] > 0,
    }
    return shares, [
        text.format(quoted(names, whom)) for text, whom in findings.items() if whom.any()
    ]
