import numpy as np
import pytest
from helpers import column, reference
from hypothesis import assume, given
from hypothesis import strategies as st

import fishwar

MANY = {"n": 10, "growth": 1, "crowding": 0.1, "predation": 0.5, "conversion": 0.4, "cost": 0.3}
FEW = {"n": 2, "growth": 1.1, "crowding": 0.8, "predation": 0.8, "conversion": 0.2, "cost": 0.4}
FEW["mortality"] = 0.06


def solve(**parameters):
    return fishwar.solve("predator_prey", **parameters)


@st.composite
def feasible(draw, centre):
    """Parameters scattered about a feasible cell, and their solution."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    parameters = {name: value * np.exp(rng.uniform(-0.25, 0.25)) for name, value in centre.items()}
    parameters["n"] = draw(st.integers(centre["n"] // 2, 2 * centre["n"]))
    cell = solve(**parameters)
    assume(cell.status != 2)
    return parameters, cell


@pytest.mark.parametrize("row", reference("predator_prey"))
def test_reference_values(row):
    cell = solve(n=row["n"])
    for name in list(row)[1:]:
        assert column(cell, name) == pytest.approx(row[name], rel=5e-6), name


def test_the_papers_point_is_a_saddle_and_is_uncertified():
    cell = solve()
    profit = float(cell.joint_value.sel(regime="unrestricted")) / 10
    assert round(profit, 4) == -0.0018
    # The best deviation just drives the predator out. Along that edge an agent whose rate on the
    # predator is h earns (0.1803125 − h / 2)(5 h − 0.021875) − 0.6 h, which peaks at h = 1/16.
    best = (0.1803125 - 1 / 32) * (5 / 16 - 0.021875) - 0.6 / 16
    assert profit + float(cell.nash_gap) * abs(profit) == pytest.approx(best, rel=1e-9)
    assert round(best, 4) == 0.0058
    assert cell.status == 1 and cell.restricted_nash_gap < 1e-9


@given(feasible(MANY) | feasible(FEW))
def test_no_deviation_on_a_grid_beats_the_gap(solved):
    p, cell = {"mortality": 0.05} | solved[0], solved[1].sel(regime="unrestricted")
    own = np.meshgrid(np.linspace(0, 1, 500) ** 2, 0.5 * np.linspace(0, 1, 500) ** 2)
    on_prey, on_predator = (own[i] + float(cell.harvest[i]) * (1 - 1 / p["n"]) for i in range(2))
    x = (p["mortality"] + on_predator) / (p["predation"] * p["conversion"])
    y = (p["growth"] - p["crowding"] * x - on_prey) / p["predation"]
    x = np.where(y > 0, x, (p["growth"] - on_prey).clip(0) / p["crowding"])
    best = (own[0] * x + own[1] * y.clip(0) - (own[0] + own[1]) * p["cost"] / 0.5).max()
    profit = float(cell.joint_value) / p["n"]
    assert 0 <= profit + float(cell.nash_gap) * abs(profit) - best + 1e-12 < 1e-3
    assert cell.restricted_nash_gap < 1e-9


@pytest.mark.parametrize("centre", [MANY, FEW], ids=["many", "few"])
@given(data=st.data())
def test_propositions_3_and_4_and_lemma_1(centre, data):
    parameters, cell = data.draw(feasible(centre))
    few = parameters["n"] < 1 / parameters["conversion"]
    assume(few == (centre is FEW))
    unrestricted, restricted = cell.effort.sel(species="predator")
    assert (unrestricted > restricted) == few and cell.stock_gain.sel(species="predator") > 0
    assert (cell.stock_gain.sel(species="prey") < 0) == few
    assert few or cell.value_gain > 0
    assert cell.raises_all == (not few)


# Tables 1 and 2 of the paper, for n > 1/β and then n < 1/β. The signs are those of crowding,
# growth, conversion, catchability, cost, price and n.
SIGNS = {
    ("unrestricted", "prey"): ("00+-+--", "00+-+--"),
    ("unrestricted", "predator"): ("+-?-+-?", "-+?+-+?"),
    ("restricted", "prey"): ("-+-+-++", "-+-+-++"),
    ("restricted", "predator"): ("-++-+--", "-++-+--"),
}


@pytest.mark.parametrize("centre", [MANY, FEW], ids=["many", "few"])
@given(data=st.data())
def test_the_signs_of_tables_1_and_2_by_differences(centre, data):
    parameters, cell = data.draw(feasible(centre))
    parameters = {"catchability": 0.5, "price": 1} | parameters
    few = parameters["n"] < 1 / parameters["conversion"]
    for i, factor in enumerate(cell.factor.values.tolist()):
        slope = cell.elasticity.sel(factor=factor)
        if factor != "n":
            moved = solve(**parameters | {factor: parameters[factor] * (1 + 1e-8)})
            np.testing.assert_allclose(np.log(moved.stock / cell.stock) * 1e8, slope, 1e-3, 1e-4)
        for (regime, species), signs in SIGNS.items():
            found = "0+-"[int(np.sign(slope.sel(regime=regime, species=species).round(7)))]
            assert signs[int(few)][i] in (found, "?"), (regime, species, factor)


def test_feasibility_begins_at_eight_agents_and_n_of_one_over_beta_has_a_status():
    cube = fishwar.sweep("predator_prey", {"n": range(1, 13)})
    assert list(cube.n[cube.status != 2]) == [8, 9, 10, 11, 12]
    for n, conversion in ((2, 0.5), (5, 0.2), (1, 1), (49, 1 / 49)):
        assert solve(**FEW | {"n": n, "conversion": conversion}).status == 2
    assert solve(strength=0).status == 2
