"""The life of one recruit of a stanza set, at steady rates of death z and feeding g.

In a month, survivors l fall by σ = exp(−z / 12), and weight becomes w′ = m w + g Δ(age). Eggs are
counted from w′. Then every class moves up, and the oldest takes in the one below it.

By EwE's rules an age's capacity to feed is fixed, and the oldest grow along a fixed line.
"""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.ecosim.rates import Sets
from fishwar.kernels.jit import hot, leaf

ALIVE, WEIGHT, CAPACITY = range(3)  # the rows of a table of lives


@leaf
def live(s: Sets, k: int, z: Array, g: Array, lives: Array, sums: Array) -> float:
    """Set k's eggs for a recruit, relative to today's. It also fills in its part of two tables.

    `lives` has, by age, l, w and w^d. `sums` has, by stage, Σ l w and Σ l w^d relative to today's.
    """
    alive, weight, eggs, m = 1.0, 0.0, 0.0, s.retained[k]
    oldest = s.first_age[s.first_stage[k + 1]] - 1
    for stage in range(s.first_stage[k], s.first_stage[k + 1]):
        survival, biomass, capacity = np.exp(-z[stage] / 12), 0.0, 0.0
        for age in range(s.first_age[stage], s.first_age[stage + 1]):
            growth = g[stage] * s.gain[age]
            if age == oldest:
                alive /= 1 - survival
                start, slope = growth, m
                if len(s.size):
                    start, slope = s.oldest_line[k, 0], s.oldest_line[k, 1]
                weight = (survival * start + (1 - survival) * weight) / (1 - survival * slope)
            lives[ALIVE, age], lives[WEIGHT, age] = alive, weight
            lives[CAPACITY, age] = s.size[age] if len(s.size) else max(weight, 0.0) ** s.exponent[k]
            biomass += alive * weight
            capacity += alive * lives[CAPACITY, age]
            alive, weight = alive * survival, m * weight + growth
            eggs += s.spawning[stage] * alive * max(weight - s.maturity[k], 0.0)
        sums[0, stage], sums[1, stage] = biomass / s.biomass[stage], capacity / s.capacity[stage]
    return eggs / s.eggs[k]


@hot
def respond(s: Sets, k: int, z: Array, g: Array, lives: Array, lag: complex) -> Array:
    """How set k's sums answer small waves in z, g and log recruits, as (sum, cause).

    A wave was `lag` times its present value a month ago, so a lag of 1 gives the plain slopes. The
    sums are each stage's biomass, each stage's capacity, and the eggs, as `live` gives them. The
    causes are each stage's z, each stage's g, and the recruits.
    """
    first, m = s.first_stage[k], s.retained[k]
    stages, oldest = s.first_stage[k + 1] - first, s.first_age[s.first_stage[k + 1]] - 1
    answer = np.zeros((2 * stages + 1, 2 * stages + 1), np.complex128)
    for cause in range(2 * stages + 1):
        # The changes in the log of a class's numbers, and in its weight
        numbers, heavier, eggs = 1 + 0j if cause == 2 * stages else 0j, 0j, 0j
        for own in range(cause % stages if cause < 2 * stages else 0, stages):
            stage, biomass, capacity = first + own, 0j, 0j
            survival = np.exp(-z[stage] / 12)
            deaths = 1 / 12 if cause == own else 0.0
            feeding = 1.0 if cause == stages + own else 0.0
            for age in range(s.first_age[stage], s.first_age[stage + 1]):
                alive, weight = lives[ALIVE, age], lives[WEIGHT, age]
                if age == oldest:  # a share `survival` of it was there a month ago too
                    below = numbers + lag * deaths
                    numbers = (1 - survival) * below - lag * deaths
                    numbers /= 1 - lag * survival
                    if len(s.size):
                        start, slope = s.oldest_line[k, 0], s.oldest_line[k, 1]
                        joining = m * lives[WEIGHT, age - 1] + g[stage] * s.gain[age - 1]
                        by_deaths = lag * survival * (joining - start - slope * weight)
                        heavier = (1 - survival) * heavier + by_deaths * deaths
                        heavier /= 1 - survival * slope
                    else:
                        mixing = survival * (1 - survival) * (lag * numbers - below)
                        heavier = (1 - survival) * heavier + lag * survival * feeding * s.gain[age]
                        heavier += mixing * m * (weight - lives[WEIGHT, age - 1])
                        heavier /= 1 - lag * survival * m
                biomass += alive * (weight * numbers + heavier)
                if weight > 0:
                    share = 0.0 if len(s.size) else s.exponent[k] / weight
                    capacity += alive * lives[CAPACITY, age] * (numbers + share * heavier)
                numbers, heavier = numbers - deaths, m * heavier + feeding * s.gain[age]
                ripe = m * weight + g[stage] * s.gain[age] - s.maturity[k]
                if ripe > 0:
                    eggs += s.spawning[stage] * alive * survival * (ripe * numbers + heavier)
                numbers, heavier = lag * numbers, lag * heavier
            answer[own, cause] = biomass / s.biomass[stage]
            answer[stages + own, cause] = capacity / s.capacity[stage]
        answer[2 * stages, cause] = eggs / s.eggs[k]
    return answer
