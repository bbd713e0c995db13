"""What the summary and the report say of a study's indices."""

import xarray as xr

from fishwar.errors import listing
from fishwar.sensitivity import pawn
from fishwar.sensitivity.responses import Response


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
    return said
