"""Sobol indices with 95% bootstrap intervals, by SALib."""

import numpy as np
import pandas as pd
import xarray as xr
from SALib.analyze import sobol

from fishwar.models.declaration import Array
from fishwar.sensitivity.design import unit_problem
from fishwar.sensitivity.responses import Response, settings

LONG_NAMES = {
    "S1": "first-order Sobol index",
    "ST": "total Sobol index",
    "S2": "second-order Sobol index",
}


def estimate(values: Array, names: list[str], second_order: bool, seed: int) -> dict[str, Array]:
    # SALib takes a seed of 0 for none, but a SeedSequence of 0 at its word. Scaling keeps the
    # variance of very large or very small outputs within the range of a float.
    with np.errstate(all="ignore"):
        return sobol.analyze(
            unit_problem(names),
            values / np.abs(values).max(),
            calc_second_order=second_order,
            num_resamples=200,
            seed=np.random.SeedSequence(seed),
        )


def indices(samples: xr.Dataset, responses: list[Response]) -> xr.Dataset:
    request = settings(samples)
    names, second_order = list(request["vary"]), request["second_order"]
    estimates = [
        {} if response.note else estimate(response.values, names, second_order, request["seed"])
        for response in responses
    ]
    result = xr.Dataset(
        coords={
            "output": ("output", [each.label for each in responses], _about("output")),
            "parameter": ("parameter", names, _about("parameter")),
        },
        attrs=samples.attrs,
    )
    for index in ["S1", "ST", "S2"][: 2 + second_order]:
        dims = ["parameter", "parameter2"][: 1 + (index == "S2")]
        missing = np.full([len(names)] * len(dims), np.nan)
        texts = {index: LONG_NAMES[index], f"{index}_conf": f"half-width of {index}'s 95% interval"}
        for name, long_name in texts.items():
            table = np.array([each.get(name, missing) for each in estimates])
            if index == "S2":  # SALib fills one triangle
                table = np.where(np.isnan(table), table.swapaxes(1, 2), table)
                result.coords["parameter2"] = ("parameter2", names, _about("second parameter"))
            result[name] = (["output", *dims], table, _about(long_name))
    notes = [response.note for response in responses]
    result.coords["note"] = ("output", notes, _about("why the indices are NaN"))
    symbols = [samples[name].attrs.get("symbol", name) for name in names]
    result.coords["symbol"] = ("parameter", symbols, _about("symbol of the parameter"))
    return result


def _about(long_name: str) -> dict[str, str]:
    return {"long_name": long_name, "units": "1"}


def table(result: xr.Dataset) -> pd.DataFrame:
    """One row for each output and parameter, with a column for each partner in S2."""
    flat = result.drop_dims("parameter2", errors="ignore").drop_vars(["symbol", "note"])
    for name in ("S2", "S2_conf") if "S2" in result else ():
        for partner in result["parameter2"].to_numpy():
            flat[f"{name}[{partner}]"] = (
                result[name].sel(parameter2=partner).reset_coords(drop=True)
            )
    flat["note"] = result["note"].reset_coords(drop=True)
    return flat.to_dataframe(["output", "parameter"]).reset_index()
