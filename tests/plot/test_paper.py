"""Figures as a journal and its referees want them."""

import re

import numpy as np
import pytest
import xarray as xr
from helpers import analyse, sample
from matplotlib.contour import ContourSet
from matplotlib.text import Text
from PIL import Image

import fishwar
from fishwar import plot
from fishwar.plot import regions
from fishwar.sensitivity.boxes import describe
from fishwar.sensitivity.indices import request_of
from fishwar.sensitivity.regions import regions as holding
from fishwar.sensitivity.regions import sentences

BETA = {"start": -1, "stop": 1, "num": 9}
UNIT = {"low": 0, "high": 1}


@pytest.fixture(scope="module")
def cube():
    return fishwar.sweep("two_species", {"beta12": BETA, "beta21": BETA, "n": [1, 2]})


def texts(figure):
    figure.draw_without_rendering()
    return [t for t in figure.findobj(Text) if t.get_visible() and t.get_text()]


def test_contours_on_a_log_axis_are_straight_in_the_log():
    axis = {"start": 1e-3, "stop": 10, "num": 5, "log": True}
    data = fishwar.sweep(
        lambda rate, cost: np.log10(rate) + cost, {"rate": axis, "cost": [0, 0.5, 1]}
    )
    sets = plot.contour(data, "rate", "cost").axes[0].collections
    lines = [each for each in sets if isinstance(each, ContourSet) and not each.filled]
    pieces = [
        (z, p.vertices)
        for each in lines
        for z, p in zip(each.levels, each.get_paths(), strict=True)
    ]
    assert len(pieces) > 5
    for level, points in pieces:
        np.testing.assert_allclose(np.log10(points[:, 0]) + points[:, 1], level, atol=2e-3)


@pytest.mark.parametrize("width", [85, 174])
@pytest.mark.parametrize("kind", ["contour", "line"])
def test_the_width_is_exact_and_no_title_is_clipped(cube, kind, width):
    axes = ("beta12", "beta21")[: 1 + (kind == "contour")]
    figure = getattr(plot, kind)(cube, *axes, show=["jsv", "tra", "eve"], width=width, letters=True)
    assert figure.get_figwidth() * 25.4 == pytest.approx(width)
    titles = [each.get_title("left") for each in figure.axes[:3]]
    assert [title[:3] for title in titles] == ["(a)", "(b)", "(c)"]
    for text in (each for each in texts(figure) if len(each.get_text()) > 12):
        box = text.get_window_extent()
        assert box.x0 > -1 and box.x1 < figure.bbox.x1 + 1 and text.get_fontsize() >= 7


def test_labels_stand_as_written_and_symbols_are_defined(cube):
    labels = {"beta12": "prey's effect, in $", "jsv": "Gain (%)"}
    said = [
        each.get_text() for each in texts(plot.line(cube, "beta12", "jsv", hue="n", labels=labels))
    ]
    assert {r"prey's effect, in \$", "Gain (%)"} <= set(said)
    assert (
        any("n: agents on each stock" in text.replace("\n", " ") for text in said)
        and "label" not in cube.jsv.attrs
    )
    with pytest.raises(fishwar.InputError, match="did you mean `beta12`"):
        plot.line(cube, "beta12", labels={"beta_12": "x"})


def test_no_name_covers_the_peak(cube):
    axes = plot.contour(cube, "beta12", "beta21", "jsv", at={"n": 1}).axes[0]
    (name,) = (text for text in axes.texts if text.get_text() == "competition")
    assert (
        cube.jsv.sel(n=1).argmax(...) == {"beta12": 0, "beta21": 0} and name.get_position()[1] > 0.3
    )


def test_a_data_array_is_drawn_and_shows_in_a_notebook(cube):
    assert plot.line(cube.jsv, "beta12")._repr_png_().startswith(b"\x89PNG")
    assert len(plot.contour(cube.jsv.sel(n=1).rename(None), "beta12", "beta21").axes) == 2
    with pytest.raises(fishwar.InputError, match="not a DataFrame"):
        plot.line(cube.jsv.to_dataframe(), "beta12")


def test_a_line_that_no_legend_names_looks_like_none_that_it_does():
    values = np.arange(12.0).reshape(3, 2, 2)
    outputs = {
        "all": ("x", [1, 2, 4]),
        "each": (("x", "player", "gear"), values),
        "status": ("x", [0] * 3),
    }
    figure = plot.line(
        xr.Dataset(outputs, {"x": [1, 2, 3], "player": [1, 2], "gear": ["a", "b"]}), "x"
    )
    named = {(each.get_color(), each.get_linestyle()) for each in figure.legends[0].legend_handles}
    (whole,) = figure.axes[0].lines
    assert len(named) == 4 and (whole.get_color(), whole.get_linestyle()) not in named


def test_an_output_with_no_indices_gets_a_line_and_no_panel():
    def model(a: float = 0, b: float = 0):
        return {"smooth": a + b, "rough": np.sin(300 * a * b), "flat": 1}

    found = analyse(model, {"a": UNIT, "b": UNIT}, method="surrogate", samples=64)
    figure = plot.indices(found, width=85, labels={"a": "Growth"}, letters=True)
    said = " ".join(each.get_text() for each in texts(figure))
    assert len(figure.axes) == 1 and "flat (constant)" in said and "Growth" in said
    assert "`" not in said and "Use" not in said and "(a) smooth" in said
    assert len(plot.indices(found.ST.sel(output="smooth")).axes) == 1


def test_a_log_uniform_input_has_a_log_axis_and_its_threshold_its_digits(tmp_path):
    vary = {"rate": {"low": 1e-6, "high": 1, "log": True}, "cost": UNIT}
    slow = {"slow": {"value": {"below": 10}}}
    samples = sample(lambda rate, cost: 1e5 * rate, vary, samples=128, regions=slow)
    request = request_of(samples)
    samples = samples.assign(holding(samples, request))
    table = describe(samples, request)
    (threshold,) = re.findall(r"Box 1 is rate < ([\d.e-]+\d)", next(sentences(table, samples)))
    assert float(threshold) == pytest.approx(1e-4, 0.2)
    table.to_csv(tmp_path / "regions.csv")
    (axes,) = regions.figure(samples, tmp_path / "regions.csv", request).axes
    assert "log" in (axes.get_xscale(), axes.get_yscale()) and axes.texts[0].get_text() == "1"


@pytest.mark.long
def test_a_config_s_width_and_dpi_reach_the_files(project):
    figure = {"kind": "bar", "x": "n", "show": ["jsv"], "width": 127, "dpi": 300}
    project.configure(s={"model": "gompertz", "grid": {"n": [2, 3]}, "figures": {"f": figure}})
    project.run()
    assert Image.open(project.results / "s/figures/f.png").width == 1500
    assert b"/MediaBox [ 0 0 360 " in (project.results / "s/figures/f.pdf").read_bytes()
