"""Dynamic games that have closed forms. Each gives its `year` and its exact results.

`exact(sides)` runs the closed form's own backward induction, and returns the payoffs, and the paths
of expected stocks and actions as (year, stock or player). All is in the game's own units.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

FOR_EVER = 3000  # years


def together(sides, players):
    """1 where two players are on one side."""
    return np.array(
        [[any({i, j} <= set(s) for s in sides) for j in range(players)] for i in range(players)],
        float,
    )


def averages(delta, *paths):
    weights = np.mean(delta) ** np.arange(len(paths[0]))
    return [np.average(path, axis=0, weights=weights) for path in paths]


@dataclass
class FishWar:
    """Levhari and Mirman's game, and Fischer and Mirman's. Player i earns the log of its catch from
    the stock `fished[i]`, and next year log x is growth · log(what is left) + noise."""

    growth: np.ndarray
    fished: list
    delta: np.ndarray
    initial: np.ndarray
    sigma: float = 0.0
    horizon: int | None = None
    unit: float = 1.0
    by_catch: bool = False  # whether actions are catches, or else shares
    room: float = 1.0

    def year(self, stock, action, shock=1):
        catch = action if self.by_catch else action * stock[self.fished]
        left = (stock - np.eye(len(stock))[:, self.fished] @ catch) / self.unit
        later = np.exp(self.growth @ np.log(left)) * self.unit * shock
        return np.log(catch / self.unit), later

    def arguments(self):
        high, count = self.room * self.unit, len(self.initial)
        return {
            "bounds": [(0, high if self.by_catch else 1)] * len(self.delta),
            "stocks": [(0, high)] * count,
            "initial": self.initial * self.unit,
            "shocks": [stats.lognorm(self.sigma)] * count if self.sigma else None,
        }

    def exact(self, sides):
        own, shares = np.eye(len(self.initial))[self.fished], []
        slopes, partners = 0 * own, together(sides, len(own))
        for _ in range(self.horizon or FOR_EVER):
            weights = self.delta[:, None] * slopes @ self.growth
            eagerness = 1 / ((partners @ weights * own).sum(axis=1) + 1e-14)
            shares.insert(0, eagerness / (1 + own @ own.T @ eagerness))
            slopes = own + weights
        mean, variance, payoff, stocks = np.log(self.initial), 0 * self.growth, 0, []
        for t in range(self.horizon or FOR_EVER // 2):
            stocks.append(np.exp(mean + np.diag(variance) / 2) * self.unit)
            payoff += self.delta**t * (np.log(shares[t]) + own @ mean)
            mean = self.growth @ (mean + np.log((1 - shares[t] @ own).clip(1e-300)))
            variance = self.growth @ variance @ self.growth.T + self.sigma**2 * np.eye(len(mean))
        stocks, shares = np.array(stocks), np.array(shares[: len(stocks)])
        return payoff, stocks, shares * stocks[:, self.fished] if self.by_catch else shares

    def temptation(self):
        """By player, for ever on one stock. Cheating gains the same at every stock."""
        ((alpha,),), players = self.growth, range(len(self.delta))
        nash = self.exact([(i,) for i in players])[0]
        together, stocks, actions = self.exact([tuple(players)])
        shares = actions[0] / (stocks[0] if self.by_catch else 1)
        weight = alpha * self.delta / (1 - alpha * self.delta)
        slope, start = 1 + weight, np.log(self.initial)
        own = (1 - shares.sum() + shares) / (1 + weight)
        left = np.log(own * weight) + start
        cheating = np.log(own) + start + self.delta * (nash + slope * (alpha * left - start))
        return 100 * (cheating - together).clip(0) / (together.sum() - nash.sum())


@dataclass
class PowerWar:
    """The same with the payoff catch^p / p, after Antoniadou, Koulovatianos and Mirman (2013).

    Next year x^p is α left^p + 1 − α, so that values are linear in x^p.
    """

    power: float
    alpha: float
    delta: np.ndarray
    initial: float
    unit: float = 1.0
    room: float = 2.0
    horizon = None

    def year(self, stock, share):
        x, p = stock / self.unit, self.power
        later = (self.alpha * (x * (1 - share.sum(axis=0))) ** p + 1 - self.alpha) ** (1 / p)
        is_allowed = share.sum(axis=0) <= 1
        return (share * x) ** p / p, np.where(is_allowed, later * self.unit, np.nan)

    def arguments(self):
        bounds, stocks = [(0, 1)] * len(self.delta), [(0, self.room * self.unit)]
        return {"bounds": bounds, "stocks": stocks, "initial": [self.initial * self.unit]}

    def exact(self, sides):
        p, slopes, partners = self.power, 1 + 0 * self.delta, together(sides, len(self.delta))
        for _ in range(FOR_EVER):
            eagerness = (partners @ (self.alpha * self.delta * slopes)) ** (1 / (p - 1))
            shares, left = eagerness / (1 + eagerness.sum()), 1 / (1 + eagerness.sum())
            slopes += 0.2 * (shares**p + self.alpha * self.delta * slopes * left**p - slopes)
        stocks = [self.initial]
        for _ in range(FOR_EVER // 2):
            stocks.append((self.alpha * (stocks[-1] * left) ** p + 1 - self.alpha) ** (1 / p))
        stocks, years = np.array(stocks)[:, None], np.arange(len(stocks))[:, None]
        payoff = (self.delta**years * (shares * stocks) ** p / p).sum(axis=0)
        return payoff, stocks * self.unit, shares + 0 * stocks


@dataclass
class Quadratic:
    """x′ = A x + B u + noise, and player i loses q_i |x − target_i|² + r_i u_i²."""

    a: np.ndarray
    b: np.ndarray
    q: np.ndarray
    r: np.ndarray
    target: np.ndarray  # (player, stock)
    delta: np.ndarray
    initial: np.ndarray
    shock: object = None  # of mean 0, on the first stock
    horizon: int | None = None
    unit: float = 1.0
    room: float = 30.0

    def year(self, stock, action, shock=(0,)):
        x, u = stock / self.unit, action / self.unit
        later = self.a @ x + self.b @ u
        later[0] += shock[0]
        misses = [((x.T - target) ** 2).sum(axis=-1) for target in self.target]
        return -(self.q * np.transpose(misses) + self.r * u.T**2).T, later * self.unit

    def arguments(self):
        ends = [(-self.room * self.unit, self.room * self.unit)]
        return {
            "bounds": [(10 * ends[0][0], 10 * ends[0][1])] * len(self.delta),
            "stocks": ends * len(self.initial),
            "initial": self.initial * self.unit,
            "shocks": [self.shock] if self.shock else None,
        }

    def exact(self, sides):
        """The state gets a last entry of 1."""
        count, partners = len(self.initial), together(sides, len(self.delta))
        a, b = np.eye(count + 1), np.vstack([self.b, 0 * self.delta])
        a[:count, :count] = self.a
        misses = np.array([np.c_[np.eye(count), -target] for target in self.target])
        costs = self.q[:, None, None] * misses.transpose(0, 2, 1) @ misses
        p, rules = 0 * costs, []
        for _ in range(self.horizon or FOR_EVER):
            later = self.delta[:, None, None] * p
            rows = np.einsum("si,ij,jst->it", b, partners, later)
            rules.insert(0, -np.linalg.solve(np.diag(self.r) + rows @ b, rows @ a))
            closed = a + b @ rules[0]
            effort = self.r[:, None, None] * rules[0][:, :, None] * rules[0][:, None]
            p = costs + effort + closed.T @ later @ closed
            p[:, -1, -1] += later[:, 0, 0] * (self.shock.var() if self.shock else 0)
        states = [start := np.append(self.initial, 1)]
        for rule in rules[: (self.horizon or FOR_EVER // 2) - 1]:
            states.append((a + b @ rule) @ states[-1])
        actions = np.array([rule @ x for rule, x in zip(rules, states, strict=False)])
        return -p @ start @ start, np.array(states)[:, :-1] * self.unit, actions * self.unit
