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


def ages_today(stanzas: StanzaSet) -> Ages:
    age, d = np.arange(_last_age(stanzas) + 1), stanzas.exponent
    stage = np.searchsorted(stanzas.first_months, age, side="right") - 1
    weight = (1 - np.exp(-stanzas.growth / 4 * (1 - d) * age)) ** (1 / (1 - d))
    monthly = (np.array(stanzas.mortality)[stage] + stanzas.accumulation) / 12
    alive = np.exp(monthly - np.cumsum(monthly))
    return Ages(
        stage,
        weight,
        biomass=np.bincount(stage, alive * weight),
        capacity=np.bincount(stage, alive * weight**d),
        eggs=float(alive @ np.maximum(weight - stanzas.maturity, 0)),
    )
