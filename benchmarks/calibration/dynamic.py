"""`solve_dynamic_game` on random games that have closed forms, in random units, and on
`stochastic_stock` written as a `year`."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats
from twins.dynamic_games import FishWar, PowerWar, Quadratic, averages

import fishwar
from calibration.checks import Check, compare_indicators, log_uniform, timed
from fishwar.declaration.indicators import compare_cell

TOLERANCE = 0.005


def _deltas(rng: np.random.Generator, players: int) -> np.ndarray:
    return (
        1 - 10 ** rng.uniform(-1.7, -0.3, players if rng.random() < 0.6 else 1) + np.zeros(players)
    )


def _horizon(rng: np.random.Generator) -> int | None:
    return int(rng.integers(2, 13)) if rng.random() < 0.2 else None


def _fish_war(rng: np.random.Generator, growth: np.ndarray, fished: list, **more) -> dict:
    sigma = rng.uniform(0.02, 0.3) * (rng.random() < 0.5)
    game = FishWar(
        growth,
        fished,
        _deltas(rng, len(fished)),
        initial=10 ** rng.uniform(-1.5, 0.2, len(growth)),
        sigma=sigma,
        unit=log_uniform(rng, 1e-3, 1e7),
        by_catch=rng.random() < 0.5,
        room=log_uniform(rng, 30, 3000),
        **more,
    )
    return {"game": game}


def draw_fish_war(rng: np.random.Generator) -> dict:
    fished = [0] * int(log_uniform(rng, 2, 11))
    return _fish_war(rng, rng.uniform(0.15, 0.9, (1, 1)), fished, horizon=_horizon(rng))


def draw_two_species(rng: np.random.Generator) -> dict:
    growth = rng.uniform(-0.1, 0.15, (2, 2))
    np.fill_diagonal(growth, rng.uniform(0.4, 0.7, 2))
    cell = _fish_war(rng, growth, [0, 1, 0][: rng.integers(2, 4)])
    cell["game"].delta[:] = cell["game"].delta.min() + 0.2 * (
        cell["game"].delta - cell["game"].delta.min()
    )
    return cell


def draw_power(rng: np.random.Generator) -> dict:
    power = rng.uniform(0.2, 0.7) if rng.random() < 0.6 else rng.uniform(-1.5, -0.2)
    alpha, delta = rng.uniform(0.3, 0.85), _deltas(rng, rng.integers(2, 6 if power > 0 else 3))
    sizes = (log_uniform(rng, 0.05, 1.5), log_uniform(rng, 1e-3, 1e7), log_uniform(rng, 2, 1000))
    return {"game": PowerWar(power, alpha * (1 if power > 0 else 0.4), delta, *sizes)}


def draw_quadratic(rng: np.random.Generator) -> dict:
    players, count, sigma = rng.integers(2, 5), rng.choice([1, 1, 2]), rng.uniform(0.05, 0.5)
    shocks = [None, stats.norm(0, sigma), stats.uniform(-sigma, 2 * sigma), stats.randint(-1, 2)]
    game = Quadratic(
        a=np.diag(rng.uniform(-0.3, 0.8, count)) + rng.uniform(-0.15, 0.15, (count, count)),
        b=rng.uniform(-1, 1, (count, players)),
        q=10 ** rng.uniform(-1, 0.5, players),
        r=10 ** rng.uniform(-0.5, 1, players),
        target=rng.uniform(-1, 2, (players, count)),
        delta=_deltas(rng, players),
        initial=rng.uniform(-3, 3, count),
        shock=shocks[rng.integers(4)],
        horizon=_horizon(rng),
        unit=log_uniform(rng, 1e-3, 1e7),
        room=log_uniform(rng, 15, 300),
    )
    return {"game": game}


@dataclass
class NoisyStock:
    """Hackney et al.'s game, at a growth, capacity and price of 1."""

    costs: np.ndarray
    sigma: float
    delta: np.ndarray
    unit: float = 1.0
    horizon = None

    def year(self, stock, effort, shock):
        x, total = stock[0] / self.unit, effort.sum(axis=0)
        recruits = np.maximum(0, x / (x + (1 - x) / np.e) + shock[0]) * (x > 0)
        catch_rate = recruits * -np.expm1(-total - 1e-300) / (total + 1e-300)
        profits = [own * (catch_rate - cost) for own, cost in zip(effort, self.costs, strict=True)]
        return profits, [recruits * np.exp(-total) * self.unit]

    def arguments(self):
        return {
            "bounds": [(0, 10)] * len(self.costs),
            "stocks": [(0, 4 * self.unit)],
            "initial": [self.unit],
            "shocks": [stats.norm(0, self.sigma)],
        }


def draw_noisy_stock(rng: np.random.Generator) -> dict:
    ones = np.ones(int(log_uniform(rng, 2, 11)))
    costs, delta = rng.uniform(0.1, 0.6) * ones, rng.uniform(0.6, 0.96) * ones
    return {"game": NoisyStock(costs, rng.uniform(0.05, 0.4), delta, log_uniform(rng, 1e-3, 1e7))}


DRAWS = {
    "fish_war": draw_fish_war,
    "two_species": draw_two_species,
    "power": draw_power,
    "quadratic": draw_quadratic,
    "noisy_stock": draw_noisy_stock,
}


def solved(game, **more):
    keys = game.arguments() | {"delta": game.delta, "horizon": game.horizon} | more
    with warnings.catch_warnings(action="ignore"):
        return fishwar.solve_dynamic_game(game.year, **keys)


def as_built_in(game: NoisyStock) -> dict:
    """The parameters of `stochastic_stock`."""
    return {
        "n": len(game.costs),
        "cost": game.costs[0],
        "sigma": game.sigma,
        "delta": game.delta[0],
    }


def _check_by_built_in(game: NoisyStock, ours, found: Check) -> None:
    cell = as_built_in(game) | {"tolerance": 0.001}
    theirs = fishwar.sweep("stochastic_stock", parameters=cell, details=["value_function"])
    if theirs.status == 0:
        value = theirs.value_function.sel(state=1).values
        found.worst = abs(ours.joint_value.values / value - 1).max() / TOLERANCE
        compare_indicators(found, ours, {"jsv": 100 * (value[1] / value[0] - 1), "tra": np.nan})


def check(cell: dict) -> Check:
    """Errors are relative to the true result, or to its yearly sizes if those cancel."""
    game = cell["game"]
    ours, found = timed(cell, lambda: solved(game))
    if not found.ok:
        return found
    if isinstance(game, NoisyStock):
        _check_by_built_in(game, ours, found)
        return found
    players, truths, errors = range(len(game.delta)), [], []
    for regime, sides in enumerate(([(i,) for i in players], [tuple(players)])):
        payoff, *paths = game.exact(sides)
        stock, action = averages(game.delta, *paths)
        stocks, actions = averages(game.delta, *map(abs, paths))
        if isinstance(game, Quadratic):  # its means may be near 0 while noise keeps it moving
            stocks, actions = (x + 0.1 * game.unit for x in (stocks, actions))
        years = (game.delta ** np.arange(len(paths[0]))[:, None]).sum(axis=0)
        stake = years if isinstance(game, FishWar) else abs(payoff)  # a log has no zero
        errors += [*abs(ours.payoff[regime].values - payoff) / stake]
        errors += [*abs(ours.stock[regime].values - stock) / stocks]
        errors += [*abs(ours.action[regime].values - action) / actions]
        truths.append((payoff.sum(), stock, action))
    found.worst = max(errors) / TOLERANCE
    compare_indicators(found, ours, compare_cell(*zip(*truths, strict=True)))
    return found
