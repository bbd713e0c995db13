"""What every figure can be asked for on its way into a paper: size, wording and panel letters."""

import io
import string
from collections.abc import Mapping, Sequence

import matplotlib as mpl
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishwar.config.schema import Look
from fishwar.plot import style

MM = 1 / 25.4  # in inches
NARROWEST = 2.1  # inches of a panel, under which fewer are put side by side


class Drawing(Figure):
    """Shows in a notebook. A plain Figure does only once pyplot has drawn one."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        with mpl.rc_context(style.RC):
            self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


def across(count: int, look: Look) -> int:
    """How many of some panels go side by side."""
    usual = count if count < 4 else 2 + (count > 4)
    return max(1, min(usual, int(look.width * MM / NARROWEST)) if look.width else usual)


def letters_in(inches: float) -> int:
    """About how many fit on a line so long."""
    return max(8, int(13 * inches))


def relabelled(data: xr.Dataset, labels: Mapping[str, str]) -> xr.Dataset:
    """A user's label stands as written, in place of the name, the symbol and the units."""
    data = data.copy()
    for name, text in labels.items():
        if name in data.dims and name not in data.coords:
            data.coords[name] = range(data.sizes[name])
        if name in data.variables:
            data.variables[name].attrs |= {"label": text}
    return data


def finish(figure: Figure, panels: Sequence[Axes], look: Look) -> Figure:
    if look.width:
        figure.set_figwidth(look.width * MM)
    if look.dpi:
        figure.set_dpi(look.dpi)
    for k, axes in enumerate(panels if look.letters else ()):
        letter, title = string.ascii_lowercase[k % 26] * (1 + k // 26), axes.get_title()
        axes.set_title("")
        axes.set_title(f"({letter}) {title}".strip(), loc="left")
    return figure
