"""`two_species` the paper's way: repeated best replies and a joint search, over harvest rates."""

import numpy as np
from scipy.optimize import minimize, minimize_scalar

Pair = tuple[float, float]


class Game:
    def __init__(
        self,
        beta12: float,
        beta21: float,
        n: int = 1,
        growth: Pair = (1, 0.8),
        capacity: Pair = (1, 1),
        price: Pair = (1, 1),
        break_even: float = 0.1,
    ) -> None:
        self.beta12, self.beta21, self.n = beta12, beta21, n
        self.growth, self.capacity, self.price = growth, capacity, np.array(price)
        self.floor = break_even * self.steady_state((0, 0))
        self.most = np.add(growth, np.maximum([beta21, beta12], 0))

    def steady_state(self, h: Pair) -> np.ndarray:
        """Each stock in turn settles beside the other, from capacity."""
        (g1, g2), (k1, k2), (h1, h2) = self.growth, self.capacity, map(float, h)
        x, y = k1, k2
        for _ in range(2000):
            before = x, y
            x = (x + max(0.0, k1 * (1 + (self.beta21 * y / (1 + y) - h1) / g1))) / 2
            y = max(0.0, k2 * (1 + (self.beta12 * x / (1 + x) - h2) / g2))
            if abs(x - before[0]) + abs(y - before[1]) < 1e-14:
                break
        return np.array([x, y])

    def margins(self, h: Pair) -> np.ndarray:
        return self.price * (self.steady_state(h) - self.floor)

    def joint_value(self, h: Pair) -> float:
        return float(self.margins(h) @ h)

    def deviation(self, own: float, h: np.ndarray, species: int) -> float:
        rates = h.copy()
        rates[species] = h[species] * (self.n - 1) / self.n + own
        return own * self.margins(rates)[species]

    def best_reply(self, h: np.ndarray, species: int) -> float:
        return minimize_scalar(
            lambda own: -self.deviation(own, h, species),
            bounds=(0, self.most[species] - h[species] * (self.n - 1) / self.n),
            options={"xatol": 1e-9},
        ).x

    def nash(self) -> np.ndarray:
        h = np.array(self.growth) / 3
        for _ in range(300):
            before = h.copy()
            for species in range(2):
                reply = self.n * self.best_reply(h, species)
                h[species] += (reply - h[species]) * 2 / (self.n + 1)
            if np.abs(h - before).max() < 1e-7:
                break
        return h

    def optimum(self, starts: int = 1) -> np.ndarray:
        shares = np.arange(1, starts + 1) / (starts + 1)
        fits = [
            minimize(
                lambda h: -self.joint_value(h),
                np.multiply(self.growth, (u, v)),
                method="Nelder-Mead",
                bounds=[(0, most) for most in self.most],
                options={"xatol": 1e-7, "fatol": 1e-13},
            )
            for u in shares
            for v in shares
        ]
        return min(fits, key=lambda fit: fit.fun).x
