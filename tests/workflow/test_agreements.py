import re

import pandas as pd
import pytest

from fishwar.cells.shards import survey
from fishwar.cells.store import kept_cells
from fishwar.config import load

THREE = ["herring trawl", "cod gillnet", "bottom trawl"]


@pytest.mark.long
def test_coalitions_from_plan_to_report(project):
    plain = {"model": "food_web", "parameters": {"players": THREE}, "grid": {"cost_share": [0.8]}}
    best = {"kind": "bar", "x": "coalition", "show": ["coalition_gain"], "best": 2}
    figures = {"best": best | {"highlight": "coalition_stable"}}
    treaty = plain | {"details": ["coalitions"], "figures": figures}
    project.configure(treaty=treaty, plain=plain | {"figures": {}})
    said = project.run(report=True)
    # Their status covers other games, so the one cell cannot serve both.
    assert said.count("1 solved, 0 reused") == 2
    cube, page = project.load("treaty").squeeze(), (project.results / "report.html").read_text()
    loser = cube.payoff_gain.idxmin().item()
    winner = cube.coalition_gain.where(cube.coalition_stable == 1).idxmax().item()
    assert re.search(f"cooperation is a loss for [^<]*{loser}", page)
    assert f"The best stable coalition is {winner}." in page

    for name in ("treaty", "plain"):
        project.command("fishwar", "export", f"results/{name}/cube.nc", f"{name}.csv")
    table = pd.read_csv("treaty.csv")
    assert len(table) == len(pd.read_csv("plain.csv")) and "treaty_surplus" in table


def test_the_plan_counts_every_coalitions_game(project):
    plain = {"model": "food_web", "grid": {"cost_share": {"start": 0.5, "stop": 0.9, "num": 200}}}
    project.configure(plain=plain, treaty=plain | {"details": ["coalitions"]})
    studies = load(project.folder / "config/config.yaml").studies
    needs = survey({each.name: each.grid for each in studies}, kept_cells(project.results))
    assert needs["treaty"].seconds == 57 * needs["plain"].seconds
