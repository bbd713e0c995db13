"""A web run month by month by EwE's rules, flow by flow and in absolute units.

It shares only the balance and the scenario's numbers with fishwar, and solves for nothing.
"""

import numpy as np

from fishwar.ecopath.files.contents import Scenario


class Cohorts:
    """One stanza set, by months of age. The last age holds all older fish."""

    def __init__(self, stanzas):
        self.about, first, k = stanzas, stanzas.first_months, stanzas.growth
        age = np.arange(min(max(round(40.3978 / k), first[-1] + 12), 400) + 1)
        self.stage = np.searchsorted(first, age, side="right") - 1
        self.spawning = np.array(stanzas.spawning or [1] * len(first))[self.stage]
        weight = (1 - np.exp(-k * age / 12)) ** 3
        size = weight ** (2 / 3)
        survival = np.exp(-(np.array(stanzas.mortality)[self.stage] + stanzas.accumulation) / 12)
        numbers, s = np.append(1, np.cumprod(survival[:-1])), survival[-1]
        numbers[-1] /= 1 - s
        self.slope = (weight[-1] - weight[-2]) / (weight[-2] - weight[-3])
        self.start = weight[-1] - self.slope * weight[-2]
        size_slope = (size[-1] - size[-2]) / (size[-2] - size[-3])
        size[-1] = (s * (size[-1] - self.slope * size[-2]) + (1 - s) * size[-1]) / (
            1 - size_slope * s
        )
        weight[-1] = (s * self.start + (1 - s) * weight[-1]) / (1 - self.slope * s)
        self.kept = 1 - k / 4
        self.gain = np.append(weight[1:] - self.kept * weight[:-1], 0)
        self.gain[-1] = self.gain[-2]
        self.numbers, self.weight, self.size = numbers, weight, size
        self.today = self._sums()
        self.eggs_today = self._eggs()

    def _sums(self):
        return np.array(
            [np.bincount(self.stage, self.numbers * x) for x in (self.weight, self.size)]
        )

    def _eggs(self):
        return (self.spawning * self.numbers) @ np.maximum(self.weight - self.about.maturity, 0)

    def month(self, deaths, feeding):
        """Each stage's biomass and capacity to feed afterwards, over today's."""
        survival = np.exp(-deaths[self.stage] / 12)
        self.numbers = self.numbers * survival
        self.weight = self.kept * self.weight + feeding[self.stage] * self.gain
        recruits = (self._eggs() / self.eggs_today) ** self.about.recruitment_power
        s = survival[-1]
        oldest = (s * self.start + (1 - s) * self.weight[-2]) / (1 - self.slope * s)
        self.numbers = np.r_[recruits, self.numbers[:-2], self.numbers[-2:].sum()]
        self.weight = np.r_[0, self.weight[:-2], oldest]
        return self._sums() / self.today


class Run:
    def __init__(self, web, effort, vulnerability=2.0, handling=None, foraging_time=None):
        self.web, self.effort, self.scenario = web, np.asarray(effort), web.scenario or Scenario()
        self.v = np.full(web.eaten.shape, float(vulnerability))
        if web.vulnerabilities is not None:
            self.v = np.where(np.isnan(web.vulnerabilities[:-1]), self.v, web.vulnerabilities[:-1])
        self.v = self.v + 1e-12
        self.limit = self.scenario.handling if handling is None else handling
        self.sets = [Cohorts(each) for each in web.stanzas]
        self.y, self.p, self.time, self.handled = np.ones((4, len(web.biomass)))
        self.is_stage = np.isin(np.arange(len(self.y)), [i for s in web.stanzas for i in s.groups])
        self.food_today = web.eaten.sum(axis=0) + web.imported + 1e-300
        self.caught = web.groups.landings + web.groups.discards
        self.deaths_today = web.eaten.sum(axis=1) + web.other_losses
        losses = (self.deaths_today + web.emigration + self.caught.sum(axis=1)) / web.biomass
        adjusts = web.groups.eaters & (self.is_stage | (losses <= 24))
        rate = self.scenario.adjustment if foraging_time is None else foraging_time
        self.adjustment = rate * adjusts

    def flows(self):
        """Each group's gains, losses, food and loss to predators, in biomass a year."""
        web, y, v, time, scenario = self.web, self.y, self.v, self.time, self.scenario
        p = np.where(self.is_stage, self.p, y)
        switching = 1.0
        if np.any(scenario.switching):
            appeal = web.eaten * v / (v - 1) * web.biomass[:, None] ** (scenario.switching - 1)
            plenty = y[:, None] ** scenario.switching
            switching = plenty * appeal.sum(axis=0) / ((appeal * plenty).sum(axis=0) + 1e-300)
        x = time * p / self.handled * switching
        eaten = web.eaten * v * x * (time * y)[:, None] / ((v - 1) * (1 + time[:, None]) / 2 + x)
        used = eaten.sum(axis=0) / (p * self.food_today)
        # h = (D − 1) / (D − u), by a step that is safe for any D
        self.handled = (self.limit - 1 + used * self.handled) / self.limit
        food, hunted = eaten.sum(axis=0) + web.imported * y, eaten.sum(axis=1)

        bound = (1 - scenario.free_nutrients) / scenario.free_nutrients
        free = max(0.00101, 1 + bound * (1 - y @ web.biomass / web.biomass.sum()))
        most, production = scenario.most_production, web.produced + web.efficiency * self.food_today
        grown = production * y * most / (1 + (most - 1) * y) * 2 * free / (1 + free)
        gain = web.inflow + np.where(web.groups.eaters, production / self.food_today * food, grown)
        dead = web.other_losses * y + web.unassimilated * food
        offal = y @ web.groups.discards * self.effort
        gain[web.pools] += dead @ web.fate + offal @ web.groups.fleet_fate
        other = web.other_losses * (1 + scenario.exposed_share * (time - 1))
        return gain, hunted + (other + web.emigration + self.caught @ self.effort) * y, food, hunted

    def month(self, steps):
        web, scenario, mean_loss = self.web, self.scenario, 0
        for _ in range(steps):
            gain, loss, food, hunted = self.flows()
            mean_loss += loss / (self.y * web.biomass) / steps
            fed = food / (np.where(self.is_stage, self.p, self.y) * self.food_today) + 1e-100
            risk = (self.deaths_today + 1e-300) / (hunted / self.y + web.other_losses + 1e-300)
            stock = self.y * web.biomass * 12 * steps
            moved = (self.y * (stock + gain) / (stock + loss)).clip(1e-30)
            self.y = np.where(self.is_stage, self.y, moved)
        for each in self.sets:
            groups = each.about.groups
            self.y[groups], self.p[groups] = each.month(mean_loss[groups], fed[groups]).clip(1e-30)
        aim, a = 1 - scenario.risk + scenario.risk * risk, self.adjustment
        time = (1 - scenario.shortest_time) * self.time * (1 - a + a * aim / fed)
        time = np.minimum(scenario.longest_time, scenario.shortest_time + time)
        self.time = np.where(a > 0, time, 1)

    def years(self, count, steps=2):
        """Each group's biomass over today's, at the end of each year."""
        found = []
        for _ in range(count):
            for _ in range(12):
                self.month(steps)
            found.append(self.y.copy())
        return np.array(found)
