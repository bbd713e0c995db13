"""A solved design's indices as one Dataset, and as a table."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishwar.config.schema import Sensitivity, parse
from fishwar.declaration.model import Array
from fishwar.sensitivity import pawn
from fishwar.sensitivity.methods import METHODS
from fishwar.sensitivity.responses import Response

FEWEST_SAMPLES = 8


def _about(long_name: str) -> dict[str, str]:
    return {"long_name": long_name, "units": "1"}


def _estimates(
    request: Sensitivity, unit: Array, response: Response, samples: int
) -> dict[str, Any]:
    """From the first `samples` base samples, which are a design of their own."""
    if response.note:
        return {}
    size = len(unit) // request.samples * samples
    smaller = request.model_copy(update={"samples": samples})
    return METHODS[request.method].estimate(smaller, unit[:size], response.values[:size])


@np.errstate(all="ignore")
def indices(samples: xr.Dataset, responses: list[Response]) -> xr.Dataset:
    request = parse(Sensitivity, json.loads(samples.attrs["sensitivity"]))
    method, names = METHODS[request.method], list(request.vary)
    unit = method.places(request, samples)
    powers = (2**k for k in range(request.samples.bit_length()))
    sizes = [
        *(size for size in powers if FEWEST_SAMPLES <= size < request.samples),
        request.samples,
    ]
    found = [[_estimates(request, unit, each, size) for size in sizes] for each in responses]

    symbols = [samples[name].attrs.get("symbol", name) for name in names]
    coords = {
        "output": ("output", [each.label for each in responses], _about("output")),
        "parameter": ("parameter", names, _about("parameter")),
        "samples": ("samples", sizes, _about("base samples")),
        "note": ("output", [each.note for each in responses], _about("why the indices are NaN")),
        "symbol": ("parameter", symbols, _about("symbol of the parameter")),
    }
    result = xr.Dataset(coords=coords, attrs=samples.attrs)
    for index, long_name in method.INDICES.items():
        dims = ["parameter", "parameter2"][: 1 + (index == "S2")]
        if index == "S2":
            if not request.second_order:
                continue
            result.coords["parameter2"] = ("parameter2", names, _about("second parameter"))
        missing, texts = np.full([len(names)] * len(dims), np.nan), {index: long_name}
        if index not in ("mu", "sigma"):
            texts[f"{index}_conf"] = f"half-width of {index}'s 95% interval"
        for name, text in texts.items():
            table = np.array([[each.get(name, missing) for each in row] for row in found])
            result[name] = (["output", *dims], table[:, -1], _about(text))
            if len(texts) > len(dims):  # those with intervals, but for S2
                about = _about(f"{text}, from the first samples")
                result[f"{name}_by_samples"] = (["output", "samples", *dims], table, about)

    if any(each.holes.any() for each in responses):
        nothing = np.full(len(unit), np.nan)
        drawn = method.sample(request)
        rows = [
            pawn.estimate(request, drawn, r.values if r.varies_around_holes else nothing)
            for r in responses
        ]
        result[pawn.NAME] = (["output", "parameter"], np.array(rows), _about(pawn.LONG_NAME))
    return result


def table(result: xr.Dataset) -> pd.DataFrame:
    """One row for each output and parameter, with a column for each partner in S2."""
    flat = result.drop_dims(["parameter2", "samples"], errors="ignore").drop_vars(
        ["symbol", "note"]
    )
    for name in ("S2", "S2_conf") if "S2" in result else ():
        for partner in result["parameter2"].to_numpy():
            flat[f"{name}[{partner}]"] = (
                result[name].sel(parameter2=partner).reset_coords(drop=True)
            )
    flat["note"] = result["note"].reset_coords(drop=True)
    return flat.to_dataframe(["output", "parameter"]).reset_index()
