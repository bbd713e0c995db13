import numpy as np
import pandas as pd
import pytest
from webs import PATHS, PUBLISHED, edited, needs_published, read, rows_of, text

import fishwar

THREE = ["herring trawl", "cod gillnet", "bottom trawl"]


def with_coalitions(**parameters):
    return fishwar.sweep("food_web", parameters=parameters, details=["coalitions"])


@pytest.mark.long
def test_three_fleets_agree_with_solve_game_on_the_steady_state():
    web = read(PATHS["groups"], PATHS["diet"])
    names, today = web.balance.group.values, web.balance.biomass.values
    prices = pd.read_csv(PATHS["prices"], index_col="Group").Price.reindex(names).fillna(0)
    value = pd.read_csv(PATHS["groups"], index_col="Group").loc[names, THREE].fillna(0).values.T
    value = value * prices.values

    def outcome(effort):
        biomass = web.steady_state(dict(zip(THREE, effort, strict=True))).values
        return effort * (value @ (biomass / today) - 0.8 * value.sum(axis=1)), biomass

    twin = fishwar.solve_game(outcome, [(0, 10)] * 3, coalitions=True)
    ours = with_coalitions(players=THREE)
    assert ours.status == twin.status == 0 and ours.coalition[0] == "herring trawl + cod gillnet"
    for name in ("coalition_payoff", "coalition_gain", "coalition_stable", "share", "side_payment"):
        np.testing.assert_allclose(ours[name], twin[name], rtol=1e-4, atol=1e-4, err_msg=name)
    assert ours.jsv == fishwar.solve("food_web", players=THREE).jsv


def test_solve_leaves_out_the_coalitions_alone():
    cell = fishwar.solve("food_web", players=THREE)
    assert "biomass" in cell and "coalition" not in cell.dims and "treaty_surplus" not in cell
    np.testing.assert_allclose(cell.payoff_gain + cell.side_payment, cell.value_gain.item() / 3)


def test_a_fleet_that_is_another_at_a_fifth_of_the_size_catches_as_much(tmp_path):
    header, *rows = rows_of("groups")
    changes = [
        (row[0], f"longline{kind}", float(row[header.index(f"cod gillnet{kind}")] or 0) / 5)
        for row in rows
        for kind in ("", ".disc")
        if row[1] != "3"
    ]
    (tmp_path / "groups.csv").write_text(edited("groups", *changes)["groups"])
    players = ["cod gillnet", "longline", "herring trawl"]
    cell = with_coalitions(**PATHS | {"groups": tmp_path / "groups.csv"}, players=players)
    assert cell.effort[1, 1] == pytest.approx(5 * cell.effort[1, 0].item(), rel=1e-9)
    for label in cell.coalition[[0, -1]]:
        first, second, _ = cell.coalition_payoff.sel(coalition=label).values
        assert first == pytest.approx(second, rel=1e-7) and cell.status == 0


def test_thirteen_fleets_play_but_form_no_coalitions(tmp_path):
    changes = [("cod", f"boat {k}{kind}", 0.001) for k in range(7) for kind in ("", ".disc")]
    table = edited("groups", *changes)["groups"]
    blanks = [""] * (table.splitlines()[0].count(",") - 1)
    (tmp_path / "groups.csv").write_text(table + text([f"boat {k}", 3, *blanks] for k in range(7)))
    with pytest.raises(ValueError, match=r"players: coalitions need 2 to 12 players.* has 13"):
        with_coalitions(**PATHS | {"groups": tmp_path / "groups.csv"})


def test_a_design_keeps_coalitions_if_it_analyses_them():
    found = fishwar.indices(
        "food_web",
        {"cost_share": {"low": 0.6, "high": 0.8}, "vulnerability": {"low": 1.5, "high": 2}},
        {"players": THREE[:2]},
        method="morris",
        samples=2,
        outputs=["core_margin", "value_gain"],
    )
    # With two players, the core's margin is half the gain.
    np.testing.assert_allclose(2 * found.mu_star[0], found.mu_star[1], rtol=1e-6)


@pytest.mark.long
@needs_published
@pytest.mark.filterwarnings("ignore")
def test_coalitions_that_wipe_out_hake_are_certified():
    cell = with_coalitions(
        web=PUBLISHED / "ecobase" / "Northern Californian Current.eiixml",
        price_factor={"salmon": 41 / 7, "hake": 1 / 7},
        cost_share=0.7,
    )
    assert cell.status == 0 and cell.sizes["coalition"] == 120
    assert cell.payoff.sel(regime="cooperative", fleet="hake trawl") < 0
