"""Both regimes on one core, against the paper's method and compiled plain backward induction."""

import numpy as np
from calibration.models import ROWS
from timing import report, seconds
from twins import stochastic_pair, stochastic_stock

import fishwar


def _drawn(row: str, count: int) -> list[dict]:
    return [ROWS[row][0](np.random.default_rng([0, k])) for k in range(count)]


def _seconds(model: str, cell: dict, details: tuple[str, ...] = ()) -> float:
    return seconds(lambda: fishwar.sweep(model, parameters=cell, details=details))


def temptation() -> None:
    """Each cell with and without it, in turns. They differ by a hair, so as to share no work."""
    for model in ("stochastic_stock", "stochastic_pair"):
        fishwar.solve(model, n=3)
        cells = _drawn("headline", 100)
        if model == "stochastic_stock":
            cells = [{"n": c["n"] + 1, "sigma": c["sigma"], "delta": c["delta"]} for c in cells]
        both = [
            (_seconds(model, c), _seconds(model, c | {"cost": 0.25001}, ("temptation",)))
            for c in cells
        ]
        plain, tempted = np.mean(both, axis=0)
        report(f"{model}: the headline's ranges, ms a cell", plain * 1e3)
        report(f"{model}: times as long with temptation", tempted / plain, most=2)


def _wide_ranges() -> None:
    for model in ("stochastic_stock", "stochastic_pair"):
        times = [_seconds(model, cell) for cell in _drawn(model, 300)]
        report(f"{model}: wide ranges, mean ms", 1e3 * np.mean(times))
        report(f"{model}: wide ranges, slowest s", max(times), most=2)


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
    temptation()
    _wide_ranges()
