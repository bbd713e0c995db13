"""Ecosim's dynamics, and their steady state. With y = biomass / today's biomass,

    flow from prey i to predator j = today's flow · a(y_j) · h(y_i)
    a(y) = y V / (V − 1 + y),   h(y) = y D / (D − 1 + y)

A living group has dy/dt = a(y) · gain − y · loss, and a pool dy/dt = gain − y · loss. With gain and
loss held fixed, a group would settle at its *target*: V · gain / loss − (V − 1), or gain / loss for
a pool. The steady state is y = max(0, target), which Newton's method solves, extinctions included.
"""

import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs, sgetrf, sgetrs

from fishwar.errors import Infeasible
from fishwar.models.declaration import Array
from fishwar.models.food_web.balance import Balance

State = tuple[Array, Any]  # y, and the LU factors of a Jacobian near it

TOLERANCE = 1e-12
# A pool with no flows at all stays as it is.
TRICKLE = 1e-30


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
        groups, biomass = web.groups, web.biomass
        self.v, self.d = vulnerability + 1e-12, handling + 1e-12
        self.pools = np.flatnonzero(web.pools)
        self.stretch = np.where(web.pools, 1, self.v)
        # All of these are for each unit of today's biomass of the group that gains or loses.
        self.preyed_on = web.eaten / biomass[:, None]
        self.diet = np.ascontiguousarray(web.eaten.T * (web.efficiency / biomass)[:, None])
        self.outside = (web.efficiency * web.outside + web.detritus_input) / biomass
        self.outside[self.pools] += TRICKLE
        self.other = web.other_losses / biomass + TRICKLE
        self.fishing = (groups.landings + groups.discards) / biomass[:, None]
        fate = groups.fate.T / biomass[self.pools, None]
        self.decay = fate * web.other_losses
        self.waste = fate * (web.unassimilated * biomass / np.maximum(web.efficiency, 1e-300))
        self.offal, self.discards = groups.fleet_fate.T / biomass[self.pools, None], groups.discards
        self.today = np.ones(len(biomass))
        self._last: State | None = None

    def _flows(self, y: Array, effort: Array) -> tuple[Array, Array]:
        """Each group's gain and loss."""
        a, k = y * self.v / (self.v - 1 + y), self.d / (self.d - 1 + y)
        gain = self.diet @ (y * k) + self.outside
        discarded = self.offal @ (effort * (y @ self.discards))
        gain[self.pools] += self.decay @ y + self.waste @ (a * gain) + discarded
        return gain, k * (self.preyed_on @ a) + self.other + self.fishing @ effort

    def change(self, y: Array, effort: Array) -> Array:
        """dy/dt."""
        gain, loss = self._flows(y, effort)
        appetite = y * self.v / (self.v - 1 + y)
        appetite[self.pools] = 1
        return appetite * gain - y * loss

    def _target(self, y: Array, effort: Array) -> Array:
        gain, loss = self._flows(y, effort)
        return (1 + self.stretch * (gain / loss - 1)).clip(0)

    def _jacobian(self, y: Array, effort: Array, floored: bool = True) -> Array:
        """Of y − max(0, target), or without the floor of y − target."""
        gain, loss = self._flows(y, effort)
        a, k = y * self.v / (self.v - 1 + y), self.d / (self.d - 1 + y)
        da, dh = self.v * (self.v - 1) / (self.v - 1 + y) ** 2, k * k * (1 - 1 / self.d)
        ratio = gain / loss
        weight = self.stretch / loss * ((self.stretch * (1 - ratio) < 1) | (not floored))

        slopes = self.diet * dh
        inflow = (self.waste * a) @ slopes + self.waste * (da * gain) + self.decay
        slopes[self.pools] = inflow + (self.offal * effort) @ self.discards.T
        slopes -= (ratio * k)[:, None] * self.preyed_on * da
        slopes *= -weight[:, None]
        slopes.flat[:: len(y) + 1] += 1 - weight * ratio * k * k / self.d * (self.preyed_on @ a)
        return slopes

    def _factor(self, y: Array, effort: Array) -> Any:
        """The transpose is factored, since LAPACK then needs no copy."""
        return dgetrf(self._jacobian(y, effort).T, overwrite_a=True)[:2]

    @cached_property
    def _today_factors(self) -> Any:
        return self._factor(self.today, np.ones(self.fishing.shape[1]))

    def _newton(self, y: Array, factors: Any, effort: Array) -> State | None:
        """A Jacobian is kept for as long as each step cuts the residual fourfold."""
        before, renewals = np.inf, 0
        while renewals < 12:
            target = self._target(y, effort)
            size = np.abs((residual := y - target) / (1 + y)).max()
            if size < TOLERANCE + 1e-14 * self.v:
                return (np.where(target > 0, y, 0), factors) if y.max() < 1e12 else None
            if not size < before / 4:
                factors, renewals = self._factor(y, effort), renewals + 1
            y, before = (y - dgetrs(*factors, residual, trans=1)[0]).clip(0), size
        return None

    def _speed(self, y: Array, effort: Array) -> Array:
        """dy/dt is this times (target − y)."""
        return self._flows(y, effort)[1] * y / (self.stretch - 1 + y)

    def _relax(self, effort: Array) -> State | None:
        """Ever longer implicit steps through time from today, for where Newton's method is lost."""
        y, years = self.today, 0.1
        for _ in range(150):
            gain, loss = self._flows(y, effort)
            pace = loss / (self.stretch - 1 + y)
            growth = pace * (1 + self.stretch * (gain / loss - 1) - y)  # of log y
            matrix = pace[:, None] * self._jacobian(y, effort, floored=False) * y
            matrix.flat[:: len(y) + 1] += 1 / years
            step = dgetrs(*dgetrf(matrix)[:2], growth)[0].clip(-2, 1)
            y, before = (y * np.exp(step)).clip(1e-9), y
            years *= np.clip(0.3 / np.abs((y - before) / (0.01 + before)).max(), 0.5, 2)
            if years > 1e5:
                break
        return self._newton(y, self._factor(y, effort), effort)

    def is_stable(self, y: Array, effort: Array) -> bool:
        """Whether disturbances die away. An extinct group cannot invade: its target is 0."""
        speed = self._speed(y, effort)
        # Groups that turn over a thousand times a year follow the others at once either way.
        slowing = speed.clip(0, 1e3)[:, None] * self._jacobian(y, effort)
        alive = np.flatnonzero(speed > 1e-20)
        return _decays(slowing[np.ix_(alive, alive)] if len(alive) < len(y) else slowing)

    def _simulate(self, effort: Array) -> State | None:
        """The steady state by which a long run from today ends."""
        from scipy.integrate import odeint

        # Off today's state by a little, since that may be steady but unstable.
        start = self.today + 1e-3 * np.cos(np.arange(len(self.today)))
        with warnings.catch_warnings(action="ignore"):  # a run that cycles gives up early
            run, report = odeint(
                lambda y, _: self.change(y.clip(0), effort),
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
        gain, loss = self._flows(y, effort)
        push = -(gain / loss)[:, None] * self.fishing
        push[self.pools] += self.offal * (y @ self.discards)
        push *= (self.stretch / loss * (y > 0))[:, None]
        return dgetrs(*self._factor(y, effort), push, trans=1)[0]
