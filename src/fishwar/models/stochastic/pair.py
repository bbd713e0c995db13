"""The outputs of `stochastic_pair`."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fishwar.declaration.common import TEMPTATION
from fishwar.declaration.indicators import division
from fishwar.declaration.model import Array, Labels, Values
from fishwar.models.stochastic import regimes
from fishwar.models.stochastic.acceleration import fixed_point
from fishwar.models.stochastic.game import Game, Rules
from fishwar.models.stochastic.iteration import Solution
from fishwar.models.stochastic.mesh import lattice
from fishwar.models.stochastic.refinement import Method, Regime
from fishwar.models.stochastic.temptation import temptation


def games(cell: Values) -> tuple[Game, Game]:
    """The two fleets' game, and the owner's."""

    def pair(name: str) -> tuple[float, float]:
        return cell[f"{name}1"], cell[f"{name}2"]

    effect = (cell["strength"] * cell["beta21"], cell["strength"] * cell["beta12"])
    rules = Rules(pair("price"), cell["cost"], cell["delta"], float(cell["n"]))
    capacity = pair("capacity")
    sigma = regimes.noise(cell, capacity)
    fleets = Game(pair("growth"), capacity, effect, pair("half_saturation"), sigma, rules, 2, 2)
    return fleets, replace(fleets, rules=rules._replace(n=1.0), players=1)


def _payoffs(solution: Solution, weights: Array) -> Array:
    """Each fleet's value. The owner's is split by the discounted profits from each stock."""
    if len(solution.values) == 2:
        return solution.values[:, -1]
    return weights @ solution.profits() / (1 - solution.mesh.game.rules.delta)


def _summing_to(total: Array, payoffs: Array) -> Array:
    """What the mesh leaves between the two is spread in proportion to the payoffs' sizes."""
    sizes = np.abs(payoffs)
    return payoffs + (total - payoffs.sum()) * (sizes / sizes.sum() if sizes.any() else 0.5)


def measure(solution: Solution) -> Regime:
    """The value at capacity, and the averages (1 − δ) Σ δ^t E[·] from there."""
    game, carry = solution.mesh.game, solution.transition()
    delta, start = game.rules.delta, np.zeros(len(solution.effort))
    start[-1] = 1 - delta
    weights, settled = fixed_point(
        lambda w: start + delta * carry(w), start, 3e-4 * (1 - delta) / len(start), most=2000
    )
    results = {
        "joint_value": solution.values[:, -1].sum().clip(0),
        "value_by_player": solution.values[:, -1],
        "stock": start @ solution.mesh.stocks + delta * weights @ solution.escapement(),
        "harvest": (weights @ solution.effort).clip(0),
    }
    results["payoff"] = _summing_to(results["joint_value"], _payoffs(solution, weights))
    floors = {"joint_value": 1e-3 * game.rules.cost, "stock": 0, "harvest": 0.02}
    size = {name: np.maximum(results[name], floor) for name, floor in floors.items()}
    return Regime(results, size, solution.gap, settled)


METHOD = Method(measure, intervals=(6, 24), meshes=3, work=1e9, least_noise=0.008, unseen=0.004)


@lru_cache(maxsize=4096)
def _regime(game: Game, tolerance: float) -> Regime:
    """Cells that differ only in n have the same owner."""
    return regimes.solve(game, METHOD, tolerance)[1]


def _compare(nash: Regime, owner: Regime, tolerance: float) -> dict[str, Array]:
    """The owner could do as the fleets do. To fall just short of them is an error of the mesh."""
    shortfall = nash.results["joint_value"] - owner.results["joint_value"]
    if shortfall > tolerance * nash.size["joint_value"] / 2:
        owner = replace(owner, certified=False)
    elif shortfall > 0:
        value = nash.results["joint_value"]
        raised = {"joint_value": value, "payoff": _summing_to(value, owner.results["payoff"])}
        owner = replace(owner, results=owner.results | raised)
    compared = regimes.compare_regimes(nash, owner)
    return compared | division(compared["payoff"]) | regimes.payoff_margins(nash, owner)


@lru_cache(maxsize=8)
def _solved(game: Game, tolerance: float) -> tuple[Solution, Regime]:
    """Solutions are large, so few are remembered."""
    return regimes.solve(game, METHOD, tolerance)


def solve_pair(cell: Values, labels: Labels, details: Collection[str]) -> dict[str, Array]:
    tolerance = cell["tolerance"]
    if not details:
        nash, owner = (_regime(game, tolerance) for game in games(cell))
        return _compare(nash, owner, tolerance)
    solutions, (nash, owner) = zip(*(_solved(game, tolerance) for game in games(cell)), strict=True)
    outputs = _compare(nash, owner, tolerance)
    if TEMPTATION in details:
        outputs |= temptation(*solutions)
    if not {"policy", "value_function"} & set(details):
        return outputs
    axes = np.array(labels["state1"]), np.array(labels["state2"])
    shape = [len(axis) for axis in axes]
    solved = [solution.at(lattice(*axes)) for solution in solutions]
    return outputs | {
        "policy": np.array([effort.T.reshape(2, *shape) for effort, _ in solved]),
        "value_function": np.array([values.sum(axis=0).reshape(shape) for _, values in solved]),
    }
