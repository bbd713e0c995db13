"""All 25 pairs of strategies at ten noises, policies included, against a plain Python loop."""

import numpy as np
from timing import report, seconds
from twins.repeated_game import play

import fishwar
from fishwar.models.repeated_game import STRATEGIES


def main() -> None:
    fishwar.solve("repeated_game", sigma=0.2)
    stock, rng = fishwar.solve("stochastic_stock"), np.random.default_rng(0)
    given = (stock.state.values, stock.policy.values, rng.normal(0, 0.1, (120, 500)))
    luck = rng.random((120, 500, 2))
    slow = seconds(lambda: [play((s, s), *given, luck) for s in ("always_defect", "tit_for_tat")])
    grid = {"strategy1": STRATEGIES, "strategy2": STRATEGIES, "sigma": np.linspace(0.09, 0.11, 10)}
    fast = seconds(lambda: fishwar.sweep("repeated_game", grid)) / 250
    report("baseline, given the policies, ms a cell", slow * 1e3)
    report("fishwar, ms a cell", fast * 1e3)
    report("times faster", slow / fast, least=100)
