"""A results file as a tidy table: a column for each dimension and output, a row for each place."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishwar.config.datasets import bulky
from fishwar.errors import InputError, unknown
from fishwar.storage.stored import open_results
from fishwar.tables.safe_csv import write_csv

ROWS_AT_ONCE = 200_000


def _parts(data: xr.Dataset, dims: list[str]) -> Iterator[pd.DataFrame]:
    if not dims:
        yield pd.DataFrame({name: [array.item()] for name, array in data.items()})
        return
    shape = [data.sizes[dim] for dim in dims]
    cut = next(k for k in range(len(dims)) if math.prod(shape[k + 1 :]) <= ROWS_AT_ONCE)
    step = ROWS_AT_ONCE // max(1, math.prod(shape[cut + 1 :]))
    data = data.assign_coords({dim: data[dim] for dim in dims})  # so that row numbers run on
    columns = list(dict.fromkeys([*dims, *data.coords, *data.data_vars]))
    for leading in np.ndindex(*shape[:cut]):
        for start in range(0, shape[cut], step):
            places = [*(slice(i, i + 1) for i in leading), slice(start, start + step)]
            part = data.isel(dict(zip(dims, places, strict=False)))
            yield part.to_dataframe(dims).reset_index()[columns]


def export(source: Path, target: Path, outputs: Sequence[str]) -> list[str]:
    """Write the table, and return the outputs that were left out without being asked to be."""
    if target.suffix.lower() != ".csv":
        raise InputError(f"{target}: the table is CSV, so its name must end in .csv")
    try:
        data = open_results(source)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: cannot read it as NetCDF: {cause}") from None
    with data:
        names, large = [str(name) for name in data.data_vars], bulky(data)
        for name in outputs:
            if name not in names:
                raise InputError(f"{source}: {unknown('output', name, names)}")
        wanted = [*outputs, "status"] if outputs else [name for name in names if name not in large]
        chosen = data[[name for name in dict.fromkeys(wanted) if name in names]]
        own = sorted(chosen.values(), key=lambda array: -array.ndim)
        write_csv(_parts(chosen, list(dict.fromkeys(str(d) for a in own for d in a.dims))), target)
    return [] if outputs else [name for name in names if name in large]
