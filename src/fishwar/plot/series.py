"""One Dataset from the parts of several cubes that a figure draws."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from fishwar.config import schema
from fishwar.config.datasets import shape_of_dataset
from fishwar.config.figures import arrange
from fishwar.config.series import combined_shape, held_places
from fishwar.plot import style


def combine(request: schema.Figure, cubes: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Where a study lacks a value of an axis, all its variables are NaN there, `status` too."""
    shapes = {name: shape_of_dataset(cube) for name, cube in cubes.items()}
    shape = combined_shape(request, shapes)
    needed = {"status", *arrange(request, shape).outputs}
    weights = {  # each study has its own, so they are joined as the outputs are
        x.attrs["weight_of"]: key
        for cube in cubes.values()
        for key, x in cube.coords.items()
        if x.attrs.get("weight_of") in request.mean
    }
    parts, unasked = [], []
    for name, held in held_places(request, shapes).items():
        series = request.studies[name]
        cube = cubes[series.study]
        chosen = [dim for dim in held if dim not in series.at]
        unasked += [style.setting(cube[dim], cube[dim][held[dim]].item()) for dim in chosen]
        part = cube.drop_vars(set(cube.data_vars) - needed).reset_coords(drop=True)
        for dim, key in weights.items():
            own = cube[key].to_numpy() if key in cube.coords else np.ones(cube.sizes.get(dim, 0))
            if dim in part.dims:
                part[key] = (dim, own, {"weight_of": dim})
        part = part.isel(held, drop=True)
        along = {dim: shape.labels[str(dim)] for dim in part.dims}
        parts.append(
            part.reindex({d: x for d, x in along.items() if list(x) != list(part[d].values)})
        )
    combined = xr.concat(
        parts, "study", data_vars="all", join="exact", combine_attrs="drop_conflicts"
    )
    for key, array in combined.variables.items():  # the first study words the labels
        array.attrs = next(part[key].attrs for part in parts if key in part.variables)
    combined = combined.set_coords(list(weights.values()))
    return combined.assign_coords(study=shape.labels["study"]).assign_attrs(held=unasked)
