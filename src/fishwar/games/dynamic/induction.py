"""The sides' equilibrium on one mesh, by backward induction."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from fishwar.declaration.model import Array
from fishwar.games.dynamic.course import Course
from fishwar.games.dynamic.game import Sides
from fishwar.games.dynamic.mesh import certain
from fishwar.games.dynamic.newton import Newton
from fishwar.games.dynamic.plans import Plan, first_plan
from fishwar.games.dynamic.search import equilibrium, leaps
from fishwar.games.dynamic.stage import Future, Stage

PLAIN_ROUNDS = 5  # of unhurried induction at the start, which choose among equilibria
MEMORY = 8  # steps that Anderson's acceleration mixes


def _anderson(
    change: Callable[[Array], Array], x: Array, weigh: Callable[[Array], Array], goal: float
) -> Array:
    """The x with the least change that was met. Steps mix the last ones, so their changes cancel."""
    results, residuals, least, best = [], [], np.inf, x
    for _ in range(40):
        step = change(x)
        residual = weigh(step).ravel()
        size = np.linalg.norm(residual)
        if size < least:
            first, least, best = size if least == np.inf else first, size, x
        if not goal < size < 1e3 * least or size < 1e-2 * first:
            break
        results = [*results[1 - MEMORY :], x + 0.5 * step]
        residuals = [*residuals[1 - MEMORY :], residual]
        mix = np.linalg.lstsq(
            (np.array(residuals[:-1]).reshape(-1, residual.size) - residual).T,
            -residual,
            rcond=1e-8,
        )[0]
        x = np.tensordot(np.append(mix, 1 - mix.sum()), results, 1)
    return best


class _ForEver:
    """Induction without end, on a search's local model."""

    def __init__(self, plan: Plan, sides: Sides, future: Future, plain_rounds: int) -> None:
        self.newton, self.plain_rounds = Newton(plan, sides, future), plain_rounds
        self.mesh, self.delta = plan.stage.mesh, plan.stage.game.delta
        self.future = future

    def _year_earlier(self, coefficients: Array) -> Array:
        local, worth = self.newton.local, self.newton.local.worth(coefficients)
        return self.delta * self.mesh.fit(local.after(self.newton.step(worth), worth))

    def _accelerated(self, coefficients: Array) -> Array:
        """Each year's change is carried on for ever, as in policy iteration."""
        splines, weights = self.newton.local.splines[:, 0], self.mesh.importance
        carried, deltas = self.mesh.fit(splines), np.unique(self.delta)
        factors = [lu_factor(np.eye(len(carried)) - delta * carried) for delta in deltas]

        def change(x: Array) -> Array:
            step = self._year_earlier(x) - x
            for delta, own in zip(deltas, factors, strict=True):
                columns = self.delta == delta
                step[:, columns] = lu_solve(own, step[:, columns], check_finite=False)
            return step

        def weigh(x: Array) -> Array:
            """A constant changes no action."""
            values = splines @ x
            return weights[:, None] * (values - weights @ values / weights.sum())

        return _anderson(change, coefficients, weigh, 2e-5 * np.linalg.norm(weigh(coefficients)))

    def __call__(self, future: Future) -> Future:
        coefficients, self.plain_rounds = future.coefficients, self.plain_rounds - 1
        if self.plain_rounds < 0:
            coefficients = self._accelerated(coefficients)
        else:
            for _ in range(4):  # half steps, since whole ones can swing for ever
                coefficients = (coefficients + self._year_earlier(coefficients)) / 2
        self.future = Future(self.mesh, coefficients)
        return self.future


def _first_future(plan: Plan, before: Course | None) -> Future:
    """From a coarser course, or else some years of the plain plan."""
    mesh, delta = plan.stage.mesh, plan.stage.game.delta
    if before is not None:
        values = before.mesh.splines(*certain(mesh.nodes)) @ before.future(0).coefficients
        return Future(mesh, mesh.fit(values))
    (year,), coefficients = Course([plan]).years, np.zeros((mesh.coefficients, len(delta)))
    for _ in range(3):
        coefficients = delta * mesh.fit(year.payoffs + year.splines @ coefficients)
    return Future(mesh, coefficients)


def _for_ever(stage: Stage, sides: Sides, before: Course | None, is_global: bool) -> Course:
    plan = first_plan(stage, before.plans[0] if before else None)
    future, plain_rounds = _first_future(plan, before), 0 if before else PLAIN_ROUNDS
    for searches_left in range(3 * is_global, -1, -1):
        induction = _ForEver(plan, sides, future, plain_rounds)
        plan = induction.newton.run(future, induction)
        future, plain_rounds = induction.future, 0
        if not searches_left or not (moved := leaps(plan, sides, future)):
            break
        plan = moved
    return Course([plan])


def _to_the_horizon(stage: Stage, sides: Sides, before: Course | None, is_global: bool) -> Course:
    game, mesh, plans = stage.game, stage.mesh, list[Plan]()
    future = Future(mesh, np.zeros((mesh.coefficients, game.players)))
    for t in reversed(range(game.horizon or 0)):
        # The last year's actions leave nothing, so they are a poor start for the year before.
        like = before.plans[t] if before else plans[-1] if len(plans) > 1 else None
        plans.append(equilibrium(first_plan(stage.in_year(t), like), sides, future, is_global))
        of = plans[-1].stage.outcomes(stage.everywhere, plans[-1].actions)
        values = of.payoffs + mesh.splines(of.later, of.chances) @ future.coefficients
        future = Future(mesh, game.delta * mesh.fit(values))
    return Course(plans[::-1])


def induct(stage: Stage, sides: Sides, before: Course | None, is_global: bool) -> Course:
    """`before` is the result on a coarser mesh. If `is_global`, all actions are searched."""
    return (_to_the_horizon if stage.game.horizon else _for_ever)(stage, sides, before, is_global)
