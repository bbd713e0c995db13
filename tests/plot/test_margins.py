"""Figures draw only what is known, and keep their text legible."""

from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.contour import ContourSet

import fishwar
from fishwar.config.schema import Figure
from fishwar.plot import kinds
from fishwar.plot.contours import NEUTRAL


@pytest.fixture
def cube():
    """The sign changes along y = 0, and is not known near it where x is positive."""
    x, y = (xr.DataArray(np.linspace(-1, 1, 10), dims=dim) for dim in "xy")
    return xr.Dataset({"z": y + 0 * x, "z_margin": 0.5 * (x > 0) + 0 * y}, {"x": x, "y": y})


def test_no_zero_line_runs_where_the_sign_is_not_known(cube):
    figure = fishwar.plot.contour(cube, "x", "y")
    axes, (legend,) = figure.axes[0], figure.legends
    (line,) = (each for each in axes.findobj(ContourSet) if list(each.levels) == [0])
    zero = np.concatenate(line.allsegs[0])
    assert zero[:, 0].min() == -1 and zero[:, 0].max() < 0.1
    assert "sign not known" in legend.get_texts()[0].get_text()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())
    column, row = axes.transData.transform((0.6, 0.2)).astype(int)
    np.testing.assert_allclose(image[-row, column] / 255, to_rgba(NEUTRAL), atol=0.01)


def test_a_line_gets_a_band(cube):
    request = Figure(kind="line", x="y", show=["z"], at={"x": 1})
    (band,) = kinds.draw(cube, request).axes[0].collections
    heights = band.get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (-1.5, 1.5)


def test_text_is_clear_of_text_and_of_the_frame_and_axis_titles_are_shared():
    axis = {"start": -1, "stop": 1, "num": 15}
    cube = fishwar.sweep("two_species", {"beta12": axis, "beta21": axis, "n": [1, 2]})
    figure = fishwar.plot.contour(cube, "beta12", "beta21", ["jsv", "tra", "eve"], rows="n")
    figure.draw_without_rendering()
    panels = figure.axes[:6]
    assert [bool(axes.get_xlabel()) for axes in panels] == [False] * 3 + [True] * 3
    assert [bool(axes.get_ylabel()) for axes in panels] == [True, False, False] * 2
    for axes in panels:
        boxes = [text.get_window_extent() for text in axes.texts]
        assert boxes and all(axes.bbox.count_contains(box.corners()) == 4 for box in boxes)
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_mean_is_drawn_with_its_central_range():
    cube = fishwar.sweep(lambda x, seed: x + seed, {"x": [0, 10], "seed": range(101)})
    axes = fishwar.plot.line(cube, "x", mean="seed").axes[0]
    heights = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert list(axes.lines[0].get_ydata()) == [50, 60] and (min(heights), max(heights)) == (5, 105)
    bars = fishwar.plot.bar(cube, "x", mean="seed", at={"seed": [0, 2]}).axes[0].patches
    assert [bar.get_height() for bar in bars] == [1, 11]


def test_a_contour_on_a_log_scale(cube):
    figure = fishwar.plot.contour(10 ** (3 * cube[["z"]]), "x", "y", log="z")
    filled = next(each for each in figure.axes[0].findobj(ContourSet) if each.filled)
    np.testing.assert_allclose(filled.levels, np.logspace(-3, 3, 7))
