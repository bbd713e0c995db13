"""Solving one regime on finer and finer meshes, until its results are certified."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import Infeasible
from fishwar.games.dynamic.axes import first_axis
from fishwar.games.dynamic.certificate import best_reply, followed
from fishwar.games.dynamic.course import Course
from fishwar.games.dynamic.game import Game, Sides
from fishwar.games.dynamic.induction import induct
from fishwar.games.dynamic.measures import results_of, sizes_of
from fishwar.games.dynamic.mesh import Mesh
from fishwar.games.dynamic.plans import first_plan
from fishwar.games.dynamic.regimes import Regime, Results
from fishwar.games.dynamic.shocks import Continuous
from fishwar.games.dynamic.stage import Stage
from fishwar.games.dynamic.survey import Survey


class Ladder(NamedTuple):
    intervals: tuple[int, ...]  # along each stock. The certificate is one rung above the solution.
    crowding: float  # nodes for each coefficient, along each stock


# By the number of stocks that take more than a few values
LADDERS = {
    0: Ladder((1, 1, 1, 1, 1), 1),
    1: Ladder((1, 3, 6, 10, 16, 25, 38, 58, 88, 132), 2.5),
    2: Ladder((1, 3, 5, 8, 12, 17, 24), 1.5),
    3: Ladder((1, 2, 3, 5, 7), 1.25),
}
# Of the quadrature on each rung, by the number of continuous shocks. More take the last row.
ORDERS = {
    1: (5, 7, 10, 16, 32, 64, 128, 256, 512, 1024),
    2: (2, 3, 4, 5, 7, 9, 12, 16, 20, 25),
    3: (2, 2, 3, 3, 4, 5, 6, 7, 8, 9),
}
# States that one regime may try before it stops refining, for a `year` that takes batches or not
WORK = {True: 4e7, False: 1e6}
UNSEEN = 2e-5  # the error that all meshes share, from differences and from where induction stops


@dataclass(frozen=True)
class Feedback(Regime):
    course: Course  # on the certificate's mesh
    coarse: Course  # on the mesh before the solution's


class Climb:
    """The solutions on the rungs of the ladder, one after another."""

    def __init__(self, survey: Survey, sides: Sides, starts: Array) -> None:
        self.survey, self.sides, self.starts, self.game = survey, sides, starts, survey.game
        self.ladder = LADDERS[sum(not span.values for span in survey.spans)]
        # Where a stock may collapse, the coarsest meshes are of no use.
        self.skipped = 2 if survey.abrupt and self.ladder is LADDERS[1] else 0
        self.axes = [
            first_axis(*each) for each in zip(survey.spans, self.game.stocks, starts.T, strict=True)
        ]
        self.is_global = False  # whether each rung searches all actions, as the first does

    def stage(self, rung: int) -> Stage:
        intervals = self.ladder.intervals[rung + self.skipped]
        nodes = round(self.ladder.crowding * (intervals + 3))
        shocks = sum(isinstance(shock, Continuous) for shock in self.game.shocks)
        order = ORDERS[min(max(shocks, 1), 3)][rung + self.skipped]
        mesh = Mesh(
            tuple(axis.with_size(intervals, nodes) for axis in self.axes), self.starts, order
        )
        return Stage(self.survey, mesh, mesh.nodes)

    def place(self, course: Course, exits: Array) -> bool:
        """Move the next meshes to where play goes. Says whether they must reach farther."""
        mesh, is_wider = course.mesh, is_ours(course, exits > self.game.tolerance / 20)
        for k, axis in enumerate(mesh.axes):
            visits = mesh.along(k, course.visits.sum(axis=0)).sum(axis=1)
            suited = axis.suited_to(mesh.along(k, course.values[0]), lead=2)
            self.axes[k] = suited.placed(visits, self.starts[:, k], is_wider[k])
        return bool(is_wider.any())

    def _choose_powers(self) -> None:
        """By how the payoffs vary with the stocks, at fixed actions."""
        stage = self.stage(0)
        actions = first_plan(stage.part(stage.everywhere[-1:])).actions.repeat(len(stage.states), 0)
        payoffs = stage.outcomes(stage.everywhere, actions, is_rough=True).payoffs
        for k, axis in enumerate(stage.mesh.axes):
            self.axes[k] = axis.suited_to(stage.mesh.along(k, payoffs), lead=1e3)

    def __iter__(self) -> Iterator[tuple[int, Course]]:
        year, start, failures = self.game.year, None, 0
        limit = year.states_tried + WORK[year.in_batches]
        self._choose_powers()
        for rung in range(len(self.ladder.intervals) - self.skipped - 1):
            for _ in range(1 if rung else 4):
                course, is_settled = induct(
                    self.stage(rung), self.sides, start, self.is_global or not 0 < rung < 5
                )
                failures = 0 if is_settled else failures + (rung > 0)
                # A mesh that is too coarse has false equilibria, which a finer one must not inherit.
                start = course if is_settled and course.misfit < 0.05 else None
                if not self.place(course, course.exits):
                    break
            yield rung, course
            if rung >= 2 and (year.states_tried > limit or failures > 3):
                return


def is_ours(course: Course, is_left: Array) -> Array:
    """Of the ends (stock, low and high) that are left, those that lie inside the user's range."""
    ends = np.array([getattr(axis, "ends", (np.nan, np.nan)) for axis in course.mesh.axes])
    return is_left & (ends != course.game.stocks)


def _errors(history: list[Results]) -> Results:
    """Two meshes can agree by chance, so the change before the last counts too."""
    *_, first, second, third = history
    return {
        name: np.maximum(abs(third[name] - second[name]), abs(second[name] - first[name]) / 5)
        for name in third
    }


def _excess(errors: Results, sizes: Results) -> float:
    """The largest error, as a share of its size."""
    shares = [error / (sizes[name] + 1e-300) for name, error in errors.items()]
    return float(np.nan_to_num(np.concatenate(shares), nan=np.inf).max())


def _straying(game: Game, course: Course, who: str) -> str:
    is_left = course.exits > game.tolerance / 2
    for k, end in zip(*np.nonzero(is_left & ~is_ours(course, is_left)), strict=True):
        place = ("below the low", "above the high")[end]
        return f"{who} takes stock {k + 1} {place} end of `stocks`. Widen that range"
    if is_left.any():
        return f"{who} drives a stock beyond any mesh, as towards 0. Try a `horizon`"
    if course.doom > game.tolerance / 2:
        return (
            f"{who} reaches stocks at which no actions are allowed. Let the players do nothing "
            "there, and keep stocks from going negative, as by np.maximum(0, stock)"
        )
    return ""


def _certified(climb: Climb, rung: int, courses: list[Course], history: list[Results]) -> Feedback:
    game, sides, sizes = climb.game, climb.sides, sizes_of(courses[rung])
    fine = followed(courses[rung], climb.stage(rung + 1), sides, climb.is_global)
    results, errors = results_of(fine), _errors(history[: rung + 1])
    errors = {
        name: np.maximum(errors[name], abs(results[name] - history[rung][name])) for name in errors
    }
    gap, fault, exits = 0.0, _straying(game, fine, "play"), fine.exits
    repeats = [(i,) for _, *others in climb.game.equals(climb.survey.kinds, sides) for i in others]
    for side in (side for side in sides if side not in repeats):
        stake = sizes["payoff"][list(side)].sum() + 1e-300
        gain, reply = best_reply(fine, side, 0.1 * game.tolerance * stake)
        gap, exits = max(gap, gain / stake), np.maximum(exits, reply.exits)
        fault = fault or _straying(game, reply, "a deviation that may pay")
        if len(sides) == 1:  # what a sole owner could still gain is an error in its value
            errors["payoff"] = errors["payoff"] + gain * sizes["payoff"] / stake
    climb.place(fine, exits)
    if not fault and not gap < game.tolerance:
        fault = (
            "a player can still gain by another strategy, so there may be no smooth equilibrium. "
            "A little noise, or costs that rise with the catch, often give one"
        )
    elif not fault and not _excess(errors, sizes) <= game.tolerance:
        fault = (
            "the results still change as the mesh is refined. Raise `tolerance`, or smooth the "
            "jumps and kinks in `year`"
        )
    return Feedback(results, errors, gap, fault, fine, courses[rung - 1])


def solve_regime(survey: Survey, sides: Sides) -> Feedback:
    """If no rung is certified, the one with the least gap, or else with the least error."""
    game = survey.game
    climb = Climb(survey, sides, game.initial[None])
    courses, history, tried, excesses = [], [], [], {}
    for rung, course in climb:
        if course.plans[0].doomed[-1]:
            raise Infeasible
        courses.append(course)
        history.append(results_of(course))
        if rung < 2:
            continue
        excesses[rung] = _excess(_errors(history), sizes_of(course))
        strays = [_straying(game, each, "") for each in courses[-2:]]
        if excesses[rung] <= game.tolerance or all("`stocks`" in each for each in strays):
            tried.append(_certified(climb, rung, courses, history))
            if not tried[-1].fault or "`stocks`" in tried[-1].fault:
                return tried[-1]
            climb.is_global = True
    if not tried:
        return _certified(climb, min(excesses, key=excesses.__getitem__), courses, history)
    return min(tried, key=lambda regime: regime.gap)
