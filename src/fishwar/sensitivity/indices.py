"""A solved design's indices as one Dataset, and as a table."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishwar.config.schema import Sensitivity, parse
from fishwar.declaration.model import Array
from fishwar.sensitivity import pawn
from fishwar.sensitivity.methods import method_named
from fishwar.sensitivity.regions import excesses
from fishwar.sensitivity.responses import Response, ranks


def request_of(samples: xr.Dataset) -> Sensitivity:
    return parse(Sensitivity, json.loads(samples.attrs["sensitivity"]))


def _about(long_name: str) -> dict[str, str]:
    return {"long_name": long_name, "units": "1"}


def _described(parameter: xr.DataArray) -> str:
    """Such as "Discount factor, δ"."""
    text, symbol = (parameter.attrs.get(key) for key in ("long_name", "symbol"))
    if text in (None, parameter.name):
        return str(symbol or parameter.name)
    return f"{text[:1].upper()}{text[1:]}" + (f", {symbol}" if symbol else "")


def _estimates(
    request: Sensitivity, unit: Array, response: Response, samples: int, edges: list[Array]
) -> dict[str, Any]:
    """From the first `samples` base samples, which are a design of their own.

    `edges` are the excesses that define a region, if the method can fit those.
    """
    if response.note:
        return {}
    size, method = len(unit) // request.samples * samples, method_named(request.method)
    smaller, values = request.model_copy(update={"samples": samples}), response.values[:size]
    if edges and (found := method.estimate_region(smaller, unit[:size], [x[:size] for x in edges])):
        return found
    return method.estimate(smaller, unit[:size], ranks(values) if response.is_ranked else values)


def _misfit(by_size: list[dict[str, Any]]) -> str:
    if "fit" not in by_size[-1] or "ST" in by_size[-1]:
        return ""
    unexplained = [1 - float(each["fit"]) for each in by_size[-3:]]
    is_improving = len(by_size) < 3 or unexplained[-1] < 0.7 * min(unexplained[0], 1)
    return (
        f"the surrogate explains {max(np.floor(100 - 100 * unexplained[-1]), 0):.0f}% of the "
        f"variance at unseen points, under 90%. "
        f"Use {'more `samples`, or ' * is_improving}`method: sobol`"
    )


@np.errstate(all="ignore")
def indices(samples: xr.Dataset, responses: list[Response]) -> xr.Dataset:
    request = request_of(samples)
    method, names = method_named(request.method), request.factors
    unit = method.places(request, samples)
    powers = (2**k for k in range(request.samples.bit_length()))
    sizes = [
        *(size for size in powers if method.FEWEST_SAMPLES <= size < request.samples),
        request.samples,
    ]
    found = []
    for each in responses:
        conditions = request.regions.get(each.label, {}) if request.method == "surrogate" else {}
        edges = list(excesses(samples, conditions))
        found.append([_estimates(request, unit, each, size, edges) for size in sizes])

    fits = [float(row[-1].get("fit", np.nan)) for row in found]
    notes = [r.note or r.caveat or _misfit(row) for r, row in zip(responses, found, strict=True)]
    texts_of = [name if name in request.groups else _described(samples[name]) for name in names]
    symbols = [n if n in request.groups else samples[n].attrs.get("symbol", n) for n in names]
    coords = {
        "output": ("output", [each.label for each in responses], _about("output")),
        "parameter": ("parameter", names, _about("parameter")),
        "samples": ("samples", sizes, _about("base samples")),
        "note": ("output", notes, _about("why the indices are NaN, or unreliable")),
        "output_text": ("output", [each.text for each in responses], _about("output in words")),
        "parameter_text": ("parameter", texts_of, _about("parameter in words")),
        "symbol": ("parameter", symbols, _about("symbol of the parameter")),
    }
    result = xr.Dataset(coords=coords, attrs=samples.attrs)
    if request.method == "surrogate":
        result["fit"] = ("output", fits, _about("share of variance explained at unseen points"))
    if any(each.place for each in responses):
        series, along, position = zip(
            *(each.place or ("", "", np.nan) for each in responses), strict=True
        )
        result.coords["series"] = ("output", list(series), _about("what the output is a part of"))
        result.coords["along"] = ("output", list(along), _about("its ordered dimension"))
        result.coords["position"] = ("output", list(position), _about("its place along that"))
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
            if index in ("S1", "ST", "mu_star"):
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
        ["symbol", "note", "output_text", "parameter_text", "series", "along", "position"],
        errors="ignore",
    )
    for name in ("S2", "S2_conf") if "S2" in result else ():
        for partner in result["parameter2"].to_numpy():
            flat[f"{name}[{partner}]"] = (
                result[name].sel(parameter2=partner).reset_coords(drop=True)
            )
    flat["note"] = result["note"].reset_coords(drop=True)
    return flat.to_dataframe(["output", "parameter"]).reset_index()
