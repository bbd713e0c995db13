"""Samplers' output, laid out as their makers write it. The numbers are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import sample
from scipy import stats

import fishwar

pytestmark = pytest.mark.usefixtures("project")

SETTINGS = "# model = surplus\n# method = sample (Default)\n#     num_warmup = 3\n#     thin = 2\n"
HEADER = "lp__,accept_stat__,energy__,r,q.1,q.2,M.1.2,y_rep.1\n"
WARM_UP = "-900,0.01,9,3,9,9,9,0\n-80,0.3,9,2,9,9,9,0\n"
ADAPTED = "# Adaptation terminated\n# Step size = 0.8\n# 1, 2, 3, 4, 5, 6, 7, 8\n"
DRAWS = "-7.1,0.93,8,0.41,0.011,0.021,5,nan\n-7.3,0.97,8,0.39,0.012,0.022,6,inf\n"
FOOTER = "# \n#  Elapsed Time: 0.01 seconds (Warm-up)\n#                0.02 seconds (Total)\n# \n"
SAVED = "#     save_warmup = true\n"


def model(r: float = 0.5, q=(0.1, 0.2, 0.3), M=((0, 0), (0, 0)), energy: float = 0.0):
    return {"growth": r, "catchability": list(q), "link": M[0][1], "spare": energy}


def sweep(table, function=model, **keys):
    if isinstance(table, str) and "\n" in table:
        Path("t.csv").write_text(table)
        table = "t.csv"
    return fishwar.sweep(function, {"draw": {"table": table, **keys}})


def assert_the_draws(cube):
    assert list(cube.draw) == [1, 2] and list(cube.growth) == [0.41, 0.39]
    assert cube.catchability.values.tolist() == [[0.011, 0.021, 0.3], [0.012, 0.022, 0.3]]
    assert list(cube.link) == [5, 6] and list(cube.spare) == [0, 0]


@pytest.mark.parametrize(
    "text",
    [
        SETTINGS + HEADER + ADAPTED + DRAWS + FOOTER,
        SETTINGS + SAVED + HEADER + WARM_UP + ADAPTED + DRAWS + FOOTER,
        SETTINGS + SAVED + HEADER + WARM_UP + DRAWS,  # with no adaptation
        SETTINGS + SAVED + "#     algorithm = fixed_param\n" + HEADER + DRAWS,
        "# warmup=2\n# save_warmup=1\n# thin=1\n" + HEADER + WARM_UP + DRAWS,  # rstan's
        "# method = variational\n" + HEADER + "# eta = 1\n0,0,0,1,1,1,1,1\n" + DRAWS,
        '"","r","q[1]","q[2]","M[1,2]","s","lp__"\n"1",0.41,0.011,0.021,5,1,-7\n'
        '"2",0.39,0.012,0.022,6,1,-7\n',
        "r,q.1.,q.2.,M.1.2.,s,.chain,.iteration,.draw\n0.41,0.011,0.021,5,1,1,1,1\n"
        "0.39,0.012,0.022,6,1,2,1,2\n",
        'chain,draw,r,q[0],q[1],"M[0,1]",s\n0,0,0.41,0.011,0.021,5,1\n1,0,0.39,0.012,0.022,6,1\n',
    ],
)
def test_only_draws_and_parameters_are_taken(text):
    assert_the_draws(sweep(text))


@pytest.mark.parametrize(
    "names",
    [
        ["r", ("q[0]", 0), ("q[1]", 1), ("M[0,1]", 0, 1)],
        ["r", ("q", 0), ("q", 1), ("M", 0, 1)],
        ["r", ("q[0]", "cod"), ("q[1]", "hake"), ("M[0,1]", "cod", "hake")],
    ],
)
def test_arviz_s_tuples(names):
    rows = [[0, 0, 0.41, 0.011, 0.021, 5], [1, 0, 0.39, 0.012, 0.022, 6]]
    frame = pd.DataFrame(rows, columns=["chain", "draw", *names])
    assert_the_draws(sweep(frame))
    assert_the_draws(sweep(frame.to_csv()))
    grouped = [("posterior", *([n] if n == "r" else n)) for n in names]
    columns = ["chain", "draw", *grouped, ("sample_stats", "energy"), ("warmup_posterior", "r")]
    rows = [[*rows[0], 8, 9], [0, 1, *[np.nan] * 5, 9], [*rows[1], 8, 9]]
    assert_the_draws(sweep(pd.DataFrame(rows, columns=columns).to_csv()))


def test_arviz_s_netcdf_and_a_dataset():
    posterior = xr.Dataset(
        {
            "r": (("draw", "chain"), [[0.41, 0.39]]),
            "q": (("chain", "draw", "stock"), [[[0.011, 0.021]], [[0.012, 0.022]]]),
            "M": (("chain", "draw", "i", "j"), [[[[0, 5]]], [[[0, 6]]]]),
            "s": (("chain", "draw"), [[1], [1]]),
        },
        {"chain": [0, 1], "draw": [0], "stock": ["cod", "hake"]},
    )
    tree = xr.DataTree.from_dict({"posterior": posterior, "warmup_posterior": 9 + posterior})
    tree.to_netcdf("fit.nc")
    for table in ("fit.nc", tree, posterior, posterior.stack(sample=["chain", "draw"])):
        assert_the_draws(sweep(table))
    by_name = sweep("fit.nc", lambda q={"hake": 0.0, "cod": 0.0}: q["hake"])
    assert list(by_name.value) == [0.021, 0.022]
    with pytest.raises(fishwar.InputError, match="a row for every `q_dim_0`"):
        sweep(posterior[["r", "q"]].rename(stock="q_dim_0").to_dataframe())


def test_columns_are_picked_by_the_names_that_the_file_gives_them():
    text = "chain,draw,g,q[0],q[1],q[2]\n0,0,7,0.01,0.02,0.03\n"
    picks = [
        (["q[1]", "q[2]"], [0.1, 0.02, 0.03]),
        (["q"], [0.01, 0.02, 0.03]),
        ({"q[1]": "q[2]", "r": "g"}, [0.03, 0.2, 0.3]),
    ]
    for columns, expected in picks:
        assert sweep(text, columns=columns).catchability.values.tolist() == [expected]
    assert sweep(text, lambda c=(0, 0, 0): c[2], columns={"c": "q"}).value == 0.03
    for name in ("q.2", "q[2]"):
        assert list(sweep(HEADER + DRAWS, columns=[name])["q[2]"]) == [0.021, 0.022]


def test_chains_end_to_end_each_lose_their_own_warm_up():
    chain = SETTINGS + SAVED + HEADER + WARM_UP + ADAPTED + DRAWS + FOOTER
    assert list(sweep(chain * 2).growth) == [0.41, 0.39] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SETTINGS + HEADER + ADAPTED + DRAWS + "-7,0.9,8,0.4", "cut short"),
        (SAVED + HEADER + DRAWS, "does not say where the warm-up ends"),
        (SETTINGS + SAVED + HEADER + WARM_UP, "only warm-up"),
        ("lp__,a,b\n1,2,3\n", "none of its columns .lp__, a, b. is a parameter"),
        ("lp__,q.4\n1,2\n", "elements 1 to 3, not 4"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(fishwar.InputError, match=message):
        sweep(text)


WEIGHTED = "r,.chain,.iteration,.draw,.log_weight\n0.3,1,1,1,2.0794415416798357\n0.4,1,2,2,0\n"
WEIGHTED += "0.9,1,3,3,-Inf\n0.5,1,4,4,0\n"


@pytest.mark.parametrize("method", ["sobol", "morris", "surrogate"])
@pytest.mark.parametrize(
    ("text", "keys"), [(WEIGHTED, {}), ("r,w\n0.3,8\n0.4,1\n0.9,0\n0.5,1\n", {"weights": "w"})]
)
def test_rows_are_drawn_by_weight(text, keys, method):
    Path("t.csv").write_text(text)
    vary = {"post": {"table": "t.csv", **keys}, "energy": {"low": 0, "high": 1}}
    drawn = sample(model, vary, samples=256, method=method).growth
    shares = [float((drawn == r).mean()) for r in (0.3, 0.4, 0.5, 0.9)]
    assert shares == pytest.approx([0.8, 0.1, 0.1, 0], abs=0.01) and shares[3] == 0


@pytest.mark.parametrize("method", ["sobol", "surrogate"])
def test_indices_follow_weights_and_discrete_distributions(method):
    def total(r: float = 0.0, pick: float = 0.0, count=0):
        assert type(count) is int
        return 10 * r + pick + count

    Path("t.csv").write_text(WEIGHTED)
    vary = {
        "post": {"table": "t.csv"},
        "pick": {"choices": [0, 2], "weights": [3, 1]},
        "count": {"distribution": "scipy", "name": "binom", "n": 4, "p": 0.3},
    }
    found = fishwar.indices(total, vary, samples=1024, method=method).ST[0]
    variances = np.array([0.41, 0.75, 0.84])
    np.testing.assert_allclose(found.sel(parameter=list(vary)), variances / 2, atol=0.02)


def test_a_discrete_distribution_keeps_the_ends_that_it_is_cut_to():
    vary = {"r": {"name": "poisson", "mu": 3, "low": 1, "high": 4}, "energy": [0, 1]}
    drawn, odds = sample(model, vary, samples=512).growth, stats.poisson(3).pmf([1, 2, 3, 4])
    shares = [float((drawn == k).mean()) for k in (1, 2, 3, 4)]
    assert shares == pytest.approx(odds / odds.sum(), abs=0.005)


def test_a_figure_s_mean_is_weighted():
    Path("t.csv").write_text(WEIGHTED)
    cube = fishwar.sweep(lambda r, x: r * x, {"draw": {"table": "t.csv"}, "x": [1, 2]})
    np.testing.assert_allclose(cube.draw_weight, [0.8, 0.1, 0, 0.1])
    axes = fishwar.plot.line(cube, "x", mean="draw").axes[0]
    np.testing.assert_allclose(axes.lines[0].get_ydata(), [0.33, 0.66])
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {0.3, 0.5, 0.6, 1}


@pytest.mark.long
def test_the_plan_and_the_report_say_what_was_read_and_a_new_chain_is_noticed(project):
    project.write("m.py", "def solve(r: float = 0.0, x: float = 0.0): return r * x")
    chain = SETTINGS + SAVED + HEADER + WARM_UP + ADAPTED + DRAWS + FOOTER
    project.write("fit/chain-1.csv", chain)
    project.write("w.csv", WEIGHTED)
    studies = {
        name: {
            "model": "m.py:solve",
            "grid": {"draw": {"table": table}, "x": [1, 2]},
            "figures": {},
        }
        for name, table in {"a": "fit/chain-*.csv", "b": "w.csv", "c": ["w.csv"]}.items()
    }
    line = {"kind": "line", "x": "x", "mean": "draw", "studies": ["a", "b"]}
    studies["c"]["figures"] = {"both": line}
    project.configure(**studies)
    project.run("results/a/cube.nc")
    project.write("fit/chain-2.csv", chain.replace("0.41", "0.45"))
    account = "4 draws from fit/chain-1.csv, fit/chain-2.csv, without 4 of warm-up. Columns used: r"
    assert account in project.command("fishwar", "plan")
    project.run(report=True)
    assert list(project.load("a").r) == [0.41, 0.39, 0.45, 0.39]
    assert account in (project.results / "report.html").read_text()
