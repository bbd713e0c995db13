"""Ecosim's equations in biomass, flow by flow, for SciPy to integrate."""

from collections.abc import Callable

import numpy as np


def equations(web: object, effort: np.ndarray, v: float = 2, d: float = 1000) -> Callable:
    """dB/dt, from the flows of a balanced web."""
    groups, pools = web.groups, web.pools

    def change(year: float, biomass: np.ndarray) -> np.ndarray:
        y = np.maximum(biomass, 0) / web.biomass
        hunger = y * v / (v - 1 + y)
        flows = web.eaten * hunger * (y * d / (d - 1 + y))[:, None]
        food, other = flows.sum(axis=0) + web.outside * hunger, web.other_losses * y
        caught = (groups.landings + groups.discards) @ effort * y
        rate = web.efficiency * food - flows.sum(axis=1) - other - caught + web.detritus_input
        rate[pools] += (other + web.unassimilated * food) @ groups.fate
        rate[pools] += (y @ groups.discards * effort) @ groups.fleet_fate
        return rate

    return change
