from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from fishwar.games.sharing import core_margin, membership, nucleolus, shapley


def members_of(players):
    return membership(np.zeros(2**players))


@st.composite
def worths(draw):
    """Whole numbers make many ties, which is where a nucleolus goes wrong."""
    members = members_of(draw(st.integers(2, 5)))
    sizes = members.sum(axis=1)
    gains = np.array([draw(st.integers(-2, 3 * size)) if size > 1 else 0 for size in sizes])
    gains[-1] = draw(st.integers(0, 20))
    alone = [draw(st.integers(-5, 5)) for _ in members.T]
    return (gains + members @ alone) * draw(st.sampled_from([1e-9, 1.0, 1e9]))


def slow_nucleolus(worth):
    """It fixes a set only after a programme of its own shows that it cannot be given more."""
    members = membership(worth)
    players, free = members.shape[1], list(range(1, len(worth) - 1))
    fixed, amounts = [[*members[-1], 0]], [worth[-1]]
    floors = [(worth[2**i], None) for i in range(players)]
    while free:
        rows = {"A_ub": [[*-members[s], 1] for s in free], "b_ub": -worth[free]}
        rows |= {"A_eq": np.array(fixed), "b_eq": np.array(amounts)}
        best = linprog([0] * players + [-1], bounds=[*floors, (None, None)], **rows).x
        for s in list(free):
            most = -linprog([*-members[s], 0], bounds=[*floors, (best[-1], None)], **rows).fun
            if most < worth[s] + best[-1] + 1e-7:
                fixed.append([*members[s], 0])
                amounts.append(worth[s] + best[-1])
                free.remove(s)
    return best[:-1]


@pytest.mark.parametrize(
    ("estate", "expected"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])]
)
def test_aumann_and_maschlers_bankruptcy(estate, expected):
    worth = (estate - (1 - members_of(3)) @ [100.0, 200, 300]).clip(0)
    np.testing.assert_allclose(nucleolus(worth), expected)


def test_the_talmuds_rule_for_twelve_creditors():
    claims = np.arange(1.0, 13) * 10
    worth = (200 - (1 - members_of(12)) @ claims).clip(0)
    np.testing.assert_allclose(nucleolus(worth), np.minimum(claims / 2, 170 / 9))


@settings(max_examples=12)
@given(worths())
def test_the_rules_match_their_slow_twins(worth):
    scale, players = np.abs(worth).max() or 1, membership(worth).shape[1]
    np.testing.assert_allclose(nucleolus(worth) / scale, slow_nucleolus(worth / scale), atol=1e-7)
    orders, added = np.array(list(permutations(range(players)))), np.zeros(players)
    for order in orders:
        added[order] += np.diff(worth[np.cumsum(2**order)], prepend=0)
    np.testing.assert_allclose(shapley(worth), added / len(orders), atol=1e-12 * scale)


@given(worths())
def test_shares_sum_to_the_whole_and_the_nucleolus_is_in_any_core(worth):
    slack, split, margin = 1e-9 * np.abs(worth).max(), nucleolus(worth), core_margin(worth)
    np.testing.assert_allclose([split.sum(), shapley(worth).sum()], worth[-1], atol=slack)
    least = (membership(worth) @ split - worth)[1:-1].min()
    assert least <= margin + slack
    if margin >= 0:
        assert least == pytest.approx(margin, abs=slack)
