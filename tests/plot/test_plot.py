import io

import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import QuadMesh
from matplotlib.text import Text

import fishwar
from fishwar.config.schema import Figure
from fishwar.plot import kinds, series

AXIS = {"start": -1, "stop": 1, "num": 9}


@pytest.fixture(scope="module")
def cube():
    grid = {"beta12": AXIS, "beta21": AXIS, "n": [2, 1], "strength": [0, 1]}
    return fishwar.sweep("two_species", grid)


def texts(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    return "\n".join(each.get_text() for each in figure.findobj(Text))


def mesh(axes):
    return axes.findobj(QuadMesh)[0]


def test_a_map_shows_the_slice_asked_for_with_symbols_units_and_quadrants(cube):
    figure = fishwar.plot.contour(cube, x="beta21", y="beta12", show=["jsv"], at={"n": 2})
    np.testing.assert_array_equal(mesh(figure.axes[0]).get_array(), cube.jsv.sel(n=2, strength=1))
    for word in (
        "β₁₂",
        "JSV (%)",
        "competition",
        "predation",
        "mutualism",
        "n = 2",
        "strength = 1",
    ):
        assert word in texts(figure)


def test_colours_diverge_around_zero_only_where_the_sign_changes(cube):
    jsv, tra = fishwar.plot.contour(cube, "beta12", "beta21", ["jsv", "tra"]).axes[:2]
    (red, _, blue, _), (red2, _, blue2, _) = mesh(tra).to_rgba(np.array([-0.1, 0.1]))
    assert red > blue > 0.8 and blue2 > red2 > 0.8 and 0 in mesh(tra).norm.boundaries
    assert mesh(jsv).norm.boundaries[0] == 0


def test_panels_by_rows_and_columns_and_a_flat_field_says_so(cube):
    figure = fishwar.plot.contour(cube, "beta12", "beta21", "jsv", rows="n", columns="strength")
    assert figure.axes[1].get_title().endswith("n = 2, strength = 1")
    assert "flat: 12.5 everywhere" in texts(figure) and "flat: 0 everywhere" in texts(figure)


def test_a_slice_of_a_cube_can_be_drawn(cube):
    figure = fishwar.plot.contour(cube.sel(n=2), "beta12", "beta21", ["harvest_difference"])
    assert "n = 2" in texts(figure) and "species 2" in figure.axes[1].get_title()


def test_infeasible_cells_are_masked_and_users_text_is_not_mathematics():
    def model(x=0.0, y=0.0):
        if x > y:
            raise fishwar.Infeasible
        return {"z": xr.DataArray(x + y, attrs={"long_name": r"$a_\nonsense$ and $b"})}

    data = fishwar.sweep(model, {"x": [1, -1, 0], "y": AXIS})
    figure = fishwar.plot.contour(data, "x", "y")
    assert "infeasible" in texts(figure) and r"\$a_\nonsense\$" in texts(figure)
    np.testing.assert_array_equal(
        mesh(figure.axes[0]).get_array().mask, data.sortby("x").status.T == 2
    )


def test_lines_by_hue(cube):
    request = Figure(kind="line", x="beta12", show=["jsv"], hue="n", at={"beta21": -1})
    lines = kinds.draw(cube, request).axes[0].lines
    np.testing.assert_array_equal(lines[1].get_ydata(), cube.jsv.sel(n=1, beta21=-1, strength=1))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": {"n": 3}}, "not on the axis `n`"),
        ({"show": ["jvs"]}, "did you mean `jsv`"),
        ({"rows": "beta12"}, "used twice"),
        ({"show": ["stock[3]"]}, "not on the axis `species`"),
    ],
)
def test_a_request_that_the_cube_cannot_meet_is_refused(cube, keys, message):
    with pytest.raises(ValueError, match=message):
        fishwar.plot.contour(cube, "beta12", "beta21", **keys)


def test_bars_and_marks(cube):
    marks = [{"y": "value_gain", "label": "_gain"}]
    keys = {"show": ["harvest"], "hue": "regime", "at": {"n": 2}, "marks": marks}
    figure = kinds.draw(cube, Figure(kind="bar", x="species", **keys))
    np.testing.assert_allclose(
        [bar.get_height() for bar in figure.axes[0].patches], [0.6, 0.48, 0.45, 0.36]
    )
    assert figure.axes[0].lines[-1].get_ydata()[0] == pytest.approx(0.0405)
    assert "_gain" in texts(figure)


def test_arrows_run_from_the_first_regime_to_the_second_in_each_study(cube):
    studies = {
        "z": {"study": "a", "at": {"n": 2}},
        "y": {"study": "a", "at": {"beta12": -1, "beta21": -1}},
    }
    request = Figure(kind="arrows", x="harvest[1]", y="harvest[2]", studies=studies)
    first, second = kinds.draw(series.combine(request, {"a": cube}), request).axes[0].texts
    np.testing.assert_allclose([first.xyann, first.xy], [[0.6, 0.48], [0.45, 0.36]])
    np.testing.assert_allclose(second.xy, [0.423256, 0.362387], atol=1e-6)


def test_studies_on_different_axes_keep_their_own_points(cube):
    other = fishwar.sweep("two_species", {"beta12": [0.1, -0.1]}, {"n": 2})
    request = Figure(kind="line", x="beta12", show=["jsv"], studies=["a", "b"])
    lines = kinds.draw(series.combine(request, {"a": cube, "b": other}), request).axes[0].lines
    np.testing.assert_array_equal(lines[0].get_ydata(), cube.jsv.sel(n=1, beta21=0, strength=1))
    np.testing.assert_array_equal(lines[1].get_xydata().T, [[-0.1, 0.1], other.jsv[::-1]])
