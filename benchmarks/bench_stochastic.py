"""Both regimes on one core, against the paper's method and compiled plain backward induction."""

import numpy as np
from release import first_release, fresh
from timing import report, seconds
from twins import stochastic_pair, stochastic_stock

import fishwar


def _drawn(row: str, count: int) -> list[dict]:
    from calibration.models import ROWS  # which the first release cannot import

    return [ROWS[row][0](np.random.default_rng([0, k])) for k in range(count)]


def cell_seconds(model: str, cells: list[dict]) -> list[float]:
    """No two of these cells share any work."""
    fishwar.solve(model, n=3)
    return [seconds(lambda cell=cell: fishwar.sweep(model, parameters=cell)) for cell in cells]


def _beside_the_release() -> None:
    work = ("bench_stochastic", "cell_seconds", "stochastic_pair", _drawn("headline", 300))
    times = []
    for _ in range(3):  # in turns, since the machine's speed drifts
        with first_release():
            times.append(np.mean(fresh(*work)))
        times.append(np.mean(fresh(*work)))
    before, now = min(times[::2]), min(times[1::2])
    report("headline's ranges: the first release, ms a cell", before * 1e3)
    report("headline's ranges: fishwar, ms a cell", now * 1e3)
    report("headline's ranges: times faster", before / now, least=2)
    for model in ("stochastic_stock", "stochastic_pair"):
        times = cell_seconds(model, _drawn(model, 300))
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
    _beside_the_release()
