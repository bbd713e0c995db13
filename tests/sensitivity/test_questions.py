"""Groups, tables, further distributions, the surrogate and regions."""

import numpy as np
import pandas as pd
import pytest
from helpers import sample
from scipy import stats

import fishwar
from fishwar.sensitivity import boxes
from fishwar.sensitivity.indices import request_of
from fishwar.sensitivity.notes import notes
from fishwar.sensitivity.regions import regions, sentences

UNIT = {"low": 0.0, "high": 1.0}
CUBE = dict.fromkeys("abc", UNIT)
METHODS = [("sobol", 2048), ("surrogate", 256)]


@pytest.mark.parametrize(("method", "samples"), METHODS)
def test_a_groups_index_is_that_of_its_members_together(method, samples):
    found = fishwar.indices(
        lambda a, b, c: a * c + b / 2,
        CUBE,
        method=method,
        samples=samples,
        groups={"g": ["c", "a"]},
    )
    assert list(found.parameter) == ["g", "b"]
    np.testing.assert_allclose(found.S1[0], [0.7, 0.3], atol=0.01)


@pytest.mark.parametrize(("method", "samples"), [("sobol", 4096), ("surrogate", 1024)])
def test_a_tables_rows_stay_whole(method, samples):
    x = np.random.default_rng(0).normal(size=300)
    vary = {"draw": {"table": pd.DataFrame({"a": x, "b": -x / 2})}, "c": UNIT}
    found = fishwar.indices(lambda a, b, c: a + b + 2 * c, vary, method=method, samples=samples)
    share = x.var() / 4 / (x.var() / 4 + 1 / 3)
    np.testing.assert_allclose(found.ST.sel(parameter="draw"), share, atol=0.03)


def test_lognormal_and_scipys_distributions_and_elements():
    vary = {
        "cost": {"median": 0.25, "sigma": 0.3},
        "price": {"distribution": "scipy", "name": "weibull_min", "c": 2, "scale": 3},
        "w[2]": UNIT,
    }
    points = sample(lambda cost, price, w=(1.0, 1.0): w[1], vary, samples=256)
    assert stats.kstest(points.cost, "lognorm", (0.3, 0, 0.25)).statistic < 0.02
    assert stats.kstest(points.price, "weibull_min", (2, 0, 3)).statistic < 0.02
    np.testing.assert_array_equal(points.value, points["w[2]"])
    with pytest.raises(ValueError, match="weibull_min takes c, loc, scale"):
        fishwar.indices(lambda x: x, {"x": {"name": "weibull_min", "shape": 2}})


def test_the_surrogate_finds_ishigamis_indices_from_few_solves():
    def ishigami(a, b, c):
        return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)

    vary = dict.fromkeys("abc", {"low": -np.pi, "high": np.pi})  # noqa: RUF024
    found = fishwar.indices(ishigami, vary, method="surrogate", samples=256, second_order=True)
    error = abs(found.ST[0] - [0.5576, 0.4424, 0.2437])
    assert (error < found.ST_conf[0]).all() and found.ST_conf.max() < 0.02 and found.fit > 0.999
    assert found.S2[0, 0, 2] == pytest.approx(0.2437, abs=0.01)


def test_the_surrogate_is_exact_for_integers_and_choices():
    def model(k: int = 1, rule="a"):
        return k % 2 + {"a": 0, "b": 1, "c": 0, "d": 1}[rule] * 2

    vary = {"k": {"low": 1, "high": 4}, "rule": list("abcd")}
    found = fishwar.indices(model, vary, method="surrogate", samples=64)
    np.testing.assert_allclose(found.ST[0], [0.2, 0.8], atol=1e-6)


@pytest.mark.parametrize(
    "model", [lambda a, b, c: hash((a, b)) % 1000, lambda a, b, c: (int(40 * a) + int(40 * b)) % 2]
)
def test_noise_and_a_checkerboard_get_no_indices(model):
    found = fishwar.indices(model, CUBE, method="surrogate", samples=256)
    assert found.ST.isnull().all() and found.fit < 0.5 and "unseen points" in found.note.item()


def test_more_points_for_a_surrogate_begin_with_the_fewer():
    few, more = (sample(lambda a, b, c: a, CUBE, method="surrogate", samples=n) for n in (40, 100))
    np.testing.assert_array_equal(few.b, more.b[:40])


def test_the_samples_that_the_summary_advises_do_narrow_the_intervals():
    advice = notes(fishwar.indices(lambda a, b, c: a + b * c, CUBE, samples=64), [])[-1]
    samples = int(advice.split("samples: ")[1].split("`")[0])
    found = fishwar.indices(lambda a, b, c: a + b * c, CUBE, samples=samples)
    assert 0.005 < max(found.S1_conf.max(), found.ST_conf.max()) < 0.025


def described(model, vary, conditions, **keys):
    points = sample(model, vary, regions={"good": conditions}, **keys)
    request = request_of(points)
    points = points.assign(regions(points, request))
    table = boxes.describe(points, request)
    return table, next(sentences(table, points))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("method", "samples"), [("sobol", 512), ("surrogate", 2048)])
def test_a_planted_box_is_found_with_no_idle_parameter(seed, method, samples):
    def model(a, b, c, d, rule="x"):
        return 0.2 < a < 0.7 and b > 0.55 and rule != "y"

    vary = CUBE | {"d": UNIT, "rule": ["x", "y", "z"]}
    keys = {"method": method, "samples": samples, "seed": seed}
    table, sentence = described(model, vary, {"value": {"above": 0.5}}, **keys)
    assert list(table.parameter) == ["a", "b", "rule"] and table.choices[2] == "x; z"
    np.testing.assert_allclose(table[["low", "high"]][:2], [[0.2, 0.7], [0.55, 1]], atol=0.03)
    assert table.density.min() > 0.9 and "Box 1 is 0." in sentence


@pytest.mark.parametrize(("above", "words"), [(0.5, "it is empty"), (-0.7, "at every point")])
def test_a_value_within_its_margin_is_not_past_a_threshold(above, words):
    conditions = {"y": {"above": above}}
    _, sentence = described(
        lambda a: {"y": a, "y_margin": 0.6}, {"a": UNIT}, conditions, samples=16
    )
    assert words in sentence


def test_indices_over_time_are_lines():
    found = fishwar.indices(lambda a, b, c: {"y": a * np.arange(30) + 9 * b}, CUBE, samples=64)
    (axes,) = fishwar.plot.indices(found).axes
    assert axes.get_xlabel() == "y_0" and [len(line.get_xdata()) for line in axes.lines] == [30] * 3
