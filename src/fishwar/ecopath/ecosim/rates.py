"""A balanced web as the arrays that the kernels read.

The unknowns of a steady state are one vector, the *state*:

    for each group   y = biomass / today's, or for a stage z = its deaths / today's Z
    by EwE's rules   T = the feeding time of each group that adjusts it, over today's
    for each stage   g = its feeding / today's
    for each set     r = its recruits / today's

The flows see a vector of *abundances* instead: each group's y, the T, and each stage's
capacity to feed.
"""

from typing import Any, NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.balance.ages import ages_in_ecosim, ages_today
from fishwar.ecopath.balance.mass import Balance
from fishwar.ecopath.ecosim.settings import Settings
from fishwar.ecopath.files.contents import PRODUCER, Scenario

HAIR = 1e-12  # keeps V − 1 + y above zero
TRICKLE = 1e-30  # keeps a pool with no flows at all as it is
RPATH_HANDLING = 1000.0
RPATH_SATURATION = 10_000.0
FAST = 24.0  # losses a year, past which EwE keeps a group's feeding time as it is
# By EwE's rules imports have no limit. This vulnerability lets a group that lives on nothing else
# stay as it is, and a group that outgrows its deaths stop at a size that shows it.
BOUNDLESS = 1e9

# A group's habits by EwE's rules. foraging.py has the equations.
HABITS = np.dtype(
    [
        ("clock", np.int64),  # where its T stands among the abundances, or 0 if that stays at 1
        ("adjustment", float),  # a
        ("shortest", float),  # L
        ("longest", float),  # T_max
        ("risk", float),  # R
        ("handling", float),  # D
        ("switching", float),  # S
        ("food", float),  # today's, imports included
        ("other_deaths", float),  # today's, a year
        ("exposed_deaths", float),  # the part of those that follows T
        ("deaths", float),  # today's, from predators and other causes
        ("nutrients", float),  # those in its biomass today, over the free ones
    ]
)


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
    # These are empty by Rpath's rules.
    habits: Array
    prey: Array  # of all predators, end to end
    first_link: Array  # where each predator's start


class Flows(NamedTuple):
    """By group, each for a unit of its abundance."""

    available: Array  # y D / (D − 1 + y); or by EwE's rules, room for one predator's switching
    food: Array
    falloff: Array  # −d food / d p
    hunted: Array  # the loss to predators; by Rpath's rules, if they needed no time for handling
    gain: Array
    gain_falloff: Array  # −d gain / d y
    loss: Array
    reach: Array
    time: Array  # T and T w, by EwE's rules
    search: Array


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
    spawning: Array  # by stage: the share that spawns
    saturation: float  # X: with x the eggs over today's, recruits are (x X / (X − 1 + x))^ρ
    fewest: float  # recruits, so that an extinct stage still has a size
    # These are empty by Rpath's rules.
    size: Array  # by age: the capacity to feed, whatever the weight
    oldest_line: Array  # (set, start and slope): how the oldest grow, whatever the food


def _reals(arrays: dict[str, Any]) -> dict[str, Any]:
    return {name: np.ascontiguousarray(each, float) for name, each in arrays.items()}


def sets_of(web: Balance, by_ewe: bool) -> Sets:
    stanzas = web.stanzas
    in_ecosim = [ages_in_ecosim(each) for each in stanzas] if by_ewe else []
    ages = [each[0] for each in in_ecosim] or [ages_today(each) for each in stanzas]
    spawning = [x for each in stanzas for x in (by_ewe and each.spawning) or [1] * len(each.groups)]
    group = np.array([i for each in stanzas for i in each.groups], np.int64)
    retained, gains = np.array([1 - each.growth / 4 for each in stanzas]), [np.empty(0)]
    for today, kept in zip(ages, retained, strict=True):
        gain = today.weight[1:] - kept * today.weight[:-1]
        # Rpath gives the oldest class a juvenile's gain. It should have that of the oldest.
        gains.append(np.append(gain, gain[-1]))
    months = [count for today in ages for count in np.bincount(today.stage)]
    reals = {
        "mortality": web.pb[group],
        "feeding": web.qb[group],
        "biomass": [value for today in ages for value in today.biomass],
        "capacity": [value for today in ages for value in today.capacity],
        "gain": np.concatenate(gains),
        "retained": retained,
        "exponent": [each.exponent for each in stanzas],
        "maturity": [each.maturity for each in stanzas],
        "power": [each.recruitment_power for each in stanzas],
        "eggs": [today.eggs + 1e-300 for today in ages],
        "spawning": spawning,
    }
    return Sets(
        first_stage=np.cumsum([0, *(len(each.groups) for each in stanzas)]),
        group=group,
        first_age=np.cumsum([0, *months]),
        **_reals(reals),
        saturation=1e100 if by_ewe else RPATH_SATURATION,
        fewest=1e-12 if by_ewe else 0.0,
        size=np.concatenate([np.empty(0), *(size for _, size, _ in in_ecosim)]),
        oldest_line=np.array([line for _, _, line in in_ecosim], float).reshape(-1, 2),
    )


def _habits(web: Balance, settings: Settings, biomass: Array, stages: list[int]) -> Array:
    scenario, groups = web.scenario or Scenario(), web.groups
    scenario.check()
    habits = np.zeros(len(biomass), HABITS)
    given = settings.foraging_time
    habits["adjustment"] = scenario.adjustment if given is None else given
    habits["shortest"], habits["longest"] = scenario.shortest_time, scenario.longest_time
    habits["risk"], habits["switching"] = scenario.risk, scenario.switching
    habits["handling"] = (settings.handling or scenario.handling) + HAIR
    habits["food"] = (web.eaten.sum(axis=0) + web.imported) / biomass
    habits["other_deaths"] = web.other_losses / biomass
    habits["exposed_deaths"] = scenario.exposed_share * habits["other_deaths"]
    habits["deaths"] = habits["other_deaths"] + web.eaten.sum(axis=1) / biomass
    bound = (1 - scenario.free_nutrients) / scenario.free_nutrients
    habits["nutrients"] = bound * web.biomass / web.biomass.sum()

    removed = web.emigration + (groups.landings + groups.discards).sum(axis=1)
    is_slow = habits["deaths"] + removed / biomass <= FAST
    is_slow[stages] = True
    adjusts = is_slow & (habits["food"] > 0) & (habits["adjustment"] > 0)
    habits["clock"][adjusts] = len(biomass) + np.arange(adjusts.sum())
    return habits


def _from_outside(web: Balance, by_ewe: bool, vulnerability: Array) -> tuple[Array, Array, Array]:
    """Each group's production, its efficiency, and the vulnerability of what is from outside."""
    if not by_ewe:
        return web.produced, web.efficiency, vulnerability
    # A mixotroph gets no photosynthesis, and grows by its food alone.
    is_producer = web.groups.columns["Type"] == PRODUCER
    food = web.eaten.sum(axis=0) + web.imported
    efficiency = web.efficiency + np.divide(web.produced, food, out=0 * food, where=food > 0)
    most = (web.scenario or Scenario()).most_production + np.zeros(len(food))
    limit = np.where(is_producer, most / (most - 1 + 1 / BOUNDLESS), BOUNDLESS)
    return web.produced * is_producer, efficiency, limit


def rates_of(web: Balance, settings: Settings) -> Rates:
    groups, count, by_ewe = web.groups, len(web.biomass), settings.by_ewe
    biomass = np.where(web.biomass > 0, web.biomass, 1)  # a pool may be empty
    stages = [i for each in web.stanzas for i in each.groups]
    habits = _habits(web, settings, biomass, stages) if by_ewe else np.zeros(0, HABITS)
    hunter = np.arange(count)
    hunter[stages] = count + np.count_nonzero(habits["clock"]) + np.arange(len(stages))

    v = np.full((count + 1, count), settings.vulnerability)
    if web.vulnerabilities is not None:
        v = np.where(np.isnan(web.vulnerabilities), v, web.vulnerabilities)
    v, linked = v + HAIR, web.eaten > 0
    highest = np.max(v[:-1], axis=0, where=linked, initial=1 + HAIR)
    lowest = np.min(v[:-1], axis=0, where=linked, initial=np.inf)

    inflow, other = web.inflow.copy(), web.other_losses + web.emigration
    if not by_ewe:  # whose ages get no immigrants
        other[stages] -= inflow[stages]  # the ages know only a net rate of loss
    inflow[stages] = 0
    produced, efficiency, v_outside = _from_outside(web, by_ewe, v[-1])
    predators, prey = np.nonzero(linked.T & by_ewe)
    pool_biomass = biomass[web.pools, None]
    fate = web.fate.T / pool_biomass
    reals = {
        "diet": (web.eaten / biomass).T,
        "v": v[:-1].T,
        "one_v": np.where(lowest >= highest, highest, 0),
        "v_outside": v_outside,
        "imported": web.imported / biomass,
        "produced": produced / biomass,
        "efficiency": efficiency,
        "inflow": inflow / biomass + TRICKLE * web.pools,
        "other": other / biomass + TRICKLE,
        "fishing": (groups.landings + groups.discards).T / biomass,
        "decay": fate * web.other_losses,
        "waste": fate * web.unassimilated * biomass,
        "offal": groups.fleet_fate.T / pool_biomass,
        "discards": groups.discards.T,
    }
    return Rates(
        handling=(settings.handling or RPATH_HANDLING) + HAIR,
        habits=habits,
        prey=prey.copy(),
        first_link=np.searchsorted(predators, np.arange(count + 1)),
        biomass=biomass,
        hunter=hunter,
        pools=np.flatnonzero(web.pools),
        **_reals(reals),
    )
