"""Writing a cube as plain NetCDF-4."""

import errno
import json
import math
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from fishwar.cells.cube import Cube
from fishwar.errors import RunError
from fishwar.storage.files import replacing
from fishwar.storage.stored import ENGINE


@contextmanager
def writing(path: Path, size: int) -> Iterator[Path]:
    """Like `replacing`, for a library that reports a full disk only as "HDF error"."""
    with replacing(path) as scratch:
        if shutil.disk_usage(path.parent).free < size + 100_000:
            raise OSError(errno.ENOSPC, f"No space left on device for {size / 1e6:,.1f} MB")
        try:
            yield scratch
        except RuntimeError as error:
            if "NetCDF" not in str(error):
                raise
            raise RunError(f"cannot write {path} ({error}). Is the disk or quota full?") from None


def _describe(target: Any, attrs: dict[str, Any]) -> None:
    for name, value in attrs.items():
        target.setncattr(name, value)


def write(cube: Cube, path: Path, attrs: dict[str, Any], more: Mapping[str, Any] = {}) -> None:
    """`more` are DataArrays to write beside the outputs."""
    size = sum(8 * math.prod(cube.dims(name).values()) for name in cube.outputs)
    coords = cube.coords
    # CF lists these with spaces between, so a name with a space goes in a list of our own.
    carried = [name for name, coordinate in coords.items() if coordinate.dim != name]
    beside = " ".join(name for name in carried if " " not in name)
    if spaced := [name for name in carried if " " in name]:
        attrs = attrs | {"further_coordinates": json.dumps(spaced)}
    library = import_module("netCDF4" if ENGINE == "netcdf4" else "h5netcdf.legacyapi")
    with writing(path, size) as scratch, library.Dataset(scratch, "w") as file:
        _describe(file, cube.attrs | attrs)
        if ENGINE == "netcdf4":
            file.set_fill_off()
        for name, coordinate in coords.items():
            if coordinate.dim not in file.dimensions:
                file.createDimension(coordinate.dim, len(coordinate.values))
            text = coordinate.values.dtype.kind == "U"
            kind: Any = str if text else coordinate.values.dtype
            variable = file.createVariable(name, kind, [coordinate.dim])
            _describe(variable, coordinate.attrs)
            variable[:] = coordinate.values.astype(object) if text else coordinate.values
        for name, array in more.items():
            variable = file.createVariable(name, "f8", list(array.dims))
            _describe(variable, array.attrs)
            variable[:] = array.to_numpy()
        for name in cube.outputs:
            kind, fill = ("i1", None) if name == "status" else ("f8", np.nan)
            if cube.outputs[name].text:
                kind, fill = str, None
            variable = file.createVariable(name, kind, list(cube.dims(name)), fill_value=fill)
            _describe(
                variable, cube.outputs[name].attrs | ({"coordinates": beside} if beside else {})
            )
            if ENGINE == "netcdf4":
                variable.set_auto_maskandscale(False)
            for place, values in cube.slabs(name):
                if values.size:
                    variable[place] = values
