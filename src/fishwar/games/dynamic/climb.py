"""One regime's solutions on ever finer meshes, each placed by where play went on the last."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.games.dynamic.axes import first_axis
from fishwar.games.dynamic.course import Course
from fishwar.games.dynamic.game import Sides
from fishwar.games.dynamic.induction import induct
from fishwar.games.dynamic.mesh import Mesh
from fishwar.games.dynamic.plans import first_plan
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
WORK = 1.5e5  # after which a regime is refined no further. See `Year.work`.


class Climb:
    """The solutions on the rungs of the ladder, one after another."""

    def __init__(self, survey: Survey, sides: Sides, starts: Array) -> None:
        self.survey, self.sides, self.starts, self.game = survey, sides, starts, survey.game
        self.ladder = LADDERS[sum(not span.values for span in survey.spans)]
        # Where a stock may collapse, the coarsest meshes are of no use.
        self.skipped = 2 if survey.abrupt and self.ladder is LADDERS[1] else 0
        self.rungs = len(self.ladder.intervals) - self.skipped - 1  # the last is for certificates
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

    def __iter__(self) -> Iterator[Course]:
        year, start, failures = self.game.year, None, 0
        limit = year.work + WORK
        self._choose_powers()
        for rung in range(self.rungs):
            for _ in range(1 if rung else 4):
                course, is_settled = induct(
                    self.stage(rung), self.sides, start, self.is_global or not 0 < rung < 5
                )
                failures = 0 if is_settled else failures + (rung > 0)
                # Too coarse a mesh has false equilibria, which a finer one must not inherit.
                start = course if is_settled and course.misfit < 0.05 else None
                if not self.place(course, course.exits):
                    break
            yield course
            if rung >= 2 and (year.work > limit or failures > 3):
                return


def is_ours(course: Course, is_left: Array) -> Array:
    """Of the ends (stock, low and high) that are left, those that lie inside the user's range."""
    ends = np.array([getattr(axis, "ends", (np.nan, np.nan)) for axis in course.mesh.axes])
    return is_left & (ends != course.game.stocks)
