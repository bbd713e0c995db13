"""EwE's own files and results, and Rpath's long runs of webs with age stanzas."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from twins.ewe_estimates import differences
from webs import PUBLISHED, needs_published, notes, read

import fishwar
from fishwar.ecopath.files.ewe.opening import open_database

pytestmark = [needs_published, pytest.mark.filterwarnings("ignore::fishwar.errors.InputWarning")]
TAMPA = PUBLISHED / "tampa-bay" / "Tampa_Bay.EwEmdb"


def tables(name, *more):
    paths = {
        n: PUBLISHED / name / f"{n}.csv"
        for n in ("groups", "diet", "stanza_groups", "stanzas", *more)
    }
    return {name: path for name, path in paths.items() if path.exists()}


def assert_balance(web, path):
    expected = pd.read_csv(path).query("type < 3")
    for name, ours in web.balance.items():
        np.testing.assert_allclose(ours, expected[name], rtol=1e-6, atol=1e-6 * (name == "ee"))


@pytest.mark.parametrize(
    "name", ["anchovy-bay", "baltic-sea", "gulf-of-california", "reco", "tampa-bay"]
)
def test_rpaths_balance_and_long_runs(name):
    webs = {"default": read(**tables(name)), "own": read(**tables(name, "vulnerabilities"))}
    assert_balance(webs["default"], PUBLISHED / name / "rpath_balance.csv")
    runs = pd.read_csv(PUBLISHED / name / "rpath_steady_states.csv").fillna("")
    for (links, case, fleet), rows in runs.groupby(["vulnerability", "case", "doubled_fleet"]):
        web = webs[links]
        effort = dict.fromkeys(web.fleets, {"all_0": 0, "all_1.5": 1.5}.get(case, 1))
        state = web.steady_state(effort | ({fleet: 2} if fleet else {}))
        assert abs((state - rows.biomass.values) / web.balance.biomass).max() < 1e-4


def test_stanzas_change_the_game_in_the_gulf_of_california(tmp_path):
    given = tables("gulf-of-california")
    pd.read_csv(given["groups"]).query("Type < 3")[["Group"]].assign(Price=1).to_csv(
        tmp_path / "p.csv"
    )
    game = {"prices": tmp_path / "p.csv", "players": ["Cam IndPP", "Cam ArtPP"]}
    for source in (given, {"web": PUBLISHED / "ecobase" / "Gulf of California.eiixml"}):
        cell = fishwar.solve("food_web", **source, **game)
        assert cell.status == 0 and cell.jsv == pytest.approx(63.4, abs=0.05)


@pytest.mark.parametrize(
    ("xml", "database", "scenario"),
    [
        ("anchovy-bay/anchovy_bay_ecosim_ex.eiixml", ".EwEmdb", "Scene 1"),
        ("access/BlackSea.eiixml", ".eweaccdb", "default_test"),
    ],
)
def test_xml_and_database_agree(xml, database, scenario):
    paths = [PUBLISHED / xml, (PUBLISHED / xml).with_suffix(database)]
    first, second = (read(path, scenario=scenario) for path in paths)
    xr.testing.assert_allclose(first.balance, second.balance, rtol=1e-5)
    effort = dict.fromkeys(first.fleets, 0.5)
    xr.testing.assert_allclose(first.steady_state(effort), second.steady_state(effort), rtol=1e-5)


def test_deleted_rows_of_a_database_are_not_read_and_lost_ones_are_noticed(tmp_path):
    path = PUBLISHED / "access" / "Test.EwEmdb"
    assert len(open_database(path).rows("EcopathDietComp")) == 64
    (tmp_path / "cut.ewemdb").write_bytes(path.read_bytes()[: 100 * 4096])
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(tmp_path / "cut.ewemdb")


def test_tampa_bays_ladyfish_cycle_and_without_fishing_its_mullet():
    web = read(TAMPA)
    assert_balance(web, TAMPA.with_name("rpath_balance_of_database.csv"))
    assert "not applied: forcing; mediation; Ecospace's maps; changes in foraging time" in notes(
        web
    )
    with pytest.raises(fishwar.Infeasible, match="set `Ladyfish` cycle"):
        web.steady_state()
    with pytest.raises(fishwar.Infeasible, match="set `Mullet` cycle"):
        read(**tables("tampa-bay")).steady_state(dict.fromkeys(web.fleets, 0))


@pytest.mark.long
def test_ecobases_models_balance_as_in_ewe():
    differing = set()
    for path in PUBLISHED.glob("ecobase/*.eiixml"):
        try:
            if differences(read(path).balance, path):
                differing.add(path.stem)
        except ValueError as error:
            assert "out of balance" in str(error)
            differing.add(path.stem)
    assert differing == {"Ningaloo", "Seagrass and Mangrove Terminos Lagoon", "Tasmanian waters"}
