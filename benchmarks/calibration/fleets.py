"""`food_web` on the illustrative web, against Ecosim's equations written flow by flow, a scan of
each fleet's efforts, and SciPy's search for the optimum from random starts."""

import numpy as np
from scipy.optimize import minimize
from twins.food_web import equations

import fishwar
from calibration.checks import Check, log_uniform, timed
from fishwar.ecopath.files.side_tables import read_prices
from fishwar.models.food_web import EXAMPLE

WEB = fishwar.FoodWeb.read(EXAMPLE["groups"].path, EXAMPLE["diet"].path)
BALANCE = WEB._web
FLEETS = BALANCE.groups.fleets
VALUE = read_prices(EXAMPLE["prices"].path, BALANCE.groups) * BALANCE.groups.landings


def draw(rng: np.random.Generator) -> dict:
    players = rng.choice(FLEETS, rng.choice([2, 2, 2, 3, 4]), replace=False).tolist()
    return {
        "players": players,
        "cost_share": rng.uniform(0.1, 1.1, len(players)).tolist(),
        "vulnerability": log_uniform(rng, 1.1, 6),
        "handling": log_uniform(rng, 3, 1e4),
        "max_effort": log_uniform(rng, 1.5, 300),
    }


def check(cell: dict) -> Check:
    ours, found = timed(cell, lambda: fishwar.solve("food_web", **cell))
    if not found.ok:
        return found
    players, most = [FLEETS.index(name) for name in cell["players"]], cell["max_effort"]
    settings, value = (cell["vulnerability"], cell["handling"]), VALUE[:, players]

    def payoffs(own: np.ndarray) -> np.ndarray:
        try:
            biomass = WEB.steady_state(dict(zip(cell["players"], own, strict=True)), *settings)
        except fishwar.Infeasible:
            return -1e3 * value.sum(axis=0)
        return own * (biomass.values / BALANCE.biomass @ value - cell["cost_share"] * value.sum(0))

    drift = 0.0
    for own, biomass in zip(ours.effort.values, ours.biomass.values, strict=True):
        effort = np.ones(len(FLEETS))
        effort[players] = own
        change = equations(BALANCE, effort, *settings)(0, biomass)
        drift = max(drift, abs(change / BALANCE.biomass).max())

    nash, earned, size = ours.effort.values[0], ours.payoff.values[0], value.sum()
    gain = max(
        payoffs(np.r_[nash[:i], trial, nash[i + 1 :]])[i] - earned[i]
        for i in range(len(players))
        for trial in np.r_[np.geomspace(0.05, most, 30), nash[i] * np.array([0.99, 1.01])]
        if trial <= most
    )
    starts = np.random.default_rng(0).uniform(0, min(most, 4), (3, len(players)))
    bounds = [(0, most)] * len(players)
    best = max(-minimize(lambda e: -payoffs(e).sum() / size, x, bounds=bounds).fun for x in starts)
    found.worst = max(drift, gain / size, best - float(ours.joint_value[1]) / size) / 1e-6
    return found
