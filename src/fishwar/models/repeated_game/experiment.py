"""Both regimes on the same noise. What cells have in common is remembered, and worked out once."""

from functools import lru_cache

import numpy as np

from fishwar.models.declaration import Array, Values
from fishwar.models.indicators import compare_cell, verdict
from fishwar.models.repeated_game import STRATEGIES
from fishwar.models.repeated_game import simulation as sim
from fishwar.models.stochastic import single

POLICY_STEPS = 400
RUNS_AT_ONCE = 500


@lru_cache(maxsize=8192)
def policies(setting: sim.Setting) -> tuple[Array, bool]:
    """The table that `simulate` takes, and whether both policies are certified."""
    share = np.linspace(0, 1, POLICY_STEPS + 1).clip(1e-9, 1 - 1e-9)
    stocks = setting.capacity * share / (1 - share)
    solved = [single.solve_regime(single.game(setting._asdict(), n), 0) for n in (2, 1)]
    table = np.column_stack([single.policy_and_value(each, stocks)[0] / 2 for each, _ in solved])
    return table, all(regime.certified for _, regime in solved)


@lru_cache(maxsize=2)
def chances(seed: int, part: int, years: int) -> tuple[Array, Array]:
    """Normal noise (year, run), and uniform draws (year, run, agent) that decide forgiveness."""
    noise, luck = np.random.default_rng([seed, part]).spawn(2)
    return noise.standard_normal((years, RUNS_AT_ONCE)), luck.random((years, RUNS_AT_ONCE, 2))


@lru_cache(maxsize=8192)
def _play(
    setting: sim.Setting,
    strategies: tuple[int, int],
    forgiveness: float,
    years: int,
    runs: int,
    seed: int,
) -> dict[str, Array]:
    parts = []
    for part, done in enumerate(range(0, runs, RUNS_AT_ONCE)):
        noise, luck = chances(seed, part, setting.burn_in + years)
        totals = sim.simulate(setting, strategies, policies(setting)[0], noise, luck < forgiveness)
        parts.append(totals[:, : runs - done])
    totals = np.hstack(parts)
    totals = totals[:, totals[sim.YEARS] > 0]  # the runs that outlived the burn-in
    count, sums, joint = totals.shape[1], totals.sum(axis=1), totals[0] + totals[1]
    yearly, mean = sums / sums[sim.YEARS], (sums[0] + sums[1]) / count
    return {
        "joint_value": mean,
        "joint_value_error": np.sqrt(((joint - mean) ** 2).sum() / (count * (count - 1))),
        "payoff": sums[:2] / count,
        "stock": yearly[[sim.STOCK]],
        "harvest": yearly[[sim.EFFORT]],
        "extirpation": yearly[sim.DEATHS],
        "cooperation_rate": yearly[sim.COOPERATIONS] / 2,
    }


@np.errstate(all="ignore")
def solve_cell(cell: Values) -> dict[str, Array]:
    setting = sim.Setting(*(cell[name] for name in sim.Setting._fields))
    played = (STRATEGIES.index(cell["strategy1"]), STRATEGIES.index(cell["strategy2"]))
    sampling = (cell["years"], cell["runs"], cell["seed"])
    regimes = (
        _play(setting, (sim.DEFECT, sim.DEFECT), 0.0, *sampling),
        _play(setting, played, cell["forgiveness"], *sampling),
    )
    both = {name: np.array([regime[name] for regime in regimes]) for name in regimes[0]}
    status = verdict(policies(setting)[1], np.isfinite(both["joint_value"]).all())
    return (
        both
        | compare_cell(both["joint_value"], both["stock"], both["harvest"])
        | {"status": status}
    )
