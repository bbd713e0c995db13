"""The outputs of `stochastic_stock`."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from fishwar.declaration.common import TEMPTATION
from fishwar.declaration.model import Array, Labels, Values
from fishwar.models.stochastic import regimes
from fishwar.models.stochastic.acceleration import fixed_point
from fishwar.models.stochastic.game import Game, Rules
from fishwar.models.stochastic.iteration import Solution
from fishwar.models.stochastic.mesh import lattice
from fishwar.models.stochastic.refinement import Method, Regime
from fishwar.models.stochastic.temptation import temptation


def game(cell: Values, n: int) -> Game:
    rules = Rules((cell["price"],) * 2, cell["cost"], cell["delta"], float(n))
    growth, capacity = (cell["growth"],) * 2, (cell["capacity"],) * 2
    sigma = regimes.noise(cell, capacity)
    return Game(growth, capacity, (0.0, 0.0), (1.0, 1.0), sigma, rules, 1, 1)


def policy_and_value(solution: Solution, stocks: Array) -> tuple[Array, Array]:
    effort, values = solution.at(lattice(stocks, np.zeros(1)))
    return effort[:, 0], values[0]


def _survivors(solution: Solution) -> tuple[Array, bool]:
    """Weights on the states that give means over the stationary distribution given survival."""
    carry = solution.transition()

    def year(weights: Array) -> Array:
        later = carry(weights)
        later[0] = 0
        return later / later.sum()

    weights = np.zeros(len(solution.effort))
    weights[-1] = 1
    for _ in range(8):  # every eigenvector is a fixed point, so first come near the leading one
        weights = year(weights)
    return fixed_point(year, weights, 1e-7, most=2000)


def measure(solution: Solution) -> Regime:
    mesh, (weights, settled) = solution.mesh, _survivors(solution)
    game = mesh.game
    extirpation = (weights @ ndtr(-game.recruits(mesh.stocks)[:, 0] / game.sigma[0])).clip(0)
    results = {
        "joint_value": (weights @ solution.values[0]).clip(0),
        "stock": weights @ solution.escapement()[:, :1] / (1 - extirpation),
        "harvest": (weights @ solution.effort[:, :1]).clip(0),
        "extirpation": extirpation * (extirpation > 1e-12),  # below that it is the spline's ripple
    }
    results["policy"], results["value"] = policy_and_value(
        solution, game.capacity[0] * np.linspace(0.1, 1.5, 15)
    )
    results["value_by_player"] = results["joint_value"][None]
    value = 1e-3 * game.rules.cost
    floors = {"joint_value": value, "stock": 0, "harvest": 0.02, "policy": 0.3, "value": value}
    size = {name: np.maximum(results[name], floor) for name, floor in floors.items()}
    size["extirpation"] = np.maximum(4 * extirpation, 2e-3)
    return Regime(results, size, solution.gap, settled)


METHOD = Method(measure, intervals=(16, 180), meshes=4, work=3e8, least_noise=0.004, unseen=0.0006)


def threshold(solution: Solution) -> float:
    """The stock below which nobody fishes, or NaN if nobody ever does."""
    nodes, fished = solution.mesh.nodes[0], solution.effort[:-1, 0] > 0
    if not fished.any():
        return np.nan
    low, high = nodes[fished.argmax() - 1], nodes[fished.argmax()]
    for _ in range(2):
        stocks = np.linspace(low, high, 13)
        first = np.append(policy_and_value(solution, stocks[1:-1])[0] > 0, True).argmax()
        low, high = stocks[first], stocks[first + 1]
    return round((low + high) / 2, 12)


def distribution(solution: Solution, stocks: Array) -> Array:
    """The density of the stationary distribution given survival: eqs. 6 and 10."""
    game, weights = solution.mesh.game, _survivors(solution)[0]
    f, growth = (
        game.recruits(solution.mesh.stocks)[:, 0],
        np.exp(solution.effort[:, 0].clip(0, 300)),
    )
    sigma = game.sigma[0]
    z = (stocks[:, None] * growth - f) / sigma
    density = (growth * np.exp(-z * z / 2)) @ weights / (sigma * np.sqrt(2 * np.pi))
    return (density / (weights @ ndtr(f / sigma))).clip(0)


def maximum_economic_yield(cell: Values) -> dict[str, Array]:
    """The steady state without noise at which p (f(x) − x) − c ln(f(x) / x) is largest.

    With f = K x / D and D = a x + b, the first-order condition is a quadratic in D.
    """
    k, p, c = cell["capacity"], cell["price"], cell["cost"]
    a, b = -np.expm1(-cell["growth"]), k * np.exp(-cell["growth"])
    d = min((c * a + np.sqrt((c * a) ** 2 + 4 * p * p * k * b)) / (2 * p), k)
    stock, effort = (d - b) / a, np.log(k / d)
    value = (p * stock * (k / d - 1) - c * effort) / (1 - cell["delta"])
    return {"mey_stock": stock, "mey_harvest": effort, "mey_value": value}


@lru_cache(maxsize=64)
def solve_regime(game: Game, tolerance: float, horizon: int) -> tuple[Solution, Regime]:
    """Remembered, since cells that differ only in n have the same owner."""
    solution, regime = regimes.solve(game, METHOD, tolerance, horizon)
    results = regime.results | {"threshold": np.array(threshold(solution))}
    return solution, replace(regime, results=results)


def solve_stock(cell: Values, labels: Labels, details: Collection[str]) -> dict[str, Array]:
    horizon = cell["horizon"] or 0
    solved = [solve_regime(game(cell, n), cell["tolerance"], horizon) for n in (cell["n"], 1)]
    solutions, (nash, owner) = zip(*solved, strict=True)
    outputs = regimes.compare_regimes(nash, owner) | maximum_economic_yield(cell)
    stocks = np.array(labels["state"])
    if {"policy", "value_function"} & set(details):
        both = np.array([policy_and_value(solution, stocks) for solution in solutions])
        outputs["policy"], outputs["value_function"] = both[:, 0], both[:, 1]
    if "distribution" in details:
        outputs["distribution"] = np.array([distribution(each, stocks) for each in solutions])
    if cell["horizon"] and {"policy_by_year", "value_by_year"} & set(details):
        years = np.array([[policy_and_value(y, stocks) for y in (s, *s.later)] for s in solutions])
        outputs["policy_by_year"], outputs["value_by_year"] = years[:, :, 0], years[:, :, 1]
    if TEMPTATION in details:
        outputs |= temptation(*solutions)
    return outputs
