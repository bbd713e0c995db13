"""The repeated game as a plain loop over runs and years, with r = K = price = 1 and cost 0.25."""

import math

import numpy as np


def play(
    strategies: tuple[str, str],
    states: np.ndarray,
    policies: np.ndarray,
    noise: np.ndarray,
    luck: np.ndarray,
) -> np.ndarray:
    """Each agent's mean payoff at δ = 0.9, after 20 years of burn-in.

    `policies` are the totals under Nash and the owner, `noise` is (year, run), and `luck` is
    (year, run, agent).
    """

    def share(own: float, other: float) -> float:
        return own / (own + other) * (1 - math.exp(-own - other)) if own > 0 else 0.0

    payoffs = []
    for run in range(noise.shape[1]):
        x, payoff = 1.0, [0.0, 0.0]
        cooperates = [strategy != "always_defect" for strategy in strategies]
        for year in range(len(noise)):
            if year == 20:
                payoffs.append(payoff)
            greedy, modest = (float(np.interp(x, states, policy)) / 2 for policy in policies)
            efforts = [modest if each else greedy for each in cooperates]
            f = x / (x + (1 - x) * math.exp(-1))
            recruits = max(0.0, f + float(noise[year, run]))
            for i, strategy in enumerate(strategies):
                own = efforts[i]
                catch = recruits * share(own, efforts[1 - i])
                trusts = catch > f * (share(own, modest) + share(own, greedy)) / 2
                if strategy == "tit_for_tat":
                    cooperates[i] = trusts
                elif strategy == "generous_tit_for_tat":
                    cooperates[i] = trusts or luck[year, run, i] < 0.3
                elif strategy == "grim_trigger":
                    cooperates[i] = cooperates[i] and trusts
                if year >= 20:
                    payoff[i] += 0.9 ** (year - 20) * (catch - 0.25 * own)
            x = recruits * math.exp(-sum(efforts))
            if x == 0:
                break
    return np.mean(payoffs, axis=0)
