"""Other people's webs, which are not part of fishwar. FISHWAR_FOODWEBS names their folder."""

import numpy as np
import pandas as pd
import pytest
from webs import PUBLISHED as HOME
from webs import needs_published

import fishwar

CURRENT = HOME / "northern-california-current"
pytestmark = needs_published


def read(name):
    return fishwar.FoodWeb.read(HOME / name / "groups.csv", HOME / name / "diet.csv")


def assert_state(web, expected, effort, vulnerability=2):
    error = (web.steady_state(effort, vulnerability) - expected.values) / web.balance.biomass
    assert abs(error).max() < 1e-4


def test_california_current():
    web, published = read(CURRENT.name), pd.read_csv(CURRENT / "published_balance.csv")
    assert list(web.balance.group) == list(published.Group)
    np.testing.assert_allclose(web.balance.ee, published.EE, atol=1e-5)
    np.testing.assert_allclose(web.balance.trophic_level, published.TL, atol=0.005)
    np.testing.assert_allclose(web.balance.biomass, published.Biomass)
    results, fleets = pd.read_csv(CURRENT / "rpath_results.csv"), web.fleets
    assert_state(web, results.no_fishing, dict.fromkeys(fleets, 0))
    assert_state(web, results.all_x2, dict.fromkeys(fleets, 2))
    assert_state(web, results.hake_x2, {"hake trawl": 2})
    assert_state(web, results.hake_x4, {"hake trawl": 4})
    assert_state(web, results.hake_x2_v5, {"hake trawl": 2}, 5)


def test_bering_sea():
    web = read("eastern-bering-sea")
    results = pd.read_csv(HOME / "eastern-bering-sea" / "rpath_results.csv")
    for ours, theirs in (("biomass", "Biomass"), ("ee", "EE"), ("trophic_level", "TL")):
        np.testing.assert_allclose(web.balance[ours], results[theirs], rtol=1e-5)
    assert_state(web, results.no_fishing, {"Fishery/Subsistence": 0})
    assert_state(web, results.all_x2, {"Fishery/Subsistence": 2})


def test_chukchi_sea_is_steady_today_and_the_gulf_of_alaska_is_not():
    web = read("eastern-chukchi-sea")
    np.testing.assert_allclose(web.steady_state(), web.balance.biomass)
    with pytest.warns(UserWarning, match="Walleye pollock.*not steady"):
        web = read("gulf-of-alaska")
    assert (web.balance.ee <= 1).all()
    assert (web.steady_state() / web.balance.biomass).sel(group="Walleye pollock") < 0.9


@pytest.mark.parametrize("number", [0, 1])
def test_fleet_games(number):
    row = pd.read_csv(CURRENT / "fleet_games.csv").iloc[number]
    tables = {name: CURRENT / f"{name}.csv" for name in ("groups", "diet", "prices")}
    cell = fishwar.solve(
        "food_web", **tables, players=[row.fleet1, row.fleet2], cost_share=row.cost_share
    )
    efforts = [[row[f"effort{i}_{regime}"] for i in (1, 2)] for regime in cell.regime.values]
    np.testing.assert_allclose(cell.effort, efforts, atol=0.01)
    for name in ("jsv", "tra", "eve"):
        assert cell[name] == pytest.approx(row[name], abs=0.05)
    assert cell.status == 0 and cell.nash_gap < 1e-6
