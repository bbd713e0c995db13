"""Ecosim's equations in biomass, flow by flow, and its stanza sets month by month."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp

from fishwar.ecopath.balance.ages import ages_today


def _flows(web: object, effort: np.ndarray, v: float, d: float) -> Callable:
    """From each group's abundance as prey and as predator: its food, its losses and its dB/dt."""
    groups, pools = web.groups, web.pools
    links = np.full((len(web.biomass) + 1, len(web.biomass)), float(v))
    if web.vulnerabilities is not None:
        links = np.where(np.isnan(web.vulnerabilities), v, web.vulnerabilities)

    def flows(y: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, ...]:
        hunger = p * links / (links - 1 + p + 1e-300)
        eaten = web.eaten * hunger[:-1] * (y * d / (d - 1 + y))[:, None]
        food, other = eaten.sum(axis=0) + web.imported * hunger[-1], web.other_losses * y
        caught = (groups.landings + groups.discards) @ effort * y
        lost = eaten.sum(axis=1) + other + caught + web.emigration * y
        rate = web.efficiency * food + web.produced * hunger[-1] + web.inflow - lost
        rate[pools] += (other + web.unassimilated * food) @ web.fate
        rate[pools] += (y @ groups.discards * effort) @ groups.fleet_fate
        return food, lost - web.inflow * y, rate

    return flows


def equations(web: object, effort: np.ndarray, v: float = 2, d: float = 1000) -> Callable:
    """dB/dt of a balanced web without stanzas, for SciPy to integrate."""
    flows = _flows(web, effort, v, d)

    def change(year: float, biomass: np.ndarray) -> np.ndarray:
        y = np.maximum(biomass, 0) / web.biomass
        return flows(y, y)[2]

    return change


def integrate(
    web: object, effort: np.ndarray, years: np.ndarray, v: float = 2, d: float = 1000
) -> np.ndarray:
    """Biomass over today's, as (year, group), of a web without stanzas.

    It is integrated in logs, so that rounding cannot wipe out a rare group.
    """
    change = equations(web, effort, v, d)

    def growth(year: float, logs: np.ndarray) -> np.ndarray:
        biomass = web.biomass * np.exp(logs.clip(-200, 50))
        return change(year, biomass) / biomass

    today = np.zeros(len(web.biomass))
    solution = solve_ivp(growth, (0, years[-1]), today, "LSODA", years, rtol=1e-8, atol=1e-8)
    return np.exp(solution.y.T)


class _Cohorts:
    """One set's numbers and weights by age, with today's recruits as 1."""

    def __init__(self, stanzas: object) -> None:
        self.set, self.today = stanzas, ages_today(stanzas)
        monthly = (np.array(stanzas.mortality) + stanzas.accumulation)[self.today.stage] / 12
        self.numbers, self.weight = np.exp(monthly - monthly.cumsum()), self.today.weight.copy()
        self.kept = 1 - stanzas.growth / 4
        gain = self.weight[1:] - self.kept * self.weight[:-1]
        self.gain = np.append(gain, gain[-1])

    def month(self, deaths: np.ndarray, feeding: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The stages' abundances as prey and as predators, a month on."""
        today = self.today
        n = self.numbers * np.exp(-deaths[today.stage] / 12)
        w = self.kept * self.weight + feeding[today.stage] * self.gain
        eggs = n @ np.maximum(w - self.set.maturity, 0) / today.eggs
        recruits = (eggs * 1e4 / (1e4 - 1 + eggs)) ** self.set.recruitment_power
        self.numbers = np.r_[recruits, n[:-2], n[-2:].sum()].clip(1e-200)
        self.weight = np.r_[0, w[:-2], np.average(w[-2:], weights=n[-2:])]
        biomass = np.bincount(today.stage, self.numbers * self.weight)
        capacity = np.bincount(today.stage, self.numbers * self.weight**self.set.exponent)
        return biomass / today.biomass, capacity / today.capacity


def run(web: object, effort: np.ndarray, years: int, v: float = 2, d: float = 1000) -> np.ndarray:
    """Each group's biomass over today's, as (month, group), from today.

    The other groups take one exponential step a month, which suits webs that are not very stiff.
    """
    flows, sets = _flows(web, effort, v, d), [_Cohorts(each) for each in web.stanzas]
    y, p, history = np.ones(len(web.biomass)), np.ones(len(web.biomass)), []
    free = ~np.isin(np.arange(len(y)), [i for each in web.stanzas for i in each.groups])
    for _ in range(12 * years):
        food, lost, rate = flows(y, p)
        deaths, feeding = lost / y / web.biomass, food / p / (web.biomass * web.qb + 1e-300)
        months = np.abs(deaths) / 12 + 1e-12
        step = rate / web.biomass / 12 * -np.expm1(-months) / months
        y[free] = p[free] = (y + step)[free].clip(1e-100)
        for cohorts in sets:
            stages = cohorts.set.groups
            y[stages], p[stages] = cohorts.month(deaths[stages], feeding[stages])
        history.append(y.copy())
    return np.array(history)
