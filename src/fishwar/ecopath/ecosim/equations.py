"""The equations of a steady state, one for each entry of the state of rates.py:

    y = max(0, target)                      for a group outside the stanzas
    T = next month's T                      for a feeding time
    z = its losses, and g = its food        for a stage
    min(r, −log(r′ / r)) = 0                for a set, whose r recruits beget r′

So a group or a set either replaces itself, or is extinct and cannot invade.
"""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.ecosim.cohorts import live, respond
from fishwar.ecopath.ecosim.flows import add_pool_slopes, fill_flows, flow_slopes
from fishwar.ecopath.ecosim.foraging import add_nutrient_slopes, fill_time_slopes, time_excess
from fishwar.ecopath.ecosim.rates import HAIR, Flows, Rates, Sets
from fishwar.kernels.jit import hot


class Scene(NamedTuple):
    """All that follows from a state."""

    abundance: Array
    z: Array  # by stage, a year
    g: Array
    lives: Array
    sums: Array
    eggs: Array  # by set, for a recruit
    excess: Array  # by equation: y − target, or its like
    residual: Array  # the same, or where that means extinction, y or r itself


def empty_scene(r: Rates, s: Sets) -> tuple[Scene, Flows]:
    groups, stages, sets = len(r.biomass), len(s.group), len(s.eggs)
    size = groups + np.count_nonzero(r.habits["clock"]) + stages
    scene = Scene(
        abundance=np.empty(size),
        z=np.empty(stages),
        g=np.empty(stages),
        lives=np.empty((3, len(s.gain))),
        sums=np.empty((2, stages)),
        eggs=np.empty(sets),
        excess=np.empty(size + sets),
        residual=np.empty(size + sets),
    )
    return scene, Flows(*np.empty((len(Flows._fields), groups)))


@hot
def evaluate(r: Rates, s: Sets, state: Array, effort: Array, scene: Scene, f: Flows) -> None:
    groups, abundance, excess = len(r.biomass), scene.abundance, scene.excess
    first = len(abundance) - len(s.group)  # of the stages' own places
    for i in range(first):
        abundance[i] = state[i]
    for stage, i in enumerate(s.group):
        scene.z[stage], scene.g[stage] = state[i] * s.mortality[stage], state[first + stage]
    for k in range(len(s.eggs)):
        place = len(abundance) + k
        recruits, eggs = state[place], live(s, k, scene.z, scene.g, scene.lives, scene.sums)
        for stage in range(s.first_stage[k], s.first_stage[k + 1]):
            abundance[s.group[stage]] = max(recruits, s.fewest) * scene.sums[0, stage]
            abundance[first + stage] = max(recruits, s.fewest) * scene.sums[1, stage]
        scene.eggs[k] = eggs + 1e-100
        fertility = scene.eggs[k] * s.saturation / (s.saturation - 1 + recruits * eggs)
        excess[place] = (1 - s.power[k]) * np.log(recruits + HAIR) - s.power[k] * np.log(fertility)
        scene.residual[place] = min(recruits, excess[place])

    fill_flows(r, abundance, effort, f)
    for i in range(groups):
        excess[i] = f.reach[i] * (1 - f.gain[i] / f.loss[i])
        scene.residual[i] = min(state[i], excess[i])
    for i in range(len(r.habits)):
        clock = r.habits[i].clock
        if clock:
            excess[clock] = scene.residual[clock] = time_excess(r, f, i)
    for stage, i in enumerate(s.group):
        excess[i] = state[i] - f.loss[i] / s.mortality[stage]
        excess[first + stage] = state[first + stage] - f.food[i] / s.feeding[stage]
        scene.residual[i], scene.residual[first + stage] = excess[i], excess[first + stage]


@hot
def web_slopes(r: Rates, s: Sets, effort: Array, scene: Scene, f: Flows) -> Array:
    """Of all excesses but the sets', by the abundances alone. It has room for the sets.

    A reach is taken to rise one for one with y. At a steady state its slope does not matter.
    """
    groups, abundance = len(r.biomass), scene.abundance
    food, loss = flow_slopes(r, abundance, effort, f)
    slopes = np.zeros((len(scene.excess), len(scene.excess)))
    for i in range(len(r.habits)):
        clock = r.habits[i].clock
        if clock:
            fill_time_slopes(r, f, i, food[i], loss[i], slopes[clock])
    for i in range(groups):
        if r.hunter[i] != i:
            stage = r.hunter[i] - (len(abundance) - len(s.group))
            for k in range(len(abundance)):
                slopes[i, k] = -loss[i, k] / s.mortality[stage]
                slopes[r.hunter[i], k] = -food[i, k] / s.feeding[stage]
            continue
        weight, ratio = f.reach[i] / f.loss[i], f.gain[i] / f.loss[i]
        for k in range(len(abundance)):
            slopes[i, k] = weight * (ratio * loss[i, k] - r.efficiency[i] * food[i, k])
        beside_food = f.gain_falloff[i] - r.efficiency[i] * f.falloff[i]
        slopes[i, i] += 1 - ratio + weight * beside_food
        if len(r.habits) and r.produced[i] > 0:
            add_nutrient_slopes(r, abundance, i, -weight, slopes[i])
    for pool, i in enumerate(r.pools):
        weight = -f.reach[i] / f.loss[i] / (abundance[i] + HAIR)
        add_pool_slopes(r, abundance, effort, f, food, pool, weight, slopes[i])
    return slopes


@hot
def set_slopes(s: Sets, k: int, state: Array, scene: Scene) -> tuple[Array, Array]:
    """Set k's places in the state, and by those the slopes of its abundances and its excess."""
    first, stages = s.first_stage[k], s.first_stage[k + 1] - s.first_stage[k]
    last, groups = 2 * stages, len(scene.abundance) - len(s.group)
    places, slopes = np.empty(last + 1, np.int64), np.zeros((last + 1, last + 1))
    places[last] = len(scene.abundance) + k
    recruits, eggs = max(state[places[last]], s.fewest), scene.eggs[k]
    crowding = eggs / (s.saturation - 1 + recruits * eggs)
    answer = respond(s, k, scene.z, scene.g, scene.lives, 1 + 0j)
    for own in range(stages):
        places[own], places[stages + own] = s.group[first + own], groups + first + own
    for cause in range(last):
        unit = s.mortality[first + cause] if cause < stages else 1.0
        for row in range(last):
            slopes[row, cause] = recruits * answer[row, cause].real * unit
        by_eggs = -s.power[k] * (1 - recruits * crowding) / eggs
        slopes[last, cause] = by_eggs * answer[last, cause].real * unit
        slopes[cause, last] = answer[cause, last].real
    slopes[last, last] = (1 - s.power[k]) / (recruits + HAIR) + s.power[k] * crowding
    return places, slopes


@hot
def chain(slopes: Array, places: Array, inner: Array) -> None:
    """Turn slopes by a set's abundances into slopes by its part of the state, and add its own."""
    last, outer = len(places) - 1, np.empty(len(places))
    for row in range(len(slopes)):
        for a in range(last):
            outer[a] = slopes[row, places[a]]
        for b in range(last + 1):
            total = 0.0
            for a in range(last):
                total += outer[a] * inner[a, b]
            slopes[row, places[b]] = total
    for b in range(last):
        slopes[places[b], places[b]] += 1
    for b in range(last + 1):
        slopes[places[last], places[b]] = inner[last, b]


@hot
def effort_slopes(r: Rates, s: Sets, fleets: Array, state: Array, scene: Scene, f: Flows) -> Array:
    """Of the residuals, by some fleets' efforts, as (fleet, equation)."""
    slopes = np.zeros((len(fleets), len(state)))
    for row, fleet in enumerate(fleets):
        discarded = 0.0
        for i in range(len(r.biomass)):
            if state[i] > scene.excess[i]:
                slopes[row, i] = f.reach[i] * f.gain[i] / f.loss[i] ** 2 * r.fishing[fleet, i]
            discarded += r.discards[fleet, i] * scene.abundance[i]
        for stage, i in enumerate(s.group):
            slopes[row, i] = -r.fishing[fleet, i] / s.mortality[stage]
        for pool, i in enumerate(r.pools):
            inflow = r.offal[pool, fleet] * discarded / (scene.abundance[i] + HAIR)
            slopes[row, i] -= f.reach[i] / f.loss[i] * inflow
    return slopes
