"""Ecosim's flows and their derivatives. With y = biomass / today's biomass,

    flow from prey i to predator j = today's flow · a(y_j) · h(y_i)
    a(y) = y V / (V − 1 + y),   h(y) = y k(y),   k(y) = D / (D − 1 + y)

A living group has dy/dt = a(y) · gain − y · loss, and a pool dy/dt = gain − y · loss. With gain and
loss held fixed, a group would settle at its *target*: 1 + stretch · (gain / loss − 1), where the
stretch is V, or 1 for a pool.
"""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.balance import Balance
from fishwar.jit import hot

TRICKLE = 1e-30  # keeps a pool with no flows at all as it is


class Rates(NamedTuple):
    """Today's flows, each for a unit of today's biomass of the group that gains or loses."""

    v: float
    d: float
    stretch: Array
    pools: Array  # their numbers among the groups
    diet: Array  # (predator, prey)
    outside: Array
    preyed_on: Array  # (prey, predator)
    other: Array
    fishing: Array  # (group, fleet)
    decay: Array  # (pool, group)
    waste: Array  # (pool, group), for each unit that the group gains
    offal: Array  # (pool, fleet), for each unit of the fleet's discards
    discards: Array  # (group, fleet)


def rates(web: Balance, vulnerability: float, handling: float) -> Rates:
    groups, biomass, v = web.groups, web.biomass, vulnerability + 1e-12
    pool_biomass = biomass[web.pools, None]
    fate = groups.fate.T / pool_biomass
    arrays = (
        np.where(web.pools, 1, v),
        np.flatnonzero(web.pools),
        web.eaten.T * (web.efficiency / biomass)[:, None],
        (web.efficiency * web.outside + web.detritus_input) / biomass + TRICKLE * web.pools,
        web.eaten / biomass[:, None],
        web.other_losses / biomass + TRICKLE,
        (groups.landings + groups.discards) / biomass[:, None],
        fate * web.other_losses,
        fate * (web.unassimilated * biomass / np.maximum(web.efficiency, 1e-300)),
        groups.fleet_fate.T / pool_biomass,
        groups.discards,
    )
    return Rates(v, handling + 1e-12, *map(np.ascontiguousarray, arrays))


@hot
def _times(matrix: Array, vector: Array) -> Array:
    product = np.empty(len(matrix))
    for i in range(len(matrix)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        product[i] = total
    return product


@hot
def flows(r: Rates, y: Array, effort: Array) -> tuple[Array, Array, Array]:
    """Each group's gain, loss and target."""
    a, k = y * r.v / (r.v - 1 + y), r.d / (r.d - 1 + y)
    gain = _times(r.diet, y * k) + r.outside
    discarded = _times(r.offal, effort * _times(r.discards.T, y))
    inflow = _times(r.decay, y) + _times(r.waste, a * gain) + discarded
    for p, i in enumerate(r.pools):
        gain[i] += inflow[p]
    loss = k * _times(r.preyed_on, a) + r.other + _times(r.fishing, effort)
    return gain, loss, 1 + r.stretch * (gain / loss - 1)


@hot
def jacobian(r: Rates, y: Array, effort: Array, floored: bool) -> Array:
    """Of y − target, or if `floored` of y − max(0, target)."""
    gain, loss, target = flows(r, y, effort)
    a, k = y * r.v / (r.v - 1 + y), r.d / (r.d - 1 + y)
    da, dh = r.v * (r.v - 1) / (r.v - 1 + y) ** 2, k * k * (1 - 1 / r.d)
    size, predation = len(y), _times(r.preyed_on, a)

    inflow = np.zeros((len(r.pools), size))  # the slopes of the pools' gains
    for p in range(len(r.pools)):
        discarded = _times(r.discards, r.offal[p] * effort)
        for i in range(size):
            inflow[p, i] += r.decay[p, i] + r.waste[p, i] * da[i] * gain[i] + discarded[i]
            wasted = r.waste[p, i] * a[i]
            if wasted > 0:
                for j in range(size):
                    inflow[p, j] += wasted * r.diet[i, j] * dh[j]

    slopes = np.empty((size, size))
    weight, ratio = r.stretch / loss * ((target > 0) | (not floored)), k * gain / loss
    for i in range(size):
        for j in range(size):
            slopes[i, j] = weight[i] * (ratio[i] * r.preyed_on[i, j] * da[j] - r.diet[i, j] * dh[j])
        slopes[i, i] += 1 - weight[i] * ratio[i] * k[i] / r.d * predation[i]
    for p, i in enumerate(r.pools):
        for j in range(size):
            slopes[i, j] -= weight[i] * inflow[p, j]
    return slopes
