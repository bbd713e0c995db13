"""Games and steady states on published webs, beside the first release."""

import os
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from published import HOME, JIANG, JIANG_PAIRS, JIANG_PRICES, missing
from release import first_release, fresh
from timing import report, seconds

import fishwar

NAMES = ("groups", "diet", "prices")
LARGE = {name: str(HOME / "northern-california-current" / f"{name}.csv") for name in NAMES}


def _as_tables(file: Path, folder: Path) -> dict[str, str]:
    """The first release reads only tables, and no mixotrophs: those become consumers."""
    web = fishwar.FoodWeb.read(file)._web
    groups, pools = web.groups, np.array(web.groups.names)[web.pools]
    taken = web.eaten.sum(axis=1) + (groups.landings + groups.discards).sum(axis=1)
    living = {
        "Type": np.floor(groups.columns["Type"]),
        "Biomass": web.biomass,
        "PB": web.pb,
        "QB": np.where(groups.eaters, web.qb, np.nan),
        "EE": np.nan,
        "ProdCons": np.nan,
        "BioAcc": np.where(web.pools, 0, web.biomass * web.pb * web.ee - taken),
        "Unassim": groups.columns["Unassim"],
        "DetInput": groups.columns["DetInput"],
        **dict(zip(pools, groups.fate.T, strict=True)),
        **dict(zip(groups.fleets, groups.landings.T, strict=True)),
        **dict(zip([f"{name}.disc" for name in groups.fleets], groups.discards.T, strict=True)),
    }
    fleets = {"Type": 3, **dict(zip(pools, groups.fleet_fate.T, strict=True))}
    food = np.vstack([web.eaten, web.imported])[:, groups.eaters]
    eaters = np.array(groups.names)[groups.eaters]
    tables = {
        "groups": pd.concat(
            [pd.DataFrame(living, groups.names), pd.DataFrame(fleets, groups.fleets)]
        ),
        "diet": pd.DataFrame(food / food.sum(axis=0), [*groups.names, "Import"], eaters),
        "prices": pd.DataFrame(
            {"Price": [JIANG_PRICES.get(name, 1) for name in groups.names]}, groups.names
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index_label="Group")
    return {name: str(folder / f"{name}.csv") for name in tables}


def game(parameters: dict) -> tuple[float, float]:
    """Seconds and JSV."""
    with warnings.catch_warnings(action="ignore"):
        cell = fishwar.solve("food_web", **parameters)
        assert cell.status == 0
        return seconds(lambda: fishwar.solve("food_web", **parameters), 4), float(cell.jsv)


def steady_state() -> float:
    web = fishwar.FoodWeb.read(LARGE["groups"], LARGE["diet"])
    web.steady_state()
    times = [seconds(lambda: web.steady_state({"hake trawl": 2})) for _ in range(200)]
    return float(np.mean(times))


def _both(function: str, *arguments: object) -> tuple[np.ndarray, np.ndarray]:
    """The least of the first release's results and of ours. They take turns."""
    results = []
    for _ in range(2):
        with first_release():
            results.append(fresh("bench_food_web", function, *arguments))
        results.append(fresh("bench_food_web", function, *arguments))
    return np.min(results[::2], axis=0), np.min(results[1::2], axis=0)


def _steady_states() -> None:
    default = {key: value for key, value in os.environ.items() if "NUM_THREADS" not in key}
    for threads, environment in (("one thread", dict(os.environ)), ("default threads", default)):
        with mock.patch.dict(os.environ, environment, clear=True):
            before, now = _both("steady_state")
        report(f"a steady state of 90 groups, {threads}: first release, ms", before * 1e3)
        report(f"a steady state of 90 groups, {threads}: fishwar, ms", now * 1e3)


def main() -> None:
    if missing():
        return
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        jiang = _as_tables(JIANG, Path(folder)) | {"cost_share": 0.7}
        games = {
            "90 groups, two fleets": (LARGE | {"players": ["bottom trawl", "hook and line"]}, 5),
            "90 groups, ten fleets": (LARGE, 5),
        }
        for number, pair in enumerate(JIANG_PAIRS, 1):
            games[f"Jiang's web, pair {number}"] = (jiang | {"players": pair}, 10)
        for name, (parameters, goal) in games.items():
            before, now = _both("game", parameters)
            assert abs(before[1] - now[1]) < 0.05, "the two releases should give the same JSV"
            report(f"{name}: first release, ms", before[0] * 1e3)
            report(f"{name}: fishwar, ms", now[0] * 1e3)
            report(f"{name}: times faster", before[0] / now[0], least=goal)
    _steady_states()
