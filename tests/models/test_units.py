import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishwar

PREDATION = {"beta12": 0.8, "beta21": -0.8}
scales = st.floats(-3, 8).map(lambda power: 10**power)


@pytest.mark.parametrize(
    ("model", "more"), [("two_species", {}), ("stochastic_pair", {"noise": "relative", "n": 2})]
)
@settings(max_examples=6)
@given(first=scales, second=scales)
def test_a_stocks_units_change_no_value(model, more, first, second):
    scaled = {}
    for i, unit in ((1, first), (2, second)):
        scaled |= {f"capacity{i}": unit, f"half_saturation{i}": unit, f"price{i}": 1 / unit}
    plain, ours = (fishwar.sweep(model, {}, PREDATION | more | each) for each in ({}, scaled))
    np.testing.assert_allclose(ours.joint_value, plain.joint_value, rtol=1e-5)
    np.testing.assert_allclose(ours.stock, plain.stock * [first, second], rtol=1e-5)
    assert ours.status == 0


@pytest.mark.parametrize("model", ["stochastic_stock", "repeated_game"])
def test_relative_noise_is_a_share_of_capacity(model):
    tonnes = {"capacity": 250_000, "cost": 62_500, "sigma": 0.2, "noise": "relative"}
    plain, ours = (fishwar.sweep(model, {}, each) for each in ({"sigma": 0.2}, tonnes))
    assert ours.jsv == pytest.approx(float(plain.jsv), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "grid", "fixed", "fix"),
    [
        ("two_species", {"capacity1": [1, 31, 1e5]}, PREDATION, "Set `half_saturation1`"),
        ("two_species", {"beta12": [0, 1]}, {"capacity1": 0.03}, "Set `half_saturation1`"),
        ("stochastic_stock", {"n": [1, 2]}, {"capacity": 250_000, "cost": 1e5}, "noise: relative"),
        ("two_species", {}, {"capacity1": 1e5}, None),
        ("two_species", {}, PREDATION | {"capacity1": 1e5, "half_saturation1": 1}, None),
        ("stochastic_stock", {}, {"capacity": 250_000, "cost": 1e5, "sigma": 0}, None),
    ],
)
def test_a_likely_slip_of_units_warns_once_and_names_the_fix(model, grid, fixed, fix):
    with warnings.catch_warnings(record=True, action="always") as heard:
        fishwar.sweep(model, grid, fixed)
    assert [fix in str(each.message) for each in heard] == ([True] if fix else [])


@pytest.mark.long
def test_the_commands_speak_of_units_equilibria_and_runs(project):
    project.write(
        "game.py",
        """
        import fishwar

        def solve(most: float = 20):
            return fishwar.solve_game(lambda e: (e * max(0, 1 - e.sum()), [1]), [(0, most)] * 2)
        """,
    )
    few = {"strategy1": "always_cooperate", "sigma": 0.3, "cost": 0.1}
    project.configure(
        tonnes={"model": "two_species", "parameters": PREDATION | {"capacity2": 1e5}},
        game={"model": "game.py:solve"},
        few={"model": "repeated_game", "parameters": few},
    )
    assert project.command("fishwar", "plan").count("Set `half_saturation2`") == 1
    said = project.run(report=True)
    assert said.count("Set `half_saturation2`") == 1
    for text in (said, (project.results / "report.html").read_text()):
        assert "1 cell has several equilibria" in text and "About `runs: " in text
    assert "stock units" in project.command("fishwar", "models", "stochastic_pair")
