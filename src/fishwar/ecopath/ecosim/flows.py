"""Ecosim's flows and their slopes. foraging.py has EwE's rules for feeding. By Rpath's, with y a
prey's abundance and p a predator's,

    flow from prey i to predator j = today's flow · p_j V / (V − 1 + p_j) · y_i D / (D − 1 + y_i)

A group outside the stanzas has dy/dt = y · (gain − loss). With all else held, it would settle near
its *target*, y + reach · (gain / loss − 1). That is exact if its links share one V, for which the
reach is V − 1 + y. A steady inflow is like a link with V = 1, and so a pool's reach is y.
"""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.ecosim import foraging
from fishwar.ecopath.ecosim.rates import HAIR, Flows, Rates
from fishwar.kernels.jit import hot, leaf

FURTHEST = 100.0  # a longer reach would only magnify round-off


@leaf
def _feed(r: Rates, abundance: Array, f: Flows) -> None:
    available, hunted, count = f.available, f.hunted, len(r.biomass)
    for i in range(count):
        available[i] = abundance[i] * r.handling / (r.handling - 1 + abundance[i])
        hunted[i] = 0.0
    for j in range(count):
        p, food, falloff = abundance[r.hunter[j]], 0.0, 0.0
        eaters = p * r.biomass[j]
        if r.one_v[j] > 0:
            hunger = r.one_v[j] / (r.one_v[j] - 1 + p)
            for i in range(count):
                food += r.diet[j, i] * available[i]
                hunted[i] += r.diet[j, i] * (hunger * eaters)
            food *= hunger
            falloff = food / (r.one_v[j] - 1 + p)
        else:
            for i in range(count):
                crowding = 1 / (r.v[j, i] - 1 + p)
                eaten = r.diet[j, i] * r.v[j, i] * crowding
                food += eaten * available[i]
                falloff += eaten * available[i] * crowding
                hunted[i] += eaten * eaters
        crowding = 1 / (r.v_outside[j] - 1 + p)
        outside = r.v_outside[j] * crowding
        f.food[j] = food + r.imported[j] * outside
        f.falloff[j] = falloff + r.imported[j] * outside * crowding
        f.gain[j] = r.efficiency[j] * f.food[j] + r.produced[j] * outside
        f.gain_falloff[j] = r.efficiency[j] * f.falloff[j] + r.produced[j] * outside * crowding
    for i in range(count):
        hunted[i] /= r.biomass[i]
        f.loss[i] = r.handling / (r.handling - 1 + abundance[i]) * hunted[i] + r.other[i]


@leaf
def _add_inflow(f: Flows, group: int, inflow: float, y: float) -> None:
    f.gain[group] += inflow / (y + HAIR)
    f.gain_falloff[group] += inflow / (y + HAIR) ** 2


@leaf
def fill_flows(r: Rates, abundance: Array, effort: Array, f: Flows) -> None:
    count = len(r.biomass)
    if len(r.habits):
        foraging.feed(r, abundance, f)
    else:
        _feed(r, abundance, f)
    for i in range(count):
        _add_inflow(f, i, r.inflow[i], abundance[i])
    for fleet in range(len(effort)):
        discarded = 0.0
        for i in range(count):
            f.loss[i] += r.fishing[fleet, i] * effort[fleet]
            discarded += r.discards[fleet, i] * abundance[i]
        for pool, i in enumerate(r.pools):
            _add_inflow(f, i, r.offal[pool, fleet] * effort[fleet] * discarded, abundance[i])
    for pool, i in enumerate(r.pools):
        inflow = 0.0
        for j in range(count):
            eaten = f.food[j] * abundance[r.hunter[j]]
            inflow += r.decay[pool, j] * abundance[j] + r.waste[pool, j] * eaten
        _add_inflow(f, i, inflow, abundance[i])
    for i in range(count):
        reach = (f.gain[i] + 1e-300) / (f.gain_falloff[i] + 1e-300)
        f.reach[i] = min(reach, FURTHEST + abundance[i])


@hot
def flow_slopes(r: Rates, abundance: Array, effort: Array, f: Flows) -> tuple[Array, Array]:
    """Of each group's food and loss, as (group, abundance)."""
    if len(r.habits):
        return foraging.feeding_slopes(r, abundance, f)
    count, d = len(r.biomass), r.handling
    food, loss = np.zeros((count, len(abundance))), np.zeros((count, len(abundance)))
    rise, exposure = np.empty(count), np.empty(count)
    for i in range(count):
        handled = d / (d - 1 + abundance[i])
        rise[i], exposure[i] = handled * handled * (1 - 1 / d), handled / r.biomass[i]
        loss[i, i] = -handled * handled / d * f.hunted[i]
    pressure = np.empty(count)
    for j in range(count):
        hunter = r.hunter[j]
        for i in range(count):
            crowding = 1 / (r.v[j, i] - 1 + abundance[hunter])
            eaten = r.diet[j, i] * r.v[j, i] * crowding
            food[j, i] = eaten * rise[i]
            pressure[i] = eaten * (r.v[j, i] - 1) * crowding * r.biomass[j] * exposure[i]
        food[j, hunter] -= f.falloff[j]
        for i in range(count):
            loss[i, hunter] += pressure[i]
    return food, loss


@leaf
def add_pool_slopes(
    r: Rates,
    abundance: Array,
    effort: Array,
    f: Flows,
    food: Array,
    pool: int,
    weight: float,
    row: Array,
) -> None:
    """Add `weight` times the slopes of what flows into a pool to `row`."""
    for j in range(len(r.biomass)):
        row[j] += weight * r.decay[pool, j]
        row[r.hunter[j]] += weight * r.waste[pool, j] * f.food[j]
        wasted = weight * r.waste[pool, j] * abundance[r.hunter[j]]
        if wasted != 0:
            for k in range(len(abundance)):
                row[k] += wasted * food[j, k]
    for fleet in range(len(effort)):
        for j in range(len(r.biomass)):
            row[j] += weight * r.offal[pool, fleet] * effort[fleet] * r.discards[fleet, j]
