"""Opening our NetCDF files, with a user's units left as they are."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from fishwar.storage.names import DATE_ATTRS

if TYPE_CHECKING:
    import xarray as xr

# Files are written under another name and then renamed, so HDF5's locks guard nothing, and some
# shared file systems have none to give.
NO_LOCKS = ("HDF5_USE_FILE_LOCKING", "FALSE")
# netCDF4 has no wheel for macOS 13 on Apple's chips. h5netcdf reads and writes the same files.
ENGINE: Literal["netcdf4", "h5netcdf"] = "netcdf4" if find_spec("netCDF4") else "h5netcdf"


@contextmanager
def _without_locks() -> Iterator[None]:
    """Only for the block, in which HDF5 reads it, since a user's own processes would inherit it."""
    name, value = NO_LOCKS
    was_set = name in os.environ
    os.environ.setdefault(name, value)
    try:
        yield
    finally:
        if not was_set:
            del os.environ[name]


def with_dates(data: "xr.Dataset") -> "xr.Dataset":
    """Turn the dimensions that we stored as dates back into dates."""
    for name, coordinate in list(data.coords.variables.items()):
        if DATE_ATTRS.items() <= coordinate.attrs.items():
            attrs = {key: value for key, value in coordinate.attrs.items() if key not in DATE_ATTRS}
            data.coords[name] = (coordinate.dims, coordinate.values.astype("datetime64[us]"), attrs)
    return data


def open_netcdf(path: Path, group: str | None = None) -> "xr.Dataset":
    """Lazily. Left to itself, xarray would take "years since closure" for a calendar."""
    import xarray as xr

    with _without_locks():
        return xr.open_dataset(
            path,
            engine=ENGINE,
            group=group,
            cache=False,
            decode_times=False,
            decode_timedelta=False,
        )


def open_results(path: Path) -> "xr.Dataset":
    data = open_netcdf(path)
    for name in json.loads(data.attrs.pop("further_coordinates", "[]")):
        data.coords[name] = data[name].variable
    return with_dates(data)
