"""What the summary and the report say of a study's indices."""

import math

import xarray as xr

from fishwar.errors import listing
from fishwar.sensitivity import pawn
from fishwar.sensitivity.responses import Response

AIM = 0.02


def notes(result: xr.Dataset, found: list[Response]) -> list[str]:
    lacking: dict[str, list[str]] = {}
    for label, why in zip(result["output"].to_numpy(), result["note"].to_numpy(), strict=True):
        if why:
            lacking.setdefault(why, []).append(label)
    method = "Sobol" if "ST" in result else "Morris"
    said = [f"No {method} indices for {listing(names, 8)}: {why}" for why, names in lacking.items()]
    if pawn.NAME in result and not found[-1].note:
        said.append(f"The indices of `{found[-1].label}` show which parameters are to blame")
    if pawn.NAME in result and result[pawn.NAME].notnull().any():
        said.append(f"`{pawn.NAME}` ranks the parameters over the feasible points only")
    if "ST" in result and result["ST"].notnull().any():
        widths = result[["S1_conf", "ST_conf"]].to_dataarray().max(["variable", "parameter"])
        widest, samples = float(widths.max()), int(result["samples"][-1])
        advice = f"The widest interval is ±{widest:.2g}, for {widths.idxmax().item()}"
        if widest > AIM:  # an interval narrows about as the root of the samples
            needed = 2 ** math.ceil(math.log2(samples * (widest / AIM) ** 2))
            advice += f". About `samples: {needed}` would bring it under ±{AIM}"
        said.append(advice)
    return said
