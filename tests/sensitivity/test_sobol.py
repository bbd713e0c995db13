import math

import numpy as np
import pytest
import xarray as xr
from helpers import analyse, sample

import fishwar

UNIT = {"low": 0, "high": 1}


def ishigami(x1=0.0, x2=0.0, x3=0.0):
    return {"y": math.sin(x1) + 7 * math.sin(x2) ** 2 + 0.1 * x3**4 * math.sin(x1)}


ANGLES = {name: {"low": -math.pi, "high": math.pi} for name in ("x1", "x2", "x3")}


def test_ishigamis_exact_indices():
    v1, v2, v13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    total = v1 + v2 + v13
    result = analyse(ishigami, ANGLES, samples=8192, second_order=True).sel(output="y")
    for name, exact in (("S1", [v1, v2, 0]), ("ST", [v1 + v13, v2, v13])):
        np.testing.assert_allclose(result[name], np.divide(exact, total), atol=0.01)
        assert (abs(result[name] - np.divide(exact, total)) < result[f"{name}_conf"]).all()
    for first, second in (("x1", "x3"), ("x3", "x1")):
        s2 = result.S2.sel(parameter=first, parameter2=second)
        assert s2 == pytest.approx(v13 / total, abs=0.01)


def test_two_species_indices_by_quadrature():
    vary = {name: {"low": -1, "high": 1} for name in ("beta12", "beta21")}
    result = analyse("two_species", vary, samples=4096)
    labels = ["jsv", "tra", "eve", "harvest_difference[1]", "harvest_difference[2]"]
    assert list(result.output) == labels
    exact = [[0.325, 0.399], [0.263, 0.445], [0.084, 0.079]]
    np.testing.assert_allclose(result.S1[:3], exact, atol=0.005)


def test_a_seed_of_zero_repeats_and_the_order_of_keys_is_idle():
    first = analyse(ishigami, ANGLES, samples=64)
    xr.testing.assert_identical(
        first, analyse(ishigami, dict(reversed(ANGLES.items())), samples=64)
    )
    assert not np.allclose(first.S1, analyse(ishigami, ANGLES, samples=64, seed=1).S1)


def test_estimates_are_not_clipped():
    assert min(analyse(ishigami, ANGLES, samples=8, seed=s).S1.min() for s in range(4)) < 0


def test_integers_are_equally_likely_and_log_is_uniform_in_the_exponent():
    vary = {"n": {"low": 1, "high": 4}, "x": {"low": 1e-4, "high": 1, "log": True}}
    samples = sample(lambda n=1, x=1.0: {"y": n * x}, vary, samples=256)
    assert np.bincount(samples.n).tolist() == [0, 256, 256, 256, 256]
    assert np.histogram(np.log10(samples.x), 4, (-4, 0))[0].tolist() == [256] * 4


def test_holes_give_nan_and_feasible_shows_who_is_to_blame():
    def model(x=0.0, y=0.0):
        if x > 0.75:
            raise fishwar.Infeasible
        return {"z": x + y}

    result = analyse(model, {"x": UNIT, "y": UNIT}, samples=256)
    assert result.sel(output="z")[["S1", "ST", "ST_conf"]].to_dataarray().isnull().all()
    assert result.note.sel(output="z") == "NaN at 256 of 1,024 points (256 infeasible)"
    np.testing.assert_allclose(result.ST.sel(output="feasible"), [1, 0], atol=0.05)


def test_round_off_is_constant_but_small_units_are_not():
    def model(x=0.0):
        one = math.sin(x) ** 2 + math.cos(x) ** 2
        return {"one": one, "zero": one - 1, "small": 1e-200 * x, "offset": 1e6 + x}

    result = analyse(model, {"x": UNIT}, samples=256)
    assert list(result.note) == ["constant", "constant", "", ""]
    np.testing.assert_allclose(result.ST[:, 0], [np.nan, np.nan, 1, 1], atol=0.02)


def test_indicators_that_are_zero_up_to_round_off_are_constant():
    result = analyse("two_species", {"growth1": {"low": 0.5, "high": 2}}, samples=64)
    assert (result.note == "constant").all()
