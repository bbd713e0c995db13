"""Steady states and games on a published web of 90 groups, against SciPy."""

import warnings

import numpy as np
from published import HOME, missing
from scipy.integrate import solve_ivp
from timing import report, seconds
from twins.food_web import equations

import fishwar

NAMES = ("groups", "diet", "prices")
LARGE = {name: str(HOME / "northern-california-current" / f"{name}.csv") for name in NAMES}
PAIR = ["bottom trawl", "hook and line"]


def _steady_state(web: fishwar.FoodWeb) -> None:
    web.steady_state()
    ours = seconds(lambda: web.steady_state({"hake trawl": 2}), 100)
    motion = equations(web._web, 1 + (np.array(web.fleets) == "hake trawl"), 2, 1000)
    theirs = seconds(
        lambda: solve_ivp(motion, (0, 3000), web._web.biomass, "LSODA", rtol=1e-7, atol=1e-12), 3
    )
    report("a steady state, stability included, ms", ours * 1e3)
    report("3,000 years by SciPy's LSODA, ms", theirs * 1e3)
    report("that time over ours", theirs / ours)


def main() -> None:
    if missing():
        return
    with warnings.catch_warnings(action="ignore"):
        _steady_state(fishwar.FoodWeb.read(LARGE["groups"], LARGE["diet"]))
        for name, players in (("two", {"players": PAIR}), ("ten", {})):
            for rules in ("rpath", "ewe"):
                cell = LARGE | players | {"dynamics": rules}
                spent = seconds(lambda cell=cell: fishwar.sweep("food_web", {}, cell), 3)
                report(f"a game of {name} fleets by {rules}'s rules, ms", spent * 1e3)
