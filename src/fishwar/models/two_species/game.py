"""Both regimes for a batch of cells."""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.kernels.jit import kernel
from fishwar.models.two_species.ecology import Species, holding_rates, profits, unharvested
from fishwar.models.two_species.nash import equilibrium
from fishwar.models.two_species.optimum import optimum


@kernel
def solve_cells(
    growth: Array,
    capacity: Array,
    effect: Array,
    price: Array,
    break_even: Array,
    n: Array,
    tolerance: float,
) -> tuple[Array, Array, Array, Array]:
    """Payoff, stock, harvest and Nash gap. They are NaN where no stable state serves."""
    cells = len(n)
    payoff, gap = np.full((cells, 2, 2), np.nan), np.full(cells, np.nan)
    stock, harvest = np.full((cells, 2, 2), np.nan), np.full((cells, 2, 2), np.nan)
    for i in range(cells):
        a = Species(growth[i, 0], growth[i, 0] / capacity[i, 0], effect[i, 0], price[i, 0], 0.0)
        b = Species(growth[i, 1], growth[i, 1] / capacity[i, 1], effect[i, 1], price[i, 1], 0.0)
        wild_a, wild_b = unharvested(a, b)
        if np.isnan(wild_a):
            continue
        a = Species(a.growth, a.crowding, a.effect, a.price, break_even[i] * wild_a)
        b = Species(b.growth, b.crowding, b.effect, b.price, break_even[i] * wild_b)
        nash_a, nash_b, gap[i] = equilibrium(a, b, n[i], tolerance)
        if np.isnan(nash_a):
            continue
        nash = (nash_a, nash_b)
        for regime, (x, y) in enumerate((nash, optimum(a, b, nash))):
            payoff[i, regime, 0], payoff[i, regime, 1] = profits(a, b, x, y)
            stock[i, regime, 0], stock[i, regime, 1] = x, y
            harvest[i, regime, 0], harvest[i, regime, 1] = holding_rates(a, b, x, y)
    return payoff, stock, harvest, gap
