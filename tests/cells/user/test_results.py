"""Whatever a function returns is kept as it came, or the user is told."""

from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
import pint
import polars as pl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, minimize

import fishwar
from fishwar.config.schema import Figure
from fishwar.plot import kinds
from fishwar.storage.stored import open_results

NAN = np.nan
# How each form holds the numbers a and b, and where they are then found
FORMS = {
    "number": (lambda a, b: a, lambda a, b: {"value": a}),
    "array": (lambda a, b: np.array([a, b]), lambda a, b: {"value": [a, b]}),
    "tuple": (lambda a, b: (a, b), lambda a, b: {"value1": a, "value2": b}),
    "named": (lambda a, b: namedtuple("R", "y z")(a, b), lambda a, b: {"y": a, "z": b}),
    "class": (lambda a, b: make_dataclass("R", "yz")(a, b), lambda a, b: {"y": a, "z": b}),
    "labels": (lambda a, b: pd.Series({"y": a, "z": b}), lambda a, b: {"y": a, "z": b}),
    "series": (lambda a, b: pd.Series([a, b], [3, 7], name="y"), lambda a, b: {"y": [a, b]}),
    "frame": (lambda a, b: pd.DataFrame({"y": [a, b], "z": b}), lambda a, b: {"z": [b, b]}),
    "xarray": (lambda a, b: xr.DataArray([a, b], dims="t", name="y"), lambda a, b: {"y": [a, b]}),
    "lists": (lambda a, b: {"y": [[a], [b]]}, lambda a, b: {"y": [[a], [b]]}),
    "none": (lambda a, b: {"y": None, "z": [a, None]}, lambda a, b: {"y": NAN, "z": [a, NAN]}),
    "masked": (
        lambda a, b: {
            "y": np.ma.masked,
            "z": np.ma.array([a, b], mask=[1, 0]),
            "w": [np.ma.masked],
        },
        lambda a, b: {"y": NAN, "z": [NAN, b], "w": [NAN]},
    ),
    "text": (lambda a, b: {"y": a, "kind": f"k{b}"}, lambda a, b: {"y": a, "kind": f"k{b}"}),
    "slash": (lambda a, b: {"B/Bmsy": a}, lambda a, b: {"B_Bmsy": a}),
    "nested": (lambda a, b: {"fit": {"y": a}}, lambda a, b: {"fit_y": a}),
}
numbers = st.floats(-1e6, 1e6, allow_subnormal=False)
ARGUMENTS = {
    "float": numbers,
    "int": st.integers(-100, 100),
    "bool": st.booleans(),
    "str": st.text("abc", max_size=3),
    "list": st.lists(numbers, min_size=1, max_size=3),
    "tuple": st.tuples(numbers, numbers),
    "np.ndarray": st.lists(numbers, min_size=1, max_size=3).map(np.array),
}


def score(value):
    """A number that tells the type of an argument as well as its value."""
    doubled = 2 * value
    size = len(doubled) if isinstance(doubled, str) else np.sum(doubled) + np.size(doubled)
    return float(size + len(type(value).__name__))


@given(st.data(), st.sampled_from(list(FORMS)), st.booleans())
def test_a_cell_equals_a_direct_call(data, form, wrapped):
    pieces, grid, fixed = [], {}, {}
    space = {"np": np, "score": score, "pack": FORMS[form][0]}
    for i, kind in enumerate(
        data.draw(st.lists(st.sampled_from(list(ARGUMENTS)), min_size=1, max_size=4))
    ):
        space[f"default{i}"] = data.draw(ARGUMENTS[kind])
        style = data.draw(st.sampled_from(["", f": {kind}", f": '{kind}'"]))
        default = data.draw(st.sampled_from(["", f" = default{i}"]))
        pieces.append(f"p{i}{style}{default}")
        values = data.draw(st.lists(ARGUMENTS[kind], min_size=2, max_size=2, unique_by=score))
        role = data.draw(st.sampled_from(["axis", "fixed", "left"][: 2 + bool(default)]))
        grid |= {f"p{i}": values} if role == "axis" else {}
        fixed |= {f"p{i}": values[0]} if role == "fixed" else {}
    names = ", ".join(f"p{i}" for i in range(len(pieces)))
    exec(f"def raw(*, {', '.join(pieces)}): return sum(map(score, [{names}])), score(p0)", space)
    exec(
        f"def model(*, {', '.join(pieces)}): return pack(sum(map(score, [{names}])), score(p0))",
        space,
    )
    model = (lambda **named: space["model"](**named)) if wrapped else space["model"]

    cube = fishwar.sweep(model, grid, fixed)
    for place in np.ndindex(cube.status.shape):
        arguments = fixed | {name: grid[name][k] for name, k in zip(grid, place, strict=True)}
        for name, expected in FORMS[form][1](*space["raw"](**arguments)).items():
            np.testing.assert_array_equal(cube[name][place], expected)


def test_forms_that_differ_between_cells_are_all_kept():
    def model(form="number"):
        return {"number": {"y": 1}, "list": {"y": [1, 2]}, "none": {"y": None, "t": None}}[form]

    with pytest.warns(RuntimeWarning, match="kept as `y_by_y_0`"):
        cube = fishwar.sweep(model, {"form": ["number", "list", "none"]})
    assert cube.y[0] == 1 and list(cube.y_by_y_0[1]) == [1, 2] and not cube.status.any()


def test_units_names_and_dates_are_kept_and_none_are_invented():
    def model(r=1.0):
        days = xr.DataArray([r, 2 * r], {"t": ("t", [0, 30], {"units": "days"})})
        months = pd.Series(r, pd.date_range("2020-01-01", periods=36, freq="MS", name="time"))
        return {"harvest": 500 * r, "stock": days, "y": months}

    cube = fishwar.sweep(model, {"r": [1, 2]})
    assert cube.harvest.attrs == {"long_name": "harvest"} and cube.t.units == "days"
    assert cube.y.sel(time="2021-03-01", r=2) == 2
    figure = kinds.draw(cube, Figure(kind="line", x="time", hue="r", show=["y"]))
    figure.draw_without_rendering()
    assert "2021" in [label.get_text() for label in figure.axes[0].get_xticklabels()]


def test_an_output_that_echoes_its_axis_is_dropped():
    cube = fishwar.sweep(lambda a, b: {"a": a, "b": b, "y": 2 * a}, {"a": [1, 2], "b": ["u", "v"]})
    assert set(cube) == {"y", "status"}


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda x: {"x": x + 1}, "`x` names two things"),
        (lambda x: {"y": xr.DataArray([1], dims="x")}, "`x` names two things"),
        (lambda x: {"y": xr.DataArray(np.eye(2), dims=["s", "s"])}, "another name, such as `s2`"),
    ],
)
@pytest.mark.filterwarnings("ignore:Duplicate dimension")
def test_a_clash_stops_at_the_first_cell(result, message):
    calls = set()
    with pytest.raises(RuntimeError, match=message):
        fishwar.sweep(lambda x: calls.add(x) or result(x), {"x": range(1000)})
    assert calls == {0}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda k: {"seed": 2**62 + k}, "`seed` lost digits"),
        (lambda k: {"seed": np.array([2**62 + k])}, "`seed` lost digits"),
        (lambda k: xr.DataArray(1, attrs={"units": "kt"[:k]}), "`value` is in k in some cells"),
        (lambda k: {"x": 1.0, "status": 2}, "output `status` marked cells"),
        (lambda k, rng=np.random.default_rng(42): rng.normal(), "parameters alone"),  # noqa: B008
    ],
)
def test_the_user_is_told_of_what_could_mislead(model, message):
    with pytest.warns(RuntimeWarning, match=message):
        fishwar.sweep(model, {"k": [1, 2]})


@pytest.mark.long
def test_odd_outputs_pass_through_every_file(project):
    project.write(
        "m.py",
        """
        import numpy as np, pandas as pd, xarray as xr

        def solve(x: float = 1.0):
            return {
                "recovery": xr.DataArray(2 * x, attrs={"units": "years since closure"}),
                "B/Bmsy": x,
                "kind": "=stable" if x > 1 else None,
                "collapses": np.arange(int(x) - 1),
                "by_day": pd.Series([x, 3], pd.to_datetime(["2020-01-01", "2020-03-01"])),
                "seed": 2**62 + 1,
            }
        """,
    )
    project.configure(s={"model": "m.py:solve", "grid": {"x": [1, 2]}})
    assert "Warning: the output `seed` lost digits" in project.run(report=True)
    with open_results(project.results / "s/cube.nc") as cube:
        assert list(cube.kind) == ["", "=stable"] and cube.by_day.sel(index="2020-03-01").sum() == 6
        np.testing.assert_array_equal(cube.collapses, [[NAN], [0]])
    project.command("fishwar", "export", "results/s/cube.nc", "t.csv", "--output", "recovery")
    assert list(pd.read_csv("t.csv").recovery) == [2, 4]


UNITS = pint.UnitRegistry()


@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: x,
        lambda x: [x, None],
        lambda x: [x, x.to("g")],
        lambda x: np.ones(2) * x,
        lambda x: xr.DataArray(np.ones(2) * x, dims="t"),
    ],
)
def test_quantities_are_converted_to_the_units_of_the_first_cell(wrap):
    catches = {1: None, 2: wrap(500 * UNITS.kg), 3: wrap(2 * UNITS.tonne)}
    cube = fishwar.sweep(lambda k: {"catch": catches[k], "y": 1}, {"k": [1, 2, 3]})
    assert cube.catch.units == "kilogram"
    np.testing.assert_allclose(cube.catch.values.reshape(3, -1)[:, 0], [NAN, 500, 2000])
    np.testing.assert_allclose(cube.catch[2].min(), cube.catch[2].max())


def test_quantities_with_an_offset_and_those_that_cannot_be_converted():
    warmth = [UNITS.Quantity(10, "degC"), UNITS.Quantity(68, "degF")]
    np.testing.assert_allclose(fishwar.sweep(lambda k: warmth[k], {"k": [0, 1]}).value, [10, 20])
    for other, words in ((2 * UNITS.m, "in meter"), (2.0, "without units")):
        with pytest.raises(fishwar.RunError, match=f"in kilogram in one cell and {words}"):
            fishwar.sweep(lambda k, other=[other]: other[0] if k else 1 * UNITS.kg, {"k": [0, 1]})


def test_an_argument_keeps_its_units_or_is_refused():
    def typed(mass: float):
        return mass

    masses = {"mass": np.array([1.0, 2.0]) * UNITS.tonne}
    assert list(fishwar.sweep(lambda mass: mass.to("kg"), masses).value) == [1000, 2000]
    with pytest.raises(fishwar.InputError, match="has units, which `mass` would lose"):
        fishwar.sweep(typed, masses)


def test_a_polars_frame_gives_an_output_for_each_column():
    def model(r, frame=pl.DataFrame):
        return {"path": frame({"year": [2020, 2021], "biomass": [r, None], "gear": ["a", "b"]})}

    cubes = [fishwar.sweep(model, {"r": [0.5, 1]}, {"frame": x.DataFrame}) for x in (pd, pl)]
    xr.testing.assert_equal(*cubes)
    np.testing.assert_array_equal(cubes[1].path_biomass, [[0.5, NAN], [1, NAN]])


@pytest.mark.parametrize(
    ("method", "lost"), [("L-BFGS-B", "hess_inv"), ("Nelder-Mead", "final_simplex")]
)
def test_a_field_that_cannot_be_stored_costs_only_itself(method, lost):
    def model(r):
        return minimize(lambda x: (x[0] - r) ** 2, [0.1], bounds=[(0, 2)], method=method)

    with pytest.warns(RuntimeWarning, match=f"`{lost}` is left out") as said:
        cube = fishwar.sweep(model, {"r": [0.5, 1]})
    np.testing.assert_allclose(cube.x[:, 0], [0.5, 1], atol=1e-3)
    assert len(said) == 1 and not cube.status.any() and lost not in cube


def test_scipy_s_codes_of_success_do_not_mark_a_cell():
    cube = fishwar.sweep(lambda r: least_squares(lambda x: x - r, [0.0]), {"r": [2.0]})
    assert cube.status == 0 and cube.status_code > 0 and cube.x == pytest.approx(2)


def test_a_percent_of_a_loss_points_to_the_gain():
    def game(rent=1.0):
        return fishwar.solve_game(lambda x: (x * (1 - x.sum()) - rent, [1]), [(0, 1)] * 2)

    with pytest.warns(fishwar.InputWarning, match="zero or negative.*`value_gain`"):
        assert game().value_gain == pytest.approx(1 / 36)
    with pytest.warns(RuntimeWarning, match="`value_gain`") as said:
        fishwar.sweep(game, {"rent": [0, 1, 2]})
    assert len(said) == 1
    with pytest.warns(RuntimeWarning, match="zero or negative in 1 cell,"):
        fishwar.sweep("stochastic_stock", {"cost": [0.25, 50]})
