"""The stable steady state of a web.

It is y = max(0, target), in the terms of flows.py. Newton's method solves that, with
any extinctions.
"""

import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs, sgetrf, sgetrs

from fishwar.declaration.model import Array
from fishwar.ecopath.balance import Balance
from fishwar.ecopath.flows import flows, jacobian, rates
from fishwar.errors import Infeasible

State = tuple[Array, Any]  # y, and the LU factors of a Jacobian near it

TOLERANCE = 1e-12


def _decays(matrix: Array) -> bool:
    """Whether dx/dt = −matrix · x dies away.

    It does if some power of the Cayley transform (3 + matrix)⁻¹ (3 − matrix) has a norm below 1.
    Repeated squaring finds one in a clear case, in a quarter of the time of the eigenvalues.
    """
    if not len(matrix):
        return True
    identity = np.eye(len(matrix), dtype=np.float32)
    power = 6 * sgetrs(*sgetrf(3 * identity + matrix)[:2], identity)[0] - identity
    for _ in range(14):
        power += 1e-15  # keeps products from becoming subnormal, which is slow
        power = power @ power
        if not 0.5 < (norm := np.vdot(power.T, power.T)) < 1e12:
            break
    return bool(norm <= 0.5 or np.linalg.eigvals(matrix).real.min() > 0)


class Dynamics:
    def __init__(self, web: Balance, vulnerability: float, handling: float) -> None:
        self.rates = rates(web, vulnerability, handling)
        self.today = np.ones(len(web.biomass))
        self._last: State | None = None

    def _motion(self, y: Array, effort: Array) -> tuple[Array, Array]:
        """A pace and a distance, such that dy/dt = y · pace · distance."""
        _, loss, target = flows(self.rates, y, effort)
        return loss / (self.rates.stretch - 1 + y + 1e-300), target - y

    def _factor(self, y: Array, effort: Array) -> Any:
        """The transpose is factored, since LAPACK then needs no copy."""
        return dgetrf(jacobian(self.rates, y, effort, True).T, overwrite_a=True)[:2]

    @cached_property
    def _today_factors(self) -> Any:
        return self._factor(self.today, np.ones(self.rates.fishing.shape[1]))

    def _newton(self, y: Array, factors: Any, effort: Array) -> State | None:
        """A Jacobian is kept for as long as each step cuts the residual fourfold."""
        before, renewals = np.inf, 0
        while renewals < 12:
            target = np.maximum(flows(self.rates, y, effort)[2], 0)
            size = np.abs((residual := y - target) / (1 + y)).max()
            if size < TOLERANCE + 1e-14 * self.rates.v:
                return (np.where(target > 0, y, 0), factors) if y.max() < 1e12 else None
            if not size < before / 4:
                factors, renewals = self._factor(y, effort), renewals + 1
            y, before = np.maximum(y - dgetrs(*factors, residual, trans=1)[0], 0), size
        return None

    def _relax(self, effort: Array) -> State | None:
        """Ever longer implicit steps through time from today, for where Newton's method is lost."""
        y, years = self.today, 0.1
        for _ in range(150):
            pace, distance = self._motion(y, effort)
            matrix = pace[:, None] * jacobian(self.rates, y, effort, False) * y  # for log y
            matrix.flat[:: len(y) + 1] += 1 / years
            step = dgetrs(*dgetrf(matrix)[:2], pace * distance)[0].clip(-2, 1)
            y, before = (y * np.exp(step)).clip(1e-9), y
            years *= np.clip(0.3 / np.abs((y - before) / (0.01 + before)).max(), 0.5, 2)
            if years > 1e5:
                break
        return self._newton(y, self._factor(y, effort), effort)

    def is_stable(self, y: Array, effort: Array) -> bool:
        """Whether disturbances die away. An extinct group cannot invade: its target is 0."""
        speed = y * self._motion(y, effort)[0]
        # Groups that turn over a thousand times a year follow the others at once either way.
        slowing = speed.clip(0, 1e3)[:, None] * jacobian(self.rates, y, effort, True)
        alive = np.flatnonzero(speed > 1e-20)
        return _decays(slowing[np.ix_(alive, alive)] if len(alive) < len(y) else slowing)

    def _simulate(self, effort: Array) -> State | None:
        """The steady state by which a long run from today ends."""
        from scipy.integrate import odeint

        # Off today's state by a little, since that may be steady but unstable.
        start = self.today + 1e-3 * np.cos(np.arange(len(self.today)))
        with warnings.catch_warnings(action="ignore"):  # a run that cycles gives up early
            run, report = odeint(
                lambda y, _: y.clip(1e-100) * np.prod(self._motion(y.clip(1e-100), effort), axis=0),
                start,
                [0, 3000],
                mxstep=5000,
                full_output=True,
            )
        y = run[-1].clip(0)
        return (
            self._newton(y, self._factor(y, effort), effort) if report["tcur"][-1] >= 3000 else None
        )

    def _candidates(self, effort: Array, patient: bool) -> Iterator[State | None]:
        yield self._newton(self.today, self._today_factors, effort)
        yield self._relax(effort)
        if patient:
            yield self._simulate(effort)

    @np.errstate(all="ignore")
    def steady_state(self, effort: Array, patient: bool = True) -> Array:
        """The stable steady state, or Infeasible. If `patient`, a simulation is the last resort."""
        for found in self._candidates(effort, patient):
            if found and self.is_stable(found[0], effort):
                return found[0]
        raise Infeasible("the web has no stable steady state at these efforts")

    def nearby_state(self, effort: Array) -> Array:
        """A steady state near the last one found. It is quick, and not checked for stability."""
        near = [self._newton(*self._last, effort)] if self._last else []
        self._last = next(filter(None, chain(near, self._candidates(effort, False))), None)
        if not self._last:
            raise Infeasible
        return self._last[0]

    def response(self, y: Array, effort: Array) -> Array:
        """dy / d effort at a steady state, as (group, fleet), by the implicit function theorem."""
        gain, loss, _ = flows(r := self.rates, y, effort)
        push = -(gain / loss)[:, None] * r.fishing
        push[r.pools] += r.offal * (y @ r.discards)
        push *= (r.stretch / loss * (y > 0))[:, None]
        return dgetrs(*self._factor(y, effort), push, trans=1)[0]
