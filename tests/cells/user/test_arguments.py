"""Arguments arrive as they were meant."""

import enum
import functools

import numpy as np
import numpy.typing as npt
import pytest
from helpers import analyse

import fishwar
from fishwar.config import load

WEIGHTS = np.array([1.0, 3.0])


def test_arrays_stay_arrays_and_lists_become_them():
    def model(price=1.0, weights=WEIGHTS, matrix: npt.NDArray[np.float64] | None = None):
        weights *= 2  # which must not reach the next cell
        return price * weights.mean() + (0 if matrix is None else matrix[0, 1])

    assert list(fishwar.sweep(model, {"price": [1, 2]}).value) == [4, 8]
    assert fishwar.solve(model, weights=[1, 2], matrix=[[0, 10], [0, 0]]).value == 13
    assert list(fishwar.sweep(model, {"weights": np.eye(2) * [1, 5]}).value) == [1, 5]
    assert fishwar.solve(lambda v, w: max(v + w), v=WEIGHTS, w=np.array([10, 20])).value == 23


def _bare_wrapper(function):
    return lambda *given, **named: function(*given, **named)


@pytest.mark.parametrize(
    "function",
    [
        lambda **overrides: ({"r": 0.5, "k": 100} | overrides)["r"] * 25,
        _bare_wrapper(lambda r, k=100: r * k / 4),
        np.vectorize(lambda r, k=100: r * k / 4),
        functools.partial(lambda k, r: r * k / 4, 100),
        lambda r, /, k=100: r * k / 4,
    ],
)
def test_any_way_of_taking_a_keyword(function):
    assert list(fishwar.sweep(function, {"r": [0.2, 0.4]}).value) == [5, 10]


def test_an_enum_is_given_by_name_and_a_function_as_it_is():
    rule = enum.Enum("Rule", {"LOW": 1, "HIGH": 5})

    def model(choice=rule.LOW, shape=abs):
        return shape(choice.value)

    assert list(fishwar.sweep(model, {"choice": ["HIGH", rule.LOW]}).value) == [5, 1]
    assert fishwar.solve(model).value == 1 and fishwar.solve(model, shape=lambda x: -x).value == -1


def test_a_range_of_whole_numbers_gives_integers_to_an_untyped_argument():
    whole = {"years": {"start": 1, "stop": 3, "step": 1}}
    assert list(fishwar.sweep(lambda years: sum(range(years)), whole).value) == [0, 1, 3]
    real = {"x": {"start": 1.0, "stop": 3.0, "step": 1}}
    assert fishwar.sweep(lambda x: isinstance(x, float), real).value.all()


def test_an_unannotated_integer_default_does_not_forbid_real_values():
    def model(effort=0, price=1.0):
        return {"profit": price + 4 * effort * (1 - effort)}

    vary = {"effort": {"low": 0.0, "high": 1.0}, "price": {"low": 0.9, "high": 1.1}}
    np.testing.assert_allclose(analyse(model, vary, samples=512).ST[0], [0.964, 0.036], atol=0.02)
    assert list(fishwar.sweep(model, {"effort": [0, 0.5]}).profit) == [1, 2]
    with pytest.warns(UserWarning, match="just the two values"):
        analyse(model, vary | {"effort": {"low": 0, "high": 1}}, samples=8)


def test_an_axis_may_hold_infinity():
    cube = fishwar.sweep(lambda k=10.0, r=1.0: r - 5 / k, {"k": [10, np.inf], "r": [1, 2]})
    assert list(cube.value.sel(r=1)) == [0.5, 1]
    labels = fishwar.plot.contour(cube, "k", "r").axes[0].get_xticklabels()
    assert [label.get_text() for label in labels] == ["10", "∞"]


def test_overrides_mean_what_they_would_in_the_file(project):
    project.write("m.py", "def solve(effort, catches=[1.0], tax=False, cap=2.0): return 1")
    path = project.write("c.yaml", "studies: {v1.2: {model: m.py:solve, parameters: {effort: 1}}}")
    nested = "studies={v1.2: {parameters: {catches: [9, 1e1], tax: true}}}"
    dotted = ["studies.v1.2.parameters.effort=3", "studies.v1.2.parameters.cap=null"]
    values = load(path, dotted, [nested]).studies[0].values
    assert values == {"effort": 3, "catches": [9, 10], "tax": True, "cap": None}
    with pytest.raises(ValueError, match=r"^on the command line, .*tax: expected true or false"):
        load(path, ["studies.v1.2.parameters.tax=3"])


def test_overrides_reach_a_run(project):
    project.write("m.py", "def solve(a, b, c): return 2 * a + b + c")
    project.configure(s={"model": "m.py:solve", "parameters": {"a": 1, "b": 1, "c": 1}})
    words = ["--config", "studies={s: {parameters: {a: 3}}}", "studies.s.parameters.b=10"]
    project.run("--set", "studies.s.parameters.c=100", *words)
    assert project.load("s").value == 116


@pytest.mark.parametrize("order", ["abcd", "acbd", "abcdef"])
def test_morris_ranks_choices_booleans_and_integers_by_what_they_are_worth(order):
    def model(rule="a", flag=False, k: int = 1, x=0.0):
        return 100 * (rule in "bd") + 10 * flag + 2.5 * k + 12 * x

    vary = {"rule": list(order), "flag": [False, True], "k": {"low": 1, "high": 5}}
    found = analyse(model, vary | {"x": {"low": 0, "high": 1}}, method="morris").mu_star[0]
    np.testing.assert_allclose(found[1:], [10, 10, 12])
    assert found[0] > 45
