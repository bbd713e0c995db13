"""Solving on ever finer meshes, until the changes between them bound the error.

The value has a kink where fishing starts, so errors fall as the square of the nodes' distance but
take either sign as the kink moves between nodes. Two meshes can therefore agree by chance, and two
that both miss the noise can agree on a false equilibrium. So the first mesh must resolve the noise,
and the error is judged from the last three or four.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count, pairwise

import numpy as np

from fishwar.declaration.model import Array
from fishwar.models.stochastic.game import Game
from fishwar.models.stochastic.iteration import GAP_TOLERANCE, Budget, Induction, Solution, backward
from fishwar.models.stochastic.mesh import Mesh
from fishwar.models.stochastic.spacing import mesh_of, spacings

FINER = 2**0.5  # each mesh has this many times the intervals, and about half the error
MOST_INTERVALS = 750
SAFETY = 2.0  # errors that must fit within the tolerance


@dataclass(frozen=True)
class Regime:
    """What a solution comes to. The tolerance is a share of each result's `size`."""

    results: dict[str, Array]
    size: dict[str, Array]
    gap: float
    certified: bool
    errors: dict[str, Array] | None = None  # about a standard deviation of each result

    def within(self, tolerance: float) -> bool:
        errors = self.errors
        return errors is not None and all(
            (SAFETY * errors[name] <= tolerance * size).all() for name, size in self.size.items()
        )


@dataclass(frozen=True)
class Method:
    """How one model's games are refined."""

    measure: Callable[[Solution], Regime]
    intervals: tuple[int, int]  # the fewest and the most on the first mesh
    meshes: int  # the fewest that the error is judged from
    work: float  # the budget of a regime at a tolerance of 0.01
    least_noise: float  # as a share of capacity: the least that its meshes can resolve
    unseen: float  # the error that its meshes share and so cannot show, as a share of tolerance


def _errors(regimes: list[Regime], swing: dict[str, Array], unseen: float) -> dict[str, Array]:
    """The root mean square of the changes between meshes, each scaled down to the last."""
    errors = {}
    for name in regimes[-1].results:
        changes = [fine.results[name] - coarse.results[name] for coarse, fine in pairwise(regimes)]
        squares = [(change / 2**age) ** 2 for age, change in enumerate(reversed(changes))]
        others = swing.get(name, 0) ** 2 + (unseen * regimes[-1].results[name]) ** 2
        errors[name] = np.sqrt(sum(squares) / len(squares) + others)
    return errors


def _swing(solution: Solution, method: Method) -> dict[str, Array]:
    """Induction that swings only in states that are hardly ever visited has its limit."""
    if len(solution.circling) < 2:
        return {}
    one, other = (method.measure(year).results for year in solution.circling)
    return {name: np.abs(one[name] - other[name]) / 2 for name in one}


def _agree(coarse: Regime, fine: Regime, tolerance: float) -> bool:
    changes = {name: np.abs(fine.results[name] - coarse.results[name]) for name in fine.size}
    return replace(fine, errors=changes).within(SAFETY * tolerance)


class _Solver:
    """Solves one game on a mesh at a time, from the one before while that can be trusted."""

    def __init__(self, method: Method, tolerance: float, horizon: int) -> None:
        self.method, self.tolerance, self.horizon = method, tolerance, horizon
        self.budget = Budget(method.work * max(1, 0.01 / tolerance) ** 1.5)
        self.solutions: list[Solution] = []
        self.regimes: list[Regime] = []
        self.swing: dict[str, Array] = {}

    def _trusts_the_last(self) -> bool:
        """A warm start can keep to a false equilibrium, so it needs meshes that agree."""
        if not self.regimes or not self.regimes[-1].certified:
            return False
        if len(self.regimes) == 1:
            return True
        return _agree(self.regimes[-2], self.regimes[-1], max(self.tolerance, 0.01))

    def _judged(self, solution: Solution) -> Regime:
        regime = self.method.measure(solution)
        recent = [*self.regimes[-3:], regime]
        sound = regime.certified and solution.settled and not solution.gap >= GAP_TOLERANCE
        if self.swing:
            sound = sound and replace(regime, errors=self.swing).within(1.5 * self.tolerance)
        unseen = self.method.unseen * self.tolerance
        errors = _errors(recent, self.swing, unseen) if len(recent) > 1 else None
        return replace(regime, certified=sound, errors=errors)

    def _would_do(self, regime: Regime) -> bool:
        enough = len(self.regimes) + 1 >= self.method.meshes
        return enough and regime.certified and regime.within(self.tolerance)

    def solve(self, mesh: Mesh) -> bool:
        """Add a mesh, and say whether it is fine enough."""
        # Induction's own errors must shrink with the mesh's, or the changes would not show them.
        finer = np.clip((max(mesh.basis.intervals) / 12) ** 2, 1, 30)
        induction = Induction(mesh, self.tolerance / finer, self.budget)
        if self.horizon:
            solution = backward(mesh, self.horizon)
            self.budget.left -= 40 * Budget.cost(mesh)
        elif self._trusts_the_last():
            solution = induction.from_coarser(self.solutions[-1])
        elif self.solutions and mesh.game.players == mesh.game.rules.n == 1:
            # An owner has no rival, and so one solution, which the search reaches from any start.
            solution = induction.searched(induction.from_coarser(self.solutions[-1]))
        else:
            solution = induction.searched(induction.from_zero())
            self.swing = _swing(solution, self.method)
        regime = self._judged(solution)
        # The search for deviations is dear, so a warm start has it only if it is to be the last.
        if self._would_do(regime) and np.isnan(solution.gap):
            searched = induction.searched(solution)
            if searched is solution and searched.gap < GAP_TOLERANCE:
                regime = replace(regime, gap=searched.gap)
            else:
                solution, regime = searched, self._judged(searched)
        done = self._would_do(regime)
        solution.coarser = self.solutions[-1] if self.solutions else None
        self.solutions.append(solution)
        self.regimes.append(regime)
        return done

    def is_hopeless(self) -> bool:
        """Whether no equilibrium is in reach, so that finer meshes would only cost more."""
        return len(self.regimes) > 2 and not any(each.certified for each in self.regimes[-2:])

    def best_effort(self) -> tuple[Solution, Regime]:
        """The finest mesh that settled, uncertified, with the gap that it has."""
        best = max(range(len(self.regimes)), key=lambda k: (self.regimes[k].certified, k))
        solution = self.solutions[best]
        gap = solution.gap if solution.gap >= 0 else solution.search()
        return solution, replace(self.regimes[best], certified=False, gap=gap)


@np.errstate(all="ignore")
def refine(
    game: Game, method: Method, tolerance: float, horizon: int = 0
) -> tuple[Solution, Regime]:
    spaced, (fewest, most) = spacings(game), method.intervals
    # Only rivals on one stock feed on the ripples between nodes.
    needed = np.array([each.fewest if game.rules.n > 1 else 0 for each in spaced])
    first = np.nan_to_num(needed, nan=np.inf).clip(fewest, most)
    solver = _Solver(method, tolerance, horizon)
    for level in count():
        intervals = [round(each * FINER**level) for each in first]
        if solver.is_hopeless() or max(intervals) > MOST_INTERVALS:
            break
        mesh = mesh_of(game, spaced, intervals)
        if level > 0 and solver.budget.years(mesh) < 25:
            break
        resolved = (first * FINER**level >= needed).all()
        if solver.solve(mesh) and resolved:
            return solver.solutions[-1], solver.regimes[-1]
    return solver.best_effort()
