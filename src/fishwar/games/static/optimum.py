"""The actions that make the sum of payoffs largest, by a search from many starts."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from fishwar.declaration.model import Array
from fishwar.games.static.arena import EPSILON, Arena, moved, unit_sample
from fishwar.games.static.ascent import Hill
from fishwar.games.static.lines import best_along

ROUGHLY = 1e-4  # the accuracy of payoffs that only rank starts
STARTS = 4  # from each sample of points
# Every set of choices is tried alone up to so many choices, and up to more where payoffs jump.
ALL_SETS, ALL_SETS_WITH_JUMPS = 4, 10


def _sum(payoffs: Array) -> Array:
    return payoffs.sum(axis=-1)


@cache
def _neighbours(choices: int) -> Array:
    """Of each point of a sample, itself among them."""
    points = unit_sample(choices)
    return KDTree(points).query(points, 5)[1]


class Optimum:
    """The best point so far. It stands unless it is beaten by more than round-off."""

    def __init__(self, arena: Arena, known: Array, unit: Array) -> None:
        self.arena, self.unit = arena, unit
        self.best, self.record = known, arena.total(known)
        # Actions of the usual size, strictly between the origin and the bound
        self.usual = arena.origin + np.sign(arena.span) * np.minimum(unit, 0.9 * abs(arena.span))
        some = arena.scan(np.array([self._only(each) for each in self._small_sets()]), ROUGHLY)
        totals = np.append(some.sum(axis=1), self.record)
        self.spread = float(np.ptp(totals[totals > -np.inf])) if self.record > -np.inf else 0.0
        self.stake = self.spread or np.nan_to_num(abs(self.record), posinf=0) or 1.0
        self.summits: list[Array] = []

    def _small_sets(self) -> list[tuple[int, ...]]:
        everyone = range(self.arena.choices)
        return [(), *combinations(everyone, 1), tuple(everyone)]

    def _only(self, choices: tuple[int, ...]) -> Array:
        """These choices share the usual actions, and the others stay at their origin."""
        x, inside = self.arena.origin.copy(), list(choices)
        x[inside] += (self.usual - x)[inside] / max(len(inside), 1)
        return x

    def _offer(self, x: Array) -> bool:
        total = self.arena.total(x)
        better = total > self.record + 1e-11 * self.stake + 4 * EPSILON * abs(self.record)
        if better:
            self.best, self.record = x, total
        return better

    def _hill(self, x: Array) -> Hill:
        return Hill.at(self.arena, x, self.unit, self.stake)

    def _ascend_from(self, starts: Iterable[Array]) -> None:
        for x in starts:
            summit = self._hill(x).ascend(self.summits)
            if self.arena.smooth and (summit is not x or x is self.best):
                self.summits.append(summit)
            self._offer(summit)

    def _peaks(self, points: Array) -> Array:
        totals, neighbours = (
            self.arena.scan(points, ROUGHLY).sum(axis=1),
            _neighbours(points.shape[1]),
        )
        peaks = np.flatnonzero(np.isfinite(totals) & (totals >= totals[neighbours].max(axis=1)))
        return points[peaks[np.argsort(-totals[peaks])][:STARTS]]

    def _sampled_starts(self) -> Iterator[Array]:
        arena, span = self.arena, np.abs(self.arena.span)
        if not arena.smooth:
            yield max(arena.diagonal, key=arena.total)
        for reach in (3 * self.unit / arena.choices, 4 * self.unit):
            if (reach < span).any():
                yield from self._peaks(arena.sample(reach))
        yield from self._peaks(arena.sample(span))

    def _jumps(self, choice: int, edge: float) -> bool:
        """Whether the sum changes abruptly as the choice leaves this bound or origin."""
        if self.arena.smooth:
            return False
        inward = np.sign(self.usual[choice] - edge) * max(
            1e-10 * self.unit[choice], 1e-14 * abs(edge)
        )
        at, beside = (self.arena.total(moved(self.best, choice, edge + d)) for d in (0, inward))
        return abs(at - beside) > 1e-7 * self.stake + 1e-9 * abs(at - self.record)

    def _changes(self, edges: list[tuple[int, float]], swaps: bool) -> Iterator[Array]:
        """The best point with one choice sent to an edge, brought in, or replacing another."""
        x, arena = self.best, self.arena
        out, entry = np.flatnonzero(x == arena.origin), self._only(tuple(range(arena.choices)))
        yield from (moved(x, choice, edge) for choice, edge in edges if x[choice] != edge)
        for choice in out.tolist():
            yield (entered := moved(x, choice, entry[choice]))
            for other in np.flatnonzero(x != arena.origin).tolist() if swaps else ():
                yield moved(entered, other, arena.origin[other])

    def search(self) -> Array:
        arena, everyone = self.arena, range(self.arena.choices)
        self._ascend_from([self.best, *self._sampled_starts()])
        edges = [(i, arena.origin[i]) for i in everyone]
        jumps = any(self._jumps(*edge) for edge in edges)
        bounds = [(i, end) for i in everyone for end in arena.limits[i] if end != arena.origin[i]]
        edges += [edge for edge in bounds if self._jumps(*edge)]

        sets = self._small_sets()
        if arena.choices <= (ALL_SETS_WITH_JUMPS if jumps else ALL_SETS):
            sets += [s for size in range(2, arena.choices) for s in combinations(everyone, size)]
        self._ascend_from(map(self._only, sets))

        for _ in range(10):
            self._offer(self._hill(self.best).follow_ridge())
            record = self.record
            for choice in everyone:
                if self._offer(best_along(arena, self.best, choice, _sum).actions):
                    self._offer(self._hill(self.best).ascend())
            self._ascend_from(list(self._changes(edges, swaps=jumps)))
            if self.record < record + 1e-9 * self.stake:
                break
        return self.best
