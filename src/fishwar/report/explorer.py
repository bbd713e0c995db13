"""A cube as the page's explorer takes it, thinned to fit."""

import base64
import math
from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from fishwar.config.datasets import numeric, shape_of_dataset
from fishwar.plot import style

BYTES_A_VALUE = 16 / 3  # 32 bits, in base 64
MOST_ALONG = 500


def _strides(cube: xr.Dataset, room: float) -> dict[str, int]:
    """Take every so-manyth value along the longest dimensions until the rest fits."""
    strides = {str(dim): math.ceil(size / MOST_ALONG) for dim, size in cube.sizes.items()}

    def left(dim: Any) -> int:
        return math.ceil(cube.sizes[dim] / strides[dim])

    while sum(math.prod(map(left, array.dims)) for array in cube.values()) * BYTES_A_VALUE > room:
        longest = max(strides, key=left)
        if left(longest) == 1:
            break
        strides[longest] += 1
    return strides


def _dimension(coordinate: xr.DataArray) -> dict[str, Any]:
    values = coordinate.to_numpy()
    counts = (
        values.dtype.kind in "fiu" and np.isfinite(values).all() and coordinate.name != "species"
    )
    return {
        "title": style.axis_text(coordinate),
        "texts": [style.value_text(value) for value in values],
        "numbers": values.tolist() if counts else None,
    }


def explorer(cube: xr.Dataset, leave_out: Collection[str], room: float) -> dict[str, Any]:
    """`room` is in bytes. The result is ready for JSON."""
    cube = cube.drop_vars(leave_out, errors="ignore")
    cube = cube[list(numeric(cube))].reset_coords(drop=True)
    strides = _strides(cube, room)
    thin = cube.isel({dim: slice(None, None, stride) for dim, stride in strides.items()})
    shape = shape_of_dataset(thin)
    with np.errstate(over="ignore"):
        outputs = [
            {
                "name": name,
                "title": style.long_name(array) + style.units(array),
                "dims": array.dims,
                "values": base64.b64encode(array.to_numpy().astype("<f4").tobytes()).decode(),
            }
            for name, array in thin.items()
        ]
    dims = [
        {
            "name": dim,
            "start": shape.usual(dim) if dim in shape.axes else 0,
            **_dimension(thin[dim]),
        }
        for dim in shape.labels
    ]
    thinned = [
        f"{thin.sizes[d]:,} of {cube.sizes[d]:,} values of {d}" for d in strides if strides[d] > 1
    ]
    return {"dims": dims, "outputs": outputs, "thinned": ", ".join(thinned)}
