"""Feeding by EwE's own rules, and its slopes (after Ecosim 6.7).

With y a prey's abundance, p a predator's, T their feeding times and V the link's vulnerability,

    flow from prey i to predator j = today's flow · V x · T_i y_i / ((V − 1)(1 + T_i) / 2 + x)
    x = T_j · p_j · w_j · s_ij

s is the switching towards prey that is plentiful. w is the time that handling leaves for the
search: w (D − 1) + u = D, where u is the predator's intake from the web as a share of today's food.

Once a month T becomes min(T_max, L + (1 − L) T (1 − a + a q / c)). Here c is the food for a unit of
p relative to today's. q is the food that is aimed at: 1, or less if predators have become a risk.
"""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.ecosim.rates import HAIR, Flows, Rates
from fishwar.kernels.jit import hot, leaf

LEAST_NUTRIENTS = 0.00101
RARE = 1e-10  # is added to an abundance under a power, whose slope could be infinite at zero


@leaf
def _appeal(r: Rates, j: int, i: int) -> float:
    """Today's weight of prey i among those that predator j switches between."""
    power, v = r.habits[j].switching, r.v[j, i]
    return r.diet[j, i] * v / (v - 1) * r.biomass[i] ** (power - 1)


@leaf
def _switch(r: Rates, abundance: Array, j: int, f: Flows) -> float:
    """Put predator j's s in `f.available`, by prey. Gives the sum of their appeals."""
    power, prey = r.habits[j].switching, r.prey[r.first_link[j] : r.first_link[j + 1]]
    if power == 0:
        for i in prey:
            f.available[i] = 1.0
        return 1.0
    today, now = 0.0, 0.0
    for i in prey:
        f.available[i] = (abundance[i] + RARE) ** power
        today += _appeal(r, j, i)
        now += _appeal(r, j, i) * f.available[i]
    for i in prey:
        f.available[i] *= today / now
    return today


@leaf
def _link(r: Rates, f: Flows, j: int, i: int, search: float, p: float) -> tuple[float, float]:
    """The flow for a unit of p and of T_i y_i, and 1 over its denominator. `search` is T_j w_j."""
    v, own = r.v[j, i], search * f.available[i]
    inverse = 1 / ((v - 1) * (1 + f.time[i]) / 2 + own * p)
    return r.diet[j, i] * v * own * inverse, inverse


@leaf
def _intake(r: Rates, abundance: Array, f: Flows, j: int, search: float) -> tuple[float, float]:
    """From the web, for a unit of p, and how much of it is lost as p rises by one."""
    p, food, falloff = abundance[r.hunter[j]], 0.0, 0.0
    for i in r.prey[r.first_link[j] : r.first_link[j + 1]]:
        rate, inverse = _link(r, f, j, i, search, p)
        eaten = rate * f.time[i] * abundance[i]
        food += eaten
        falloff += eaten * search * f.available[i] * inverse
    return food, falloff


@leaf
def _search(r: Rates, abundance: Array, f: Flows, j: int) -> float:
    """T w, with w by Newton's method. Its equation rises and is concave, so that cannot fail."""
    habits, p, w = r.habits[j], abundance[r.hunter[j]], 1.0
    for _ in range(100):
        food, falloff = _intake(r, abundance, f, j, f.time[j] * w)
        excess = w * (habits.handling - 1) + food / habits.food - habits.handling
        slope = habits.handling - 1 + (food - p * falloff) / (w * habits.food)
        before, w = w, max(w - excess / slope, w / 10)
        if not abs(w - before) > 1e-8 * w:
            break
    return f.time[j] * w


@leaf
def _nutrients(r: Rates, abundance: Array) -> float:
    """The free ones, relative to today's. The rest are bound in the groups' biomass."""
    free = 1.0
    for i in range(len(r.biomass)):
        free += r.habits[i].nutrients * (1 - abundance[i])
    return max(free, LEAST_NUTRIENTS)


@leaf
def _outside(r: Rates, abundance: Array, j: int) -> tuple[float, float]:
    """What limits a producer's growth, and 1 over its denominator. For imports it is all but 1."""
    inverse = 1 / (r.v_outside[j] - 1 + abundance[j])
    return r.v_outside[j] * inverse, inverse


@leaf
def _imports(r: Rates, abundance: Array, j: int) -> float:
    """For a unit of p. A stage takes them by its biomass."""
    bulk = 1.0 if r.hunter[j] == j else abundance[j] / abundance[r.hunter[j]]
    return r.imported[j] * bulk * _outside(r, abundance, j)[0]


@leaf
def feed(r: Rates, abundance: Array, f: Flows) -> None:
    count, free = len(r.biomass), _nutrients(r, abundance)
    for i in range(count):
        f.time[i] = abundance[r.habits[i].clock] if r.habits[i].clock else 1.0
        f.hunted[i] = 0.0
    for j in range(count):
        p, food, falloff = abundance[r.hunter[j]], 0.0, 0.0
        if r.first_link[j] < r.first_link[j + 1]:
            _switch(r, abundance, j, f)
            f.search[j] = search = _search(r, abundance, f, j)
            for i in r.prey[r.first_link[j] : r.first_link[j + 1]]:
                rate, inverse = _link(r, f, j, i, search, p)
                eaten = rate * f.time[i] * abundance[i]
                food += eaten
                falloff += eaten * search * f.available[i] * inverse
                f.hunted[i] += rate * p * r.biomass[j]
        limit, inverse = _outside(r, abundance, j)
        grown, imports = r.produced[j] * limit * 2 * free / (1 + free), _imports(r, abundance, j)
        f.food[j], f.falloff[j] = food + imports, falloff + imports * inverse
        f.gain[j] = r.efficiency[j] * f.food[j] + grown
        f.gain_falloff[j] = r.efficiency[j] * f.falloff[j] + grown * inverse
    for i in range(count):
        f.hunted[i] *= f.time[i] / r.biomass[i]
        f.loss[i] = f.hunted[i] + r.other[i] + r.habits[i].exposed_deaths * (f.time[i] - 1)


@leaf
def _aim(r: Rates, f: Flows, j: int) -> tuple[float, float]:
    """q / c, and its slope by the group's loss to predators."""
    habits = r.habits[j]
    deaths, fed = f.hunted[j] + habits.other_deaths + HAIR, f.food[j] / habits.food + 1e-100
    safety = habits.risk * (habits.deaths + HAIR) / deaths
    return (1 - habits.risk + safety) / fed, -safety / deaths / fed


@leaf
def _free_excess(r: Rates, f: Flows, j: int) -> float:
    habits = r.habits[j]
    change = 1 - habits.adjustment + habits.adjustment * _aim(r, f, j)[0]
    return f.time[j] - habits.shortest - (1 - habits.shortest) * f.time[j] * change


@leaf
def time_excess(r: Rates, f: Flows, j: int) -> float:
    """T less next month's. At T_max it is scaled to a like slope, which spares new Jacobians."""
    habits = r.habits[j]
    return max(_free_excess(r, f, j), habits.adjustment / 2 * (f.time[j] - habits.longest))


@leaf
def fill_time_slopes(r: Rates, f: Flows, j: int, food: Array, loss: Array, row: Array) -> None:
    """Of `time_excess`, from the slopes of group j's food and loss. `row` begins as zeros."""
    habits = r.habits[j]
    if _free_excess(r, f, j) < habits.adjustment / 2 * (f.time[j] - habits.longest):
        row[habits.clock] = habits.adjustment / 2
        return
    aim, by_loss = _aim(r, f, j)
    weight = (1 - habits.shortest) * habits.adjustment * f.time[j]
    for k in range(len(food)):
        row[k] = weight * (aim / f.food[j] * food[k] - by_loss * loss[k])
    row[habits.clock] += 1 + weight * by_loss * habits.exposed_deaths
    row[habits.clock] -= (1 - habits.shortest) * (1 + habits.adjustment * (aim - 1))


@leaf
def add_nutrient_slopes(r: Rates, abundance: Array, j: int, weight: float, row: Array) -> None:
    """Add `weight` times the slopes of producer j's growth, by way of the nutrients, to `row`."""
    free = _nutrients(r, abundance)
    if free > LEAST_NUTRIENTS:
        by_free = r.produced[j] * _outside(r, abundance, j)[0] * 2 / (1 + free) ** 2
        for i in range(len(r.biomass)):
            row[i] -= weight * by_free * r.habits[i].nutrients


@leaf
def _add_link_slopes(
    r: Rates, abundance: Array, f: Flows, j: int, food: Array, loss: Array, shared: Array
) -> None:
    """Of predator j's intake, which is its row `food`, and of each prey's loss to it.

    `shared` is room for the slopes of the log of those parts of x that all its links have.
    """
    habits, hunter, search = r.habits[j], r.hunter[j], f.search[j]
    p, prey = abundance[hunter], r.prey[r.first_link[j] : r.first_link[j + 1]]
    appeals = _switch(r, abundance, j, f)
    intake, falloff = _intake(r, abundance, f, j, search)
    by_search = intake - p * falloff  # by its log
    for k in range(len(shared)):
        shared[k] = 0.0
    if habits.clock:
        shared[habits.clock] = 1 / f.time[j]

    food[hunter] -= falloff
    for i in prey:
        rate, inverse = _link(r, f, j, i, search, p)
        uncrowded = 1 - search * f.available[i] * p * inverse
        taken = rate * r.biomass[j] / r.biomass[i]
        food[i] += rate * f.time[i]
        loss[i, hunter] += taken * f.time[i] * uncrowded
        clock = r.habits[i].clock
        if clock:
            exposure = 1 - f.time[i] * (r.v[j, i] - 1) / 2 * inverse
            food[clock] += rate * abundance[i] * exposure
            loss[i, clock] += taken * p * exposure
        if habits.switching:
            by_own = habits.switching / (abundance[i] + RARE)
            food[i] += rate * f.time[i] * abundance[i] * uncrowded * by_own
            loss[i, i] += taken * p * f.time[i] * uncrowded * by_own
            shared[i] -= by_own * _appeal(r, j, i) * f.available[i] / appeals

    # More intake means more handling, and so less search.
    handling = habits.food * search / f.time[j] * (habits.handling - 1)
    for k in range(len(shared)):
        with_handling_held = food[k] + by_search * shared[k]
        shared[k] -= with_handling_held / (handling + by_search)
        food[k] += by_search * shared[k]
    for i in prey:
        rate, inverse = _link(r, f, j, i, search, p)
        uncrowded = 1 - search * f.available[i] * p * inverse
        weight = rate * r.biomass[j] / r.biomass[i] * p * f.time[i] * uncrowded
        for k in range(len(shared)):
            loss[i, k] += weight * shared[k]


@hot
def feeding_slopes(r: Rates, abundance: Array, f: Flows) -> tuple[Array, Array]:
    """Of each group's food and loss, as (group, abundance)."""
    count = len(r.biomass)
    food, loss = np.zeros((count, len(abundance))), np.zeros((count, len(abundance)))
    shared = np.empty(len(abundance))
    for j in range(count):
        if r.first_link[j] < r.first_link[j + 1]:
            _add_link_slopes(r, abundance, f, j, food[j], loss, shared)
        imports = _imports(r, abundance, j)
        food[j, j] -= imports * _outside(r, abundance, j)[1]
        if r.hunter[j] != j:
            food[j, j] += imports / abundance[j]
            food[j, r.hunter[j]] -= imports / abundance[r.hunter[j]]
        if r.habits[j].clock:
            loss[j, r.habits[j].clock] += r.habits[j].exposed_deaths
    return food, loss
