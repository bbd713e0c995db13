"""Both regimes on one core, against the paper's method and compiled plain backward induction."""

import numpy as np
from timing import report, seconds
from twins import stochastic_pair, stochastic_stock

import fishwar


def _random_cells(model: str, count: int) -> tuple[float, np.ndarray]:
    """Seconds a cell, and the statuses. No two cells share any work."""
    rng, statuses = np.random.default_rng(0), []

    def solve() -> None:
        for _ in range(count):
            cell = {"n": rng.integers(1, 6), "sigma": rng.uniform(0.05, 0.3)}
            cell["delta"] = rng.uniform(0.7, 0.95)
            if model == "stochastic_pair":
                cell["beta12"], cell["beta21"] = rng.uniform(-1, 1, 2)
            statuses.append(int(fishwar.sweep(model, parameters=cell).status))

    return seconds(solve) / count, np.array(statuses)


def main() -> None:
    fishwar.solve("stochastic_pair")
    stochastic_pair.solve(0.0, 0.0, 1, 0.1, 0.01, True)
    baselines = {
        "stochastic_stock": lambda: [stochastic_stock.solve(n, 0.1, 0.9) for n in (2, 1)],
        "stochastic_pair": lambda: [
            stochastic_pair.solve(0.8, -0.8, 2, 0.1, 0.9, owner) for owner in (False, True)
        ],
    }
    for (model, baseline), goal in zip(baselines.items(), (300, 100), strict=True):
        slow = seconds(baseline)
        fixed = {"n": 2} | ({"beta12": 0.8, "beta21": -0.8} if model == "stochastic_pair" else {})
        nearby = {"delta": np.linspace(0.899, 0.901, 20)}
        fast = seconds(lambda: fishwar.sweep(model, nearby, fixed)) / 20  # noqa: B023
        report(f"{model}: baseline, s a cell", slow)
        report(f"{model}: fishwar beside the same cell, ms a cell", fast * 1e3)
        report(f"{model}: times faster", slow / fast, least=goal)
        mean, statuses = _random_cells(model, 200)
        report(f"{model}: 200 random cells, ms a cell", mean * 1e3)
        report(f"{model}: percent of them ok", 100 * np.mean(statuses == 0), least=99)
        report(f"{model}: failed", np.sum(statuses == 3), most=0)
