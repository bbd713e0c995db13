"""A balanced web as the arrays that the kernels read.

The unknowns of a steady state are one vector, the *state*:

    for each group   y = biomass / today's, or for a stage z = its deaths / today's Z
    for each stage   g = its feeding / today's
    for each set     r = its recruits / today's

The flows see a vector of *abundances* instead: each group's y, then each stage's capacity to feed.
"""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.balance.ages import ages_today
from fishwar.ecopath.balance.mass import Balance

HAIR = 1e-12  # keeps V − 1 + y above zero
TRICKLE = 1e-30  # keeps a pool with no flows at all as it is


class Rates(NamedTuple):
    """Today's flows, each for a unit of today's biomass of the group that gains or loses."""

    handling: float
    biomass: Array
    hunter: Array  # where among the abundances a group's capacity to feed stands
    diet: Array  # (predator, prey)
    v: Array  # (predator, prey)
    one_v: Array  # a predator's vulnerability if all its links share it, or else 0
    v_outside: Array
    imported: Array
    produced: Array
    efficiency: Array
    inflow: Array
    other: Array  # losses that depend on nothing else
    fishing: Array  # (fleet, group)
    pools: Array  # their numbers among the groups
    decay: Array  # (pool, group)
    waste: Array  # (pool, group), for each unit that the group eats
    offal: Array  # (pool, fleet), for each unit of the fleet's discards
    discards: Array  # (fleet, group)


class Sets(NamedTuple):
    """The stanza sets, end to end. Set k has the stages from first_stage[k] to the next set's."""

    first_stage: Array
    group: Array  # by stage
    first_age: Array  # where each stage starts in `gain`
    mortality: Array  # today's Z
    feeding: Array  # today's QB
    biomass: Array  # today's, for a recruit
    capacity: Array
    gain: Array  # by age: the weight that today's feeding adds in a month
    retained: Array  # by set: the share of its weight that an animal keeps for a month
    exponent: Array
    maturity: Array
    power: Array
    eggs: Array


def _reals(*arrays: Array) -> list[Array]:
    return [np.ascontiguousarray(each, float) for each in arrays]


def sets_of(web: Balance) -> Sets:
    stanzas, ages = web.stanzas, [ages_today(each) for each in web.stanzas]
    group = np.array([i for each in stanzas for i in each.groups], np.int64)
    retained, gains = np.array([1 - each.growth / 4 for each in stanzas]), [np.empty(0)]
    for today, kept in zip(ages, retained, strict=True):
        gain = today.weight[1:] - kept * today.weight[:-1]
        # Rpath gives the oldest class a juvenile's gain. It should have that of the oldest.
        gains.append(np.append(gain, gain[-1]))
    months = [count for today in ages for count in np.bincount(today.stage)]
    return Sets(
        np.cumsum([0, *(len(each.groups) for each in stanzas)]),
        group,
        np.cumsum([0, *months]),
        *_reals(
            web.pb[group],
            web.qb[group],
            np.array([value for today in ages for value in today.biomass]),
            np.array([value for today in ages for value in today.capacity]),
            np.concatenate(gains),
            retained,
            np.array([each.exponent for each in stanzas]),
            np.array([each.maturity for each in stanzas]),
            np.array([each.recruitment_power for each in stanzas]),
            np.array([today.eggs for today in ages]),
        ),
    )


def rates_of(web: Balance, vulnerability: float, handling: float) -> Rates:
    groups, count = web.groups, len(web.biomass)
    biomass = np.where(web.biomass > 0, web.biomass, 1)  # a pool may be empty
    stages = [i for each in web.stanzas for i in each.groups]
    hunter = np.arange(count)
    hunter[stages] = count + np.arange(len(stages))

    v = np.full((count + 1, count), vulnerability)
    if web.vulnerabilities is not None:
        v = np.where(np.isnan(web.vulnerabilities), v, web.vulnerabilities)
    v, linked = v + HAIR, web.eaten > 0
    highest = np.max(v[:-1], axis=0, where=linked, initial=1 + HAIR)
    lowest = np.min(v[:-1], axis=0, where=linked, initial=np.inf)

    inflow, other = web.inflow.copy(), web.other_losses + web.emigration
    other[stages] -= inflow[stages]  # the ages know only a net rate of loss
    inflow[stages] = 0
    pool_biomass = biomass[web.pools, None]
    fate = web.fate.T / pool_biomass
    reals = {
        "diet": (web.eaten / biomass).T,
        "v": v[:-1].T,
        "one_v": np.where(lowest >= highest, highest, 0),
        "v_outside": v[-1],
        "imported": web.imported / biomass,
        "produced": web.produced / biomass,
        "efficiency": web.efficiency,
        "inflow": inflow / biomass + TRICKLE * web.pools,
        "other": other / biomass + TRICKLE,
        "fishing": (groups.landings + groups.discards).T / biomass,
        "decay": fate * web.other_losses,
        "waste": fate * web.unassimilated * biomass,
        "offal": groups.fleet_fate.T / pool_biomass,
        "discards": groups.discards.T,
    }
    return Rates(
        handling=handling + HAIR,
        biomass=biomass,
        hunter=hunter,
        pools=np.flatnonzero(web.pools),
        **dict(zip(reals, _reals(*reals.values()), strict=True)),
    )
