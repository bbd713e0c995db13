"""The bands of colour of a contour."""

from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from fishwar.declaration.model import Array
from fishwar.plot import style


@dataclass(frozen=True)
class Scale:
    """Bands of colour, shared by all panels of one output."""

    levels: Array
    colours: ListedColormap
    counts: bool  # the values are a few whole numbers, which must not be interpolated
    log: bool = False

    @property
    def norm(self) -> BoundaryNorm:
        return BoundaryNorm(self.levels, self.colours.N, clip=True)

    def ink(self, value: float) -> str:
        """Black or white, whichever shows on the colour of `value`."""
        return (
            "black"
            if np.dot(self.colours(self.norm(value))[:3], [0.3, 0.6, 0.1]) > 0.45
            else "white"
        )


def _levels(low: float, high: float, most: int) -> Array:
    """Round numbers. The locator widens a range that it takes for empty, so it gets one near 1."""
    unit = 10 ** np.floor(np.log10(high - low))
    locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10])
    return unit * np.asarray(locator.tick_values(low / unit, high / unit))


def crossed_levels(levels: list[float], z: Array, scale: Scale) -> list[float]:
    margin = 1e-9 * np.diff(scale.levels).min()
    return [level for level in levels if z.min() + margin < level < z.max() - margin]


def _log_scale(values: Array) -> Scale:
    """Powers of ten, with 2 and 5 between if there are few. The lowest band takes zero."""
    low, high = values[values > 0].min(), values.max()
    powers = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    stride = -(-len(powers) // 12)
    steps = [1, 2, 5] if len(powers) < 6 else [1]
    levels = np.outer(10 ** (powers[0] + stride * np.arange(len(powers))), steps).ravel()
    levels = levels[
        max(np.searchsorted(levels, low, "right") - 1, 0) : np.searchsorted(levels, high) + 1
    ]
    colours = mpl.colormaps[style.SEQUENTIAL](np.linspace(0, 1, len(levels) - 1))
    return Scale(levels, ListedColormap(colours), False, log=True)


def scale_of(values: Array, log: bool) -> Scale:
    if log and len(np.unique(values[values > 0])) > 1:
        return _log_scale(values)
    low, high = values.min(), values.max()
    noise = 1e-9 * max(-low, high)
    low, high = (0.0 if abs(end) < noise else end for end in (low, high))
    counts = bool(high - low <= 4 and (values == np.rint(values)).all() and len(values) > 9)
    levels = np.arange(low - 0.5, high + 1) if counts else _levels(low, high, 12)
    middles = (levels[1:] + levels[:-1]) / 2
    if low < 0 < high:
        colours = mpl.colormaps[style.DIVERGING](0.5 + 0.5 * middles / np.abs(levels).max())
    else:
        colours = mpl.colormaps[style.SEQUENTIAL](np.linspace(0, 1, len(middles)))
    return Scale(levels, ListedColormap(colours), counts)
