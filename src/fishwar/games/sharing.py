"""Splitting what all players earn together, given what every set of them is worth.

`worth[s]` is v(S) for the set S whose members are the bits of s, so that `worth[-1]` is v(N).
"""

from math import comb

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from fishwar.declaration.model import Array

_STRICT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def membership(worth: Array) -> Array:
    """1 or 0, as (set, player)."""
    players = len(worth).bit_length() - 1
    return (np.arange(len(worth))[:, None] >> np.arange(players)) & 1


def shapley(worth: Array) -> Array:
    """What each player adds on joining, in the mean over all orders of arrival."""
    members = membership(worth)
    players = members.shape[1]
    chance = np.array([1 / (players * comb(players - 1, size)) for size in range(players)])
    shares = []
    for player in range(players):
        before = np.flatnonzero(members[:, player] == 0)
        added = worth[before + 2**player] - worth[before]
        shares.append(chance[members[before].sum(axis=1)] @ added)
    return np.array(shares)


def _normalised(worth: Array) -> tuple[Array, Array, float]:
    """What sets gain over their members alone, scaled to 1; what those get alone; and the scale."""
    members = membership(worth)
    alone = worth[2 ** np.arange(members.shape[1])]
    gains = worth - members @ alone
    scale = float(np.abs(gains).max()) or 1.0
    return gains / scale, alone, scale


def _raise_least_margin(
    sets: Array, claims: Array, fixed: Array, amounts: Array, floor: float | None
) -> tuple[Array, float, Array]:
    """The largest ε with ``sets @ x >= claims + ε``, ``fixed @ x == amounts`` and x >= floor.

    It gives x, ε and each set's dual price.
    """
    players = sets.shape[1]
    fit = linprog(
        np.append(np.zeros(players), -1),
        A_ub=np.column_stack([-sets, np.ones(len(sets))]),
        b_ub=-claims,
        A_eq=np.column_stack([fixed, np.zeros(len(fixed))]),
        b_eq=amounts,
        bounds=[(floor, None)] * players + [(None, None)],
        method="highs-ds",
        options=_STRICT,
    )
    if not fit.success:
        raise RuntimeError(f"the shares' linear programme failed: {fit.message}")
    return fit.x[:-1], fit.x[-1], -fit.ineqlin.marginals


def core_margin(worth: Array) -> float:
    """The largest ε such that some split gives every set but N at least its worth + ε."""
    members, (gains, _, scale) = membership(worth), _normalised(worth)
    _, margin, _ = _raise_least_margin(members[1:-1], gains[1:-1], members[-1:], gains[-1:], None)
    return margin * scale


def nucleolus(worth: Array) -> Array:
    """Of the splits that leave nobody worse off than alone, the best for the worst-off sets.

    Each round raises the least margin, and then fixes the sets with a positive dual price. Those
    are tight in every optimum of the round, and not just in the one that the solver returned.
    """
    members, (gains, alone, scale) = membership(worth), _normalised(worth)
    if gains[-1] < 1e-9:
        return alone + scale * gains[-1] / len(alone)
    fixed, amounts = members[-1:], gains[-1:]
    unsettled = np.arange(1, len(worth) - 1)
    while len(unsettled):
        sets = members[unsettled]
        split, _, prices = _raise_least_margin(sets, gains[unsettled], fixed, amounts, 0)
        for tight in sets[prices > 1e-7]:
            if np.linalg.matrix_rank(wider := np.vstack([fixed, tight])) > len(fixed):
                fixed = wider
        amounts = np.append(gains[-1], fixed[1:] @ split)
        unsettled = unsettled[(np.abs(sets @ null_space(fixed)) > 1e-9).any(axis=1)]
    return alone + scale * split
