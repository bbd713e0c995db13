"""Newton's steps towards a steady state, with one Jacobian for as long as it does well."""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.ecosim.elimination import factor, solve
from fishwar.ecopath.ecosim.equations import Scene, evaluate
from fishwar.ecopath.ecosim.rates import Flows, Rates, Sets
from fishwar.kernels.jit import hot, leaf

TOLERANCE = 2e-12


@leaf
def can_vanish(r: Rates, s: Sets, state: Array, place: int) -> bool:
    """Whether this entry of the state may be 0. Rates may not, nor recruits if ρ is under 1."""
    if place < len(r.biomass):
        return r.hunter[place] == place
    first_set = len(state) - len(s.eggs)
    return place >= first_set and s.power[place - first_set] >= 1


@leaf
def is_extinct(r: Rates, s: Sets, state: Array, scene: Scene, place: int) -> bool:
    return state[place] <= scene.excess[place] and can_vanish(r, s, state, place)


@hot
def factor_residuals(
    r: Rates, s: Sets, state: Array, scene: Scene, slopes: Array, pivots: Array
) -> None:
    """Replace the Jacobian of the excesses by the factors of that of the residuals."""
    for i in range(len(state)):
        if is_extinct(r, s, state, scene, i):
            for j in range(len(state)):
                slopes[i, j] = 0.0
            slopes[i, i] = 1.0
    factor(slopes, pivots)


@leaf
def _size(residual: Array, state: Array) -> float:
    total = 0.0
    for i in range(len(state)):
        total += (residual[i] / (1 + state[i])) ** 2
    return np.sqrt(total)


@leaf
def move(r: Rates, s: Sets, start: Array, step: Array, share: float, state: Array) -> None:
    """Go a share of the step, as far as the signs allow."""
    for i in range(len(state)):
        state[i] = start[i] + share * step[i]
        if state[i] < 0.3 * start[i]:
            state[i] = max(state[i], 0.0 if can_vanish(r, s, state, i) else 0.3 * start[i])


@leaf
def _was_cut(start: Array, step: Array, state: Array) -> bool:
    cut = False
    for i in range(len(state)):
        cut |= state[i] > start[i] + step[i] + 1e-13
    return cut


@leaf
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@leaf
def _broyden_step(lu: Array, pivots: Array, residual: Array, steps: Array, taken: int) -> None:
    """Put the next step in steps[taken]. The earlier ones correct the Jacobian (Kelley 1995)."""
    step = steps[taken]
    for i in range(len(step)):
        step[i] = -residual[i]
    solve(lu, pivots, step)
    for k in range(taken):
        share = _dot(steps[k], step) / _dot(steps[k], steps[k])
        if k + 1 < taken:
            for i in range(len(step)):
                step[i] += share * steps[k + 1, i]
        else:
            for i in range(len(step)):
                step[i] /= 1 - share


@leaf
def advance(
    r: Rates,
    s: Sets,
    state: Array,
    effort: Array,
    scene: Scene,
    f: Flows,
    factors: tuple[Array, Array],
    fresh: bool,
    tolerance: float,
    steps: Array,
) -> bool:
    """Move `state` until it is steady (True), or until the residual shrinks too slowly.

    `factors` are those of a Jacobian nearby, or if `fresh` of that at the state itself, whose step
    is then cut back until it helps. `steps` is room for the work. By EwE's rules a new Jacobian
    costs more and lasts less, so slower steps are borne.
    """
    start, size, taken, share, before = steps[-1], np.inf, -1, 1.0, np.inf
    while True:
        evaluate(r, s, state, effort, scene, f)
        size = _size(scene.residual, state)
        if size < tolerance:
            return True
        if taken >= 0 and not size < before and share > 0:
            if fresh and share < 0.1 and size < np.inf:
                return False
            share = share / 3 if fresh and share > 1e-3 else 0.0
            move(r, s, start, steps[taken], share, state)
            continue
        if not size < before * (0.8 if len(r.habits) else 0.5) or taken + 2 == len(steps):
            return False
        fresh = fresh and taken < 0
        whole = taken >= 0 and share == 1 and not _was_cut(start, steps[taken], state)
        taken, before, share = taken + 1 if whole else 0, size, 1.0
        _broyden_step(factors[0], factors[1], scene.residual, steps, taken)
        for i in range(len(state)):
            start[i] = state[i]
        move(r, s, start, steps[taken], share, state)
