import numpy as np
import pytest
import xarray as xr

from fishwar import plot

CUBE = xr.Dataset(
    {
        "gain": ("team", [30.0, 100, 10, 70, np.nan]),
        "stable": ("team", [0.0, 0, 1, 0, 0]),
        "share": (("rule", "team"), np.ones((2, 5))),
        "status": 0,
    },
    {"team": ["a", "$b$", "c", "d", "e"]},
)


def test_the_best_are_ranked_and_the_best_highlighted_is_never_cut():
    (axes,) = plot.bar(CUBE, "team", "gain", best=2, highlight="stable").axes
    assert [text.get_text() for text in axes.get_yticklabels()] == [r"\$b\$", "d", "c"]
    assert [bar.get_width() for bar in axes.patches] == [100, 70, 10]
    assert [bar.get_facecolor()[3] == 1 for bar in axes.patches] == [False, False, True]


def test_a_mark_that_varies_along_the_bars_spans_only_its_group():
    (axes,) = plot.bar(CUBE, "team", "share", hue="rule", marks=[{"y": "gain"}]).axes
    (left, level), (right, _) = axes.collections[0].get_segments()[1]
    assert level == 100 and 0.5 < left < right < 1.5


def test_a_highlight_needs_one_number_for_each_bar():
    with pytest.raises(ValueError, match="also varies along `rule`"):
        plot.bar(CUBE, "team", "gain", highlight="share")
