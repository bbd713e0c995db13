"""Which coalitions hold, and how a full treaty could be shared, from the payoffs under each."""

import numpy as np

from fishwar.declaration.agreements import coalitions
from fishwar.declaration.model import Array
from fishwar.games import sharing

# As shares of the summed sizes of the cooperative payoffs
NO_SURPLUS = 1e-6
NO_GAIN = 1e-9


def assess(nash: Array, payoffs: Array) -> dict[str, Array]:
    """The outputs, from the Nash payoffs and from those of (coalition, player).

    Inside, a set is the number whose bits are its members, as in sharing.py.
    """
    players = len(nash)
    bits = 2 ** np.arange(players)
    listed = np.array([bits[list(members)].sum() for members in coalitions(players)])
    under = np.tile(nash, (2**players, 1))  # Π_i(S). With no coalition, all play for themselves.
    under[listed] = payoffs
    sets, members = np.arange(2**players), sharing.membership(under)
    worth = (under * members).sum(axis=1)
    on_leaving = under[sets[:, None] & ~bits, np.arange(players)]
    surplus = worth - (on_leaving * members).sum(axis=1)

    size, gain = np.abs(payoffs[-1]).sum(), worth[-1] - nash.sum()
    draws_another = (surplus[sets[:, None] | bits] > NO_SURPLUS * size) & (members == 0)
    stable = ((surplus >= -NO_SURPLUS * size) & ~draws_another.any(axis=1))[listed]
    percent = 100 / gain if gain > NO_GAIN * size else np.nan
    reached = percent * (payoffs.sum(axis=1) - nash.sum())
    best = reached[stable].max() if stable.any() else 0
    shares = [
        nash + gain / players,
        sharing.shapley(worth),
        sharing.nucleolus(worth),
        on_leaving[-1] + surplus[-1] / players,
    ]
    return {
        "coalition_payoff": payoffs,
        "coalition_gain": reached,
        "coalition_surplus": surplus[listed],
        "coalition_stable": stable.astype(float),
        "treaty_surplus": np.array(percent * surplus[-1]),
        # With so slight a gain every surplus counts as zero, and stability says nothing.
        "stable_gain": np.array(best if gain > NO_SURPLUS * size else np.nan, float),
        "core_margin": np.array(sharing.core_margin(worth)),
        "share": np.array(shares),
        "free_rider_payoff": on_leaving[-1],
    }
