"""Heavy tails, the advice on samples, and what the surrogate must fit."""

import numpy as np
import pandas as pd
import pytest
from helpers import analyse, sample

import fishwar
from fishwar.sensitivity.indices import indices
from fishwar.sensitivity.notes import notes
from fishwar.sensitivity.responses import responses

UNIT = {"low": 0.0, "high": 1.0}
AB = dict.fromkeys("ab", UNIT)


def spiky(a: float = 0.5, b: float = 0.5):
    return {"y": np.exp(60 * (a + 0.5 * b)), "tame": a + 0.5 * b, "steps": np.floor(3 * a)}


@pytest.mark.parametrize("method", ["sobol", "surrogate", "morris"])
def test_ranks_do_not_notice_a_rising_function(method):
    found = analyse(spiky, AB, ["rank(y)", "rank(tame)", "rank(steps)"], method=method, samples=256)
    index = found["mu_star" if method == "morris" else "ST"]
    np.testing.assert_allclose(index.sel(output="rank(y)"), index.sel(output="rank(tame)"))
    assert (
        index.sel(output="rank(y)", parameter="a") > index.sel(output="rank(y)", parameter="b") > 0
    )
    assert index.sel(output="rank(steps)", parameter="b") < 0.01  # ties share a rank


@pytest.mark.parametrize("method", ["sobol", "surrogate"])
def test_a_heavy_tail_gets_its_ranks_and_no_advice_to_sample_more(method):
    samples = sample(spiky, AB, method=method, samples=512)
    found = responses(samples, ["y", "tame"])
    result = indices(samples, found)
    assert list(result.output.values) == ["y", "rank(y)", "tame"]
    assert "use `rank(y)`" in result.note.values[0] and not any(result.note.values[1:])
    assert all("samples" not in text for text in notes(result, found) if "y:" in text)
    assert "for y" not in notes(result, found)[-1]


def test_few_points_get_no_ranks_and_a_misspelt_one_is_named():
    assert list(analyse(spiky, AB, ["y"], samples=64).output.values) == ["y"]
    with pytest.raises(fishwar.InputError, match="did you mean `eve`"):
        analyse("two_species", {"beta12": UNIT}, ["rank(evee)"])


@pytest.mark.parametrize(
    ("widths", "words"),
    [
        ([0.2, 0.14, 0.1, 0.07], "About `samples: 1024`"),
        ([0.2, 0.1, 0.3, 0.2], "has not narrowed steadily"),
        ([0.23, 0.22, 0.21, 0.2], "times the samples would not reach"),
    ],
)
def test_advice_follows_the_convergence(widths, words):
    samples = sample(spiky, AB, samples=64)
    result = indices(samples, found := responses(samples, ["tame"]))
    for name in ("S1_conf_by_samples", "ST_conf_by_samples"):
        result[name][:] = np.array(widths)[:, None]
    assert words in notes(result, found)[-1]


@pytest.mark.parametrize("count", [66, 250])
@pytest.mark.long
def test_the_last_of_many_inputs_counts(count):
    def model(**p):
        return p["a000"] + 0.2 * p["z"] + 2 * (p["a001"] - 0.5) * (p["y"] - 0.5)

    vary = dict.fromkeys([*(f"a{i:03}" for i in range(count - 2)), "y", "z"], UNIT)
    found = analyse(model, vary, method="surrogate", samples=512).ST.squeeze("output")
    parts = np.array([1, 1 / 3, 0.04])
    np.testing.assert_allclose(
        found.sel(parameter=["a000", "y", "z"]), parts / parts.sum(), atol=3e-3
    )


def test_too_many_inputs_are_refused():
    with pytest.raises(fishwar.InputError, match="up to 250 inputs, not 251"):
        analyse(lambda **p: 0, {f"a{i}": UNIT for i in range(251)}, method="surrogate")


def test_a_pure_product():
    def product(a: float = 0, b: float = 0, c: float = 0):
        return a * b * c

    found = analyse(
        product, {name: {"low": -1, "high": 1} for name in "abc"}, method="surrogate", samples=128
    )
    np.testing.assert_allclose([found.S1[0], found.ST[0] - 1], 0, atol=0.01)


def test_a_table_with_a_column_of_text():
    def forms(r: float = 0.5, form: str = "bh", b: float = 0):
        return r + 0.5 * (form == "bh") + b

    r = np.random.default_rng(1).normal(0.5, 0.1, 200)
    table = pd.DataFrame({"r": r, "form": ["bh", "ricker"] * 100})
    found = analyse(forms, {"post": {"table": table}, "b": UNIT}, method="surrogate", samples=256)
    variance = np.var(r + np.tile([0.5, 0], 100))
    assert found.ST.sel(parameter="post") == pytest.approx(variance / (variance + 1 / 12), abs=0.01)


def test_a_region_gets_its_indices_from_the_fitted_outputs():
    """Where a > 0.7 and b > 0.4, the chances are p = 0.3 and q = 0.6."""

    def model(a: float = 0, b: float = 0, c: float = 0):
        return {"y": a**3, "z": np.exp(-b)}

    region = {"both": {"y": {"above": 0.343}, "z": {"below": np.exp(-0.4).item()}}}
    keys = {"method": "surrogate", "samples": 256, "regions": region, "second_order": True}
    found = analyse(model, dict.fromkeys("abc", UNIT), ["y"], **keys).sel(output="both")
    first = np.array([0.21 * 0.36, 0.24 * 0.09, 0]) / (0.18 * 0.82)
    assert (abs(found.S1 - first) <= found.S1_conf).all() and found.S1_conf.max() < 0.05
    np.testing.assert_allclose(found.ST, [1 - first[1], 1 - first[0], 0], atol=0.02)
    assert found.S2[0, 1] == pytest.approx(1 - first.sum(), abs=0.03)
