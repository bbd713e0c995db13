"""What the summary and the report say of a study's indices."""

import math

import numpy as np
import xarray as xr

from fishwar.errors import listing
from fishwar.sensitivity import pawn
from fishwar.sensitivity.responses import Response

AIM = 0.02
FARTHEST = 500  # times the present samples, past which a trend is not followed


def _advice(result: xr.Dataset) -> str:
    """A number of samples only if the intervals' own trend over the last doublings leads to it."""
    by_size = result[["S1_conf_by_samples", "ST_conf_by_samples"]].to_dataarray()
    widths = by_size.max(["variable", "parameter"])
    output = widths.isel(samples=-1).idxmax().item()
    recent = widths.sel(output=output)[-3:]
    widest, samples = float(recent[-1]), int(recent["samples"][-1])
    said = f"The widest interval is ±{widest:.2g}, for {output}"
    if widest <= AIM:
        return said
    if len(recent) < 3 or not (recent.diff("samples") < 0).all():
        return f"{said}. It has not narrowed steadily, so no number of samples is sure to help"
    # In the long run an interval narrows as the root of the samples, and no faster.
    rate = min(0.5, -np.polyfit(np.log(recent["samples"]), np.log(recent), 1)[0])
    doublings = math.log2(widest / AIM) / rate
    if doublings > math.log2(FARTHEST):
        return f"{said}. At its present pace, {FARTHEST} times the samples would not reach ±{AIM}"
    needed = 2 ** math.ceil(math.log2(samples) + doublings)
    return f"{said}. About `samples: {needed}` would bring it under ±{AIM}"


def notes(result: xr.Dataset, found: list[Response]) -> list[str]:
    index, method = ("ST", "Sobol") if "ST" in result else ("mu_star", "Morris")
    is_blank = result[index].isnull().all("parameter").to_numpy()
    alike: dict[tuple[str, bool], list[str]] = {}
    for label, why, blank in zip(
        result["output"].values, result["note"].values, is_blank, strict=True
    ):
        if why:
            alike.setdefault((why, blank), []).append(label)
    said = [
        f"{f'No {method} indices for' if blank else 'For'} {listing(names, 8)}: {why}"
        for (why, blank), names in alike.items()
    ]
    if pawn.NAME in result and not found[-1].note:
        said.append(f"The indices of `{found[-1].label}` show which parameters are to blame")
    if pawn.NAME in result and result[pawn.NAME].notnull().any():
        said.append(f"`{pawn.NAME}` ranks the parameters over the feasible points only")
    sound = result.isel(output=(result["note"] == "").to_numpy() & ~is_blank)
    if "ST" in result and sound.sizes["output"]:
        said.append(_advice(sound))
    return said
