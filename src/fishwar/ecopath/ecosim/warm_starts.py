"""Steady states along a search, each started from the nearest ones that were found before."""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.ecosim.equations import Scene
from fishwar.ecopath.ecosim.newton import advance, is_extinct, move
from fishwar.ecopath.ecosim.rates import Flows, Rates, Sets
from fishwar.kernels.jit import hot, leaf

STATES, JACOBIANS = 128, 24  # that are remembered, of which the first is always today's
UPDATES = 12  # of one Jacobian, by Broyden's rule


class Memory(NamedTuple):
    """A place whose efforts are NaN is empty."""

    efforts: Array
    states: Array
    last: Array  # holds the place of the last state
    factored_at: Array  # efforts
    factors: Array
    pivots: Array


def empty_memory(size: int, fleets: int) -> Memory:
    jacobians = min(JACOBIANS, 2 + 2**21 // size**2)
    memory = Memory(
        np.full((STATES, fleets), np.nan),
        np.empty((STATES, size)),
        np.zeros(1, np.int64),
        np.full((jacobians, fleets), np.nan),
        np.empty((jacobians, size, size)),
        np.empty((jacobians, size), np.int64),
    )
    memory.efforts[0] = memory.states[0] = memory.factored_at[0] = 1
    return memory


@leaf
def _copy(source: Array, target: Array) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@leaf
def _nearest_two(efforts: Array, effort: Array) -> tuple[int, int]:
    first, second, least, next_least = 0, 0, np.inf, np.inf
    for k in range(len(efforts)):
        distance = 0.0 if k else 0.01  # today's state need not be steady, so it comes last
        for fleet in range(len(effort)):
            distance += (efforts[k, fleet] - effort[fleet]) ** 2
        if distance < least:
            first, second, least, next_least = k, first, distance, least
        elif least < distance < next_least:
            second, next_least = k, distance
    return first, second


@leaf
def _guess(r: Rates, s: Sets, m: Memory, effort: Array, state: Array, step: Array) -> None:
    """From the nearest state, and along the line to the next nearest if the efforts lie by it."""
    first, second = _nearest_two(m.efforts, effort)
    along, length, distance = 0.0, 1e-300, 0.0
    for fleet in range(len(effort)):
        base = m.efforts[first, fleet]
        along += (effort[fleet] - base) * (m.efforts[second, fleet] - base)
        length += (m.efforts[second, fleet] - base) ** 2
        distance += (effort[fleet] - base) ** 2
    usable = abs(along) < 3 * length and along**2 > 0.5 * length * distance and first * second > 0
    for i in range(len(state)):
        step[i] = m.states[second, i] - m.states[first, i]
    move(r, s, m.states[first], step, along / length if usable else 0.0, state)


@hot
def follow(
    r: Rates,
    s: Sets,
    m: Memory,
    scene: Scene,
    f: Flows,
    state: Array,
    efforts: Array,
    tolerances: Array,
    found: Array,
    fresh: int,
) -> int:
    """Fill `found` with each group's y at each row of efforts, and count the rows that are done.

    It stops at one that needs a new Jacobian, with `state` as far as it got. To go on from there,
    give the place of that Jacobian as `fresh`, which is otherwise −1.
    """
    steps = np.empty((UPDATES + 1, len(state)))
    for k in range(len(efforts)):
        effort, resumed = efforts[k], k == 0 and fresh >= 0
        place = fresh if resumed else _nearest_two(m.factored_at, effort)[0]
        if not resumed:
            _guess(r, s, m, effort, state, steps[0])
        factors = (m.factors[place], m.pivots[place])
        if not advance(r, s, state, effort, scene, f, factors, resumed, tolerances[k], steps):
            return k
        _copy(scene.abundance, found[k])
        for i in range(len(state)):
            if state[i] > 1e12:
                return k
            if is_extinct(r, s, state, scene, i):
                state[i] = 0.0
                if i < len(r.biomass):
                    found[k, i] = 0.0
        for stage in range(len(s.group)):
            if scene.abundance[s.group[stage]] < 1e-11:
                found[k, s.group[stage]] = 0.0
        m.last[0] = 1 + m.last[0] % (len(m.states) - 1)
        _copy(effort, m.efforts[m.last[0]])
        _copy(state, m.states[m.last[0]])
    return len(efforts)
