"""A stanza set today, by months of age, as Rpath 1.0.0 has it. For one recruit,

    weight     w(a) = (1 − exp(−K (1 − d) a / 4))^(1 / (1 − d))
    survivors  l(a + 1) = l(a) · exp(−(Z + accumulation) / 12)

A stage's biomass is Σ l w over its ages, and its capacity to feed Σ l w^d.
"""

from dataclasses import dataclass

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.files.contents import StanzaSet

MAX_MONTHS = 6000


@dataclass(frozen=True)
class Ages:
    stage: Array  # by age
    weight: Array
    biomass: Array  # by stage
    capacity: Array
    eggs: float


def _last_age(stanzas: StanzaSet) -> int:
    """The end of the year by which the oldest stage has all but 1e-5 of its biomass."""
    first, d = stanzas.first_months[-1], stanzas.exponent
    ages = np.arange(first, MAX_MONTHS)
    alive = np.exp(-(stanzas.mortality[-1] + stanzas.accumulation) * (ages - first) / 12)
    total = np.cumsum(alive * (1 - np.exp(-stanzas.growth * (1 - d) * ages)) ** (1 / (1 - d)))
    enough = ages[np.argmax(total > 0.99999 * total[-1])]
    return max(12 * int(np.ceil(enough / 12)) - 1, first + 1)


def _by_age(stanzas: StanzaSet, last: int) -> tuple[Array, Array, Array]:
    """The stage, the weight and the survivors."""
    age, d = np.arange(last + 1), stanzas.exponent
    stage = np.searchsorted(stanzas.first_months, age, side="right") - 1
    weight = (1 - np.exp(-stanzas.growth / 4 * (1 - d) * age)) ** (1 / (1 - d))
    monthly = (np.array(stanzas.mortality)[stage] + stanzas.accumulation) / 12
    return stage, weight, np.exp(monthly - np.cumsum(monthly))


def _summed(
    stanzas: StanzaSet, stage: Array, weight: Array, alive: Array, size: Array, spawners: Array
) -> Ages:
    return Ages(
        stage,
        weight,
        biomass=np.bincount(stage, alive * weight),
        capacity=np.bincount(stage, alive * size),
        eggs=float(spawners @ np.maximum(weight - stanzas.maturity, 0)),
    )


def ages_today(stanzas: StanzaSet) -> Ages:
    stage, weight, alive = _by_age(stanzas, _last_age(stanzas))
    return _summed(stanzas, stage, weight, alive, weight**stanzas.exponent, alive)


def ages_in_ecosim(stanzas: StanzaSet) -> tuple[Ages, Array, tuple[float, float]]:
    """As EwE 6.7 has them, with fewer ages, of which the last holds all older fish.

    Also each age's capacity to feed, and the line w′ = A + R w by which the oldest grow, as (A, R).
    """
    last = min(max(round(40.3978 / stanzas.growth), stanzas.first_months[-1] + 12), 400)
    stage, weight, alive = _by_age(stanzas, max(last, stanzas.first_months[-1] + 2))
    size = weight**stanzas.exponent
    survival = np.exp(-(stanzas.mortality[-1] + stanzas.accumulation) / 12)
    slope, size_slope = ((x[-1] - x[-2]) / (x[-2] - x[-3] + 1e-300) for x in (weight, size))
    # EwE takes the weights' slope for both of these.
    start, size_start = (x[-1] - slope * x[-2] for x in (weight, size))
    alive[-1] /= 1 - survival
    weight[-1] = (survival * start + (1 - survival) * weight[-1]) / (1 - slope * survival)
    size[-1] = (survival * size_start + (1 - survival) * size[-1]) / (1 - size_slope * survival)
    spawners = alive * np.array(stanzas.spawning or [1] * len(stanzas.groups))[stage]
    return _summed(stanzas, stage, weight, alive, size, spawners), size, (start, slope)
