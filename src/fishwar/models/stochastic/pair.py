"""The outputs of `stochastic_pair`."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fishwar.models.declaration import Array, Labels, Values
from fishwar.models.stochastic.iteration import Solution, fixed_point
from fishwar.models.stochastic.refinement import Regime, compare_regimes, refine
from fishwar.models.stochastic.space import Game, Rules, lattice

MESHES = (11, 16, 23, 33, 47, 67)  # spline intervals for each stock
TOLERANCE = 0.01


def games(cell: Values) -> tuple[Game, Game]:
    """The two fleets' game, and the owner's."""

    def pair(name: str) -> tuple[float, float]:
        return cell[f"{name}1"], cell[f"{name}2"]

    effect = (cell["strength"] * cell["beta21"], cell["strength"] * cell["beta12"])
    rules = Rules(pair("price"), cell["cost"], cell["delta"], float(cell["n"]))
    fleets = Game(pair("growth"), pair("capacity"), effect, cell["sigma"], rules, 2, 2)
    return fleets, replace(fleets, rules=rules._replace(n=1.0), players=1)


def measure(solution: Solution) -> Regime:
    """The value at capacity, and the averages (1 − δ) Σ δ^t E[·] from there."""
    game, carry = solution.mesh.game, solution.transition()
    delta, start = game.rules.delta, np.zeros(len(solution.effort))
    start[-1] = 1 - delta
    weights, settled = fixed_point(
        lambda w: start + delta * carry(w), start, 1e-4 * (1 - delta), most=2000
    )
    results = {
        "joint_value": solution.values[:, -1].sum().clip(0),
        "stock": start @ solution.mesh.stocks + delta * weights @ solution.escapement(),
        "harvest": (weights @ solution.effort).clip(0),
    }
    floors = {"joint_value": 1e-3 * game.rules.cost, "stock": 0, "harvest": 0.02}
    tolerance = {name: TOLERANCE * np.maximum(results[name], floors[name]) for name in results}
    return Regime(results, tolerance, solution.gap, settled and solution.certified)


@lru_cache(maxsize=4096)
def _regime(game: Game) -> Regime:
    """Cells that differ only in n have the same owner."""
    return refine(game, MESHES, measure)[1]


def _compare(nash: Regime, owner: Regime) -> dict[str, Array]:
    """The owner could do as the fleets do. To fall just short of them is an error of the mesh."""
    shortfall = nash.results["joint_value"] - owner.results["joint_value"]
    if shortfall > nash.tolerance["joint_value"] / 10:
        owner = replace(owner, certified=False)
    elif shortfall > 0:
        owner = replace(owner, results=owner.results | {"joint_value": nash.results["joint_value"]})
    return compare_regimes(nash, owner)


def solve_pair(cell: Values, labels: Labels | None) -> dict[str, Array]:
    """With `labels`, the details too."""
    if not labels:
        return _compare(*map(_regime, games(cell)))
    solutions, regimes = zip(*(refine(game, MESHES, measure) for game in games(cell)), strict=True)
    axes = np.array(labels["state1"]), np.array(labels["state2"])
    shape = [len(axis) for axis in axes]
    solved = [solution.at(lattice(*axes)) for solution in solutions]
    return _compare(*regimes) | {
        "policy": np.array([effort.T.reshape(2, *shape) for effort, _ in solved]),
        "value_function": np.array([values.sum(axis=0).reshape(shape) for _, values in solved]),
    }
