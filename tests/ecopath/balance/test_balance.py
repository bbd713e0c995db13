"""What EwE accepts, from tables. Each case must leave today's state steady."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from twins.food_web import integrate
from webs import PATHS, edited, notes, read, with_groups

from fishwar.ecopath.balance.stage_names import unlinked_stages

WEB = read(PATHS["groups"], PATHS["diet"])


def today(name, group, web=WEB):
    return web.balance[name].sel(group=group).item()


def assert_steady(web):
    np.testing.assert_allclose(web.steady_state(), web.balance.biomass, rtol=1e-8)


@pytest.mark.parametrize(
    ("blanks", "with_ee"),
    [
        ([("cod", "Biomass")], ["cod"]),
        (
            [("cod", "Biomass"), ("herring", "Biomass"), ("sharks", "Biomass")],
            ["cod", "herring", "sharks"],
        ),
        ([("cod", "PB"), ("kelp", "PB"), ("sardine", "Biomass")], ["cod", "kelp", "sardine"]),
        ([("cod", "QB")], ["herring"]),
        ([("cod", "QB"), ("seals", "QB"), ("cod", "PB")], ["herring", "sardine", "cod"]),
    ],
)
def test_blanks_are_recovered_from_the_balance(tmp_path, blanks, with_ee):
    changes = [(group, "EE", repr(today("ee", group))) for group in with_ee]
    web = with_groups(tmp_path, *changes, *((*blank, "") for blank in blanks))
    xr.testing.assert_allclose(web.balance, WEB.balance, rtol=1e-10)


def test_a_blank_pb_carries_its_qb_with_it(tmp_path):
    given = [("cod", "EE", repr(today("ee", "cod"))), ("cod", "ProdCons", repr(0.55 / 2.8))]
    web = with_groups(tmp_path, *given, ("cod", "PB", ""), ("cod", "QB", ""))
    xr.testing.assert_allclose(web.balance, WEB.balance, rtol=1e-10)


def test_migration_counts_in_the_balance_and_immigrants_outlast_any_fishing(tmp_path):
    moves = [("cod", "Immigration", "0.1"), ("cod", "Emigration", "0.15")]
    web = with_groups(tmp_path, *moves, ("herring", "EmigRate", "0.05"))
    assert today("ee", "cod", web) == pytest.approx(today("ee", "cod") + 0.05 / (1.5 * 0.55))
    assert today("ee", "herring", web) == pytest.approx(today("ee", "herring") + 0.05 / 0.8)
    assert_steady(web)
    cod = web.steady_state({"cod gillnet": 1000}).sel(group="cod")
    assert cod == pytest.approx(0.1 / (1000 * 0.3), rel=0.01)


def test_only_the_discards_that_die_count(tmp_path):
    shares = [("flatfish", "DiscardMortality", "0.5"), ("bottom trawl", "DiscardMortality", "0.5")]
    web = with_groups(tmp_path, *shares)
    fewer = [("flatfish", "bottom trawl.disc", "0.01"), ("crabs", "bottom trawl.disc", "0.025")]
    xr.testing.assert_allclose(web.balance, with_groups(tmp_path, *fewer).balance)


def test_a_pool_whose_fate_is_itself_exports(tmp_path):
    web = with_groups(tmp_path, ("benthic detritus", "benthic detritus", "1"))
    xr.testing.assert_identical(web.balance, WEB.balance)


def test_a_pool_with_no_inflow_is_fed_from_outside(tmp_path):
    web = with_groups(tmp_path, *((g, "pelagic detritus", "0") for g in WEB._web.groups.names))
    assert "`pelagic detritus`, into which nothing flows" in notes(web)
    assert_steady(web)


def test_a_fleet_may_be_named_like_a_group(tmp_path):
    (tmp_path / "g.csv").write_text(edited("groups")["groups"].replace("cod gillnet", "cod"))
    web = read(tmp_path / "g.csv", PATHS["diet"])
    xr.testing.assert_equal(web.steady_state({"cod": 2}), WEB.steady_state({"cod gillnet": 2}))


def test_every_group_that_is_out_of_balance_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"out of balance. `herring` has an EE .* `rockfish` \(2"):
        with_groups(tmp_path, ("herring", "Biomass", "2"), ("rockfish", "Biomass", "0.7"))


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_mixotrophs_migrants_and_links_agree_with_a_long_integration(tmp_path_factory, seed):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("web")
    changes = [("clams", "Type", rng.uniform(0.1, 0.9)), ("squid", "Type", rng.uniform())]
    changes += [(group, "Immigration", rng.uniform(0, 0.1)) for group in ("cod", "sardine")]
    changes += [(group, "Emigration", rng.uniform(0, 0.05)) for group in ("cod", "flatfish")]
    with_groups(folder, *changes)
    names = WEB._web.groups.names
    links = [
        f"{prey},{predator},{1 + 10 ** rng.uniform(-2, 0.7)}"
        for prey in [*names, "Outside"]
        for predator in names
        if rng.random() < 0.5
    ]
    (folder / "v.csv").write_text("\n".join(["prey,predator,vulnerability", *links]))
    web = read(folder / "groups.csv", PATHS["diet"], vulnerabilities=folder / "v.csv")
    assert_steady(web)
    effort, start = rng.uniform(0, 5, 6), web.balance.biomass.values
    state = web.steady_state(dict(zip(web.fleets, effort, strict=True)), 3)
    np.testing.assert_allclose(state / start, integrate(web._web, effort, [1e7], 3)[0], atol=1e-6)


@pytest.mark.parametrize(
    "pair",
    [
        ("JuvCod", "AdCod"),
        ("juvcod", "adultcod"),
        ("Snook0_12", "Snook12_48"),
        ("Snook48_90", "Snook90plus"),
        ("0-3 Red Drum", "36+ Red Drum"),
        ("P.cod_Juv", "P.cod_Adu"),
        ("Juvenile hake", "Hake"),
        ("Mullets (juveniles)", "Mullet"),
        ("Cod age 0", "Cod age 1"),
    ],
)
def test_names_that_hint_at_stages(pair):
    others = ["Flatfish1", "Flatfish2", "Adelie penguins", "Penguins", "Juvenile crabs"]
    assert unlinked_stages([*others, *pair]) == list(pair)
