"""Solving on ever finer meshes until two in a row agree, so that no result rests on one mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fishwar.models.declaration import Array
from fishwar.models.indicators import compare_cell, verdict
from fishwar.models.stochastic.iteration import Solution, backward, stationary
from fishwar.models.stochastic.space import Game, Mesh

AGREEMENT = 0.3  # as a share of the tolerance.


@dataclass(frozen=True)
class Regime:
    """What a solution comes to. `tolerance` is the error allowed in each of the `results`."""

    results: dict[str, Array]
    tolerance: dict[str, Array]
    gap: float
    certified: bool


def _distance(coarse: Regime, fine: Regime) -> float:
    changes = (
        np.abs(coarse.results[k] - fine.results[k]) / tol for k, tol in fine.tolerance.items()
    )
    return float(np.max(np.hstack(list(changes))))


def refine(
    game: Game, meshes: Sequence[int], measure: Callable[[Solution], Regime], horizon: int = 0
) -> tuple[Solution, Regime]:
    """Failing close agreement, the mesh nearest to the one before it is given.

    That one is certified only if the two are within the tolerance.
    """
    solved: list[tuple[float, Solution, Regime]] = []
    for cells in meshes:
        # A warm start can land on another equilibrium. It is used only while the meshes agree,
        # which keeps it with the one that induction from zero found.
        trusted = solved and solved[-1][2].certified and (len(solved) == 1 or solved[-1][0] < 1)
        mesh, coarser = Mesh(game, cells), solved[-1][1] if trusted else None
        with np.errstate(all="ignore"):
            solution = backward(mesh, horizon) if horizon else stationary(mesh, coarser)
            regime = measure(solution)
            # Induction that swings only in states that are hardly ever visited has its limit.
            if solution.circling and not _distance(*map(measure, solution.circling)) < AGREEMENT:
                regime = replace(regime, certified=False)
            distance = (
                _distance(solved[-1][2], regime) if solved and solved[-1][1].settled else np.inf
            )
        if regime.certified and distance < AGREEMENT:
            return solution, regime
        solved.append((distance if distance >= 0 else np.inf, solution, regime))
        if len(solved) > 2 and not any(each.certified for _, _, each in solved[-2:]):
            break  # no equilibrium is in reach, and finer meshes would only cost more
    distance, solution, regime = min(solved, key=lambda each: (not each[2].certified, each[0]))
    return solution, replace(regime, certified=regime.certified and distance < 1)


def compare_regimes(nash: Regime, owner: Regime) -> dict[str, Array]:
    """All results by regime, with the indicators, `nash_gap` and `status`."""
    both = {name: np.array([nash.results[name], owner.results[name]]) for name in nash.results}
    return {
        **both,
        **compare_cell(both["joint_value"], both["stock"], both["harvest"]),
        "nash_gap": np.array(nash.gap),
        "status": verdict(nash.certified and owner.certified),
    }
