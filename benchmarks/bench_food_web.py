"""The 90-group web of the California Current, from the folder that FISHWAR_FOODWEBS names."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from timing import report, seconds
from twins.food_web import equations

import fishwar


def main() -> None:
    home = Path(os.environ.get("FISHWAR_FOODWEBS", Path(__file__).parents[2] / "shared/foodwebs"))
    tables = {
        n: home / "northern-california-current" / f"{n}.csv" for n in ("groups", "diet", "prices")
    }
    if not tables["groups"].exists():
        print("  skipped: the published webs are not part of fishwar")
        return
    web = fishwar.FoodWeb.read(tables["groups"], tables["diet"])
    change = equations(web._web, np.r_[np.ones(9), 2])
    start = web.balance.biomass.values
    fast = seconds(lambda: web.steady_state({"hake trawl": 2}), 200)
    report("a steady state, stability included, ms", fast * 1e3)
    # The default method is explicit, and would need 10⁹ steps on this stiff web.
    for method in ("Radau", "BDF", "LSODA"):
        options = {"method": method, "rtol": 1e-6, "atol": 1e-9 * start}
        slow = seconds(partial(solve_ivp, change, (0, 100), start, **options), 3)
        report(f"100 years by solve_ivp with {method}, ms", slow * 1e3)
        report("times faster", slow / fast, least=300)
    for players, goal in ((["bottom trawl", "hook and line"], 1), (None, 10)):
        game = partial(fishwar.solve, "food_web", **tables, players=players)
        cell = game()
        assert cell.status == 0
        report(f"a certified game of {cell.sizes['fleet']} fleets, s", seconds(game, 2), most=goal)
