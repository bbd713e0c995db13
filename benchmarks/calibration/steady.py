"""`two_species` against a brute-force search over steady states, in the user's own units."""

import numpy as np
from scipy.integrate import solve_ivp

from calibration.checks import Check, log_uniform, solved


def draw(rng: np.random.Generator) -> dict:
    cell = {
        "beta12": rng.uniform(-1.2, 1.2),
        "beta21": rng.uniform(-1.2, 1.2),
        "strength": rng.uniform(0.2, 1),
        "n": int(rng.choice([1, 1, 2, 3, 5, 20])),
        "break_even": rng.uniform(0, 0.7),
    }
    value = log_uniform(rng, 1e-3, 1e9)
    for i in (1, 2):
        capacity = log_uniform(rng, 1e-2, 1e8)
        cell[f"growth{i}"] = log_uniform(rng, 0.2, 2.5)
        cell[f"capacity{i}"] = capacity
        cell[f"half_saturation{i}"] = capacity * log_uniform(rng, 0.03, 30)
        cell[f"price{i}"] = value / capacity * log_uniform(rng, 0.2, 5)
    return cell


class Fishery:
    """Arrays have the species last."""

    def __init__(self, cell: dict) -> None:
        names = ("growth", "capacity", "half_saturation", "price")
        self.growth, self.capacity, self.half, self.price = (
            np.array([cell[f"{name}1"], cell[f"{name}2"]]) for name in names
        )
        self.effect = cell["strength"] * np.array([cell["beta21"], cell["beta12"]])
        self.top = self.capacity * (1 + self.effect.clip(0) / self.growth)
        logs = solve_ivp(
            lambda _, log: self.rates(self.capacity * np.exp(log)),
            (0, 1e7),
            [0, 0],
            "LSODA",
            rtol=1e-11,
            atol=1e-11,
        ).y[:, -1]
        self.floor = cell["break_even"] * self.capacity * np.exp(logs)

    def rates(self, stock: np.ndarray) -> np.ndarray:
        """The harvest rates that hold the stocks."""
        saturation = stock / (self.half + stock)
        return self.growth * (1 - stock / self.capacity) + self.effect * saturation[..., ::-1]

    def stable(self, stock: np.ndarray) -> np.ndarray:
        cross = self.effect * (self.half / (self.half + stock) ** 2)[..., ::-1]
        own = self.growth / self.capacity
        return (cross.prod(axis=-1) < own.prod()) | (stock == 0).any(axis=-1)

    def best_total(self) -> float:
        """Over a grid of both stocks, zoomed in about its best point."""
        low, high, best = np.zeros(2), self.top, -np.inf
        for _ in range(4):
            axes = np.linspace(low, high, 301).T
            stock = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
            rates = self.rates(stock)
            allowed = ((rates >= 0) | (stock == 0)).all(axis=1) & self.stable(stock)
            totals = np.where(allowed, rates.clip(0) * (stock - self.floor) @ self.price, -np.inf)
            centre, best = stock[totals.argmax()], max(best, totals.max())
            low, high = (centre - (high - low) / 30).clip(0), centre + (high - low) / 30
        return best

    def best_deviation(self, i: int, harvest: np.ndarray, n: int) -> float:
        """Over a grid of its own stock, with the other settling under its fleet's rate."""
        j, stock = 1 - i, np.zeros((20_001, 2))
        stock[:, i] = np.linspace(0, self.top[i], len(stock))
        room = (self.rates(stock)[:, j] - harvest[j]) / self.growth[j]
        stock[:, j] = self.capacity[j] * room.clip(0)
        own = self.rates(stock)[:, i] - harvest[i] * (n - 1) / n
        payoffs = self.price[i] * own * (stock[:, i] - self.floor[i])
        return payoffs[(own >= 0) & self.stable(stock)].max(initial=0)


def check(cell: dict) -> Check:
    ours, found = solved("two_species", cell)
    if found.ok:
        fishery, stock, harvest = Fishery(cell), ours.stock.values, ours.harvest.values
        profits = fishery.price * harvest * (stock - fishery.floor)
        size, n = profits[1].sum(), cell["n"]
        gains = [n * fishery.best_deviation(i, harvest[0], n) - profits[0, i] for i in range(2)]
        errors = [
            abs(fishery.rates(stock) - harvest)[stock > 0].max(),
            abs(profits.sum(axis=1) - ours.joint_value.values).max() / size,
            max(gains) / size,
            fishery.best_total() / size - 1,
        ]
        found.worst = max(errors) / 1e-6
    return found
